package rsvp

import (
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

// Events at the ingress, when its end-to-end detector changes its mind about a connectivity detour.
const (
	DetourUp   EventKind = "detour-up"
	DetourDown EventKind = "detour-down"
)

// Events of a session at a router that evicts it from one of its ports. There is one for
// each port, however many of the session's LSPs and detours go.
const (
	Preempted EventKind = "preempted" // for a stronger request
	Devolved  EventKind = "devolved"  // its class type had to hand back a loan
)

// Event is something that happened at this router.
type Event struct {
	At      time.Time
	Kind    EventKind
	Port    dataplane.Port  // for an event of a link, and for Preempted and Devolved
	Session wire.Session    // for an event of a session
	Sender  wire.Sender     // for an event of one LSP's health
	Error   *wire.ErrorSpec // for Refused and LocallyRepaired
	By      wire.Session    // for Preempted and Devolved: who got the room
	Working bool            // for the same: not only backups went, but a working LSP
	Local   bool            // for RouteReleased: the route was a local reroute's, not the ingress's restoration
	Rank    int             // of a connectivity detour, from 1: for DetourUp, DetourDown and Switched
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
