package route

import "mplslab/controlplane/topology"

// Pair finds the two paths that share the fewest links, then the fewest
// routers, and then cost least together. It reports, for each arc, whether
// either uses it: take any path through those arcs, and a partner as good is
// left. It does not heed MaxHops.
//
// This is a minimum-cost flow of two units, as in Suurballe's algorithm. Each
// router is split into an entry and an exit, and every arc and every router
// carries one unit at its cost and a second at a penalty. Such a flow never
// uses a link in both directions, since dropping both would be cheaper.
func (f *Finder) Pair(from, to topology.NodeID, usable func(topology.Arc) bool) []bool {
	entry := func(n topology.NodeID) int { return 2 * int(n) }
	exit := func(n topology.NodeID) int { return 2*int(n) + 1 }
	net := flowNetwork{leaving: make([][]int, 2*len(f.outgoing))}
	for n := range topology.NodeID(len(f.outgoing)) {
		net.add(entry(n), exit(n), cost{})
		net.add(entry(n), exit(n), cost{penalty: SharedRouter})
	}
	edgeOf := make([]int, len(f.head)) // 0, a router's edge, for an arc that is not usable
	for a := range topology.Arc(len(f.head)) {
		if usable(a) {
			tail, head, c := exit(f.head[a.Reverse()]), entry(f.head[a]), f.costs[a.Link()]
			edgeOf[a] = net.add(tail, head, c)
			net.add(tail, head, c.plus(cost{penalty: SharedLink}))
		}
	}
	for range 2 {
		net.augment(exit(from), entry(to))
	}
	used := make([]bool, len(f.head))
	for a, e := range edgeOf {
		used[a] = e != 0 && !net.edges[e].open
	}
	return used
}

// flowNetwork is a residual graph of unit edges. Edge e^1 undoes edge e.
type flowNetwork struct {
	edges   []flowEdge
	leaving [][]int
}

type flowEdge struct {
	to   int
	cost cost
	open bool
}

func (n *flowNetwork) add(from, to int, c cost) int {
	e := len(n.edges)
	n.edges = append(n.edges, flowEdge{to, c, true}, flowEdge{from, c.negated(), false})
	n.leaving[from] = append(n.leaving[from], e)
	n.leaving[to] = append(n.leaving[to], e^1)
	return e
}

// augment sends one more unit by the cheapest way, if there is one. Undoing
// an edge has a negative cost, hence Bellman-Ford.
func (n *flowNetwork) augment(source, sink int) {
	type vertex struct {
		cost             cost
		via              int
		reached, waiting bool
	}
	vertices := make([]vertex, len(n.leaving))
	vertices[source].reached = true
	for waiting := []int{source}; len(waiting) > 0; waiting = waiting[1:] {
		at := &vertices[waiting[0]]
		at.waiting = false
		for _, e := range n.leaving[waiting[0]] {
			edge := &n.edges[e]
			next, c := &vertices[edge.to], at.cost.plus(edge.cost)
			if !edge.open || next.reached && !c.less(next.cost) {
				continue
			}
			if !next.waiting {
				waiting = append(waiting, edge.to)
			}
			*next = vertex{c, e, true, true}
		}
	}
	for at := sink; at != source && vertices[at].reached; {
		e := vertices[at].via
		n.edges[e].open, n.edges[e^1].open = false, true
		at = n.edges[e^1].to
	}
}
