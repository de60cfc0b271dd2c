package rsvp

import (
	"maps"
	"math"
	"net/netip"
	"slices"
	"time"

	"mplslab/dataplane"
	"mplslab/rsvp/wire"
)

// Tunnel is what an ingress is asked to set up. With none of Standby, Reroute,
// Detours and Local, nothing recovers it.
type Tunnel struct {
	ID        dataplane.Tunnel
	Name      string
	Egress    netip.Addr
	Bandwidth wire.Rate
	Route     Route

	Standby Route       // signalled beforehand, and used while Route has failed
	Reroute bool        // ask for a new route when Route has failed
	Detours bool        // ask every router on Route for a detour
	Local   LocalRepair // any other repair by the routers on Route

	Unreserved   bool // the standby, detours and recovery routes ask for no bandwidth
	Duplicate    bool // with Standby: both LSPs carry every packet (1+1)
	NonRevertive bool // traffic stays on a recovery path while that works
	Notify       bool // faults are reported straight to the ingress (RFC 3473 section 4.3)
	Reoptimise   bool // after a fault and hold-down, ask for a replacement

	// Protects makes the tunnel a bypass (RFC 4090 section 3.2) for the LSPs that
	// leave by these ports, and whose next or next-next hop is its egress.
	Protects []dataplane.Port
}

// LocalRepair is what the router before a fault does about it.
type LocalRepair uint8

// The kinds of local repair, other than one-to-one detours.
const (
	NoLocalRepair           LocalRepair = iota
	Facility                            // it uses a bypass tunnel
	LocalReroute                        // it asks for a route, and signals it
	LocalReroutePrecomputed             // it signals a route that it asked for beforehand
	LocalRerouteUpstream                // as LocalReroute, but with no route the router before it tries
)

const (
	// linger is how long an LSP outlives its traffic, so that a PathTear,
	// which has priority, does not overtake the last packets.
	linger = 20 * time.Millisecond
	// retryPause separates queries when there is no route.
	retryPause     = time.Second
	lowestPriority = 7
)

// tunnel is the ingress's state. Its LSPs are senders in one session, so they
// share bandwidth where they share links.
type tunnel struct {
	Tunnel
	working, standby *pathState
	restoration      *pathState // signalled after a failure
	active           *pathState // which of those has the traffic
	standbyRetry     time.Time

	next      Tunnel     // what successor was signalled for
	successor *pathState // takes over from working once it is up
	retired   []retiredLSP

	change   change
	inquiry  inquiry
	borrowed bool         // a route has been asked for, and not released
	refused  []netip.Addr // where earlier restorations failed
	avoided  []netip.Addr // by the last query
}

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
	ss := s.session(wire.Session{Egress: cfg.Egress, TunnelID: uint16(cfg.ID), Ingress: s.cfg.RouterID})
	if ss.tunnel == nil {
		ss.tunnel, s.tunnels[cfg.ID] = &tunnel{Tunnel: cfg}, ss
	}
	t := ss.tunnel
	s.retire(t, &t.successor)
	t.next, t.successor = cfg, s.startLSP(ss, cfg, cfg.Route)
	s.reconcile(ss)
}

// Remove tears down a tunnel.
func (s *Speaker) Remove(id dataplane.Tunnel) {
	ss := s.tunnels[id]
	if ss == nil {
		return
	}
	s.now = s.cfg.Now()
	s.release(ss, ss.tunnel)
	ss.paths = slices.DeleteFunc(ss.paths, func(p *pathState) bool { return p.from == fromIngress })
	ss.tunnel = nil
	delete(s.tunnels, id)
	s.table.DeleteTunnel(id)
	s.reconcile(ss)
}

func tokenBucket(rate wire.Rate) *wire.TokenBucket {
	return &wire.TokenBucket{Rate: rate, Size: dataplane.MTU, Peak: rate, MinPacket: 20, MaxPacket: 1500}
}

func (s *Speaker) startLSP(ss *session, cfg Tunnel, route Route) *pathState {
	var sender wire.Sender
	for sender.LSPID == 0 || ss.path(fromIngress, sender) != nil {
		s.lastLSPID++
		sender = wire.Sender{Addr: s.cfg.RouterID, LSPID: s.lastLSPID}
	}
	m := &wire.Message{
		Type: wire.Path, Session: ss.key, LabelRequest: etherTypeIPv4,
		Attribute: &wire.SessionAttribute{
			SetupPriority: lowestPriority, HoldPriority: lowestPriority, Name: cfg.Name,
			Flags: wire.SharedExplicitDesired | wire.LabelRecordingDesired,
		},
		Sender: sender, TSpec: tokenBucket(cfg.Bandwidth),
		AdSpec: &wire.AdSpec{
			Bandwidth: math.MaxFloat32, MTU: dataplane.MTU,
			Services: []byte{5, 0, 0, 0}, // Controlled-Load, with nothing to add
		},
	}
	if cfg.Detours { // RFC 4090 section 5
		m.Attribute.Flags |= wire.LocalProtectionDesired | wire.BandwidthProtectionDesired | wire.NodeProtectionDesired
		m.FastReroute = &wire.FastReroute{
			SetupPriority: lowestPriority, HoldPriority: lowestPriority,
			HopLimit: math.MaxUint8, OneToOne: true, Bandwidth: cfg.Bandwidth,
		}
	}
	return s.originate(ss, fromIngress, m, route)
}

func (s *Speaker) retire(t *tunnel, p **pathState) {
	if *p != nil {
		t.retired = append(t.retired, retiredLSP{*p, s.now.Add(linger)})
		*p = nil
	}
}

// usable reports whether an LSP that starts here is up, as far as this router knows.
func (p *pathState) usable() bool {
	if p == nil || p.branch == nil || len(p.faults) > 0 {
		return false
	}
	return p.branch.resv != nil && !p.branch.broken || p.branch.backup() != nil
}

// obstacles returns the addresses at which an LSP that starts here has failed.
func (s *Speaker) obstacles(p *pathState) []netip.Addr {
	addrs := slices.SortedFunc(maps.Keys(p.faults), netip.Addr.Compare)
	if p.branch != nil && p.branch.broken {
		addrs = append(addrs, s.links[p.to].Local)
	}
	return addrs
}

// steer is the ingress's part of reconcile. It reports whether it started or ended an LSP.
func (s *Speaker) steer(ss *session) bool {
	t := ss.tunnel
	if t == nil {
		return false
	}
	if s.succeed(ss, t) {
		return true
	}
	if t.working != nil {
		s.selectLSP(ss, t)
		if s.retryStandby(ss, t) || t.Reroute && s.restore(ss, t) {
			return true
		}
	}
	before := len(t.retired)
	t.retired = slices.DeleteFunc(t.retired, func(r retiredLSP) bool {
		if !ss.due(s.now, r.until) {
			return false
		}
		s.removePath(ss, r.pathState)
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
		s.release(ss, t)
		s.retire(t, &t.working)
		s.retire(t, &t.standby)
		t.Tunnel, t.working, t.active, t.successor = t.next, t.successor, t.successor, nil
		if len(t.Standby) > 0 {
			t.standby = s.startLSP(ss, t.Tunnel, t.Standby)
		}
		s.emit(ss, TunnelUp, s.now)
		return true
	}
	for _, f := range t.successor.faults {
		if f.cause != locallyFailed {
			s.removePath(ss, t.successor)
			t.successor = nil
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

// selectLSP keeps the traffic on the best LSP that works.
func (s *Speaker) selectLSP(ss *session, t *tunnel) {
	best := find([]*pathState{t.working, t.standby, t.restoration}, (*pathState).usable)
	started, done := RecoveryStarted, Switched
	switch best {
	case t.active:
		t.change = change{}
		return
	case t.working:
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
	switch {
	case t.working.usable():
		if t.active == t.working {
			s.release(ss, t)
		}
		return false
	case t.restoration != nil:
		obstacles := s.obstacles(t.restoration)
		if len(obstacles) == 0 {
			return false
		}
		s.crankBack(t, obstacles)
		s.removePath(ss, t.restoration)
		t.restoration = nil
		return true
	}
	q := Query{Route: t.Route, Avoid: append(s.obstacles(t.working), t.refused...)}
	wasOut := t.inquiry.id != 0
	route, answered := s.inquire(ss, &t.inquiry, q, retryPause)
	if t.borrowed = true; !wasOut && t.inquiry.id != 0 {
		t.avoided = q.Avoid
	}
	if len(route) > 0 {
		t.restoration = s.startLSP(ss, t.Tunnel, route)
		return true
	}
	if answered { // by the next try, those links may be usable again
		t.refused = nil
	}
	return false
}

// crankBack has the next query avoid what stopped a restoration. If the last one
// did so already, asking at once would only bring the same answer.
func (s *Speaker) crankBack(t *tunnel, obstacles []netip.Addr) {
	obstacles = slices.DeleteFunc(obstacles, func(a netip.Addr) bool { return slices.Contains(t.avoided, a) })
	t.refused = append(t.refused, obstacles...)
	if len(obstacles) == 0 {
		t.inquiry.at, t.refused = s.now.Add(retryPause), nil
	}
}

// release gives up the restoration, however far it had got.
func (s *Speaker) release(ss *session, t *tunnel) {
	if t.borrowed {
		s.retire(t, &t.restoration)
		t.inquiry, t.refused, t.borrowed = inquiry{}, nil, false
		s.emit(ss, RouteReleased, s.now)
	}
}
