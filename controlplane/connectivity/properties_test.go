package connectivity

import (
	"math/bits"
	"math/rand/v2"
	"slices"
	"testing"

	"mplslab/controlplane/topology"
)

// forRandomGraphs tries small graphs, which may be in parts and have parallel
// links. Some also have metrics, one-way links or external routers.
func forRandomGraphs(t *testing.T, mostRouters int, check func(t *testing.T, g *topology.Graph)) {
	t.Helper()
	graphs := uint64(1000)
	if testing.Short() {
		graphs = 200
	}
	for seed := range graphs {
		r := rand.New(rand.NewPCG(seed, 0))
		size := 2 + r.IntN(mostRouters-1)
		g := &topology.Graph{Nodes: make([]topology.Node, size)}
		metrics, oneWay, external := r.IntN(3) == 0, r.IntN(4) == 0, r.IntN(4) == 0
		for range r.IntN(3 * size) {
			a := r.IntN(size)
			l := topology.Link{A: topology.NodeID(a), B: topology.NodeID((a + 1 + r.IntN(size-1)) % size), Metric: 1, OneWay: oneWay && r.IntN(3) == 0}
			if metrics {
				l.Metric = r.IntN(5)
			}
			g.Links = append(g.Links, l)
		}
		for v := range g.Nodes {
			g.Nodes[v].External = external && r.IntN(4) == 0
		}
		if check(t, g); t.Failed() {
			t.Fatalf("with seed %d: %+v", seed, g)
		}
	}
}

// crossing counts the links that leave a set of routers.
func crossing(g *topology.Graph, set uint) (links int) {
	for _, l := range g.Links {
		links += int(set>>l.A&1 ^ set>>l.B&1)
	}
	return links
}

// minCuts tries every set of routers.
func minCuts(g *topology.Graph) [][]int {
	size := len(g.Nodes)
	cuts := make([][]int, size)
	for u := range cuts {
		cuts[u] = slices.Repeat([]int{len(g.Links)}, size)
	}
	for set := range uint(1) << size {
		links := crossing(g, set)
		for i := range size * size {
			if u, v := i/size, i%size; set>>u&1 != set>>v&1 {
				cuts[u][v] = min(cuts[u][v], links)
			}
		}
	}
	return cuts
}

func TestCutTreeHoldsEveryMinimumCut(t *testing.T) {
	forRandomGraphs(t, 9, func(t *testing.T, g *topology.Graph) {
		t.Helper()
		tree, size := newNetwork(g).cutTree(), len(g.Nodes)
		below := make([]uint, size)
		for v := range topology.NodeID(size) {
			for at := v; at != 0; at = tree.parent[at] {
				below[at] |= 1 << v
			}
		}
		for v := 1; v < size; v++ {
			if links := crossing(g, below[v]); links != tree.weight[v] {
				t.Errorf("the edge above %d weighs %d, and parts %d routers by %d links", v, tree.weight[v], bits.OnesCount(below[v]), links)
			}
		}
		cuts := minCuts(g)
		for i := range size * size {
			u, v, least := i/size, i%size, len(g.Links)
			for edge, set := range below {
				if set>>u&1 != set>>v&1 {
					least = min(least, tree.weight[edge])
				}
			}
			if least != cuts[u][v] {
				t.Errorf("between %d and %d the tree has %d, and the minimum cut %d", u, v, least, cuts[u][v])
			}
		}
	})
}

func TestCriteriaFollowTheirDefinitions(t *testing.T) {
	forRandomGraphs(t, 9, func(t *testing.T, g *topology.Graph) {
		t.Helper()
		c := New(g)
		for v, cuts := range minCuts(g) {
			want := slices.Max(slices.Delete(slices.Clone(cuts), v, v+1))
			var members []topology.NodeID
			for u, cut := range cuts {
				if u == v || cut >= max(want, 1) {
					members = append(members, topology.NodeID(u))
				}
			}
			if got := c.Component(topology.NodeID(v)); c.connectivity[v] != want || !slices.Equal(got, members) {
				t.Errorf("router %d has %d and %v, want %d and %v", v, c.connectivity[v], got, want, members)
			}
		}
	})
}

func TestCriteriaAreBoundedAndNest(t *testing.T) {
	forRandomGraphs(t, 40, func(t *testing.T, g *topology.Graph) {
		t.Helper()
		c := New(g)
		estimates := c.Estimated().connectivity
		for v, out := range g.Outgoing() {
			h, degree := estimates[v], len(out)
			if h < min(1, degree) || h > c.connectivity[v] || c.connectivity[v] > degree || len(c.component[v]) <= min(1, degree) {
				t.Errorf("router %d of degree %d has the estimate %d, connectivity %d and component %v", v, degree, h, c.connectivity[v], c.component[v])
			}
			outside := func(w topology.NodeID) bool { return !slices.Contains(c.component[v], w) }
			for _, u := range c.component[v] {
				if c.connectivity[u] < c.connectivity[v] || slices.ContainsFunc(c.component[u], outside) {
					t.Errorf("the component of %d does not nest in that of %d", u, v)
				}
			}
		}
	})
}

func TestCriteriaIgnoreTheOrderOfRouters(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	forRandomGraphs(t, 40, func(t *testing.T, g *topology.Graph) {
		t.Helper()
		moved := r.Perm(len(g.Nodes))
		other := &topology.Graph{Nodes: g.Nodes}
		for _, l := range g.Links {
			other.Links = append(other.Links, topology.Link{A: topology.NodeID(moved[l.A]), B: topology.NodeID(moved[l.B])})
		}
		before, after := New(g), New(other)
		for v, w := range moved {
			members := before.Component(topology.NodeID(v))
			for i, u := range members {
				members[i] = topology.NodeID(moved[u])
			}
			if slices.Sort(members); before.connectivity[v] != after.connectivity[w] || !slices.Equal(members, after.component[w]) {
				t.Errorf("router %d changes as number %d", v, w)
			}
		}
	})
}

// bestPath tries every path without a loop.
func bestPath(g *topology.Graph, a, b topology.NodeID) (best topology.Path) {
	order := func(p topology.Path) []int {
		key := []int{0, len(p)}
		for _, arc := range p {
			key[0] += g.Links[arc.Link()].Metric
			key = append(key, int(g.To(arc)), int(arc))
		}
		return key
	}
	outgoing := g.Outgoing()
	var extend func(p topology.Path, at topology.NodeID, seen uint)
	extend = func(p topology.Path, at topology.NodeID, seen uint) {
		if at == b && (best == nil || slices.Compare(order(p), order(best)) < 0) {
			best = slices.Clone(p)
		}
		if at == b || at != a && g.Nodes[at].External {
			return
		}
		for _, arc := range outgoing[at] {
			if seen>>g.To(arc)&1 == 0 && (!g.Links[arc.Link()].OneWay || arc == arc.Link().Forward()) {
				extend(append(p, arc), g.To(arc), seen|1<<g.To(arc))
			}
		}
	}
	extend(nil, a, 1<<a)
	return best
}

func TestRoutesAreTheBestPaths(t *testing.T) {
	forRandomGraphs(t, 7, func(t *testing.T, g *topology.Graph) {
		t.Helper()
		c, size := New(g), topology.NodeID(len(g.Nodes))
		for i := range size * size {
			a, b := i/size, i%size
			route := c.Route(a, b)
			if want := bestPath(g, a, b); !slices.Equal(route, want) {
				t.Errorf("from %d to %d: got %v, want %v", a, b, route, want)
			}
			var want []topology.NodeID
			for v := range size {
				if route != nil && c.Route(a, v) != nil && c.Route(v, b) != nil && !g.Nodes[v].External {
					want = append(want, v)
				}
			}
			ranking := slices.Collect(c.Ranking(a, b, route))
			if got := slices.Sorted(slices.Values(vias(ranking))); !slices.Equal(got, want) {
				t.Errorf("from %d to %d: %v are ranked, want %v", a, b, got, want)
			}
			for _, d := range ranking {
				if !slices.Equal(d.First, c.Route(a, d.Via)) || !slices.Equal(d.Second, c.Route(d.Via, b)) {
					t.Errorf("from %d to %d: %v is not two regular routes", a, b, d)
				}
			}
		}
	})
}
