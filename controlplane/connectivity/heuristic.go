package connectivity

import (
	"slices"

	"mplslab/controlplane/topology"
)

// Estimated returns the criteria of the heuristic, which needs no cuts. Its
// connectivity is never above the exact one, and it has no components.
func (c *Criteria) Estimated() *Criteria {
	size := len(c.out)
	p := peeling{left: make([][]hop, size), gone: make([]bool, len(c.graph.Links)), visits: make([]visit, size)}
	for v, out := range c.out {
		p.left[v] = slices.Clone(out)
	}
	estimate := make([]int, size)
	for p.round(estimate) {
	}
	return &Criteria{c.network, estimate, make([][]topology.NodeID, size)}
}

// peeling takes a graph apart in rounds. Each removes a depth-first tree of every
// part, and enough other links to put on a cycle all of the tree that can be.
type peeling struct {
	left   [][]hop
	gone   []bool // by link
	visits []visit
}

type visit struct {
	depth   int // from 1, and 0 before the visit
	parent  topology.NodeID
	covered bool // the link to the parent is on a cycle
	onCycle bool
}

// backLink leads from a router to one of its ancestors.
type backLink struct {
	link  topology.LinkID
	from  topology.NodeID
	depth int // of the ancestor
}

// round adds 2 for a router on a cycle, and 1 for any other that still has a link. It reports whether there was any.
func (p *peeling) round(estimate []int) (peeled bool) {
	clear(p.visits)
	for v := range topology.NodeID(len(p.left)) {
		if p.visits[v].depth == 0 && len(p.left[v]) > 0 {
			p.visits[v].depth, peeled = 1, true
			p.descend(v)
		}
	}
	for v, at := range p.visits {
		if at.onCycle {
			estimate[v] += 2
		} else if at.depth > 0 {
			estimate[v]++
		}
		p.left[v] = slices.DeleteFunc(p.left[v], func(h hop) bool { return p.gone[h.arc.Link()] })
	}
	return peeled
}

// descend returns the link from u's subtree that comes nearest to the root, from
// the lowest router if several do. It has u's own depth if none leaves the subtree.
func (p *peeling) descend(u topology.NodeID) backLink {
	depth := p.visits[u].depth
	best := backLink{depth: depth}
	for _, h := range p.left[u] {
		if p.gone[h.arc.Link()] {
			continue
		}
		back := backLink{h.arc.Link(), u, p.visits[h.to].depth}
		if back.depth == 0 {
			p.gone[back.link], p.visits[h.to] = true, visit{depth: depth + 1, parent: u}
			back = p.descend(h.to)
		}
		if back.depth < best.depth || back.depth == best.depth && back.from < best.from {
			best = back
		}
	}
	if best.depth < depth && !p.visits[u].covered {
		p.gone[best.link] = true
		for v := &p.visits[best.from]; v.depth > best.depth; v = &p.visits[v.parent] {
			v.covered, v.onCycle, p.visits[v.parent].onCycle = true, true, true
		}
	}
	return best
}
