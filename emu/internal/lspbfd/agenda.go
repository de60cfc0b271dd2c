package lspbfd

import (
	"container/heap"
	"time"
)

// agenda is a heap of all the sessions, by when they next have work.
type agenda []*session

func (a agenda) Len() int           { return len(a) }
func (a agenda) Less(i, j int) bool { return a[i].due.Before(a[j].due) }

func (a agenda) Swap(i, j int) {
	a[i], a[j] = a[j], a[i]
	a[i].index, a[j].index = i, j
}

func (a *agenda) Push(x any) {
	s := x.(*session)
	s.index, *a = len(*a), append(*a, s)
}

func (a *agenda) Pop() any {
	last := len(*a) - 1
	s := (*a)[last]
	(*a)[last], *a = nil, (*a)[:last]
	return s
}

func (m *Monitor) schedule(s *session, due time.Time) {
	s.due = due
	heap.Fix(&m.agenda, s.index)
}

// deadline returns when a session next has work. One that its peer has told to
// send nothing is still visited, to see whether its LSP has gone.
func (m *Monitor) deadline(now time.Time, s *session) time.Time {
	due := s.Deadline()
	if due.IsZero() {
		due = now.Add(m.cfg.Timers.IdleInterval)
	}
	if h := s.head; h != nil && !h.up && (s.peer == 0 || h.nextPing.Before(due)) {
		return h.nextPing
	}
	return due
}
