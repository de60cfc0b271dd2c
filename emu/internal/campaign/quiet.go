package campaign

import (
	"runtime/debug"
	"slices"
	"sync"
	"time"

	"mplslab/emu/internal/fabric"
	"mplslab/emu/internal/lsr"
	"mplslab/emu/lab"
)

// This file keeps the lab's own chores from making its routers late.

// eventsEach is about the most that an LSP has in a trial.
const eventsEach = 16

// beAlert is for the time that probes run. The controller then goes ahead of the routers, so that a fault
// and a route come on time, and does nothing long. All its heavy work is done at ordinary priority.
func (n *network) beAlert(lsps int) (relax func()) {
	percent := debug.SetGCPercent(-1)
	n.mu.Lock()
	n.events = slices.Grow(n.events, eventsEach*lsps)
	n.mu.Unlock()
	fabric.SetPriority(fabric.AboveRouters)
	return sync.OnceFunc(func() {
		fabric.SetPriority(fabric.Ordinary)
		debug.SetGCPercent(percent)
	})
}

// briskestDetector is the shortest interval of any detector, but on the links under test.
func (p *Plan) briskestDetector() time.Duration {
	shortest := p.restingInterval()
	if p.watchesLSPs() {
		shortest = p.lab.BFD.Interval
	}
	if p.detects(lab.DetectHello) {
		shortest = min(shortest, p.lab.RSVP.HelloInterval)
	}
	return shortest
}

// setUpPunctuality is lax, since nothing is timed yet. It need only spare false alarms and retransmissions.
func (p *Plan) setUpPunctuality() time.Duration {
	return min(p.briskestDetector()/4, p.lab.RSVP.Retransmit/2)
}

func (p *Plan) bulk() time.Duration {
	if len(p.lab.LSPs) <= manyLSPs || p.ordered { // which signals them a few at a time
		return 0
	}
	return p.setUpPunctuality() / 5
}

// bePunctual has the routers keep well within the lab's tolerance from now on.
func (n *network) bePunctual() {
	n.config.Punctuality, n.config.Bulk = min(n.config.Punctuality, n.lab.Tolerance/4), 0
	for _, r := range n.routers {
		n.send(r, lsr.Command{Punctuality: n.config.Punctuality})
	}
}

// settleAndTidy also has the routers collect their garbage, so that none need do so in a trial.
func (n *network) settleAndTidy(want firstState) error {
	if err := n.settle(want); err != nil {
		return err
	}
	untidy := slices.DeleteFunc(n.present(), func(r *router) bool { return r.census == nil || !r.census.Garbage })
	if len(untidy) == 0 {
		return nil
	}
	if err := n.askInTurns(untidy, 1, lsr.Command{Census: true, Collect: true}); err != nil {
		return err
	}
	return n.settle(want)
}

// askInTurns is for a costly request. Routers that all worked on it at once would miss their BFD packets.
func (n *network) askInTurns(routers []*router, atOnce int, request lsr.Command) error {
	for some := range slices.Chunk(routers, atOnce) {
		if err := n.askThese(slices.Clone(some), request); err != nil {
			return err
		}
	}
	return nil
}
