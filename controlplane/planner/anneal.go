package planner

import (
	"math"
	"slices"
)

const (
	// annealingWork is the steps, a few seconds' worth, that are shared among the rounds.
	annealingWork              = 1_500_000_000
	fewestRounds, mostRounds   = 2, 24
	fewestSweeps, mostSweeps   = 12, 150 // of a round
	hottest, coldest           = 0.3, 0.002
	nearEnough                 = 1e-4 // of the bound
	tollGrowth, tollForgetting = 1.5, 0.97
)

// improve anneals the best plan, in rounds of two kinds. One has the true cost.
// The other replaces the cliff at full capacity, which no single move can cross, with
// tolls that rise wherever an overload lasts, until other demands make room.
func (s *search) improve() Stop {
	s.bound = s.convexBound()
	s.stage = "annealing"
	affordable := annealingWork / s.sweepWork()
	sweeps := min(max(affordable/4, fewestSweeps), mostSweeps)
	rounds := min(max(affordable/sweeps, fewestRounds), mostRounds)
	w := s.newWalker()
	for round := range rounds {
		if s.score.kind == TypeI && s.score.cost <= s.bound*(1+nearEnough) {
			return NearBound
		}
		w.startFrom(s.best)
		unit, tolled := w.smoothCost()/float64(len(s.demands)), round%2 == 0
		if w.chargeTrueCost(s.score.kind); tolled {
			clear(w.surcharge)
		}
		for i := range sweeps {
			if !s.goOn(round*sweeps+i, rounds*sweeps) {
				return Interrupted
			}
			if tolled {
				w.adjustTolls(unit)
			}
			// Later rounds start cooler, and so keep more of the plan.
			start := hottest / float64(1+round/2%3*4)
			w.sweep(unit * start * math.Pow(coldest/start, float64(i)/float64(sweeps-1)))
			s.offer(w.plan)
		}
		w.settle(sweeps)
	}
	w.startFrom(s.best)
	w.settle(sweeps)
	return EffortSpent
}

// settle descends on the true cost, and gives up no type that the best plan has.
func (w *walker) settle(sweeps int) {
	w.chargeTrueCost(w.score.kind)
	for i := 0; i < sweeps && w.sweep(0); i++ {
		w.offer(w.plan)
	}
}

// smoothCost is the cost with nothing added for overloads.
func (w *walker) smoothCost() float64 {
	sum := w.chi * w.meanStretch(w.plan)
	for r, capacity := range w.capacity {
		for s, load := range row(w.model, w.loads, int32(r)) {
			sum += w.weight[s] * cube(float64(load)/float64(capacity))
		}
	}
	return sum
}

// adjustTolls takes the unit of cost, which is a demand's mean share.
func (w *walker) adjustTolls(unit float64) {
	// Where failures must overload something, the intact network still comes first.
	first := slices.Repeat([]float64{unit}, len(w.failed))
	first[0] *= float64(len(w.failed))
	const highest = 1e6
	for r, capacity := range w.capacity {
		toll := row(w.model, w.toll, int32(r))
		for s, load := range row(w.model, w.loads, int32(r)) {
			if load > capacity {
				toll[s] = min(toll[s]*tollGrowth+first[s], highest*first[s])
			} else {
				toll[s] = max(toll[s]*tollForgetting, first[s])
			}
		}
	}
}
