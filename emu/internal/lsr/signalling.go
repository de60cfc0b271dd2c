package lsr

import (
	"fmt"
	"time"

	"mplslab/controlplane/bandwidth"
	"mplslab/controlplane/topology"
	"mplslab/dataplane"
	"mplslab/emu/internal/event"
	"mplslab/rsvp"
	"mplslab/rsvp/wire"
)

// workSlice bounds the RSVP work of one round, so that a burst of signalling
// delays no BFD packet, probe or delay line. The rest waits its turn, as in a
// real router: that is in the measured time, and is not lateness.
const workSlice = 150 * time.Microsecond

// task is one input for RSVP: a message, an answer, a tunnel to set up or remove, or an LSP's health.
type task struct {
	at      time.Time
	port    dataplane.Port
	message *wire.Message
	answer  *Answer
	tunnel  *rsvp.Tunnel
	remove  *dataplane.Tunnel
	health  *health
	next    *task
}

// taskQueue is linked, since to grow a long slice takes milliseconds.
type taskQueue struct {
	first, last *task
	count       int
}

func (q *taskQueue) push(t task) {
	if q.count++; q.first == nil {
		q.first = &t
	} else {
		q.last.next = &t
	}
	q.last = &t
}

func (q *taskQueue) pop() *task {
	t := q.first
	if q.first, q.count = t.next, q.count-1; q.first == nil {
		q.last = nil
	}
	return t
}

// signal does a slice of RSVP's work, its timers first, and reports whether there was any.
func (r *router) signal() (worked bool) {
	for start, now := dataplane.Now(), dataplane.Now(); now.Sub(start) < max(workSlice, r.bulk); now = dataplane.Now() {
		if due := r.speaker.Deadline(); !due.IsZero() && !due.After(now) {
			r.speaker.Tick()
			r.lastCause, worked = dataplane.Now(), true
			continue
		}
		if r.tasks.count == 0 {
			break
		}
		t := r.tasks.pop()
		if worked = true; t.at.After(r.lastCause) {
			r.lastCause = t.at
		}
		switch {
		case t.answer != nil:
			r.speaker.Answer(t.answer.Query, t.answer.Answer)
		case t.tunnel != nil:
			r.speaker.Signal(r.adapt(*t.tunnel))
		case t.remove != nil:
			r.speaker.Remove(*t.remove)
		case t.health != nil:
			r.speaker.SetLSPHealth(t.health.session, t.health.sender, t.health.up)
		default:
			r.speaker.Act(t.port, t.message)
		}
	}
	return worked
}

// behind reports whether RSVP had work left at the end of the round.
func (r *router) behind() bool {
	due := r.speaker.Deadline()
	return r.tasks.count > 0 || !due.IsZero() && !due.After(r.roundEnded)
}

// drainSpeaker sends what RSVP has for the neighbours, and notes what it has for the controller.
func (r *router) drainSpeaker() {
	out := r.speaker.Drain()
	for _, p := range out.Packets {
		r.plane.SendLabelled(r.lastCause, dataplane.NextHop{Port: p.Port, Labels: p.Labels}, p.Datagram)
		if p.Session.Egress.IsValid() && r.bulk == 0 && r.pace.began.IsZero() {
			r.messageDue = r.lastCause.Add(r.links[p.Port].Delay)
		}
		r.noteRSVP(sent, r.lastCause, p.Port, p.Payload)
		r.totals.MessagesSent.count(p.Payload)
		r.log.Messages[r.lspOf(p.Session)]++ // with no session, that is event.NoLSP
	}
	for _, happened := range out.Events {
		if r.note(r.eventOf(happened)); r.cfg.Prompt && happened.Kind == rsvp.RecoveryStarted {
			r.reportAt = dataplane.Now()
		}
		switch onLink := !happened.Session.Egress.IsValid(); {
		case onLink && happened.Kind == rsvp.FaultDetected:
			r.pace.keep(happened.At.Add(r.cfg.RSVP.HoldOff))
		case onLink && happened.Kind == rsvp.FaultCleared:
			r.pace.keep(happened.At.Add(r.cfg.RSVP.WaitToRestore))
		}
	}
	for _, q := range out.Queries {
		if r.foreign(q.Session) {
			r.refuse(q)
			continue
		}
		r.pending.Queries = append(r.pending.Queries, Query{q, event.Now()})
	}
	r.track(out.Changed)
}

var evictions = map[rsvp.EventKind]bandwidth.Cause{rsvp.Preempted: bandwidth.Preemption, rsvp.Devolved: bandwidth.Devolution}

func (r *router) eventOf(happened rsvp.Event) event.Event {
	e := event.New(event.At(happened.At), event.Kind(happened.Kind), r.cfg.Node)
	cause := causeLSPBFD
	switch {
	case !happened.Session.Egress.IsValid():
		e.Arc, cause = r.links[happened.Port].Arc, r.links[happened.Port].cause
	case !r.isBypass(happened.Session.TunnelID):
		e.LSP = r.lspOf(happened.Session)
	}
	switch e.Local, e.Rank = happened.Local, happened.Rank; {
	case e.Rank > 0:
		e.Detail = fmt.Sprintf("detour %d", e.Rank)
	case evictions[happened.Kind] != "":
		e.Kind, e.Detail, e.Backup = event.Evicted, string(evictions[happened.Kind]), !happened.Working
		if e.Route = (topology.Path{r.links[happened.Port].Arc}); !r.isBypass(happened.By.TunnelID) {
			e.By = r.lspOf(happened.By)
		}
	case happened.Error != nil:
		e.Detail = happened.Error.String()
		if arc, ok := ArcFrom(happened.Error.Node); ok {
			e.Route = topology.Path{arc}
		}
	case e.Kind == event.FaultDetected:
		e.Detail = cause
	}
	return e
}
