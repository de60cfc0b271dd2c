package rsvp

import (
	"testing"

	"mplslab/rsvp/wire"
)

func TestHoldOffRidesOutAShortFault(t *testing.T) {
	n := newNetwork(t, threeWays, func(c *Config) { c.HoldOff = 30 * ms })
	cfg := n.withStandby(1)
	baseline, failed := n.census(), n.fail("BC")
	n.run(29 * ms)
	n.repair("BC")
	n.keepsTo(cfg, "ABCD")
	n.run(200 * ms)
	n.wantEvents('B', failed, "fault-detected 0s", "fault-cleared 29ms")
	n.wantEvents('A', failed)
	n.wantCensus(baseline)
}

func TestFlapsRestartWaitToRestore(t *testing.T) {
	for name, options := range map[string][]func(*Config){
		"no hold-off":           nil,
		"shorter than hold-off": {func(c *Config) { c.HoldOff = 30 * ms }},
	} {
		t.Run(name, func(t *testing.T) {
			n := newNetwork(t, threeWays, options...)
			cfg := n.withStandby(1)
			n.fail("BC")
			n.run(50 * ms)
			n.keepsTo(cfg, "AED")
			n.events = nil
			for range 5 {
				n.repair("BC")
				n.run(99 * ms)
				n.fail("BC")
				n.run(10 * ms)
			}
			n.watch = nil
			repaired := n.repair("BC")
			n.run(200 * ms)
			n.wantEvents('A', repaired, "reversion-started 101ms", "reverted 101ms", "protected 101ms")
		})
	}
}

func TestRepeatedReportsOfALinkAreOne(t *testing.T) {
	n := newNetwork(t, "AB")
	failed := n.fail("AB", "AB")
	n.repair("AB")
	n.run(50 * ms)
	n.repair("AB")
	n.run(refresh)
	n.wantEvents('A', failed, "fault-detected 0s", "hold-off-expired 0s", "fault-cleared 0s", "wait-to-restore-expired 100ms")
}

func TestFaultSeenUpstreamOnly(t *testing.T) {
	n := newNetwork(t, threeWays)
	cfg := n.withStandby(1)
	baseline := n.census()
	n.detect("BC", false)
	n.run(10 * ms)
	n.keepsTo(cfg, "AED")
	n.run(2 * refresh) // C's Resvs keep coming, and prove nothing
	n.watch, n.events = nil, nil
	cleared := n.now
	n.detect("BC", true)
	n.run(200 * ms)
	n.wantEvents('A', cleared, "reversion-started 101ms", "reverted 101ms", "protected 101ms")
	n.wantCensus(baseline)
}

// RFC 4090 section 7.2: the router below a fault keeps its state, and waits.
func TestFaultSeenDownstreamOnly(t *testing.T) {
	n := newNetwork(t, threeWays)
	cfg := n.withStandby(1)
	baseline, heard := n.census(), n.last("CB", wire.Resv).at.Add(linkDelay)
	n.keepsTo(cfg, "ABCD")
	n.detect("CB", false)
	n.run(refresh)
	n.watch = nil
	n.run(timeout)
	n.wantEvents('A', heard.Add(timeout), "recovery-started 1ms", "switched 1ms")
	cleared := n.now
	n.detect("CB", true)
	n.run(200 * ms)
	n.wantEvents('A', cleared, "reversion-started 2ms", "reverted 2ms", "protected 2ms")
	n.wantCensus(baseline)
}

func TestEndsClearAtDifferentTimes(t *testing.T) {
	for _, c := range []struct{ first, second, reverted string }{
		{"CB", "BC", "101ms"}, // wait-to-restore, and the notice
		{"BC", "CB", "2ms"},   // the wait is over, and only the fresh Resv is missing
	} {
		t.Run(c.first, func(t *testing.T) {
			n := newNetwork(t, threeWays)
			cfg := n.withStandby(1)
			baseline := n.census()
			n.cut("BC", true)
			n.detect(c.first, false)
			n.run(15 * ms)
			n.detect(c.second, false)
			n.run(15 * ms)
			n.cut("BC", false)
			n.detect(c.first, true)
			n.run(300 * ms)
			n.wantRoute(cfg, "AED")
			n.events = nil
			cleared := n.now
			n.detect(c.second, true)
			n.run(200 * ms)
			n.wantEvents('A', cleared, "reversion-started "+c.reverted, "reverted "+c.reverted, "protected "+c.reverted)
			n.wantCensus(baseline)
		})
	}
}

func TestNewLSPWaitsForAFailedLink(t *testing.T) {
	n := newNetwork(t, line)
	n.fail("BC")
	n.router('A').Signal(n.tunnel(1, "ABCD"))
	n.run(2 * timeout)
	repaired := n.repair("BC")
	n.run(200 * ms)
	n.wantEvents('A', repaired, "tunnel-up 101ms")
}
