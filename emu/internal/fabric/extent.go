package fabric

import (
	"slices"

	"mplslab/controlplane/topology"
)

// Extent is the part of a graph that is built. The zero value is all of it.
// Nodes and links keep their numbers, and so their addresses, whatever is left out.
type Extent struct {
	nodes map[topology.NodeID]bool
	links map[topology.LinkID]bool
}

// Nothing returns an extent that has yet to be added to.
func Nothing() Extent {
	return Extent{map[topology.NodeID]bool{}, map[topology.LinkID]bool{}}
}

// AddNode adds a node to an extent that began as [Nothing].
func (e Extent) AddNode(n topology.NodeID) { e.nodes[n] = true }

// AddLink adds a link with its ends.
func (e Extent) AddLink(g *topology.Graph, l topology.LinkID) {
	e.links[l], e.nodes[g.Links[l].A], e.nodes[g.Links[l].B] = true, true, true
}

// HasNode reports whether a node is built.
func (e Extent) HasNode(n topology.NodeID) bool { return e.nodes == nil || e.nodes[n] }

// HasLink reports whether a link is built.
func (e Extent) HasLink(l topology.LinkID) bool { return e.links == nil || e.links[l] }

// Nodes lists those that are built.
func (e Extent) Nodes(g *topology.Graph) (nodes []topology.NodeID) {
	for n := range topology.NodeID(len(g.Nodes)) {
		if e.HasNode(n) {
			nodes = append(nodes, n)
		}
	}
	return nodes
}

// Links lists those that are built.
func (e Extent) Links(g *topology.Graph) (links []topology.LinkID) {
	for l := range topology.LinkID(len(g.Links)) {
		if e.HasLink(l) {
			links = append(links, l)
		}
	}
	return links
}

// LinkCount is the length of [Extent.Links].
func (e Extent) LinkCount(g *topology.Graph) int {
	if e.links == nil {
		return len(g.Links)
	}
	return len(e.links)
}

// Arcs returns a copy of some arcs without those that are not built.
func (e Extent) Arcs(arcs []topology.Arc) []topology.Arc {
	return slices.DeleteFunc(slices.Clone(arcs), func(a topology.Arc) bool { return !e.HasLink(a.Link()) })
}
