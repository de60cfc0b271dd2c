package tune

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"mplslab/emu/result"
	"mplslab/emu/study"
)

var infinity = math.Inf(1)

// figures are what a study says of one table, over all classes and loads.
type figures struct {
	// These have a value for each replication, or for each in which a fault hit an LSP.
	blocking, disconnection []float64
	inUse                   float64
	// loads has the mean share of the capacity in use at each point, or nothing if the study makes it swing.
	loads []float64
	// idle counts the table's rows that no measured request reached.
	idle int
	// verdicts are in the same order for every table.
	verdicts []study.Verdict
	// untimed is, by class, the share of the requests whose length was not measured.
	untimed map[string]float64
}

func mean(sample []float64) float64 {
	if len(sample) == 0 {
		return 0
	}
	return stat.Mean(sample, nil)
}

func estimate(sample []float64) study.Measure {
	m := study.Measure{N: len(sample)}
	if m.N > 0 {
		m.Mean = new(mean(sample))
	}
	if n := float64(m.N); n > 1 {
		spread := math.Sqrt(max(stat.Variance(sample, nil), 0))
		m.CI95 = new(distuv.StudentsT{Sigma: 1, Nu: n - 1}.Quantile(0.975) * stat.StdErr(spread, n))
	}
	return m
}

// near returns the thresholds that requests are likely to fall on both sides of.
func (f figures) near(thresholds []float64) []float64 {
	const reach = 0.1
	if f.loads == nil {
		return thresholds
	}
	return slices.DeleteFunc(slices.Clone(thresholds), func(t float64) bool { return t < slices.Min(f.loads)-reach || t > slices.Max(f.loads)+reach })
}

// gainOver pairs the replications, which met the same requests and faults.
func (f figures) gainOver(reference figures) study.Measure {
	gains := make([]float64, len(f.blocking))
	for i := range gains {
		gains[i] = reference.blocking[i] - f.blocking[i]
	}
	return estimate(gains)
}

// value counts a target that has no sample as missed, as a study does.
func value(v study.Verdict) float64 {
	if v.Measured.Mean == nil {
		return v.Max + 1
	}
	return *v.Measured.Mean
}

func met(v study.Verdict) bool { return v.Outcome == result.Met }

// excess sums how far the figures are over their bounds, each lowered by its margin.
func (f figures) excess(margins map[int]float64) (sum float64) {
	// An excess counts in proportion to its bound, but a bound of 0 must not outweigh all others.
	const leastScale = 0.01
	for i, v := range f.verdicts {
		sum += max(0, value(v)-max(0, v.Max-margins[i])) / max(v.Max, leastScale)
	}
	return sum
}
