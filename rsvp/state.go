package rsvp

import (
	"container/heap"
	"maps"
	"net/netip"
	"slices"
	"time"

	"mplslab/dataplane"
	"mplslab/rsvp/wire"
)

// never is the deadline of a session that has none.
var never = time.Unix(1<<40, 0)

// Ports that stand for this router itself.
const (
	fromIngress     dataplane.Port = -1
	fromRepairPoint dataplane.Port = -2
	fromFormerRoute dataplane.Port = -3
	fromFirstLeg    dataplane.Port = -5
	toEgress        dataplane.Port = -1
)

// session is all the state of one tunnel at this router. Path states come in
// from upstream and are merged into branches that go out downstream.
type session struct {
	key      wire.Session
	paths    []*pathState
	branches []*branch
	resvs    []*resvState
	tunnel   *tunnel // at the ingress
	outbox   []*posted
	held     []*holding
	heard    []heard
	bypass   *bypass // what the tunnel offers to others

	serial       uint32 // orders sessions with the same deadline
	deadline     time.Time
	acknowledged time.Time // the deadline but for the outbox
	index        int       // in the agenda
}

// offAgenda is the index of a session that has been deleted.
const offAgenda = -1

// pathState is one sender's Path from one previous hop, or from this router.
type pathState struct {
	from, to dataplane.Port
	msg      *wire.Message   // its explicit route starts at the next hop
	branch   *branch         // nil at the egress, and if the Path could not be merged
	dropped  *wire.ErrorSpec // why it will never have one again
	otherLeg *pathState      // at the router where a connectivity detour turns

	// Of a Path from a neighbour:
	expires  time.Time
	latest   sequence
	label    dataplane.Label
	hasLabel bool
	offered  bool           // the last Resv listed it
	told     wire.ErrorSpec // the notice that stands upstream
	retell   bool
	handing  bool       // that fault may be handed upstream, so all news of it goes by PathErr
	former   *pathState // the route it had before, while the new one is signalled
	routed   netip.Addr // the return address that it has a route for
	stale    bool       // the previous hop has said that it holds no such state
	backups  []*mergedBackup
	orphaned bool // only those keep it

	// Of a Path from this router: what is wrong downstream, by reporting address.
	faults  map[netip.Addr]fault
	repairs map[netip.Addr]fault // repaired locally, so no obstacle to traffic
	health  health
	watch   *watch // in a tunnel with connectivity detours
}

// fault is an error from downstream. It is soft state too: the reporter
// repeats it for every Path, so a lost "recovered" cannot strand an LSP.
type fault struct {
	cause   wire.Cause
	expires time.Time
}

func (p *pathState) local() bool { return p.from < 0 }

// route returns what remains of the explicit route.
func (p *pathState) route() Route {
	route := make(Route, len(p.msg.ExplicitRoute))
	for i, h := range p.msg.ExplicitRoute {
		route[i] = h.Prefix.Addr()
	}
	return route
}

// branch is one sender's Path toward one next hop, and the Resv that came back.
type branch struct {
	port   dataplane.Port
	sender wire.Sender
	chosen *pathState        // whose Path goes downstream
	pairs  []wire.DetourPair // of all the detours merged here
	widest *pathState        // whose rate goes downstream: of merged detours, the highest
	risks  []uint32          // of all that are merged here, unless one does not share
	advert advert

	resv       *reservation
	recorded   []wire.RecordedHop // from the last Resv; it outlives the reservation
	latest     sequence
	latestErrs map[netip.Addr]sequence
	standing   map[netip.Addr]bool // where the notices came from that have not been taken back; true if any was passed on
	wasUp      bool                // until it has been, it has no traffic to repair

	failures int  // the link's count, when last looked at
	broken   bool // from the link's failure until it is restored and a fresh Resv has come
	mended   bool // it has just ceased to be broken

	// At a point of local repair:
	request
	detour       *pathState
	consultation consultation
	planned      Answer // the last route that a QueryDetour brought
	replacing    bool   // the detour failed, and Protected is due when another is ready
	reroute      localReroute
	handed       map[netip.Addr]fault // faults that the routers downstream could not get round
	binding      *binding
	backupPath   *backupPath
	backedUp     bool // the detour could carry traffic, when last looked at
	armed        bool // the table has the detour as a backup
	diverted     bool
	change       change
}

// failed reports whether the way on is cut: here, or further on at a fault that was handed back.
func (b *branch) failed() bool { return b.broken || len(b.handed) > 0 }

func (b *branch) impaired() bool { return b.failed() || b.resv == nil }

type reservation struct {
	label   dataplane.Label
	rate    wire.Rate
	claim   claim
	expires time.Time
	ups     int // the link's count when it arrived

	// Of its Resv, for summary refresh:
	id      *wire.MessageID
	refresh time.Duration
	partial bool // some of what it recorded has been forgotten
}

// resvState is the Resv toward one previous hop, for all its senders.
type resvState struct {
	port   dataplane.Port
	advert advert
}

// session finds or makes a session. Reconcile deletes one that holds nothing.
func (s *Speaker) session(key wire.Session) *session {
	ss := s.sessions[key]
	if ss == nil {
		ss = &session{key: key, serial: s.nextSerial(), deadline: never, acknowledged: never}
		s.sessions[key] = ss
		if heap.Push(&s.agenda, ss); s.summaries.due.IsZero() && s.hasManySessions() {
			s.summaries.due = s.now
		}
	}
	return ss
}

func find[T any](list []*T, match func(*T) bool) *T {
	if i := slices.IndexFunc(list, match); i >= 0 {
		return list[i]
	}
	return nil
}

func (ss *session) path(from dataplane.Port, sender wire.Sender) *pathState {
	return find(ss.paths, func(p *pathState) bool { return p.from == from && p.msg.Sender == sender })
}

func (ss *session) branch(port dataplane.Port, sender wire.Sender) *branch {
	return find(ss.branches, func(b *branch) bool { return b.port == port && b.sender == sender })
}

func (s *Speaker) removePath(ss *session, p *pathState) {
	s.releaseLabel(p)
	s.removeReturn(p)
	p.branch = nil
	ss.paths = slices.DeleteFunc(ss.paths, func(q *pathState) bool { return q == p })
	if p.otherLeg != nil && !p.local() {
		s.endLeg(p.otherLeg)
	}
}

// lifetime is how long state lasts that is refreshed with the given period:
// (K + 0.5) * 1.5 * R, with K = 3 (RFC 2205 section 3.7).
func lifetime(refresh time.Duration) time.Duration { return refresh * 21 / 4 }

// expire deletes the state that was not refreshed.
func (s *Speaker) expire(ss *session) {
	expired := func(_ netip.Addr, f fault) bool { return ss.due(s.now, f.expires) }
	for i := len(ss.paths) - 1; i >= 0; i-- {
		p := ss.paths[i]
		s.expireBackups(ss, p)
		p.orphaned = !p.local() && ss.due(s.now, p.expires)
		if p.orphaned && len(p.backups) == 0 {
			s.removePath(ss, p)
		}
		s.runHealthTimer(ss, p)
		maps.DeleteFunc(p.faults, expired)
		maps.DeleteFunc(p.repairs, expired)
	}
	for _, b := range ss.branches {
		if b.resv != nil && ss.due(s.now, b.resv.expires) {
			b.resv = nil
		}
		maps.DeleteFunc(b.handed, expired)
	}
}

// wake has the session reconciled again at t.
func (ss *session) wake(t time.Time) {
	if t.Before(ss.deadline) {
		ss.deadline = t
	}
	if t.Before(ss.acknowledged) {
		ss.acknowledged = t
	}
}

// due reports whether t has come. If not, the session wakes then.
func (ss *session) due(now, t time.Time) bool {
	if t.After(now) {
		ss.wake(t)
		return false
	}
	return true
}

// agenda is a heap of all sessions, by deadline.
type agenda []*session

func (a agenda) Len() int { return len(a) }

func (a agenda) Less(i, j int) bool {
	if c := a[i].deadline.Compare(a[j].deadline); c != 0 {
		return c < 0
	}
	return a[i].serial < a[j].serial
}

func (a agenda) Swap(i, j int) {
	a[i], a[j] = a[j], a[i]
	a[i].index, a[j].index = i, j
}

func (a *agenda) Push(x any) {
	ss := x.(*session)
	ss.index = len(*a)
	*a = append(*a, ss)
}

func (a *agenda) Pop() any {
	last := len(*a) - 1
	ss := (*a)[last]
	(*a)[last], *a, ss.index = nil, (*a)[:last], offAgenda
	return ss
}
