package measure

import (
	"slices"
	"time"

	"mplslab/controlplane/topology"
	"mplslab/emu/internal/event"
	"mplslab/emu/result"
)

// story is what happened to one LSP.
type story struct {
	*Flow
	hop     int      // of the working path, that crosses the link; or -1
	stopped bool     // the cut drops the working path's frames
	moved   *Arrival // the first probe to come around the link, before the lab gave up

	recovery, reversion *cycle
}

// cycle is the six instants that bound the five phases of a cycle (RFC 3469
// section 2.2). Recovery and reversion have the same shape.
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

// steps names the events of one of the two cycles.
type steps struct{ noticed, waited, started, done event.Kind }

var (
	recoverySteps  = steps{event.FaultDetected, event.HoldOffExpired, event.RecoveryStarted, event.Switched}
	reversionSteps = steps{event.FaultCleared, event.WaitToRestoreExpired, event.ReversionStarted, event.Reverted}
)

func (t *Trial) cameRound(a *Arrival) bool { return t.Hop(a.Route) < 0 }

func (t *Trial) follow(f *Flow) story {
	s := story{Flow: f, hop: t.Hop(f.Working)}
	if s.hop < 0 {
		return s
	}
	s.stopped = t.Stops(f.Working[s.hop])
	first := f.firstArrival(t.Injection.From, t.cameRound)
	if first == nil || first.At > min(t.Injection.From.Add(t.GiveUp), t.Repair.From) {
		return s
	}
	s.moved = first
	if s.recovery = t.trace(s, recoverySteps, t.Injection.From); s.recovery == nil || s.recovery.done > first.At {
		s.recovery = nil
		return s
	}
	s.recovery.arrived = first.At

	if c := t.trace(s, reversionSteps, t.Repair.From); c != nil {
		if back := f.firstArrival(c.done, func(a *Arrival) bool { return a.Seq > first.Seq && slices.Equal(a.Route, f.Working) }); back != nil {
			c.arrived, s.reversion = back.At, c
		}
	}
	return s
}

// trace finds a cycle's events, each no earlier than the one before it. The
// link's are those of the router that sends the LSP's traffic onto it.
func (t *Trial) trace(s story, steps steps, cause event.Instant) *cycle {
	arc := s.Working[s.hop]
	noticed := t.first(cause, func(e *event.Event) bool { return e.Kind == steps.noticed && e.Arc == arc })
	if noticed == nil {
		return nil
	}
	waited := t.first(noticed.At, func(e *event.Event) bool { return e.Kind == steps.waited && e.Arc == arc })
	if waited == nil {
		return nil
	}
	done := t.first(waited.At, func(e *event.Event) bool { return e.Kind == steps.done && e.LSP == s.LSP })
	if done == nil {
		return nil
	}
	started := t.first(waited.At, func(e *event.Event) bool {
		return e.Kind == steps.started && e.LSP == s.LSP && e.Router == done.Router
	})
	if started == nil || started.At > done.At {
		return nil
	}
	return &cycle{by: done.Router, cause: cause, noticed: noticed.At, waited: waited.At, started: started.At, done: done.At}
}

func (t *Trial) first(from event.Instant, match func(*event.Event) bool) *event.Event {
	for i := range t.Events {
		if e := &t.Events[i]; e.At >= from && match(e) {
			return e
		}
	}
	return nil
}

// hopNoise is what one router may add to a probe's journey without noting itself as late.
const hopNoise = 200 * time.Microsecond

// outageByEvents is the events' side of the identity: traffic is lost from the
// cut until the switch, and so is whatever was between the repair point and the
// cut. The allowance is one probe interval and the noise that the trial recorded.
func (t *Trial) outageByEvents(s story) (outage, allowance time.Duration) {
	upstream := s.Working[:s.hop+1]
	from := slices.IndexFunc(upstream, func(a topology.Arc) bool { return t.Graph.From(a) == s.recovery.by })
	outage = s.recovery.done.Sub(s.recovery.cause) + t.Graph.Delay(upstream[max(from, 0):])

	allowance = s.Interval + t.Injection.Length()
	// Only the probes that meet the cut, and those that meet the switch, can change the count.
	lead := t.Graph.Delay(upstream) + s.Interval
	atCut, atSwitch := Span{t.Injection.From.Add(-lead), t.Injection.To}, Span{s.recovery.done.Add(-lead), s.recovery.done}
	for _, a := range upstream {
		worst := hopNoise
		for _, e := range t.Events {
			if e.Kind == event.Late && e.Router == t.Graph.From(a) && (atCut.overlaps(e) || atSwitch.overlaps(e)) {
				worst = max(worst, e.Length)
			}
		}
		allowance += worst
	}
	return outage, allowance
}
