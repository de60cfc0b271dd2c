package lab

import (
	"cmp"
	"slices"
	"time"

	"mplslab/controlplane/bandwidth"
	"mplslab/controlplane/topology"
	"mplslab/internal/hint"
)

// Queueing is the background load of a lab, and what its links do to packets.
type Queueing struct {
	Wires map[topology.LinkID]Wire // of the links that have a rate, loss or jitter
	Loads map[int]Background       // by index into the lab's LSPs
	// Weights are by traffic class. One that has none is served in strict priority.
	Weights [trafficClasses]int
	// Dwell is how long a trial measures before its fault, and again before the repair.
	Dwell time.Duration
}

// Background is the load that an LSP's ingress sends.
type Background struct {
	Rate    bandwidth.Rate // of IP packets
	Size    int            // of an IP packet, in bytes
	Poisson bool           // or else evenly spaced
}

func (b Background) packetRate() float64 { return float64(b.Rate) / float64(8*b.Size) }

// Used reports whether the lab has anything but ideal links and probes.
func (q *Queueing) Used() bool { return len(q.Wires)+len(q.Loads) > 0 || q.Dwell > 0 }

// Slack returns how much jitter, and a full queue on each link, add to a path's delay.
// A class that waits for higher ones may take longer still.
func (q *Queueing) Slack(p topology.Path) (sum time.Duration) {
	for _, a := range p {
		w := q.Wires[a.Link()]
		sum += w.SendingTime(w.Queue+fullFrame) + w.Jitter
	}
	return sum
}

// queueingPlaces is what the checks of the whole lab need, to blame a line.
type queueingPlaces struct {
	wires     map[topology.LinkID]wirePlaces
	loads     map[int]field
	classes   [trafficClasses][]classPlace
	idleQueue bool // some link has a queue and no rate
}

type wirePlaces struct{ rate, loss, jitter field }

type classPlace struct {
	name   string
	stated bool // whether it gives its tc
}

const (
	trafficClasses = 8
	controlClass   = 6 // the routers' own, as DSCP CS6 is

	defaultPacket = 1000
	minPacket     = 64
	maxPacket     = 1500
	// labelledHeader is Ethernet's with three labels.
	labelledHeader = 14 + 3*4
	fullFrame      = maxPacket + labelledHeader

	defaultDwell = 500 * time.Millisecond
	maxDwell     = time.Minute
)

var loadShape = shape{what: "a load", keys: []string{"rate", "size", "arrivals"}}

// trafficClass reads a class's tc and weight. By default the first is the top
// three bits of its DSCP or, if it gives none, its class type.
func (r *reader) trafficClass(o object, ct bandwidth.ClassType) uint8 {
	tc := uint8(ct)
	if dscp := o.field("dscp"); dscp.given() {
		tc = whole[uint8](r, dscp, 0, 0, 63) >> 3
	}
	if tc == controlClass {
		tc++
	}
	stated := o.field("tc")
	if tc = whole(r, stated, tc, 0, trafficClasses-1); tc == controlClass {
		r.report(stated.error("use 0 to 5, or 7", "tc %d is kept for the routers' own packets", controlClass))
	}
	weight, before := whole(r, o.field("weight"), 0, 1, 1000), r.queueing.classes[tc]
	if len(before) > 0 && weight != r.lab.Queueing.Weights[tc] {
		r.report(o.error("give them the same weight, or each its own tc", "this class shares traffic class %d with %q, but not its weight", tc, before[0].name))
	}
	name, _ := r.text(o.field("name"))
	r.lab.Queueing.Weights[tc], r.queueing.classes[tc] = weight, append(before, classPlace{name, stated.given()})
	return tc
}

// readLoad reads the load of the next LSP, which is a rate or a map.
func (r *reader) readLoad(lsp object) {
	f := lsp.field("load")
	if !f.given() {
		return
	}
	b := Background{Size: defaultPacket}
	if f.kind == mapping {
		o := r.object(f.value, loadShape)
		b.Rate = r.rate(r.required(o, "rate"), 0, 0)
		b.Size = whole(r, o.field("size"), defaultPacket, minPacket, maxPacket)
		b.Poisson = keyword(r, o.field("arrivals"), []string{"constant", "poisson"}) == "poisson"
	} else {
		b.Rate = r.rate(f, 0, 0)
	}
	if b.Rate == 0 {
		return
	}
	if r.lab.Queueing.Loads == nil {
		r.lab.Queueing.Loads, r.queueing.loads = map[int]Background{}, map[int]field{}
	}
	r.lab.Queueing.Loads[len(r.lab.LSPs)], r.queueing.loads[len(r.lab.LSPs)] = b, f
}

// finishQueueing reads the dwell, and checks what takes the whole lab to check.
func (r *reader) finishQueueing(top object) {
	q := &r.lab.Queueing
	var dwell time.Duration
	if len(q.Loads) > 0 || slices.ContainsFunc(r.lab.Expect, func(e Expectation) bool { return e.Metric == LossAfter }) {
		dwell = max(defaultDwell, q.settling())
	}
	if q.Dwell = r.duration(top.field("dwell"), dwell, span{most: maxDwell}); len(r.errors) > 0 {
		return
	}
	r.checkPacketRate()
	r.checkDetection()
	r.checkRefresh(top)
	r.noteQueues()
	r.noteDwell()
}

// settling is the dwell of which the time that a queue takes to fill is a small part.
func (q *Queueing) settling() (dwell time.Duration) {
	for _, w := range q.Wires {
		dwell = max(dwell, 10*w.SendingTime(w.Queue).Round(time.Millisecond))
	}
	return min(dwell, maxDwell)
}

func (r *reader) noteDwell() {
	if q := &r.lab.Queueing; len(q.Loads) > 0 && q.Dwell < q.settling() {
		r.note("A dwell of %v is short beside the queues, which lose nothing while they fill, so the loss after a switchover will be too low. Give it %v or more.",
			q.Dwell, q.settling())
	}
}

// noteQueues points out settings that do not do what they seem to.
func (r *reader) noteQueues() {
	var slowest bandwidth.Rate
	for _, w := range r.lab.Queueing.Wires {
		if w.Rate > 0 {
			slowest = min(cmp.Or(slowest, w.Rate), w.Rate)
		}
	}
	if slowest == 0 {
		if r.queueing.idleQueue || r.lab.Queueing.Weights != [trafficClasses]int{} {
			r.note("No link has a rate, so queues and weights do nothing. Set topology.defaults.rate to capacity, for example.")
		}
		return
	}
	for tc, classes := range r.queueing.classes {
		var names []string
		meant := true
		for _, c := range classes {
			names, meant = append(names, c.name), meant && c.stated
		}
		if len(names) > 1 && !meant {
			r.note("The classes %s share traffic class %d, and so one queue. Give each a tc to set them apart.", hint.List(names), tc)
		}
	}
	if slowest > surestRate && len(r.lab.Hosts) > 0 {
		r.note("The slowest link sends %g Mbit/s, which may be more than the routers can forward. What hosts measure may then be this computer's speed. Rates up to %gM are safer.",
			slowest.Megabits(), surestRate.Megabits())
	}
	const probeFrame = 100 // bytes, about
	if probes := 8 * probeFrame / r.lab.Probes.Interval.Seconds(); probes > float64(slowest)/10 && len(r.lab.LSPs) > 0 {
		r.note("The probes of each LSP take about %.2g Mbit/s, and the slowest link sends %g. Lengthen probes.interval if they should not load it.",
			probes/float64(bandwidth.Mbps), slowest.Megabits())
	}
}
