package rsvp

import (
	"testing"

	"mplslab/controlplane/bandwidth"
	"mplslab/rsvp/wire"
)

// example4 is the network of RFC 4090 section 7.1.2.1, with A to I for R1 to R9.
const example4 = "AB BC CD DE EF BG CH DI GH HI IE"

// RFC 4090 sections 7.1.2.1, 7.1.3 and 8.1.
func TestDetoursMergeAsInTheRFC(t *testing.T) {
	n := newNetwork(t, example4)
	cfg := n.withDetours(1, "ABCDEF", "BGHIDEF", "CHIEF")
	merged := n.last("HI", wire.Path)
	equal(t, "merged DETOUR", merged.Detour, []wire.DetourPair{pair('C', 'D'), pair('B', 'C')})
	equal(t, "hops left in the merged route", len(merged.ExplicitRoute), 3)
	equal(t, "DETOUR below the merge point", n.last("EF", wire.Path).Detour, nil)
	equal(t, "reserved", []bandwidth.Rate{n.reserved("HI"), n.reserved("ID"), n.reserved("EF")}, []bandwidth.Rate{100, 0, 100})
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

func TestPathTurnsBackBeforeItsNewRouteIsUp(t *testing.T) {
	n := newNetwork(t, "AB BC CD BE ED")
	cfg := n.establish(n.tunnel(1, "ABCD"), "ABCD")
	baseline, original := n.census(), n.last("AB", wire.Path).Message
	original.ID = nil
	turned := *original
	turned.ExplicitRoute = n.explicitRoute("ABED")
	n.keepsTo(cfg, "ABCD")
	n.inject("AB", &turned)
	n.run(ms)
	n.inject("AB", original)
	equal(t, "Paths at B", n.router('B').Census().Paths, 1)
	n.run(10 * ms)
	n.wantCensus(baseline)
}

func TestShortestDetourIsChosen(t *testing.T) {
	n := newNetwork(t, "AB BC CD AX BX XY YD YP PD")
	cfg := n.withDetours(1, "ABCD", "AXYD", "BXYPD")
	n.fail("BC")
	n.wantRoute(cfg, "ABXYD")
}

// RFC 4090 section 7.1.2. The LSP crosses D, and the detour's own route does not.
func TestWhatKeepsADetourFromJoiningTheLSP(t *testing.T) {
	for _, c := range []struct {
		name   string
		pair   wire.DetourPair
		passed byte
		answer wire.Type
	}{
		{"nothing", pair('X', 'A'), 'X', wire.Resv},
		{"it avoids D", pair('X', 'D'), 'X', wire.PathErr},
		{"it began at D", pair('D', 'E'), 'X', wire.PathErr},
		{"it came through D", pair('X', 'A'), 'D', wire.PathErr},
	} {
		t.Run(c.name, func(t *testing.T) {
			n := newNetwork(t, "AB BC CD DE XB CE")
			n.withDetours(1, "ABCDE")
			m := n.last("AB", wire.Path).Message
			m.ID, m.Hop.Addr, m.FastReroute, m.ExplicitRoute = nil, n.end("XB").addr, nil, n.explicitRoute("XBCE")
			m.Detour, m.RecordRoute = []wire.DetourPair{c.pair}, []wire.RecordedHop{{Addr: routerID(c.passed)}}
			n.sent = nil
			n.inject("XB", m)
			equal(t, "messages sent", len(n.sent), 1)
			equal(t, "answer", n.sent[0].Type, c.answer)
		})
	}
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
	n.survive(cfg, "CD", refresh, "ABCBAED")
}
