package measure

import (
	"cmp"
	"math"
	"slices"
	"time"

	"mplslab/controlplane/topology"
	"mplslab/emu/internal/event"
	"mplslab/emu/lab"
	"mplslab/emu/result"
)

// This file is for LSPs that start, end or are evicted in a trial.

// Change is the start or the end of an LSP.
type Change struct {
	lab.Change
	Name string
	At   event.Instant // when the controller was asked
}

func (c Change) describe() result.Fault {
	out := result.Fault{Kind: result.Ending, LSP: c.Name, After: result.MillisOf(c.After)}
	if c.Starts {
		out.Kind = result.Starting
	}
	return out
}

// UpAt returns when the ingress had an LSP that a change started, or zero if it never did.
func (t *Trial) UpAt(c Change) event.Instant {
	up := pattern{subject: subject{event.TunnelUp, c.LSP}}
	if e := t.first(Span{c.At, t.Repair.From}, up); c.Starts && e != nil {
		return e.At
	}
	return 0
}

// trimFlows keeps of each flow the probes that its LSP was there to carry. It
// leaves out the flow of an LSP that never came up.
func (t *Trial) trimFlows() {
	for i := range t.Flows {
		f := &t.Flows[i]
		f.life = Span{1, math.MaxInt64}
		for _, c := range t.Changes {
			switch {
			case c.LSP != f.LSP:
			case c.Starts:
				f.life.From = t.UpAt(c)
			default:
				f.life.To = c.At
			}
		}
		if f.life != (Span{1, math.MaxInt64}) {
			var longest time.Duration // an LSP's PathTear may overtake what is on its way
			for _, a := range f.Arrivals {
				longest = max(longest, t.transit(a.Route))
			}
			f.keep(Span{f.life.From, f.life.To.Add(-longest - t.Tolerance)})
		}
	}
	t.Flows = slices.DeleteFunc(t.Flows, func(f Flow) bool { return f.life.From == 0 })
}

// keep drops the probes that were sent outside a span, and numbers the rest from zero.
func (f *Flow) keep(in Span) {
	from, _ := slices.BinarySearch(f.Sent, in.From)
	to, _ := slices.BinarySearch(f.Sent, max(in.From, in.To))
	f.Sent = f.Sent[from:to]
	f.renumber(from)
	f.Arrivals = slices.DeleteFunc(f.Arrivals, func(a Arrival) bool { return a.Seq < from || a.Seq >= to })
	for i := range f.Arrivals {
		f.Arrivals[i].Seq -= from
	}
}

// faultOf returns what could stop a flow, in order of time. To its victim, an
// eviction is a cut that the router before it detects at once.
func (t *Trial) faultOf(f *Flow) Fault {
	fault := slices.Clone(t.Fault)
	for _, e := range t.all(Span{t.Injection().From, t.Repair.From}, f.did(event.Evicted)) {
		fault = append(fault, Failure{Failure: lab.Failure{Arc: e.Route[0]}, Cuts: []Span{{e.At, e.At}}, eviction: e})
	}
	fault = slices.DeleteFunc(fault, func(x Failure) bool {
		// A cut just before the LSP was up is behind its Resv, and stops it all the same.
		return x.Cuts[0].From > f.life.To || x.Cuts[0].From < f.life.From && x.eviction != nil
	})
	slices.SortStableFunc(fault, func(a, b Failure) int { return cmp.Compare(a.Cuts[0].From, b.Cuts[0].From) })
	return fault
}

// cameRound reports whether a probe owes its arrival to a recovery from a
// failure. A victim may be given the same link again.
func (f *Flow) cameRound(failure *Failure, a *Arrival) bool {
	return !failure.Meets(a.Route) || failure.eviction != nil && a.Seq < len(f.Sent) && f.Sent[a.Seq] > failure.eviction.At
}

// traceEviction finds the cycle of a victim, which one of some routers has
// moved to a backup or to a new working path.
func (t *Trial) traceEviction(f *Flow, cut, arrived event.Instant, routers []topology.NodeID) *cycle {
	done := t.first(Span{cut, arrived}, f.did(event.Switched).by(routers...))
	if up := t.first(Span{cut, arrived}, f.did(event.TunnelUp).by(routers...)); up != nil && (done == nil || up.At < done.At) {
		done = up
	}
	if done == nil {
		return nil
	}
	started := t.first(Span{cut, done.At}, f.did(event.RecoveryStarted).by(done.Router))
	if started == nil {
		return nil
	}
	return &cycle{by: done.Router, cause: cut, noticed: cut, waited: cut, started: started.At, done: done.At, arrived: arrived}
}

// Evictions returns the routers' reports of the trial's evictions. A victim
// leaves all its links at once, but a router further up may evict it too before
// it has heard. That is not counted again.
func (t *Trial) Evictions() (found []event.Event) {
	for _, e := range t.Events {
		if e.Kind != event.Evicted || e.LSP == event.NoLSP || !(Span{t.Injection().From, t.Whole.To}).holds(e.At) {
			continue
		}
		again := slices.ContainsFunc(found, func(d event.Event) bool {
			return d.LSP == e.LSP && d.By == e.By && d.Backup == e.Backup && t.first(Span{d.At, e.At}, (&Flow{LSP: e.LSP}).did(event.TunnelUp)) == nil
		})
		if !again {
			found = append(found, e)
		}
	}
	return found
}
