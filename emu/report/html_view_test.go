package report

import (
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"

	"mplslab/emu/internal/measure"
	"mplslab/emu/result"
	"mplslab/emu/study"
)

// dataOf returns what a page's scripts would read.
func dataOf[T runView | studyView](t *testing.T, page string) (v T) {
	t.Helper()
	_, rest, _ := strings.Cut(page, `id="data">`)
	data, _, _ := strings.Cut(rest, "</script>")
	if err := json.Unmarshal([]byte(data), &v); err != nil {
		t.Fatal(err)
	}
	return v
}

func viewOf(t *testing.T, r *result.Result) runView {
	t.Helper()
	var page strings.Builder
	if err := HTML(&page, r); err != nil {
		t.Fatal(err)
	}
	return dataOf[runView](t, page.String())
}

func downFor(name, class, scheme string, outage result.Millis) result.Measurement {
	return result.Measurement{
		Name: name, Class: class, Acting: result.Acting{Scheme: scheme}, Affected: true, Cut: true, Recovered: true,
		Packets: result.Packets{Interval: 1, Outage: &outage, Gap: &outage},
	}
}

// twoFaults has a disturbed trial whose outage is the longest of all.
func twoFaults() *result.Result {
	ab, bc := result.Fault{Link: []string{"A", "B"}, Kind: "silent"}, result.Fault{Link: []string{"B", "C"}, Kind: "silent"}
	both := func(voice, data result.Millis) []result.Measurement {
		return []result.Measurement{downFor("voice", "EF", "one-to-one", voice), downFor("</script>", "BE", "reroute", data)}
	}
	r := &result.Result{
		Lab: "x", Status: result.Failed, Seed: 1<<63 + 1, Settings: result.Settings{Repeat: 1},
		LSPs: []result.LSP{
			{Name: "voice", Class: "EF", Scheme: "one-to-one", State: result.Up}, {Name: "</script>", Class: "BE", Scheme: "reroute", State: result.Up},
		},
		Faults: []result.Tally{{Fault: ab, Valid: 1, Disturbed: 1}, {Fault: bc, Valid: 1}},
		Trials: []result.Trial{
			{Number: 1, Fault: ab, Status: result.Disturbed, LSPs: both(900, 900)},
			{Number: 2, Fault: ab, Status: result.Valid, LSPs: both(25, 40)},
			{Number: 3, Fault: bc, Status: result.Valid, LSPs: both(30, 70)},
		},
		Expectations: []result.Verdict{
			{Class: "EF", Metric: "outage", Statistic: "max", Outcome: result.Met, Limit: new(result.Millis(50)), Measured: new(result.Millis(30))},
			{Class: "BE", Metric: "outage", Statistic: "max", Outcome: result.NotMet, Limit: new(result.Millis(60)), Measured: new(result.Millis(70))},
		},
	}
	r.Summary = measure.Summarise(r.LSPs, r.Trials)
	return r
}

func TestPageOpensWithTheAnswer(t *testing.T) {
	v := viewOf(t, twoFaults())
	want := "Class BE (reroute) missed its target; class EF (one-to-one) met its target. Traffic came back in 4 of 4 outages, after 25 to 70 ms of loss."
	if v.Answer != want || v.Tone != bad || v.Alerts != nil {
		t.Errorf("the answer is %q (%s), with the alerts %v", v.Answer, v.Tone, v.Alerts)
	}
	row := slices.Concat(plainCells("EF", "one-to-one"), []cell{{"met", good}}, plainCells("2 of 2", "25", "25", "~30", "30"))
	if table := v.Tables[0]; !slices.Equal(table.Rows[0], row) || table.Rows[1][2].Text != "missed" || !strings.Contains(table.Note, "too few") {
		t.Errorf("the table is %v", table)
	}
	if worst := v.Index.Faults[v.Index.Ranking[0]].Worst; *worst != (choice{3, "</script>"}) {
		t.Errorf("the worst is %v, want the longest outage of a valid trial", worst)
	}
	if !slices.Contains(v.Provenance, [2]string{"Seed", "9223372036854775809"}) {
		t.Errorf("the seed is not whole in %v", v.Provenance)
	}
}

func TestPageSaysWhatIsAmiss(t *testing.T) {
	for want, c := range map[string]struct {
		change  func(*result.Result)
		example *choice
	}{
		"interrupted":            {func(r *result.Result) { r.Status = result.Interrupted }, nil},
		"ended early: B crashed": {func(r *result.Result) { r.Status, r.Error = result.Aborted, "B crashed" }, nil},
		"noisy to give 2 of 2":   {func(r *result.Result) { r.Settings.Repeat = 2 }, &choice{Trial: 1}},
		"Identity violated":      {func(r *result.Result) { r.Trials[2].LSPs[0].Identity = result.Violated }, &choice{3, "voice"}},
		"Not recovered: 1":       {func(r *result.Result) { r.Trials[1].LSPs[0].Recovered = false }, &choice{2, "voice"}},
		"Blocked":                {func(r *result.Result) { r.LSPs[0].State = result.Blocked }, nil},
	} {
		r := twoFaults()
		c.change(r)
		if a := viewOf(t, r).Alerts; len(a) != 1 || !strings.Contains(a[0].Text, want) || !reflect.DeepEqual(a[0].Example, c.example) {
			t.Errorf("the alerts are %v, want one of %q", a, want)
		}
	}
}

func TestNoRecoveryRanksAboveAnyOutage(t *testing.T) {
	r := twoFaults()
	r.Trials[1].LSPs[0].Recovered = false
	if x := indexTrials(r); !slices.Equal(x.Ranking, []int{0, 1}) || *x.Faults[0].Worst != (choice{2, "voice"}) {
		t.Errorf("the index is %+v", x)
	}
}

func TestASharedMissBlamesNoOneGroup(t *testing.T) {
	r := twoFaults()
	r.Expectations[1].Class = ""
	if got := targetCell(r, r.Summary[0]).Text; got != "missed jointly" {
		t.Errorf("EF's target is %q", got)
	}
}

func TestDistributionsAreTheSummarysSamples(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 200 {
		r := &result.Result{}
		for range 1 + random.IntN(6) {
			trial := result.Trial{Status: []result.Validity{result.Valid, result.Valid, result.Disturbed}[random.IntN(3)]}
			for i := range 4 {
				m := downFor(fmt.Sprint(i), fmt.Sprint(i%2), "path", result.Millis(random.IntN(99)))
				m.Affected, m.Cut, m.Recovered, m.EndpointFailed = random.IntN(5) > 0, random.IntN(2) > 0, random.IntN(4) > 0, random.IntN(9) == 0
				trial.LSPs = append(trial.LSPs, m)
			}
			r.Trials = append(r.Trials, trial)
		}
		r.Summary = measure.Summarise(nil, r.Trials)
		groups := outageGroups(r)
		for i, g := range r.Summary {
			got := groups[i]
			if len(got.Outages) != g.Recovered || got.Unrecovered != g.Affected-g.Recovered ||
				g.Outage != nil && (slices.Min(got.Outages) != g.Outage.Min || slices.Max(got.Outages) != g.Outage.Max) {
				t.Fatalf("the distribution is %+v, and the summary %+v, %+v", got, g, g.Outage)
			}
		}
	}
}

func TestStudysPageAnswersAtTheHeaviestLoad(t *testing.T) {
	point := func(rules string, load, blocking float64) study.Point {
		total := study.Class{Measures: study.Measures{Blocking: study.Measure{Mean: &blocking, CI95: new(0.001)}}}
		return study.Point{RuleSet: rules, Load: load, Total: total, Replications: make([]study.Replication, 2)}
	}
	r := &study.Result{Status: result.Interrupted, Points: []study.Point{point("a", 9, 0.2), point("a", 1, 0.5), point("b", 9, 0.1), point("b", 1, 0)}}
	var page strings.Builder
	if err := StudyHTML(&page, r); err != nil {
		t.Fatal(err)
	}
	v := dataOf[studyView](t, page.String())
	if want := "The study sets no target. At load 9, from 10.00 ± 0.10 % (b) to 20.00 ± 0.10 % (a) of requests were blocked."; v.Answer != want {
		t.Errorf("the answer is %q", v.Answer)
	}
	if len(v.Alerts) != 1 || !strings.HasPrefix(v.Alerts[0].Text, "Interrupted") || len(r.Points[0].Replications) != 2 {
		t.Errorf("the alerts are %v, and the result is left as %+v", v.Alerts, r.Points[0])
	}
}
