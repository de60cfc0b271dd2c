package balance

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"mplslab/controlplane/topology"
	"mplslab/dataplane"
	"mplslab/emu/internal/dtia"
	"mplslab/emu/internal/event"
	"mplslab/emu/internal/measure"
	"mplslab/emu/lab"
	"mplslab/emu/result"
)

// A packet takes 11 ms over a link, and the flow sends one every 5 ms. O prefers U, its customer.
const diamond = `
version: 1
topology:
  defaults: {rate: 1M, delay: 10ms}
  links:
    - {a: O, b: U, relationship: provider}
    - {a: O, b: V, relationship: peer}
    - {a: U, b: D, relationship: provider}
    - {a: V, b: D, relationship: provider}
interdomain:
  engineering: [classes]
  window: 100ms
  duration: 1s
  flows: [{name: f, from: O, to: D, rate: 200k, size: 125}]
expect: [{metric: relief, max: 300ms}]
`

// sketch is a record that a test writes packet by packet, with times in ms from the start of the traffic.
type sketch struct {
	Record
	t *testing.T
}

func at(ms int) event.Instant { return event.Instant(time.Hour + time.Duration(ms)*time.Millisecond) }

// newSketch takes pairs of a text in the lab and its replacement.
func newSketch(t *testing.T, until int, edits ...string) *sketch {
	t.Helper()
	l, err := lab.Parse("diamond.yaml", strings.NewReplacer(edits...).Replace(diamond))
	if err != nil {
		t.Fatal(err)
	}
	s := &sketch{Record{Lab: l, Trial: dtia.Trial{Algorithm: dtia.Classes, Flows: []dtia.Flow{{ID: 7}}}, Traffic: measure.Span{From: at(0), To: at(until)}}, t}
	for as := range l.Graph.Nodes {
		s.Logs = append(s.Logs, dtia.Log{AS: topology.NodeID(as), Flows: map[dataplane.FlowID]*dataplane.FlowLog{7: {}}})
	}
	return s
}

func (s *sketch) log(as string) *dtia.Log {
	return &s.Logs[slices.IndexFunc(s.Lab.Graph.Nodes, func(n topology.Node) bool { return n.Name == as })]
}

// arc takes the names of both ends, as "UD".
func (s *sketch) arc(ends string) topology.Arc {
	for a := range topology.Arc(2 * len(s.Lab.Graph.Links)) {
		if strings.Join(s.Lab.Graph.Names(topology.Path{a}), "") == ends {
			return a
		}
	}
	s.t.Fatalf("no arc %s", ends)
	return 0
}

// send gives each packet the fate that is returned for its time: "U" or "V" to arrive that way, a cause, or nothing to vanish.
func (s *sketch) send(fate func(ms int) string) {
	source, sink := s.log("O").Flows[7], s.log("D").Flows[7]
	sink.Routes = [][]uint16{{uint16(s.arc("OU")), uint16(s.arc("UD"))}, {uint16(s.arc("OV")), uint16(s.arc("VD"))}}
	for seq := 0; at(5*seq) < s.Traffic.To.Add(50*time.Millisecond); seq++ {
		source.Sent = append(source.Sent, time.Duration(at(5*seq)))
		switch f := fate(5 * seq); f {
		case "":
		case "U", "V":
			sink.Arrivals = append(sink.Arrivals, dataplane.Arrival{Seq: seq, Received: time.Duration(at(5*seq + 22)), Route: strings.Index("UV", f)})
		default:
			s.log("U").Drops = append(s.log("U").Drops, dtia.Drop{At: at(5*seq + 11), Flow: 7, Seq: seq, Cause: dtia.Cause(f), Arc: s.arc("UD")})
		}
	}
}

// cut fails U-D at 500 ms. U detects it at 530 and has no other way, so O moves when it hears, at 542.
func (s *sketch) cut() {
	ud := s.arc("UD")
	failure := measure.Resolve(&s.Lab.Graph, lab.Failure{Target: lab.Link, Kind: lab.Silent, Arc: ud})
	failure.Cuts = []measure.Span{{From: at(500), To: at(500)}}
	s.Fault = measure.Fault{failure}
	d := s.log("D").AS
	s.log("U").Events = []dtia.Event{
		{At: at(530), Kind: dtia.FaultDetected, Arc: ud}, {At: at(530), Kind: dtia.HoldOffExpired, Arc: ud},
		{At: at(530), Kind: dtia.RoutesChanged, Arc: ud, Down: true, Destination: d},
	}
	s.log("O").Events = []dtia.Event{
		{At: at(541), Kind: dtia.NoticeReceived, Arc: ud, Down: true},
		{At: at(542), Kind: dtia.RoutesChanged, Arc: ud, Down: true, Destination: d, Hops: []dtia.Hop{{Arc: s.arc("OV"), Weight: 1}}},
	}
}

// byU is the fate of a packet that O sends to U, if the move comes at a given time.
func byU(moved int) func(int) string {
	return func(ms int) string {
		switch {
		case ms >= moved:
			return "V"
		case ms+11 >= 530:
			return string(dtia.NoRoute)
		case ms+22 > 500:
			return ""
		}
		return "U"
	}
}

func TestASwitchoverHasTwoWitnesses(t *testing.T) {
	s := newSketch(t, 1500)
	s.cut()
	s.send(byU(542))
	trial := Measure(s.Record)
	m, b := trial.LSPs[0], trial.Balance
	if want := (result.Recovery{Detection: 30, Notification: 11, Operation: 1, Traffic: 25, Total: 67}); m.Recovery == nil || *m.Recovery != want {
		t.Fatalf("phases %+v, want %+v", m.Recovery, want)
	}
	if *m.Packets.Outage != 65 || *m.Packets.Gap != 70 || m.Identity != result.Holds || m.Comparison.Outage != 64 || *b.Switchover != 67 {
		t.Errorf("outage %v, gap %v, identity %s, by events %v, switchover %v", *m.Packets.Outage, *m.Packets.Gap, m.Identity, m.Comparison.Outage, *b.Switchover)
	}
	if want := (result.Fates{Count: result.Count{Sent: 300, Delivered: 287, Lost: 13}, Cut: 8, NoRoute: 5}); b.Packets != want || b.AtEnd.Lost != 0 {
		t.Errorf("packets %+v, want %+v", b.Packets, want)
	}
	if got := fmt.Sprint(m.RepairPoint, m.RecoveryPath, b.Flows[0].Paths, trial.Status); got != "O[O V D] [{[O V D] 1}]valid" {
		t.Errorf("got %s", got)
	}

	s = newSketch(t, 1500)
	s.cut()
	s.send(byU(560))
	if m := Measure(s.Record).LSPs[0]; m.Identity != result.Violated {
		t.Errorf("the packets moved 18 ms after the events, and the identity is %s", m.Identity)
	}
}

func TestADeadASLosesWhatItHadInFlight(t *testing.T) {
	s := newSketch(t, 1500)
	s.cut()
	cuts, ou := s.Fault[0].Cuts, s.arc("OU")
	s.Fault[0] = measure.Resolve(&s.Lab.Graph, lab.Failure{Target: lab.Node, Node: s.log("U").AS})
	s.Fault[0].Cuts, s.log("U").Events = cuts, nil
	s.log("O").Events = []dtia.Event{{At: at(542), Kind: dtia.FaultDetected, Arc: ou}, {At: at(542), Kind: dtia.HoldOffExpired, Arc: ou}, s.log("O").Events[1]}
	s.send(byU(542))
	if m := Measure(s.Record).LSPs[0]; m.Identity != result.Holds || m.Comparison.Outage != 64 {
		t.Errorf("the identity is %s: %+v", m.Identity, m.Comparison)
	}
}

func TestAFlowWithTwoPathsIsDownForLongerThanItsLossSays(t *testing.T) {
	s := newSketch(t, 1500)
	s.cut()
	s.send(func(ms int) string {
		if ms%10 == 5 {
			return "V"
		}
		return byU(542)(ms)
	})
	m := Measure(s.Record).LSPs[0]
	if m.Packets.Lost != 7 || *m.Packets.Outage != 65 || *m.Packets.Gap != 10 || m.Identity != result.NotApplicable || m.Recovery.Total != 67 {
		t.Errorf("lost %d, outage %v, gap %v, identity %s, phases %+v", m.Packets.Lost, *m.Packets.Outage, *m.Packets.Gap, m.Identity, m.Recovery)
	}
}

func TestAPathThatSurvivesDoesNotEndTheSwitchover(t *testing.T) {
	s := newSketch(t, 1500)
	s.cut()
	s.log("U").Events[2].Hops = []dtia.Hop{{Arc: s.arc("UO"), Weight: 1}} // U falls back on its provider
	s.send(func(ms int) string {
		if ms%10 == 0 || ms > 515 {
			return "V"
		}
		return byU(542)(ms)
	})
	// No packet came back from U, so the first that a move brought is the one that O sent at 545.
	if m := Measure(s.Record).LSPs[0]; m.RepairPoint != "U" || *m.Recovery != (result.Recovery{Detection: 30, Traffic: 37, Total: 67}) {
		t.Errorf("%s repaired it, with the phases %+v", m.RepairPoint, m.Recovery)
	}
}

func TestAFlowThatStaysDownHasNoSwitchover(t *testing.T) {
	s := newSketch(t, 1500)
	s.cut()
	s.log("O").Events = nil
	s.send(byU(9999))
	trial := Measure(s.Record)
	if m := trial.LSPs[0]; m.Recovered || m.Packets.Outage != nil || trial.Balance.Switchover != nil || m.After.Loss != 1 || !strings.Contains(m.Reason, "no valid path") {
		t.Errorf("got %+v", m)
	}
}

func TestALossThatNothingExplainsIsNotBlamedOnTheFault(t *testing.T) {
	s := newSketch(t, 1500, "b: U, relationship: provider", "b: U, relationship: peer", "b: V, relationship: peer", "b: V, relationship: provider")
	s.cut()
	s.send(func(ms int) string {
		if fate, odd := map[int]string{100: "", 600: "", 1400: string(dtia.QueueFull)}[ms]; odd {
			return fate
		}
		return "V"
	})
	trial := Measure(s.Record)
	if b := trial.Balance; b.Packets.Unexplained != 2 || b.Packets.Queue != 1 || b.Packets.Cut != 0 || b.AtEnd.Lost != 1 || trial.LSPs[0].Affected {
		t.Errorf("got %+v", b)
	}
}

// load gives U-D a load in percent for each window.
func (s *sketch) load(percents ...int) {
	for window, percent := range percents {
		for range 2 { // from two origins
			s.log("D").Loads = append(s.log("D").Loads, dtia.Load{Window: window, Arc: s.arc("UD"), Bytes: 125 * percent / 2})
		}
		s.log("U").Offers = append(s.log("U").Offers, dtia.Offer{Window: window, Arc: s.arc("UD"), Bytes: 250 * percent})
	}
}

func TestReliefIsTheEndOfTheLastOverloadedWindow(t *testing.T) {
	for _, c := range []struct {
		loads   []int
		want    string
		outcome result.Outcome
	}{
		{[]int{90, 90, 90, 70, 70, 70, 70, 70, 70, 70, 100}, "300", result.Met}, // the last is after the traffic
		{[]int{90, 70, 70, 76, 70, 70, 70, 70, 70, 70}, "400", result.NotMet},
		{[]int{90, 70, 70, 70, 70, 70, 70, 70, 76, 64}, "still-overloaded", result.NotMet},
		{[]int{74, 70, 70, 70, 70, 70, 70, 70, 70, 70}, "never-overloaded", result.NotMet},
	} {
		s := newSketch(t, 1000)
		s.load(c.loads...)
		r := &result.Result{Trials: []result.Trial{Measure(s.Record)}}
		b := r.Trials[0].Balance
		got := string(b.NoRelief)
		if b.Relief != nil {
			got += fmt.Sprint(*b.Relief)
		}
		if l := b.Links[0]; got != c.want || l.Carried != 0.7 || l.Offered != 1.4 || len(b.Timeline.Loads[0].Loads) != 10 {
			t.Errorf("%v: relief %s, want %s; link %+v", c.loads, got, c.want, l)
		}
		if Conclude(s.Lab, r, true); len(r.Expectations) != 1 || r.Expectations[0].Scheme != "classes" || r.Expectations[0].Outcome != c.outcome {
			t.Errorf("%v: verdicts %+v, want one that is %s", c.loads, r.Expectations, c.outcome)
		}
	}
}

func TestReliefRunsFromTheFault(t *testing.T) {
	s := newSketch(t, 1500)
	s.cut()
	s.load(90, 90, 90, 90, 90, 10, 80, 80, 10, 10, 10, 10, 10, 10, 10)
	if b := Measure(s.Record).Balance; *b.Relief != 300 || b.Links[0].Peak != 0.8 || b.Links[0].Overloaded != 2 || b.Links[0].Mean != 0.24 || b.From != -500 {
		t.Errorf("relief %v, link %+v", *b.Relief, b.Links[0])
	}
}

func TestPausesCountByWhenTheyFall(t *testing.T) {
	for _, c := range []struct {
		at, length int
		want       result.Validity
	}{{520, 1, result.Valid}, {520, 3, result.Disturbed}, {900, 9, result.Valid}, {900, 11, result.Disturbed}, {1600, 50, result.Valid}} {
		s := newSketch(t, 1500)
		s.cut()
		s.send(byU(542))
		late := event.New(at(c.at), event.Late, s.log("U").AS)
		late.Length = time.Duration(c.length) * time.Millisecond
		s.Events = []event.Event{late}
		if got := Measure(s.Record); got.Status != c.want {
			t.Errorf("%d ms late at %d ms: %s %v", c.length, c.at, got.Status, got.Disturbances)
		}
	}
	s := newSketch(t, 1000)
	s.log("V").Events = []dtia.Event{{At: at(200), Kind: dtia.FaultDetected, Arc: s.arc("VD")}}
	if got := Measure(s.Record); got.Status != result.Disturbed || got.Disturbances[0].Kind != result.FalseAlarm || *got.Disturbances[0].At != 200 {
		t.Errorf("a healthy link went down: %s %v", got.Status, got.Disturbances)
	}
}
