package measure

import (
	"cmp"
	"slices"
	"time"

	"mplslab/bfd"
	"mplslab/controlplane/topology"
	"mplslab/emu/internal/event"
	"mplslab/emu/internal/msglog"
	"mplslab/emu/lab"
	"mplslab/emu/result"
	"mplslab/rsvp/wire"
)

// The bounds of one LSP's messages. BFD repeats itself, so of each sender's packets only
// the last few before the fault are listed, and then the first few of each state and fate.
const (
	listedMessages = 100
	bfdBefore      = 2
	bfdAlike       = 5
)

// Messages is what the routers sent and received in a trial.
type Messages struct {
	flights []flight
	full    event.Instant
}

// flight is a message with its payload read.
type flight struct {
	msglog.Flight
	says result.Message
	lsps []int // that it names
}

// ReadMessages pairs and decodes the routers' logs. lspOf gives the LSP of a tunnel ID, and ownSession
// says whether a session is one of the lab's. What an external node sent may not decode, and is left out.
func (t *Trial) ReadMessages(logs []msglog.Taken, lspOf func(uint16) int, ownSession func(wire.Session) bool) *Messages {
	flights, full := msglog.Pair(logs, func(e *msglog.End) time.Duration {
		if e.Arc == event.NoArc {
			return t.leastTransit(lspOf(e.Tunnel))
		}
		return t.Graph.Links[e.Arc.Link()].Delay
	})
	all := &Messages{full: full}
	for _, f := range flights {
		first, read := f.First(), flight{Flight: f}
		if first.At >= t.Repair.From || first.Protocol == msglog.RSVP && first.At < t.Injection().From {
			continue
		}
		if first.Protocol != msglog.RSVP && f.Arrival != nil && f.Arrival.At >= t.Repair.From {
			continue // it is the repair that let it through
		}
		if first.Protocol != msglog.RSVP {
			p, err := bfd.Parse(first.Payload)
			if err != nil {
				continue
			}
			read.says = result.Message{Protocol: "bfd", Type: p.State.String(), Error: diagnosis(p)}
			if first.Protocol == msglog.LSPBFD {
				read.says.Protocol, read.says.LSPID, read.lsps = "lsp-bfd", int(first.LSPID), []int{lspOf(first.Tunnel)}
			}
		} else if m, err := wire.Parse(first.Payload); err == nil {
			read.says = describeRSVP(m)
			for _, n := range append(m.Notified, wire.NotifySession{Session: m.Session}) {
				if ownSession(n.Session) {
					read.lsps = append(read.lsps, lspOf(n.Session.TunnelID))
				}
			}
		}
		all.flights = append(all.flights, read)
	}
	return all
}

// leastTransit is the delay of the quickest route that an LSP is known to have had.
func (t *Trial) leastTransit(lsp int) time.Duration {
	f := t.flowOf(lsp)
	if f == nil {
		return 0
	}
	if f.quickest == 0 {
		f.quickest = t.Graph.Delay(f.Working)
		if f.Standby != nil {
			f.quickest = min(f.quickest, t.Graph.Delay(f.Standby))
		}
		for _, d := range f.Detours {
			f.quickest = min(f.quickest, t.Graph.Delay(d.Walk))
		}
		for _, a := range f.Arrivals {
			f.quickest = min(f.quickest, t.Graph.Delay(a.Route))
		}
	}
	return f.quickest
}

var diagnoses = map[bfd.Diagnostic]string{
	bfd.DetectionExpired: "detection time expired", bfd.NeighborDown: "neighbour signalled down", bfd.PathDown: "path down",
}

// diagnosis leaves out the reason for the last fault, which a session that is up again may still give.
func diagnosis(p bfd.Packet) string {
	if p.State == bfd.Up {
		return ""
	}
	return diagnoses[p.Diagnostic]
}

func describeRSVP(m *wire.Message) result.Message {
	says := result.Message{Protocol: "rsvp", Type: m.Type.String(), LSPID: int(m.Sender.LSPID), Refresh: m.ID != nil && !m.ID.AckDesired}
	if m.Error != nil {
		says.Error = m.Error.String()
	}
	if len(m.Flows) == 1 {
		says.LSPID = int(m.Flows[0].Filter.LSPID)
	}
	return says
}

// traceMessages picks an LSP's RSVP messages since the fault, and the BFD packets that could tell of the fault.
func (t *Trial) traceMessages(s story, all *Messages) (listed []result.Message, omitted int) {
	links := s.cutLinks()
	for _, f := range all.flights {
		first := f.First()
		if slices.Contains(f.lsps, s.LSP) || first.Protocol == msglog.LinkBFD && onLinks(links, first.Arc) {
			listed = append(listed, t.message(s, f, all.full))
		}
	}
	listed, omitted = thinBFD(listed)
	return append([]result.Message{}, listed[:min(len(listed), listedMessages)]...), omitted + max(len(listed)-listedMessages, 0)
}

// thinBFD counts as omitted only those since the fault.
func thinBFD(all []result.Message) (kept []result.Message, omitted int) {
	type stream struct {
		protocol, from, to string
		lspID              int
	}
	streams := map[stream][]int{}
	for i, m := range all {
		if m.Protocol != "rsvp" {
			key := stream{m.Protocol, m.From, m.To, m.LSPID}
			streams[key] = append(streams[key], i)
		}
	}
	skip := make([]bool, len(all))
	for _, packets := range streams {
		// The fault begins, for a stream, with the packets that were on their way.
		start := len(packets)
		for start > 0 && (*cmp.Or(all[packets[start-1]].Sent, all[packets[start-1]].Arrived) >= 0 || all[packets[start-1]].Fate == result.FateLost) {
			start--
		}
		for _, i := range packets[:max(start-bfdBefore, 0)] {
			skip[i] = true
		}
		var last result.Message
		alike := 0
		for _, i := range packets[start:] {
			if all[i].Type != last.Type || all[i].Fate != last.Fate {
				last, alike = all[i], 0
			}
			if alike++; alike > bfdAlike {
				skip[i] = true
				omitted++
			}
		}
	}
	for i, m := range all {
		if !skip[i] {
			kept = append(kept, m)
		}
	}
	return kept, omitted
}

// message gives a flight its routers, times and fate.
func (t *Trial) message(s story, f flight, full event.Instant) result.Message {
	m, first := f.says, f.First()
	other := t.Graph.From(s.Working[0])
	switch {
	case f.Departure != nil && f.Arrival != nil:
		other = f.Arrival.Router
	case first.Arc != event.NoArc:
		other = t.Graph.To(first.Arc)
	case first.Router == other:
		other = t.Graph.To(s.Working[len(s.Working)-1])
	}
	m.From, m.To = t.Graph.Nodes[first.Router].Name, t.Graph.Nodes[other].Name
	if f.Departure == nil {
		m.From, m.To = m.To, m.From
	} else {
		m.Sent = new(t.sinceFault(f.Departure.At))
	}
	switch {
	case f.Arrival != nil:
		m.Fate, m.Arrived = result.FateArrived, new(t.sinceFault(f.Arrival.At))
	case t.unwitnessed(first, other) || full != 0 && full < t.Whole.To && first.At.Add(t.transit(s.Working)) >= full:
		m.Fate = result.FateUnknown
	default:
		m.Fate = result.FateLost
	}
	return m
}

// unwitnessed reports whether a message may have reached a router that left no log: an
// external node over a link that was whole, or a router that had yet to crash.
func (t *Trial) unwitnessed(departure *msglog.End, to topology.NodeID) bool {
	if t.Graph.Nodes[to].External {
		return departure.Arc == event.NoArc || t.Fault.Flaps() || !slices.ContainsFunc(t.Fault, func(f Failure) bool {
			return f.Stops(departure.Arc) && f.Cuts[0].To <= departure.At
		})
	}
	return !t.down(to, departure.At) && slices.ContainsFunc(t.Fault, func(f Failure) bool { return f.Kind == lab.Crash && f.Node == to })
}
