package lab

import (
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
	"time"

	"mplslab/controlplane"
	"mplslab/controlplane/rules"
)

// Study describes a flow-level study, with its defaults filled in.
type Study struct {
	Requests     int // in one replication, the warm-up included
	Warmup       int // the first requests, which are not measured
	Replications int
	Loads        []float64 // factors on the rate of every stream; each is a point of the study
	Streams      []Stream
	Fluctuation  Fluctuation
	Failures     Failures
	// ReviewEvery runs stage O on each LSP at this interval. Zero: only after a fault.
	ReviewEvery time.Duration
	// AsPublished keeps the simplifications of Jorge (2007).
	AsPublished       bool
	RequireProtection bool
	// RuleSets each meet the same requests and faults. A lab that names none has one, with no name.
	RuleSets []RuleSet
	Expect   []StudyExpectation
	// Notes say what was assumed. They stand in for [Lab.Notes], which speak of live runs.
	Notes []string
}

// RuleSet is one way of running the network.
type RuleSet struct {
	Name   string
	Rules  []rules.Table
	Policy controlplane.Policy
	// Classes are the lab's, with the priorities that they have under this
	// Policy. A lab with no classes has one here, with no name.
	Classes []controlplane.Class
	// Schemes gives classes, by name, a scheme in place of stages A to C.
	Schemes map[string]controlplane.Scheme

	places rulePlaces
}

// The metrics of studies.
const (
	Blocking      Metric = "blocking"
	Disconnection Metric = "disconnection"
)

// StudyExpectation bounds the mean of a metric at every point of a study.
// Class, RuleSet and Load narrow it where they are not zero.
type StudyExpectation struct {
	Class, RuleSet string
	Load           float64
	Metric         Metric
	Max            float64
}

const (
	maxRequests     = 1_000_000_000
	maxReplications = 10_000
)

var (
	studyShape = shape{what: "study", keys: []string{
		"requests", "warmup", "replications", "arrival_rate", "holding_time", "request_size", "load", "streams",
		"fluctuation", "failures", "review_every", "as_published", "require_protection", "rule_sets",
	}, spellings: map[string]string{"warm_up": "warmup", "loads": "load"}}
	ruleSetShape     = shape{what: "a rule set", keys: []string{"name", "rules", "bandwidth", "sharing", "recovery"}}
	studyExpectShape = shape{what: "an expectation of a study", keys: []string{"class", "metric", "max", "load", "rule_set"}}

	studyMetrics = []Metric{Blocking, Disconnection}
	// Simulated time is free, so it may be long.
	studySpan = span{least: time.Millisecond, most: 100_000 * time.Hour}
)

// StudyOrDefault returns the lab's study, or makes one up for a lab that has none.
func (l *Lab) StudyOrDefault() *Study {
	if l.Study != nil {
		return l.Study
	}
	r := &reader{lab: *l, graphRead: true}
	return r.study(object{})
}

// readStudy follows the rules, and comes before the sections that only live runs use.
func (r *reader) readStudy(top object) {
	r.lab.sharedNotes = slices.Clone(r.lab.Notes)
	if len(r.demands) > 0 || slices.ContainsFunc(itemsOf(top.field("lsps")), isLSPSet) {
		r.lab.sharedNotes = append(r.lab.sharedNotes, "A study draws its own requests and uses neither demands nor lsps; study.streams gives requests their ends.")
	}
	expects := itemsOf(top.field("expect"))
	if top.field("study").given() || slices.ContainsFunc(expects, expectsOfStudy) ||
		slices.ContainsFunc(itemsOf(top.field("classes")), func(v *value) bool { return v.get("share") != nil }) {
		r.lab.Study = r.study(top)
	}
}

// itemsOf is [reader.list] for a key that another section checks.
func itemsOf(f field) []*value {
	if !f.given() {
		return nil
	}
	return f.items
}

func (r *reader) study(top object) *Study {
	o := r.object(top.fields["study"], studyShape)
	s := &Study{
		Requests:     whole(r, o.field("requests"), 0, 1, maxRequests),
		Warmup:       whole(r, o.field("warmup"), 0, 0, maxRequests),
		Replications: whole(r, o.field("replications"), 5, 1, maxReplications),
		Loads:        r.loads(o.field("load")),
		Fluctuation:  r.fluctuation(o.field("fluctuation")),
		Failures:     r.failures(o.field("failures")),
		ReviewEvery:  r.duration(o.field("review_every"), 0, span{most: studySpan.most}),
		AsPublished:  r.boolean(o.field("as_published"), false),
		RuleSets:     r.ruleSets(top, o.field("rule_sets")),
		Notes:        slices.Clone(r.lab.sharedNotes),
	}
	require := o.field("require_protection")
	if s.RequireProtection = r.boolean(require, s.AsPublished); s.AsPublished && !s.RequireProtection {
		r.report(blame(require, o.field("as_published")).error("leave it out, or set as_published to false", "a study as published always requires protection"))
	}
	r.traffic(s, o, r.shares(top.field("classes"), o.field("streams")))
	for _, v := range itemsOf(top.field("expect")) {
		if expectsOfStudy(v) {
			s.Expect = append(s.Expect, r.studyExpectation(s, r.object(v, studyExpectShape)))
		}
	}
	if r.graphRead && len(r.errors) == 0 {
		r.complete(s, o)
	}
	return s
}

func (r *reader) loads(f field) (loads []float64) {
	for _, item := range r.oneOrMore(f, "give a factor, or a list like [1, 2, 3]") {
		load := r.positive(item, 0)
		if load > 0 && slices.Contains(loads, load) {
			r.report(item.error("keep one of them", "the load %s is given twice", item.text))
		}
		loads = append(loads, load)
	}
	return loads
}

// oneOrMore reads a value, or a list of them that is not empty.
func (r *reader) oneOrMore(f field, cure string) (items []field) {
	switch {
	case !f.given():
	case commaInNumber().MatchString(f.text):
		r.report(f.error("write a decimal with a point, or a list in [ ]", "%s %q may be one number or two", f.key, f.text))
	case f.kind != list:
		items = []field{f}
	case len(f.items) == 0:
		r.report(f.error(cure, "%s is an empty list", f.key))
	}
	for _, v := range itemsOf(f) {
		items = append(items, field{f.key, v})
	}
	return items
}

// positive reads a rate or a factor. The bounds keep the simulated clock finite.
func (r *reader) positive(f field, fallback float64) float64 {
	const least, most = 1e-9, 1e9
	word, ok := r.number(f)
	if !ok {
		return fallback
	}
	n, err := strconv.ParseFloat(word, 64)
	if err != nil || !decimal().MatchString(word) || n < least || n > most {
		r.report(f.error("give a number above 0 with no unit, like 0.2 or 3", "%s cannot be %q", f.key, f.text))
		return fallback
	}
	return n
}

// fraction reads 5% or 0.05.
func (r *reader) fraction(f field) float64 {
	return r.share(f, true, "give 0% to 100%, or a fraction from 0 to 1")
}

// ruleSets reads the lab again for each set, with the set's keys in place of the lab's.
func (r *reader) ruleSets(top object, f field) (sets []RuleSet) {
	var defined names
	for i, v := range r.list(f) {
		o := r.object(v, ruleSetShape)
		name := r.define(&defined, "rule set", r.required(o, "name"), i)
		changed := top
		changed.fields = maps.Clone(top.fields)
		maps.Copy(changed.fields, o.fields)

		again := *r
		again.lab, again.classes, again.teClasses = Lab{Graph: r.lab.Graph}, names{}, nil
		again.queueing = queueingPlaces{}
		again.controlSections(changed)
		r.errors = again.errors
		sets = append(sets, again.lab.ruleSet(name))
	}
	if sets == nil {
		return []RuleSet{r.lab.ruleSet("")}
	}
	return sets
}

func (l *Lab) ruleSet(name string) RuleSet {
	set := RuleSet{Name: name, Rules: l.Rules, Policy: l.Policy, Classes: l.Classes, places: l.rulePlaces}
	if len(l.Classes) == 0 {
		none, _ := (&reader{lab: *l}).class(field{})
		set.Classes = []controlplane.Class{none}
	}
	return set
}

func expectsOfStudy(expectation *value) bool {
	metric := expectation.get("metric")
	return metric != nil && slices.Contains(studyMetrics, Metric(strings.ToLower(strings.TrimSpace(metric.text))))
}

func (r *reader) studyExpectation(s *Study, o object) StudyExpectation {
	e := StudyExpectation{
		Metric: keyword(r, o.field("metric"), studyMetrics),
		Max:    r.fraction(r.required(o, "max")),
		Load:   r.positive(o.field("load"), 0),
	}
	if c, ok := r.class(o.field("class")); ok {
		e.Class = c.Name
	}
	var sets names
	for i, set := range s.RuleSets {
		if set.Name != "" {
			sets.add(set.Name, place{}, i)
		}
	}
	if i, ok := r.lookUp(&sets, "rule set", "study.rule_sets", o.field("rule_set")); ok {
		e.RuleSet = s.RuleSets[i].Name
	}
	return e
}

func (s *Study) note(format string, args ...any) {
	s.Notes = append(s.Notes, fmt.Sprintf(format, args...))
}

// twoDigits rounds a made-up number, so that the note which states it is exact.
func twoDigits(n float64) float64 {
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(n, 'g', 2, 64), 64) // FormatFloat wrote it
	return rounded
}
