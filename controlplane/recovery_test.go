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

func TestDetoursThatAreCutTogetherAreAllReplaced(t *testing.T) {
	n := start(t, graph(ladder))
	n.place(t, n.request("A", "D", "one-to-one", mbps))
	cut := []topology.LinkID{n.path("G H")[0].Link()}
	var routes []topology.Path
	for _, router := range []string{"B", "A", "C"} {
		routes = append(routes, n.LocalRoute(0, node(n.g, router), cut))
	}
	if got := n.show(routes...); got != "B F G C D | A E F G C D | " {
		t.Errorf("got %s", got)
	}
}

func TestCallsThatNameNothingChangeNothing(t *testing.T) {
	n := start(t, graph(ladder))
	n.place(t, n.request("A", "D", "one-to-one", 500*mbps))
	n.place(t, n.request("A", "D", "local-reroute-precomputed", mbps))
	before := n.ledger()
	for lsp, from := range map[int]topology.NodeID{-1: 0, 0: 0, 1: node(n.g, "D"), 2: 0} {
		n.ReleaseLocal(lsp, from)
		n.Restore(lsp)
		_, replaced := n.replace(lsp, []topology.LinkID{-1, 0, 6, 99})
		if replaced || n.LocalRoute(lsp, from, nil) != nil || n.TakeDetour(lsp, from) || n.BackupBandwidth(lsp) != 0 {
			t.Errorf("LSP %d has a route", lsp)
		}
	}
	if !slices.Equal(n.ledger(), before) || n.Placement(0).Blocked == "" || n.Placement(2).Scheme != "" {
		t.Errorf("reserved %v, want %v", n.ledger(), before)
	}
}

// shadow is an LSP as its routers know it, from the controller's answers alone.
type shadow struct {
	request    controlplane.Request
	first, now controlplane.Placement
	reroute    topology.Path
	local      map[int]topology.Path
}

// routes returns what the routers but one have signalled.
func (s *shadow) routes(except int) (routes []topology.Path) {
	for hop := range s.now.Working {
		switch {
		case hop == except:
		case s.local[hop] != nil:
			routes = append(routes, s.local[hop])
		case s.now.Detours != nil && s.now.Local == controlplane.NoLocalRepair:
			routes = append(routes, s.now.Detours[hop])
		}
	}
	return routes
}

func (s *shadow) holds(a topology.Arc) bool {
	return slices.Contains(s.now.Working, a) ||
		!s.now.Unreserved && slices.Contains(slices.Concat(s.now.Standby, s.reroute, slices.Concat(s.routes(-1)...)), a)
}

func (s *shadow) reset(p controlplane.Placement) {
	s.now, s.reroute, s.local = p, nil, map[int]topology.Path{}
}

// storm is a network under random recoveries.
type storm struct {
	network
	t    *testing.T
	seed uint64
	lsps []*shadow
}

func (st storm) expectedLedger() []bandwidth.Rate {
	want := make([]bandwidth.Rate, 2*len(st.g.Links))
	for _, b := range st.Bypasses() {
		for _, a := range b.Path {
			want[a] += b.Bandwidth
		}
	}
	for a := range want {
		for _, s := range st.lsps {
			if s.holds(topology.Arc(a)) {
				want[a] += s.request.Bandwidth
			}
		}
	}
	return want
}

func (st storm) usable(s *shadow, avoid []topology.LinkID, unreserved bool) func(topology.Arc) bool {
	reserved := st.ledger()
	return func(a topology.Arc) bool {
		return !slices.Contains(avoid, a.Link()) &&
			(unreserved || s.holds(a) || reserved[a]+s.request.Bandwidth <= st.g.Links[a.Link()].Capacity)
	}
}

func (st storm) reroute(lsp int, avoid []topology.LinkID) {
	s := st.lsps[lsp]
	want := first(narrow(allPaths(st.g, s.request.From, s.request.To, st.usable(s, avoid, s.now.Unreserved)), groupsOf(st.g, avoid...)...), anyPath)
	if got := st.Reroute(lsp, avoid); !slices.Equal(got, want) {
		st.t.Fatalf("seed %d: reroute %v, want %v", st.seed, got, want)
	}
	if want != nil {
		s.reroute = want
	}
}

func (st storm) localRoute(lsp, hop int, avoid []topology.LinkID) {
	s := st.lsps[lsp]
	own := s.now.Working[hop]
	others := append(s.routes(hop), s.now.Working)
	legal := allPaths(st.g, st.g.From(own), s.request.To, st.usable(s, append(avoid, own.Link()), s.now.Unreserved))
	clean := slices.DeleteFunc(slices.Clone(legal), func(p topology.Path) bool { return !mergesCleanly(p, others) })
	got := st.LocalRoute(lsp, st.g.From(own), avoid)
	if s.now.Local == controlplane.LocalReroute || s.now.Local == controlplane.LocalRerouteUpstream {
		if want := first(narrow(clean, groupsOf(st.g, avoid...)...), anyPath); !slices.Equal(got, want) {
			st.t.Fatalf("seed %d: local route %v, want %v", st.seed, got, want)
		}
	}
	if got == nil {
		if len(clean) > 0 {
			st.t.Fatalf("seed %d: no local route, but %v is one", st.seed, clean[0])
		}
		return
	}
	if first(legal, func(p topology.Path) bool { return slices.Equal(p, got) }) == nil || !mergesCleanly(got, []topology.Path{s.now.Working}) {
		st.t.Fatalf("seed %d: local route %v for hop %d of %v", st.seed, got, hop, s.now.Working)
	}
	s.local[hop] = got
}

func (st storm) takeDetour(lsp, hop int) {
	s := st.lsps[lsp]
	usable := st.usable(s, nil, false)
	want := s.now.Local == controlplane.LocalReroutePrecomputed && s.now.Detours[hop] != nil &&
		!slices.ContainsFunc(s.now.Detours[hop], func(a topology.Arc) bool { return !usable(a) })
	if st.TakeDetour(lsp, st.g.From(s.now.Working[hop])) != want {
		st.t.Fatalf("seed %d: TakeDetour is not %v", st.seed, want)
	}
	if want {
		s.local[hop] = s.now.Detours[hop]
	}
}

func (st storm) replace(lsp int, avoid []topology.LinkID) {
	s := st.lsps[lsp]
	paths := allPaths(st.g, s.request.From, s.request.To, st.usable(s, avoid, false))
	if pinned := s.request.Path; slices.ContainsFunc(paths, func(p topology.Path) bool { return slices.Equal(p, pinned) }) {
		paths = []topology.Path{pinned}
	}
	usable := st.usable(s, avoid, s.now.Unreserved)
	p, ok := st.network.replace(lsp, avoid)
	if ok != (first(paths, func(w topology.Path) bool { return !ok || slices.Equal(w, p.Working) }) != nil) ||
		slices.ContainsFunc(slices.Concat(p.Standby, slices.Concat(p.Detours...)), func(a topology.Arc) bool { return !usable(a) }) {
		st.t.Fatalf("seed %d: replaced by %+v; the paths with room are %v", st.seed, p, paths)
	}
	if ok {
		s.reset(p)
	}
}

func (st storm) step(rng *rand.Rand) {
	lsp := rng.IntN(len(st.lsps))
	s := st.lsps[lsp]
	if s.now.Working == nil {
		return
	}
	hop, avoid := rng.IntN(len(s.now.Working)), []topology.LinkID{topology.LinkID(rng.IntN(len(st.g.Links)))}
	if rng.IntN(2) == 0 {
		avoid = append(avoid, s.now.Working[hop].Link())
	}
	switch rng.IntN(10) {
	case 0:
		st.reroute(lsp, avoid)
	case 1:
		st.replace(lsp, avoid)
	case 2:
		st.takeDetour(lsp, hop)
	case 3:
		st.ReleaseLocal(lsp, st.g.From(s.now.Working[hop]))
		delete(s.local, hop)
	case 4:
		st.Release(lsp)
		s.reset(s.now)
	default:
		st.localRoute(lsp, hop, avoid)
	}
}

func TestTheLedgerFollowsTheRoutersThroughAnyRecovery(t *testing.T) {
	schemes := unshared()
	for seed := range uint64(500) {
		rng := rand.New(rand.NewPCG(seed, 7))
		st := storm{network: start(t, addSRLGs(rng, randomGraph(rng, 8, 14))), t: t, seed: seed}
		for range 6 {
			r := controlplane.Request{Scheme: schemes[rng.IntN(len(schemes))], Bandwidth: bandwidth.Rate(1+rng.IntN(2)) * mbps}
			r.From, r.To = randomEnds(rng, st.g)
			if paths := allPaths(st.g, r.From, r.To, func(topology.Arc) bool { return true }); paths != nil && rng.IntN(2) == 0 {
				r.Path = paths[rng.IntN(len(paths))]
			}
			st.place(t, r)
			st.lsps = append(st.lsps, &shadow{request: r})
		}
		for lsp, s := range st.lsps {
			s.first = st.Placement(lsp)
			s.reset(s.first)
		}
		initial := st.ledger()
		for range 60 {
			st.step(rng)
			if got, want := st.ledger(), st.expectedLedger(); !slices.Equal(got, want) {
				t.Fatalf("seed %d: reserved %v, want %v", seed, got, want)
			}
		}
		for lsp, s := range st.lsps {
			if st.Restore(lsp); !reflect.DeepEqual(st.Placement(lsp), s.first) {
				t.Fatalf("seed %d: restored %+v, want %+v", seed, st.Placement(lsp), s.first)
			}
		}
		st.checkLedger(t, seed, initial)
	}
}

// unshared returns the schemes whose reservations a shadow can work out by itself. No review moves connectivity-detour.
func unshared() []controlplane.Scheme {
	return slices.DeleteFunc(runnable(), func(s controlplane.Scheme) bool {
		return s == "path-shared" || s == "one-to-one-shared" || s == "connectivity-detour"
	})
}
