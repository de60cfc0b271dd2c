package bfd

import (
	"math/rand/v2"
	"slices"
	"sort"
	"testing"
	"time"
)

// This file is two sessions at the ends of a link, on a fake clock.

const (
	ms        = time.Millisecond
	linkDelay = ms
)

var (
	epoch = time.Unix(1000, 0)
	fast  = Timers{Interval: 10 * ms, Multiplier: 3}
)

type timedPacket struct {
	Packet
	at time.Time
}

type endpoint struct {
	*Session
	peer     *endpoint
	cut      bool // what it sends is lost on arrival
	lostLast bool
	inbox    []timedPacket
	sent     []timedPacket
	state    State
	downs    []time.Time // when it left state Up
}

type link struct {
	t      *testing.T
	now    time.Time
	random *rand.Rand
	a, b   *endpoint
	loss   float64       // never of two packets in a row, which could rightly end a session
	jitter time.Duration // added to the delay at random, which reorders packets
}

func newLink(t *testing.T, seed uint64, a, b Timers) *link {
	t.Helper()
	l := &link{t: t, now: epoch, random: rand.New(rand.NewPCG(seed, 0))}
	l.a, l.b = &endpoint{Session: NewSession(l.now, a, 1, l.random)}, &endpoint{Session: NewSession(l.now, b, 2, l.random)}
	l.a.peer, l.b.peer = l.b, l.a
	return l
}

// upLink returns a link whose sessions are up and have done polling, at a
// random phase of their timers.
func upLink(t *testing.T, seed uint64, a, b Timers) *link {
	t.Helper()
	l := newLink(t, seed, a, b)
	interval := max(a.Interval, b.Interval)
	l.run(10*ms + 5*interval + time.Duration(l.random.Int64N(int64(interval))))
	l.wantUndisturbed()
	l.a.sent, l.b.sent = nil, nil
	return l
}

func (l *link) wantUndisturbed() {
	l.t.Helper()
	if l.a.State() != Up || l.b.State() != Up || len(l.a.downs)+len(l.b.downs) > 0 {
		l.t.Fatalf("at %v the states are %v and %v, after downs at %v and %v", l.now, l.a.State(), l.b.State(), l.a.downs, l.b.downs)
	}
}

// run wakes a session only for a packet or at its deadline, so a wrong deadline shows.
func (l *link) run(d time.Duration) {
	l.t.Helper()
	until := l.now.Add(d)
	for idle := 0; ; idle++ {
		e, at := l.a, l.a.next()
		if other := l.b.next(); other.Before(at) {
			e, at = l.b, other
		}
		if at.After(until) {
			break
		}
		if at.After(l.now) {
			l.now, idle = at, 0
		}
		if idle > 100 {
			l.t.Fatalf("a deadline stays in the past at %v", l.now)
		}
		l.step(e)
	}
	l.now = until
}

func (e *endpoint) next() time.Time {
	at := e.Deadline()
	if at.IsZero() {
		at = epoch.Add(time.Hour)
	}
	if len(e.inbox) > 0 && e.inbox[0].at.Before(at) {
		return e.inbox[0].at
	}
	return at
}

func (l *link) step(e *endpoint) {
	if len(e.inbox) > 0 && !e.inbox[0].at.After(l.now) {
		if !e.peer.cut {
			_ = e.Receive(l.now, e.inbox[0].Packet, TTL) // a session that is held down discards
		}
		e.inbox = e.inbox[1:]
	} else {
		e.Expire(l.now)
		if p, ok := e.Transmit(l.now); ok {
			l.carry(e, p)
		}
	}
	if e.state == Up && e.State() != Up {
		e.downs = append(e.downs, l.now)
	}
	e.state = e.State()
}

func (l *link) carry(from *endpoint, p Packet) {
	p, err := Parse(p.Append(nil))
	if err != nil || p.Poll && p.Final {
		l.t.Fatalf("sent %+v: %v", p, err)
	}
	from.sent = append(from.sent, timedPacket{p, l.now})
	if from.lostLast = !from.lostLast && l.random.Float64() < l.loss; from.lostLast {
		return
	}
	at, to := l.now.Add(linkDelay+time.Duration(l.random.Int64N(int64(l.jitter)+1))), from.peer
	i := sort.Search(len(to.inbox), func(i int) bool { return to.inbox[i].at.After(at) })
	to.inbox = slices.Insert(to.inbox, i, timedPacket{p, at})
}

// gaps returns the least and the greatest time between packets.
func gaps(sent []timedPacket) (least, greatest time.Duration) {
	least = time.Hour
	for i, p := range sent[1:] {
		gap := p.at.Sub(sent[i].at)
		least, greatest = min(least, gap), max(greatest, gap)
	}
	return least, greatest
}

func equal[T comparable](t *testing.T, what string, got, want T) {
	t.Helper()
	if got != want {
		t.Fatalf("%s is %+v, want %+v", what, got, want)
	}
}

func within(t *testing.T, what string, got, low, high time.Duration) {
	t.Helper()
	if got < low || got > high {
		t.Fatalf("%s is %v, want %v to %v", what, got, low, high)
	}
}
