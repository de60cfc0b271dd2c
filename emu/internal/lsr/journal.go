package lsr

import (
	"math"
	"time"

	"mplslab/controlplane/topology"
	"mplslab/dataplane"
	"mplslab/emu/internal/event"
	"mplslab/emu/internal/msglog"
)

const (
	// reportDelay keeps events back, so that the controller does not wake to
	// read them in the middle of the step that they time.
	reportDelay = 5 * time.Millisecond
	// latenessFloor is the least lateness that is noted.
	latenessFloor = 200 * time.Microsecond

	dropLinkDown = "link down"
	nothingOwed  = event.Instant(math.MaxInt64)
)

// journal is what a router has yet to tell the controller.
type journal struct {
	node       topology.NodeID
	pending    Report
	reportAt   time.Time
	log        Log
	closed     *Log          // that is being reported
	flows      []FlowLog     // of that, still to go
	messages   *msglog.Log   // nil unless the run is traced
	owed       event.Instant // when the oldest work of this round fell due
	roundEnded time.Time

	wantCensus, wantCollection, wantDetail, wantLog bool
}

func newJournal(node topology.NodeID) journal {
	return journal{node: node, owed: nothingOwed, log: newLog()}
}

func newLog() Log { return Log{Drops: map[string]uint64{}, Messages: map[int]int{}} }

func (j *journal) note(e event.Event) {
	j.pending.Events = append(j.pending.Events, e)
	j.reportSoon()
}

func (j *journal) reportSoon() {
	if j.reportAt.IsZero() {
		j.reportAt = dataplane.Now().Add(reportDelay)
	}
}

func (j *journal) noteRoute(flow dataplane.FlowID, route []uint16, at time.Time) {
	e := event.New(event.At(at), event.ProbeRoute, j.node)
	e.Flow, e.Route = flow, PathOf(route)
	j.note(e)
}

func (j *journal) drop(reason string, count uint64) {
	if count > 0 {
		j.log.Drops[reason] += count
	}
}

// discard counts a packet if there is a reason why it was refused.
func (j *journal) discard(reason error) {
	if reason != nil {
		j.drop(reason.Error(), 1)
	}
}

// owe notes that this round has work that fell, or falls, due at the given time.
func (j *journal) owe(since event.Instant) { j.owed = min(j.owed, since) }

// settleLateness ends a round. It measures up to now and not to the wake-up,
// so that a pause in the middle of the round counts too.
func (j *journal) settleLateness() (late time.Duration) {
	j.roundEnded = dataplane.Now()
	if late = event.At(j.roundEnded).Sub(j.owed); late >= latenessFloor {
		e := event.New(j.owed, event.Late, j.node)
		e.Length = late
		j.log.Lateness = append(j.log.Lateness, e)
	}
	j.owed = nothingOwed
	return late
}

// noteBacklog logs the burst of signalling that is under way, as far as it has come.
func (r *router) noteBacklog() {
	if began := r.pace.began; !began.IsZero() && r.roundEnded.Sub(began) >= latenessFloor {
		e := event.New(event.At(began), event.Backlog, r.node)
		e.Length = r.roundEnded.Sub(began)
		r.log.Lateness = append(r.log.Lateness, e)
	}
}

// report posts what is urgent, asked for or old enough.
func (r *router) report() error {
	if r.wantLog && r.closed == nil {
		if err := r.closeLog(); err != nil {
			return err
		}
	}
	logging := r.closed != nil
	if logging {
		r.handOverLog()
	}
	if r.wantCensus && r.closed == nil {
		if r.pending.Census = r.census(); r.pending.Census != nil {
			r.wantCensus, r.wantCollection, r.wantDetail = false, false, false
		}
	}
	ripe := !r.reportAt.IsZero() && !r.reportAt.After(dataplane.Now())
	if ripe || logging || r.pending.Census != nil || len(r.pending.Queries) > 0 || r.pending.Finding != nil {
		if err := r.control.post(&r.pending); err != nil {
			return err
		}
		r.pending, r.reportAt = Report{}, time.Time{}
	}
	return r.control.flush()
}

func (r *router) closeLog() error {
	if err := r.gatherDrops(); err != nil {
		return err
	}
	r.noteBacklog()
	r.totals.addLosses(&r.log)
	if r.domain != nil {
		r.log.Domain = r.domain.takeLog(dataplane.Now())
	} else {
		for id, log := range r.plane.FlowLogs() {
			r.flows = append(r.flows, FlowLog{id, log})
		}
	}
	r.log.Discards, r.log.Traced = r.newDiscards(), r.messages.Take()
	r.users.captured = 0
	r.closed, r.log, r.wantLog = new(r.log), newLog(), false
	return nil
}

// handOverLog reports some of the flows, and the closed log with the last of them.
// Thousands at once would keep the router from BFD for longer than its neighbours wait.
func (j *journal) handOverLog() {
	count := min(len(j.flows), listPart)
	if j.pending.Flows, j.flows = j.flows[:count], j.flows[count:]; len(j.flows) == 0 {
		j.pending.Log, j.closed, j.flows = j.closed, nil, nil
	}
}

// gatherDrops moves the counts of the router's parts into its log.
func (r *router) gatherDrops() error {
	overflows, err := r.socket.Overflows()
	if err != nil {
		return err
	}
	r.log.Overflows += overflows
	if err := r.gatherUsersDrops(); err != nil {
		return err
	}
	for reason, count := range r.plane.Drops() {
		r.drop(string(reason), count)
		if reason == dataplane.DropQueueFull {
			r.log.Overflows += int(count)
		}
	}
	for reason, count := range r.speaker.Discards() {
		r.drop(reason, count)
	}
	return nil
}
