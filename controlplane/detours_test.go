package controlplane_test

import (
	"slices"
	"strings"
	"testing"

	"mplslab/controlplane"
	"mplslab/controlplane/topology"
)

const (
	ringOfFive = "A-B B-C C-D D-E E-A"
	byDetours  = "connectivity-detour"
)

func (n network) walks(p controlplane.Placement) string {
	var walks []topology.Path
	for _, d := range p.Ranked {
		walks = append(walks, slices.Concat(d.First, d.Second))
	}
	return n.show(walks...)
}

func TestRulesChooseConnectivityDetoursAndAddNothingToThem(t *testing.T) {
	n := start(t, graph(ringOfFive), tableB(row("", byDetours)),
		table("C", adding("one-to-one", "")), table("F", row("", "reroute")), table("O", row("", "path")))
	p := n.place(t, n.request("A", "B", "", mbps))
	if got := n.walks(p); got != "A B C B | A E A B | A E D C B" || p.Bare != nil || n.BackupBandwidth(0) != 0 {
		t.Errorf("the walks are %s, in %+v", got, p)
	}
	if _, moved := n.replace(0, []topology.LinkID{0}); moved || p.Hops != nil || p.Consults || p.Reviews {
		t.Errorf("moved %v: %+v", moved, p)
	}
}

func TestAHopThatEveryDetourUsesIsBare(t *testing.T) {
	n := startWith(t, graph(ringOfFive), controlplane.Policy{Detours: 2})
	r := n.request("A", "B", byDetours, mbps)
	if p := n.place(t, r); len(p.Ranked) != 2 || !slices.Equal(p.Bare, []int{0}) {
		t.Errorf("%+v", p)
	}
	r.RequireProtection = true
	if p := n.place(t, r); !strings.Contains(p.Blocked, "none of its 2 detours") {
		t.Errorf("%+v", p)
	}
}

func TestDetoursAreOffTheWorkingPathThatTheLSPHas(t *testing.T) {
	n := start(t, graph(ringOfFive))
	for _, want := range [][2]string{{"A B C", "A E D C | A E D C"}, {"A E D C", "A B C"}} { // the first fills the regular route
		if p := n.place(t, n.request("A", "C", byDetours, 60*mbps)); n.show(p.Working) != want[0] || n.walks(p) != want[1] {
			t.Errorf("%s with %s, want %v", n.show(p.Working), n.walks(p), want)
		}
	}
}

func TestAStudyTakesTheFirstWholeDetour(t *testing.T) {
	for detours, recovers := range map[int]bool{2: false, 3: true} {
		f := study(t, graph(ringOfFive), controlplane.Policy{Detours: detours}, false)
		a := f.admit(t, 0, f.names.request("A", "B", byDetours, mbps))
		hits, err := f.Fail(bothWays(0))
		if err != nil || a.Backups != detours || len(hits) != 1 || hits[0].Recovered != recovers {
			t.Fatalf("%d detours: %+v, %+v, %v", detours, a, hits, err)
		}
		occupied := func() bool { u := f.Usage(f.names.path("D C")[0]); return u.Total() == mbps }
		during := occupied()
		if f.Repair(bothWays(0)); during != recovers || occupied() {
			t.Errorf("%d detours: the third is occupied %v, and then %v", detours, during, occupied())
		}
	}
}
