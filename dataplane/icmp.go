package dataplane

import (
	"encoding/binary"
	"net/netip"
	"time"
)

// icmpKind is an ICMP message's type and code (RFC 792).
type icmpKind uint16

const (
	echoReply           icmpKind = 0 << 8
	netUnreachable      icmpKind = 3 << 8
	hostUnreachable     icmpKind = 3<<8 | 1
	protocolUnreachable icmpKind = 3<<8 | 2
	portUnreachable     icmpKind = 3<<8 | 3
	fragmentationNeeded icmpKind = 3<<8 | 4
	echoRequest         icmpKind = 8 << 8
	timeExceeded        icmpKind = 11 << 8
)

const (
	protocolICMP  = 1
	icmpHeaderLen = 8
	icmpSumOffset = 2
	// icmpTTL is long enough for the way to the egress and back.
	icmpTTL = 255
	// quoteLen is how much of a packet goes back. An extension follows exactly this much (RFC 4884).
	quoteLen = 128
	// errorTypes has a bit for each type that reports an error.
	errorTypes = 1<<3 | 1<<4 | 1<<5 | 1<<11 | 1<<12

	// A router sends so many errors, and as many echo replies, as Linux does by default.
	icmpEvery = time.Millisecond
	icmpBurst = 50
	// maxShown bounds the label stack in a message.
	maxShown = 16 * entryLen
)

// problem is why a packet went no further.
type problem struct {
	kind  icmpKind
	mtu   int    // of the next hop (RFC 1191 section 4)
	stack []byte // the labels that it came with (RFC 4950)
}

// budget is a token bucket, kept as the time at which it will be full again.
type budget struct{ full time.Time }

func (p *Plane) spend(b *budget, now time.Time) bool {
	if b.full.Before(now) {
		b.full = now
	}
	if b.full.Sub(now) >= icmpBurst*icmpEvery {
		p.drops[DropICMPLimit]++
		return false
	}
	b.full = b.full.Add(icmpEvery)
	return true
}

func (p *Plane) refuse(now time.Time, ip ipv4, reason Drop, why problem) {
	p.drops[reason]++
	p.complain(now, ip, why)
}

// complain routes an error to a packet's source, from an ingress or an egress.
func (p *Plane) complain(now time.Time, ip ipv4, why problem) {
	from := p.cfg.Addresses[0]
	if h := p.cfg.Edge.find(ip.dst()); h != nil && ip.dst() == Gateway(h.Address) {
		from = ip.dst()
	} else if h := p.cfg.Edge.find(ip.src()); h != nil {
		from = Gateway(h.Address)
	}
	if p.composeError(now, nil, from, ip, why) {
		p.routeUser(now, p.message, icmpTTL)
	}
}

// complainOnward sends an error the way that the packet would have gone. A
// router inside an LSP has no route to the source, and the egress has one
// (RFC 3032 section 2.3.2).
func (p *Plane) complainOnward(now time.Time, hop *NextHop, pkt packet, ip ipv4, why problem) {
	if p.composeError(now, pkt.data[:len(pkt.data)-len(ip)], p.cfg.Addresses[0], ip, why) {
		pkt.data, pkt.ttl = p.message, icmpTTL
		p.forward(now, hop, pkt)
	}
}

// answerable keeps errors from causing more (RFC 1122 section 3.2.2). What a
// router has sent gets none either, so p.message is never made from itself.
func (p *Plane) answerable(ip ipv4) bool {
	body := ip.payload()
	if ip.fragment()&offsetMask != 0 || ip.protocol() == protocolICMP && (len(body) == 0 || uint64(errorTypes)>>body[0]&1 != 0) {
		return false
	}
	h := p.cfg.Edge.find(ip.src())
	return p.cfg.Edge.covers(ip.src()) && (h == nil || ip.src() != Gateway(h.Address))
}

// composeError puts labels and an error about a packet in p.message, if one is to be sent.
func (p *Plane) composeError(now time.Time, labels []byte, from netip.Addr, ip ipv4, why problem) bool {
	if !p.answerable(ip) || !p.spend(&p.errorBudget, now) {
		return false
	}
	b := appendICMPStart(append(p.message[:0], labels...), from, ip, why.kind)
	b = binary.BigEndian.AppendUint32(b, uint32(why.mtu))
	quote := len(b)
	b = append(b, ip[:min(len(ip), quoteLen)]...)
	if why.stack != nil && len(why.stack) <= maxShown {
		var padding [quoteLen]byte
		b[quote-3] = quoteLen / 4
		b = appendStackExtension(append(b, padding[len(b)-quote:]...), why.stack)
	}
	p.message = b
	sealICMP(b[len(labels):])
	return true
}

func appendStackExtension(b, stack []byte) []byte {
	const version, objectHeaderLen, classLabelStack, incoming = 2, 4, 1, 1
	start := len(b)
	b = append(b, version<<4, 0, 0, 0)
	b = binary.BigEndian.AppendUint16(b, uint16(objectHeaderLen+len(stack)))
	b = append(append(b, classLabelStack, incoming), stack...)
	binary.BigEndian.PutUint16(b[start+2:], ^onesSum(0, b[start:]))
	return b
}

// appendICMPStart appends an IP header and the first word of an answer to a
// packet. It has the packet's DSCP, and so takes the LSP that a host's answer would.
func appendICMPStart(b []byte, from netip.Addr, to ipv4, kind icmpKind) []byte {
	d := Datagram{Src: from, Dst: to.src(), Protocol: protocolICMP, TTL: icmpTTL, DSCP: to.dscp()}
	return append(binary.BigEndian.AppendUint16(d.appendTo(b), uint16(kind)), 0, 0)
}

func sealICMP(ip ipv4) {
	binary.BigEndian.PutUint16(ip.payload()[icmpSumOffset:], ^onesSum(0, ip.payload()))
	ip.seal()
}

// receiveAtGateway answers a ping. Nothing else listens on a gateway's address.
func (p *Plane) receiveAtGateway(now time.Time, ip ipv4) {
	switch body := ip.payload(); {
	case ip.fragment()&(moreFragments|offsetMask) != 0:
		p.drops[DropGateway]++
	case ip.protocol() == protocolUDP:
		p.refuse(now, ip, DropGateway, problem{kind: portUnreachable})
	case ip.protocol() != protocolICMP:
		p.refuse(now, ip, DropGateway, problem{kind: protocolUnreachable})
	case len(body) < icmpHeaderLen || icmpKind(binary.BigEndian.Uint16(body)) != echoRequest || !p.answerable(ip):
		p.drops[DropGateway]++
	case onesSum(0, body) != 0xffff:
		p.drops[DropChecksum]++
	case p.spend(&p.echoBudget, now):
		p.message = append(appendICMPStart(p.message[:0], ip.dst(), ip, echoReply), body[icmpHeaderLen/2:]...)
		// It may be split as the request could have been, and has the request's identification for that.
		copy(p.message[ipLenOffset+2:], ip[ipLenOffset+2:ipTTLOffset])
		sealICMP(p.message)
		p.routeUser(now, p.message, icmpTTL)
	}
}
