package rsvp

import (
	"net/netip"
	"slices"

	"mplslab/dataplane"
	"mplslab/rsvp/wire"
)

// This file is the router at which a connectivity detour turns. The first leg ends
// here, and its Path brings the route of the second, which this router signals. It binds
// a label to that, and records it in the first leg's Resv, where the ingress reads it as
// a point of local repair reads its merge point's (RFC 4090 section 6.4.1).
//
// Two LSPs may cross the same router, which one may not (RFC 3209 section 4.4.4).

// joinLegs starts the second leg of each first leg that ends here.
func (s *Speaker) joinLegs(ss *session) {
	for _, p := range ss.paths {
		if p.to != toEgress || p.msg.Recovery&wire.FirstLeg == 0 || p.otherLeg != nil || len(p.msg.ExplicitRoute) == 0 {
			continue
		}
		route, key := p.route(), ss.key
		key.Egress = s.routerOf(route[len(route)-1])
		if s.owns(host(key.Egress)) {
			continue
		}
		m := &wire.Message{
			Type: wire.Path, Session: key, Sender: wire.Sender{Addr: s.cfg.RouterID, LSPID: p.msg.Sender.LSPID},
			LabelRequest: p.msg.LabelRequest, Attribute: p.msg.Attribute, ClassType: p.msg.ClassType,
			TSpec: p.msg.TSpec, AdSpec: p.msg.AdSpec, Recovery: wire.Backup, NotifyRequest: s.freeAddress(),
		}
		second := s.originate(s.session(key), fromFirstLeg, m, route)
		if p.otherLeg, second.otherLeg = second, p; m.NotifyRequest.IsValid() {
			s.addresses[m.NotifyRequest] = second
		}
		s.nudge(key)
	}
}

// bindInnerLabel keeps a label for a second leg while that has a reservation.
func (s *Speaker) bindInnerLabel(p *pathState, e dataplane.Entry, up bool) {
	had := p.hasLabel
	if up {
		s.bindLabel(p, e)
	} else {
		s.releaseLabel(p)
	}
	if p.hasLabel != had {
		s.nudge(p.otherLeg.msg.Session)
	}
}

// recordInnerLabel returns what follows the last hop in a first leg's recorded route:
// the second leg's return address, and the label that leads into it.
func (p *pathState) recordInnerLabel() []wire.RecordedHop {
	second := p.otherLeg
	if second == nil || !second.hasLabel || !second.msg.NotifyRequest.IsValid() {
		return nil
	}
	return []wire.RecordedHop{{Addr: second.msg.NotifyRequest, HasLabel: true, Label: uint32(second.label)}}
}

// endLeg removes a leg that starts here, from whichever session has it.
func (s *Speaker) endLeg(p *pathState) {
	if ss := s.sessions[p.msg.Session]; ss != nil {
		s.removePath(ss, p)
		s.nudge(ss.key)
	}
}

// WayBack is for a packet that has come back along a second leg to its return address. It returns
// the address and the port by which the packet goes on along the first leg, to the ingress.
func (s *Speaker) WayBack(addr netip.Addr) (netip.Addr, dataplane.Port, bool) {
	p := s.addresses[addr]
	if p == nil || p.from != fromFirstLeg {
		return netip.Addr{}, 0, false
	}
	first := p.otherLeg
	return first.msg.NotifyRequest, first.from, first.msg.NotifyRequest.IsValid()
}

// nudge has another session reconciled after the present one.
func (s *Speaker) nudge(key wire.Session) {
	if !slices.Contains(s.nudged, key) {
		s.nudged = append(s.nudged, key)
	}
}

func (s *Speaker) reconcileNudged() {
	for len(s.nudged) > 0 {
		key := s.nudged[0]
		s.nudged = s.nudged[1:]
		if ss := s.sessions[key]; ss != nil {
			s.reconcile(ss)
		}
	}
}
