// Package hops searches a graph breadth first.
package hops

import (
	"iter"
	"slices"

	"mplslab/controlplane/topology"
)

// Search makes one search after another. Each costs only as much as it reaches.
type Search struct {
	graph    *topology.Graph
	outgoing [][]topology.Arc
	depth    []int // 1 more than the hops, so that 0 is unseen
}

// New returns a search over the arcs that are usable, or over all if that is nil.
func New(g *topology.Graph, usable func(topology.Arc) bool) *Search {
	s := &Search{graph: g, outgoing: g.Outgoing(), depth: make([]int, len(g.Nodes))}
	for n := 0; usable != nil && n < len(s.outgoing); n++ {
		s.outgoing[n] = slices.DeleteFunc(s.outgoing[n], func(a topology.Arc) bool { return !usable(a) })
	}
	return s
}

// From yields the last arc of a path with the fewest hops to each other router, and those hops, the nearest first.
func (s *Search) From(root topology.NodeID) iter.Seq2[topology.Arc, int] {
	return func(yield func(topology.Arc, int) bool) {
		reached := []topology.NodeID{root}
		defer func() {
			for _, n := range reached {
				s.depth[n] = 0
			}
		}()
		s.depth[root] = 1
		for next := 0; next < len(reached); next++ {
			hops := s.depth[reached[next]]
			for _, a := range s.outgoing[reached[next]] {
				if to := s.graph.To(a); s.depth[to] == 0 {
					if s.depth[to], reached = hops+1, append(reached, to); !yield(a, hops) {
						return
					}
				}
			}
		}
	}
}
