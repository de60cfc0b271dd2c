package rsvp

import (
	"container/heap"
	"slices"
	"time"

	"mplslab/dataplane"
)

// sweep is a visit to every session. It goes a slice at a time, since ten
// thousand at once would hold up the caller's packets for milliseconds.
type sweep struct {
	began time.Time
	rest  []*session
	visit func(*session)
	done  func() // may be nil
}

const sweepSlice = 64

// sweep finishes at once if there are few sessions.
func (s *Speaker) sweep(visit func(*session), done func()) {
	if s.sweeps = append(s.sweeps, &sweep{s.now, slices.Clone(s.agenda), visit, done}); len(s.sweeps) == 1 {
		s.advanceSweep()
	}
}

func (s *Speaker) advanceSweep() {
	w := s.sweeps[0]
	count := min(len(w.rest), sweepSlice)
	for _, ss := range w.rest[:count] {
		if ss.index != offAgenda {
			w.visit(ss)
		}
	}
	if w.rest = w.rest[count:]; len(w.rest) > 0 {
		return
	}
	if s.sweeps = slices.Delete(s.sweeps, 0, 1); w.done != nil {
		w.done()
	}
}

func (s *Speaker) wakeSessionsOn(port dataplane.Port) {
	uses := func(p *pathState) bool {
		return p.from == port || p.to == port || port == throughBypass && len(p.backups) > 0
	}
	at := s.now
	s.sweep(func(ss *session) {
		if slices.ContainsFunc(ss.paths, uses) || slices.ContainsFunc(ss.outbox, func(p *posted) bool { return p.port == port }) {
			s.wake(ss, at)
		}
	}, nil)
}

// wake is for a session that is not being reconciled.
func (s *Speaker) wake(ss *session, at time.Time) {
	ss.wake(at)
	heap.Fix(&s.agenda, ss.index)
}
