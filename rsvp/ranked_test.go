package rsvp

import (
	"testing"

	"mplslab/dataplane"
)

// detouredRing has a tunnel from A to B on a ring of five. Only its third detour keeps off that link.
type detouredRing struct {
	*network
	cfg Tunnel
}

func newDetouredRing(t *testing.T, change func(*Tunnel), options ...func(*Config)) detouredRing {
	t.Helper()
	n := newNetwork(t, "AB BC CD DE EA", append(options, withReturns)...)
	cfg := n.tunnel(1, "AB")
	for _, legs := range [][2]string{{"ABC", "CB"}, {"AE", "EAB"}, {"AED", "DCB"}} {
		cfg.Ranked = append(cfg.Ranked, Ranked{routerID(legs[1][0]), n.route(legs[0]), n.route(legs[1])})
	}
	if change != nil {
		change(&cfg)
	}
	r := detouredRing{n, n.establish(cfg, "AB")}
	r.bfd(true, 1, 2, 3)
	n.events = nil
	return r
}

// bfd gives the detector's verdict on some detours. The working LSP is 0.
func (r detouredRing) bfd(up bool, ranks ...int) {
	a := r.router('A')
	for _, rank := range ranks {
		lsp := a.LSPs(1)[rank]
		a.SetLSPHealth(lsp.Session, lsp.Sender, up)
	}
	r.run(0)
}

func TestIngressTriesItsDetoursInOrder(t *testing.T) {
	r := newDetouredRing(t, nil, func(c *Config) { c.HoldOff = 10 * ms })
	baseline := r.census()
	equal(t, "unsettled", r.unsettled(), 0)
	equal(t, "reserved", []int{int(r.reserved("AB")), int(r.reserved("AE")), int(r.reserved("CB"))}, []int{100, 0, 0})

	failed := r.now
	r.cut("AB", true)
	r.bfd(false, 0)
	r.run(12 * ms)
	r.bfd(false, 1)
	r.wantRoute(r.cfg, "AEA!")
	r.run(3 * ms)
	r.bfd(false, 2)
	r.wantRoute(r.cfg, "AEDCB")
	var tried []int
	for _, e := range r.eventsOf(Switched) {
		tried = append(tried, e.Rank)
	}
	equal(t, "tries", tried, []int{1, 2, 3})
	r.wantEvents('A', failed, "fault-detected 0s", "hold-off-expired 10ms", "recovery-started 10ms", "switched 10ms",
		"detour-down 12ms", "recovery-started 12ms", "switched 12ms", "detour-down 15ms", "recovery-started 15ms", "switched 15ms")

	cleared := r.now
	r.cut("AB", false)
	r.bfd(true, 1, 2, 0)
	r.run(99 * ms)
	r.wantRoute(r.cfg, "AEDCB")
	r.run(ms)
	r.wantRoute(r.cfg, "AB")
	r.wantEvents('A', cleared, "detour-up 0s", "detour-up 0s", "fault-cleared 0s",
		"wait-to-restore-expired 100ms", "reversion-started 100ms", "reverted 100ms", "protected 100ms")
	r.wantCensus(baseline)

	r.router('A').Remove(1)
	r.run(50 * ms)
	r.wantEmpty()
}

func TestDetoursMayTurnBackAndPassTheEnds(t *testing.T) {
	for _, popAtEgress := range []bool{false, true} {
		r := newDetouredRing(t, nil, func(c *Config) { c.PopAtEgress = popAtEgress })
		for rank, walk := range []string{"ABCB", "AEAB", "AEDCB"} {
			r.bfd(false, rank)
			r.wantRoute(r.cfg, walk)
		}
		third := r.router('A').LSPs(1)[3]
		routerOf := func(l dataplane.Label) string { return string(rune('A' + l/1000 - 1)) }
		equal(t, "labels", len(third.NextHop.Labels), 2)
		equal(t, "who gave them", routerOf(third.NextHop.Labels[0])+routerOf(third.NextHop.Labels[1]), "ED")
		equal(t, "the egress knows it", r.router('B').Terminates(third.Session, third.Sender), true)
	}
}

func TestRepliesRetraceADetour(t *testing.T) {
	r := newDetouredRing(t, nil)
	for i, want := range []string{"BCBA", "BAEA", "BCDEA"} {
		at, addr, way := r.router('B'), r.router('A').LSPs(1)[i+1].Return, "B"
		for range len(want) {
			port, routed := at.table.Route(addr)
			if next, back, turns := at.WayBack(addr); turns {
				addr, port = next, back
			} else if !routed {
				break
			}
			at = at.ends[port].peer.router
			way += string(at.name)
		}
		equal(t, "way back", way, want)
		equal(t, "the ingress takes it in", at.config.ReturnAddresses.Contains(addr), true)
	}
}

func TestNothingButTheDetectorMovesTrafficToADetour(t *testing.T) {
	for _, notify := range []bool{false, true} {
		n := newNetwork(t, "AB BC CD DE EA", withReturns)
		cfg := n.tunnel(1, "ABC")
		cfg.Notify, cfg.Ranked = notify, []Ranked{{routerID('D'), n.route("AED"), n.route("DC")}}
		r := detouredRing{n, n.establish(cfg, "ABC")}
		r.bfd(true, 1)
		baseline := r.census()
		for _, link := range []string{"BC", "AB"} { // a notice and a ResvTear, and then its own link
			r.fail(link)
			r.run(2 * timeout)
			equal(t, "moves", r.moves(RecoveryStarted)+r.moves(Switched), 0)
			equal(t, "LSPs that the detector still tests", len(r.router('A').LSPs(1)), 2)
		}
		r.bfd(false, 0)
		r.wantRoute(cfg, "AEDC")

		r.repair("AB", "BC")
		r.run(2 * refresh)
		r.wantRoute(cfg, "AEDC") // the new reservation proves nothing
		r.bfd(true, 0)
		r.run(timeout)
		r.wantRoute(cfg, "ABC")
		r.wantCensus(baseline)
	}
}

func TestWithNoDetourAliveTheIngressTakesTheFirstToComeUp(t *testing.T) {
	r := newDetouredRing(t, nil)
	r.bfd(false, 1, 2, 3, 0)
	equal(t, "moves", r.moves(Switched), 0)
	r.bfd(true, 2, 1)
	r.wantRoute(r.cfg, "AEAB")
}

func TestDetoursComeBackWithTheirRouter(t *testing.T) {
	for _, name := range []byte("CDE") {
		r := newDetouredRing(t, nil)
		baseline := r.census()
		links := r.crash(name)
		r.run(50 * ms)
		r.repair(links...)
		r.run(refresh)
		r.wantCensus(baseline)
		for rank, walk := range []string{"ABCB", "AEAB", "AEDCB"} {
			r.bfd(false, rank)
			r.wantRoute(r.cfg, walk)
		}
	}
}

func TestTrafficThatStaysOnADetourIsPutBackWithoutLoss(t *testing.T) {
	r := newDetouredRing(t, func(cfg *Tunnel) { cfg.NonRevertive = true })
	baseline := r.census()
	r.bfd(false, 0)
	r.bfd(true, 0)
	r.run(refresh)
	r.wantRoute(r.cfg, "ABCB")
	r.keepsTo(r.cfg, "ABCB", "AB")
	r.router('A').Signal(r.cfg)
	r.run(100 * ms)
	r.bfd(true, 1, 2, 3)
	r.wantRoute(r.cfg, "AB")
	r.wantCensus(baseline)
}

func TestAVictimAsksForAPlaceAndLeavesItsDetoursToTheDetector(t *testing.T) {
	r := newDetouredRing(t, nil)
	stronger, evicted := r.tunnel(2, "AB"), r.now.Add(2*linkDelay)
	stronger.Bandwidth, stronger.Setup, stronger.Hold = capacity, 0, 0
	r.router('A').Signal(stronger)
	r.run(30 * ms)
	equal(t, "query", r.queries[0].Kind, QueryEvicted)
	equal(t, "moves", r.moves(Switched), 0)
	r.bfd(false, 0)
	r.wantRoute(r.cfg, "ABCB")
	started := r.eventsOf(RecoveryStarted)
	equal(t, "recoveries", len(started), 1)
	equal(t, "start of the recovery", started[0].At, evicted)
}
