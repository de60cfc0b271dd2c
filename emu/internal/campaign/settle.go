package campaign

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"time"

	"mplslab/bfd"
	"mplslab/controlplane/topology"
	"mplslab/emu/internal/event"
	"mplslab/emu/internal/lsr"
	"mplslab/emu/internal/measure"
	"mplslab/emu/result"
)

// counts is how much state a router holds.
type counts struct{ paths, reservations, entries, detours int }

// firstState is what the lab must return to before every trial.
type firstState struct {
	signalled bool                     // the LSPs should be up
	counts    []counts                 // by router; nil until they are known
	fast      map[topology.LinkID]bool // the links under test
}

func countsOf(c *lsr.Census) counts { return counts{c.Paths, c.Reservations, c.Entries, c.Detours} }

// settle waits until the routers' own accounts show that the lab is in its
// first state. It puts back what a trial, or a false alarm, has displaced.
func (n *network) settle(want firstState) error {
	since, storm := event.Now(), false
	err := n.poll(func() error { return n.putBack(want) }, func() string {
		if storm = n.storms(want, since); storm {
			return ""
		}
		return n.firstFlaw(want)
	})
	if err != nil || !storm {
		return err
	}
	calm := want
	calm.fast = nil
	for _, state := range []firstState{calm, want} {
		n.retime(slices.Collect(maps.Keys(want.fast)), state.fast)
		if err := n.poll(func() error { return n.putBack(state) }, func() string { return n.firstFlaw(state) }); err != nil {
			return err
		}
	}
	return nil
}

// storms reports, under the lock, whether the links under test keep raising false alarms. In a large
// lab the signalling that one alarm starts can make routers late enough for the next, until BFD is slowed.
func (n *network) storms(want firstState, since event.Instant) bool {
	const manyAlarms = 4 // twice at both ends
	alarms := 0
	for _, e := range n.ofLinks {
		if e.Kind == event.FaultDetected && e.At >= since && want.fast[e.Arc.Link()] {
			alarms++
		}
	}
	return alarms >= manyAlarms && n.restingInterval() > n.lab.BFD.Interval
}

// poll does a step and takes a census until, under the lock, that shows no flaw.
func (n *network) poll(step func() error, find func() string) error {
	flaw, err := n.pollUntil(n.limit, step, find)
	if err == nil && flaw != "" {
		return fmt.Errorf("the lab did not settle in %v: %s; if the host is busy, lengthen bfd.interval", n.limit.Round(time.Second), flaw)
	}
	return err
}

const longestPollPause = 200 * time.Millisecond

func (n *network) pollUntil(limit time.Duration, step func() error, find func() string) (flaw string, err error) {
	var deadline event.Instant
	for pause := time.Millisecond; ; pause = min(pause*3/2, 20*time.Millisecond) {
		if step != nil {
			err = step()
		}
		asked := event.Now()
		if deadline = cmp.Or(deadline, asked.Add(limit)); err == nil {
			err = n.ask(lsr.Command{Census: true})
		}
		if err != nil {
			return "", err
		}
		n.mu.Lock()
		flaw = find()
		n.mu.Unlock()
		if flaw == "" || event.Now() > deadline {
			return flaw, nil
		}
		// A census of many routers must leave them time to do what it waits for.
		if err := n.pause(max(pause, min(event.Now().Sub(asked), longestPollPause))); err != nil {
			return "", err
		}
	}
}

// anyRouter returns the first flaw that a router has.
func (n *network) anyRouter(find func(*router) string) string {
	for _, r := range n.routers {
		if r.census == nil { // it is absent
			continue
		}
		if flaw := find(r); flaw != "" {
			return fmt.Sprintf("router %q %s", n.name(r), flaw)
		}
	}
	return ""
}

func (n *network) unquiet(want firstState) string {
	return n.anyRouter(func(r *router) string { return n.linkFlaw(r, want) })
}

func (n *network) firstFlaw(want firstState) string {
	if flaw := n.unquiet(want); flaw != "" || !want.signalled || n.domains != nil {
		return flaw
	}
	if len(n.displaced) > 0 || n.upset {
		return "an LSP is off its first path"
	}
	for a := range n.down { // a router that has restarted reports no clearing
		n.setDown(a, false)
	}
	detours := make([]int, len(n.routers))
	for i, p := range n.placements {
		// No ingress has a recovery route now, though a release and a query may have crossed.
		n.controller.Release(i)
		for hop, a := range p.Working {
			if p.localBackupAt(&n.lab.Graph, hop) != nil && n.awaits(i) {
				detours[n.lab.Graph.From(a)]++
			}
		}
	}
	return n.anyRouter(func(r *router) string { return n.stateFlaw(r, want, detours[r.node]) })
}

func (n *network) neighbour(a topology.Arc) string { return n.lab.Graph.Nodes[n.lab.Graph.To(a)].Name }

// agreed is a link's BFD session once both ends have the timers that they were given.
func (n *network) agreed(a topology.Arc, want firstState) lsr.Session {
	interval := n.intervalOn(a.Link(), want.fast)
	return lsr.Session{State: bfd.Up, Transmit: interval, DetectionTime: time.Duration(n.lab.BFD.Multiplier) * interval}
}

func (n *network) linkFlaw(r *router, want firstState) string {
	for port, s := range r.census.Sessions {
		a := r.arcs[port]
		if s != n.agreed(a, want) && !n.entersExternal(a) {
			return fmt.Sprintf("has BFD %v at %v with %q", s.State, s.Transmit, n.neighbour(a))
		}
	}
	if flaw := n.peerFlaw(r, want); flaw != "" {
		return flaw
	}
	if flaw := n.domainFlaw(r); flaw != "" {
		return flaw
	}
	if r.census.Unsettled > 0 {
		return "still has signalling under way, or an LSP off its working path"
	}
	return ""
}

func (n *network) stateFlaw(r *router, want firstState, detours int) string {
	if r.census.Detours != detours {
		return fmt.Sprintf("has %d of its %d detours", r.census.Detours, detours)
	}
	if flaw := n.reservationFlaw(r); flaw != "" {
		return flaw
	}
	if want.counts != nil && countsOf(r.census) != want.counts[r.node] {
		return fmt.Sprintf("holds %+v, and held %+v at first", countsOf(r.census), want.counts[r.node])
	}
	return ""
}

// takeCounts settles the lab and returns what each router holds. Routers are
// not asked at one instant, so it takes two rounds that agree.
func (n *network) takeCounts(want firstState) ([]counts, error) {
	var last []counts
	for range 100 {
		if err := n.settle(want); err != nil {
			return nil, err
		}
		now := make([]counts, len(n.routers))
		for i, r := range n.routers {
			now[i] = countsOf(r.census)
		}
		if slices.Equal(now, last) {
			break
		}
		last = now
	}
	return last, nil
}

func (n *network) intervalOn(link topology.LinkID, fast map[topology.LinkID]bool) time.Duration {
	if fast[link] {
		return n.lab.BFD.Interval
	}
	return n.restingInterval()
}

// focus gives a fault's links, in place of those before, the lab's BFD
// interval. A Poll sequence makes the change without a flap.
func (n *network) focus(state *firstState, fault measure.Fault) {
	changed, fast := slices.Collect(maps.Keys(state.fast)), map[topology.LinkID]bool{}
	for _, f := range fault {
		for _, a := range f.Arcs {
			changed, fast[a.Link()] = append(changed, a.Link()), true
		}
	}
	state.fast = fast
	if n.restingInterval() > n.lab.BFD.Interval { // otherwise every link has the lab's interval already
		n.retime(changed, fast)
	}
}

func (n *network) retime(links []topology.LinkID, fast map[topology.LinkID]bool) {
	for _, link := range links {
		for _, a := range []topology.Arc{link.Forward(), link.Forward().Reverse()} {
			n.send(n.routers[n.lab.Graph.From(a)], lsr.Command{BFD: map[topology.Arc]bfd.Timers{a: n.bfdTimers(n.intervalOn(link, fast))}})
		}
	}
}

// holdings returns what each router holds, and how many state blocks each LSP has in all.
// The heap is known only if it is collected, which takes a router as long as to start.
func (n *network) holdings(collect bool) (byRouter []result.Held, byLSP map[int]float64, err error) {
	const collection = 10 * time.Millisecond // about what one takes
	atOnce := max(1, int(n.briskestDetector()/collection/4))
	if err := n.askInTurns(n.routers, atOnce, lsr.Command{Census: true, Collect: collect, Detail: true}); err != nil {
		return nil, nil, err
	}
	byLSP = map[int]float64{}
	for _, r := range n.routers {
		held := result.Held{HeapBytes: r.census.HeapBytes}
		for lsp, blocks := range r.census.Blocks {
			held.StateBlocks += blocks
			byLSP[lsp] += float64(blocks)
		}
		byRouter = append(byRouter, held)
	}
	users := map[int][]int{} // of each bypass, who share its state
	for lsp, p := range n.placements {
		for _, b := range p.Bypasses {
			users[b] = append(users[b], lsp)
		}
	}
	for b := range n.bypasses {
		for _, lsp := range users[b] {
			byLSP[lsp] += byLSP[len(n.placements)+b] / float64(len(users[b]))
		}
	}
	return byRouter, byLSP, nil
}
