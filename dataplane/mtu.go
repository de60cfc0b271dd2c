package dataplane

import (
	"cmp"
	"time"
)

// Packets that are too big for a link, as in RFC 3032 section 3. Only users'
// packets are held to a link's MTU, since the routers cannot reassemble their own.

func (p *Plane) mtu(port Port) int { return cmp.Or(p.lines[port].MTU, MTU) }

// roomIn returns the size of the largest IP packet that a tunnel takes now.
//
// Fragments made on the way would share a 1+1 packet's sequence number, and
// only one would be kept. So the ingress answers for the whole of such a tunnel
// (RFC 3032 section 3.6), wherever it may run.
func (p *Plane) roomIn(entry *installed) int {
	if entry.Duplicate {
		const labelAndSequenceWord = 2 * entryLen
		return cmp.Or(p.cfg.Edge.NarrowestLink, MTU) - labelAndSequenceWord
	}
	hop := p.table.nextHop(entry)
	return p.mtu(hop.Port) - entryLen*len(hop.Labels)
}

// fit sends an unlabelled packet, whole or in fragments, or else tells its source what would fit.
func (p *Plane) fit(now time.Time, ip ipv4, room int, send func(piece []byte)) {
	if len(ip) <= room {
		send(ip)
	} else if !p.split(nil, ip, room, send) {
		p.complain(now, ip, problem{kind: fragmentationNeeded, mtu: room})
	}
}

// split sends a packet in fragments of at most room bytes, each under the same
// labels, and reports whether the packet allowed that (RFC 3032 section 3.4).
func (p *Plane) split(labels []byte, ip ipv4, room int, send func(piece []byte)) bool {
	if ip.fragment()&dontFragment != 0 || room < maxHeaderLen+fragmentUnit {
		p.drops[DropTooBig]++
		return false
	}
	p.drops[DropFragmented]++
	for offset := 0; offset < len(ip.payload()); {
		p.piece, offset = ip.appendFragment(append(p.piece[:0], labels...), offset, room)
		send(p.piece)
	}
	return true
}
