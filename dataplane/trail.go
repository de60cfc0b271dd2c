package dataplane

import (
	"encoding/binary"
	"net/netip"
	"time"
)

// The reply to an LSP ping is routed, and there is no IGP. An LSP's return address
// will not do, as its routes do not pass a cut that has been repaired. So each echo
// request leaves a trail, and its reply follows that back.

const (
	lspPingPort = 3503 // RFC 8029 section 4.3
	// The sender's handle and the sequence number, which a reply repeats (section 3).
	trailOffset, trailLen = 8, 8
	// maxTrails bounds the requests that are remembered. The oldest makes room.
	maxTrails = 4096
)

type trail struct {
	source  [4]byte
	request uint64
}

func trailOf(source netip.Addr, echo []byte) (trail, bool) {
	if len(echo) < trailOffset+trailLen {
		return trail{}, false
	}
	return trail{source.As4(), binary.BigEndian.Uint64(echo[trailOffset:])}, true
}

// trails holds the port by which each request first came. A detour may bring
// it back to the same router, and the second port would make a loop.
type trails struct{ recent[trail] }

// noteTrail is given each frame that has been parsed as far as UDP.
func (p *Plane) noteTrail(from Port) {
	if p.udp.DstPort != lspPingPort {
		return
	}
	if key, ok := trailOf(netip.AddrFrom4([4]byte(p.ip.SrcIP)), p.udp.Payload); ok {
		if _, known := p.table.trails.ports[key]; !known {
			p.table.trails.set(key, from, maxTrails)
		}
	}
}

// PortFor routes a datagram. An echo reply with no route of its own follows its request's trail.
func (t *Table) PortFor(d *Datagram) (Port, bool) {
	if _, routed := t.routes[d.Dst]; !routed && d.SrcPort == lspPingPort {
		if key, ok := trailOf(d.Dst, d.Payload); ok {
			if port, ok := t.trails.ports[key]; ok {
				return port, true
			}
		}
	}
	return t.Route(d.Dst)
}

// SendEcho puts an echo request into an LSP, with the TTL that its labels are to have.
func (p *Plane) SendEcho(now time.Time, hop NextHop, ttl uint8, d Datagram) {
	if len(hop.Labels) == 0 {
		p.Send(now, hop.Port, d)
		return
	}
	p.scratch = d.appendTo(p.scratch[:0])
	p.forward(now, &hop, packet{data: p.scratch, ttl: ttl, trafficClass: d.DSCP >> 3, control: d.service()})
}
