package dataplane

import (
	"encoding/binary"
	"math"
	"math/rand/v2"
	"net/netip"
	"time"
)

// A packet of load is laid out as a probe is. It bears the flow and the number of
// the last probe that its tunnel sent, so that both ends count it under that
// probe, and a trial can cut the load at the same places as the probes.
const (
	loadMark = 1 << 31        // in the sequence number
	unprobed = math.MaxUint32 // the sequence number while the tunnel has no probes

	// maxLoadBurst bounds the work of one call when the router is behind.
	maxLoadBurst = 256
	// Load that is overdue by more than maxLoadDebt, as after a freeze, is never sent.
	maxLoadDebt = 100 * time.Millisecond
)

// Load is background traffic into a tunnel.
type Load struct {
	Tunnel       Tunnel
	Egress       netip.Addr
	DSCP         uint8
	TrafficClass TrafficClass
	Rate         int64 // bits a second, of IP packets
	Size         int   // of an IP packet, in bytes; at least 50
	Poisson      bool  // or else evenly spaced
	Seed         uint64
}

// LoadCount is a number of packets of load that were sent after one probe and before the next.
type LoadCount struct{ Seq, Packets int }

func countLoad(counts []LoadCount, seq int) []LoadCount {
	if len(counts) == 0 || counts[len(counts)-1].Seq != seq {
		counts = append(counts, LoadCount{Seq: seq})
	}
	counts[len(counts)-1].Packets++
	return counts
}

type generator struct {
	Load
	next    int64
	residue float64 // of a nanosecond
	random  *rand.Rand
	payload []byte
}

// SetLoads replaces the load that this router sends. A tunnel that is not up gets none.
func (p *Plane) SetLoads(now time.Time, loads []Load) {
	p.loads = nil
	for _, l := range loads {
		g := generator{Load: l, next: now.UnixNano(), random: rand.New(rand.NewPCG(l.Seed, uint64(l.Tunnel)))}
		g.payload = make([]byte, max(l.Size-ipHeaderLen-udpHeaderLen, probeHeaderLen))
		g.wait(g.random.Float64()) // so that even flows are not in step
		p.loads = append(p.loads, g)
	}
}

// wait puts off the next packet by a multiple of the mean interval.
func (g *generator) wait(intervals float64) {
	whole, part := math.Modf(g.residue + intervals*float64(8*g.Size)*float64(time.Second)/float64(g.Rate))
	g.next, g.residue = g.next+int64(whole), part
}

// nextLoad returns the generator whose turn is first, or nil.
func (p *Plane) nextLoad() (first *generator) {
	for i := range p.loads {
		if g := &p.loads[i]; first == nil || g.next < first.next {
			first = g
		}
	}
	return first
}

// sendLoad queues each packet as of its own time, so a router that wakes late makes no burst.
func (p *Plane) sendLoad(now time.Time) {
	for range maxLoadBurst {
		g := p.nextLoad()
		if g == nil || g.next > now.UnixNano() {
			return
		}
		if now.UnixNano()-g.next > int64(maxLoadDebt) {
			g.next = now.UnixNano()
		} else {
			p.sendLoadPacket(g)
		}
		if g.Poisson {
			g.wait(g.random.ExpFloat64())
		} else {
			g.wait(1)
		}
	}
}

func (p *Plane) sendLoadPacket(g *generator) {
	flow, seq := FlowID(0), uint32(unprobed)
	if s := p.sources[g.Tunnel]; s != nil && len(s.log.Sent) > 0 && len(s.log.Sent) < s.Count {
		flow, seq = s.ID, uint32(len(s.log.Sent)-1)|loadMark
		s.log.LoadSent = countLoad(s.log.LoadSent, len(s.log.Sent)-1)
	}
	if entry := p.table.tunnels[g.Tunnel]; entry != nil {
		at := time.Unix(0, g.next)
		appendProbeHeader(g.payload[:0], flow, seq, at)
		p.sendDiscard(at, entry, g.Egress, g.DSCP, g.payload, packet{trafficClass: g.TrafficClass})
	}
}

// recordLoad counts a packet of load at its egress.
func (p *Plane) recordLoad(payload []byte) {
	if flow, seq := probeNumbers(payload); seq != unprobed {
		log := p.logOf(flow)
		log.LoadDelivered = countLoad(log.LoadDelivered, int(seq&^loadMark))
	}
}

func probeNumbers(payload []byte) (FlowID, uint32) {
	return FlowID(binary.BigEndian.Uint32(payload[probeFlowOffset:])), binary.BigEndian.Uint32(payload[probeSeqOffset:])
}
