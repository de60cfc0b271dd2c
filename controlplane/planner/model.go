package planner

import (
	"errors"
	"fmt"
	"slices"

	"mplslab/controlplane/bandwidth"
	"mplslab/controlplane/topology"
)

const (
	// mostCells keeps a search's tables under about a gigabyte.
	mostCells = 1 << 25
	// mostTraffic keeps sums of loads within an integer.
	mostTraffic bandwidth.Rate = 1 << 62
)

// model is the problem in the form that the searches use. It numbers only the
// arcs that a candidate uses, and only the failures that hit one: every other
// failure loads the network as state 0, the intact one, does. A cell is an arc in
// a state, and tables of cells have a row for each arc.
type model struct {
	graph            *topology.Graph
	alpha, beta, chi float64
	lists            []list   // of all the demands
	demands          []demand // those that can be carried
	baseline         genes    // CSPF's plan
	blocked          []int    // the demands for which CSPF finds no room

	arcs     []topology.Arc
	capacity []bandwidth.Rate // by row
	failed   []element        // by state, but for state 0
	weight   []float64        // by state
	rowOf    map[topology.Arc]int32
	stateOf  map[element]int32
}

// genes is a plan: the index of a candidate for each demand.
type genes []int

type demand struct {
	Demand
	index      int // among all the demands
	candidates []candidate
	choices    int     // how many candidates a search may take; one more may be CSPF's
	rows       []int32 // of the arcs of all its candidates
}

type candidate struct {
	working, recovery *track
	saved             []int32 // the states in which the recovery path carries the demand
	protection        Protection
	stretch           float64
}

// track is a path in the model's numbers.
type track struct {
	path topology.Path
	rows []int32
	hit  []int32 // the states that break it; the last two are the failures of its ends
}

func (n *network) newModel(demands []Demand, lists []list, opts Options) (*model, error) {
	baseline, blocked := n.oneAtATime(demands, lists)
	m := &model{
		graph: n.Graph, alpha: opts.Alpha, beta: opts.Beta, chi: opts.Chi, lists: lists, blocked: blocked,
		failed: []element{-1}, rowOf: map[topology.Arc]int32{}, stateOf: map[element]int32{},
	}
	room := mostTraffic
	for k, d := range demands {
		if len(lists[k].pairs) == 0 {
			continue
		}
		if room -= d.Bandwidth; room < 0 {
			return nil, errors.New("the demands add up to more than can be counted; check their unit")
		}
		m.add(k, d, baseline[k])
	}
	if len(m.arcs)*len(m.failed) > mostCells {
		return nil, fmt.Errorf("the candidates use %d arcs and meet %d failures, which makes more than %d loads to keep; plan fewer LSPs, or a part of the network",
			len(m.arcs), len(m.failed)-1, mostCells)
	}
	m.weight = m.weigh(1, m.alpha, m.beta)
	return m, nil
}

// weigh returns the share of each state in a sum of the cost's three terms of load.
func (m *model) weigh(intact, links, routers float64) []float64 {
	weight := make([]float64, len(m.failed))
	count, each := [2]int{len(m.graph.Links), len(m.graph.Nodes)}, [2]float64{links, routers}
	idle := count
	for s, e := range m.failed[1:] {
		kind := min(1, int(e)/count[0])
		weight[s+1] = each[kind] / float64(count[kind])
		idle[kind]--
	}
	weight[0] = intact
	for kind := range count {
		weight[0] += each[kind] * float64(idle[kind]) / float64(max(1, count[kind]))
	}
	return weight
}

func (m *model) add(index int, asked Demand, baseline pair) {
	l := m.lists[index]
	d := demand{Demand: asked, index: index, choices: len(l.pairs)}
	gene := slices.IndexFunc(l.pairs, baseline.equal)
	if gene < 0 {
		gene, l.pairs = len(l.pairs), append(slices.Clip(l.pairs), baseline)
	}
	type key struct{ hops, sum int }
	tracks := map[key][]*track{}
	trackOf := func(p topology.Path) *track {
		k := key{hops: len(p)}
		for _, a := range p {
			k.sum = 31*k.sum + int(a)
		}
		if i := slices.IndexFunc(tracks[k], func(t *track) bool { return slices.Equal(t.path, p) }); i >= 0 {
			return tracks[k][i]
		}
		t := m.newTrack(p)
		tracks[k], d.rows = append(tracks[k], t), append(d.rows, t.rows...)
		return t
	}
	for _, p := range l.pairs {
		c := candidate{working: trackOf(p.working), recovery: trackOf(p.recovery), protection: p.class(m.graph), stretch: m.stretch(p.working, l.shortest)}
		if hit := c.working.hit; c.protection == NodeProtected {
			c.saved = hit[:len(hit)-2]
		} else if len(p.recovery) > 0 {
			c.saved = slices.DeleteFunc(slices.Clone(hit), func(s int32) bool { return slices.Contains(c.recovery.hit, s) })
		}
		d.candidates = append(d.candidates, c)
	}
	slices.Sort(d.rows)
	d.rows = slices.Clone(slices.Compact(d.rows))
	m.demands, m.baseline = append(m.demands, d), append(m.baseline, gene)
}

func (m *model) newTrack(p topology.Path) *track {
	t, g := &track{path: p}, m.graph
	if len(p) == 0 {
		return t
	}
	for _, a := range p {
		if _, known := m.rowOf[a]; !known {
			m.rowOf[a] = int32(len(m.arcs))
			m.arcs, m.capacity = append(m.arcs, a), append(m.capacity, max(1, g.Links[a.Link()].Capacity))
		}
		t.rows = append(t.rows, m.rowOf[a])
	}
	for _, e := range slices.Concat(linksOf(p), transitOf(g, p), []element{routerElement(g, g.From(p[0])), routerElement(g, g.To(p[len(p)-1]))}) {
		if _, known := m.stateOf[e]; !known {
			m.stateOf[e], m.failed = int32(len(m.failed)), append(m.failed, e)
		}
		t.hit = append(t.hit, m.stateOf[e])
	}
	return t
}

// stretch is by delay, or by hops where the shortest path has none.
func (m *model) stretch(p, shortest topology.Path) float64 {
	if least := m.graph.Delay(shortest); least > 0 {
		return max(1, float64(m.graph.Delay(p))/float64(least))
	}
	return max(1, float64(len(p))/float64(len(shortest)))
}

func (m *model) cells() int { return len(m.arcs) * len(m.failed) }

// row returns an arc's cells in a table, by state.
func row[Cell float64 | bandwidth.Rate](m *model, table []Cell, r int32) []Cell {
	return table[int(r)*len(m.failed):][:len(m.failed)]
}

// choices is the number of plans.
func (m *model) choices() float64 {
	product := 1.0
	for _, d := range m.demands {
		product *= float64(d.choices)
	}
	return product
}

// work is about the steps that it takes to follow a candidate through its failures.
func (c *candidate) work() int {
	return len(c.working.hit) * (len(c.working.rows) + len(c.recovery.rows))
}

// loadWork is about the steps of [model.load], and sweepWork those of pricing every candidate.
func (m *model) loadWork() (steps int) {
	for _, d := range m.demands {
		steps += d.candidates[0].work()
	}
	return steps
}

func (m *model) sweepWork() int {
	steps := 1 + 2*m.cells()
	for _, d := range m.demands {
		steps += len(d.rows) * len(m.failed)
		for _, c := range d.candidates {
			steps += c.work() / 2
		}
	}
	return steps
}
