package rsvp

import (
	"net/netip"
	"slices"
	"testing"
)

func holdDown(c *Config) { c.HoldDown = 300 * ms }

func (n *network) replacementQueries() []askedQuery {
	return slices.DeleteFunc(slices.Clone(n.queries), func(q askedQuery) bool { return q.Kind != QueryReplacement })
}

func TestRecoveredLSPIsReplacedAfterHoldDown(t *testing.T) {
	forSchemes(t, func(n *network, cfg Tunnel, backup string) {
		holdDown(&n.router('A').cfg)
		cfg.Reoptimise = true
		n.establish(cfg, "ABCD")
		baseline := n.census()
		n.fail("BC")
		n.run(2 * refresh)
		started, expired, queries := n.eventsOf(HoldDownStarted), n.eventsOf(HoldDownExpired), n.replacementQueries()
		equal(n.t, "hold-downs and queries", []int{len(started), len(expired), len(queries)}, []int{1, 1, 1})
		equal(n.t, "hold-down", expired[0].At.Sub(started[0].At), 300*ms)
		equal(n.t, "links to avoid", queries[0].Avoid, []netip.Addr{n.end("BC").addr})

		n.keepsTo(cfg, backup, "AEFGCD", "ABCD")
		better := cfg
		better.Route, better.Standby = n.route("AEFGCD"), nil
		n.establish(better, "AEFGCD")
		n.repair("BC")
		n.run(200 * ms)
		n.establish(cfg, "ABCD")
		equal(n.t, "census", n.settledCensus(), baseline)
	})
}

func TestRepairEndsTheHoldDown(t *testing.T) {
	n := newNetwork(t, threeWays, holdDown)
	cfg := n.tunnel(1, "ABCD")
	cfg.Standby, cfg.Reoptimise = n.route("AED"), true
	n.survive(n.establish(cfg, "ABCD"), "BC", 50*ms, "AED")
	n.run(refresh)
	equal(t, "hold-downs started and expired", []int{len(n.eventsOf(HoldDownStarted)), len(n.eventsOf(HoldDownExpired))}, []int{1, 0})
}

func TestFailedStandbyIsReplaced(t *testing.T) {
	n := newNetwork(t, threeWays, holdDown)
	cfg := n.tunnel(1, "ABCD")
	cfg.Standby, cfg.Reoptimise = n.route("AED"), true
	n.establish(cfg, "ABCD")
	n.keepsTo(cfg, "ABCD")
	failed := n.fail("ED", "GH")
	n.run(400 * ms)
	n.wantEvents('A', failed, "hold-down-started 1ms", "hold-down-expired 301ms")

	cfg.Standby = n.route("AFGHD")
	n.establish(cfg, "ABCD")
	n.run(2 * refresh)
	queries := n.replacementQueries()
	equal(t, "links to avoid, when the new standby fails too", queries[len(queries)-1].Avoid, []netip.Addr{n.end("ED").addr, n.end("GH").addr})
	equal(t, "queries", len(queries), 2)
	n.events = nil
	repaired := n.repair("GH")
	n.run(200 * ms)
	n.wantEvents('A', repaired, "protected 102ms")
}

func TestFailedDetourIsReplaced(t *testing.T) {
	n := newNetwork(t, ladder, slowComputer)
	cfg := n.tunnel(1, "ABCD")
	cfg.Detours, cfg.Reoptimise = true, true
	n.establish(cfg, "ABCD")
	failed := n.fail("GH")
	n.run(100 * ms)
	n.wantEvents('B', failed, "protected 15ms")
	n.fail("BC")
	n.wantRoute(cfg, "ABFGCD")
}

func TestDetourWithNoReplacementIsKept(t *testing.T) {
	n := newNetwork(t, ladder, longRefresh)
	cfg := n.tunnel(1, "ABCD")
	cfg.Detours, cfg.Reoptimise = true, true
	n.establish(cfg, "ABCD")
	baseline := n.census()
	n.offerDetours()
	n.fail("GH")
	n.run(refresh)
	n.repair("GH")
	n.run(200 * ms)
	n.wantCensus(baseline)
}

func TestIngressReportsWhenEveryHopIsProtected(t *testing.T) {
	n := newNetwork(t, ladder)
	cfg := n.tunnel(1, "ABCD")
	cfg.Detours = true
	n.router('A').Signal(cfg)
	n.run(200 * ms)
	equal(t, "reports after set-up", len(n.eventsOf(Protected)), 1)
	n.events = nil
	n.fail("CG")
	n.run(100 * ms)
	repaired := n.repair("CG")
	n.run(200 * ms)
	n.wantEvents('A', repaired, "protected 102ms")
}

func TestHopThatWasNeverProtectedIsNotWaitedFor(t *testing.T) {
	n := newNetwork(t, ladder)
	n.withDetours(1, "ABCD", "AEFGHD", "BFGHD")
	n.fail("BF")
	n.run(100 * ms)
	repaired := n.repair("BF")
	n.run(200 * ms)
	n.wantEvents('A', repaired, "protected 101ms")
}
