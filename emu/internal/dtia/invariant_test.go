package dtia

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"mplslab/controlplane/topology"
	"mplslab/dataplane"
	"mplslab/emu/internal/dtia/wire"
)

var algorithms = []Algorithm{OneOrigin, ManyOrigins, Classes}

func TestInvariantsOnRandomMaps(t *testing.T) {
	changes := map[Algorithm]int{}
	for seed := range uint64(60) {
		random := rand.New(rand.NewPCG(seed, 0))
		const ases = 10
		s, a := published(), algorithms[seed%3]
		s.MaxWeight, s.Quota, s.Spread = []int{1, 5, 100}[random.IntN(3)], random.IntN(2) == 0, random.IntN(2) == 0
		g := newRig(t, randomMap(random, ases, ">>>="), s)
		g.loseAtRandom(seed, 0.3*float64(seed%2))
		var flows []Flow
		for i := range 4 {
			flows = append(flows, Flow{From: topology.NodeID(i), To: topology.NodeID(ases - 1 - random.IntN(2)), Rate: 800 * kbps, Size: 1000, Start: time.Duration(i) * 100 * ms})
		}
		g.begin(a, 1500*ms, flows...)
		g.run(4 * time.Second)
		what := fmt.Sprintf("seed %d: ", seed)
		sent, accounted := 0, 0
		for _, r := range g.routers {
			log := r.Drain()
			expect(t, what+"discards", len(log.Discards), 0)
			accounted += len(log.Drops)
			for _, f := range log.Flows {
				sent, accounted = sent+len(f.Sent), accounted+len(f.Arrivals)
			}
			if a == Classes && !slices.ContainsFunc(log.Events, func(e Event) bool { return e.Kind == Overload }) {
				expect(t, what+"requests of an AS with no overload", log.Messages.Requests, 0)
			}
			for _, e := range log.Events {
				if e.Kind != WeightsChanged {
					continue
				}
				changes[a]++
				same := slices.EqualFunc(e.Hops, g.net.whole.Toward(e.Destination).Hops(r.Self), func(h Hop, a topology.Arc) bool {
					return h.Arc == a && h.Weight >= 1 && h.Weight <= s.MaxWeight
				})
				expect(t, fmt.Sprint(what, e.Hops, " are the map's hops, with weights in range"), same, true)
			}
		}
		expect(t, what+"packets sent", sent, 150+140+130+120)
		expect(t, what+"packets that arrived or were dropped", accounted, sent)
	}
	for _, a := range algorithms {
		expect(t, fmt.Sprint(a, " changed weights"), changes[a] > 10, true)
	}
}

func TestNoOverloadNoMessages(t *testing.T) {
	for _, a := range algorithms {
		g := congest(t, a, 400, 500)
		g.run(3 * time.Second)
		expect(t, string(a), len(g.sent), 0)
	}
}

func TestALoadAtTheThresholdIsNoOverload(t *testing.T) {
	g := newRig(t, figure41, published())
	g.begin(None, 1, g.flow("O3", "X", kbps))
	for _, percent := range []int{0, 75, 76, 76, 75} {
		g.meter("V1-X", "O3", "X", percent)
		g.run(100 * ms)
	}
	var got []string
	for _, e := range g.router("X").log.Events {
		got = append(got, fmt.Sprintf("%s %.2f %v", e.Kind, e.Load, e.At.Sub(g.router("X").log.Start)))
	}
	expect(t, "events", fmt.Sprint(got), "[overload 0.76 300ms relief 0.75 500ms]")
}

func TestAResendRepairsALossAndIsAppliedOnce(t *testing.T) {
	for _, lost := range []string{"", "X-V2", "V2-Y", "V2-O1", "Y-O1"} {
		s := published()
		s.Quota, s.Overload, s.OriginShare = false, 0.6, 0.01 // O3 alone keeps the link overloaded
		g := newRig(t, figure41, s)
		g.lose = func(m sentMessage) bool { return m.from+"-"+m.to == lost && m.Attempt == 0 }
		g.begin(ManyOrigins, 0, Flow{From: g.node("O1"), To: g.node("D1"), Rate: 200 * kbps, Size: 100}, g.flow("O3", "D1", 700*kbps))
		g.run(3 * time.Second)
		expect(t, "O1, with a loss on "+lost, g.weights("O1"), "V1:7 V2:1 Y:1")
		expect(t, "Y, with a loss on "+lost, g.weights("Y"), "V1:3 V2:1")
		expect(t, "resends", g.messages().Resends >= 4*5, true)
	}
}

func TestAResetChangesNoWeightAndLetsTheRequestThroughAgain(t *testing.T) {
	g := table43(t, OneOrigin, func(s *Settings) { s.Quota = false })
	g.run(time.Second)
	expect(t, "resets", g.travels(wire.Reset), "V2-O1 V2-Y X-V2 Y-O1")
	expect(t, "Y after the reset", g.weights("Y"), "V1:3 V2:1")
	for i, want := range []int{4 + 3, 4 + 3} { // the second has the same trio, and stops at V2
		g.hand("X-V2", g.request(wire.OneOrigin, 1<<62+uint64(i)))
		g.run(100 * ms)
		expect(t, "requests", g.messages().Requests, want)
	}
	expect(t, "Y, whose penalties add up", g.weights("Y"), "V1:7 V2:1")
}

func TestARequestChangesOnceInTwoWindows(t *testing.T) {
	g := newRig(t, figure41, published())
	g.prepare(OneOrigin, 0, g.flow("O1", "D1", kbps), g.flow("O3", "D1", kbps))
	g.router("X").Resume(g.now, g.now)
	var origins []string
	for _, heaviest := range []string{"O1", "O3", "O3", "O1", "O3", "O1"} {
		g.meter("V2-X", heaviest, "D1", 80)
		g.run(100 * ms)
	}
	for _, m := range g.sent {
		origins = append(origins, g.names(m.Origins...))
	}
	expect(t, "requests", fmt.Sprint(origins), "[O1 O3]")
}

func TestManyOriginsAsksAboutEachDestinationAndSparesAFullFeeder(t *testing.T) {
	g := newRig(t, figure41, published())
	g.prepare(ManyOrigins, 0, g.flow("O1", "D1", kbps), g.flow("O2", "X", kbps))
	g.router("X").Resume(g.now, g.now)
	g.meter("V2-X", "O1", "D1", 40)
	g.meter("V2-X", "O2", "X", 40)
	g.meter("V1-X", "O1", "D1", 80)
	g.run(150 * ms)
	var got []string
	for _, m := range g.sent {
		got = append(got, fmt.Sprint(m.to, ": ", g.names(m.Origins[0], m.Destination), " ", len(m.Feeders)))
	}
	slices.Sort(got)
	expect(t, "requests", fmt.Sprint(got), "[V1: O1 D1 0 V2: O1 D1 0 V2: O2 X 0]")
}

func TestTheQuotaOfTheDestination(t *testing.T) {
	const text = "O>X O>T O>W O>Z T>X W>X Z>T"
	for _, a := range algorithms {
		g := newRig(t, text, published())
		g.prepare(a, 0, g.flow("O", "X", kbps))
		for _, r := range g.routers {
			r.Resume(g.now, g.now)
		}
		for arc, percent := range map[string]int{"T-X": 80, "W-X": 10, "O-X": 10, "O-T": 10} {
			g.meter(arc, "O", "X", percent)
		}
		g.run(190 * ms)
		expect(t, string(a), g.weights("O"), "T:1 W:30 X:100 Z:1")
	}
}

func TestClassesStepsTowardTheOverloadOverLinksThatExist(t *testing.T) {
	// O has no choice, so the first request is for A. X-A is on the map alone, and V2-A has failed unknown to X.
	g := newRig(t, "O>A A>B A>C B>V1 B>V2 C>V2 V1>X V2>X X>D X=A A=V2", published(), "X-A")
	g.prepare(Classes, 0, g.flow("O", "D", kbps))
	for _, r := range g.routers {
		r.Resume(g.now, g.now)
	}
	g.setCut("A-V2", true)
	for range 3 {
		g.meter("V2-X", "O", "D", 90)
		g.meter("V1-X", "O", "D", 10)
		g.run(100 * ms)
	}
	g.run(90 * ms)
	var arrived []string
	for _, m := range g.sent {
		if m.Type == wire.Classes && g.names(m.Target) == m.to {
			arrived = append(arrived, m.to+" "+g.classes(m))
		}
	}
	expect(t, "requests", fmt.Sprint(arrived), "[A B|||C| B V1|||V2|]")
	expect(t, "A", g.weights("A"), "B:7 C:1")
	expect(t, "B", g.weights("B"), "V1:7 V2:1")
}

func TestAHopThatSurvivesAFailureKeepsItsWeight(t *testing.T) {
	g := table43(t, Classes, func(s *Settings) { s.Bands = 8 })
	g.setCut("O1-Y", true)
	expect(t, "after the failure", g.weights("O1"), "V1:7 V2:1")
	g.setCut("O1-Y", false)
	expect(t, "after the repair", g.weights("O1"), "V1:7 V2:1 Y:1")
	g.prepare(Classes, 0, g.trial.Flows...)
	expect(t, "in the next trial", g.weights("O1"), "V1:1 V2:1 Y:1")
}

func TestADropHasItsCause(t *testing.T) {
	g := newRig(t, "O>P O>Q P>D Q>D S", published(), "O-Q")
	g.begin(None, 20*ms, g.flow("O", "D", 400*kbps), g.flow("O", "S", 200*kbps))
	g.run(time.Second)
	var got []string
	for _, d := range g.router("O").Drain().Drops {
		got = append(got, fmt.Sprint(d.Flow, "/", d.Seq, " ", d.Cause))
	}
	expect(t, "drops", fmt.Sprint(got), "[1/0 no route 0/1 link not built]")
}

func TestDiscardsAreCounted(t *testing.T) {
	g := newRig(t, figure41, published())
	g.begin(OneOrigin, 1, g.flow("O1", "D1", kbps))
	y := g.router("Y")
	changed := func(change func(*wire.Message)) []byte {
		m := g.request(wire.OneOrigin, 1)
		m.Map = g.net.version
		change(&m)
		return m.Append(nil)
	}
	for _, c := range []struct {
		from string
		data []byte
		want wire.Error
	}{
		{"V2", []byte("DTIA"), wire.ErrTruncated},
		{"V1", changed(func(*wire.Message) {}), errStranger},
		{"V2", changed(func(m *wire.Message) { m.Map++ }), errOtherMap},
		{"V2", changed(func(m *wire.Message) { m.Origins = []wire.AS{7} }), errUnknown},
		{"V2", changed(func(m *wire.Message) { m.Upstream = m.Origins[0] }), errUnknown},
		{"V2", changed(func(m *wire.Message) { m.Type, m.Reports = wire.Notice, []wire.Report{{Down: true}} }), errUnknown},
		{"V2", changed(func(m *wire.Message) { m.Type = wire.Classes }), errOtherRun},
		{"V2", changed(func(m *wire.Message) { m.Destination = m.Congested }), errOtherRun},
	} {
		y.log.Discards = nil
		y.Receive(g.now, y.ports[g.arc("Y-V2")], dataplane.Datagram{Src: addressOf(g.node(c.from)), Payload: c.data})
		expect(t, "discards", fmt.Sprint(y.log.Discards), fmt.Sprint(map[wire.Error]int{c.want: 1}))
	}
	expect(t, "weights", g.weights("Y"), "V1:1 V2:1")
	expect(t, "messages", y.log.Messages, Messages{})
}

func TestOneCallComputesFewRoutes(t *testing.T) {
	text := "O>P O>Q"
	for i := range linksEachCall / 2 {
		text += fmt.Sprintf(" P>D%d Q>D%d", i, i)
	}
	g := &rig{t: t, graph: draw(text), settings: published(), now: time.Unix(1000, 0)}
	g.net, _ = NewNetwork(g.graph, nil, addressOf)
	g.routers = make([]*Router, 1)
	g.boot(0, false)
	r := g.routers[0]
	g.begin(None, 0, g.flow("P", "D0", kbps), g.flow("P", "D1", kbps), g.flow("P", "D2", kbps))
	r.LinkDown(g.now, 0)
	for done := 1; done < 3; done++ {
		expect(t, "destinations rerouted", len(g.events("O", RoutesChanged)), done)
		expect(t, "deadline", r.Deadline(), g.now)
		r.Tick(g.now)
	}
	expect(t, "destinations rerouted", len(g.events("O", RoutesChanged)), 3)
}

func TestOneCallTellsFewNeighbours(t *testing.T) {
	text := "P>D"
	for i := range neighboursEachCall + 1 {
		text += fmt.Sprintf(" T%d>P", i)
	}
	g := newRig(t, text, published())
	g.setCut("P-D", true)
	expect(t, "notices at once", g.messages().Notices, neighboursEachCall)
	g.run(0)
	expect(t, "notices after a tick", g.messages().Notices, neighboursEachCall+1)
}

func TestWindowsStartAfreshWithoutAReset(t *testing.T) {
	g := congest(t, None, 840, 400)
	g.run(2 * time.Second)
	x := g.router("X")
	x.Drain()
	x.Start(g.now, g.now)
	g.run(time.Second)
	near(t, "V2-X", g.received("V2-X", 0, 2), 820)
}

func TestNoPacketAllocates(t *testing.T) {
	s := published()
	s.Window = time.Hour
	g := newRig(t, "O>P O>Q P>X Q>X X>D", s)
	g.begin(ManyOrigins, 0, g.flow("O", "D", 400*kbps))
	g.run(100 * ms)
	allocs := testing.AllocsPerRun(1, func() {
		for range 1000 { // some 100 packets, for which the logs have room
			g.now = g.now.Add(ms)
			for _, r := range g.routers {
				for _, f := range r.plane.Due(g.now) {
					a := r.Links[f.Port].Arc
					to := g.routers[g.graph.To(a)]
					f.Port = to.ports[a.Reverse()]
					to.plane.Receive(g.now, f)
				}
			}
		}
	})
	expect(t, "allocations", allocs, 0)
	expect(t, "packets arrived", len(g.router("D").Drain().Flows[0].Arrivals) > 200, true)
}

func FuzzReceive(f *testing.F) {
	seeds := newRig(f, figure41, published())
	for t := wire.Notice; t <= wire.Reset; t++ {
		m := seeds.request(t, 1)
		m.Map, m.Reports = seeds.net.version, []wire.Report{{Link: seeds.net.link(0), Serial: 1, Down: true}}
		f.Add(uint8(t), m.Append(nil))
	}
	f.Fuzz(func(t *testing.T, algorithm uint8, b []byte) {
		g := newRig(t, figure41, published())
		g.begin(algorithms[algorithm%3], 1, g.flow("O1", "D1", kbps))
		g.router("Y").Receive(g.now, g.router("Y").ports[g.arc("Y-V2")], dataplane.Datagram{Src: addressOf(g.node("V2")), Payload: b})
		g.run(time.Second)
		for _, r := range g.routers {
			expect(t, "settled", r.Settled(), true)
		}
	})
}
