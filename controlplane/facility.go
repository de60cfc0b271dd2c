package controlplane

import (
	"cmp"
	"fmt"
	"slices"

	"mplslab/controlplane/bandwidth"
	"mplslab/controlplane/internal/route"
	"mplslab/controlplane/internal/scheme"
	"mplslab/controlplane/topology"
)

// This file is facility backup (RFC 4090 section 3.2). It is not with the other
// schemes because its bypasses belong to the network, and not to one LSP.
//
// The controller cannot tell a repair point which bypass to use for an LSP. It
// only chooses which bypasses exist, and sizes each for all that will be bound.

// rider is an LSP under facility backup, as one arc of its first working path sees it.
type rider struct {
	merge topology.NodeID // the next-next hop, or the next if that is the egress
	rate  bandwidth.Rate
	hops  int // of the working path
}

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

// bind does as the repair points do, while some links are down.
func (c *Controller) bind(working topology.Path, down route.Hazard) (bypasses, bare []int) {
	for hop, arc := range working {
		bound := -1
		for _, end := range []topology.NodeID{c.mergePoint(working, hop), c.graph.To(arc)} {
			if i := c.bypassTo(arc, end); i >= 0 && !down.Hits(c.bypasses[i].Path) {
				bound = i
				break
			}
		}
		if bypasses = append(bypasses, bound); bound < 0 {
			bare = append(bare, hop)
		}
	}
	return bypasses, bare
}

// planFacility makes room in the bypasses for an LSP, or else changes nothing
// and says why it is blocked. The LSP cannot be left bare on an arc whose bypass
// is unable to grow: it would be bound all the same, and take the bandwidth of
// the others. So it keeps off that arc.
func (c *Controller) planFacility(r Request, s scheme.Scheme, d scheme.Demand) (plan scheme.Plan, blocked string) {
	var full []topology.Arc
	for working := d.Working; working != nil; {
		reserved, bypasses := slices.Clone(c.ledger.reserved), slices.Clone(c.bypasses)
		c.ledger.reserve(working, r.Bandwidth)
		hop := 0
		for ; hop < len(working); hop++ {
			if !c.protect(working[hop], rider{c.mergePoint(working, hop), r.Bandwidth, len(working)}) {
				break
			}
		}
		c.ledger.release(working, r.Bandwidth)
		plan = scheme.Plan{Working: working}
		_, plan.Bare = c.bind(working, nil)
		if hop == len(working) && (plan.Bare == nil || !r.RequireProtection) {
			return plan, ""
		}

		c.ledger.reserved, c.bypasses = reserved, bypasses
		for _, a := range working[:hop] {
			c.riders[a] = c.riders[a][:len(c.riders[a])-1]
		}
		if hop == len(working) {
			return scheme.Plan{}, c.whyBare(r, s, plan)
		}
		if full = append(full, working[hop]); d.Pinned {
			break
		}
		working = c.finder.Shortest(route.Query{From: r.From, To: r.To, Usable: func(a topology.Arc) bool {
			return d.HasRoom(a) && !slices.Contains(full, a)
		}})
	}
	return scheme.Plan{}, fmt.Sprintf("the LSP would share the bypass of %s, which has no route with room for another %s",
		c.describe(full[0]), r.Bandwidth)
}

// protect adds a rider to an arc. It reports false if the rider would be bound
// to a bypass that cannot take it; the caller must then undo the changes.
func (c *Controller) protect(arc topology.Arc, r rider) bool {
	next := c.graph.To(arc)
	c.riders[arc] = append(c.riders[arc], r)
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
		c.riders[arc] = c.riders[arc][:len(c.riders[arc])-1]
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
	for _, r := range c.riders[arc] {
		if r.merge != merge && c.bypassTo(arc, r.merge) < 0 {
			link.Bandwidth, needed = link.Bandwidth+r.rate, true
		}
	}
	if !needed {
		link.Path = nil
	}
	c.ledger.reserve(link.Path, link.Bandwidth)
	node := c.size(arc, merge, old, groups)
	c.ledger.release(link.Path, link.Bandwidth)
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
	for _, r := range c.riders[arc] {
		if r.merge == end || end == next && c.bypassTo(arc, r.merge) < 0 {
			b.Bandwidth, spent = b.Bandwidth+r.rate, max(spent, r.hops-skipped)
		}
	}
	hasRoom := c.ledger.roomFor(b.Bandwidth)
	if old == nil || spent+len(old) > route.MaxHops || slices.ContainsFunc(old, func(a topology.Arc) bool { return !hasRoom(a) }) {
		b.Path = c.finder.Safest(route.Query{From: c.graph.From(arc), To: end, Spent: spent, Usable: func(a topology.Arc) bool {
			return a.Link() != arc.Link() && (end == next || c.graph.To(a) != next) && hasRoom(a)
		}}, groups)
	}
	return b
}

// withdraw takes a bypass out of the network and returns it, if there is one.
func (c *Controller) withdraw(arc topology.Arc, end topology.NodeID) (b Bypass) {
	if i := c.bypassTo(arc, end); i >= 0 {
		b = c.bypasses[i]
		c.bypasses = slices.Delete(c.bypasses, i, i+1)
		c.ledger.release(b.Path, b.Bandwidth)
	}
	return b
}

// install adds those of the bypasses that have a route.
func (c *Controller) install(bypasses ...Bypass) {
	for _, b := range bypasses {
		if b.Path != nil {
			i, _ := c.position(b.Protects, c.end(b.Path))
			c.bypasses = slices.Insert(c.bypasses, i, b)
			c.ledger.reserve(b.Path, b.Bandwidth)
		}
	}
}
