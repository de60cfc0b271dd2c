package report

import (
	"bytes"
	"encoding/csv"
	"slices"
	"strings"
	"testing"

	"mplslab/emu/internal/balance/balancetest"
	"mplslab/emu/result"
)

func TestAnInterdomainRunKeepsItsAlgorithmsApart(t *testing.T) {
	r := balancetest.Run(balancetest.Plain, 2, func(scenario int) int { return 130*scenario - 110 })
	r.Expectations = []result.Verdict{{LSP: "f", Scheme: "classes", Metric: "relief", Statistic: "max", Outcome: result.NotMet, Samples: 2, Limit: new(result.Millis(100)), Measured: new(result.Millis(200))}}
	r.Faults[3].Valid = 0
	text := strings.Join(strings.Fields(Run(r)), " ")
	for _, want := range []string{
		"made-up: 5 ASes, 6 links, 1 flow", "2 scenarios, 1 fault, 4 valid trials", "full queues took 10.0% of the packets. Share of those recovered: classes 15.0%.",
		"sent lost queue cut still losing none 2 2000 212 200 12 2 of 2 classes 2 2000 182 170 12 0 of 2",
		"-50.0 80.0", "0.800 > 1.000", "none 0 of 2 - - - - classes 2 of 2 200", "L > D 1000 *900 600", "FAILED flow f, classes: max relief <= 100 ms",
		"scenario 2, F - D, silent, classes: 0 of 1 valid",
	} {
		if !strings.Contains(text, want) {
			t.Errorf("the report lacks %q:\n%s", want, Run(r))
		}
	}
	if strings.Contains(text, "LSP") || strings.Contains(text, "reversion") {
		t.Errorf("the report is of another kind of lab:\n%s", Run(r))
	}
}

func TestTheCSVOfAnInterdomainRunPairsItsTrials(t *testing.T) {
	var b bytes.Buffer
	if err := CSV(&b, balancetest.Run(balancetest.Plain, 1, func(int) int { return 150 })); err != nil {
		t.Fatal(err)
	}
	rows, err := csv.NewReader(&b).ReadAll()
	if err != nil || len(rows) != 3 {
		t.Fatalf("%d rows: %v", len(rows), err)
	}
	for column, want := range map[string][2]string{
		"scheme": {"none", "classes"}, "lost_queue_packets": {"100", "150"}, "trial_recovered_share": {"", "-0.5"}, "rsvp_messages": {"", ""},
		"trial_relief_ms": {"", "200"}, "trial_no_relief": {"still-overloaded", ""}, "final_path": {"O > L > D", "O > L > D"},
	} {
		if i := slices.Index(rows[0], column); i < 0 || [2]string{rows[1][i], rows[2][i]} != want {
			t.Errorf("%s is not %q in\n%q", column, want, rows)
		}
	}
}
