// Package route holds the path algorithms: constrained shortest paths and
// disjoint pairs.
package route

import "mplslab/controlplane/topology"

// MaxHops is the longest way from ingress to egress. It keeps clear of the
// 255 hops after which a label's TTL runs out (RFC 3032 section 2.4).
const MaxHops = 250

// Finder searches one graph. It reuses its memory from one search to the
// next, and so is not safe for concurrent use.
type Finder struct {
	Graph *topology.Graph

	outgoing [][]topology.Arc
	head     []topology.NodeID // by arc
	costs    []cost            // by link
	groups   map[string]Hazard // by SRLG
	labels   []label           // by node
	queue    queue
	layers   layers
	flow     *flowNetwork
	bridges  []bool // by link
	ways     []way
	even     bool // all links have one metric
}

// NewFinder prepares to search a graph, which must not change afterwards.
func NewFinder(g *topology.Graph) *Finder {
	f := &Finder{
		Graph:    g,
		outgoing: g.Outgoing(),
		groups:   make(map[string]Hazard),
		labels:   make([]label, len(g.Nodes)),
		queue:    make(queue, 0, 2*len(g.Links)+1),
		layers:   newLayers(len(g.Nodes)),
		even:     true,
	}
	for l := range topology.LinkID(len(g.Links)) {
		f.head = append(f.head, g.To(l.Forward()), g.From(l.Forward()))
		f.costs = append(f.costs, linkCost(&g.Links[l]))
		f.even = f.even && g.Links[l].Metric == g.Links[0].Metric
		for _, name := range g.Links[l].SRLGs {
			f.groups[name] = append(f.groups[name], l)
		}
	}
	return f
}

// Query asks for a path between two different routers.
type Query struct {
	From, To topology.NodeID
	Usable   func(topology.Arc) bool
	Penalty  func(topology.Arc) Penalty // may be nil
	// Spent is how many of MaxHops the traffic has used on its way to From.
	Spent int
	// Tails are paths to To that may be joined at their start, and must then
	// be followed to the end. Their arcs need not be usable. Every suffix of a
	// tail must be a tail too, or the result may visit a router twice.
	Tails []topology.Path
}

// label is the best way known from a router to the destination.
type label struct {
	cost    cost
	first   topology.Arc
	tail    int // an index into Query.Tails, or noTail
	reached bool
}

const noTail = -1

// offer keeps the better of two ways, and reports whether the cost fell.
func (l *label) offer(c cost, first topology.Arc, tail int) bool {
	cheaper := !l.reached || c.less(l.cost)
	if cheaper || c == l.cost && first < l.first {
		*l = label{c, first, tail, true}
	}
	return cheaper
}

// Shortest returns the path of least penalty, then metric, then hops, then
// delay, or nil. Of equal paths it returns the one with the lower arc where
// they part, which is why it searches backward from the destination.
func (f *Finder) Shortest(q Query) topology.Path {
	if f.even && q.Penalty == nil && len(q.Tails) == 0 {
		return f.fewestHops(&q)
	}
	clear(f.labels)
	f.labels[q.To] = label{reached: true}
	f.queue = append(f.queue[:0], queued{node: q.To})
	for i, tail := range q.Tails {
		start, c := f.head[tail[0].Reverse()], f.pathCost(&q, tail)
		if f.labels[start].offer(c, tail[0], i) {
			f.queue.push(queued{c, start})
		}
	}
	for len(f.queue) > 0 {
		e := f.queue.pop()
		if e.cost != f.labels[e.node].cost {
			continue
		}
		if e.node == q.From {
			if int(e.cost.hops) > MaxHops-q.Spent {
				return f.withinHopLimit(&q)
			}
			return f.trace(&q, int(e.cost.hops))
		}
		for _, back := range f.outgoing[e.node] {
			a, previous := back.Reverse(), f.head[back]
			l := &f.labels[previous]
			if l.reached && l.cost.less(e.cost) || !q.Usable(a) {
				continue
			}
			if c := e.cost.plus(f.arcCost(&q, a)); l.offer(c, a, noTail) {
				f.queue.push(queued{c, previous})
			}
		}
	}
	return nil
}

// trace follows the labels from the source.
func (f *Finder) trace(q *Query, hops int) topology.Path {
	path := make(topology.Path, 0, hops)
	for at := q.From; at != q.To; {
		l := &f.labels[at]
		if l.tail != noTail {
			return append(path, q.Tails[l.tail]...)
		}
		path, at = append(path, l.first), f.head[l.first]
	}
	return path
}

// IsBridge reports whether a link is the only one between two parts of the graph.
func (f *Finder) IsBridge(l topology.LinkID) bool {
	if f.bridges == nil {
		f.bridges = make([]bool, len(f.Graph.Links))
		bridges, _ := f.Graph.Cuts()
		for _, b := range bridges {
			f.bridges[b] = true
		}
	}
	return f.bridges[l]
}

func (f *Finder) arcCost(q *Query, a topology.Arc) cost {
	c := f.costs[a.Link()]
	if q.Penalty != nil {
		c.penalty = q.Penalty(a)
	}
	return c
}

func (f *Finder) pathCost(q *Query, p topology.Path) (sum cost) {
	for _, a := range p {
		sum = sum.plus(f.arcCost(q, a))
	}
	return sum
}
