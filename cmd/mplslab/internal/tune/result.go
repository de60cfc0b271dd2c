package tune

import (
	"cmp"
	"fmt"
	"slices"

	"mplslab/emu/lab"
	"mplslab/emu/result"
	"mplslab/emu/study"
)

// Result is the outcome of tuning. Shares are fractions of 1.
type Result struct {
	Format int           `json:"format"`
	Lab    string        `json:"lab"`
	Status result.Status `json:"status"`
	Error  string        `json:"error,omitempty"`
	Seed   uint64        `json:"seed"`
	Notes  []string      `json:"notes"`

	Timings timings `json:"timings"`
	Search  effort  `json:"search"`
	Front   []point `json:"front"`
	// Rejected are the tables that failed their confirmation, in order. Chosen is nil unless one passed.
	Rejected   []confirmation `json:"rejected"`
	Chosen     *confirmation  `json:"chosen"`
	OutOfReach []reason       `json:"out_of_reach"`

	problem *problem
	bench   *bench
	table   table // the chosen one
}

type effort struct {
	Method  Method    `json:"method"` // exhaustive only if every table was studied
	Studied int       `json:"tables_studied"`
	Budget  int       `json:"budget"`
	Schemes []scheme  `json:"schemes"`
	Hops    []int     `json:"hops"`
	Loads   []float64 `json:"load"`
	// Class is the one whose outage the front has.
	Class string `json:"front_class,omitempty"`
}

type classRule struct {
	Class string `json:"class"`
	Rows  []row  `json:"rows"`
}

// outcome is a table and what one study said of it.
type outcome struct {
	Table         []classRule   `json:"table"`
	Blocking      study.Measure `json:"blocking"`
	Disconnection study.Measure `json:"disconnection"`

	table table
}

// confirmation is a table, measured on a seed that the search never saw.
type confirmation struct {
	outcome
	Seed       uint64          `json:"seed"`
	Verdicts   []study.Verdict `json:"expectations"`
	Campaigns  []campaign      `json:"campaigns"`
	References []reference     `json:"references"`
	Untimed    []untimed       `json:"untimed"`
	Failure    string          `json:"failure,omitempty"`

	missed []string
}

// reference is a single scheme, on the requests and faults of a confirmation.
type reference struct {
	Scheme        scheme        `json:"scheme"`
	Protection    bool          `json:"protection"`
	Blocking      study.Measure `json:"blocking"`
	Disconnection study.Measure `json:"disconnection"`
	// Holds is whether it met the study's expectations on this seed too.
	Holds bool `json:"holds"`
	// Gain is its blocking less the table's. Shown is whether all of the interval is above 0.
	Gain  study.Measure `json:"gain"`
	Shown bool          `json:"gain_shown"`
}

// untimed is the requests of a class whose length no live trial had.
type untimed struct {
	Class    string  `json:"class"`
	Measured []int   `json:"measured_hops"`
	Share    float64 `json:"share"`
}

func newResult(p *problem) *Result {
	return &Result{Format: result.Format, Seed: p.seed, Notes: []string{}, Rejected: []confirmation{}, OutOfReach: []reason{}, problem: p}
}

func newOutcome(p *problem, t table, f figures) outcome {
	o := outcome{Blocking: estimate(f.blocking), Disconnection: estimate(f.disconnection), table: t}
	for c, r := range t {
		o.Table = append(o.Table, classRule{p.classes[c], r.rows()})
	}
	return o
}

// newConfirmation takes the table first, and then its references.
func newConfirmation(p *problem, d draw, tables []table, all []figures) *confirmation {
	c := &confirmation{
		outcome: newOutcome(p, tables[0], all[0]), Seed: d.seed, Verdicts: all[0].verdicts,
		Campaigns: []campaign{}, References: []reference{}, Untimed: []untimed{},
	}
	for i, f := range all[1:] {
		s, _ := tables[i+1].single()
		gain := all[0].gainOver(f)
		c.References = append(c.References, reference{
			Scheme: s, Protection: protects(s), Blocking: estimate(f.blocking), Disconnection: estimate(f.disconnection),
			Holds: f.excess(nil) == 0, Gain: gain, Shown: gain.CI95 != nil && *gain.Mean > *gain.CI95,
		})
	}
	for _, class := range p.timed {
		if len(d.timed[class]) < p.longest {
			c.Untimed = append(c.Untimed, untimed{class, d.timed[class], all[0].untimed[class]})
		}
	}
	return c
}

func (c *confirmation) fail(claim, finding string) {
	if c.missed = append(c.missed, claim); c.Failure != "" {
		c.Failure += "; "
	}
	c.Failure += claim + ", " + finding
}

func (r *Result) describeSearch(s *search) {
	r.Timings, r.Front = append(timings{}, s.timings...), s.front(r.table)
	slices.SortStableFunc(r.Timings, func(a, b timing) int {
		return cmp.Or(slices.Index(s.timed, a.Class)-slices.Index(s.timed, b.Class), a.Hops-b.Hops)
	})
	r.Search = effort{
		Method: Local, Studied: len(s.studied), Budget: s.Budget, Schemes: s.Schemes,
		Hops: append([]int{}, s.Hops...), Loads: append([]float64{}, s.Loads...),
	}
	if s.complete && r.Error == "" {
		r.Search.Method = Exhaustive
	}
	if len(s.timed) > 0 {
		r.Search.Class = s.timed[0]
	}
}

func (r *Result) describeLab(b *bench) {
	spec := b.lab.StudyOrDefault()
	r.Lab, r.bench, r.Notes = b.lab.Name, b, append(r.Notes, spec.Notes...)
	if slices.ContainsFunc(b.lab.Rules, choosesScheme) {
		r.Notes = append(r.Notes, "The lab's own tables of stages A to C are left out. Any of stages F and O stay.")
	}
	var unbounded []string
	for _, class := range b.problem.classes {
		if !slices.ContainsFunc(spec.Expect, func(e lab.StudyExpectation) bool {
			return e.Metric == lab.Disconnection && (e.Class == "" || e.Class == class)
		}) {
			unbounded = append(unbounded, class)
		}
	}
	if unbounded != nil {
		r.Notes = append(r.Notes, fmt.Sprintf("No expectation bounds the disconnection of %s. Reserving nothing and losing LSPs both lower blocking, so the search favours them.", listOf(unbounded)))
	}
}
