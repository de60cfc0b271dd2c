package rsvp

import (
	"net/netip"
	"slices"
	"time"
)

// This file asks the path computer for routes.

// retryPause separates queries when there is no route.
const retryPause = time.Second

// Answer replies to a query.
func (s *Speaker) Answer(q Query, a Answer) {
	ss := s.sessions[q.Session]
	if ss == nil {
		return
	}
	s.now = s.cfg.Now()
	for _, b := range ss.branches {
		b.inquiry.settle(q.ID, a, s.now)
		// Only a verdict that brings a route has had one computed.
		if i := &b.consultation.inquiry; i.settle(q.ID, a, s.now) && a.Verdict == RerouteLocally {
			i.at = s.now.Add(s.cfg.PathComputation)
		}
	}
	if ss.tunnel != nil {
		ss.tunnel.inquiry.settle(q.ID, a, s.now)
	}
	s.reconcile(ss)
}

// inquiry is the state of one query.
type inquiry struct {
	id       uint32        // of the query that is out
	delay    time.Duration // to be waited out after its answer
	answered bool
	answer   Answer
	at       time.Time // when the answer may be used, or else the next query be sent
}

// settle takes an answer, and reports whether it was for this inquiry.
func (i *inquiry) settle(id uint32, a Answer, now time.Time) bool {
	if i.id == 0 || i.id != id {
		return false
	}
	*i = inquiry{answered: true, answer: a, at: now.Add(i.delay)}
	return true
}

// request is a search for a route that works, which may take several queries.
type request struct {
	inquiry  inquiry
	borrowed bool         // a recovery route has been asked for, and not released
	local    bool         // it is not for a restoration
	known    []netip.Addr // the faults that the last query was about
	refused  []netip.Addr // where earlier routes failed
	avoided  []netip.Addr // by the last query: both of those
}

func (s *Speaker) ask(ss *session, q Query) uint32 {
	q.ID, q.Session = s.nextSerial(), ss.key
	s.out.Queries = append(s.out.Queries, q)
	return q.ID
}

// inquire moves a request along, and returns the route once there is one. If
// there is none, it asks again after the given pause, or when it learns more.
func (s *Speaker) inquire(ss *session, r *request, q Query, pause time.Duration) (a Answer, answered bool) {
	i := &r.inquiry
	news := !i.answered && !slices.Equal(q.Avoid, r.known)
	if i.id != 0 || !news && !ss.due(s.now, i.at) {
		return Answer{}, false
	}
	if !i.answered {
		r.known, r.avoided = q.Avoid, union(q.Avoid, r.refused)
		q.Avoid = r.avoided
		*i = inquiry{id: s.ask(ss, q)}
		if q.Kind != QueryDetour || len(q.Avoid) > 0 {
			i.delay = s.cfg.PathComputation
		}
		r.borrowed, r.local = r.borrowed || q.Kind != QueryDetour, q.Kind != QueryReroute
		return Answer{}, false
	}
	a, *i = i.answer, inquiry{}
	if len(a.Route) == 0 {
		i.at, r.refused = s.now.Add(pause), nil // by the next try, those links may be usable again
		ss.wake(i.at)
	}
	return a, true
}

// crankBack has the next query avoid what stopped a route. If the last one did so
// already, asking at once would only bring the same answer, and it returns false.
func (r *request) crankBack(obstacles []netip.Addr, retryAt time.Time) bool {
	obstacles = slices.DeleteFunc(obstacles, func(a netip.Addr) bool { return slices.Contains(r.avoided, a) })
	r.refused = append(r.refused, obstacles...)
	if len(obstacles) == 0 {
		r.inquiry.at, r.refused = retryAt, nil
	}
	return len(obstacles) > 0
}

// giveUp ends a request, however far it had got.
func (s *Speaker) giveUp(ss *session, r *request) {
	if r.borrowed {
		s.emitRelease(ss, r.local)
	}
	*r = request{}
}

func (s *Speaker) emitRelease(ss *session, local bool) {
	s.out.Events = append(s.out.Events, Event{At: s.now, Kind: RouteReleased, Session: ss.key, Local: local})
}

// union returns each address once, in the order given.
func union(lists ...[]netip.Addr) (all []netip.Addr) {
	for _, a := range slices.Concat(lists...) {
		if !slices.Contains(all, a) {
			all = append(all, a)
		}
	}
	return all
}
