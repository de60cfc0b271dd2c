package rsvp

import (
	"net/netip"

	"mplslab/rsvp/wire"
)

// Route is a strict explicit route: for each link, the address of its far end.
type Route []netip.Addr

// QueryKind says what a router wants to know.
type QueryKind uint8

// The kinds of query.
const (
	QueryReroute      QueryKind = iota // a route from the ingress, to stand in for a failed LSP
	QueryDetour                        // a route round the next hop, before it fails
	QueryLocalReroute                  // a route round a fault, from a router on the LSP
	QueryReplacement                   // by the ingress: it needs no answer, but Signal any new placement
	// QueryEvicted is asked by the ingress, with no hold-down, each time that one of a tunnel's
	// LSPs or detours is evicted. Avoid[0] is the evicting router's address on the link, which
	// has not failed. It needs no answer, but Signal a new placement or Remove the tunnel:
	// nothing else replaces what was evicted.
	QueryEvicted
	// QueryVerdict is asked, for a tunnel with Consult, by a router that has a fault and no
	// backup ready. Avoid[0] is on the link that has just failed: the router's own or, if the
	// detour or bypass in use has failed, one of that. The ingress hears nothing before the answer.
	QueryVerdict
)

// Query is a question for a path computer. Give the reply to [Speaker.Answer].
type Query struct {
	ID      uint32
	Session wire.Session
	Kind    QueryKind
	// Route is what remains of the explicit route of the LSP concerned, from this router.
	Route Route
	// Avoid holds addresses on the links that this router knows to be unusable.
	Avoid []netip.Addr
	// Backup says, in a QueryVerdict or a QueryLocalReroute, that Route is the rest of a standby
	// or a restoration. In a QueryEvicted it says that the working LSP was not the one evicted.
	Backup bool
}

// Verdict is what a path computer decides at a fault.
type Verdict uint8

// The verdicts. Each holds until the fault is over and the traffic is back.
const (
	NoVerdict       Verdict = iota // carry on with the LSP's own scheme
	RerouteLocally                 // signal the answer's route; any further one is asked for by QueryLocalReroute
	RerouteGlobally                // tell the ingress, which asks QueryReroute
)

// Answer is the reply to a [Query].
type Answer struct {
	// Route runs from the router that asked to the egress. It is empty if there is none.
	Route Route
	// Risks, if there are any, make a detour share its bandwidth, as [Tunnel.StandbyRisks] do a standby.
	Risks []uint32

	Verdict Verdict // for a QueryVerdict
	// These count with RerouteLocally and, but for HandUpstream, in the answer to a QueryReroute
	// of a tunnel with Consult. There they take the place of the tunnel's own.
	Unreserved   bool // the route asks for no bandwidth
	NonRevertive bool // traffic stays on it while it works
	HandUpstream bool // with no route, the routers upstream ask QueryLocalReroute in turn
}
