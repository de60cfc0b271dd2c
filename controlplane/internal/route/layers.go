package route

import (
	"time"

	"mplslab/controlplane/topology"
)

// layers is the memory of a breadth-first search back from the destination.
type layers struct {
	steps []step // by node
	order []topology.NodeID
}

// step is the best way known from a router to the destination.
type step struct {
	layer int // one more than its hops; 0 if the router is not reached
	delay time.Duration
	first topology.Arc
}

func newLayers(nodes int) layers {
	return layers{make([]step, nodes), make([]topology.NodeID, 0, nodes)}
}

// fewestHops is [Finder.Shortest] where all metrics are equal, as in most labs
// and studies. It gives the same path in a fraction of the time.
func (f *Finder) fewestHops(q *Query) topology.Path {
	steps, order := f.layers.steps, f.layers.order[:1]
	order[0] = q.To
	clear(steps)
	steps[q.To].layer = 1
	for layer, start := 1, 0; start < len(order) && layer <= MaxHops-q.Spent; layer++ {
		// The source is tried before the rest of the next layer, which may then not be needed.
		for _, a := range f.outgoing[q.From] {
			if next := &steps[f.head[a]]; next.layer == layer && q.Usable(a) {
				f.improve(&steps[q.From], a, next)
			}
		}
		if steps[q.From].layer != 0 {
			path := make(topology.Path, layer)
			for i, at := 0, q.From; i < layer; i++ {
				path[i] = steps[at].first
				at = f.head[path[i]]
			}
			return path
		}
		end := len(order)
		for _, n := range order[start:end] {
			order = f.spread(q, n, order)
		}
		start = end
	}
	return nil
}

// spread offers a router's way to its neighbours, and lists those that it is the first to reach.
func (f *Finder) spread(q *Query, n topology.NodeID, order []topology.NodeID) []topology.NodeID {
	next := &f.layers.steps[n]
	for _, back := range f.outgoing[n] {
		previous := f.head[back]
		s := &f.layers.steps[previous]
		if s.layer != 0 && s.layer <= next.layer || previous == q.From || !q.Usable(back.Reverse()) {
			continue
		}
		if s.layer == 0 {
			order = append(order, previous)
		}
		f.improve(s, back.Reverse(), next)
	}
	return order
}

func (f *Finder) improve(s *step, first topology.Arc, next *step) {
	delay := next.delay + f.costs[first.Link()].delay
	if s.layer == 0 || delay < s.delay || delay == s.delay && first < s.first {
		*s = step{next.layer + 1, delay, first}
	}
}
