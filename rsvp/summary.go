package rsvp

import (
	"iter"
	"slices"
	"time"

	"mplslab/dataplane"
	"mplslab/rsvp/wire"
)

// This file refreshes state by the numbers of its triggers (RFC 2961 section 5).
// All routers that are not external are known to support that (section 5.6).

// maxListed keeps an Srefresh within 1,500 bytes, and its reading short.
const maxListed = 256

// summaries is the state of summary refresh.
type summaries struct {
	due     time.Time           // of the next round, or zero
	listed  map[uint32]*session // in the last round, by number
	heardIn map[heard]*session
}

// heard names a neighbour's trigger.
type heard struct {
	port   dataplane.Port
	number uint32
}

// summarises reports whether a port's state is to be refreshed by Srefresh.
func (s *Speaker) summarises(port dataplane.Port) bool {
	return s.hasManySessions() && port != throughBypass && !s.links[port].External
}

func (s *Speaker) hasManySessions() bool {
	return s.cfg.SummariseFrom > 0 && len(s.sessions) >= s.cfg.SummariseFrom
}

// adverts yields what the neighbours were last sent of a session.
func (ss *session) adverts() iter.Seq2[dataplane.Port, *advert] {
	return func(yield func(dataplane.Port, *advert) bool) {
		for _, b := range ss.branches {
			if !yield(b.port, &b.advert) {
				return
			}
		}
		for _, r := range ss.resvs {
			if !yield(r.port, &r.advert) {
				return
			}
		}
	}
}

// sendSummaries starts a round, if one is due.
func (s *Speaker) sendSummaries() {
	if s.summaries.due.IsZero() || s.summaries.due.After(s.now) {
		return
	}
	numbers := make([][]uint32, len(s.links))
	if s.summaries.due = s.nextRefresh(); !s.hasManySessions() { // this is the last
		s.summaries.due = time.Time{}
	}
	clear(s.summaries.listed)
	send := func(port dataplane.Port) {
		if len(numbers[port]) > 0 && s.links[port].alive {
			s.transmit(port, &wire.Message{Type: wire.Srefresh, Lists: []wire.MessageIDList{{Epoch: s.epoch, Numbers: numbers[port]}}})
		}
		numbers[port] = numbers[port][:0]
	}
	s.sweep(func(ss *session) {
		for port, a := range ss.adverts() {
			if a.summarised != s.summarises(port) {
				s.wake(ss, s.now)
			}
			if !a.summarised || s.unacked[a.id] != nil { // it is being sent in full
				continue
			}
			s.summaries.listed[a.id] = ss
			if numbers[port] = append(numbers[port], a.id); len(numbers[port]) == maxListed {
				send(port)
			}
		}
	}, func() {
		for port := range s.links {
			send(dataplane.Port(port))
		}
	})
}

// takeNack has state that the neighbour could not refresh sent in full (section 5.4).
func (s *Speaker) takeNack(port dataplane.Port, id wire.MessageID) {
	ss := s.summaries.listed[id.Number]
	if id.Epoch != s.epoch || ss == nil || ss.index == offAgenda {
		return
	}
	for to, a := range ss.adverts() {
		if to == port && a.id == id.Number {
			a.nacked = true
			s.wake(ss, s.now)
		}
	}
}

// indexHeard lets the numbers in an Srefresh find a session.
func (s *Speaker) indexHeard(ss *session) {
	now := make([]heard, 0, 8)
	for _, p := range ss.paths {
		if !p.local() && p.msg.ID != nil {
			now = append(now, heard{p.from, p.msg.ID.Number})
		}
	}
	for _, b := range ss.branches {
		if b.resv != nil && b.resv.id != nil {
			now = append(now, heard{b.port, b.resv.id.Number})
		}
	}
	for _, h := range ss.heard {
		if !slices.Contains(now, h) && s.summaries.heardIn[h] == ss {
			delete(s.summaries.heardIn, h)
		}
	}
	for _, h := range now {
		if !slices.Contains(ss.heard, h) {
			s.summaries.heardIn[h] = ss
		}
	}
	ss.heard = append(ss.heard[:0], now...)
}

// receiveSummary refreshes what is listed (section 5.3).
func (s *Speaker) receiveSummary(port dataplane.Port, m *wire.Message) {
	l := &s.links[port]
	for _, list := range m.Lists {
		for _, number := range list.Numbers {
			id := wire.MessageID{Epoch: list.Epoch, Number: number}
			if ss := s.summaries.heardIn[heard{port, number}]; ss == nil || !ss.calm() || !s.prolong(ss, port, id) {
				l.nacks = append(l.nacks, id)
			}
		}
	}
}

// calm reports whether a refresh would do no more than prolong the session's state. Otherwise
// it may repeat an error, or try again for room or a label, and the message itself is asked for.
func (ss *session) calm() bool {
	return !slices.ContainsFunc(ss.paths, func(p *pathState) bool { return p.unsettled() || p.told.Node.IsValid() }) &&
		!slices.ContainsFunc(ss.branches, func(b *branch) bool { return b.unsettled() || b.resv.partial })
}

// prolong reports whether it found any state. The session's deadline may then be early, which does no harm.
func (s *Speaker) prolong(ss *session, port dataplane.Port, id wire.MessageID) (found bool) {
	is := func(other *wire.MessageID) bool {
		return other != nil && other.Epoch == id.Epoch && other.Number == id.Number
	}
	for _, p := range ss.paths {
		if p.from == port && is(p.msg.ID) {
			p.expires, found = s.now.Add(lifetime(p.msg.Refresh)), true
		}
	}
	for _, b := range ss.branches {
		switch r := b.resv; {
		case b.port != port:
		case is(r.id) && r.ups == s.links[port].ups:
			r.expires, found = s.now.Add(lifetime(r.refresh)), true
		case is(&b.latest.id): // this flow of the Resv was refused
			return false
		}
	}
	return found
}
