package measure

import (
	"slices"
	"time"

	"mplslab/controlplane/topology"
	"mplslab/emu/internal/event"
	"mplslab/emu/lab"
	"mplslab/emu/result"
)

// This file keeps apart what a fault loses and what queues and chance do.

// Shed is a probe that a router dropped, or never sent on, for congestion or by chance.
type Shed struct {
	Seq int
	Arc topology.Arc
}

// LoadCount is a number of packets of load that were sent after one probe and before the next.
type LoadCount struct{ Seq, Packets int }

// fate is what became of a probe.
type fate uint8

const (
	cutOff fate = iota // lost to a fault
	shed
	arrived
)

// fates is by sequence number. A probe is lost to a fault if no router accounts
// for it. So is one that was shed between two such, with no arrival in between:
// the LSP was down, and it would have been lost anyway.
func (f *Flow) fates() []fate {
	fates := make([]fate, len(f.Sent))
	for _, s := range f.Shed {
		if s.Seq < len(fates) {
			fates[s.Seq] = shed
		}
	}
	for _, a := range f.Arrivals {
		if a.Seq < len(fates) {
			fates[a.Seq] = arrived
		}
	}
	last := -1 // that was cut off since the last arrival
	for seq, fate := range fates {
		switch fate {
		case arrived:
			last = -1
		case cutOff:
			if last >= 0 {
				clear(fates[last:seq])
			}
			last = seq
		case shed:
		}
	}
	return fates
}

// inferShed stands in for the log of a router that crashed, and so never said
// what it had shed. Probes that are missing between two which came by the same
// route through it, before the repair, were not lost to the crash.
func (t *Trial) inferShed(f *Flow) {
	unlogged := func(a topology.Arc) bool {
		_, sheds := t.Queueing.Wires[a.Link()]
		return sheds && slices.ContainsFunc(t.Fault, func(x Failure) bool { return x.Kind == lab.Crash && x.Node == t.Graph.From(a) })
	}
	last := Arrival{Seq: -1, Route: f.Working}
	for _, a := range f.Arrivals {
		if hop := slices.IndexFunc(a.Route, unlogged); hop >= 0 && a.At < t.Repair.From && slices.Equal(a.Route, last.Route) {
			for seq := last.Seq + 1; seq < a.Seq; seq++ {
				f.Shed = append(f.Shed, Shed{seq, a.Route[hop]})
			}
		}
		last = a
	}
}

func (f *Flow) seqAt(at event.Instant) int {
	seq, _ := slices.BinarySearch(f.Sent, at)
	return seq
}

// transit is a path's delay with its queues full.
func (t *Trial) transit(p topology.Path) time.Duration { return t.Graph.Delay(p) + t.Queueing.Slack(p) }

// stranded counts the probes that were still queued on the recovery path when
// rerouting tore it down. The PathTear overtakes them, so they are congestion's.
func (t *Trial) stranded(s story) int {
	if s.rerouting == nil || t.Queueing.Slack(s.hits[0].moved.Route) == 0 {
		return 0
	}
	from, to := s.hits[0].moved.Seq, s.seqAt(s.rerouting.done)
	if len(s.hits) > 1 && s.hits[1].failure.Cuts[0].From < s.rerouting.arrived || from >= to {
		return 0
	}
	return tallyOf(s.fates()[from:to]).lost
}

// outage is a range of sequence numbers, from the first probe that a trial's
// failures may have taken to the one after the last.
type outage struct {
	from, to int
	// doubtful counts those at its ends that were shed on their way to the
	// failure, so that nobody can say whether they would have got past.
	doubtful int
}

// outage looks at the probes before a given one. It is nil if none was cut off.
func (s *story) outage(fates []fate, before int) *outage {
	o := outage{from: slices.Index(fates[:before], cutOff), to: before}
	if o.from < 0 {
		return nil
	}
	for fates[o.to-1] != cutOff {
		o.to--
	}
	return s.widen(o, fates, before)
}

// widen adds the doubtful probes at an outage's ends.
func (s *story) widen(o outage, fates []fate, before int) *outage {
	early := map[int]bool{}
	for _, h := range s.hits {
		upstream := h.upstream()
		for _, x := range s.Shed {
			early[x.Seq] = early[x.Seq] || slices.Contains(upstream, x.Arc)
		}
	}
	for ; o.from > 0 && fates[o.from-1] == shed && early[o.from-1]; o.from-- {
		o.doubtful++
	}
	for ; o.to < before && fates[o.to] == shed && early[o.to]; o.to++ {
		o.doubtful++
	}
	return &o
}

// upstream returns the route to the end of its last failed link: a dead router loses what it had in flight.
func (h *hit) upstream() topology.Path {
	route := h.route
	for !h.failure.Has(route[len(route)-1]) {
		route = route[:len(route)-1]
	}
	return route
}

// switchover returns the first probe that an LSP's last move sent the new way, if it moved.
func (t *Trial) switchover(s story) (seq int, moved bool) {
	if len(s.hits) == 0 {
		return 0, false
	}
	h := s.hits[len(s.hits)-1]
	if h.moved == nil { // its recovery path may let nothing through
		if e := t.last(Span{h.failure.Cuts[0].From, t.Repair.From}, s.did(event.Switched)); e != nil {
			return s.seqAt(e.At), true
		}
		return 0, false
	}
	seq = min(h.moved.Seq, len(s.Sent))
	if o := s.outage(s.fates(), seq); o != nil && h.stopped && s.Twin == nil {
		seq = o.to
	}
	return seq, true
}

// lastSwitchover is when the traffic of a trial had found its new ways.
func (t *Trial) lastSwitchover(stories []story) event.Instant {
	last := t.LastAction()
	for _, s := range stories {
		if seq, moved := t.switchover(s); moved && seq < len(s.Sent) {
			last = max(last, s.Sent[seq])
		}
	}
	return last
}

// addDelivery gives an LSP's figures for before the fault, and from the
// switchover to the repair. For one that did not move, that is the trial's last switchover.
func (t *Trial) addDelivery(m *result.Measurement, s story, lastSwitchover event.Instant) {
	fates, cut, repair := s.fates(), s.seqAt(t.Injection().From), s.seqAt(t.Repair.From)
	o := s.outage(fates, repair)
	if o != nil {
		cut = min(cut, o.from)
	} else if m.Cut && len(s.hits) > 0 { // all that would have met the cut may have been shed on the way
		at := min(s.seqAt(s.hits[0].failure.Cuts[0].From), repair)
		o = s.widen(outage{from: at, to: at}, fates, repair)
	}
	if o != nil && m.Recovered {
		m.Packets.OutageMargin = result.MillisOf(time.Duration(o.doubtful) * s.Interval)
	}
	// Some of the load that follows the last probe to get past meets the cut.
	m.Before = s.delivery(0, cut-1)
	switch from, moved := t.switchover(s); {
	case t.Fault.Flaps():
	case moved:
		m.After = s.delivery(from, repair)
	case !m.Cut:
		m.After = s.delivery(s.seqAt(lastSwitchover), repair)
	}
}

// delivery covers a range of probes, and the load that followed each. It is nil if the range is empty.
func (f *Flow) delivery(from, to int) *result.Delivery {
	if to <= from {
		return nil
	}
	var latencies []time.Duration
	seen := map[int]bool{}
	for _, a := range f.Arrivals {
		if a.Seq >= from && a.Seq < to && !seen[a.Seq] {
			seen[a.Seq], latencies = true, append(latencies, a.At.Sub(f.Sent[a.Seq]))
		}
	}
	d := &result.Delivery{Length: result.MillisOf(time.Duration(to-from) * f.Interval), Probes: countOf(to-from, len(latencies))}
	if len(latencies) > 0 {
		d.Latency, d.MaxLatency = new(result.MillisOf(medianOf(latencies))), new(result.MillisOf(slices.Max(latencies)))
	}
	total := func(counts []LoadCount) (packets int) {
		for _, c := range counts {
			if c.Seq >= from && c.Seq < to {
				packets += c.Packets
			}
		}
		return packets
	}
	judged := d.Probes
	if sent := total(f.LoadSent); sent > 0 {
		judged = countOf(sent, total(f.LoadDelivered))
		d.Load = new(judged)
	}
	d.Loss = float64(judged.Lost) / float64(judged.Sent)
	return d
}

func countOf(sent, delivered int) result.Count {
	return result.Count{Sent: sent, Delivered: delivered, Lost: sent - delivered}
}

// renumber is keep's work on what this file adds to a flow.
func (f *Flow) renumber(first int) {
	f.Shed = slices.DeleteFunc(f.Shed, func(s Shed) bool { return s.Seq < first })
	for i := range f.Shed {
		f.Shed[i].Seq -= first
	}
	for _, counts := range [][]LoadCount{f.LoadSent, f.LoadDelivered} {
		for i := range counts {
			counts[i].Seq -= first
		}
	}
}

// touched reports whether congestion or chance cost an LSP a packet before
// the repair, or held its probes in a queue on the route that was cut.
func (t *Trial) touched(m *result.Measurement, s story) bool {
	repair := s.seqAt(t.Repair.From)
	lostLoad := func(d *result.Delivery) bool { return d != nil && d.Load != nil && d.Load.Lost > 0 }
	waited, jitter := t.queueing(s)
	return slices.ContainsFunc(s.Shed, func(x Shed) bool { return x.Seq < repair }) ||
		lostLoad(m.Before) || lostLoad(m.After) || waited > jitter+s.Interval+t.Tolerance
}

// queueing returns the most that a probe took beyond the delay of the route
// that was cut, if that has a rate, and the jitter that its links may add.
func (t *Trial) queueing(s story) (waited, jitter time.Duration) {
	h, rated := s.hits[0], false
	for _, a := range h.route {
		w := t.Queueing.Wires[a.Link()]
		rated, jitter = rated || w.Rate > 0, jitter+w.Jitter
	}
	for _, a := range s.Arrivals {
		if rated && a.Seq < h.moved.Seq && a.Seq < len(s.Sent) && slices.Equal(a.Route, h.route) {
			waited = max(waited, a.At.Sub(s.Sent[a.Seq])-t.Graph.Delay(h.route))
		}
	}
	return waited, jitter
}

// lossyDetail is added to a false alarm that random loss may have raised.
func (t *Trial) lossyDetail(e event.Event) string {
	for link, w := range t.Queueing.Wires {
		if w.Loss > 0 && !w.SpareControl && (e.Arc == event.NoArc || e.Arc.Link() == link) {
			return "; the lab's random loss can cause that, unless control_loss is false"
		}
	}
	return ""
}
