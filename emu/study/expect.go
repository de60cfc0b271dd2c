package study

import (
	"slices"

	"mplslab/emu/lab"
	"mplslab/emu/result"
)

// verdicts returns one, yet to be judged, for each point that an expectation
// covers. If it covers none it still has one, which fails.
func verdicts(e lab.StudyExpectation, points []Point) (all []Verdict) {
	v := Verdict{Class: e.Class, RuleSet: e.RuleSet, Load: e.Load, Metric: string(e.Metric), Max: e.Max}
	for _, p := range points {
		if (e.RuleSet == "" || e.RuleSet == p.RuleSet) && (e.Load == 0 || e.Load == p.Load) {
			v.RuleSet, v.Load = p.RuleSet, p.Load
			all = append(all, v)
		}
	}
	if all == nil {
		return []Verdict{v}
	}
	return all
}

// judge sets every verdict, and the status unless the study was interrupted.
func (r *Result) judge() {
	complete := r.Status != result.Interrupted
	if complete {
		r.Status = result.Passed
		if r.Shard != nil {
			r.Status = result.Partial
		}
	}
	for i := range r.Expectations {
		v := &r.Expectations[i]
		v.Measured, v.Reason = r.measured(v)
		switch {
		case !complete:
			v.Outcome, v.Reason = result.Undecided, "the study was interrupted"
		case r.Shard != nil:
			v.Outcome, v.Reason = result.Undecided, "only the merged shards can tell"
		case v.Measured.Mean != nil && *v.Measured.Mean <= v.Max:
			v.Outcome = result.Met
		default:
			v.Outcome, r.Status = result.NotMet, result.Failed
		}
	}
}

// measured also says why, if nothing was.
func (r *Result) measured(v *Verdict) (m Measure, reason string) {
	i := slices.IndexFunc(r.Points, func(p Point) bool { return p.RuleSet == v.RuleSet && p.Load == v.Load })
	if i < 0 {
		return m, "the study has no point at this load"
	}
	class := r.Points[i].Total
	for _, c := range r.Points[i].Classes {
		if c.Name == v.Class {
			class = c
		}
	}
	m, reason = class.Blocking, "there was no request"
	if v.Metric == string(lab.Disconnection) {
		m, reason = class.Disconnection, "no fault hit an LSP"
	}
	if m.Mean != nil {
		reason = ""
	}
	return m, reason
}
