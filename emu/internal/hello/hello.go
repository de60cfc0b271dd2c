// Package hello is the RSVP Hello exchange with one neighbour (RFC 3209 section
// 5.3). A [Session] does no I/O and reads no clock.
package hello

import (
	"math/rand/v2"
	"time"

	"mplslab/rsvp/wire"
)

// TTL is the IP TTL of a Hello (section 5.1).
const TTL = 1

// Loss says why communication with a neighbour is taken to be lost.
type Loss string

// The ways of losing a neighbour.
const (
	Silent       Loss = "RSVP Hello timed out"
	Reset        Loss = "RSVP Hello neighbour changed its instance"
	NotReflected Loss = "RSVP Hello neighbour reflected a wrong instance"
)

// Session is one end of the exchange. It is up while the neighbour reflects
// this end's instance, which shows that the link works in both directions.
type Session struct {
	interval time.Duration

	instance, neighbour uint32
	up                  bool
	loss                Loss
	heard               time.Time // while up, the last Hello that reflected the instance

	nextRequest time.Time
	owedAcks    int
	owedSince   time.Time
}

// NewSession returns a session that is down. For a neighbour to notice a
// restart, random must not repeat what it gave before it.
func NewSession(now time.Time, interval time.Duration, random *rand.Rand) *Session {
	return &Session{interval: interval, instance: max(random.Uint32(), 1), nextRequest: now, loss: Silent}
}

// Up reports whether the neighbour is in touch.
func (s *Session) Up() bool { return s.up }

// Loss returns why the session last went down.
func (s *Session) Loss() Loss { return s.loss }

// Receive handles a Hello that arrived at the given time.
func (s *Session) Receive(at time.Time, h wire.Hello) {
	switch {
	case h.Source == 0 || h.Source != s.neighbour:
		s.lose(at, Reset)
	case h.Ack && h.Destination != s.instance:
		s.lose(at, NotReflected)
	}
	s.neighbour = h.Source
	if h.Source != 0 && h.Destination == s.instance {
		s.up, s.heard = true, at
	}
	if !s.up {
		s.heard = at
	}
	if !h.Ack {
		// The Ack says all that a request would, so the next one is suppressed.
		s.owedAcks, s.owedSince, s.nextRequest = s.owedAcks+1, at, at.Add(s.interval)
	}
}

// lose takes a new instance, which tells a neighbour that can still hear. It
// does so once for each loss: Hellos in flight still bear the old instances, and
// two ends that answered each of those with another change would never agree.
func (s *Session) lose(now time.Time, why Loss) {
	if s.up {
		s.up, s.loss, s.instance, s.nextRequest = false, why, max(s.instance+1, 1), now
	}
}

func (s *Session) expiry() time.Time { return s.heard.Add(s.interval * 7 / 2) }

// Expire gives up a neighbour after 3.5 intervals. Every Hello that arrived
// before now must have been given to Receive.
func (s *Session) Expire(now time.Time) {
	if s.neighbour != 0 && !now.Before(s.expiry()) {
		s.lose(now, Silent)
		s.neighbour = 0
	}
}

// Transmit returns a Hello to send now, if there is one.
func (s *Session) Transmit(now time.Time) (wire.Hello, bool) {
	h := wire.Hello{Ack: s.owedAcks > 0, Source: s.instance, Destination: s.neighbour}
	switch {
	case h.Ack:
		s.owedAcks--
	case now.Before(s.nextRequest):
		return wire.Hello{}, false
	default:
		s.nextRequest = now.Add(s.interval)
	}
	return h, true
}

// Deadline returns when Expire or Transmit next has work.
func (s *Session) Deadline() time.Time {
	switch {
	case s.owedAcks > 0:
		return s.owedSince
	case s.neighbour != 0 && s.expiry().Before(s.nextRequest):
		return s.expiry()
	}
	return s.nextRequest
}
