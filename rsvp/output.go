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
	Session wire.Session      // zero for an Ack; for a Notify, the first that it lists
}

// EventKind names a step in the life of a link or an LSP.
type EventKind string

// Events of a link, or of an LSP with an end-to-end detector, in the order of RFC 3469 section 2.2.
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

func (s *Speaker) emit(ss *session, kind EventKind, at time.Time) {
	s.out.Events = append(s.out.Events, Event{At: at, Kind: kind, Session: ss.key})
}

// Discards returns, by reason, the counts of messages discarded since the last call.
func (s *Speaker) Discards() map[string]uint64 {
	counts := s.discards
	s.discards = map[string]uint64{}
	return counts
}
