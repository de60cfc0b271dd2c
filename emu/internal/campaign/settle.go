package campaign

import (
	"fmt"
	"math"
	"slices"
	"time"

	"mplslab/bfd"
	"mplslab/controlplane/topology"
	"mplslab/emu/internal/event"
	"mplslab/emu/internal/lsr"
)

const noLink topology.LinkID = -1

// counts is how much state a router holds.
type counts struct{ paths, reservations, entries, detours int }

// firstState is what the lab must return to before every trial.
type firstState struct {
	signalled bool            // the LSPs should be up
	counts    []counts        // by router; nil until they are known
	fast      topology.LinkID // the link under test
}

func countsOf(c *lsr.Census) counts { return counts{c.Paths, c.Reservations, c.Entries, c.Detours} }

// settle waits until the routers' own accounts show that the lab is in its first state.
func (n *network) settle(want firstState) error {
	deadline := event.Now().Add(n.limit)
	for pause := time.Millisecond; ; pause = min(pause*3/2, 20*time.Millisecond) {
		if err := n.ask(lsr.Command{Census: true}); err != nil {
			return err
		}
		flaw := n.firstFlaw(want)
		if flaw == "" {
			return nil
		}
		if event.Now() > deadline {
			return fmt.Errorf("the lab did not settle in %v: %s; if the host is busy, lengthen bfd.interval",
				n.limit.Round(time.Second), flaw)
		}
		if err := n.pause(pause); err != nil {
			return err
		}
	}
}

func (n *network) firstFlaw(want firstState) string {
	n.mu.Lock()
	defer n.mu.Unlock()
	for _, r := range n.routers {
		if flaw := n.linkFlaw(r, want); flaw != "" {
			return fmt.Sprintf("router %q %s", n.name(r), flaw)
		}
	}
	if !want.signalled {
		return ""
	}
	detours := make([]int, len(n.routers))
	for i, p := range n.placements {
		// No ingress has a recovery route now, though a release and a query may have crossed.
		n.controller.Release(i)
		for _, d := range p.Detours {
			if len(d) > 0 {
				detours[n.lab.Graph.From(d[0])]++
			}
		}
	}
	for _, r := range n.routers {
		if flaw := n.stateFlaw(r, want, detours[r.node]); flaw != "" {
			return fmt.Sprintf("router %q %s", n.name(r), flaw)
		}
	}
	return ""
}

func (n *network) neighbour(a topology.Arc) string { return n.lab.Graph.Nodes[n.lab.Graph.To(a)].Name }

func (n *network) linkFlaw(r *router, want firstState) string {
	for port, a := range r.arcs {
		interval := n.restingInterval()
		if a.Link() == want.fast {
			interval = n.lab.BFD.Interval
		}
		agreed := lsr.Session{State: bfd.Up, Transmit: interval, DetectionTime: time.Duration(n.lab.BFD.Multiplier) * interval}
		if s := r.census.Sessions[port]; s != agreed {
			return fmt.Sprintf("has BFD %v at %v with %q", s.State, s.Transmit, n.neighbour(a))
		}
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
	for port, a := range r.arcs {
		held, booked := float64(r.census.Reserved[port]), float64(lsr.WireRate(n.controller.Reserved(a)))
		// Each LSP's rate is rounded to a 32-bit float, and then to whole bytes.
		if math.Abs(held-booked) > booked*1e-6+float64(r.census.Paths) {
			return fmt.Sprintf("reserves %.0f bit/s toward %q, where the controller has %.0f", 8*held, n.neighbour(a), 8*booked)
		}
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

// focus gives a link, in place of the one before, the lab's BFD interval. A
// Poll sequence makes the change without a flap.
func (n *network) focus(state *firstState, link topology.LinkID) {
	retune := func(link topology.LinkID, interval time.Duration) {
		for _, a := range []topology.Arc{link.Forward(), link.Forward().Reverse()} {
			n.send(n.routers[n.lab.Graph.From(a)], lsr.Command{BFD: map[topology.Arc]bfd.Timers{a: n.bfdTimers(interval)}})
		}
	}
	if state.fast != noLink && state.fast != link {
		retune(state.fast, n.restingInterval())
	}
	state.fast = link
	retune(link, n.lab.BFD.Interval)
}
