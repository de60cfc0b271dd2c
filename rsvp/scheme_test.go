package rsvp

import (
	"maps"
	"net/netip"
	"testing"

	"mplslab/controlplane/bandwidth"
	"mplslab/dataplane"
	"mplslab/rsvp/wire"
)

// ladderSchemes set up a tunnel on ABCD, and give the route that it takes without BC.
var ladderSchemes = map[string]func(*network, *Tunnel) string{
	"standby":       func(n *network, cfg *Tunnel) string { cfg.Standby = n.route("AEFGHD"); return "AEFGHD" },
	"reroute":       func(_ *network, cfg *Tunnel) string { cfg.Reroute = true; return "ABFGHD" },
	"detours":       func(_ *network, cfg *Tunnel) string { cfg.Detours = true; return "ABFGHD" },
	"local reroute": func(_ *network, cfg *Tunnel) string { cfg.Local = LocalReroute; return "ABFGHD" },
	"facility": func(n *network, cfg *Tunnel) string {
		n.bypass(100, "BC", "BFGHD")
		cfg.Local = Facility
		return "ABFGHD"
	},
}

func forSchemes(t *testing.T, test func(n *network, cfg Tunnel, backup string)) {
	t.Helper()
	for name, scheme := range ladderSchemes {
		t.Run(name, func(t *testing.T) {
			n := newNetwork(t, ladder, withReturns)
			cfg := n.tunnel(1, "ABCD")
			backup := scheme(n, &cfg)
			test(n, cfg, backup)
		})
	}
}

func TestUnreservedBackupsHoldNoBandwidth(t *testing.T) {
	forSchemes(t, func(n *network, cfg Tunnel, backup string) {
		filler := n.tunnel(2, "FG")
		filler.Bandwidth = capacity
		n.establish(filler, "FG")
		cfg.Unreserved = true
		n.survive(n.establish(cfg, "ABCD"), "BC", refresh, backup)
		equal(n.t, "reserved", []bandwidth.Rate{n.reserved("BC"), n.reserved("FG")}, []bandwidth.Rate{100, capacity})
	})
}

func TestNonRevertiveStaysUntilItIsPutBack(t *testing.T) {
	forSchemes(t, func(n *network, cfg Tunnel, backup string) {
		cfg.NonRevertive = true
		n.establish(cfg, "ABCD")
		baseline := n.census()
		n.fail("BC")
		n.run(20 * ms)
		n.keepsTo(cfg, backup)
		n.repair("BC")
		n.run(2 * timeout)
		equal(n.t, "reversions", len(n.eventsOf(ReversionStarted)), 0)
		equal(n.t, "settled", n.unsettled() == 0, false)
		n.keepsTo(cfg, backup, "ABCD")
		n.router('A').Signal(cfg)
		n.run(100 * ms)
		n.wantRoute(cfg, "ABCD")
		n.wantCensus(baseline)
	})
}

func TestNonRevertiveLeavesARecoveryPathThatFails(t *testing.T) {
	forSchemes(t, func(n *network, cfg Tunnel, _ string) {
		cfg.NonRevertive = true
		n.establish(cfg, "ABCD")
		n.fail("BC")
		n.run(20 * ms)
		n.repair("BC")
		n.run(200 * ms)
		n.fail("FG")
		n.run(20 * ms)
		n.wantRoute(cfg, "ABCD")
		equal(n.t, "switches and reversions", []int{len(n.eventsOf(Switched)), len(n.eventsOf(Reverted))}, []int{2, 0})
	})
}

func TestPutBackDuringTheFaultWaitsForTheRepair(t *testing.T) {
	forSchemes(t, func(n *network, cfg Tunnel, backup string) {
		cfg.NonRevertive = true
		n.establish(cfg, "ABCD")
		baseline := n.census()
		n.fail("BC")
		n.run(20 * ms)
		n.keepsTo(cfg, backup, "ABCD")
		n.router('A').Signal(cfg)
		n.run(refresh)
		n.repair("BC")
		n.run(200 * ms)
		n.wantRoute(cfg, "ABCD")
		n.wantCensus(baseline)
	})
}

func TestOnePlusOneLosesNothing(t *testing.T) {
	n := newNetwork(t, threeWays, withReturns)
	cfg := n.tunnel(1, "ABCD")
	cfg.Standby, cfg.Duplicate = n.route("AED"), true
	n.establish(cfg, "ABCD")
	baseline := n.census()
	equal(t, "copies discarded", n.router('D').plane.Drops()[dataplane.DropDuplicate], 1)
	n.keepsTo(cfg, "ABCD", "AED")
	for _, link := range []string{"AB", "CD", "ED"} {
		n.fail(link)
		n.run(2 * timeout)
		n.repair(link)
		n.run(200 * ms)
	}
	n.router('A').Signal(cfg)
	n.run(100 * ms)
	equal(t, "moves", len(n.eventsOf(RecoveryStarted))+len(n.eventsOf(Switched))+len(n.eventsOf(Reverted)), 0)
	n.wantCensus(baseline)
}

func TestReverseDetoursMergeAndRepair(t *testing.T) {
	for fault, backup := range map[string]string{"AB": "AED", "BC": "ABAED", "CD": "ABCBAED", "C": "ABAED", "B": "AED"} {
		t.Run(fault, func(t *testing.T) {
			n := newNetwork(t, threeWays, withReturns)
			cfg := n.withDetours(1, "ABCD", "AED", "BAED", "CBAED")
			equal(t, "merged detours", len(n.last("AE", wire.Path).Detour), 3)
			equal(t, "reserved once", []bandwidth.Rate{n.reserved("BA"), n.reserved("AE")}, []bandwidth.Rate{100, 100})
			n.survive(cfg, fault, 3*timeout, backup)
		})
	}
}

func TestStateBlocks(t *testing.T) {
	n := newNetwork(t, line)
	n.establish(n.tunnel(1, "ABCD"), "ABCD")
	key := n.last("AB", wire.Path).Session
	for name, want := range map[byte]int{'A': 2, 'B': 3, 'D': 1} {
		equal(t, "blocks at "+string(name), maps.Collect(n.router(name).StateBlocks()), map[wire.Session]int{key: want})
	}
}

func TestReturnRoutesFollowTheLSP(t *testing.T) {
	n := newNetwork(t, ladder, withReturns)
	n.withDetours(1, "ABCD", "BFGHD")
	addr := n.router('A').LSPs(1)[0].Return
	equal(t, "NOTIFY_REQUEST", []netip.Addr{n.last("CD", wire.Path).NotifyRequest, n.last("HD", wire.Path).NotifyRequest}, []netip.Addr{addr, {}})
	for _, back := range []string{"BA", "CB", "DC"} {
		port, ok := n.router(back[0]).table.Route(addr)
		equal(t, "route at "+back, []any{port, ok}, []any{n.end(back).port, true})
	}
	n.router('A').Remove(1)
	n.run(10 * ms)
	n.wantEmpty()
}
