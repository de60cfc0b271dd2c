package scheme

import (
	"slices"

	"mplslab/controlplane/internal/route"
	"mplslab/controlplane/topology"
)

// Merges is the arcs that an LSP uses, and where each leads.
//
// Routers merge the Paths of an LSP that leave by one port, and send on only
// one explicit route (RFC 4090 section 7.1.2). So an arc can lead to the egress
// in only one way, and a detour that takes an arc which is already in use must
// follow the rest of that route.
type Merges struct {
	finder  *route.Finder
	working topology.Path
	taken   []bool
	tails   []topology.Path // the route to the egress that starts with each taken arc
}

// NewMerges starts with a working path alone.
func NewMerges(f *route.Finder, working topology.Path) *Merges {
	m := &Merges{finder: f, working: working, taken: make([]bool, 2*len(f.Graph.Links))}
	m.Add(working)
	return m
}

// Add takes the arcs of a route to the egress. Where it disagrees with a route
// added before, that one stands, and the arcs that lead up to it lead nowhere.
func (m *Merges) Add(p topology.Path) {
	agrees := true
	for i, a := range slices.Backward(p) {
		switch {
		case m.taken[a]:
			agrees = m.isTail(p[i:])
		case agrees:
			m.tails = append(m.tails, p[i:])
		}
		m.taken[a] = true
	}
}

func (m *Merges) isTail(p topology.Path) bool {
	return slices.ContainsFunc(m.tails, func(t topology.Path) bool { return slices.Equal(t, p) })
}

// survives reports whether routers would leave a route to the egress as it is.
func (m *Merges) survives(p topology.Path) bool {
	i := slices.IndexFunc(p, func(a topology.Arc) bool { return m.taken[a] })
	return i < 0 || m.isTail(p[i:])
}

// Detour returns the safest route from a hop's point of local repair that keeps
// off that hop's link, or nil. A route that met the working path upstream would
// follow it to that link, so none does (section 6.2). The price may be nil.
func (m *Merges) Detour(hop int, usable func(topology.Arc) bool, price func(topology.Arc) route.Penalty, hazards []route.Hazard) topology.Path {
	g, protected := m.finder.Graph, m.working[hop]
	lost := func(a topology.Arc) bool { return a.Link() == protected.Link() || !usable(a) }
	return m.finder.Safest(route.Query{
		From: g.From(protected), To: g.To(m.working[len(m.working)-1]), Spent: hop, Penalty: price,
		Usable: func(a topology.Arc) bool { return !m.taken[a] && !lost(a) },
		Tails:  route.Surviving(m.tails, lost),
	}, hazards)
}
