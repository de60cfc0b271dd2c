package lab

import (
	"cmp"
	"fmt"
	"iter"
	"math/rand/v2"
	"slices"
	"strings"

	"mplslab/controlplane/bandwidth"
	"mplslab/controlplane/topology"
)

// Every hop of a pair is a detour to signal and a link to cut, so a first run takes few and short pairs.
const (
	maxPairs     = 12
	maxPairHops  = 12
	maxTotalHops = 60
)

// madeUp is the lab that a bare topology gets, but for its LSPs.
const madeUp = `
bfd: {idle_interval: 20ms}
timers: {wait_to_restore: 50ms}
classes:
  - {name: EF, ct: 2, dscp: 46}
  - {name: AF, ct: 1, dscp: 26}
  - {name: BE, ct: 0, dscp: 0, guaranteed: false}
rules:
  - table: B.99
    rows:
      - then: {EF: one-to-one, AF: path, BE: reroute}
faults:
  - {each: link, kind: silent}
repeat: 3
topology: {}
`

// bareTopology writes a lab and reads it like any other, so that overrides
// reach all of it. The LSPs depend on the graph and the seed, so overrides of
// those two come first.
func (r *reader) bareTopology(file, text string, overrides []override) error {
	var early, late []override
	for _, o := range overrides {
		if o.under("topology") || o.under("seed") {
			early = append(early, o)
		} else {
			late = append(late, o)
		}
	}
	root, err := parseYAML(file+" (made-up lab)", madeUp, false)
	if err != nil {
		return err
	}
	root.get("topology").place = place{file: file}
	if root, err = applyAll(root, early); err != nil {
		return err
	}
	r.lab.Seed = r.seed(field{"seed", root.get("seed")})
	r.network(field{"topology", root.get("topology")}, &topologyFile{file, text})
	if !r.graphRead {
		return nil
	}
	pairs, how := r.choosePairs(r.seed(field{"seed", root.get("seed")}))
	rate := smallRate(&r.lab.Graph)
	root.entries = append(root.entries, entry{root.place, "lsps", r.madeUpLSPs(root, pairs, rate)})
	r.suitLongLinks(root)
	if root, err = applyAll(root, late); err != nil {
		return err
	}
	r.noteMadeUp(late, "rules", "Made-up rules: EF gets one-to-one, AF path and BE reroute")
	if top, ok := r.open(root); ok {
		r.sections(top)
	}

	r.noteMadeUp(late, "lsps", fmt.Sprintf("Made-up LSPs: one of %v in each of the classes EF, AF and BE, between %s (%d in all)", rate, how, len(pairs)))
	r.noteMadeUp(late, "faults", "Made-up faults: a silent cut of each link that an LSP uses")
	r.note("The campaign has repeat %d%s, bfd.idle_interval %v and timers.wait_to_restore %v; --set changes anything that was made up.",
		r.lab.Repeat, r.otherTimers(), r.lab.BFD.IdleInterval, r.lab.Timers.WaitToRestore)
	return nil
}

// noteMadeUp does not state what an override has made untrue.
func (r *reader) noteMadeUp(overrides []override, key, note string) {
	end := "."
	for _, o := range overrides {
		if strings.EqualFold(strings.Trim(o.path, `"`), key) {
			return
		}
		if o.under(key) {
			end = ", before the changes made by --set."
		}
	}
	r.note("%s%s", note, end)
}

// smallRate is a power of ten with which every LSP and its backups would fit
// on the thinnest link at once.
func smallRate(g *topology.Graph) bandwidth.Rate {
	thinnest := slices.MinFunc(g.Links, func(a, b topology.Link) int { return cmp.Compare(a.Capacity, b.Capacity) })
	rate := bandwidth.Mbps
	for rate > thinnest.Capacity/200 {
		rate /= 10
	}
	return rate
}

func (r *reader) madeUpLSPs(root *value, pairs []pair, rate bandwidth.Rate) *value {
	at := root.place
	text := func(key, text string) entry { return entry{at, key, &value{place: at, text: text}} }
	lsps := &value{place: at, kind: list}
	taken := map[string]bool{}
	for _, p := range pairs {
		from, to := r.nodeName(p[0]), r.nodeName(p[1])
		prefix := from + "-" + to
		for taken[prefix] { // names may hold hyphens themselves
			prefix += "+"
		}
		taken[prefix] = true
		for _, class := range root.get("classes").items {
			name := itemName(class)
			lsps.items = append(lsps.items, &value{place: at, kind: mapping, entries: []entry{
				text("name", prefix+"-"+name), text("from", from), text("to", to), text("class", name), text("bandwidth", rate.String()),
			}})
		}
	}
	return lsps
}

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
				source.how += fmt.Sprintf(", 2 to %d hops apart", maxPairHops)
			}
			return pairs, source.how
		}
	}
	return nil, ""
}

// firstPairs skips the reverse of a pair that it has, which would use the same links.
func (r *reader) firstPairs(candidates iter.Seq[pair], neighbours bool) []pair {
	var pairs []pair
	outgoing, total := r.lab.Graph.Outgoing(), 0
	for p := range candidates {
		if !neighbours && len(r.arcs[p]) > 0 || slices.Contains(pairs, p) || slices.Contains(pairs, pair{p[1], p[0]}) {
			continue
		}
		hops, near := r.hopsApart(outgoing, p)
		if !near {
			continue
		}
		if pairs, total = append(pairs, p), total+hops; len(pairs) == maxPairs || total >= maxTotalHops {
			break
		}
	}
	return pairs
}

// hopsApart looks no further than maxPairHops.
func (r *reader) hopsApart(outgoing [][]topology.Arc, p pair) (hops int, near bool) {
	depth := map[topology.NodeID]int{p[0]: 0}
	for queue := []topology.NodeID{p[0]}; len(queue) > 0 && depth[queue[0]] < maxPairHops; queue = queue[1:] {
		for _, a := range outgoing[queue[0]] {
			next := r.lab.Graph.To(a)
			if next == p[1] {
				return depth[queue[0]] + 1, true
			}
			if _, seen := depth[next]; !seen {
				depth[next], queue = depth[queue[0]]+1, append(queue, next)
			}
		}
	}
	return 0, false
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
