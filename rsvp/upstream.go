package rsvp

import (
	"maps"
	"net/netip"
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
	b := p.branch
	if b == nil {
		return dataplane.Entry{}, false
	}
	switch backup := b.backup(); {
	case b.resv != nil && backup != nil && b.armed:
		return dataplane.Entry{Primary: b.nextHop(), Backup: new(backup.nextHop()), OnBackup: b.diverted}, true
	case b.resv != nil:
		return dataplane.Entry{Primary: b.nextHop()}, true
	case backup != nil: // RFC 4090 section 6.3.2: the detour keeps the LSP up
		return dataplane.Entry{Primary: backup.nextHop()}, true
	}
	return dataplane.Entry{}, false
}

// install writes the session into the forwarding table.
func (s *Speaker) install(ss *session) {
	for _, p := range ss.paths {
		entry, ok := p.entry()
		if !ok && p.former != nil {
			entry, ok = p.former.entry()
		}
		switch {
		case p.local():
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
		if entry, ok := t.active.entry(); ok {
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
			s.post(ss, p.from, tear)
		}
		p.offered = p.hasLabel
		if p.offered && !slices.ContainsFunc(ss.resvs, func(r *resvState) bool { return r.port == p.from }) {
			ss.resvs = append(ss.resvs, &resvState{port: p.from})
		}
	}
	ss.resvs = slices.DeleteFunc(ss.resvs, func(r *resvState) bool {
		m := s.resvFor(ss, r.port)
		if m == nil {
			s.withdraw(ss, func(p *posted) bool { return p.topic == topic{port: r.port, family: wire.Resv} })
			return true
		}
		s.advertise(ss, &r.advert, r.port, m)
		return false
	})
}

func (s *Speaker) resvHeader(ss *session, t wire.Type, p *pathState) *wire.Message {
	// The handle goes back as it came (RFC 2205 section 3.3).
	hop := wire.Hop{Addr: s.links[p.from].Local, Handle: p.msg.Hop.Handle}
	return &wire.Message{Type: t, Session: ss.key, Hop: hop, Style: styleOf(p.msg)}
}

func (s *Speaker) resvFor(ss *session, port dataplane.Port) *wire.Message {
	var m *wire.Message
	for _, p := range ss.paths {
		if p.from != port || !p.offered {
			continue
		}
		spec := new(*p.msg.TSpec)
		if p.branch != nil && p.branch.resv != nil {
			spec.Rate = min(spec.Rate, p.branch.resv.rate)
		}
		if m == nil {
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
		return []wire.RecordedHop{here}
	}
	here.Flags = s.protection(p.branch)
	return append([]wire.RecordedHop{here}, p.branch.recorded...)
}

// sendNotices tells each previous hop when its LSP fails here, is repaired
// here or recovers. The error's address is that of the link.
func (s *Speaker) sendNotices(ss *session) {
	for _, p := range ss.paths {
		if p.local() || p.to == toEgress {
			continue
		}
		var notice wire.Cause
		switch b := p.branch; {
		case b == nil:
			notice = noRoute // RFC 4090 section 7.1.2: it could not be merged
		case b.diverted:
			notice = locallyRepaired
		case b.broken && b.backup() == nil:
			notice = locallyFailed
		case b.broken: // the table is being updated
			continue
		}
		send := notice != p.told || p.retell && notice != wire.Cause{}
		p.told, p.retell = notice, false
		if notice == (wire.Cause{}) {
			notice = recovered
		}
		if send {
			s.post(ss, p.from, pathErr(p.msg, &wire.ErrorSpec{Node: s.links[p.to].Local, Cause: notice}))
		}
	}
}

// report passes an error on a branch to all the Paths that were merged into it.
// It ends at the router that started each (RFC 4090 section 6.3.2).
func (s *Speaker) report(ss *session, b *branch, spec *wire.ErrorSpec, unknown []wire.Object) {
	for _, p := range ss.paths {
		switch {
		case p.branch != b, p.from == fromFormerRoute:
		case p.local():
			s.noteFault(ss, p, spec)
		default:
			m := pathErr(p.msg, spec)
			m.Unknown = unknown
			s.post(ss, p.from, m)
		}
	}
}

// noteFault records an error of an LSP that starts here. Errors are repeated
// for every Path, and only the first is an event.
func (s *Speaker) noteFault(ss *session, p *pathState, spec *wire.ErrorSpec) {
	if p.faults == nil {
		p.faults, p.repairs = map[netip.Addr]fault{}, map[netip.Addr]fault{}
	}
	emit := func(kind EventKind, known map[netip.Addr]fault) {
		if known[spec.Node].cause != spec.Cause {
			s.out.Events = append(s.out.Events, Event{At: s.now, Kind: kind, Session: ss.key, Error: spec})
		}
	}
	f := fault{spec.Cause, s.now.Add(lifetime(s.cfg.Refresh))}
	switch {
	case spec.Code != wire.CodeNotify:
		emit(Refused, p.faults)
		p.faults[spec.Node] = f
	case spec.Cause == locallyFailed:
		p.faults[spec.Node] = f
		delete(p.repairs, spec.Node)
	case spec.Cause == locallyRepaired:
		if p.from == fromIngress {
			emit(LocallyRepaired, p.repairs)
		}
		p.repairs[spec.Node] = f
		delete(p.faults, spec.Node)
	case spec.Cause == recovered:
		delete(p.faults, spec.Node)
		delete(p.repairs, spec.Node)
	}
}

// forgetRefusals drops the errors that a new reservation proves to be over.
func (ss *session) forgetRefusals(b *branch) {
	for _, p := range ss.paths {
		if p.branch == b {
			maps.DeleteFunc(p.faults, func(_ netip.Addr, f fault) bool { return f.cause != locallyFailed })
		}
	}
}
