package planner

import (
	"math"
	"slices"

	"mplslab/controlplane/bandwidth"
)

// walker changes a plan one demand at a time, and keeps its loads up to date.
type walker struct {
	*search
	prices prices
	plan   genes
	loads  []bandwidth.Rate
	quotes []float64
	// An overloaded cell costs surcharge[state]·ρ³ + toll[cell]·ρ more than its weight·ρ³.
	surcharge, toll []float64
}

func (s *search) newWalker() *walker {
	return &walker{
		search: s, prices: s.newPrices(), loads: make([]bandwidth.Rate, s.cells()),
		surcharge: make([]float64, len(s.failed)), toll: make([]float64, s.cells()),
	}
}

func (w *walker) startFrom(plan genes) {
	w.plan = slices.Clone(plan)
	w.load(w.plan, w.loads)
}

// chargeTrueCost makes the walker's cost the plan's. It adds a wall against the overloads
// that would give a worse type than one, which the weights alone may not outweigh.
func (w *walker) chargeTrueCost(keep Type) {
	clear(w.toll)
	wall := overloadFactor * (1 + w.alpha + w.beta + w.chi)
	for s, weight := range w.weight {
		if w.surcharge[s] = (overloadFactor - 1) * weight; keep == TypeI || keep == TypeII && s == 0 {
			w.surcharge[s] += wall
		}
	}
}

// price sets the cells of a row to what a further rate would add to their cost.
func (w *walker) price(r int32, rate bandwidth.Rate) {
	cells, toll, capacity, sum := row(w.model, w.prices.cell, r), row(w.model, w.toll, r), w.capacity[r], 0.0
	scale := 1 / float64(capacity)
	for s, load := range row(w.model, w.loads, r) {
		before, after := float64(load)*scale, float64(load+rate)*scale
		added := w.weight[s] * (cube(after) - cube(before))
		if load+rate > capacity {
			added += w.surcharge[s]*cube(after) + toll[s]*(after-tollFrom)
			if load > capacity {
				added -= w.surcharge[s]*cube(before) + toll[s]*(before-tollFrom)
			}
		}
		cells[s] = added
		sum += added
	}
	w.prices.whole[r] = sum
}

// tollFrom is the utilisation from which a toll counts. It is under 1 so that the least overload pays something.
const tollFrom = 0.98

// sweep gives each demand in turn its cheapest candidate, and reports whether any
// moved. Above a temperature of 0, it draws the candidate by Boltzmann's law.
func (w *walker) sweep(temperature float64) (moved bool) {
	for k := 0; k < len(w.demands) && w.ctx.Err() == nil; k++ {
		d, now := &w.demands[k], w.plan[k]
		if d.choices == 1 {
			continue
		}
		w.place(&d.candidates[now], -d.Bandwidth, w.loads)
		for _, r := range d.rows {
			w.price(r, d.Bandwidth)
		}
		w.quotes = w.prices.quote(d, w.quotes[:0])
		best := 0
		for i := range w.quotes {
			if w.quotes[i] += w.stretchCost(&d.candidates[i]); temperature > 0 {
				w.quotes[i] += temperature * math.Log(w.random.ExpFloat64())
			}
			if w.quotes[i] < w.quotes[best] {
				best = i
			}
		}
		rounding := noise * (w.prices.along(d.candidates[now].working) + w.prices.along(d.candidates[best].working) + math.Abs(w.quotes[now]))
		if w.quotes[best] < w.quotes[now]-rounding {
			w.plan[k], moved = best, true
		}
		w.place(&d.candidates[w.plan[k]], d.Bandwidth, w.loads)
	}
	return moved
}

// descend is plain local search, from the best plan until a sweep changes nothing.
func (s *search) descend() {
	s.stage = "local search"
	w := s.newWalker()
	w.startFrom(s.best)
	w.chargeTrueCost(TypeIII)
	for sweeps := 0; s.goOn(sweeps, 0) && w.sweep(0); sweeps++ {
		s.offer(w.plan)
	}
}
