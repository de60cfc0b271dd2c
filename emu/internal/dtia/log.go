package dtia

import (
	"mplslab/controlplane/topology"
	"mplslab/dataplane"
	"mplslab/emu/internal/event"
)

// Log is what one AS saw of a trial. Bytes are those of the flows' IP packets.
// Window n begins n times Settings.Window after Start.
type Log struct {
	AS    topology.NodeID
	Start event.Instant
	// Flows has departures at a flow's origin, and arrivals at its destination, whose routes are
	// arcs. Shed has the packets that Drops blames on a queue or on chance, and those still queued.
	Flows    map[dataplane.FlowID]*dataplane.FlowLog
	Drops    []Drop
	Loads    []Load  // by window; none is zero
	Offers   []Offer // likewise
	Messages Messages
	Discards map[string]int // control packets, by the reason
	Events   []Event
	// RouteError, unless empty, says why some routes could not be computed. The AS then has none.
	RouteError string
}

// Cause is why an AS dropped a packet. What a cut loses, no AS sees.
type Cause string

// The causes.
const (
	QueueFull  Cause = "queue"
	RandomLoss Cause = "random loss"
	NoRoute    Cause = "no route"
	TTLExpired Cause = "TTL expired"
	// NotBuilt is a fault of the lab: the next hop is over a link of the map that has no port.
	NotBuilt Cause = "link not built"
)

// Drop is a packet of a flow that went no further.
type Drop struct {
	At    event.Instant
	Flow  dataplane.FlowID
	Seq   int
	Cause Cause
	Arc   topology.Arc // that it was to leave by, for QueueFull and RandomLoss; or else event.NoArc
}

// Load is what came by one link in one window, from one origin for one destination.
type Load struct {
	Window              int
	Arc                 topology.Arc // ends at this AS
	Origin, Destination topology.NodeID
	Bytes               int
}

// Offer is what was to leave by one link in one window.
type Offer struct {
	Window  int
	Arc     topology.Arc // starts at this AS
	Bytes   int          // those dropped too
	Dropped int          // bytes, by the queue
}

// Messages counts the control packets that an AS sent.
type Messages struct {
	Requests int // of traffic engineering, relayed copies included: what Silva counts
	Resets   int
	Resends  int // copies of a request whose overload has lasted
	Carried  int // requests of Classes that passed through on their way to another AS

	Notices       int
	NoticeResends int
	Acks          int
}

// Add adds another AS's counts.
func (m *Messages) Add(o Messages) {
	m.Requests += o.Requests
	m.Resets += o.Resets
	m.Resends += o.Resends
	m.Carried += o.Carried
	m.Notices += o.Notices
	m.NoticeResends += o.NoticeResends
	m.Acks += o.Acks
}

// EventKind says what happened.
type EventKind string

// Events of an AS's own link, named as in package event. Arc leaves the AS.
const (
	FaultDetected        = EventKind(event.FaultDetected)
	HoldOffExpired       = EventKind(event.HoldOffExpired)
	FaultCleared         = EventKind(event.FaultCleared)
	WaitToRestoreExpired = EventKind(event.WaitToRestoreExpired)
)

// The other events.
const (
	// Overload and Relief are at the end of the window in which Load on the incoming Arc crossed the threshold.
	Overload EventKind = "overload"
	Relief   EventKind = "relief"
	// NoticeReceived is news that the AS at the start of Arc has found it Down, or up again.
	NoticeReceived EventKind = "notice-received"
	// RoutesChanged has the new Hops to Destination, which may be none. Down is whether a failure, and not a repair, of Arc caused it.
	RoutesChanged EventKind = "routes-changed"
	// RequestSent and ResetSent are those that Messages counts, as they leave by Arc.
	RequestSent EventKind = "request-sent"
	ResetSent   EventKind = "reset-sent"
	// WeightsChanged has the Hops to Destination after a request about the overloaded Arc.
	WeightsChanged EventKind = "weights-changed"
)

// Event is something that happened at an AS. Its kind says which fields it has.
type Event struct {
	At          event.Instant
	Kind        EventKind
	Arc         topology.Arc
	Down        bool
	Load        float64 // a fraction of the link's rate
	Destination topology.NodeID
	Hops        []Hop
}

// Hop is a next hop, and how many packets it gets in each round.
type Hop struct {
	Arc    topology.Arc
	Weight int
}
