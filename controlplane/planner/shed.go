package planner

import (
	"fmt"
	"slices"
)

// shed drops demands until the intact network has no overload, and returns a plan for the rest.
// It empties their lists, and leaves the model fit for nothing.
func (s *search) shed() (rest genes) {
	s.stage = "dropping demands"
	w := s.newWalker()
	w.startFrom(s.best)
	w.chargeTrueCost(TypeII)
	for dropped := 0; s.goOn(dropped, 0); dropped++ {
		worst, found := w.mostOverloaded()
		if !found {
			break
		}
		k, arc := w.largestOn(worst), s.arcs[worst]
		d := &s.demands[k]
		w.place(&d.candidates[w.plan[k]], -d.Bandwidth, w.loads)
		d.Bandwidth, s.lists[d.index] = 0, list{reason: fmt.Sprintf("it is dropped, as the largest on the overloaded link from %q to %q",
			s.graph.Nodes[s.graph.From(arc)].Name, s.graph.Nodes[s.graph.To(arc)].Name)}
		w.sweep(0)
	}
	for k, d := range s.demands {
		l := &s.lists[d.index]
		if len(l.pairs) == 0 {
			continue
		}
		if w.plan[k] == len(l.pairs) { // CSPF's pair, which it may not choose among fewer demands
			c := d.candidates[w.plan[k]]
			l.pairs = append(l.pairs, pair{c.working.path, c.recovery.path})
		}
		rest = append(rest, w.plan[k])
	}
	return rest
}

func (w *walker) mostOverloaded() (worst int32, found bool) {
	most := 0.0
	for r, capacity := range w.capacity {
		load := row(w.model, w.loads, int32(r))[0]
		if share := float64(load) / float64(capacity); load > capacity && share > most {
			worst, most = int32(r), share
		}
	}
	return worst, most > 0
}

// largestOn returns, of equal demands, the last.
func (w *walker) largestOn(r int32) int {
	largest := -1
	for k, d := range w.demands {
		if slices.Contains(d.candidates[w.plan[k]].working.rows, r) && (largest < 0 || d.Bandwidth >= w.demands[largest].Bandwidth) {
			largest = k
		}
	}
	return largest
}
