package compare

import (
	"math"

	"gonum.org/v1/gonum/stat/combin"
	"gonum.org/v1/gonum/stat/distuv"
)

const confidence = 0.95

// A variance needs two samples. From so few in all, an interval is too wide to show even a doubling.
const fewestInStratum, fewestInAll = 2, 3

// mean is that of n independent samples, with the variance of the mean itself.
type mean struct {
	value, variance float64
	n               int
}

// stratum is the old and the new mean under the same conditions.
type stratum [2]mean

// test is a difference that is yet to get its interval, whose width depends on how many there are.
type test struct {
	Difference
	strata    []stratum
	threshold float64
	// Each family of tests has an equal part of the chance of error, and shares it out (Bonferroni).
	// The many phases then take little power from the few outages.
	family int
}

// decide returns the tests' differences, in which estimate says where the figures go.
func decide(tests []test, estimate func(*Difference) **Estimate) []Difference {
	sizes := map[int]int{}
	for _, t := range tests {
		sizes[t.family]++
	}
	all := []Difference{}
	for _, t := range tests {
		d := t.Difference
		e := t.estimate(&d, (1-confidence)/float64(len(sizes)*sizes[t.family]))
		*estimate(&d), d.Verdict = e, e.verdict()
		all = append(all, d)
	}
	return all
}

// estimate gives each stratum the same weight, however many trials it has. The
// interval is Welch's, with Satterthwaite's degrees of freedom over all strata.
func (t test) estimate(d *Difference, alpha float64) *Estimate {
	e, k := &Estimate{Threshold: t.threshold}, float64(len(t.strata))
	variance, squares, enough := 0.0, 0.0, true
	for _, s := range t.strata {
		e.Old, e.New = e.Old+s[0].value/k, e.New+s[1].value/k
		d.OldSamples, d.NewSamples = d.OldSamples+s[0].n, d.NewSamples+s[1].n
		for _, m := range s {
			part := m.variance / (k * k)
			variance, squares = variance+part, squares+part*part/float64(m.n-1)
			enough = enough && m.n >= fewestInStratum
		}
	}
	e.Old, e.New, e.Change = tidy(e.Old), tidy(e.New), tidy(e.New-e.Old)
	if !enough || min(d.OldSamples, d.NewSamples) < fewestInAll {
		return e
	}
	half := 0.0
	if squares > 0 {
		half = student(variance*variance/squares, alpha) * math.Sqrt(variance)
	}
	e.Low, e.High = new(tidy(e.Change-half)), new(tidy(e.Change+half))
	return e
}

// tidy drops the rounding errors of sums, which could tip a comparison with a threshold.
func tidy(x float64) float64 { return math.Round(x*1e9)/1e9 + 0 }

// student is the half-width, in standard errors, of an interval that misses with the chance alpha.
func student(freedom, alpha float64) float64 {
	return distuv.StudentsT{Sigma: 1, Nu: freedom}.Quantile(1 - alpha/2)
}

func (e *Estimate) verdict() Verdict {
	switch {
	case e.Low == nil:
		return TooFew
	case *e.Low > e.Threshold:
		return Worse
	case *e.High < -e.Threshold:
		return Better
	case *e.Low >= -e.Threshold && *e.High <= e.Threshold:
		return Same
	}
	return Unclear
}

// fisher is the chance that so many of the failures, or more, would fall to the later run if both were alike.
func fisher(before, after Failures) (p float64) {
	choose := func(n, k int) float64 { return combin.LogGeneralizedBinomial(float64(n), float64(k)) }
	failed := before.Failed + after.Failed
	for k := after.Failed; k <= min(failed, after.Trials); k++ {
		p += math.Exp(choose(after.Trials, k) + choose(before.Trials, failed-k) - choose(before.Trials+after.Trials, failed))
	}
	return p
}
