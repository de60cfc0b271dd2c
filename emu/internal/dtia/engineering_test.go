package dtia

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"mplslab/controlplane/bandwidth"
	"mplslab/emu/internal/dtia/wire"
)

// table43 gives the ASes of figure 4.1 one window of the loads of Silva's table 4.3,
// and of upstream loads that lead to them, and lets the algorithm answer it.
func table43(t *testing.T, a Algorithm, change func(*Settings)) *rig {
	t.Helper()
	s := published()
	s.Overload, s.Window = 0.6, time.Second
	change(&s)
	g := newRig(t, figure41, s)
	g.prepare(a, 0, g.flow("O1", "D1", kbps), g.flow("O2", "D1", kbps), g.flow("O3", "D1", kbps))
	for _, r := range g.routers {
		r.Resume(g.now, g.now)
	}
	for row, percent := range map[string]int{
		"V1-X O1": 20, "V1-X O2": 15, "V2-X O1": 30, "V2-X O2": 20, "V2-X O3": 20,
		"O1-V1 O1": 10, "O1-V2 O1": 20, "O1-Y O1": 20, "Y-V1 O1": 10, "Y-V2 O1": 10,
		"O2-Y O2": 25, "O2-V2 O2": 10, "Y-V1 O2": 15, "Y-V2 O2": 10, "O3-V2 O3": 20,
	} {
		arc, origin, _ := strings.Cut(row, " ")
		g.meter(arc, origin, "D1", percent)
	}
	g.run(1500 * ms)
	return g
}

func asPublished(*Settings) {}

func TestOneOriginFloodsTowardIt(t *testing.T) { // E2, A6
	g := table43(t, OneOrigin, asPublished)
	expect(t, "flood", g.travels(wire.OneOrigin), "V2-O1 V2-Y X-V2 Y-O1")
	for _, m := range g.sent {
		expect(t, "message", g.names(m.Destination, m.Upstream, m.Congested)+"; "+g.names(m.Origins...)+"; "+g.names(m.Feeders...), "D1 V2 X; O1; V1")
	}
	expect(t, "messages", g.messages(), Messages{Requests: 4})
	expect(t, "O1", g.weights("O1"), "V1:30 V2:1 Y:1")
	expect(t, "Y", g.weights("Y"), "V1:30 V2:1")
}

func TestPenaltiesWithoutTheQuotaRule(t *testing.T) { // E3, A6
	g := table43(t, OneOrigin, func(s *Settings) { s.Quota = false })
	hops := g.router("Y").destinations[0].hops
	expect(t, "penalties", [2]int{hops[0].penalty, hops[1].penalty}, [2]int{0, 1})
	expect(t, "Y", g.weights("Y"), "V1:3 V2:1")
	expect(t, "O1, after two copies", g.weights("O1"), "V1:7 V2:1 Y:1")
}

func TestManyOriginsNarrowsTheSet(t *testing.T) { // E4, A7
	g := table43(t, ManyOrigins, asPublished)
	var got []string
	for _, m := range g.sent {
		got = append(got, m.from+"-"+m.to+": "+g.names(m.Origins...))
		expect(t, "feeders", g.names(m.Feeders...), "V1")
	}
	slices.Sort(got)
	expect(t, "flood", strings.Join(got, ", "), "V2-O1: O1, V2-O2: O2, V2-O3: O3, V2-Y: O1 O2, X-V2: O1 O2 O3, Y-O1: O1, Y-O2: O2")
	expect(t, "messages", g.messages(), Messages{Requests: 7})
	expect(t, "O2", g.weights("O2"), "V2:1 Y:1")
	expect(t, "O3", g.weights("O3"), "V2:1")
}

func TestManyOriginsFallsBackOnTheHeaviest(t *testing.T) {
	g := table43(t, ManyOrigins, func(s *Settings) { s.OriginShare = 0.31 })
	expect(t, "origins", g.names(g.sent[0].Origins...), "O1")
}

func (g *rig) classes(m sentMessage) string {
	var all []string
	for _, c := range m.Classes {
		all = append(all, g.names(c...))
	}
	return strings.Join(all, "|")
}

func TestClassesOfTheWorkedExample(t *testing.T) { // E5, E6, A8
	for _, c := range []struct {
		spread           bool
		classes, weights string
		states           [3]class // Y, V1, V2
	}{
		{false, "|V1|Y|V2|", "V1:5 V2:1 Y:3", [3]class{2, 1, 3}},
		{true, "V1||Y|V2|", "V1:7 V2:1 Y:3", [3]class{2, 0, 3}},
	} {
		g := table43(t, Classes, func(s *Settings) { s.Bands, s.Spread = 8, c.spread })
		x, hops := g.router("X"), g.router("O1").destinations[0].hops
		expect(t, "indexes", [2]int{x.loadIndex(0.35), x.loadIndex(0.7)}, [2]int{2, -2})
		expect(t, "classes", g.classes(g.sent[0]), c.classes)
		expect(t, "weights", g.weights("O1"), c.weights)
		expect(t, "states", [3]class{hops[0].class, hops[1].class, hops[2].class}, c.states)
		expect(t, "frontier", fmt.Sprint(x.requests.made[g.arc("X-V2")].frontiers[pair{g.node("O1"), g.node("D1")}]), fmt.Sprint([]int{int(g.node("V1"))}))
		expect(t, "messages", g.messages(), Messages{Requests: 1, Carried: 1})
	}
}

func TestLoadIndexAndExponentialWeights(t *testing.T) { // A4, A5
	for load, want := range map[float64]int{0: 2, 0.249: 2, 0.25: 1, 0.499: 1, 0.5: -1, 0.749: -1, 0.75: -2, 1: -2, 1.04: -2} {
		expect(t, fmt.Sprint("index of ", load), published().loadIndex(load), want)
	}
	for fewer, want := range map[int]int{0: 1, 1: 3, 2: 7, 3: 20, 4: 55, 5: 100, 6: 100, 1000: 100} {
		expect(t, fmt.Sprint("weight for ", fewer), published().exponentialWeight(fewer), want)
	}
}

func TestEveryCellOfTheClassTables(t *testing.T) {
	classes := [4][4]class{{1, 2, 3, 4}, {1, 1, 3, 3}, {2, 2, 4, 4}, {1, 2, 3, 4}}               // table 4.16
	changes := [4][4]int{{+2, -2, -4, -6}, {+2, +2, -2, -2}, {+2, +2, -2, -2}, {+6, +4, +2, -2}} // table 4.17
	g := newRig(t, figure41, published())
	g.begin(Classes, 0, g.flow("O1", "D1", kbps))
	hops, sequence := g.router("O1").destinations[0].hops, uint64(0)
	for current := range worst + 1 {
		for received := range worst + 1 {
			for _, weight := range []int{1, 50, 100} {
				sequence++
				m := g.request(wire.Classes, sequence)
				m.Classes[received] = g.numbers("Y")
				hops[0].class, hops[0].Weight, hops[1].class, hops[1].Weight = current, weight, current, 50
				g.hand("V1-O1", m)
				what := fmt.Sprintf("class %d of weight %d receives %d", current+1, weight, received+1)
				expect(t, what, hops[0].class+1, classes[current][received])
				expect(t, what, hops[0].Weight, min(100, max(1, weight+changes[current][received])))
				expect(t, what+", and an unlisted hop", hops[1].Weight, 50+changes[current][0])
			}
		}
	}
	expect(t, "relayed", g.messages(), Messages{})
}

// request is one of figure 4.1, about O1's traffic on V2-X.
func (g *rig) request(t wire.Type, sequence uint64) wire.Message {
	n := g.numbers("X V2 D1 O1")
	return wire.Message{Type: t, Sequence: sequence, Congested: n[0], Upstream: n[1], Destination: n[2], Origins: n[3:], Target: n[3]}
}

// received returns a link's rate from one window to the end of another, in kbit/s.
func (g *rig) received(arc string, from, to int) float64 {
	a, bytes := g.arc(arc), 0
	for _, l := range g.routers[g.graph.To(a)].log.Loads {
		if l.Arc == a && l.Window >= from && l.Window < to {
			bytes += l.Bytes
		}
	}
	return 8 * float64(bytes) / (time.Duration(to-from) * g.settings.Window).Seconds() / 1000
}

func near(t *testing.T, what string, got, want float64) {
	t.Helper()
	if math.Abs(got-want) > want/100 {
		t.Errorf("%s: got %.1f, want %.1f", what, got, want)
	}
}

// congest runs O1's and O3's flows on figure 4.1. Windows of half a second hold several rounds, so they see steady rates.
func congest(t *testing.T, a Algorithm, o1, o3 bandwidth.Rate) *rig {
	t.Helper()
	s := published()
	s.Window = 500 * ms
	g := newRig(t, figure41, s)
	g.begin(a, 0, g.flow("O1", "D1", o1*kbps), g.flow("O3", "D1", o3*kbps))
	return g
}

func TestOneOriginPicksOneThatCannotHelp(t *testing.T) { // A9
	g := congest(t, OneOrigin, 720, 700)
	g.run(5100 * ms)
	offered, dropped := map[string]float64{}, 0
	for _, name := range []string{"V1", "V2"} {
		for _, o := range g.router(name).log.Offers {
			if o.Window >= 1 && o.Window < 10 {
				offered[name] += 8 * float64(o.Bytes) / 4.5 / 1000
				dropped += o.Dropped
			}
		}
	}
	near(t, "offered to V1-X", offered["V1"], 360)
	near(t, "offered to V2-X", offered["V2"], 1060)
	expect(t, "drops", dropped > 0, true)
	expect(t, "origin", g.names(g.sent[0].Origins...), "O3")
	expect(t, "messages", g.messages(), Messages{Requests: 2, Resends: 2})
	expect(t, "O1", g.weights("O1"), "V1:1 V2:1 Y:1")
}

func TestManyOriginsStopsTheLoss(t *testing.T) { // A10
	g := congest(t, ManyOrigins, 720, 700)
	g.run(10100 * ms)
	expect(t, "messages", g.messages(), Messages{Requests: 5, Resets: 5})
	near(t, "V1-X", g.received("V1-X", 4, 20), 696.8)
	near(t, "V2-X", g.received("V2-X", 4, 20), 723.2)
	expect(t, "O1, after the reset", g.weights("O1"), "V1:30 V2:1 Y:1")
	expect(t, "Y, after the reset", g.weights("Y"), "V1:30 V2:1")
	expect(t, "overloads and reliefs", [2]int{len(g.events("X", Overload)), len(g.events("X", Relief))}, [2]int{1, 1})
	expect(t, "drops", len(g.router("V2").log.Drops), 0)
}

func TestClassesBalancesWithOneMessage(t *testing.T) { // A11
	g := congest(t, None, 840, 400)
	g.run(3100 * ms)
	near(t, "V1-X before", g.received("V1-X", 1, 6), 420)
	near(t, "V2-X before", g.received("V2-X", 1, 6), 820)
	expect(t, "messages of the baseline", g.messages(), Messages{})

	g = congest(t, Classes, 840, 400)
	g.run(5100 * ms)
	expect(t, "messages", g.messages(), Messages{Requests: 1, Carried: 1})
	expect(t, "O1", g.weights("O1"), "V1:7 V2:1 Y:1")
	near(t, "V1-X", g.received("V1-X", 2, 10), 700)
	near(t, "V2-X", g.received("V2-X", 2, 10), 540)
}

func TestOneOriginOvershoots(t *testing.T) { // A12
	g := congest(t, OneOrigin, 840, 400)
	g.lose = func(m sentMessage) bool { return m.Sequence != g.sent[0].Sequence }
	g.run(10100 * ms)
	near(t, "V1-X", g.received("V1-X", 2, 20), 812.9)
	near(t, "V2-X", g.received("V2-X", 2, 20), 427.1)
	expect(t, "the overload moves to", g.arcName(g.events("X", Overload)[1].Arc), "V1-X")
}
