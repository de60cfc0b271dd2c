package rsvp

import (
	"slices"
	"time"

	"mplslab/dataplane"
	"mplslab/rsvp/wire"
)

// This file tells an ingress of faults directly (RFC 3473 section 4.3).

const (
	// notifyInterval is the longest that a notice waits for others to join it (section 4.3.2).
	notifyInterval = time.Millisecond
	maxNotified    = 100 // what fits in a frame, with room to spare
)

// notification is a Notify that is being gathered, or has not been acknowledged.
type notification struct {
	spec  wire.ErrorSpec
	paths []*pathState
	id    *wire.MessageID // once it has been sent

	next, expires time.Time
	wait          time.Duration
	ups           int // the link's count when it was last sent
}

func (n *notification) port() dataplane.Port { return n.paths[0].from }

// notifiable reports whether notices of a Path go by Notify. A router that may be
// handed a fault has to see it pass, and so those go by PathErr.
func (p *pathState) notifiable() bool {
	return p.routed.IsValid() && p.msg.Recovery&(wire.NotifyDirectly|wire.HandUpstream) == wire.NotifyDirectly
}

// sameWayBack reports whether a message that returns along one LSP serves for another.
func sameWayBack(p, q *pathState) bool {
	return p.from == q.from && p.msg.Sender.Addr == q.msg.Sender.Addr &&
		slices.EqualFunc(p.msg.RecordRoute, q.msg.RecordRoute, func(a, b wire.RecordedHop) bool { return a.Addr == b.Addr })
}

// notify adds an LSP to the Notify that is being gathered for its ingress.
func (s *Speaker) notify(p *pathState, spec wire.ErrorSpec) {
	s.notifications = slices.DeleteFunc(s.notifications, func(n *notification) bool {
		if n.id == nil && n.spec.Node == spec.Node { // this notice supersedes it
			n.paths = slices.DeleteFunc(n.paths, func(q *pathState) bool { return q == p })
		}
		return len(n.paths) == 0
	})
	n := find(s.notifications, func(n *notification) bool {
		return n.id == nil && n.spec == spec && len(n.paths) < maxNotified && sameWayBack(n.paths[0], p)
	})
	if n == nil {
		n = &notification{
			spec: spec, next: s.now, expires: s.now.Add(lifetime(s.cfg.Refresh)), wait: s.cfg.Retransmit, ups: s.links[p.from].ups,
		}
		s.notifications = append(s.notifications, n)
	}
	n.paths = append(n.paths, p)
}

// flushNotifications sends those that are complete or overdue. One is complete
// when no more sessions are waiting for their turn.
func (s *Speaker) flushNotifications() {
	busy := len(s.sweeps) > 0 || len(s.agenda) > 0 && !s.agenda[0].deadline.After(s.now)
	s.notifications = slices.DeleteFunc(s.notifications, func(n *notification) bool {
		n.paths = slices.DeleteFunc(n.paths, func(p *pathState) bool { return !p.notifiable() })
		if len(n.paths) == 0 || !n.expires.After(s.now) {
			return true
		}
		l := &s.links[n.port()]
		if n.ups != l.ups {
			n.ups, n.next, n.wait = l.ups, s.now, s.cfg.Retransmit
		}
		if n.next.After(s.now) || n.id == nil && busy && s.now.Sub(n.next) < notifyInterval {
			return false
		}
		if n.id == nil {
			n.id = &wire.MessageID{AckDesired: true, Epoch: s.epoch, Number: s.nextSerial()}
		}
		if l.alive {
			s.transmitNotify(n)
		}
		n.next, n.wait = s.now.Add(n.wait), s.distantBackOff(n.wait)
		return false
	})
}

// transmitNotify sends from the error's address, which is where the Ack will go.
func (s *Speaker) transmitNotify(n *notification) {
	m := &wire.Message{Type: wire.Notify, ID: n.id, Error: &n.spec}
	for _, p := range n.paths {
		m.Notified = append(m.Notified, wire.NotifySession{Session: p.msg.Session, Sender: p.msg.Sender, TSpec: p.msg.TSpec})
	}
	first := n.paths[0]
	s.send(Packet{Port: first.from, Session: first.msg.Session, Datagram: dataplane.Datagram{Src: n.spec.Node, Dst: first.routed}}, m)
}

// receiveNotify only records the notice. Each session then takes its turn in Tick.
func (s *Speaker) receiveNotify(m *wire.Message) {
	if m.Error == nil || len(m.Notified) == 0 {
		s.discards[discardIncomplete]++
		return
	}
	if _, bad := screenUnknown(m); bad {
		s.discards[discardUnknown]++
		return
	}
	for _, n := range m.Notified {
		var p *pathState
		ss := s.sessions[n.Session]
		if ss != nil {
			p = ss.path(fromIngress, n.Sender)
		}
		if p == nil || p.branch == nil {
			s.discards[discardNoState]++
		} else if s.errorInOrder(p.branch, m) {
			s.noteFault(ss, p, m.Error)
			s.wake(ss, s.now)
		}
	}
}
