package tune

import (
	"fmt"
	"math"
	"reflect"
	"strings"
	"testing"

	"mplslab/emu"
	"mplslab/emu/result"
)

const smallLab = `
topology: {generate: "ladder:3", defaults: {capacity: 40M}}
classes: [{name: EF, share: 40%}, {name: "best effort"}]
study:
  requests: 900
  warmup: 200
  replications: 2
  arrival_rate: 0.045
  holding_time: 1000s
  request_size: {min: 1, max: 6}
  failures: {rate: 0.004, repair_time: 50s}
  require_protection: true
expect:
  - {class: EF, metric: disconnection, max: 5%}
  - {class: best effort, metric: disconnection, max: 30%}
tune: {schemes: [one-to-one, path, reroute], hops: [1], load: []}
`

func parse(t *testing.T, text string, overrides ...string) *emu.Lab {
	t.Helper()
	l, err := emu.Parse("small", text, overrides...)
	if err != nil {
		t.Fatal(err)
	}
	return l
}

// enumerate gives each of the 81 tables a plain study, and returns the least blocking of those that pass.
func enumerate(t *testing.T) float64 {
	t.Helper()
	schemes := []string{"one-to-one", "path", "reroute"}
	least, leastOfAll := infinity, infinity
	for n := range 81 {
		rules := fmt.Sprintf(`rules=[{table: B.1, rows: [{when: hops > 1, then: {EF: %s, best effort: %s}}, {then: {EF: %s, best effort: %s}}]}]`,
			schemes[n%3], schemes[n/3%3], schemes[n/9%3], schemes[n/27])
		r, err := emu.Study(t.Context(), parse(t, smallLab, rules), emu.StudyOptions{})
		if err != nil {
			t.Fatal(err)
		}
		blocking := *r.Points[0].Total.Blocking.Mean
		if leastOfAll = min(leastOfAll, blocking); r.Status == result.Passed {
			least = min(least, blocking)
		}
	}
	if least == leastOfAll || least == infinity {
		t.Fatalf("the targets decide nothing: the optimum is %v, and %v without them", least, leastOfAll)
	}
	return least
}

func TestOptimumOfARealStudy(t *testing.T) {
	want := enumerate(t)
	for method, budget := range map[Method]int{Exhaustive: 81, Local: 40} {
		l := parse(t, smallLab, fmt.Sprint("tune.budget=", budget))
		p, err := newProblem(l)
		if err != nil {
			t.Fatal(err)
		}
		s := newSearch(p, &bench{lab: l, problem: p})
		if err := s.run(t.Context(), method, budget); err != nil {
			t.Fatal(err)
		}
		if best := s.best(); !best.meets() || math.Abs(best.cost()-want) > 1e-12 || method == Exhaustive && len(s.studied) != 81 {
			t.Errorf("%s found %v in %d tables, which blocks %v; the optimum is %v", method, best.table, len(s.studied), best.cost(), want)
		}
	}
}

func TestWrittenLabIsWhatWasConfirmed(t *testing.T) {
	const own = `rules=[{table: A.1, rows: [{then: {EF: {use: none, goto: F}}}]}, {table: F.1, rows: [{when: "fault.hop == 1", then: {}}, {then: {best effort: {use: local, goto: O}}}]}]`
	l := parse(t, smallLab, own, "tune.load=[57%]", "tune.budget=30")
	r, err := Run(t.Context(), l, Options{Method: Auto})
	if err != nil || r.Chosen == nil {
		t.Fatalf("%v:\n%s", err, r.Text())
	}
	text, err := r.LabFile()
	if err != nil {
		t.Fatal(err)
	}
	written := parse(t, text)
	if got := written.Rules; len(got) != 3 || !reflect.DeepEqual(got[2], l.Rules[1]) {
		t.Errorf("want a table for each class, and the lab's own of stage F:\n%s", text)
	}
	if own, err := emu.Study(t.Context(), written, emu.StudyOptions{}); err != nil || own.Status != result.Passed {
		t.Errorf("its study does not pass: %v", err)
	}
	fresh, err := emu.Study(t.Context(), parse(t, text, fmt.Sprint("seed=", r.Chosen.Seed), "study.replications=6"), emu.StudyOptions{})
	if err != nil {
		t.Fatal(err)
	}
	if got, want := r.Chosen.Blocking, fresh.Points[0].Total.Blocking; r.Chosen.Seed == l.Seed || !reflect.DeepEqual(got, want) {
		t.Errorf("it reports %s on seed %d, where a study gives %s", figure(got), r.Chosen.Seed, figure(want))
	}
}

func TestRequestsOfUntimedLengthsAreCounted(t *testing.T) {
	l := parse(t, smallLab, "study.arrival_rate=0.001", "study.failures=none", "expect=[{metric: blocking, max: 1}]")
	p, err := newProblem(l)
	if err != nil {
		t.Fatal(err)
	}
	b := &bench{lab: l, problem: p}
	all, err := b.study(t.Context(), []table{uniform("reroute", 2)}, draw{seed: 1, times: 5, timed: map[string][]int{"EF": {1, 3}}})
	if err != nil {
		t.Fatal(err)
	}
	// Of the ladder's 15 pairs of routers, 6 are two hops apart.
	if got := all[0].untimed; len(got) != 1 || math.Abs(got["EF"]-6.0/15) > 0.03 {
		t.Errorf("the shares are %v", got)
	}
}

func TestRefusals(t *testing.T) {
	const lsp, timed, faults = "lsps=[{name: x, from: A, to: B, class: EF}]", "expect=[{class: EF, max: 50ms}]", "faults=[{each: link}]"
	const line = "topology={links: [{a: A, b: B, capacity: 10M}]}"
	for want, overrides := range map[string][]string{
		"no expectations":             {"expect="},
		"no classes":                  {"classes=", "expect=[{metric: blocking, max: 1%}]"},
		`"x" names its scheme`:        {line, lsp, "lsps.x.scheme=path"},
		"no faults to measure":        {line, lsp, timed},
		`class "EF" has no LSP`:       {timed, faults},
		`"x" has no class`:            {line, "lsps=[{name: x, from: A, to: B}]", "expect=[{max: 1s}]", faults},
		"even with no backups":        {line, lsp, timed, faults, "lsps.x.bandwidth=1G"},
		"rule sets":                   {"study.rule_sets=[{name: a}]"},
		"its study has no faults":     {"study.failures=none"},
		"load 7":                      {"expect.0.load=7"},
		"more tables than the budget": {"tune.budget=80"},
	} {
		if r, err := Run(t.Context(), parse(t, smallLab, overrides...), Options{Method: Exhaustive}); r != nil || err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("want a refusal with %q, and got %v", want, err)
		}
	}
}

func TestNoRowThatOnlyTheWarmUpReaches(t *testing.T) {
	l := parse(t, smallLab, "tune={schemes: [path, reroute], hops: [], load: [1%]}", "expect=[{metric: blocking, max: 1}]")
	p, err := newProblem(l)
	if err != nil {
		t.Fatal(err)
	}
	s := newSearch(p, &bench{lab: l, problem: p})
	if err := s.run(t.Context(), Exhaustive, p.Budget); err != nil {
		t.Fatal(err)
	}
	for _, c := range s.studied {
		if thresholds := c.table.size() - len(c.table); c.idle != thresholds {
			t.Errorf("%v has %d idle rows", c.table, c.idle)
		} else if thresholds > 0 {
			c.blocking = []float64{0} // as if by luck
		}
	}
	if best := s.best(); len(s.studied) != 16 || best.idle > 0 {
		t.Errorf("of %d tables it chose %v", len(s.studied), best.table)
	}
}
