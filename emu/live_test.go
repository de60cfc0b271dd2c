package emu_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"mplslab/emu"
	"mplslab/emu/result"
)

// These tests run real labs. A lower bound is physics, and so is exact: nothing
// crosses a link or a timer early. An upper bound adds slack for the host.
const slack = 25

// liveLab loads a lab that the test is about to build.
func liveLab(t *testing.T, source string, overrides ...string) *emu.Lab {
	t.Helper()
	if testing.Short() {
		t.Skip("builds a real lab")
	}
	l, err := emu.Load(source, overrides...)
	if err != nil {
		t.Fatal(err)
	}
	return l
}

// run runs a lab, which must end with the given status.
func run(t *testing.T, want result.Status, opts emu.Options, source string, overrides ...string) *emu.Result {
	t.Helper()
	l := liveLab(t, source, overrides...)
	r, err := emu.Run(t.Context(), l, opts)
	if err != nil {
		t.Fatal(err)
	}
	if r.Status != want {
		t.Fatalf("the run %s, want %s: %+v %+v", r.Status, want, r.Faults, r.Expectations)
	}
	return r
}

const ring = "testdata/ring.yaml"

func runRing(t *testing.T, overrides ...string) *emu.Result {
	t.Helper()
	return run(t, result.Passed, emu.Options{}, ring, overrides...)
}

// measured returns an LSP's measurements in the valid trials. There must be some.
func measured(t *testing.T, r *emu.Result, name string) []result.Measurement {
	t.Helper()
	var found []result.Measurement
	for _, trial := range r.Trials {
		for _, m := range trial.LSPs {
			if trial.Status == result.Valid && m.Name == name {
				found = append(found, m)
			}
		}
	}
	if len(found) == 0 {
		t.Fatalf("no valid trial has LSP %q", name)
	}
	return found
}

// recoveries is measured for an LSP that must go through both cycles cleanly.
func recoveries(t *testing.T, r *emu.Result, name string) []result.Measurement {
	t.Helper()
	found := measured(t, r, name)
	for _, m := range found {
		if m.Recovery == nil || m.Reversion == nil || m.Identity != result.Holds {
			t.Fatalf("%+v, by events %+v", m, m.Comparison)
		}
		if m.Reversion.Lost+m.Reversion.Duplicated+m.Packets.Duplicated > 0 {
			t.Errorf("%s: reversion %+v, packets %+v", name, m.Reversion, m.Packets)
		}
	}
	return found
}

func between(t *testing.T, what string, got, least, most result.Millis) {
	t.Helper()
	const rounding = 0.01
	if got < least-rounding || got > most+slack {
		t.Errorf("%s is %v ms, want %v to %v", what, got, least, most)
	}
}

func TestEachSchemeRecoversAsPhysicsSays(t *testing.T) {
	r := runRing(t)
	if slices.ContainsFunc(r.Trials, func(trial result.Trial) bool { return trial.Trace != nil }) {
		t.Error("a run with no directory has a trace")
	}
	for _, want := range []struct {
		name, repairPoint, path          string
		notification, operation, traffic result.Millis
		inFlight, longer                 result.Millis
	}{
		{"local", "C", "A B C F G D", 0, 0, 30, 10, 20},
		{"global", "A", "A E F G D", 20, 0, 50, 30, 20},
		{"reroute", "A", "", 20, 100, 50, 30, 20}, // two paths are as short, and as slow
	} {
		for _, m := range recoveries(t, r, want.name) {
			if m.RepairPoint != want.repairPoint || want.path != "" && strings.Join(m.RecoveryPath, " ") != want.path {
				t.Errorf("%s was repaired at %s, by %v", m.Name, m.RepairPoint, m.RecoveryPath)
			}
			c := m.Recovery
			between(t, m.Name+" detection", c.Detection, 60-slack, 90) // the last packet to get through may have been late
			between(t, m.Name+" notification", c.Notification, want.notification, want.notification)
			between(t, m.Name+" operation", c.Operation, want.operation, want.operation)
			between(t, m.Name+" traffic recovery", c.Traffic, want.traffic-r.Settings.Tolerance, want.traffic+1)
			between(t, m.Name+" outage", *m.Packets.Outage-c.Detection-c.Notification-c.Operation, want.inFlight-slack, want.inFlight)
			between(t, m.Name+" gap", *m.Packets.Gap-*m.Packets.Outage, want.longer-slack, want.longer+1)
			between(t, m.Name+" wait-to-restore", m.Reversion.WaitToRestore, 60, 60)
			between(t, m.Name+" notice of reversion", m.Reversion.Notification, want.notification, want.notification)
			if m.Reversion.Reordered == 0 {
				t.Errorf("%s went back to a shorter path, and no probe overtook another", m.Name)
			}
		}
	}
	for _, m := range measured(t, r, "aside") {
		if m.Affected || m.Packets.Lost > 0 || m.Packets.Sent == 0 {
			t.Errorf("the bystander: %+v", m)
		}
	}
	between(t, "latency", *r.LSPs[0].Latency, 30, 30)
}

func TestTimersAndRouterDelaysMoveTheirPhases(t *testing.T) {
	r := runRing(t, "repeat=1", "bfd.multiplier=6", "timers.hold_off=70ms", "timers.wait_to_restore=150ms",
		"router={signalling: 20ms, path_computation: 80ms, table_update: 40ms}")
	local, global, reroute := recoveries(t, r, "local")[0], recoveries(t, r, "global")[0], recoveries(t, r, "reroute")[0]
	between(t, "detection", local.Recovery.Detection, 150-slack, 180)
	between(t, "hold-off", local.Recovery.HoldOff, 70, 70)
	between(t, "wait-to-restore", local.Reversion.WaitToRestore, 150, 150)
	between(t, "local operation", local.Recovery.Operation, 40, 40)
	between(t, "notification", global.Recovery.Notification, 60, 60)
	between(t, "global operation", global.Recovery.Operation, 40, 40)
	messages := result.Millis(2 * (len(reroute.RecoveryPath) - 1))
	between(t, "rerouting", reroute.Recovery.Operation, 80+100+20*messages+40, 80+100+20*messages+40)
}

func TestCarrierIsDetectedWithoutBFD(t *testing.T) {
	// Each end is taken down in turn, and faults follow each other closely: the kernel may ration such news.
	r := runRing(t, "bfd.interval=100ms", "faults=[{link: [C, D], kind: carrier}, {link: [D, C], kind: carrier}]")
	for _, m := range recoveries(t, r, "local") {
		between(t, "detection", m.Recovery.Detection, 0, 0)
	}
}

func TestOneWayCuts(t *testing.T) {
	r := runRing(t, "repeat=1", "faults=[{link: [C, D], kind: one-way}, {link: [D, C], kind: one-way}]")
	both := measured(t, r, "global")
	if along := both[0]; along.Identity != result.Holds || along.Packets.Lost == 0 {
		t.Errorf("cut along the traffic: %+v", along)
	}
	if against := both[1]; against.Recovery == nil || against.Identity != result.NotApplicable || against.Packets.Lost != 0 {
		t.Errorf("cut against the traffic: %+v", against)
	}
}

func TestUnprotectedAndBlockedLSPsFailTheirExpectations(t *testing.T) {
	r := run(t, result.Failed, emu.Options{}, ring, "repeat=1", "timers.give_up=400ms",
		"lsps.local.scheme=none", "lsps.aside.bandwidth=1G",
		"expect=[{lsp: local, max: 10s}, {lsp: aside, max: 10s}, {lsp: global, max: 10s}]")
	if m := measured(t, r, "local")[0]; m.Recovered || m.Recovery != nil || m.Packets.Outage != nil || m.Packets.Lost < 400 {
		t.Errorf("with no scheme: %+v", m)
	}
	if l := r.LSPs[3]; l.State != result.Blocked || l.Reason == "" {
		t.Errorf("with no room: %+v", l)
	}
	var outcomes []result.Outcome
	for _, v := range r.Expectations {
		outcomes = append(outcomes, v.Outcome)
	}
	if !slices.Equal(outcomes, []result.Outcome{result.NotMet, result.NotMet, result.Met}) {
		t.Errorf("got %v", outcomes)
	}
}

func TestEveryUsedLinkIsCutInTurn(t *testing.T) {
	r := runRing(t, "repeat=1", "faults=[{each: link}]", "topology.defaults.delay=1ms", "rsvp.penultimate_hop_popping=false")
	var cut []string
	for _, f := range r.Faults {
		cut = append(cut, f.Fault.Link[0]+f.Fault.Link[1])
	}
	if want := []string{"AB", "BC", "CD", "EF", "FG"}; !slices.Equal(cut, want) {
		t.Errorf("cut %v, want %v", cut, want)
	}
	for _, g := range r.Summary {
		if g.Affected < 3 || g.Recovered != g.Affected {
			t.Errorf("%+v", g)
		}
	}
}

func TestParallelLinksFailOneAtATime(t *testing.T) {
	r := runRing(t, "repeat=1", "topology.links=[{a: A, b: D, name: one}, {a: A, b: D, name: two, metric: 2}]",
		"lsps=[{name: x, from: A, to: D, scheme: one-to-one}]", "faults=[{link: one}]")
	if m := recoveries(t, r, "x")[0]; len(m.RecoveryPath) != 2 || r.Trials[0].Fault.Name != "one" {
		t.Errorf("%+v at %+v", m, r.Trials[0].Fault)
	}
}

func TestNoTrialPassesOnAHostThatIsTooNoisy(t *testing.T) {
	// No host injects a fault in a microsecond.
	r := run(t, result.Noisy, emu.Options{}, "triangle", "tolerance=1us", "repeat=1", "timers.wait_to_restore=0", "bfd.interval=20ms")
	if len(r.Trials) != 12 || r.Faults[0].Valid != 0 || r.Summary[0].Affected != 0 || r.Expectations[0].Outcome != result.Undecided {
		t.Errorf("%d trials, %+v, %+v, %+v", len(r.Trials), r.Faults, r.Summary, r.Expectations)
	}
}

func TestLabWithNoFaultsIsProbedOnce(t *testing.T) {
	r := runRing(t, "faults=[]")
	if len(r.Trials) != 0 || slices.ContainsFunc(r.LSPs, func(l result.LSP) bool { return l.Latency == nil }) {
		t.Errorf("%+v", r)
	}
}

func TestRecoveryPathThatIsFasterThanTheWorkingPath(t *testing.T) {
	r := runRing(t, "repeat=1", "timers.wait_to_restore=0", "lsps=[{name: x, from: A, to: D, scheme: path}]",
		"topology.links=[{a: A, b: B, delay: 100ms}, {a: B, b: D, delay: 150ms}, {a: A, b: D, delay: 1ms, metric: 9}]",
		"faults=[{link: [A, B]}]")
	m := recoveries(t, r, "x")[0]
	between(t, "what was on its way to the cut", *m.Packets.Outage-m.Recovery.Detection, 100-slack, 100)
	between(t, "traffic reversion", m.Reversion.Traffic, 250, 251)
}

func TestTrialInheritsNoDetectionTimer(t *testing.T) {
	r := runRing(t, "repeat=4", "bfd.interval=100ms", "timers.give_up=150ms", "topology.defaults.delay=1ms")
	for _, m := range measured(t, r, "local") {
		if m.Recovered {
			t.Errorf("BFD needs 200 ms, and yet: %+v", m.Recovery)
		}
	}
}

func TestCrowdOfLSPsRecovers(t *testing.T) {
	var lsps []string
	for i := range 150 {
		lsps = append(lsps, fmt.Sprintf("{name: %d, from: A, to: D, scheme: %s}", i, []string{"one-to-one", "path", "reroute"}[i%3]))
	}
	for _, g := range runRing(t, "repeat=1", "lsps=["+strings.Join(lsps, ",")+"]").Summary {
		if g.Recovered != 50 {
			t.Errorf("%+v", g)
		}
	}
}

// So many are set up in bulk, kept by summary refresh for longer than their state lives, and reported in parts.
func TestHundredsOfLSPsAreRepairedByOneFlag(t *testing.T) {
	const count = 600
	var lsps []string
	for i := range count {
		lsps = append(lsps, fmt.Sprintf("{name: %d, from: A, to: D, scheme: facility}", i))
	}
	r := runRing(t, "repeat=2", "rsvp.refresh=150ms", "lsps=["+strings.Join(lsps, ",")+"]")
	for _, trial := range r.Trials {
		for _, m := range trial.LSPs {
			if trial.Status == result.Valid && (m.Identity != result.Holds || m.Reversion == nil || m.Recovery.Operation != trial.LSPs[0].Recovery.Operation) {
				t.Fatalf("trial %d: %+v", trial.Number, m)
			}
		}
	}
	if r.Summary[0].Recovered != 2*count {
		t.Errorf("%+v", r.Summary[0])
	}
}

func TestRunWithNoValidTrialGivesUpEarly(t *testing.T) {
	faults := "faults=[" + strings.Repeat("{link: [B, C], kind: carrier},", 7) + "]"
	r := run(t, result.Noisy, emu.Options{}, ring, "tolerance=1us", "repeat=1", "timers.wait_to_restore=0", "recovery.detection=carrier",
		"topology.links=[{a: A, b: B}, {a: B, b: C}, {a: A, b: C, metric: 5}]", "topology.defaults={}", "lsps=[{name: x, from: A, to: C, scheme: path}]", faults)
	if len(r.Trials) != 5*12 || r.Faults[4].Disturbed != 12 || r.Faults[5].Disturbed != 0 {
		t.Errorf("%d trials, %+v", len(r.Trials), r.Faults)
	}
}
