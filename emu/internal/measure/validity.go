package measure

import (
	"fmt"
	"maps"
	"slices"
	"time"

	"mplslab/controlplane/topology"
	"mplslab/emu/internal/event"
	"mplslab/emu/lab"
	"mplslab/emu/result"
)

// GrossFactor times the tolerance is a pause that disturbs a trial wherever
// and whenever it falls. A shorter one counts only if it could move a figure.
const GrossFactor = 10

// windows returns the spans in which the trial's figures are made. The first
// holds the recovery cycles. In between, the lab only waits for timers.
func (t *Trial) windows(stories []story) []Span {
	recovery := Span{t.Whole.From, t.Injection().To}
	windows := []Span{{}, t.Repair}
	for _, f := range t.Fault {
		recovery.To = max(recovery.To, f.Cuts[len(f.Cuts)-1].To)
	}
	for _, c := range t.Changes {
		recovery.To = max(recovery.To, c.At, t.UpAt(c))
	}
	if t.Fault.Flaps() {
		recovery.To = t.Repair.To
	}
	for _, e := range t.Events {
		if e.Arc == event.NoArc || !t.Fault.Meets(topology.Path{e.Arc}) || t.Fault.Kills(e.Router) {
			continue
		}
		switch e.Kind {
		case event.FaultDetected, event.HoldOffExpired:
			if e.At < t.Repair.From {
				recovery.To = max(recovery.To, e.At)
			}
		case event.FaultCleared: // at the end of a three-way handshake
			windows = append(windows, Span{e.At.Add(-3*t.Graph.Links[e.Arc.Link()].Delay - t.Tolerance), e.At})
		default:
		}
	}
	for _, s := range stories {
		for _, h := range s.hits {
			// A pause at any time could have made a late one miss the limit.
			if a := s.firstArrival(h.failure.Cuts[0].From, func(a *Arrival) bool { return s.cameRound(h.failure, a) }); a != nil {
				recovery.To = max(recovery.To, min(a.At, t.Repair.From))
			}
		}
		for _, c := range []*cycle{s.reversion, s.rerouting} {
			if c != nil {
				windows = append(windows, Span{c.noticed.Add(-t.Tolerance), c.noticed}, Span{c.waited, c.arrived})
			}
		}
	}
	if t.Queueing.Used() { // a router that pauses sends a burst, which a queue further on may drop
		windows = append(windows, Span{t.Whole.From, t.Repair.From})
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
	add(t.Fault.Ends(t.Graph))
	for _, f := range t.Flows {
		add(f.Working)
		for _, d := range f.Detours { // their BFD decides how long a try lasts
			add(d.Walk)
		}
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
	involved := t.involved()
	return t.Evidence(func(e *event.Event) bool {
		gross := e.Length > GrossFactor*t.Tolerance && t.Whole.Overlaps(e)
		return gross || involved[e.Router] && slices.ContainsFunc(windows, func(w Span) bool { return w.Overlaps(e) })
	})
}

// Evidence returns the false alarms, the overflows, and those pauses over the tolerance that matter.
func (t *Trial) Evidence(matters func(pause *event.Event) bool) []result.Disturbance {
	found := slices.Concat(t.lateness(matters), t.falseAlarms(), t.detourAlarms())
	for _, node := range slices.Sorted(maps.Keys(t.Overflows)) {
		if count := t.Overflows[node]; count > 0 && !t.Fault.Kills(node) {
			name := t.Graph.Nodes[node].Name
			found = append(found, result.Disturbance{
				Kind: result.Overflow, Router: name, Text: fmt.Sprintf("router %q had no room for %d frames", name, count),
			})
		}
	}
	return found
}

// lateness gives the worst pause of each process.
func (t *Trial) lateness(matters func(*event.Event) bool) (found []result.Disturbance) {
	worst := map[topology.NodeID]event.Event{}
	for _, e := range t.Events {
		if e.Kind != event.Late || t.Fault.Kills(e.Router) || e.Length <= t.Tolerance || e.Length <= worst[e.Router].Length {
			continue
		}
		if matters(&e) {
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
	detected, reported := map[topology.Arc]int{}, map[topology.Arc]bool{}
	for _, e := range t.Events {
		if e.Kind != event.FaultDetected || e.At > t.Whole.To || reported[e.Arc] || t.Fault.Kills(e.Router) {
			continue
		}
		if detected[e.Arc]++; t.explains(e, t.detectedBefore+detected[e.Arc]) {
			continue
		}
		reported[e.Arc] = true
		d := result.Disturbance{Kind: result.FalseAlarm, Router: t.Graph.Nodes[e.Router].Name, At: t.since(e.At)}
		d.Text = fmt.Sprintf("router %q lost BFD over a healthy LSP", d.Router)
		if e.Arc != event.NoArc {
			d.Text = fmt.Sprintf("router %q lost its healthy link to %q (%s)", d.Router, t.Graph.Nodes[t.Graph.To(e.Arc)].Name, e.Detail)
		}
		d.Text += t.lossyDetail(e)
		found = append(found, d)
	}
	return found
}

// explains reports whether the fault accounts for an arc's nth detection. Each
// end may detect each cut once, even just after a repair that came sooner than
// its timer, and a router's restart once more.
func (t *Trial) explains(e event.Event, nth int) bool {
	if e.Arc == event.NoArc {
		return e.At >= t.Injection().From && t.explainsOnLSP(e)
	}
	return slices.ContainsFunc(t.Fault, func(f Failure) bool {
		return f.Has(e.Arc) && e.At >= f.Cuts[0].From && (nth <= len(f.Cuts) || f.Target == lab.Node && nth == 2)
	})
}

// explainsOnLSP is for BFD over an LSP. The fault or an eviction must meet one of its routes,
// and once it has been repaired, the LSP must not have been found down before.
func (t *Trial) explainsOnLSP(e event.Event) bool {
	f := t.flowOf(e.LSP)
	if f == nil {
		return true // it is in none of the trial's figures
	}
	again := e.At > t.Repair.To && t.first(Span{t.Injection().From, e.At - 1}, f.did(event.FaultDetected)) != nil
	return !again && (t.Fault.Meets(f.Working) || t.Fault.Meets(f.Standby) || t.evictedBy(f, e.At) ||
		slices.ContainsFunc(f.Arrivals, func(a Arrival) bool { return t.Fault.Meets(a.Route) }))
}

func (t *Trial) evictedBy(f *Flow, at event.Instant) bool {
	return t.first(Span{t.Whole.From, at}, f.did(event.Evicted)) != nil
}

func (t *Trial) since(at event.Instant) *result.Millis {
	return new(result.MillisOf(at.Sub(t.Injection().From)))
}

func brief(d time.Duration) string { return fmt.Sprintf("%.3f ms", result.MillisOf(d)) }
