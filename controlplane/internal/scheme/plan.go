package scheme

import (
	"mplslab/controlplane/internal/route"
	"mplslab/controlplane/topology"
)

// Demand is an LSP for which a working path with room has been found.
type Demand struct {
	Finder   *route.Finder
	From, To topology.NodeID
	Working  topology.Path // the shortest with room, unless it is pinned
	Pinned   bool          // if not, a scheme may choose another working path
	// HasRoom reports whether an arc can take the LSP. An LSP reserves an arc
	// once however many of its paths use it, so the answer holds for them all.
	HasRoom func(topology.Arc) bool
	// TakesBackup is HasRoom for backups, which need none if they are unreserved.
	TakesBackup func(topology.Arc) bool
}

// Plan is the paths of an LSP, with the meanings of controlplane.Placement.
type Plan struct {
	Working topology.Path
	Standby topology.Path
	Detours []topology.Path
	Bare    []int
}

// planWorking is for the schemes under which an LSP has no backup of its own.
func planWorking(d Demand) Plan { return Plan{Working: d.Working} }
