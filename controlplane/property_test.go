package controlplane_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/graph/path"
	"gonum.org/v1/gonum/graph/simple"

	"mplslab/controlplane"
	"mplslab/controlplane/bandwidth"
	"mplslab/controlplane/topology"
)

// trial is one request to a random network that earlier requests have loaded.
type trial struct {
	network
	seed    uint64
	request controlplane.Request
	placed  controlplane.Placement
	hasRoom func(topology.Arc) bool // before the request
	paths   []topology.Path         // all that had room, best first
}

func eachTrial(t *testing.T, s controlplane.Scheme, check func(trial)) {
	t.Helper()
	runTrials(t, s, func(_ *rand.Rand, g *topology.Graph) *topology.Graph { return g }, check)
}

func eachTrialWithSRLGs(t *testing.T, s controlplane.Scheme, check func(trial)) {
	t.Helper()
	runTrials(t, s, addSRLGs, check)
}

// runTrials checks what holds for every scheme, and hands on the LSPs that were placed.
func runTrials(t *testing.T, s controlplane.Scheme, prepare func(*rand.Rand, *topology.Graph) *topology.Graph, check func(trial)) {
	t.Helper()
	for seed := range uint64(1500) {
		rng := rand.New(rand.NewPCG(seed, 1))
		nodes := 3 + rng.IntN(7)
		n := start(t, prepare(rng, randomGraph(rng, nodes, nodes+rng.IntN(7))))
		for range 6 {
			tr := trial{network: n, seed: seed}
			r := controlplane.Request{Scheme: s, Bandwidth: bandwidth.Rate(rng.IntN(4)) * mbps}
			r.From, r.To = randomEnds(rng, n.g)
			want := n.ledger()
			before := slices.Clone(want)
			tr.hasRoom = func(a topology.Arc) bool { return before[a]+r.Bandwidth <= n.g.Links[a.Link()].Capacity }
			tr.paths = allPaths(n.g, r.From, r.To, tr.hasRoom)
			if len(tr.paths) > 0 && rng.IntN(3) == 0 {
				r.Path = tr.paths[rng.IntN(len(tr.paths))]
			}
			p := n.place(t, r)
			if (p.Blocked != "") != (len(tr.paths) == 0) {
				t.Fatalf("seed %d: blocked %q, with %d paths that have room", seed, p.Blocked, len(tr.paths))
			}
			for _, a := range slices.Concat(p.Working, p.Standby, slices.Concat(p.Detours...)) {
				want[a] = before[a] + r.Bandwidth
			}
			if got := n.ledger(); !slices.Equal(got, want) {
				t.Fatalf("seed %d: reserved %v, want %v", seed, got, want)
			}
			if r.Path != nil && !slices.Equal(p.Working, r.Path) {
				t.Fatalf("seed %d: working %v, pinned %v", seed, p.Working, r.Path)
			}
			if tr.request, tr.placed = r, p; p.Blocked == "" {
				check(tr)
			}
		}
	}
}

func TestWorkingPathIsTheBestOfAllPaths(t *testing.T) {
	for _, s := range []controlplane.Scheme{"none", "reroute", "one-to-one"} {
		eachTrial(t, s, func(tr trial) {
			if tr.request.Path == nil && !slices.Equal(tr.placed.Working, tr.paths[0]) {
				t.Fatalf("%s, seed %d: working %v, want %v", s, tr.seed, tr.placed.Working, tr.paths[0])
			}
		})
	}
}

func TestWorkingPathAgreesWithGonum(t *testing.T) {
	for seed := range uint64(200) {
		rng := rand.New(rand.NewPCG(seed, 2))
		g := randomGraph(rng, 80, 160)
		oracle := simple.NewWeightedUndirectedGraph(0, math.Inf(1))
		for _, l := range g.Links {
			if w, _ := oracle.Weight(int64(l.A), int64(l.B)); float64(l.Metric) < w {
				oracle.SetWeightedEdge(simple.WeightedEdge{F: simple.Node(l.A), T: simple.Node(l.B), W: float64(l.Metric)})
			}
		}
		from, to := randomEnds(rng, g)
		got := math.Inf(1)
		if p := start(t, g).place(t, controlplane.Request{From: from, To: to, Scheme: "none"}); p.Blocked == "" {
			got = float64(metric(g, p.Working))
		}
		if want := path.DijkstraFrom(simple.Node(from), oracle).WeightTo(int64(to)); got != want {
			t.Fatalf("seed %d: metric %v, want %v", seed, got, want)
		}
	}
}

// disjointness ranks the best standby of a working path: -1 if node-disjoint,
// or else the number of links shared.
func (tr trial) disjointness(working topology.Path) int {
	best := len(working)
	for _, p := range tr.paths {
		if nodeDisjoint(tr.g, working, p) {
			return -1
		}
		best = min(best, len(sharedHops(working, p)))
	}
	return best
}

func TestStandbyIsAsDisjointAsAnyPair(t *testing.T) {
	traps := 0
	eachTrial(t, "path", func(tr trial) {
		p := tr.placed
		rank := tr.disjointness(p.Working)
		if tr.request.Path == nil {
			if better := first(tr.paths, func(w topology.Path) bool { return tr.disjointness(w) < rank }); better != nil {
				t.Fatalf("seed %d: working %v, but %v has a better standby", tr.seed, p.Working, better)
			}
			if !slices.Equal(p.Working, tr.paths[0]) {
				if traps++; tr.disjointness(tr.paths[0]) == rank {
					t.Fatalf("seed %d: left the shortest path for nothing", tr.seed)
				}
			}
		}
		tr.checkStandby(t, rank)
	})
	if traps < 10 {
		t.Errorf("only %d networks were traps", traps)
	}
}

func (tr trial) checkStandby(t *testing.T, rank int) {
	t.Helper()
	p := tr.placed
	want := first(tr.paths, func(s topology.Path) bool {
		switch rank {
		case -1:
			return nodeDisjoint(tr.g, p.Working, s)
		case 0:
			return len(sharedHops(p.Working, s)) == 0
		}
		return rank < len(p.Working) && slices.Equal(s, p.Standby)
	})
	if !slices.Equal(p.Standby, want) || len(p.Bare) != max(rank, 0) || (p.Standby == nil) != (rank == len(p.Working)) {
		t.Fatalf("seed %d: %+v; want standby %v and %d bare hops", tr.seed, p, want, max(rank, 0))
	}
	if p.Standby != nil && !slices.Equal(p.Bare, sharedHops(p.Working, p.Standby)) {
		t.Fatalf("seed %d: %+v: the bare hops are not the shared ones", tr.seed, p)
	}
}

// mergesCleanly reports whether a route leaves each arc as all the others do,
// so that it makes no difference which Path a router sends on.
func mergesCleanly(route topology.Path, others []topology.Path) bool {
	for i, a := range route {
		for _, other := range others {
			if j := slices.Index(other, a); j >= 0 && !slices.Equal(route[i:], other[j:]) {
				return false
			}
		}
	}
	return true
}

func TestDetoursAreTheBestThatSurviveMerging(t *testing.T) {
	eachTrialWithSRLGs(t, "one-to-one", func(tr trial) {
		p := tr.placed
		var bare []int
		for hop, protected := range p.Working {
			candidates := allPaths(tr.g, tr.g.From(protected), tr.request.To, func(a topology.Arc) bool {
				return tr.hasRoom(a) && a.Link() != protected.Link() && !slices.Contains(p.Working[:hop], a)
			})
			if len(candidates) == 0 { // merging is no excuse for a bare hop
				bare = append(bare, hop)
			}
			fixed := append([]topology.Path{p.Working}, p.Detours[hop+1:]...)
			candidates = slices.DeleteFunc(candidates, func(d topology.Path) bool { return !mergesCleanly(d, fixed) })
			candidates = narrow(candidates, groupsOf(tr.g, protected.Link())...)
			want := first(candidates, func(d topology.Path) bool { return !enters(tr.g, d, tr.g.To(protected)) })
			if want == nil {
				want = first(candidates, anyPath)
			}
			if !slices.Equal(p.Detours[hop], want) {
				t.Fatalf("seed %d: hop %d of %v has the detour %v, want %v", tr.seed, hop, p.Working, p.Detours[hop], want)
			}
		}
		if !slices.Equal(p.Bare, bare) {
			t.Fatalf("seed %d: bare %v, want %v", tr.seed, p.Bare, bare)
		}
	})
}

// model is the ledger as the documentation states it: each LSP holds each arc
// of its placed paths and of its latest reroute once.
type model []struct {
	request         controlplane.Request
	placed, reroute topology.Path
}

func (m model) ledger(g *topology.Graph, except int) []bandwidth.Rate {
	reserved := make([]bandwidth.Rate, 2*len(g.Links))
	for a := range topology.Arc(len(reserved)) {
		for i, lsp := range m {
			if i != except && (slices.Contains(lsp.placed, a) || slices.Contains(lsp.reroute, a)) {
				reserved[a] += lsp.request.Bandwidth
			}
		}
	}
	return reserved
}

func (m model) reroute(g *topology.Graph, lsp int, avoid []topology.LinkID) topology.Path {
	if m[lsp].placed == nil {
		return nil
	}
	r, others := m[lsp].request, m.ledger(g, lsp)
	p := first(allPaths(g, r.From, r.To, func(a topology.Arc) bool {
		return !slices.Contains(avoid, a.Link()) && others[a]+r.Bandwidth <= g.Links[a.Link()].Capacity
	}), anyPath)
	if p != nil {
		m[lsp].reroute = p
	}
	return p
}

func TestReroutesFollowTheModelAndLeaveNothingBehind(t *testing.T) {
	for seed := range uint64(300) {
		rng := rand.New(rand.NewPCG(seed, 3))
		n, m := start(t, randomGraph(rng, 6, 10)), make(model, 8)
		for i := range m {
			r := &m[i].request
			r.From, r.To = randomEnds(rng, n.g)
			r.Bandwidth = bandwidth.Rate(1+rng.IntN(3)) * mbps
			r.Scheme = []controlplane.Scheme{"reroute", "reroute", "path"}[rng.IntN(3)]
			p := n.place(t, *r)
			m[i].placed = slices.Concat(p.Working, p.Standby)
		}
		initial := n.ledger()
		for range 40 {
			lsp, avoid := rng.IntN(len(m)), []topology.LinkID{topology.LinkID(rng.IntN(10)), topology.LinkID(rng.IntN(10))}
			if rng.IntN(5) == 0 {
				n.Release(lsp)
				m[lsp].reroute = nil
			} else if got, want := n.Reroute(lsp, avoid), m.reroute(n.g, lsp, avoid); !slices.Equal(got, want) {
				t.Fatalf("seed %d: reroute %v, want %v", seed, got, want)
			}
			if got, want := n.ledger(), m.ledger(n.g, -1); !slices.Equal(got, want) {
				t.Fatalf("seed %d: reserved %v, want %v", seed, got, want)
			}
		}
		for lsp := range m {
			n.Release(lsp)
		}
		if got := n.ledger(); !slices.Equal(got, initial) {
			t.Fatalf("seed %d: reserved %v after releasing all, want %v", seed, got, initial)
		}
	}
}
