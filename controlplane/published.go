package controlplane

import (
	"slices"

	"mplslab/controlplane/internal/route"
	"mplslab/controlplane/internal/scheme"
	"mplslab/controlplane/topology"
)

// This file has the simplifications of the simulator in Jorge (2007), section 5.5.

// withoutDelays returns a graph as the thesis had it, so that no delay breaks a tie between paths.
func withoutDelays(g *topology.Graph) *topology.Graph {
	plain := &topology.Graph{Nodes: g.Nodes, Links: slices.Clone(g.Links)}
	for i := range plain.Links {
		plain.Links[i].Delay = 0
	}
	return plain
}

// findAsPublished is findRecovery where nothing that the LSP holds counts as room,
// not even on the arcs before the fault, which a local reroute keeps.
func (c *Controller) findAsPublished(l *lspState, _ *scheme.Scheme, cut topology.Path, hop int) topology.Path {
	for _, a := range l.held {
		if c.survey.isOpen(a) {
			c.survey.marks[a] = unmarked
		}
	}
	if hop > 0 && c.workingPath(&l.request, cut[:hop]) == nil {
		return nil
	}
	return c.survey.find(func() topology.Path {
		return c.finder.Shortest(route.Query{From: c.graph.From(cut[hop]), To: l.request.To, Usable: c.demand.HasRoom})
	})
}
