package emu_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"mplslab/emu"
	"mplslab/emu/result"
)

func TestOnlyTheThirdDetourSurvivesOnTheRing(t *testing.T) {
	// Carrier tells the ingress of its own link at once, which must not move the traffic.
	r := run(t, result.Passed, emu.Options{}, "connectivity", "repeat=2", "tolerance=10ms", "faults=[{link: [A, B], kind: carrier}]")
	for name, want := range map[string]result.DetourUsed{"near": {Rank: 3, Stretch: 4}, "far": {Rank: 1, Stretch: 1.5}} {
		for _, m := range recoveries(t, r, name) {
			d := m.Detour
			if d == nil || d.Via != "D" || d.Rank != want.Rank || d.Predicted != want.Rank || d.Stretch != want.Stretch || d.Tries[len(d.Tries)-1].Rank != d.Rank {
				t.Fatalf("%s took %+v", name, d)
			}
			between(t, "detection", m.Recovery.Detection, 15, 35)
		}
	}
}

func TestDetoursByHand(t *testing.T) {
	w := watch(t, "connectivity")
	w.fail(emu.Fault{Link: []string{"A", "B"}})
	near := w.show(result.TopicLSPs, "").LSPs[0]
	_, hops := w.trace("near", emu.TraceOptions{})
	var backups []string
	for _, b := range near.Backups {
		backups = append(backups, fmt.Sprintf("%s %d %s: %s", b.Kind, b.Rank, b.Via, b.State))
	}
	want := []string{"working 0 : down", "detour 1 C: down", "detour 2 E: down", "detour 3 D: in use"}
	if strings.Join(near.Path, "") != "AEDCB" || !slices.Equal(hops, near.Path) || !slices.Equal(backups, want) {
		t.Errorf("shown on %v with %q, traced on %v", near.Path, backups, hops)
	}
}
