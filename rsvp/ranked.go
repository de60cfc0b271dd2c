package rsvp

import (
	"net/netip"
	"slices"
	"time"

	"mplslab/dataplane"
	"mplslab/rsvp/wire"
)

// This file is the ingress of a tunnel with connectivity detours. It goes by its
// end-to-end detector alone: no error, lost reservation or failed link of its own
// moves the traffic, since each of those would say where the fault is.

// Ranked is a connectivity detour: a way to the egress by a third router.
type Ranked struct {
	Via           netip.Addr // that router's ID
	First, Second Route      // to it, and on from it
}

// watch is what the ingress knows of the working LSP or of a detour.
type watch struct {
	// lsp has the last labels that were signalled. They outlast their reservation, so
	// that the detector goes on sending, and finds out for itself.
	lsp      LSP
	labelled bool

	// Of a detour:
	tunnel wire.Session
	rank   int // from 1
	hops   int // of its first leg
	alive  bool
}

// startDetours signals the first legs. Each is in a session that ends at its detour's router.
func (s *Speaker) startDetours(ss *session, t *tunnel) {
	if len(t.Ranked) == 0 {
		return
	}
	t.working.watch = &watch{}
	for i, d := range t.Ranked {
		key := ss.key
		key.Egress = d.Via
		m := t.backupPath(true, nil)
		m.Recovery = wire.Backup | wire.FirstLeg
		p := s.startLSP(s.session(key), m, slices.Concat(d.First, d.Second))
		p.watch = &watch{tunnel: ss.key, rank: i + 1, hops: len(d.First)}
		t.ranked = append(t.ranked, p)
		s.nudge(key)
	}
}

func (s *Speaker) retireDetours(t *tunnel) {
	for i := range t.ranked {
		s.retire(t, &t.ranked[i])
	}
	t.ranked = nil
}

// keepLabels notes the labels of a watched LSP, if it has them all.
func (s *Speaker) keepLabels(ss *session, p *pathState) {
	w, b := p.watch, p.branch
	if b == nil || b.resv == nil {
		return
	}
	lsp := LSP{Session: ss.key, Sender: p.msg.Sender, NextHop: b.nextHop(), Return: p.msg.NotifyRequest, Watched: true}
	if w.rank > 0 {
		if len(b.recorded) != w.hops+1 || !b.recorded[w.hops].HasLabel {
			return
		}
		// To the egress, a detour is its second leg.
		inner := b.recorded[w.hops]
		lsp.Session, lsp.Sender.Addr, lsp.Return = w.tunnel, ss.key.Egress, inner.Addr
		lsp.NextHop.Labels = append(lsp.NextHop.Labels, dataplane.Label(inner.Label))
		if !w.labelled || !lsp.same(w.lsp) {
			s.nudge(w.tunnel)
		}
	}
	w.lsp, w.labelled = lsp, true
}

// detourOf returns the detour whose second leg has a sender, or nil.
func (t *tunnel) detourOf(sender wire.Sender) *pathState {
	if t == nil {
		return nil
	}
	return find(t.ranked, func(p *pathState) bool { return p.watch.labelled && p.watch.lsp.Sender == sender })
}

// setDetourHealth has no hold-off, which the working LSP has had, and no wait-to-restore,
// since nothing returns to a detour.
func (s *Speaker) setDetourHealth(ss *session, p *pathState, up bool) {
	if p.watch.alive == up {
		return
	}
	kind := DetourDown
	if p.watch.alive = up; up {
		kind = DetourUp
	}
	s.out.Events = append(s.out.Events, Event{At: s.now, Kind: kind, Session: ss.key, Rank: p.watch.rank})
}

// rank is 0 but for a detour.
func (p *pathState) rank() int {
	if p == nil || p.watch == nil {
		return 0
	}
	return p.watch.rank
}

// seemsAlive is all that the ingress believes of a watched LSP.
func (p *pathState) seemsAlive() bool {
	return p.watch.labelled && (p.watch.alive || p.watch.rank == 0 && !p.health.failed)
}

// selectDetour takes the first detour that seems alive, and keeps it for as long as it does. One that
// the same fault has cut may not have timed out yet: it gets the traffic, and gives way to the next.
func (s *Speaker) selectDetour(ss *session, t *tunnel) {
	best, started, done := t.active, RecoveryStarted, Switched
	switch {
	case t.active.usable() && t.NonRevertive:
	case t.working.usable():
		if best = t.working; !t.NonRevertive {
			started, done = ReversionStarted, Reverted
		}
	case !t.active.usable():
		best = find(t.ranked, (*pathState).usable)
	}
	if best == t.active {
		if best.evicted() { // it asks for a new placement, and the detector may yet move the traffic sooner
			s.begin(ss, &t.change, RecoveryStarted, s.now)
		} else {
			t.change = change{}
		}
		return
	}
	s.begin(ss, &t.change, started, s.now)
	if best == nil {
		t.change.readyAt = time.Time{}
	} else if s.tableUpdated(ss, &t.change) {
		t.active = best
		s.out.Events = append(s.out.Events, Event{At: s.now, Kind: done, Session: ss.key, Rank: best.rank()})
	}
}

// detoursAlive reports whether the detector has every detour up.
func (t *tunnel) detoursAlive() bool {
	return !slices.ContainsFunc(t.ranked, func(p *pathState) bool { return !p.usable() })
}
