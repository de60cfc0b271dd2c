package controlplane

import (
	"mplslab/controlplane/bandwidth"
	"mplslab/controlplane/topology"
)

// Traffic returns the walk that an LSP's traffic takes, or nil if it has ended.
func (f *Flows) Traffic(lsp int) topology.Path {
	if l := f.c.placed(lsp); l != nil {
		return l.traffic()
	}
	return nil
}

// Place is [Controller.PlaceAt] under the next number, counting from 0.
func (c *Controller) Place(r Request) (Placement, error) { return c.PlaceAt(len(c.lsps), r) }

// Reserved returns the bandwidth that all LSPs and bypasses together hold on an arc.
func (c *Controller) Reserved(a topology.Arc) bandwidth.Rate { return c.ledger.usage[a].Total() }
