package balance

import (
	"cmp"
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
		s.Recovered, s.JainWithout, s.JainWith = describe(s.recovered), describe(s.jain[0]), describe(s.jain[1])
		s.JainWithoutAtEnd, s.JainWithAtEnd = describe(s.jainAtEnd[0]), describe(s.jainAtEnd[1])
		s.Requests, s.Switchover, s.Relief = describe(s.requests), describe(s.switchover), describe(s.relief)
		all = append(all, s.Algorithm)
	}
	return all
}

// samples is an algorithm's summary in the making.
type samples struct {
	result.Algorithm
	recovered, requests, switchover, relief []float64
	jain, jainAtEnd                         [2][]float64 // without and with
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
	for _, links := range feeders(without, with) {
		addJain(&s.jain, links, func(l result.LinkBalance) float64 { return l.Mean })
		addJain(&s.jainAtEnd, links, func(l result.LinkBalance) float64 { return l.Carried / cmp.Or(l.Rate, 1) })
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

// feeders gives, for each AS that had an overloaded link in either trial, the links that fed it in either,
// as they were in both. The index of one link alone is always 1, so such an AS is left out.
func feeders(without, with *result.Balance) (all [][][2]result.LinkBalance) {
	links, overloaded := map[[2]string][2]result.LinkBalance{}, map[string]bool{}
	for side, b := range []*result.Balance{without, with} {
		for _, l := range b.Links {
			if l.Overloaded > 0 {
				overloaded[l.Link[1]] = true
			}
			if both := links[l.Link]; l.Mean > 0 {
				both[side] = l
				links[l.Link] = both
			}
		}
	}
	order := slices.SortedFunc(maps.Keys(links), func(a, b [2]string) int { return slices.Compare(a[:], b[:]) })
	for _, as := range slices.Sorted(maps.Keys(overloaded)) {
		var feeding [][2]result.LinkBalance
		for _, link := range order {
			if link[1] == as {
				feeding = append(feeding, links[link])
			}
		}
		if len(feeding) > 1 {
			all = append(all, feeding)
		}
	}
	return all
}

// addJain adds the index of some links in both trials, unless they were all idle in one.
func addJain(samples *[2][]float64, links [][2]result.LinkBalance, load func(result.LinkBalance) float64) {
	var without, with []float64
	for _, l := range links {
		without, with = append(without, load(l[0])), append(with, load(l[1]))
	}
	if floats.Sum(without) > 0 && floats.Sum(with) > 0 {
		samples[0], samples[1] = append(samples[0], jain(without)), append(samples[1], jain(with))
	}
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
