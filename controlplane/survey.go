package controlplane

import (
	"mplslab/controlplane/bandwidth"
	"mplslab/controlplane/internal/scheme"
	"mplslab/controlplane/internal/share"
	"mplslab/controlplane/topology"
)

// arcMark is what an arc is to the LSP that is being given a route.
type arcMark uint8

const (
	unmarked arcMark = iota
	markHeld
	markClosed
)

// survey is the network as one LSP sees it while it is given a route. The
// controller reuses one, so as not to allocate inside a measured recovery time.
type survey struct {
	ledger  *ledger
	request *Request
	// reach is the pass of Loan CSPF that is under way, and widest the last that is allowed.
	reach, widest bandwidth.Reach
	marks         []arcMark // by arc

	rooms, active []bandwidth.Rate // by arc, for the shared schemes
}

// look starts a survey for an LSP. It closes the one-way links' other
// directions, the links to avoid and, if asked, the arcs that are down.
func (c *Controller) look(l *lspState, avoid []topology.LinkID, down bool) {
	s := &c.survey
	s.request, s.reach, s.widest = &l.request, c.firstReach, bandwidth.Preempting
	clear(s.marks)
	for _, a := range l.held {
		s.marks[a] = markHeld
	}
	s.close(c.oneWay)
	c.closeExternal(&l.request)
	if down {
		s.close(c.down)
	}
	for _, link := range avoid {
		if link >= 0 && int(link) < len(c.graph.Links) {
			s.marks[link.Forward()], s.marks[link.Forward().Reverse()] = markClosed, markClosed
		}
	}
}

func (s *survey) close(arcs []topology.Arc) {
	for _, a := range arcs {
		s.marks[a] = markClosed
	}
}

func (s *survey) isOpen(a topology.Arc) bool { return s.marks[a] != markClosed }

// intact reports whether there is a path and all of it is open.
func (s *survey) intact(p topology.Path) bool { return p != nil && s.firstClosed(p) < 0 }

func (s *survey) firstClosed(p topology.Path) int {
	for i, a := range p {
		if !s.isOpen(a) {
			return i
		}
	}
	return -1
}

func (s *survey) room(a topology.Arc) bandwidth.Rate {
	return s.ledger.room(a, s.request.Class.Type, s.request.Priority.Setup, s.reach)
}

// hasRoom counts what the LSP holds already as room (RFC 3209 section 2.5).
func (s *survey) hasRoom(a topology.Arc) bool {
	if mark := s.marks[a]; mark != unmarked {
		return mark == markHeld
	}
	return s.room(a) >= s.request.Bandwidth
}

// widen moves on to the next pass of Loan CSPF, and reports whether there is one.
func (s *survey) widen() bool {
	if s.reach == s.widest {
		return false
	}
	s.reach++
	return true
}

// find returns the result of the first pass that has one.
func (s *survey) find(search func() topology.Path) topology.Path {
	for {
		if p := search(); p != nil || !s.widen() {
			return p
		}
	}
}

// pool returns the shared reservations as the surveyed LSP sees them.
func (c *Controller) pool() scheme.Pool {
	s, r := &c.survey, c.survey.request
	for a, mark := range s.marks {
		switch s.rooms[a] = s.room(topology.Arc(a)); mark {
		case markClosed:
			s.rooms[a] = -1
		case markHeld:
			s.rooms[a] += r.Bandwidth
		case unmarked:
		}
	}
	if c.sharing.Router == nil {
		c.sharing.Router = share.NewRouter(c.graph, c.ledger.risks)
	}
	p := c.sharing
	p.From, p.To, p.Bandwidth, p.Room, p.Table = r.From, r.To, r.Bandwidth, s.rooms, c.ledger.pool(r.teClass())
	if p.Variant.NeedsActive() {
		for a := range topology.Arc(len(s.active)) {
			s.active[a] = c.ledger.usage[a].Of(r.Class.Type) - p.Table.Reserved(a)
		}
		p.Active = s.active
	}
	return p
}
