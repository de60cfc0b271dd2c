package compare

import (
	"fmt"
	"slices"

	"gonum.org/v1/gonum/stat"

	"mplslab/emu/internal/balance"
	"mplslab/emu/lab"
	"mplslab/emu/result"
)

// lossThreshold is above what the phase of a detector's timer makes of a trial's loss.
const lossThreshold = 0.005

// balanceMetrics are the figures of a whole inter-domain trial.
var balanceMetrics = []struct {
	name  lab.Metric
	value func(*result.Balance) float64
}{
	{"loss", func(b *result.Balance) float64 { return lossOf(b.Packets.Count) }},
	{lab.LossAfter, func(b *result.Balance) float64 { return lossOf(b.AtEnd) }},
	{lab.Relief, reliefOf},
}

func lossOf(c result.Count) float64 { return float64(c.Lost) / float64(max(c.Sent, 1)) }

// reliefOf gives an overload that never ended the whole trial, which it lasted at least. To leave it out would pass the worst regression.
func reliefOf(b *result.Balance) float64 {
	switch {
	case b.Relief != nil:
		return float64(*b.Relief)
	case b.NoRelief == result.StillOverloaded:
		return float64(b.Until)
	}
	return 0
}

// balanceTests tests each algorithm that both runs have, on the scenarios and faults that both have valid trials of.
func (c *runs) balanceTests(threshold *result.Millis) (tests []test) {
	if c.before.Interdomain == nil || c.after.Interdomain == nil {
		return nil
	}
	window := float64(max(c.before.Interdomain.Settings.Window, c.after.Interdomain.Settings.Window))
	for _, a := range c.after.Interdomain.Algorithms {
		cases := c.sharedCases(a.Engineering)
		if cases == nil {
			continue
		}
		for _, metric := range balanceMetrics {
			t, step := test{Difference: Difference{Subject: Subject{Scheme: a.Engineering}, Metric: string(metric.name)}, threshold: lossThreshold, family: balances}, 0.0
			if metric.name == lab.Relief {
				if t.threshold, step = window, window; threshold != nil {
					t.threshold = max(window, float64(*threshold))
				}
			}
			for _, both := range cases {
				t.strata = append(t.strata, stratum{meanOver(both[0], metric.value, step), meanOver(both[1], metric.value, step)})
			}
			if len(cases) > 1 && slices.ContainsFunc(t.strata, func(s stratum) bool { return min(s[0].n, s[1].n) < fewestInStratum }) {
				t.strata = []stratum{paired(t.strata)}
			}
			tests = append(tests, t)
		}
	}
	return tests
}

// sharedCases returns the old and the new valid trials of an algorithm, for each case that has both.
func (c *runs) sharedCases(algorithm string) (cases [][2][]*result.Balance) {
	type key struct {
		scenario int
		fault    faultKey
	}
	known := map[key]int{}
	for side, s := range []*side{c.before, c.after} {
		for i := range s.Trials {
			t := &s.Trials[i]
			if !balance.Counts(t, algorithm) {
				continue
			}
			k := key{t.Balance.Scenario, keyOf(t.Fault)}
			if _, ok := known[k]; !ok {
				known[k], cases = len(cases), append(cases, [2][]*result.Balance{})
			}
			cases[known[k]][side] = append(cases[known[k]][side], t.Balance)
		}
	}
	if cases = slices.DeleteFunc(cases, func(both [2][]*result.Balance) bool { return both[0] == nil || both[1] == nil }); len(cases) == 0 {
		return nil
	}
	return cases
}

func meanOver(trials []*result.Balance, value func(*result.Balance) float64, step float64) mean {
	sample := make([]float64, len(trials))
	for i, b := range trials {
		sample[i] = value(b)
	}
	if slices.Max(sample) == 0 { // no link was overloaded, which is exact
		step = 0
	}
	return meanOfSample(sample, step)
}

// paired is for cases with one trial each, which have no variance of their own. The case is then the sample, and the variance that of the changes.
func paired(strata []stratum) stratum {
	var before, changes []float64
	for _, s := range strata {
		before, changes = append(before, s[0].value), append(changes, s[1].value-s[0].value)
	}
	old, now := mean{value: stat.Mean(before, nil), n: len(strata)}, meanOfSample(changes, 0)
	now.value += old.value
	return stratum{old, now}
}

// ratePrefix starts the facts of links' rates, which a result has only for the links that carried data.
const ratePrefix = "rate of "

func (f *facts) addInterdomain(r *result.Result) {
	f.add("clock", map[bool]string{true: "simulated", false: "live"}[r.Interdomain.Simulated])
	addFields(f, "interdomain.", r.Interdomain.Settings)
	for _, l := range r.LSPs {
		if l.Scheme == r.LSPs[0].Scheme {
			f.add("flow "+l.Name, fmt.Sprintf("%s > %s, %g Mbit/s", l.From, l.To, l.Bandwidth))
		}
	}
	for _, a := range r.Interdomain.Algorithms {
		f.add("algorithm "+a.Engineering, "run")
	}
	for _, t := range r.Trials {
		if t.Balance == nil {
			continue
		}
		for _, l := range t.Balance.Links {
			if name := ratePrefix + slices.Min(l.Link[:]) + " - " + slices.Max(l.Link[:]); f.values[name] == "" {
				f.add(name, fmt.Sprintf("%g Mbit/s", l.Rate))
			}
		}
	}
}
