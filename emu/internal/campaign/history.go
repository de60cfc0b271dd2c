package campaign

import (
	"cmp"
	"context"
	"slices"
	"time"

	"mplslab/controlplane/topology"
	"mplslab/emu/internal/event"
	"mplslab/emu/internal/inspect"
	"mplslab/emu/internal/record"
	"mplslab/emu/internal/remote"
	"mplslab/emu/result"
)

// Events replies with the events that the lab still has and, to a follower, with each new batch.
const Events remote.Method[EventsRequest, result.EventLog] = "events"

// EventsRequest has no node for all of them.
type EventsRequest struct {
	Node   string
	Follow bool
}

const (
	keptEvents = 20_000
	// A follower is given only events so old that those before them have been reported too.
	eventsSettle = 25 * time.Millisecond
	followEvery  = 50 * time.Millisecond
)

// history is the latest events of a lab that stays up, as they were reported.
// Followers read it at their own pace, so a slow one holds nothing up.
type history struct {
	events    []event.Event
	forgotten int // before these
	copied    int // how many of the network's events it has seen
}

func (h *history) add(e event.Event) {
	if h.events = append(h.events, e); len(h.events) > keptEvents {
		h.events, h.forgotten = h.events[1:], h.forgotten+1
	}
}

// since returns the events from a place in the history on, and how many of them it has forgotten.
func (h *history) since(place int) (events []event.Event, missed int) {
	return h.events[max(place-h.forgotten, 0):], max(h.forgotten-place, 0)
}

// remember copies the new events before a trial takes them. It is called under the lock.
func (n *network) remember() {
	if !n.staysUp {
		return
	}
	for _, e := range n.events[n.history.copied:] {
		if record.Notable(n.lab, e) {
			n.history.add(e)
		}
	}
	n.history.copied = len(n.events)
}

func (d *daemon) streamEvents(ctx context.Context, q EventsRequest, x remote.Exchange[result.EventLog]) error {
	node, err := d.findNode(q.Node)
	if err != nil {
		return err
	}
	var waiting []event.Event
	for place, first := 0, true; ; first = false {
		d.mu.Lock()
		d.remember()
		news, missed := d.history.since(place)
		waiting, place = append(waiting, news...), place+missed+len(news)
		d.mu.Unlock()
		slices.SortStableFunc(waiting, func(a, b event.Event) int { return cmp.Compare(a.At, b.At) })
		log := result.EventLog{Format: result.Format, Events: []result.Event{}, Missed: missed}
		for ripe := event.Now().Add(-eventsSettle); len(waiting) > 0 && (!q.Follow || waiting[0].At <= ripe); waiting = waiting[1:] {
			if d.concerns(waiting[0], node) {
				log.Events = append(log.Events, record.Line(d.lab, d.job.Started, waiting[0]))
			}
		}
		if first || missed+len(log.Events) > 0 {
			if err := x.Send(log); err != nil || !q.Follow {
				return err
			}
		}
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-time.After(followEvery):
		}
	}
}

// concerns adds to a router's own events the faults and repairs of its links.
func (d *daemon) concerns(e event.Event, node topology.NodeID) bool {
	g := &d.lab.Graph
	return node == inspect.AllNodes || e.Router == node ||
		e.Router == event.Controller && e.Arc != event.NoArc && (g.From(e.Arc) == node || g.To(e.Arc) == node)
}
