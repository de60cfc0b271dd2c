package controlplane_test

import (
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"testing"

	"mplslab/controlplane"
	"mplslab/controlplane/bandwidth"
	"mplslab/controlplane/topology"
)

func runnable() (names []controlplane.Scheme) {
	for _, s := range controlplane.Schemes() {
		names = append(names, s.Name)
	}
	return names
}

func TestEverySchemeOnTheLadder(t *testing.T) {
	const detours, standby = "A E F G H D | B F G H D | C G H D", "A E F G H D"
	wants := map[controlplane.Scheme]struct {
		traits, backups string
		local           controlplane.LocalRepair
		arcs            bandwidth.Rate
		bare            []int
	}{
		"none":                      {},
		"reroute":                   {traits: "reroutes"},
		"reroute-unreserved":        {traits: "reroutes stays unreserved"},
		"local-reroute":             {local: controlplane.LocalReroute},
		"local-reroute-unreserved":  {local: controlplane.LocalReroute, traits: "stays unreserved"},
		"local-reroute-precomputed": {local: controlplane.LocalReroutePrecomputed, backups: detours},
		"local-reroute-upstream":    {local: controlplane.LocalRerouteUpstream},
		"path":                      {backups: standby, arcs: 5},
		"path-unreserved":           {backups: standby, traits: "unreserved"},
		"one-plus-one":              {backups: standby, arcs: 5, traits: "duplicates"},
		"one-to-one":                {backups: detours, arcs: 7},
		"path-shared":               {backups: standby, arcs: 5},
		"one-to-one-shared":         {backups: detours, arcs: 7},
		"one-to-one-retry":          {backups: detours, arcs: 7},
		"one-to-one-unreserved":     {backups: detours, traits: "unreserved"},
		"facility":                  {backups: "A E F G C | B F G H D | C G H D", arcs: 11, local: controlplane.Facility},
		"connectivity-detour":       {traits: "unreserved", bare: []int{0, 1, 2}}, // every regular route keeps to the upper rail
		"reverse":                   {backups: "A E F G H D | B A E F G H D | C B A E F G H D", arcs: 7},
	}
	if len(runnable()) != len(wants) {
		t.Errorf("the schemes that run are %v", runnable())
	}
	for s, want := range wants {
		n := start(t, graph(ladder))
		p := n.place(t, n.request("A", "D", s, mbps))
		var traits []string
		for name, has := range map[string]bool{"reroutes": p.Reroutes, "stays": p.Stays, "unreserved": p.Unreserved, "duplicates": p.Duplicates} {
			if has {
				traits = append(traits, name)
			}
		}
		slices.Sort(traits)
		backups := n.show(p.Standby) + n.show(p.Detours...) + n.showBypasses()
		if strings.Join(traits, " ") != want.traits || backups != want.backups || p.Local != want.local || !slices.Equal(p.Bare, want.bare) {
			t.Errorf("%s: %+v with the backups %q, want %+v", s, p, backups, want)
		}
		if got := n.BackupBandwidth(0); got != want.arcs*mbps {
			t.Errorf("%s: backups take %s, want %s", s, got, want.arcs*mbps)
		}
	}
}

func TestSchemesAsJSON(t *testing.T) {
	text, err := json.Marshal(controlplane.Schemes()[0])
	if want := `{"name":"none","codes":[],"model":"","scope":"","summary":"no recovery: the baseline"}`; err != nil || string(text) != want {
		t.Errorf("got %s, %v", text, err)
	}
}

func TestSRLGsComeBeforeRouters(t *testing.T) {
	// S-X shares a duct with S-A, and the only other way round S-A passes A.
	const links = "S-A A-T S-X X-T:2 S-Y:3 Y-A A-Z Z-T"
	for s, want := range map[controlplane.Scheme][2]string{
		"path":       {"S X T", "S Y A Z T"},
		"one-to-one": {"S X T | A Z T", "S Y A T | A Z T"},
		"facility":   {"S X T | A Z T", "S Y A | A Z T"},
		"reverse":    {"S X T | A S X T", "S Y A Z T | A Z T"},
	} {
		for i, srlgs := range [][]string{nil, {"duct"}} {
			g := graph(links)
			g.Links[0].SRLGs, g.Links[2].SRLGs = srlgs, srlgs
			n := start(t, g)
			r := n.request("S", "T", s, mbps)
			r.Path = n.path("S A T")
			p := n.place(t, r)
			if got := n.show(p.Standby) + n.show(p.Detours...) + n.showBypasses(); got != want[i] {
				t.Errorf("%s with the SRLGs %v: %s, want %s", s, srlgs, got, want[i])
			}
		}
	}
}

func TestUnreservedBackupsNeedNoRoom(t *testing.T) {
	g := graph("A-B A-B:2")
	g.Links[1].Capacity = 0
	n := start(t, g)
	for lsp, s := range []controlplane.Scheme{"path-unreserved", "one-to-one-unreserved", "reroute-unreserved", "local-reroute-unreserved"} {
		p, cut := n.place(t, n.request("A", "B", s, mbps)), []topology.LinkID{0}
		if p.Bare != nil || n.Reroute(lsp, cut) == nil || n.LocalRoute(lsp, 0, cut) == nil || n.Reserved(2) != 0 {
			t.Errorf("%s: bare %v, and %s reserved on the backup", s, p.Bare, n.Reserved(2))
		}
	}
}

// groupsOf lists the SRLGs of some links, each once and in order.
func groupsOf(g *topology.Graph, links ...topology.LinkID) (clearOf []func(topology.Path) bool) {
	seen := map[string]bool{}
	for _, l := range links {
		for _, name := range g.Links[l].SRLGs {
			if !seen[name] {
				seen[name] = true
				clearOf = append(clearOf, func(p topology.Path) bool {
					return !slices.ContainsFunc(p, func(a topology.Arc) bool { return slices.Contains(g.Links[a.Link()].SRLGs, name) })
				})
			}
		}
	}
	return clearOf
}

// narrow keeps the paths that meet each wish in turn, if any does.
func narrow(paths []topology.Path, wishes ...func(topology.Path) bool) []topology.Path {
	for _, wish := range wishes {
		if first(paths, wish) != nil {
			paths = slices.DeleteFunc(slices.Clone(paths), func(p topology.Path) bool { return !wish(p) })
		}
	}
	return paths
}

func TestStandbyAvoidsSRLGsAndThenRouters(t *testing.T) {
	eachTrialWithSRLGs(t, "path", func(tr trial) {
		p := tr.placed
		var links []topology.LinkID
		for _, a := range p.Working {
			links = append(links, a.Link())
		}
		if len(p.Bare) != max(0, tr.disjointness(p.Working)) {
			t.Fatalf("seed %d: %+v has more bare hops than it need", tr.seed, p)
		}
		wishes := slices.Insert(groupsOf(tr.g, links...), 0, func(s topology.Path) bool { return sharedHops(p.Working, s) == nil })
		wishes = append(wishes, func(s topology.Path) bool { return nodeDisjoint(tr.g, p.Working, s) })
		if want := narrow(tr.paths, wishes...)[0]; p.Bare == nil && !slices.Equal(p.Standby, want) {
			t.Fatalf("seed %d: standby %v, want %v", tr.seed, p.Standby, want)
		}
	})
}

func TestReverseDetoursTurnBackAndMerge(t *testing.T) {
	eachTrialWithSRLGs(t, "reverse", func(tr trial) {
		p := tr.placed
		for hop, detour := range p.Detours {
			legal := allPaths(tr.g, tr.g.From(p.Working[hop]), tr.request.To, func(a topology.Arc) bool {
				return tr.hasRoom(a) && a.Link() != p.Working[hop].Link()
			})
			if (detour == nil) != slices.Contains(p.Bare, hop) || !mergesCleanly(detour, append([]topology.Path{p.Working}, p.Detours...)) ||
				detour != nil && first(legal, func(d topology.Path) bool { return slices.Equal(d, detour) }) == nil {
				t.Fatalf("seed %d: hop %d of %+v", tr.seed, hop, p)
			}
		}
		want := p.Detours[0]
		if want == nil || !nodeDisjoint(tr.g, p.Working, want) {
			return
		}
		for hop, a := range p.Working[:len(p.Working)-1] {
			if want != nil && tr.hasRoom(a.Reverse()) {
				want = append(topology.Path{a.Reverse()}, want...)
			} else {
				want = nil
			}
			if !slices.Equal(p.Detours[hop+1], want) {
				t.Fatalf("seed %d: hop %d has the detour %v, want %v", tr.seed, hop+1, p.Detours[hop+1], want)
			}
		}
	})
}

func TestRetryTakesTheFirstPathWithFewestBareHops(t *testing.T) {
	retried := 0
	eachTrial(t, "one-to-one-retry", func(tr trial) {
		if tr.request.Path != nil {
			return
		}
		candidates := slices.DeleteFunc(slices.Clone(tr.paths), func(p topology.Path) bool { return len(p) > len(tr.paths[0])+2 })
		bare := func(working topology.Path) (n int) {
			for hop, protected := range working {
				if allPaths(tr.g, tr.g.From(protected), tr.request.To, func(a topology.Arc) bool {
					return tr.hasRoom(a) && a.Link() != protected.Link() && !slices.Contains(working[:hop], a)
				}) == nil {
					n++
				}
			}
			return n
		}
		want := slices.MinFunc(candidates[:min(33, len(candidates))], func(p, q topology.Path) int { return bare(p) - bare(q) })
		if !slices.Equal(tr.placed.Working, want) {
			t.Fatalf("seed %d: working %v, want %v", tr.seed, tr.placed.Working, want)
		}
		if !slices.Equal(want, tr.paths[0]) {
			retried++
		}
	})
	if retried < 10 {
		t.Errorf("only %d LSPs left the shortest path", retried)
	}
}

func TestRetryGivesUpOnABridge(t *testing.T) {
	links := "S-0"
	for i := range 40 { // 2^40 shortest paths
		links += fmt.Sprintf(" %d-%d %[1]d-%[2]d", i, i+1)
	}
	n := start(t, graph(links))
	if p := n.place(t, n.request("S", "40", "one-to-one-retry", mbps)); !slices.Equal(p.Bare, []int{0}) {
		t.Errorf("bare %v", p.Bare)
	}
}
