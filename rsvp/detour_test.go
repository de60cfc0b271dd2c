package rsvp

import (
	"testing"
	"time"

	"mplslab/dataplane"
	"mplslab/rsvp/wire"
)

// ladder has ABCD as one rail and EFGH as the other.
const ladder = "AB BC CD EF FG GH AE BF CG DH"

// example4 is the network of RFC 4090 section 7.1.2.1, with A to I for R1 to R9.
const example4 = "AB BC CD DE EF BG CH DI GH HI IE"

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
		wire.FastReroute{SetupPriority: 7, HoldPriority: 7, HopLimit: 255, OneToOne: true, Bandwidth: 100})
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
				n.survive(cfg, fault, length, backup, "ABCD")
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
	n := newNetwork(t, ladder)
	n.fail("BC") // an old fault, whose times must not be given to this reversion
	n.repair("BC")
	n.run(refresh)
	cfg := n.withDetours(1, "ABCD", "BFGHD")
	n.keepsTo(cfg, "ABCD", "ABFGHD")
	resv := n.last("CB", wire.Resv).Message
	tear := *resv
	tear.Type, tear.ID, resv.ID = wire.ResvTear, nil, nil
	torn := n.now
	n.inject("CB", &tear)
	n.wantRoute(cfg, "ABFGHD")
	n.run(10 * ms)
	n.inject("CB", resv)
	n.wantEvents('B', torn, "recovery-started 0s", "switched 0s", "reversion-started 10ms", "reverted 10ms")
	equal(t, "ResvTears sent upstream", len(n.messages("BA", wire.ResvTear)), 0)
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

// RFC 4090 sections 7.1.2.1, 7.1.3 and 8.1.
func TestDetoursMergeAsInTheRFC(t *testing.T) {
	n := newNetwork(t, example4)
	cfg := n.withDetours(1, "ABCDEF", "BGHIDEF", "CHIEF")
	merged := n.last("HI", wire.Path)
	equal(t, "merged DETOUR", merged.Detour, []wire.DetourPair{pair('C', 'D'), pair('B', 'C')})
	equal(t, "hops left in the merged route", len(merged.ExplicitRoute), 3)
	equal(t, "DETOUR below the merge point", n.last("EF", wire.Path).Detour, nil)
	equal(t, "reserved", []wire.Rate{n.reserved("HI"), n.reserved("ID"), n.reserved("EF")}, []wire.Rate{100, 0, 100})
	n.fail("BC")
	n.wantRoute(cfg, "ABGHIEF")

	// C's state times out and takes its detour along, which leaves B's to go its own way.
	n.run(2 * timeout)
	equal(t, "DETOUR that is left", n.last("HI", wire.Path).Detour, []wire.DetourPair{pair('B', 'C')})
	n.wantRoute(cfg, "ABGHIDEF")
}

func TestMergedDetourChangesRouteWithoutLoss(t *testing.T) {
	n := newNetwork(t, ladder)
	cfg := n.withDetours(1, "ABCD", "AEFGCD", "BFGHD")
	baseline, links := n.census(), n.crash('B')
	n.wantRoute(cfg, "AEFGHD") // B's route, which avoids C
	n.keepsTo(cfg, "AEFGHD", "AEFGCD", "ABCD")
	n.run(2 * timeout)
	n.wantRoute(cfg, "AEFGCD")
	equal(t, "reserved on the former route", n.reserved("GH"), 0)
	n.repair(links...)
	n.run(50 * ms)
	n.wantRoute(cfg, "AEFGHD")
	n.run(100 * ms)
	n.wantRoute(cfg, "ABCD")
	n.wantCensus(baseline)
	equal(t, "switches", len(n.eventsOf(Switched)), 1)
}

func TestMergingKeepsClearOfAvoidedNodes(t *testing.T) {
	n := newNetwork(t, "AB BC CD AX BX XY YC YP PQ QD")
	cfg := n.withDetours(1, "ABCD", "AXYCD", "BXYPQD")
	n.fail("AB")
	n.wantRoute(cfg, "AXYPQD")
}

// Both detours protect only a link, so no avoided node tells them apart.
func TestMergingNeverLeadsBackToTheRepairPoint(t *testing.T) {
	n := newNetwork(t, "AB BC AX BX XY YB YP PQ QC")
	cfg := n.withDetours(1, "ABC", "AXYBC", "BXYPQC")
	n.fail("BC")
	n.wantRoute(cfg, "ABXYPQC")
}

func TestDetourThatCannotMergeIsRefused(t *testing.T) {
	// C's detour would join the LSP at A, upstream of the link that it protects.
	n := newNetwork(t, "AB BC CD CX XA BY YD")
	n.offerDetours("CXABYD")
	cfg := n.tunnel(1, "ABCD")
	cfg.Detours = true
	n.router('A').Signal(cfg)
	n.run(2 * timeout)
	n.wantRefusal(wire.ErrorSpec{Node: n.end("AB").addr, Cause: noRoute})
	equal(t, "detours at C", n.detours('C'), 0)
	n.wantRoute(cfg, "ABCD")
}

func TestNewerOfTwoOpposedDetoursIsRefused(t *testing.T) {
	n := newNetwork(t, "AB BC CD DE AX CX XY YD YB BZ ZE")
	cfg := n.withDetours(1, "ABCDE", "CXYBZE") // avoids D, and crosses B
	n.offerDetours("AXYDE")                    // avoids B, and crosses D
	n.run(2 * refresh)
	n.wantRefusal(wire.ErrorSpec{Node: n.end("XY").addr, Cause: noRoute})
	equal(t, "detours at A and C", []int{n.detours('A'), n.detours('C')}, []int{0, 1})
	n.fail("CD")
	n.wantRoute(cfg, "ABCXYBZE")
}

func TestDetourMayRunBackAlongTheLSP(t *testing.T) {
	n := newNetwork(t, "AB BC CD DE EA")
	cfg := n.withDetours(1, "ABCD", "AED", "BAED", "CBAED")
	equal(t, "reserved once for three detours", n.reserved("ED"), 100)
	n.survive(cfg, "CD", refresh, "ABCBAED", "ABCD")
}
