package planner

import (
	"math"
	"slices"
)

const (
	// annealingWork is the steps, a few seconds' worth, that are shared among the rounds.
	annealingWork            = 1_200_000_000
	fewestRounds, mostRounds = 2, 64
	fewestSweeps, mostSweeps = 12, 150 // of a round
	// hottest and coldest are temperatures, in barriers.
	hottest, coldest = 1.0, 0.03
	// The gap to the bound at which more work is not worth its time: at first, and once a quarter is spent.
	nearAtFirst, nearLater     = 1e-4, 2e-3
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
		near := nearAtFirst
		if round*sweeps > affordable/4 {
			near = nearLater
		}
		if s.score.kind == TypeI && s.score.cost <= s.bound*(1+near) {
			return NearBound
		}
		w.startFrom(s.best)
		unit, tolled := w.smoothCost()/float64(len(s.demands)), round%2 == 0
		barrier := w.barrier()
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
			w.sweep(barrier * hottest * math.Pow(coldest/hottest, float64(i)/float64(sweeps-1)))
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

// barrier is about what it costs to move one demand of a balanced plan: the
// mean, over the demands, of the second-order term of the cost along their working paths.
func (w *walker) barrier() (sum float64) {
	for k, d := range w.demands {
		for _, r := range d.candidates[w.plan[k]].working.rows {
			capacity := float64(w.capacity[r])
			share := float64(d.Bandwidth) / capacity
			sum += 3 * float64(row(w.model, w.loads, r)[0]) / capacity * share * share
		}
	}
	return sum * (1 + w.alpha + w.beta) / float64(len(w.demands))
}
