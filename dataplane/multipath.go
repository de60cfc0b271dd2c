package dataplane

import (
	"net/netip"
	"time"
)

// A multipath label names a destination, and is the same on every link. Each
// router deals its packets out among several next hops, by weighted round robin.

// Share is a next hop of a multipath label.
type Share struct {
	Port    Port // if negative, the share is dropped as DropNoPort
	Packets int  // in a row, in each round; at least 1
}

// Passage is a labelled IP packet at one router, as a meter is told of it.
type Passage struct {
	At time.Time
	// In is negative for a packet that starts here, and Out if it is offered to no link.
	In, Out Port
	Label   Label
	Source  netip.Addr
	Bytes   int // of the IP packet
	Flow    FlowID
	Seq     int  // negative unless the packet is a probe of Flow
	Drop    Drop // empty unless it was dropped
}

const noPort Port = -1

// round is a multipath label's next hops, and how far its round has come.
type round struct {
	shares      []Share
	turn, dealt int
	label       [1]Label
}

// SetShares installs a multipath label, or replaces its next hops in one step. With
// none, it has no route. A round goes on with the hop that it had reached, if that remains.
func (t *Table) SetShares(l Label, shares []Share) {
	if t.rounds == nil {
		t.rounds = map[Label]*round{}
	}
	r := &round{shares: shares, label: [1]Label{l}}
	if old := t.rounds[l]; old != nil && len(old.shares) > 0 {
		for i, s := range shares {
			if s.Port == old.shares[old.turn].Port {
				r.turn, r.dealt = i, old.dealt
			}
		}
	}
	t.rounds[l] = r
}

func (r *round) deal() Port {
	if r.dealt >= r.shares[r.turn].Packets {
		r.turn, r.dealt = (r.turn+1)%len(r.shares), 0
	}
	r.dealt++
	return r.shares[r.turn].Port
}

// SetMeter has a function told of each packet that takes a multipath label, or whose
// only label ends here. It is called on the frame's way, and must not call the Plane.
func (p *Plane) SetMeter(meter func(Passage)) { p.meter = meter }

// switchMultipath is given each labelled frame that has been parsed as far as IP, and reports whether it took it.
func (p *Plane) switchMultipath(now time.Time, in Port, hasUDP bool) bool {
	top := topEntry(p.eth.Payload)
	if !top.bottom() {
		return false
	}
	size := len(p.ip.Contents) + len(p.ip.Payload)
	pkt := packet{data: p.eth.Payload[entryLen:][:size], ttl: max(top.ttl(), 1) - 1, trafficClass: top.trafficClass()}
	seen := Passage{At: now, In: in, Out: noPort, Label: top.label(), Source: ipv4(pkt.data).src(), Bytes: size, Seq: -1}
	if hasUDP && p.isProbe() {
		flow, seq := probeNumbers(p.udp.Payload)
		seen.Flow, seen.Seq, pkt.probeLen = flow, int(seq), len(p.ip.Payload)
	}
	if r := p.table.rounds[top.label()]; r != nil {
		p.deal(r, pkt, seen)
		return true
	}
	if e := p.table.labels[top.label()]; e != nil && e.Local && p.meter != nil {
		p.meter(seen)
	}
	return false
}

// deal sends a packet to the next hop whose turn it is. The round may be nil.
func (p *Plane) deal(r *round, pkt packet, seen Passage) {
	switch {
	case r == nil || len(r.shares) == 0:
		seen.Drop = DropNoRoute
	case pkt.ttl == 0:
		seen.Drop = DropTTL
	default:
		if seen.Out = r.deal(); seen.Out < 0 {
			seen.Drop = DropNoPort
		}
	}
	if seen.Drop != "" {
		p.drops[seen.Drop]++
	} else {
		p.lastDrop = ""
		p.forward(seen.At, &NextHop{Port: seen.Out, Labels: r.label[:]}, pkt)
		seen.Drop = p.lastDrop
	}
	if p.meter != nil {
		p.meter(seen)
	}
}

// sendMultipath sends a flow's next probe under its label.
func (p *Plane) sendMultipath(now time.Time, s *source) {
	d := p.discardTo(s.Egress, s.DSCP, p.composeProbe(now, s))
	p.scratch = d.appendTo(p.scratch[:0])
	pkt := packet{data: p.scratch, ttl: d.TTL, trafficClass: s.TrafficClass, probeLen: udpHeaderLen + len(d.Payload)}
	p.deal(p.table.rounds[s.Label], pkt, Passage{
		At: now, In: noPort, Out: noPort, Label: s.Label, Source: d.Src, Bytes: len(pkt.data), Flow: s.ID, Seq: len(s.log.Sent),
	})
}
