package compare

import (
	"cmp"
	"maps"
	"slices"

	"gonum.org/v1/gonum/stat"

	"mplslab/emu/internal/measure"
	"mplslab/emu/lab"
	"mplslab/emu/result"
)

// The families of tests.
const (
	outages = iota
	phases
	outagesByFault
	balances
)

var metrics = []lab.Metric{lab.Outage, lab.Detection, lab.HoldOff, lab.Notification, lab.Operation, lab.Traffic, lab.Total}

// longestOutage is that of a trial's worst LSP, which a mean over many would dilute.
const longestOutage lab.Metric = "longest_outage"

// valueOf is nil for the phases of a recovery that had none.
func valueOf(m *result.Measurement, metric lab.Metric) *result.Millis {
	switch r := m.Recovery; {
	case metric == lab.Outage, metric == longestOutage:
		return m.Packets.Outage
	case r == nil:
		return nil
	default:
		return measure.Phase(r, metric)
	}
}

// cell is the old and the new recoveries of the same LSPs from one fault.
type cell struct {
	fault      *result.Fault
	recoveries [2][]recovery
}

// cells leaves out the LSPs that only moved if any were cut, as a run's summary does.
func (c *runs) cells(lsps []lspKey) []cell {
	for _, onlyCut := range []bool{true, false} {
		var cells []cell
		for _, f := range c.faults {
			var both [2][]recovery
			for _, k := range lsps {
				was, is := c.earlier(exposure{k, f.key}), c.after.histories[exposure{k, f.key}]
				if was.recoveries != nil && is.recoveries != nil && (was.cut || is.cut || !onlyCut) {
					both[0], both[1] = append(both[0], was.recoveries...), append(both[1], is.recoveries...)
				}
			}
			if both[0] != nil {
				cells = append(cells, cell{f.fault, both})
			}
		}
		if cells != nil {
			return cells
		}
	}
	return nil
}

// earlier is the old history of an exposure. If the fault spared the LSP then, and now
// cuts it on the same path in every trial, the old trials count as outages of zero.
func (c *runs) earlier(x exposure) history {
	was, is := c.before.histories[x], c.after.histories[x]
	old, now := c.before.lsps[x.lsp], c.after.lsps[x.lsp]
	if was.recoveries != nil || was.failed > 0 || !is.cut || len(is.recoveries) < c.after.trials(x) || refused(old) || !slices.Equal(old.Path, now.Path) {
		return was
	}
	spared := &result.Measurement{Packets: result.Packets{Outage: new(result.Millis(0))}}
	for i, t := range c.before.Trials {
		ours := x.lsp.scheme == "" || slices.ContainsFunc(t.LSPs, func(m result.Measurement) bool { return cmp.Or(m.PlacedScheme, m.Scheme) == x.lsp.scheme })
		if c.before.Interdomain != nil { // a flow is in only one scenario
			ours = ours && t.LSP(x.lsp.name) != nil
		}
		if ours && t.Status == result.Valid && keyOf(t.Fault) == x.fault {
			was.recoveries = append(was.recoveries, recovery{i, spared})
		}
	}
	return was
}

// meanOf takes one sample from each trial, since its LSPs share a detection time.
func meanOf(recoveries []recovery, metric lab.Metric) mean {
	byTrial := map[int][]float64{}
	for _, r := range recoveries {
		if v := valueOf(r.Measurement, metric); v != nil {
			byTrial[r.trial] = append(byTrial[r.trial], float64(*v))
		}
	}
	var sample []float64
	for _, trial := range slices.Sorted(maps.Keys(byTrial)) {
		if metric == longestOutage {
			sample = append(sample, slices.Max(byTrial[trial]))
		} else {
			sample = append(sample, stat.Mean(byTrial[trial], nil))
		}
	}
	if metric == lab.Outage || metric == longestOutage {
		return meanOfSample(sample, resolution(recoveries))
	}
	return meanOfSample(sample, 0)
}

// meanOfSample takes values that are known to a step, so that equal ones need not be of equal times.
func meanOfSample(sample []float64, step float64) mean {
	m := mean{value: stat.Mean(sample, nil), n: len(sample)}
	if m.n > 1 {
		m.variance = max(stat.Variance(sample, nil), step*step/12) / float64(m.n)
	}
	return m
}

func resolution(recoveries []recovery) (step float64) {
	for _, r := range recoveries {
		step = max(step, float64(r.Packets.Interval))
	}
	return step
}

func (c *runs) tests(threshold *result.Millis) (tests []test) {
	var subjects []Subject
	members := map[Subject][]lspKey{}
	for _, k := range c.lsps {
		s := c.subject(k)
		if members[s] = append(members[s], k); len(members[s]) == 1 {
			subjects = append(subjects, s)
		}
	}
	for _, s := range subjects {
		cells, least := c.cells(members[s]), 1.0 // below a millisecond lies the drift of a host from run to run
		for _, cell := range cells {
			least = max(least, resolution(cell.recoveries[0]), resolution(cell.recoveries[1]))
		}
		if threshold != nil {
			least = float64(*threshold)
		}
		for _, metric := range metrics {
			tests = append(tests, testsOf(test{Difference: Difference{Subject: s, Metric: string(metric)}, threshold: least}, cells)...)
		}
	}
	return tests
}

// testsOf tests a metric over all faults. An outage is also tested under each, where the others would dilute it.
func testsOf(whole test, cells []cell) []test {
	metric := lab.Metric(whole.Metric)
	var parts, longest []test
	var thin []stratum
	for _, c := range cells {
		s := stratum{meanOf(c.recoveries[0], metric), meanOf(c.recoveries[1], metric)}
		n := min(s[0].n, s[1].n)
		if n >= fewestInStratum {
			whole.strata = append(whole.strata, s)
		} else if n > 0 {
			thin = append(thin, s)
		}
		if n >= fewestInAll && metric == lab.Outage && len(cells) > 1 {
			part := whole
			part.Fault, part.strata, part.family = c.fault, []stratum{s}, outagesByFault
			parts = append(parts, part)
		}
		if n >= fewestInAll && metric == lab.Outage && len(c.recoveries[1]) > s[1].n { // a trial has several LSPs
			part := whole
			part.Fault, part.Metric, part.family = c.fault, string(longestOutage), outagesByFault
			part.strata = []stratum{{meanOf(c.recoveries[0], longestOutage), meanOf(c.recoveries[1], longestOutage)}}
			longest = append(longest, part)
		}
	}
	steady(parts)
	steady(longest)
	if whole.strata == nil {
		whole.strata = thin
	}
	if whole.strata == nil {
		return nil
	}
	if whole.family = phases; metric == lab.Outage {
		whole.family = outages
	}
	return slices.Concat([]test{whole}, parts, longest)
}

// steady gives each fault at least the mean spread of the faults of its kind. Among
// many faults of a few trials, some have next to none by chance, and would raise false alarms.
func steady(parts []test) {
	for side := range 2 {
		spreads := map[string][]float64{}
		for _, p := range parts {
			m := p.strata[0][side]
			spreads[p.Fault.Kind] = append(spreads[p.Fault.Kind], m.variance*float64(m.n))
		}
		for _, p := range parts {
			m := &p.strata[0][side]
			m.variance = max(m.variance, stat.Mean(spreads[p.Fault.Kind], nil)/float64(m.n))
		}
	}
}
