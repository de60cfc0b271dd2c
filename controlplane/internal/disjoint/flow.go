package disjoint

import "mplslab/controlplane/topology"

// flow is the memory of twoPaths. A router is an entry, 2n, and an exit, 2n+1.
type flow struct {
	into    []topology.Arc // by router, the arc by which the first path arrives, or none
	seen    []bool
	waiting []int
}

func (f *flow) reach(place int) {
	if !f.seen[place] {
		f.seen[place], f.waiting = true, append(f.waiting, place)
	}
}

// twoPaths reports whether the arcs that either path may use carry a flow of
// two. If not, there is no pair, which the rankings would learn only by running
// out. The first unit takes a ranked path, and the second the residual graph.
func (s *Solver) twoPaths() bool {
	f := &s.flow
	for n := range f.into {
		f.into[n] = none
	}
	first := s.sides[0].families[0]
	for _, a := range s.sides[0].arcs[first.start:first.end] {
		f.into[s.net.Head[a]] = a
	}
	clear(f.seen)
	f.waiting = f.waiting[:0]
	f.reach(2*int(s.p.From) + 1)
	for i := 0; i < len(f.waiting) && !f.seen[2*s.p.To]; i++ {
		n, exit := f.waiting[i]/2, f.waiting[i]%2 == 1
		if exit {
			f.reach(2 * n)
			for _, out := range s.net.Out[n] {
				if f.into[out.Node] != out.Arc && min(s.p.Working[out.Arc], s.p.Backup[out.Arc]) < Never {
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
