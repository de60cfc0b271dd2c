package dtia

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"mplslab/controlplane/interdomain"
	"mplslab/controlplane/topology"
	"mplslab/emu/internal/dtia/wire"
	"mplslab/emu/internal/event"
)

func (g *rig) routesTaken(log Log) (names []string) {
	for _, route := range log.Flows[0].Routes {
		var path topology.Path
		for _, a := range route {
			path = append(path, topology.Arc(a))
		}
		names = append(names, strings.Join(g.graph.Names(path), ""))
	}
	return names
}

func TestPacketsLoopUntilTheNoticeComes(t *testing.T) { // E8
	g := newRig(t, figure32, published())
	g.begin(None, time.Second, g.flow("C", "A", 400*kbps))
	g.run(305 * ms)
	expect(t, "B before", fmt.Sprint(g.router("B").Routes()[0].Rank, " ", g.weights("B")), "customer A:1")
	expect(t, "C before", fmt.Sprint(g.router("C").Routes()[0].Rank, " ", g.weights("C")), "peer B:1")
	g.setCut("A-B", true)
	expect(t, "B at once", fmt.Sprint(g.router("B").Routes()[0].Rank, " ", g.weights("B")), "backup-1 C:1")
	expect(t, "C until it is told", g.weights("C"), "B:1")
	cut := event.At(g.now)
	g.run(time.Second)
	expect(t, "C after", fmt.Sprint(g.router("C").Routes()[0].Rank, " ", g.weights("C")), "provider D:1")
	if took := g.events("C", RoutesChanged)[0].At.Sub(cut); took < 10*ms || took > 15*ms {
		t.Errorf("C changed its route %v after the cut, want the link's delay and at most one packet's time", took)
	}
	log := g.router("A").Drain()
	expect(t, "routes", fmt.Sprint(g.routesTaken(log)), "[CBA CDA CBCDA]")
	expect(t, "sent", len(g.router("C").Drain().Flows[0].Sent), 100)
	expect(t, "arrived, less the two on the link that was cut", len(log.Flows[0].Arrivals), 98)
}

func TestALoopThatLastsEndsByTTL(t *testing.T) {
	g := newRig(t, figure32, published())
	g.lose = func(sentMessage) bool { return true }
	g.begin(None, 10*ms, g.flow("C", "A", 400*kbps))
	g.setCut("A-B", true)
	g.run(5 * time.Second)
	drops := slices.Concat(g.router("B").log.Drops, g.router("C").log.Drops)
	if len(drops) != 1 || drops[0].Cause != TTLExpired || drops[0].Seq != 0 {
		t.Errorf("drops: %v, want the one packet's TTL to expire", drops)
	}
}

func TestANoticeGoesOnlyAsFarAsItChangesARank(t *testing.T) {
	g := newRig(t, "T>K K>P K>Q P>D Q>D K=E E=F E>G", published())
	g.begin(None, ms, g.flow("T", "D", kbps))
	g.setCut("P-D", true)
	g.run(time.Second)
	expect(t, "one provider lost", g.travels(wire.Notice), "P-K")
	expect(t, "K", g.weights("K"), "Q:1")

	g.sent = nil
	g.setCut("Q-D", true)
	g.run(time.Second)
	expect(t, "both lost, and none from one peer to another", g.travels(wire.Notice), "E-G K-E K-P K-Q K-T Q-K")
	expect(t, "failures that T knows", len(g.router("T").Down()), 2)
	expect(t, "T", g.router("T").Routes()[0].Rank, interdomain.Unreachable)

	g.setCut("Q-D", false)
	g.run(time.Second)
	g.setCut("P-D", false) // this changes no rank at K
	g.run(time.Second)
	for _, r := range g.routers {
		expect(t, "failures left at "+g.graph.Nodes[r.Self].Name, len(r.Down()), 0)
	}
}

func TestNoticesWaitForALinkAndARepairCancelsThem(t *testing.T) {
	for _, repaired := range []bool{false, true} {
		g := newRig(t, "T>P P>D", published())
		g.begin(None, ms, g.flow("T", "D", kbps))
		g.setCut("T-P", true)
		g.setCut("P-D", true)
		g.run(time.Second)
		g.setCut("P-D", !repaired)
		g.run(time.Second)
		expect(t, "P waits quietly", g.router("P").Settled(), true)
		g.setCut("T-P", false)
		g.run(time.Second)
		heard := slices.ContainsFunc(g.events("T", NoticeReceived), func(e Event) bool { return e.Down && e.Arc == g.arc("P-D") })
		expect(t, fmt.Sprint("T hears of the failure, repaired ", repaired), heard, !repaired)
		expect(t, "T has a route", g.weights("T") == "P:1", repaired)
	}
}

func TestHoldOffAndWaitToRestore(t *testing.T) {
	s := published()
	s.HoldOff, s.WaitToRestore = 50*ms, 200*ms
	g := newRig(t, figure32, s)
	g.begin(None, ms, g.flow("C", "A", kbps))
	for _, step := range []struct {
		cut  bool
		wait time.Duration
		hops string
	}{
		{true, 49 * ms, "A:1"}, {false, time.Second, "A:1"}, // too short a fault
		{true, 49 * ms, "A:1"}, {true, ms, "C:1"},
		{false, 199 * ms, "C:1"}, {true, time.Second, "C:1"}, // too short a repair
		{false, 199 * ms, "C:1"}, {false, ms, "A:1"},
	} {
		g.setCut("A-B", step.cut)
		g.run(step.wait)
		expect(t, fmt.Sprint("B after ", g.now.Sub(g.start)), g.weights("B"), step.hops)
	}
	expect(t, "changes", len(g.events("B", RoutesChanged)), 2)
	expect(t, "restorations", len(g.events("B", WaitToRestoreExpired)), 1)
}

func TestARestartedASLearnsWhatIsDown(t *testing.T) {
	g := newRig(t, "T>K K>P K>Q K>R P>D Q>D R>D", published())
	g.begin(None, ms, g.flow("T", "D", kbps))
	g.setCut("P-D", true)
	g.setCut("K-Q", true)
	g.run(time.Second)
	g.setCrashed(g.node("K"), true)
	g.run(time.Second)
	g.setCrashed(g.node("K"), false)
	g.run(time.Second)
	expect(t, "K", g.weights("K"), "R:1")
	expect(t, "T", g.weights("T"), "K:1")
}

func TestAFailureIsToldWhenANewDestinationNeedsIt(t *testing.T) {
	g := newRig(t, "T>K K>P P>D P>E", published())
	g.begin(None, ms, g.flow("T", "E", kbps))
	g.setCut("P-D", true)
	g.run(time.Second)
	expect(t, "failures that T knows", len(g.router("T").Down()), 0)
	g.begin(None, ms, g.flow("T", "D", kbps))
	g.run(time.Second)
	expect(t, "T", g.router("T").Routes()[0].Rank, interdomain.Unreachable)
}

func TestManyReportsTakeSeveralNotices(t *testing.T) {
	text := "T>P"
	for i := range 2*reportsEachNotice + 1 {
		text += fmt.Sprint(" P>D", i)
	}
	g := newRig(t, text, published())
	g.setCut("T-P", true)
	for i := range topology.LinkID(2*reportsEachNotice + 1) {
		g.cut[1+i] = true
		g.detect(1 + i)
	}
	g.setCut("T-P", false)
	g.run(time.Second)
	expect(t, "failures that T knows", len(g.router("T").Down()), 2*reportsEachNotice+1)
	for _, m := range g.sent {
		expect(t, "a notice is short", len(m.Reports) <= reportsEachNotice, true)
	}
}

// randomMap joins each AS to a provider before it, and adds links of the given kinds.
func randomMap(random *rand.Rand, ases int, kinds string) string {
	words := []string{"N0"}
	for b := 1; b < ases; b++ {
		provider := random.IntN(b)
		for a := range b {
			if a == provider {
				words = append(words, fmt.Sprintf("N%d>N%d", a, b))
			} else if random.IntN(3) == 0 {
				words = append(words, fmt.Sprintf("N%d%cN%d", a, kinds[random.IntN(len(kinds))], b))
			}
		}
	}
	return strings.Join(words, " ")
}

// converged compares every AS's routes with those of one who knows every failure.
func (g *rig) converged() error {
	var down []topology.LinkID
	for id, l := range g.graph.Links {
		if g.cut[topology.LinkID(id)] || g.routers[l.A] == nil || g.routers[l.B] == nil {
			down = append(down, topology.LinkID(id))
		}
	}
	for _, f := range g.trial.Flows {
		truth := g.net.whole.Without(down...).Toward(f.To)
		for _, r := range g.routers {
			switch {
			case r == nil:
			case !r.Settled():
				return fmt.Errorf("N%d has not settled", r.Self)
			case !sameRoute(*r.destination(f.To).routes, truth, r.Self):
				return fmt.Errorf("N%d has hops %v to N%d, want %v; it knows of %v, of %v", r.Self, r.destination(f.To).weights(), f.To, truth.Hops(r.Self), r.down, down)
			case len(down) == 0 && len(r.down) > 0:
				return fmt.Errorf("N%d still takes %v to be down", r.Self, r.down)
			}
		}
	}
	return nil
}

// Each step cuts or repairs a link, and the last leaves some AS short of news by the plain rules.
func TestFailuresThatMatterTogether(t *testing.T) {
	for why, c := range map[string]struct{ text, steps string }{
		"one end's repair has no way to Z": {"K>D D>M K>Z M>Z", "K-D D-M K-D"},
		"a repair hides a later failure":   {"Z K>Z U>K T>U T>D", "T-U T-D T-U"},
	} {
		s := published()
		s.WaitToRestore = 50 * ms
		g := newRig(t, c.text, s)
		g.begin(None, ms, Flow{To: g.node("D"), Rate: kbps, Size: 100})
		for link := range strings.FieldsSeq(c.steps) {
			g.setCut(link, !g.cut[g.arc(link).Link()])
			g.run(time.Second)
		}
		if err := g.converged(); err != nil {
			t.Errorf("%s: %v", why, err)
		}
	}
}

func TestRoutesConvergeThoughNoticesAreLost(t *testing.T) {
	for seed := range uint64(90) {
		random := rand.New(rand.NewPCG(seed, 0))
		const ases = 8
		text := randomMap(random, ases, []string{">>=", ">==", ">>=~&"}[seed%3])
		s := published()
		s.WaitToRestore = time.Duration(random.IntN(2)) * 50 * ms
		g := newRig(t, text, s)
		g.loseAtRandom(seed, 0.25)
		g.begin(None, ms, Flow{To: topology.NodeID(1 + random.IntN(ases-1)), Rate: kbps, Size: 100})
		var steps []string
		check := func() {
			g.run(time.Minute)
			if err := g.converged(); err != nil {
				t.Errorf("seed %d, %s, after %v: %v", seed, text, steps, err)
			}
		}
		for range 12 {
			if as := topology.NodeID(random.IntN(ases)); random.IntN(5) == 0 {
				g.setCrashed(as, g.routers[as] != nil)
				steps = append(steps, fmt.Sprint("N", as))
			} else {
				l := topology.LinkID(random.IntN(len(g.graph.Links)))
				g.setCut(g.arcName(l.Forward()), !g.cut[l])
				steps = append(steps, g.arcName(l.Forward()))
			}
			if g.run(time.Duration(random.IntN(40)) * ms); random.IntN(2) == 0 {
				check()
			}
		}
		for as, r := range g.routers {
			if r == nil {
				g.setCrashed(topology.NodeID(as), false)
			}
		}
		for l := range topology.LinkID(len(g.graph.Links)) {
			g.setCut(g.arcName(l.Forward()), false)
		}
		steps = append(steps, "all repaired")
		check()
	}
}

func TestEachTrialDeliversAlike(t *testing.T) {
	g := newRig(t, figure41, published())
	for range 2 {
		g.begin(None, 30*ms, g.flow("O1", "D1", 400*kbps))
		g.run(time.Second)
		expect(t, "routes", fmt.Sprint(g.routesTaken(g.router("D1").Drain())), "[O1V1XD1 O1YV1XD1 O1V2XD1]")
	}
}

func TestEachChangeOfRouteNamesItsOwnLink(t *testing.T) {
	g := newRig(t, "P>O Q>O P>X P>Y P>Z Q>X Q>Y", published())
	g.begin(None, time.Second, g.flow("O", "X", kbps), g.flow("O", "Y", kbps))
	g.run(100 * ms)
	report := func(arc string, serial uint64, down bool) wire.Report {
		return wire.Report{Link: g.net.link(g.arc(arc)), Serial: serial, Down: down}
	}
	g.hand("P-O", wire.Message{Type: wire.Notice, Reports: []wire.Report{report("P-Z", 1, true), report("P-X", 1, true)}})
	g.hand("P-O", wire.Message{Type: wire.Notice, Reports: []wire.Report{report("P-Z", 2, false), report("P-X", 2, false), report("P-Y", 2, true)}})
	var got []string
	for _, e := range g.events("O", RoutesChanged) {
		got = append(got, fmt.Sprint(g.graph.Nodes[e.Destination].Name, " ", g.arcName(e.Arc), " ", e.Down))
	}
	expect(t, "destination, link and down", strings.Join(got, ", "), "X P-X true, X P-X false, Y P-Y true")
}
