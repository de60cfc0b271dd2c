package measure

import (
	"fmt"
	"maps"
	"slices"
	"time"

	"mplslab/controlplane/topology"
	"mplslab/emu/internal/event"
	"mplslab/emu/result"
)

// GrossFactor times the tolerance is a pause that disturbs a trial wherever
// and whenever it falls. A shorter one counts only if it could move a figure.
const GrossFactor = 10

// windows returns the spans in which the trial's figures are made. The first
// holds the recovery cycles. In between, the lab only waits for timers.
func (t *Trial) windows(stories []story) []Span {
	recovery := Span{t.Whole.From, t.Injection.To}
	windows := []Span{{}, t.Repair}
	link := t.Arc.Link()
	for _, e := range t.Events {
		if e.Arc == event.NoArc || e.Arc.Link() != link {
			continue
		}
		switch e.Kind {
		case event.FaultDetected, event.HoldOffExpired:
			if e.At < t.Repair.From {
				recovery.To = max(recovery.To, e.At)
			}
		case event.FaultCleared: // at the end of a three-way handshake
			windows = append(windows, Span{e.At.Add(-3*t.Graph.Links[link].Delay - t.Tolerance), e.At})
		default:
		}
	}
	for _, s := range stories {
		switch {
		case s.moved != nil:
			recovery.To = max(recovery.To, s.moved.At)
		case s.stopped: // a pause at any time could have made it miss the limit
			if late := s.firstArrival(t.Injection.To, t.cameRound); late != nil {
				recovery.To = max(recovery.To, min(late.At, t.Repair.From))
			}
		}
		if c := s.reversion; c != nil {
			windows = append(windows, Span{c.waited, c.arrived})
		}
	}
	windows[0] = recovery
	return windows
}

// involved returns the processes whose timing shows in the trial's figures.
func (t *Trial) involved() map[topology.NodeID]bool {
	nodes := map[topology.NodeID]bool{event.Controller: true}
	add := func(p topology.Path) {
		for _, a := range p {
			nodes[t.Graph.From(a)], nodes[t.Graph.To(a)] = true, true
		}
	}
	add(topology.Path{t.Arc})
	for _, f := range t.Flows {
		add(f.Working)
		var last topology.Path
		for _, a := range f.Arrivals {
			if !slices.Equal(a.Route, last) {
				last = a.Route
				add(last)
			}
		}
	}
	return nodes
}

// disturbances looks at the evidence of noise, and never at the figures.
func (t *Trial) disturbances(windows []Span) []result.Disturbance {
	found := append(t.lateness(windows), t.falseAlarms()...)
	for _, call := range []struct {
		name string
		Span
	}{{"cutting", t.Injection}, {"repairing", t.Repair}} {
		if call.Length() > t.Tolerance {
			found = append(found, result.Disturbance{
				Kind: result.Late, At: t.since(call.From), Late: result.MillisOf(call.Length()),
				Text: fmt.Sprintf("%s the link took %s", call.name, brief(call.Length())),
			})
		}
	}
	for _, node := range slices.Sorted(maps.Keys(t.Overflows)) {
		if count := t.Overflows[node]; count > 0 {
			name := t.Graph.Nodes[node].Name
			found = append(found, result.Disturbance{
				Kind: result.Overflow, Router: name, Text: fmt.Sprintf("router %q had no room for %d frames", name, count),
			})
		}
	}
	return found
}

// lateness gives the worst pause of each process.
func (t *Trial) lateness(windows []Span) (found []result.Disturbance) {
	involved := t.involved()
	worst := map[topology.NodeID]event.Event{}
	for _, e := range t.Events {
		if e.Kind != event.Late || e.Length <= t.Tolerance || e.Length <= worst[e.Router].Length {
			continue
		}
		gross := e.Length > GrossFactor*t.Tolerance && t.Whole.overlaps(e)
		if gross || involved[e.Router] && slices.ContainsFunc(windows, func(w Span) bool { return w.overlaps(e) }) {
			worst[e.Router] = e
		}
	}
	for _, node := range slices.Sorted(maps.Keys(worst)) {
		e := worst[node]
		d := result.Disturbance{Kind: result.Late, At: t.since(e.At), Late: result.MillisOf(e.Length)}
		d.Text = fmt.Sprintf("the controller ran %s late", brief(e.Length))
		if node != event.Controller {
			d.Router = t.Graph.Nodes[node].Name
			d.Text = fmt.Sprintf("router %q ran %s late", d.Router, brief(e.Length))
		}
		found = append(found, d)
	}
	return found
}

// falseAlarms gives the first fault that was detected, and was none, on each arc.
func (t *Trial) falseAlarms() (found []result.Disturbance) {
	detected, reported := map[topology.Arc]bool{}, map[topology.Arc]bool{}
	for _, e := range t.Events {
		if e.Kind != event.FaultDetected || e.At > t.Whole.To || reported[e.Arc] {
			continue
		}
		// Each end may detect the cut once. It may do so just after a repair that came sooner than its timer.
		if e.Arc.Link() == t.Arc.Link() && e.At >= t.Injection.From && !detected[e.Arc] {
			detected[e.Arc] = true
			continue
		}
		reported[e.Arc] = true
		ends := t.Graph.Names(topology.Path{e.Arc})
		found = append(found, result.Disturbance{
			Kind: result.FalseAlarm, Router: ends[0], At: t.since(e.At),
			Text: fmt.Sprintf("router %q lost its healthy link to %q (%s)", ends[0], ends[1], e.Detail),
		})
	}
	return found
}

func (t *Trial) since(at event.Instant) *result.Millis {
	return new(result.MillisOf(at.Sub(t.Injection.From)))
}

func brief(d time.Duration) string { return fmt.Sprintf("%.3f ms", result.MillisOf(d)) }
