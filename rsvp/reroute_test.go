package rsvp

import (
	"net/netip"
	"testing"
	"time"

	"mplslab/dataplane"
)

func (n *network) withLocal(id dataplane.Tunnel, repair LocalRepair) Tunnel {
	n.t.Helper()
	cfg := n.tunnel(id, "ABCD")
	cfg.Local = repair
	return n.establish(cfg, "ABCD")
}

func slowComputer(c *Config) { c.PathComputation = 7 * ms }

func TestLocalReroute(t *testing.T) {
	n := newNetwork(t, ladder, slowComputer)
	cfg := n.withLocal(1, LocalReroute)
	baseline, failed := n.census(), n.fail("BC")
	n.run(2 * timeout)
	n.wantRoute(cfg, "ABFGHD")
	n.wantEvents('B', failed, "fault-detected 0s", "hold-off-expired 0s", "recovery-started 0s", "switched 15ms")
	n.wantEvents('A', failed, "locally-repaired 16ms")
	q := n.queries[0]
	equal(t, "query", []any{len(n.queries), q.Kind, q.Route, q.Avoid}, []any{1, QueryLocalReroute, n.route("BCD"), []netip.Addr{n.end("BC").addr}})
	repaired := n.repair("BC")
	n.keepsTo(cfg, "ABFGHD", "ABCD")
	n.run(200 * ms)
	n.wantEvents('B', repaired, "fault-cleared 0s", "wait-to-restore-expired 100ms", "reversion-started 100ms", "reverted 100ms", "route-released 120ms")
	n.wantCensus(baseline)
}

func TestEveryFaultIsReroutedLocally(t *testing.T) {
	for _, repair := range []LocalRepair{LocalReroute, LocalReroutePrecomputed, LocalRerouteUpstream} {
		for fault, backup := range map[string]string{"AB": "AEFGHD", "BC": "ABFGHD", "CD": "ABCGHD", "B": "AEFGHD", "C": "ABFGHD"} {
			for _, length := range []time.Duration{50 * ms, 3 * timeout} {
				n := newNetwork(t, ladder, withReturns)
				n.offerDetours("AEFGHD", "BFGHD", "CGHD")
				n.survive(n.withLocal(1, repair), fault, length, backup)
			}
		}
	}
}

func TestLocalRerouteCranksBackFromADeadRouter(t *testing.T) {
	n := newNetwork(t, "AB BC CD BF FG GC GH HD")
	cfg := n.withLocal(1, LocalReroute)
	n.crash('C')
	n.run(100 * ms)
	n.wantRoute(cfg, "ABFGHD")
	equal(t, "links to avoid", n.queries[1].Avoid, []netip.Addr{n.end("BC").addr, n.end("GC").addr})
}

func TestPrecomputedRouteIsSignalledWithoutAsking(t *testing.T) {
	n := newNetwork(t, ladder, slowComputer)
	cfg := n.withLocal(1, LocalReroutePrecomputed)
	equal(t, "queries and bandwidth beforehand", []any{len(n.queries), n.reserved("BF") == 0}, []any{3, true})
	failed := n.fail("BC")
	n.run(100 * ms)
	n.wantEvents('B', failed, "fault-detected 0s", "hold-off-expired 0s", "recovery-started 0s", "switched 8ms")
	equal(t, "queries", len(n.queries), 3)

	failed = n.fail("GH")
	n.run(100 * ms)
	n.wantRoute(cfg, "ABFGCD")
	n.wantEvents('B', failed, "recovery-started 2ms", "switched 15ms")
	equal(t, "the query that it falls back on", n.queries[3].Kind, QueryLocalReroute)
}

func TestFaultIsHandedUpstream(t *testing.T) {
	for mover, backup := range map[byte]string{'B': "ABFGHD", 'A': "AEFGHD"} {
		n := newNetwork(t, ladder, withReturns)
		n.offerDetours(backup[mover-'A':])
		cfg := n.withLocal(1, LocalRerouteUpstream)
		n.survive(cfg, "CD", 3*timeout, backup)
		equal(t, "router that switched", n.eventsOf(Switched)[0].router, mover)
		equal(t, "queries", len(n.queries), int('C'-mover)+1)
		equal(t, "links to avoid", n.queries[len(n.queries)-1].Avoid, []netip.Addr{n.end("CD").addr})
	}
}

func TestIngressHearsOfAFaultWithNoWayRound(t *testing.T) {
	for _, repair := range []LocalRepair{LocalReroute, LocalRerouteUpstream} {
		n := newNetwork(t, ladder)
		n.offerDetours()
		cfg := n.withLocal(1, repair)
		baseline, failed := n.census(), n.fail("CD")
		n.run(100 * ms)
		n.wantEvents('A', failed, "recovery-started 2ms")
		n.repair("CD")
		n.run(200 * ms)
		n.wantRoute(cfg, "ABCD")
		n.wantCensus(baseline)
	}
}
