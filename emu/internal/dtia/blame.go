package dtia

import (
	"slices"

	"mplslab/controlplane/interdomain"
	"mplslab/controlplane/topology"
)

// blame returns the report that changed this AS's route to a destination, of those that the view has taken in
// since some links were down. That is a failure on the old route, or else a repair on the new one, or else
// either on a route of a next hop. To try each report by itself would take a computation of routes for each.
func (r *Router) blame(wasDown []topology.LinkID, before, after interdomain.Routes) (cause topology.Arc, down bool) {
	without := func(all, some []topology.LinkID) []topology.LinkID {
		return slices.DeleteFunc(slices.Clone(all), func(l topology.LinkID) bool { return slices.Contains(some, l) })
	}
	failed, repaired := without(r.down, wasDown), without(wasDown, r.down)
	changed := slices.Concat(failed, repaired)
	link := changed[0]
	if len(changed) > 1 {
		own, either := before.Hops(r.Self), slices.Concat(before.Hops(r.Self), after.Hops(r.Self))
		link = slices.Concat(
			r.crossed(failed, before, own), r.crossed(repaired, after, after.Hops(r.Self)),
			r.crossed(failed, before, either), r.crossed(repaired, after, either), changed)[0]
	}
	cause = link.Forward()
	if g, back := r.Network.graph, cause.Reverse(); g.From(back) == r.Self || g.From(cause) != r.Self && r.reports[back].serial > r.reports[cause].serial {
		cause = back
	}
	return cause, slices.Contains(failed, link)
}

// crossed returns those of some links that lie on the routes which begin with some arcs, the nearest first.
func (r *Router) crossed(links []topology.LinkID, routes interdomain.Routes, first []topology.Arc) (found []topology.LinkID) {
	seen := map[topology.NodeID]bool{r.Self: true}
	for queue := slices.Clone(first); len(queue) > 0; queue = queue[1:] {
		if slices.Contains(links, queue[0].Link()) {
			found = append(found, queue[0].Link())
		}
		if next := r.Network.graph.To(queue[0]); !seen[next] {
			seen[next], queue = true, append(queue, routes.Hops(next)...)
		}
	}
	return found
}
