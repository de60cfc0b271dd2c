package planner

import (
	"cmp"
	"slices"
	"strconv"
	"time"

	"mplslab/controlplane/bandwidth"
	"mplslab/controlplane/topology"
)

// network is a graph with what every search of it needs.
type network struct {
	*topology.Graph
	out [][]topology.Arc // in path order
	// rank breaks ties between routers: their number if all names are numbers, or else their place.
	rank []int
	// byDelay is the graph with delays for metrics.
	byDelay *topology.Graph
}

func newNetwork(g *topology.Graph) *network {
	n := &network{Graph: g, out: g.Outgoing(), rank: make([]int, len(g.Nodes))}
	numbered := true
	for i, node := range g.Nodes {
		number, err := strconv.Atoi(node.Name)
		n.rank[i], numbered = number, numbered && err == nil
	}
	for i := range n.rank {
		if !numbered {
			n.rank[i] = i
		}
	}
	for _, arcs := range n.out {
		slices.SortStableFunc(arcs, n.compareEnds)
	}
	n.byDelay = &topology.Graph{Nodes: g.Nodes, Links: slices.Clone(g.Links)}
	for i, l := range g.Links {
		n.byDelay.Links[i].Metric = int(max(1, l.Delay.Microseconds()))
	}
	return n
}

func (n *network) compareEnds(a, b topology.Arc) int {
	return cmp.Or(cmp.Compare(n.rank[n.To(a)], n.rank[n.To(b)]), cmp.Compare(n.To(a), n.To(b)))
}

// compare is the path order: by delay, then hops, then routers, then parallel links.
func (n *network) compare(p, q topology.Path) int {
	if order := cmp.Or(cmp.Compare(n.Delay(p), n.Delay(q)), cmp.Compare(len(p), len(q))); order != 0 {
		return order
	}
	return cmp.Or(slices.CompareFunc(p, q, n.compareEnds), slices.Compare(p, q))
}

// carries reports whether an arc could take some bandwidth towards a router, if it had nothing else.
func (n *network) carries(a topology.Arc, rate bandwidth.Rate, to topology.NodeID) bool {
	l := &n.Links[a.Link()]
	return l.Capacity >= max(rate, 1) && (!l.OneWay || a == a.Link().Forward()) && (!n.Nodes[n.To(a)].External || n.To(a) == to)
}

type distance struct {
	delay time.Duration
	hops  int
}

var unreached = distance{1 << 62, 0}

func (d distance) plus(e distance) distance { return distance{d.delay + e.delay, d.hops + e.hops} }

func (d distance) less(e distance) bool {
	return d.delay < e.delay || d.delay == e.delay && d.hops < e.hops
}

// An element is a link or a router. Links come first, and routers are numbered on from them.
type element int

func routerElement(g *topology.Graph, v topology.NodeID) element {
	return element(len(g.Links) + int(v))
}

// finder finds first paths in path order, between one pair of routers, as elements
// are deleted and put back. It has its own search, since route.Finder orders by metric
// and breaks ties by arc, and the candidates depend on every tie.
type finder struct {
	*network
	from, to topology.NodeID
	usable   []bool // by arc
	deleted  []int  // how many times, by element
	// ahead is the distance from the source with nothing deleted. It aims the search, as in A*.
	ahead, left []distance
	queue       []queued
}

type queued struct {
	key  distance
	node topology.NodeID
}

func (n *network) newFinder() *finder {
	return &finder{
		network: n, usable: make([]bool, 2*len(n.Links)), deleted: make([]int, len(n.Links)+len(n.Nodes)),
		ahead: make([]distance, len(n.Nodes)), left: make([]distance, len(n.Nodes)),
	}
}

func (f *finder) aim(from, to topology.NodeID, rate bandwidth.Rate) {
	f.from, f.to = from, to
	for a := range f.usable {
		f.usable[a] = f.carries(topology.Arc(a), rate, to)
	}
	f.begin(f.ahead, from)
	for len(f.queue) > 0 {
		at := f.pop()
		if at.key != f.ahead[at.node] {
			continue
		}
		for _, a := range f.out[at.node] {
			if d, v := at.key.plus(f.length(a)), f.To(a); f.usable[a] && d.less(f.ahead[v]) {
				f.ahead[v] = d
				f.push(queued{d, v})
			}
		}
	}
}

func (f *finder) begin(distances []distance, at topology.NodeID) {
	for v := range distances {
		distances[v] = unreached
	}
	distances[at], f.queue = distance{}, append(f.queue[:0], queued{node: at})
}

func (f *finder) length(a topology.Arc) distance { return distance{f.Links[a.Link()].Delay, 1} }

func (f *finder) open(a topology.Arc) bool {
	return f.usable[a] && f.deleted[a.Link()] == 0 && f.deleted[routerElement(f.Graph, f.From(a))] == 0
}

// shortest returns nil if there is no path. It searches backward, so that the walk forward can take the first of equals.
func (f *finder) shortest() topology.Path {
	if f.ahead[f.to] == unreached {
		return nil
	}
	f.begin(f.left, f.to)
	f.queue[0].key = f.ahead[f.to]
	for len(f.queue) > 0 && !f.left[f.from].less(f.queue[0].key) {
		at := f.pop()
		if at.key != f.left[at.node].plus(f.ahead[at.node]) {
			continue
		}
		for _, back := range f.out[at.node] {
			a, v := back.Reverse(), f.To(back)
			if d := f.left[at.node].plus(f.length(a)); d.less(f.left[v]) && f.open(a) && f.ahead[v] != unreached {
				f.left[v] = d
				f.push(queued{d.plus(f.ahead[v]), v})
			}
		}
	}
	if f.left[f.from] == unreached {
		return nil
	}
	p := make(topology.Path, f.left[f.from].hops)
	for i, v := 0, f.from; i < len(p); i, v = i+1, f.To(p[i]) {
		p[i] = f.out[v][slices.IndexFunc(f.out[v], func(a topology.Arc) bool {
			return f.open(a) && f.left[f.To(a)].plus(f.length(a)) == f.left[v]
		})]
	}
	return p
}

// without runs a function while some elements are deleted.
func (f *finder) without(elements []element, do func()) {
	for _, e := range elements {
		f.deleted[e]++
	}
	do()
	for _, e := range elements {
		f.deleted[e]--
	}
}

// push and pop keep a binary heap. container/heap would allocate for each entry.
func (f *finder) push(e queued) {
	q := append(f.queue, e) //nolint:gocritic // stored below
	for i := len(q) - 1; i > 0 && q[i].key.less(q[(i-1)/2].key); i = (i - 1) / 2 {
		q[i], q[(i-1)/2] = q[(i-1)/2], q[i]
	}
	f.queue = q
}

func (f *finder) pop() queued {
	top, last := f.queue[0], len(f.queue)-1
	f.queue[0] = f.queue[last]
	q := f.queue[:last]
	for i, child := 0, 1; child < last; i, child = child, 2*child+1 {
		if child+1 < last && q[child+1].key.less(q[child].key) {
			child++
		}
		if !q[child].key.less(q[i].key) {
			break
		}
		q[i], q[child] = q[child], q[i]
	}
	f.queue = q
	return top
}

func linksOf(p topology.Path) []element {
	elements := make([]element, len(p))
	for i, a := range p {
		elements[i] = element(a.Link())
	}
	return elements
}

func transitOf(g *topology.Graph, p topology.Path) []element {
	elements := make([]element, 0, len(p))
	for i := 1; i < len(p); i++ {
		elements = append(elements, routerElement(g, g.From(p[i])))
	}
	return elements
}

// crosses reports whether a path has an element, its ends included.
func crosses(g *topology.Graph, p topology.Path, e element) bool {
	return slices.ContainsFunc(p, func(a topology.Arc) bool {
		return element(a.Link()) == e || routerElement(g, g.From(a)) == e || routerElement(g, g.To(a)) == e
	})
}
