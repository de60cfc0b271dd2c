package emu_test

import (
	"slices"
	"strings"
	"testing"
	"time"

	"mplslab/controlplane/rules"
	"mplslab/emu"
	"mplslab/emu/result"
)

func fired(steps []rules.Step, table string) bool {
	return slices.ContainsFunc(steps, func(s rules.Step) bool { return s.Table == table && s.Row > 0 })
}

func TestStageCProtectsOnlyTheFragileHop(t *testing.T) {
	r := runCalm(t, "hybrid")
	if l := r.LSPs[0]; !slices.Equal(l.Added, []result.Addition{{Hop: [2]string{"B", "C"}, Scheme: "one-to-one"}}) || !fired(l.Steps, "C.10") {
		t.Errorf("%+v", l)
	}
	var got []string
	for _, m := range recoveries(t, r, "voice") {
		got = append(got, m.Scheme+" at "+m.RepairPoint+" "+string(m.Stage))
	}
	if want := []string{"reroute at A ", "one-to-one at B C", "reroute at A "}; !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestStageFChoosesByWhereTheFaultIs(t *testing.T) {
	both := recoveries(t, runCalm(t, "fault-rules"), "data")
	for i, want := range []struct {
		scheme, repairPoint, path string
		notification, operation   result.Millis
	}{
		{"reroute", "A", "AFE", 5, 44},
		{"local-reroute", "D", "ABCDGE", 0, 8},
	} {
		m := both[i]
		if m.Scheme != want.scheme || m.Stage != "F" || m.RepairPoint != want.repairPoint || strings.Join(m.RecoveryPath, "") != want.path || !fired(m.Steps, "F.10") {
			t.Errorf("%+v", m)
		}
		between(t, m.Scheme+" notification", m.Recovery.Notification, want.notification, want.notification)
		between(t, m.Scheme+" operation", m.Recovery.Operation, want.operation, want.operation)
	}
}

func TestStageFActsWhenTheStandbyFails(t *testing.T) {
	m := measured(t, runCalm(t, "fault-rules", "lsps.data.scheme=path",
		"faults=[{together: [{link: [D, E]}, {link: [F, E], after: 200ms}]}]"), "data")[0]
	if m.Scheme != "path" || m.Stage != "" || !m.Recovered || len(m.Later) != 1 || m.Later[0].RepairPoint != "F" || !fired(m.Steps, "F.10") {
		t.Errorf("%+v", m)
	}
}

func TestStageO(t *testing.T) {
	for cell, moves := range map[string]bool{"keep": false, "protect": true, "reoptimise": true} {
		began := time.Now()
		r := run(t, result.Passed, emu.Options{}, "ladder", ladder("one-to-one", "classes=[{name: EF}]", "lsps.x.class=EF", "faults=[{link: [B, C]}]",
			"timers.hold_down=40ms", "timers.give_up=60s", "rules=[{table: O.99, rows: [{then: {EF: "+cell+"}}]}]")...)
		m := measured(t, r, "x")[0]
		if m.Identity != result.Holds || !fired(m.Steps, "O.99") || (m.Rerouting != nil) != moves || time.Since(began) > 50*time.Second {
			t.Fatalf("%s, in %v: %+v", cell, time.Since(began), m)
		}
		if cell == "protect" && !slices.Equal(m.Rerouting.Path, m.RecoveryPath) || m.Rerouting != nil && m.Rerouting.Lost > 0 {
			t.Errorf("%s: %+v after %v", cell, m.Rerouting, m.RecoveryPath)
		}
	}
}

func TestRuleThatFailsAtAFaultEndsTheRun(t *testing.T) {
	if testing.Short() {
		t.Skip("builds a real lab")
	}
	l, err := emu.Load("fault-rules", calm("rules.1.rows.0.when=7 % (fault.hop - 2) == 1")...)
	if err != nil {
		t.Fatal(err)
	}
	r, err := emu.Run(t.Context(), l, emu.Options{})
	if err == nil || r.Status != result.Aborted || !strings.Contains(err.Error(), `LSP "data" at a fault`) || !strings.Contains(err.Error(), "F.10") {
		t.Errorf("got %v", err)
	}
}
