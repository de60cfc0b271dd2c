package connectivity

import (
	"slices"

	"mplslab/controlplane/topology"
)

// cutTree has an edge from each router but the first to its parent. The least
// weight between two routers is the size of their minimum cut.
type cutTree struct {
	parent []topology.NodeID
	weight []int
}

// cutTree is Gusfield's algorithm. Edges of weight 0 join a graph's separate parts.
func (n *network) cutTree() cutTree {
	size := len(n.out)
	t := cutTree{make([]topology.NodeID, size), make([]int, size)}
	f := flow{network: n, carried: make([]int8, 2*len(n.graph.Links)), by: make([]topology.Arc, size), reached: make([]bool, size)}
	for i := topology.NodeID(1); int(i) < size; i++ {
		j := t.parent[i]
		t.weight[i] = f.minCut(i, j)
		for _, x := range f.side {
			if x != 0 && x != i && t.parent[x] == j {
				t.parent[x] = i
			}
		}
		// Without this swap the weights are right, but an edge need not split the routers along a minimum cut.
		if j != 0 && f.reached[t.parent[j]] {
			t.parent[i], t.parent[j] = t.parent[j], i
			t.weight[i], t.weight[j] = t.weight[j], t.weight[i]
		}
	}
	return t
}

// criteria reads a router's connectivity off its heaviest edge. Its component
// is what it reaches over edges as heavy.
func (t cutTree) criteria() (connectivity []int, component [][]topology.NodeID) {
	type edge struct {
		to     topology.NodeID
		weight int
	}
	size := len(t.parent)
	connectivity, component = make([]int, size), make([][]topology.NodeID, size)
	edges := make([][]edge, size)
	for v, w := range t.weight {
		if p := t.parent[v]; w > 0 {
			edges[v], edges[p] = append(edges[v], edge{p, w}), append(edges[p], edge{topology.NodeID(v), w})
			connectivity[v], connectivity[p] = max(connectivity[v], w), max(connectivity[p], w)
		}
	}
	seen := make([]bool, size)
	for v := range topology.NodeID(size) {
		if component[v] != nil {
			continue
		}
		members := []topology.NodeID{v}
		seen[v] = true
		for i := 0; i < len(members); i++ {
			for _, e := range edges[members[i]] {
				if e.weight >= connectivity[v] && !seen[e.to] {
					seen[e.to], members = true, append(members, e.to)
				}
			}
		}
		slices.Sort(members)
		for _, u := range members {
			if seen[u] = false; connectivity[u] == connectivity[v] {
				component[u] = members
			}
		}
	}
	return connectivity, component
}

// flow finds minimum cuts by augmenting paths. Every link carries one unit, either way.
type flow struct {
	*network
	carried []int8 // by arc; the reverse has the negative
	by      []topology.Arc
	reached []bool
	side    []topology.NodeID // what the last search reached
}

// minCut leaves s's side of the cut in side and reached.
func (f *flow) minCut(s, t topology.NodeID) (links int) {
	clear(f.carried)
	for ; f.search(s, t); links++ {
		for v := t; v != s; v = f.graph.From(f.by[v]) {
			f.carried[f.by[v]]++
			f.carried[f.by[v].Reverse()]--
		}
	}
	return links
}

func (f *flow) search(s, t topology.NodeID) bool {
	for _, v := range f.side {
		f.reached[v] = false
	}
	f.side, f.reached[s] = append(f.side[:0], s), true
	for i := 0; i < len(f.side); i++ {
		for _, h := range f.out[f.side[i]] {
			if f.reached[h.to] || f.carried[h.arc] > 0 {
				continue
			}
			f.side, f.reached[h.to], f.by[h.to] = append(f.side, h.to), true, h.arc
			if h.to == t {
				return true
			}
		}
	}
	return false
}
