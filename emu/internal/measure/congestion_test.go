package measure

import (
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"mplslab/controlplane/topology"
	"mplslab/emu/internal/event"
	"mplslab/emu/lab"
	"mplslab/emu/result"
)

// In the plain scene the cut takes probes 16 to 53, and the repair comes after 79.

// congested is the plain scene with ten packets of load after each probe.
func congested() *Trial {
	t := plainScene().play()
	t.Queueing.Wires = map[topology.LinkID]lab.Wire{arcAC.Link(): {Rate: 1e6}}
	f := &t.Flows[0]
	for seq := range f.Sent {
		f.LoadSent = append(f.LoadSent, LoadCount{seq, 10})
		if seq < 15 || seq > 53 {
			f.LoadDelivered = append(f.LoadDelivered, LoadCount{seq, 10})
		}
	}
	return t
}

func (t *Trial) shed(a topology.Arc, seqs ...int) {
	for _, seq := range seqs {
		t.Flows[0].Shed = append(t.Flows[0].Shed, Shed{seq, a})
	}
	t.lose(func(a Arrival) bool { return slices.Contains(seqs, a.Seq) })
}

func TestCongestionIsNotOutage(t *testing.T) {
	trial := congested()
	trial.shed(arcAC, 54, 55, 60, 79, 200)
	trial.Flows[0].LoadDelivered = append(trial.Flows[0].LoadDelivered[:15], LoadCount{60, 65}, LoadCount{80, 10})
	m := Measure(trial).LSPs[0]
	if p := m.Packets; *p.Outage != 38 || p.Lost != 38 || p.Dropped != 4 || p.OutageMargin != 0 || m.Reversion.Lost != 0 || m.Identity != result.NotApplicable {
		t.Errorf("packets %+v, reversion %+v, identity %s", p, m.Reversion, m.Identity)
	}
	if d := m.Before; *d.Load != (result.Count{Sent: 150, Delivered: 150}) || d.Loss != 0 || *d.Latency != 5 {
		t.Errorf("before: %+v, load %+v", d, d.Load)
	}
	if d := m.After; d.Probes != (result.Count{Sent: 26, Delivered: 22, Lost: 4}) || *d.Load != (result.Count{Sent: 260, Delivered: 65, Lost: 195}) ||
		d.Loss != 0.75 || *d.Latency != 9 || d.Length != 26 {
		t.Errorf("after: %+v, load %+v", d, d.Load)
	}
}

func TestIdentityAppliesOnlyIfQueuesLeftTheLSPAlone(t *testing.T) {
	slow := func(by time.Duration) func(*Trial) {
		return func(t *Trial) {
			t.Queueing.Wires[arcAB.Link()] = lab.Wire{Rate: 1e6}
			t.Flows[0].Sent[0] -= event.Instant(by)
		}
	}
	for name, c := range map[string]struct {
		change func(*Trial)
		want   result.Identity
	}{
		"untouched":        {func(*Trial) {}, result.Holds},
		"a short wait":     {slow(ms), result.Holds},
		"a standing queue": {slow(10 * ms), result.NotApplicable},
		"load lost":        {func(t *Trial) { t.Flows[0].LoadDelivered[3].Packets-- }, result.NotApplicable},
		"unexplained loss": {func(t *Trial) { t.lose(func(a Arrival) bool { return a.Seq > 2 && a.Seq < 9 }) }, result.Violated},
	} {
		trial := congested()
		c.change(trial)
		if got := Measure(trial); got.LSPs[0].Identity != c.want || got.Status != result.Valid {
			t.Errorf("%s: the trial is %s, and the identity %s", name, got.Status, got.LSPs[0].Identity)
		}
	}
}

func TestTrueOutageIsWithinTheMarginUnderAnyRandomLoss(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		trial, random := congested(), rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0))
		upstream, backup := rapid.Float64Range(0, 0.5).Draw(t, "upstream"), rapid.Float64Range(0, 0.5).Draw(t, "backup")
		for seq := range 80 {
			if x := random.Float64(); seq < 54 && x < upstream {
				trial.shed(arcAB, seq)
			} else if seq >= 54 && x < backup {
				trial.shed(arcAC, seq)
			}
		}
		p := Measure(trial).LSPs[0].Packets
		if *p.Outage > 38 || *p.Outage+p.OutageMargin < 38 || p.Lost+p.Dropped+trial.Flows[0].seqsBelow(80) != 80 {
			t.Fatalf("%+v, outage %v", p, *p.Outage)
		}
	})
}

func (f *Flow) seqsBelow(limit int) int {
	return len(slices.DeleteFunc(slices.Clone(f.Arrivals), func(a Arrival) bool { return a.Seq >= limit }))
}

func TestCrashedRouterTakesItsLogOfDropsWithIt(t *testing.T) {
	trial := congested()
	trial.Queueing.Wires[arcBC.Link()] = lab.Wire{Loss: 0.1}
	trial.Fault[0].Failure, trial.Fault[0].Arcs = lab.Failure{Target: lab.Node, Kind: lab.Crash, Node: nodeB}, trial.Graph.Outgoing()[nodeB]
	trial.lose(func(a Arrival) bool { return a.Seq == 0 || a.Seq == 7 || a.Seq == 8 })
	if p := Measure(trial).LSPs[0].Packets; *p.Outage != 38 || p.Dropped != 3 {
		t.Errorf("%+v, outage %v", p, *p.Outage)
	}
}

func TestProbesStrandedByReroutingAreNotOutage(t *testing.T) {
	trial := congested()
	for kind, when := range map[event.Kind]time.Duration{event.HoldDownStarted: 54 * ms, event.HoldDownExpired: 64 * ms, event.TunnelUp: 70 * ms} {
		trial.add(event.Event{At: at(when), Kind: kind, Router: nodeA, Arc: event.NoArc})
	}
	trial.lose(func(a Arrival) bool { return a.Seq >= 67 && a.Seq < 70 })
	if m := Measure(trial).LSPs[0]; *m.Packets.Outage != 38 || m.Rerouting.Lost != 3 || m.After.Probes.Lost != 3 {
		t.Errorf("outage %v, rerouting %+v, after %+v", *m.Packets.Outage, m.Rerouting, m.After)
	}
}

func TestAnOutageWhoseProbesWereAllShedIsInTheMargin(t *testing.T) {
	trial := congested()
	for seq := range 54 {
		trial.shed(trial.Flows[0].Working[0], seq)
	}
	if m := Measure(trial).LSPs[0]; *m.Packets.Outage != 0 || m.Packets.OutageMargin != 54 || m.Before.Probes.Delivered != 0 {
		t.Errorf("%+v, before %+v", m.Packets, m.Before)
	}
}

func TestABoundOnOutageMustHoldWithTheMargin(t *testing.T) {
	trial := congested()
	trial.shed(trial.Flows[0].Working[0], 16, 17, 18)
	trials := []result.Trial{Measure(trial)}
	for bound, want := range map[int]result.Outcome{36: result.NotMet, 38: result.Met} {
		v := Judge(lab.Expectation{Metric: lab.Outage, Statistic: lab.Max, Time: time.Duration(bound) * time.Millisecond}, ms, nil, trials, true)
		if v.Outcome != want || *v.Measured != 35 {
			t.Errorf("at most %d ms: %+v", bound, v)
		}
	}
}

// Probes 0 to 4 filled the queue, and left it only for the cut.
func TestStarvationBeforeTheFaultIsNotOutage(t *testing.T) {
	trial := congested()
	first := trial.Flows[0].Working[0]
	trial.Queueing.Wires[first.Link()] = lab.Wire{Rate: 1e9, Queue: 500}
	trial.lose(func(a Arrival) bool { return a.Seq < 5 })
	for seq := 5; seq < 16; seq++ {
		trial.shed(first, seq)
	}
	if m := Measure(trial).LSPs[0]; *m.Packets.Outage != 38 || m.Packets.OutageMargin > 2 || m.Before == nil || m.Before.Probes.Delivered != 0 {
		t.Errorf("%+v, before %+v", m.Packets, m.Before)
	}
}

func TestStarvedLSPIsNotRecovered(t *testing.T) {
	trial := congested()
	for seq := 54; seq < 503; seq++ {
		trial.shed(arcAC, seq)
	}
	trial.Flows[0].LoadDelivered = trial.Flows[0].LoadDelivered[:15]
	if m := Measure(trial).LSPs[0]; m.Recovered || m.Packets.Outage != nil || m.After.Loss != 1 || m.After.Latency != nil {
		t.Errorf("%+v, after %+v", m, m.After)
	}
}

func TestLossAfterIsBoundedForLSPsThatDidNotMoveToo(t *testing.T) {
	trial := congested()
	other := Flow{LSP: 1, Name: "other", Working: around, Interval: ms, Sent: trial.Flows[0].Sent}
	for seq, sent := range other.Sent {
		if seq >= 54 && seq%2 == 0 {
			other.Shed = append(other.Shed, Shed{seq, arcAC})
		} else {
			other.Arrivals = append(other.Arrivals, Arrival{seq, sent.Add(9 * ms), around})
		}
	}
	trial.Flows = append(trial.Flows, other)
	trials := []result.Trial{Measure(trial)}
	for _, c := range []struct {
		lsp   string
		bound float64
		want  result.Outcome
	}{{"x", 0, result.Met}, {"other", 0.5, result.Met}, {"other", 0.49, result.NotMet}, {"", 0.1, result.NotMet}, {"absent", 1, result.NotMet}} {
		e := lab.Expectation{LSP: c.lsp, Metric: lab.LossAfter, Statistic: lab.Max, Share: c.bound}
		if v := Judge(e, ms, nil, trials, true); v.Outcome != c.want {
			t.Errorf("%+v: %+v", c, v)
		}
	}
}

func TestEvidenceInALabWithQueues(t *testing.T) {
	trial := congested()
	trial.Queueing.Wires[arcAC.Link()] = lab.Wire{Loss: 0.1}
	trial.add(event.Event{At: at(70 * ms), Kind: event.Late, Router: nodeA, Length: 3 * ms})
	trial.add(event.Event{At: at(90 * ms), Kind: event.FaultDetected, Router: nodeA, Arc: arcAC, LSP: event.NoLSP})
	found := Measure(trial).Disturbances
	if len(found) != 2 || found[0].Kind != result.Late || found[1].Kind != result.FalseAlarm || !strings.Contains(found[1].Text, "random loss") {
		t.Errorf("%+v", found)
	}
}
