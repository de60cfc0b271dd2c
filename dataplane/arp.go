package dataplane

import (
	"encoding/binary"
	"net/netip"
	"slices"
	"time"

	"github.com/google/gopacket/layers"
)

// Neighbour has a port speak ARP (RFC 826), which a link between two of the
// lab's own routers has no need of. If the port's Link has no RemoteMAC, the
// router asks for it, and broadcasts its frames until it knows.
type Neighbour struct {
	Port          Port
	Local, Remote netip.Addr
}

// An ARP packet for IPv4 over Ethernet:
//
//	arpPrefix (6) | operation (2) | sender's MAC (6) and address (4) | target's MAC (6) and address (4)
const (
	arpPrefix       = "\x00\x01\x08\x00\x06\x04"
	arpSenderOffset = 8
	arpTargetOffset = 18
	arpLen          = 28
	macLen          = 6

	askEvery = time.Second // RFC 1122 section 2.3.2.1
)

var broadcastMAC = [macLen]byte{0xff, 0xff, 0xff, 0xff, 0xff, 0xff}

type resolver struct {
	neighbours []*Neighbour // by port
	unresolved []Port
	askAt      time.Time
}

func (p *Plane) addNeighbour(n Neighbour) {
	if p.neighbours == nil {
		p.neighbours = make([]*Neighbour, len(p.lines))
	}
	p.neighbours[n.Port] = &n
	if l := &p.lines[n.Port]; l.RemoteMAC == [macLen]byte{} {
		l.RemoteMAC = broadcastMAC
		p.unresolved = append(p.unresolved, n.Port)
	}
}

func (p *Plane) receiveARP(now time.Time, port Port, b []byte) {
	if p.neighbours == nil || p.neighbours[port] == nil {
		p.drops[DropProtocol]++
		return
	}
	if len(b) < arpLen || string(b[:len(arpPrefix)]) != arpPrefix || b[arpSenderOffset]&1 != 0 {
		p.drops[DropMalformed]++
		return
	}
	n, mac := p.neighbours[port], [macLen]byte(b[arpSenderOffset:])
	sender, target := netip.AddrFrom4([4]byte(b[arpSenderOffset+macLen:])), netip.AddrFrom4([4]byte(b[arpTargetOffset+macLen:]))
	if sender == n.Remote {
		p.lines[port].RemoteMAC = mac
		if i := slices.Index(p.unresolved, port); i >= 0 {
			p.unresolved = slices.Delete(p.unresolved, i, i+1)
		}
	}
	if binary.BigEndian.Uint16(b[len(arpPrefix):]) == layers.ARPRequest && (target == n.Local || p.cfg.Edge.proxies(port, target)) {
		p.sendARP(now, port, layers.ARPReply, target, mac, sender)
	}
}

func (p *Plane) sendARP(now time.Time, port Port, operation uint16, from netip.Addr, toMAC [macLen]byte, to netip.Addr) {
	b := p.enqueue(now, port, serviceControl, layers.EthernetTypeARP, arpLen)
	if b == nil {
		return
	}
	sender, target := from.As4(), to.As4()
	b = binary.BigEndian.AppendUint16(append(b[:0], arpPrefix...), operation)
	b = append(append(b, p.lines[port].LocalMAC[:]...), sender[:]...)
	_ = append(append(b, toMAC[:]...), target[:]...)
}

func (p *Plane) askNeighbours(now time.Time) {
	if len(p.unresolved) == 0 || now.Before(p.askAt) {
		return
	}
	p.askAt = now.Add(askEvery)
	for _, port := range p.unresolved {
		n := p.neighbours[port]
		p.sendARP(now, port, layers.ARPRequest, n.Local, [macLen]byte{}, n.Remote)
	}
}

// nextQuestion is the zero time until Due has first been called.
func (r *resolver) nextQuestion() time.Time {
	if len(r.unresolved) == 0 {
		return time.Time{}
	}
	return r.askAt
}
