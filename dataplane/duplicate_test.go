package dataplane

import (
	"bytes"
	"encoding/binary"
	"testing"
	"time"

	"pgregory.net/rapid"
)

// The labels that selectingPlane selects between.
const (
	working Label = 500 + iota
	protection
)

func selectingPlane() (*Plane, *Table) {
	p, table := newPlane(here, 1, 0)
	table.SetLabel(working, Entry{Local: true, Selector: 1})
	table.SetLabel(protection, Entry{Local: true, Selector: 1})
	return p, table
}

func duplicatingPlane(delay time.Duration) (*Plane, *Table) {
	p, table := newPlane(there, 10, 0, delay)
	table.SetTunnel(1, Entry{Primary: NextHop{0, []Label{working}}, Backup: &NextHop{1, []Label{protection}}, Duplicate: true})
	return p, table
}

// numbered is a copy of a packet, as the egress gets it.
func numbered(l Label, n uint32) []byte {
	b := frame(ipPacket(udpTo(here, 64)), shim{l, 0, 9}, shim{})
	binary.BigEndian.PutUint32(b[ethernetLen+entryLen:], uint32(sequenceWord(n)))
	return b
}

func kept(p *Plane, in []byte) bool {
	_, ok := p.Receive(epoch, Frame{Data: in})
	return ok
}

func TestBothCopiesAreSentWhateverHasFailed(t *testing.T) {
	p, table := duplicatingPlane(0)
	table.SetFailed(0, true)
	p.StartFlows(epoch, flow(1))
	const n = 1000_000_001 // one more than the clock's microseconds
	word := shim{1<<19 | n>>11, n >> 8 & 7, n & 0xff}
	equal(t, "frames", p.Due(epoch), []Frame{
		{0, epoch, frame(ipPacket(probeDatagram(0, epoch, 3, 10)), shim{working, 5, 255}, word)},
		{1, epoch, frame(ipPacket(probeDatagram(0, epoch, 3, 11)), shim{protection, 5, 255}, word)},
	})
}

func TestOnePlusOneLosesAndRepeatsNothing(t *testing.T) {
	const count, cutAt, repairAt = 60000, time.Second, 2 * time.Second
	ingress, table := duplicatingPlane(time.Second)
	transit, swaps := newPlane(there, 20, 0)
	swaps.SetLabel(working, via(0, working))
	egress, _ := selectingPlane()
	f := flow(count)
	f[0].Interval = 50 * time.Microsecond
	ingress.StartFlows(epoch, f)
	for now := epoch; !now.IsZero(); now = ingress.Deadline() {
		table.SetTunnel(1, table.tunnels[1].Entry) // as a refresh does
		for _, out := range ingress.Due(now) {
			if since := now.Sub(epoch); out.Port == 1 {
				egress.Receive(now, out)
			} else if since < cutAt || since >= repairAt {
				transit.Receive(now, out)
				egress.Receive(now, transit.Due(now)[0])
			}
		}
	}
	log, seen := egress.FlowLogs()[7], map[int]bool{}
	for _, a := range log.Arrivals {
		seen[a.Seq] = true
	}
	equal(t, "arrivals, and different ones", []int{len(log.Arrivals), len(seen)}, []int{count, count})
	equal(t, "routes", log.Routes, [][]uint16{{10, 20}, {11}})
	equal(t, "drops", egress.Drops(), map[Drop]uint64{DropDuplicate: 40000})
}

func TestSelectorSurvivesARestartOfTheIngress(t *testing.T) {
	egress, _ := selectingPlane()
	var slow [][]byte
	for _, start := range []time.Time{epoch, epoch.Add(30 * ms), epoch.Add(time.Hour)} {
		ingress, _ := duplicatingPlane(0)
		ingress.StartFlows(start, flow(20))
		for i, out := range ingress.Due(start.Add(20 * ms)) {
			if out.Port == 1 {
				slow = append(slow, bytes.Clone(out.Data))
				continue
			}
			egress.Receive(epoch, out)
			if start != epoch && i < 20 { // the slow path still holds copies from before
				egress.Receive(epoch, Frame{Data: slow[0]})
				slow = slow[1:]
			}
		}
	}
	equal(t, "arrivals", len(egress.FlowLogs()[7].Arrivals), 60)
	equal(t, "drops", egress.Drops(), map[Drop]uint64{DropDuplicate: 40})
}

func TestSelectorAgreesWithASet(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		var s selector
		top := rapid.SampledFrom([]int{windowSize, sequenceMask - 1000}).Draw(t, "start")
		seen := map[int]bool{top: s.first(uint32(top))}
		steps := rapid.OneOf(rapid.IntRange(-3, 3), rapid.IntRange(1-windowSize, windowSize-1))
		for _, step := range rapid.SliceOf(steps).Draw(t, "steps") {
			n := top + step
			if got := s.first(sequenceWord(uint32(n) & sequenceMask).sequence()); got == seen[n] {
				t.Fatalf("%d with the window at %d: first is %v", n, top, got)
			}
			seen[n], top = true, max(top, n)
		}
	})
}

func TestSelectorLastsAsLongAsItsLabels(t *testing.T) {
	p, table := selectingPlane()
	table.SetLabel(ended, Entry{Local: true, Selector: 2})
	equal(t, "first copies", []bool{kept(p, numbered(working, 5)), kept(p, numbered(ended, 5))}, []bool{true, true})
	table.DeleteLabel(working)
	table.SetLabel(protection, Entry{Local: true, Selector: 1})
	equal(t, "later copy", kept(p, numbered(protection, 5)), false)
	equal(t, "packet with no word", kept(p, frame(ipPacket(udpTo(here, 1)), shim{protection, 0, 9})), true)
	equal(t, "label in place of a word", kept(p, frame(ipPacket(udpTo(here, 1)), shim{protection, 0, 9}, shim{77, 0, 9})), false)
	equal(t, "drops", p.Drops(), map[Drop]uint64{DropDuplicate: 1, DropMalformed: 1})
	table.DeleteLabel(protection)
	table.SetLabel(ended, Entry{Local: true})
	equal(t, "selectors", len(table.selectors), 0)
}
