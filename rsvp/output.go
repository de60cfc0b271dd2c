package rsvp

import (
	"net/netip"
	"time"

	"mplslab/dataplane"
	"mplslab/rsvp/wire"
)

// Output is what a Speaker has for the world outside.
type Output struct {
	Packets []Packet
	Events  []Event
	Queries []Query
	Changed []dataplane.Tunnel // those for which [Speaker.LSPs] has a new answer
}

// Packet is a message to send.
type Packet struct {
	Port dataplane.Port
	dataplane.Datagram
	Labels  []dataplane.Label // to send it inside an LSP, outermost first
	Session wire.Session      // zero for an Ack
}

// EventKind names a step in the life of a link or an LSP.
type EventKind string

// Events of a link, in the order of RFC 3469 section 2.2.
const (
	FaultDetected        EventKind = "fault-detected"
	HoldOffExpired       EventKind = "hold-off-expired"
	FaultCleared         EventKind = "fault-cleared"
	WaitToRestoreExpired EventKind = "wait-to-restore-expired"
)

// Events of a session.
const (
	TunnelUp         EventKind = "tunnel-up"         // at the ingress, also after a make-before-break
	Refused          EventKind = "refused"           // an LSP that starts here got an error
	RecoveryStarted  EventKind = "recovery-started"  // this router knows that it must move the traffic
	Switched         EventKind = "switched"          // it has
	LocallyRepaired  EventKind = "locally-repaired"  // the ingress has heard that a router downstream has
	ReversionStarted EventKind = "reversion-started" // this router knows that it may move the traffic back
	Reverted         EventKind = "reverted"          // it has
	RouteReleased    EventKind = "route-released"    // this router no longer needs the route that it asked for
	Protected        EventKind = "protected"         // the ingress has its protection, or a repair point a replacement detour
	HoldDownStarted  EventKind = "hold-down-started" // the ingress means to replace the LSP
	HoldDownExpired  EventKind = "hold-down-expired" // it asks to
)

// Event is something that happened at this router.
type Event struct {
	At      time.Time
	Kind    EventKind
	Port    dataplane.Port  // for an event of a link
	Session wire.Session    // for an event of a session
	Sender  wire.Sender     // for an event of one LSP's health
	Error   *wire.ErrorSpec // for Refused and LocallyRepaired
}

// Route is a strict explicit route: for each link, the address of its far end.
type Route []netip.Addr

// QueryKind says what a route is wanted for.
type QueryKind uint8

// The kinds of query.
const (
	QueryReroute      QueryKind = iota // by the ingress, to stand in for a failed LSP
	QueryDetour                        // round the next hop, before it fails
	QueryLocalReroute                  // round a fault, from a router on the LSP
	QueryReplacement                   // by the ingress: answer with no route, and Signal any new placement
)

// Query asks a path computer for a route from this router to a session's
// egress. Give the reply to [Speaker.Answer].
type Query struct {
	ID      uint32
	Session wire.Session
	Kind    QueryKind
	// Route is what remains of the explicit route of the LSP concerned, from this router.
	Route Route
	// Avoid holds addresses on the links that this router knows to be unusable.
	Avoid []netip.Addr
}

// Drain returns the output since the last call.
func (s *Speaker) Drain() Output {
	s.sendAcks()
	out := s.out
	s.out = Output{}
	return out
}

// Answer replies to a query, with no route if there is none.
func (s *Speaker) Answer(q Query, route Route) {
	ss := s.sessions[q.Session]
	if ss == nil {
		return
	}
	s.now = s.cfg.Now()
	for _, b := range ss.branches {
		b.inquiry.settle(q.ID, route, s.now)
	}
	if ss.tunnel != nil {
		ss.tunnel.inquiry.settle(q.ID, route, s.now.Add(s.cfg.PathComputation))
	}
	s.reconcile(ss)
}

// inquiry is the state of a router's request for a route.
type inquiry struct {
	id       uint32 // of the query that is out
	answered bool
	route    Route
	at       time.Time // when the answer may be used, or else the next query be sent
}

func (i *inquiry) settle(id uint32, route Route, at time.Time) {
	if i.id != 0 && i.id == id {
		*i = inquiry{answered: true, route: route, at: at}
	}
}

// inquire moves a request along, and returns the route once there is one.
// If there is none, it asks again after the given pause.
func (s *Speaker) inquire(ss *session, i *inquiry, q Query, pause time.Duration) (route Route, answered bool) {
	if i.id != 0 || !ss.due(s.now, i.at) {
		return nil, false
	}
	if !i.answered {
		i.id = s.nextSerial()
		q.ID, q.Session = i.id, ss.key
		s.out.Queries = append(s.out.Queries, q)
		return nil, false
	}
	route, *i = i.route, inquiry{}
	if len(route) == 0 {
		i.at = s.now.Add(pause)
		ss.wake(i.at)
	}
	return route, true
}

func (s *Speaker) emit(ss *session, kind EventKind, at time.Time) {
	s.out.Events = append(s.out.Events, Event{At: at, Kind: kind, Session: ss.key})
}

// Discards returns, by reason, the counts of messages discarded since the last call.
func (s *Speaker) Discards() map[string]uint64 {
	counts := s.discards
	s.discards = map[string]uint64{}
	return counts
}

// Census counts a Speaker's state.
type Census struct {
	Paths        int // path state blocks
	Reservations int // reservation state blocks
	Entries      int // in the forwarding table
	Detours      int // that start here and are ready for traffic
	// Unsettled counts whatever is under way or out of order: messages not yet
	// handled or acknowledged, queries, LSPs that are not up or not on their
	// working paths, and links that are down or waiting.
	Unsettled int
	Reserved  []wire.Rate // by port
}

// Census returns the counts as they stand.
func (s *Speaker) Census() Census {
	c := Census{Entries: s.table.Len(), Unsettled: len(s.inbox) + len(s.unacked)}
	count := func(n *int, is bool) {
		if is {
			*n++
		}
	}
	for i := range s.links {
		l := &s.links[i]
		c.Reserved = append(c.Reserved, wire.Rate(l.reserved))
		count(&c.Unsettled, !l.alive || l.failed)
	}
	for _, ss := range s.agenda {
		c.Paths += len(ss.paths)
		for _, p := range ss.paths {
			count(&c.Unsettled, len(p.faults) > 0 || p.former != nil)
		}
		for _, b := range ss.branches {
			count(&c.Reservations, b.resv != nil)
			count(&c.Detours, b.backup() != nil)
			count(&c.Unsettled, b.resv == nil || b.broken || b.diverted || b.inquiry.id != 0)
		}
		if t := ss.tunnel; t != nil {
			count(&c.Unsettled, t.working == nil || t.standby != nil && t.standby.branch == nil)
			count(&c.Unsettled, t.active != t.working || t.successor != nil || t.restoration != nil || len(t.retired) > 0)
		}
	}
	return c
}

// StateBlocks counts, for each session, the path and reservation state blocks and the labels held.
func (s *Speaker) StateBlocks() map[wire.Session]int {
	blocks := map[wire.Session]int{}
	for _, ss := range s.agenda {
		for _, p := range ss.paths {
			blocks[ss.key]++
			if p.hasLabel && p.label != dataplane.ImplicitNull {
				blocks[ss.key]++
			}
		}
		for _, b := range ss.branches {
			if b.resv != nil {
				blocks[ss.key]++
			}
		}
	}
	return blocks
}
