package scheme

import (
	"slices"

	"mplslab/controlplane/connectivity"
	"mplslab/controlplane/internal/route"
	"mplslab/controlplane/topology"
)

// planConnectivity takes the regular route if it may, and the best detours that are off it.
// A hop is bare if every one of them uses its link.
func planConnectivity(d Demand) Plan {
	criteria, plan := d.Criteria(), Plan{Working: d.Working}
	if !d.Pinned {
		if regular := criteria.Route(d.From, d.To); fits(regular, d.HasRoom) {
			plan.Working = regular
		}
	}
	shut := func(detour connectivity.Detour) bool { return !fits(Walk(detour), d.IsOpen) }
	if plan.Ranked = criteria.Detours(d.From, d.To, plan.Working, d.Detours); slices.ContainsFunc(plan.Ranked, shut) {
		open := slices.DeleteFunc(criteria.Detours(d.From, d.To, plan.Working, len(d.Finder.Graph.Nodes)), shut)
		plan.Ranked = open[:min(len(open), d.Detours)]
	}
	for hop, a := range plan.Working {
		if !slices.ContainsFunc(plan.Ranked, func(detour connectivity.Detour) bool {
			return !slices.Contains(route.Links(Walk(detour)), a.Link())
		}) {
			plan.Bare = append(plan.Bare, hop)
		}
	}
	return plan
}

func fits(p topology.Path, usable func(topology.Arc) bool) bool {
	return len(p) > 0 && len(p) <= route.MaxHops && !slices.ContainsFunc(p, func(a topology.Arc) bool { return !usable(a) })
}

// Walk returns both legs of a connectivity detour.
func Walk(d connectivity.Detour) topology.Path { return slices.Concat(d.First, d.Second) }
