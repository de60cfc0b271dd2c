package controlplane

import (
	"mplslab/controlplane/bandwidth"
	"mplslab/controlplane/topology"
)

// Bypasses returns the bypass tunnels.
func (c *Controller) Bypasses() []Bypass { return nil }

// Placement returns an LSP's current placement.
func (c *Controller) Placement(lsp int) Placement { return Placement{} }

// LocalRoute returns a route from a router on the working path to the egress.
func (c *Controller) LocalRoute(lsp int, from topology.NodeID, avoid []topology.LinkID) topology.Path {
	return nil
}

// ReleaseLocal frees a router's local route.
func (c *Controller) ReleaseLocal(lsp int, from topology.NodeID) {}

// TakeDetour reserves a precomputed route when it is signalled.
func (c *Controller) TakeDetour(lsp int, from topology.NodeID) {}

// Replace gives an LSP a new working path and new backups.
func (c *Controller) Replace(lsp int, avoid []topology.LinkID) (Placement, bool) {
	return Placement{}, false
}

// Restore puts back an LSP's first placement.
func (c *Controller) Restore(lsp int) {}

// BackupBandwidth returns what an LSP reserves beyond its working path.
func (c *Controller) BackupBandwidth(lsp int) bandwidth.Rate { return 0 }
