package route

import (
	"math/rand/v2"
	"slices"
	"testing"

	"mplslab/controlplane/topology"
)

// cheapest tries every way of so many hops at most, and prefers the lower arc.
func cheapest(f *Finder, q *Query, at topology.NodeID, hops int) (best topology.Path, found bool) {
	if at == q.To {
		return nil, true
	}
	try := func(p topology.Path) {
		c, old := f.pathCost(q, p), f.pathCost(q, best)
		if len(p) <= hops && (!found || c.less(old) || c == old && p[0] < best[0]) {
			best, found = p, true
		}
	}
	for _, tail := range q.Tails {
		if f.Graph.From(tail[0]) == at {
			try(tail)
		}
	}
	for _, a := range f.outgoing[at] {
		if hops > 0 && q.Usable(a) {
			if rest, ok := cheapest(f, q, f.head[a], hops-1); ok {
				try(append(topology.Path{a}, rest...))
			}
		}
	}
	return best, found
}

func TestTheHopLimitAgainstEveryWay(t *testing.T) {
	const nodes = 8
	random := rand.New(rand.NewPCG(1, 2))
	for n := range 2000 {
		g := &topology.Graph{Nodes: make([]topology.Node, nodes)}
		for range 13 {
			a := random.IntN(nodes)
			link := topology.Link{A: topology.NodeID(a), B: topology.NodeID((a + 1 + random.IntN(3)) % nodes), Metric: 1}
			link.Metric <<= 2 * random.IntN(3)
			g.Links = append(g.Links, link)
		}
		f, closed, hops := NewFinder(g), random.Uint32()&random.Uint32(), 1+random.IntN(5)
		q := &Query{To: 4, Spent: MaxHops - hops, Usable: func(a topology.Arc) bool { return closed>>a&1 == 0 }}
		if n%2 == 0 {
			tail := f.Shortest(Query{From: 7, To: q.To, Usable: func(topology.Arc) bool { return true }})
			for i := range tail {
				q.Tails = append(q.Tails, tail[i:])
			}
		}
		want, _ := cheapest(f, q, q.From, hops)
		if got := f.withinHopLimit(q); !slices.Equal(got, want) {
			t.Fatalf("case %d: got %v, want %v", n, got, want)
		}
	}
}
