package rsvp

import (
	"time"

	"mplslab/controlplane/bandwidth"
	"mplslab/dataplane"
	"mplslab/rsvp/wire"
)

// link is an interface and its state. alive follows the fault detector at
// once; failed follows it after hold-off and wait-to-restore.
type link struct {
	Interface
	alive, failed bool
	timer         time.Time // when failed catches up
	ups, failures int       // counts, by which state tells whether it is older than either

	failedAt, flaggedAt, restoredAt time.Time

	// The neighbour's epoch, and the count of ups when that was last heard.
	heard    bool
	epoch    uint32
	heardUps int

	limits bandwidth.Limits
	usage  bandwidth.Usage
	pools  map[weight]*pool

	acks, nacks []wire.MessageID
	numbering   numbering // of an external neighbour
}

// LinkDown reports that a fault has been detected on a port. State stays as it
// is (RFC 4090 section 7.2), and messages for the port wait.
func (s *Speaker) LinkDown(port dataplane.Port) {
	l := &s.links[port]
	if !l.alive {
		return
	}
	s.now = s.cfg.Now()
	l.alive, l.timer = false, s.now.Add(s.cfg.HoldOff)
	s.emitLink(port, FaultDetected)
	s.runLinkTimer(port)
	s.awaitBackups(port)
}

// LinkUp reports that a port works. Its state is signalled afresh.
func (s *Speaker) LinkUp(port dataplane.Port) {
	l := &s.links[port]
	if l.alive {
		return
	}
	s.now = s.cfg.Now()
	if l.ups > 0 {
		s.emitLink(port, FaultCleared)
	}
	l.alive, l.timer = true, time.Time{}
	l.ups, l.numbering = l.ups+1, numberingUnknown
	if l.failed {
		l.timer = s.now.Add(s.cfg.WaitToRestore)
	}
	s.wakeSessionsOn(port)
	s.runLinkTimer(port)
	s.flushNotifications()
}

func (s *Speaker) runLinkTimer(port dataplane.Port) {
	l := &s.links[port]
	if l.timer.IsZero() || l.timer.After(s.now) {
		return
	}
	l.failed, l.timer = !l.alive, time.Time{}
	// The flag repairs every protected LSP at once. Each then pins itself to
	// its detour, and comes back by itself. A slow table has no such flag.
	s.table.SetFailed(port, l.failed && s.cfg.TableUpdate == 0)
	if l.failed {
		l.failures++
		l.failedAt, l.flaggedAt = s.now, s.cfg.Now()
		s.emitLink(port, HoldOffExpired)
	} else {
		l.restoredAt = s.now
		s.emitLink(port, WaitToRestoreExpired)
	}
	s.wakeSessionsOn(port)
}

func (s *Speaker) emitLink(port dataplane.Port, kind EventKind) {
	s.out.Events = append(s.out.Events, Event{At: s.now, Kind: kind, Port: port})
}

// trackLink brings a branch up to date with its link.
func (s *Speaker) trackLink(b *branch) {
	l := &s.links[b.port]
	if b.failures != l.failures {
		b.failures, b.broken = l.failures, true
	}
	if b.broken && l.alive && !l.failed && b.resv != nil && b.resv.ups == l.ups {
		b.broken, b.mended = false, true
	}
	b.wasUp = b.wasUp || !b.impaired()
}
