// Package planner chooses a working and a recovery path for all demands at
// once, so that no single link or router failure overloads a link. The
// candidates, the cost and the genetic algorithm are those of P. R. da Cunha
// Estante's MSc dissertation (PUCPR, 2008), chapter 6. It has no socket and no
// clock: effort is counted in steps, so a seed gives one plan on any number of cores.
package planner

import (
	"context"
	"fmt"
	"math/rand/v2"
	"slices"
	"time"

	"mplslab/controlplane/bandwidth"
	"mplslab/controlplane/topology"
)

// Demand is traffic between two different routers, one way and never split.
type Demand struct {
	From, To  topology.NodeID
	Bandwidth bandwidth.Rate
	MaxDelay  time.Duration // of each path; 0 for no bound
	// Working, and with it Recovery, pin the paths if they are not empty.
	Working, Recovery topology.Path
}

// Method is a way to search.
type Method string

// The methods.
const (
	Auto       Method = "auto"       // Exhaustive if that is quick, or else Local and annealing; then CSPF's plan, if it is better
	Genetic    Method = "genetic"    // as published
	Local      Method = "local"      // from each demand's first candidate
	Exhaustive Method = "exhaustive" // every choice of candidates
)

// Options steer a search.
type Options struct {
	Method Method
	// Alpha, Beta and Chi weigh link failures, router failures and stretch.
	Alpha, Beta, Chi float64
	Evolution        Evolution
	Seed             uint64
	// Drop leaves out demands, the largest on the most overloaded arc first, until the plan is not of type III.
	Drop     bool
	Progress func(Progress) // may be nil
}

// Progress is how far a search has come.
type Progress struct {
	Stage       string
	Done, Total int // Total is the most that the stage may take
	// Cost and Type are the best plan's. Type is 0 until there is one.
	Cost float64
	Type Type
}

// Result is a plan, and what to judge it by.
type Result struct {
	Plan Plan
	// CSPF places the same demands one at a time. Those in Blocked find no room,
	// and are forced onto a shortest path so that both plans carry the same traffic.
	CSPF    Plan
	Blocked []int

	Candidates int
	// CostBound is no more than the cost of any choice among the candidates.
	// It is 0 if the search was interrupted before it had them all.
	CostBound float64
	// PeakBound is no more than the peak of any routing that keeps the same demands alive.
	PeakBound float64
	// Cheapest is the least cost seen. It is below the plan's if that took a worse type.
	Cheapest float64

	FoundBy     string // the stage that gave the plan
	Stop        Stop
	Generations int
}

// Stop is why a search ended.
type Stop string

// The reasons to stop.
const (
	Optimal         Stop = "optimal" // no choice among the candidates is better
	NearBound       Stop = "near-bound"
	EffortSpent     Stop = "effort-spent"
	LocalMinimum    Stop = "local-minimum"
	Stalled         Stop = "stalled"
	GenerationLimit Stop = "generation-limit"
	Interrupted     Stop = "interrupted"
)

// Solve plans the demands. Of the plans that it sees it keeps the best type, and
// of those the cheapest. When the context ends, it returns the best so far.
func Solve(ctx context.Context, g *topology.Graph, demands []Demand, opts Options) (*Result, error) {
	if !slices.Contains([]Method{Auto, Genetic, Local, Exhaustive}, opts.Method) {
		return nil, fmt.Errorf("there is no method %q; use auto, genetic, local or exhaustive", opts.Method)
	}
	if opts.Method == Genetic && opts.Evolution.Population < smallestPopulation {
		return nil, fmt.Errorf("a population of %d has no room for two parents and their children; use %d or more", opts.Evolution.Population, smallestPopulation)
	}
	if opts.Method == Genetic && opts.Evolution.Population*len(demands) > mostCells {
		return nil, fmt.Errorf("a population of %d is too large for %d demands; use at most %d", opts.Evolution.Population, len(demands), mostCells/len(demands))
	}
	if opts.Progress == nil {
		opts.Progress = func(Progress) {}
	}
	net := newNetwork(g)
	lists, err := net.allCandidates(ctx, demands, opts.Progress)
	if err != nil {
		return nil, err
	}
	partial := ctx.Err() != nil
	m, err := net.newModel(demands, lists, opts)
	if err != nil {
		return nil, err
	}
	if opts.Method == Exhaustive && !partial && m.choices() > mostChoices {
		return nil, fmt.Errorf("the candidates make more than %d plans, too many to try them all; use the method auto", mostChoices)
	}
	s := newSearch(ctx, m, opts)
	stop := Interrupted
	if partial { // a bound among some of the candidates would mislead
		s.offer(make(genes, len(m.demands)))
		s.takeBaseline()
	} else {
		stop = s.run()
	}
	if opts.Drop && s.score.kind == TypeIII && ctx.Err() == nil {
		rest := s.shed()
		if m, err = net.newModel(demands, lists, opts); err != nil {
			return nil, err
		}
		s = newSearch(ctx, m, opts)
		s.stage = "dropping demands"
		s.offer(rest)
		stop = s.run()
	}
	r := &Result{CSPF: m.describe(m.baseline), Blocked: m.blocked, PeakBound: m.cutBound(ctx), Stop: stop}
	if ctx.Err() != nil {
		r.Stop = Interrupted
	}
	r.Plan, r.FoundBy, r.Cheapest, r.Generations = m.describe(s.best), s.foundBy, s.cheapest, s.generations
	if r.CostBound = s.bound; s.bound > s.cheapest && s.bound < s.cheapest*(1+1000*noise) { // a tight bound, rounded up
		r.CostBound = s.cheapest
	}
	for _, d := range m.demands {
		r.Candidates += d.choices
	}
	return r, nil
}

// search is what the methods share: above all, the best plan so far.
type search struct {
	*model
	ctx    context.Context
	opts   Options
	random *rand.Rand
	loads  []bandwidth.Rate // scratch, by cell

	stage       string
	best        genes
	score       score
	foundBy     string
	cheapest    float64
	bound       float64
	generations int
}

func newSearch(ctx context.Context, m *model, opts Options) *search {
	s := &search{
		model: m, ctx: ctx, opts: opts, random: rand.New(rand.NewPCG(opts.Seed, 0x706c616e)),
		loads: make([]bandwidth.Rate, m.cells()), stage: "shortest paths",
	}
	if opts.Method != Genetic { // which starts from random plans alone
		s.offer(make(genes, len(m.demands)))
	}
	return s
}

func (s *search) run() Stop {
	if s.opts.Method == Exhaustive || s.opts.Method == Auto && s.choices()*float64(s.cells()+s.loadWork()) <= quickEnumeration {
		s.enumerate()
		if s.opts.Method == Exhaustive || !s.takeBaseline() {
			return Optimal
		}
		return s.improve()
	}
	switch s.opts.Method {
	case Genetic:
		stop := s.evolve()
		s.bound = s.convexBound()
		return stop
	case Local:
		s.descend()
		s.bound = s.convexBound()
		return LocalMinimum
	default:
		s.descend()
		stop := s.improve()
		if s.takeBaseline() {
			stop = s.improve()
		}
		return stop
	}
}

// takeBaseline adds CSPF's pairs to the candidates if its plan is the better one.
func (s *search) takeBaseline() bool {
	plan := s.baseline
	if !s.evaluate(plan, s.loads).beats(s.score) {
		return false
	}
	for k := range s.demands {
		s.demands[k].choices = max(s.demands[k].choices, plan[k]+1)
	}
	s.stage = "CSPF"
	s.offer(plan)
	return true
}

// offer scores a plan, and keeps it if it is the best so far.
func (s *search) offer(plan genes) score {
	now := s.evaluate(plan, s.loads)
	if s.foundBy == "" || now.cost < s.cheapest {
		s.cheapest = now.cost
	}
	if s.foundBy == "" || now.beats(s.score) {
		s.best, s.score, s.foundBy = append(s.best[:0], plan...), now, s.stage
	}
	return now
}

// goOn reports progress, and whether the search may continue.
func (s *search) goOn(done, total int) bool {
	s.opts.Progress(Progress{s.stage, done, total, s.score.cost, s.score.kind})
	return s.ctx.Err() == nil
}
