package dataplane

import (
	"bytes"
	"encoding/binary"
	"testing"
	"time"
)

// probeDatagram is a probe of flow 7 from there to here, which has crossed the given links.
func probeDatagram(seq uint32, sent time.Time, slots int, links ...uint16) Datagram {
	b := binary.BigEndian.AppendUint32([]byte("mlab\x00\x00\x00\x07"), seq)
	b = binary.BigEndian.AppendUint64(b, uint64(sent.UnixNano()))
	b = binary.BigEndian.AppendUint16(b, uint16(len(links)))
	for _, l := range links {
		b = binary.BigEndian.AppendUint16(b, l)
	}
	b = append(b, make([]byte, 2*(slots-len(links)))...)
	return Datagram{Src: there, Dst: here, Protocol: 17, TTL: 255, DSCP: 46, SrcPort: 49151, DstPort: 9, Payload: b}
}

func flow(count int) []Flow {
	return []Flow{{ID: 7, Tunnel: 1, Egress: here, DSCP: 46, TrafficClass: 5, Interval: ms, Count: count, MaxLinks: 3}}
}

func sinceZero(d time.Duration) time.Duration { return time.Duration(epoch.UnixNano()) + d }

func TestIngressPushesItsLabels(t *testing.T) {
	probe := ipPacket(probeDatagram(0, epoch, 3, 10))
	for _, c := range []struct {
		entry Entry
		want  []byte
	}{
		{via(0), frame(probe)},
		{via(0, 100), frame(probe, shim{100, 5, 255})},
		{via(0, 200, 100), frame(probe, shim{200, 5, 255}, shim{100, 5, 255})},
	} {
		p, table := newPlane(there, 10, 0)
		table.SetTunnel(1, c.entry)
		p.StartFlows(epoch, flow(1))
		equal(t, "frames", p.Due(epoch), []Frame{{0, epoch, c.want}})
	}
}

func TestRecordingKeepsTheUDPChecksumRight(t *testing.T) {
	p, table := newPlane(there, 0xfedc, 0)
	table.SetLabel(swapped, via(0, 200))
	for seq := range uint32(1 << 16) { // every value that the checksum can have
		packet := func(links ...uint16) []byte {
			return withoutZeroChecksum(ipPacket(probeDatagram(seq, epoch, 3, links...)))
		}
		p.Receive(epoch, Frame{Data: frame(packet(10), shim{swapped, 0, 9})})
		if got, want := p.Due(epoch)[0].Data[ethernetLen+entryLen:], packet(10, 0xfedc); !bytes.Equal(got, want) {
			t.Fatalf("got %x, want %x", got, want)
		}
	}
}

func TestUnusualProbesPassUnharmed(t *testing.T) {
	unsummed := func(links ...uint16) []byte {
		b := ipPacket(probeDatagram(0, epoch, 2, links...))
		clear(b[26:28])
		return b
	}
	full, overfull := probeDatagram(0, epoch, 1, 10), probeDatagram(0, epoch, 1, 10)
	overfull.Payload[probeCountOffset+1] = 2
	for name, c := range map[string]struct{ in, want []byte }{
		"no slot left":         {ipPacket(full), ipPacket(full)},
		"count beyond its end": {ipPacket(overfull), ipPacket(overfull)},
		"no checksum":          {unsummed(10), unsummed(10, 2)},
	} {
		t.Run(name, func(t *testing.T) {
			p, _ := transitPlane()
			equal(t, "frame", forwarded(t, p, frame(c.in, shim{swapped, 0, 9})).Data, frame(c.want, shim{MaxLabel, 0, 8}))
		})
	}
}

func TestProbesWitnessACutAndItsRepair(t *testing.T) {
	ingress, ingressTable := newPlane(there, 10, 2*ms)
	transit, transitTable := newPlane(there, 20, ms, 3*ms)
	egress, _ := newPlane(here, 30)
	ingressTable.SetTunnel(1, via(0, 100))
	transitTable.SetLabel(100, Entry{Primary: NextHop{Port: 0}, Backup: &NextHop{1, []Label{ExplicitNull}}})
	var changes []time.Duration
	egress.cfg.OnRoute = func(id FlowID, route []uint16, at time.Time) {
		equal(t, "flow and route", []any{id, route}, []any{FlowID(7), []uint16{10, 20 + uint16(len(changes)%2)}})
		changes = append(changes, at.Sub(epoch))
	}

	ingress.StartFlows(epoch, flow(6))
	for tick := range 12 {
		now := epoch.Add(time.Duration(tick) * ms)
		transitTable.SetFailed(0, tick == 4)
		for _, f := range ingress.Due(now) {
			transit.Receive(now, f)
		}
		for _, f := range transit.Due(now) {
			if tick != 4 { // the cut loses what was in flight
				egress.Receive(now.Add(time.Hour), f) // the frame's own time counts, however late it is read
			}
		}
	}

	arrival := func(seq int, latency time.Duration, route int) Arrival {
		return Arrival{Seq: seq, Received: sinceZero(time.Duration(seq)*ms + latency), Latency: latency, Route: route}
	}
	equal(t, "log at the egress", *egress.FlowLogs()[7], FlowLog{
		Arrivals: []Arrival{arrival(0, 3*ms, 0), arrival(3, 3*ms, 0), arrival(4, 3*ms, 0), arrival(2, 5*ms, 1), arrival(5, 3*ms, 0)},
		Routes:   [][]uint16{{10, 20}, {10, 21}},
	})
	equal(t, "times of route changes", changes, []time.Duration{3 * ms, 7 * ms, 8 * ms})
	equal(t, "probes sent", len(ingress.FlowLogs()[7].Sent), 6)
	equal(t, "logs once fetched", len(egress.FlowLogs()), 0)
}

func TestLateRouterSkipsNoProbe(t *testing.T) {
	p, table := newPlane(there, 10, 0)
	table.SetTunnel(1, via(0, 100))
	p.StartFlows(epoch, flow(43))
	equal(t, "probes at the start", len(p.Due(epoch)), 1)
	late := epoch.Add(40*ms + ms/2)
	equal(t, "first burst", len(p.Due(late)), maxCatchUp)
	equal(t, "second burst", len(p.Due(late)), 40-maxCatchUp)
	equal(t, "deadline, on the first schedule", p.Deadline(), epoch.Add(41*ms))
	equal(t, "last probes", len(p.Due(epoch.Add(time.Second))), 2)
	equal(t, "deadline at the end", p.Deadline(), time.Time{})
	equal(t, "true time of a late probe", p.FlowLogs()[7].Sent[1], sinceZero(40*ms+ms/2))
}

func TestProbeWithNoTunnelCountsAsSent(t *testing.T) {
	p, _ := newPlane(there, 10, 0)
	p.StartFlows(epoch, flow(5))
	equal(t, "frames", len(p.Due(epoch.Add(ms))), 0)
	equal(t, "drops", p.Drops(), map[Drop]uint64{DropNoRoute: 2})
	equal(t, "probes sent", len(p.FlowLogs()[7].Sent), 2)
	equal(t, "deadline once the logs are fetched", p.Deadline(), time.Time{})
}

func TestMisdeliveredProbeIsNoArrival(t *testing.T) {
	p, _ := newPlane(there, 10)
	p.Receive(epoch, Frame{Data: frame(ipPacket(probeDatagram(0, epoch, 1, 10)))})
	equal(t, "drops", p.Drops(), map[Drop]uint64{DropNoRoute: 1})
	equal(t, "logs", len(p.FlowLogs()), 0)
}
