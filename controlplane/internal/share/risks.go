// Package share lets backups that no single failure needs together hold the
// same bandwidth, and routes LSPs so that they do. It follows chapter 3 of
// Jorge (2007), which builds on Kodialam and Lakshman (2001, 2003).
package share

import (
	"slices"

	"mplslab/controlplane/internal/disjoint"
	"mplslab/controlplane/internal/walk"
	"mplslab/controlplane/topology"
)

// Risk is something that can fail, numbered from zero.
type Risk uint32

// Mode says what fails as one.
type Mode = disjoint.Mode

// The modes. Each is stronger than the one before it.
const (
	Arc  = disjoint.Arc  // one direction of a link, as in the published algorithms
	Link = disjoint.Link // a link, or an SRLG
	Node = disjoint.Node // those, or a router
)

// Risks numbers what can fail in a graph. It may be used concurrently.
type Risks struct {
	mode   Mode
	head   []topology.NodeID // by arc
	groups [][]int           // by link
	// The links or arcs come first.
	firstGroup, firstNode, count int
}

// NewRisks numbers the arcs of a graph, or its links and SRLGs, and in Node mode its routers too.
func NewRisks(g *topology.Graph, m Mode) *Risks {
	x := walk.NewIndex(g)
	r := &Risks{mode: m, head: x.Head, groups: x.Groups, firstGroup: len(g.Links), firstNode: len(g.Links) + len(x.Members)}
	switch m {
	case Arc:
		r.count = len(x.Head)
	case Link:
		r.count = r.firstNode
	case Node:
		r.count = r.firstNode + len(g.Nodes)
	}
	return r
}

// Count returns the number of risks.
func (r *Risks) Count() int { return r.count }

// Append adds the risks of a working arc that are not in the list yet. The
// egress is no risk, since nothing could be saved from its failure.
func (r *Risks) Append(to []Risk, a topology.Arc, egress topology.NodeID) []Risk {
	if r.mode == Arc {
		return include(to, int(a))
	}
	to = include(to, int(a.Link()))
	for _, group := range r.groups[a.Link()] {
		to = include(to, r.firstGroup+group)
	}
	if r.mode == Node && r.head[a] != egress {
		to = include(to, r.firstNode+int(r.head[a]))
	}
	return to
}

func include(risks []Risk, number int) []Risk {
	if slices.Contains(risks, Risk(number)) {
		return risks
	}
	return append(risks, Risk(number))
}
