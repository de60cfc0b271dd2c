package emu

import (
	"math"
	"os"
	"path/filepath"
	"testing"

	"mplslab/emu/result"
)

// The flow sends a packet every millisecond, by L, R and M in turn. One takes 10.1 ms over a link.
const threeWays = `
version: 1
topology:
  defaults: {rate: 10M, delay: 10ms}
  links:
    - {a: O, b: L, relationship: provider}
    - {a: O, b: R, relationship: provider}
    - {a: O, b: M, relationship: provider}
    - {a: L, b: D, relationship: provider}
    - {a: R, b: D, relationship: provider}
    - {a: M, b: D, relationship: provider}
timers: {hold_off: 100ms}
interdomain:
  engineering: [none]
  lead: 200ms
  duration: 500ms
  flows: [{name: f, from: O, to: D, rate: 1M, size: 125}]
faults: [{link: [L, D], kind: carrier}, {link: [R, D], kind: carrier}, {link: [M, D], kind: carrier}]
`

func simulateThreeWays(t *testing.T, overrides ...string) *result.Result {
	t.Helper()
	file := filepath.Join(t.TempDir(), "three-ways.yaml")
	if err := os.WriteFile(file, []byte(threeWays), 0o600); err != nil {
		t.Fatal(err)
	}
	r, err := Simulate(t.Context(), loadToSimulate(t, file, overrides...), StudyOptions{})
	if err != nil || len(r.Trials) == 0 {
		t.Fatalf("%v: %+v", err, r)
	}
	return r
}

func TestAFaultMeetsAPathThatNoPacketHasFinished(t *testing.T) {
	// A packet every 50 ms: the third path is first tried after the cut.
	r := simulateThreeWays(t, "interdomain.flows.f.rate=20k", "interdomain.lead=50ms", "timers.hold_off=300ms", "interdomain.duration=1s")
	for _, trial := range r.Trials {
		m, p := trial.LSPs[0], trial.Balance.Packets
		if !m.Cut || p.Cut == 0 || p.Unexplained != 0 || m.Identity != result.NotApplicable || m.Recovery == nil || m.Recovery.HoldOff != 300 {
			t.Errorf("%v: %+v, with packets %+v", trial.Fault.Link, m, p)
		}
	}
}

func TestTwoFailuresAtOnceHaveTheSlowerOnesPhases(t *testing.T) {
	const quick, slow = "{link: [O, L], kind: carrier}", "{link: [R, D]}"
	for _, trial := range simulateThreeWays(t, "faults=[{together: ["+quick+", "+slow+"]}, {together: ["+slow+", "+quick+"]}]").Trials {
		if m := trial.LSPs[0]; m.RepairPoint != "R" || m.Recovery.Detection < 20 || m.Recovery.Total != *trial.Balance.Switchover {
			t.Errorf("%s repaired it with the phases %+v, and the switchover took %v", m.RepairPoint, m.Recovery, *trial.Balance.Switchover)
		}
	}
}

func TestAnOutageThatFewPacketsSawMeetsNoBoundBelowItsLength(t *testing.T) {
	// Each path has a packet every 75 ms, and is down for the hold-off and one link's transit.
	r := simulateThreeWays(t, "interdomain.flows.f.rate=40k", "expect=[{metric: outage, p50: 80ms}]")
	for _, trial := range r.Trials {
		if p := trial.LSPs[0].Packets; *p.Outage < 80 && math.Abs(float64(*p.Outage+p.OutageMargin)-110.1) > 0.1 {
			t.Errorf("%v: an outage of %v with a margin of %v, want 110.1 in all", trial.Fault.Link, *p.Outage, p.OutageMargin)
		}
	}
	if v := r.Expectations[0]; *v.Measured >= 80 || v.Outcome != result.NotMet {
		t.Errorf("measured %v: %+v", *v.Measured, v)
	}
}

func TestAFlowHasNotRecoveredWhileItsCutPathIsInUse(t *testing.T) {
	// The steady end has one packet, so it shows only one of the paths.
	for _, trial := range simulateThreeWays(t, "interdomain.flows.f.rate=10k", "timers.hold_off=5s").Trials {
		if m := trial.LSPs[0]; m.Recovered || trial.Balance.Switchover != nil {
			t.Errorf("%v: %+v", trial.Fault.Link, m)
		}
	}
}

func TestACutTakesAPacketThatQueuedLongerThanAnyOther(t *testing.T) {
	// The queue toward L grows until the cut, which leaves no route, so no later packet arrives.
	r := simulateThreeWays(t, "topology.links.0.rate=64k", "recovery.detection=carrier", "topology.links.3.delay=50ms",
		"faults=[{together: [{link: [L, D], kind: carrier}, {link: [R, D], kind: carrier}, {link: [M, D], kind: carrier}]}]")
	for _, trial := range r.Trials {
		if p := trial.Balance.Packets; p.Cut == 0 || p.Unexplained != 0 {
			t.Errorf("packets %+v", p)
		}
	}
}
