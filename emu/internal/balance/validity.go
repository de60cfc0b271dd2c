package balance

import (
	"cmp"
	"slices"

	"mplslab/controlplane/topology"
	"mplslab/emu/internal/dtia"
	"mplslab/emu/internal/event"
	"mplslab/emu/internal/measure"
	"mplslab/emu/result"
)

// PausePart is the share of a window, one in so many, that a process may be late away from a switchover. A pause
// moves that much of a window's bytes into the next, and few hosts keep the tolerance for seconds on end.
const PausePart = 10

// noise holds the pauses, the detections and the overflows.
func (t *trial) noise() *measure.Trial {
	noise := &measure.Trial{Graph: t.graph, Fault: t.Fault, Queueing: t.Lab.Queueing, Whole: t.Traffic, Tolerance: t.Lab.Tolerance, Overflows: t.Overflows}
	for _, e := range t.Events {
		if e.Kind == event.Late {
			noise.Events = append(noise.Events, e)
		}
	}
	for _, e := range t.events {
		if e.is(t.Traffic, dtia.FaultDetected) {
			alarm := event.New(e.At, event.FaultDetected, e.as)
			alarm.Arc, alarm.Detail = e.Arc, "by its own detector"
			noise.Events = append(noise.Events, alarm)
		}
	}
	slices.SortStableFunc(noise.Events, func(a, b event.Event) int { return cmp.Compare(a.At, b.At) })
	return noise
}

// disturbances looks at the evidence of noise, and never at the figures.
func (t *trial) disturbances(flows []*flow) []result.Disturbance {
	return t.noise().Evidence(func(e *event.Event) bool {
		// The controller has no part in a trial but to make its cuts.
		if e.Router == event.Controller {
			return slices.ContainsFunc(t.Fault, func(f measure.Failure) bool {
				return slices.ContainsFunc(f.Cuts, func(cut measure.Span) bool { return cut.Overlaps(e) })
			})
		}
		return t.Traffic.Overlaps(e) && e.Length > t.window/PausePart || slices.ContainsFunc(flows, func(f *flow) bool { return t.delays(e, f) })
	})
}

// delays reports whether a pause could have moved a flow's switchover.
func (t *trial) delays(pause *event.Event, f *flow) bool {
	h := f.hit
	if h == nil || h.resumed == nil {
		return false
	}
	span := measure.Span{From: h.failure.Cuts[0].From, To: h.resumed.at}
	if h.moved != nil {
		span.To = h.moved.at
	}
	for _, route := range h.routes {
		span.From = min(span.From, h.failure.Cuts[0].From.Add(-t.transit(f, f.routes[route])))
	}
	return span.Overlaps(pause) && slices.ContainsFunc(f.routes, func(route topology.Path) bool { return onRoute(t.graph, route, pause.Router) })
}
