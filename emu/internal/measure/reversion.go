package measure

import (
	"math"
	"slices"

	"mplslab/controlplane/topology"
	"mplslab/emu/internal/event"
	"mplslab/emu/result"
)

// This file is for a fault and a repair that are probed apart, with any time between them.

// Newest returns the route of the newest probe that had arrived by an instant, or nil.
func (f *Flow) Newest(by event.Instant) topology.Path {
	return (&Flow{Arrivals: f.Arrivals}).routeAt(by)
}

// Last returns the route that the flow ended on, or nil if no probe that was sent since an instant arrived.
func (f *Flow) Last(since event.Instant) topology.Path {
	first := f.seqAt(since)
	if !slices.ContainsFunc(f.Arrivals, func(a Arrival) bool { return a.Seq >= first }) {
		return nil
	}
	return f.Newest(math.MaxInt64)
}

// Repair is Measure for a trial whose probes began while its fault stood.
// Times count from the repair. The result's LSPs are in the order of the flows.
func Repair(t *Trial) result.Repair {
	out := result.Repair{Status: result.Valid, LSPs: []result.Return{}}
	mended := &Failure{}
	t.indexEvents()
	t.Fault, t.detectedBefore = slices.Clone(t.Fault), 1
	for i := range t.Fault {
		t.Fault[i].Cuts, mended.Arcs = []Span{t.Repair}, append(mended.Arcs, t.Fault[i].Arcs...)
	}
	stories := make([]story, len(t.Flows))
	var resumptions []Span
	for i := range t.Flows {
		s := story{Flow: &t.Flows[i]}
		r := t.followReturn(&s, mended)
		if stories[i], out.LSPs = s, append(out.LSPs, r); r.Resumed != nil {
			at := t.Repair.From.Add(r.Resumed.Duration())
			resumptions = append(resumptions, Span{at.Add(-t.Graph.Delay(s.Last(t.Repair.From)) - t.Tolerance), at})
		}
	}
	out.Backlog = t.backlog(stories)
	if out.Disturbances = t.disturbances(append(t.windows(stories), resumptions...)); len(out.Disturbances) > 0 {
		out.Status = result.Disturbed
	}
	return out
}

func (t *Trial) followReturn(s *story, mended *Failure) result.Return {
	from, to := s.Newest(t.Repair.From), s.Last(t.Repair.From)
	r := result.Return{Name: s.Name, Class: s.Class, Scheme: s.Scheme, Before: t.Graph.Names(from), Path: t.Graph.Names(to)}
	if from == nil {
		if to != nil {
			r.Resumed = new(result.MillisOf(s.Arrivals[0].At.Sub(t.Repair.From)))
		}
		return r
	}
	_, after := s.count(t.Repair.From)
	r.Lost = after.lost
	done := t.last(Span{t.Repair.From, t.Whole.To}, s.did(event.Reverted))
	if done == nil || slices.Equal(from, to) {
		return r
	}
	back := s.firstArrival(done.At, func(a *Arrival) bool { return slices.Equal(a.Route, to) })
	if c := t.trace(s.Flow, hit{failure: mended, route: to}, reversionSteps, t.Repair.From, done); c != nil && back != nil {
		c.arrived, s.reversion = back.At, c
		r.Reversion = c.reversion(after)
	}
	return r
}

func (c *cycle) reversion(after tally) *result.Reversion {
	p := c.phases()
	return &result.Reversion{
		Clearing: p[0], WaitToRestore: p[1], Notification: p[2], Operation: p[3], Traffic: p[4], Total: p[5],
		Lost: after.lost, Duplicated: after.duplicated, Reordered: after.reordered,
	}
}
