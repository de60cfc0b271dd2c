package dataplane

import (
	"encoding/binary"
	"math"
	"math/rand/v2"
	"net/netip"
	"slices"
	"testing"
	"time"

	"pgregory.net/rapid"
)

// wiredPlane has one port, and a label that leaves by it.
func wiredPlane(w Wire, delay time.Duration) (*Plane, *Table) {
	table := NewTable(1)
	table.SetLabel(swapped, via(0, 200))
	table.SetLabel(popped, via(0))
	table.SetTunnel(1, via(0, 100))
	link := Link{ID: 3, Delay: delay, LocalMAC: localMAC, RemoteMAC: remoteMAC, Wire: w}
	return New(Config{Addresses: []netip.Addr{there}, Links: []Link{link}}, table), table
}

// offer is a frame that comes to a link.
type offer struct {
	at      time.Duration
	service service
	size    int
}

// carry returns when each offer has crossed, or -1. The router wakes as it asks to, or so much later.
func carry(p *Plane, offers []offer, late time.Duration) []time.Duration {
	crossed := slices.Repeat([]time.Duration{-1}, len(offers))
	wakeBefore := func(limit time.Time) {
		for due := p.Deadline(); !due.IsZero() && due.Add(late).Before(limit); due = p.Deadline() {
			for _, f := range p.Due(due.Add(late)) {
				crossed[binary.BigEndian.Uint32(f.Data[ethernetLen:])] = f.At.Sub(epoch)
			}
		}
	}
	for i, o := range offers {
		wakeBefore(epoch.Add(o.at))
		if out := p.enqueue(epoch.Add(o.at), 0, o.service, 0x88b5, o.size-ethernetLen); out != nil {
			binary.BigEndian.PutUint32(out, uint32(i))
		}
	}
	wakeBefore(epoch.Add(time.Hour))
	return crossed
}

// byTheBook steps a strict-priority link through time, a byte's time at a step.
func byTheBook(offers []offer, limit int, byteTime, delay time.Duration) []time.Duration {
	crossed := slices.Repeat([]time.Duration{-1}, len(offers))
	var waiting []int
	var busyUntil time.Duration
	for now, next := time.Duration(0), 0; next < len(offers) || len(waiting) > 0; now += byteTime {
		for ; next < len(offers) && offers[next].at <= now; next++ {
			ahead := 0
			for _, i := range waiting {
				if offers[i].service == offers[next].service {
					ahead += offers[i].size
				}
			}
			if ahead < limit || offers[next].service >= serviceControl {
				waiting = append(waiting, next)
			}
		}
		if now >= busyUntil && len(waiting) > 0 {
			first := slices.MaxFunc(waiting, func(a, b int) int { return int(offers[a].service) - int(offers[b].service) })
			busyUntil = now + time.Duration(offers[first].size)*byteTime
			crossed[first], waiting = busyUntil+delay, slices.DeleteFunc(waiting, func(i int) bool { return i == first })
		}
	}
	return crossed
}

func TestPriorityQueuesAgreeWithASteppedModelHoweverLateTheRouterWakes(t *testing.T) {
	const byteTime = time.Microsecond
	rapid.Check(t, func(t *rapid.T) {
		limit, delay := rapid.IntRange(1, 600).Draw(t, "queue"), time.Duration(rapid.IntRange(0, 500).Draw(t, "delay"))*byteTime
		var offers []offer
		var at time.Duration
		for range rapid.IntRange(1, 60).Draw(t, "frames") {
			at += time.Duration(rapid.IntRange(1, 150).Draw(t, "gap")) * byteTime
			offers = append(offers, offer{at, service(rapid.IntRange(0, int(serviceKeepalive)).Draw(t, "service")), rapid.IntRange(20, 200).Draw(t, "size")})
		}
		want := byTheBook(offers, limit, byteTime, delay)
		p, _ := wiredPlane(Wire{Rate: 8e6, Queue: limit}, delay)
		got := carry(p, offers, time.Duration(rapid.IntRange(0, 5000).Draw(t, "lateness"))*byteTime)
		// The two may differ once a frame arrives at the very instant at which another ends.
		for _, o := range offers {
			if slices.Contains(want, o.at+delay) {
				return
			}
		}
		if !slices.Equal(got, want) {
			t.Fatalf("got %v\nwant %v", got, want)
		}
	})
}

func TestRoundingDoesNotAddUp(t *testing.T) {
	p, _ := wiredPlane(Wire{Rate: 7e9, Queue: 1 << 20}, 0)
	crossed := carry(p, slices.Repeat([]offer{{0, 0, 100}}, 7000), 0)
	equal(t, "the last of 5.6 Mbit at 7 Gbit/s", crossed[len(crossed)-1], 800*time.Microsecond)
}

// poisson offers frames of 1 ms at 8 Mbit/s, with the given load in each class.
func poisson(count int, loads ...float64) (offers []offer) {
	random, at, total := rand.New(rand.NewPCG(1, 2)), time.Duration(0), 0.0
	for _, load := range loads {
		total += load
	}
	for range count {
		at += time.Duration(random.ExpFloat64() / total * float64(ms))
		class := 0
		for x := random.Float64() * total; x > loads[class]; class++ {
			x -= loads[class]
		}
		offers = append(offers, offer{at, service(class), 1000})
	}
	return offers
}

// outcome returns a class's mean time in the queue, in frame times, and its loss.
func outcome(offers []offer, crossed []time.Duration, class service) (wait, loss float64) {
	var all, lost float64
	for i, o := range offers {
		if o.service != class {
			continue
		}
		if all++; crossed[i] < 0 {
			lost++
		} else {
			wait += float64(crossed[i]-o.at-ms) / float64(ms)
		}
	}
	return wait / (all - lost), lost / all
}

func near(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s is %.4f, want %.4f ± %g", what, got, want, tolerance)
	}
}

func TestWaitsAreCobhams(t *testing.T) {
	offers := poisson(60_000, 0.3, 0.2, 0.2)
	p, _ := wiredPlane(Wire{Rate: 8e6, Queue: 1 << 20}, 0)
	crossed := carry(p, offers, 0)
	// M/D/1 with priorities and no preemption: the residual work over (1 - load above)(1 - load down to this class).
	for class, want := range []float64{0.35 / (0.6 * 0.3), 0.35 / (0.8 * 0.6), 0.35 / 0.8} {
		wait, _ := outcome(offers, crossed, service(class))
		near(t, "the mean wait", wait, want, 0.05*want)
	}
}

func TestLossWithOneWaitingPlaceIsThatOfMD12(t *testing.T) {
	const load = 0.9
	offers := poisson(40_000, load)
	p, _ := wiredPlane(Wire{Rate: 8e6, Queue: 1}, 0)
	_, loss := outcome(offers, carry(p, offers, 0), 0)
	near(t, "the loss", loss, 1-1/(math.Exp(-load)+load), 0.01)
	equal(t, "discards", p.Discards(), []Discards{{Congestion: uint64(math.Round(loss * 40_000))}})
}

func TestWeightsShareWhatPriorityLeaves(t *testing.T) {
	// In the first three, class 3 is above the weighted ones and class 0 below.
	for name, c := range map[string]struct {
		weights     [TrafficClasses]int
		loads, sent []float64
	}{
		"all overloaded":     {[8]int{1: 1, 2: 3}, []float64{0.2, 1, 1, 0.2}, []float64{0, 0.2, 0.6, 0.2}},
		"one needs less":     {[8]int{1: 1, 2: 3}, []float64{0.2, 1, 0.3, 0.2}, []float64{0, 0.5, 0.3, 0.2}},
		"some is left":       {[8]int{1: 1, 2: 3}, []float64{1, 0.1, 0.3, 0.2}, []float64{0.4, 0.1, 0.3, 0.2}},
		"ranked as the best": {[8]int{0: 1, 4: 1}, []float64{1.5, 0.5}, []float64{1, 0}},
	} {
		offers := poisson(20_000, c.loads...)
		p, _ := wiredPlane(Wire{Rate: 8e6, Queue: 20_000, Weights: c.weights}, 0)
		crossed := carry(p, offers, 0)
		for class, want := range c.sent {
			_, loss := outcome(offers, crossed, service(class))
			near(t, name+": the share of the link", c.loads[class]*(1-loss), want, 0.02)
		}
	}
}

func TestWeightsShareBytesAndNotFrames(t *testing.T) {
	p, _ := wiredPlane(Wire{Rate: 8e6, Queue: 1 << 20, Weights: [8]int{1, 1}}, 0)
	crossed := carry(p, append(slices.Repeat([]offer{{0, 0, 100}}, 1000), slices.Repeat([]offer{{0, 1, 1000}}, 100)...), 0)
	near(t, "half of the small frames, in ms", float64(crossed[499])/float64(ms), 100, 1)
	near(t, "half of the large ones", float64(crossed[1049])/float64(ms), 100, 1)
}

func TestOnlyTheRoutersOwnPacketsPassAFullQueue(t *testing.T) {
	user, bfd := udpTo(far, 9), udpTo(netip.MustParseAddr("127.0.0.1"), 1)
	user.DSCP = 48
	for name, c := range map[string]struct {
		frame []byte
		first bool
	}{
		"BFD over an LSP":        {frame(ipPacket(bfd), shim{swapped, controlClass, 9}), true},
		"RSVP through a bypass":  {frame(ipPacket(message(there, far, 9)), shim{popped, controlClass, 9}), true},
		"a user's DSCP":          {frame(ipPacket(user), shim{swapped, 0, 9}), false},
		"a user's DSCP as label": {frame(ipPacket(user), shim{swapped, controlClass, 9}), false},
		"a user's RSVP":          {frame(ipPacket(message(there, far, 9)), shim{swapped, 5, 9}), false},
	} {
		p, _ := wiredPlane(Wire{Rate: 8e6, Queue: 3000}, 0)
		for range 10 {
			p.Receive(epoch, Frame{Data: frame(make([]byte, 982), shim{swapped, 7, 9})})
		}
		p.Receive(epoch.Add(ms/2), Frame{Data: c.frame})
		place := slices.IndexFunc(p.Due(epoch.Add(time.Second)), func(f Frame) bool { return len(f.Data) != 1000 })
		equal(t, name+": frames ahead", place, map[bool]int{true: 1, false: 4}[c.first])
	}
}

func TestKeepalivesPassABurstOfSignalling(t *testing.T) {
	rsvp := func(kind byte, size int) Datagram {
		d := message(there, far, 9)
		d.Payload = append([]byte{0x10, kind}, make([]byte, size)...)
		return d
	}
	udp := func(to netip.Addr, port uint16) Datagram {
		d := udpTo(to, 9)
		d.DstPort = port
		return d
	}
	at, loopback := epoch.Add(ms/2), netip.MustParseAddr("127.0.0.1")
	for name, c := range map[string]struct {
		send  func(*Plane)
		ahead int
	}{
		"BFD":             {func(p *Plane) { p.Send(at, 0, udp(far, 3784)) }, 1},
		"Hello":           {func(p *Plane) { p.Send(at, 0, rsvp(20, 18)) }, 1},
		"BFD into an LSP": {func(p *Plane) { p.SendLabelled(at, NextHop{Labels: []Label{swapped}}, udp(loopback, 3784)) }, 1},
		"BFD in transit": {func(p *Plane) {
			p.Receive(at, Frame{Data: frame(ipPacket(udp(loopback, 3784)), shim{swapped, controlClass, 9})})
		}, 1},
		"BFD's reply": {func(p *Plane) { p.Send(at, 0, udp(far, 4784)) }, 1},
		"a Path":      {func(p *Plane) { p.Send(at, 0, rsvp(1, 18)) }, 50},
		"LSP ping":    {func(p *Plane) { p.SendLabelled(at, NextHop{Labels: []Label{swapped}}, udp(loopback, lspPingPort)) }, 50},
	} {
		p, _ := wiredPlane(Wire{Rate: 8e6, Queue: 3000}, 0)
		for range 50 {
			p.Send(epoch, 0, rsvp(1, 960))
		}
		c.send(p)
		equal(t, name+": frames ahead", slices.IndexFunc(p.Due(epoch.Add(time.Second)), func(f Frame) bool { return len(f.Data) < 900 }), c.ahead)
	}
}

func TestPoppedPacketKeepsItsClassOnTheLastLink(t *testing.T) {
	p, _ := wiredPlane(Wire{Rate: 8e6, Queue: 3000}, 0)
	plain := udpTo(far, 9)
	plain.DSCP = 0
	p.Receive(epoch, Frame{Data: frame(make([]byte, 982), shim{swapped, 4, 9})})
	p.Receive(epoch, Frame{Data: frame(ipPacket(plain), shim{popped, 5, 9})})
	plain.TTL = 8
	equal(t, "the first frame", p.Due(epoch.Add(time.Second))[0].Data, frame(ipPacket(plain)))
}

func spaced(count int, gap time.Duration, services ...service) (offers []offer) {
	for i := range count {
		offers = append(offers, offer{time.Duration(i) * gap, services[i%len(services)], 1000})
	}
	return offers
}

func TestLossAndJitterFollowTheSeedAlone(t *testing.T) {
	run := func(seed uint64, offers []offer) []time.Duration {
		p, _ := wiredPlane(Wire{Loss: 0.2, Jitter: 4 * ms, Seed: seed}, ms)
		return carry(p, offers, 0)
	}
	offers := spaced(10_000, 10*ms, 0)
	crossed := run(1, offers)
	jitter, loss := outcome(offers, crossed, 0)
	near(t, "the loss", loss, 0.2, 0.015)
	near(t, "the mean jitter in ms", jitter, 2, 0.05)
	if slices.Equal(crossed, run(2, offers)) {
		t.Error("another seed made the same draws")
	}
	for i, at := range run(1, spaced(2000, 5*ms, 0, serviceControl)) {
		if i%2 == 0 && at != crossed[i/2] {
			t.Fatalf("control packets changed the luck of frame %d", i/2)
		}
	}
}

func TestJitterIsBoundedAndNeverReorders(t *testing.T) {
	for _, rate := range []int64{0, 1e9} {
		p, _ := wiredPlane(Wire{Rate: rate, Queue: 1, Jitter: 4 * ms}, ms)
		offers := spaced(2000, ms/2, 0, 5, serviceControl)
		crossed := carry(p, offers, 0)
		for i, o := range offers {
			if took := crossed[i] - o.at; took < ms || took > 5*ms+8*time.Microsecond || i > 0 && crossed[i] < crossed[i-1] {
				t.Fatalf("frame %d took %v", i, took)
			}
		}
	}
}

func TestLostFrameTakesItsTimeOnTheLink(t *testing.T) {
	p, _ := wiredPlane(Wire{Rate: 8e6, Queue: 1 << 20, Loss: 0.5}, 0)
	for i, at := range carry(p, spaced(200, 0, 0), 0) {
		if at >= 0 && at != time.Duration(i+1)*ms {
			t.Fatalf("frame %d crossed at %v", i, at)
		}
	}
	near(t, "frames lost", float64(p.Drops()[DropChance]), 100, 25)
}

func TestControlIsLostByChanceUnlessSpared(t *testing.T) {
	for spare, want := range map[bool]float64{false: 0.3, true: 0} {
		p, _ := wiredPlane(Wire{Loss: 0.3, SpareControl: spare}, 0)
		offers := spaced(4000, ms, serviceControl)
		_, loss := outcome(offers, carry(p, offers, 0), serviceControl)
		near(t, "the loss", loss, want, want/10)
	}
}
