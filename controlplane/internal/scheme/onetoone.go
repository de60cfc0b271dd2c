package scheme

import (
	"slices"

	"mplslab/controlplane/internal/route"
	"mplslab/controlplane/topology"
)

// planOneToOne gives each hop a detour from the router before it to the egress
// (RFC 4090 section 3.1). The hops are taken from the last to the first,
// because a later detour keeps off every working arc that an earlier one must
// (section 6.2), which makes it safe to join.
func planOneToOne(d Demand) Plan {
	plan := Plan{Working: d.Working, Detours: make([]topology.Path, len(d.Working))}
	m := NewMerges(d.Finder, d.Working)
	for hop := range slices.Backward(d.Working) {
		detour := m.Detour(hop, d.TakesBackup, nil, Hazards(d.Finder, d.Working, hop))
		if detour == nil {
			plan.Bare = slices.Insert(plan.Bare, 0, hop)
		}
		plan.Detours[hop] = detour
		m.Add(detour)
	}
	return plan
}

// Hazards returns what a hop's detour should avoid besides the link, in order
// of preference: the link's SRLGs, then the next router unless it is the egress.
func Hazards(f *route.Finder, working topology.Path, hop int) []route.Hazard {
	hazards := f.Groups(working[hop].Link())
	if hop+1 < len(working) {
		hazards = append(hazards, f.Router(f.Graph.To(working[hop])))
	}
	return hazards
}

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
			agrees = slices.ContainsFunc(m.tails, func(t topology.Path) bool { return slices.Equal(t, p[i:]) })
		case agrees:
			m.tails = append(m.tails, p[i:])
		}
		m.taken[a] = true
	}
}

// Detour returns the safest route from a hop's point of local repair that keeps
// off that hop's link and the failed ones, or nil. A route that met the working
// path upstream would follow it to that link, so none does (section 6.2).
func (m *Merges) Detour(hop int, usable func(topology.Arc) bool, failed []topology.LinkID, hazards []route.Hazard) topology.Path {
	g, protected := m.finder.Graph, m.working[hop]
	lost := func(a topology.Arc) bool { return a.Link() == protected.Link() || slices.Contains(failed, a.Link()) }
	return m.finder.Safest(route.Query{
		From: g.From(protected), To: g.To(m.working[len(m.working)-1]), Spent: hop,
		Usable: func(a topology.Arc) bool { return !m.taken[a] && !lost(a) && usable(a) },
		Tails:  route.Surviving(m.tails, lost),
	}, hazards)
}
