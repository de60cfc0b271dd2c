package rsvp

import (
	"net/netip"
	"time"

	"mplslab/rsvp/wire"
)

// This file is global repair (RFC 3469 section 3.4.1.2): the ingress moves the traffic
// to a standby or a restoration, unless a local repair has dealt with the fault.

// repaired reports whether an LSP that starts here goes round a fault, or is about to.
func (p *pathState) repaired() bool {
	if p == nil || p.branch == nil {
		return false
	}
	return len(p.repairs) > 0 || p.branch.diverted || p.branch.failed() && p.branch.backup() != nil
}

// mending reports whether all that is wrong with an LSP that starts here is a fault
// which this router, as the one before it, is still trying to get round.
func (p *pathState) mending() bool {
	if p == nil || p.branch == nil || len(p.faults) > 0 {
		return false
	}
	return p.branch.failed() && p.branch.backup() == nil && p.branch.searching()
}

// either reports whether something holds for the LSP that has the traffic, or for one of a 1+1 pair that has.
func (t *tunnel) either(is func(*pathState) bool) bool {
	return is(t.active) || t.Duplicate && t.active == t.working && is(t.standby)
}

func (t *tunnel) carries() bool { return t.either((*pathState).usable) }

// stays reports whether the traffic keeps to the LSP that has it for as long as that works.
func (t *tunnel) stays() bool {
	if t.active != t.working && t.active != t.standby { // a restoration, which may have failed and gone
		return t.restorationStays
	}
	return t.NonRevertive
}

// excuseRepairs keeps an end-to-end detector from undoing a local repair, where the tunnel has both.
func (t *tunnel) excuseRepairs() {
	if len(t.Hops) == 0 && !t.Consult {
		return
	}
	for _, p := range t.lsps() {
		if p != nil {
			h := &p.health
			h.excused = (h.down || h.failed) && (h.excused || p == t.active && p.repaired())
		}
	}
}

// selectLSP keeps the traffic on the best LSP that works. The working one stands for a 1+1 pair.
func (s *Speaker) selectLSP(ss *session, t *tunnel) {
	best := find(t.lsps(), (*pathState).usable)
	if t.Duplicate && (best == t.standby || !t.Consult) {
		best = t.working
	}
	started, done := RecoveryStarted, Switched
	switch {
	case best == t.active, t.active.usable() && (t.stays() || best.repaired()):
		t.change = change{}
		return
	case t.either((*pathState).mending):
		return // as the router before the fault, this one reports that recovery elsewhere
	case best == t.working && !t.stays() && !best.repaired():
		started, done = ReversionStarted, Reverted
	}
	s.begin(ss, &t.change, started, s.now)
	if best == nil {
		t.change.readyAt = time.Time{}
	} else if s.tableUpdated(ss, &t.change) {
		t.active = best
		s.emit(ss, done, s.now)
	}
}

// restore keeps an LSP signalled around the failure for as long as the working
// one is down. The working one keeps its reservation, to be reverted to.
func (s *Speaker) restore(ss *session, t *tunnel) bool {
	standbyServes := (!t.Reroute || t.Duplicate) && t.standby.usable()
	switch {
	case t.working.usable() || standbyServes:
		if t.active == t.working || standbyServes && t.active == t.standby {
			s.release(ss, t)
		}
		return false
	case t.restoration != nil:
		return s.checkRestoration(ss, t)
	case t.working.evicted(), t.either((*pathState).mending):
		return false
	}
	a, _ := s.inquire(ss, &t.request, Query{Route: t.Route, Avoid: s.toAvoid(t)}, retryPause)
	if len(a.Route) == 0 {
		return false
	}
	if !t.Consult {
		a.Unreserved, a.NonRevertive = t.Unreserved, t.NonRevertive
	}
	m := t.backupPath(a.Unreserved, nil)
	m.Recovery |= flagIf(t.Consult, wire.Consult)
	t.restoration, t.restorationStays = s.startLSP(ss, m, a.Route), a.NonRevertive
	return true
}

// toAvoid returns where a restoration must not go. With no failed link known, that is the whole working route.
func (s *Speaker) toAvoid(t *tunnel) []netip.Addr {
	avoid := s.obstacles(t.working)
	if len(avoid) == 0 {
		return t.Route
	}
	if t.Consult && t.standby != nil {
		avoid = union(avoid, s.obstacles(t.standby), nodes(t.standby.repairs))
	}
	return union(avoid, nodes(t.working.repairs))
}

// checkRestoration ends one that has failed, and reports whether it did.
func (s *Speaker) checkRestoration(ss *session, t *tunnel) bool {
	p := t.restoration
	obstacles := s.obstacles(p)
	if len(obstacles) == 0 || p.usable() || p.mending() {
		return false
	}
	t.crankBack(obstacles, s.now.Add(retryPause))
	s.removePath(ss, p)
	t.restoration = nil
	return true
}

// release gives up the restoration, however far it had got.
func (s *Speaker) release(ss *session, t *tunnel) {
	if t.borrowed {
		s.retire(t, &t.restoration)
		s.giveUp(ss, &t.request)
	}
}
