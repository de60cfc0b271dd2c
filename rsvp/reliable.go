package rsvp

import (
	"bytes"
	"net/netip"
	"slices"
	"time"

	"mplslab/dataplane"
	"mplslab/rsvp/wire"
)

// This file delivers messages to neighbours: triggers are numbered,
// acknowledged and retransmitted (RFC 2961 sections 4 and 6), and refreshes
// repeat the number of their trigger.

const (
	sendTTL        = 255
	networkControl = 48 // DSCP CS6
	maxAcks        = 100
)

// sequence remembers the newest message that changed a piece of state.
type sequence struct {
	id   wire.MessageID
	seen bool
}

// admit says whether a message is in order and, if so, whether it is a trigger
// that has not been seen before (RFC 2961 section 4.5).
func (q *sequence) admit(id *wire.MessageID) (inOrder, trigger bool) {
	if id == nil {
		return true, false
	}
	ahead := int32(id.Number - q.id.Number)
	if q.seen && id.Epoch == q.id.Epoch && ahead <= 0 {
		return ahead == 0, false
	}
	*q = sequence{*id, true}
	return true, true
}

// topic is what a message is about. A newer message makes an older one on the
// same topic not worth retransmitting.
type topic struct {
	port   dataplane.Port
	family wire.Type
	sender wire.Sender
	node   netip.Addr
}

func topicOf(port dataplane.Port, m *wire.Message) topic {
	t := topic{port: port, family: m.Type, sender: m.Sender}
	if m.Type == wire.PathTear {
		t.family = wire.Path
	}
	if m.Type != wire.Resv || port == throughBypass {
		t.sender = senderOf(m)
	}
	if m.Error != nil {
		t.node = m.Error.Node
	}
	return t
}

// posted is a trigger that has not been acknowledged.
type posted struct {
	topic
	msg           *wire.Message
	next, expires time.Time
	wait          time.Duration
	ups           int  // the link's count when it was last sent
	sent          int  // how often, since then
	paced         bool // next is a turn that it has been given
}

// post queues a trigger, which flush sends, and returns its number.
func (s *Speaker) post(ss *session, port dataplane.Port, m *wire.Message) uint32 {
	t := topicOf(port, m)
	s.withdraw(ss, func(p *posted) bool { return p.topic == t })
	m.ID = &wire.MessageID{AckDesired: true, Epoch: s.epoch, Number: s.nextSerial()}
	// Past the neighbour's state lifetime there is nothing left to tell it about.
	ss.outbox = append(ss.outbox, &posted{topic: t, msg: m, wait: s.cfg.Retransmit, expires: s.now.Add(lifetime(s.cfg.Refresh))})
	s.unacked[m.ID.Number] = ss
	return m.ID.Number
}

func (s *Speaker) withdraw(ss *session, match func(*posted) bool) {
	ss.outbox = slices.DeleteFunc(ss.outbox, func(p *posted) bool {
		if !match(p) {
			return false
		}
		delete(s.unacked, p.msg.ID.Number)
		return true
	})
}

// flush sends the triggers that are new or overdue, backing off exponentially.
func (s *Speaker) flush(ss *session) {
	defer func(kept time.Time) { ss.acknowledged = kept }(ss.acknowledged)
	s.withdraw(ss, func(p *posted) bool {
		if p.port != throughBypass && s.links[p.port].mayNeverAck() {
			return s.triedEnough(ss, p)
		}
		return p.port == throughBypass && !s.reachable(p.sender.Addr) || ss.due(s.now, p.expires)
	})
	for _, p := range ss.outbox {
		if p.port == throughBypass {
			if s.hasTurn(ss, p) {
				s.transmit(p.port, p.msg)
				p.next, p.wait, p.sent = s.now.Add(p.wait), s.distantBackOff(p.wait), p.sent+1
				ss.wake(p.next)
			}
			continue
		}
		l := &s.links[p.port]
		if p.ups != l.ups {
			p.ups, p.next, p.wait, p.sent = l.ups, s.now, s.cfg.Retransmit, 0
		}
		if l.alive && s.hasTurn(ss, p) {
			s.transmit(p.port, p.msg)
			p.next, p.wait, p.sent = s.now.Add(p.wait), s.backOff(l, p.wait), p.sent+1
			ss.wake(p.next)
		}
	}
}

// Retransmissions beyond a burst are spaced out. A neighbour that pauses may owe thousands
// of acknowledgements, and to be sent all those messages again would keep it behind.
const (
	retransmitBurst   = 64
	retransmitSpacing = 200 * time.Microsecond
)

// hasTurn reports whether a trigger is to be sent now. If not, the session wakes when it is.
func (s *Speaker) hasTurn(ss *session, p *posted) bool {
	if p.sent > 0 && !p.paced && !p.next.After(s.now) {
		if earliest := s.now.Add(-retransmitBurst * retransmitSpacing); s.lastTurn.Before(earliest) {
			s.lastTurn = earliest
		}
		s.lastTurn = s.lastTurn.Add(retransmitSpacing)
		p.next, p.paced = s.lastTurn, true
	}
	if !ss.due(s.now, p.next) {
		return false
	}
	p.paced = false
	return true
}

func (s *Speaker) backOff(l *link, wait time.Duration) time.Duration {
	if l.External { // nothing need say when its RSVP has started
		return s.distantBackOff(wait)
	}
	return min(2*wait, s.cfg.Refresh)
}

// distantBackOff is the back-off toward a router that is no neighbour. It stays
// short, because nothing says when the way there has been mended.
func (s *Speaker) distantBackOff(wait time.Duration) time.Duration {
	return min(2*wait, s.cfg.Refresh, max(retryPause, s.cfg.Retransmit))
}

// advert is the Path or Resv that a neighbour was last sent.
type advert struct {
	image      []byte // nil to have it sent again as a trigger
	id         uint32
	ups        int
	refreshAt  time.Time
	summarised bool // it is refreshed by Srefresh
	nacked     bool // but for the next time
}

// advertise sends m as a trigger if it is news to the neighbour, or as a
// refresh if one is due.
func (s *Speaker) advertise(ss *session, a *advert, port dataplane.Port, m *wire.Message) {
	ups, alive := 0, true
	if port != throughBypass {
		ups, alive = s.links[port].ups, s.links[port].alive
	}
	s.scratch = m.Append(s.scratch[:0])
	summarised := s.summarises(port)
	switch {
	case !bytes.Equal(s.scratch, a.image) || a.ups != ups:
		*a = advert{image: bytes.Clone(s.scratch), ups: ups, id: s.post(ss, port, new(*m))}
	// A change of method starts with a refresh, or two gaps might add up.
	case a.summarised == summarised && !a.nacked && (summarised || !ss.due(s.now, a.refreshAt)):
		return
	case alive:
		refresh := *m
		refresh.ID = &wire.MessageID{Epoch: s.epoch, Number: a.id}
		s.transmit(port, &refresh)
	}
	if a.refreshAt, a.summarised, a.nacked = s.nextRefresh(), summarised, false; !summarised {
		ss.wake(a.refreshAt)
	}
}

// nextRefresh is between a half and one and a half periods away (RFC 2205 section 3.7).
func (s *Speaker) nextRefresh() time.Time {
	return s.now.Add(time.Duration((0.5 + s.cfg.Random.Float64()) * float64(s.cfg.Refresh)))
}

func (s *Speaker) transmit(port dataplane.Port, m *wire.Message) {
	switch {
	case port == throughBypass:
		s.transmitAlong(senderOf(m).Addr, m)
	case m.Type == wire.Path || m.Type == wire.PathTear: // addressed like the data (RFC 2205 section 3.1.3)
		s.send(Packet{Port: port, Datagram: dataplane.Datagram{Src: m.Sender.Addr, Dst: m.Session.Egress, RouterAlert: true}}, m)
	default:
		s.transmitTo(port, s.links[port].Remote, m)
	}
}

// send completes a packet that has its port and addresses.
func (s *Speaker) send(p Packet, m *wire.Message) {
	if m.ID != nil && s.links[p.Port].numbering == numberingRejected {
		m = new(*m)
		m.ID = nil
	}
	m.SendTTL = sendTTL
	s.scratch = m.Append(s.scratch[:0])
	p.Protocol, p.TTL, p.DSCP, p.Payload = wire.Protocol, sendTTL, networkControl, bytes.Clone(s.scratch)
	if m.Type != wire.Notify {
		p.Session = m.Session
	}
	s.out.Packets = append(s.out.Packets, p)
}

// exchangeAcks takes in a message's acknowledgements, and gives the one it asks for.
func (s *Speaker) exchangeAcks(port dataplane.Port, m *wire.Message) {
	if m.ID != nil && m.ID.AckDesired {
		s.acknowledge(port, m)
	}
	for _, nack := range m.Nacks {
		s.takeNack(port, nack)
	}
	for _, ack := range m.Acks {
		if ack.Epoch != s.epoch {
			continue
		}
		s.links[port].numbering = numberingAcknowledged
		if ss := s.unacked[ack.Number]; ss != nil {
			s.withdraw(ss, func(p *posted) bool {
				return (p.port == port || p.port == throughBypass) && p.msg.ID.Number == ack.Number
			})
			if len(ss.outbox) == 0 { // otherwise the deadline may be early, which does no harm
				ss.deadline = ss.acknowledged
			}
			s.schedule(ss)
		} else {
			s.notifications = slices.DeleteFunc(s.notifications, func(n *notification) bool { return n.id != nil && n.id.Number == ack.Number })
		}
	}
}

// acknowledge answers a distant router at once. A neighbour's Acks are gathered until Drain.
func (s *Speaker) acknowledge(port dataplane.Port, m *wire.Message) {
	id := wire.MessageID{Epoch: m.ID.Epoch, Number: m.ID.Number}
	ack := func() *wire.Message { return &wire.Message{Type: wire.Ack, Acks: []wire.MessageID{id}} }
	switch {
	case m.Type == wire.Notify && m.Error != nil:
		s.transmitTo(port, m.Error.Node, ack())
	case s.cameThroughBypass(port, m):
		s.transmitTo(port, m.Hop.Addr, ack())
	case s.cameFromMergePoint(m):
		s.transmitAlong(senderOf(m).Addr, ack())
	default:
		s.links[port].acks = append(s.links[port].acks, id)
	}
}

func (s *Speaker) sendAcks() {
	for port := range s.links {
		l := &s.links[port]
		for acks := range slices.Chunk(l.acks, maxAcks) {
			s.transmit(dataplane.Port(port), &wire.Message{Type: wire.Ack, Acks: acks})
		}
		for nacks := range slices.Chunk(l.nacks, maxAcks) {
			s.transmit(dataplane.Port(port), &wire.Message{Type: wire.Ack, Nacks: nacks})
		}
		l.acks, l.nacks = l.acks[:0], l.nacks[:0]
	}
}
