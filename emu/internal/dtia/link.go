package dtia

import (
	"time"

	"mplslab/controlplane/topology"
	"mplslab/dataplane"
)

// neighbour is a port and the AS at its far end. alive follows the fault
// detector at once; this AS's report follows it after hold-off and wait-to-restore.
type neighbour struct {
	Link
	port  dataplane.Port
	alive bool
	timer time.Time // when the report catches up
	outbox
}

func newNeighbour(l Link, port dataplane.Port, restarted bool) neighbour {
	return neighbour{
		Link: l, port: port, alive: !restarted,
		outbox: outbox{holds: map[topology.Arc]report{}, pending: map[topology.Arc]bool{}, asking: restarted},
	}
}

// LinkDown reports that a fault has been detected on a port. Notices for it wait.
func (r *Router) LinkDown(now time.Time, port dataplane.Port) {
	n := &r.neighbours[port]
	if !n.alive {
		return
	}
	r.now = now
	n.alive, n.timer, n.resendAt = false, now.Add(r.HoldOff), time.Time{}
	r.emit(Event{Kind: FaultDetected, Arc: n.Arc})
	r.runLinkTimer(n)
	r.work()
}

// LinkUp reports that a port works.
func (r *Router) LinkUp(now time.Time, port dataplane.Port) {
	n := &r.neighbours[port]
	if n.alive {
		return
	}
	r.now = now
	n.alive, n.timer, n.news = true, time.Time{}, true
	r.emit(Event{Kind: FaultCleared, Arc: n.Arc})
	if r.reports[n.Arc].down {
		n.timer = now.Add(r.WaitToRestore)
	}
	r.runLinkTimer(n)
	r.work()
}

func (r *Router) runLinkTimer(n *neighbour) {
	if n.timer.IsZero() || n.timer.After(r.now) {
		return
	}
	n.timer = time.Time{}
	kind := HoldOffExpired
	if n.alive {
		kind = WaitToRestoreExpired
	}
	r.emit(Event{Kind: kind, Arc: n.Arc})
	r.declare(n, !n.alive) // though it was down already: the far end may have called it up since
}

// declare makes this AS's report of one of its links, for those who may have a path over it.
func (r *Router) declare(n *neighbour, down bool) {
	r.record(n.Arc, report{r.nextSerial(), down})
	r.tellUsers(n.Arc)
	r.reroute()
}
