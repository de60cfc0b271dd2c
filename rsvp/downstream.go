package rsvp

import (
	"net/netip"
	"slices"

	"mplslab/dataplane"
	"mplslab/rsvp/wire"
)

// merge gives every path state its branch: the Paths of one sender that leave
// by one port share one (RFC 4090 section 7.1.2). A branch that is left with
// none is torn down.
func (s *Speaker) merge(ss *session) {
	for _, p := range ss.paths {
		p.branch = nil
		if p.to != toEgress && p.dropped == nil && ss.branch(p.to, p.msg.Sender) == nil {
			l := &s.links[p.to]
			ss.branches = append(ss.branches, &branch{
				port: p.to, sender: p.msg.Sender, failures: l.failures, broken: l.failed && !l.alive,
			})
		}
	}
	ss.branches = slices.DeleteFunc(ss.branches, func(b *branch) bool {
		candidates := make([]*pathState, 0, 4)
		for _, p := range ss.paths {
			if p.to == b.port && p.msg.Sender == b.sender && p.dropped == nil {
				candidates = append(candidates, p)
			}
		}
		if len(candidates) == 0 {
			m := b.chosen.msg
			s.giveUp(ss, &b.request)
			if b.consultation.waiting { // the answer may bring a route
				s.emitRelease(ss, true)
			}
			s.endBackupPath(ss, b)
			s.post(ss, b.port, &wire.Message{
				Type: wire.PathTear, Session: ss.key, Hop: s.hop(b.port), Sender: b.sender, TSpec: m.TSpec, AdSpec: m.AdSpec,
			})
			return true
		}
		b.chosen, b.pairs = s.choose(candidates), nil
		for _, p := range candidates {
			if !s.defeats(b.chosen, p) {
				p.branch = b
				b.addPairs(p.msg.Detour)
			}
		}
		b.mergeClaims(candidates)
		return false
	})
}

// mergeClaims finds the rate and the risks that serve all of a branch's Paths. Those
// of a detour end where it joins the protected LSP.
func (b *branch) mergeClaims(candidates []*pathState) {
	b.widest, b.risks = b.chosen, b.chosen.msg.Risks
	if b.chosen.msg.Detour == nil {
		return
	}
	b.risks = nil
	allShare := true
	for _, p := range candidates {
		if p.branch != b || p.msg.TSpec.Rate == 0 {
			continue
		}
		if p.msg.TSpec.Rate > b.widest.msg.TSpec.Rate {
			b.widest = p
		}
		b.risks, allShare = unionOfRisks(b.risks, p.msg.Risks), allShare && len(p.msg.Risks) > 0
	}
	if !allShare {
		b.risks = nil
	}
}

// claim returns what a branch asks of its link, given a Resv for some rate.
func (b *branch) claim(granted wire.Rate) claim {
	c := claimOf(b.widest.msg)
	if c.risks = b.risks; granted < b.widest.msg.TSpec.Rate {
		c.rate = intended(granted)
	}
	return c
}

func (b *branch) addPairs(pairs []wire.DetourPair) {
	for _, pair := range pairs {
		if !slices.Contains(b.pairs, pair) {
			b.pairs = append(b.pairs, pair)
		}
	}
}

// choose picks the Path to send on: the protected LSP's, or else the shortest
// detour that keeps clear of what the others avoid. If there is no such
// detour the oldest stays, and the newer ones are refused.
func (s *Speaker) choose(candidates []*pathState) *pathState {
	if p := find(candidates, func(p *pathState) bool { return p.msg.Detour == nil }); p != nil {
		return p
	}
	var best *pathState
	for _, p := range candidates {
		suitsAll := !slices.ContainsFunc(candidates, func(other *pathState) bool { return s.defeats(p, other) })
		if suitsAll && (best == nil || len(p.msg.ExplicitRoute) < len(best.msg.ExplicitRoute)) {
			best = p
		}
	}
	if best == nil {
		return candidates[0]
	}
	return best
}

// defeats reports whether one Path's route crosses a node that a detour avoids,
// or leads back to one that the detour has come from, where its Resv would be
// taken for a loop. A detour that protects only a link crosses the avoided node
// itself, and does not mind.
func (s *Speaker) defeats(p, detour *pathState) bool {
	if p == detour || detour.msg.Detour == nil {
		return false
	}
	strays := func(node netip.Addr) bool { return s.crosses(p, node) && !s.crosses(detour, node) }
	return slices.ContainsFunc(detour.msg.Detour, func(d wire.DetourPair) bool { return strays(d.Avoid) || strays(d.RepairPoint) }) ||
		slices.ContainsFunc(detour.msg.RecordRoute, func(h wire.RecordedHop) bool { return strays(h.Addr) })
}

func (s *Speaker) crosses(p *pathState, node netip.Addr) bool {
	node = s.routerOf(node)
	return slices.ContainsFunc(p.msg.ExplicitRoute, func(h wire.ExplicitHop) bool {
		return s.routerOf(h.Prefix.Addr()) == node
	})
}

func (s *Speaker) hop(port dataplane.Port) wire.Hop {
	return wire.Hop{Addr: s.links[port].Local, Handle: uint32(port)}
}

func (s *Speaker) sendPaths(ss *session) {
	for _, b := range ss.branches {
		l := &s.links[b.port]
		m := *b.chosen.msg
		m.ID, m.Acks, m.Nacks, m.Lists, m.SendTTL = nil, nil, nil, nil, 0
		m.Hop, m.Refresh = s.hop(b.port), s.cfg.Refresh
		m.TSpec, m.BitRate, m.Risks = b.widest.msg.TSpec, b.widest.msg.BitRate, b.risks
		if m.Detour != nil {
			m.Detour = b.pairs // RFC 4090 section 8.1
		}
		if b.chosen.local() || m.RecordRoute != nil { // RFC 3209 section 4.4.3
			m.RecordRoute = prepend(wire.RecordedHop{Addr: l.Local}, m.RecordRoute)
		}
		if m.AdSpec != nil { // RFC 2210 section 3.3.2
			a := *m.AdSpec
			a.Hops, a.Bandwidth, a.MTU = a.Hops+1, min(a.Bandwidth, wireRate(l.Capacity)), min(a.MTU, dataplane.MTU)
			m.AdSpec = &a
		}
		s.advertise(ss, &b.advert, b.port, &m)
		s.sendBackupPath(ss, b, m)
	}
}

// originate starts an LSP or a detour at this router. If its first hop refuses
// it, the path state has that fault and is not part of the session.
func (s *Speaker) originate(ss *session, from dataplane.Port, m *wire.Message, route Route) *pathState {
	m.RecordRoute, m.ExplicitRoute = nil, make([]wire.ExplicitHop, len(route))
	for i, addr := range route {
		m.ExplicitRoute[i].Prefix = host(addr)
	}
	p := &pathState{from: from, msg: m}
	to, refusal := s.route(ss, m)
	if refusal != nil {
		s.noteFault(ss, p, refusal)
		return p
	}
	p.to = to
	ss.paths = append(ss.paths, p)
	return p
}
