package dataplane

import (
	"testing"

	"pgregory.net/rapid"
)

const dealt Label = 1000

func meteredPlane(shares ...Share) (*Plane, *Table, *[]Passage) {
	p, table := newPlane(here, 1, 0, 0, 0)
	seen := new([]Passage)
	p.SetMeter(func(s Passage) { *seen = append(*seen, s) })
	table.SetShares(dealt, shares)
	return p, table, seen
}

func TestARoundSendsEachHopItsWeight(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		weights := rapid.SliceOfN(rapid.IntRange(1, 100), 1, 3).Draw(t, "weights")
		var shares []Share
		for port, w := range weights {
			shares = append(shares, Share{Port(port), w})
		}
		p, table, _ := meteredPlane(shares...)
		in := frame(ipPacket(udpTo(there, 64)), shim{dealt, 0, 9})
		for range 2 {
			for _, s := range shares {
				for n := range s.Packets {
					table.SetShares(dealt, shares) // which must not start the round again
					p.Receive(epoch, Frame{Data: in})
					if out := p.Due(epoch); len(out) != 1 || out[0].Port != s.Port {
						t.Fatalf("packet %d for port %d left as %v", n, s.Port, out)
					}
				}
			}
		}
	})
}

func TestAMultipathLabelStaysAndIsMetered(t *testing.T) {
	p, _, seen := meteredPlane(Share{2, 1})
	d := udpTo(there, 64)
	ip := ipPacket(d)
	out := forwarded(t, p, frame(ip, shim{dealt, 3, 9}))
	equal(t, "stack", out.Stack(), []Shim{{dealt, 3, 8}})
	equal(t, "packet", out.Data[ethernetLen+entryLen:], ip)
	equal(t, "passages", *seen, []Passage{{At: epoch, Out: 2, Label: dealt, Source: d.Src, Bytes: len(ip), Seq: -1}})
}

func TestAMeterIsToldWhyAPacketWasDropped(t *testing.T) {
	for want, c := range map[Drop]struct {
		shares []Share
		ttl    uint8
	}{DropNoRoute: {nil, 9}, DropTTL: {[]Share{{1, 1}}, 1}, DropNoPort: {[]Share{{-1, 1}}, 9}} {
		p, _, seen := meteredPlane(c.shares...)
		p.Receive(epoch, Frame{Data: frame(ipPacket(probeDatagram(7, epoch, 8, 1)), shim{dealt, 0, c.ttl})})
		equal(t, "drops", p.Drops(), map[Drop]uint64{want: 1})
		equal(t, "cause", (*seen)[0].Drop, want)
		equal(t, "number", (*seen)[0].Seq, 7)
		equal(t, "frames sent", len(p.Due(epoch)), 0)
	}
}

func TestAFlowHasItsSize(t *testing.T) {
	p, _, seen := meteredPlane(Share{1, 1})
	p.StartFlows(epoch, []Flow{{ID: 4, Label: dealt, Egress: there, Size: 501, Interval: ms, Count: 1}})
	equal(t, "frame", len(p.Due(epoch)[0].Data), ethernetLen+entryLen+501)
	equal(t, "passages", *seen, []Passage{{At: epoch, In: noPort, Out: 1, Label: dealt, Source: here, Bytes: 501, Flow: 4}})
}
