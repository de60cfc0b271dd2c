package study

import (
	"context"
	"encoding/csv"
	"encoding/json"
	"errors"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"mplslab/controlplane"
	"mplslab/emu/internal/sheet"
	"mplslab/emu/lab"
	"mplslab/emu/result"
)

// prepare takes a built-in lab's name, or the text of a lab.
func prepare(tb testing.TB, source string, opts Options, overrides ...string) *Study {
	tb.Helper()
	if strings.Contains(source, "topology") {
		path := filepath.Join(tb.TempDir(), "lab.yaml")
		if err := os.WriteFile(path, []byte(source), 0o644); err != nil {
			tb.Fatal(err)
		}
		source = path
	}
	l, err := lab.Load(source, overrides...)
	if err != nil {
		tb.Fatal(err)
	}
	s, err := New(l, opts)
	if err != nil {
		tb.Fatal(err)
	}
	return s
}

func run(t *testing.T, source string, opts Options, overrides ...string) *Result {
	t.Helper()
	r, err := prepare(t, source, opts, overrides...).Run(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	return r
}

func near(t *testing.T, what string, m Measure, want, tolerance float64) {
	t.Helper()
	if m.Mean == nil {
		t.Errorf("%s has no sample, want %g", what, want)
	} else if math.Abs(*m.Mean-want) > tolerance {
		t.Errorf("%s is %.5g, want %.5g ± %.3g", what, *m.Mean, want, tolerance)
	}
}

const square = `
topology:
  defaults: {capacity: 20}
  links: [{a: A, b: B}, {a: B, b: C}, {a: C, b: D}, {a: D, b: A}]
classes: [{name: "=gold", share: 25%}, {name: bulk}]
study:
  requests: 1500
  warmup: 200
  replications: 3
  arrival_rate: 1
  holding_time: 15s
  request_size: {min: 1, max: 4}
  load: [1, 2]
  require_protection: true
  failures: {rate: 0.05, repair_time: 10s}
  rule_sets:
    - {name: protect, rules: [{table: B.99, rows: [{then: {"=gold": path, bulk: path}}]}]}
    - {name: hope, rules: [{table: B.99, rows: [{then: {"=gold": reroute, bulk: none}}]}]}
`

func TestTheSeedAloneFixesTheResult(t *testing.T) {
	one := run(t, square, Options{Workers: 1})
	if several := run(t, square, Options{Workers: 5}); !reflect.DeepEqual(one, several) {
		t.Error("one worker and five give different results")
	}
	if other := run(t, square, Options{}, "seed=2"); reflect.DeepEqual(one.Points, other.Points) {
		t.Error("the seed does not count")
	}
	part := run(t, square, Options{Only: []string{"hope"}}, "study.load=2", "study.replications=2")
	if !reflect.DeepEqual(part.Points[0].Replications, one.Points[3].Replications[:2]) {
		t.Error("a replication depends on what else is run")
	}
}

func TestRuleSetsMeetTheSameRequestsAndFaults(t *testing.T) {
	r := run(t, square, Options{})
	protect, hope := r.Points[1], r.Points[3]
	for i, a := range protect.Replications {
		b := hope.Replications[i]
		if a.Duration != b.Duration || a.Faults != b.Faults || a.Classes[0].Tried != b.Classes[0].Tried || a.Classes[0].Blocked <= b.Classes[0].Blocked {
			t.Errorf("replication %d:\n%+v\n%+v", a.Number, a, b)
		}
	}
	near(t, "the difference in blocking", hope.Total.Difference.Blocking, *hope.Total.Blocking.Mean-*protect.Total.Blocking.Mean, 1e-12)
	if d := hope.Total.Difference.Tried; protect.Total.Difference != nil || *d.Mean != 0 || *d.CI95 != 0 {
		t.Errorf("the first has the difference %v, and the second tried %v more", protect.Total.Difference, d)
	}
	near(t, "gold's requests", hope.Classes[0].Tried, 1300/4, 30)
	near(t, "disconnection with a standby", protect.Total.Disconnection, 0, 0)
	near(t, "disconnection with no scheme", hope.Classes[1].Disconnection, 1, 0)
	if cell := hope.Cells[0]; cell.Use != "reroute" || *cell.Fired.Mean != *hope.Classes[0].Tried.Mean {
		t.Errorf("the first cell is %+v, and fired %v times", cell, *cell.Fired.Mean)
	}
}

func TestStatisticsFollowFromTheSavedReplications(t *testing.T) {
	r := run(t, square, Options{}, "expect=[{metric: blocking, max: 20%}]")
	saved, err := json.Marshal(r)
	if err != nil {
		t.Fatal(err)
	}
	var back Result
	if err := json.Unmarshal(saved, &back); err != nil {
		t.Fatal(err)
	}
	for i, p := range back.Points {
		back.Points[i] = Point{RuleSet: p.RuleSet, Load: p.Load, Classes: []Class{{Name: "=gold"}, {Name: "bulk"}}, Replications: p.Replications}
	}
	if back.summarise(); !reflect.DeepEqual(&back, r) {
		t.Error("the statistics differ")
	}
}

func TestMeasure(t *testing.T) {
	of := func(values ...float64) Measure { return measure(values, func(v *float64) float64 { return *v }) }
	// The standard error is 1/√2, and tables give Student's t for 4 degrees of freedom as 2.776.
	if m := of(1, 2, math.NaN(), 3, 4, 5); m.N != 5 || *m.Mean != 3 || math.Abs(*m.CI95-2.776/math.Sqrt2) > 1e-3 {
		t.Errorf("got %v ± %v of %d", *m.Mean, *m.CI95, m.N)
	}
	text, _ := json.Marshal([]Measure{of(7), of(math.NaN())})
	if want := `[{"mean":7,"ci95":null,"n":1},{"mean":null,"ci95":null,"n":0}]`; string(text) != want {
		t.Errorf("got %s", text)
	}
}

func TestExpectations(t *testing.T) {
	for expect, want := range map[string]string{
		"{metric: disconnection, rule_set: protect, max: 0}":    "passed met met",
		"{metric: disconnection, class: bulk, load: 2, max: 0}": "failed met failed",
		"{metric: blocking, load: 7, max: 100%}":                "failed failed",
	} {
		r := run(t, square, Options{}, "expect=["+expect+"]")
		got := string(r.Status)
		for _, v := range r.Expectations {
			got += " " + string(v.Outcome)
		}
		if got != want {
			t.Errorf("%s: got %s, want %s", expect, got, want)
		}
	}
	r := run(t, square, Options{}, "study.failures=none", "expect=[{metric: disconnection, max: 100%}, {metric: outage, max: 1ms}]")
	if r.Status != result.Failed || r.Expectations[0].Reason != "no fault hit an LSP" || !strings.Contains(strings.Join(r.Notes, ""), "to mplslab run") {
		t.Errorf("with no faults: %s, %+v, %q", r.Status, r.Expectations[0], r.Notes)
	}
}

func TestAnInterruptedStudyKeepsOnlyWholeReplications(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	opts := Options{Workers: 1, Progress: func(p Progress) {
		if p.Done > 2*1500 {
			cancel()
		}
	}}
	r, err := prepare(t, square, opts, "study.replications=10000", "expect=[{metric: blocking, max: 0}]").Run(ctx)
	if !errors.Is(err, context.Canceled) || r.Status != result.Interrupted || r.Expectations[0].Outcome != result.Undecided {
		t.Fatalf("got %v, %s, %+v", err, r.Status, r.Expectations[0])
	}
	near(t, "the requests of a replication", r.Points[0].Total.Tried, 1300, 0)
}

func TestSchemesLeaveUnreservedClassesToTheRules(t *testing.T) {
	r := run(t, "jorge-one-scheme", Options{Only: []string{"PG3"}, Schemes: []controlplane.Scheme{"path", "reroute"}},
		"study.requests=1000", "study.warmup=0", "study.load=3", "study.replications=1")
	var got []string
	for _, c := range r.Points[1].Classes {
		got = append(got, string(c.Schemes[0].Name))
	}
	if want := []string{"local-reroute-unreserved", "reroute", "reroute", "reroute"}; !slices.Equal(got, want) || r.Points[1].RuleSet != "reroute" {
		t.Errorf("the rule set %q has the schemes %q", r.Points[1].RuleSet, got)
	}
}

func TestStageORunsAfterAFaultAndOnItsTimer(t *testing.T) {
	fired := func(when string, overrides ...string) (cell float64, total Class) {
		rules := `study.rule_sets=[{name: o, rules: [{table: B.1, rows: [{then: {bulk: reroute-unreserved}}]}, {table: O.1, rows: [{when: '` +
			when + `', then: {bulk: reoptimise}}]}]}]`
		p := run(t, square, Options{}, append(overrides, rules, "study.load=0.5")...).Points[0]
		if last := p.Cells[len(p.Cells)-1]; last.Table == "O.1" {
			cell = *last.Fired.Mean
		}
		return cell, p.Classes[1]
	}
	// With no hold-down to speak of, every LSP that recovers is still there to be reviewed.
	cell, bulk := fired(`fault.on != ""`, "timers.hold_down=1us")
	if recovered := *bulk.Hit.Mean * (1 - *bulk.Disconnection.Mean); cell == 0 || math.Abs(cell-recovered) > 0.05*recovered {
		t.Errorf("%.1f reviews for %.1f recoveries", cell, recovered)
	}
	if cell, _ = fired(`fault.on == ""`); cell != 0 {
		t.Errorf("%.1f reviews with no timer", cell)
	}
	// An exponential life of mean 15 s sees 1/(e^(1/3) - 1) ticks of 5 s.
	cell, bulk = fired(`fault.on == ""`, "study.review_every=5s", "study.failures.rate=0.01")
	if want := (*bulk.Tried.Mean - *bulk.Blocked.Mean) / math.Expm1(1.0/3); math.Abs(cell-want) > 0.1*want || *bulk.Reoptimised.Mean == 0 {
		t.Errorf("%.0f reviews, want %.0f; %.1f moved", cell, want, *bulk.Reoptimised.Mean)
	}
}

func TestCSV(t *testing.T) {
	r := run(t, square, Options{}, "study.failures=none")
	for want, data := range map[string][]byte{
		"hope,2,'=gold,,blocking," + sheet.Number(*r.Points[3].Classes[0].Blocking.Mean) + ",": r.MeasuresCSV(),
		"\nprotect,1,,,disconnection,,,0,,\n":                                                  r.MeasuresCSV(),
		"\nhope,2,3,'=gold,":                                                                   r.ReplicationsCSV(),
		"\nhope,2,A,D,,20,":                                                                    r.ArcsCSV(),
	} {
		if _, err := csv.NewReader(strings.NewReader(string(data))).ReadAll(); err != nil || !strings.Contains(string(data), want) {
			t.Errorf("%v; want %q in\n%s", err, want, data)
		}
	}
}
