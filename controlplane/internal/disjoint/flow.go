package disjoint

import (
	"slices"

	"mplslab/controlplane/topology"
)

// flow is the memory of a breadth-first search.
type flow struct {
	into    []topology.Arc // by router, the arc by which the first path arrives, or none
	seen    []bool
	waiting []int
}

func (f *flow) start(place int) {
	clear(f.seen)
	f.waiting = f.waiting[:0]
	f.reach(place)
}

func (f *flow) reach(place int) {
	if !f.seen[place] {
		f.seen[place], f.waiting = true, append(f.waiting, place)
	}
}

// hopeless reports whether one failure cuts every path. Then there is no pair,
// which the rankings would learn only by running out.
func (s *Solver) hopeless() bool {
	cheapest := s.sides[0].families[0]
	path := s.sides[0].arcs[cheapest.start:cheapest.end]
	if !s.twoPaths(path) {
		return true
	}
	for _, a := range path {
		for _, group := range s.net.Groups[a.Link()] {
			if s.p.Groups && s.cuts(group) {
				return true
			}
		}
	}
	return false
}

func (s *Solver) usable(a topology.Arc) bool { return min(s.p.Working[a], s.p.Backup[a]) < Never }

// cuts reports whether every path has a link of an SRLG.
func (s *Solver) cuts(group int) bool {
	f := &s.flow
	f.start(int(s.p.From))
	for i := 0; i < len(f.waiting) && !f.seen[s.p.To]; i++ {
		for _, out := range s.net.Out[f.waiting[i]] {
			if s.usable(out.Arc) && !slices.Contains(s.net.Groups[out.Arc.Link()], group) {
				f.reach(int(out.Node))
			}
		}
	}
	return !f.seen[s.p.To]
}

// twoPaths reports whether the usable arcs carry a flow of two. The first unit
// takes the given path, and the second the residual graph, in which a router n
// is an entry, 2n, and an exit, 2n+1.
func (s *Solver) twoPaths(first topology.Path) bool {
	f := &s.flow
	for n := range f.into {
		f.into[n] = none
	}
	for _, a := range first {
		f.into[s.net.Head[a]] = a
	}
	f.start(2*int(s.p.From) + 1)
	for i := 0; i < len(f.waiting) && !f.seen[2*s.p.To]; i++ {
		n, exit := f.waiting[i]/2, f.waiting[i]%2 == 1
		if exit {
			f.reach(2 * n)
			for _, out := range s.net.Out[n] {
				if f.into[out.Node] != out.Arc && s.usable(out.Arc) {
					f.reach(2 * int(out.Node))
				}
			}
			continue
		}
		if f.into[n] != none {
			f.reach(2*int(s.net.Tail(f.into[n])) + 1)
		}
		if f.into[n] == none || s.p.Mode != Node {
			f.reach(2*n + 1)
		}
	}
	return f.seen[2*s.p.To]
}
