package controlplane_test

import (
	"math/rand/v2"
	"slices"
	"testing"

	"mplslab/controlplane"
	"mplslab/controlplane/bandwidth"
	"mplslab/controlplane/topology"
)

func TestBackupsShareUnlessOneFailureNeedsThemBoth(t *testing.T) {
	// Two working links, A-B and C-D, with one way round them both, over X-Y.
	const links = "A-B C-D A-X C-X X-Y Y-B Y-D"
	for _, s := range []controlplane.Scheme{"path-shared", "one-to-one-shared"} {
		for srlg, want := range map[string]bandwidth.Rate{"": 30 * mbps, "duct": 50 * mbps} {
			g := graph(links)
			if srlg != "" {
				g.Links[0].SRLGs, g.Links[1].SRLGs = []string{srlg}, []string{srlg}
			}
			n := start(t, g)
			n.place(t, n.request("A", "B", s, 30*mbps))
			n.place(t, n.request("C", "D", s, 20*mbps))
			middle := n.path("X Y")[0]
			if got := n.Reserved(middle); got != want {
				t.Errorf("%s, group %q: X-Y has %s, want %s", s, srlg, got, want)
			}
			if got := n.BackupBandwidth(0) + n.BackupBandwidth(1); got != want+100*mbps {
				t.Errorf("%s, group %q: backup bandwidth %s, want %s", s, srlg, got, want+100*mbps)
			}
			if n.Remove(0); n.Reserved(middle) != 20*mbps {
				t.Errorf("%s, group %q: X-Y has %s for the second LSP alone", s, srlg, n.Reserved(middle))
			}
		}
	}
}

// failure is some links, and the router that they belong to or -1.
type failure struct {
	links  []topology.LinkID
	router topology.NodeID
}

func singleFailures(g *topology.Graph) (all []failure) {
	groups := map[string][]topology.LinkID{}
	for l := range topology.LinkID(len(g.Links)) {
		all = append(all, failure{[]topology.LinkID{l}, -1})
		for _, name := range g.Links[l].SRLGs {
			groups[name] = append(groups[name], l)
		}
	}
	for _, links := range groups {
		all = append(all, failure{links, -1})
	}
	for n, arcs := range g.Outgoing() {
		f := failure{router: topology.NodeID(n)}
		for _, a := range arcs {
			f.links = append(f.links, a.Link())
		}
		all = append(all, f)
	}
	return all
}

// diverted returns the arcs off its working path that a failure calls on for an LSP.
func (f failure) diverted(g *topology.Graph, p controlplane.Placement) (arcs []topology.Arc) {
	egress := g.To(p.Working[len(p.Working)-1])
	for hop, a := range p.Working {
		if f.router < 0 && slices.Contains(f.links, a.Link()) || f.router == g.To(a) && f.router != egress {
			if arcs = append(arcs, p.Standby...); p.Detours != nil {
				arcs = append(arcs, p.Detours[hop]...)
			}
		}
	}
	slices.Sort(arcs)
	return slices.DeleteFunc(slices.Compact(arcs), func(a topology.Arc) bool { return slices.Contains(p.Working, a) })
}

// worstLoads fails everything in turn, and returns the most that each arc has to carry.
func (n network) worstLoads(rates []bandwidth.Rate) []bandwidth.Rate {
	worst := make([]bandwidth.Rate, 2*len(n.g.Links))
	for _, f := range singleFailures(n.g) {
		loads := make([]bandwidth.Rate, len(worst))
		for lsp, rate := range rates {
			if p := n.Placement(lsp); p.Working != nil {
				for _, a := range append(f.diverted(n.g, p), p.Working...) {
					loads[a] += rate
				}
			}
		}
		for a := range worst {
			worst[a] = max(worst[a], loads[a])
		}
	}
	return worst
}

func TestSharedReservationsAreTheWorstSingleFailure(t *testing.T) {
	algorithms := []controlplane.Algorithm{controlplane.ILEDSafe, controlplane.ILED, controlplane.LEDb, controlplane.LED}
	for seed := range uint64(240) {
		rng := rand.New(rand.NewPCG(seed, 7))
		g := randomGraph(rng, 7, 13)
		if seed%3 == 0 {
			addSRLGs(rng, g)
		}
		n, rates := startWith(t, g, controlplane.Policy{Algorithm: algorithms[seed%4]}), make([]bandwidth.Rate, 10)
		for range 25 {
			lsp := rng.IntN(len(rates))
			if n.Remove(lsp); rng.IntN(5) > 0 {
				rates[lsp] = bandwidth.Rate(rng.IntN(4)) * mbps
				r := controlplane.Request{Bandwidth: rates[lsp], Scheme: []controlplane.Scheme{"path-shared", "one-to-one-shared"}[rng.IntN(2)]}
				r.From, r.To = randomEnds(rng, g)
				r.RequireProtection = rng.IntN(4) == 0
				p, err := n.PlaceAt(lsp, r)
				if err != nil || r.RequireProtection && p.Bare != nil {
					t.Fatalf("seed %d: %+v, %v", seed, p, err)
				}
				checkDetours(t, seed, g, p)
			}
			n.checkLedger(t, seed, n.worstLoads(rates))
		}
	}
}

// checkDetours checks that routers could signal them as they are.
func checkDetours(t *testing.T, seed uint64, g *topology.Graph, p controlplane.Placement) {
	t.Helper()
	for hop, detour := range p.Detours {
		if detour == nil {
			continue
		}
		routers := g.Names(detour)
		ends := routers[0] == g.Names(p.Working)[hop] && g.To(detour[len(detour)-1]) == g.To(p.Working[len(p.Working)-1])
		if slices.Sort(routers); !ends || len(slices.Compact(routers)) != len(detour)+1 ||
			usesLink(detour, p.Working[hop].Link()) || !mergesCleanly(detour, append(p.Detours, p.Working)) {
			t.Fatalf("seed %d: the detour of hop %d cannot be signalled: %+v", seed, hop, p)
		}
	}
}
