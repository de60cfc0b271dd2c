package hello

import (
	"math/rand/v2"
	"testing"
	"time"

	"mplslab/rsvp/wire"
)

// FuzzSession gives a session any Hellos; package wire has the fuzzer of their encoding.
// Whatever it has heard, silence must take it down.
func FuzzSession(f *testing.F) {
	f.Add([]byte{1, 0, 7, 1, 1, 1, 7, 1, 50, 0, 8, 2})
	f.Fuzz(func(t *testing.T, steps []byte) {
		const interval = 10 * time.Millisecond
		now := time.Unix(0, 0)
		s := NewSession(now, interval, rand.New(rand.NewPCG(1, 2)))
		var own uint32
		for ; len(steps) >= 4; steps = steps[4:] {
			now = now.Add(time.Duration(steps[0]) * time.Millisecond)
			s.Expire(now)
			if h, ok := s.Transmit(now); ok {
				if own = h.Source; own == 0 {
					t.Fatal("sent the instance 0, which RFC 3209 section 5.2 forbids")
				}
			}
			s.Receive(now, wire.Hello{Ack: steps[1]%2 == 1, Source: uint32(steps[2]), Destination: own * uint32(steps[3]%3)})
		}
		if s.Expire(now.Add(4 * interval)); s.Up() {
			t.Error("up after four silent intervals")
		}
	})
}
