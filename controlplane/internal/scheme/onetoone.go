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
	return planDetours(d, func(m *Merges, hop int) topology.Path {
		return m.Detour(hop, d.TakesBackup, nil, Hazards(d.Finder, d.Working, hop))
	})
}

func planDetours(d Demand, detourAt func(m *Merges, hop int) topology.Path) Plan {
	plan := Plan{Working: d.Working, Detours: make([]topology.Path, len(d.Working))}
	m := NewMerges(d.Finder, d.Working)
	for hop := range slices.Backward(d.Working) {
		detour := detourAt(m, hop)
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
