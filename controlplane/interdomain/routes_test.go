package interdomain

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"mplslab/controlplane/topology"
)

// graphOf reads links like "A>B" (provider and customer), "A-B" (peers), "A~B" (backups) and "A=B" (siblings).
func graphOf(links string) *topology.Graph {
	g := &topology.Graph{}
	node := func(name string) topology.NodeID {
		if id(g, name) < 0 {
			g.Nodes = append(g.Nodes, topology.Node{Name: name, AS: topology.ASN(len(g.Nodes) + 1)})
		}
		return id(g, name)
	}
	for link := range strings.FieldsSeq(links) {
		i := strings.IndexAny(link, ">-~=")
		g.Links = append(g.Links, topology.Link{A: node(link[:i]), B: node(link[i+1:]), Relationship: map[byte]topology.Relationship{
			'>': topology.Provider, '-': topology.Peer, '~': topology.Backup, '=': topology.Sibling,
		}[link[i]]})
	}
	return g
}

func id(g *topology.Graph, name string) topology.NodeID {
	return topology.NodeID(slices.IndexFunc(g.Nodes, func(n topology.Node) bool { return n.Name == name }))
}

func mustMap(tb testing.TB, g *topology.Graph) *Map {
	tb.Helper()
	m, err := New(g)
	if err != nil {
		tb.Fatal(err)
	}
	return m
}

func expectRoute(t *testing.T, m *Map, from, to, want string) {
	t.Helper()
	g := m.graph
	r := m.Toward(id(g, to))
	got := r.Rank(id(g, from)).String()
	for _, a := range r.Hops(id(g, from)) {
		got += " " + g.Nodes[g.To(a)].Name
	}
	if got != want || r.Err() != nil {
		t.Errorf("%s to %s: %s (%v), want %s", from, to, got, r.Err(), want)
	}
}

// Table 4.2 of the thesis, on its figure 4.1.
func TestTheRoutesOfO1(t *testing.T) {
	m := mustMap(t, graphOf("O1>V1 O1>V2 O1>Y O2>Y O2>V2 O3>V2 Y>V1 Y>V2 V1>X V2>X X>D1"))
	for to, want := range map[string]string{
		"V1": "customer V1 Y", "V2": "customer V2 Y", "Y": "customer Y", "X": "customer V1 V2 Y", "D1": "customer V1 V2 Y",
		"O2": "unreachable", "O3": "unreachable", "O1": "self",
	} {
		expectRoute(t, m, "O1", to, want)
	}
}

// Figure 3.2 of the thesis.
func TestABackupTakesOver(t *testing.T) {
	m := mustMap(t, graphOf("B>A B~C D>C D>A"))
	after := m.Without(0)
	expectRoute(t, after, "B", "A", "backup-1 C")
	expectRoute(t, after, "C", "A", "provider D")
	expectRoute(t, after.Without(3), "B", "A", "unreachable")
	expectRoute(t, m, "B", "A", "customer A")
	expectRoute(t, m, "C", "A", "peer B")

	c := id(m.graph, "C")
	stage, _ := after.Extend(0, topology.LinkID(0).Forward().Reverse())
	if _, ok := after.Extend(stage, topology.LinkID(1).Forward()); !ok {
		t.Error("B's notice may not go to C")
	}
	untold := after.Toward(id(m.graph, "A"))
	untold.hops[c] = m.Toward(id(m.graph, "A")).Hops(c)
	if got := m.graph.Names(untold.Loop()); !slices.Equal(got, []string{"B", "C", "B"}) {
		t.Errorf("until C is told, the loop is %v", got)
	}
}

func TestSiblingsThatShareACustomerDoNotLoop(t *testing.T) {
	m := mustMap(t, graphOf("A=B A>C B>C"))
	expectRoute(t, m, "A", "C", "customer C")
	expectRoute(t, m.Without(1), "A", "C", "customer B")
}

func TestAWalkThatMeetsAnASTwiceIsNoPath(t *testing.T) {
	// X may not go from its peer A to A's sibling D, but policy allows X-A-C-S-A-D.
	const round = "X-A A=D A>C C=S S=A"
	expectRoute(t, mustMap(t, graphOf(round)), "X", "D", "unreachable")
	// The path that is left has more siblings than that walk.
	expectRoute(t, mustMap(t, graphOf(round+" S=T T=U U=V V=D")), "X", "D", "peer A")
}

// tangle is a map in which each of many ASes has to be watched.
func tangle(n int) *topology.Graph {
	var links strings.Builder
	for i := range n {
		fmt.Fprintf(&links, "X%[1]d-A%[1]d A%[1]d=D A%[1]d>C%[1]d C%[1]d=S%[1]d S%[1]d=A%[1]d ", i)
	}
	return graphOf(links.String())
}

func TestTheSearchGivesUpAndSaysSo(t *testing.T) {
	expectRoute(t, mustMap(t, tangle(maxWatched)), "X7", "D", "unreachable")
	small, large := mustMap(t, tangle(3)), mustMap(t, tangle(maxWatched+1))
	for _, r := range []Routes{small.search(id(small.graph, "D"), 100), large.Toward(id(large.graph, "D"))} {
		if r.Err() == nil || !strings.Contains(r.Err().Error(), `paths to "D"; make some`) || r.Hops(1) != nil {
			t.Errorf("the error is %v, and A0 has the hops %v", r.Err(), r.Hops(1))
		}
	}
}

func TestNewRefusesWhatIsNoMap(t *testing.T) {
	unrelated := graphOf("A>B B>C")
	unrelated.Links[1].Relationship = ""
	for want, g := range map[string]*topology.Graph{
		"provider cycle": graphOf("A>B B>C C>A"), "conflict": graphOf("A>B B>A"), "itself": graphOf("A-A"), "no relationship": unrelated,
	} {
		if _, err := New(g); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

// randomMap has providers before their customers, and AS numbers in another order.
func randomMap(random *rand.Rand, ases int, density float64, kinds []topology.Relationship) *topology.Graph {
	g := &topology.Graph{}
	for b, number := range random.Perm(ases) {
		g.Nodes = append(g.Nodes, topology.Node{Name: fmt.Sprint(b), AS: topology.ASN(number + 1)})
		for a := range b {
			if random.Float64() >= density {
				continue
			}
			l := topology.Link{A: topology.NodeID(a), B: topology.NodeID(b), Relationship: kinds[random.IntN(len(kinds))]}
			if random.IntN(2) == 0 {
				l.A, l.B, l.Relationship = l.B, l.A, l.Relationship.Reverse()
			}
			g.Links = append(g.Links, l)
		}
	}
	return g
}

func described(r Routes, as topology.NodeID) string {
	if r.Rank(as) == Unreachable || r.Rank(as) == Self {
		return strings.Repeat("a hop", len(r.Hops(as)))
	}
	var hops []topology.NodeID
	for _, a := range r.Hops(as) {
		hops = append(hops, r.on.graph.To(a))
	}
	return fmt.Sprint(int(r.Rank(as)), r.Siblings(as), hops)
}

func TestRoutesEqualAFullEnumerationAndNeverLoop(t *testing.T) {
	const provider, peer, backup, sibling = topology.Provider, topology.Peer, topology.Backup, topology.Sibling
	random, needWatching := rand.New(rand.NewPCG(1, 2)), 0
	for _, kinds := range [][]topology.Relationship{
		{provider, provider, peer}, {provider, peer, backup}, {provider, peer, sibling, sibling}, {provider, provider, peer, backup, sibling},
	} {
		for range 400 {
			g := randomMap(random, 4+random.IntN(6), 0.25+0.3*random.Float64(), kinds)
			needWatching += compareWithEnumeration(t, g, topology.LinkID(random.IntN(2*len(g.Links)+1)))
		}
	}
	if needWatching < 20 {
		t.Errorf("only %d searches needed a second round, so that is barely tested", needWatching)
	}
}

// compareWithEnumeration takes a link down, if there is such a link. It counts the destinations that take a second round.
func compareWithEnumeration(t *testing.T, g *topology.Graph, down topology.LinkID) (needWatching int) {
	t.Helper()
	m := mustMap(t, g)
	if int(down) < len(g.Links) {
		m = m.Without(down)
	}
	var want []map[topology.NodeID]string
	for as := range topology.NodeID(len(g.Nodes)) {
		want = append(want, enumerate(g, down, as))
	}
	for dst := range topology.NodeID(len(g.Nodes)) {
		for _, r := range []Routes{m.Toward(dst), m.search(dst, m.searchLimit())} {
			for as := range topology.NodeID(len(g.Nodes)) {
				if got := described(r, as); got != want[as][dst] || r.Err() != nil {
					t.Fatalf("%d to %d: %q (%v), want %q, on %+v without link %d", as, dst, got, r.Err(), want[as][dst], g.Links, down)
				}
			}
			if r.Loop() != nil {
				t.Fatalf("toward %d, %v is a loop, on %+v without link %d", dst, g.Names(r.Loop()), g.Links, down)
			}
		}
		s := searcher{Map: m, dst: dst, bit: make([]uint64, len(g.Nodes)), steps: m.searchLimit()}
		s.explore()
		if _, twice := s.choose(); twice != nil {
			needWatching++
		}
	}
	return needWatching
}
