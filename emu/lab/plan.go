package lab

import (
	"math"
	"time"
)

// Plan holds the settings of the offline planner. A run does not use them.
type Plan struct {
	// Alpha, Beta and Chi weigh link failures, node failures and path stretch against the intact network's balance.
	Alpha, Beta, Chi float64
	// The rest are the genetic algorithm's.
	Population               int
	ParentRate, MutationRate float64 // fractions of 1
	StallGenerations         int     // with no improvement, after which it stops; 0 is no limit
	Generations              int
}

var planShape = shape{
	what: "plan",
	keys: []string{"alpha", "beta", "chi", "population", "parent_rate", "mutation_rate", "stall_generations", "generations"},
}

func (r *reader) readPlan(o object) {
	const (
		maxWeight     = 1e6
		maxPopulation = 10_000
	)
	weight := func(key string, fallback float64) float64 {
		if f := o.field(key); f.given() {
			return r.amount(f, maxWeight, "")
		}
		return fallback
	}
	share := func(key string, fallback float64) float64 {
		if f := o.field(key); f.given() {
			return r.chance(f)
		}
		return fallback
	}
	before := len(r.errors)
	r.lab.Plan = Plan{
		Alpha: weight("alpha", 1), Beta: weight("beta", 1), Chi: weight("chi", 0.1),
		Population: whole(r, o.field("population"), 50, 4, maxPopulation),
		ParentRate: share("parent_rate", 0.2), MutationRate: share("mutation_rate", 0.02),
		StallGenerations: whole(r, o.field("stall_generations"), 50, 0, math.MaxInt32),
		Generations:      whole(r, o.field("generations"), 600, 1, math.MaxInt32),
	}
	if f, rate := o.field("parent_rate"), r.lab.Plan.ParentRate; len(r.errors) == before && (rate == 0 || rate > 0.5) {
		r.report(f.error("give more than 0 and at most 50%, since their children replace as many others", "parent_rate cannot be %q", f.text))
	}
}

// readMaxDelay reads the bound of the next LSP.
func (r *reader) readMaxDelay(lsp object) {
	bound := r.duration(lsp.field("max_delay"), 0, atLeast(time.Microsecond))
	if bound == 0 {
		return
	}
	if r.lab.MaxDelays == nil {
		r.lab.MaxDelays = map[int]time.Duration{}
	}
	r.lab.MaxDelays[len(r.lab.LSPs)] = bound
	r.noteOnce("max_delay binds the paths that mplslab plan chooses. CSPF and the schemes do not heed it.")
}
