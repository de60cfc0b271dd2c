package controlplane

import (
	"cmp"
	"slices"

	"mplslab/controlplane/bandwidth"
	"mplslab/controlplane/internal/route"
	"mplslab/controlplane/topology"
)

// This file is facility backup (RFC 4090 section 3.2). It is not with the other
// schemes because its bypasses belong to the network, and not to one LSP.
//
// The controller cannot tell a repair point which bypass to use for an LSP. It
// only chooses which bypasses exist, and sizes each for all that will be bound.

// bypassClass has the strongest holding priority, so that no LSP preempts a bypass.
var bypassClass = teClass{}

// Bypasses returns the bypass tunnels. Placing an LSP may add, move, resize and
// remove them, and so changes the indices in the placements of earlier LSPs.
func (c *Controller) Bypasses() []Bypass {
	bypasses := slices.Clone(c.bypasses)
	for i := range bypasses {
		bypasses[i].Path = slices.Clone(bypasses[i].Path)
	}
	return bypasses
}

func (c *Controller) mergePoint(working topology.Path, hop int) topology.NodeID {
	return c.graph.To(working[min(hop+1, len(working)-1)])
}

// bypassTo returns the index of an arc's bypass that ends at a router, or -1.
func (c *Controller) bypassTo(arc topology.Arc, end topology.NodeID) int {
	if i, found := c.position(arc, end); found {
		return i
	}
	return -1
}

// position searches the bypasses, which are in order of arc and merge point.
func (c *Controller) position(arc topology.Arc, end topology.NodeID) (int, bool) {
	return slices.BinarySearchFunc(c.bypasses, arc, func(b Bypass, arc topology.Arc) int {
		return cmp.Or(cmp.Compare(b.Protects, arc), cmp.Compare(c.end(b.Path), end))
	})
}

func (c *Controller) end(p topology.Path) topology.NodeID { return c.graph.To(p[len(p)-1]) }

// protect adds a rider to an arc. It reports false if the rider would be bound
// to a bypass that cannot take it; the caller must then undo the changes.
func (c *Controller) protect(arc topology.Arc, r rider) bool {
	next := c.graph.To(arc)
	c.riders[arc].add(r)
	oldNode, oldLink := Bypass{}, c.withdraw(arc, next)
	if r.merge != next {
		oldNode = c.withdraw(arc, r.merge)
	}
	groups := c.finder.Groups(arc.Link())

	// The riders to one merge point move together: all to a bypass of their
	// own, or all to the next-hop bypass, beside those that have none.
	link := c.size(arc, next, oldLink.Path, groups)
	if r.merge != next {
		node := c.sizeNode(arc, r.merge, oldNode.Path, oldLink, groups)
		if node != nil && (link.Path == nil || route.Exposure(node[0].Path, groups) <= route.Exposure(link.Path, groups)) {
			c.install(node...)
			return true
		}
	}
	if link.Path == nil && (oldNode.Path != nil || oldLink.Path != nil) {
		return false
	}
	c.install(link)
	return true
}

// sizeNode returns a next-next-hop bypass and what it leaves of the next-hop
// bypass, or nil. That only shrinks, so it keeps its route.
func (c *Controller) sizeNode(arc topology.Arc, merge topology.NodeID, old topology.Path, link Bypass, groups []route.Hazard) []Bypass {
	link.Bandwidth = 0
	needed := false
	for _, r := range c.riders[arc].parties {
		if r.merge != merge && c.bypassTo(arc, r.merge) < 0 {
			link.Bandwidth, needed = link.Bandwidth+r.rate, true
		}
	}
	if !needed {
		link.Path = nil
	}
	c.ledger.add(link.Path, bypassClass, link.Bandwidth)
	node := c.size(arc, merge, old, groups)
	c.ledger.add(link.Path, bypassClass, -link.Bandwidth)
	if node.Path == nil {
		return nil
	}
	return []Bypass{node, link}
}

// size returns the bypass of an arc to a router for all that would be bound to
// it: on its old route if that has room, else on the safest, else with none.
func (c *Controller) size(arc topology.Arc, end topology.NodeID, old topology.Path, groups []route.Hazard) Bypass {
	next := c.graph.To(arc)
	b, spent, skipped := Bypass{Protects: arc, Path: old}, 0, 1
	if end != next {
		skipped = 2
	}
	for _, r := range c.riders[arc].parties {
		if r.merge == end || end == next && c.bypassTo(arc, r.merge) < 0 {
			b.Bandwidth, spent = b.Bandwidth+r.rate, max(spent, r.hops-skipped)
		}
	}
	hasRoom := func(a topology.Arc) bool {
		return c.ledger.room(a, bypassClass.ct, bandwidth.Weakest, bandwidth.Idle) >= b.Bandwidth
	}
	if old == nil || spent+len(old) > route.MaxHops || slices.ContainsFunc(old, func(a topology.Arc) bool { return !hasRoom(a) }) {
		b.Path = c.finder.Safest(route.Query{From: c.graph.From(arc), To: end, Spent: spent, Usable: func(a topology.Arc) bool {
			return a.Link() != arc.Link() && (end == next || c.graph.To(a) != next) && c.survey.isOpen(a) && hasRoom(a)
		}}, groups)
	}
	return b
}

// shrink fits an arc's bypasses to the riders that it has left.
func (c *Controller) shrink(arc topology.Arc) {
	next := c.graph.To(arc)
	var kept []Bypass
	first, _ := c.position(arc, 0)
	for _, b := range c.bypasses[first:] {
		if b.Protects != arc {
			break
		}
		end, used := c.end(b.Path), false
		b.Bandwidth = 0
		for _, r := range c.riders[arc].parties {
			if r.merge == end || end == next && c.bypassTo(arc, r.merge) < 0 {
				b.Bandwidth, used = b.Bandwidth+r.rate, true
			}
		}
		if used {
			kept = append(kept, b)
		}
	}
	for first < len(c.bypasses) && c.bypasses[first].Protects == arc {
		c.withdraw(arc, c.end(c.bypasses[first].Path))
	}
	c.install(kept...)
}

// withdraw takes a bypass out of the network and returns it, if there is one.
func (c *Controller) withdraw(arc topology.Arc, end topology.NodeID) (b Bypass) {
	if i := c.bypassTo(arc, end); i >= 0 {
		b = c.bypasses[i]
		c.bypasses = slices.Delete(c.bypasses, i, i+1)
		c.ledger.add(b.Path, bypassClass, -b.Bandwidth)
	}
	return b
}

// install adds those of the bypasses that have a route.
func (c *Controller) install(bypasses ...Bypass) {
	for _, b := range bypasses {
		if b.Path != nil {
			i, _ := c.position(b.Protects, c.end(b.Path))
			c.bypasses = slices.Insert(c.bypasses, i, b)
			c.ledger.add(b.Path, bypassClass, b.Bandwidth)
		}
	}
}
