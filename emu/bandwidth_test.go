package emu_test

import (
	"slices"
	"strings"
	"testing"

	"mplslab/emu"
	"mplslab/emu/result"
)

// calm gives a built-in lab one trial, and timers for a busy host.
func calm(more ...string) []string {
	return append([]string{
		"repeat=1", "tolerance=15ms", "bfd={interval: 25ms, idle_interval: 25ms}", "timers={wait_to_restore: 30ms, give_up: 500ms}",
	}, more...)
}

func runCalm(t *testing.T, lab string, more ...string) *emu.Result {
	t.Helper()
	return run(t, result.Passed, emu.Options{}, lab, calm(more...)...)
}

// lastTrial is valid in a run that has passed. The routers must have done as the controller foresaw.
func lastTrial(t *testing.T, r *emu.Result) result.Trial {
	t.Helper()
	trial := r.Trials[len(r.Trials)-1]
	if trial.Notes != nil {
		t.Errorf("the trial notes %q", trial.Notes)
	}
	return trial
}

func reserved(t *testing.T, list []result.Reservation, link string, ct int) float64 {
	t.Helper()
	var found float64
	for _, r := range list {
		if r.Router == nil || *r.Router != r.Ledger {
			t.Errorf("the router and the ledger differ: %+v", r)
		}
		if r.Link[0]+r.Link[1] == link && r.ClassType == ct {
			found = r.Ledger
		}
	}
	return found
}

func TestPreemptedLSPRecoversAsPhysicsSays(t *testing.T) {
	r := runCalm(t, "preemption", "repeat=2", "expect=[{lsp: bulk, max: 1s}]")
	for _, m := range measured(t, r, "bulk") {
		if m.Evicted != result.Preemption || m.Identity != result.Holds || strings.Join(m.RecoveryPath, "") != "AEC" || !m.PutBack {
			t.Fatalf("%+v, by events %+v", m, m.Comparison)
		}
		between(t, "notification", m.Recovery.Notification, 5-r.Settings.Tolerance, 5)
		between(t, "operation", m.Recovery.Operation, 28, 28)
	}
	for _, m := range slices.Concat(measured(t, r, "mail"), measured(t, r, "voice")) {
		if m.Affected || m.Packets.Lost > 0 || m.Packets.Sent == 0 {
			t.Errorf("%+v", m)
		}
	}
	trial := lastTrial(t, r)
	if e := trial.Evictions; len(e) != 1 || e[0].By != "voice" || e[0].Link != [2]string{"B", "C"} || trial.Preemptions != 1 || trial.Devolutions != 0 {
		t.Errorf("%+v", trial)
	}
	between(t, "set-up", *trial.Started[0].Setup, 14, 14)
	if reserved(t, r.Reservations, "BC", 0) != 70 || reserved(t, trial.Reservations, "BC", 0) != 30 || reserved(t, trial.Reservations, "BC", 1) != 40 {
		t.Errorf("reserved %+v, and then %+v", r.Reservations, trial.Reservations)
	}
	if r.LSPs[2].State != result.Scheduled || r.Summary[0].Preemptions != 2 || r.Summary[1].Starts != 2 {
		t.Errorf("%+v, %+v", r.LSPs[2], r.Summary)
	}
	if h := r.Holdings; slices.ContainsFunc(h, func(h result.Holding) bool { return h.First.StateBlocks != h.Last.StateBlocks }) {
		t.Errorf("the routers hold %+v", h)
	}
}

func TestLoanIsDevolved(t *testing.T) {
	r := runCalm(t, "preemption", "bandwidth={model: allocct, constraints: [100%, 20%]}", "faults=[{start: bulk}]")
	trial, m := lastTrial(t, r), measured(t, r, "voice")[0]
	if trial.Devolutions != 1 || trial.Preemptions != 0 || m.Evicted != result.Devolution || m.Identity != result.Holds {
		t.Errorf("%+v", trial)
	}
}

func TestVictimWithNowhereToGoIsNotRecovered(t *testing.T) {
	r := run(t, result.Failed, emu.Options{}, "preemption", calm("topology.links.2.capacity=10M", "expect=[{class: BE, max: 1s}]")...)
	if m := measured(t, r, "bulk")[0]; m.Recovered || !strings.HasPrefix(m.Reason, `preemption by "voice" on the link from "B" to "C"`) {
		t.Errorf("%+v", m)
	}
}

func TestVictimsAtPlacement(t *testing.T) {
	r := runCalm(t, "preemption", "faults=[]")
	if got := strings.Join(r.LSPs[1].Path, ""); got != "AEC" || reserved(t, r.Reservations, "BC", 1) != 40 {
		t.Errorf("bulk follows %s, with %+v", got, r.Reservations)
	}
	r = runCalm(t, "preemption", "faults=[]", "bandwidth.victims=drop")
	if l := r.LSPs[1]; l.State != result.Preempted || !strings.Contains(l.Reason, `preemption by "voice"`) || reserved(t, r.Reservations, "AB", 0) != 30 {
		t.Errorf("%+v", l)
	}
}

func TestEndMakesRoomAndAStartedLSPMeetsAFault(t *testing.T) {
	r := runCalm(t, "preemption", "faults=[{together: [{end: mail}, {start: voice, after: 60ms}, {link: [B, C], after: 160ms}]}]")
	if trial := lastTrial(t, r); trial.Evictions != nil || trial.Started[0].State != result.Up {
		t.Errorf("%+v", trial)
	}
	recoveries(t, r, "voice")
	recoveries(t, r, "bulk")
}

func TestStartKeepsOffALinkOnlyOnceItIsReported(t *testing.T) {
	r := runCalm(t, "preemption", "lsps.voice.bandwidth=10M", "bfd.multiplier=6", "faults=["+
		"{together: [{link: [B, C]}, {start: voice, after: 250ms}]}, {together: [{link: [B, C]}, {start: voice, after: 1ms}]}]")
	valid := slices.DeleteFunc(r.Trials, func(t result.Trial) bool { return t.Status != result.Valid })
	if late, early := valid[0].Started[0], valid[1].Started[0]; strings.Join(late.Path, "") != "AEC" || early.State != result.Blocked {
		t.Errorf("after detection %+v, and before it %+v", late, early)
	}
}

func TestRecoveryRoutePreempts(t *testing.T) {
	r := runCalm(t, "preemption", "lsps=["+
		"{name: bulk, from: A, to: C, class: BE, bandwidth: 90M, scheme: none},"+
		"{name: voice, from: A, to: C, class: EF, bandwidth: 40M, scheme: reroute, path: [A, E, C]}]", "faults=[{link: [E, C]}]", "repeat=2")
	recoveries(t, r, "voice")
	for _, m := range measured(t, r, "bulk") {
		if m.Evicted != result.Preemption || m.Recovered {
			t.Errorf("%+v", m)
		}
	}
	if trial := lastTrial(t, r); trial.Preemptions != 1 {
		t.Errorf("%+v", trial)
	}
}

func TestStandbysShareAReservation(t *testing.T) {
	r := runCalm(t, "shared-backup")
	if got := reserved(t, r.Reservations, "XY", 0); got != 60 {
		t.Errorf("X reserves %v toward Y", got)
	}
	for _, trial := range r.Trials {
		for _, m := range trial.LSPs {
			if trial.Status == result.Valid && m.Affected && (m.Identity != result.Holds || !slices.Contains(m.RecoveryPath, "Y")) {
				t.Errorf("%+v", m)
			}
		}
	}
	if g := r.Summary[0]; g.Recovered != 2 {
		t.Errorf("%+v", g)
	}
}
