package lab

import (
	"cmp"
	"fmt"
	"iter"
	"math/rand/v2"
	"slices"

	"mplslab/controlplane/topology"
	"mplslab/emu/internal/hops"
)

// Every hop of a pair is a detour to signal and a link to cut, so a first run takes few and short pairs.
const (
	maxPairs     = 12
	maxPairHops  = 12
	maxTotalHops = 60
	// maxCutHops bounds the hops of all the pairs on one link, whose cut has them all signal at once.
	maxCutHops = 20
	// maxCrowded is how many pairs are passed over for that before the search ends.
	maxCrowded = 200
)

// pair is an ingress and an egress.
type pair = [2]topology.NodeID

// choosePairs takes neighbours only if there is nothing else, since over one
// hop the local and the global schemes are the same. It also says how it chose.
func (r *reader) choosePairs(seed uint64) (pairs []pair, how string) {
	parts := r.lab.Graph.Components()
	sources := []struct {
		how        string
		candidates iter.Seq[pair]
	}{
		{"the pairs of routers with the largest demands", largestDemands(r.demands, parts)},
		{fmt.Sprintf("pairs of routers drawn with seed %d", seed), randomPairs(parts, seed)},
	}
	for _, neighbours := range []bool{false, true} {
		for _, source := range sources {
			if pairs = r.firstPairs(source.candidates, neighbours); len(pairs) == 0 {
				continue
			}
			if !neighbours {
				source.how += fmt.Sprintf(", 2 to %d hops apart and spread over the links", maxPairHops)
			}
			return pairs, source.how
		}
	}
	return nil, ""
}

// firstPairs skips the reverse of a pair that it has, which would use the same links.
func (r *reader) firstPairs(candidates iter.Seq[pair], neighbours bool) []pair {
	var pairs []pair
	search, total, crowded := hops.New(&r.lab.Graph, nil), 0, 0
	cutHops := map[topology.LinkID]int{}
	for p := range candidates {
		if len(pairs) == maxPairs || total >= maxTotalHops || crowded == maxCrowded {
			break
		}
		if !neighbours && len(r.arcs[p]) > 0 || slices.Contains(pairs, p) || slices.Contains(pairs, pair{p[1], p[0]}) {
			continue
		}
		links := r.linksBetween(search, p)
		if slices.ContainsFunc(links, func(l topology.LinkID) bool { return cutHops[l]+len(links) > maxCutHops }) {
			crowded++
		} else if links != nil {
			pairs, total = append(pairs, p), total+len(links)
			for _, l := range links {
				cutHops[l] += len(links)
			}
		}
	}
	return pairs
}

// linksBetween returns those of a path with the fewest hops, or nil if it has more than maxPairHops.
func (r *reader) linksBetween(search *hops.Search, p pair) (links []topology.LinkID) {
	g, last := &r.lab.Graph, map[topology.NodeID]topology.Arc{}
	for a, length := range search.From(p[0]) {
		if length > maxPairHops {
			break
		}
		if last[g.To(a)] = a; g.To(a) == p[1] {
			break
		}
	}
	for a, ok := last[p[1]]; ok; a, ok = last[g.From(a)] {
		links = append(links, a.Link())
	}
	return links
}

func largestDemands(demands []topology.Demand, parts [][]topology.NodeID) iter.Seq[pair] {
	partOf := partsByNode(parts)
	// Ties go by node, since the order of a JSON object's members means nothing.
	demands = slices.Clone(demands)
	slices.SortFunc(demands, func(a, b topology.Demand) int {
		return cmp.Or(cmp.Compare(b.Rate, a.Rate), cmp.Compare(a.From, b.From), cmp.Compare(a.To, b.To))
	})
	var pairs []pair
	for _, d := range demands {
		if d.Rate > 0 && d.From != d.To && partOf[d.From] == partOf[d.To] {
			pairs = append(pairs, pair{d.From, d.To})
		}
	}
	return slices.Values(pairs)
}

// randomPairs yields every connected pair, from the largest part first. It
// steps round a shuffled ring so that the pairs are never all in memory.
func randomPairs(parts [][]topology.NodeID, seed uint64) iter.Seq[pair] {
	random := rand.New(rand.NewPCG(seed, 0))
	slices.SortStableFunc(parts, func(a, b []topology.NodeID) int { return cmp.Compare(len(b), len(a)) })
	for _, part := range parts {
		random.Shuffle(len(part), func(i, j int) { part[i], part[j] = part[j], part[i] })
	}
	return func(yield func(pair) bool) {
		for _, part := range parts {
			for stride := 1; stride <= len(part)/2; stride++ {
				for i, from := range part {
					if !yield(pair{from, part[(i+stride)%len(part)]}) {
						return
					}
				}
			}
		}
	}
}
