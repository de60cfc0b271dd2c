// Package bfd is Bidirectional Forwarding Detection in asynchronous mode
// (RFC 5880, 5881). A [Session] does no I/O and reads no clock: it is given
// packets and the time, and returns packets and its next deadline.
// Sections cited are those of RFC 5880.
package bfd

import (
	"math/rand/v2"
	"time"
)

// Timers are what a session asks for.
type Timers struct {
	// Interval is the fastest that this end sends and receives.
	Interval time.Duration
	// IdleInterval replaces Interval for sending while the session is not up.
	// Section 6.8.3 asks for a second or more, and zero means one second.
	IdleInterval time.Duration
	Multiplier   uint8
}

// intervals are bfd.DesiredMinTxInterval and bfd.RequiredMinRxInterval.
type intervals struct{ tx, rx time.Duration }

// Session is one end of a BFD session, in the active role.
type Session struct {
	timers        Timers
	discriminator uint32
	random        *rand.Rand

	state      State
	diagnostic Diagnostic
	downs      int       // how often it has left state Up
	since      time.Time // the last change of state
	remote     Packet    // the last one accepted
	heard      time.Time // when; zero once the detection time has passed

	// A change of intervals is advertised first, and its unsafe half takes
	// effect only when the peer has answered the poll (section 6.8.3).
	advertised, effective intervals
	poll                  pollSequence

	lastSent time.Time
	jitter   float64 // the share of the interval that the next packet waits
	announce bool    // the peer has not been told of a change
	final    bool    // the peer is owed a Final
	urgentAt time.Time
}

type pollSequence struct {
	active      bool
	first, last time.Time // when Poll bits were sent
	// quietUntil keeps a late Final from ending the next sequence (section 6.8.3, choice 2).
	quietUntil time.Time
	// trailing counts the packets still to go at the old interval after the
	// Final. If the Poll overtook an older packet, the peer is back on its
	// short detection time, and only another packet corrects that.
	trailing uint8
}

// NewSession returns a session in state Down. The discriminator must be
// nonzero and unique in the system; random supplies the jitter.
func NewSession(now time.Time, timers Timers, discriminator uint32, random *rand.Rand) *Session {
	s := &Session{discriminator: discriminator, random: random, state: Down, since: now}
	s.remote = Packet{State: Down, RequiredMinRx: time.Microsecond} // section 6.8.1
	s.SetTimers(now, timers)
	return s
}

// State returns the session's state.
func (s *Session) State() State { return s.state }

// Diagnostic returns the reason for the last change of state.
func (s *Session) Diagnostic() Diagnostic { return s.diagnostic }

// TransmitInterval returns the negotiated interval, before jitter (section 6.8.7).
func (s *Session) TransmitInterval() time.Duration {
	return max(s.effective.tx, s.remote.RequiredMinRx)
}

// DetectionTime returns how long a silence ends the session (section 6.8.4).
func (s *Session) DetectionTime() time.Duration {
	return time.Duration(s.remote.Multiplier) * max(s.effective.rx, s.remote.DesiredMinTx)
}

// SetTimers changes the timers without disturbing the session.
func (s *Session) SetTimers(now time.Time, t Timers) {
	if t.IdleInterval == 0 {
		t.IdleInterval = time.Second
	}
	if t.Multiplier != s.timers.Multiplier {
		s.announceAt(now)
	}
	s.timers = t
	s.negotiate(now)
}

// SetPathDown holds the session in AdminDown while something other than BFD
// knows that the path has failed (section 6.8.16).
func (s *Session) SetPathDown(now time.Time, down bool) {
	switch {
	case down && s.state != AdminDown:
		s.enter(now, AdminDown, PathDown)
	case !down && s.state == AdminDown:
		s.enter(now, Down, s.diagnostic)
	}
}

// Announce has a packet sent at once, for a peer that has just been introduced
// by other means (RFC 5884 section 6).
func (s *Session) Announce(now time.Time) { s.announceAt(now) }

// Receive handles a packet that arrived at the given time with the given IP
// TTL (section 6.8.6). The error, a [Discard], says why it was discarded.
func (s *Session) Receive(at time.Time, p Packet, ttl uint8) error {
	switch {
	case p.YourDiscriminator != 0 && p.YourDiscriminator != s.discriminator:
		return errNoSession
	case p.YourDiscriminator == 0 && p.State != Down && p.State != AdminDown:
		return errYourDiscr
	case p.Authenticated:
		return errAuthentication
	case ttl != TTL:
		return errTTL
	}
	s.remote = p
	if p.Final && s.poll.active && !s.poll.first.IsZero() {
		s.poll = pollSequence{quietUntil: s.poll.last.Add(at.Sub(s.poll.first)), trailing: s.timers.Multiplier}
		s.effective.rx = s.advertised.rx
	}
	if s.state == AdminDown {
		return errAdminDown
	}
	s.heard = at
	switch {
	case p.State == AdminDown && s.state != Down, p.State == Down && s.state == Up:
		s.enter(at, Down, NeighborDown)
	case p.State == Down && s.state == Down:
		s.enter(at, Init, s.diagnostic)
	case p.State == Init && s.state != Up, p.State == Up && s.state == Init:
		s.enter(at, Up, NoDiagnostic)
	}
	if p.Poll {
		s.final, s.urgentAt = true, at
	}
	return nil
}

// Expire takes the session down if the detection time has passed (section
// 6.8.4). Every packet that arrived before now must have been given to Receive.
func (s *Session) Expire(now time.Time) {
	if s.heard.IsZero() || now.Sub(s.heard) < s.DetectionTime() {
		return
	}
	s.heard, s.remote.MyDiscriminator = time.Time{}, 0 // section 6.8.1
	if s.state == Init || s.state == Up {
		s.enter(now, Down, DetectionExpired)
	}
}

// Transmit returns the packet to send now, if there is one (section 6.8.7).
func (s *Session) Transmit(now time.Time) (Packet, bool) {
	s.negotiate(now)
	periodic := s.nextPeriodic()
	isDue := !periodic.IsZero() && !now.Before(periodic)
	if !isDue && !s.final && !s.announce {
		return Packet{}, false
	}
	p := Packet{
		State: s.state, Diagnostic: s.diagnostic, Multiplier: s.timers.Multiplier,
		Final: s.final, Poll: s.poll.active && !s.final, // never both (section 6.5)
		MyDiscriminator: s.discriminator, YourDiscriminator: s.remote.MyDiscriminator,
		DesiredMinTx: s.advertised.tx, RequiredMinRx: s.advertised.rx,
	}
	if p.Poll {
		if s.poll.first.IsZero() {
			s.poll.first = now
		}
		s.poll.last = now
	}
	// A Final alone goes outside the schedule, and so cannot starve a Poll.
	if !s.final || s.lastSent.IsZero() {
		s.lastSent, s.jitter = now, s.drawJitter()
		if s.poll.trailing > 0 {
			if s.poll.trailing--; s.poll.trailing == 0 {
				s.effective.tx = s.advertised.tx
			}
		}
	}
	s.announce = s.announce && s.final && s.poll.active
	s.final = false
	return p, true
}

// Deadline returns when Expire or Transmit next has work, or the zero time.
func (s *Session) Deadline() time.Time {
	if s.final || s.announce {
		return s.urgentAt
	}
	first := s.nextPeriodic()
	consider := func(t time.Time) {
		if first.IsZero() || t.Before(first) {
			first = t
		}
	}
	if !s.heard.IsZero() {
		consider(s.heard.Add(s.DetectionTime()))
	}
	if !s.poll.active && s.wanted() != s.advertised {
		consider(s.poll.quietUntil)
	}
	return first
}

func (s *Session) enter(now time.Time, state State, why Diagnostic) {
	if s.state == Up {
		s.downs++
	}
	s.state, s.diagnostic, s.since = state, why, now
	s.announceAt(now)
	s.negotiate(now)
}

// announceAt has a changed packet sent without waiting for the timer (section 6.8.7).
func (s *Session) announceAt(now time.Time) { s.announce, s.urgentAt = true, now }

func (s *Session) wanted() intervals {
	if s.state != Up {
		return intervals{tx: s.timers.IdleInterval, rx: s.timers.Interval}
	}
	return intervals{tx: s.timers.Interval, rx: s.timers.Interval}
}

// negotiate moves the advertised intervals toward the wanted ones (section 6.8.3).
func (s *Session) negotiate(now time.Time) {
	want := s.wanted()
	switch {
	case s.state != Up: // no detection time depends on the order of the change
		if want != s.advertised {
			s.announceAt(now)
		}
		s.advertised, s.effective, s.poll = want, want, pollSequence{}
	case want != s.advertised && !s.poll.active && !now.Before(s.poll.quietUntil):
		s.advertised, s.poll = want, pollSequence{active: true}
		s.effective = intervals{tx: min(s.effective.tx, want.tx), rx: max(s.effective.rx, want.rx)}
		s.announceAt(now)
	}
}

func (s *Session) nextPeriodic() time.Time {
	remoteDemand := s.remote.Demand && s.state == Up && s.remote.State == Up
	if s.remote.RequiredMinRx == 0 || remoteDemand && !s.poll.active {
		return time.Time{}
	}
	return s.lastSent.Add(time.Duration(s.jitter * float64(s.TransmitInterval())))
}

func (s *Session) drawJitter() float64 {
	if s.timers.Multiplier == 1 {
		return 0.75 + 0.15*s.random.Float64()
	}
	return 0.75 + 0.25*s.random.Float64()
}
