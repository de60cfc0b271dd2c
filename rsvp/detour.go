package rsvp

import (
	"net/netip"
	"slices"

	"mplslab/controlplane/bandwidth"
	"mplslab/dataplane"
	"mplslab/rsvp/wire"
)

// This file places detours, for one-to-one backup by the path-specific method
// (RFC 4090 section 6).

// backup returns the first hop of the branch's detour or bypass, if that can carry traffic.
func (b *branch) backup() *dataplane.NextHop {
	if b.binding != nil {
		return &b.binding.stacked
	}
	d := b.detour
	if d == nil || d.branch == nil || d.branch.resv == nil || d.branch.failed() || len(d.faults) > 0 {
		return nil
	}
	return new(d.branch.nextHop())
}

// placeDetours gives each branch the detour that it needs, and ends those that
// protect nothing any more. It reports whether it did either.
func (s *Speaker) placeDetours(ss *session) (changed bool) {
	for _, b := range ss.branches {
		switch {
		case s.consult(ss, b): // a new detour has to be merged before it is judged
			changed = true
		case b.consultation.waiting:
		case b.wishes(wire.OneToOne):
			changed = s.keepDetour(ss, b) || changed
		case b.wishes(wire.RerouteLocally):
			changed = s.rerouteLocally(ss, b) || changed
		default:
			s.giveUp(ss, &b.request)
			b.detour, b.planned, b.replacing, b.reroute, b.handed = nil, Answer{}, false, localReroute{}, nil
		}
	}
	for i := len(ss.paths) - 1; i >= 0; i-- {
		p := ss.paths[i]
		if p.from == fromRepairPoint && !slices.ContainsFunc(ss.branches, func(b *branch) bool { return b.detour == p }) {
			s.removePath(ss, p)
			changed = true
		}
	}
	return changed
}

// keepDetour starts a detour once the branch is up, and reports whether it started or ended one.
func (s *Speaker) keepDetour(ss *session, b *branch) bool {
	if b.detour != nil {
		// What becomes of one that was evicted is for the ingress to find out.
		return b.wishes(wire.ReplaceDetours) && !b.detour.evicted() && s.replaceDetour(ss, b)
	}
	if b.resv == nil || !b.wasUp {
		return false
	}
	// With no route, try again later (section 6.2).
	a, answered := s.inquire(ss, &b.request, Query{Kind: QueryDetour, Route: b.chosen.route()}, s.cfg.Refresh)
	switch {
	case len(a.Route) > 0:
		b.planned = a
	case !answered || len(b.planned.Route) == 0:
		return false
	default: // nothing replaces the old detour, which may yet be mended
		b.replacing = false
	}
	if p := s.startDetour(ss, b, b.planned); len(p.faults) == 0 {
		b.detour = p
	} else {
		b.inquiry.at = s.now.Add(s.cfg.Refresh)
	}
	return true
}

// replaceDetour ends a detour that has failed, so that another is asked for.
func (s *Speaker) replaceDetour(ss *session, b *branch) bool {
	obstacles := s.obstacles(b.detour)
	if len(obstacles) == 0 {
		if b.backup() != nil {
			if b.replacing {
				s.emit(ss, Protected, s.now)
			}
			b.replacing, b.request = false, request{}
		}
		return false
	}
	if !ss.due(s.now, b.inquiry.at) {
		return false
	}
	if !b.crankBack(obstacles, s.now.Add(s.cfg.Refresh)) {
		b.avoided = nil
		ss.wake(b.inquiry.at)
		return false
	}
	b.detour, b.replacing = nil, true
	return true
}

// unprotect makes a backup's Path ask for no backup of its own (sections 6.3 and 6.4.3).
func unprotect(m *wire.Message) {
	if m.Attribute != nil {
		m.Attribute = new(*m.Attribute)
		m.Attribute.Flags &^= wire.LocalProtectionDesired | wire.BandwidthProtectionDesired | wire.NodeProtectionDesired
	}
	m.FastReroute, m.Repairs, m.Risks, m.NotifyRequest = nil, nil, nil, netip.Addr{}
	m.Recovery &= wire.Duplicated
}

// startDetour makes the detour's Path from the protected LSP's (section 6.3).
func (s *Speaker) startDetour(ss *session, b *branch, a Answer) *pathState {
	m := *b.chosen.msg
	switch {
	case b.wishes(wire.Unreserved):
		m.TSpec = tokenBucket(0)
	case m.FastReroute != nil && b.wishes(wire.OneToOne):
		m.TSpec = tokenBucket(m.FastReroute.Bandwidth)
	case m.BitRate != 0: // the LSP itself may be unreserved
		m.TSpec = tokenBucket(wireRate(bandwidth.Rate(min(m.BitRate, maxRate))))
	}
	unprotect(&m)
	m.Risks = a.Risks
	l := &s.links[b.port]
	m.Detour = []wire.DetourPair{{RepairPoint: s.cfg.RouterID, Avoid: s.routerOf(l.Remote)}}
	p := s.originate(ss, fromRepairPoint, &m, a.Route)
	if len(p.faults) == 0 && p.to == b.port {
		s.removePath(ss, p)
		p.faults = map[netip.Addr]fault{l.Local: {cause: noRoute}}
	}
	return p
}
