package rsvp

import (
	"maps"
	"net/netip"
	"slices"
	"time"

	"mplslab/dataplane"
	"mplslab/rsvp/wire"
)

// This file deals with a neighbour that has lost its state. There is no graceful
// restart: what it gave is void, and what it asked for must be asked for again.

// staleGrace is how long a Path outlives the news that its previous hop does not
// hold it. A router that has restarted may be about to hear of it from upstream.
const staleGrace = 200 * time.Millisecond

// noteEpoch looks for a neighbour's restart, which changes its epoch (RFC 2961 section 4.2).
func (s *Speaker) noteEpoch(port dataplane.Port, id *wire.MessageID) {
	if id == nil {
		return
	}
	l := &s.links[port]
	if l.heard && l.epoch != id.Epoch {
		if l.heardUps == l.ups { // it was too quick for the fault detector
			l.ups++
		}
		for _, ss := range s.agenda {
			for _, b := range ss.branches {
				if b.port == port {
					s.forgetNextHop(ss, b)
				}
			}
		}
		s.wakeSessionsOn(port)
	}
	l.heard, l.epoch, l.heardUps = true, id.Epoch, l.ups
}

// forgetNextHop drops a restarted router's label, and takes back the notices that it
// made or passed on, since it never will. Those that still hold are repeated.
func (s *Speaker) forgetNextHop(ss *session, b *branch) {
	b.resv = nil
	b.distrust(0)
	reporters := slices.SortedFunc(maps.Keys(b.standing), netip.Addr.Compare)
	if b.wishes(wire.NotifyDirectly) { // its own did not come this way
		reporters = append(reporters, s.routerOf(s.links[b.port].Remote))
	}
	for _, node := range reporters {
		s.report(ss, b, &wire.Message{Error: &wire.ErrorSpec{Node: node, Cause: recovered}})
	}
}

// disowns reports whether a ResvErr says that the previous hop itself has no such Path.
// Every Resv is sent again when a link comes up, so that finds all stale state.
func (s *Speaker) disowns(port dataplane.Port, spec *wire.ErrorSpec) bool {
	return (spec.Code == wire.CodeNoPath || spec.Code == wire.CodeNoSender) &&
		s.routerOf(spec.Node) == s.routerOf(s.links[port].Remote)
}

func (s *Speaker) markStale(p *pathState, m *wire.Message) {
	if ok, _ := s.inOrder(&p.latest, m); !ok {
		return
	}
	p.stale = true
	if limit := s.now.Add(staleGrace); p.expires.After(limit) {
		p.expires = limit
	}
}
