package bfd

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"testing"
	"time"
)

// fromPeer is a packet for the session of sessionIn.
func fromPeer(state State) Packet {
	return Packet{State: state, Multiplier: 3, MyDiscriminator: 2, YourDiscriminator: 1, DesiredMinTx: 10 * ms, RequiredMinRx: 10 * ms}
}

func receive(t *testing.T, s *Session, at time.Time, p Packet) {
	t.Helper()
	if err := s.Receive(at, p, TTL); err != nil {
		t.Fatal(err)
	}
}

// sessionIn returns a session that has announced the given state and has no poll under way.
func sessionIn(t *testing.T, state State) *Session {
	t.Helper()
	s := NewSession(epoch, fast, 1, rand.New(rand.NewPCG(1, 1)))
	switch state {
	case AdminDown:
		s.SetPathDown(epoch, true)
	case Down:
	case Init:
		receive(t, s, epoch, fromPeer(Down))
	case Up:
		receive(t, s, epoch, fromPeer(Init))
		s.Transmit(epoch)
		final := fromPeer(Up)
		final.Final = true
		receive(t, s, epoch, final)
	}
	s.Transmit(epoch)
	equal(t, "the first state", s.State(), state)
	return s
}

// Sections 6.2 and 6.8.6.
func TestEveryTransition(t *testing.T) {
	for from, row := range [4][4]State{ // by the state received
		AdminDown: {AdminDown, AdminDown, AdminDown, AdminDown},
		Down:      {AdminDown: Down, Down: Init, Init: Up, Up: Down},
		Init:      {AdminDown: Down, Down: Init, Init: Up, Up: Up},
		Up:        {AdminDown: Down, Down: Down, Init: Up, Up: Up},
	} {
		for received, want := range row {
			from, received := State(from), State(received)
			t.Run(fmt.Sprint(from, " hears ", received), func(t *testing.T) {
				s, now := sessionIn(t, from), epoch.Add(ms)
				err := s.Receive(now, fromPeer(received), TTL)
				equal(t, "discarded", errors.Is(err, errAdminDown), from == AdminDown)
				equal(t, "the state", s.State(), want)
				equal(t, "the neighbour's blame", s.Diagnostic() == NeighborDown, want == Down && from != Down)
				p, sent := s.Transmit(now)
				equal(t, "announced at once", sent && p.State == want, want != from)
			})
		}
	}
}

func TestSilenceEndsInitAndUp(t *testing.T) {
	for _, state := range []State{Init, Up} {
		s, end := sessionIn(t, state), epoch.Add(30*ms)
		s.Expire(end.Add(-1))
		equal(t, "the state just before", s.State(), state)
		s.Expire(end)
		p, _ := s.Transmit(end)
		equal(t, "the announcement", p, Packet{
			State: Down, Diagnostic: DetectionExpired, Multiplier: 3, MyDiscriminator: 1, DesiredMinTx: time.Second, RequiredMinRx: 10 * ms,
		})
	}
}

// Section 6.8.6, and RFC 5881 section 5.
func TestDiscardedPacketsChangeNothing(t *testing.T) {
	for _, c := range []struct {
		spoil func(*Packet)
		ttl   uint8
		want  Discard
	}{
		{func(p *Packet) { p.YourDiscriminator = 7 }, 255, errNoSession},
		{func(p *Packet) { p.YourDiscriminator, p.State = 0, Init }, 255, errYourDiscr},
		{func(p *Packet) { p.YourDiscriminator, p.State = 0, Up }, 255, errYourDiscr},
		{func(p *Packet) { p.Authenticated = true }, 255, errAuthentication},
		{func(*Packet) {}, 254, errTTL},
	} {
		s, p := sessionIn(t, Up), fromPeer(Down)
		before := *s
		c.spoil(&p)
		if err := s.Receive(epoch.Add(ms), p, c.ttl); !errors.Is(err, c.want) || *s != before {
			t.Errorf("got %v, want %q and no change", err, c.want.Error())
		}
	}
}

func TestHandshakeWaitsForNoTimer(t *testing.T) {
	l := newLink(t, 1, fast, fast)
	l.run(2 * linkDelay)
	l.wantUndisturbed()
	l.run(2 * linkDelay)
	equal(t, "the detection time", l.a.DetectionTime(), 30*ms)
}

// Sections 6.8.2 and 6.8.4.
func TestSlowerEndSetsThePace(t *testing.T) {
	l := upLink(t, 1, Timers{Interval: 10 * ms, Multiplier: 3}, Timers{Interval: 50 * ms, Multiplier: 5})
	equal(t, "the intervals", [2]time.Duration{l.a.TransmitInterval(), l.b.TransmitInterval()}, [2]time.Duration{50 * ms, 50 * ms})
	equal(t, "the detection times", [2]time.Duration{l.a.DetectionTime(), l.b.DetectionTime()}, [2]time.Duration{250 * ms, 150 * ms})
}

// Section 6.8.7.
func TestJitterFillsItsBounds(t *testing.T) {
	for multiplier, longest := range map[uint8]time.Duration{1: 9 * ms, 3: 10 * ms} {
		timers := Timers{Interval: 10 * ms, Multiplier: multiplier}
		l := upLink(t, 1, timers, timers)
		l.run(10 * time.Second)
		l.wantUndisturbed()
		least, greatest := gaps(l.a.sent)
		within(t, "the least gap", least, 7500*time.Microsecond, 7600*time.Microsecond)
		within(t, "the greatest gap", greatest, longest-100*time.Microsecond, longest)
	}
}

func TestIdleInterval(t *testing.T) {
	for configured, idle := range map[time.Duration]time.Duration{0: time.Second, 40 * ms: 40 * ms} {
		timers := Timers{Interval: 10 * ms, IdleInterval: configured, Multiplier: 3}
		l := upLink(t, 1, timers, timers)
		l.a.cut, l.b.cut = true, true
		l.run(31 * ms)
		l.a.sent = nil
		l.run(20 * idle)
		least, greatest := gaps(l.a.sent)
		within(t, "the least gap", least, idle*3/4, idle)
		within(t, "the greatest gap", greatest, idle*3/4, idle)
		l.a.cut, l.b.cut, l.a.downs, l.b.downs = false, false, nil, nil
		l.run(idle + 3*linkDelay)
		l.wantUndisturbed()
		equal(t, "the diagnostic", l.a.Diagnostic(), NoDiagnostic)
	}
}

func TestDetectionTakesBetweenOneIntervalLessAndTheMultiplier(t *testing.T) {
	for _, multiplier := range []uint8{1, 3, 5} {
		timers, full := Timers{Interval: 10 * ms, Multiplier: multiplier}, time.Duration(multiplier)*10*ms
		least, greatest := time.Hour, time.Duration(0)
		for seed := range uint64(300) {
			l := upLink(t, seed, timers, timers)
			cut := l.now
			l.a.cut, l.b.cut = true, true
			l.run(100 * ms)
			equal(t, "the diagnostic", l.a.Diagnostic(), DetectionExpired)
			took := l.a.downs[0].Sub(cut)
			least, greatest = min(least, took), max(greatest, took)
		}
		within(t, "the quickest detection", least, full-10*ms, full-8*ms)
		within(t, "the slowest detection", greatest, full-ms, full)
	}
}

func TestOneWayCutReachesTheSenderALinkDelayLater(t *testing.T) {
	l := upLink(t, 1, fast, fast)
	l.a.cut = true
	l.run(5 * time.Second)
	equal(t, "the lag", l.a.downs[0].Sub(l.b.downs[0]), linkDelay)
	equal(t, "the diagnostics", [2]Diagnostic{l.a.Diagnostic(), l.b.Diagnostic()}, [2]Diagnostic{NeighborDown, DetectionExpired})
	equal(t, "the states", [2]State{l.a.State(), l.b.State()}, [2]State{Init, Down})
}

func TestRestartedPeerIsNoticedAndRejoined(t *testing.T) {
	l := upLink(t, 1, fast, fast)
	l.b.Session, l.b.state = NewSession(l.now, fast, 3, l.random), Down
	restarted := l.now
	l.run(10 * ms)
	equal(t, "the time to notice", l.a.downs[0].Sub(restarted), linkDelay)
	l.a.downs = nil
	l.wantUndisturbed()
}

// Section 6.8.16.
func TestSetPathDown(t *testing.T) {
	l := upLink(t, 1, fast, fast)
	l.a.SetPathDown(l.now, false)
	equal(t, "the state", l.a.State(), Up)
	held := l.now
	l.a.SetPathDown(l.now, true)
	l.run(10 * time.Second)
	equal(t, "the time to tell the peer", l.b.downs[0].Sub(held), linkDelay)
	equal(t, "the states", [2]State{l.a.State(), l.b.State()}, [2]State{AdminDown, Down})
	equal(t, "the diagnostic sent", l.a.sent[len(l.a.sent)-1].Diagnostic, PathDown)
	l.a.SetPathDown(l.now, false)
	l.a.downs, l.b.downs = nil, nil
	l.run(3 * linkDelay)
	l.wantUndisturbed()
}

// Section 6.8.7.
func TestPeerCanStopPeriodicPackets(t *testing.T) {
	for name, ask := range map[string]func(*Packet){
		"demand mode":   func(p *Packet) { p.Demand = true },
		"zero interval": func(p *Packet) { p.RequiredMinRx = 0 },
	} {
		t.Run(name, func(t *testing.T) {
			s, p, now := sessionIn(t, Up), fromPeer(Up), epoch.Add(20*ms)
			ask(&p)
			receive(t, s, now, p)
			_, sent := s.Transmit(now)
			equal(t, "sent", sent, false)
			equal(t, "the deadline", s.Deadline(), now.Add(30*ms))
			p.Poll = true
			receive(t, s, now, p)
			answer, _ := s.Transmit(now)
			equal(t, "Final", answer.Final, true)
		})
	}
}
