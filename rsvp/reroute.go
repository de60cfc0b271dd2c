package rsvp

import (
	"net/netip"
	"time"

	"mplslab/rsvp/wire"
)

// This file is local rerouting (RFC 3469 section 3.4.1.1): a detour that is
// signalled only once the fault has happened, and torn down after reversion.

// localReroute is a branch's part in that.
type localReroute struct {
	active    bool
	exhausted bool      // there was no route, and the routers upstream may know it
	since     time.Time // when the traffic was last known to need moving
	until     time.Time // when the detour goes, after reversion
}

// searching reports whether this router may yet carry the branch round its fault.
func (b *branch) searching() bool {
	return b.reroute.active && !b.reroute.exhausted || b.consultation.waiting
}

// rerouteLocally keeps a detour for as long as the branch needs one. It reports
// whether it started or ended any.
func (s *Speaker) rerouteLocally(ss *session, b *branch) bool {
	r := &b.reroute
	failed := b.wasUp && b.failed()
	if !failed && !b.diverted {
		return s.standDown(ss, b)
	}
	r.until = time.Time{}
	if !r.active && s.beginReroute(ss, b) {
		return true
	}
	if b.detour != nil {
		return s.checkReroute(b)
	}
	// Once the router upstream has taken over, a route found here would only undo its work.
	if !failed || r.exhausted && b.wishes(wire.HandUpstream) && !b.chosen.local() {
		return false
	}
	q := Query{Kind: QueryLocalReroute, Route: b.chosen.route(), Avoid: s.failedLinks(b), Backup: b.wishes(wire.Backup)}
	a, answered := s.inquire(ss, &b.request, q, retryPause)
	if len(a.Route) > 0 {
		b.detour = s.startDetour(ss, b, a)
		return true
	}
	r.exhausted = r.exhausted || answered
	return false
}

// beginReroute reports whether it had a route ready, and has started a detour on it.
func (s *Speaker) beginReroute(ss *session, b *branch) bool {
	r, c := &b.reroute, &b.consultation
	r.active, r.since, b.request, b.detour = true, s.now, request{refused: c.lost}, nil
	switch {
	case !c.since.IsZero():
		r.since = c.since
	case b.broken:
		r.since = s.links[b.port].failedAt
	}
	if b.broken && b.wishes(wire.Precompute) && len(b.planned.Route) > 0 && len(c.lost) == 0 {
		b.detour = s.startDetour(ss, b, b.planned)
	}
	return b.detour != nil
}

// checkReroute drops a detour that has failed, and reports whether it did.
func (s *Speaker) checkReroute(b *branch) bool {
	r := &b.reroute
	obstacles := s.obstacles(b.detour)
	if len(obstacles) == 0 && b.detour.branch == nil { // it could not be merged here
		obstacles = []netip.Addr{s.links[b.detour.to].Local}
	}
	if len(obstacles) == 0 {
		r.exhausted = r.exhausted && b.backup() == nil
		return false
	}
	if b.diverted {
		r.since = s.now
	}
	if !b.crankBack(obstacles, s.now.Add(retryPause)) {
		r.exhausted = true
	}
	b.detour = nil
	return true
}

// standDown ends a reroute that is over, and has the next one's route ready if that is wished.
func (s *Speaker) standDown(ss *session, b *branch) bool {
	r := &b.reroute
	switch {
	case r.active:
		if r.until.IsZero() {
			r.until = s.now.Add(linger)
		}
		if b.backup() != nil && !ss.due(s.now, r.until) {
			return false
		}
		s.giveUp(ss, &b.request)
		b.detour, *r = nil, localReroute{}
		return true
	case b.wishes(wire.Precompute) && len(b.planned.Route) == 0 && b.resv != nil:
		b.planned, _ = s.inquire(ss, &b.request, Query{Kind: QueryDetour, Route: b.chosen.route()}, s.cfg.Refresh)
	}
	return false
}

// failedLinks returns the addresses of the faults that a branch has to get round.
func (s *Speaker) failedLinks(b *branch) []netip.Addr {
	if b.broken {
		return append([]netip.Addr{s.links[b.port].Local}, nodes(b.handed)...)
	}
	return nodes(b.handed)
}

// takeOver keeps for this router a fault that the next one could not get round,
// or the end of one. It reports whether the error stops here.
func (s *Speaker) takeOver(b *branch, news *wire.Message) bool {
	spec := news.Error
	if spec.Cause == locallyFailed && b.adopt(news.Recovery&handedWishes) {
		if b.handed == nil {
			b.handed = map[netip.Addr]fault{}
		}
		b.handed[spec.Node] = fault{spec.Cause, s.now.Add(lifetime(s.cfg.Refresh))}
		return true
	}
	_, taken := b.handed[spec.Node]
	if spec.Code == wire.CodeNotify {
		delete(b.handed, spec.Node)
	}
	return taken && spec.Cause == recovered
}

// adopt reports whether a branch is to reroute round a fault further on. The wishes
// that come with the fault take the place of its own until that is over.
func (b *branch) adopt(wishes wire.Recovery) bool {
	switch path := b.chosen.msg; {
	case path.Detour != nil:
		return false
	case wishes&wire.HandUpstream == 0: // with Consult, a verdict may have sent it to the ingress
		return path.Recovery&(wire.HandUpstream|wire.Consult) == wire.HandUpstream
	case b.wishes(wire.HandUpstream):
		return true
	case b.diverted && !b.reroute.active, b.consultation.waiting: // it is busy with a fault of its own
		return false
	}
	b.consultation.verdict, b.consultation.wishes = RerouteLocally, wishes
	return true
}
