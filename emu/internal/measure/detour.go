package measure

import (
	"fmt"
	"slices"

	"mplslab/controlplane/topology"
	"mplslab/emu/internal/event"
	"mplslab/emu/result"
)

// This file is for LSPs with connectivity detours, whose ingress may move the traffic several times for one fault.

// Detour is a connectivity detour.
type Detour struct {
	Via  topology.NodeID
	Walk topology.Path
}

// Survivor returns the rank of the first detour that keeps off a fault, or 0.
func (fault Fault) Survivor(detours []Detour) int {
	return 1 + slices.IndexFunc(detours, func(d Detour) bool { return !fault.Meets(d.Walk) })
}

// traceDetours is trace for a recovery. Its operation runs from the first try to the last.
func (t *Trial) traceDetours(f *Flow, cause event.Instant, done *event.Event) *cycle {
	started := t.first(Span{cause, done.At}, f.did(event.RecoveryStarted))
	if started == nil {
		return nil
	}
	waited := t.last(Span{cause, started.At}, f.did(event.HoldOffExpired))
	noticed := t.last(Span{cause, started.At}, f.did(event.FaultDetected))
	if waited == nil { // the traffic was on a detour already, and those have no hold-off
		waited = t.last(Span{cause, started.At}, f.did(event.DetourDown))
		noticed = waited
	}
	if noticed == nil || noticed.At > waited.At {
		return nil
	}
	return &cycle{by: done.Router, cause: cause, noticed: noticed.At, waited: waited.At, started: started.At, done: done.At}
}

// tries returns the moves to a detour that a recovery took.
func (t *Trial) tries(f *Flow, c *cycle) []*event.Event {
	return t.all(Span{c.started, c.done}, f.did(event.Switched).where(func(e *event.Event) bool {
		return e.Rank > 0 && e.Rank <= len(f.Detours)
	}))
}

// triedInVain reports whether the failure stopped the probes on every try but the last. A one-way
// cut may stop only a detour's BFD, and the outage then ends before the recovery does.
func (t *Trial) triedInVain(s story) bool {
	h := s.hits[0]
	if len(s.Detours) == 0 || h.cycle == nil {
		return false
	}
	return !slices.ContainsFunc(t.tries(s.Flow, h.cycle), func(e *event.Event) bool {
		return e.At < h.cycle.done && !slices.ContainsFunc(s.Detours[e.Rank-1].Walk, h.failure.Stops)
	})
}

// detourUsed describes an LSP's first recovery, if that was by a detour.
func (t *Trial) detourUsed(s story) *result.DetourUsed {
	h := s.hits[0]
	i := slices.IndexFunc(s.Detours, func(d Detour) bool { return slices.Equal(d.Walk, h.moved.Route) })
	// A victim's new working path may be the walk of a detour that it never took.
	if i < 0 || h.failure.eviction != nil && (h.cycle == nil || len(t.tries(s.Flow, h.cycle)) == 0) {
		return nil
	}
	name := func(rank int) string { return t.Graph.Nodes[s.Detours[rank-1].Via].Name }
	used := &result.DetourUsed{
		Via: name(i + 1), Rank: i + 1, Stretch: float64(len(h.moved.Route)) / float64(s.RegularHops), Tries: []result.DetourTry{},
	}
	chosen := h.moved.At
	if h.cycle != nil {
		chosen = h.cycle.done
		for _, e := range t.tries(s.Flow, h.cycle) {
			used.Tries = append(used.Tries, result.DetourTry{Via: name(e.Rank), Rank: e.Rank, At: result.MillisOf(e.At.Sub(h.cycle.cause))})
		}
	}
	if len(used.Tries) > 0 {
		used.Search = result.MillisOf(used.Tries[len(used.Tries)-1].At.Duration() - used.Tries[0].At.Duration())
	}
	soFar := slices.DeleteFunc(slices.Clone(t.Fault), func(f Failure) bool { return f.Cuts[0].From > chosen })
	used.Predicted = slices.Concat(t.Standing, soFar).Survivor(s.Detours)
	return used
}

// detourAlarms gives the first detour that was found down, and that the fault does not meet.
// The ingress would pass it over, so the wrong one might win.
func (t *Trial) detourAlarms() []result.Disturbance {
	for _, e := range t.Events {
		if e.Kind != event.DetourDown || e.At > t.Whole.To {
			continue
		}
		f := t.flowOf(e.LSP)
		if f == nil || e.Rank > len(f.Detours) || t.evictedBy(f, e.At) { // a victim is given other detours
			continue
		}
		if e.At >= t.Injection().From && t.Fault.Meets(f.Detours[e.Rank-1].Walk) {
			continue
		}
		router := t.Graph.Nodes[e.Router].Name
		return []result.Disturbance{{
			Kind: result.FalseAlarm, Router: router, At: t.since(e.At),
			Text: fmt.Sprintf("router %q lost BFD over the healthy detour %d of LSP %q", router, e.Rank, f.Name),
		}}
	}
	return nil
}
