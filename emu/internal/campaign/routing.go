package campaign

import (
	"maps"
	"slices"

	"mplslab/controlplane"
	"mplslab/controlplane/topology"
	"mplslab/dataplane"
	"mplslab/emu/internal/event"
	"mplslab/emu/internal/lsr"
	"mplslab/rsvp"
)

// This file is the controller's routing side. It is part of network, which has
// no access to the fabric or to the trial: all that it knows of a fault is what
// routers report.

// Details of a RouteComputed event that has no route.
const (
	noRoute       = "no route"
	noReplacement = "no new working path"
)

// answer replies to a router, as a path computation element would.
func (n *network) answer(r *router, q lsr.Query) {
	computed := event.New(0, event.RouteComputed, event.Controller)
	computed.LSP = lsr.LSPOf(q.Session.TunnelID)
	reply := lsr.Command{Answer: &lsr.Answer{Query: q.Query}}
	n.mu.Lock()
	if q.Kind == rsvp.QueryReplacement {
		computed.Route, reply.Signal, computed.Detail = n.replace(computed.LSP, q.Query)
	} else if computed.Route = n.compute(r.node, computed.LSP, q.Query); len(computed.Route) == 0 {
		computed.Detail = noRoute
	} else {
		reply.Answer.Route = explicitRoute(computed.Route)
	}
	due := max(q.Asked, n.lastAnswer) // to wait behind other queries is not to be late
	n.mu.Unlock()
	n.send(r, reply)

	computed.At = event.Now()
	late := event.New(due, event.Late, event.Controller)
	late.Length = computed.At.Sub(due)
	n.mu.Lock()
	n.events, n.lastAnswer = append(n.events, computed, late), computed.At
	n.mu.Unlock()
	lsr.Yield()
}

func avoided(q rsvp.Query) (links []topology.LinkID) {
	for _, addr := range q.Avoid {
		if arc, ok := lsr.ArcFrom(addr); ok {
			links = append(links, arc.Link())
		}
	}
	return links
}

func (n *network) compute(asker topology.NodeID, lsp int, q rsvp.Query) topology.Path {
	switch {
	case q.Kind == rsvp.QueryReroute:
		return n.controller.Reroute(lsp, avoided(q))
	case q.Kind == rsvp.QueryLocalReroute:
		return n.controller.LocalRoute(lsp, asker, avoided(q))
	case len(q.Avoid) > 0: // in place of a detour that has failed
		n.displaced[lsp] = true
		return n.controller.LocalRoute(lsp, asker, avoided(q))
	}
	p := n.current(lsp)
	hop := slices.IndexFunc(p.Working, func(a topology.Arc) bool { return n.lab.Graph.From(a) == asker })
	if hop < 0 || hop >= len(p.Detours) || !slices.Equal(q.Route, explicitRoute(p.Working[hop:])) { // an LSP that is being replaced
		return nil
	}
	return p.Detours[hop]
}

func (n *network) replace(lsp int, q rsvp.Query) (topology.Path, []rsvp.Tunnel, string) {
	p, ok, _, _ := n.controller.Review(lsp, avoided(q))
	if !ok {
		return nil, nil, noReplacement
	}
	n.displaced[lsp] = true
	return p.Working, []rsvp.Tunnel{n.tunnel(lsp)}, ""
}

// track keeps the ledger in step with what a router reports of an LSP.
func (n *network) track(e event.Event) {
	switch p := n.current(e.LSP); e.Kind {
	case event.RouteReleased:
		if p.Reroutes {
			n.controller.Release(e.LSP)
		} else {
			n.controller.ReleaseLocal(e.LSP, e.Router)
		}
	case event.RecoveryStarted:
		if p.Local == controlplane.LocalReroutePrecomputed {
			n.controller.TakeDetour(e.LSP, e.Router)
		}
	case event.Switched:
		if p.Stays || n.lab.Recovery.NonRevertive {
			n.displaced[e.LSP] = true
		}
	default:
	}
}

func explicitRoute(p topology.Path) rsvp.Route {
	var route rsvp.Route
	for _, a := range p {
		route = append(route, lsr.Source(a.Reverse()))
	}
	return route
}

var localRepairs = map[controlplane.LocalRepair]rsvp.LocalRepair{
	controlplane.Facility: rsvp.Facility, controlplane.LocalReroute: rsvp.LocalReroute,
	controlplane.LocalReroutePrecomputed: rsvp.LocalReroutePrecomputed, controlplane.LocalRerouteUpstream: rsvp.LocalRerouteUpstream,
}

func (n *network) tunnel(lsp int) rsvp.Tunnel {
	request, p, recovery := &n.lab.LSPs[lsp], n.current(lsp), n.lab.Recovery
	return rsvp.Tunnel{
		ID: lsr.TunnelOf(lsp), Name: request.Name, Egress: lsr.RouterID(request.To), Bandwidth: request.Bandwidth,
		Route: explicitRoute(p.Working), Standby: explicitRoute(p.Standby), Reroute: p.Reroutes, Detours: p.signalsDetours(),
		Local: localRepairs[p.Local], Unreserved: p.Unreserved, Duplicate: p.Duplicates,
		NonRevertive: p.Stays || recovery.NonRevertive, Notify: recovery.Notify, Reoptimise: recovery.Reoptimise,
	}
}

// signal has a router set up the bypasses and the LSPs that start there.
func (n *network) signal(r *router) {
	g := &n.lab.Graph
	var tunnels []rsvp.Tunnel
	n.mu.Lock()
	for i, b := range n.bypasses {
		if port := slices.Index(r.arcs, b.Protects); port >= 0 {
			tunnels = append(tunnels, rsvp.Tunnel{
				ID: lsr.TunnelOf(len(n.lab.LSPs) + i), Name: "bypass", Egress: lsr.RouterID(g.To(b.Path[len(b.Path)-1])),
				Bandwidth: b.Bandwidth, Route: explicitRoute(b.Path), Protects: []dataplane.Port{dataplane.Port(port)},
			})
		}
	}
	for _, i := range n.up() {
		if n.lab.LSPs[i].From == r.node {
			tunnels = append(tunnels, n.tunnel(i))
		}
	}
	n.mu.Unlock()
	n.send(r, lsr.Command{Signal: tunnels})
}

// takeDisplaced returns the LSPs that will not go back to their first paths by themselves.
func (n *network) takeDisplaced() map[int]bool {
	n.mu.Lock()
	defer n.mu.Unlock()
	displaced := n.displaced
	n.displaced = map[int]bool{}
	return displaced
}

// restore puts LSPs back where they were first placed, by make-before-break.
func (n *network) restore(lsps map[int]bool) {
	for _, i := range slices.Sorted(maps.Keys(lsps)) {
		n.mu.Lock()
		n.controller.Restore(i)
		tunnel := n.tunnel(i)
		n.mu.Unlock()
		n.send(n.routers[n.lab.LSPs[i].From], lsr.Command{Signal: []rsvp.Tunnel{tunnel}})
	}
}
