package measure

import (
	"slices"
	"testing"

	"mplslab/controlplane/topology"
	"mplslab/emu/internal/event"
	"mplslab/emu/lab"
	"mplslab/emu/result"
)

// twoTries has A find its working LSP down at 45 ms, try at 50 a detour that the
// cut has too, and at 53.5 the way round.
func twoTries() *Trial {
	s := plainScene()
	t := s.play()
	t.Events = slices.DeleteFunc(t.Events, func(e event.Event) bool { return e.At < t.Repair.From })
	ranked := func(e event.Event, rank int) event.Event { e.Rank = rank; return e }
	for _, e := range []event.Event{
		eventOf(s.detected, event.FaultDetected, nodeA, 0), eventOf(s.held, event.HoldOffExpired, nodeA, 0),
		eventOf(s.held, event.RecoveryStarted, nodeA, 0), ranked(eventOf(s.held, event.Switched, nodeA, 0), 1),
		ranked(eventOf(s.switched, event.DetourDown, nodeA, 0), 1),
		eventOf(s.switched, event.RecoveryStarted, nodeA, 0), ranked(eventOf(s.switched, event.Switched, nodeA, 0), 2),
	} {
		t.add(e)
	}
	f := &t.Flows[0]
	f.RegularHops, f.Detours = 2, []Detour{{nodeD, topology.Path{arcAB, arcBC, arcCD, arcCD.Reverse()}}, {nodeC, around}}
	return t
}

func TestTriesAreTheOperationOfOneRecovery(t *testing.T) {
	got := Measure(twoTries())
	m := got.LSPs[0]
	if got.Status != result.Valid || m.Identity != result.Holds || m.Detour == nil {
		t.Fatalf("got %+v", got)
	}
	if want := (result.Recovery{Detection: 24.5, HoldOff: 5, Operation: 3.5, Traffic: 9.5, Total: 42.5}); *m.Recovery != want {
		t.Errorf("recovery is %+v, want %+v", *m.Recovery, want)
	}
	tries := []result.DetourTry{{Via: "D", Rank: 1, At: 29.5}, {Via: "C", Rank: 2, At: 33}}
	if d := m.Detour; d.Via != "C" || d.Rank != 2 || d.Predicted != 2 || d.Stretch != 0.5 || d.Search != 3.5 || !slices.Equal(d.Tries, tries) {
		t.Errorf("the detour is %+v", d)
	}
}

func TestAHealthyDetourThatGoesDownDisturbsTheTrial(t *testing.T) {
	trial := twoTries()
	trial.Flows[0].Detours[0].Walk = topology.Path{arcAC, arcCD, arcCD.Reverse()}
	got := Measure(trial)
	if d := got.LSPs[0].Detour; d.Rank != 2 || d.Predicted != 1 || len(got.Disturbances) != 1 || got.Disturbances[0].Kind != result.FalseAlarm {
		t.Errorf("%+v, with %+v", d, got.Disturbances)
	}
}

func TestTheIdentityIsNotForATryThatCarriedProbes(t *testing.T) {
	trial := twoTries()
	trial.Fault[0].Kind = lab.OneWay
	trial.Flows[0].Detours[0].Walk = topology.Path{arcAC, arcBC.Reverse(), arcAB.Reverse(), arcAC}
	if m := Measure(trial).LSPs[0]; m.Identity != result.NotApplicable || m.Detour.Rank != 2 {
		t.Errorf("%+v", m)
	}
}

func TestAVictimThatIsPlacedAgainHasTakenNoDetour(t *testing.T) {
	trial := eviction()
	trial.Flows[0].Detours = []Detour{{nodeD, around}}
	trial.add(eventOf(38*ms, event.FaultDetected, nodeA, 0))
	if got := Measure(trial); got.Status != result.Valid || !got.LSPs[0].Recovered || got.LSPs[0].Detour != nil {
		t.Errorf("%+v", got)
	}
}
