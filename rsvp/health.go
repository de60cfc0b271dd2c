package rsvp

import (
	"net/netip"
	"slices"
	"time"

	"mplslab/dataplane"
	"mplslab/rsvp/wire"
)

// LSP is an LSP that starts here, as an end-to-end fault detector needs to know it.
type LSP struct {
	Session wire.Session
	Sender  wire.Sender
	NextHop dataplane.NextHop
	Return  netip.Addr // packets for it come back along the LSP
	// Watched says that its tunnel has connectivity detours, and so has no other way to learn of a fault.
	Watched bool
}

func (l LSP) same(other LSP) bool {
	return l.Sender == other.Sender && l.Return == other.Return && sameHop(l.NextHop, other.NextHop)
}

// lsp describes a path state that starts here, if it has labels.
func (p *pathState) lsp() (LSP, bool) {
	hop, up := p.nextHop()
	switch {
	case !up:
		return LSP{}, false
	case p.watch != nil:
		return p.watch.lsp, true
	}
	return LSP{Session: p.msg.Session, Sender: p.msg.Sender, NextHop: hop, Return: p.msg.NotifyRequest}, true
}

// LSPs returns those of a tunnel's LSPs that have labels and are not being retired.
func (s *Speaker) LSPs(id dataplane.Tunnel) (all []LSP) {
	ss := s.tunnels[id]
	if ss == nil {
		return nil
	}
	for _, p := range append(append(ss.tunnel.lsps(), ss.tunnel.successor), ss.tunnel.ranked...) {
		if lsp, up := p.lsp(); up {
			all = append(all, lsp)
		}
	}
	return all
}

// publish lists a tunnel as changed if its LSPs are not those that it last had.
func (s *Speaker) publish(t *tunnel, lsps []LSP) {
	same := slices.EqualFunc(lsps, t.published, LSP.same)
	if t.published = lsps; !same && !slices.Contains(s.out.Changed, t.ID) {
		s.out.Changed = append(s.out.Changed, t.ID)
	}
}

// Terminates reports whether this router is the egress of an LSP.
func (s *Speaker) Terminates(key wire.Session, sender wire.Sender) bool {
	ss := s.sessions[key]
	return ss != nil && slices.ContainsFunc(ss.paths, func(p *pathState) bool { return p.to == toEgress && p.msg.Sender == sender })
}

// health is to an LSP what alive and failed are to a link: down follows the
// detector at once, and failed follows it after hold-off and wait-to-restore.
type health struct {
	down, failed bool
	excused      bool      // a local repair explains it: the detector's replies do not pass the cut
	timer        time.Time // when failed catches up
}

func (h health) condemns() bool { return h.failed && !h.excused }

// SetLSPHealth reports what an end-to-end detector says of an LSP that starts here.
func (s *Speaker) SetLSPHealth(key wire.Session, sender wire.Sender, up bool) {
	ss := s.sessions[key]
	if ss == nil {
		return
	}
	s.now = s.cfg.Now()
	if p := ss.path(fromIngress, sender); p != nil {
		s.setHealth(ss, p, up)
	} else if p = ss.tunnel.detourOf(sender); p != nil {
		s.setDetourHealth(ss, p, up)
	} else {
		return
	}
	s.reconcile(ss)
}

func (s *Speaker) setHealth(ss *session, p *pathState, up bool) {
	h := &p.health
	if h.down != up {
		return
	}
	h.down, h.timer = !up, time.Time{}
	if h.down {
		h.timer = s.now.Add(s.cfg.HoldOff)
		s.emitLSP(ss, p, FaultDetected)
		return
	}
	if h.failed {
		h.timer = s.now.Add(s.cfg.WaitToRestore)
	}
	s.emitLSP(ss, p, FaultCleared)
}

func (s *Speaker) runHealthTimer(ss *session, p *pathState) {
	h := &p.health
	if h.timer.IsZero() || !ss.due(s.now, h.timer) {
		return
	}
	if h.failed, h.timer = h.down, (time.Time{}); h.failed {
		s.emitLSP(ss, p, HoldOffExpired)
	} else {
		s.emitLSP(ss, p, WaitToRestoreExpired)
	}
}

// presumeHealthy is called when a branch that had no reservation gets one. The
// detector that saw the LSP fail went with the old one, and will never clear it.
func (s *Speaker) presumeHealthy(ss *session, b *branch) {
	if p := b.chosen; p.from == fromIngress && b.backup() == nil && p.watch == nil {
		s.setHealth(ss, p, true)
	}
}

func (s *Speaker) emitLSP(ss *session, p *pathState, kind EventKind) {
	s.out.Events = append(s.out.Events, Event{At: s.now, Kind: kind, Session: ss.key, Sender: p.msg.Sender})
}
