package asnet

import (
	"container/heap"
	"context"
	"time"
)

// stage orders the work of one instant: every frame arrives before any timer fires,
// as a live router drains its socket before it looks at its timers.
type stage int

const (
	forwarding stage = iota
	timing
)

// alarm is when an AS next has work of one stage.
type alarm struct {
	at    int64 // in nanoseconds
	stage stage
	// lot orders the ASes of one instant. Evenly spaced flows often meet at a full queue,
	// and in any fixed order the same one would always take the last place.
	lot   uint64
	as    *system
	index int // in the agenda, or -1
}

// agenda is a heap of the alarms that are set.
type agenda []*alarm

func (a agenda) Len() int { return len(a) }

func (a agenda) Less(i, j int) bool {
	switch x, y := a[i], a[j]; {
	case x.at != y.at:
		return x.at < y.at
	case x.stage != y.stage:
		return x.stage < y.stage
	default:
		return x.lot < y.lot
	}
}

func (a agenda) Swap(i, j int) {
	a[i], a[j] = a[j], a[i]
	a[i].index, a[j].index = i, j
}

func (a *agenda) Push(x any) {
	x.(*alarm).index = len(*a)
	*a = append(*a, x.(*alarm))
}

func (a *agenda) Pop() any {
	last := (*a)[len(*a)-1]
	*a, last.index = (*a)[:len(*a)-1], -1
	return last
}

// set moves an alarm, or with the zero time takes it off.
func (n *network) set(a *alarm, at time.Time) {
	if at.IsZero() {
		if a.index >= 0 {
			heap.Remove(&n.agenda, a.index)
		}
		return
	}
	due := max(at.UnixNano(), n.now.UnixNano())
	if a.index >= 0 && a.at == due {
		return
	}
	if a.at, a.lot = due, n.lots.Uint64(); a.index < 0 {
		heap.Push(&n.agenda, a)
	} else {
		heap.Fix(&n.agenda, a.index)
	}
}

// runUntil does all that falls due up to a time, and sets the clock to it.
func (n *network) runUntil(ctx context.Context, until time.Time) error {
	const stepsBetweenLooks = 1 << 12
	for steps := 0; len(n.agenda) > 0 && n.agenda[0].at <= until.UnixNano(); steps++ {
		if steps%stepsBetweenLooks == 0 && ctx.Err() != nil {
			return ctx.Err()
		}
		next := n.agenda[0]
		if n.now = time.Unix(0, next.at); next.stage == forwarding {
			n.forward(next.as)
		} else {
			next.as.tick(n.now)
			n.reschedule(next.as)
		}
	}
	n.now = until
	return nil
}
