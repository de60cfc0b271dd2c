package rsvp

import (
	"fmt"
	"maps"
	"testing"
	"time"

	"mplslab/dataplane"
	"mplslab/rsvp/wire"
)

// bypass sets up a bypass tunnel round a link.
func (n *network) bypass(id dataplane.Tunnel, link, route string) {
	n.t.Helper()
	cfg := n.tunnel(id, route)
	cfg.Bandwidth, cfg.Protects = 0, []dataplane.Port{n.end(link).port}
	n.establish(cfg, route)
}

// bypassLadder protects ABCD. A router that is to crash gets no bypass, as it would forget it.
func (n *network) bypassLadder(crashing string) {
	n.t.Helper()
	for i, y := range [][2]string{{"AB", "AEFGC"}, {"BC", "BFGC"}, {"BC", "BFGHD"}, {"CD", "CGHD"}} {
		if y[0][:1] != crashing {
			n.bypass(dataplane.Tunnel(100+i), y[0], y[1])
		}
	}
}

func TestEveryFaultIsBypassed(t *testing.T) {
	for fault, backup := range map[string]string{"AB": "AEFGCD", "B": "AEFGCD", "BC": "ABFGHD", "C": "ABFGHD", "CD": "ABCGHD"} {
		for _, length := range []time.Duration{50 * ms, 20 * refresh} {
			for _, pop := range []bool{false, true} {
				t.Run(fmt.Sprint(fault, " ", length, " ", pop), func(t *testing.T) {
					n := newNetwork(t, ladder, withReturns, func(c *Config) { c.PopAtEgress = pop })
					n.bypassLadder(fault)
					n.survive(n.withLocal(1, Facility), fault, length, backup)
				})
			}
		}
	}
}

func TestOneFlagRepairsEveryBoundLSP(t *testing.T) {
	n := newNetwork(t, ladder, withReturns)
	first, second := n.withLocal(1, Facility), n.withLocal(2, Facility)
	plain := n.establish(n.tunnel(3, "ABCD"), "ABCD")
	n.bypass(100, "BC", "BFGC")
	equal(t, "bound LSPs", n.detours('B'), 2)
	n.fail("BC")
	n.wantRoute(first, "ABFGCD")
	n.wantRoute(second, "ABFGCD")
	n.wantRoute(plain, "AB!")
	n.run(refresh)
	equal(t, "reserved on the bypass", n.reserved("FG"), 0)
}

// RFC 4090 sections 6.4.3 and 6.4.4.
func TestBackupPathObjects(t *testing.T) {
	n := newNetwork(t, ladder, withReturns)
	n.bypassLadder("")
	n.withLocal(1, Facility)
	protected := n.last("AB", wire.Path)
	equal(t, "FAST_REROUTE", []bool{protected.FastReroute.Facility, protected.FastReroute.OneToOne}, []bool{true, false})
	n.fail("AB")
	n.run(20 * ms)
	path, addr := n.last("AE", wire.Path), n.router('A').LSPs(100)[0].Return
	equal(t, "session and sender", []any{path.Session, path.Sender}, []any{protected.Session, wire.Sender{Addr: addr, LSPID: protected.Sender.LSPID}})
	equal(t, "hop and flags", []any{path.Hop.Addr, path.Attribute.Flags}, []any{addr, wire.SessionFlags(0x06)})
	equal(t, "explicit route", path.ExplicitRoute, append([]wire.ExplicitHop{{Prefix: host(routerID('C'))}}, n.explicitRoute("CD")...))
	equal(t, "destination of the Resv", n.last("CG", wire.Resv).datagram.Dst, addr)
	for _, r := range n.routers {
		for _, ss := range r.unacked {
			equal(t, "port of an unacknowledged message", ss.outbox[0].port != throughBypass, true)
		}
	}
}

func TestFailedBypassGivesWayToAnother(t *testing.T) {
	n := newNetwork(t, ladder, withReturns)
	n.bypassLadder("")
	cfg := n.withLocal(1, Facility)
	baseline := n.census()
	n.fail("BC")
	n.run(20 * ms)
	n.events = nil
	failed := n.fail("GH")
	n.run(20 * ms)
	n.wantEvents('B', failed, "recovery-started 2ms", "recovery-started 2ms", "switched 2ms")
	n.keepsTo(cfg, "ABFGCD")
	n.repair("GH")
	n.run(3 * timeout)
	n.keepsTo(cfg, "ABFGCD", "ABCD")
	n.repair("BC")
	n.run(2 * refresh)
	n.wantCensus(baseline)
}

func TestTearDownThroughABypass(t *testing.T) {
	n := newNetwork(t, ladder, withReturns)
	n.bypass(100, "BC", "BFGHD")
	n.withLocal(1, Facility)
	n.crash('C')
	n.run(3 * timeout)
	n.router('A').Remove(1)
	n.run(20 * ms)
	equal(t, "sessions at the merge point", len(maps.Collect(n.router('D').StateBlocks())), 1)
}

func TestMergePointWithoutTheLabelSaysSo(t *testing.T) {
	n := newNetwork(t, ladder, withReturns)
	n.bypass(100, "BC", "BFGC")
	n.withLocal(1, Facility)
	n.crash('C')
	n.run(20 * ms)
	n.repair("CG", "CD")
	n.run(refresh)
	equal(t, "bound LSPs", n.detours('B'), 0)
	equal(t, "notice", n.last("BA", wire.PathErr).Error.Cause, locallyFailed)
}
