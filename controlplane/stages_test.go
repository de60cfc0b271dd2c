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

func table(stage rules.Stage, rows ...rules.Row) rules.Table {
	return rules.Table{Stage: stage, Number: 10, Rows: rows}
}

func adding(scheme, where string) rules.Row {
	return rules.Row{Cells: map[string]rules.Cell{"": {Add: scheme, Where: where}}}
}

func (n network) links(names string) (links []topology.LinkID) {
	for _, a := range n.path(names) {
		links = append(links, a.Link())
	}
	return links
}

func TestStageCProtectsOnlyTheFragileHop(t *testing.T) {
	for added, want := range map[string]string{
		"one-to-one":            " | B F G H D |  with 40M",
		"one-to-one-shared":     " | B F G H D |  with 40M",
		"one-to-one-unreserved": " | B F G H D |  with 0M",
		"facility":              " |  |  with 40M",
		"local-reroute":         " |  |  with 0M",
	} {
		g := graph(ladder)
		g.Links[1].FailureProbability = 0.05
		n := start(t, g, tableB(row("", "reroute")), table("C", adding(added, "hop.failure_probability > 0.01")))
		p := n.place(t, n.request("A", "D", "", 10*mbps))
		if got := fmt.Sprintf("%s with %dM", n.show(p.Detours...), n.BackupBandwidth(0)/mbps); got != want {
			t.Errorf("%s: %q, want %q", added, got, want)
		}
		var schemes []controlplane.Scheme
		for _, hop := range p.Hops {
			schemes = append(schemes, hop.Scheme)
		}
		if !slices.Equal(schemes, []controlplane.Scheme{"reroute", controlplane.Scheme(added), "reroute"}) || !p.Reroutes || p.Bare != nil {
			t.Errorf("%s: %+v", added, p)
		}
	}
}

func TestHybridsFitAndLeaveNothingBehind(t *testing.T) {
	added := []string{"one-to-one", "one-to-one-shared", "one-to-one-unreserved", "one-to-one-retry", "facility", "local-reroute", "RL1"}
	for seed := range uint64(600) {
		rng := rand.New(rand.NewPCG(seed, 8))
		second := table("C", adding(added[rng.IntN(len(added))], "hop.to_end == 0"))
		second.Number++
		n := start(t, randomGraph(rng, 7, 12), tableB(row("", string(randomScheme(rng)))),
			table("C", adding(added[rng.IntN(len(added))], "hop.index != 2")), second)
		for range 8 {
			r := controlplane.Request{Bandwidth: bandwidth.Rate(1+rng.IntN(3)) * mbps, RequireProtection: rng.IntN(3) == 0}
			r.From, r.To = randomEnds(rng, n.g)
			before := n.ledger()
			p := n.place(t, r)
			if p.Blocked != "" {
				n.checkLedger(t, seed, before)
			}
			checkDetours(t, seed, n.g, p)
			n.checkLedger(t, seed, n.ledger())
		}
		for _, lsp := range rng.Perm(8) {
			n.Remove(lsp)
		}
		if n.checkLedger(t, seed, make([]bandwidth.Rate, 2*len(n.g.Links))); len(n.Bypasses()) > 0 {
			t.Fatalf("seed %d: bypasses are left: %v", seed, n.Bypasses())
		}
	}
}

func randomScheme(rng *rand.Rand) controlplane.Scheme {
	all := runnable()
	return all[rng.IntN(len(all))]
}

var byPlace = table("F", row(`fault.on == "recovery"`, "local-reroute"), row("fault.hop == 1", "reroute-unreserved"), row("fault.to_end == 0", "local-reroute"))

func TestStageFChoosesByWhereTheFaultLies(t *testing.T) {
	n := start(t, graph(ladder), byPlace)
	n.place(t, n.request("A", "D", "reroute", 10*mbps))
	n.place(t, n.request("A", "D", "path", 0))
	n.place(t, n.request("A", "D", "none", 0))
	for _, c := range []struct {
		lsp        int
		link, want string
	}{
		{0, "A B", "reroute-unreserved working"}, {0, "B C", " working"}, {0, "C D", "local-reroute working"}, {0, "F G", " "},
		{1, "C D", " "}, {1, "F G", "local-reroute recovery"}, {2, "C D", " "},
	} {
		v, err := n.AtFault(c.lsp, n.links(c.link)[0])
		if got := fmt.Sprint(v.Scheme, " ", v.On); got != c.want || err != nil {
			t.Errorf("LSP %d, %s: %q, %v; want %q", c.lsp, c.link, got, err, c.want)
		}
	}

	// The verdict, and not the LSP's own scheme, says whether the route is reserved.
	before := n.ledger()
	if _, err := n.AtFault(0, n.links("A B")[0]); err != nil || n.Reroute(0, n.links("A B")) == nil || !slices.Equal(n.ledger(), before) {
		t.Errorf("an unreserved reroute changed the ledger to %v (%v)", n.ledger(), err)
	}
	n.Release(0)
	route := n.Reroute(0, n.links("A B"))
	if n.Reserved(route[0]) != 10*mbps {
		t.Errorf("after its release, the verdict still governs %s", n.show(route))
	}
	if got := n.show(route, n.RecoveryRoute(0, route[3:], n.links("G H")), n.RecoveryRoute(0, n.path("C D"), nil)); got != "A E F G H D | G C D | " {
		t.Errorf("the reroute, a way round its fourth hop, and one off a path that is no recovery path: %s", got)
	}
	n.Release(0)
	n.checkLedger(t, 0, before)
}

func TestStageO(t *testing.T) {
	for cell, want := range map[string]string{
		"keep":       "false  ",
		"protect":    "true one-to-one A B F G H D",
		"reoptimise": "true one-to-one A X Y Z D",
		"path":       "true path A X Y Z D",
	} {
		n := startWith(t, graph(ladder+" A-X X-Y Y-Z Z-D"), controlplane.Policy{}, table("O", row("fault.hop == 2", cell)))
		n.place(t, n.request("A", "D", "one-to-one", 10*mbps))
		before := n.ledger()
		if _, changed, _, _ := n.Review(0, n.links("A B")); changed {
			t.Errorf("%s: the LSP moved although no cell fired", cell)
		}
		p, changed, steps, err := n.Review(0, n.links("B C"))
		if got := fmt.Sprint(changed, " ", p.Scheme, " ", n.show(p.Working)); got != want || err != nil || len(steps) != 1 {
			t.Errorf("%s: %q, %v, %v; want %q", cell, got, steps, err, want)
		}
		if n.Restore(0); !slices.Equal(n.ledger(), before) || n.Placement(0).Scheme != "one-to-one" {
			t.Errorf("%s: restored to %+v", cell, n.Placement(0))
		}
	}
}
