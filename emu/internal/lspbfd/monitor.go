// Package lspbfd runs BFD from end to end of LSPs (RFC 5884), at both the ingress
// and the egress, and starts each session by LSP ping. A [Monitor] does no I/O
// and reads no clock. Sections cited are those of RFC 5884.
package lspbfd

import (
	"container/heap"
	"math/rand/v2"
	"net/netip"
	"slices"
	"time"

	"mplslab/bfd"
	"mplslab/dataplane"
	"mplslab/rsvp"
	"mplslab/rsvp/wire"
)

// Config ties a Monitor to its router. The functions must not call the Monitor.
type Config struct {
	RouterID netip.Addr
	Timers   bfd.Timers
	Random   *rand.Rand
	// WallLead is how far the time of day is ahead of the times that the Monitor is given.
	WallLead time.Duration

	// Terminates reports whether this router is an LSP's egress.
	Terminates func(wire.Session, wire.Sender) bool
	// Send puts a packet into an LSP, and Route sends one by its address. The
	// payload holds only during the call.
	Send  func(now time.Time, hop dataplane.NextHop, d dataplane.Datagram)
	Route func(now time.Time, d dataplane.Datagram)
	// Health is called when the session of an LSP that starts here enters or leaves state Up.
	Health func(at time.Time, session wire.Session, sender wire.Sender, up bool)
	// Witness, if set, is shown each control packet that a session sends or receives.
	Witness func(sent bool, at time.Time, session wire.Session, sender wire.Sender, packet []byte)
}

// Discard is a reason for discarding a packet.
type Discard string

func (d Discard) Error() string { return string(d) }

const (
	errNoSession Discard = "LSP BFD discriminator matches no session"
	errStranger  Discard = "LSP BFD packet is not from the session's peer"
)

// Monitor holds a router's sessions.
type Monitor struct {
	cfg      Config
	sessions map[uint32]*session // by local discriminator
	heads    map[dataplane.Tunnel][]*session
	tails    map[fec]*session
	agenda   agenda
	scratch  []byte
}

// fec names an LSP.
type fec struct {
	session wire.Session
	sender  wire.Sender
}

// session is one end of one LSP's session.
type session struct {
	*bfd.Session
	fec
	discriminator uint32
	// The peer's discriminator outlasts a timeout, since nothing else in a
	// packet names the session (section 5).
	peer     uint32
	peerAddr netip.Addr
	peerUp   bool
	head     *head // nil at the egress

	due   time.Time
	index int // in the agenda
}

// head is what only the ingress keeps.
type head struct {
	hop          dataplane.NextHop
	source, sink netip.Addr // the LSP's return address, and one in 127/8
	up           bool       // as last reported

	sequence uint32
	nextPing time.Time
	pause    time.Duration // after that one
}

// New returns a Monitor with no sessions.
func New(cfg Config) *Monitor {
	if cfg.Timers.IdleInterval == 0 {
		cfg.Timers.IdleInterval = time.Second
	}
	return &Monitor{
		cfg: cfg, sessions: map[uint32]*session{}, heads: map[dataplane.Tunnel][]*session{}, tails: map[fec]*session{},
	}
}

// Track says which LSPs a tunnel now has. One that it had before keeps its
// session, whatever its labels have become.
func (m *Monitor) Track(now time.Time, tunnel dataplane.Tunnel, lsps []rsvp.LSP) {
	former := m.heads[tunnel]
	var kept []*session
	for _, l := range lsps {
		if !l.Return.IsValid() { // the egress could not answer
			continue
		}
		key := fec{l.Session, l.Sender}
		var s *session
		if i := slices.IndexFunc(former, func(s *session) bool { return s.fec == key && s.head.source == l.Return }); i >= 0 {
			s = former[i]
			former = slices.Delete(former, i, i+1)
		} else {
			s = m.open(now, key)
			host := 1 + m.cfg.Random.Uint32N(1<<24-2)
			s.head = &head{
				source: l.Return, sink: netip.AddrFrom4([4]byte{127, byte(host >> 16), byte(host >> 8), byte(host)}),
				nextPing: now, pause: firstPause,
			}
		}
		s.head.hop = dataplane.NextHop{Port: l.NextHop.Port, Labels: slices.Clone(l.NextHop.Labels)}
		kept = append(kept, s)
	}
	for _, s := range former {
		m.close(s)
	}
	if m.heads[tunnel] = kept; kept == nil {
		delete(m.heads, tunnel)
	}
}

// open draws a discriminator at random, so that a packet from before a restart
// finds no session, and from the upper half, which link sessions do not use.
func (m *Monitor) open(now time.Time, key fec) *session {
	s := &session{fec: key, due: now}
	for s.discriminator == 0 || m.sessions[s.discriminator] != nil {
		s.discriminator = m.cfg.Random.Uint32() | 1<<31
	}
	s.Session = bfd.NewSession(now, m.cfg.Timers, s.discriminator, m.cfg.Random)
	m.sessions[s.discriminator] = s
	heap.Push(&m.agenda, s)
	return s
}

func (m *Monitor) close(s *session) {
	if s.head == nil {
		delete(m.tails, s.fec)
	}
	delete(m.sessions, s.discriminator)
	heap.Remove(&m.agenda, s.index)
}

// orphaned reports whether an egress's session has outlived its LSP.
func (m *Monitor) orphaned(s *session) bool {
	return s.head == nil && !m.cfg.Terminates(s.session, s.sender)
}

// ReceiveBFD handles a control packet that came by an LSP or to the multihop
// port. The error says why it was discarded.
func (m *Monitor) ReceiveBFD(at time.Time, d dataplane.Datagram) error {
	p, err := bfd.Parse(d.Payload)
	if err != nil {
		return err
	}
	s := m.sessions[p.YourDiscriminator]
	if s == nil {
		return errNoSession
	}
	m.witness(false, at, s, d.Payload)
	// Only an ingress whose session is not up takes a new peer (section 7).
	if (p.MyDiscriminator != s.peer || d.Src != s.peerAddr) && (s.head == nil || s.State() == bfd.Up) {
		return errStranger
	}
	// The check of the TTL is for a single hop.
	if err := s.Receive(at, p, bfd.TTL); err != nil {
		return err
	}
	s.meet(at, p.MyDiscriminator, d.Src)
	s.peerUp = p.State == bfd.Up
	m.review(at, s)
	m.schedule(s, m.deadline(at, s))
	return nil
}

func (m *Monitor) witness(sent bool, at time.Time, s *session, packet []byte) {
	if m.cfg.Witness != nil {
		m.cfg.Witness(sent, at, s.session, s.sender, packet)
	}
}

func (s *session) meet(now time.Time, peer uint32, addr netip.Addr) {
	if peer != s.peer {
		s.Announce(now)
	}
	s.peer, s.peerAddr = peer, addr
}

// review reports a change of health.
func (m *Monitor) review(now time.Time, s *session) {
	if h := s.head; h != nil && h.up != (s.State() == bfd.Up) {
		// The first ping after a fault waits, to keep out of the recovery's way.
		h.up, h.pause = !h.up, firstPause
		h.nextPing = now.Add(h.pause)
		m.cfg.Health(now, s.session, s.sender, h.up)
	}
}

// slice bounds the sessions that one Tick serves, so that the caller keeps its other timers.
const slice = 32

// Tick does some of the work that is due. Every packet that arrived before
// drained must have been received; with the zero time, no session times out.
func (m *Monitor) Tick(now, drained time.Time) {
	for range slice {
		if len(m.agenda) == 0 || m.agenda[0].due.After(now) {
			return
		}
		s := m.agenda[0]
		if m.orphaned(s) {
			m.close(s)
			continue
		}
		if !drained.IsZero() {
			s.Expire(drained)
			m.review(now, s)
		}
		m.transmit(now, s)
		due := m.deadline(now, s)
		if !due.After(now) { // a timeout that has to wait must not hold up the other sessions
			due = now.Add(1)
		}
		m.schedule(s, due)
	}
}

func (m *Monitor) transmit(now time.Time, s *session) {
	if h := s.head; h != nil && !h.up && !h.nextPing.After(now) {
		m.ping(now, s)
	}
	for s.peer != 0 {
		p, ok := s.Transmit(now)
		if !ok {
			return
		}
		p.YourDiscriminator = s.peer
		m.scratch = p.Append(m.scratch[:0])
		m.witness(true, now, s, m.scratch)
		if h := s.head; h != nil { // section 7
			m.cfg.Send(now, h.hop, udp(h.source, s.port(), h.sink, bfd.Port, insideTTL, m.scratch))
		} else {
			m.cfg.Route(now, udp(m.cfg.RouterID, s.port(), s.peerAddr, bfd.MultihopPort, routedTTL, m.scratch))
		}
	}
}

const (
	insideTTL      = 1
	routedTTL      = 255
	protocolUDP    = 17
	networkControl = 48 // DSCP CS6
)

func udp(src netip.Addr, srcPort uint16, dst netip.Addr, dstPort uint16, ttl uint8, payload []byte) dataplane.Datagram {
	return dataplane.Datagram{
		Src: src, Dst: dst, Protocol: protocolUDP, TTL: ttl, DSCP: networkControl, SrcPort: srcPort, DstPort: dstPort, Payload: payload,
	}
}

// port returns the session's source port (RFC 5881 section 4).
func (s *session) port() uint16 { return bfd.MinSourcePort | uint16(s.discriminator) }

// Deadline returns when Tick next has work, or the zero time.
func (m *Monitor) Deadline() time.Time {
	if len(m.agenda) == 0 {
		return time.Time{}
	}
	return m.agenda[0].due
}

// Census counts the sessions, and those of them that are not up at both ends:
// until then, the detection time is that of the idle interval.
func (m *Monitor) Census() (sessions, unsettled int) {
	for _, s := range m.agenda {
		if m.orphaned(s) {
			continue
		}
		sessions++
		if s.State() != bfd.Up || !s.peerUp {
			unsettled++
		}
	}
	return sessions, unsettled
}
