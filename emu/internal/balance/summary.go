package balance

import (
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"mplslab/emu/result"
)

// Summarise sums up the valid trials of each of some algorithms.
func Summarise(algorithms []string, trials []result.Trial) []result.Algorithm {
	all, baselines := []result.Algorithm{}, Baselines(trials)
	for _, name := range algorithms {
		s := samples{Algorithm: result.Algorithm{Engineering: name}}
		for i := range trials {
			if !Counts(&trials[i], name) {
				continue
			}
			s.add(trials[i].Balance)
			if baselines[i] >= 0 {
				s.pair(trials[baselines[i]].Balance, trials[i].Balance)
			} else if name != result.Baseline {
				s.Unpaired++
			}
		}
		s.Recovered, s.JainWithout, s.JainWith = describe(s.recovered), describe(s.without), describe(s.with)
		s.Requests, s.Switchover, s.Relief = describe(s.requests), describe(s.switchover), describe(s.relief)
		all = append(all, s.Algorithm)
	}
	return all
}

// samples is an algorithm's summary in the making.
type samples struct {
	result.Algorithm
	recovered, without, with, requests, switchover, relief []float64
}

func (s *samples) add(b *result.Balance) {
	s.Trials++
	addFates(&s.Packets, b.Packets)
	if b.AtEnd.Lost > 0 {
		s.Losing++
	}
	m := &s.Messages
	m.Requests, m.Resets = m.Requests+b.Messages.Requests, m.Resets+b.Messages.Resets
	m.Notices, m.Resends = m.Notices+b.Messages.Notices, m.Resends+b.Messages.Resends
	s.requests = append(s.requests, float64(b.Messages.Requests))
	if b.Switchover != nil {
		s.switchover = append(s.switchover, float64(*b.Switchover))
	}
	switch {
	case b.Relief != nil:
		s.relief = append(s.relief, float64(*b.Relief))
	case b.NoRelief == result.StillOverloaded:
		s.StillOverloaded++
	default:
		s.NeverOverloaded++
	}
}

func (s *samples) pair(without, with *result.Balance) {
	if share, ok := Recovered(without, with); ok {
		s.recovered = append(s.recovered, share)
	} else if s.NoBaselineLoss++; with.Packets.Queue > 0 {
		s.Harmed++
	}
	for _, loads := range feeders(without, with) {
		s.without, s.with = append(s.without, jain(loads[0])), append(s.with, jain(loads[1]))
	}
}

// Recovered is the share of the baseline's loss that an algorithm saved, if there was any. Only full
// queues count: what a cut takes depends on the phase of the detector's timer, and no weights save it.
func Recovered(without, with *result.Balance) (share float64, ok bool) {
	if without.Packets.Queue == 0 {
		return 0, false
	}
	return float64(without.Packets.Queue-with.Packets.Queue) / float64(without.Packets.Queue), true
}

// feeders gives, for each AS that had an overloaded link in either trial, the loads in both of the
// links that fed it in either. The index of one link alone is always 1, so such an AS is left out.
func feeders(without, with *result.Balance) (all [][2][]float64) {
	loads, overloaded := map[[2]string][2]float64{}, map[string]bool{}
	for side, b := range []*result.Balance{without, with} {
		for _, l := range b.Links {
			if l.Overloaded > 0 {
				overloaded[l.Link[1]] = true
			}
			if both := loads[l.Link]; l.Mean > 0 {
				both[side] += l.Mean
				loads[l.Link] = both
			}
		}
	}
	links := slices.SortedFunc(maps.Keys(loads), func(a, b [2]string) int { return slices.Compare(a[:], b[:]) })
	for _, as := range slices.Sorted(maps.Keys(overloaded)) {
		var sides [2][]float64
		for _, link := range links {
			if link[1] == as {
				sides[0], sides[1] = append(sides[0], loads[link][0]), append(sides[1], loads[link][1])
			}
		}
		if len(sides[0]) > 1 && floats.Sum(sides[0]) > 0 && floats.Sum(sides[1]) > 0 {
			all = append(all, sides)
		}
	}
	return all
}

// jain is 1 for equal loads, and 1/k if one of k links has it all.
func jain(loads []float64) float64 {
	sum := floats.Sum(loads)
	return sum * sum / (float64(len(loads)) * floats.Dot(loads, loads))
}

func describe(values []float64) *result.Sample {
	if len(values) == 0 {
		return nil
	}
	s := &result.Sample{N: len(values), Min: tidy(floats.Min(values)), Mean: tidy(stat.Mean(values, nil)), Max: tidy(floats.Max(values))}
	if s.N > 1 {
		sigma := math.Sqrt(max(stat.Variance(values, nil), 0))
		half := margin(sigma, s.N)
		s.Sigma, s.Low, s.High = new(tidy(sigma)), new(tidy(s.Mean-half)), new(tidy(s.Mean+half))
	}
	return s
}

// margin is half of a mean's 95% interval. The published intervals are the normal
// distribution's, which is far too narrow for a few values, so those have Student's.
func margin(sigma float64, n int) float64 {
	const many = 30
	quantile := distuv.UnitNormal.Quantile(0.975)
	if n < many {
		quantile = distuv.StudentsT{Sigma: 1, Nu: float64(n - 1)}.Quantile(0.975)
	}
	return quantile * stat.StdErr(sigma, float64(n))
}

// tidy drops digits that mean nothing, and would only lengthen the JSON.
func tidy(x float64) float64 { return math.Round(x*1e6)/1e6 + 0 }

func addFates(sum *result.Fates, f result.Fates) {
	sum.Sent, sum.Delivered, sum.Lost = sum.Sent+f.Sent, sum.Delivered+f.Delivered, sum.Lost+f.Lost
	sum.Queue, sum.Random, sum.Cut = sum.Queue+f.Queue, sum.Random+f.Random, sum.Cut+f.Cut
	sum.NoRoute, sum.Loop, sum.Unexplained = sum.NoRoute+f.NoRoute, sum.Loop+f.Loop, sum.Unexplained+f.Unexplained
}
