package dataplane

import (
	"math"
	"testing"
	"time"

	"gonum.org/v1/gonum/stat"
)

func load(rate int64, poisson bool) []Load {
	return []Load{{Tunnel: 1, Egress: here, TrafficClass: 5, Rate: rate, Size: 500, Poisson: poisson}}
}

// runFor wakes a router as it asks, or so much later, and hands on its frames.
func runFor(p *Plane, length, late time.Duration, take func(Frame)) {
	for due := p.Deadline(); !due.IsZero() && due.Before(epoch.Add(length)); due = p.Deadline() {
		for _, f := range p.Due(due.Add(late)) {
			take(f)
		}
	}
}

func TestLoadKeepsItsRateAndSpacingWhenTheRouterIsLate(t *testing.T) {
	for poisson, variation := range map[bool]float64{false: 0, true: 1} {
		p, _ := wiredPlane(Wire{}, 0)
		p.SetLoads(epoch, load(3e6, poisson))
		var gaps []float64
		last := time.Time{}
		runFor(p, 10*time.Second, 7*ms, func(f Frame) {
			equal(t, "frame length", len(f.Data), ethernetLen+entryLen+500)
			equal(t, "traffic class", topEntry(f.Data[ethernetLen:]).trafficClass(), 5)
			if !last.IsZero() {
				gaps = append(gaps, f.At.Sub(last).Seconds())
			}
			last = f.At
		})
		mean, deviation := stat.MeanStdDev(gaps, nil)
		near(t, "packets a second", 1/mean, 750, 1e-6+25*variation)
		near(t, "the gaps' coefficient of variation", deviation/mean, variation, 1e-5+0.05*variation)
	}
}

func TestFrozenRouterOwesNoLoad(t *testing.T) {
	p, _ := wiredPlane(Wire{}, 0)
	p.SetLoads(epoch, load(4e6, false))
	equal(t, "frames at the thaw", len(p.Due(epoch.Add(time.Minute))), 0)
	equal(t, "deadline", p.Deadline(), epoch.Add(time.Minute+ms))
}

func total(counts []LoadCount) (packets int) {
	for _, c := range counts {
		packets += c.Packets
	}
	return packets
}

func TestEveryProbeAndPacketOfLoadIsAccountedFor(t *testing.T) {
	ingress, table := wiredPlane(Wire{Rate: 4e6, Queue: 5000, Loss: 0.1}, ms)
	table.SetTunnel(1, via(0))
	egress, _ := newPlane(here, 1, 0)
	ingress.StartFlows(epoch, flow(math.MaxInt32))
	ingress.SetLoads(epoch, load(8e6, true))
	deliver := func(f Frame) { egress.Receive(f.At, f) }
	runFor(ingress, time.Second, 0, deliver)
	for l := &ingress.lines[0]; l.held() > 0; {
		deliver(Frame{At: l.next(), Data: l.pop()})
	}
	sent, got := ingress.FlowLogs()[7], egress.FlowLogs()[7]

	fates := make([]int, len(sent.Sent))
	for _, s := range sent.Shed { // with those that are still queued
		equal(t, "link", s.Link, 3)
		fates[s.Seq]++
	}
	for _, a := range got.Arrivals {
		fates[a.Seq]++
	}
	for seq, n := range fates {
		if n != 1 {
			t.Fatalf("probe %d is accounted for %d times", seq, n)
		}
	}
	// The link sends 500 kB, and a tenth of it is lost.
	near(t, "load sent", float64(total(sent.LoadSent)), 2000, 150)
	near(t, "kB delivered", float64(514*total(got.LoadDelivered)+70*len(got.Arrivals))/1000, 450, 15)
	equal(t, "drops at the egress", egress.Drops(), map[Drop]uint64{})
}

func TestLoadWithNoProbesLeavesNoLog(t *testing.T) {
	ingress, table := wiredPlane(Wire{Rate: 1e6, Queue: 5000}, 0)
	table.SetTunnel(1, via(0))
	egress, _ := newPlane(here, 1, 0)
	ingress.SetLoads(epoch, load(4e6, false))
	runFor(ingress, 100*ms, 0, func(f Frame) { egress.Receive(f.At, f) })
	equal(t, "logs", len(ingress.FlowLogs())+len(egress.FlowLogs()), 0)
	near(t, "drops", float64(ingress.Drops()[DropCongestion]), 100-25-10, 2)
}
