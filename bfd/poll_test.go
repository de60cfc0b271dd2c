package bfd

import (
	"fmt"
	"testing"
	"time"
)

var slow = Timers{Interval: 300 * ms, Multiplier: 3}

func final() Packet {
	p := fromPeer(Up)
	p.Final = true
	return p
}

// nextPacket returns the next packet of a session that hears nothing, and its time.
func nextPacket(t *testing.T, s *Session) (Packet, time.Time) {
	t.Helper()
	at := s.Deadline()
	p, sent := s.Transmit(at)
	equal(t, "sent at the deadline", sent, true)
	return p, at
}

// Section 6.8.3.
func TestUnsafeHalfOfAChangeWaitsForTheFinal(t *testing.T) {
	s := sessionIn(t, Up)
	s.SetTimers(epoch, slow)
	equal(t, "the longer detection time, at once", s.DetectionTime(), 900*ms)
	var now time.Time
	for range 3 {
		var p Packet
		p, now = nextPacket(t, s)
		equal(t, "a Poll with the new intervals", p.Poll && p.DesiredMinTx == 300*ms && p.RequiredMinRx == 300*ms, true)
	}
	equal(t, "the interval before the Final", s.TransmitInterval(), 10*ms)
	receive(t, s, now, final())
	for range slow.Multiplier {
		equal(t, "the interval just after it", s.TransmitInterval(), 10*ms)
		_, now = nextPacket(t, s)
	}
	equal(t, "the interval in the end", s.TransmitInterval(), 300*ms)

	now = now.Add(100 * ms)
	s.SetTimers(now, fast)
	equal(t, "the shorter interval, at once", s.TransmitInterval(), 10*ms)
	_, polled := nextPacket(t, s)
	equal(t, "the time of the Poll", polled, now)
	equal(t, "the detection time before the Final", s.DetectionTime(), 900*ms)
	receive(t, s, now, final())
	equal(t, "the detection time after it", s.DetectionTime(), 30*ms)
}

// Section 6.8.3, choice 2.
func TestLateFinalDoesNotEndTheNextPoll(t *testing.T) {
	s := sessionIn(t, Up)
	s.SetTimers(epoch, Timers{Interval: 20 * ms, Multiplier: 3})
	_, first := nextPacket(t, s)
	_, second := nextPacket(t, s)
	const roundTrip = 12 * ms
	s.SetTimers(second, slow)
	receive(t, s, first.Add(roundTrip), final())
	s.Transmit(first.Add(roundTrip))
	s.Transmit(second.Add(roundTrip - 1))
	receive(t, s, second.Add(roundTrip-1), final())
	equal(t, "the detection time", s.DetectionTime(), 60*ms)
	p, at := nextPacket(t, s)
	equal(t, "the wait", at.Sub(second), roundTrip)
	equal(t, "the next Poll, a round trip after the last", p.Poll && p.DesiredMinTx == 300*ms, true)
}

// Section 6.8.7.
func TestFinalGoesAtOnceAndLeavesTheSchedule(t *testing.T) {
	s, poll := sessionIn(t, Up), fromPeer(Up)
	poll.Poll = true
	periodic := s.Deadline()
	receive(t, s, epoch.Add(ms), poll)
	p, at := nextPacket(t, s)
	equal(t, "Final at once", p.Final && at.Equal(epoch.Add(ms)), true)
	equal(t, "the next periodic packet", s.Deadline(), periodic)
}

func TestNewMultiplierNeedsNoPoll(t *testing.T) {
	l := upLink(t, 1, fast, fast)
	l.a.SetTimers(l.now, Timers{Interval: 10 * ms, Multiplier: 7})
	l.run(linkDelay)
	equal(t, "the peer's detection time", l.b.DetectionTime(), 70*ms)
	equal(t, "Poll", l.a.sent[0].Poll, false)
}

func TestTimersChangeWithoutAFlap(t *testing.T) {
	for _, c := range []struct {
		loss   float64
		jitter time.Duration
	}{{0, 0}, {0.3, 0}, {0, 3 * ms}, {0.3, 3 * ms}} {
		t.Run(fmt.Sprintf("loss %v, jitter %v", c.loss, c.jitter), func(t *testing.T) {
			for seed := range uint64(200) {
				l := upLink(t, seed, fast, fast)
				l.loss, l.jitter = c.loss, c.jitter
				for range 12 {
					e := []*endpoint{l.a, l.b}[l.random.IntN(2)]
					e.SetTimers(l.now, []Timers{fast, slow}[l.random.IntN(2)])
					l.run([]time.Duration{0, ms, 15 * ms, time.Second}[l.random.IntN(4)])
				}
				l.run(time.Second)
				l.loss = 0 // for the last poll to end
				l.run(5 * time.Second)
				l.wantUndisturbed()
				want := 3 * max(l.a.timers.Interval, l.b.timers.Interval)
				equal(t, "the detection times", [2]time.Duration{l.a.DetectionTime(), l.b.DetectionTime()}, [2]time.Duration{want, want})
				equal(t, "the interval", 3*l.a.TransmitInterval(), want)
				equal(t, "still polling", l.a.poll.active || l.b.poll.active, false)
			}
		})
	}
}

// A campaign speeds up the links in play just before it cuts one.
func TestSpeedingUpTakesARoundTrip(t *testing.T) {
	for seed := range uint64(50) {
		l := upLink(t, seed, slow, slow)
		l.a.SetTimers(l.now, fast)
		l.b.SetTimers(l.now, fast)
		l.run(2 * linkDelay)
		equal(t, "the detection times", [2]time.Duration{l.a.DetectionTime(), l.b.DetectionTime()}, [2]time.Duration{30 * ms, 30 * ms})
		l.run(time.Second)
		l.wantUndisturbed()
	}
}
