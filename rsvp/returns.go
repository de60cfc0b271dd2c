package rsvp

import (
	"encoding/binary"
	"net/netip"
	"slices"

	"mplslab/dataplane"
	"mplslab/rsvp/wire"
)

// There is no IGP, so messages for routers that are not neighbours need routes of
// their own. Each LSP takes an address from its ingress's pool, and each router
// on it routes that address to the previous hop.

// throughBypass stands for the port of a message between a point of local repair
// and its merge point. The message's sender is the bypass's return address.
const throughBypass dataplane.Port = -4

// returnRoute is the way to one return address. After an ingress restarts, a stale
// LSP may share the address with a new one for a while, so the newest Path decides.
type returnRoute struct {
	paths  []*pathState
	bypass bool // backup Paths have come from it
}

func (r *returnRoute) port() dataplane.Port { return r.paths[len(r.paths)-1].from }

// freeAddress takes addresses in rotation. It returns none if the pool has none.
func (s *Speaker) freeAddress() netip.Addr {
	pool := s.cfg.ReturnAddresses.Masked()
	if !pool.Addr().Is4() {
		return netip.Addr{}
	}
	base, size := binary.BigEndian.Uint32(pool.Addr().AsSlice()), uint64(1)<<(32-pool.Bits())
	for range size {
		s.lastAddress++
		addr := netip.AddrFrom4([4]byte(binary.BigEndian.AppendUint32(nil, base+uint32(s.lastAddress%size))))
		if s.addresses[addr] == nil {
			return addr
		}
	}
	return netip.Addr{}
}

// installReturn keeps the route that a neighbour's Path asks for.
func (s *Speaker) installReturn(p *pathState) {
	addr := p.msg.NotifyRequest
	if p.msg.Detour != nil {
		addr = netip.Addr{}
	}
	if addr == p.routed {
		return
	}
	s.removeReturn(p)
	if p.routed = addr; addr.IsValid() {
		if s.routes[addr] == nil {
			s.routes[addr] = &returnRoute{}
		}
		s.routes[addr].paths = append(s.routes[addr].paths, p)
		s.table.SetRoute(addr, p.from)
	}
}

func (s *Speaker) removeReturn(p *pathState) {
	if s.addresses[p.msg.NotifyRequest] == p {
		delete(s.addresses, p.msg.NotifyRequest)
	}
	addr, r := p.routed, s.routes[p.routed]
	if r == nil {
		return
	}
	p.routed = netip.Addr{}
	if r.paths = slices.DeleteFunc(r.paths, func(q *pathState) bool { return q == p }); len(r.paths) > 0 {
		s.table.SetRoute(addr, r.port())
		return
	}
	delete(s.routes, addr)
	s.table.DeleteRoute(addr)
	if r.bypass {
		s.disturbed = append(s.disturbed, throughBypass)
	}
}

// senderOf returns the sender that a message is about; the first, if there are several.
func senderOf(m *wire.Message) wire.Sender {
	if len(m.Flows) > 0 {
		return m.Flows[0].Filter
	}
	return m.Sender
}

// cameThroughBypass recognises a backup Path or its PathTear (RFC 4090 section 6.4.3).
func (s *Speaker) cameThroughBypass(port dataplane.Port, m *wire.Message) bool {
	hop := m.Hop.Addr
	return (m.Type == wire.Path || m.Type == wire.PathTear) && hop.IsValid() &&
		hop == m.Sender.Addr && hop != m.Session.Ingress && s.routerOf(hop) != m.Session.Egress &&
		(s.routes[hop] != nil || s.routerOf(hop) != s.routerOf(s.links[port].Remote))
}

// cameFromMergePoint recognises an answer to a backup Path.
func (s *Speaker) cameFromMergePoint(m *wire.Message) bool {
	return (m.Type == wire.Resv || m.Type == wire.ResvTear || m.Type == wire.PathErr) &&
		s.cfg.ReturnAddresses.Contains(senderOf(m).Addr)
}

// reachable reports whether the bypass with a return address still starts or ends here.
func (s *Speaker) reachable(addr netip.Addr) bool {
	return s.addresses[addr] != nil || s.routes[addr] != nil
}

// transmitAlong sends a message to the other end of the bypass with a return
// address: inside it from its head, and back along it from its tail.
func (s *Speaker) transmitAlong(addr netip.Addr, m *wire.Message) {
	if p := s.addresses[addr]; p != nil {
		if hop, up := p.nextHop(); up && s.links[hop.Port].alive {
			s.send(Packet{Port: hop.Port, Labels: hop.Labels, Datagram: dataplane.Datagram{Src: addr, Dst: p.msg.Session.Egress}}, m)
		}
	} else if r := s.routes[addr]; r != nil && s.links[r.port()].alive {
		s.transmitTo(r.port(), addr, m)
	}
}

// transmitTo sends a message for the data planes beyond a port to forward.
func (s *Speaker) transmitTo(port dataplane.Port, dst netip.Addr, m *wire.Message) {
	s.send(Packet{Port: port, Datagram: dataplane.Datagram{Src: s.links[port].Local, Dst: dst}}, m)
}
