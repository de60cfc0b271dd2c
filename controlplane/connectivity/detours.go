package connectivity

import (
	"cmp"
	"iter"
	"slices"

	"mplslab/controlplane/topology"
)

// Detour is the regular route to a third router, and the one from there on.
// Together they are a walk: it may use a router or a link twice.
type Detour struct {
	Via           topology.NodeID
	First, Second topology.Path
}

// Detours returns the first k of [Criteria.Ranking] whose router is not on the
// working path, or as many as there are. Two may be the same walk.
func (c *Criteria) Detours(a, b topology.NodeID, working topology.Path, k int) []Detour {
	var detours []Detour
	for d := range c.Ranking(a, b, working) {
		if len(detours) >= k {
			break
		}
		if !slices.ContainsFunc(working, func(arc topology.Arc) bool { return c.graph.To(arc) == d.Via }) {
			detours = append(detours, d)
		}
	}
	return detours
}

// Ranking yields, best first, a detour by every other router that is not
// external and has both routes. Those of up to twice the working path's hops come
// first, then those of up to three times, and so on. Within such a band the order
// is by higher connectivity, larger component, fewer hops, and the graph's order.
// It yields nothing for an empty working path.
func (c *Criteria) Ranking(a, b topology.NodeID, working topology.Path) iter.Seq[Detour] {
	return func(yield func(Detour) bool) {
		if len(working) == 0 {
			return
		}
		from, to := c.from(a), c.to(b)
		length := func(v topology.NodeID) int32 { return from.hops[v] + to.hops[v] }
		var candidates []topology.NodeID
		for v := range topology.NodeID(len(c.out)) {
			if v != a && v != b && length(v) < unreached && !c.graph.Nodes[v].External {
				candidates = append(candidates, v)
			}
		}
		hops := int32(len(working))
		slices.SortFunc(candidates, func(u, v topology.NodeID) int {
			return cmp.Or(int(band(length(u), hops)-band(length(v), hops)), c.compare(u, v), int(length(u)-length(v)), int(u-v))
		})
		for _, v := range candidates {
			first := from.climb(v)
			slices.Reverse(first)
			if !yield(Detour{v, first, to.climb(v)}) {
				return
			}
		}
	}
}

// band says how many times the working path's hops a detour needs, and at least 2.
func band(length, working int32) int32 { return max(2, (length+working-1)/working) }
