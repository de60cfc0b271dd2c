package report

import (
	"strings"
	"testing"

	"mplslab/emu/internal/measure"
	"mplslab/emu/result"
)

func TestNothingUntowardIsHidden(t *testing.T) {
	fault := result.Fault{Link: []string{"A", "B"}, Kind: "one-way"}
	packets := result.Packets{Lost: 30, Interval: 1, Outage: new(result.Millis(30))}
	text := Run(&result.Result{
		Status: result.Noisy,
		Lab:    "x", Settings: result.Settings{Repeat: 2, GiveUp: 2000}, Notes: []string{"Assumed."},
		LSPs: []result.LSP{
			{Name: "full", State: result.Blocked, Reason: "no room"},
			{Name: "spur", State: result.Up, Unprotected: [][2]string{{"A", "B"}}},
		},
		Faults: []result.Tally{{Fault: fault, Valid: 1, Disturbed: 1}},
		Trials: []result.Trial{
			{Number: 1, Fault: fault, Status: result.Disturbed, Disturbances: []result.Disturbance{{Kind: result.Late, Text: "ran late"}},
				LSPs: []result.Measurement{{Name: "noise", Affected: true, Cut: true, Packets: packets}}},
			{Number: 2, Fault: fault, Status: result.Valid, LSPs: []result.Measurement{
				{Name: "spur", Reason: "no backup", Affected: true, Cut: true, Packets: packets},
				{Name: "odd", Affected: true, Cut: true, Recovered: true, Packets: packets, Identity: result.Violated, Comparison: &result.Comparison{Outage: 20}},
				{Name: "aside", Recovered: true, Packets: packets},
				{Name: "back", Affected: true, Cut: true, Recovered: true, Packets: packets, Identity: result.Holds, Reversion: &result.Reversion{Lost: 1}},
			}},
		},
	})
	for _, want := range []string{
		"Blocked: full: no room", "No backup: spur on A > B", "Note: Assumed.",
		"Not recovered: spur at A > B, one-way: no backup",
		"agree on 1 of 2 outages", "odd at A > B, one-way: 30 ms by probes, 20.00 ms by events",
		"aside at A > B, one-way: lost 30 probes, though", "lost 1 probe in reversion",
		"Host too noisy", "1 of 2 valid, 1 disturbed", "ran late",
	} {
		if !strings.Contains(text, want) {
			t.Errorf("the report lacks %q:\n%s", want, text)
		}
	}
	if strings.Contains(text, "noise") {
		t.Errorf("the report has figures of a disturbed trial:\n%s", text)
	}
}

func TestColumnsFollowTheTerminalsWidths(t *testing.T) {
	got := table(1, [][]string{{"東京", "1"}, {Name("a\tb"), "22"}, {"é", "333"}})
	if want := "  東京      1\n  \"a\\tb\"   22\n  é       333\n"; got != want {
		t.Errorf("got\n%swant\n%s", got, want)
	}
}

func TestKindsOfFaultAreNotPooled(t *testing.T) {
	r := &result.Result{LSPs: []result.LSP{{Name: "x", Scheme: "path", State: result.Up}}}
	for kind, outage := range map[string]result.Millis{"crash": 4, "freeze": 33} {
		r.Trials = append(r.Trials, result.Trial{Status: result.Valid, Fault: result.Fault{Node: "B", Kind: kind}, LSPs: []result.Measurement{
			{Name: "x", Acting: result.Acting{Scheme: "path"}, Affected: true, Recovered: true, Packets: result.Packets{Outage: &outage}},
		}})
	}
	text := strings.Join(strings.Fields(outageTable(r)), " ")
	if !strings.Contains(text, "B, crash - path 1 1 of 1 4 ~4 ~4 4") || !strings.Contains(text, "B, freeze - path 1 1 of 1 33 ~33 ~33 33") ||
		!strings.Contains(text, "~ too few trials") {
		t.Error(text)
	}
}

func TestEvictionsAndStagesAreShown(t *testing.T) {
	fault, outage := result.Fault{Kind: result.Starting, LSP: "new\x1b"}, result.Millis(9)
	acted := result.Acting{Scheme: "local-reroute", PlacedScheme: "path", Stage: "F"}
	r := &result.Result{
		Settings: result.Settings{Repeat: 1, BandwidthModel: "allocct"}, Faults: []result.Tally{{Fault: fault, Valid: 1}},
		LSPs: []result.LSP{
			{Name: "x", Scheme: "path", State: result.Up, Added: []result.Addition{{Hop: [2]string{"A", "B"}, Scheme: "facility"}}},
			{Name: "old", State: result.Preempted, Reason: "devolution by x"},
		},
		Reservations: []result.Reservation{{Link: [2]string{"A", "B"}, ClassType: 1, Ledger: 40, Router: new(41.0), Lent: 20}},
		Trials: []result.Trial{{
			Number: 1, Fault: fault, Status: result.Valid, Devolutions: 1, Notes: []string{"They differed."},
			LSPs:      []result.Measurement{{Name: "x", Acting: acted, Affected: true, Cut: true, Recovered: true, Packets: result.Packets{Outage: &outage}}},
			Started:   []result.Start{{Name: "new\x1b", Scheme: "none", State: result.Blocked, Reason: "no room"}},
			Evictions: []result.Eviction{{LSP: "x", Scheme: "path", By: "new\x1b", Link: [2]string{"A", "B"}, Cause: result.Devolution, Backup: true, At: 3}},
		}},
	}
	r.Summary = measure.Summarise(r.LSPs, r.Trials)
	text := strings.Join(strings.Fields(Run(r)), " ")
	for _, want := range []string{
		"path > local-reroute (F) 1 1 of 1 9", "stage F of the rules", "Hybrid: x has path, and facility on A > B", "Preempted: old: devolution by x",
		"0 preemptions, 1 devolution", `x (backup) - path "new\x1b" A > B devolution 1 3.00`, `Blocked: "new\x1b" at start "new\x1b": no room`,
		"Trial 1: They differed.", "ledger router on loan A > B 1 40 41 20",
	} {
		if !strings.Contains(text, want) {
			t.Errorf("the report lacks %q:\n%s", want, Run(r))
		}
	}
}

func TestFaultsByHandAreNotShortOfTrials(t *testing.T) {
	r := &result.Result{Settings: result.Settings{Repeat: 5}, Faults: []result.Tally{{Fault: result.Fault{Node: "A"}, Valid: 1}}}
	if text := Run(r); strings.Contains(text, "noisy") {
		t.Error(text)
	}
}
