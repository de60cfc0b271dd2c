package controlplane

import (
	"slices"

	"mplslab/controlplane/internal/route"
	"mplslab/controlplane/internal/scheme"
	"mplslab/controlplane/topology"
)

// Replace re-optimises an LSP (RFC 3469 section 2.2.3): it gives it a new
// working path and new backups under the same scheme, all off some links. What
// the LSP holds counts as room, as it does for make-before-break (RFC 3209
// section 2.5), and afterwards it holds the new paths alone.
//
// A pinned path is kept if it is clear of avoid. Bare hops are accepted even if
// the request required protection, since the LSP is up already. No bypass is
// made, moved or resized, and those that use an avoided link protect nothing.
//
// If there is no working path it changes nothing and returns false.
func (c *Controller) Replace(lsp int, avoid []topology.LinkID) (Placement, bool) {
	l := c.placed(lsp)
	if l == nil {
		return Placement{}, false
	}
	c.survey(l, avoid)
	r := l.request
	d := scheme.Demand{
		Finder: c.finder, From: r.From, To: r.To, Working: r.Path,
		Pinned:      len(r.Path) > 0 && !route.Hazard(avoid).Hits(r.Path),
		HasRoom:     func(a topology.Arc) bool { return c.hasRoom(l, a) },
		TakesBackup: func(a topology.Arc) bool { return c.takesBackup(l, a) },
	}
	if !d.Pinned {
		d.Working = c.finder.Shortest(route.Query{From: r.From, To: r.To, Usable: d.HasRoom})
	}
	if d.Working == nil || slices.ContainsFunc(d.Working, func(a topology.Arc) bool { return !d.HasRoom(a) }) {
		return Placement{}, false
	}
	l.avoided = slices.Clone(avoid)
	c.adopt(l, l.scheme.Plan(d))
	return c.Placement(lsp), true
}

// Restore puts back an LSP's first placement and its reservations, and frees
// all else that it holds. It asks for no room, so that LSPs which have taken
// each other's places can be restored in any order; until they all are, an arc
// may be overbooked.
func (c *Controller) Restore(lsp int) {
	if l := c.placed(lsp); l != nil {
		l.avoided = nil
		c.adopt(l, l.first)
	}
}
