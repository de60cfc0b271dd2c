package interdomain

import (
	"maps"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"mplslab/controlplane/topology"
)

func caida(tb testing.TB, name string) *topology.Graph {
	tb.Helper()
	root := os.Getenv("MPLSLAB_CORPUS")
	if root == "" {
		tb.Skip("MPLSLAB_CORPUS is not set: its folder as-rel has CAIDA's maps")
	}
	text, err := os.ReadFile(filepath.Join(root, "as-rel", name))
	if err != nil {
		tb.Fatal(err)
	}
	file, err := topology.Import(string(text), topology.Defaults{})
	if err != nil {
		tb.Fatal(err)
	}
	return &file.Graph
}

func expectSize(t *testing.T, g *topology.Graph, ases, transit, peers int) {
	t.Helper()
	links := map[topology.Relationship]int{}
	for _, l := range g.Links {
		links[l.Relationship]++
	}
	if len(g.Nodes) != ases || !maps.Equal(links, map[topology.Relationship]int{topology.Provider: transit, topology.Peer: peers}) {
		t.Errorf("%d ASes, and the links %v", len(g.Nodes), links)
	}
}

// withTransit turns some links into backups and siblings.
func withTransit(g *topology.Graph, links int) *topology.Graph {
	changed := &topology.Graph{Nodes: g.Nodes, Links: slices.Clone(g.Links)}
	for i, l := range rand.New(rand.NewPCG(1, 1)).Perm(len(g.Links))[:links] {
		changed.Links[l].Relationship = []topology.Relationship{topology.Backup, topology.Sibling}[i%2]
	}
	return changed
}

func TestTheMapOf1998(t *testing.T) {
	g := caida(t, "19980101.as-rel.txt")
	expectSize(t, g, 3233, 4921, 852)
	m, tangled := mustMap(t, g), mustMap(t, withTransit(g, 100))
	for dst := range topology.NodeID(len(g.Nodes)) {
		r := m.Toward(dst)
		if r.Loop() != nil {
			t.Fatalf("toward %s, %v is a loop", g.Nodes[dst].Name, g.Names(r.Loop()))
		}
		if dst%200 != 0 {
			continue
		}
		if searched := m.search(dst, m.searchLimit()); !slices.Equal(searched.costs, r.costs) || !slices.EqualFunc(searched.hops, r.hops, slices.Equal) {
			t.Errorf("toward %s, the search and the sweep differ", g.Nodes[dst].Name)
		}
		if r := tangled.Toward(dst); r.Err() != nil || r.Loop() != nil {
			t.Errorf("toward %s with backups and siblings: %v, loop %v", g.Nodes[dst].Name, r.Err(), r.Loop())
		}
	}
}

func TestTheThesisASesIn2011(t *testing.T) {
	g := caida(t, "20110101.silva54.as-rel.txt")
	expectSize(t, g, 54, 98, 468)
	m, ranks, multipath := mustMap(t, g), map[Rank]int{}, 0
	for dst := range topology.NodeID(len(g.Nodes)) {
		r := m.Toward(dst)
		for as := range topology.NodeID(len(g.Nodes)) {
			if ranks[r.Rank(as)]++; len(r.Hops(as)) > 1 {
				multipath++
			}
		}
	}
	if !maps.Equal(ranks, map[Rank]int{Self: 54, Customer: 194, Peer: 1642, Provider: 1026}) || multipath != 1689 {
		t.Errorf("the pairs are %v, and %d have several hops", ranks, multipath)
	}
	expectRoute(t, m, "3356", "13156", "customer 1273 8657 13156")
	expectRoute(t, m, "7018", "43643", "peer 174 1299 3257 3356 3549 3561")
}

func BenchmarkToward(b *testing.B) {
	g := caida(b, "19980101.as-rel.txt")
	for _, c := range []struct {
		name    string
		transit int
	}{{"1998", 0}, {"1998 with 10 backups and siblings", 10}, {"1998 with 1000", 1000}} {
		b.Run(c.name, func(b *testing.B) {
			m, dst := mustMap(b, withTransit(g, c.transit)), 0
			for b.Loop() {
				dst = (dst + 997) % len(g.Nodes)
				if err := m.Toward(topology.NodeID(dst)).Err(); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
