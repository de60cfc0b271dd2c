package rsvp

import (
	"maps"
	"net/netip"
	"slices"

	"mplslab/dataplane"
	"mplslab/rsvp/wire"
)

// This file carries news of faults upstream.

// notice returns what the previous hop is to be told of a Path's fate here: nothing,
// if all is well. It returns false while that is being decided.
func (s *Speaker) notice(p *pathState) (wire.ErrorSpec, bool) {
	spec, b := wire.ErrorSpec{Node: s.links[p.to].Local}, p.branch
	if b == nil {
		spec.Cause = noRoute // RFC 4090 section 7.1.2: it could not be merged
		return spec, true
	}
	if failed := s.failedLinks(b); len(failed) > 0 {
		spec.Node = failed[0]
	} else if p.told.Node.IsValid() {
		spec.Node = p.told.Node
	}
	switch {
	case b.diverted:
		spec.Cause = locallyRepaired
	case !b.failed():
		return wire.ErrorSpec{}, true
	case b.backup() != nil, b.searching():
		return spec, false
	default:
		spec.Cause = locallyFailed
	}
	return spec, true
}

// sendNotices tells each previous hop when its LSP fails here, is repaired
// here or recovers. The error's address is that of the link.
func (s *Speaker) sendNotices(ss *session) {
	for _, p := range ss.paths {
		if p.local() || p.to == toEgress {
			continue
		}
		if p.dropped != nil {
			if p.retell {
				s.passUpstream(ss, p, &wire.Message{Error: p.dropped})
			}
			p.retell = false
			continue
		}
		notice, decided := s.notice(p)
		if !decided {
			continue
		}
		if notice.Node.IsValid() && (notice != p.told || p.retell) {
			s.tell(ss, p, notice)
		}
		if p.told.Node.IsValid() && p.told.Node != notice.Node {
			s.tell(ss, p, wire.ErrorSpec{Node: p.told.Node, Cause: recovered})
		}
		p.told, p.retell, p.handing = notice, false, p.handing && notice.Node.IsValid()
	}
}

func (s *Speaker) tell(ss *session, p *pathState, notice wire.ErrorSpec) {
	news := &wire.Message{Error: &notice}
	if b := p.branch; b != nil && b.wishes(wire.HandUpstream) && p.msg.Detour == nil {
		if p.handing = true; notice.Cause == locallyFailed {
			news.Recovery = b.allWishes() & handedWishes
		}
	}
	// Below a bypass that is in use, the way back along the LSP is cut.
	if p.notifiable() && len(p.backups) == 0 && !p.handing {
		s.notify(p, notice)
	} else {
		s.passUpstream(ss, p, news)
	}
}

// passUpstream sends a PathErr to every router that refreshes a Path. It has the
// error, the wishes and the unknown objects of the news.
func (s *Speaker) passUpstream(ss *session, p *pathState, news *wire.Message) {
	send := func(port dataplane.Port, path *wire.Message) {
		m := pathErr(path, news.Error)
		m.Recovery, m.Unknown = news.Recovery, news.Unknown
		s.post(ss, port, m)
		s.reassure(ss, port)
	}
	if !p.orphaned {
		send(p.from, p.msg)
	}
	for _, k := range p.backups {
		send(throughBypass, k.msg)
	}
}

// report passes an error on a branch to all the Paths that were merged into it.
// It ends at the router that started each (RFC 4090 section 6.3.2).
func (s *Speaker) report(ss *session, b *branch, news *wire.Message) {
	spec := news.Error
	taken := s.takeOver(b, news)
	switch spec.Cause {
	case locallyFailed, locallyRepaired:
		if b.standing == nil {
			b.standing = map[netip.Addr]bool{}
		}
		b.standing[spec.Node] = b.standing[spec.Node] || !taken
	case recovered:
		taken = taken && !b.standing[spec.Node]
		delete(b.standing, spec.Node)
	case preempted:
		s.dropBranch(ss, b, spec)
		return
	case noBandwidth:
		if s.refuseNewcomer(ss, b, spec) {
			return
		}
	}
	if taken {
		return
	}
	for _, p := range ss.paths {
		switch {
		case p.branch != b, p.from == fromFormerRoute:
		case p.local():
			s.noteFault(ss, p, spec)
		default:
			s.passUpstream(ss, p, news)
		}
	}
}

func nodes(faults map[netip.Addr]fault) []netip.Addr {
	return slices.SortedFunc(maps.Keys(faults), netip.Addr.Compare)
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
	case spec.Cause == detourPreempted:
		if t := ss.tunnel; t != nil && (p == t.successor || slices.Contains(t.lsps(), p)) {
			s.noteEviction(t, spec.Node, true)
		}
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
		// A router's ID stands for all its links.
		over := func(node netip.Addr, _ fault) bool { return node == spec.Node || s.routerOf(node) == spec.Node }
		maps.DeleteFunc(p.faults, over)
		maps.DeleteFunc(p.repairs, over)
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
