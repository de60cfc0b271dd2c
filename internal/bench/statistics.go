package main

import (
	"fmt"
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/stat"
)

// quantile is by nearest rank, as in a lab's results. It is NaN for no values.
func quantile(p float64, values []float64) float64 {
	if len(values) == 0 {
		return math.NaN()
	}
	return stat.Quantile(p, stat.Empirical, slices.Sorted(slices.Values(values)), nil)
}

// times is a sample.
type times []time.Duration

func (t times) quantile(p float64) figure {
	values := make([]float64, len(t))
	for i, d := range t {
		values[i] = timeOf(d).Value
	}
	return figure{quantile(p, values), inMillis}
}

func (t times) median() figure { return t.quantile(0.5) }

func (t times) String() string {
	return fmt.Sprintf("median %v, p90 %v, most %v, of %d", t.median(), t.quantile(0.9), t.quantile(1), len(t))
}

// worstMedian is not known if any sample is empty.
func worstMedian(samples []times) figure {
	worst := figure{math.Inf(-1), inMillis}
	for _, t := range samples {
		worst.Value = math.Max(worst.Value, t.median().Value)
	}
	return worst
}

// exponent fits cost = c × size^e, by least squares on the logarithms, and returns e.
func exponent(sizes []int, costs []figure) float64 {
	var x, y []float64
	for i, n := range sizes {
		x, y = append(x, math.Log(float64(n))), append(y, math.Log(costs[i].Value))
	}
	_, slope := stat.LinearRegression(x, y, nil, false)
	return slope
}
