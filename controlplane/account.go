package controlplane

import (
	"slices"

	"mplslab/controlplane/internal/scheme"
	"mplslab/controlplane/topology"
)

// This file derives what an LSP reserves from its paths. Every change of a
// path is followed by charge, so the ledger cannot drift from them.

// claims is the memory in which the arcs of one LSP are gathered.
type claims struct {
	at    []claim // by arc
	round uint64
}

// claim says in which round an arc was last held, and last covered.
type claim struct {
	held, covered uint64
	cover         int // its index in the LSP's covers
}

// charge makes the ledger hold an LSP's paths as they now stand, whether or not there is room.
func (c *Controller) charge(l *lspState) {
	class, rate := l.request.teClass(), l.request.Bandwidth
	c.ledger.add(l.held, class, -rate)
	fresh := len(l.covers) == 0 || l.admitted == c.admissions
	c.ledger.share(l.covers, class, -rate)
	l.held, l.covers = l.held[:0], l.covers[:0]
	c.claims.round++

	// An arc that the LSP holds for itself serves its shared backups too, so those come last.
	c.hold(l, l.plan.Working)
	c.holdBackup(l, backup{l.plan.Standby, l.scheme})
	c.holdBackup(l, l.reroute)
	hasLocal := l.plan.Detours != nil || l.local != nil
	for hop := 0; hasLocal && hop < len(l.plan.Working); hop++ {
		c.holdBackup(l, l.backupAt(hop))
	}
	for _, b := range l.further {
		c.holdBackup(l, b)
	}
	c.hold(l, l.occupied)
	l.held = append(l.held, l.doubled...)
	c.ledger.add(l.held, class, rate)

	if l.scheme.Shared && l.plan.Standby != nil {
		c.cover(l, l.plan.Standby, l.standsBy())
	}
	for hop := 0; hasLocal && hop < len(l.plan.Working); hop++ {
		if b := l.backupAt(hop); b.by.Shared {
			c.cover(l, b.path, l.plan.Working[hop:hop+1])
		}
	}
	if growth := c.ledger.share(l.covers, class, rate); fresh {
		l.growth = growth
	}
}

// standsBy returns the path that an LSP's standby was set up for.
func (l *lspState) standsBy() topology.Path {
	if l.plan.Working == nil {
		return l.lost
	}
	return l.plan.Working
}

func (c *Controller) holdBackup(l *lspState, b backup) {
	if b.path != nil && !b.by.Unreserved && !b.by.Shared {
		c.hold(l, b.path)
	}
}

func (c *Controller) hold(l *lspState, p topology.Path) {
	for _, a := range p {
		if at := &c.claims.at[a]; at.held != c.claims.round {
			at.held, l.held = c.claims.round, append(l.held, a)
		}
	}
}

// cover has each arc of a backup cover the risks of some working arcs.
func (c *Controller) cover(l *lspState, backup, protected topology.Path) {
	for _, a := range backup {
		at := &c.claims.at[a]
		if at.held == c.claims.round && (!l.plan.Overlays || !slices.Contains(l.plan.Working, a)) {
			continue
		}
		if at.covered != c.claims.round {
			at.covered, at.cover = c.claims.round, len(l.covers)
			if len(l.covers) == cap(l.covers) {
				l.covers = append(l.covers, cover{})
			}
			l.covers = l.covers[:at.cover+1] // the memory of an earlier list of risks is used again
			l.covers[at.cover] = cover{a, l.covers[at.cover].risks[:0]}
		}
		for _, p := range protected {
			l.covers[at.cover].risks = c.ledger.risks.Append(l.covers[at.cover].risks, p, l.request.To)
		}
	}
}

// takesRecovery returns the test of whether an arc can take a route that a scheme
// sets up after a fault. With no routers, even an unreserved one has to fit.
func (c *Controller) takesRecovery(s *scheme.Scheme) func(topology.Arc) bool {
	if s.Unreserved && c.mode == forRouters {
		return c.demand.IsOpen
	}
	return c.demand.HasRoom
}
