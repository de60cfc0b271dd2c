package lsr

import (
	"math"
	"runtime"
	"runtime/metrics"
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

	// The collector runs when the log has been taken, which is between trials,
	// if there is garbageLimit to collect. gcPercent leaves room until then.
	garbageLimit = 4 << 20
	gcPercent    = 1000

	dropLinkDown = "link down"
	nothingOwed  = event.Instant(math.MaxInt64)
)

// journal is what a router has yet to tell the controller.
type journal struct {
	node       topology.NodeID
	pending    Report
	reportAt   time.Time
	log        Log
	messages   *msglog.Log   // nil unless the run is traced
	owed       event.Instant // when the oldest work of this round fell due
	roundEnded time.Time

	wantCensus, wantDetail, wantLog bool
	allocated                       uint64 // at the last collection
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
func (j *journal) settleLateness() {
	j.roundEnded = dataplane.Now()
	if late := event.At(j.roundEnded).Sub(j.owed); late >= latenessFloor {
		e := event.New(j.owed, event.Late, j.node)
		e.Length = late
		j.log.Lateness = append(j.log.Lateness, e)
	}
	j.owed = nothingOwed
}

// report posts what is urgent, asked for or old enough.
func (r *router) report() error {
	if r.wantCensus {
		r.pending.Census = r.census()
	}
	if r.wantLog {
		if err := r.closeLog(); err != nil {
			return err
		}
	}
	ripe := !r.reportAt.IsZero() && !r.reportAt.After(dataplane.Now())
	if ripe || r.wantCensus || r.wantLog || len(r.pending.Queries) > 0 || r.pending.Finding != nil {
		if err := r.control.post(&r.pending); err != nil {
			return err
		}
		r.pending, r.reportAt = Report{}, time.Time{}
	}
	if r.wantLog {
		r.collectGarbage()
	}
	r.wantCensus, r.wantDetail, r.wantLog = false, false, false
	return r.control.flush()
}

func (r *router) closeLog() error {
	if err := r.gatherDrops(); err != nil {
		return err
	}
	r.totals.addLosses(&r.log)
	r.log.Flows, r.log.Discards = r.plane.FlowLogs(), r.newDiscards()
	r.log.Traced = r.messages.Take()
	r.users.captured = 0
	r.pending.Log, r.log = new(r.log), newLog()
	return nil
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

func (j *journal) collectGarbage() {
	sample := []metrics.Sample{{Name: "/gc/heap/allocs:bytes"}}
	metrics.Read(sample)
	if total := sample[0].Value.Uint64(); total-j.allocated > garbageLimit {
		j.allocated = total
		runtime.GC()
	}
}

func liveHeap() uint64 {
	runtime.GC()
	sample := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}
	metrics.Read(sample)
	return sample[0].Value.Uint64()
}
