package balance

import (
	"cmp"
	"slices"
	"time"

	"mplslab/controlplane/topology"
	"mplslab/dataplane"
	"mplslab/emu/internal/dtia"
	"mplslab/emu/internal/event"
	"mplslab/emu/internal/measure"
	"mplslab/emu/lab"
	"mplslab/emu/result"
)

// fate is what became of a packet.
type fate uint8

const (
	unexplained fate = iota
	delivered
	queueFull
	randomLoss
	cutOff
	noRoute
	looped
)

var causes = map[dtia.Cause]fate{dtia.QueueFull: queueFull, dtia.RandomLoss: randomLoss, dtia.NoRoute: noRoute, dtia.TTLExpired: looped}

// toFault reports whether a packet was lost for want of a way, and not of room.
func (f fate) toFault() bool { return f == cutOff || f == noRoute || f == looped }

// flow is the packets that one flow sent while the traffic was measured.
type flow struct {
	lab.Flow
	sent  []event.Instant // by sequence number, as fates is
	fates []fate
	// arrivals has the first copy of each packet, in order of arrival.
	arrivals              []arrival
	routes                []topology.Path
	duplicated, reordered int
	slowest               time.Duration // of its packets
	hit                   *hit          // nil if the fault did not meet it
}

type arrival struct {
	seq   int
	at    event.Instant
	route int // an index into the flow's
}

func (t *trial) flows() (all []*flow) {
	for i, stated := range t.Lab.Interdomain.Scenarios[t.Scenario].Flows {
		f, id := &flow{Flow: stated}, t.Trial.Flows[i].ID
		for _, log := range t.Logs {
			if l := log.Flows[id]; l != nil && log.AS == f.From {
				for _, at := range l.Sent {
					f.sent = append(f.sent, event.Instant(at))
				}
			}
		}
		f.sent = f.sent[:f.seqAt(t.Traffic.To)]
		f.fates = make([]fate, len(f.sent))
		for _, log := range t.Logs {
			if l := log.Flows[id]; l != nil {
				f.addArrivals(l)
			}
			for _, d := range log.Drops {
				if d.Flow == id && d.Seq < len(f.fates) && f.fates[d.Seq] != delivered {
					f.fates[d.Seq] = causes[d.Cause]
				}
			}
		}
		t.follow(f)
		all = append(all, f)
	}
	return all
}

// addArrivals counts a packet as reordered if one sent after it arrived first (RFC 4737 section 3).
func (f *flow) addArrivals(log *dataplane.FlowLog) {
	base, highest := len(f.routes), -1
	for _, links := range log.Routes {
		route := make(topology.Path, len(links))
		for i, id := range links {
			route[i] = topology.Arc(id)
		}
		f.routes = append(f.routes, route)
	}
	for _, a := range log.Arrivals {
		switch {
		case a.Seq >= len(f.fates):
			continue
		case f.fates[a.Seq] == delivered:
			f.duplicated++
			continue
		case a.Seq < highest:
			f.reordered++
		}
		first := arrival{a.Seq, event.Instant(a.Received), base + a.Route}
		f.arrivals, f.fates[a.Seq], highest = append(f.arrivals, first), delivered, max(highest, a.Seq)
		f.slowest = max(f.slowest, f.latency(first))
	}
}

func (f *flow) latency(a arrival) time.Duration { return a.at.Sub(f.sent[a.seq]) }

// seqAt returns the first packet that was sent at an instant or later.
func (f *flow) seqAt(at event.Instant) int {
	seq, _ := slices.BinarySearch(f.sent, at)
	return seq
}

// count is of the packets from one sequence number up to another.
func (f *flow) count(from, to int) result.Fates {
	var n [looped + 1]int
	for _, fate := range f.fates[from:to] {
		n[fate]++
	}
	return result.Fates{
		Count: result.Count{Sent: to - from, Delivered: n[delivered], Lost: to - from - n[delivered]},
		Queue: n[queueFull], Random: n[randomLoss], Cut: n[cutOff], NoRoute: n[noRoute], Loop: n[looped], Unexplained: n[unexplained],
	}
}

// delivery is of the packets that were sent in a span. It is nil if none was.
func (f *flow) delivery(s measure.Span) *result.Delivery {
	from, to := f.seqAt(s.From), f.seqAt(s.To)
	if to <= from {
		return nil
	}
	d := &result.Delivery{Length: result.MillisOf(s.Length()), Probes: f.count(from, to).Count}
	d.Loss = float64(d.Probes.Lost) / float64(d.Probes.Sent)
	var latencies []time.Duration
	for _, a := range f.arrivals {
		if from <= a.seq && a.seq < to {
			latencies = append(latencies, f.latency(a))
		}
	}
	if slices.Sort(latencies); latencies != nil {
		d.Latency, d.MaxLatency = new(result.MillisOf(latencies[(len(latencies)-1)/2])), new(result.MillisOf(latencies[len(latencies)-1]))
	}
	return d
}

// paths returns the busiest routes of a flow's steady end.
func (t *trial) paths(f *flow) []result.PathShare {
	const most = 4 // a flow that is split at every hop has dozens
	counts, total, from := make([]int, len(f.routes)), 0, f.seqAt(t.windowStart(t.steady))
	for _, a := range f.arrivals {
		if a.seq >= from {
			counts[a.route]++
			total++
		}
	}
	paths := []result.PathShare{}
	for route, n := range counts {
		if n > 0 {
			paths = append(paths, result.PathShare{Path: t.graph.Names(f.routes[route]), Share: tidy(float64(n) / float64(total))})
		}
	}
	slices.SortFunc(paths, func(a, b result.PathShare) int {
		return cmp.Or(cmp.Compare(b.Share, a.Share), slices.Compare(a.Path, b.Path))
	})
	return slices.Clone(paths[:min(len(paths), most)])
}

func (t *trial) measure(f *flow) result.Measurement {
	m := result.Measurement{Name: f.Name, Acting: result.Acting{Scheme: string(t.Trial.Algorithm)}, Identity: result.NotApplicable, Recovered: true}
	if t.endsFail(f) {
		m.Affected, m.Cut, m.Recovered, m.EndpointFailed, m.Reason = true, true, false, true, "its origin or its destination failed"
		return m
	}
	all := f.count(0, len(f.sent))
	m.Packets = result.Packets{
		Sent: all.Sent, Lost: all.Lost - all.Queue - all.Random, Dropped: all.Queue + all.Random,
		Duplicated: f.duplicated, Reordered: f.reordered, Interval: result.MillisOf(f.Interval()),
	}
	if m.After = f.delivery(measure.Span{From: t.windowStart(t.steady), To: t.Traffic.To}); len(t.Fault) > 0 {
		m.Before = f.delivery(measure.Span{From: t.Traffic.From, To: max(t.Traffic.From, t.zero.Add(-f.slowest))})
	}
	if f.hit == nil {
		m.Packets.Outage, m.Packets.Gap = new(result.Millis(0)), new(result.MillisOf(f.gap(measure.Span{From: t.zero, To: t.Traffic.To})))
		return m
	}
	t.addRecovery(&m, f)
	return m
}

func (t *trial) endsFail(f *flow) bool { return t.Fault.Kills(f.From) || t.Fault.Kills(f.To) }

// gap returns the longest silence at the destination that overlaps a span.
func (f *flow) gap(s measure.Span) (longest time.Duration) {
	for i := 1; i < len(f.arrivals) && f.arrivals[i-1].at < s.To; i++ {
		if f.arrivals[i].at > s.From {
			longest = max(longest, f.arrivals[i].at.Sub(f.arrivals[i-1].at))
		}
	}
	return longest
}
