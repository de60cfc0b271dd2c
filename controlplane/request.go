// Package controlplane is the controller: rules choose an LSP's scheme, the
// scheme computes its paths, and a ledger keeps what they reserve. It has no
// socket and no clock.
package controlplane

import (
	"mplslab/controlplane/bandwidth"
	"mplslab/controlplane/topology"
)

// Scheme is the name of a recovery scheme, such as "one-to-one".
type Scheme string

// Class is a class of traffic. An LSP that states none has one with no name.
type Class struct {
	Name string
	Type bandwidth.ClassType
	DSCP uint8
	// TrafficClass is what the labels of its packets carry, whatever their DSCP. It chooses their queue.
	TrafficClass uint8
	Guaranteed   bool
	Priority     Priorities // for the requests that state none; the controller reads only theirs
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
	// Standby, with Path, pins the disjoint path of a scheme that has one. The others ignore it.
	Standby topology.Path
	Scheme  Scheme // if empty, the rules choose
	// RequireProtection blocks a protected LSP unless every hop has its backup.
	RequireProtection bool
}

// Bypass is a tunnel round a link or a router, shared by the LSPs that use
// facility backup (RFC 4090 section 3.2).
type Bypass struct {
	Protects  topology.Arc
	Path      topology.Path  // from the point of local repair to the merge point
	Bandwidth bandwidth.Rate // the sum of the LSPs that it protects
}
