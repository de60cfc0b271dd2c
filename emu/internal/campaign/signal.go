package campaign

import (
	"cmp"
	"fmt"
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

const (
	// manyLSPs are set up in ways that save work, and would only make a small lab wait.
	manyLSPs = 500
	// signalWindow is about how many are set up at a time, so that no backlog outlasts a retransmission's timer.
	signalWindow = 2048
)

// signalByIngress is for LSPs whose order does not matter. Where there are many, the bypasses
// come up first, or each would have the Resvs of all its LSPs sent again.
func (n *network) signalByIngress(links firstState, since event.Instant) error {
	for _, r := range n.routers {
		n.signalBypasses(r)
	}
	lsps := n.byIngress(n.up())
	if len(lsps) > manyLSPs && len(n.bypasses) > 0 {
		if err := n.poll(nil, func() string { return n.unquiet(links) }); err != nil {
			return err
		}
	}
	tunnels := n.watchTunnels(since)
	for len(lsps) > 0 {
		from, count := n.lab.LSPs[lsps[0]].From, 1
		for count < min(len(lsps), signalWindow/2) && n.lab.LSPs[lsps[count]].From == from {
			count++
		}
		n.signalLSPs(n.routers[from], lsps[:count])
		if err := tunnels.expect(lsps[:count], signalWindow); err != nil {
			return err
		}
		lsps = lsps[count:]
	}
	return tunnels.expect(nil, 0)
}

// byIngress sorts LSPs so that those which start together, and go furthest together, are neighbours.
func (p *Plan) byIngress(lsps []int) []int {
	slices.SortStableFunc(lsps, func(a, b int) int {
		return cmp.Or(cmp.Compare(p.lab.LSPs[a].From, p.lab.LSPs[b].From), slices.Compare(p.placements[a].Working, p.placements[b].Working))
	})
	return lsps
}

// signalAll sets up the lab's first state in routers that hold nothing. If a
// false alarm spoils that, it leaves the lab upset, to be signalled afresh as it settles.
func (n *network) signalAll(links firstState) error {
	since := event.Now()
	err := n.signalInOrder(links, since)
	if err == nil || n.ask(lsr.Command{Census: true}) != nil { // which brings the events that routers hold back
		return err
	}
	n.mu.Lock()
	defer n.mu.Unlock()
	if !slices.ContainsFunc(n.events, func(e event.Event) bool { return e.Kind == event.FaultDetected && e.At >= since }) {
		return err
	}
	n.upset = true
	return nil
}

// signalInOrder takes LSPs that can be evicted wave by wave, backups
// included, so that every router admits them in the controller's order.
func (n *network) signalInOrder(links firstState, since event.Instant) error {
	if !n.ordered {
		n.mu.Lock()
		n.signalled = slices.Clone(n.bypasses)
		n.mu.Unlock()
		return n.signalByIngress(links, since)
	}
	n.mu.Lock()
	n.orderBypasses()
	waves := n.waves()
	n.mu.Unlock()
	n.dispatch()
	tunnels := n.watchTunnels(since)
	for _, wave := range waves {
		n.mu.Lock()
		for _, lsp := range wave {
			n.order(lsp)
		}
		n.mu.Unlock()
		n.dispatch()
		if err := tunnels.expect(wave, 0); err != nil {
			return err
		}
		spoilt := false
		err := n.poll(nil, func() string {
			if spoilt = n.upset || len(n.displaced) > 0; spoilt {
				return ""
			}
			return n.unquiet(links)
		})
		if err != nil || spoilt {
			return err
		}
	}
	return nil
}

// waves groups the placed LSPs so that each comes after all those whose order
// with it matters. A router ranks victims by age only within a class type and
// holding priority, but under MAR what it admits depends on all that came before.
func (p *Plan) waves() (waves [][]int) {
	type queue struct {
		arc   topology.Arc
		class bandwidth.ClassType
		hold  bandwidth.Priority
	}
	next := map[queue]int{} // the first wave that a newcomer may join
	for _, lsp := range p.controller.Order() {
		request, placed := &p.lab.LSPs[lsp], p.current(lsp)
		var queues []queue
		wave := 0
		for _, a := range slices.Concat(placed.Working, placed.reservedBackups()) {
			q := queue{a, request.Class.Type, request.Priority.Hold}
			if p.lab.Policy.Bandwidth.Kind == bandwidth.MAR {
				q = queue{arc: a}
			}
			queues, wave = append(queues, q), max(wave, next[q])
		}
		for _, q := range queues {
			next[q] = wave + 1
		}
		if wave == len(waves) {
			waves = append(waves, nil)
		}
		waves[wave] = append(waves[wave], lsp)
	}
	return waves
}

// tunnelWatch follows LSPs that are being set up.
type tunnelWatch struct {
	*network
	since   event.Instant
	fresh   func() []event.Event
	waiting map[int]bool
}

func (n *network) watchTunnels(since event.Instant) *tunnelWatch {
	return &tunnelWatch{n, since, n.unread(), map[int]bool{}}
}

// expect adds some LSPs, and waits until the ingresses lack no more than so many. The
// routers admit by the same sums as the controller, so none should refuse one.
func (n *tunnelWatch) expect(lsps []int, lacking int) error {
	waiting := n.waiting
	for _, i := range n.awaited(lsps) {
		waiting[i] = true
	}
	var refusal *event.Event
	ok, err := n.await(event.Now().Add(n.limit), func() bool {
		for _, e := range n.fresh() {
			switch {
			case e.At < n.since:
			case e.Kind == event.TunnelUp:
				delete(waiting, e.LSP)
			case e.Kind == event.Refused && waiting[e.LSP] && !n.crosses(e.LSP):
				refusal = &e
			}
		}
		return len(waiting) <= lacking || refusal != nil
	})
	switch {
	case err != nil:
		return err
	case refusal != nil:
		return fmt.Errorf("the routers refused LSP %q%s: %s", n.lab.LSPs[refusal.LSP].Name, n.where(refusal.Route...), refusal.Detail)
	case !ok:
		first := slices.Min(slices.Collect(maps.Keys(waiting)))
		if n.crosses(first) {
			return fmt.Errorf("LSP %q did not come up; have commands start RSVP-TE in the external node that it passes", n.lab.LSPs[first].Name)
		}
		return fmt.Errorf("LSP %q did not come up; if the host is busy, lengthen bfd.interval", n.lab.LSPs[first].Name)
	}
	return nil
}

func (n *network) where(link ...topology.Arc) string {
	if len(link) == 0 {
		return ""
	}
	return fmt.Sprintf(" on the link %q", n.lab.Graph.Names(link))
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
