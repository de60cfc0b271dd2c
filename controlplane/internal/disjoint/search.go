package disjoint

import (
	"slices"

	"mplslab/controlplane/internal/walk"
	"mplslab/controlplane/topology"
)

// tree is what the cheapest ways cost to the egress under one set of costs. No way that
// has to avoid something is cheaper, so it guides all later searches.
type tree struct {
	costs []Cost // by arc
	root  topology.NodeID
	rest  []Cost // by router
}

// search is the memory of one shortest-path search at a time.
type search struct {
	net    *walk.Index
	queue  walk.Queue
	visits []visit // by router
	round  uint64
}

type visit struct {
	cost  Cost
	last  topology.Arc
	round uint64 // it is left from an earlier search unless this is search.round
}

func (s *search) grow(t *tree, costs []Cost, root topology.NodeID) {
	t.costs, t.root = costs, root
	for i := range t.rest {
		t.rest[i] = Never
	}
	t.rest[root] = 0
	s.queue = append(s.queue[:0], walk.Entry{ID: int64(root)})
	for len(s.queue) > 0 {
		e := s.queue.Pop()
		if Cost(e.Cost) != t.rest[e.ID] {
			continue
		}
		for _, in := range s.net.In[e.ID] {
			if c := Cost(e.Cost) + costs[in.Arc]; c < t.rest[in.Node] {
				t.rest[in.Node] = c
				s.queue.Push(walk.Entry{Cost: int64(c), ID: int64(in.Node)})
			}
		}
	}
}

// reset forgets all visits.
func (s *search) reset() { s.round++ }

// close keeps searches out of a router until the next reset.
func (s *search) close(n topology.NodeID) { s.visits[n] = visit{cost: -1, round: s.round} }

func (s *search) visited(n topology.NodeID) bool { return s.visits[n].round == s.round }

// finish appends the cheapest way from a closed router to the root, and returns
// its cost; or Never if that would exceed the limit. It is A*.
func (s *search) finish(p topology.Path, t *tree, from topology.NodeID, blocked []bool, limit Cost) (topology.Path, Cost) {
	s.queue = s.queue[:0]
	for at, spent := from, Cost(0); at != t.root; {
		for _, out := range s.net.Out[at] {
			c, v := spent+t.costs[out.Arc], &s.visits[out.Node]
			if whole := c + t.rest[out.Node]; whole <= limit && !blocked[out.Arc] && (v.round != s.round || c < v.cost) {
				*v = visit{c, out.Arc, s.round}
				s.queue.Push(walk.Entry{Cost: int64(whole), Tie: int64(t.rest[out.Node]), ID: int64(out.Node)})
			}
		}
		for stale := true; stale; stale = spent != s.visits[at].cost {
			if len(s.queue) == 0 {
				return p, Never
			}
			e := s.queue.Pop()
			at, spent = topology.NodeID(e.ID), Cost(e.Cost-e.Tie)
		}
	}
	start := len(p)
	for at := t.root; at != from; at = s.net.Tail(s.visits[at].last) {
		p = append(p, s.visits[at].last)
	}
	slices.Reverse(p[start:])
	return p, s.visits[t.root].cost
}
