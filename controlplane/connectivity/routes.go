package connectivity

import (
	"cmp"
	"slices"

	"mplslab/controlplane/topology"
)

// network is a graph, laid out for searches.
type network struct {
	graph *topology.Graph
	out   [][]hop // by router, in the order of the neighbours and then of the links
}

type hop struct {
	arc         topology.Arc
	to          topology.NodeID
	metric      int64
	there, back bool // whether a route may take the arc, and its reverse
}

func newNetwork(g *topology.Graph) *network {
	n := &network{graph: g, out: make([][]hop, len(g.Nodes))}
	for v, arcs := range g.Outgoing() {
		for _, a := range arcs {
			l, forward := &g.Links[a.Link()], a == a.Link().Forward()
			if l.A != l.B {
				n.out[v] = append(n.out[v], hop{a, g.To(a), int64(max(l.Metric, 0)), !l.OneWay || forward, !l.OneWay || !forward})
			}
		}
		slices.SortStableFunc(n.out[v], func(x, y hop) int { return cmp.Compare(x.to, y.to) })
	}
	return n
}

// unreached is more hops than any route has, and twice it is still an int32.
const unreached = 1 << 28

// tree holds the routes from one router, or those to it. Both are trees, since
// any part of a route is the route between its own ends.
type tree struct {
	hops   []int32
	parent []int32 // the next router towards the root
	arc    []int32 // to or from the parent, the way that traffic goes
	order  []int32 // the routers that are reached, each after its parent
}

// search finds the least metric, and then the fewest hops, between a root and every router.
type search struct {
	*network
	tree
	root   topology.NodeID
	metric []int64
}

// search corrects labels in the order of a queue, which is breadth first where metrics are equal.
func (n *network) search(root topology.NodeID, outward bool) *search {
	size := len(n.out)
	s := &search{network: n, root: root, metric: make([]int64, size), tree: tree{
		slices.Repeat([]int32{unreached}, size), slices.Repeat([]int32{-1}, size), make([]int32, size), make([]int32, 0, size),
	}}
	s.hops[root] = 0
	queued := make([]bool, size)
	for queue := append(make([]topology.NodeID, 0, size), root); len(queue) > 0; queue = queue[1:] {
		u := queue[0]
		if queued[u] = false; !s.passes(u) {
			continue
		}
		for _, h := range n.out[u] {
			if outward && !h.there || !outward && !h.back {
				continue
			}
			metric, hops := s.metric[u]+h.metric, s.hops[u]+1
			if s.hops[h.to] != unreached && (metric > s.metric[h.to] || metric == s.metric[h.to] && hops >= s.hops[h.to]) {
				continue
			}
			if s.metric[h.to], s.hops[h.to] = metric, hops; !queued[h.to] {
				queued[h.to], queue = true, append(queue, h.to)
			}
		}
	}
	return s
}

func (s *search) passes(v topology.NodeID) bool { return v == s.root || !s.graph.Nodes[v].External }

// tight reports whether a link of this metric between two routers is on a best route of the farther.
func (s *search) tight(near, far topology.NodeID, metric int64) bool {
	return s.hops[near]+1 == s.hops[far] && s.metric[near]+metric == s.metric[far] && s.passes(near)
}

// from returns the routes from a router. A depth-first search of the best routes
// comes to each router first by the one that takes the lowest neighbour at every hop.
func (n *network) from(a topology.NodeID) tree {
	s := n.search(a, true)
	var descend func(u topology.NodeID)
	descend = func(u topology.NodeID) {
		s.order = append(s.order, int32(u))
		for _, h := range n.out[u] {
			if h.there && s.parent[h.to] < 0 && s.tight(u, h.to, h.metric) {
				s.parent[h.to], s.arc[h.to] = int32(u), int32(h.arc)
				descend(h.to)
			}
		}
	}
	descend(a)
	return s.tree
}

// to returns the routes to a router.
func (n *network) to(b topology.NodeID) tree {
	s := n.search(b, false)
	for u := range topology.NodeID(len(n.out)) {
		for _, h := range n.out[u] {
			if h.there && s.tight(h.to, u, h.metric) {
				s.parent[u], s.arc[u] = int32(h.to), int32(h.arc)
				break
			}
		}
	}
	s.order = append(s.order, int32(b))
	for i := 0; i < len(s.order); i++ {
		for _, h := range n.out[s.order[i]] {
			if s.parent[h.to] == s.order[i] && s.arc[h.to] == int32(h.arc.Reverse()) {
				s.order = append(s.order, int32(h.to))
			}
		}
	}
	return s.tree
}

// climb returns the arcs between a router and the root, starting at the router.
func (t *tree) climb(v topology.NodeID) (p topology.Path) {
	for at := int32(v); t.parent[at] >= 0; at = t.parent[at] {
		p = append(p, topology.Arc(t.arc[at]))
	}
	return p
}

// Route returns the regular route between two routers, or nil if there is none.
// It has the least metric and then the fewest hops. Of several, it takes the
// first neighbour in the graph's order at each hop, and the first link to it.
func (c *Criteria) Route(a, b topology.NodeID) topology.Path {
	to := c.to(b)
	return to.climb(a)
}
