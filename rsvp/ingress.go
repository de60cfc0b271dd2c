package rsvp

import (
	"net/netip"
	"slices"
	"time"

	"mplslab/dataplane"
	"mplslab/rsvp/wire"
)

// linger is how long an LSP outlives its traffic, so that a PathTear, which has
// priority, does not overtake the last packets.
const linger = 20 * time.Millisecond

// tunnel is the ingress's state. Its LSPs are senders in one session, so they
// share bandwidth where they share links.
type tunnel struct {
	Tunnel
	working, standby *pathState
	restoration      *pathState   // signalled after a failure
	ranked           []*pathState // the first legs of its connectivity detours
	active           *pathState   // which of those has the traffic
	standbyRetry     time.Time
	restorationStays bool // it is non-revertive

	evicted   bool // something of it has been, and only a new Signal replaces that
	evictions []*eviction

	next      Tunnel     // what successor was signalled for
	successor *pathState // takes over from working once it is up
	retired   []retiredLSP
	retryAt   time.Time // of a persistent tunnel whose successor was refused

	change      change
	request     // for a restoration
	replacement replacement
	cover       cover
	published   []LSP
}

// lsps returns those that may be given the traffic, the best first. Any may be nil.
func (t *tunnel) lsps() []*pathState { return []*pathState{t.working, t.standby, t.restoration} }

type retiredLSP struct {
	*pathState
	until time.Time
}

// Signal sets up a tunnel. If one with its ID and egress exists, that is moved
// by make-before-break (RFC 3209 section 4.6.4). The outcome is a TunnelUp or
// a Refused event.
func (s *Speaker) Signal(cfg Tunnel) {
	if old := s.tunnels[cfg.ID]; old != nil && old.key.Egress != cfg.Egress {
		s.Remove(cfg.ID)
	}
	s.now = s.cfg.Now()
	cfg.Duplicate = cfg.Duplicate && len(cfg.Standby) > 0
	ss := s.session(wire.Session{Egress: cfg.Egress, TunnelID: uint16(cfg.ID), Ingress: s.cfg.RouterID})
	if ss.tunnel == nil {
		ss.tunnel, s.tunnels[cfg.ID] = &tunnel{Tunnel: cfg}, ss
	}
	t := ss.tunnel
	s.retire(t, &t.successor)
	t.next, t.successor, t.retryAt = cfg, s.startLSP(ss, cfg.workingPath(), cfg.Route), time.Time{}
	s.reconcile(ss)
}

// Remove tears down a tunnel.
func (s *Speaker) Remove(id dataplane.Tunnel) {
	ss := s.tunnels[id]
	if ss == nil {
		return
	}
	s.now = s.cfg.Now()
	t := ss.tunnel
	s.release(ss, t)
	s.retire(t, &t.working)
	s.retire(t, &t.standby)
	s.retire(t, &t.successor)
	s.retireDetours(t)
	for _, r := range t.retired {
		s.endRetired(ss, r.pathState)
	}
	s.publish(t, nil)
	ss.tunnel = nil
	delete(s.tunnels, id)
	s.table.EndTunnel(id)
	s.reconcile(ss)
}

func (s *Speaker) startLSP(ss *session, m *wire.Message, route Route) *pathState {
	for m.Sender.LSPID == 0 || ss.path(fromIngress, m.Sender) != nil {
		s.lastLSPID++
		m.Sender = wire.Sender{Addr: s.cfg.RouterID, LSPID: s.lastLSPID}
	}
	m.Session, m.NotifyRequest = ss.key, s.freeAddress()
	p := s.originate(ss, fromIngress, m, route)
	if m.NotifyRequest.IsValid() {
		s.addresses[m.NotifyRequest] = p
	}
	return p
}

func (s *Speaker) retire(t *tunnel, p **pathState) {
	if *p != nil {
		t.retired = append(t.retired, retiredLSP{*p, s.now.Add(linger)})
		*p = nil
	}
}

func (s *Speaker) endRetired(ss *session, p *pathState) {
	if p.rank() > 0 {
		s.endLeg(p)
	} else {
		s.removePath(ss, p)
	}
}

// usable reports whether an LSP that starts here is up, as far as this router knows.
func (p *pathState) usable() bool {
	if p != nil && p.watch != nil {
		return p.seemsAlive()
	}
	if p == nil || p.branch == nil || len(p.faults) > 0 || p.health.condemns() {
		return false
	}
	return !p.branch.impaired() || p.branch.backup() != nil
}

// obstacles returns the addresses at which an LSP that starts here has failed. If
// only its ends can tell that it has, any of its links may be to blame.
func (s *Speaker) obstacles(p *pathState) []netip.Addr {
	addrs := nodes(p.faults)
	if p.evicted() {
		addrs = append(addrs, p.dropped.Node)
	}
	if p.branch != nil {
		addrs = append(addrs, s.failedLinks(p.branch)...)
	}
	if len(addrs) == 0 && p.health.condemns() {
		return p.route()
	}
	return addrs
}

// steer is the ingress's part of reconcile. It reports whether it started or ended an LSP.
func (s *Speaker) steer(ss *session) bool {
	t := ss.tunnel
	if t == nil {
		return false
	}
	if s.succeed(ss, t) || s.persist(ss, t) {
		return true
	}
	if len(t.ranked) > 0 && !t.successor.usable() {
		s.selectDetour(ss, t)
	} else if t.working != nil && !t.successor.usable() {
		t.excuseRepairs()
		s.selectLSP(ss, t)
		if s.retryStandby(ss, t) || (t.Reroute && !t.Duplicate || t.Consult) && s.restore(ss, t) {
			return true
		}
		if t.Consult {
			t.markConsulting()
		}
	}
	before := len(t.retired)
	t.retired = slices.DeleteFunc(t.retired, func(r retiredLSP) bool {
		if !ss.due(s.now, r.until) {
			return false
		}
		s.endRetired(ss, r.pathState)
		return true
	})
	return len(t.retired) != before
}

// succeed completes or abandons a set-up or a make-before-break.
func (s *Speaker) succeed(ss *session, t *tunnel) bool {
	switch {
	case t.successor == nil:
		return false
	case t.successor.usable():
		if t.evicted && t.active != nil && (!t.carries() || t.active.watch != nil && t.active.evicted()) {
			s.begin(ss, &t.change, RecoveryStarted, s.now)
			if !s.tableUpdated(ss, &t.change) {
				return false
			}
			s.emit(ss, Switched, s.now)
		}
		s.release(ss, t)
		s.retire(t, &t.working)
		s.retire(t, &t.standby)
		s.retireDetours(t)
		t.Tunnel, t.working, t.active, t.successor = t.next, t.successor, t.successor, nil
		s.startDetours(ss, t)
		if len(t.Standby) > 0 {
			t.standby = s.startLSP(ss, t.backupPath(t.Unreserved, t.StandbyRisks), t.Standby)
		}
		t.change, t.cover.whole, t.evicted = change{}, false, false
		s.emit(ss, TunnelUp, s.now)
		return true
	}
	for _, f := range t.successor.faults {
		if f.cause != locallyFailed {
			s.removePath(ss, t.successor)
			if t.successor = nil; t.next.Persistent {
				t.retryAt = s.now.Add(retryPause)
			}
			return true
		}
	}
	return false
}

// retryStandby offers a standby that this router's own link refused to that link
// again. Refreshes do the same for one that was refused further on.
func (s *Speaker) retryStandby(ss *session, t *tunnel) bool {
	p := t.standby
	if p == nil || slices.Contains(ss.paths, p) || !ss.due(s.now, t.standbyRetry) {
		return false
	}
	t.standbyRetry = s.now.Add(s.cfg.Refresh)
	ss.wake(t.standbyRetry)
	to, refusal := s.route(ss, p.msg)
	if refusal != nil {
		return false
	}
	p.to, p.faults = to, nil
	ss.paths = append(ss.paths, p)
	return true
}
