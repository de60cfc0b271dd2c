package controlplane

import (
	"slices"

	"mplslab/controlplane/topology"
)

func externalArcs(g *topology.Graph) (arcs []topology.Arc) {
	for a := range topology.Arc(2 * len(g.Links)) {
		if g.Nodes[g.From(a)].External || g.Nodes[g.To(a)].External {
			arcs = append(arcs, a)
		}
	}
	return arcs
}

// closeExternal keeps an LSP off the external nodes, which may run no RSVP at
// all. It leaves open the hops of a pinned path, and every way into the egress.
func (c *Controller) closeExternal(r *Request) {
	for _, a := range c.external {
		endsThere := c.graph.To(a) == r.To && c.graph.Nodes[r.To].External
		if !endsThere && !slices.Contains(r.Path, a) {
			c.survey.marks[a] = markClosed
		}
	}
}
