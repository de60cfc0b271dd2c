// Package measure turns what a trial recorded into figures: the phases from the
// routers' events, loss and gap from the probes, and a verdict on whether the
// host let the trial be. It knows none of the lab's timers, so it cannot
// compute a time that did not happen.
package measure

import (
	"slices"
	"time"

	"mplslab/controlplane/topology"
	"mplslab/emu/internal/event"
	"mplslab/emu/lab"
	"mplslab/emu/result"
)

// Cut is a fault on one link.
type Cut struct {
	Arc  topology.Arc
	Kind lab.FaultKind
}

// Describe names the cut for a result.
func (c Cut) Describe(g *topology.Graph) result.Fault {
	return result.Fault{
		Link: [2]string(g.Names(topology.Path{c.Arc})), Name: g.Links[c.Arc.Link()].Name, Kind: string(c.Kind),
	}
}

// Hop returns where a path crosses the link, in either direction, or -1.
func (c Cut) Hop(p topology.Path) int {
	return slices.IndexFunc(p, func(a topology.Arc) bool { return a.Link() == c.Arc.Link() })
}

// Stops reports whether the cut drops the frames of an arc.
func (c Cut) Stops(a topology.Arc) bool {
	return a == c.Arc || a == c.Arc.Reverse() && c.Kind != lab.OneWay
}

// Span is a stretch of time.
type Span struct{ From, To event.Instant }

// Length returns how long the span is.
func (s Span) Length() time.Duration { return s.To.Sub(s.From) }

func (s Span) overlaps(e event.Event) bool { return e.At <= s.To && e.End() >= s.From }

// Trial is the record of one fault and its repair.
type Trial struct {
	Graph *topology.Graph
	Cut
	// Whole runs from the first probe sent to the last one's arrival. Injection
	// and Repair are the calls to the kernel; times are counted from their starts.
	Whole, Injection, Repair Span
	GiveUp, Tolerance        time.Duration

	Events    []event.Event // in order of time
	Overflows map[topology.NodeID]int
	Flows     []Flow
}

// Flow is the probes of one LSP.
type Flow struct {
	LSP                 int
	Name, Class, Scheme string
	Working             topology.Path
	Interval            time.Duration
	Sent                []event.Instant // by sequence number
	Arrivals            []Arrival       // in order of arrival
}

// Arrival is a probe at the egress, with the route that it recorded.
type Arrival struct {
	Seq   int
	At    event.Instant
	Route topology.Path
}

// Measure returns a trial's figures. The caller numbers it and places it in the run.
func Measure(t *Trial) result.Trial {
	out := result.Trial{
		Fault: t.Describe(t.Graph), Status: result.Valid,
		Injection: result.MillisOf(t.Injection.Length()), LSPs: []result.Measurement{},
	}
	stories := make([]story, len(t.Flows))
	for i := range t.Flows {
		stories[i] = t.follow(&t.Flows[i])
	}
	windows := t.windows(stories)
	for _, s := range stories {
		out.LSPs = append(out.LSPs, t.measure(s, windows[0]))
	}
	if out.Disturbances = t.disturbances(windows); len(out.Disturbances) > 0 {
		out.Status = result.Disturbed
	}
	return out
}

// measure gives one LSP's figures. recovery is the window of the recovery cycles.
func (t *Trial) measure(s story, recovery Span) result.Measurement {
	before, after := s.count(t.Repair.From)
	m := result.Measurement{
		Name: s.Name, Class: s.Class, Scheme: s.Scheme, Identity: result.NotApplicable,
		Affected:  s.stopped || s.moved != nil,
		Cut:       s.stopped,
		Recovered: !s.stopped || s.moved != nil,
		Packets: result.Packets{
			Sent: before.sent, Lost: before.lost, Duplicated: before.duplicated, Reordered: before.reordered,
			Interval: result.MillisOf(s.Interval),
		},
	}
	if !m.Recovered {
		return m
	}
	outage := time.Duration(before.lost) * s.Interval
	m.Packets.Outage, m.Packets.Gap = new(result.MillisOf(outage)), new(result.MillisOf(s.gap(recovery.To)))
	if s.moved == nil {
		return m
	}
	m.RecoveryPath = t.Graph.Names(s.moved.Route)
	if s.stopped {
		m.Identity = result.Violated // unless events account for what the packets did
	}
	if s.recovery == nil {
		return m
	}
	m.RepairPoint = t.Graph.Nodes[s.recovery.by].Name
	p := s.recovery.phases()
	m.Recovery = &result.Recovery{Detection: p[0], HoldOff: p[1], Notification: p[2], Operation: p[3], Traffic: p[4], Total: p[5]}
	if s.stopped {
		expected, allowance := t.outageByEvents(s)
		m.Comparison = &result.Comparison{Outage: result.MillisOf(expected), Allowance: result.MillisOf(allowance)}
		if (outage - expected).Abs() <= allowance {
			m.Identity = result.Holds
		}
	}
	if s.reversion != nil {
		p = s.reversion.phases()
		m.Reversion = &result.Reversion{
			Clearing: p[0], WaitToRestore: p[1], Notification: p[2], Operation: p[3], Traffic: p[4], Total: p[5],
			Lost: after.lost, Duplicated: after.duplicated, Reordered: after.reordered,
		}
	}
	return m
}
