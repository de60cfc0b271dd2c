package dataplane

import (
	"bytes"
	"math/rand/v2"
	"testing"
	"time"

	"golang.org/x/sys/unix"
)

func TestFramesWaitOutTheirLinksDelay(t *testing.T) {
	p, _ := newPlane(here, 1, 5*ms, 2*ms)
	equal(t, "deadline when idle", p.Deadline(), time.Time{})
	p.Send(epoch, 0, udpTo(there, 1))
	p.Send(epoch.Add(ms), 1, udpTo(there, 2))
	equal(t, "deadline", p.Deadline(), epoch.Add(3*ms))
	equal(t, "frames a moment early", len(p.Due(epoch.Add(3*ms-1))), 0)
	equal(t, "frames on time", p.Due(epoch.Add(3*ms)), []Frame{{1, epoch.Add(3 * ms), frame(ipPacket(udpTo(there, 2)))}})
	equal(t, "deadline", p.Deadline(), epoch.Add(5*ms))
	equal(t, "frames fetched late", p.Due(epoch.Add(9*ms)), []Frame{{0, epoch.Add(5 * ms), frame(ipPacket(udpTo(there, 1)))}})
	equal(t, "deadline when idle again", p.Deadline(), time.Time{})
}

func TestDelayLineKeepsOrderAndBytesAsItGrowsAndWraps(t *testing.T) {
	p, table := newPlane(here, 1, 5*ms)
	table.SetLabel(swapped, via(0, 200))
	random, now := rand.New(rand.NewPCG(1, 1)), epoch
	var queue []Frame
	for i := range 5000 {
		payload := bytes.Repeat([]byte{byte(i) & 15}, 1+random.IntN(1+i%1500))
		p.Receive(now, Frame{Data: frame(payload, shim{swapped, 0, 9})})
		queue = append(queue, Frame{At: now.Add(5 * ms), Data: frame(payload, shim{200, 0, 8})})
		now = now.Add(time.Duration(random.Int64N(int64(ms) >> (i / 1000))))
		for _, got := range p.Due(now) {
			equal(t, "frame", got, queue[0])
			queue = queue[1:]
		}
		if len(queue) > 0 && !queue[0].At.After(now) {
			t.Fatalf("a frame due at %v is still held at %v", queue[0].At, now)
		}
	}
}

func TestFullLineDropsAndRecovers(t *testing.T) {
	p, table := newPlane(here, 1, ms)
	table.SetLabel(swapped, via(0, 200))
	in := Frame{Data: frame(make([]byte, MTU-entryLen), shim{swapped, 0, 9})}
	room := maxInFlight / (slotHeaderLen + len(in.Data))
	for range room + 3 {
		p.Receive(epoch, in)
	}
	equal(t, "drops", p.Drops(), map[Drop]uint64{DropQueueFull: 3})
	equal(t, "frames", len(p.Due(epoch.Add(ms))), room)
	p.Receive(epoch.Add(ms), in)
	equal(t, "frames afterwards", len(p.Due(epoch.Add(2*ms))), 1)
}

func TestOversizedControlPacketIsDropped(t *testing.T) {
	p, _ := newPlane(here, 1, 0)
	p.Send(epoch, 0, Datagram{Src: here, Dst: there, Payload: make([]byte, MTU)})
	equal(t, "drops", p.Drops(), map[Drop]uint64{DropTooBig: 1})
}

func TestNowIsTheMonotonicClock(t *testing.T) {
	kernel := func() time.Time {
		var ts unix.Timespec
		if err := unix.ClockGettime(unix.CLOCK_MONOTONIC, &ts); err != nil {
			t.Fatal(err)
		}
		return time.Unix(ts.Unix())
	}
	const slack = 50 * time.Microsecond
	if before, now, after := kernel(), Now(), kernel(); now.Before(before.Add(-slack)) || now.After(after.Add(slack)) {
		t.Errorf("Now is %v, between readings of %v and %v", now, before, after)
	}
}
