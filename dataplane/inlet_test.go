package dataplane

import (
	"testing"
	"time"
)

func TestInletDelaysFramesAndSignsProbes(t *testing.T) {
	p, _ := newPlane(here, 0, 0)
	in := NewInlet(77, 5*ms)
	other := frame(ipPacket(udpTo(here, 255)))
	p.Hold(in, Frame{At: epoch, Data: frame(ipPacket(probeDatagram(0, epoch, 3, 4)), shim{working, 0, 9})})
	p.Hold(in, Frame{At: epoch.Add(ms), Data: other})
	p.Hold(in, Frame{At: epoch.Add(ms), Data: other[:5]})

	_, early := in.Take(epoch.Add(5*ms - 1))
	equal(t, "early", early, false)
	for _, want := range []Frame{
		{At: epoch.Add(5 * ms), Data: frame(ipPacket(probeDatagram(0, epoch, 3, 4, 77)), shim{working, 0, 9})},
		{At: epoch.Add(6 * ms), Data: other},
		{At: epoch.Add(6 * ms), Data: other[:5]},
	} {
		equal(t, "deadline", in.Deadline(), want.At)
		got, _ := in.Take(want.At)
		equal(t, "frame", got, want)
	}
	equal(t, "deadline", in.Deadline(), time.Time{})
}

func TestFullInletDropsAndRecovers(t *testing.T) {
	p, _ := newPlane(here, 0, 0)
	in, f := NewInlet(0, ms), Frame{At: epoch, Data: make([]byte, maxHeld/4)}
	for range 5 {
		p.Hold(in, f)
	}
	in.Take(epoch.Add(ms))
	p.Hold(in, f)
	equal(t, "drops", p.Drops(), map[Drop]uint64{DropQueueFull: 1})
}
