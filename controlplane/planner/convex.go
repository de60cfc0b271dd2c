package planner

import (
	"math"
	"slices"

	"mplslab/controlplane/bandwidth"
)

const (
	boundWork                 = 1_000_000_000
	fewestPasses, mostPasses  = 8, 500
	boundPrecision, planeEach = 2e-5, 4
)

// relaxation lets each demand split among its candidates, and drops the overload
// factor but for the cells that every plan overloads. Its cost is convex, and
// nowhere above the true one, so each of its tangent planes bounds the true optimum.
type relaxation struct {
	*model
	shares [][]float64 // by demand and candidate
	weight []float64   // by cell, for a load in bits a second
	loads  []float64   // by cell
	slopes prices
	quotes []float64
	change []bandwidth.Rate // by cell; all zero between shifts
}

// convexBound descends from the best plan by pairwise Frank-Wolfe steps, and takes the best tangent plane on the way.
func (s *search) convexBound() (bound float64) {
	s.stage = "lower bound"
	x := s.relax()
	passes := min(max(boundWork/s.sweepWork(), fewestPasses), mostPasses)
	for pass := 0; ; pass++ {
		last := pass == passes || !s.goOn(pass, passes)
		if last || pass%planeEach == 0 {
			value, lowest := x.tangentPlane()
			if bound = max(bound, lowest); last || value-bound <= boundPrecision*value {
				return bound
			}
		}
		for k := 0; k < len(x.demands) && s.ctx.Err() == nil; k++ {
			x.shift(k)
		}
	}
}

func (s *search) relax() *relaxation {
	x := &relaxation{
		model: s.model, weight: make([]float64, s.cells()), loads: make([]float64, s.cells()),
		slopes: s.newPrices(), change: make([]bandwidth.Rate, s.cells()),
	}
	for k, d := range s.demands {
		x.shares = append(x.shares, make([]float64, d.choices))
		x.shares[k][s.best[k]] = 1
	}
	forced := s.forcedLoads()
	s.load(s.best, s.loads)
	for cell, load := range s.loads {
		capacity := s.capacity[cell/len(s.failed)]
		x.loads[cell], x.weight[cell] = float64(load), s.weight[cell%len(s.failed)]/cube(float64(capacity))
		if forced[cell] > capacity {
			x.weight[cell] *= overloadFactor
		}
	}
	for r := range int32(len(s.arcs)) {
		x.differentiate(r)
	}
	return x
}

// differentiate sets the slopes of a row's cells.
func (x *relaxation) differentiate(r int32) {
	weight, cells, sum := row(x.model, x.weight, r), row(x.model, x.slopes.cell, r), 0.0
	for s, load := range row(x.model, x.loads, r) {
		cells[s] = 3 * weight[s] * load * load
		sum += cells[s]
	}
	x.slopes.whole[r] = sum
}

// gradient returns the slope of the cost in the share of each of a demand's candidates.
func (x *relaxation) gradient(d *demand) []float64 {
	x.quotes = x.slopes.quote(d, x.quotes[:0])
	for i, quote := range x.quotes {
		x.quotes[i] = quote*float64(d.Bandwidth) + x.stretchCost(&d.candidates[i])
	}
	return x.quotes
}

// tangentPlane returns the relaxed cost, and the least that its tangent plane has at any plan.
func (x *relaxation) tangentPlane() (value, lowest float64) {
	for cell, load := range x.loads {
		value += x.weight[cell] * cube(load)
	}
	fall := 0.0
	for k := range x.demands {
		d := &x.demands[k]
		slopes := x.gradient(d)
		least := slices.Min(slopes)
		for i, share := range x.shares[k] {
			value += share * x.stretchCost(&d.candidates[i])
			fall += share * (slopes[i] - least)
		}
	}
	return value, value - fall
}

// shift moves as much of a demand as pays from the dearest candidate that it uses to the cheapest.
func (x *relaxation) shift(k int) {
	d, shares := &x.demands[k], x.shares[k]
	slopes := x.gradient(d)
	to := slices.Index(slopes, slices.Min(slopes))
	from := to
	for i, share := range shares {
		if share > 0 && slopes[i] > slopes[from] {
			from = i
		}
	}
	if from == to {
		return
	}
	gains, loses := &d.candidates[to], &d.candidates[from]
	x.place(gains, d.Bandwidth, x.change)
	x.place(loses, -d.Bandwidth, x.change)
	rows := slices.Concat(gains.working.rows, gains.recovery.rows, loses.working.rows, loses.recovery.rows)
	slices.Sort(rows)
	rows = slices.Compact(rows)

	// The slope, once a share t has moved, is a·t² + b·t + c.
	a, b, c := 0.0, 0.0, slopes[to]-slopes[from]
	for _, r := range rows {
		weight, loads := row(x.model, x.weight, r), row(x.model, x.loads, r)
		for s, change := range row(x.model, x.change, r) {
			common := 3 * weight[s] * float64(change) * float64(change)
			a, b = a+common*float64(change), b+2*common*loads[s]
		}
	}
	t := shares[from]
	if (a*t+b)*t+c > 0 {
		t = min(t, -2*c/(b+math.Sqrt(max(0, b*b-4*a*c))))
	}
	shares[from], shares[to] = shares[from]-t, shares[to]+t
	for _, r := range rows {
		loads, changes := row(x.model, x.loads, r), row(x.model, x.change, r)
		for s, change := range changes {
			loads[s] = max(0, loads[s]+t*float64(change))
		}
		clear(changes)
		x.differentiate(r)
	}
}

// forcedLoads returns what each cell carries whichever candidates are taken.
func (m *model) forcedLoads() []bandwidth.Rate {
	forced := make([]bandwidth.Rate, m.cells())
	for _, d := range m.demands {
		for s := range int32(len(m.failed)) {
			common := slices.Clone(d.candidates[0].active(s))
			for i := d.choices - 1; i > 0 && len(common) > 0; i-- {
				rows := d.candidates[i].active(s)
				common = slices.DeleteFunc(common, func(r int32) bool { return !slices.Contains(rows, r) })
			}
			for _, r := range common {
				row(m, forced, r)[s] += d.Bandwidth
			}
		}
	}
	return forced
}

// active returns the rows that carry a demand in a state.
func (c *candidate) active(state int32) []int32 {
	switch {
	case !slices.Contains(c.working.hit, state):
		return c.working.rows
	case slices.Contains(c.saved, state):
		return c.recovery.rows
	}
	return nil
}
