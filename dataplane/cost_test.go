package dataplane

import (
	"math"
	"testing"
	"time"
)

// workloads return a function that takes one frame through a router.
var workloads = []struct {
	name  string
	build func() func()
}{
	{"swap", receiving(frame(ipPacket(probeDatagram(0, epoch, 8, 1)), shim{swapped, 0, 9}))},
	{"push", receiving(frame(ipPacket(probeDatagram(0, epoch, 8, 1)), shim{pushed, 0, 9}))},
	{"pop", receiving(frame(ipPacket(probeDatagram(0, epoch, 8, 1)), shim{popped, 0, 9}))},
	{"multipath", receiving(frame(ipPacket(probeDatagram(0, epoch, 8, 1)), shim{dealt, 0, 9}), Share{0, 2}, Share{1, 1})},
	{"drop", receiving(frame(ipPacket(udpTo(there, 64)), shim{unknown, 0, 9}))},
	{"receive probe", receiving(frame(ipPacket(probeDatagram(0, epoch, 8, 1))))},
	{"receive BFD", receiving(frame(ipPacket(udpTo(here, 255))))},
	{"receive RSVP", receiving(frame(ipPacket(Datagram{Src: there, Dst: there, Protocol: 46, RouterAlert: true, Payload: make([]byte, 200)})))},
	{"send probe", func() func() {
		p, table := newPlane(there, 1, 5*ms)
		table.SetTunnel(1, via(0, 100))
		p.StartFlows(epoch, flow(math.MaxInt32))
		return func() { p.Due(p.Deadline()) }
	}},
	{"1+1", func() func() {
		ingress, _ := duplicatingPlane(0)
		egress, _ := selectingPlane()
		ingress.StartFlows(epoch, flow(math.MaxInt32))
		return func() {
			for _, f := range ingress.Due(ingress.Deadline()) {
				egress.Receive(f.At, f)
			}
		}
	}},
	{"queue load", func() func() {
		p, _ := wiredPlane(Wire{Rate: 4e6, Queue: 2000, Weights: [8]int{5: 1}, Loss: 0.1, Jitter: ms}, ms)
		p.SetLoads(epoch, load(8e6, true))
		runFor(p, time.Second, 0, func(Frame) {})
		return func() { p.Due(p.Deadline()) }
	}},
	{"route", receiving(frame(ipPacket(message(there, far, 9))))},
	{"send control", func() func() {
		p, _ := newPlane(here, 1, 5*ms)
		d, now := udpTo(there, 255), epoch
		return func() {
			now = now.Add(time.Millisecond)
			p.Send(now, 0, d)
			p.Due(now)
		}
	}},
}

func receiving(data []byte, shares ...Share) func() func() {
	return func() func() {
		p, table := transitPlane()
		table.SetRoute(far, 1)
		if shares != nil {
			table.SetShares(dealt, shares)
			p.SetMeter(func(Passage) {})
		}
		return func() {
			p.Receive(epoch, Frame{At: epoch, Data: data})
			p.Due(epoch)
		}
	}
}

func TestNoFrameAllocates(t *testing.T) {
	for _, w := range workloads {
		step := w.build()
		// Long runs, as AllocsPerRun rounds its mean down. With the one that
		// warms up, they stay within the room that a flow's log starts with.
		allocs := testing.AllocsPerRun(3, func() {
			for range roomyLog / 4 {
				step()
			}
		})
		if allocs != 0 {
			t.Errorf("%s: %v allocations in %d frames", w.name, allocs, roomyLog/4)
		}
	}
}

func BenchmarkFrame(b *testing.B) {
	for _, w := range workloads {
		b.Run(w.name, func(b *testing.B) {
			step := w.build()
			b.ReportAllocs()
			for b.Loop() {
				step()
			}
		})
	}
}
