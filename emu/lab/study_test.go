package lab

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"mplslab/controlplane"
	"mplslab/controlplane/bandwidth"
)

const twoClasses = base + "classes: [{name: BE}, {name: EF, ct: 1}]\n"

func TestStudyKeys(t *testing.T) {
	l := mustParse(t, base+`
classes: [{name: BE, share: 75%}, {name: EF, ct: 1}, {name: idle, share: 0}]
study:
  requests: 5000
  warmup: 1000
  replications: 3
  arrival_rate: 2
  holding_time: 10 s
  request_size: {min: 500k, max: 2M, step: 500k}
  load: [1, 2.5]
  fluctuation: {every: 100, factors: [2, 0.5]}
  failures: {rate: 0.01, repair_time: 1m, targets: [link, node], one_way: true, overlap: true}
  review_every: 5s
  as_published: true
expect:
  - {class: EF, metric: blocking, max: 5%, load: 2.5}
  - {metric: Disconnection, max: 0}
  - {metric: outage, max: 50ms}
`)
	size := Sizes{500 * bandwidth.Kbps, 2 * bandwidth.Mbps, 500 * bandwidth.Kbps}
	same(t, "study", l.Study, &Study{
		Requests: 5000, Warmup: 1000, Replications: 3, Loads: []float64{1, 2.5},
		Streams: []Stream{
			{From: Anywhere, To: Anywhere, Class: 0, Rate: 1.5, HoldingTime: 10 * time.Second, Size: size},
			{From: Anywhere, To: Anywhere, Class: 1, Rate: 0.5, HoldingTime: 10 * time.Second, Size: size},
		},
		Fluctuation: Fluctuation{100, []float64{2, 0.5}},
		Failures:    Failures{Rate: 0.01, RepairTime: time.Minute, Targets: []Target{Link, Node}, OneWay: true, Overlap: true},
		ReviewEvery: 5 * time.Second, AsPublished: true, RequireProtection: true,
		RuleSets: []RuleSet{{Classes: l.Classes}},
		Expect:   []StudyExpectation{{Class: "EF", Load: 2.5, Metric: Blocking, Max: 0.05}, {Metric: Disconnection}},
	})
	if len(l.Expect) != 1 || !hasNote(l, "leaves the expectations of blocking") {
		t.Errorf("a live run has the expectations %v and the notes %q", l.Expect, l.Notes)
	}
}

func TestStreamsInheritWhatTheyLeaveOut(t *testing.T) {
	s := mustParse(t, twoClasses+`
study:
  holding_time: 150s
  request_size: 5
  streams:
    - {from: Bern, to: Oslo, class: EF, gap: 4s, start: 500s, priority: {min: 0, max: 2}}
    - {to: Rome, class: BE, rate: 3, holding_time: 1s, request_size: {min: 1, max: 2}}
`).Study
	const m = bandwidth.Mbps
	same(t, "streams", s.Streams, []Stream{
		{From: 1, To: 0, Class: 1, Rate: 0.25, Start: 500 * time.Second, HoldingTime: 150 * time.Second, Size: Sizes{5 * m, 5 * m, m}, Priority: &[2]bandwidth.Priority{0, 2}},
		{From: Anywhere, To: 2, Rate: 3, HoldingTime: time.Second, Size: Sizes{m, 2 * m, m}},
	})
	same(t, "what stated traffic assumes", fmt.Sprint(s.Loads, s.Failures.Rate), "[1] 0")
}

func TestARuleSetReplacesOnlyItsOwnKeys(t *testing.T) {
	sets := mustParse(t, twoClasses+`
sharing: {risks: link}
rules: [{table: B.99, rows: [{then: {EF: path}}]}]
study:
  rule_sets:
    - {name: nested, bandwidth: {model: rdm, constraints: [100%, 50%]}}
    - {name: local, rules: [{table: B.99, rows: [{then: {EF: PL2}}]}], sharing: {algorithm: led}}
`).Study.RuleSets
	describe := func(s RuleSet) string {
		return fmt.Sprintf("%s %s %q %q %q %d", s.Name, s.Rules[0].Rows[0].Cells["EF"].Use, s.Policy.Bandwidth.Kind, s.Policy.Risks, s.Policy.Algorithm, s.Classes[1].Priority.Hold)
	}
	same(t, "the first", describe(sets[0]), `nested path "rdm" "link" "" 6`)
	same(t, "the second", describe(sets[1]), `local PL2 "" "" "led" 7`)
}

// Whatever the note states must give the same study when the user states it.
func TestAssumptionsAreStatedExactly(t *testing.T) {
	for _, text := range []string{ring(10), base, twoClasses} {
		l := mustParse(t, text)
		madeUp := l.StudyOrDefault()
		i := slices.IndexFunc(madeUp.Notes, func(n string) bool { return strings.HasPrefix(n, "Assumed") })
		if l.Study != nil || i < 0 {
			t.Fatalf("the lab has the study %v, and the notes are %q", l.Study, madeUp.Notes)
		}
		_, keys, _ := strings.Cut(strings.TrimSuffix(madeUp.Notes[i], "."), ": ")
		stated := mustParse(t, text, "study={"+keys+"}").Study
		if slices.ContainsFunc(stated.Notes, func(n string) bool { return strings.HasPrefix(n, "Assumed") }) {
			t.Errorf("after %s there are still the notes %q", keys, stated.Notes)
		}
		madeUp.Notes, stated.Notes = nil, nil
		same(t, "stated", stated, madeUp)
	}
	same(t, "the class of a lab with none", mustParse(t, base).StudyOrDefault().RuleSets[0].Classes,
		[]controlplane.Class{{Guaranteed: true, Priority: controlplane.Priorities{Setup: 7, Hold: 7}}})
}

func TestStudyNotes(t *testing.T) {
	for want, text := range map[string]string{
		"Made-up rules":           ring(10),
		"equal shares":            twoClasses,
		"include its filling up":  base + "study: {warmup: 3}",
		"No path joins 53.3% of ": base + "    - {a: X, b: Y}\n",
	} {
		l, err := parse("lab.yaml", []byte(text), nil)
		if err != nil {
			t.Fatal(err)
		}
		if notes := strings.Join(l.StudyOrDefault().Notes, "\n"); !strings.Contains(notes, want) || strings.Contains(notes, "Made-up LSPs") {
			t.Errorf("want %q in:\n%s", want, notes)
		}
	}
}

func TestStudyErrors(t *testing.T) {
	for text, want := range map[string]string{
		"study: {request: 5}":                                            `did you mean "requests"`,
		"study: {requests: 100, warmup: 100}":                            "none of the 100 requests",
		"study: {as_published: true, require_protection: no}":            "always requires",
		"study: {replications: 0}":                                       "from 1 to",
		"study: {arrival_rate: 0}":                                       "above 0",
		"study: {arrival_rate: .inf}":                                    "above 0",
		"study: {load: []}":                                              "empty list",
		"study: {load: [2, 2.0]}":                                        "twice",
		"study: {holding_time: 1000}":                                    "no unit",
		"study: {request_size: {min: 6, max: 1}}":                        "above its max",
		"study: {request_size: {min: 100k, max: 600k}}":                  "steps of 1 M",
		"study: {request_size: {min: 1}}":                                `no "max"`,
		"study: {request_size: 0}":                                       "out of range",
		"study: {fluctuation: {every: 10}}":                              `no "factors"`,
		"study: {failures: {targets: srlg}}":                             "no link has an SRLG",
		"study: {failures: {targets: node, one_way: true}}":              "only links",
		"study: {failures: {rate: 1e6}}":                                 "faults for each request",
		"study: {failures: often}":                                       "not a map",
		"study: {review_every: 1ms}":                                     "times in its life",
		"study: {streams: [{from: Oslo}]}":                               "no rate",
		"study: {streams: [{from: Oslo, to: Oslo, rate: 1}]}":            "starts and ends",
		"study: {streams: [{to: Olso, rate: 1}]}":                        `did you mean "Oslo"`,
		"study: {streams: [{rate: 1, gap: 1s}]}":                         "both",
		"study: {streams: [{rate: 1, priority: {min: 3, max: 1}}]}":      "above its max",
		"study: {streams: [{rate: 1}], arrival_rate: 1}":                 "beside",
		"study: {rule_sets: [{name: a}, {name: a}]}":                     "twice",
		"study: {rule_sets: [{name: a, bandwidth: {model: rdm}}]}":       "no constraints",
		"study: {rule_sets: [{name: a, rules: [{table: Z, rows: []}]}]}": "Z",
		"classes: [{name: a, share: 60%}, {name: b, share: 60%}]":        "120%",
		"classes: [{name: a, share: 60%}]":                               "60%",
		"classes: [{name: a, share: 100%}, {name: b}]":                   "leave nothing",
		"classes: [{name: a, share: 50}]":                                "0% to 100%",
		"expect: [{metric: blocking, max: 5}]":                           "0% to 100%",
		"expect: [{metric: blocking, p95: 5%}]":                          `unknown key "p95"`,
		"expect: [{metric: blocking, max: 5%, rule_set: a}]":             "unknown rule set",
		"expect: [{metric: blockng, max: 5%}]":                           `did you mean "blocking"`,
	} {
		_, err := parse("lab.yaml", []byte(base+text), nil)
		if all := flatten(err); len(all) != 1 || all[0].Line != 6 || all[0].Cure == "" || !strings.Contains(err.Error(), want) {
			t.Errorf("%s\n got %v\nwant %q", text, err, want)
		}
	}
}
