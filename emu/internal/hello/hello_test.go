package hello

import (
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"pgregory.net/rapid"

	"mplslab/rsvp/wire"
)

const (
	ms       = time.Millisecond
	interval = 10 * ms
	timeout  = 35 * ms
)

// link is two ends on a fake clock.
type link struct {
	now    time.Time
	delay  time.Duration
	random *rand.Rand
	ends   [2]end
}

type end struct {
	*Session
	inbox   []arrival
	deaf    bool
	sent    int
	changes []time.Time // the first is a rise
}

type arrival struct {
	at time.Time
	wire.Hello
}

func newLink(delay, offset time.Duration) *link {
	l := &link{now: time.Unix(1000, 0), delay: delay, random: rand.New(rand.NewPCG(1, 2))}
	l.ends[0].Session = NewSession(l.now, interval, l.random)
	l.ends[1].Session = NewSession(l.now.Add(offset), interval, l.random)
	l.run(time.Second)
	return l
}

// run wakes only for deadlines and arrivals, so a deadline that is missing shows.
func (l *link) run(d time.Duration) {
	for stop := l.now.Add(d); ; {
		next := stop
		for i := range l.ends {
			l.step(&l.ends[i], &l.ends[1-i])
		}
		for _, e := range l.ends {
			next = slices.MinFunc([]time.Time{next, e.Deadline()}, time.Time.Compare)
			if len(e.inbox) > 0 && e.inbox[0].at.Before(next) {
				next = e.inbox[0].at
			}
		}
		if l.now = next; next.Equal(stop) {
			return
		}
	}
}

func (l *link) step(e, peer *end) {
	note := func() {
		if e.Up() != (len(e.changes)%2 == 1) {
			e.changes = append(e.changes, l.now)
		}
	}
	for ; len(e.inbox) > 0 && !e.inbox[0].at.After(l.now); e.inbox = e.inbox[1:] {
		if !e.deaf {
			e.Receive(l.now, e.inbox[0].Hello)
			note()
		}
	}
	e.Expire(l.now)
	note()
	for h, ok := e.Transmit(l.now); ok; h, ok = e.Transmit(l.now) {
		e.sent++
		peer.inbox = append(peer.inbox, arrival{l.now.Add(l.delay), h})
	}
}

func drawLink(t *rapid.T) *link {
	micros := func(name string, most int) time.Duration {
		return time.Duration(rapid.IntRange(1, most).Draw(t, name)) * time.Microsecond
	}
	l := newLink(micros("delay", 80000), micros("offset", 10000))
	l.run(micros("phase", 10000))
	return l
}

func TestACutIsSeenAtBothEndsAndClears(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		l, oneWay := drawLink(t), rapid.Bool().Draw(t, "one way")
		cut := l.now
		l.ends[0].deaf, l.ends[1].deaf = true, !oneWay
		l.run(time.Second)
		l.ends[0].deaf, l.ends[1].deaf = false, false
		repaired := l.now
		l.run(time.Second)
		for i, e := range l.ends {
			least, most, why := timeout-interval, timeout, Silent
			if oneWay && i == 1 { // told by the other end's new instance
				least, most, why = least+l.delay, most+l.delay, Reset
			}
			if len(e.changes) != 3 || e.Loss() != why {
				t.Fatalf("end %d changed at %v, for %q", i, e.changes, e.Loss())
			}
			if took := e.changes[1].Sub(cut); took < least || took > most {
				t.Fatalf("end %d took %v, want %v to %v", i, took, least, most)
			}
			if took := e.changes[2].Sub(repaired); took < 0 || took > 2*interval+2*l.delay {
				t.Fatalf("end %d cleared after %v", i, took)
			}
		}
	})
}

func TestAnInstantRestartIsOneFlap(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		l := drawLink(t)
		restart := l.now
		l.ends[0].Session, l.ends[0].changes = NewSession(l.now, interval, l.random), nil
		l.run(time.Second)
		a, b := l.ends[0], l.ends[1]
		if len(a.changes) != 1 || len(b.changes) != 3 || b.Loss() != Reset || b.changes[1].Sub(restart) != l.delay {
			t.Fatalf("restart at %v; changes at %v and %v, for %q", restart, a.changes, b.changes, b.Loss())
		}
	})
}

func TestRequestsAreSuppressed(t *testing.T) {
	l := newLink(ms, 3*ms)
	for i, e := range l.ends {
		if e.sent < 100 || e.sent > 110 {
			t.Errorf("end %d sent %d Hellos in 100 intervals", i, e.sent)
		}
	}
}

func TestWrongInstances(t *testing.T) {
	for name, c := range map[string]struct {
		change func(*wire.Hello)
		after  time.Duration
		want   Loss
	}{
		"zero source":            {func(h *wire.Hello) { h.Source = 0 }, 0, Reset},
		"new source":             {func(h *wire.Hello) { h.Source++ }, 0, Reset},
		"ack for another":        {func(h *wire.Hello) { h.Ack, h.Destination = true, h.Destination+7 }, 0, NotReflected},
		"requests for another":   {func(h *wire.Hello) { h.Destination += 7 }, timeout, Silent},
		"requests that are deaf": {func(h *wire.Hello) { h.Destination = 0 }, timeout, Silent},
	} {
		start := time.Unix(1000, 0)
		s := NewSession(start, interval, rand.New(rand.NewPCG(1, 2)))
		h, now := wire.Hello{Source: 5, Destination: s.instance}, start
		s.Receive(now, h)
		before := s.instance
		for c.change(&h); now.Sub(start) < time.Second; now = now.Add(ms) {
			s.Receive(now, h)
			if s.Expire(now); !s.Up() {
				break
			}
		}
		if now.Sub(start) != c.after || s.Loss() != c.want || s.instance == before {
			t.Errorf("%s: %q after %v, instance %d then %d", name, s.Loss(), now.Sub(start), before, s.instance)
		}
	}
}
