package planner

import (
	"context"
	"reflect"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"mplslab/controlplane/bandwidth"
	"mplslab/controlplane/topology"
)

func TestADemandWithNoPathHasItsReasonAndTheRestGoOn(t *testing.T) {
	g := graph("1-2 2-3 3-1 3-4 5-6", 1000)
	demands := slices.Concat(between(g, 1, 2, 100, 1001, 100), between(g, 1, 5, 100), between(g, 1, 4, 100))
	demands[2].MaxDelay = time.Microsecond
	p := solve(t, g, demands, smallOptions(Auto)).Plan
	for k, want := range []struct {
		hops   int
		reason string
	}{{1, ""}, {0, "less than its 1.001 Gbit/s"}, {0, "takes 1ms, more than its max_delay"}, {0, "no path leads"}, {2, "share a link"}} {
		if r := p.Routes[k]; len(r.Working) != want.hops || !strings.Contains(r.Reason, want.reason) || (r.Reason == "") != (k == 0) {
			t.Errorf("demand %d has %+v, want %+v", k, r, want)
		}
	}
	for _, method := range []Method{Auto, Genetic, Local, Exhaustive} {
		same(t, "the cost of nothing", solve(t, g, demands[3:4], smallOptions(method)).Plan.Cost, 0)
	}
}

func TestATrapDoesNotCostADemandItsProtection(t *testing.T) {
	// The quick way along this ladder zigzags, and a path that takes any rung cuts off every other.
	g := graph(`0-1 0-11 1-2 2-3:9 3-4 4-5:9 5-6 6-7:9 7-8 8-20 11-12:9 12-13 13-14:9 14-15 15-16:9 16-17 17-18:9 18-20
		2-12 3-13 4-14 5-15 6-16 7-17`, 1000)
	d := between(g, 0, 20, 100)[0]
	same(t, "the class", candidatesOf(g, d).pairs[0].class(g), NodeProtected)
}

func TestParallelLinksShareTheLoad(t *testing.T) {
	g := graph("1-2 1-2 2-4 2-4 1-3 1-3 3-4 3-4", 1000)
	same(t, "the type", solve(t, g, between(g, 1, 4, 1000, 1000), smallOptions(Auto)).Plan.Type, TypeI)
}

func TestAnExternalRouterIsNoTransit(t *testing.T) {
	g := graph("1-2 2-3 1-3:5", 1000)
	g.Nodes[node(g, 2)].External = true
	same(t, "past it", spell(g, candidatesOf(g, between(g, 1, 3, 1)[0]).pairs...), "13/")
	same(t, "to it", spell(g, candidatesOf(g, between(g, 1, 2, 1)[0]).pairs...), "12/132 132/12")
}

func TestPinnedPathsAreKept(t *testing.T) {
	g, demands := small()
	d := demands[0]
	d.Working = topology.Path{8, 10}
	same(t, "with the working path pinned", spell(g, candidatesOf(g, d).pairs...), "145/125 145/135")
	d.Recovery = topology.Path{4, 6}
	same(t, "with both", spell(g, candidatesOf(g, d).pairs...), "145/135")
}

func TestTheDefaultTakesUpCSPFsPathsIfTheyAreBetter(t *testing.T) {
	long(t)
	// The candidates reach four of the five branches, and only the slowest has room for the last demand.
	g := graph("1-2:1 2-9 1-3:2 3-9 1-4:3 4-9 1-5:4 5-9 1-6:5 6-9 1-7:6 7-9 1-8:7 8-9", 1000)
	demands := between(g, 1, 9, 900, 900, 900, 900, 900, 900, 900)
	same(t, "the type among the candidates", solve(t, g, demands, smallOptions(Local)).Plan.Type, TypeIII)
	r := solve(t, g, demands, smallOptions(Auto))
	if same(t, "the default's type", r.Plan.Type, TypeII); r.Plan.Cost > r.CSPF.Cost || r.CostBound > r.Plan.Cost {
		t.Errorf("the plan costs %v, CSPF's %v, and the bound is %v", r.Plan.Cost, r.CSPF.Cost, r.CostBound)
	}
}

func TestAnnealingFindsTheSafePlanOfTheSmallNetwork(t *testing.T) {
	long(t)
	g, demands := small()
	for seed := range uint64(2) {
		opts := smallOptions(Auto)
		opts.Seed = seed
		s := newSearch(t.Context(), build(t, g, demands, opts), opts)
		s.improve()
		near(t, "the cost", s.score.cost, smallOptimum)
	}
}

func TestASeedGivesOnePlanOnAnyNumberOfCores(t *testing.T) {
	g := hexagon()
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	for _, method := range []Method{Local, Genetic, Auto} {
		if method == Auto && testing.Short() {
			continue
		}
		plan := func(cores int, seed uint64) *Result {
			runtime.GOMAXPROCS(cores)
			opts := backboneOptions(method)
			opts.Seed = seed
			return solve(t, g, mesh(g, 1, 100), opts)
		}
		same(t, "that one core gives what five do", reflect.DeepEqual(plan(1, 7), plan(5, 7)), true)
		if method == Genetic {
			same(t, "that two seeds give the same", reflect.DeepEqual(plan(1, 7), plan(1, 8)), false)
		}
	}
}

func TestAnInterruptedSearchKeepsItsBestPlan(t *testing.T) {
	g := hexagon()
	demands := mesh(g, 1, 100)
	for stage, method := range map[string]Method{
		"candidates": Auto, "local search": Auto, "lower bound": Auto, "annealing": Auto, "genetic algorithm": Genetic, "enumeration": Exhaustive,
	} {
		ctx, cancel := context.WithCancel(t.Context())
		opts, best, asked := backboneOptions(method), 0.0, demands
		if method == Exhaustive {
			asked = demands[:6]
		}
		opts.Progress = func(p Progress) {
			if p.Stage == stage && p.Done > 0 && ctx.Err() == nil {
				best = p.Cost
				cancel()
			}
		}
		r, err := Solve(ctx, g, asked, opts)
		if cancel(); err != nil {
			t.Fatal(err)
		}
		same(t, stage+": the stop", r.Stop, Interrupted)
		recompute(t, g, asked, opts, r.Plan)
		if stage == "candidates" {
			same(t, "the bound with some candidates missing", r.CostBound, 0)
		} else if r.Plan.Cost > best {
			t.Errorf("%s: the plan costs %v, after one of %v", stage, r.Plan.Cost, best)
		}
	}
}

func TestDemandsAreDroppedOnlyOnRequest(t *testing.T) {
	g := graph("1-2 2-4 1-3 3-4", 1000)
	demands, opts := between(g, 1, 4, 300, 900, 400, 500, 600), smallOptions(Auto)
	same(t, "the type with all", solve(t, g, demands, opts).Plan.Type, TypeIII)
	opts.Drop = true
	p := solve(t, g, demands, opts).Plan
	same(t, "the type of the rest", p.Type, TypeII)
	for k, r := range p.Routes {
		same(t, "being dropped", len(r.Working) == 0 && strings.Contains(r.Reason, "dropped"), k == 1)
	}
}

func TestDimensionIsWhatShortestPathsNeed(t *testing.T) {
	g := graph("1-2 2-3 3-1", 1)
	needed, err := Dimension(t.Context(), g, slices.Concat(between(g, 1, 2, 30), between(g, 1, 3, 12)))
	if err != nil || needed != 42*bandwidth.Mbps {
		t.Errorf("got %v and %v, want 42 Mbit/s", needed, err)
	}
	g = backbone() // where some shortest paths leave no partner; their peak is 110 %
	if needed, err = Dimension(t.Context(), g, mesh(g, 0, 100)); err != nil || needed != 11*bandwidth.Gbps {
		t.Errorf("got %v and %v, want 11 Gbit/s", needed, err)
	}
}

func TestWhatCannotBeSearchedIsRefused(t *testing.T) {
	g := hexagon()
	for want, opts := range map[string]Options{"no method": {Method: "luck"}, "population of 0": {Method: Genetic}, "too many": {Method: Exhaustive}} {
		if _, err := Solve(t.Context(), g, mesh(g, 1, 100), opts); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
