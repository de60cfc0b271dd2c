package rsvp

import (
	"net/netip"
	"slices"
	"time"

	"mplslab/dataplane"
	"mplslab/rsvp/wire"
)

// This file lets a path computer choose the recovery once the fault is known.

// consultation is a branch's part in that. It lasts until the fault is over and the traffic is back.
type consultation struct {
	stranded bool // the traffic has been without a way on
	// It has had one since then, or since the fault: a detour, or else this bypass.
	covered bool
	bypass  *bypass

	waiting bool
	inquiry inquiry
	since   time.Time    // when the traffic was stranded; zero unless a verdict was asked for
	lost    []netip.Addr // where the backups that had the traffic failed, the last first

	verdict Verdict
	wishes  wire.Recovery // with RerouteLocally
}

// consult asks for a verdict each time that a branch's traffic is stranded, and
// applies it. It reports whether that changed the branch's detour or wishes.
func (s *Speaker) consult(ss *session, b *branch) bool {
	c := &b.consultation
	switch {
	case c.waiting:
		if c.inquiry.answered && ss.due(s.now, c.inquiry.at) {
			s.obey(ss, b)
			return true
		}
	case !b.failed() && !b.diverted && !b.reroute.active:
		had := c.verdict != NoVerdict
		*c = consultation{}
		return had
	case !b.broken || !b.wasUp:
	case b.backup() != nil:
		if c.covered, c.bypass = true, nil; b.binding != nil {
			c.bypass = b.binding.bypass
		}
	case c.stranded && !c.covered:
	case b.wishes(wire.Consult) && !s.nothingNew(b):
		s.askVerdict(ss, b)
		return true
	default: // a wish to consult that arrives from now on is too late
		c.stranded, c.covered = true, false
	}
	return false
}

func (s *Speaker) askVerdict(ss *session, b *branch) {
	c := consultation{stranded: true, waiting: true, since: s.links[b.port].failedAt}
	if b.consultation.covered {
		c.since, c.lost = s.now, union(s.backupFaults(b), b.consultation.lost)
	}
	if b.reroute.active {
		s.giveUp(ss, &b.request)
		b.detour, b.reroute = nil, localReroute{}
	}
	c.inquiry.id = s.ask(ss, Query{
		Kind: QueryVerdict, Route: b.chosen.route(), Avoid: union(c.lost, s.failedLinks(b)), Backup: b.wishes(wire.Backup),
	})
	b.consultation = c
}

// nothingNew reports whether a reroute has failed where its verdict was told not to go, as when
// it is merged into another detour. To ask again would bring the same answer for ever.
func (s *Speaker) nothingNew(b *branch) bool {
	lost := b.consultation.lost
	return b.reroute.active && len(lost) > 0 && len(union(lost, s.backupFaults(b))) == len(lost)
}

// backupFaults returns where the backup that had a branch's traffic has failed, as far as is known.
func (s *Speaker) backupFaults(b *branch) []netip.Addr {
	if y := b.consultation.bypass; y != nil {
		return s.tunnelFaults(y.id)
	}
	if b.detour == nil {
		return nil
	}
	return s.obstacles(b.detour)
}

func (s *Speaker) tunnelFaults(id dataplane.Tunnel) []netip.Addr {
	if ss := s.tunnels[id]; ss != nil {
		return s.damage(ss.tunnel)
	}
	return nil
}

func (s *Speaker) obey(ss *session, b *branch) {
	c := &b.consultation
	a := c.inquiry.answer
	c.waiting, c.inquiry = false, inquiry{}
	if !b.broken || b.backup() != nil { // the question has been overtaken
		if a.Verdict == RerouteLocally {
			s.emitRelease(ss, true)
		}
		*c = consultation{}
		return
	}
	if c.verdict = a.Verdict; a.Verdict != RerouteLocally {
		return
	}
	c.wishes = flagIf(a.Unreserved, wire.Unreserved) | flagIf(a.NonRevertive, wire.NonRevertive) | flagIf(a.HandUpstream, wire.HandUpstream)
	known := s.failedLinks(b)
	b.request = request{borrowed: true, local: true, known: known, refused: c.lost, avoided: union(known, c.lost)}
	b.detour, b.reroute = nil, localReroute{active: true, since: c.since, exhausted: len(a.Route) == 0}
	if len(a.Route) > 0 {
		b.detour = s.startDetour(ss, b, a)
	} else {
		b.inquiry.at = s.now.Add(retryPause)
	}
}

// markConsulting keeps the wish to consult on the LSPs that carry the traffic with no other
// ready for it, since the routers on them can tell neither. An LSP that is down is left as it
// was, so that a router which has reported its fault is not asked to deal with it too.
func (t *tunnel) markConsulting() {
	for _, p := range t.lsps() {
		if !p.usable() {
			continue
		}
		carries := p == t.active || p == t.restoration || t.Duplicate
		covered := slices.ContainsFunc([]*pathState{t.working, t.standby}, func(q *pathState) bool {
			return q != p && (q.usable() || q.comingUp())
		})
		p.msg.Recovery = p.msg.Recovery&^wire.Consult | flagIf(carries && !covered, wire.Consult)
	}
}

func (p *pathState) comingUp() bool {
	return p != nil && p.branch != nil && !p.branch.wasUp && !p.branch.failed() && len(p.faults) == 0
}
