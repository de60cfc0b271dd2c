package campaign

import (
	"slices"
	"sync"

	"mplslab/controlplane/topology"
	"mplslab/emu/internal/event"
	"mplslab/emu/internal/lsr"
	"mplslab/emu/internal/measure"
	"mplslab/emu/result"
)

// dwellOn waits for the lab's dwell. In a lab with load it returns the second half, since queues fill in the first.
// The routers have answered by the time it returns, so no question meets a fault or a repair.
func (t *trial) dwellOn(failed measure.Fault) (*measure.Window, error) {
	dwell := t.lab.Queueing.Dwell
	if dwell == 0 {
		return nil, nil
	}
	if len(t.lab.Queueing.Loads) == 0 {
		return nil, t.pause(dwell)
	}
	if err := t.pause(dwell / 2); err != nil {
		return nil, err
	}
	var w measure.Window
	w.From, w.First = event.Now(), t.readCounters(failed)
	if err := t.pause(dwell / 2); err != nil {
		return nil, err
	}
	w.To, w.Last = event.Now(), t.readCounters(failed)
	return &w, nil
}

// readCounters asks all the routers at once. It is by arc.
func (t *trial) readCounters(failed measure.Fault) []measure.Reading {
	readings := make([]measure.Reading, 2*len(t.Graph.Links))
	var asking sync.WaitGroup
	for _, r := range t.routers {
		if failed.Kills(r.node) {
			continue
		}
		asking.Go(func() {
			d := t.dump(t.ctx, r, lsr.TopicCounters)
			if d == nil || d.Counters == nil {
				return
			}
			for port, a := range r.arcs {
				sent := d.Counters.Sent.On(port)
				readings[a] = measure.Reading{At: d.At, Frames: sent.Packets, Bytes: sent.Bytes}
			}
			for _, q := range d.Counters.Queues {
				if int(q.Port) < len(r.arcs) { // the rest lead to hosts
					readings[r.arcs[q.Port]].Dropped += q.Congestion + q.Chance
				}
			}
		})
	}
	asking.Wait()
	return readings
}

// loads follows [measure.Measure].
func (t *trial) loads() *result.Loads {
	if t.before == nil {
		return nil
	}
	out := &result.Loads{Before: t.loadWindow(t.before, nil, nil)}
	if t.after != nil {
		out.After = t.loadWindow(t.after, t.Fault, t.Changes)
	}
	return out
}

// loadWindow sets a window beside the prediction for what has happened by then.
func (t *trial) loadWindow(w *measure.Window, fault measure.Fault, changes []measure.Change) *result.LoadWindow {
	out := &result.LoadWindow{
		From: result.MillisOf(w.From.Sub(t.Injection().From)), Length: result.MillisOf(w.Length()),
		Links: []result.LinkLoad{}, LSPs: []result.LSPLoad{},
	}
	p := prediction{unknown: "earlier faults have moved the lab from its first state"}
	if t.found == nil && len(t.standing) == 0 {
		p = t.predict(scene{fault: fault, changes: len(changes) > 0, holding: t.holding, watched: t.Fault, probed: t.probedLSPs, interval: t.interval})
	}
	out.Unpredicted = p.unknown
	down := slices.Concat(t.standing, fault)
	for a := range topology.Arc(len(w.First)) {
		bits, loss, ok := w.Carried(a)
		if !ok || stops(down, a) {
			continue
		}
		link := result.LinkLoad{
			Link: [2]string(t.Graph.Names(topology.Path{a})), Name: t.Graph.Links[a.Link()].Name,
			Rate: t.lab.Queueing.Wires[a.Link()].Rate.Megabits(),
		}
		if link.Measured = traffic(bits, loss, link.Rate); p.unknown == "" {
			arc := p.arcs[a]
			link.Predicted, link.Offered = new(traffic(arc.Carried, arc.Loss, link.Rate)), new(arc.Offered/megabit)
		}
		out.Links = append(out.Links, link)
	}
	for i := range t.Flows {
		f := &t.Flows[i]
		lsp := result.LSPLoad{Name: f.Name, Count: t.LoadIn(f, w.Span)}
		if p.unknown == "" {
			lsp.PredictedLoss = new(p.loss[f.LSP])
		}
		if lsp.Sent > 0 {
			out.LSPs = append(out.LSPs, lsp)
		}
	}
	return out
}

const megabit = 1e6

func traffic(bits, loss, rate float64) result.Traffic {
	out := result.Traffic{Load: bits / megabit, Loss: loss}
	if rate > 0 {
		out.Share = new(out.Load / rate)
	}
	return out
}
