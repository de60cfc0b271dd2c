package controlplane

import (
	"cmp"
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
// changes nothing. It knows of failures only from avoid, and does not remember them.
func (c *Controller) Reroute(lsp int, avoid []topology.LinkID) topology.Path {
	l := c.placed(lsp)
	if l == nil {
		return nil
	}
	c.look(l, avoid, false)
	s := recoveryScheme(cmp.Or(l.acting, l.scheme))
	path := c.findReroute(l, s, avoid)
	if path != nil {
		l.reroute = backup{append(l.spare[:0], path...), s}
		l.spare = l.reroute.path
		c.account(l)
	}
	return path
}

// recoveryScheme returns the scheme by which a route is reserved after a fault, which is never shared.
func recoveryScheme(s *scheme.Scheme) *scheme.Scheme {
	if s.Shared {
		return scheme.Named("reroute")
	}
	return s
}

func (c *Controller) findReroute(l *lspState, s *scheme.Scheme, failed []topology.LinkID) topology.Path {
	return c.survey.find(func() topology.Path {
		return c.finder.Safest(route.Query{From: l.request.From, To: l.request.To, Usable: c.takesRecovery(s)}, c.finder.Groups(failed...))
	})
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
	c.look(l, avoid, false)
	s := cmp.Or(l.acting, l.at(hop))
	if s.Scope != scheme.Local {
		s = recoveryScheme(s)
	}
	path := c.findLocal(l, s, hop, avoid)
	if path != nil {
		l.setLocal(hop, backup{slices.Clone(path), s})
		c.account(l)
	}
	return path
}

func (c *Controller) findLocal(l *lspState, s *scheme.Scheme, hop int, failed []topology.LinkID) topology.Path {
	hazards := c.finder.Groups(failed...)
	if s.Model == scheme.Protection {
		hazards = append(hazards, scheme.Hazards(c.finder, l.plan.Working, hop)...)
	}
	return c.survey.find(func() topology.Path {
		if path := c.merges(l, hop, true).Detour(hop, c.takesRecovery(s), nil, hazards); path != nil {
			return path
		}
		// Detours that were cut together would each bar the way of the other's
		// successor, although their routers are about to give them all up.
		return c.merges(l, hop, false).Detour(hop, c.takesRecovery(s), nil, hazards)
	})
}

// merges returns the routes that a hop's new route has to merge with, perhaps
// leaving out the detours of the placement that are cut.
func (c *Controller) merges(l *lspState, hop int, withCut bool) *scheme.Merges {
	m := scheme.NewMerges(c.finder, l.plan.Working)
	for other, b := range l.local {
		if other != hop {
			m.Add(b.path)
		}
	}
	for other := range l.plan.Detours {
		if detour := l.signalled(other); other != hop && (l.local == nil || l.local[other].path == nil) && (withCut || c.survey.intact(detour)) {
			m.Add(detour)
		}
	}
	return m
}

// RecoveryRoute is [Controller.LocalRoute] for a router on the standby or the
// reroute, given what remains of that path from there. [Controller.ReleaseLocal] frees it.
func (c *Controller) RecoveryRoute(lsp int, rest topology.Path, avoid []topology.LinkID) topology.Path {
	l := c.placed(lsp)
	if l == nil || len(rest) == 0 {
		return nil
	}
	for _, whole := range []topology.Path{l.reroute.path, l.plan.Standby} {
		hop := len(whole) - len(rest)
		if hop < 0 || !slices.Equal(whole[hop:], rest) {
			continue
		}
		c.look(l, avoid, false)
		s := recoveryScheme(cmp.Or(l.acting, l.scheme))
		path := c.findOff(whole, hop, s, avoid)
		if path != nil {
			c.dropFurther(l, c.graph.From(rest[0]))
			l.further = append(l.further, backup{slices.Clone(path), s})
			c.account(l)
		}
		return path
	}
	return nil
}

// findOff returns a route to the egress round a hop of a recovery path.
func (c *Controller) findOff(p topology.Path, hop int, s *scheme.Scheme, failed []topology.LinkID) topology.Path {
	return c.survey.find(func() topology.Path {
		return scheme.NewMerges(c.finder, p).Detour(hop, c.takesRecovery(s), nil, c.finder.Groups(failed...))
	})
}

func (c *Controller) dropFurther(l *lspState, from topology.NodeID) {
	l.further = slices.DeleteFunc(l.further, func(b backup) bool { return c.graph.From(b.path[0]) == from })
}

// TakeDetour makes a router's precomputed route its local route, and reserves
// it. If there is none, or other LSPs have taken its room so that routers will
// refuse it, it changes nothing and returns false.
func (c *Controller) TakeDetour(lsp int, from topology.NodeID) bool {
	l, hop := c.repairPoint(lsp, from)
	if l == nil {
		return false
	}
	c.look(l, nil, false)
	path := c.precomputed(l, hop)
	if path != nil {
		l.setLocal(hop, backup{path, l.at(hop)})
		c.account(l)
	}
	return path != nil
}

// precomputed returns a hop's route if it has one that can still be signalled.
func (c *Controller) precomputed(l *lspState, hop int) topology.Path {
	if l.at(hop).Repair != scheme.Precomputed || l.plan.Detours[hop] == nil {
		return nil
	}
	return c.workingPath(&l.request, l.plan.Detours[hop])
}

// ReleaseLocal frees a router's local routes, if it has any. A detour that one
// replaced is reserved again, as by [Controller.Restore].
func (c *Controller) ReleaseLocal(lsp int, from topology.NodeID) {
	l := c.placed(lsp)
	if l == nil {
		return
	}
	if _, hop := c.repairPoint(lsp, from); hop >= 0 && l.local != nil {
		l.local[hop] = backup{}
	}
	c.dropFurther(l, from)
	if l.reroute.path == nil && len(l.further) == 0 && !slices.ContainsFunc(l.local, func(b backup) bool { return b.path != nil }) {
		l.acting = nil
	}
	c.charge(l)
}

// Release frees an LSP's reroute and all its local routes, and ends the choice
// of stage F, which leaves it with its placement.
func (c *Controller) Release(lsp int) {
	if l := c.placed(lsp); l != nil {
		l.recovery = recovery{}
		c.charge(l)
	}
}

// repairPoint returns an LSP and the hop of its working path that leaves a
// router, or nil and -1.
func (c *Controller) repairPoint(lsp int, from topology.NodeID) (*lspState, int) {
	if l := c.placed(lsp); l != nil {
		if hop := slices.IndexFunc(l.plan.Working, func(a topology.Arc) bool { return c.graph.From(a) == from }); hop >= 0 {
			return l, hop
		}
	}
	return nil, -1
}
