package campaign

import (
	"slices"

	"mplslab/controlplane/topology"
	"mplslab/emu/internal/event"
	"mplslab/emu/internal/lsr"
	"mplslab/rsvp"
)

// This file is the controller's routing side. It is part of network, which has
// no access to the fabric or to the trial: all that it knows of a fault is what
// a router's query says.

// answer replies to a router, as a path computation element would.
func (n *network) answer(r *router, q lsr.Query) {
	computed := event.New(0, event.RouteComputed, event.Controller)
	computed.LSP = lsr.LSPOf(q.Session.TunnelID)
	n.mu.Lock()
	computed.Route = n.compute(r.node, computed.LSP, q.Query)
	due := max(q.Asked, n.lastAnswer) // to wait behind other queries is not to be late
	n.mu.Unlock()
	n.send(r, lsr.Command{Answer: &lsr.Answer{Query: q.Query, Route: explicitRoute(computed.Route)}})

	computed.At = event.Now()
	if len(computed.Route) == 0 {
		computed.Detail = "no route"
	}
	late := event.New(due, event.Late, event.Controller)
	late.Length = computed.At.Sub(due)
	n.mu.Lock()
	n.events, n.lastAnswer = append(n.events, computed, late), computed.At
	n.mu.Unlock()
	lsr.Yield()
}

func (n *network) compute(asker topology.NodeID, lsp int, q rsvp.Query) topology.Path {
	if q.Detour {
		p := &n.placements[lsp]
		return p.Detours[slices.IndexFunc(p.Working, func(a topology.Arc) bool { return n.lab.Graph.From(a) == asker })]
	}
	var avoid []topology.LinkID
	for _, addr := range q.Avoid {
		if arc, ok := lsr.ArcFrom(addr); ok {
			avoid = append(avoid, arc.Link())
		}
	}
	return n.controller.Reroute(lsp, avoid)
}

func explicitRoute(p topology.Path) rsvp.Route {
	var route rsvp.Route
	for _, a := range p {
		route = append(route, lsr.Source(a.Reverse()))
	}
	return route
}

// signal has each ingress set up its LSPs.
func (n *network) signal() {
	tunnels := map[topology.NodeID][]rsvp.Tunnel{}
	for _, i := range n.up() {
		request, p := &n.lab.LSPs[i], &n.placements[i]
		tunnels[request.From] = append(tunnels[request.From], rsvp.Tunnel{
			ID: lsr.TunnelOf(i), Name: request.Name, Egress: lsr.RouterID(request.To), Bandwidth: lsr.WireRate(request.Bandwidth),
			Route: explicitRoute(p.Working), Standby: explicitRoute(p.Standby), Reroute: p.Reroutes, Detours: p.Detours != nil,
		})
	}
	for _, r := range n.routers {
		n.send(r, lsr.Command{Signal: tunnels[r.node]})
	}
}
