package measure

import (
	"slices"
	"testing"
	"time"

	"mplslab/controlplane/topology"
	"mplslab/emu/internal/event"
	"mplslab/emu/lab"
	"mplslab/emu/result"
)

func eventOf(when time.Duration, kind event.Kind, router topology.NodeID, lsp int) event.Event {
	e := event.New(at(when), kind, router)
	e.LSP = lsp
	return e
}

// eviction has LSP 1 start at 10 ms, and B take LSP 0 off B - C at 20.5 ms. A
// hears at 22.5 ms, and has the way round at 40.5.
func eviction() *Trial {
	const evicted, heard, moved, ended = 20500 * time.Microsecond, 22500 * time.Microsecond, 40500 * time.Microsecond, 80 * ms
	s := plainScene()
	t := s.play()
	t.Fault, t.Events, t.Whole.To, t.Repair = nil, nil, at(ended+s.ac), Span{at(ended), at(ended)}
	t.Changes = []Change{{Change: lab.Change{LSP: 1, Starts: true}, Name: "y", At: at(10 * ms)}}
	e := eventOf(evicted, event.Evicted, nodeB, 0)
	e.By, e.Route, e.Detail = 1, topology.Path{arcBC}, result.Preemption
	t.add(e)
	t.add(eventOf(heard, event.RecoveryStarted, nodeA, 0))
	t.add(eventOf(heard, event.TunnelUp, nodeA, 1))
	t.add(eventOf(moved, event.TunnelUp, nodeA, 0))
	victim := Flow{Name: "x", Scheme: "reroute", Working: working, Interval: ms}
	newcomer := Flow{LSP: 1, Name: "y", Scheme: "none", Working: working, Interval: ms}
	for seq := range 80 {
		sent := time.Duration(seq) * ms
		victim.Sent, newcomer.Sent = append(victim.Sent, at(sent)), append(newcomer.Sent, at(sent))
		if sent+s.ab < evicted {
			victim.Arrivals = append(victim.Arrivals, Arrival{seq, at(sent + s.ab + s.bc), working})
		} else if sent > moved {
			victim.Arrivals = append(victim.Arrivals, Arrival{seq, at(sent + s.ac), around})
		}
		if sent > heard {
			newcomer.Arrivals = append(newcomer.Arrivals, Arrival{seq, at(sent + s.ab + s.bc), working})
		}
	}
	t.Flows = []Flow{victim, newcomer}
	return t
}

func TestVictimWorkedByHand(t *testing.T) {
	got := Measure(eviction())
	victim, newcomer := got.LSPs[0], got.LSPs[1]
	if got.Status != result.Valid || got.Fault.Target() != result.Starting || victim.Evicted != result.Preemption || victim.Identity != result.Holds {
		t.Fatalf("got %+v", got)
	}
	if want := (result.Recovery{Notification: 2, Operation: 18, Traffic: 9.5, Total: 29.5}); *victim.Recovery != want {
		t.Errorf("recovery is %+v, want %+v", *victim.Recovery, want)
	}
	// Probes 19 to 40 are lost. Those that were on B - C are not.
	if victim.Packets.Lost != 22 || victim.Comparison.Outage != 22 {
		t.Errorf("%+v, by events %+v", victim.Packets, victim.Comparison)
	}
	if newcomer.Affected || newcomer.Packets.Sent != 57 || newcomer.Packets.Lost != 0 {
		t.Errorf("the LSP that started: %+v", newcomer)
	}
}

func TestVictimThatIsRemovedHasNotRecovered(t *testing.T) {
	trial := eviction()
	trial.Flows[0].Removed = true
	if m := Measure(trial).LSPs[0]; m.Recovered || !m.Cut || m.Packets.Outage != nil {
		t.Errorf("%+v", m)
	}
}

func TestPauseDuringAVictimsRecoveryDisturbs(t *testing.T) {
	for when, want := range map[time.Duration]result.Validity{35 * ms: result.Disturbed, 60 * ms: result.Valid} {
		trial, late := eviction(), eventOf(when, event.Late, nodeA, event.NoLSP)
		late.Length = 3 * ms
		trial.add(late)
		if got := Measure(trial).Status; got != want {
			t.Errorf("a pause at %v: %s", when, got)
		}
	}
}

func TestProbesAfterAnEndAreNotLost(t *testing.T) {
	trial := eviction()
	trial.Changes = append(trial.Changes, Change{Change: lab.Change{LSP: 1}, At: at(60 * ms)})
	trial.Flows[1].Arrivals = slices.DeleteFunc(trial.Flows[1].Arrivals, func(a Arrival) bool { return a.At > at(60*ms) })
	if m := Measure(trial).LSPs[1]; m.Affected || m.Packets.Lost != 0 || m.Packets.Sent != 30 {
		t.Errorf("%+v", m)
	}
}

func TestSchemeThatActed(t *testing.T) {
	chosen := func(when time.Duration) event.Event {
		e := eventOf(when, event.SchemeChosen, event.Controller, 0)
		e.Detail = "reroute"
		return e
	}
	for name, c := range map[string]struct {
		arrange func(*Trial)
		want    result.Acting
	}{
		"chosen at the fault":     {func(t *Trial) { t.add(chosen(51 * ms)) }, result.Acting{Scheme: "reroute", PlacedScheme: "path", Stage: "F"}},
		"chosen after the switch": {func(t *Trial) { t.add(chosen(55 * ms)) }, result.Acting{Scheme: "path"}},
		"added, but A repaired":   {func(t *Trial) { t.Flows[0].Added = []string{"", "one-to-one"} }, result.Acting{Scheme: "path"}},
	} {
		trial := plainScene().play()
		trial.Flows[0].Scheme = "path"
		c.arrange(trial)
		if got := Measure(trial).LSPs[0].Acting; got != c.want {
			t.Errorf("%s: got %+v", name, got)
		}
	}
}

func TestSummaryKeepsCausesAndSchemesApart(t *testing.T) {
	lsps := []result.LSP{{Name: "a", Scheme: "path", State: result.Up}, {Name: "b", Scheme: "none", State: result.Scheduled}}
	patched := recovered("a", "", 5)
	patched.Acting = result.Acting{Scheme: "local-reroute", PlacedScheme: "path", Stage: "F"}
	trial := trialOf(result.Valid, recovered("a", "", 40))
	trial.Started = []result.Start{{Name: "b", Scheme: "none", State: result.Blocked}}
	for _, cause := range []string{result.Preemption, result.Devolution, result.Devolution} {
		trial.Evictions = append(trial.Evictions, result.Eviction{LSP: "a", Scheme: "path", Cause: cause})
	}
	spoilt := trial
	spoilt.Status = result.Disturbed
	trials := []result.Trial{trial, spoilt, trialOf(result.Valid, patched)}
	g := Summarise(lsps, trials)
	if len(g) != 3 || g[0].Preemptions != 1 || g[0].Devolutions != 2 || g[0].Outage.Min != 40 ||
		g[1].Acting != patched.Acting || g[1].Outage.Max != 5 || g[1].LSPs != 1 || g[2].Starts != 1 || g[2].StartsBlocked != 1 {
		t.Errorf("%+v", g)
	}
	if v := Judge(lab.Expectation{Metric: lab.Outage, Statistic: lab.Max, Time: time.Second}, ms, lsps, trials, true); v.Outcome != result.NotMet {
		t.Errorf("with a start that was blocked: %+v", v)
	}
}
