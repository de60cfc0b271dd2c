package controlplane_test

import (
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"mplslab/controlplane"
	"mplslab/controlplane/bandwidth"
	"mplslab/controlplane/topology"
)

// showBypasses is for the first LSP.
func (n network) showBypasses() string {
	var paths []topology.Path
	for _, i := range n.Placement(0).Bypasses {
		if paths = append(paths, nil); i >= 0 {
			paths[len(paths)-1] = n.Bypasses()[i].Path
		}
	}
	return n.show(paths...)
}

func TestABypassGrowsMovesAndThenBlocks(t *testing.T) {
	g := graph("S-A A-T S-X:2 X-T S-Y:3 Y-T S-A:2")
	for link, capacity := range map[int]bandwidth.Rate{2: 10, 4: 20, 6: 30} {
		g.Links[link].Capacity = capacity * mbps
	}
	g.Links = append(g.Links, topology.Link{A: node(g, "A"), B: node(g, "T"), Metric: 2, Capacity: 100 * mbps})
	n := start(t, g)
	r := n.request("S", "T", "facility", 10*mbps)
	r.Path = n.path("S A T")
	for _, want := range []string{"S X T | A T", "S Y T | A T", "S A | A T"} {
		if n.place(t, r); n.showBypasses() != want || len(n.Bypasses()) != 2 {
			t.Errorf("the first LSP has %s, want %s; the bypasses are %v", n.showBypasses(), want, n.Bypasses())
		}
	}
	const want = "the LSP would share the bypass of link S -> A, which has no route with room for another 10 Mbit/s"
	if got := n.place(t, r).Blocked; got != want {
		t.Errorf("blocked with %q", got)
	}
	r.Path = nil
	if p := n.place(t, r); p.Blocked != "" || usesLink(p.Working, 0) {
		t.Errorf("an LSP that is free to keep off the link has %+v", p)
	}
}

func TestReplaceBindsOnlyToBypassesThatAreUp(t *testing.T) {
	n := start(t, graph(ladder))
	n.place(t, n.request("A", "D", "facility", mbps))
	before := n.Bypasses()
	p, ok := n.replace(0, []topology.LinkID{n.path("E F")[0].Link()})
	if !ok || n.showBypasses() != " | B F G H D | C G H D" || !slices.Equal(p.Bare, []int{0}) || !reflect.DeepEqual(n.Bypasses(), before) {
		t.Errorf("%+v has %s", p, n.showBypasses())
	}
	if n.Restore(0); n.Placement(0).Bare != nil {
		t.Errorf("bare %v after Restore", n.Placement(0).Bare)
	}
}

// routerBinds is the rule of a repair point.
func routerBinds(g *topology.Graph, bypasses []controlplane.Bypass, working topology.Path, hop int) int {
	for _, last := range slices.Backward(working[hop:min(hop+2, len(working))]) {
		for i, b := range bypasses {
			if b.Protects == working[hop] && g.To(b.Path[len(b.Path)-1]) == g.To(last) {
				return i
			}
		}
	}
	return -1
}

func TestBypassesCarryExactlyWhatRoutersBindToThem(t *testing.T) {
	for seed := range uint64(600) {
		rng := rand.New(rand.NewPCG(seed, 5))
		n := start(t, addSRLGs(rng, randomGraph(rng, 6, 9+rng.IntN(6))))
		var requests []controlplane.Request
		for range 14 {
			r := controlplane.Request{Scheme: "facility", Bandwidth: bandwidth.Rate(rng.IntN(3)) * mbps, RequireProtection: rng.IntN(4) == 0}
			r.From, r.To = randomEnds(rng, n.g)
			before := n.Bypasses()
			if p := n.place(t, r); p.Blocked != "" && len(before) > 0 && !reflect.DeepEqual(n.Bypasses(), before) {
				t.Fatalf("seed %d: a blocked LSP changed the bypasses", seed)
			}
			requests = append(requests, r)
			n.checkBypasses(t, seed, requests)
		}
	}
}

func (n network) checkBypasses(t *testing.T, seed uint64, requests []controlplane.Request) {
	t.Helper()
	bypasses, want := n.Bypasses(), make([]bandwidth.Rate, 2*len(n.g.Links))
	carried := map[int]bandwidth.Rate{}
	for lsp, r := range requests {
		p := n.Placement(lsp)
		for hop, a := range p.Working {
			i := routerBinds(n.g, bypasses, p.Working, hop)
			if p.Bypasses[hop] != i || slices.Contains(p.Bare, hop) != (i < 0) || i < 0 && r.RequireProtection {
				t.Fatalf("seed %d: hop %d of %+v is bound to %d", seed, hop, p, i)
			}
			want[a] += r.Bandwidth
			carried[i] += r.Bandwidth
		}
	}
	for i, b := range bypasses {
		next, end := n.g.To(b.Protects), n.g.To(b.Path[len(b.Path)-1])
		legal := allPaths(n.g, n.g.From(b.Protects), end, func(a topology.Arc) bool { return slices.Contains(b.Path, a) })
		if rate, used := carried[i]; !used || rate != b.Bandwidth || len(legal) != 1 ||
			usesLink(b.Path, b.Protects.Link()) || end != next && enters(n.g, b.Path, next) {
			t.Fatalf("seed %d: %+v carries %s", seed, b, rate)
		}
		for _, a := range b.Path {
			want[a] += b.Bandwidth
		}
	}
	n.checkLedger(t, seed, want)
}

func TestBypassesAreTheBestWhereThereIsRoom(t *testing.T) {
	for seed := range uint64(1000) {
		rng := rand.New(rand.NewPCG(seed, 6))
		n := start(t, addSRLGs(rng, randomGraph(rng, 7, 11)))
		from, to := randomEnds(rng, n.g)
		working := n.place(t, controlplane.Request{From: from, To: to, Scheme: "facility"}).Working
		for hop, arc := range working {
			groups, least := groupsOf(n.g, arc.Link()), 0
			var want, got topology.Path
			for _, last := range working[hop:min(hop+2, len(working))] {
				p := first(narrow(allPaths(n.g, n.g.From(arc), n.g.To(last), func(a topology.Arc) bool {
					return a.Link() != arc.Link() && (last == arc || n.g.To(a) != n.g.To(arc))
				}), groups...), anyPath)
				exposed := len(slices.DeleteFunc(slices.Clone(groups), func(clearOf func(topology.Path) bool) bool { return clearOf(p) }))
				if p != nil && (want == nil || exposed <= least) {
					want, least = p, exposed
				}
			}
			if i := n.Placement(0).Bypasses[hop]; i >= 0 {
				got = n.Bypasses()[i].Path
			}
			if !slices.Equal(got, want) {
				t.Fatalf("seed %d: hop %d has the bypass %v, want %v", seed, hop, got, want)
			}
		}
	}
}
