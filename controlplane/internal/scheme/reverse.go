package scheme

import (
	"slices"

	"mplslab/controlplane/internal/route"
	"mplslab/controlplane/topology"
)

// planReverse is Haskin's scheme: each hop's detour runs back along the working
// path to the ingress, and then down one disjoint path.
func planReverse(d Demand) Plan {
	pair := planPath(d)
	plan := Plan{Working: pair.Working, Detours: make([]topology.Path, len(pair.Working))}
	for hop := range plan.Working {
		if plan.Detours[hop] = turnBack(d, pair, hop); plan.Detours[hop] == nil {
			plan.Bare = append(plan.Bare, hop)
		}
	}
	return plan
}

// turnBack returns a hop's detour, or nil. If the two paths share a router the
// detour turns there, because to pass it twice would be refused as a loop (RFC
// 3209 section 4.4.4). If they share a link further on it stays on the working
// path from there, because routers merge it (RFC 4090 section 7.1.2).
func turnBack(d Demand, pair Plan, hop int) topology.Path {
	if pair.Standby == nil {
		return nil
	}
	g := d.Finder.Graph
	var detour topology.Path
	for back := hop; ; back-- {
		at := g.From(pair.Working[back])
		if i := slices.IndexFunc(pair.Standby, func(a topology.Arc) bool { return g.From(a) == at }); i >= 0 {
			detour = append(detour, pair.Standby[i:]...)
			break
		}
		detour = append(detour, pair.Working[back-1].Reverse())
	}
	for i, a := range detour {
		if joined := slices.Index(pair.Working, a); joined >= 0 {
			detour = append(detour[:i], pair.Working[joined:]...)
			break
		}
	}
	visited := map[topology.NodeID]bool{g.From(pair.Working[hop]): true}
	for _, a := range detour {
		if visited[g.To(a)] || a.Link() == pair.Working[hop].Link() || !d.TakesBackup(a) {
			return nil
		}
		visited[g.To(a)] = true
	}
	if hop+len(detour) > route.MaxHops {
		return nil
	}
	return detour
}
