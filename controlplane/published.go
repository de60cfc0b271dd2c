package controlplane

import (
	"slices"

	"mplslab/controlplane/bandwidth"
	"mplslab/controlplane/internal/route"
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

// findAsPublished is findRecovery where nothing that the LSP holds counts as room for the new route.
func (c *Controller) findAsPublished(l *lspState, cut topology.Path, hop int) topology.Path {
	for _, a := range l.held {
		if c.survey.isOpen(a) {
			c.survey.marks[a] = unmarked
		}
	}
	if hop > 0 && !c.wouldAdmitAgain(l, cut[:hop]) {
		return nil
	}
	return c.survey.find(func() topology.Path {
		return c.finder.Shortest(route.Query{From: c.graph.From(cut[hop]), To: l.request.To, Usable: c.demand.HasRoom})
	})
}

// wouldAdmitAgain tests the arcs before the fault, which a local reroute keeps. The thesis ends
// an LSP if the model would no longer grant it the bandwidth that it is using there.
func (c *Controller) wouldAdmitAgain(l *lspState, kept topology.Path) bool {
	r := &l.request
	held := slices.DeleteFunc(slices.Clone(kept), func(a topology.Arc) bool { return !slices.Contains(l.held, a) })
	slices.Sort(held)
	held = slices.Compact(held) // after an earlier recovery, a walk may pass an arc twice
	c.ledger.add(held, r.teClass(), -r.Bandwidth)
	defer c.ledger.add(held, r.teClass(), r.Bandwidth)
	return c.workingPath(r, kept) != nil
}

// RecoveryBandwidth returns what an LSP has taken at a fault beside its working path, summed
// over arcs: the thesis's expression 5.11 for rerouting. It is zero if its backups had reserved
// all that it needed, or if it has given up its working path.
func (f *Flows) RecoveryBandwidth(lsp int) bandwidth.Rate {
	l := f.c.placed(lsp)
	if l == nil {
		return 0
	}
	arcs := 0
	for _, a := range slices.Concat(l.doubled, l.occupied) {
		if !slices.Contains(l.plan.Working, a) {
			arcs++
		}
	}
	return l.request.Bandwidth * bandwidth.Rate(arcs)
}
