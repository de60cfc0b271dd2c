package lab

import (
	"maps"
	"slices"
	"time"

	"mplslab/controlplane/topology"
)

const (
	queuedPackets = 50
	maxWeight     = 10_000
	maxBands      = 100
)

var (
	interdomainShape = shape{what: "interdomain", keys: []string{
		"engineering", "overload", "origin_share", "max_weight", "bands", "window", "quota", "spread", "duration", "lead", "ases", "flows", "scenarios",
	}}
	engineerings = []Algorithm{NoEngineering, OneOrigin, ManyOrigins, ByClasses}

	windowSpan  = span{least: 10 * time.Millisecond, most: time.Minute}
	trafficSpan = span{least: 10 * time.Millisecond, most: 10 * time.Minute}
)

// intradomainKeys mean nothing between autonomous systems. Each has its cure.
var intradomainKeys = map[string]string{
	"lsps":      "list the traffic under interdomain.flows",
	"rules":     "choose algorithms with interdomain.engineering",
	"classes":   "remove it: all flows share one queue",
	"bandwidth": "remove it: nothing is reserved, and each link has a rate",
	"sharing":   "remove it: nothing is reserved",
	"rsvp":      "remove it: ASes signal no LSPs",
	"router":    "remove it: ASes signal no LSPs",
	"plan":      "remove it: routes follow from relationships alone",
	"tune":      "remove it: there are no schemes to choose among",
	"probes":    "remove it: a flow's own packets measure it",
	"dwell":     "set interdomain.lead and interdomain.duration",
	"study":     "remove it: mplslab study runs the lab's own flows or scenarios",
	"hosts":     "list the traffic under interdomain.flows",
	"commands":  "remove it: there are no hosts to run them in",
	"external":  "remove it: no other router speaks this protocol",
}

func (r *reader) interdomainSections(top object) {
	for _, key := range slices.Sorted(maps.Keys(intradomainKeys)) {
		r.refuse(top, intradomainKeys[key], inInterdomain, key)
		delete(top.fields, key)
	}
	r.controlSections(top)
	if !top.field("repeat").given() {
		r.lab.Repeat = 1 // a trial takes seconds, for each algorithm
	}
	r.refuse(r.object(top.fields["timers"], timersShape), "remove it: there is nothing to re-optimise", inInterdomain, "hold_down")
	recovery := r.object(top.fields["recovery"], recoveryShape)
	r.refuse(recovery, "remove it: ASes recover by failure notices alone", inInterdomain, "notification", "revertive", "reoptimise", "detours")
	for _, d := range r.lab.Recovery.Detection {
		if d != DetectBFD && d != DetectCarrier {
			r.report(recovery.field("detection").error("use bfd, carrier or both", "%q cannot be used %s", d, inInterdomain))
		}
	}
	r.readFaults(top.field("faults"))
	o := r.object(top.fields["interdomain"], interdomainShape)
	r.lab.Interdomain = r.engineering(o)
	r.readTraffic(o)
	r.readExpectations(top.field("expect"))
	if len(r.errors) == 0 {
		r.sizeQueues()
		r.checkDetection()
	}
}

func (r *reader) engineering(o object) *Interdomain {
	d := &Interdomain{
		Engineering: r.algorithms(o.field("engineering")),
		Overload:    r.shareOfLink(o.field("overload"), 0.75),
		OriginShare: r.shareOfLink(o.field("origin_share"), 0.2),
		MaxWeight:   whole(r, o.field("max_weight"), 100, 1, maxWeight),
		Bands:       whole(r, o.field("bands"), 4, 2, maxBands),
		Window:      r.duration(o.field("window"), 100*time.Millisecond, windowSpan),
		Quota:       r.boolean(o.field("quota"), true),
		Spread:      r.boolean(o.field("spread"), true),
		Duration:    r.duration(o.field("duration"), 5*time.Second, trafficSpan),
		Lead:        r.duration(o.field("lead"), time.Second, trafficSpan),
	}
	if d.Overload == 1 {
		r.report(o.field("overload").error("give less, like 75%", "no link can carry more than 100%% of its rate, so none would be overloaded"))
	}
	if d.Bands%2 != 0 {
		r.report(o.field("bands").error("give an even number, so that half of them are below 50%", "bands cannot be %d", d.Bands))
	}
	if window, duration := o.field("window"), o.field("duration"); d.Duration < 2*d.Window {
		r.report(blameGiven(duration, window).error("lengthen the duration, or shorten the window",
			"a duration of %v is less than two windows of %v, so no load could be measured and acted on", d.Duration, d.Window))
	}
	if f := o.field("ases"); f.given() && !r.ases.filtered && r.graphRead {
		r.report(f.error("remove it, with the links that are not wanted", "ases chooses among the ASes of topology.file, and there is no such file"))
	}
	return d
}

// blameGiven is [blame] for fields of which any but one may be absent.
func blameGiven(fields ...field) place {
	return blame(slices.DeleteFunc(fields, func(f field) bool { return !f.given() })...)
}

func (r *reader) shareOfLink(f field, fallback float64) float64 {
	before := len(r.errors)
	share := r.chance(f)
	if share > 0 {
		return share
	}
	if f.given() && len(r.errors) == before {
		r.report(f.error("give a percentage above 0", "%s cannot be %q", f.key, f.text))
	}
	return fallback
}

func (r *reader) algorithms(f field) []Algorithm {
	if !f.given() {
		return slices.Clone(engineerings)
	}
	chosen := []Algorithm{NoEngineering}
	for _, v := range oneOrMore(f) {
		if a := keyword(r, field{"algorithm", v}, engineerings); !slices.Contains(chosen, a) {
			chosen = append(chosen, a)
		}
	}
	return chosen
}

func oneOrMore(f field) []*value {
	if f.kind == list {
		return f.items
	}
	return []*value{f.value}
}

func (d *Interdomain) largestPacket() (size int) {
	for _, s := range d.Scenarios {
		for _, f := range s.Flows {
			size = max(size, f.Size)
		}
	}
	return size
}

// sizeQueues waits for the flows, since the default is a count of their packets.
func (r *reader) sizeQueues() {
	size := r.lab.Interdomain.largestPacket()
	if size == 0 {
		size = defaultFlowPacket
	}
	for _, id := range r.ases.unsized {
		w := r.lab.Queueing.Wires[id]
		w.Queue = queuedPackets * (size + labelledHeader)
		r.lab.Queueing.Wires[id] = w
	}
}

func (r *reader) expectOfFlows(o object, e *Expectation) {
	r.refuse(o, "name a flow, as in flow: NAME", inInterdomain, "class", "lsp")
	flow := o.field("flow")
	if _, ok := r.lookUp(&r.ases.flows, "flow", "interdomain.flows", flow); ok {
		e.LSP = flow.text
	}
	if e.Metric == Relief && flow.given() {
		r.report(flow.error(`remove "flow"`, "relief is a time of the whole network, and not of one flow"))
	}
	if slices.Contains(studyMetrics, e.Metric) {
		r.report(o.field("metric").error("bound loss_after, relief or outage", "%q cannot be used %s", e.Metric, inInterdomain))
	}
}

func (r *reader) noteIdleFlows() {
	l, d := &r.lab, r.lab.Interdomain
	if len(d.Scenarios) == 0 {
		r.note("The lab has no interdomain.flows or interdomain.scenarios, so there is nothing to measure.")
	}
	if len(l.Faults) > 0 {
		r.noteDetection()
	} else if i := slices.IndexFunc(l.Expect, func(e Expectation) bool {
		return !slices.Contains([]Metric{Lost, Gap, LossAfter, Relief}, e.Metric)
	}); i >= 0 {
		r.note("The lab has no faults, so its expectation of %s matches no measurement and will fail.", l.Expect[i].Metric)
	}
	// Load is counted in whole packets, so a window with few of them cannot tell loads apart.
	const fewPackets = 10
	var slowest topology.LinkID
	for id := range topology.LinkID(len(l.Graph.Links)) {
		if l.Queueing.Wires[id].Rate < l.Queueing.Wires[slowest].Rate {
			slowest = id
		}
	}
	if packet := l.Queueing.Wires[slowest].SendingTime(d.largestPacket()); fewPackets*packet > d.Window {
		r.note("One packet is %.0f%% of what the slowest link sends in a window, so its load is coarse. Lengthen interdomain.window, or use a smaller size.",
			100*packet.Seconds()/d.Window.Seconds())
	}
	if full := l.fullLoad(l.Queueing.Wires[slowest]); full <= d.Overload {
		r.note("With its headers and BFD, the slowest link may be full at a load of %.0f%%, and then drops packets without being overloaded. Lower interdomain.overload, or use a larger size.", 100*full)
	}
}

// fullLoad is the load at which a link has no more room for an inter-domain lab's smallest packets.
func (l *Lab) fullLoad(w Wire) float64 {
	const (
		header   = 14 + 4 // Ethernet's with one label
		bfdFrame = 66
		jittered = 0.875 // of BFD's interval, in the mean (RFC 5880 section 6.8.7)
	)
	full := 1.0
	for _, s := range l.Interdomain.Scenarios {
		for _, f := range s.Flows {
			full = min(full, float64(f.Size)/float64(f.Size+header))
		}
	}
	if slices.Contains(l.Recovery.Detection, DetectBFD) {
		full *= max(0, 1-w.SendingTime(bfdFrame).Seconds()/(jittered*l.BFD.Interval.Seconds()))
	}
	return full
}
