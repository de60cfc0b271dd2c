package controlplane

import (
	"slices"

	"mplslab/controlplane/internal/route"
	"mplslab/controlplane/internal/scheme"
	"mplslab/controlplane/topology"
)

// Reroute returns the shortest path with room from an LSP's ingress to its
// egress that keeps off some links and, where it can, off their SRLGs. Unless
// the scheme is unreserved it reserves that in place of the LSP's earlier
// reroute. The working path stays reserved, for reversion, and what the LSP
// holds already counts as room (RFC 3209 section 2.5).
//
// If there is no such path, or the LSP was not placed, it returns nil and
// changes nothing. The controller knows of failures only from avoid, and does
// not remember them.
func (c *Controller) Reroute(lsp int, avoid []topology.LinkID) topology.Path {
	l := c.placed(lsp)
	if l == nil {
		return nil
	}
	c.survey(l, avoid)
	path := c.finder.Safest(route.Query{From: l.request.From, To: l.request.To, Usable: func(a topology.Arc) bool {
		return c.takesBackup(l, a)
	}}, c.finder.Groups(avoid...))
	if path != nil {
		l.reroute = append(l.reroute[:0], path...)
		c.account(l)
	}
	return path
}

// LocalRoute is [Controller.Reroute] from a router on the working path, for a
// local reroute or in place of a detour that has failed. It replaces that
// router's earlier route or detour. The route keeps off the router's own
// working link, and survives merging: once on an arc of the working path or of
// another router's route it follows that, which must be clear of avoid too.
//
// It returns nil, and changes nothing, if there is no such route, or if the
// router is the egress or is not on the working path.
func (c *Controller) LocalRoute(lsp int, from topology.NodeID, avoid []topology.LinkID) topology.Path {
	l, hop := c.repairPoint(lsp, from)
	if l == nil {
		return nil
	}
	hazards := c.finder.Groups(avoid...)
	if l.scheme.Model == scheme.Protection {
		hazards = append(hazards, scheme.Hazards(c.finder, l.plan.Working, hop)...)
	}
	c.survey(l, avoid)
	usable := func(a topology.Arc) bool { return c.takesBackup(l, a) }
	path := c.merges(l, hop, nil).Detour(hop, usable, avoid, hazards)
	if path == nil {
		// Detours that were cut together would each bar the way of the other's
		// successor, although their routers are about to give them all up.
		path = c.merges(l, hop, avoid).Detour(hop, usable, avoid, hazards)
	}
	if path != nil {
		l.local[hop] = slices.Clone(path)
		c.account(l)
	}
	return path
}

// merges returns the routes that a hop's new route has to merge with, leaving
// out the detours of the placement that use a cut link.
func (c *Controller) merges(l *lspState, hop int, cut route.Hazard) *scheme.Merges {
	m := scheme.NewMerges(c.finder, l.plan.Working)
	for other, p := range l.local {
		if other != hop {
			m.Add(p)
		}
	}
	for other, p := range l.local {
		if detour := l.signalled(other); other != hop && p == nil && !cut.Hits(detour) {
			m.Add(detour)
		}
	}
	return m
}

// TakeDetour makes a router's precomputed route its local route, and reserves
// it. If there is none, or other LSPs have taken its room so that routers will
// refuse it, it changes nothing and returns false.
func (c *Controller) TakeDetour(lsp int, from topology.NodeID) bool {
	l, hop := c.repairPoint(lsp, from)
	if l == nil || l.scheme.Repair != scheme.Precomputed || l.plan.Detours[hop] == nil {
		return false
	}
	c.survey(l, nil)
	if slices.ContainsFunc(l.plan.Detours[hop], func(a topology.Arc) bool { return !c.takesBackup(l, a) }) {
		return false
	}
	l.local[hop] = l.plan.Detours[hop]
	c.account(l)
	return true
}

// ReleaseLocal frees a router's local route, if it has one. A detour that the
// route replaced is reserved again, as by [Controller.Restore].
func (c *Controller) ReleaseLocal(lsp int, from topology.NodeID) {
	if l, hop := c.repairPoint(lsp, from); l != nil {
		l.local[hop] = nil
		c.account(l)
	}
}

// Release frees an LSP's reroute and all its local routes, which leaves it
// holding its placement.
func (c *Controller) Release(lsp int) {
	if l := c.placed(lsp); l != nil {
		c.adopt(l, l.plan)
	}
}

// repairPoint returns an LSP and the hop of its working path that leaves a
// router, or nil.
func (c *Controller) repairPoint(lsp int, from topology.NodeID) (*lspState, int) {
	if l := c.placed(lsp); l != nil {
		if hop := slices.IndexFunc(l.plan.Working, func(a topology.Arc) bool { return c.graph.From(a) == from }); hop >= 0 {
			return l, hop
		}
	}
	return nil, 0
}
