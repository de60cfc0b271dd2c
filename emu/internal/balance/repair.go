package balance

import (
	"slices"

	"mplslab/controlplane/topology"
	"mplslab/emu/internal/dtia"
	"mplslab/emu/internal/event"
	"mplslab/emu/internal/measure"
	"mplslab/emu/result"
)

// Repair is [Measure] for traffic that began while a fault stood. The record has no fault,
// and times count from the repair. A flow that starts or ends at a mended AS is left out.
func Repair(r Record, mended measure.Fault, repair measure.Span) result.Repair {
	t := index(r)
	t.zero = repair.From
	out := result.Repair{Status: result.Valid, Engineering: string(r.Trial.Algorithm), LSPs: []result.Return{}}
	moves := []measure.Span{repair}
	for _, f := range t.flows() {
		if mended.Kills(f.From) || mended.Kills(f.To) {
			continue
		}
		back, spans := t.followReturn(f, mended)
		out.LSPs, moves = append(out.LSPs, back), append(moves, spans...)
	}
	noise := t.noise()
	noise.Events = slices.DeleteFunc(noise.Events, func(e event.Event) bool {
		return mended.Kills(e.Router) || e.Kind == event.FaultDetected && mended.Meets(topology.Path{e.Arc})
	})
	noise.Whole = measure.Span{From: repair.From, To: r.Traffic.To}
	out.Disturbances = noise.Evidence(func(e *event.Event) bool {
		return slices.ContainsFunc(moves, func(s measure.Span) bool { return s.Overlaps(e) })
	})
	if len(out.Disturbances) > 0 {
		out.Status = result.Disturbed
	}
	return out
}

// followReturn also gives the spans in which a pause could have moved its times. A flow
// with several paths is shown by the first that it took over a mended link, if it took one.
func (t *trial) followReturn(f *flow, mended measure.Fault) (result.Return, []measure.Span) {
	r := result.Return{Name: f.Name, Scheme: string(t.Trial.Algorithm), Before: []string{}, Path: []string{}}
	if len(f.arrivals) == 0 {
		return r, nil
	}
	first := f.arrivals[0]
	back := f.firstArrival(func(a arrival) bool { return mended.Meets(f.routes[a.route]) && a.at > t.zero })
	if r.Path = t.graph.Names(f.routes[first.route]); first.at > t.zero && back != nil {
		r.Resumed = new(t.since(first.at))
		return r, []measure.Span{{From: first.at.Add(-2 * f.latency(first)), To: first.at}}
	}
	after := f.count(f.seqAt(t.zero), len(f.sent))
	r.Before, r.Lost = r.Path, after.Lost-after.Queue-after.Random
	if back == nil {
		return r, nil
	}
	route := f.routes[back.route]
	r.Path = t.graph.Names(route)
	c := t.traceReturn(route, f.To, mended, measure.Span{From: t.zero, To: back.at})
	if c == nil {
		return r, nil
	}
	p := measure.RecoveryBetween(t.zero, c.noticed, c.waited, c.started, c.done, back.at)
	r.Reversion = &result.Reversion{
		Clearing: p.Detection, WaitToRestore: p.HoldOff, Notification: p.Notification, Operation: p.Operation, Traffic: p.Traffic, Total: p.Total,
		Lost: r.Lost, Duplicated: f.duplicated, Reordered: f.reordered,
	}
	return r, []measure.Span{{From: c.noticed.Add(-t.Lab.Tolerance), To: c.noticed}, {From: c.waited, To: back.at}}
}

// traceReturn follows the news of a repair to the last AS that had to take a route up again before a packet could.
func (t *trial) traceReturn(route topology.Path, to topology.NodeID, mended measure.Fault, s measure.Span) *cycle {
	var moved *asEvent
	for _, a := range route {
		e := t.firstEvent(s, dtia.RoutesChanged, func(e asEvent) bool {
			return e.as == t.graph.From(a) && e.Destination == to && slices.ContainsFunc(e.Hops, func(h dtia.Hop) bool { return h.Arc == a })
		})
		if e != nil && (moved == nil || e.At > moved.At) {
			moved = e
		}
	}
	if moved == nil {
		return nil
	}
	s.To = moved.At
	ofRepair := func(e asEvent) bool { return e.as == moved.as && !e.Down && mended.Meets(topology.Path{e.Arc}) }
	started := t.lastEvent(s, dtia.WaitToRestoreExpired, ofRepair)
	if notice := t.lastEvent(s, dtia.NoticeReceived, ofRepair); started == nil || notice != nil && notice.At > started.At {
		started = notice
	}
	if started == nil {
		return nil
	}
	ofLink := func(e asEvent) bool { return e.Arc == started.Arc }
	noticed, waited := t.lastEvent(s, dtia.FaultCleared, ofLink), t.lastEvent(s, dtia.WaitToRestoreExpired, ofLink)
	if noticed == nil || waited == nil {
		return nil
	}
	return &cycle{noticed: noticed.At, waited: waited.At, started: started.At, done: moved.At}
}
