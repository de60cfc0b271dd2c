package topology

import (
	"slices"
	"testing"

	"pgregory.net/rapid"
)

// partsAmong counts connected parts by merging labels, with one link or one node left out.
func partsAmong(g *Graph, withoutLink LinkID, withoutNode NodeID) int {
	label, parts := make([]int, len(g.Nodes)), map[int]bool{}
	for i := range label {
		label[i] = i
	}
	for id, l := range g.Links {
		if LinkID(id) == withoutLink || l.A == withoutNode || l.B == withoutNode {
			continue
		}
		old, merged := label[l.A], label[l.B]
		for i := range label {
			if label[i] == old {
				label[i] = merged
			}
		}
	}
	for n, part := range label {
		if NodeID(n) != withoutNode {
			parts[part] = true
		}
	}
	return len(parts)
}

func TestCutsAgreeWithRemovingEachInTurn(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		n := rapid.IntRange(2, 14).Draw(t, "nodes")
		g := &Graph{Nodes: make([]Node, n)}
		for range rapid.IntRange(0, 2*n).Draw(t, "links") {
			a := rapid.IntRange(0, n-1).Draw(t, "a")
			g.join(a, (a+rapid.IntRange(1, n-1).Draw(t, "step"))%n, 0)
		}
		var wantBridges []LinkID
		var wantNodes []NodeID
		whole := partsAmong(g, -1, -1)
		for l := range LinkID(len(g.Links)) {
			if partsAmong(g, l, -1) > whole {
				wantBridges = append(wantBridges, l)
			}
		}
		for node := range NodeID(n) {
			if partsAmong(g, -1, node) > whole {
				wantNodes = append(wantNodes, node)
			}
		}
		if bridges, nodes := g.Cuts(); !slices.Equal(bridges, wantBridges) || !slices.Equal(nodes, wantNodes) {
			t.Fatalf("bridges %v and cut nodes %v, want %v and %v", bridges, nodes, wantBridges, wantNodes)
		}
	})
}

func TestCutsOfALongChain(t *testing.T) {
	const n = 200_000
	g := &Graph{Nodes: make([]Node, n)}
	for i := range n - 1 {
		g.join(i, i+1, 0)
	}
	g.join(1, 0, 0)
	if bridges, nodes := g.Cuts(); len(bridges) != n-2 || bridges[0] != 1 || len(nodes) != n-2 {
		t.Errorf("%d bridges and %d cut nodes, want %d of each, and not the link that has a twin", len(bridges), len(nodes), n-2)
	}
}
