package measure

import (
	"cmp"
	"slices"
	"testing"
	"time"

	"pgregory.net/rapid"

	"mplslab/controlplane/topology"
	"mplslab/emu/internal/event"
	"mplslab/emu/lab"
	"mplslab/emu/result"
)

const ms = time.Millisecond

// The test network: A - B - C is the working path, and A - C the way round.
// D is a router that has no part in it.
const (
	nodeA, nodeB, nodeC, nodeD topology.NodeID = 0, 1, 2, 3
	arcAB, arcBC, arcAC, arcCD topology.Arc    = 0, 2, 4, 6
)

var working, around = topology.Path{arcAB, arcBC}, topology.Path{arcAC}

func at(d time.Duration) event.Instant { return event.Instant(time.Hour + d) }

// scene is a cut of B - C, from which A recovers. Times are from the first probe.
type scene struct {
	ab, bc, ac, interval                       time.Duration
	cut, detected, held, started, switched     time.Duration
	repair, cleared, restored, reverted, ended time.Duration
}

func plainScene() scene {
	return scene{
		ab: 2 * ms, bc: 3 * ms, ac: 9 * ms, interval: ms,
		cut: 20500 * time.Microsecond, detected: 45 * ms, held: 50 * ms, started: 52 * ms, switched: 53500 * time.Microsecond,
		repair: 80 * ms, cleared: 400 * ms, restored: 500 * ms, reverted: 502500 * time.Microsecond, ended: 530 * ms,
	}
}

// play moves each probe through the scene, with no regard to the identity.
func (s scene) play() *Trial {
	t := &Trial{
		Graph: &topology.Graph{
			Nodes: []topology.Node{{Name: "A"}, {Name: "B"}, {Name: "C"}, {Name: "D"}},
			Links: []topology.Link{{A: nodeA, B: nodeB, Delay: s.ab}, {A: nodeB, B: nodeC, Delay: s.bc}, {A: nodeA, B: nodeC, Delay: s.ac}, {A: nodeC, B: nodeD}},
		},
		Fault: cutOf(arcBC, lab.Silent, s.cut),
		Whole: Span{at(0), at(s.ended)}, Repair: Span{at(s.repair), at(s.repair)},
		GiveUp: time.Second, Tolerance: 2 * ms,
	}
	for kind, when := range map[event.Kind]time.Duration{
		event.FaultDetected: s.detected, event.HoldOffExpired: s.held, event.FaultCleared: s.cleared, event.WaitToRestoreExpired: s.restored,
	} {
		t.add(event.Event{At: at(when), Kind: kind, Router: nodeB, Arc: arcBC, LSP: event.NoLSP})
	}
	for kind, when := range map[event.Kind]time.Duration{
		event.RecoveryStarted: s.started, event.Switched: s.switched, event.ReversionStarted: s.restored + s.ab, event.Reverted: s.reverted,
	} {
		t.add(event.Event{At: at(when), Kind: kind, Router: nodeA, Arc: event.NoArc})
	}
	f := Flow{Name: "x", Working: working, Interval: s.interval}
	for sent := time.Duration(0); sent < s.ended; sent += s.interval {
		seq, arrives := len(f.Sent), sent+s.ab+s.bc
		f.Sent = append(f.Sent, at(sent))
		switch {
		case sent >= s.switched && sent < s.reverted:
			f.Arrivals = append(f.Arrivals, Arrival{seq, at(sent + s.ac), around})
		case arrives < s.cut || arrives >= s.repair:
			f.Arrivals = append(f.Arrivals, Arrival{seq, at(arrives), working})
		}
	}
	slices.SortStableFunc(f.Arrivals, func(a, b Arrival) int { return cmp.Compare(a.At, b.At) })
	t.Flows = []Flow{f}
	return t
}

func cutOf(a topology.Arc, kind lab.FaultKind, when time.Duration) Fault {
	return Fault{{Failure: lab.Failure{Target: lab.Link, Kind: kind, Arc: a}, Arcs: []topology.Arc{a}, Cuts: []Span{{at(when), at(when)}}}}
}

func (t *Trial) add(e event.Event) {
	t.Events = append(t.Events, e)
	slices.SortStableFunc(t.Events, func(a, b event.Event) int { return cmp.Compare(a.At, b.At) })
}

func (t *Trial) lose(lost func(Arrival) bool) {
	t.Flows[0].Arrivals = slices.DeleteFunc(t.Flows[0].Arrivals, lost)
}

func TestCyclesWorkedByHand(t *testing.T) {
	got := Measure(plainScene().play())
	m := got.LSPs[0]
	if got.Status != result.Valid || !m.Affected || !m.Recovered || m.RepairPoint != "A" || m.Identity != result.Holds ||
		!slices.Equal(m.RecoveryPath, []string{"A", "C"}) {
		t.Fatalf("got %+v", got)
	}
	// Probe 54 is the first to go round, and arrives at 63.
	if want := (result.Recovery{Detection: 24.5, HoldOff: 5, Notification: 2, Operation: 1.5, Traffic: 9.5, Total: 42.5}); *m.Recovery != want {
		t.Errorf("recovery is %+v, want %+v", *m.Recovery, want)
	}
	// Probe 15 arrives at 20, and 16 to 53 are lost.
	if p := m.Packets; p.Sent != 80 || p.Lost != 38 || *p.Outage != 38 || *p.Gap != 43 || p.Duplicated+p.Reordered != 0 {
		t.Errorf("packets are %+v, outage %v, gap %v", p, *p.Outage, *p.Gap)
	}
	// Probe 503 arrives at 508, before 500, 501 and 502.
	want := result.Reversion{Clearing: 320, WaitToRestore: 100, Notification: 2, Operation: 0.5, Traffic: 5.5, Total: 428, Reordered: 3}
	if *m.Reversion != want {
		t.Errorf("reversion is %+v, want %+v", *m.Reversion, want)
	}
}

func TestIdentityHoldsForAnyTrueStory(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		upTo := func(most time.Duration) time.Duration {
			return time.Duration(rapid.Int64Range(0, int64(most)).Draw(t, "time"))
		}
		s := scene{ab: upTo(10 * ms), bc: upTo(10 * ms), ac: upTo(30 * ms), interval: ms/4 + upTo(3*ms), cut: 30*ms + upTo(5*ms)}
		s.detected = s.cut + upTo(30*ms)
		s.held = s.detected + upTo(10*ms)
		s.started = s.held + s.ab
		s.switched = s.started + upTo(20*ms)
		s.repair = s.switched + 40*ms
		s.cleared, s.restored = s.repair+ms, s.repair+5*ms
		s.reverted, s.ended = s.restored+s.ab, s.restored+50*ms

		m := Measure(s.play()).LSPs[0]
		r := m.Recovery
		if m.Identity != result.Holds || m.Reversion.Lost != 0 {
			t.Fatalf("%+v: %+v", s, m)
		}
		sum := r.Detection.Duration() + r.HoldOff.Duration() + r.Notification.Duration() + r.Operation.Duration() + r.Traffic.Duration()
		if sum != r.Total.Duration() {
			t.Fatalf("the phases of %+v add up to %v", r, sum)
		}
	})
}

func TestIdentityIsViolated(t *testing.T) {
	for name, spoil := range map[string]func(*Trial){
		"more loss than the events explain": func(t *Trial) { t.lose(func(a Arrival) bool { return a.Seq >= 60 && a.Seq < 63 }) },
		"a switch reported too early": func(t *Trial) {
			t.Events = slices.DeleteFunc(t.Events, func(e event.Event) bool { return e.At <= at(60*ms) })
			for _, kind := range []event.Kind{event.FaultDetected, event.HoldOffExpired, event.RecoveryStarted, event.Switched} {
				t.add(event.Event{At: at(45 * ms), Kind: kind, Router: nodeA, Arc: event.NoArc})
			}
		},
		"no switch reported": func(t *Trial) {
			t.Events = slices.DeleteFunc(t.Events, func(e event.Event) bool { return e.Kind == event.Switched })
		},
	} {
		trial := plainScene().play()
		spoil(trial)
		if got := Measure(trial); got.LSPs[0].Identity != result.Violated || got.Status != result.Valid {
			t.Errorf("%s: identity %s in a %s trial", name, got.LSPs[0].Identity, got.Status)
		}
	}
}

func TestNotRecovered(t *testing.T) {
	never := plainScene()
	never.switched = never.reverted
	tooLate := plainScene().play()
	tooLate.GiveUp = 42 * ms
	for name, trial := range map[string]*Trial{"never": never.play(), "after giving up": tooLate} {
		m := Measure(trial).LSPs[0]
		if !m.Affected || m.Recovered || m.Recovery != nil || m.Reversion != nil || m.Packets.Outage != nil ||
			m.Packets.Gap != nil || m.Packets.Lost == 0 || m.Identity != result.NotApplicable {
			t.Errorf("%s: %+v", name, m)
		}
	}
}

func TestCutOfTheReverseDirection(t *testing.T) {
	s := plainScene()
	s.cut = s.ended // no probe meets it
	trial := s.play()
	trial.Fault = cutOf(arcBC.Reverse(), lab.OneWay, 20*ms)
	m := Measure(trial).LSPs[0]
	if !m.Affected || !m.Recovered || m.Recovery.Detection != 25 || *m.Packets.Outage != 0 || m.Identity != result.NotApplicable {
		t.Errorf("an LSP that moved: %+v", m)
	}
	s.switched = s.reverted
	trial.Flows = s.play().Flows
	if m = Measure(trial).LSPs[0]; m.Affected || !m.Recovered || m.Recovery != nil {
		t.Errorf("an LSP that stayed: %+v", m)
	}
}

func TestBystander(t *testing.T) {
	trial := plainScene().play()
	trial.Fault = cutOf(arcCD, lab.Silent, 20*ms)
	if m := Measure(trial).LSPs[0]; m.Affected || !m.Recovered || m.Recovery != nil || m.Packets.Lost != 38 {
		t.Errorf("its loss must show, though it is not affected: %+v", m)
	}
}

func TestCount(t *testing.T) {
	f := Flow{Sent: []event.Instant{0, 1, 2, 3, 4, 5, 6, 7, 8}}
	for _, seq := range []int{0, 2, 1, 1, 6, 4, 5, 6, 8} {
		f.Arrivals = append(f.Arrivals, Arrival{Seq: seq})
	}
	before, after := f.count(5)
	if before != (tally{sent: 5, lost: 1, duplicated: 1, reordered: 1}) || after != (tally{sent: 4, lost: 1, duplicated: 1, reordered: 2}) {
		t.Errorf("before %+v, after %+v", before, after)
	}
}

func TestValidity(t *testing.T) {
	late := func(node topology.NodeID, when, length time.Duration) func(*Trial) {
		return func(t *Trial) {
			t.add(event.Event{At: at(when), Kind: event.Late, Router: node, Arc: event.NoArc, Length: length})
		}
	}
	overLSP := func(when time.Duration) func(*Trial) {
		return func(t *Trial) {
			t.add(event.Event{At: at(when), Kind: event.FaultDetected, Router: nodeA, Arc: event.NoArc})
		}
	}
	alarm := func(arc topology.Arc, when time.Duration) func(*Trial) {
		return func(t *Trial) {
			t.add(event.Event{At: at(when), Kind: event.FaultDetected, Router: t.Graph.From(arc), Arc: arc})
		}
	}
	for _, c := range []struct {
		name  string
		spoil func(*Trial)
		want  result.DisturbanceKind
	}{
		{"late within the tolerance", late(nodeB, 30*ms, 2*ms), ""},
		{"late in the recovery", late(nodeB, 30*ms, 3*ms), result.Late},
		{"late since before the first probe", late(nodeA, -2*ms, 3*ms), result.Late},
		{"the controller late", late(event.Controller, 52*ms, 3*ms), result.Late},
		{"late at the clearing", late(nodeC, 395*ms, 3*ms), result.Late},
		{"late at the end of wait-to-restore", late(nodeB, 497*ms, 3*ms), result.Late},
		{"late while only timers run", late(nodeB, 200*ms, 5*ms), ""},
		{"paused while only timers run", late(nodeB, 200*ms, 21*ms), result.Late},
		{"another router late", late(nodeD, 30*ms, 5*ms), ""},
		{"another router paused", late(nodeD, 30*ms, 21*ms), result.Late},
		{"paused before the trial", late(nodeB, -100*ms, 50*ms), ""},
		{"slow injection", late(event.Controller, 20500*time.Microsecond, 3*ms), result.Late},
		{"overflow", func(t *Trial) { t.Overflows = map[topology.NodeID]int{nodeB: 1} }, result.Overflow},
		{"the far end detects the cut", alarm(arcBC.Reverse(), 44*ms), ""},
		{"BFD drops elsewhere", alarm(arcCD, 200*ms), result.FalseAlarm},
		{"BFD drops before the cut", alarm(arcBC, 10*ms), result.FalseAlarm},
		{"BFD drops after the repair", alarm(arcBC, 450*ms), result.FalseAlarm},
		{"BFD drops over the LSP that is cut", overLSP(46 * ms), ""},
		{"and again after the repair", func(t *Trial) { overLSP(46 * ms)(t); overLSP(300 * ms)(t) }, result.FalseAlarm},
		{"a long outage is no evidence", func(t *Trial) { t.lose(func(a Arrival) bool { return a.Seq > 54 && a.Seq < 79 }) }, ""},
	} {
		trial := plainScene().play()
		c.spoil(trial)
		got := Measure(trial)
		var kind result.DisturbanceKind
		if len(got.Disturbances) > 0 {
			kind = got.Disturbances[0].Kind
		}
		if kind != c.want || (got.Status == result.Valid) != (c.want == "") {
			t.Errorf("%s: %s with %+v, want %q", c.name, got.Status, got.Disturbances, c.want)
		}
	}
}

// LSPs wait from the end of hold-off, at 50 ms, to the switch at 53.5, and to revert from 500 to 502.5.
func TestBacklogCountsWhileLSPsWait(t *testing.T) {
	for _, c := range []struct {
		from, length time.Duration
		want         result.Millis
	}{
		{51 * ms, 100 * ms, 2.5},
		{40 * ms, 100 * ms, 3.5},
		{51 * ms, 2 * ms, 0}, // within the tolerance
		{54 * ms, 100 * ms, 0},
		{490 * ms, 100 * ms, 2.5},
	} {
		trial := plainScene().play()
		e := event.New(at(c.from), event.Backlog, nodeB)
		e.Length = c.length
		trial.add(e)
		if got := Measure(trial); got.Backlog != c.want || got.Status != result.Valid {
			t.Errorf("%+v: %v ms, %s", c, got.Backlog, got.Status)
		}
	}
}

func TestARepairHasItsBacklog(t *testing.T) {
	trial := plainScene().play()
	e := event.New(at(490*ms), event.Backlog, nodeB)
	e.Length = 100 * ms
	trial.add(e)
	if got := Repair(trial).Backlog; got != 2.5 {
		t.Errorf("got %v ms", got)
	}
}
