package planner

import (
	"cmp"
	"slices"
	"strconv"
	"testing"
	"time"

	"pgregory.net/rapid"

	"mplslab/controlplane/bandwidth"
	"mplslab/controlplane/topology"
)

// drawGraph makes up to seven routers, which need not be connected. An odd one has parallel and one-way links.
func drawGraph(t *rapid.T, odd bool) *topology.Graph {
	g := &topology.Graph{}
	routers := rapid.IntRange(2, 7).Draw(t, "routers")
	for i := range routers {
		node(g, i)
	}
	for range rapid.IntRange(routers, 3*routers).Draw(t, "links") {
		a, b := drawEnds(t, g)
		if odd || !slices.ContainsFunc(g.Links, func(l topology.Link) bool { return l.A == a && l.B == b || l.A == b && l.B == a }) {
			g.Links = append(g.Links, topology.Link{
				A: a, B: b, Capacity: bandwidth.Rate(rapid.IntRange(4, 12).Draw(t, "capacity")), Metric: rapid.IntRange(1, 3).Draw(t, "metric"),
				Delay: time.Duration(rapid.IntRange(0, 3).Draw(t, "delay")) * time.Millisecond, OneWay: odd && rapid.IntRange(0, 7).Draw(t, "one way") == 7,
			})
		}
	}
	return g
}

func drawEnds(t *rapid.T, g *topology.Graph) (a, b topology.NodeID) {
	from := rapid.IntRange(0, len(g.Nodes)-1).Draw(t, "from")
	return topology.NodeID(from), topology.NodeID((from + rapid.IntRange(1, len(g.Nodes)-1).Draw(t, "to")) % len(g.Nodes))
}

func drawDemand(t *rapid.T, g *topology.Graph) Demand {
	d := Demand{Bandwidth: bandwidth.Rate(rapid.IntRange(0, 6).Draw(t, "rate")), MaxDelay: time.Duration(rapid.SampledFrom([]int{0, 0, 0, 2, 5}).Draw(t, "bound")) * time.Millisecond}
	d.From, d.To = drawEnds(t, g)
	return d
}

// allPaths lists the loopless paths that could carry a demand, in path order.
func allPaths(g *topology.Graph, d Demand) (all []topology.Path) {
	var extend func(topology.Path, []topology.NodeID)
	extend = func(p topology.Path, seen []topology.NodeID) {
		if seen[len(seen)-1] == d.To {
			all = append(all, slices.Clone(p))
			return
		}
		for a := range topology.Arc(2 * len(g.Links)) {
			l := g.Links[a.Link()]
			if g.From(a) == seen[len(seen)-1] && !slices.Contains(seen, g.To(a)) && l.Capacity >= d.Bandwidth && (!l.OneWay || g.From(a) == l.A) {
				extend(append(p, a), append(seen, g.To(a)))
			}
		}
	}
	extend(nil, []topology.NodeID{d.From})
	slices.SortFunc(all, func(p, q topology.Path) int {
		return cmp.Or(cmp.Compare(g.Delay(p), g.Delay(q)), len(p)-len(q), slices.Compare(g.Names(p), g.Names(q)))
	})
	return all
}

// parts names the links and the routers of a path.
func parts(g *topology.Graph, p topology.Path) (links, routers []string) {
	if len(p) == 0 {
		return nil, nil
	}
	for _, a := range p {
		links = append(links, "link "+strconv.Itoa(int(a.Link())))
	}
	return links, g.Names(p)
}

func avoiding(g *topology.Graph, paths []topology.Path, gone ...string) []topology.Path {
	return slices.DeleteFunc(slices.Clone(paths), func(p topology.Path) bool {
		links, routers := parts(g, p)
		return len(p) == 0 || slices.ContainsFunc(append(links, routers...), func(part string) bool { return slices.Contains(gone, part) })
	})
}

func plainDiverse(g *topology.Graph, paths []topology.Path, mode Protection) (found []topology.Path) {
	elements := func(p topology.Path) []string {
		links, routers := parts(g, p)
		if mode == NodeProtected && len(p) > 1 {
			return routers[1:len(p)]
		}
		return links
	}
	try := func(gone ...string) {
		if left := avoiding(g, paths, gone...); len(left) > 0 {
			found = append(found, left[0])
		}
	}
	if len(paths) == 0 {
		return nil
	}
	for _, x := range elements(paths[0]) {
		try(x)
	}
	if second := slices.IndexFunc(paths, func(p topology.Path) bool {
		return slices.ContainsFunc(found, func(q topology.Path) bool { return slices.Equal(p, q) })
	}); second >= 0 {
		for _, x := range elements(paths[0]) {
			for _, y := range elements(paths[second]) {
				try(x, y)
			}
		}
	}
	return append(found, paths[0])
}

func partnersAmong(g *topology.Graph, paths []topology.Path, working topology.Path, mode Protection) []topology.Path {
	gone, routers := parts(g, working)
	if mode == NodeProtected {
		gone = append(gone, routers[1:len(working)]...)
	}
	return avoiding(g, paths, gone...)
}

func TestCandidatesMatchAPlainListing(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		g := drawGraph(t, false)
		d := drawDemand(t, g)
		paths, got := allPaths(g, d), candidatesOf(g, d).pairs
		if len(got) == 0 || got[0].recovery == nil {
			return // left to the next test
		}
		var want, have []string
		mode := got[0].class(g)
		for _, p := range plainDiverse(g, paths, mode) {
			for _, q := range plainDiverse(g, partnersAmong(g, paths, p, mode), mode) {
				if d.allows(g, p) && d.allows(g, q) {
					want = append(want, spell(g, pair{p, q}), spell(g, pair{q, p}))
				}
			}
		}
		for _, p := range got {
			have = append(have, spell(g, p))
		}
		slices.Sort(have)
		if slices.Sort(want); len(want) > 0 && !slices.Equal(have, slices.Compact(want)) {
			t.Errorf("the candidates are %v, want %v", have, want)
		}
	})
}

func TestADemandGetsTheBestProtectionThatExists(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		g := drawGraph(t, true)
		d := drawDemand(t, g)
		d.MaxDelay = 0 // with one, the question is NP-hard
		paths, got, want := allPaths(g, d), candidatesOf(g, d), Unprotected
		for _, mode := range []Protection{LinkProtected, NodeProtected} {
			if slices.ContainsFunc(paths, func(p topology.Path) bool { return len(partnersAmong(g, paths, p, mode)) > 0 }) {
				want = mode
			}
		}
		same(t, "having a candidate", len(got.pairs) > 0, len(paths) > 0)
		same(t, "having a reason", got.reason != "", want != NodeProtected)
		for _, p := range got.pairs {
			same(t, "the class", p.class(g), want)
		}
	})
}

// plainState returns F of equation 6.3.14, and the peak, with one part down.
func plainState(g *topology.Graph, demands []Demand, routes []Route, down string) (cost, peak float64) {
	loads := map[topology.Arc]bandwidth.Rate{}
	for k, r := range routes {
		if whole := avoiding(g, []topology.Path{r.Working, r.Recovery}, down); len(whole) > 0 {
			for _, a := range whole[0] {
				loads[a] += demands[k].Bandwidth
			}
		}
	}
	for a, load := range loads {
		share := float64(load) / float64(g.Links[a.Link()].Capacity)
		if cost, peak = cost+share*share*share, max(peak, share); share > 1 {
			cost += 999 * share * share * share
		}
	}
	return cost, peak
}

func plainStretch(g *topology.Graph, demands []Demand, routes []Route) float64 {
	sum, carried := 0.0, 0.0
	for k, r := range routes {
		if len(r.Working) == 0 {
			continue
		}
		if shortest := allPaths(g, Demand{From: demands[k].From, To: demands[k].To})[0]; g.Delay(shortest) > 0 {
			sum += float64(g.Delay(r.Working)) / float64(g.Delay(shortest))
		} else {
			sum += max(1, float64(len(r.Working))/float64(len(shortest)))
		}
		carried++
	}
	return sum / max(1, carried)
}

// recompute checks a plan's figures against its paths alone.
func recompute(t failer, g *topology.Graph, demands []Demand, opts Options, p Plan) {
	t.Helper()
	cost, intactPeak := plainState(g, demands, p.Routes, "nothing")
	peak, congesting := intactPeak, 0
	fail := func(part string, weight float64) {
		f, most := plainState(g, demands, p.Routes, part)
		if cost, peak = cost+weight*f, max(peak, most); most > 1 {
			congesting++
		}
	}
	for i := range g.Links {
		fail("link "+strconv.Itoa(i), opts.Alpha/float64(len(g.Links)))
	}
	for _, n := range g.Nodes {
		fail(n.Name, opts.Beta/float64(len(g.Nodes)))
	}
	near(t, "the cost", p.Cost, cost+opts.Chi*plainStretch(g, demands, p.Routes))
	near(t, "the sum of its terms", p.Balance+opts.Alpha*p.LinkFailures+opts.Beta*p.NodeFailures+opts.Chi*p.Stretch, p.Cost)
	near(t, "the peak", p.Peak, peak)
	switch {
	case intactPeak > 1:
		same(t, "the type", p.Type, TypeIII)
	case peak > 1:
		same(t, "the type", p.Type, TypeII)
		same(t, "the congesting failures", len(p.Congested), congesting)
	default:
		same(t, "the type", p.Type, TypeI)
	}
	for k, r := range p.Routes {
		lawful := allPaths(g, demands[k])
		for _, path := range []topology.Path{r.Working, r.Recovery} {
			if len(path) > 0 && (!demands[k].allows(g, path) || !slices.ContainsFunc(lawful, func(q topology.Path) bool { return slices.Equal(q, path) })) {
				t.Errorf("demand %d may not take %v", k, path)
			}
		}
	}
}

func drawProblem(t *rapid.T, most int) (*topology.Graph, []Demand, Options) {
	g := drawGraph(t, true)
	demands := make([]Demand, rapid.IntRange(1, most).Draw(t, "demands"))
	for k := range demands {
		demands[k] = drawDemand(t, g)
		if paths := allPaths(g, demands[k]); len(paths) > 0 && rapid.IntRange(0, 5).Draw(t, "pinned") == 5 {
			demands[k].Working = rapid.SampledFrom(paths).Draw(t, "working")
			demands[k].Recovery = rapid.SampledFrom(append(paths, nil)).Draw(t, "recovery")
		}
	}
	opts, weights := smallOptions(Auto), rapid.SampledFrom([]float64{1, 0.25, 0})
	opts.Alpha, opts.Beta, opts.Chi = weights.Draw(t, "alpha"), weights.Draw(t, "beta"), weights.Draw(t, "chi")
	opts.Evolution.Generations = 5
	return g, demands, opts
}

func TestFiguresMatchAPlainRecomputation(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		g, demands, opts := drawProblem(t, 8)
		opts.Method = rapid.SampledFrom([]Method{Local, Genetic}).Draw(t, "method")
		opts.Drop = rapid.Bool().Draw(t, "drop")
		r := solve(t, g, demands, opts)
		if opts.Drop && r.Plan.Type == TypeIII {
			t.Errorf("too few are dropped")
		}
		recompute(t, g, demands, opts, r.Plan)
		recompute(t, g, demands, opts, r.CSPF)
	})
}

func TestNoPlanIsUnderTheBoundsOrBetterThanTheDefault(t *testing.T) {
	long(t)
	rapid.Check(t, func(t *rapid.T) {
		g, demands, opts := drawProblem(t, 3)
		m := build(t, g, demands, opts)
		if m.choices() > 3000 {
			return
		}
		r, convex := solve(t, g, demands, opts), newSearch(t.Context(), m, opts).convexBound()
		best := score{r.Plan.Type, r.Plan.Cost - 1e-9}
		if (score{r.CSPF.Type, r.CSPF.Cost}).beats(best) {
			t.Errorf("CSPF's plan %+v beats %+v", r.CSPF, r.Plan)
		}
		census(m, func(plan genes, s score) {
			if peak := m.describe(plan).Peak; s.beats(best) || s.cost < max(convex, r.CostBound)*(1-1e-9) || peak < r.PeakBound-1e-9 {
				t.Fatalf("%v has %+v and the peak %v; the plan has %+v, and the bounds are %v, %v and %v", plan, s, peak, best, convex, r.CostBound, r.PeakBound)
			}
		})
	})
}

func TestLocalSearchEndsWhereNoSingleMovePays(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		g, demands, opts := drawProblem(t, 8)
		s := newSearch(t.Context(), build(t, g, demands, opts), opts)
		w := s.newWalker()
		w.startFrom(s.best)
		w.chargeTrueCost(TypeIII)
		for sweeps := 0; w.sweep(0); sweeps++ {
			if sweeps > 100 {
				t.Fatal("it goes round in circles")
			}
		}
		end := s.evaluate(w.plan, s.loads).cost
		same(t, "that the running loads are the plan's", slices.Equal(w.loads, s.loads), true)
		for k, d := range s.demands {
			for gene := range d.choices {
				moved := slices.Clone(w.plan)
				if moved[k] = gene; s.evaluate(moved, s.loads).cost < end*(1-1e-9) {
					t.Fatalf("%v is cheaper than %v", moved, w.plan)
				}
			}
		}
	})
}
