package lab

import (
	"math"
	"slices"
	"strings"
	"time"

	"mplslab/controlplane/bandwidth"
	"mplslab/controlplane/topology"
)

// Anywhere is an end of a [Stream] that is drawn for each request.
const Anywhere topology.NodeID = -1

// Stream is a Poisson process of requests.
type Stream struct {
	From, To    topology.NodeID
	Class       int           // an index into [RuleSet.Classes]
	Rate        float64       // requests a second, at load 1
	Start       time.Duration // the first request comes one random gap after it
	HoldingTime time.Duration // the mean of an exponential distribution
	Size        Sizes
	// Priority, if not nil, is the range from which each request draws one
	// priority for both set-up and holding, in place of its class's.
	Priority *[2]bandwidth.Priority
}

// Sizes are the bandwidths Min, Min+Step, ... Max, which are equally likely.
type Sizes struct{ Min, Max, Step bandwidth.Rate }

// Fluctuation multiplies every rate by each of Factors in turn, for Every requests.
// With no factors the load is steady.
type Fluctuation struct {
	Every   int
	Factors []float64
}

// Failures is a Poisson process of faults, each on a target drawn uniformly.
type Failures struct {
	Rate       float64       // a second, whatever the load; zero for none
	RepairTime time.Duration // the mean of an exponential distribution
	Targets    []Target
	OneWay     bool // a link fails in one direction
	Overlap    bool // otherwise a fault that is drawn during another is dropped
}

var (
	streamShape = shape{what: "a stream", keys: []string{
		"from", "to", "class", "rate", "gap", "start", "holding_time", "request_size", "priority",
	}}
	sizesShape       = shape{what: "request_size", keys: []string{"min", "max", "step"}}
	drawnShape       = shape{what: "a stream's priority", keys: []string{"min", "max"}}
	fluctuationShape = shape{what: "fluctuation", keys: []string{"every", "factors"}}
	failuresShape    = shape{what: "failures", keys: []string{"rate", "repair_time", "targets", "one_way", "overlap"}}
)

// shares returns each class's part of the requests. Those that state none divide what is left.
func (r *reader) shares(classes, streams field) []float64 {
	items := itemsOf(classes)
	shares := make([]float64, max(len(items), len(r.lab.Classes), 1))
	var stated []field
	sum := 0.0
	for i, v := range items {
		if f := (field{"share", v.get("share")}); f.given() {
			before := len(r.errors)
			if shares[i] = r.fraction(f); len(r.errors) > before {
				return shares
			}
			sum, stated = sum+shares[i], append(stated, f)
		}
	}
	slices.Reverse(stated)
	const rounding = 0.0011 // three times 33.3% will do
	switch open := len(shares) - len(stated); {
	case stated != nil && len(itemsOf(streams)) > 0:
		r.report(blame(stated[0], streams).error("remove the shares; each stream has its class and its rate", `"share" cannot be used with study.streams`))
	case sum > 1+rounding, open == 0 && sum < 1-rounding:
		r.report(blame(stated...).error("make them add up to 100%", "the classes' shares add up to %.4g%%", 100*sum))
	case open > 0 && sum > 1-rounding:
		r.report(blame(stated...).error("give every class its share, which may be 0%", "the shares leave nothing for the classes that state none"))
	default:
		for i := range shares {
			if open == 0 {
				shares[i] /= sum
			} else if i >= len(items) || items[i].get("share") == nil {
				shares[i] = (1 - sum) / float64(open)
			}
		}
	}
	return shares
}

// traffic leaves zero what the lab does not state. Without arrival_rate, the rates are the shares.
func (r *reader) traffic(s *Study, o object, shares []float64) {
	common := Stream{
		From: Anywhere, To: Anywhere,
		HoldingTime: r.duration(o.field("holding_time"), 0, studySpan), Size: r.sizes(o.field("request_size"), Sizes{}),
	}
	for _, v := range r.list(o.field("streams")) {
		s.Streams = append(s.Streams, r.stream(r.object(v, streamShape), common))
	}
	if s.Streams != nil {
		r.refuse(o, "remove it; each stream has its own rate", `beside "streams"`, "arrival_rate")
		return
	}
	rate := r.positive(o.field("arrival_rate"), 1)
	for i, share := range shares {
		if common.Class, common.Rate = i, rate*share; share > 0 {
			s.Streams = append(s.Streams, common)
		}
	}
}

func (r *reader) stream(o object, s Stream) Stream {
	from, to := o.field("from"), o.field("to")
	if node, ok := r.node(from); ok {
		s.From = node
	}
	if node, ok := r.node(to); ok {
		s.To = node
	}
	if s.From == s.To && s.From != Anywhere {
		r.report(blame(to, from).error("give it two different ends", "a stream starts and ends at %q", to.text))
	}
	if len(r.lab.Classes) > 1 {
		r.required(o, "class")
	}
	s.Class, _ = r.lookUp(&r.classes, "class", "classes", o.field("class"))
	switch rate, gap := o.field("rate"), o.field("gap"); {
	case rate.given() && gap.given():
		r.report(blame(gap, rate).error("keep one of them", `a stream has both "rate" and "gap"`))
	case gap.given():
		s.Rate = 1 / r.duration(gap, time.Second, span{least: time.Microsecond, most: studySpan.most}).Seconds()
	case !rate.given() && !o.faulty:
		r.report(o.error("add rate, in requests a second, or their mean gap, like gap: 4s", "a stream has no rate"))
	default:
		s.Rate = r.positive(rate, 1)
	}
	s.Start = r.duration(o.field("start"), 0, span{most: studySpan.most})
	s.HoldingTime = r.duration(o.field("holding_time"), s.HoldingTime, studySpan)
	s.Size = r.sizes(o.field("request_size"), s.Size)
	s.Priority = r.drawnPriority(o.field("priority"))
	return s
}

// bounds reads {min, max}, or one value that is both.
func (r *reader) bounds(f field, s shape) (least, most field, o object) {
	if f.kind == scalar {
		return f, f, o
	}
	o = r.object(f.value, s)
	return r.required(o, "min"), r.required(o, "max"), o
}

func (r *reader) drawnPriority(f field) *[2]bandwidth.Priority {
	if !f.given() {
		return nil
	}
	least, most, _ := r.bounds(f, drawnShape)
	p := [2]bandwidth.Priority{whole(r, least, 0, 0, bandwidth.Weakest), whole(r, most, bandwidth.Weakest, 0, bandwidth.Weakest)}
	if p[0] > p[1] {
		r.report(blame(least, most).error("swap them", "the priority's min, %d, is above its max, %d", p[0], p[1]))
	}
	return &p
}

func (r *reader) sizes(f field, fallback Sizes) Sizes {
	if !f.given() {
		return fallback
	}
	before := len(r.errors)
	least, most, o := r.bounds(f, sizesShape)
	s := Sizes{Min: r.rate(least, 0, 1), Max: r.rate(most, 0, 1), Step: r.rate(o.field("step"), bandwidth.Mbps, 1)}
	switch {
	case len(r.errors) > before, s.Min == 0, s.Max == 0:
	case s.Min > s.Max:
		r.report(blame(least, most).error("swap them", "the request size's min, %v, is above its max, %v", s.Min, s.Max))
	case (s.Max-s.Min)%s.Step != 0:
		r.report(blame(most, least, o.field("step")).error("give a step that leads from one to the other",
			"request sizes go up from %v in steps of %v, and miss %v", s.Min, s.Step, s.Max))
	}
	return s
}

func (r *reader) fluctuation(f field) (out Fluctuation) {
	if !f.given() || f.null {
		return out
	}
	o := r.object(f.value, fluctuationShape)
	out.Every = whole(r, r.required(o, "every"), 1, 1, math.MaxInt32)
	for _, item := range r.oneOrMore(r.required(o, "factors"), "give a list like [2.15, 0.65]") {
		out.Factors = append(out.Factors, r.positive(item, 1))
	}
	return out
}

func (r *reader) failures(f field) Failures {
	if !f.given() || f.kind == scalar && (f.null || strings.EqualFold(f.text, "none")) {
		return Failures{}
	}
	o := r.object(f.value, failuresShape)
	out := Failures{
		RepairTime: r.duration(o.field("repair_time"), 0, studySpan),
		OneWay:     r.boolean(o.field("one_way"), false),
		Overlap:    r.boolean(o.field("overlap"), false),
	}
	if rate := o.field("rate"); rate.given() && rate.text != "0" {
		out.Rate = r.positive(rate, 0)
	}
	for _, item := range r.oneOrMore(o.field("targets"), "give link, node or srlg, or a list of them") {
		target := keyword(r, item, []Target{Link, Node, SRLG})
		if target == SRLG && r.graphRead && !slices.ContainsFunc(r.lab.Graph.Links, func(l topology.Link) bool { return len(l.SRLGs) > 0 }) {
			r.report(item.error("give links srlg: NAME under topology.links", "no link has an SRLG that could fail"))
		}
		if !slices.Contains(out.Targets, target) {
			out.Targets = append(out.Targets, target)
		}
	}
	if out.Targets == nil {
		out.Targets = []Target{Link}
	}
	if out.OneWay && !slices.Contains(out.Targets, Link) {
		r.report(blame(o.field("one_way"), o.field("targets")).error("set one_way to false, or add link to the targets", "only links fail one way"))
	}
	return out
}
