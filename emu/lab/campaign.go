package lab

import (
	"math"
	"slices"
)

var (
	expectShape = shape{what: "an expectation", keys: []string{"class", "lsp", "flow", "metric", "p50", "p95", "p99", "max"}}

	metrics    = []Metric{Outage, Gap, Lost, Total, Detection, HoldOff, Notification, Operation, Traffic, LossAfter, Relief}
	statistics = []Statistic{P50, P95, P99, Max}
)

func (r *reader) readExpectations(f field) {
	for _, v := range r.list(f) {
		if expectsOfStudy(v) && !r.ases.wanted {
			r.noteOnce("A live run leaves the expectations of blocking and disconnection to mplslab study.")
			continue
		}
		r.expectation(r.object(v, expectShape))
	}
}

func (r *reader) expectation(o object) {
	before := len(r.errors)
	base := Expectation{Metric: keyword(r, o.field("metric"), slices.Concat(metrics, studyMetrics))}
	if len(r.errors) > before {
		return // the metric says how to read the bounds
	}
	if r.ases.wanted {
		r.expectOfFlows(o, &base)
	} else {
		r.expectOfLSPs(o, &base)
	}
	if slices.Contains(studyMetrics, base.Metric) && len(r.errors) > before {
		return
	}
	bounded := false
	for _, statistic := range statistics {
		bound := o.field(string(statistic))
		if !bound.given() {
			continue
		}
		e := base
		e.Statistic, bounded = statistic, true
		switch e.Metric {
		case LossAfter:
			bound.key += " of loss_after"
			e.Share = r.chance(bound)
		case Lost:
			bound.key += " of lost packets"
			e.Packets = whole(r, bound, 0, 0, math.MaxInt32)
		default:
			e.Time = r.duration(bound, 0, waitSpan)
		}
		r.lab.Expect = append(r.lab.Expect, e)
	}
	if !bounded && !o.faulty {
		r.report(o.error("add p50, p95, p99 or max, like max: 50ms", "an expectation has no bound"))
	}
}

func (r *reader) expectOfLSPs(o object, e *Expectation) {
	r.refuse(o, "name an LSP with lsp", "in a lab whose links have no relationships", "flow")
	if e.Metric == Relief {
		r.report(o.field("metric").error("bound outage or loss_after", "relief is measured only where links have relationships"))
	}
	class, lsp := o.field("class"), o.field("lsp")
	if class.given() && lsp.given() {
		r.report(blame(lsp, class).error("keep one of them", `an expectation has both "class" and "lsp"`))
	}
	if c, ok := r.class(class); ok {
		e.Class = c.Name
	}
	if _, ok := r.lookUp(&r.lsps, "LSP", "lsps", lsp); ok {
		e.LSP = lsp.text
	}
}

// noteIdleCampaign points out labs that are valid but cannot measure what they ask.
func (r *reader) noteIdleCampaign() {
	l := &r.lab
	if l.Interdomain != nil {
		r.noteIdleFlows()
		return
	}
	if len(l.Faults) > 0 && len(l.LSPs) == 0 {
		r.note("The lab has faults but no LSPs, so there is nothing to measure.")
	}
	if len(l.Expect) > 0 && len(l.Faults) == 0 {
		r.note("The lab has expectations but no faults, so they match no measurement and will fail.")
	}
	if len(l.Faults) > 0 {
		r.noteDetection()
	}
}
