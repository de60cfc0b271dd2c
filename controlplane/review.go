package controlplane

import (
	"slices"

	"mplslab/controlplane/internal/route"
	"mplslab/controlplane/internal/scheme"
	"mplslab/controlplane/rules"
	"mplslab/controlplane/topology"
)

// Review runs stage O for an LSP that some failed links have harmed, and does as it
// says (RFC 3469 section 2.2.3): nothing; or new backups for the path that the traffic
// is on; or a new working path and new backups. What the LSP holds counts as room, as it
// does for make-before-break (RFC 3209 section 2.5), and afterwards it holds the new paths alone.
//
// A pinned path is kept if it is clear of avoid and has room. Bare hops are accepted even if
// the request required protection, since the LSP is up already. No bypass is
// made, moved or resized, and those that use an avoided link protect nothing.
//
// If there is no working path it changes nothing.
func (c *Controller) Review(lsp int, avoid []topology.LinkID) (p Placement, changed bool, steps []rules.Step, err error) {
	l := c.placed(lsp)
	if l == nil {
		return Placement{}, false, nil, nil
	}
	c.look(l, avoid, false)
	fault, _ := c.locate(l)
	changed, err = c.review(l, fault)
	if steps = c.adviser.engine.Steps(); !changed {
		return Placement{}, false, steps, err
	}
	l.avoided = slices.Clone(avoid)
	return c.Placement(lsp), true, steps, nil
}

// review is for the LSP that is being surveyed.
func (c *Controller) review(l *lspState, fault rules.Fault) (changed bool, err error) {
	advice, err := c.advise(l, fault)
	if err != nil || advice.Action == rules.Keep {
		return false, err
	}
	var pinned topology.Path
	if advice.Action == rules.Protect {
		if pinned = c.surviving(l); pinned == nil {
			return false, nil
		}
		pinned = scheme.Straighten(c.graph, pinned)
	}
	before := l.setting
	if advice.Scheme != "" {
		l.choice = rules.Named(advice.Scheme)
	}
	if changed, err = c.replace(l, pinned, c.mode != forRouters); !changed {
		l.setting = before
	}
	return changed, err
}

// replace places the surveyed LSP afresh, on a given working path if there is one.
func (c *Controller) replace(l *lspState, pinned topology.Path, mayBuild bool) (bool, error) {
	r, reach := &l.request, c.survey.reach
	if pinned == nil && len(r.Path) > 0 {
		if pinned = c.workingPath(r, r.Path); pinned == nil {
			c.survey.reach = reach
		}
	}
	working := c.workingPath(r, pinned)
	if working == nil || len(working) > route.MaxHops {
		return false, nil
	}
	// In a study, an LSP that stayed on a recovery path has had the scheme that put it there.
	had, before := l.scheme, savedBypasses{}
	l.scheme = scheme.Named(l.choice.Scheme())
	if mayBuild && len(l.rides) > 0 {
		before = c.saveBypasses(l)
		c.alight(l, nil)
	}
	plan, err := c.design(l, c.demandFor(l, working, pinned != nil), mayBuild)
	if l.blocked = ""; plan.Working == nil {
		l.scheme = had
		c.restoreBypasses(l, before)
		return false, err
	}
	c.settle(l, plan)
	return true, nil
}

// Restore puts back the placement that an LSP had before any review, and frees
// all else that it holds. It asks for no room, so that LSPs which have taken
// each other's places can be restored in any order; until they all are, an arc
// may be overbooked.
func (c *Controller) Restore(lsp int) {
	if l := c.placed(lsp); l != nil {
		c.adopt(l, l.first.plan)
		l.setting, l.avoided = l.first, nil
		c.charge(l)
	}
}
