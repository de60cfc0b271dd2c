// Package rsvp is one router's RSVP-TE: soft state, labels and admission
// (RFC 2205, 3209, 4124), acknowledged messages (RFC 2961), and recovery, at the
// ingress and by detours and bypass tunnels (RFC 4090).
//
// A [Speaker] does no I/O. It is given messages and the state of its links,
// writes a forwarding table, and leaves packets, events and questions for a
// path computer in its [Output].
//
// An input only records what it says in the state of one session. Then
// reconcile derives everything that follows from that state (merged Paths,
// labels, Resvs, notices, timers) and sends whatever differs from what the
// neighbours were last told. The order of inputs therefore matters little.
package rsvp

import (
	"container/heap"
	"math/rand/v2"
	"net/netip"
	"time"

	"mplslab/controlplane/bandwidth"
	"mplslab/dataplane"
	"mplslab/rsvp/wire"
)

// Config describes a router to its Speaker.
type Config struct {
	RouterID   netip.Addr
	Interfaces []Interface // by port
	// Model divides the capacity of each interface among class types.
	Model bandwidth.Model
	// RouterOf returns the ID of the router that has an address, as a traffic
	// engineering database would. Merging detours needs it.
	RouterOf func(netip.Addr) netip.Addr
	Timers
	// FirstLabel is where label allocation starts. Move it when a router restarts:
	// its neighbours use the old labels until they first hear from it.
	FirstLabel dataplane.Label
	// PopAtEgress has the egress allocate a label, in place of implicit null.
	PopAtEgress bool
	// ReturnAddresses is this router's pool. Each LSP that starts here takes an
	// address from it, to which the routers on the LSP keep a route back along it.
	ReturnAddresses netip.Prefix
	// Apart, if set, picks the sessions that the census leaves out, because
	// someone else's router decides when they come and go.
	Apart func(wire.Session) bool
	// SummariseFrom is the number of sessions at which summary refresh begins. With zero it never does.
	SummariseFrom int

	Now    func() time.Time
	Random *rand.Rand
}

// Timers are a Speaker's periods and delays. The first two must be positive.
type Timers struct {
	Refresh       time.Duration
	Retransmit    time.Duration // the first wait for an acknowledgement
	HoldOff       time.Duration
	WaitToRestore time.Duration
	HoldDown      time.Duration // before the ingress asks to replace a recovered LSP

	// These make the router as slow as a real one.
	Signalling      time.Duration // before each received message is acted on
	PathComputation time.Duration // before a route asked for after a fault is used
	TableUpdate     time.Duration // to move one LSP's traffic; LSPs take turns
}

// Interface is one end of a point-to-point link.
type Interface struct {
	Local, Remote netip.Addr
	Capacity      bandwidth.Rate // what may be reserved, outward
	// External says that the neighbour is of another make, and may start at any time.
	External bool
}

// Speaker is a router's RSVP-TE. Its links start down. It is not safe for concurrent use.
type Speaker struct {
	cfg   Config
	table *dataplane.Table
	links []link
	now   time.Time

	sessions  map[wire.Session]*session
	tunnels   map[dataplane.Tunnel]*session
	agenda    agenda
	sweeps    []*sweep
	summaries summaries
	inbox     []received
	out       Output
	discards  map[string]uint64

	bypasses      []*bypass                 // by ID
	addresses     map[netip.Addr]*pathState // the return addresses in use
	routes        map[netip.Addr]*returnRoute
	notifications []*notification
	disturbed     []dataplane.Port // whose sessions are to wake after the present one
	nudged        []wire.Session

	epoch       uint32
	lastAddress uint64
	serial      uint32 // the last message, query or session number
	unacked     map[uint32]*session
	lastLSPID   uint16 // of all tunnels, so that a late message cannot match a later LSP
	nextLabel   dataplane.Label
	tableFree   time.Time // when the table updates under way will be done
	lastTurn    time.Time // that a retransmission was given
	scratch     []byte
}

type received struct {
	due  time.Time
	port dataplane.Port
	msg  *wire.Message
}

// NewSpeaker returns a Speaker that keeps its labels in the given table.
func NewSpeaker(cfg Config, table *dataplane.Table) *Speaker {
	s := &Speaker{
		cfg: cfg, table: table, epoch: cfg.Random.Uint32N(1 << 24),
		sessions: map[wire.Session]*session{}, tunnels: map[dataplane.Tunnel]*session{},
		unacked: map[uint32]*session{}, discards: map[string]uint64{},
		summaries: summaries{listed: map[uint32]*session{}, heardIn: map[heard]*session{}},
		nextLabel: max(cfg.FirstLabel, dataplane.MinLabel),
		addresses: map[netip.Addr]*pathState{}, routes: map[netip.Addr]*returnRoute{},
	}
	// Other routers may still hold the LSPs that this one had before it restarted.
	s.lastLSPID, s.lastAddress = uint16(s.epoch), uint64(s.epoch)
	for _, i := range cfg.Interfaces {
		s.links = append(s.links, link{Interface: i, limits: cfg.Model.On(i.Capacity), pools: map[weight]*pool{}})
	}
	return s
}

// Accept takes the payload of an IP packet that arrived on a port. It deals only with
// acknowledgements, lest a backlog cause retransmissions, and returns any message that is left for [Speaker.Act].
func (s *Speaker) Accept(port dataplane.Port, payload []byte) *wire.Message {
	m, err := wire.Parse(payload)
	if err != nil {
		s.discards[err.Error()]++
		return nil
	}
	s.now = s.cfg.Now()
	if s.exchangeAcks(port, m); m.Type == wire.Ack || m.Type == wire.HelloType {
		return nil
	}
	return m
}

// Act handles a message from [Speaker.Accept].
func (s *Speaker) Act(port dataplane.Port, m *wire.Message) {
	if s.now = s.cfg.Now(); s.cfg.Signalling > 0 {
		s.inbox = append(s.inbox, received{s.now.Add(s.cfg.Signalling), port, m})
	} else {
		s.handle(port, m)
	}
}

// slice bounds the work of one Tick, so that a burst of signalling leaves the
// caller free to keep its other timers.
const slice = 2

// Tick does some of the work that is due. Deadline says whether more remains.
func (s *Speaker) Tick() {
	s.now = s.cfg.Now()
	for port := range s.links {
		s.runLinkTimer(dataplane.Port(port))
	}
	s.sendSummaries()
	defer s.flushNotifications()
	for range slice {
		switch {
		case len(s.sweeps) > 0:
			s.advanceSweep()
		case len(s.inbox) > 0 && !s.inbox[0].due.After(s.now):
			r := s.inbox[0]
			s.inbox[0], s.inbox = received{}, s.inbox[1:]
			s.handle(r.port, r.msg)
		case len(s.agenda) > 0 && !s.agenda[0].deadline.After(s.now):
			s.reconcile(s.agenda[0])
		default:
			return
		}
	}
}

// Deadline returns when Tick next has work, or the zero time if it has none.
func (s *Speaker) Deadline() time.Time {
	first := never
	if len(s.agenda) > 0 {
		first = s.agenda[0].deadline
	}
	if len(s.inbox) > 0 && s.inbox[0].due.Before(first) {
		first = s.inbox[0].due
	}
	if len(s.sweeps) > 0 && s.sweeps[0].began.Before(first) {
		first = s.sweeps[0].began
	}
	if t := s.summaries.due; !t.IsZero() && t.Before(first) {
		first = t
	}
	for i := range s.links {
		if t := s.links[i].timer; !t.IsZero() && t.Before(first) {
			first = t
		}
	}
	for _, n := range s.notifications {
		if n.next.Before(first) {
			first = n.next
		}
	}
	if first.Equal(never) {
		return time.Time{}
	}
	return first
}

// reconcile brings the table and the neighbours in line with a session's state.
func (s *Speaker) reconcile(ss *session) {
	s.now = s.cfg.Now()
	ss.deadline, ss.acknowledged = never, never
	s.expire(ss)
	s.joinLegs(ss)
	// Starting or ending an LSP here changes what there is to merge.
	for again := true; again; {
		s.merge(ss)
		for _, b := range ss.branches {
			s.trackLink(b)
			s.bind(ss, b)
			if b.chosen.watch != nil {
				s.keepLabels(ss, b.chosen)
			}
		}
		again = s.placeDetours(ss) || s.steer(ss) || s.endFormerRoutes(ss)
	}
	for _, b := range ss.branches {
		s.repair(ss, b)
	}
	s.install(ss)
	s.account(ss)
	s.sendNotices(ss)
	s.sendPaths(ss)
	s.sendResvs(ss)
	s.flush(ss)
	s.indexHeard(ss)
	if t := ss.tunnel; t != nil {
		if t.working != nil {
			s.watchCover(ss, t)
			s.reoptimise(ss, t)
		}
		s.reportEvictions(ss, t)
		s.publish(t, s.LSPs(t.ID))
	}
	s.disturbed = append(s.disturbed, s.offerBypass(ss)...)
	s.schedule(ss)
	for _, port := range s.disturbed {
		s.wakeSessionsOn(port)
	}
	s.disturbed = s.disturbed[:0]
	s.reconcileNudged()
}

// schedule puts a session in its place on the agenda, or deletes it if it holds nothing.
func (s *Speaker) schedule(ss *session) {
	if len(ss.paths) == 0 && len(ss.outbox) == 0 && ss.tunnel == nil {
		delete(s.sessions, ss.key)
		if heap.Remove(&s.agenda, ss.index); len(s.agenda) == 0 {
			s.summaries.due = time.Time{}
			clear(s.summaries.listed)
		}
		return
	}
	heap.Fix(&s.agenda, ss.index)
}

func (s *Speaker) nextSerial() uint32 {
	if s.serial++; s.serial == 0 { // zero stands for none
		s.serial++
	}
	return s.serial
}

// owns reports whether one of this router's addresses is in a prefix.
func (s *Speaker) owns(p netip.Prefix) bool {
	for i := range s.links {
		if p.Contains(s.links[i].Local) {
			return true
		}
	}
	return p.Contains(s.cfg.RouterID)
}

// routerOf returns the ID of the router that has an address or, if that is not
// known, the address itself.
func (s *Speaker) routerOf(a netip.Addr) netip.Addr {
	if s.cfg.RouterOf != nil {
		if id := s.cfg.RouterOf(a); id.IsValid() {
			return id
		}
	}
	return a
}

func host(a netip.Addr) netip.Prefix { return netip.PrefixFrom(a, 32) }
