package lab

import (
	"math"
	"slices"
	"time"

	"mplslab/controlplane/topology"
)

var (
	faultShape = shape{what: "a fault", keys: []string{"link", "each", "kind"},
		unsupported: map[string]string{"node": "node faults", "srlg": "SRLG faults"}}
	expectShape = shape{what: "an expectation", keys: []string{"class", "lsp", "metric", "p50", "p95", "p99", "max"}}

	metrics    = []Metric{Outage, Gap, Lost, Total, Detection, HoldOff, Notification, Operation, Traffic}
	statistics = []Statistic{P50, P95, P99, Max}
)

func (r *reader) readFaults(f field) {
	for _, v := range r.list(f) {
		o := r.object(v, faultShape)
		if o.faulty {
			continue
		}
		fault := Fault{Kind: keyword(r, o.field("kind"), []FaultKind{Silent, Carrier, OneWay}, "crash", "freeze")}
		switch link, each := o.field("link"), o.field("each"); {
		case link.given() && each.given():
			r.report(blame(each, link).error("keep one of them, or set the whole list", `a fault has both "link" and "each"`))
		case each.given():
			keyword(r, each, []string{"link"}, "node", "srlg")
			fault.EachLink = true
		case link.given():
			fault.Arc = r.faultArc(link)
		default:
			r.report(o.error("add link: [A, B] or each: link", "a fault does not say what fails"))
		}
		r.lab.Faults = append(r.lab.Faults, fault)
	}
}

func (r *reader) faultArc(f field) topology.Arc {
	if f.kind == scalar {
		i, _ := r.lookUp(&r.links, "link", "topology.links with a name, or give its ends, like [A, B]", f)
		return topology.LinkID(i).Forward()
	}
	if len(f.items) != 2 {
		r.report(f.error("give its two ends, like [A, B], or its name", "link is not a pair of routers"))
		return 0
	}
	from, hasFrom := r.node(field{"an end of the link", f.items[0]})
	to, hasTo := r.node(field{"an end of the link", f.items[1]})
	if !hasFrom || !hasTo {
		return 0
	}
	arcs := r.between(from, to, f.place)
	if len(arcs) == 1 {
		return arcs[0]
	}
	if len(arcs) > 1 && !r.full() {
		var named []string
		for _, a := range arcs {
			if name := r.lab.Graph.Links[a.Link()].Name; name != "" {
				named = append(named, name)
			}
		}
		cure := "give the link a name under topology.links, and write link: NAME"
		if len(named) == len(arcs) {
			cure = "name it: write link: NAME with one of " + quoteAll(named)
		}
		r.report(f.error(cure, "there are %d links between %q and %q", len(arcs), r.nodeName(from), r.nodeName(to)))
	}
	return 0
}

func (r *reader) readExpectations(f field) {
	for _, v := range r.list(f) {
		r.expectation(r.object(v, expectShape))
	}
}

func (r *reader) expectation(o object) {
	before := len(r.errors)
	base := Expectation{Metric: keyword(r, o.field("metric"), metrics, "blocking", "disconnection")}
	if len(r.errors) > before {
		return // the metric says how to read the bounds
	}
	class, lsp := o.field("class"), o.field("lsp")
	if class.given() && lsp.given() {
		r.report(blame(lsp, class).error("keep one of them", `an expectation has both "class" and "lsp"`))
	}
	if c, ok := r.class(class); ok {
		base.Class = c.Name
	}
	if _, ok := r.lookUp(&r.lsps, "LSP", "lsps", lsp); ok {
		base.LSP = lsp.text
	}
	bounded := false
	for _, statistic := range statistics {
		bound := o.field(string(statistic))
		if !bound.given() {
			continue
		}
		e := base
		e.Statistic, bounded = statistic, true
		if e.Metric == Lost {
			bound.key += " of lost packets"
			e.Packets = whole(r, bound, 0, 0, math.MaxInt32)
		} else {
			e.Time = r.duration(bound, 0, waitSpan)
		}
		r.lab.Expect = append(r.lab.Expect, e)
	}
	if !bounded && !o.faulty {
		r.report(o.error("add p50, p95, p99 or max, like max: 50ms", "an expectation has no bound"))
	}
}

// noteIdleCampaign points out labs that are valid but cannot measure what they ask.
func (r *reader) noteIdleCampaign() {
	l := &r.lab
	if len(l.Faults) > 0 && len(l.LSPs) == 0 {
		r.note("The lab has faults but no LSPs, so there is nothing to measure.")
	}
	if len(l.Expect) > 0 && len(l.Faults) == 0 {
		r.note("The lab has expectations but no faults, so they match no measurement and will fail.")
	}
	slowest := time.Duration(l.BFD.Multiplier)*l.BFD.Interval + l.Timers.HoldOff
	if l.Timers.GiveUp <= slowest && slices.ContainsFunc(l.Faults, func(f Fault) bool { return f.Kind != Carrier }) {
		r.note("Detection and hold-off can take %v and timers.give_up is %v, so LSPs may count as not recovered before any router acts.",
			slowest, l.Timers.GiveUp)
	}
	// State lasts 5.25 refresh periods (RFC 2205 section 3.7), of which 1.5 may have passed at the cut.
	if len(l.Faults) > 0 && l.RSVP.Refresh*15/4 <= slowest {
		r.note("With rsvp.refresh at %v, state can time out before detection and hold-off (%v) end, and a recovery that this starts has no phases.",
			l.RSVP.Refresh, slowest)
	}
}
