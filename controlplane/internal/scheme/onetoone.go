package scheme

import (
	"slices"

	"mplslab/controlplane/internal/route"
	"mplslab/controlplane/topology"
)

// planOneToOne gives each hop a detour from the router before it to the egress
// (RFC 4090 section 3.1), around the next router or, failing that, the link.
//
// Routers merge the Paths of an LSP that leave by one port, and send on only
// one explicit route (section 7.1.2). So an arc can lead to the egress in only
// one way, and a detour that takes an arc which is already in use must follow
// the rest of that route. The hops are taken from the last to the first,
// because a later detour keeps off every working arc that an earlier one must
// (section 6.2), which makes it safe to join.
func planOneToOne(d Demand) Plan {
	g := d.Finder.Graph
	plan := Plan{Working: d.Working, Detours: make([]topology.Path, len(d.Working))}
	m := merges{taken: make([]bool, 2*len(g.Links))}
	for _, a := range d.Working {
		m.taken[a] = true
	}
	for hop, protected := range slices.Backward(d.Working) {
		next := g.To(protected)
		var detour topology.Path
		if next != d.To {
			detour = m.detour(d, hop, func(a topology.Arc) bool { return g.From(a) == next || g.To(a) == next })
		}
		if detour == nil {
			detour = m.detour(d, hop, func(a topology.Arc) bool { return a.Link() == protected.Link() })
		}
		if detour == nil {
			plan.Bare = slices.Insert(plan.Bare, 0, hop)
		}
		plan.Detours[hop] = detour
		m.add(detour)
		m.tails = append(m.tails, d.Working[hop:])
	}
	return plan
}

// merges is the arcs that an LSP uses so far, and where each leads.
type merges struct {
	taken []bool
	// tails has the route to the egress that starts with each taken arc, but
	// for the working arcs that are not downstream of the hop in hand.
	tails []topology.Path
}

func (m *merges) add(detour topology.Path) {
	for i, a := range detour {
		if !m.taken[a] {
			m.taken[a], m.tails = true, append(m.tails, detour[i:])
		}
	}
}

// detour returns the shortest route from a hop's point of local repair that
// survives the loss of the failed arcs, or nil.
func (m *merges) detour(d Demand, hop int, failed func(topology.Arc) bool) topology.Path {
	return d.Finder.Shortest(route.Query{
		From: d.Finder.Graph.From(d.Working[hop]), To: d.To, Spent: hop,
		Usable: func(a topology.Arc) bool { return !m.taken[a] && !failed(a) && d.HasRoom(a) },
		Tails:  slices.DeleteFunc(slices.Clone(m.tails), func(t topology.Path) bool { return slices.ContainsFunc(t, failed) }),
	})
}
