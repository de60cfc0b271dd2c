package rsvp

import (
	"testing"

	"mplslab/controlplane/bandwidth"
	"mplslab/dataplane"
	"mplslab/rsvp/wire"
)

// sharing sets up a tunnel on ABCD whose standby, on AED, shares for some risks.
func (n *network) sharing(id dataplane.Tunnel, rate bandwidth.Rate, priority bandwidth.Priority, risks ...uint32) {
	n.t.Helper()
	cfg := n.ranked(id, "ABCD", rate, priority)
	cfg.Standby, cfg.StandbyRisks = n.route("AED"), risks
	n.establish(cfg, "ABCD")
}

// shareDetours gives each detour the name of its first router as its risk.
func (n *network) shareDetours() {
	n.advise = func(r *router, _ Query, a *Answer) { a.Risks = []uint32{uint32(r.name)} }
}

func TestStandbysReserveTheMostThatOneRiskNeeds(t *testing.T) {
	n := newNetwork(t, threeWays)
	want := func(rate bandwidth.Rate) {
		t.Helper()
		n.run(50 * ms)
		equal(t, "reserved", []bandwidth.Rate{n.reserved("AE"), n.reserved("ED")}, []bandwidth.Rate{rate, rate})
	}
	n.sharing(1, 100, 7, 2, 1)
	n.sharing(2, 70, 7, 3)
	want(100)
	n.sharing(3, 50, 7, 3, 4)
	want(120)
	n.sharing(4, 10, 6, 9) // another priority has another pool
	n.sharing(5, 5, 7)
	want(135)
	n.router('A').Remove(2)
	want(115)
	n.router('A').Remove(1)
	want(65)
}

func TestOnlyTheGrowthIsAdmitted(t *testing.T) {
	n := newNetwork(t, threeWays)
	n.establish(n.ranked(9, "ED", capacity-100, 7), "ED")
	n.sharing(1, 100, 7, 1)
	n.sharing(2, 100, 7, 2)
	equal(t, "unsettled", n.unsettled(), 0)
	cfg := n.ranked(3, "ABCD", 1, 7)
	cfg.Standby, cfg.StandbyRisks = n.route("AED"), []uint32{2, 3}
	n.router('A').Signal(cfg)
	n.run(50 * ms)
	n.wantRefusal(wire.ErrorSpec{Node: n.end("ED").addr, Cause: noBandwidth})
}

func TestEvictionGoesOnPastABackupThatFreesNothing(t *testing.T) {
	n := newNetwork(t, threeWays)
	n.sharing(1, 50, 7, 1)
	n.sharing(2, 100, 7, 2)
	n.sharing(3, 100, 7, 3)
	n.router('E').Signal(n.ranked(9, "ED", capacity-50, 0))
	n.run(50 * ms)
	equal(t, "evictions", n.evictions(), []string{"9 preempted 3", "9 preempted 2"})
	equal(t, "reserved", n.reserved("ED"), capacity)
}

func TestOrdinaryReservationServesItsSessionsBackup(t *testing.T) {
	n := newNetwork(t, ladder)
	cfg := n.tunnel(1, "ABCD")
	cfg.Standby, cfg.StandbyRisks = n.route("ABFGHD"), []uint32{1}
	n.establish(cfg, "ABCD")
	equal(t, "reserved", []bandwidth.Rate{n.reserved("AB"), n.reserved("BF")}, []bandwidth.Rate{100, 100})
}

func TestMergedDetoursCarryAllTheirRisks(t *testing.T) {
	n := newNetwork(t, ladder)
	n.shareDetours()
	n.withDetours(1, "ABCD", "AEFGCD", "BFGCD")
	for link, want := range map[string][]uint32{"EF": {'A'}, "BF": {'B'}, "FG": {'A', 'B'}, "GC": {'A', 'B'}, "CD": nil} {
		equal(t, "risks on "+link, n.last(link, wire.Path).Risks, want)
		equal(t, "reserved on "+link, n.reserved(link), 100)
	}
	n.withDetours(2, "BCD", "BFGCD")
	equal(t, "reserved for two that one risk diverts", n.reserved("GC"), 200)
	n.withDetours(3, "AB", "AEFGCB")
	equal(t, "reserved with a third", []bandwidth.Rate{n.reserved("EF"), n.reserved("GC")}, []bandwidth.Rate{200, 200})
}

func TestDetourThatFindsNoRoomAfterMergingLeavesTheOtherItsOwn(t *testing.T) {
	n := newNetwork(t, ladder)
	n.establish(n.ranked(9, "GH", capacity-100, 7), "GH")
	n.shareDetours()
	n.withDetours(1, "AB", "AEFGHDCB")
	cfg := n.withDetours(2, "ABCD", "BFGHD")
	n.offerDetours("AEFGHD")
	n.run(2 * timeout)
	equal(t, "reserved", n.reserved("GH"), capacity)
	equal(t, "detours ready at A and B", []int{n.router('A').Census().Detours, n.router('B').Census().Detours}, []int{1, 1})
	n.fail("BC")
	n.run(10 * ms)
	n.wantRoute(cfg, "ABFGHD")
}
