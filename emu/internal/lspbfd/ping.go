package lspbfd

import (
	"time"

	"mplslab/bfd"
	"mplslab/dataplane"
	"mplslab/emu/internal/lspping"
)

// firstPause follows an ingress's first echo request. It doubles with each
// further one, up to the idle interval.
const firstPause = 50 * time.Millisecond

const (
	errEchoType    Discard = "LSP ping is neither request nor reply"
	errNotEgress   Discard = "LSP ping request is for an LSP that does not end here"
	errUnsolicited Discard = "LSP ping reply matches no request"
	errRefused     Discard = "LSP ping reply is not from the LSP's egress"
)

// ping asks the egress for a session (section 6, and RFC 8029 section 4.3). It
// goes on for as long as the session is not up, so it finds a restarted egress too.
func (m *Monitor) ping(now time.Time, s *session) {
	h := s.head
	h.sequence++
	h.pause = min(h.pause, m.cfg.Timers.IdleInterval)
	h.nextPing, h.pause = now.Add(h.pause), 2*h.pause
	request := lspping.Message{
		Header: lspping.Header{
			Flags: lspping.ValidateFEC, Type: lspping.Request, ReplyMode: lspping.ReplyByUDP,
			Handle: s.discriminator, Sequence: h.sequence, Sent: lspping.Stamp(now.Add(m.cfg.WallLead)),
		},
		Targets: []lspping.TLV{lspping.RSVPTarget(s.session, s.sender)}, Discriminator: s.discriminator,
	}
	m.scratch = request.Append(m.scratch[:0])
	d := udp(h.source, s.port(), h.sink, lspping.Port, insideTTL, m.scratch)
	d.RouterAlert = true
	m.cfg.Send(now, h.hop, d)
}

// ReceiveEcho handles an echo request or reply. The error says why it had no
// effect; a faulty request is answered all the same.
func (m *Monitor) ReceiveEcho(at time.Time, d dataplane.Datagram) error {
	echo, err := lspping.Parse(d.Payload)
	switch {
	case echo.Type == lspping.Request && d.DstPort == lspping.Port:
		return m.answer(at, d, &echo, err)
	case err != nil:
		return err
	case echo.Type == lspping.Reply:
		return m.takeReply(at, d, &echo)
	}
	return errEchoType
}

// takeReply follows RFC 8029 section 4.6. On a long LSP, the reply may be to a request before the last.
func (m *Monitor) takeReply(at time.Time, d dataplane.Datagram, reply *lspping.Message) error {
	s := m.sessions[reply.Handle]
	switch {
	case s == nil || s.head == nil || d.DstPort != s.port() || reply.Sequence > s.head.sequence:
		return errUnsolicited
	case reply.Code != lspping.IsEgress:
		return errRefused
	case reply.Discriminator != 0 && s.State() != bfd.Up:
		s.meet(at, reply.Discriminator, d.Src)
		m.schedule(s, m.deadline(at, s))
	}
	return nil
}

// answer follows RFC 8029 sections 4.4 and 4.5.
func (m *Monitor) answer(at time.Time, d dataplane.Datagram, request *lspping.Message, fault error) error {
	if request.Flags&lspping.OnlyIfTTLExpired != 0 {
		return lspping.ErrNotExpired
	}
	reply, fault := lspping.Begin(request, fault, lspping.Stamp(at.Add(m.cfg.WallLead)))
	if fault == nil {
		fault = m.validate(at, d, request, &reply)
	}
	if request.ReplyMode != lspping.NoReply {
		m.scratch = reply.Append(m.scratch[:0])
		m.cfg.Route(at, udp(m.cfg.RouterID, lspping.Port, d.Src, d.SrcPort, routedTTL, m.scratch))
	}
	return fault
}

// validate checks the innermost FEC, and gives its LSP a session if the request asks for one.
func (m *Monitor) validate(at time.Time, d dataplane.Datagram, request, reply *lspping.Message) error {
	session, sender, ok := request.Targets[len(request.Targets)-1].RSVP()
	reply.Code, reply.Subcode = lspping.IsEgress, 1 // the depth, from the bottom of the stack
	if !ok || !m.cfg.Terminates(session, sender) {
		reply.Code = lspping.NoMapping
		return errNotEgress
	}
	if request.Discriminator == 0 {
		return nil
	}
	key := fec{session, sender}
	if s := m.tails[key]; s != nil && (s.peer != request.Discriminator || s.peerAddr != d.Src) {
		m.close(s) // the ingress has started afresh
	}
	if m.tails[key] == nil {
		m.tails[key] = m.open(at, key)
	}
	s := m.tails[key]
	s.peer, s.peerAddr, reply.Discriminator = request.Discriminator, d.Src, s.discriminator
	s.Announce(at) // every request is owed a control packet (section 6)
	m.schedule(s, at)
	return nil
}
