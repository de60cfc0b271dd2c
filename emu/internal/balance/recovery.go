package balance

import (
	"cmp"
	"slices"
	"time"

	"mplslab/controlplane/topology"
	"mplslab/emu/internal/dtia"
	"mplslab/emu/internal/event"
	"mplslab/emu/internal/measure"
	"mplslab/emu/result"
)

// hit is the first failure that met a flow.
type hit struct {
	failure *measure.Failure
	routes  []int // that the flow was using
	stopped bool  // the failure drops the frames of one of them
	// outage adds up, for each cut, the time from the first packet that it took to the last, and an
	// interval. A flow with several paths loses only a share of those, so their number would say too little.
	outage    time.Duration
	recovered bool
	cycle     *cycle
	moved     *arrival // the first packet to come by another way
	resumed   *arrival // the same, or if later the first after the last that was lost
}

// cycle is how the ASes took a flow off a route.
type cycle struct {
	by       topology.NodeID
	route    topology.Path
	upstream topology.Path // from there to the end of the link that failed

	cause, noticed, waited, started, done event.Instant
}

// follow finds what the fault did to a flow, and blames it for the losses that no AS saw.
func (t *trial) follow(f *flow) {
	if len(t.Fault) == 0 || t.endsFail(f) {
		return
	}
	h := t.strike(f)
	if h == nil {
		return
	}
	// A packet that was sent longer before a cut than any took to arrive had got past it.
	exposed := func(cut event.Instant) int { return f.seqAt(cut.Add(-f.slowest - f.Interval())) }
	cut := h.failure.Cuts[0].From
	from := min(exposed(cut), f.behindTheLast(h))
	for seq := from; seq < len(f.fates); seq++ {
		if f.fates[seq] == unexplained && (h.stopped || len(t.Fault) > 1) {
			f.fates[seq] = cutOff
		}
	}
	bounds := []int{from, len(f.fates)}
	for _, failure := range t.Fault {
		for _, c := range failure.Cuts {
			if c.From > cut {
				bounds = append(bounds, exposed(c.From))
			}
		}
	}
	slices.Sort(bounds)
	lastLost := -1
	for i := 1; i < len(bounds); i++ {
		if first, last := f.lostBetween(bounds[i-1], bounds[i]); first >= 0 {
			h.outage, h.stopped, lastLost = h.outage+time.Duration(last-first+1)*f.Interval(), true, last
		}
	}
	if h.routes == nil && lastLost < 0 {
		return
	}
	f.hit, h.recovered = h, lastLost < f.seqAt(t.windowStart(t.steady)) && !t.stillFeeds(f, h)
	h.cycle = t.slowestCycle(f, h)
	h.moved = t.cameRound(f, h)
	h.resumed = f.firstArrival(func(a arrival) bool { return a.seq > lastLost && a.at > cut && (h.moved == nil || a.at >= h.moved.at) })
}

// lostBetween returns the first and the last packet that a fault took in a range, or -1.
func (f *flow) lostBetween(from, to int) (first, last int) {
	first, last = -1, -1
	for seq := from; seq < to; seq++ {
		if f.fates[seq].toFault() {
			if last = seq; first < 0 {
				first = seq
			}
		}
	}
	return first, last
}

func (f *flow) firstArrival(match func(arrival) bool) *arrival {
	if i := slices.IndexFunc(f.arrivals, match); i >= 0 {
		return &f.arrivals[i]
	}
	return nil
}

// slowestCycle is that of the route which went on feeding a failure longest. A failure that comes
// before the flow has moved is part of the same recovery. It is nil if the events leave a route out.
func (t *trial) slowestCycle(f *flow, h *hit) *cycle {
	for failures := (measure.Fault{*h.failure}); ; {
		var slowest *cycle
		for _, route := range h.routes {
			if !failures.Meets(f.routes[route]) {
				continue
			}
			c := t.soonestCycle(f.routes[route], f.To, failures)
			if c == nil {
				return nil
			}
			if slowest == nil || c.done > slowest.done {
				slowest = c
			}
		}
		if slowest == nil {
			return nil
		}
		until := slowest.done.Add(t.Lab.Tolerance) // cuts that are stated at one instant are made in turn
		meanwhile := slices.DeleteFunc(slices.Clone(t.Fault), func(other measure.Failure) bool { return other.Cuts[0].From > until })
		if len(meanwhile) <= len(failures) {
			return slowest
		}
		failures = meanwhile
	}
}

// soonestCycle is the first to take a flow off a route that several failures may have met.
func (t *trial) soonestCycle(route topology.Path, to topology.NodeID, failures measure.Fault) (soonest *cycle) {
	for i := range failures {
		if c := t.trace(route, to, &failures[i]); c != nil && (soonest == nil || c.done < soonest.done) {
			soonest = c
		}
	}
	return soonest
}

// trace works back from a failure to the nearest AS that left the route and had another.
func (t *trial) trace(route topology.Path, to topology.NodeID, failure *measure.Failure) *cycle {
	failed, cut := slices.IndexFunc(route, failure.Has), failure.Cuts[0].From
	for hop := failed; hop >= 0; hop-- {
		if left := t.leaving(route[hop], to, cut); left != nil && len(left.Hops) > 0 {
			return t.traceNews(&cycle{by: left.as, route: route, upstream: route[hop : failed+1], cause: cut, done: left.At}, failure)
		}
	}
	return nil
}

// traceNews fills in how the AS that moved the traffic came to know. The end that
// sends the flow onto the link counts as the detector, unless the other's notice was sooner.
func (t *trial) traceNews(c *cycle, failure *measure.Failure) *cycle {
	failed, span := c.upstream[len(c.upstream)-1], measure.Span{From: c.cause, To: c.done}
	waited := cmp.Or(
		t.lastEvent(span, dtia.HoldOffExpired, func(e asEvent) bool { return e.Arc == failed }),
		t.firstEvent(span, dtia.HoldOffExpired, func(e asEvent) bool { return failure.Has(e.Arc) }))
	if waited == nil {
		return nil
	}
	noticed := t.lastEvent(measure.Span{From: c.cause, To: waited.At}, dtia.FaultDetected, func(e asEvent) bool { return e.Arc == waited.Arc })
	started := waited
	if waited.as != c.by {
		started = t.lastEvent(measure.Span{From: waited.At, To: c.done}, dtia.NoticeReceived, func(e asEvent) bool { return e.as == c.by && e.Down })
	}
	if noticed == nil || started == nil {
		return nil
	}
	c.noticed, c.waited, c.started = noticed.At, waited.At, started.At
	for _, cut := range failure.Cuts {
		if cut.From <= c.noticed {
			c.cause = cut.From
		}
	}
	return c
}

func (e asEvent) is(s measure.Span, kind dtia.EventKind) bool {
	return e.Kind == kind && s.From <= e.At && e.At <= s.To
}

func (t *trial) firstEvent(s measure.Span, kind dtia.EventKind, match func(asEvent) bool) *asEvent {
	if i := slices.IndexFunc(t.events, func(e asEvent) bool { return e.is(s, kind) && match(e) }); i >= 0 {
		return &t.events[i]
	}
	return nil
}

func (t *trial) lastEvent(s measure.Span, kind dtia.EventKind, match func(asEvent) bool) *asEvent {
	for i, e := range slices.Backward(t.events) {
		if e.is(s, kind) && match(e) {
			return &t.events[i]
		}
	}
	return nil
}

// cameRound returns the first packet that the move brought. One that took an old route which survived
// counts only if it passed an AS after that had changed its next hops: until then it would have come anyway.
func (t *trial) cameRound(f *flow, h *hit) *arrival {
	if h.cycle == nil {
		return nil
	}
	changed := map[topology.NodeID]event.Instant{}
	for _, e := range slices.Backward(t.events) {
		if e.Kind == dtia.RoutesChanged && e.Destination == f.To && e.At >= h.cycle.done {
			changed[e.as] = e.At
		}
	}
	return f.firstArrival(func(a arrival) bool {
		route := f.routes[a.route]
		cutBefore := func(other measure.Failure) bool { return other.Cuts[0].From <= h.cycle.done && other.Meets(route) }
		if a.at < h.cycle.done || slices.ContainsFunc(t.Fault, cutBefore) {
			return false
		}
		for hop, arc := range route {
			if at, ok := changed[t.graph.From(arc)]; ok && f.sent[a.seq].Add(t.transit(f, route[:hop])) >= at {
				return true
			}
		}
		return !slices.Contains(h.routes, a.route)
	})
}

// transit is the least that a packet of a flow takes over a path.
func (t *trial) transit(f *flow, p topology.Path) time.Duration {
	least := t.graph.Delay(p)
	for _, a := range p {
		if wire := t.Lab.Queueing.Wires[a.Link()]; wire.Rate > 0 {
			least += wire.SendingTime(f.Size)
		}
	}
	return least
}

func (t *trial) addRecovery(m *result.Measurement, f *flow) {
	h := f.hit
	m.Affected, m.Cut, m.Recovered = true, h.stopped, h.recovered
	if !h.recovered {
		m.Reason = t.whyDown(f)
		return
	}
	silence := measure.Span{From: h.failure.Cuts[0].From, To: t.Traffic.To}
	if h.resumed != nil {
		silence.To = h.resumed.at
	}
	m.Packets.Outage, m.Packets.Gap = new(result.MillisOf(h.outage)), new(result.MillisOf(f.gap(silence)))
	if c := h.cycle; c != nil && h.moved != nil {
		m.Switches, m.RepairPoint, m.RecoveryPath = 1, t.name(c.by), t.graph.Names(f.routes[h.moved.route])
		m.Recovery = measure.RecoveryBetween(c.cause, c.noticed, c.waited, c.started, c.done, h.moved.at)
	}
	t.checkIdentity(m, f)
	// Other paths, queues and random loss take packets that would have marked the ends of the outage.
	if m.Identity == result.NotApplicable && h.stopped && h.cycle != nil {
		if unseen := t.outageByEvents(f, h.cycle) - h.outage; unseen > f.Interval() {
			m.Packets.OutageMargin = result.MillisOf(unseen)
		}
	}
}

// outageByEvents is how long packets were sent toward the failure, to be lost there.
func (t *trial) outageByEvents(f *flow, c *cycle) time.Duration {
	outage := c.done.Sub(c.cause) + t.transit(f, c.upstream)
	if next := slices.IndexFunc(c.route, func(a topology.Arc) bool { return t.Fault.Kills(t.graph.From(a)) }); next >= 0 {
		outage += t.transit(f, c.route[next:next+1]) // a dead router loses what it had in flight
	}
	return outage
}

func (t *trial) whyDown(f *flow) string {
	switch end := f.count(f.seqAt(t.windowStart(t.steady)), len(f.sent)); {
	case end.NoRoute > 0:
		return "no valid path is left between its ends"
	case end.Loop > 0:
		return "its packets were still looping at the end of the trial"
	case !slices.ContainsFunc(t.events, func(e asEvent) bool { return e.is(t.Traffic, dtia.FaultDetected) }):
		return "no AS detected the fault"
	case end.Cut == 0:
		return "no AS had moved it off the failed path by the end of the trial"
	}
	return "the fault was still taking its packets in the last fifth of interdomain.duration"
}

// checkIdentity sets the packets against the events, for a flow that had one path, lost it once, and did not queue on it.
func (t *trial) checkIdentity(m *result.Measurement, f *flow) {
	h := f.hit
	if len(h.routes) != 1 || !h.stopped || len(t.Fault) > 1 || t.Fault.Flaps() || h.resumed == nil {
		return
	}
	cut, route := h.failure.Cuts[0], f.routes[h.routes[0]]
	from := f.seqAt(cut.From.Add(-2*t.transit(f, route) - f.Interval()))
	var waited time.Duration
	for _, a := range f.arrivals {
		if a.route == h.routes[0] && (a.seq >= from || a.at > cut.From.Add(-t.window)) {
			waited = max(waited, f.latency(a)-t.transit(f, route))
		}
	}
	if around := f.count(min(from, h.resumed.seq), h.resumed.seq); around.Queue+around.Random+around.Loop > 0 || waited > f.Interval()+t.Lab.Tolerance {
		return
	}
	m.Identity = result.Violated // unless events account for what the packets did
	if m.Recovery == nil {
		return
	}
	expected := t.outageByEvents(f, h.cycle)
	allowance := f.Interval() + cut.Length() + waited + time.Duration(len(h.cycle.upstream))*measure.HopNoise
	for _, e := range t.Events {
		if e.Kind == event.Late && e.At <= h.cycle.done && e.End() >= cut.From.Add(-t.transit(f, route)) && onRoute(t.graph, route, e.Router) {
			allowance += e.Length
		}
	}
	m.Comparison = &result.Comparison{Outage: result.MillisOf(expected), Allowance: result.MillisOf(allowance)}
	if (h.outage - expected).Abs() <= allowance {
		m.Identity = result.Holds
	}
}

func onRoute(g *topology.Graph, route topology.Path, as topology.NodeID) bool {
	return slices.ContainsFunc(route, func(a topology.Arc) bool { return g.From(a) == as || g.To(a) == as })
}

func (t *trial) switchover(flows []*flow) *result.Millis {
	var last *result.Millis
	for _, f := range flows {
		switch h := f.hit; {
		case h == nil || !h.stopped:
		case !h.recovered || h.resumed == nil:
			return nil
		case last == nil || t.since(h.resumed.at) > *last:
			last = new(t.since(h.resumed.at))
		}
	}
	return last
}
