package measure

import (
	"cmp"
	"iter"
	"slices"

	"mplslab/emu/lab"
	"mplslab/emu/result"
)

// affected yields the measurements that statistics are made of.
func affected(trials []result.Trial) iter.Seq[*result.Measurement] {
	return func(yield func(*result.Measurement) bool) {
		for _, t := range trials {
			for i := range t.LSPs {
				if m := &t.LSPs[i]; t.Status == result.Valid && m.Affected && !m.EndpointFailed && !yield(m) {
					return
				}
			}
		}
	}
}

// withoutSpared leaves out the LSPs whose traffic was not cut, if any others'
// was. Their outages of zero would halve the median of a one-way campaign.
func withoutSpared(all []*result.Measurement) []*result.Measurement {
	if cut := slices.DeleteFunc(slices.Clone(all), func(m *result.Measurement) bool { return !m.Cut }); len(cut) > 0 {
		return cut
	}
	return all
}

// valueOf returns a metric, if the measurement has it. Lost is in packets.
func valueOf(m *result.Measurement, metric lab.Metric) (float64, bool) {
	switch {
	case !m.Recovered:
		return 0, false
	case metric == lab.Lost:
		return float64(m.Packets.Lost), true
	case metric == lab.Outage:
		return float64(*m.Packets.Outage), true
	case metric == lab.Gap:
		return float64(*m.Packets.Gap), true
	case m.Recovery == nil:
		return 0, false
	}
	return float64(*phasesOf(m.Recovery)[metric]), true
}

func phasesOf(r *result.Recovery) map[lab.Metric]*result.Millis {
	return map[lab.Metric]*result.Millis{
		lab.Detection: &r.Detection, lab.HoldOff: &r.HoldOff, lab.Notification: &r.Notification,
		lab.Operation: &r.Operation, lab.Traffic: &r.Traffic, lab.Total: &r.Total,
	}
}

// sample is sorted values.
type sample []float64

func sampleOf(measurements []*result.Measurement, metric lab.Metric) sample {
	var s sample
	for _, m := range measurements {
		if v, ok := valueOf(m, metric); ok {
			s = append(s, v)
		}
	}
	slices.Sort(s)
	return s
}

var percents = map[lab.Statistic]int{lab.P50: 50, lab.P95: 95, lab.P99: 99, lab.Max: 100}

// at is the percentile by nearest rank, so it is always a value that was measured.
func (s sample) at(statistic lab.Statistic) float64 { return s[(percents[statistic]*len(s)+99)/100-1] }

func (s sample) millis(statistic lab.Statistic) result.Millis { return result.Millis(s.at(statistic)) }

// Summarise groups the valid trials by class and scheme, in the order of the LSPs.
func Summarise(lsps []result.LSP, trials []result.Trial) []result.Group {
	type key struct{ class, scheme string }
	members := map[key][]*result.Measurement{}
	for m := range affected(trials) {
		members[key{m.Class, m.Scheme}] = append(members[key{m.Class, m.Scheme}], m)
	}
	groups := []result.Group{}
	for _, l := range lsps {
		if l.State != result.Up {
			continue
		}
		i := slices.IndexFunc(groups, func(g result.Group) bool { return g.Class == l.Class && g.Scheme == l.Scheme })
		if i < 0 {
			i = len(groups)
			groups = append(groups, summarise(members[key{l.Class, l.Scheme}]))
			groups[i].Class, groups[i].Scheme = l.Class, l.Scheme
		}
		groups[i].LSPs++
		groups[i].BackupBandwidth += l.BackupBandwidth
		groups[i].State += l.StateBlocks
	}
	addCoverage(groups, trials)
	return groups
}

func summarise(all []*result.Measurement) result.Group {
	members := withoutSpared(all)
	outage := sampleOf(members, lab.Outage)
	g := result.Group{Affected: len(members), Recovered: len(outage), MovedOnly: len(all) - len(members)}
	if len(outage) > 0 {
		g.Outage = &result.Spread{
			Min: result.Millis(outage[0]), P50: outage.millis(lab.P50), P95: outage.millis(lab.P95),
			P99: outage.millis(lab.P99), Max: outage.millis(lab.Max),
		}
	}
	if len(sampleOf(members, lab.Total)) > 0 {
		g.Recovery = &result.Recovery{}
		for metric, phase := range phasesOf(g.Recovery) {
			*phase = sampleOf(members, metric).millis(lab.P50)
		}
	}
	g.Reversion = median(members, func(m *result.Measurement) *result.Millis {
		if m.Reversion == nil {
			return nil
		}
		return &m.Reversion.Total
	})
	g.Rerouting = medianRerouting(members)
	g.AddedLatency = median(members, func(m *result.Measurement) *result.Millis { return m.AddedLatency })
	g.Jitter = median(members, func(m *result.Measurement) *result.Millis { return m.Jitter })
	g.Unprotected = median(members, func(m *result.Measurement) *result.Millis { return m.Unprotected })
	g.Messages = median(members, func(m *result.Measurement) *int { return &m.Messages })
	return g
}

func medianRerouting(members []*result.Measurement) *result.Rerouting {
	members = slices.DeleteFunc(slices.Clone(members), func(m *result.Measurement) bool { return m.Rerouting == nil })
	if len(members) == 0 {
		return nil
	}
	return &result.Rerouting{
		Convergence: *median(members, func(m *result.Measurement) *result.Millis { return &m.Rerouting.Convergence }),
		HoldDown:    *median(members, func(m *result.Measurement) *result.Millis { return &m.Rerouting.HoldDown }),
		Switchover:  *median(members, func(m *result.Measurement) *result.Millis { return &m.Rerouting.Switchover }),
		Traffic:     *median(members, func(m *result.Measurement) *result.Millis { return &m.Rerouting.Traffic }),
		Total:       *median(members, func(m *result.Measurement) *result.Millis { return &m.Rerouting.Total }),
		Lost:        *median(members, func(m *result.Measurement) *int { return &m.Rerouting.Lost }),
		Reordered:   *median(members, func(m *result.Measurement) *int { return &m.Rerouting.Reordered }),
	}
}

// median is over the members that have the value, and nil if none has.
func median[T cmp.Ordered](members []*result.Measurement, value func(*result.Measurement) *T) *T {
	var values []T
	for _, m := range members {
		if v := value(m); v != nil {
			values = append(values, *v)
		}
	}
	if slices.Sort(values); len(values) == 0 {
		return nil
	}
	return &values[(len(values)-1)/2]
}

func addCoverage(groups []result.Group, trials []result.Trial) {
	for i := range groups {
		g := &groups[i]
		g.Coverage = map[string]result.Coverage{}
		for _, t := range trials {
			for m := range affected([]result.Trial{t}) {
				if m.Class != g.Class || m.Scheme != g.Scheme {
					continue
				}
				c := g.Coverage[t.Fault.Target()]
				if c.Affected++; m.Recovered {
					c.Recovered++
				}
				g.Coverage[t.Fault.Target()] = c
			}
		}
	}
}
