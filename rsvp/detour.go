package rsvp

import (
	"slices"
	"time"

	"mplslab/rsvp/wire"
)

// This file is the point of local repair, for one-to-one backup by the
// path-specific method (RFC 4090 section 6).

func (b *branch) wantsDetour() bool {
	m := b.chosen.msg
	return m.Detour == nil && m.FastReroute != nil && m.FastReroute.OneToOne
}

// backup returns the branch of the detour, if that can carry traffic.
func (b *branch) backup() *branch {
	d := b.detour
	if d == nil || d.branch == nil || d.branch.resv == nil || d.branch.broken || len(d.faults) > 0 {
		return nil
	}
	return d.branch
}

// placeDetours starts a detour for each protected branch that is up, and ends
// those that protect nothing any more. It reports whether it did either.
func (s *Speaker) placeDetours(ss *session) (changed bool) {
	for _, b := range ss.branches {
		switch {
		case !b.wantsDetour():
			b.detour, b.inquiry = nil, inquiry{}
		case b.detour == nil && b.resv != nil:
			// With no route, try again later (section 6.2).
			if route, _ := s.inquire(ss, &b.inquiry, Query{Kind: QueryDetour, Route: b.chosen.route()}, s.cfg.Refresh); len(route) > 0 {
				s.startDetour(ss, b, route)
				changed = true
			}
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

// startDetour makes the detour's Path from the protected LSP's (section 6.3).
func (s *Speaker) startDetour(ss *session, b *branch, route Route) {
	m := *b.chosen.msg
	if m.Attribute != nil {
		m.Attribute = new(*m.Attribute)
		m.Attribute.Flags &^= wire.LocalProtectionDesired | wire.BandwidthProtectionDesired | wire.NodeProtectionDesired
	}
	m.TSpec = tokenBucket(m.FastReroute.Bandwidth)
	m.FastReroute = nil
	m.Detour = []wire.DetourPair{{RepairPoint: s.cfg.RouterID, Avoid: s.routerOf(s.links[b.port].Remote)}}
	if p := s.originate(ss, fromRepairPoint, &m, route); len(p.faults) == 0 && p.to != b.port {
		b.detour = p
	} else {
		b.inquiry.at = s.now.Add(s.cfg.Refresh)
	}
}

// repair moves a branch's traffic to its detour and back (sections 6.3.3 and 6.5.2).
func (s *Speaker) repair(ss *session, b *branch) {
	l := &s.links[b.port]
	hasBackup, impaired := b.backup() != nil, b.broken || b.resv == nil
	hadBackup, wasArmed, mended := b.backedUp, b.armed, b.mended
	b.backedUp, b.mended = hasBackup, false
	// The port's flag stays up through wait-to-restore. It must not divert an
	// LSP that was set up meanwhile, and so has never failed.
	b.armed = hasBackup && (impaired || b.diverted || !l.failed)
	switch {
	case impaired && !hasBackup:
		b.diverted, b.change = false, change{}
	case impaired == b.diverted:
		b.change = change{}
	case impaired:
		started, switched := s.now, s.now
		if b.broken && hadBackup {
			started = l.failedAt
			if wasArmed && s.cfg.TableUpdate == 0 { // the link's flag has moved the traffic already
				switched = l.flaggedAt
			}
		}
		s.begin(ss, &b.change, RecoveryStarted, started)
		if s.tableUpdated(ss, &b.change) {
			b.diverted = true
			s.emit(ss, Switched, switched)
		}
	default:
		// Any wait for the fresh Resv is part of the operation.
		started := s.now
		if mended {
			started = l.restoredAt
		}
		s.begin(ss, &b.change, ReversionStarted, started)
		if s.tableUpdated(ss, &b.change) {
			b.diverted, b.armed = false, hasBackup && !l.failed
			s.emit(ss, Reverted, s.now)
		}
	}
}

// protection returns the flags for the recorded route (section 6).
func (s *Speaker) protection(b *branch) wire.Protection {
	backup := b.backup()
	if backup == nil {
		return 0
	}
	flags := wire.ProtectionAvailable
	if b.diverted {
		flags |= wire.ProtectionInUse
	}
	if backup.resv.rate >= b.chosen.msg.TSpec.Rate {
		flags |= wire.BandwidthProtected
	}
	if !s.crosses(b.detour, s.links[b.port].Remote) {
		flags |= wire.NodeProtected
	}
	return flags
}

// change is a move of an LSP's traffic that is under way.
type change struct {
	kind    EventKind // RecoveryStarted or ReversionStarted
	readyAt time.Time
}

func (s *Speaker) begin(ss *session, c *change, kind EventKind, at time.Time) {
	if c.kind != kind {
		*c = change{kind: kind}
		s.emit(ss, kind, at)
	}
}

// tableUpdated gives a change its turn at the table, and reports whether that is over.
func (s *Speaker) tableUpdated(ss *session, c *change) bool {
	if c.readyAt.IsZero() {
		if s.tableFree.Before(s.now) {
			s.tableFree = s.now
		}
		s.tableFree = s.tableFree.Add(s.cfg.TableUpdate)
		c.readyAt = s.tableFree
	}
	if !ss.due(s.now, c.readyAt) {
		return false
	}
	*c = change{}
	return true
}
