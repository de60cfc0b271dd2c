// Package compare says what differs between two results, and whether the newer has regressed.
package compare

import (
	"cmp"
	"errors"
	"fmt"

	"mplslab/emu/lab"
	"mplslab/emu/result"
)

// Result is a comparison of two runs, or of two studies.
type Result struct {
	Format int    `json:"format"`
	Status Status `json:"status"`
	// Confidence is the chance that all of the intervals hold at once.
	Confidence float64 `json:"confidence"`

	Differences []Difference `json:"differences"`
	// Losses are the LSPs that had service and have lost it. Each is a regression.
	Losses []Loss `json:"losses"`
	// Short lists the faults of both runs that either has too few valid trials of.
	Short []Shortage `json:"short_of_trials"`
	// Unfinished has "old", "new" or both, for a result that was aborted or interrupted. It cannot pass.
	Unfinished []string `json:"unfinished,omitempty"`
	// Changes are the differences in what was run, and where. None is a regression.
	Changes         []Change       `json:"changes"`
	FaultsOnlyInOld []result.Fault `json:"faults_only_in_old"`
	FaultsOnlyInNew []result.Fault `json:"faults_only_in_new"`
	// Unmatched counts the pairs of an LSP and a fault that meet in only one run, as when a path has moved.
	Unmatched int `json:"unmatched"`
}

// Status is the answer of a comparison. A regression outranks a want of trials.
type Status string

// The answers.
const (
	Passed    Status = "passed" // no regression was found
	Regressed Status = "regressed"
	Undecided Status = "undecided" // none was found, but something has too few trials to tell, or was cut short
)

// Verdict says where a difference's interval lies.
type Verdict string

// The verdicts. Every metric is better when it is smaller.
const (
	Worse   Verdict = "worse"   // wholly above the threshold
	Better  Verdict = "better"  // wholly below its negative
	Same    Verdict = "same"    // wholly between the two
	Unclear Verdict = "unclear" // across either
	TooFew  Verdict = "too-few" // there is no interval
)

// Subject is what a difference is of: in a run a class and scheme, and in a study a class at a point.
type Subject struct {
	Class  string `json:"class"`
	Scheme string `json:"scheme,omitempty"`
	// OldScheme is what the same LSPs had before, if that was another.
	OldScheme string `json:"old_scheme,omitempty"`

	RuleSet string  `json:"rule_set,omitempty"`
	Load    float64 `json:"load,omitempty"`
}

// Difference is one metric in both results. It has either Time or Share.
type Difference struct {
	Subject
	// Fault is set where the difference is under one fault of several.
	Fault   *result.Fault `json:"fault,omitempty"`
	Metric  string        `json:"metric"` // as in an expectation
	Verdict Verdict       `json:"verdict"`
	// Regression marks what is worse, unless it is a phase of an outage that is better.
	Regression bool `json:"regression"`
	// These count trials or replications.
	OldSamples int `json:"old_samples"`
	NewSamples int `json:"new_samples"`

	Time  *Estimate `json:"estimate_ms,omitempty"`
	Share *Estimate `json:"estimate_share,omitempty"`
}

// Estimate is two means, and New less Old with its interval.
type Estimate struct {
	Old       float64  `json:"old"`
	New       float64  `json:"new"`
	Change    float64  `json:"change"`
	Low       *float64 `json:"low"` // nil, as High is, with too few samples
	High      *float64 `json:"high"`
	Threshold float64  `json:"threshold"`
}

// Loss is an LSP that is no longer up or, if there is a Fault, that comes through it less often.
type Loss struct {
	LSP string `json:"lsp"`
	Subject
	State  result.State  `json:"state,omitempty"` // blocked or preempted
	Fault  *result.Fault `json:"fault,omitempty"`
	Old    *Failures     `json:"old,omitempty"`
	New    *Failures     `json:"new,omitempty"`
	Reason string        `json:"reason,omitempty"`
}

// Failures counts the valid trials of a fault, and those in which an LSP did not recover or could not start.
type Failures struct {
	Failed int `json:"failed"`
	Trials int `json:"trials"`
}

// Shortage is a fault and its numbers of valid trials.
type Shortage struct {
	Fault  result.Fault `json:"fault"`
	Scheme string       `json:"scheme,omitempty"` // in a comparison of schemes
	Old    int          `json:"old_trials"`
	New    int          `json:"new_trials"`
}

// Change is a fact that differs, for people to read. Old or New is empty where that result lacks it.
type Change struct {
	What string `json:"what"`
	Old  string `json:"old"`
	New  string `json:"new"`
}

func nothingInCommon(what string) error {
	return errors.New("the results have no " + what + " in common; compare two results of the same lab")
}

// checkWhole refuses a shard, whose few trials would stand for all.
func checkWhole(before, after *result.Shard) error {
	if s := cmp.Or(before, after); s != nil {
		return fmt.Errorf("one is only shard %d of %d; join the shards with mplslab merge, and compare that", s.Index, s.Count)
	}
	return nil
}

func unfinished(before, after bool) (sides []string) {
	if before {
		sides = append(sides, "old")
	}
	if after {
		sides = append(sides, "new")
	}
	return sides
}

// endedEarly looks at the error too, since a failed expectation outranks an abort in the status.
func endedEarly(r *result.Result) bool {
	return r.Error != "" || r.Status == result.Aborted || r.Status == result.Interrupted
}

func newResult() *Result {
	return &Result{
		Format: result.Format, Status: Passed, Confidence: confidence, Differences: []Difference{}, Losses: []Loss{},
		Short: []Shortage{}, Changes: []Change{}, FaultsOnlyInOld: []result.Fault{}, FaultsOnlyInNew: []result.Fault{},
	}
}

func (r *Result) conclude() {
	regressed, tooFew, improved := len(r.Losses) > 0, len(r.Short) > 0, map[Subject]bool{}
	for i := range r.Differences {
		d := &r.Differences[i]
		phase := d.Time != nil && d.Fault == nil && d.Metric != string(lab.Outage) && d.Metric != string(lab.Relief)
		if !phase && d.Fault == nil { // an outage comes just before its phases
			improved[d.Subject], tooFew = d.Verdict == Better, tooFew || d.Verdict == TooFew
		}
		d.Regression = d.Verdict == Worse && (!phase || !improved[d.Subject])
		regressed = regressed || d.Regression
	}
	switch {
	case regressed:
		r.Status = Regressed
	case tooFew, len(r.Unfinished) > 0, len(r.Differences) == 0 && r.Unmatched > 0:
		r.Status = Undecided
	}
}
