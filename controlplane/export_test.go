package controlplane

import "mplslab/controlplane/topology"

// Traffic returns the walk that an LSP's traffic takes, or nil if it has ended.
func (f *Flows) Traffic(lsp int) topology.Path {
	if l := f.c.placed(lsp); l != nil {
		return l.traffic()
	}
	return nil
}
