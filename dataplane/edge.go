package dataplane

import (
	"encoding/binary"
	"net/netip"
	"slices"
	"time"

	"github.com/google/gopacket/layers"
)

// A user's packet is one that comes from a host's port, or that is addressed to
// a host's subnet. It is known by that alone, before anything above IP is read,
// so that whatever it holds it is never taken for a probe or a control packet.
//
// It goes from receiveFromHost through routeUser into a tunnel, through
// switchUser at each router on the way, and from the last through routeUser to a host.

// Edge describes the lab's hosts to a router. The zero value is for a lab with none.
type Edge struct {
	// Subnets are those of all the hosts, in order. None overlaps another, or holds a router's address.
	Subnets []netip.Prefix
	Hosts   []Host // on this router
	// Rules are tried in order.
	Rules []Rule
	// NarrowestLink is the least MTU of the links between routers, or 0 if all have the largest.
	NarrowestLink int
}

// Host is a Linux host at the far end of a port.
type Host struct {
	Port    Port
	Address netip.Prefix
}

// Gateway returns the router's address in a subnet, which is the first.
func Gateway(subnet netip.Prefix) netip.Addr { return subnet.Masked().Addr().Next() }

// DSCPs is a set, with a bit for each value.
type DSCPs uint64

// Rule maps a forwarding equivalence class to a tunnel (RFC 3031 section 3.12).
// It is passed over before the tunnel has first been up, and after its removal.
type Rule struct {
	Prefix       netip.Prefix
	DSCPs        DSCPs
	Tunnel       Tunnel
	TrafficClass TrafficClass
}

type edge struct {
	// Each holds a packet that is being made, while the next is made from it.
	message, piece, numbered []byte
	errorBudget, echoBudget  budget
}

func (e *Edge) covers(addr netip.Addr) bool {
	_, found := slices.BinarySearchFunc(e.Subnets, addr, func(subnet netip.Prefix, addr netip.Addr) int {
		if subnet.Contains(addr) {
			return 0
		}
		return subnet.Addr().Compare(addr)
	})
	return found
}

// find returns the host that has an address, or else one in its subnet, or nil.
func (e *Edge) find(addr netip.Addr) (near *Host) {
	for i := range e.Hosts {
		if h := &e.Hosts[i]; h.Address.Addr() == addr {
			return h
		} else if h.Address.Contains(addr) {
			near = h
		}
	}
	return near
}

func (e *Edge) hostOn(port Port) *Host {
	for i := range e.Hosts {
		if e.Hosts[i].Port == port {
			return &e.Hosts[i]
		}
	}
	return nil
}

// proxies reports whether another host of the asker's subnet has an address.
// Each has a link of its own, so the router answers for it (RFC 1027).
func (e *Edge) proxies(from Port, addr netip.Addr) bool {
	asker, h := e.hostOn(from), e.find(addr)
	return asker != nil && h != nil && h != asker && h.Address.Addr() == addr && asker.Address.Contains(addr)
}

// packetIn returns the user's packet that a frame between routers holds, and its labels, or nil.
func (e *Edge) packetIn(frame []byte) (labels []byte, ip ipv4) {
	var stack labelStack
	switch etherTypeOf(frame) {
	case layers.EthernetTypeIPv4:
		stack.Payload = frame[ethernetLen:]
	case layers.EthernetTypeMPLSUnicast:
		stack.split(frame[ethernetLen:])
	default:
	}
	if ip = parseIPv4(stack.Payload); ip == nil || !e.covers(ip.dst()) {
		return nil, nil
	}
	return stack.Contents, ip
}

func (e *Edge) carriedBy(frame []byte) bool {
	_, ip := e.packetIn(frame)
	return ip != nil
}

// receiveUser handles a frame if it is a user's, and reports whether it was.
func (p *Plane) receiveUser(now time.Time, f Frame) bool {
	if len(p.cfg.Edge.Subnets) == 0 {
		return false
	}
	if h := p.cfg.Edge.hostOn(f.Port); h != nil {
		p.receiveFromHost(now, h, f.Data)
		return true
	}
	switch stack, ip := p.cfg.Edge.packetIn(f.Data); {
	case ip == nil:
		return false
	case !ip.intact():
		p.drops[DropChecksum]++
	case len(stack) == 0:
		p.leaveLSP(now, ip, ip.ttl())
	default:
		p.switchUser(now, f.Data[ethernetLen:][:len(stack)+len(ip)], ip)
	}
	return true
}

func (p *Plane) receiveFromHost(now time.Time, h *Host, frame []byte) {
	switch etherTypeOf(frame) {
	case layers.EthernetTypeARP:
		p.receiveARP(now, h.Port, frame[ethernetLen:])
		return
	case layers.EthernetTypeIPv4:
	default: // a host may not choose its own labels
		p.drops[DropProtocol]++
		return
	}
	switch ip := parseIPv4(frame[ethernetLen:]); {
	case ip == nil:
		p.drops[DropMalformed]++
	case !ip.intact():
		p.drops[DropChecksum]++
	case !h.Address.Contains(ip.src()):
		p.drops[DropForeignSource]++
	case frame[0]&1 != 0 || ip.dst().IsMulticast():
		p.drops[DropBroadcast]++
	default:
		p.routeUser(now, ip, ip.ttl())
	}
}

// switchUser takes a labelled packet, which ends with ip, one hop on.
func (p *Plane) switchUser(now time.Time, data []byte, ip ipv4) {
	// A router's complaint about one copy of a 1+1 packet must not pass for the other copy.
	hop, pkt, fate := p.lookUp(data, !p.cfg.Edge.covers(ip.src()))
	pkt.user = true
	switch {
	case fate == unwrapped:
		p.leaveLSP(now, ip, topEntry(data).ttl()) // RFC 3443 section 3.1
	case fate == expired:
		p.drops[DropTTL]++
		if hop != nil {
			p.complainOnward(now, hop, pkt, ip, problem{kind: timeExceeded, stack: data[:len(data)-len(ip)]})
		}
	case hop != nil:
		labels := pkt.data[:len(pkt.data)-len(ip)]
		room := p.mtu(hop.Port) - entryLen*len(hop.Labels) - len(labels)
		send := func(piece []byte) {
			pkt := pkt
			pkt.data = piece
			p.forward(now, hop, pkt)
		}
		if len(ip) <= room {
			p.forward(now, hop, pkt)
		} else if !p.split(labels, ip, room, send) {
			p.complainOnward(now, hop, pkt, ip, problem{kind: fragmentationNeeded, mtu: room})
		}
	}
}

// leaveLSP takes a packet that has no label left. Only a router's ICMP message
// turns back here (RFC 3032 section 2.3.2): a host's packet that has left its
// LSP at the wrong router is lost, as a probe is.
func (p *Plane) leaveLSP(now time.Time, ip ipv4, ttl uint8) {
	if p.cfg.Edge.find(ip.dst()) == nil && (ip.protocol() != protocolICMP || p.cfg.Edge.covers(ip.src())) {
		p.drops[DropNoRoute]++
		return
	}
	p.routeUser(now, ip, ttl)
}

// routeUser sends a packet, which came with the given TTL, to a host or into a tunnel.
func (p *Plane) routeUser(now time.Time, ip ipv4, ttl uint8) {
	dst := ip.dst()
	h := p.cfg.Edge.find(dst)
	var rule *Rule
	if h == nil {
		rule = p.classify(dst, ip.dscp())
	}
	switch {
	case h != nil && dst == Gateway(h.Address):
		p.receiveAtGateway(now, ip)
	case h != nil && dst != h.Address.Addr():
		p.refuse(now, ip, DropNoHost, problem{kind: hostUnreachable})
	case h == nil && (rule == nil || p.table.tunnels[rule.Tunnel] == nil):
		p.refuse(now, ip, DropNoLSP, problem{kind: netUnreachable})
	case ttl <= 1:
		p.refuse(now, ip, DropTTL, problem{kind: timeExceeded})
	case h != nil:
		p.fit(now, ip, p.mtu(h.Port), func(piece []byte) {
			p.forward(now, &NextHop{Port: h.Port}, packet{data: piece, ttl: ttl - 1, user: true})
		})
	default:
		entry := p.table.tunnels[rule.Tunnel]
		p.fit(now, ip, p.roomIn(entry), func(piece []byte) {
			p.impose(now, entry, piece, packet{ttl: ttl - 1, trafficClass: rule.TrafficClass, user: true})
		})
	}
}

func (p *Plane) classify(dst netip.Addr, dscp uint8) *Rule {
	for i := range p.cfg.Edge.Rules {
		if r := &p.cfg.Edge.Rules[i]; r.DSCPs>>dscp&1 != 0 && r.Prefix.Contains(dst) && p.table.served[r.Tunnel] {
			return r
		}
	}
	return nil
}

// impose puts a packet into a tunnel. Its first label takes the IP TTL (RFC 3032 section 2.4.3).
func (p *Plane) impose(now time.Time, entry *installed, ip []byte, pkt packet) {
	p.numbered = append(binary.BigEndian.AppendUint32(p.numbered[:0], 0), ip...)
	pkt.data = p.numbered[entryLen:]
	setIPTTL(pkt.data, pkt.ttl)
	p.enterTunnel(now, entry, p.numbered, pkt)
}
