package rsvp

import (
	"slices"

	"mplslab/dataplane"
	"mplslab/rsvp/wire"
)

func (b *branch) nextHop() dataplane.NextHop {
	hop := dataplane.NextHop{Port: b.port}
	if b.resv.label != dataplane.ImplicitNull { // RFC 3032 section 2.1
		hop.Labels = []dataplane.Label{b.resv.label}
	}
	return hop
}

// entry returns how the traffic of a path state is forwarded, if it can be.
func (p *pathState) entry() (dataplane.Entry, bool) {
	if p != nil && p.watch != nil {
		return dataplane.Entry{Primary: p.watch.lsp.NextHop}, p.watch.labelled
	}
	if p == nil || p.branch == nil {
		return dataplane.Entry{}, false
	}
	b := p.branch
	switch backup := b.backup(); {
	case b.resv != nil && backup != nil && b.armed:
		return dataplane.Entry{Primary: b.nextHop(), Backup: backup, OnBackup: b.diverted}, true
	case b.resv != nil:
		return dataplane.Entry{Primary: b.nextHop()}, true
	case backup != nil: // RFC 4090 section 6.3.2: the detour keeps the LSP up
		return dataplane.Entry{Primary: *backup}, true
	}
	return dataplane.Entry{}, false
}

// nextHop returns where the traffic of a path state goes at present, if anywhere.
func (p *pathState) nextHop() (dataplane.NextHop, bool) {
	entry, ok := p.entry()
	if entry.OnBackup {
		return *entry.Backup, true
	}
	return entry.Primary, ok
}

// entry returns how a tunnel's traffic is forwarded, if it can be.
func (t *tunnel) entry() (dataplane.Entry, bool) {
	if !t.Duplicate {
		return t.active.entry()
	}
	if t.active != t.working { // a restoration, with both of the pair down
		hop, up := t.active.nextHop()
		return dataplane.Entry{Primary: hop, Duplicate: true}, up
	}
	working, hasWorking := t.working.nextHop()
	standby, hasStandby := t.standby.nextHop()
	switch {
	case hasWorking && hasStandby:
		return dataplane.Entry{Primary: working, Backup: &standby, Duplicate: true}, true
	case hasStandby:
		return dataplane.Entry{Primary: standby, Duplicate: true}, true
	}
	return dataplane.Entry{Primary: working, Duplicate: true}, hasWorking
}

// install writes the session into the forwarding table.
func (s *Speaker) install(ss *session) {
	for _, p := range ss.paths {
		entry, ok := p.entry()
		if !ok && p.former != nil {
			entry, ok = p.former.entry()
		}
		if !p.local() {
			s.installReturn(p)
		}
		switch {
		case p.from == fromFirstLeg:
			s.bindInnerLabel(p, entry, ok)
		case p.local():
		case p.to == toEgress && p.msg.Recovery&wire.Duplicated != 0:
			s.bindLabel(p, dataplane.Entry{Local: true, Selector: ss.serial})
		case p.to == toEgress && s.cfg.PopAtEgress:
			s.bindLabel(p, dataplane.Entry{Local: true})
		case p.to == toEgress:
			p.label, p.hasLabel = dataplane.ImplicitNull, true
		case ok:
			s.bindLabel(p, entry)
		default:
			s.releaseLabel(p)
		}
	}
	if t := ss.tunnel; t != nil && t.active != nil {
		if entry, ok := t.entry(); ok {
			s.table.SetTunnel(t.ID, entry)
		} else {
			s.table.DeleteTunnel(t.ID)
		}
	}
}

// bindLabel takes labels in rotation, so that one is not reused while packets
// may still carry it. If none is free, the Path gets no Resv.
func (s *Speaker) bindLabel(p *pathState, e dataplane.Entry) {
	for tried := dataplane.MinLabel; !p.hasLabel && tried <= dataplane.MaxLabel; tried++ {
		p.label, p.hasLabel = s.nextLabel, !s.table.HasLabel(s.nextLabel)
		if s.nextLabel++; s.nextLabel > dataplane.MaxLabel {
			s.nextLabel = dataplane.MinLabel
		}
	}
	if p.hasLabel {
		s.table.SetLabel(p.label, e)
	}
}

func (s *Speaker) releaseLabel(p *pathState) {
	if p.hasLabel {
		s.table.DeleteLabel(p.label)
		p.hasLabel = false
	}
}

// sendResvs sends each previous hop one Resv with all its senders that have a
// label, and a ResvTear for each that has lost it.
func (s *Speaker) sendResvs(ss *session) {
	for _, p := range ss.paths {
		if p.offered && !p.hasLabel {
			tear := s.resvHeader(ss, wire.ResvTear, p)
			tear.Flows = []wire.Flow{{Spec: p.msg.TSpec, Filter: p.msg.Sender}}
			s.post(ss, p.from, &tear)
		}
		p.offered = p.hasLabel && !p.orphaned && !p.local()
		s.sendBackupResvs(ss, p)
		if p.offered && !slices.ContainsFunc(ss.resvs, func(r *resvState) bool { return r.port == p.from }) {
			ss.resvs = append(ss.resvs, &resvState{port: p.from})
		}
	}
	ss.resvs = slices.DeleteFunc(ss.resvs, func(r *resvState) bool {
		m := s.resvFor(ss, r.port)
		if m.Flows == nil {
			s.withdraw(ss, func(p *posted) bool { return p.topic == topic{port: r.port, family: wire.Resv} })
			return true
		}
		s.advertise(ss, &r.advert, r.port, &m)
		return false
	})
}

func (s *Speaker) resvHeader(ss *session, t wire.Type, p *pathState) wire.Message {
	// The handle goes back as it came (RFC 2205 section 3.3).
	hop := wire.Hop{Addr: s.links[p.from].Local, Handle: p.msg.Hop.Handle}
	return wire.Message{Type: t, Session: ss.key, Hop: hop, Style: styleOf(p.msg)}
}

// resvFor has no flows if there is nothing to offer.
func (s *Speaker) resvFor(ss *session, port dataplane.Port) (m wire.Message) {
	for _, p := range ss.paths {
		if p.from != port || !p.offered {
			continue
		}
		spec := new(*p.msg.TSpec)
		if p.branch != nil && p.branch.resv != nil {
			spec.Rate = min(spec.Rate, p.branch.resv.rate)
		}
		if m.Flows == nil {
			m = s.resvHeader(ss, wire.Resv, p)
			m.Refresh = s.cfg.Refresh
		} else if shared := m.Flows[0].Spec; m.Style == wire.SharedExplicit { // one FLOWSPEC, the largest
			if spec.Rate > shared.Rate {
				*shared = *spec
			}
			spec = shared
		}
		m.Flows = append(m.Flows, wire.Flow{
			Spec: spec, Filter: p.msg.Sender, HasLabel: true, Label: uint32(p.label), RecordRoute: s.record(p),
		})
	}
	return m
}

func prepend(hop wire.RecordedHop, route []wire.RecordedHop) []wire.RecordedHop {
	return append(append(make([]wire.RecordedHop, 0, 1+len(route)), hop), route...)
}

// record adds this router to a Resv's recorded route (RFC 3209 section 4.4.3).
func (s *Speaker) record(p *pathState) []wire.RecordedHop {
	if p.msg.RecordRoute == nil {
		return nil
	}
	here := wire.RecordedHop{Addr: s.links[p.from].Local}
	if a := p.msg.Attribute; a != nil && a.Flags&wire.LabelRecordingDesired != 0 {
		here.HasLabel, here.Label = true, uint32(p.label)
	}
	if p.branch == nil {
		return prepend(here, p.recordInnerLabel())
	}
	here.Flags = s.protection(p.branch)
	return prepend(here, p.branch.recorded)
}
