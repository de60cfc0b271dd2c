package rsvp

import (
	"testing"

	"mplslab/rsvp/wire"
)

func TestAcknowledgedSessionSleepsUntilItsRefresh(t *testing.T) {
	n := newNetwork(t, "AB BC")
	began := n.now
	n.crowd(1, "ABC")
	n.run(10 * ms)
	for _, r := range n.routers {
		if wait := r.Deadline().Sub(began); wait < refresh/2 {
			t.Errorf("%c wakes after %v", r.name, wait)
		}
	}
}

func TestRetransmissionsAreSpacedOut(t *testing.T) {
	const count = 500
	n := newNetwork(t, "AB")
	n.cut("AB", true)
	tunnels := n.crowd(count, "AB")
	n.run(30 * ms) // 10 ms after the timer
	equal(t, "Paths", len(n.messages("AB", wire.Path)), count+retransmitBurst+int(10*ms/retransmitSpacing))
	n.cut("AB", false)
	n.run(200 * ms)
	equal(t, "tunnels up", len(n.eventsOf(TunnelUp)), count)
	equal(t, "unsettled", n.unsettled(), 0)
	n.wantRoute(tunnels[0], "AB")
}

func TestLocalRepairOfACrowdVisitsNoMoreThanASlice(t *testing.T) {
	const count = 3 * sweepSlice
	n := newNetwork(t, "AB AC CB", withReturns)
	bypass := n.tunnel(1000, "ACB")
	bypass.Protects = append(bypass.Protects, n.end("AB").port)
	n.establish(bypass, "ACB")
	tunnels := n.crowd(count, "AB")
	for i := range tunnels {
		tunnels[i].Local = Facility
		n.router('A').Signal(tunnels[i])
	}
	n.run(100 * ms)
	n.events = nil

	n.cut("AB", true)
	a := n.router('A')
	a.LinkDown(n.end("AB").port)
	due := 0
	for _, ss := range a.agenda {
		if !ss.deadline.After(n.now) {
			due++
		}
	}
	if due > sweepSlice {
		t.Errorf("%d sessions were woken at once", due)
	}
	for _, cfg := range tunnels {
		n.wantRoute(cfg, "ACB")
	}
	n.run(100 * ms)
	equal(t, "switches", len(n.eventsOf(Switched)), count)
}
