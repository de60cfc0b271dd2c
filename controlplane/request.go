// Package controlplane is the controller: rules choose an LSP's scheme, the
// scheme computes its paths, and a ledger keeps what they reserve. It has no
// socket and no clock.
package controlplane

import (
	"mplslab/controlplane/bandwidth"
	"mplslab/controlplane/rules"
	"mplslab/controlplane/topology"
)

// Scheme is the name of a recovery scheme, such as "one-to-one".
type Scheme string

// Class is a class of traffic. An LSP that states none has one with no name.
type Class struct {
	Name       string
	Type       int // the DS-TE class type
	DSCP       uint8
	Guaranteed bool
}

// Request asks for an LSP.
type Request struct {
	Name      string
	From, To  topology.NodeID
	Class     Class
	Bandwidth bandwidth.Rate
	Path      topology.Path // if empty, CSPF chooses
	Scheme    Scheme        // if empty, the rules choose
	// RequireProtection blocks a protected LSP unless every hop has its backup.
	RequireProtection bool
}

// Placement is what the controller decided for a request.
type Placement struct {
	Scheme  Scheme
	Blocked string // why there is no LSP; empty if there is one

	Working topology.Path
	Standby topology.Path // signalled beforehand from the ingress, if the scheme has one
	// Detours is nil unless the scheme has them. It holds, for each hop of
	// Working, the route from the router before it to the egress, or nil.
	Detours  []topology.Path
	Reroutes bool  // the ingress asks for a new path after a fault
	Bare     []int // the hops of Working that a protection scheme could not protect

	Steps []rules.Step // how the rules chose the scheme; nil if the request named it
}
