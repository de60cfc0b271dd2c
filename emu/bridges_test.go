package emu_test

import (
	"slices"
	"testing"

	"mplslab/emu"
	"mplslab/emu/result"
)

// checkOnlyBridgesAreFatal wants an LSP to recover from a link's cut unless the plan called that link a bridge.
func checkOnlyBridgesAreFatal(t *testing.T, r *emu.Result) (fatal int) {
	t.Helper()
	for _, l := range r.LSPs {
		for _, trial := range r.Trials {
			i := slices.IndexFunc(trial.LSPs, func(m result.Measurement) bool { return m.Name == l.Name })
			if i < 0 || trial.Status != result.Valid {
				continue
			}
			m, ends := trial.LSPs[i], trial.Fault.Link
			bridge := slices.Contains(l.Bridges, [2]string(ends)) || slices.Contains(l.Bridges, [2]string{ends[1], ends[0]})
			if m.Recovered == bridge || m.Identity == result.Violated {
				t.Errorf("%s, with the bridges %q, at %q: %+v", l.Name, l.Bridges, ends, m)
			}
			if bridge {
				fatal++
			}
		}
	}
	return fatal
}

func TestNoTrialWaitsForAnLSPWithNoPathLeft(t *testing.T) {
	r := runRing(t, "topology={links: [{a: A, b: B}, {a: B, b: C}, {a: C, b: A}, {a: C, b: D, delay: 5ms}]}",
		"lsps=[{name: out, from: A, to: D, scheme: one-to-one}, {name: back, from: D, to: A, scheme: reroute}]",
		"faults=[{each: link}]", "repeat=1", "timers.give_up=20s")
	if fatal := checkOnlyBridgesAreFatal(t, r); fatal != 2 {
		t.Errorf("%d LSPs met a bridge, want 2", fatal)
	}
	for _, m := range measured(t, r, "back") {
		if probed := result.Millis(m.Packets.Sent) * m.Packets.Interval; probed > 10000 || !m.Recovered && m.Packets.Lost < 50 {
			t.Errorf("got %+v, want a trial that outlasts the notice and not give_up", m.Packets)
		}
	}
}
