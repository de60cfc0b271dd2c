package controlplane_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"mplslab/controlplane"
	"mplslab/controlplane/bandwidth"
	"mplslab/controlplane/rules"
	"mplslab/controlplane/topology"
)

type flows struct {
	*controlplane.Flows
	names network // with no controller
}

func study(tb testing.TB, g *topology.Graph, policy controlplane.Policy, published bool, tables ...rules.Table) flows {
	tb.Helper()
	f, err := controlplane.NewFlows(g, tables, policy, published)
	if err != nil {
		tb.Fatal(err)
	}
	return flows{f, network{g: g}}
}

func (f flows) admit(tb testing.TB, lsp int, r controlplane.Request) controlplane.Admission {
	tb.Helper()
	a, err := f.Admit(lsp, &r)
	if err != nil {
		tb.Fatal(err)
	}
	return a
}

func bothWays(links ...topology.LinkID) (arcs []topology.Arc) {
	for _, l := range links {
		arcs = append(arcs, l.Forward(), l.Forward().Reverse())
	}
	return arcs
}

func (f flows) fail(tb testing.TB, arcs []topology.Arc, routers ...topology.NodeID) []controlplane.Hit {
	tb.Helper()
	hits, err := f.Fail(arcs, routers...)
	if err != nil {
		tb.Fatal(err)
	}
	return hits
}

func (f flows) used(a topology.Arc) bandwidth.Rate {
	u := f.Usage(a)
	return u.Total()
}

// loads lists the arcs in use, each once for every 10 Mbit/s.
func (f flows) loads() (text string) {
	g := f.names.g
	for a := range topology.Arc(2 * len(g.Links)) {
		for range f.used(a) / (10 * mbps) {
			text += g.Nodes[g.From(a)].Name + g.Nodes[g.To(a)].Name + " "
		}
	}
	return text
}

func TestWhatAFlowHoldsDuringAFaultAndAfterIt(t *testing.T) {
	for _, c := range []struct {
		scheme        controlplane.Scheme
		published     bool
		during, after string
	}{
		{"none", false, "", ""},
		{"reroute", false, "AB BC CD GH CG HD ", "AB BC CD "},
		{"reroute", true, "AB AB BC BC CD GH CG HD ", "AB BC CD "},
		{"local-reroute", true, "AB BC CD GH CG HD ", "AB BC CD "},
		{"local-reroute-unreserved", false, "AB BC GH CG HD ", "AB BC GH CG HD "},
		{"path-unreserved", false, "AB BC CD EF FG GH AE HD ", "AB BC CD "},
	} {
		g := graph("A-B B-C C-D E-F F-G G-H A-E B-F C-G H-D")
		f := study(t, g, controlplane.Policy{}, c.published)
		f.admit(t, 0, f.names.request("A", "D", c.scheme, 10*mbps))
		cut := bothWays(f.names.links("C D")...)
		hits, during := f.fail(t, cut), f.loads()
		f.Repair(cut)
		if len(hits) != 1 || hits[0].Recovered != (c.scheme != "none") || during != c.during || f.loads() != c.after {
			t.Errorf("%s, published %v: %+v, holding %q and then %q", c.scheme, c.published, hits, during, f.loads())
		}
	}
}

func TestStageFActsInAStudy(t *testing.T) {
	for cuts, want := range map[[2]string]string{
		{"A B"}: "[{0 reroute-unreserved true false}]", {"B C"}: "[{0 reroute true false}]", {"C D"}: "[{0 local-reroute true false}]",
		{"B C", "G H"}: "[{0 local-reroute true false}]",
	} {
		f := study(t, graph(ladder), controlplane.Policy{}, false, byPlace)
		f.admit(t, 0, f.names.request("A", "D", "reroute", 10*mbps))
		hits := f.fail(t, bothWays(f.names.links(cuts[0])...))
		if cuts[1] != "" {
			hits = f.fail(t, bothWays(f.names.links(cuts[1])...))
		}
		if got := fmt.Sprint(hits); got != want {
			t.Errorf("%q: %s, want %s", cuts, got, want)
		}
	}
}

func TestAFailedRouterTakesItsOwnLSPs(t *testing.T) {
	f := study(t, graph(ladder), controlplane.Policy{}, false)
	f.admit(t, 0, f.names.request("A", "D", "one-to-one", 10*mbps))
	f.admit(t, 1, f.names.request("A", "C", "one-to-one", 10*mbps))
	hits := f.fail(t, bothWays(append(f.names.links("B C D"), f.names.links("C G")...)...), node(f.names.g, "C"))
	if want := "[{0 one-to-one true false} {1 one-to-one false true}]"; fmt.Sprint(hits) != want {
		t.Errorf("%v, want %s", hits, want)
	}
}

func TestASecondFaultMayFindSharedBandwidthTaken(t *testing.T) {
	f := study(t, graph("A-B C-D A-X C-X X-Y Y-B Y-D"), controlplane.Policy{}, false)
	f.admit(t, 0, f.names.request("A", "B", "path-shared", 60*mbps))
	f.admit(t, 1, f.names.request("C", "D", "path-shared", 60*mbps))
	first, second := f.fail(t, bothWays(0)), f.fail(t, bothWays(1))
	if !first[0].Recovered || second[0].Recovered {
		t.Errorf("%+v, then %+v", first, second)
	}
}

var weakest = controlplane.Priorities{Setup: bandwidth.Weakest, Hold: bandwidth.Weakest}

func TestLosingAnIdleBackupDoesNotEndARecoveredLSP(t *testing.T) {
	f := study(t, graph("A-B B-C A-X X-C B-Y Y-C"), controlplane.Policy{DropVictims: true}, false)
	weak := f.names.request("A", "C", "one-to-one", 60*mbps)
	weak.Priority = weakest
	f.admit(t, 0, weak)
	f.fail(t, bothWays(f.names.links("A B")...))
	f.admit(t, 1, f.names.request("Y", "C", "none", 60*mbps))
	if e := f.Evictions(); len(e) != 1 || e[0].Working || e[0].Lost || f.names.show(f.Traffic(0)) != "A X C" {
		t.Errorf("%+v, and the traffic takes %v", e, f.Traffic(0))
	}
}

func TestStageOGivesAnLSPItsOwnSchemeBack(t *testing.T) {
	f := study(t, graph(ladder), controlplane.Policy{}, false, table("C", adding("RL4", "hop.index == 2")), table("O", row("", "reoptimise")),
		table("B", row("", "path")))
	f.admit(t, 0, f.names.request("A", "D", "", 10*mbps))
	before, cut := f.loads(), bothWays(f.names.links("B C")...)
	hits := f.fail(t, cut)
	f.Repair(cut)
	if changed, err := f.Review(0, false); fmt.Sprint(hits) != "[{0 local-reroute-unreserved true false}]" || !changed || err != nil || f.loads() != before {
		t.Errorf("%v, then %v, %v: it holds %q, want %q", hits, changed, err, f.loads(), before)
	}
}

func TestReservedProtectionSurvivesAnyOneLink(t *testing.T) {
	schemes := []controlplane.Scheme{"path", "path-shared", "one-plus-one", "one-to-one", "one-to-one-retry", "one-to-one-shared", "facility", "reverse"}
	hit := 0
	for seed := range uint64(300) {
		rng := rand.New(rand.NewPCG(seed, 10))
		g, published := randomGraph(rng, 7, 15), seed%2 == 0
		f := study(t, g, controlplane.Policy{}, published)
		for lsp := range 20 {
			r := controlplane.Request{Bandwidth: bandwidth.Rate(1+rng.IntN(2)) * mbps, Scheme: schemes[rng.IntN(len(schemes))], RequireProtection: true}
			r.From, r.To = randomEnds(rng, g)
			f.admit(t, lsp, r)
		}
		for a := range topology.Arc(2 * len(g.Links)) {
			cut := bothWays(a.Link())
			if published {
				cut = []topology.Arc{a}
			}
			hits := f.fail(t, cut)
			if hit += len(hits); slices.ContainsFunc(hits, func(h controlplane.Hit) bool { return !h.Recovered }) {
				t.Fatalf("seed %d, arc %d: %+v", seed, a, hits)
			}
			f.Repair(cut)
		}
	}
	if hit < 3000 {
		t.Errorf("only %d LSPs were hit", hit)
	}
}
