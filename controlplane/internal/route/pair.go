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
	net := f.flowNetwork()
	for e := range net.edges {
		net.edges[e].open = e%2 == 0
	}
	used := make([]bool, len(f.head))
	for a, e := range net.edgeOf {
		used[a] = usable(topology.Arc(a))
		net.edges[e].open, net.edges[e+2].open = used[a], used[a]
	}
	for range 2 {
		net.augment(exit(from), entry(to))
	}
	for a, e := range net.edgeOf {
		used[a] = used[a] && !net.edges[e].open
	}
	return used
}

func entry(n topology.NodeID) int { return 2 * int(n) }
func exit(n topology.NodeID) int  { return 2*int(n) + 1 }

// flowNetwork builds the network the first time that it is needed.
func (f *Finder) flowNetwork() *flowNetwork {
	if f.flow != nil {
		return f.flow
	}
	net := &flowNetwork{leaving: make([][]int, 2*len(f.outgoing)), vertices: make([]flowVertex, 2*len(f.outgoing))}
	for n := range topology.NodeID(len(f.outgoing)) {
		net.add(entry(n), exit(n), cost{})
		net.add(entry(n), exit(n), cost{penalty: SharedRouter})
	}
	for a := range topology.Arc(len(f.head)) {
		tail, head, c := exit(f.head[a.Reverse()]), entry(f.head[a]), f.costs[a.Link()]
		net.edgeOf = append(net.edgeOf, net.add(tail, head, c))
		net.add(tail, head, c.plus(cost{penalty: SharedLink}))
	}
	f.flow = net
	return net
}

// flowNetwork is a residual graph of unit edges. Edge e^1 undoes edge e.
type flowNetwork struct {
	edges   []flowEdge
	leaving [][]int
	edgeOf  []int // by arc, the edge of its first unit

	vertices []flowVertex
	waiting  []int
}

type flowVertex struct {
	cost             cost
	via              int
	reached, waiting bool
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
	vertices := n.vertices
	clear(vertices)
	vertices[source].reached = true
	n.waiting = append(n.waiting[:0], source)
	for i := 0; i < len(n.waiting); i++ {
		at := &vertices[n.waiting[i]]
		at.waiting = false
		for _, e := range n.leaving[n.waiting[i]] {
			edge := &n.edges[e]
			if !edge.open {
				continue
			}
			next, c := &vertices[edge.to], at.cost.plus(edge.cost)
			if next.reached && !c.less(next.cost) {
				continue
			}
			if !next.waiting {
				n.waiting = append(n.waiting, edge.to)
			}
			*next = flowVertex{c, e, true, true}
		}
	}
	for at := sink; at != source && vertices[at].reached; {
		e := vertices[at].via
		n.edges[e].open, n.edges[e^1].open = false, true
		at = n.edges[e^1].to
	}
}
