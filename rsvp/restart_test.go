package rsvp

import (
	"testing"
	"time"

	"mplslab/rsvp/wire"
)

// longRefresh puts refreshes and timeouts out of a test's reach.
func longRefresh(c *Config) { c.Refresh = 1000 * refresh }

func TestStateOfARestartedIngressIsPurged(t *testing.T) {
	for _, again := range []bool{false, true} {
		n := newNetwork(t, ladder, withReturns, longRefresh)
		cfg := n.withDetours(1, "ABCD", "AEFGHD", "BFGHD", "CGHD")
		baseline, old := n.census(), n.last("AB", wire.Path).Sender
		n.repair(n.crash('A')...)
		if !again {
			n.run(staleGrace + 20*ms)
			n.wantEmpty()
			continue
		}
		n.establish(cfg, "ABCD")
		equal(t, "the LSP ID is the old one", n.last("AB", wire.Path).Sender == old, false)
		n.keepsTo(cfg, "ABCD")
		n.run(100 * ms)
		n.wantCensus(baseline)
	}
}

func TestTearDownThatARouterMissedIsMadeUpFor(t *testing.T) {
	for _, crash := range []bool{false, true} {
		n := newNetwork(t, line, withReturns, longRefresh)
		n.establish(n.tunnel(1, "ABCD"), "ABCD")
		if crash {
			n.crash('B')
		} else {
			n.freeze('B')
		}
		n.router('A').Remove(1)
		n.run(refresh)
		n.thaw('B')
		n.run(staleGrace + 20*ms)
		n.wantEmpty()
	}
}

func TestLabelOfARestartedRouterIsDropped(t *testing.T) {
	n := newNetwork(t, line, longRefresh, func(c *Config) { c.HoldOff = refresh })
	cfg := n.establish(n.tunnel(1, "ABCD"), "ABCD")
	n.establish(n.tunnel(2, "ABC"), "ABC") // its Resv shows the new epoch
	baseline := n.census()
	n.crash('C')
	n.repair("BC")
	n.run(100 * ms)
	n.wantRoute(cfg, "A!")
	n.repair("CD")
	n.run(staleGrace + 20*ms)
	n.wantRoute(cfg, "ABCD")
	n.wantCensus(baseline)
}

func TestNoticeOfARestartedRouterIsTakenBack(t *testing.T) {
	for _, notify := range []bool{false, true} {
		n := newNetwork(t, threeWays, withReturns, longRefresh)
		cfg := n.tunnel(1, "ABCD")
		cfg.Standby, cfg.Notify = n.route("AED"), notify
		n.establish(cfg, "ABCD")
		baseline := n.census()
		n.fail("CD")
		n.run(20 * ms)
		n.keepsTo(cfg, "AED", "ABCD")
		n.repair(n.crash('C')...)
		n.run(refresh)
		n.wantRoute(cfg, "ABCD")
		n.wantCensus(baseline)
	}
}

func TestEverySchemeOutlastsAFreeze(t *testing.T) {
	forSchemes(t, func(n *network, cfg Tunnel, _ string) {
		n.establish(cfg, "ABCD")
		baseline := n.census()
		for _, length := range []time.Duration{100 * ms, 2 * timeout} {
			n.watch = nil
			n.freeze('C')
			n.run(50 * ms)
			backup, _ := n.trace('A', cfg)
			equal(n.t, "lost on "+backup, lost(backup), false)
			n.keepsTo(cfg, backup, "ABCGHD", "ABCD") // C too has a fault to wait out
			n.run(length)
			n.thaw('C')
			n.run(400 * ms)
			n.wantRoute(cfg, "ABCD")
			equal(n.t, "census", n.settledCensus(), baseline)
		}
	})
}
