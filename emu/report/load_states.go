package report

import (
	"cmp"
	"slices"

	"mplslab/emu/result"
)

// loadState sums up the windows that the valid trials have of one state of the network.
type loadState struct {
	label       string
	unpredicted string
	links       []linkMean // the busiest first
	losing      []lossSum  // the LSPs that lost load or were predicted to, the worst first
}

// pair is a measured figure and its prediction.
type pair struct{ measured, predicted float64 }

type linkMean struct {
	label         string
	rate, offered float64 // in Mbit/s, as load is
	load, loss    pair
	windows       float64
}

// pressure is the share of its rate that came to the link, by either account.
func (l linkMean) pressure() float64 {
	if l.rate == 0 {
		return 0
	}
	return max(l.offered, l.load.measured/max(1-l.loss.measured, 0.01)) / l.rate
}

// lossSum counts packets of load.
type lossSum struct {
	label string
	sent  float64
	lost  pair
}

func (s lossSum) shares() pair {
	return pair{s.lost.measured / max(s.sent, 1), s.lost.predicted / max(s.sent, 1)}
}

func (s lossSum) worst() float64 { return max(s.shares().measured, s.shares().predicted) }

// loss pools the LSPs that lose, so that those which do not cannot water the figure down.
func (s *loadState) loss() pair {
	var all lossSum
	for _, l := range s.losing {
		all.sent, all.lost = all.sent+l.sent, pair{all.lost.measured + l.lost.measured, all.lost.predicted + l.lost.predicted}
	}
	return all.shares()
}

const (
	beforeFault = "before the fault"
	// negligible is a share that only rounding makes.
	negligible = 1e-6
)

// eachLoadWindow visits those of the valid trials, with the name of the state that each is of.
func eachLoadWindow(r *result.Result, visit func(state string, t *result.Trial, w *result.LoadWindow)) {
	comparison := compared(r) > 1
	for i := range r.Trials {
		t, lead := &r.Trials[i], ""
		if t.Status != result.Valid || t.Loads == nil {
			continue
		}
		if comparison {
			lead = comparedScheme(t) + ": "
		}
		if t.Loads.Before != nil {
			visit(lead+beforeFault, t, t.Loads.Before)
		}
		if t.Loads.After != nil {
			visit(lead+Fault(t.Fault), t, t.Loads.After)
		}
	}
}

// loadStates is in the order of the trials.
func loadStates(r *result.Result) (states []loadState) {
	var labels []string
	windows := map[string][]*result.LoadWindow{}
	eachLoadWindow(r, func(state string, _ *result.Trial, w *result.LoadWindow) {
		if windows[state] == nil {
			labels = append(labels, state)
		}
		windows[state] = append(windows[state], w)
	})
	for _, label := range labels {
		s := loadState{label: label, links: linkMeans(windows[label]), losing: lossSums(windows[label])}
		for _, w := range windows[label] {
			s.unpredicted = cmp.Or(s.unpredicted, w.Unpredicted)
		}
		if len(s.links) > 0 {
			states = append(states, s)
		}
	}
	return states
}

func arcLabel(link [2]string, name string) string {
	if name == "" {
		return path(link[:])
	}
	return path(link[:]) + " (" + brief(name) + ")"
}

func linkMeans(windows []*result.LoadWindow) (means []linkMean) {
	type key struct {
		label string
		twin  int // parallel links need not have names
	}
	index := map[key]int{}
	for _, w := range windows {
		seen := map[string]int{}
		for _, l := range w.Links {
			label := arcLabel(l.Link, l.Name)
			k := key{label, seen[label]}
			seen[label]++
			if _, known := index[k]; !known {
				index[k], means = len(means), append(means, linkMean{label: label, rate: l.Rate})
			}
			m := &means[index[k]]
			m.windows++
			blend := func(mean *float64, x float64) { *mean += (x - *mean) / m.windows }
			blend(&m.load.measured, l.Measured.Load)
			blend(&m.loss.measured, l.Measured.Loss)
			if l.Predicted != nil && l.Offered != nil {
				blend(&m.load.predicted, l.Predicted.Load)
				blend(&m.loss.predicted, l.Predicted.Loss)
				blend(&m.offered, *l.Offered)
			}
		}
	}
	slices.SortStableFunc(means, func(a, b linkMean) int {
		return cmp.Or(cmp.Compare(b.pressure(), a.pressure()), cmp.Compare(b.load.measured, a.load.measured))
	})
	return means
}

func lossSums(windows []*result.LoadWindow) (sums []lossSum) {
	index := map[string]int{}
	for _, w := range windows {
		for _, l := range w.LSPs {
			if _, known := index[l.Name]; !known {
				index[l.Name], sums = len(sums), append(sums, lossSum{label: brief(l.Name)})
			}
			s := &sums[index[l.Name]]
			s.sent, s.lost.measured = s.sent+float64(l.Sent), s.lost.measured+float64(l.Lost)
			if l.PredictedLoss != nil {
				s.lost.predicted += *l.PredictedLoss * float64(l.Sent)
			}
		}
	}
	sums = slices.DeleteFunc(sums, func(s lossSum) bool { return s.worst() < negligible })
	slices.SortStableFunc(sums, func(a, b lossSum) int { return cmp.Compare(b.worst(), a.worst()) })
	return sums
}

// gravestFirst puts the states that lose load ahead, and then those with the busiest links.
func gravestFirst(states []loadState) []loadState {
	return slices.SortedStableFunc(slices.Values(states), func(a, b loadState) int {
		return cmp.Or(cmp.Compare(min(len(b.losing), 1), min(len(a.losing), 1)), cmp.Compare(b.links[0].pressure(), a.links[0].pressure()))
	})
}
