package measure

import (
	"slices"
	"time"

	"mplslab/controlplane/topology"
	"mplslab/emu/internal/event"
	"mplslab/emu/lab"
	"mplslab/emu/result"
)

// story is what happened to one LSP.
type story struct {
	*Flow
	fault     Fault // the trial's failures in its lifetime, and its evictions
	hits      []hit
	reversion *cycle
	rerouting *cycle // its timer is the hold-down, and nothing is notified
	newRoute  topology.Path
}

// hit is a failure that met the route which the LSP was using.
type hit struct {
	failure *Failure
	route   topology.Path
	stopped bool     // the failure drops the route's frames
	moved   *Arrival // the first probe to come around it, before the lab gave up
	cycle   *cycle
}

// cycle is the six instants that bound the five phases of a cycle (RFC 3469
// section 2.2). All three cycles have the same shape.
type cycle struct {
	by topology.NodeID // the router that moved the traffic

	cause, noticed, waited, started, done, arrived event.Instant
}

// phases returns the five phases and their total. The instants are rounded
// before they are subtracted, so that the phases add up exactly.
func (c *cycle) phases() (p [6]result.Millis) {
	var last time.Duration
	for i, at := range []event.Instant{c.noticed, c.waited, c.started, c.done, c.arrived} {
		since := at.Sub(c.cause).Round(time.Microsecond)
		p[i], last = result.MillisOf(since-last), since
	}
	p[5] = result.MillisOf(last)
	return p
}

func (c *cycle) recovery() *result.Recovery {
	p := c.phases()
	return &result.Recovery{Detection: p[0], HoldOff: p[1], Notification: p[2], Operation: p[3], Traffic: p[4], Total: p[5]}
}

// RecoveryBetween returns the phases that six instants bound.
func RecoveryBetween(cause, noticed, waited, started, done, arrived event.Instant) *result.Recovery {
	return (&cycle{cause: cause, noticed: noticed, waited: waited, started: started, done: done, arrived: arrived}).recovery()
}

// steps names the events of recovery or of reversion.
type steps struct{ noticed, waited, started, done event.Kind }

var (
	recoverySteps  = steps{event.FaultDetected, event.HoldOffExpired, event.RecoveryStarted, event.Switched}
	reversionSteps = steps{event.FaultCleared, event.WaitToRestoreExpired, event.ReversionStarted, event.Reverted}
)

func (t *Trial) follow(f *Flow) story {
	s := story{Flow: f, fault: t.faultOf(f)}
	for i := range s.fault {
		failure, route := &s.fault[i], f.Working
		cut := failure.Cuts[0].From
		switch last := len(s.hits) - 1; {
		case last < 0 && (f.Twin == nil || failure.Meets(route)):
		case last >= 0 && s.hits[last].stopped && s.hits[last].moved == nil:
			continue // it is still down, and this is part of the same outage
		case last >= 0 && s.hits[last].moved != nil && s.hits[last].moved.At > cut:
			route = s.hits[last].moved.Route // its first probes may have got past just in time
		default:
			route = f.routeAt(cut)
		}
		if failure.Meets(route) {
			s.hits = append(s.hits, t.strike(f, s.fault[:i+1], route))
		}
	}
	if len(s.hits) > 0 && s.hits[0].cycle != nil && s.hits[0].failure.eviction == nil {
		t.followRerouting(&s)
		t.followReversion(&s)
	}
	return s
}

// strike follows the last of some failures.
func (t *Trial) strike(f *Flow, soFar Fault, route topology.Path) hit {
	failure := &soFar[len(soFar)-1]
	h := hit{failure: failure, route: route, stopped: slices.ContainsFunc(route, failure.Stops)}
	cut := failure.Cuts[0].From
	first := f.firstArrival(cut, func(a *Arrival) bool {
		return f.cameRound(failure, a) && !slices.ContainsFunc(soFar, func(earlier Failure) bool {
			return slices.ContainsFunc(a.Route, earlier.Stops) && !f.cameRound(&earlier, a)
		})
	})
	limit := min(t.LastAction().Add(t.GiveUp), t.Repair.From)
	if first == nil || first.At > limit && !t.Fault.Flaps() {
		return h
	}
	h.moved = first
	// A router that the probe reached only after it had left its route did not move it.
	var before []topology.NodeID
	for i, a := range first.Route {
		if before = append(before, t.Graph.From(a)); i >= len(route) || a != route[i] {
			break
		}
	}
	if failure.eviction != nil {
		h.cycle = t.traceEviction(f, cut, first.At, before)
		return h
	}
	if done := t.last(Span{cut, first.At}, f.did(event.Switched).by(before...)); done != nil {
		if len(f.Detours) > 0 {
			h.cycle = t.traceDetours(f, cut, done)
		} else {
			h.cycle = t.trace(f, h, recoverySteps, cut, done)
		}
	}
	if h.cycle != nil {
		h.cycle.arrived = first.At
		for _, c := range failure.Cuts {
			if c.From <= h.cycle.noticed {
				h.cycle.cause = c.From
			}
		}
	}
	return h
}

func (t *Trial) followReversion(s *story) {
	first := s.hits[0]
	done := t.last(Span{t.Repair.From, t.Whole.To}, s.did(event.Reverted))
	if done == nil {
		return
	}
	back := s.firstArrival(done.At, func(a *Arrival) bool { return a.Seq > first.moved.Seq && slices.Equal(a.Route, s.Working) })
	if c := t.trace(s.Flow, first, reversionSteps, t.Repair.From, done); c != nil && back != nil {
		c.arrived, s.reversion = back.At, c
	}
}

func (t *Trial) followRerouting(s *story) {
	recovered := s.hits[0].cycle.done
	done := t.first(Span{recovered, t.Repair.From}, s.did(event.TunnelUp))
	if done == nil {
		return
	}
	waited := t.last(Span{recovered, done.At}, s.did(event.HoldDownExpired))
	noticed := t.first(Span{s.hits[0].cycle.started, done.At}, s.did(event.HoldDownStarted))
	first := s.firstArrival(done.At, func(a *Arrival) bool { return a.Seq < len(s.Sent) && s.Sent[a.Seq] >= done.At })
	if waited != nil && noticed != nil && noticed.At <= waited.At && first != nil {
		s.rerouting = &cycle{done.Router, recovered, max(noticed.At, recovered), waited.At, waited.At, done.At, first.At}
		s.newRoute = first.Route
	}
}

// trace works back from a move of the traffic to the events that led to it.
// They began with BFD over the LSP, or else at a router that sends the LSP's
// traffic onto a link that failed.
func (t *Trial) trace(f *Flow, h hit, steps steps, cause event.Instant, done *event.Event) *cycle {
	started := t.last(Span{cause, done.At}, f.did(steps.started).by(done.Router))
	if started == nil {
		return nil
	}
	waited := t.last(Span{cause, started.At}, f.did(steps.waited).by(done.Router))
	if waited == nil {
		waited = t.last(Span{cause, started.At}, pattern{subject{steps.waited, event.NoLSP}, func(e *event.Event) bool {
			return h.failure.Has(e.Arc) && slices.Contains(h.route, e.Arc) && !t.Fault.Kills(e.Router)
		}})
	}
	if waited == nil {
		return nil
	}
	noticed := t.last(Span{cause, waited.At}, pattern{subject{steps.noticed, waited.LSP}, func(e *event.Event) bool {
		return e.Router == waited.Router && e.Arc == waited.Arc
	}})
	if noticed == nil {
		return nil
	}
	return &cycle{by: done.Router, cause: cause, noticed: noticed.At, waited: waited.At, started: started.At, done: done.At}
}

// quietUntil returns when the LSP's next failure, or else the repair, comes after an instant.
func (t *Trial) quietUntil(s story, after event.Instant) event.Instant {
	for _, f := range s.fault {
		if f.Cuts[0].From > after {
			return f.Cuts[0].From
		}
	}
	return t.Repair.From
}

// identityApplies reports whether the LSP lost its traffic once, at one place, and one move brought it back.
func (t *Trial) identityApplies(s story) bool {
	h := s.hits[0]
	// An external node reports neither what it detects nor how late it runs.
	for _, a := range h.route[:slices.IndexFunc(h.route, h.failure.Has)+1] {
		if t.Graph.Nodes[t.Graph.From(a)].External {
			return false
		}
	}
	places := 0
	if h.failure.eviction != nil {
		places++
	}
	for _, a := range h.route {
		if slices.ContainsFunc(t.Fault, func(f Failure) bool { return f.Has(a) && (f.Target != lab.Node || t.Graph.To(a) == f.Node) }) {
			places++
		}
	}
	return len(s.hits) == 1 && h.stopped && places == 1 && s.Twin == nil && !t.Fault.Flaps() && h.failure.Cuts[0].From >= s.life.From &&
		(len(t.all(Span{h.failure.Cuts[0].From, h.moved.At}, s.did(event.Switched))) <= 1 || t.triedInVain(s))
}

// HopNoise is what one router may add to a probe's journey without noting itself as late.
const HopNoise = 200 * time.Microsecond

// outageByEvents is the events' side of the identity: traffic is lost from the
// cut until the switch, and so is whatever was between the repair point and the
// cut. The allowance is one probe interval and the noise that the trial recorded.
func (t *Trial) outageByEvents(s story) (outage, allowance time.Duration) {
	h := s.hits[0]
	upstream := h.upstream()
	from := slices.IndexFunc(upstream, func(a topology.Arc) bool { return t.Graph.From(a) == h.cycle.by })
	outage = h.cycle.done.Sub(h.cycle.cause) + t.Graph.Delay(upstream[max(from, 0):])
	if h.failure.eviction != nil { // the cut is in the router, and what it has sent goes on
		outage -= t.Graph.Links[h.failure.Arc.Link()].Delay
	}

	cut := h.failure.Cuts[0]
	waited, jitter := t.queueing(s)
	allowance = s.Interval + cut.Length() + max(waited, jitter)
	// Only the probes that meet the cut, and those that meet the switch, can change the count.
	lead := t.Graph.Delay(upstream) + s.Interval
	atCut, atSwitch := Span{cut.From.Add(-lead), cut.To}, Span{h.cycle.done.Add(-lead), h.cycle.done}
	for _, a := range upstream {
		worst := HopNoise
		for _, e := range t.index.pauses[t.Graph.From(a)] {
			if (atCut.Overlaps(e) || atSwitch.Overlaps(e)) && !t.Fault.Kills(e.Router) {
				worst = max(worst, e.Length)
			}
		}
		allowance += worst
	}
	return outage, allowance
}
