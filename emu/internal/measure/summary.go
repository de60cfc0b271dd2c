package measure

import (
	"cmp"
	"iter"
	"maps"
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
	case m.Recovery == nil, metric == lab.LossAfter:
		return 0, false
	}
	return float64(*Phase(m.Recovery, metric)), true
}

// Phase returns the phase, or the total, that a metric names.
func Phase(r *result.Recovery, metric lab.Metric) *result.Millis { return phasesOf(r)[metric] }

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

// groupKey is what the members of a group have in common.
type groupKey struct {
	class string
	result.Acting
}

func keyOf(class, scheme string) groupKey { return groupKey{class, result.Acting{Scheme: scheme}} }

// Summarise groups the valid trials by class and scheme, in the order of the
// LSPs. A scheme that acted in place of an LSP's own has a group after that one's.
func Summarise(lsps []result.LSP, trials []result.Trial) []result.Group {
	members := map[groupKey][]*result.Measurement{}
	for m := range affected(trials) {
		members[groupKey{m.Class, m.Acting}] = append(members[groupKey{m.Class, m.Acting}], m)
	}
	origins := originsOf(trials)
	groups, index := []result.Group{}, map[groupKey]int{}
	group := func(k groupKey) *result.Group {
		if _, ok := index[k]; !ok {
			g := summarise(members[k], origins)
			g.Class, g.Acting = k.class, k.Acting
			index[k], groups = len(groups), append(groups, g)
		}
		return &groups[index[k]]
	}
	for _, l := range lsps {
		if l.State == result.Up || l.State == result.Scheduled {
			g := group(keyOf(l.Class, l.Scheme))
			g.LSPs++
			g.BackupBandwidth += l.BackupBandwidth
			g.State += l.StateBlocks
		}
	}
	addChanges(group, trials)
	placed := maps.Clone(index)
	for m := range affected(trials) {
		k := groupKey{m.Class, m.Acting}
		if g := group(k); g.LSPs == 0 {
			g.LSPs = countNames(members[k])
		}
	}
	rank := func(g result.Group) int {
		if i, ok := placed[keyOf(g.Class, cmp.Or(g.PlacedScheme, g.Scheme))]; ok {
			return i
		}
		return len(placed)
	}
	slices.SortStableFunc(groups, func(a, b result.Group) int { return cmp.Compare(rank(a), rank(b)) })
	addCoverage(groups, trials)
	return groups
}

func countNames(members []*result.Measurement) int {
	names := map[string]bool{}
	for _, m := range members {
		names[m.Name] = true
	}
	return len(names)
}

// addChanges counts the starts and the evictions of the valid trials.
func addChanges(group func(groupKey) *result.Group, trials []result.Trial) {
	setups := map[groupKey][]result.Millis{}
	for _, t := range trials {
		if t.Status != result.Valid {
			continue
		}
		for _, s := range t.Started {
			k := keyOf(s.Class, s.Scheme)
			if group(k).Starts++; s.Setup == nil {
				group(k).StartsBlocked++
			} else {
				setups[k] = append(setups[k], *s.Setup)
			}
		}
		for _, e := range t.Evictions {
			if g := group(keyOf(e.Class, e.Scheme)); e.Cause == result.Devolution {
				g.Devolutions++
			} else {
				g.Preemptions++
			}
		}
	}
	for k, times := range setups {
		slices.Sort(times)
		group(k).Setup = &times[(len(times)-1)/2]
	}
}

func summarise(all []*result.Measurement, origins origins) result.Group {
	members := withoutSpared(all)
	outage := sampleOf(members, lab.Outage)
	g := result.Group{Affected: len(members), Recovered: len(outage), MovedOnly: len(all) - len(members)}
	if len(outage) > 0 {
		g.Outage = &result.Spread{
			Min: result.Millis(outage[0]), P50: outage.millis(lab.P50), P95: outage.millis(lab.P95),
			P99: outage.millis(lab.P99), Max: outage.millis(lab.Max), Trials: origins.count(members, lab.Outage),
		}
		for _, statistic := range []lab.Statistic{lab.P50, lab.P95, lab.P99} {
			if tooFew(g.Outage.Trials, statistic) {
				g.Outage.TooFewTrialsFor = append(g.Outage.TooFewTrialsFor, string(statistic))
			}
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
				if m.Class != g.Class || m.Acting != g.Acting {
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
