package dtia

import (
	"maps"
	"slices"
	"time"

	"mplslab/controlplane/interdomain"
	"mplslab/controlplane/topology"
	"mplslab/emu/internal/dtia/wire"
)

// Each end of a link reports on its own arc, with a serial number from the clock that all share.
// News of a failure goes only as far as it changes routes. News of a repair must
// also reach all who heard of the failure, whatever it changes by then, so an AS
// remembers what each neighbour holds.
//
// On a map with backups or siblings all news goes everywhere. A route there may use a path
// that is not the best of the ASes on it, so two failures can break it between them
// while neither changes any route that those who know of it can see.

// report is the latest word on an arc.
type report struct {
	serial uint64
	down   bool
}

// outbox is the notices for one neighbour.
type outbox struct {
	holds   map[topology.Arc]report // the latest that it has sent, or been sent
	pending map[topology.Arc]bool   // until they are acknowledged
	asking  bool                    // for all that it knows, after a restart; likewise

	news     bool // something pending has not been sent on this link since it came up
	resendAt time.Time
	patience time.Duration
}

const (
	// reportsEachNotice keeps a notice within an ordinary MTU.
	reportsEachNotice = 80
	// A notice is sent again after a round trip and ackMargin, and then ever more slowly.
	ackMargin, slowestResend = 30 * time.Millisecond, time.Second
)

func (o *outbox) queue(a topology.Arc) { o.pending[a], o.news = true, true }

// record takes in a newer report.
func (r *Router) record(a topology.Arc, said report) {
	wasDown := r.reports[a].down
	r.reports[a] = said
	for i := range r.neighbours {
		switch n := &r.neighbours[i]; {
		case r.Network.transit && (said.down || n.alive) && n.holds[a].serial < said.serial,
			!said.down && n.holds[a].down:
			n.queue(a)
		case !said.down && wasDown && !n.alive: // it never heard of the failure, and now need not
			delete(n.pending, a)
		}
	}
}

// tell queues what a neighbour lacks. For one that cannot be reached, only failures wait.
func (r *Router) tell(n *neighbour) {
	for a, said := range r.reports {
		if n.holds[a].serial < said.serial && (said.down || n.alive) {
			n.queue(a)
		}
	}
}

// tellUsers tells each neighbour that the validity tables allow a path through this AS and on by one of some arcs.
func (r *Router) tellUsers(arcs ...topology.Arc) {
	for i := range r.neighbours {
		n := &r.neighbours[i]
		stage, _ := r.known.Extend(0, n.Arc.Reverse())
		if slices.ContainsFunc(arcs, func(a topology.Arc) bool { _, valid := r.known.Extend(stage, a); return valid }) {
			r.tell(n)
		}
	}
}

// passOn tells the neighbours whose routes may depend on a change in those to one destination.
func (r *Router) passOn(before, after interdomain.Routes) {
	if before.Rank(r.Self) != after.Rank(r.Self) {
		r.tellUsers(slices.Concat(before.Hops(r.Self), after.Hops(r.Self))...)
	}
}

// sendNotices sends all that is pending, if some of it is new or the last notice is overdue.
func (r *Router) sendNotices(n *neighbour) (sent bool) {
	count := &r.log.Messages.Notices
	switch {
	case !n.alive || len(n.pending) == 0 && !n.asking:
		n.news, n.resendAt = false, time.Time{}
		return false
	case n.news:
		n.patience = 2*r.Network.graph.Links[n.Arc.Link()].Delay + ackMargin
	case n.resendAt.After(r.now):
		return false
	default:
		count, n.patience = &r.log.Messages.NoticeResends, max(n.patience, min(2*n.patience, slowestResend))
	}
	r.tell(n) // alone, news of a repair could revive a route that another failure has broken since
	n.news, n.resendAt = false, r.now.Add(n.patience)
	m := wire.Message{Type: wire.Notice, Restarted: n.asking}
	for _, a := range slices.Sorted(maps.Keys(n.pending)) {
		if len(m.Reports) == reportsEachNotice {
			r.send(n, m, count)
			m = wire.Message{Type: wire.Notice}
		}
		said := r.reports[a]
		n.holds[a], m.Reports = said, append(m.Reports, wire.Report{Link: r.Network.link(a), Serial: said.serial, Down: said.down})
	}
	r.send(n, m, count)
	return true
}

func (r *Router) arcsOf(reports []wire.Report) (arcs []topology.Arc, err error) {
	for _, said := range reports {
		a, ok := r.Network.arcs[said.Link]
		if !ok {
			return nil, errUnknown
		}
		arcs = append(arcs, a)
	}
	return arcs, nil
}

func (r *Router) receiveNotice(from *neighbour, m *wire.Message) error {
	arcs, err := r.arcsOf(m.Reports)
	if err != nil {
		return err
	}
	r.send(from, wire.Message{Type: wire.Ack, Reports: m.Reports, Restarted: m.Restarted}, &r.log.Messages.Acks)
	if m.Restarted {
		clear(from.holds)
	}
	changed := false
	for i, a := range arcs {
		changed = r.hear(from, a, report{m.Reports[i].Serial, m.Reports[i].Down}) || changed
	}
	if m.Restarted {
		r.tell(from)
	}
	if changed {
		r.reroute()
	}
	return nil
}

// hear takes in one report, and says whether it is new.
func (r *Router) hear(from *neighbour, a topology.Arc, said report) bool {
	known := r.reports[a]
	if said.serial > from.holds[a].serial {
		from.holds[a] = said
	}
	if said.serial > known.serial && r.Network.graph.From(a) != r.Self {
		if r.record(a, said); said.down != known.down {
			r.emit(Event{Kind: NoticeReceived, Arc: a, Down: said.down})
		}
		return true
	}
	if said.down && !known.down && said.serial < known.serial {
		from.queue(a)
	}
	return false
}

func (r *Router) receiveAck(from *neighbour, m *wire.Message) error {
	arcs, err := r.arcsOf(m.Reports)
	for i, a := range arcs {
		if m.Reports[i].Serial == r.reports[a].serial {
			delete(from.pending, a)
		}
	}
	from.asking = from.asking && (err != nil || !m.Restarted)
	return err
}
