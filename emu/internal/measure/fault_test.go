package measure

import (
	"slices"
	"testing"
	"time"

	"mplslab/emu/internal/event"
	"mplslab/emu/lab"
	"mplslab/emu/result"
)

func TestDeadRouterLosesWhatItHadInFlight(t *testing.T) {
	s := plainScene()
	trial := s.play()
	node := Resolve(trial.Graph, lab.Failure{Target: lab.Node, Kind: lab.Freeze, Node: nodeB})
	node.Cuts, trial.Fault = trial.Fault[0].Cuts, nil
	trial.Fault = append(trial.Fault, node)
	for i, e := range trial.Events {
		if e.Arc == arcBC {
			trial.Events[i].Router, trial.Events[i].Arc = nodeA, arcAB
		}
	}
	// Neither its own lateness nor its own view of its links is evidence.
	trial.add(event.Event{At: at(s.cut), Kind: event.Late, Router: nodeB, Arc: event.NoArc, Length: 60 * ms})
	trial.add(event.Event{At: at(s.repair), Kind: event.FaultDetected, Router: nodeB, Arc: arcBC})

	got := Measure(trial)
	m := got.LSPs[0]
	if got.Status != result.Valid || got.Fault.Node != "B" || m.Identity != result.Holds || m.Comparison.Outage != 38 || m.Comparison.Allowance > 2 {
		t.Errorf("%+v, %+v", got, m.Comparison)
	}
	if *m.AddedLatency != 4 || *m.Jitter != 0 || m.Switches != 1 {
		t.Errorf("added latency %v, jitter %v, %d switches", *m.AddedLatency, *m.Jitter, m.Switches)
	}
}

func TestSecondFailureOnTheRecoveryPath(t *testing.T) {
	trial := plainScene().play()
	trial.Fault = append(trial.Fault, cutOf(arcAC, lab.Silent, 70*ms)...)
	trial.lose(func(a Arrival) bool { return slices.Equal(a.Route, around) && a.At > at(70*ms) })
	if m := Measure(trial).LSPs[0]; m.Recovered || m.Recovery == nil || m.Packets.Outage != nil || m.Identity != result.NotApplicable {
		t.Errorf("%+v", m)
	}
}

func TestSecondFailureElsewhereLeavesTheIdentity(t *testing.T) {
	trial := plainScene().play()
	trial.Fault = append(trial.Fault, cutOf(arcCD, lab.Silent, 70*ms)...)
	if got := Measure(trial); got.LSPs[0].Identity != result.Holds || got.Fault.Target() != result.Multiple {
		t.Errorf("%+v", got)
	}
}

func TestRecoveryCountsFromTheFlapThatCausedIt(t *testing.T) {
	trial := plainScene().play()
	trial.Fault[0].Flap.Count = 2
	trial.Fault[0].Cuts = []Span{{at(5 * ms), at(5 * ms)}, trial.Fault[0].Cuts[0]}
	if m := Measure(trial).LSPs[0]; m.Recovery.Detection != 24.5 || m.Identity != result.NotApplicable {
		t.Errorf("%+v", m)
	}
}

func TestReroutingCycle(t *testing.T) {
	s := plainScene()
	s.repair = 300 * ms
	trial := s.play()
	trial.Flows[0].Protected = true
	for kind, when := range map[event.Kind]time.Duration{
		event.HoldDownStarted: 56 * ms, event.HoldDownExpired: 156 * ms, event.TunnelUp: 174 * ms, event.Protected: 200 * ms,
	} {
		trial.add(event.Event{At: at(when), Kind: kind, Router: nodeA, Arc: event.NoArc})
	}
	trial.lose(func(a Arrival) bool { return a.Seq == 170 })
	m := Measure(trial).LSPs[0]
	if r := m.Rerouting; r.Convergence != 2.5 || r.HoldDown != 100 || r.Switchover != 18 || r.Traffic != 9 || r.Total != 129.5 || r.Lost != 1 ||
		*m.Unprotected != 179.5 {
		t.Errorf("%+v, unprotected for %v", r, *m.Unprotected)
	}
}

func TestProbesThatOutranASecondFailureAreNoRecovery(t *testing.T) {
	trial := plainScene().play()
	// The first probe to go round arrives at 63, having left A just before this cut.
	trial.Fault = append(trial.Fault, cutOf(arcAC, lab.Silent, 56*ms)...)
	trial.lose(func(a Arrival) bool { return slices.Equal(a.Route, around) && a.Seq > 55 })
	if m := Measure(trial).LSPs[0]; m.Recovered || m.Packets.Outage != nil {
		t.Errorf("%+v", m)
	}
}

func TestRepairPointIsWhereTheProbeLeftItsRoute(t *testing.T) {
	trial := plainScene().play()
	for _, kind := range []event.Kind{event.RecoveryStarted, event.Switched} {
		trial.add(event.Event{At: at(58 * ms), Kind: kind, Router: nodeB, Arc: event.NoArc})
	}
	if m := Measure(trial).LSPs[0]; m.RepairPoint != "A" || m.Recovery.Notification != 2 {
		t.Errorf("%+v", m)
	}
}

func TestOnePlusOneIsAffectedOnThePathThatDelivers(t *testing.T) {
	s := plainScene()
	s.reverted = s.ended
	trial := s.play()
	f := &trial.Flows[0]
	f.Working, f.Twin, trial.Events = around, working, nil
	if m := Measure(trial).LSPs[0]; !m.Affected || !m.Recovered || *m.AddedLatency != 4 || m.Identity != result.NotApplicable {
		t.Errorf("%+v", m)
	}
}

func TestLaterLossIsNotTheReroutings(t *testing.T) {
	s := plainScene()
	s.repair = 300 * ms
	trial := s.play()
	trial.Flows[0].Protected = true
	trial.Fault = append(trial.Fault, cutOf(arcAC, lab.Silent, 250*ms)...)
	for kind, when := range map[event.Kind]time.Duration{
		event.HoldDownStarted: 56 * ms, event.HoldDownExpired: 156 * ms, event.TunnelUp: 174 * ms, event.Protected: 280 * ms,
	} {
		trial.add(event.Event{At: at(when), Kind: kind, Router: nodeA, Arc: event.NoArc})
	}
	trial.add(event.Event{At: at(174 * ms), Kind: event.HoldDownStarted, Router: nodeA, Arc: event.NoArc})
	trial.lose(func(a Arrival) bool { return slices.Equal(a.Route, around) && a.At > at(250*ms) })
	if m := Measure(trial).LSPs[0]; m.Rerouting.Lost != 0 || m.Rerouting.Convergence != 2.5 || m.Unprotected != nil {
		t.Errorf("%+v, %+v", m, m.Rerouting)
	}
}
