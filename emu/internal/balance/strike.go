package balance

import (
	"slices"

	"mplslab/controlplane/interdomain"
	"mplslab/controlplane/topology"
	"mplslab/emu/internal/dtia"
	"mplslab/emu/internal/event"
	"mplslab/emu/internal/measure"
)

// strike returns the first failure that meets a route of the flow. A flow with no route yet may have met any.
func (t *trial) strike(f *flow) *hit {
	for i := range t.Fault {
		h := &hit{failure: &t.Fault[i]}
		for _, a := range f.arrivals {
			if a.at <= h.failure.Cuts[0].From && !slices.Contains(h.routes, a.route) {
				h.routes = append(h.routes, a.route)
			}
		}
		if h.routes == nil {
			// One that had no route before the fault has lost nothing to it.
			if slices.Contains(f.fates[:f.seqAt(t.zero)], noRoute) {
				return nil
			}
			h.stopped = true
			return h
		}
		t.addUntried(f, h)
		met := false
		for _, route := range h.routes {
			met = met || h.failure.Meets(f.routes[route])
			h.stopped = h.stopped || slices.ContainsFunc(f.routes[route], h.failure.Stops)
		}
		if met {
			return h
		}
	}
	return nil
}

// addUntried adds the routes that policy gave a flow and that no packet had finished by the cut, as when the flow is slow
// or has just begun. Of those that none ever finished, it adds one for each failed link: there may be too many to list.
func (t *trial) addUntried(f *flow, h *hit) {
	policy, ok := t.policyToward(f.To)
	if !ok {
		return
	}
	for i, route := range f.routes {
		strays := slices.ContainsFunc(route, func(a topology.Arc) bool { return !slices.Contains(policy.Hops(t.graph.From(a)), a) })
		if !strays && !slices.Contains(h.routes, i) {
			h.routes = append(h.routes, i)
		}
	}
	ways := map[topology.NodeID]topology.Path{f.From: nil}
	for queue := []topology.NodeID{f.From}; len(queue) > 0; queue = queue[1:] {
		for _, a := range policy.Hops(queue[0]) {
			way, next := append(slices.Clone(ways[queue[0]]), a), t.graph.To(a)
			if _, seen := ways[next]; !seen {
				ways[next], queue = way, append(queue, next)
			}
			failed := slices.ContainsFunc(t.Fault, func(failure measure.Failure) bool { return failure.Has(a) })
			if failed && !slices.ContainsFunc(h.routes, func(i int) bool { return slices.Contains(f.routes[i], a) }) {
				h.routes, f.routes = append(h.routes, len(f.routes)), append(f.routes, append(way, firstPath(t.graph, policy, next, f.To)...))
			}
		}
	}
}

// behindTheLast returns the first packet that may have followed the last to get through on a route that the failure
// stops. In a growing queue it has waited longer than any that arrived.
func (f *flow) behindTheLast(h *hit) int {
	last := make([]int, len(f.routes))
	for _, a := range f.arrivals {
		last[a.route] = max(last[a.route], a.seq+1)
	}
	first := len(f.fates)
	for _, route := range h.routes {
		if slices.ContainsFunc(f.routes[route], h.failure.Stops) {
			first = min(first, last[route])
		}
	}
	return first
}

// leaving returns the first change of routes, from an instant on, that leaves a next hop out.
func (t *trial) leaving(hop topology.Arc, to topology.NodeID, from event.Instant) *asEvent {
	return t.firstEvent(measure.Span{From: from, To: t.Traffic.To}, dtia.RoutesChanged, func(e asEvent) bool {
		return e.as == t.graph.From(hop) && e.Destination == to && !slices.ContainsFunc(e.Hops, func(h dtia.Hop) bool { return h.Arc == hop })
	})
}

// stillFeeds reports whether no AS ever left a route that the failure stops. One with a small
// share of the flow may get no packet in the steady end, and so lose none there.
func (t *trial) stillFeeds(f *flow, h *hit) bool {
	return slices.ContainsFunc(h.routes, func(route int) bool {
		stop := slices.IndexFunc(f.routes[route], h.failure.Stops)
		return stop >= 0 && !slices.ContainsFunc(f.routes[route][:stop+1], func(a topology.Arc) bool { return t.leaving(a, f.To, t.zero) != nil })
	})
}

// policyToward returns the routes with no link down. A lab whose map has none is refused before it has a trial.
func (t *trial) policyToward(to topology.NodeID) (interdomain.Routes, bool) {
	if routes, known := t.toward[to]; known {
		return routes, true
	}
	if t.policy == nil {
		m, err := interdomain.New(t.graph)
		if err != nil {
			return interdomain.Routes{}, false
		}
		t.policy, t.toward = m, map[topology.NodeID]interdomain.Routes{}
	}
	t.toward[to] = t.policy.Toward(to)
	return t.toward[to], true
}

// firstPath is the one by every AS's first next hop.
func firstPath(g *topology.Graph, routes interdomain.Routes, from, to topology.NodeID) (path topology.Path) {
	for as := from; as != to && len(routes.Hops(as)) > 0 && len(path) < len(g.Nodes); as = g.To(path[len(path)-1]) {
		path = append(path, routes.Hops(as)[0])
	}
	return path
}
