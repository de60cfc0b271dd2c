package rsvp

import (
	"net/netip"
	"testing"

	"mplslab/dataplane"
)

func TestLSPHealthDrivesTheCycles(t *testing.T) {
	n := newNetwork(t, threeWays, withReturns, func(c *Config) { c.HoldOff = 10 * ms })
	cfg := n.withStandby(1)
	a, baseline := n.router('A'), n.census()
	working := a.LSPs(1)[0]
	equal(t, "egress, and transit", []bool{
		n.router('D').Terminates(working.Session, working.Sender), n.router('C').Terminates(working.Session, working.Sender),
	}, []bool{true, false})

	failed := n.now
	a.SetLSPHealth(working.Session, working.Sender, false)
	a.SetLSPHealth(working.Session, working.Sender, false)
	n.run(2 * timeout)
	n.wantRoute(cfg, "AED")
	equal(t, "sender", n.eventsOf(HoldOffExpired)[0].Sender, working.Sender)
	n.wantEvents('A', failed, "fault-detected 0s", "hold-off-expired 10ms", "recovery-started 10ms", "switched 10ms")

	cleared := n.now
	a.SetLSPHealth(working.Session, working.Sender, true)
	n.run(200 * ms)
	n.wantEvents('A', cleared, "fault-cleared 0s", "wait-to-restore-expired 100ms", "reversion-started 100ms", "reverted 100ms", "protected 100ms")
	n.wantCensus(baseline)
}

func TestRerouteThatKnowsNoLinkAvoidsThemAll(t *testing.T) {
	n := newNetwork(t, threeWays, withReturns)
	cfg := n.withReroute()
	a := n.router('A')
	for i, route := range []string{"AED", "AFGHD"} {
		lsp := a.LSPs(1)[i]
		a.SetLSPHealth(lsp.Session, lsp.Sender, false)
		n.run(20 * ms)
		n.wantRoute(cfg, route)
	}
	equal(t, "links to avoid", n.queries[0].Avoid, []netip.Addr(cfg.Route))
}

func TestLSPThatIsSignalledAfreshIsPresumedHealthy(t *testing.T) {
	n := newNetwork(t, threeWays, withReturns)
	cfg := n.withStandby(1)
	working := n.router('A').LSPs(1)[0]
	n.cut("BC", true)
	n.router('A').SetLSPHealth(working.Session, working.Sender, false)
	n.run(2 * timeout)
	equal(t, "LSPs", len(n.router('A').LSPs(1)), 1)
	n.cut("BC", false)
	n.run(2 * refresh)
	n.wantRoute(cfg, "ABCD")
}

func TestChangesOfLSPsAreReported(t *testing.T) {
	n := newNetwork(t, threeWays, withReturns)
	cfg := n.withStandby(1)
	a := n.router('A')
	lsps := a.LSPs(1)
	equal(t, "changes", n.changed, []dataplane.Tunnel{1, 1})
	equal(t, "ports", []dataplane.Port{lsps[0].NextHop.Port, lsps[1].NextHop.Port}, []dataplane.Port{n.end("AB").port, n.end("AE").port})
	equal(t, "one address for both", lsps[0].Return == lsps[1].Return, false)
	n.changed = nil
	n.run(timeout)
	equal(t, "changes at rest", n.changed, nil)
	a.Remove(cfg.ID)
	equal(t, "changes and LSPs after removal", []int{len(a.Drain().Changed), len(a.LSPs(1))}, []int{1, 0})
}
