package controlplane

import (
	"mplslab/controlplane/internal/route"
	"mplslab/controlplane/topology"
)

// arcMark is what an arc is to the LSP that is being rerouted.
type arcMark uint8

const (
	unmarked     arcMark = iota
	markHeld             // by its working path or backups
	markRerouted         // by its earlier reroute
	markAvoided
)

// Reroute returns the shortest path with room from an LSP's ingress to its
// egress that keeps off some links, and reserves it in place of the LSP's
// earlier reroute. The working path stays reserved, for reversion, and what
// the LSP holds already counts as room (RFC 3209 section 2.5).
//
// If there is no such path, or the LSP was not placed, it returns nil and
// changes nothing. The controller knows of failures only from avoid, and does
// not remember them.
func (c *Controller) Reroute(lsp int, avoid []topology.LinkID) topology.Path {
	l := c.placed(lsp)
	if l == nil {
		return nil
	}
	clear(c.marks)
	for _, a := range l.held {
		c.marks[a] = markHeld
	}
	for _, a := range l.rerouted {
		c.marks[a] = markRerouted
	}
	for _, link := range avoid {
		if link >= 0 && int(link) < len(c.graph.Links) {
			c.marks[link.Forward()], c.marks[link.Forward().Reverse()] = markAvoided, markAvoided
		}
	}
	path := c.finder.Shortest(route.Query{From: l.from, To: l.to, Usable: func(a topology.Arc) bool {
		if mark := c.marks[a]; mark != unmarked {
			return mark != markAvoided
		}
		return c.ledger.free(a) >= l.rate
	}})
	if path == nil {
		return nil
	}
	c.Release(lsp)
	for _, a := range path {
		if c.marks[a] != markHeld {
			l.rerouted = append(l.rerouted, a)
		}
	}
	c.ledger.reserve(l.rerouted, l.rate)
	return path
}

// Release frees an LSP's reroute, if it has one. Its other paths stay reserved.
func (c *Controller) Release(lsp int) {
	if l := c.placed(lsp); l != nil {
		c.ledger.release(l.rerouted, l.rate)
		l.rerouted = l.rerouted[:0]
	}
}

func (c *Controller) placed(lsp int) *lspState {
	if lsp < 0 || lsp >= len(c.lsps) || c.lsps[lsp].held == nil {
		return nil
	}
	return &c.lsps[lsp]
}
