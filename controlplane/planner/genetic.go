package planner

import (
	"cmp"
	"math"
	"slices"
)

// Evolution holds the parameters of the genetic algorithm.
type Evolution struct {
	Population       int
	ParentRate       float64
	MutationRate     float64
	StallGenerations int // 0 for no such limit
	Generations      int
}

const smallestPopulation = 4

// parents is an even number, from 2 to half the population.
func (e Evolution) parents() int {
	const slack = 1e-9 // 0.58 * 100 is just under 58
	return max(2, min(int(e.ParentRate*float64(e.Population)+slack), e.Population/2)&^1)
}

func (e Evolution) mutations(demands int) int {
	return int(math.Round(e.MutationRate * float64(demands) * float64(e.Population-e.parents())))
}

type individual struct {
	genes
	cost float64
}

// evolve is the genetic algorithm of Estante, section 6.5.
func (s *search) evolve() Stop {
	s.stage = "genetic algorithm"
	e := s.opts.Evolution
	population := make([]individual, e.Population)
	for i := range population {
		population[i].genes = make(genes, len(s.demands))
		for k, d := range s.demands {
			population[i].genes[k] = s.random.IntN(d.choices)
		}
	}
	s.rank(population, 0)
	best, stalled := population[0].cost, 0
	for s.generations < e.Generations && s.goOn(s.generations, e.Generations) {
		s.breed(population)
		s.rank(population, e.parents())
		s.generations++
		if stalled++; population[0].cost < best*(1-noise) {
			best, stalled = population[0].cost, 0
		} else if stalled == e.StallGenerations {
			return Stalled
		}
	}
	return GenerationLimit
}

// rank sorts a population whose first few are unchanged.
func (s *search) rank(population []individual, unchanged int) {
	for i := unchanged; i < len(population) && (i == 0 || s.ctx.Err() == nil); i++ {
		population[i].cost = s.offer(population[i].genes).cost
	}
	slices.SortStableFunc(population, func(a, b individual) int { return cmp.Compare(a.cost, b.cost) })
}

// breed puts the children of the best in place of the worst, and then mutates all but the parents.
func (s *search) breed(ranked []individual) {
	parents := s.opts.Evolution.parents()
	order, children := s.random.Perm(parents), ranked[len(ranked)-parents:]
	for i := 0; i < parents; i += 2 {
		for k := range s.demands {
			coin := s.random.IntN(2)
			children[i].genes[k], children[i+1].genes[k] = ranked[order[i+coin]].genes[k], ranked[order[i+1-coin]].genes[k]
		}
	}
	for range s.opts.Evolution.mutations(len(s.demands)) {
		who, k := parents+s.random.IntN(len(ranked)-parents), s.random.IntN(len(s.demands))
		ranked[who].genes[k] = s.random.IntN(s.demands[k].choices)
	}
}
