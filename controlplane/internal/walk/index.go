// Package walk holds what the searches of share and disjoint have in common: a
// graph laid out for them, and a queue.
package walk

import "mplslab/controlplane/topology"

// Step is an arc, and the router at its far end.
type Step struct {
	Arc  topology.Arc
	Node topology.NodeID
}

// Index is a graph as lists. It is not safe for concurrent use.
type Index struct {
	Out, In [][]Step            // by router, in the order of the links, less the wrong way of one-way links
	Head    []topology.NodeID   // by arc
	Groups  [][]int             // by link, the numbers of its SRLGs
	Members [][]topology.LinkID // by SRLG

	hops [][]int32
}

// NewIndex lays out a graph, which must not change afterwards.
func NewIndex(g *topology.Graph) *Index {
	n := len(g.Nodes)
	x := &Index{Out: make([][]Step, n), In: make([][]Step, n), Groups: make([][]int, len(g.Links)), hops: make([][]int32, n)}
	for a := range topology.Arc(2 * len(g.Links)) {
		from, to := g.From(a), g.To(a)
		x.Head = append(x.Head, to)
		if a == a.Link().Forward() || !g.Links[a.Link()].OneWay {
			x.Out[from] = append(x.Out[from], Step{a, to})
			x.In[to] = append(x.In[to], Step{a, from})
		}
	}
	numbers := map[string]int{}
	for l := range topology.LinkID(len(g.Links)) {
		for _, name := range g.Links[l].SRLGs {
			group, known := numbers[name]
			if !known {
				group = len(x.Members)
				numbers[name], x.Members = group, append(x.Members, nil)
			}
			x.Groups[l], x.Members[group] = append(x.Groups[l], group), append(x.Members[group], l)
		}
	}
	return x
}

// Tail returns the router that sends on an arc.
func (x *Index) Tail(a topology.Arc) topology.NodeID { return x.Head[a.Reverse()] }

// MarkGroups sets the marks of both arcs of every link in a link's SRLGs.
func (x *Index) MarkGroups(marks []bool, l topology.LinkID, to bool) {
	for _, group := range x.Groups[l] {
		for _, member := range x.Members[group] {
			marks[member.Forward()], marks[member.Forward().Reverse()] = to, to
		}
	}
}

// Hops returns the fewest links between a router and each other one, whatever
// their direction, and 0 where there is no way. No path is shorter.
func (x *Index) Hops(from topology.NodeID) []int32 {
	if x.hops[from] != nil {
		return x.hops[from]
	}
	hops := make([]int32, len(x.Out))
	for waiting := []topology.NodeID{from}; len(waiting) > 0; waiting = waiting[1:] {
		at := waiting[0]
		for _, steps := range [][]Step{x.Out[at], x.In[at]} {
			for _, s := range steps {
				if s.Node != from && hops[s.Node] == 0 {
					hops[s.Node], waiting = hops[at]+1, append(waiting, s.Node)
				}
			}
		}
	}
	x.hops[from] = hops
	return hops
}
