package planner

import (
	"cmp"
	"slices"

	"mplslab/controlplane/bandwidth"
	"mplslab/controlplane/topology"
)

// Type is Estante's type of solution.
type Type int

// The types, from the best.
const (
	TypeI   Type = iota + 1 // no overload, even after any single failure
	TypeII                  // some failure overloads an arc
	TypeIII                 // an arc is overloaded with no failure
)

func (t Type) String() string { return [...]string{"", "I", "II", "III"}[t] }

const (
	// overloadFactor multiplies the cost of an arc that has more than its capacity.
	overloadFactor = 1000
	// noise is the relative difference of costs that is put down to rounding.
	noise = 1e-12
)

// gamma is the cost of an arc. Whether it is overloaded is decided on integers,
// since good plans fill links exactly.
func gamma(load, capacity bandwidth.Rate) float64 {
	if load > capacity {
		return overloadFactor * cube(float64(load)/float64(capacity))
	}
	return cube(float64(load) / float64(capacity))
}

func cube(x float64) float64 { return x * x * x }

type score struct {
	kind Type
	cost float64
}

func (s score) beats(t score) bool {
	return s.kind < t.kind || s.kind == t.kind && s.cost < t.cost*(1-noise)
}

// load fills a table with the loads of a plan.
func (m *model) load(plan genes, loads []bandwidth.Rate) {
	clear(loads)
	for k, gene := range plan {
		d := &m.demands[k]
		for _, r := range d.candidates[gene].working.rows {
			row(m, loads, r)[0] += d.Bandwidth
		}
		m.switchOver(&d.candidates[gene], d.Bandwidth, loads)
	}
	for r := range int32(len(m.arcs)) {
		cells := row(m, loads, r)
		for s := 1; s < len(cells); s++ {
			cells[s] += cells[0]
		}
	}
}

// switchOver takes a demand off the whole of its working path in each state that
// breaks it, and puts it on the recovery path if that is whole.
func (m *model) switchOver(c *candidate, rate bandwidth.Rate, loads []bandwidth.Rate) {
	for _, r := range c.working.rows {
		cells := row(m, loads, r)
		for _, s := range c.working.hit {
			cells[s] -= rate
		}
	}
	for _, r := range c.recovery.rows {
		cells := row(m, loads, r)
		for _, s := range c.saved {
			cells[s] += rate
		}
	}
}

// place adds one demand to a table of loads, or with a negative rate removes it.
func (m *model) place(c *candidate, rate bandwidth.Rate, loads []bandwidth.Rate) {
	for _, r := range c.working.rows {
		cells := row(m, loads, r)
		for s := range cells {
			cells[s] += rate
		}
	}
	m.switchOver(c, rate, loads)
}

// evaluate returns Estante's f_c (equation 6.3.19), and leaves the plan's loads in a table.
func (m *model) evaluate(plan genes, loads []bandwidth.Rate) score {
	m.load(plan, loads)
	s := m.sum(loads, m.weight)
	s.cost += m.chi * m.meanStretch(plan)
	return s
}

func (m *model) sum(loads []bandwidth.Rate, weight []float64) score {
	total := score{kind: TypeI}
	for r, capacity := range m.capacity {
		cells := row(m, loads, int32(r))
		for s, load := range cells {
			if total.cost += weight[s] * gamma(load, capacity); load > capacity {
				total.kind = max(total.kind, TypeII)
			}
		}
		if cells[0] > capacity {
			total.kind = TypeIII
		}
	}
	return total
}

// stretchCost is a candidate's part in the cost of stretch.
func (m *model) stretchCost(c *candidate) float64 { return m.chi * c.stretch / float64(len(m.demands)) }

func (m *model) meanStretch(plan genes) (sum float64) {
	for k, gene := range plan {
		sum += m.demands[k].candidates[gene].stretch
	}
	return sum / float64(max(1, len(plan)))
}

// Plan is a choice of paths, and what follows from it.
type Plan struct {
	Routes []Route // by demand
	Type   Type
	Cost   float64
	// The terms of the cost, before their weights.
	Balance, LinkFailures, NodeFailures, Stretch float64

	Peak   float64          // the highest utilisation of an arc in any state
	Intact []bandwidth.Rate // the loads with no failure, by arc
	// Congested has each failure that overloads an arc: links, then routers. A plan of
	// type III has none, since nearly all do.
	Congested []Congestion
}

// Route is what a demand gets. It has no working path if the demand cannot be carried.
type Route struct {
	Working, Recovery topology.Path
	Protection        Protection
	Reason            string // why the candidates have no path, or no better protection
}

// Congestion is a failure, and the arcs that it overloads.
type Congestion struct {
	Link topology.LinkID // -1 if a router fails
	Node topology.NodeID // -1 if a link fails
	Arcs []Load
}

// Load is the traffic offered to an arc.
type Load struct {
	Arc  topology.Arc
	Rate bandwidth.Rate
}

func (m *model) describe(plan genes) Plan {
	loads := make([]bandwidth.Rate, m.cells())
	total := m.evaluate(plan, loads)
	p := Plan{
		Routes: make([]Route, len(m.lists)), Type: total.kind, Cost: total.cost, Stretch: m.meanStretch(plan),
		Balance:      m.sum(loads, m.weigh(1, 0, 0)).cost,
		LinkFailures: m.sum(loads, m.weigh(0, 1, 0)).cost,
		NodeFailures: m.sum(loads, m.weigh(0, 0, 1)).cost,
		Intact:       make([]bandwidth.Rate, 2*len(m.graph.Links)),
	}
	for k, l := range m.lists {
		p.Routes[k].Reason = l.reason
	}
	for k, d := range m.demands {
		c := d.candidates[plan[k]]
		p.Routes[d.index] = Route{c.working.path, c.recovery.path, c.protection, m.lists[d.index].reason}
	}
	for r, a := range m.arcs {
		cells := row(m, loads, int32(r))
		p.Intact[a], p.Peak = cells[0], max(p.Peak, float64(slices.Max(cells))/float64(m.capacity[r]))
	}
	if p.Type == TypeII {
		p.Congested = m.congestion(loads)
	}
	return p
}

func (m *model) congestion(loads []bandwidth.Rate) (all []Congestion) {
	links := element(len(m.graph.Links))
	for e := range links + element(len(m.graph.Nodes)) {
		c, state := Congestion{Link: topology.LinkID(e), Node: -1}, m.stateOf[e]
		if e >= links {
			c = Congestion{Link: -1, Node: topology.NodeID(e - links)}
		}
		for r, a := range m.arcs {
			if load := row(m, loads, int32(r))[state]; load > m.capacity[r] {
				c.Arcs = append(c.Arcs, Load{a, load})
			}
		}
		if slices.SortFunc(c.Arcs, func(a, b Load) int { return cmp.Compare(a.Arc, b.Arc) }); len(c.Arcs) > 0 {
			all = append(all, c)
		}
	}
	return all
}
