// Package controlplane is the controller: rules choose an LSP's scheme, the
// scheme computes its paths, and a ledger keeps what they reserve. It has no
// socket and no clock.
package controlplane

import (
	"mplslab/controlplane/bandwidth"
	"mplslab/controlplane/internal/scheme"
	"mplslab/controlplane/rules"
	"mplslab/controlplane/topology"
)

// Scheme is the name of a recovery scheme, such as "one-to-one".
type Scheme string

// Class is a class of traffic. An LSP that states none has one with no name.
type Class struct {
	Name       string
	Type       bandwidth.ClassType
	DSCP       uint8
	Guaranteed bool
	Priority   Priorities // for the requests that state none; the controller reads only theirs
}

// Priorities say whom an LSP may preempt, and who may preempt it.
type Priorities struct{ Setup, Hold bandwidth.Priority }

// Request asks for an LSP.
type Request struct {
	Name      string
	From, To  topology.NodeID
	Class     Class
	Bandwidth bandwidth.Rate
	Priority  Priorities
	Path      topology.Path // if empty, CSPF chooses
	Scheme    Scheme        // if empty, the rules choose
	// RequireProtection blocks a protected LSP unless every hop has its backup.
	RequireProtection bool
}

// LocalRepair is how the router before a fault repairs an LSP, where that is
// not by a detour signalled beforehand.
type LocalRepair uint8

// The kinds of local repair.
const (
	// NoLocalRepair is also for the schemes whose Detours are signalled beforehand.
	NoLocalRepair = LocalRepair(scheme.NoRepair)
	// Facility repairs by a bypass tunnel (RFC 4090 section 3.2).
	Facility = LocalRepair(scheme.Facility)
	// LocalReroute signals a route from [Controller.LocalRoute].
	LocalReroute = LocalRepair(scheme.OnDemand)
	// LocalReroutePrecomputed signals its route in Detours; see [Controller.TakeDetour].
	LocalReroutePrecomputed = LocalRepair(scheme.Precomputed)
	// LocalRerouteUpstream is LocalReroute, and if that finds no route the next router upstream tries.
	LocalRerouteUpstream = LocalRepair(scheme.Upstream)
)

// Placement is what the controller decided for a request.
type Placement struct {
	Scheme  Scheme
	Blocked string // why there is no LSP; empty if there is one

	Working topology.Path
	Standby topology.Path // signalled beforehand from the ingress, if the scheme has one
	// Detours is nil unless the scheme has them. It holds, for each hop of
	// Working, the route from the router before it to the egress, or nil.
	Detours []topology.Path
	// Bypasses is nil unless Local is Facility. It holds, for each hop of
	// Working, an index into [Controller.Bypasses], or -1.
	Bypasses []int
	Bare     []int // the hops of Working that a protection scheme could not protect

	Local      LocalRepair
	Reroutes   bool // the ingress asks for a new path after a fault
	Unreserved bool // backups and recovery routes are signalled with no bandwidth
	Duplicates bool // Standby carries every packet too
	Stays      bool // the LSP does not revert

	Steps []rules.Step // how the rules chose the scheme; nil if the request named it
}

// Bypass is a tunnel round a link or a router, shared by the LSPs that use
// facility backup (RFC 4090 section 3.2).
type Bypass struct {
	Protects  topology.Arc
	Path      topology.Path  // from the point of local repair to the merge point
	Bandwidth bandwidth.Rate // the sum of the LSPs that it protects
}
