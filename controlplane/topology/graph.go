// Package topology is the graph of a network, and the importers of topology files.
package topology

import (
	"time"

	"mplslab/controlplane/bandwidth"
)

// NodeID is an index into [Graph.Nodes].
type NodeID int

// LinkID is an index into [Graph.Links].
type LinkID int

// Graph is a network. Links may be parallel; none is a loop.
type Graph struct {
	Nodes []Node
	Links []Link
	// Drawing says that the nodes' coordinates are places in a picture, in a
	// unit of its own. Otherwise they are degrees.
	Drawing bool
}

// Node is a router.
type Node struct {
	Name string
	// AS is the number of an autonomous system, in a graph whose links have relationships.
	AS ASN `json:",omitempty"`
	// External marks someone else's router. A controller of routers takes an LSP
	// there only if it ends there or is pinned through it.
	External bool
	// X and Y are the longitude and the latitude, or see [Graph.Drawing]. They
	// mean nothing unless Located is set.
	X, Y    float64
	Located bool
}

// Link joins two routers. It is the same in both directions.
type Link struct {
	Name               string // may be empty
	A, B               NodeID
	Capacity           bandwidth.Rate // each way
	Delay              time.Duration
	LengthKm           float64 // as stated, or else by great circle; 0 if not known
	Metric             int
	SRLGs              []string
	FailureProbability float64
	OneWay             bool // LSPs may use it only from A to B
	MTU                int  // for users' packets with their labels; 0 for the largest
	// Relationship is what A is to B. All of a graph's links have one, or none has.
	Relationship Relationship `json:",omitempty"`
}

// Arc is one direction of a link. The arcs of a graph are numbered from zero.
type Arc int

// Forward returns the arc from the link's A to its B.
func (l LinkID) Forward() Arc { return Arc(2 * l) }

// Link returns the link that an arc is a direction of.
func (a Arc) Link() LinkID { return LinkID(a / 2) }

// Reverse returns the other direction.
func (a Arc) Reverse() Arc { return a ^ 1 }

// From returns the router that sends on an arc.
func (g *Graph) From(a Arc) NodeID {
	l := &g.Links[a.Link()]
	if a == a.Link().Forward() {
		return l.A
	}
	return l.B
}

// To returns the router that receives on an arc.
func (g *Graph) To(a Arc) NodeID { return g.From(a.Reverse()) }

// Outgoing returns, for each node, the arcs that leave it, in order.
func (g *Graph) Outgoing() [][]Arc {
	out := make([][]Arc, len(g.Nodes))
	for a := range Arc(2 * len(g.Links)) {
		out[g.From(a)] = append(out[g.From(a)], a)
	}
	return out
}

// Path is a run of arcs, each starting where the one before it ends.
type Path []Arc

// Names returns the names of the routers along a path, both ends included.
func (g *Graph) Names(p Path) []string {
	names := make([]string, 0, len(p)+1)
	for i, a := range p {
		if i == 0 {
			names = append(names, g.Nodes[g.From(a)].Name)
		}
		names = append(names, g.Nodes[g.To(a)].Name)
	}
	return names
}

// Delay returns the sum of the delays along a path.
func (g *Graph) Delay(p Path) time.Duration {
	var sum time.Duration
	for _, a := range p {
		sum += g.Links[a.Link()].Delay
	}
	return sum
}
