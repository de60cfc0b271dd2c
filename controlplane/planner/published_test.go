package planner

import (
	"fmt"
	"math"
	"slices"
	"testing"
	"time"

	"mplslab/controlplane/bandwidth"
	"mplslab/controlplane/topology"
)

// The examples are from P. R. da Cunha Estante's MSc dissertation (PUCPR, 2008) where a figure or
// section is named. The other values come from a separate calculation of its equations.

const smallOptimum = 5.894202

func TestCandidatesAreThoseOfFigure6_1(t *testing.T) {
	g, demands := small()
	same(t, "the list", spell(g, candidatesOf(g, demands[0]).pairs...), "125/135 125/145 135/125 135/145 145/125 145/135")
}

func TestMutationsAreCountedAsInSection6_5(t *testing.T) {
	e := Evolution{Population: 124, ParentRate: 0.2, MutationRate: 0.02}
	same(t, "the mutable individuals", e.Population-e.parents(), 100)
	same(t, "the draws", e.mutations(50), 100)
	same(t, "the fewest parents", Evolution{Population: 4, ParentRate: 0.01}.parents(), 2)
	same(t, "the most parents", Evolution{Population: 10, ParentRate: 0.5}.parents(), 4)
}

// branches returns the Mbit/s on the three branches of the small network while an element is down.
func branches(m *model, plan genes, down element) (mbps [3]float64) {
	loads := make([]bandwidth.Rate, m.cells())
	m.load(plan, loads)
	for i := range mbps {
		mbps[i] = row(m, loads, m.rowOf[topology.LinkID(2*i).Forward()])[m.stateOf[down]].Megabits()
	}
	return mbps
}

const nothing element = -1

func TestTheBalancedPlacementOfFigure1_3CannotAbsorbAFault(t *testing.T) {
	g, demands := small()
	m := build(t, g, demands, smallOptions(Auto))
	for choice := range 64 {
		plan := genes{0, 2, 2, 4, 4, 4}
		for k := range plan {
			plan[k] += choice >> k & 1
		}
		same(t, "the loads", branches(m, plan, nothing), [3]float64{600, 1200, 1600})
		same(t, "the type", m.describe(plan).Type, TypeII)
	}
	// With one 600 moved to branch 4, 700 Mbit/s are free, and the other fits on neither branch.
	same(t, "one on each", branches(m, genes{0, 2, 3, 4, 4, 4}, routerElement(g, node(g, 3))), [3]float64{600 + 600, 0, 2200})
	same(t, "both on 4", branches(m, genes{0, 3, 3, 4, 4, 4}, routerElement(g, node(g, 3))), [3]float64{600, 0, 2200 + 600})
}

func TestJointPlanningFitsWhatCSPFCannot(t *testing.T) { // section 1.1
	g := graph("1-2 2-4 1-3 3-4", 1000)
	r := solve(t, g, between(g, 1, 4, 300, 400, 500, 600), smallOptions(Auto))
	first := func(k int) topology.Arc { return r.Plan.Routes[k].Working[0] }
	if first(0) != first(3) || first(1) != first(2) || first(0) == first(1) {
		t.Errorf("the routes are %v, want 300 with 600 and 400 with 500", r.Plan.Routes)
	}
	same(t, "the type", r.Plan.Type, TypeII)
	near(t, "the peak", r.Plan.Peak, 1.8)
	near(t, "the bound on the peak", r.PeakBound, 1.8)
	near(t, "the cost", r.Plan.Cost, 17499.016)
	same(t, "what CSPF blocks", fmt.Sprint(r.Blocked), "[3]")
	same(t, "CSPF's type", r.CSPF.Type, TypeIII)
}

func TestGamma(t *testing.T) {
	near(t, "at a half", gamma(5, 10), 0.125)
	near(t, "when full", gamma(10, 10), 1)
	near(t, "at 1.2", gamma(12, 10), 1728)
	near(t, "one bit over", gamma(1<<60+1, 1<<60), 1000)
}

func TestTheOptimumOfTheSmallNetwork(t *testing.T) {
	g, demands := small()
	m, plan := build(t, g, demands, smallOptions(Auto)), genes{2, 3, 3, 4, 5, 1}
	p := m.describe(plan)
	same(t, "the type", p.Type, TypeI)
	near(t, "balance", p.Balance, 1.095680)
	near(t, "link failures", p.LinkFailures, 2.936576)
	near(t, "node failures", p.NodeFailures, 1.761946)
	near(t, "stretch", p.Stretch, 1)
	near(t, "the cost", p.Cost, smallOptimum)
	loads := make([]bandwidth.Rate, m.cells())
	m.load(plan, loads)
	for _, c := range []struct {
		down element
		mbps [3]float64
		cost float64
	}{
		{nothing, [3]float64{400, 1800, 1200}, 1.095680},
		{routerElement(g, node(g, 3)), [3]float64{1000, 0, 2400}, 3.769472},
		{0, [3]float64{0, 1800, 1600}, 1.270784},
		{routerElement(g, node(g, 1)), [3]float64{}, 0},
	} {
		same(t, "the loads", branches(m, plan, c.down), c.mbps)
		only := make([]float64, len(m.failed))
		only[m.stateOf[c.down]] = 1
		near(t, "the state's cost", m.sum(loads, only).cost, c.cost)
	}
}

// census scores every plan.
func census(m *model, see func(genes, score)) {
	plan, loads := make(genes, len(m.demands)), make([]bandwidth.Rate, m.cells())
	for more := true; more; more = m.advance(plan) {
		see(plan, m.evaluate(plan, loads))
	}
}

func TestEveryPlanOfTheSmallNetwork(t *testing.T) {
	long(t)
	g, demands := small()
	var types [4]int
	ties, next := 0, math.Inf(1)
	census(build(t, g, demands, smallOptions(Auto)), func(plan genes, s score) {
		types[s.kind]++
		if s.cost < smallOptimum+1e-6 {
			near(t, "a least cost", s.cost, smallOptimum)
			ties++
		} else if s.kind == TypeI {
			next = min(next, s.cost)
		}
		if s.kind == TypeI && plan[5] > 1 {
			t.Errorf("%v is of type I, with the 400 off branch 2", plan)
		}
	})
	same(t, "the plans of each type", types, [4]int{0, 530, 19_310, 26_816})
	same(t, "the ties", ties, 120)
	near(t, "the next best", next, 6.061318)

	r := solve(t, g, demands, smallOptions(Auto))
	near(t, "the default's cost", r.Plan.Cost, smallOptimum)
	near(t, "its bound", r.CostBound, smallOptimum)
	same(t, "its stop", r.Stop, Optimal)
}

func TestTheChromosomeOfFigure6_2(t *testing.T) {
	g, demands := small()
	m, plan := build(t, g, demands, smallOptions(Auto)), genes{5, 3, 5, 0, 0, 2}
	p, via := m.describe(plan), ""
	for _, r := range p.Routes {
		via += g.Names(r.Working)[1]
	}
	same(t, "the working branches", via, "434223")
	same(t, "the type", p.Type, TypeIII)
	same(t, "branch 2", p.Intact[0], 1200*bandwidth.Mbps)
	near(t, "the cost", p.Cost, 9670.685754)
}

func TestTheGeneticAlgorithmSolvesTheSmallNetwork(t *testing.T) { // section 7.2: type I in 54 generations
	long(t)
	g, demands := small()
	var safe, optimal int
	var generations []int
	for seed := range uint64(100) {
		opts := smallOptions(Genetic)
		opts.Seed = seed
		r := solve(t, g, demands, opts)
		if same(t, "the stop", r.Stop, Stalled); r.Plan.Type == TypeI {
			safe++
		}
		if r.Plan.Cost < smallOptimum+1e-6 {
			optimal++
		}
		generations = append(generations, r.Generations)
	}
	slices.Sort(generations)
	t.Logf("%d of type I, %d optimal, in %d to %d generations, median %d", safe, optimal, generations[0], generations[99], generations[50])
	if safe < 98 || optimal < 75 || generations[0] < 50 || generations[50] > 62 {
		t.Error("want at least 98 and 75, in 50 or more, median about 55")
	}
}

func TestCongestingFailuresAreListed(t *testing.T) {
	g, demands := small()
	p := build(t, g, demands, smallOptions(Auto)).describe(genes{0, 2, 3, 5, 5, 4})
	same(t, "the type", p.Type, TypeII)
	near(t, "the cost", p.Cost, 1847.892512)
	branch2 := []Load{{0, 1200 * bandwidth.Mbps}, {2, 1200 * bandwidth.Mbps}}
	same(t, "the list", fmt.Sprint(p.Congested), fmt.Sprint([]Congestion{{2, -1, branch2}, {3, -1, branch2}, {-1, node(g, 3), branch2}}))
}

func TestOneMegabitLessLeavesNoSafePlan(t *testing.T) {
	long(t)
	g, demands := small()
	g.Links[0].Capacity, g.Links[1].Capacity = 999*bandwidth.Mbps, 999*bandwidth.Mbps
	p := solve(t, g, demands, smallOptions(Auto)).Plan
	same(t, "the type", p.Type, TypeII)
	near(t, "the cost", p.Cost, 2143.507408)
}

func TestLinksThatAreTooSmallAreLeftOut(t *testing.T) {
	g, _ := small()
	demands := between(g, 1, 5, 1000, 1001, 2501)
	same(t, "for 1000", len(candidatesOf(g, demands[0]).pairs), 6)
	same(t, "for 1001", spell(g, candidatesOf(g, demands[1]).pairs...), "135/145 145/135")
	same(t, "for 2501", len(candidatesOf(g, demands[2]).pairs), 0)
}

func TestWithNoWeightsASafePlanIsStillPreferred(t *testing.T) {
	long(t)
	g, demands := small()
	opts := smallOptions(Auto)
	opts.Alpha, opts.Beta, opts.Chi = 0, 0, 0
	var ties [4]int
	census(build(t, g, demands, opts), func(_ genes, s score) {
		if s.cost < 1.095680+1e-6 {
			ties[s.kind]++
		}
	})
	same(t, "the ties of each type", ties, [4]int{0, 240, 1040, 0})
	p := solve(t, g, demands, opts).Plan
	near(t, "the cost", p.Cost, 1.095680)
	same(t, "the type", p.Type, TypeI)
}

func TestACutRouterLeavesLinkProtection(t *testing.T) {
	g := graph("1-2 1-3 2-3 3-4 3-5 4-5", 1000)
	m := build(t, g, between(g, 1, 5, 500), smallOptions(Auto))
	same(t, "the candidates", m.demands[0].choices, 4)
	same(t, "the first", spell(g, m.lists[0].pairs[0]), "135/12345")
	p := m.describe(genes{0})
	same(t, "the class", p.Routes[0].Protection, LinkProtected)
	near(t, "the cost", p.Cost, 0.783333)
	same(t, "the arcs with router 3 down", len(m.demands[0].candidates[0].active(m.stateOf[routerElement(g, node(g, 3))])), 0)
}

func TestTheDelayBoundBindsBothPaths(t *testing.T) {
	g := hexagon()
	d := between(g, 1, 4, 100)[0]
	same(t, "with no bound", len(candidatesOf(g, d).pairs), 4)
	d.MaxDelay = 10 * time.Millisecond
	same(t, "with 10 ms", spell(g, candidatesOf(g, d).pairs...), "1234/1654 1654/1234")
	d.MaxDelay = 9 * time.Millisecond
	same(t, "with 9 ms", spell(g, candidatesOf(g, d).pairs...), "1254/")
}

func TestAMeshWhoseOptimumIsKnown(t *testing.T) {
	long(t)
	const optimum = 0.808966 // of a mixed-integer program
	g := hexagon()
	demands, opts := mesh(g, 1, 100), backboneOptions(Genetic)
	first := build(t, g, demands, opts).describe(make(genes, len(demands)))
	near(t, "the first candidates' cost", first.Cost, 1.168500)
	near(t, "their peak", first.Peak, 0.6)
	opts.Evolution.MutationRate = 0.02
	var costs []float64
	for opts.Seed = range 20 {
		costs = append(costs, solve(t, g, demands, opts).Plan.Cost)
	}
	if slices.Sort(costs); costs[0] < optimum-1e-6 || costs[10] > 1.02*optimum {
		t.Errorf("the genetic algorithm gives %v, want none under %v and half within 2 %%", costs, optimum)
	}
	r := solve(t, g, demands, backboneOptions(Auto))
	same(t, "the candidates", r.Candidates, 144)
	near(t, "the default's cost", r.Plan.Cost, optimum)
	if r.CostBound > optimum || r.CostBound < 0.9*optimum || r.PeakBound > 0.5 {
		t.Errorf("the bounds are %v and %v, and the optima %v and 0.5", r.CostBound, r.PeakBound, optimum)
	}
}

func TestTheBackboneIsSafeAt100Megabits(t *testing.T) {
	long(t)
	g := backbone()
	demands := mesh(g, 0, 100)
	m := build(t, g, demands, backboneOptions(Local))
	first := m.describe(make(genes, len(demands)))
	near(t, "the first candidates' cost", first.Cost, 161.801569)
	near(t, "their peak", first.Peak, 1.1)

	r := solve(t, g, demands, backboneOptions(Local))
	same(t, "the candidates", r.Candidates, 13_802)
	same(t, "the type", r.Plan.Type, TypeI)
	near(t, "the bound on the peak", r.PeakBound, 1)
	if r.CostBound < 5.4315 || r.Plan.Cost <= r.CostBound || r.Plan.Cost > 1.003*r.CostBound {
		t.Errorf("local search gives %v over a bound of %v, want 5.4466 and at least 5.4315", r.Plan.Cost, r.CostBound)
	}
	s := newSearch(t.Context(), m, backboneOptions(Genetic))
	if s.evolve(); s.score.kind != TypeI || s.score.cost < 6.4 || s.score.cost > 7.1 {
		t.Errorf("the genetic algorithm gives %+v, want type I at about 6.7", s.score)
	}
}

func TestTheBackboneIsNeverSafeAt110Megabits(t *testing.T) {
	long(t)
	g := backbone()
	demands := mesh(g, 0, 110)
	r := solve(t, g, demands, backboneOptions(Local))
	near(t, "the bound on the peak", r.PeakBound, 1.1)
	same(t, "the type", r.Plan.Type, TypeII)
	link := topology.LinkID(8).Forward() // 4-11
	both := []Load{{link, 11 * bandwidth.Gbps}, {link.Reverse(), 11 * bandwidth.Gbps}}
	same(t, "what congests", fmt.Sprint(r.Plan.Congested), fmt.Sprint([]Congestion{{-1, node(g, 5), both}}))
	if r.Plan.Cost > 84 || r.CostBound < 83.9 {
		t.Errorf("the cost is %v over a bound of %v, want 83.97 and nearly as much", r.Plan.Cost, r.CostBound)
	}
}
