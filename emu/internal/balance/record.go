// Package balance turns what the autonomous systems recorded of a trial into figures, and
// sums up an inter-domain lab's trials. Live runs and simulated ones both go through it.
package balance

import (
	"cmp"
	"slices"
	"time"

	"mplslab/controlplane/interdomain"
	"mplslab/controlplane/topology"
	"mplslab/emu/internal/dtia"
	"mplslab/emu/internal/event"
	"mplslab/emu/internal/measure"
	"mplslab/emu/lab"
	"mplslab/emu/result"
)

// Record is one scenario under one fault and one algorithm.
type Record struct {
	Lab      *lab.Lab
	Scenario int // an index into the lab's
	// Trial is what the ASes were reset with. Its flows are in the order of the scenario's.
	Trial dtia.Trial
	// Logs are drained once the links have emptied. An AS that restarted may have two.
	Logs []dtia.Log
	// Traffic runs from the logs' Start until the flows end or the repair begins. What is sent later is not measured.
	Traffic measure.Span
	Fault   measure.Fault // with its cuts; empty in a lab with no faults

	// These are the evidence against a live trial. Of the events, only [event.Late] is read.
	Events    []event.Event
	Overflows map[topology.NodeID]int
}

// trial is a record, indexed.
type trial struct {
	Record
	graph  *topology.Graph
	window time.Duration
	zero   event.Instant // that the result's times run from
	// The windows before windows lie wholly in the traffic. Those from steady on are its steady end.
	steady, windows int
	events          []asEvent // in order of time
	policy          *interdomain.Map
	toward          map[topology.NodeID]interdomain.Routes
}

type asEvent struct {
	dtia.Event
	as topology.NodeID
}

// steadyPart is the share of a trial's duration that counts as its steady end: one in so many.
const steadyPart = 5

func index(r Record) *trial {
	t := &trial{Record: r, graph: &r.Lab.Graph, window: r.Lab.Interdomain.Window, zero: r.Traffic.From}
	if len(r.Fault) > 0 {
		t.zero = r.Fault[0].Cuts[0].From
	}
	t.windows = int(r.Traffic.Length() / t.window)
	t.steady = max(0, t.windows-max(1, int(r.Lab.Interdomain.Duration/steadyPart/t.window)))
	for _, log := range r.Logs {
		for _, e := range log.Events {
			t.events = append(t.events, asEvent{e, log.AS})
		}
	}
	slices.SortStableFunc(t.events, func(a, b asEvent) int { return cmp.Compare(a.At, b.At) })
	return t
}

func (t *trial) windowStart(n int) event.Instant {
	return t.Traffic.From.Add(time.Duration(n) * t.window)
}

func (t *trial) since(at event.Instant) result.Millis { return result.MillisOf(at.Sub(t.zero)) }

func (t *trial) name(as topology.NodeID) string { return t.graph.Nodes[as].Name }

func (t *trial) ends(a topology.Arc) [2]string {
	return [2]string{t.name(t.graph.From(a)), t.name(t.graph.To(a))}
}

// Describe names a fault, which may be empty, as [Measure] does.
func Describe(g *topology.Graph, fault measure.Fault) result.Fault {
	if len(fault) == 0 {
		return result.Fault{Kind: result.NoFault}
	}
	return measure.Describe(g, fault, nil)
}

// Measure returns a trial's figures, and whether it is valid. The caller numbers it and places it in the run.
func Measure(r Record) result.Trial {
	t := index(r)
	b := &result.Balance{
		Scenario: r.Scenario + 1, Engineering: string(r.Trial.Algorithm), Flows: []result.FlowBalance{}, Messages: t.messages(),
		From: t.since(r.Traffic.From), Steady: t.since(t.windowStart(t.steady)), Until: t.since(r.Traffic.To), Timeline: t.timeline(),
	}
	out := result.Trial{Fault: Describe(t.graph, r.Fault), Status: result.Valid, LSPs: []result.Measurement{}, Balance: b}
	if len(r.Fault) > 0 {
		out.Injection = result.MillisOf(r.Fault[0].Cuts[0].Length())
	}
	flows := t.flows()
	for _, f := range flows {
		m := t.measure(f)
		out.LSPs, b.Flows = append(out.LSPs, m), append(b.Flows, result.FlowBalance{Name: f.Name, Packets: f.count(0, len(f.sent)), Paths: t.paths(f)})
		if m.EndpointFailed {
			continue
		}
		addFates(&b.Packets, f.count(0, len(f.sent)))
		end := f.count(f.seqAt(t.windowStart(t.steady)), len(f.sent))
		b.AtEnd = result.Count{Sent: b.AtEnd.Sent + end.Sent, Delivered: b.AtEnd.Delivered + end.Delivered, Lost: b.AtEnd.Lost + end.Lost}
	}
	b.Switchover = t.switchover(flows)
	t.addLinks(b)
	if out.Disturbances = t.disturbances(flows); len(out.Disturbances) > 0 {
		out.Status = result.Disturbed
	}
	return out
}

func (t *trial) messages() result.MessageCounts {
	var m dtia.Messages
	for _, log := range t.Logs {
		m.Add(log.Messages)
	}
	return result.MessageCounts{Requests: m.Requests, Resets: m.Resets, Notices: m.Notices, Resends: m.Resends + m.NoticeResends}
}
