package campaign

import (
	"cmp"
	"maps"
	"slices"

	"mplslab/controlplane"
	"mplslab/controlplane/bandwidth"
	"mplslab/controlplane/topology"
	"mplslab/dataplane"
	"mplslab/emu/internal/event"
	"mplslab/emu/internal/lsr"
	"mplslab/rsvp"
)

// This file hands the controller's placements to the routers.

// order is a command that was decided under the lock, and is sent outside it.
type order struct {
	to      topology.NodeID
	command lsr.Command
}

func (n *network) dispatch() {
	n.mu.Lock()
	orders := n.orders
	n.orders = nil
	n.mu.Unlock()
	for _, o := range orders {
		n.send(n.routers[o.to], o.command)
	}
}

// order has an ingress set up or move an LSP, along with what that changes of the bypasses.
func (n *network) order(lsp int) {
	if n.orderBypasses() {
		n.upset = true
	}
	n.orderedAt[lsp], n.orderedPath[lsp] = event.Now(), n.current(lsp).Working
	n.orders = append(n.orders, order{n.lab.LSPs[lsp].From, lsr.Command{Signal: []rsvp.Tunnel{n.tunnel(lsp)}}})
}

// orderBypasses has the routers' bypasses follow the controller's, and reports
// whether any differed. A bypass keeps its tunnel ID, though its index changes.
func (n *network) orderBypasses() (changed bool) {
	g := &n.lab.Graph
	wanted := make([]controlplane.Bypass, len(n.signalled))
	for _, b := range n.controller.Bypasses() {
		i := slices.IndexFunc(n.signalled, func(old controlplane.Bypass) bool {
			return old.Path != nil && old.Protects == b.Protects && mergePoint(g, old) == mergePoint(g, b)
		})
		if i < 0 {
			wanted, n.signalled = append(wanted, b), append(n.signalled, controlplane.Bypass{})
		} else {
			wanted[i] = b
		}
	}
	for i, old := range n.signalled {
		b := &wanted[i]
		if b.Path == nil {
			b.Protects = old.Protects
		}
		if b.Bandwidth == old.Bandwidth && slices.Equal(b.Path, old.Path) {
			continue
		}
		r, command := n.routers[g.From(b.Protects)], lsr.Command{Remove: []dataplane.Tunnel{lsr.TunnelOf(len(n.lab.LSPs) + i)}}
		if b.Path != nil {
			command = lsr.Command{Signal: []rsvp.Tunnel{n.bypass(r, i, *b)}}
		}
		n.orders, changed = append(n.orders, order{r.node, command}), true
	}
	n.signalled = wanted
	return changed
}

func mergePoint(g *topology.Graph, b controlplane.Bypass) topology.NodeID {
	return g.To(b.Path[len(b.Path)-1])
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
	t := rsvp.Tunnel{
		ID: lsr.TunnelOf(lsp), Name: request.Name, Egress: lsr.RouterID(request.To), Bandwidth: request.Bandwidth,
		ClassType: request.Class.Type, Setup: request.Priority.Setup, Hold: request.Priority.Hold,
		Route: explicitRoute(p.Working), Standby: explicitRoute(p.Standby), StandbyRisks: p.StandbyRisks,
		Ranked: p.rankedRoutes(), Reroute: p.Reroutes, Detours: p.signalsDetours(), Consult: p.Consults,
		Local: localRepairs[p.Local], Unreserved: p.Unreserved, Duplicate: p.Duplicates,
		NonRevertive: p.Stays || recovery.NonRevertive, Notify: recovery.Notify, Reoptimise: p.Reviews,
	}
	for _, h := range p.Hops {
		t.Hops = append(t.Hops, rsvp.Repair{
			Detour: h.Detour, Local: localRepairs[h.Local], Unreserved: h.Unreserved, NonRevertive: h.Stays || recovery.NonRevertive,
		})
	}
	return t
}

func (n *network) bypass(r *router, i int, b controlplane.Bypass) rsvp.Tunnel {
	return rsvp.Tunnel{
		ID: lsr.TunnelOf(len(n.lab.LSPs) + i), Name: "bypass", Egress: lsr.RouterID(mergePoint(&n.lab.Graph, b)),
		Bandwidth: b.Bandwidth, Setup: bandwidth.Weakest, Hold: 0, Route: explicitRoute(b.Path),
		Protects: []dataplane.Port{dataplane.Port(slices.Index(r.arcs, b.Protects))},
	}
}

// signal has a router set up the bypasses and the LSPs that start there.
func (n *network) signal(r *router) {
	n.signalBypasses(r)
	n.signalLSPs(r, slices.DeleteFunc(n.up(), func(i int) bool { return n.lab.LSPs[i].From != r.node }))
}

func (n *network) signalBypasses(r *router) {
	var tunnels []rsvp.Tunnel
	for i, b := range n.bypasses {
		if n.lab.Graph.From(b.Protects) == r.node {
			tunnels = append(tunnels, n.bypass(r, i, b))
		}
	}
	if tunnels != nil {
		n.send(r, lsr.Command{Signal: tunnels})
	}
}

func (n *network) signalLSPs(r *router, lsps []int) {
	tunnels := make([]rsvp.Tunnel, len(lsps))
	n.mu.Lock()
	for i, lsp := range lsps {
		tunnels[i] = n.tunnel(lsp)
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

func (n *network) displace(lsps map[int]bool) {
	n.mu.Lock()
	defer n.mu.Unlock()
	maps.Copy(n.displaced, lsps)
}

// putBack moves the displaced LSPs to where they were first placed, by
// make-before-break, or else signals the whole lab afresh.
func (n *network) putBack(want firstState) error {
	displaced := n.takeDisplaced()
	n.mu.Lock()
	if n.upset || n.ordered && len(displaced) > 0 {
		n.mu.Unlock()
		return n.signalAfresh(want)
	}
	for _, i := range slices.Sorted(maps.Keys(displaced)) {
		n.controller.Restore(i)
		n.order(i)
	}
	n.mu.Unlock()
	n.dispatch()
	return nil
}

// signalAfresh removes every tunnel, and starts again with a new controller.
func (n *network) signalAfresh(links firstState) error {
	n.mu.Lock()
	n.clearing = true
	tunnels := make([][]dataplane.Tunnel, len(n.routers))
	for i, request := range n.lab.LSPs {
		tunnels[request.From] = append(tunnels[request.From], lsr.TunnelOf(i))
	}
	for i, b := range n.signalled {
		from := n.lab.Graph.From(b.Protects)
		tunnels[from] = append(tunnels[from], lsr.TunnelOf(len(n.lab.LSPs)+i))
	}
	n.mu.Unlock()
	err := n.poll(func() error { // again each time, as an order that was on its way may have overtaken it
		for _, r := range n.routers {
			n.send(r, lsr.Command{Remove: tunnels[r.node]})
		}
		return nil
	}, func() string {
		return cmp.Or(n.unquiet(links), n.anyRouter(func(r *router) string {
			if r.census.Paths > 0 {
				return "still holds LSPs that were removed"
			}
			return ""
		}))
	})
	if err != nil {
		return err
	}
	controller, _, err := placeAll(n.lab)
	if err != nil {
		return err
	}
	n.mu.Lock()
	n.controller, n.upheaval, n.signalled, n.upset, n.clearing = controller, newUpheaval(), nil, false, false
	clear(n.displaced)
	clear(n.down)
	n.mu.Unlock()
	return n.signalAll(links)
}
