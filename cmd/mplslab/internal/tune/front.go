package tune

import (
	"cmp"
	"math"
	"slices"

	"mplslab/emu/result"
)

// point is a table on the front, with the search's own figures.
type point struct {
	outcome
	// Outage is the longest that the timings have for the front's class under this table.
	Outage *result.Millis `json:"max_outage_ms"`
	Meets  bool           `json:"meets"`
	Chosen bool           `json:"chosen"`
}

func (p *point) axes() [3]float64 {
	axes := [3]float64{*p.Blocking.Mean, infinity, 0}
	if p.Outage != nil {
		axes[1] = float64(*p.Outage)
	}
	if p.Disconnection.Mean != nil {
		axes[2] = *p.Disconnection.Mean
	}
	return axes
}

// covers is whether p is no worse on any axis. A table that misses a target never hides one that meets them.
func (p *point) covers(q *point) bool {
	a, b := p.axes(), q.axes()
	return (p.Meets || !q.Meets) && a[0] <= b[0] && a[1] <= b[1] && a[2] <= b[2]
}

// front returns the chosen table, and those that no other beats in blocking, outage and disconnection at once, cheapest first.
func (s *search) front(chosen table) []point {
	ranked := slices.Clone(s.studied)
	slices.SortFunc(ranked, s.compare) // of equal points, the better table stands for all
	front, fewest := []point{}, math.MaxInt
	for _, c := range ranked {
		fewest = min(fewest, c.idle)
	}
	for _, c := range ranked {
		p := point{outcome: newOutcome(s.problem, c.table, c.figures), Meets: c.meets(), Chosen: slices.Equal(c.table, chosen)}
		if len(s.timed) > 0 {
			p.Outage = s.timings.outage(s.timed[0], c.table[slices.Index(s.classes, s.timed[0])])
		}
		if p.Chosen || c.idle == fewest && !slices.ContainsFunc(front, func(q point) bool { return q.covers(&p) }) {
			front = append(slices.DeleteFunc(front, func(q point) bool { return !q.Chosen && p.covers(&q) }), p)
		}
	}
	slices.SortStableFunc(front, func(a, b point) int { return cmp.Compare(*a.Blocking.Mean, *b.Blocking.Mean) })
	return front
}
