package measure

import (
	"cmp"
	"slices"

	"mplslab/controlplane/topology"
	"mplslab/emu/internal/event"
	"mplslab/emu/lab"
	"mplslab/emu/result"
)

// The bounds of one LSP's trace.
const (
	marginProbes = 12  // on each side of the outage, as far as the trial has them
	listedProbes = 150 // of one fate and route
	listedMarks  = 40
)

// Trace returns what happened round the fault to one of the flows that [Measure] has left.
func (t *Trial) Trace(flow int, messages *Messages) result.Trace {
	s := t.follow(&t.Flows[flow])
	trace := result.Trace{LSP: s.Name, Probes: t.traceProbes(s), Marks: t.traceMarks(s)}
	trace.Messages, trace.Omitted = t.traceMessages(s, messages)
	if messages.full != 0 && messages.full < t.Repair.From {
		trace.LogFull = new(t.sinceFault(messages.full))
	}
	return trace
}

func (t *Trial) sinceFault(at event.Instant) result.Millis {
	return result.MillisOf(at.Sub(t.Injection().From))
}

// probeWindow returns the first probe to show and the one after the last. fates ends at the repair.
func (t *Trial) probeWindow(s story, fates []fate) (from, to int) {
	from = s.seqAt(t.Injection().From)
	to = from
	for seq, fate := range fates {
		if fate == cutOff {
			from, to = min(from, seq), max(to, seq+1)
		}
	}
	for _, h := range s.hits {
		if h.moved != nil {
			to = max(to, h.moved.Seq+1)
		}
	}
	if s.rerouting != nil {
		to = max(to, s.seqAt(s.rerouting.arrived))
	}
	margin := max(marginProbes, (to-from)/4)
	to = min(to+margin, len(fates))
	return min(max(from-margin, 0), to), to
}

func (t *Trial) traceProbes(s story) []result.Probes {
	fates := s.fates()[:s.seqAt(t.Repair.From)]
	if t.stranded(s) > 0 {
		for seq := s.hits[0].moved.Seq; seq < s.seqAt(s.rerouting.done); seq++ {
			fates[seq] = max(fates[seq], shed)
		}
	}
	firstCopy := map[int]Arrival{}
	for _, a := range slices.Backward(s.Arrivals) {
		firstCopy[a.Seq] = a
	}
	type series struct {
		fate  fate
		route topology.Path
		seqs  []int
	}
	var all []series
	for seq, to := t.probeWindow(s, fates); seq < to; seq++ {
		route := firstCopy[seq].Route
		i := slices.IndexFunc(all, func(g series) bool { return g.fate == fates[seq] && slices.Equal(g.route, route) })
		if i < 0 {
			i, all = len(all), append(all, series{fate: fates[seq], route: route})
		}
		all[i].seqs = append(all[i].seqs, seq)
	}
	out := []result.Probes{}
	for _, g := range all {
		p := result.Probes{Fate: fateNames[g.fate], Count: len(g.seqs), Seq: evenly(g.seqs, listedProbes)}
		if g.fate == arrived {
			p.Route, p.Working = t.Graph.Names(g.route), slices.Equal(g.route, s.Working)
		}
		for _, seq := range p.Seq {
			if p.Sent = append(p.Sent, t.sinceFault(s.Sent[seq])); g.fate == arrived {
				p.Latency = append(p.Latency, result.MillisOf(firstCopy[seq].At.Sub(s.Sent[seq])))
			}
		}
		out = append(out, p)
	}
	return out
}

var fateNames = [...]result.Fate{cutOff: result.FateLost, shed: result.FateDropped, arrived: result.FateArrived}

// evenly returns at most so many, evenly spread from the first to the last.
func evenly(all []int, most int) []int {
	if len(all) <= most {
		return all
	}
	some := make([]int, most)
	for i := range some {
		some[i] = all[i*(len(all)-1)/(most-1)]
	}
	return some
}

// cutLinks returns the links that failed under the LSP, as the arcs that it used.
func (s story) cutLinks() (arcs []topology.Arc) {
	for _, h := range s.hits {
		for _, a := range h.route {
			if h.failure.eviction == nil && h.failure.Has(a) && !slices.Contains(arcs, a) {
				arcs = append(arcs, a)
			}
		}
	}
	return arcs
}

func onLinks(arcs []topology.Arc, a topology.Arc) bool {
	return a != event.NoArc && (slices.Contains(arcs, a) || slices.Contains(arcs, a.Reverse()))
}

func (t *Trial) traceMarks(s story) []result.Mark {
	marks := []result.Mark{}
	for _, h := range s.hits {
		m := result.Mark{Event: string(event.FaultInjected), Detail: string(h.failure.Kind)}
		switch {
		case h.failure.eviction != nil:
			continue // its router reports it
		case h.failure.Target == lab.Node:
			m.Router = t.Graph.Nodes[h.failure.Node].Name
		default:
			m.Link = t.Graph.Names(topology.Path{h.route[slices.IndexFunc(h.route, h.failure.Has)]})
		}
		for _, cut := range h.failure.Cuts {
			m.At = t.sinceFault(cut.From)
			marks = append(marks, m)
		}
	}
	links := s.cutLinks()
	for _, e := range t.Events {
		own := e.LSP == s.LSP || e.LSP == event.NoLSP && onLinks(links, e.Arc)
		if !own || !slices.Contains(marked, e.Kind) || !(Span{t.Injection().From, t.Repair.From}).holds(e.At) || t.down(e.Router, e.At) {
			continue
		}
		m := result.Mark{At: t.sinceFault(e.At), Event: string(e.Kind), Detail: e.Detail}
		if e.Router != event.Controller {
			m.Router = t.Graph.Nodes[e.Router].Name
		}
		if e.Arc != event.NoArc {
			m.Link = t.Graph.Names(topology.Path{e.Arc})
		}
		marks = append(marks, m)
	}
	slices.SortStableFunc(marks, func(a, b result.Mark) int { return cmp.Compare(a.At, b.At) })
	return marks[:min(len(marks), listedMarks)]
}

var marked = []event.Kind{
	event.FaultDetected, event.HoldOffExpired, event.FaultCleared, event.RecoveryStarted, event.RouteComputed, event.Switched,
	event.Reverted, event.Refused, event.Evicted, event.HoldDownExpired, event.TunnelUp, event.LSPRequested, event.LSPEnded,
}

// down reports whether a router had failed by an instant before the repair.
func (t *Trial) down(n topology.NodeID, at event.Instant) bool {
	return slices.ContainsFunc(t.Fault, func(f Failure) bool { return f.Target == lab.Node && f.Node == n && f.Cuts[0].To <= at })
}
