package campaign

import (
	"cmp"
	"fmt"
	"maps"
	"slices"

	"mplslab/controlplane/bandwidth"
	"mplslab/controlplane/topology"
	"mplslab/emu/internal/event"
	"mplslab/emu/internal/lsr"
)

// This file signals a lab's first state, in an order that suits it.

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
