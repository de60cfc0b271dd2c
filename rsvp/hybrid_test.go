package rsvp

import (
	"fmt"
	"testing"

	"mplslab/controlplane/bandwidth"
	"mplslab/rsvp/wire"
)

// wideLadder has a way from A to D, by X, that no local repair takes.
const wideLadder = ladder + " AX XY YZ ZW WV VD"

const farRoute = "AXYZWVD"

// hybrid sets up ABCD with a standby, and a repair on one hop.
func (n *network) hybrid(hop int, r Repair) Tunnel {
	n.t.Helper()
	n.offerDetours("AEFBCD", "BFGCD", "CGHD")
	if r.Local == Facility {
		n.bypass(firstBypass, "AB", "AEFB")
		n.bypass(firstBypass+1, "BC", "BFGC")
		n.bypass(firstBypass+2, "CD", "CGHD")
	}
	cfg := n.tunnel(1, "ABCD")
	cfg.Standby, cfg.Hops = n.route(farRoute), make([]Repair, 3)
	cfg.Hops[hop] = r
	return n.establish(cfg, "ABCD")
}

func (n *network) movers(kind EventKind) (routers string) {
	for _, e := range n.eventsOf(kind) {
		if e.Session.TunnelID < firstBypass {
			routers += string(e.router)
		}
	}
	return routers
}

func forRepairs(t *testing.T, test func(n *network, cfg Tunnel, hop int)) {
	t.Helper()
	for _, r := range []Repair{{Detour: true}, {Local: Facility}, {Local: LocalReroute}, {Local: LocalReroutePrecomputed}} {
		for hop := range 2 {
			t.Run(fmt.Sprint(r, " on hop ", hop), func(t *testing.T) {
				n := newNetwork(t, wideLadder, withReturns)
				test(n, n.hybrid(hop, r), hop)
			})
		}
	}
}

func TestHybridRepairsOnlyItsOwnHops(t *testing.T) {
	forRepairs(t, func(n *network, cfg Tunnel, hop int) {
		baseline := n.settledCensus()
		for i, link := range []string{"AB", "BC", "CD"} {
			route, by := farRoute, "A"
			if i == hop {
				route, by = []string{"AEFBCD", "ABFGCD"}[hop], link[:1]
			}
			n.events = nil
			n.fail(link)
			n.run(200 * ms)
			n.wantRoute(cfg, route)
			n.repair(link)
			n.run(200 * ms)
			for _, kind := range []EventKind{RecoveryStarted, Switched, ReversionStarted, Reverted} {
				equal(n.t, link+": "+string(kind), n.movers(kind), by)
			}
			equal(n.t, "census", n.settledCensus(), baseline)
		}
	})
}

func TestIngressTakesOverFromALocalRepairThatFails(t *testing.T) {
	forRepairs(t, func(n *network, cfg Tunnel, hop int) {
		link, around := []string{"AB", "BC"}[hop], []string{"EF", "FG"}[hop]
		n.fail(link)
		n.run(100 * ms)
		n.fail(around)
		n.run(100 * ms)
		n.wantRoute(cfg, farRoute)
		n.keepsTo(cfg, farRoute) // and does not go back to a route that is only repaired
		n.repair(around)
		n.run(3 * refresh)
		n.watch = nil
		n.repair(link)
		n.run(300 * ms)
		n.wantRoute(cfg, "ABCD")
	})
}

func TestEndToEndDetectorDoesNotUndoALocalRepair(t *testing.T) {
	n := newNetwork(t, wideLadder)
	cfg := n.hybrid(1, Repair{Detour: true})
	a := n.router('A')
	working := a.LSPs(1)[0]
	n.fail("BC")
	n.run(10 * ms)
	n.keepsTo(cfg, "ABFGCD", "ABCD")
	a.SetLSPHealth(working.Session, working.Sender, false)
	n.run(100 * ms)
	n.repair("BC")
	n.run(refresh)
	a.SetLSPHealth(working.Session, working.Sender, true)
	n.run(200 * ms)
	equal(t, "switched", n.movers(Switched), "B")
	n.watch = nil
	a.SetLSPHealth(working.Session, working.Sender, false)
	n.run(10 * ms)
	n.wantRoute(cfg, farRoute)
}

func TestHopsHaveTheirOwnManner(t *testing.T) {
	n := newNetwork(t, ladder)
	n.offerDetours("AEFGHD", "BFGHD")
	cfg := n.tunnel(1, "ABCD")
	cfg.Hops = []Repair{{Detour: true, Unreserved: true, NonRevertive: true}, {Detour: true}, {}}
	n.router('A').Signal(cfg)
	n.run(100 * ms)
	equal(t, "protected", n.movers(Protected), "A")
	equal(t, "FAST_REROUTE", n.last("CD", wire.Path).FastReroute, nil)
	equal(t, "reserved", []bandwidth.Rate{n.reserved("EF"), n.reserved("BF"), n.reserved("GH")}, []bandwidth.Rate{0, 100, 100})
	for _, c := range [][2]string{{"BC", "ABCD"}, {"AB", "AEFGHD"}} {
		n.fail(c[0])
		n.run(50 * ms)
		n.repair(c[0])
		n.run(200 * ms)
		n.wantRoute(cfg, c[1])
	}
}

func TestOneHopMayHandItsFaultUpstream(t *testing.T) {
	n := newNetwork(t, wideLadder, withReturns)
	n.offerDetours("BFGHD")
	cfg := n.tunnel(1, "ABCD")
	cfg.Standby, cfg.Notify, cfg.Hops = n.route(farRoute), true, []Repair{2: {Local: LocalRerouteUpstream, Unreserved: true}}
	n.establish(cfg, "ABCD")
	baseline := n.settledCensus()
	n.fail("CD")
	n.run(100 * ms)
	n.wantRoute(cfg, "ABFGHD")
	equal(t, "reserved", n.reserved("BF"), 0)
	n.repair("CD")
	n.run(200 * ms)
	equal(t, "switched and reverted", n.movers(Switched)+n.movers(Reverted), "BB")
	equal(t, "census", n.settledCensus(), baseline)
}
