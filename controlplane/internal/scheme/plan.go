package scheme

import (
	"mplslab/controlplane/connectivity"
	"mplslab/controlplane/internal/route"
	"mplslab/controlplane/topology"
)

// Demand is an LSP for which a working path with room has been found.
type Demand struct {
	Finder   *route.Finder
	From, To topology.NodeID
	Working  topology.Path // the shortest with room, unless it is pinned
	Pinned   bool          // if not, a scheme may choose another working path
	Standby  topology.Path // if that is pinned too
	// HasRoom reports whether an arc can take the LSP. An LSP reserves an arc
	// once however many of its paths use it, so the answer holds for them all.
	HasRoom func(topology.Arc) bool
	// TakesBackup is HasRoom for backups, which need none if they are unreserved.
	TakesBackup func(topology.Arc) bool
	// IsOpen reports whether an arc may be used at all.
	IsOpen func(topology.Arc) bool
	// Pool gives the shared schemes the reservations that the LSP may share.
	Pool func() Pool
	// Criteria gives the ranking of connectivity detours, and Detours says how many to take.
	Criteria func() *connectivity.Criteria
	Detours  int
	// Whole is whether a plan with a bare hop will be refused.
	Whole bool

	price func(topology.Arc) route.Penalty // of an arc to a standby; may be nil
}

// Under returns the demand as a scheme's backups see it.
func (d Demand) Under(s *Scheme) Demand {
	if d.TakesBackup = d.HasRoom; s.Unreserved {
		d.TakesBackup = d.IsOpen
	}
	return d
}

// Plan is the paths of an LSP, with the meanings of controlplane.Placement. It
// has no working path if the scheme refuses the demand.
type Plan struct {
	Working topology.Path
	Standby topology.Path
	Detours []topology.Path
	Ranked  []connectivity.Detour
	Bare    []int
	Added   []*Scheme // by hop, what stage C adds to the LSP's scheme; nil if it adds nothing
	// Overlays is whether shared detours reserve even the arcs of the working path.
	Overlays bool
}

// planWorking is for the schemes under which an LSP has no backup of its own.
func planWorking(d Demand) Plan { return Plan{Working: d.Working} }
