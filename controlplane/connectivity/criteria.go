// Package connectivity picks detours for a fault whose place is not known:
// traffic goes by a third router, chosen beforehand from a well-connected part
// of the network. It also counts the faults that such detours get round.
//
// Cuts count links, parallel ones each, whatever their metric and direction.
// Routes obey metrics and one-way links, and pass through no external router.
package connectivity

import (
	"cmp"
	"slices"

	"mplslab/controlplane/topology"
)

// Criteria say how well each router of a graph is connected. They are safe for
// concurrent use, while the graph does not change.
type Criteria struct {
	*network
	connectivity []int
	component    [][]topology.NodeID
}

// New returns the exact criteria, from a cut tree.
func New(g *topology.Graph) *Criteria {
	n := newNetwork(g)
	c := &Criteria{network: n}
	c.connectivity, c.component = n.cutTree().criteria()
	return c
}

// Connectivity returns the most paths without a common link that join a router
// to any one other. It is 0 for a router with no link.
func (c *Criteria) Connectivity(v topology.NodeID) int { return c.connectivity[v] }

// Component returns, in order, a router and those to which it has as many such
// paths as its connectivity. Components nest, and need not be connected.
func (c *Criteria) Component(v topology.NodeID) []topology.NodeID {
	return slices.Clone(c.component[v])
}

// compare puts the better connected router first.
func (c *Criteria) compare(u, v topology.NodeID) int {
	return cmp.Or(c.connectivity[v]-c.connectivity[u], len(c.component[v])-len(c.component[u]))
}
