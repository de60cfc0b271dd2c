package rsvp

import (
	"net/netip"
	"testing"
	"time"

	"mplslab/controlplane/bandwidth"
	"mplslab/dataplane"
	"mplslab/rsvp/wire"
)

// threeWays joins A to D by ABCD, AED and AFGHD.
const threeWays = "AB BC CD AE ED AF FG GH HD"

func (n *network) withStandby(id dataplane.Tunnel) Tunnel {
	n.t.Helper()
	cfg := n.tunnel(id, "ABCD")
	cfg.Standby = n.route("AED")
	return n.establish(cfg, "ABCD")
}

func (n *network) withReroute() Tunnel {
	n.t.Helper()
	cfg := n.tunnel(1, "ABCD")
	cfg.Reroute = true
	return n.establish(cfg, "ABCD")
}

func TestStandbySwitchAndReversion(t *testing.T) {
	n := newNetwork(t, threeWays)
	cfg := n.withStandby(1)
	baseline := n.census()
	equal(t, "reserved for the standby", n.reserved("ED"), 100)

	failed := n.fail("CD")
	n.run(2*ms - 1)
	n.wantRoute(cfg, "ABC!")
	n.run(1)
	n.wantRoute(cfg, "AED")
	n.wantEvents('C', failed, "fault-detected 0s", "hold-off-expired 0s")
	n.wantEvents('A', failed, "recovery-started 2ms", "switched 2ms")
	equal(t, "notice", *n.last("BA", wire.PathErr).Error, wire.ErrorSpec{Node: n.end("CD").addr, Cause: wire.Cause{Code: 25, Value: 11}})

	n.keepsTo(cfg, "AED", "ABCD")
	n.run(refresh)
	repaired := n.repair("CD")
	n.run(102*ms - 1)
	n.wantRoute(cfg, "AED")
	n.run(50 * ms)
	n.wantEvents('C', repaired, "fault-cleared 0s", "wait-to-restore-expired 100ms")
	n.wantEvents('A', repaired, "reversion-started 102ms", "reverted 102ms", "protected 102ms")
	equal(t, "notice", n.last("BA", wire.PathErr).Error.Cause, wire.Cause{Code: 25, Value: 10})
	n.wantRoute(cfg, "ABCD")
	n.wantCensus(baseline)
}

func TestEveryFaultOfTheWorkingPathIsRecovered(t *testing.T) {
	schemes := map[string]func(*network) Tunnel{
		"standby": func(n *network) Tunnel { return n.withStandby(1) },
		"reroute": (*network).withReroute,
	}
	for name, scheme := range schemes {
		for _, fault := range []string{"AB", "BC", "CD", "B", "C"} {
			for _, length := range []time.Duration{50 * ms, 3 * timeout} {
				t.Run(name+"/"+fault+"/"+length.String(), func(t *testing.T) {
					n := newNetwork(t, threeWays)
					n.survive(scheme(n), fault, length, "AED")
				})
			}
		}
	}
}

// survive fails a link or a router for a while. The traffic must move once to
// the backup route, and once back, without loss, to the working route.
func (n *network) survive(cfg Tunnel, fault string, length time.Duration, backup string) {
	n.t.Helper()
	const working = "ABCD"
	baseline, links := n.census(), []string{fault}
	if len(fault) == 1 {
		links = n.crash(fault[0])
	} else {
		n.fail(fault)
	}
	n.run(15 * ms)
	n.wantRoute(cfg, backup)
	n.keepsTo(cfg, backup)
	n.run(length)
	n.repair(links...)
	n.run(100*ms - 1)
	n.keepsTo(cfg, backup, working)
	n.run(100 * ms)
	n.wantRoute(cfg, working)
	n.wantCensus(baseline)
	for _, kind := range []EventKind{RecoveryStarted, Switched, ReversionStarted, Reverted} {
		equal(n.t, "count of "+string(kind), n.moves(kind), 1)
	}
}

func TestUnprotectedTunnelWaitsForTheRepair(t *testing.T) {
	n := newNetwork(t, threeWays)
	cfg := n.establish(n.tunnel(1, "ABCD"), "ABCD")
	baseline, failed := n.census(), n.fail("BC")
	n.run(refresh)
	n.wantRoute(cfg, "AB!")
	n.repair("BC")
	n.wantRoute(cfg, "ABCD")
	n.run(200 * ms)
	n.wantEvents('A', failed, "recovery-started 1ms")
	n.wantCensus(baseline)
}

func TestFailedStandbyIsNotUsed(t *testing.T) {
	n := newNetwork(t, threeWays)
	cfg := n.withStandby(1)
	n.fail("ED")
	n.run(10 * ms)
	failed := n.fail("BC")
	n.run(10 * ms)
	n.wantRoute(cfg, "AB!")
	n.repair("ED")
	n.run(200 * ms)
	n.wantEvents('A', failed, "recovery-started 1ms", "switched 111ms")
	n.wantRoute(cfg, "AED")
}

func TestRefusedStandbyIsTriedAgain(t *testing.T) {
	for _, full := range []string{"AE", "ED"} {
		t.Run(full, func(t *testing.T) {
			n := newNetwork(t, threeWays)
			filler := n.tunnel(2, full)
			filler.Bandwidth = capacity
			n.establish(filler, full)
			cfg := n.tunnel(1, "ABCD")
			cfg.Standby = n.route("AED")
			n.router('A').Signal(cfg)
			n.run(2 * timeout)
			n.wantRefusal(wire.ErrorSpec{Node: n.end(full).addr, Cause: noBandwidth})
			if n.router('A').Census().Unsettled == 0 {
				t.Error("the ingress is settled without its standby")
			}
			n.router(full[0]).Remove(2)
			n.run(2 * refresh)
			equal(t, "unsettled", n.unsettled(), 0)
			n.fail("BC")
			n.run(10 * ms)
			n.wantRoute(cfg, "AED")
		})
	}
}

func TestLostRecoveryNoticeDoesNotStrandTheLSP(t *testing.T) {
	n := newNetwork(t, threeWays)
	cfg := n.withStandby(1)
	n.drop = func(m sentMessage) bool { return m.Error != nil && m.Error.Cause == recovered }
	n.fail("CD")
	n.run(10 * ms)
	n.repair("CD")
	n.run(refresh)
	n.wantRoute(cfg, "AED")
	n.run(timeout)
	n.wantRoute(cfg, "ABCD")
}

func TestRerouteAndRelease(t *testing.T) {
	n := newNetwork(t, threeWays)
	n.withReroute()
	equal(t, "reserved beforehand", n.reserved("AE"), 0)
	failed := n.fail("CD")
	n.run(refresh)
	n.wantEvents('A', failed, "recovery-started 2ms", "switched 6ms")
	equal(t, "queries", len(n.queries), 1)
	equal(t, "links to avoid", n.queries[0].Avoid, []netip.Addr{n.end("CD").addr})
	equal(t, "reserved on both routes", []bandwidth.Rate{n.reserved("AB"), n.reserved("AE")}, []bandwidth.Rate{100, 100})

	repaired := n.repair("CD")
	n.run(200 * ms)
	n.wantEvents('A', repaired, "reversion-started 102ms", "reverted 102ms", "route-released 102ms")
	equal(t, "time to the PathTear", n.last("AE", wire.PathTear).at.Sub(repaired), 102*ms+linger)
}

func TestCrankback(t *testing.T) {
	for name, obstruct := range map[string]func(*network){
		"failed link": func(n *network) { n.fail("ED") },
		"full link": func(n *network) {
			filler := n.tunnel(2, "ED")
			filler.Bandwidth = capacity
			n.establish(filler, "ED")
		},
	} {
		t.Run(name, func(t *testing.T) {
			n := newNetwork(t, threeWays)
			cfg := n.withReroute()
			obstruct(n)
			failed := n.fail("CD")
			n.run(100 * ms)
			n.wantRoute(cfg, "AFGHD")
			equal(t, "queries", len(n.queries), 2)
			equal(t, "links to avoid", n.queries[1].Avoid, []netip.Addr{n.end("CD").addr, n.end("ED").addr})
			equal(t, "time to the switch", n.eventsOf(Switched)[0].At.Sub(failed), (2+2+8)*ms)
		})
	}
}

func TestRestorationThatFailsIsReplaced(t *testing.T) {
	n := newNetwork(t, threeWays)
	cfg := n.withReroute()
	n.fail("CD")
	n.run(100 * ms)
	n.events = nil
	failed := n.fail("ED")
	n.run(100 * ms)
	n.wantEvents('A', failed, "recovery-started 1ms", "switched 9ms")
	n.wantRoute(cfg, "AFGHD")
}

func TestFruitlessQueriesArePaced(t *testing.T) {
	for _, c := range []struct {
		name, answer string
		queries      int
	}{
		{"no route", "", 3},
		{"a route that ends early", "AE", 6},
		{"a route over the failed link", "ABCD", 3},
	} {
		t.Run(c.name, func(t *testing.T) {
			n := newNetwork(t, threeWays)
			cfg := n.withReroute()
			n.compute = func(*router, Query) string { return c.answer }
			n.fail("CD")
			n.run(2500 * ms)
			equal(t, "queries", len(n.queries), c.queries)
			n.compute = n.shortestRoute
			n.run(retryPause)
			n.wantRoute(cfg, "AED")
		})
	}
}

func TestAnswerAfterTheRepairIsIgnored(t *testing.T) {
	n := newNetwork(t, threeWays)
	n.withReroute()
	baseline := n.census()
	n.compute = func(*router, Query) string { return "" }
	n.fail("BC")
	n.run(10 * ms)
	n.repair("BC")
	n.run(200 * ms)
	n.router('A').Answer(n.queries[0].Query, Answer{Route: n.route("AED")})
	n.run(100 * ms)
	equal(t, "releases", len(n.eventsOf(RouteReleased)), 1)
	n.wantCensus(baseline)
}

func TestRemoveReleasesABorrowedRoute(t *testing.T) {
	n := newNetwork(t, threeWays)
	n.withReroute()
	n.fail("BC")
	n.run(100 * ms)
	n.events = nil
	n.router('A').Remove(1)
	n.wantEvents('A', n.now, "route-released 0s")
	n.run(100 * ms)
	n.repair("BC")
	n.run(200 * ms)
	n.wantEmpty()
}

func TestRouterDelaysMoveEventsByExactlyThatMuch(t *testing.T) {
	for _, c := range []struct {
		name              string
		delay             func(*Config)
		started, switched time.Duration
	}{
		{"none", func(*Config) {}, 2 * ms, 6 * ms},
		{"signalling, at each of 2 and 4 hops", func(c *Config) { c.Signalling = 3 * ms }, 8 * ms, 24 * ms},
		{"path computation", func(c *Config) { c.PathComputation = 7 * ms }, 2 * ms, 13 * ms},
		{"table update", func(c *Config) { c.TableUpdate = 5 * ms }, 2 * ms, 11 * ms},
		{"hold-off", func(c *Config) { c.HoldOff = 30 * ms }, 32 * ms, 36 * ms},
	} {
		t.Run(c.name, func(t *testing.T) {
			n := newNetwork(t, threeWays, c.delay)
			cfg := n.withReroute()
			failed := n.fail("CD")
			n.run(c.switched - 1)
			n.wantRoute(cfg, "ABC!")
			n.run(1)
			n.wantRoute(cfg, "AED")
			n.wantEvents('A', failed, "recovery-started "+c.started.String(), "switched "+c.switched.String())
		})
	}
}

func TestLSPsTakeTurnsAtTheTable(t *testing.T) {
	n := newNetwork(t, threeWays, func(c *Config) { c.TableUpdate = 5 * ms })
	first, second := n.withStandby(1), n.withStandby(2)
	failed := n.fail("BC")
	n.run(7 * ms)
	n.wantRoute(first, "AED")
	n.wantRoute(second, "AB!")
	n.run(100 * ms)
	n.wantEvents('A', failed, "recovery-started 1ms", "recovery-started 1ms", "switched 6ms", "switched 11ms")
	repaired := n.repair("BC")
	n.run(200 * ms)
	n.wantEvents('A', repaired, "reversion-started 101ms", "reversion-started 101ms",
		"reverted 106ms", "protected 106ms", "reverted 111ms", "protected 111ms")
}

func TestAbandonedTableUpdateDoesNotPayForTheNext(t *testing.T) {
	n := newNetwork(t, threeWays, func(c *Config) { c.TableUpdate = 5 * ms })
	n.withStandby(1)
	failed := n.fail("BC")
	n.run(2 * ms)
	n.fail("ED")
	n.run(8 * ms)
	n.repair("ED")
	n.run(200 * ms)
	n.wantEvents('A', failed, "recovery-started 1ms", "switched 116ms")
}

// A reservation that times out does not say where, so all the working links are avoided.
func TestRerouteAfterATimeoutDoesNotPause(t *testing.T) {
	n := newNetwork(t, threeWays)
	cfg := n.withReroute()
	n.cut("CD", true)
	n.run(6 * refresh)
	equal(t, "links to avoid", n.queries[0].Avoid, cfg.Route)
	n.fail("CD")
	n.run(20 * ms)
	n.wantRoute(cfg, "AED")
}
