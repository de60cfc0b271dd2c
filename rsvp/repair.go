package rsvp

import (
	"time"

	"mplslab/rsvp/wire"
)

// This file moves traffic at a point of local repair (RFC 4090 section 6), whether
// the backup is a detour, a bypass or a local reroute.

// repair moves a branch's traffic to its backup and back (sections 6.3.3 and 6.5.2).
func (s *Speaker) repair(ss *session, b *branch) {
	l := &s.links[b.port]
	hasBackup, impaired := b.backup() != nil, b.impaired()
	hadBackup, wasArmed, mended := b.backedUp, b.armed, b.mended
	b.backedUp, b.mended = hasBackup, false
	// The port's flag stays up through wait-to-restore. It must not divert an
	// LSP that was set up meanwhile, and so has never failed.
	b.armed = hasBackup && (impaired || b.diverted || !l.failed)
	switch {
	case impaired && !hasBackup:
		b.diverted, b.change = false, change{}
	case impaired == b.diverted, b.diverted && hasBackup && b.wishes(wire.NonRevertive):
		b.change = change{}
	case impaired:
		started, switched := s.now, s.now
		if b.reroute.active && !hadBackup {
			started = b.reroute.since
		} else if b.broken && hadBackup {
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
		s.revert(ss, b, mended)
	}
}

// revert moves a branch's traffic back. Without reversion, that is only ever
// the recovery from a fault of the backup.
func (s *Speaker) revert(ss *session, b *branch, mended bool) {
	l := &s.links[b.port]
	kind, done, started := ReversionStarted, Reverted, s.now
	if b.wishes(wire.NonRevertive) {
		kind, done = RecoveryStarted, Switched
	} else if mended { // any wait for the fresh Resv is part of the operation
		started = l.restoredAt
	}
	s.begin(ss, &b.change, kind, started)
	if s.tableUpdated(ss, &b.change) {
		b.diverted, b.armed = false, b.backedUp && !l.failed
		s.emit(ss, done, s.now)
		ss.wake(s.now) // the backup may have to go, or give way to a better one
	}
}

// protection returns the flags for the recorded route (section 6).
func (s *Speaker) protection(b *branch) wire.Protection {
	if b.backup() == nil {
		return 0
	}
	flags := wire.ProtectionAvailable
	if b.diverted {
		flags |= wire.ProtectionInUse
	}
	if b.binding != nil { // a bypass is shared, and promises no LSP its bandwidth
		if b.binding.skipped > 0 {
			flags |= wire.NodeProtected
		}
		return flags
	}
	if b.detour.branch.resv.rate >= b.chosen.msg.TSpec.Rate {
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
