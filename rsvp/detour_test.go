package rsvp

import (
	"testing"
	"time"

	"mplslab/dataplane"
	"mplslab/rsvp/wire"
)

// ladder has ABCD as one rail and EFGH as the other.
const ladder = "AB BC CD EF FG GH AE BF CG DH"

// withDetours sets up a tunnel whose routers are given these detours, and no others.
func (n *network) withDetours(id dataplane.Tunnel, route string, detours ...string) Tunnel {
	n.t.Helper()
	n.offerDetours(detours...)
	cfg := n.tunnel(id, route)
	cfg.Detours = true
	return n.establish(cfg, route)
}

func (n *network) offerDetours(detours ...string) {
	n.compute = func(r *router, _ Query) string {
		for _, d := range detours {
			if d[0] == r.name {
				return d
			}
		}
		return ""
	}
}

func (n *network) detours(name byte) int { return n.router(name).Census().Detours }

func pair(repairPoint, avoid byte) wire.DetourPair {
	return wire.DetourPair{RepairPoint: routerID(repairPoint), Avoid: routerID(avoid)}
}

// RFC 4090 sections 5 and 6.3.
func TestDetourObjects(t *testing.T) {
	n := newNetwork(t, ladder)
	n.withDetours(1, "ABCD", "BFGHD")
	protected, detour := n.last("BC", wire.Path), n.last("BF", wire.Path)
	equal(t, "FAST_REROUTE", *protected.FastReroute,
		wire.FastReroute{SetupPriority: 7, HoldPriority: 7, HopLimit: 255, OneToOne: true, Bandwidth: wireRate(100)})
	equal(t, "protected LSP's flags", protected.Attribute.Flags, 0x1f)
	equal(t, "protected LSP's DETOUR", protected.Detour, nil)

	equal(t, "detour's FAST_REROUTE", detour.FastReroute, nil)
	equal(t, "detour's flags", detour.Attribute.Flags, 0x06)
	equal(t, "DETOUR", detour.Detour, []wire.DetourPair{pair('B', 'C')})
	equal(t, "detour's session and sender", []any{detour.Session, detour.Sender}, []any{protected.Session, protected.Sender})
	equal(t, "reserved for the detour", n.reserved("GH"), 100)

	n.router('A').Remove(1)
	n.run(10 * ms)
	n.wantEmpty()
}

func TestProtectionIsRecorded(t *testing.T) {
	n := newNetwork(t, ladder)
	n.withDetours(1, "ABCD", "BFGHD", "CGHD")
	flags := func() (all []wire.Protection) {
		for _, h := range n.last("BA", wire.Resv).Flows[0].RecordRoute {
			all = append(all, h.Flags)
		}
		return all
	}
	equal(t, "flags of B, C and D", flags(), []wire.Protection{0x0d, 0x05, 0})
	n.fail("CD")
	n.run(10 * ms)
	equal(t, "flags during the repair", flags(), []wire.Protection{0x0d, 0x07, 0})
	n.fail("BF")
	n.run(10 * ms)
	equal(t, "flags without B's detour", flags(), []wire.Protection{0, 0x07, 0})
}

func TestLocalRepairAndReversion(t *testing.T) {
	n := newNetwork(t, ladder)
	cfg := n.withDetours(1, "ABCD", "BFGHD")
	failed := n.fail("BC")
	n.wantRoute(cfg, "ABFGHD") // by the port's flag, before any Tick
	n.now = n.now.Add(300 * time.Microsecond)
	n.run(3 * refresh)
	n.wantEvents('B', failed, "fault-detected 0s", "hold-off-expired 0s", "recovery-started 0s", "switched 0s")
	n.wantEvents('A', failed, "locally-repaired 1.3ms")
	equal(t, "notice", *n.last("BA", wire.PathErr).Error, wire.ErrorSpec{Node: n.end("BC").addr, Cause: wire.Cause{Code: 25, Value: 3}})

	repaired := n.repair("BC")
	n.run(200 * ms)
	n.wantEvents('B', repaired, "fault-cleared 0s", "wait-to-restore-expired 100ms", "reversion-started 100ms", "reverted 100ms")
	n.wantRoute(cfg, "ABCD")
	n.wantEvents('A', repaired, "protected 101ms")

	failed = n.fail("BC")
	n.run(10 * ms)
	n.wantEvents('A', failed, "locally-repaired 1ms")
}

func TestEveryFaultIsRepairedLocally(t *testing.T) {
	for fault, backup := range map[string]string{"BC": "ABFGHD", "CD": "ABCGHD", "C": "ABFGHD", "AB": "AEFGHD", "B": "AEFGHD"} {
		for _, length := range []time.Duration{50 * ms, 3 * timeout} {
			t.Run(fault+"/"+length.String(), func(t *testing.T) {
				n := newNetwork(t, ladder)
				cfg := n.withDetours(1, "ABCD", "AEFGHD", "BFGHD", "CGHD")
				n.survive(cfg, fault, length, backup)
			})
		}
	}
}

func TestReversionWaitsForAFreshResv(t *testing.T) {
	n := newNetwork(t, ladder, func(c *Config) { c.WaitToRestore = 0 })
	cfg := n.withDetours(1, "ABCD", "BFGHD")
	links := n.crash('C')
	n.run(10 * ms)
	n.events = nil
	n.keepsTo(cfg, "ABFGHD", "ABCD")
	repaired := n.repair(links...)
	n.run(100 * ms)
	n.wantEvents('B', repaired, "fault-cleared 0s", "wait-to-restore-expired 0s", "reversion-started 0s", "reverted 2ms")
}

func TestSlowTableRepairsOneLSPAtATime(t *testing.T) {
	n := newNetwork(t, ladder, func(c *Config) { c.TableUpdate, c.HoldOff = 5*ms, 10*ms })
	first, second := n.withDetours(1, "ABCD", "BFGHD"), n.withDetours(2, "ABCD", "BFGHD")
	failed := n.fail("BC")
	n.run(15*ms - 1)
	n.wantRoute(first, "AB!")
	n.run(1)
	n.wantRoute(first, "ABFGHD")
	n.wantRoute(second, "AB!")
	n.run(100 * ms)
	n.wantEvents('B', failed, "fault-detected 0s", "hold-off-expired 10ms",
		"recovery-started 10ms", "recovery-started 10ms", "switched 15ms", "switched 20ms")
	n.wantEvents('A', failed, "locally-repaired 16ms", "locally-repaired 21ms")
}

func TestLSPSetUpDuringWaitToRestoreKeepsToItsRoute(t *testing.T) {
	n := newNetwork(t, ladder, func(c *Config) { c.WaitToRestore = refresh })
	n.fail("BC")
	n.repair("BC")
	cfg := n.withDetours(1, "ABCD", "BFGHD")
	equal(t, "detours", n.detours('B'), 1)

	failed := n.fail("BC")
	n.run(0)
	n.wantRoute(cfg, "ABFGHD")
	n.wantEvents('B', failed, "fault-detected 0s", "hold-off-expired 0s", "recovery-started 0s", "switched 0s")
}

func TestLSPSetUpDuringWaitToRestoreIsArmedAfterIt(t *testing.T) {
	n := newNetwork(t, ladder, func(c *Config) { c.WaitToRestore = 300 * ms })
	n.fail("BC")
	n.repair("BC")
	cfg := n.withDetours(1, "ABCD", "BFGHD")
	n.run(100 * ms)
	n.fail("BC")
	n.wantRoute(cfg, "ABFGHD")
}

// RFC 4090 section 6.3.2.
func TestDetourHidesAResvTear(t *testing.T) {
	// An older fault, over or still being waited out, has no part in this reversion.
	for _, wait := range []time.Duration{0, refresh} {
		n := newNetwork(t, ladder, func(c *Config) { c.WaitToRestore = wait })
		n.fail("BC")
		n.repair("BC")
		cfg := n.withDetours(1, "ABCD", "BFGHD")
		resv := n.last("CB", wire.Resv).Message
		tear := *resv
		tear.Type, tear.ID, resv.ID = wire.ResvTear, nil, nil
		torn := n.now
		n.inject("CB", &tear)
		n.wantRoute(cfg, "ABFGHD")
		n.run(10 * ms)
		n.inject("CB", resv)
		n.wantRoute(cfg, "ABCD")
		n.wantEvents('B', torn, "recovery-started 0s", "switched 0s", "reversion-started 10ms", "reverted 10ms")
		equal(t, "ResvTears sent upstream", len(n.messages("BA", wire.ResvTear)), 0)
	}
}

func TestFailedDetourIsNotUsed(t *testing.T) {
	n := newNetwork(t, ladder)
	cfg := n.withDetours(1, "ABCD", "BFGHD")
	n.fail("GH")
	n.run(10 * ms)
	equal(t, "detours", n.detours('B'), 0)
	equal(t, "PathErrs passed upstream", len(n.messages("BA", wire.PathErr)), 0)
	failed := n.fail("BC")
	n.run(10 * ms)
	equal(t, "notice", n.last("BA", wire.PathErr).Error.Cause, locallyFailed)
	n.repair("GH")
	n.run(200 * ms)
	n.wantEvents('B', failed, "fault-detected 0s", "hold-off-expired 0s", "recovery-started 112ms", "switched 112ms")
	n.wantRoute(cfg, "ABFGHD")
}

// RFC 4090 section 6.2.
func TestMissingDetourIsAskedForAgain(t *testing.T) {
	for name, offered := range map[string][]string{"no route": nil, "first hop is full": {"BFGHD"}, "over the protected link": {"BCD"}} {
		t.Run(name, func(t *testing.T) {
			n := newNetwork(t, ladder)
			filler := n.tunnel(2, "BF")
			filler.Bandwidth = capacity
			n.establish(filler, "BF")
			n.withDetours(1, "ABCD", offered...)
			equal(t, "detours", n.detours('B'), 0)
			n.router('B').Remove(2)
			n.offerDetours("BFGHD")
			n.run(2 * refresh)
			equal(t, "detours", n.detours('B'), 1)
			var asked []time.Time
			for _, q := range n.queries {
				if q.router == 'B' {
					asked = append(asked, q.at)
				}
			}
			equal(t, "times of B's queries", asked, []time.Time{asked[0], asked[0].Add(refresh)})
		})
	}
}
