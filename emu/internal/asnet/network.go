// Package asnet runs an inter-domain lab's autonomous systems on a simulated clock. They are the
// routers, data planes and BFD sessions of a live lab, and exchange the same frames, with no socket.
package asnet

import (
	"context"
	"errors"
	"math/rand/v2"
	"net/netip"
	"slices"
	"time"

	"mplslab/bfd"
	"mplslab/controlplane/topology"
	"mplslab/dataplane"
	"mplslab/emu/internal/balance"
	"mplslab/emu/internal/dtia"
	"mplslab/emu/internal/lsr"
	"mplslab/emu/lab"
)

// network is the ASes of one trial.
type network struct {
	now          time.Time
	agenda       agenda
	lots         rand.PCG
	systems      []*system // by node; nil for one that is not built
	ports        []*port   // by the arc that leaves them; likewise
	watchCarrier bool
	// slowestHop is the longest that a frame is on a link once its turn has come.
	slowestHop time.Duration
	moved      bool // a flow's packet has crossed one
}

// epoch is when every trial's network is built. An instant of zero would pass for none.
var epoch = time.Unix(1, 0)

// build makes the ASes at the ends of some links, and those that have a flow.
func build(t *Trial, random *rand.Rand) (*network, error) {
	l, g := t.Lab, &t.Lab.Graph
	known, err := dtia.NewNetwork(g, t.Links, lsr.RouterID)
	if err != nil {
		return nil, err
	}
	detects := func(d lab.Detector) bool {
		return len(l.Recovery.Detection) == 0 || slices.Contains(l.Recovery.Detection, d)
	}
	n := &network{now: epoch, systems: make([]*system, len(g.Nodes)), ports: make([]*port, 2*len(g.Links)), watchCarrier: detects(lab.DetectCarrier)}
	n.lots.Seed(random.Uint64(), random.Uint64())
	for _, id := range t.Links {
		n.slowestHop = max(n.slowestHop, t.hop(id))
		for _, a := range [...]topology.Arc{id.Forward(), id.Forward().Reverse()} {
			s := n.system(g.From(a))
			s.ports = append(s.ports, port{arc: a, owner: s, number: dataplane.Port(len(s.ports)), usable: true})
		}
	}
	for _, f := range t.scenario().Flows {
		n.system(f.From)
		n.system(f.To)
	}
	for s := range n.all {
		for i := range s.ports {
			p := &s.ports[i]
			if n.ports[p.arc] = p; detects(lab.DetectBFD) {
				p.timers = bfd.Timers{Interval: t.Resting, IdleInterval: l.BFD.IdleInterval, Multiplier: l.BFD.Multiplier}
				if t.Fault.Meets(topology.Path{p.arc}) {
					p.timers.Interval = l.BFD.Interval
				}
				// Its own draws keep a session's timing the same, whatever the algorithm does.
				p.session = bfd.NewSession(n.now, p.timers, uint32(p.arc)+1, rand.New(rand.NewPCG(random.Uint64(), random.Uint64())))
			}
		}
		s.equip(t, known, random.Uint64())
		n.reschedule(s)
	}
	return n, nil
}

func (t *Trial) hop(id topology.LinkID) time.Duration {
	w := t.Lab.Queueing.Wires[id]
	return t.Lab.Graph.Links[id].Delay + w.Jitter + w.SendingTime(dataplane.MTU)
}

func (n *network) system(node topology.NodeID) *system {
	if n.systems[node] == nil {
		s := &system{node: node}
		s.alarms = [...]alarm{{stage: forwarding, as: s, index: -1}, {stage: timing, as: s, index: -1}}
		n.systems[node] = s
	}
	return n.systems[node]
}

func (n *network) all(yield func(*system) bool) {
	for _, s := range n.systems {
		if s != nil && !yield(s) {
			return
		}
	}
}

func (s *system) equip(t *Trial, known *dtia.Network, seed uint64) {
	plane := dataplane.Config{Addresses: []netip.Addr{lsr.RouterID(s.node)}}
	router := dtia.Config{Settings: balance.Settings(t.Lab), Network: known, Self: s.node}
	for _, p := range s.ports {
		w := t.Lab.Queueing.Wires[p.arc.Link()]
		plane.Addresses, router.Links = append(plane.Addresses, lsr.Source(p.arc)), append(router.Links, dtia.Link{Arc: p.arc, Rate: w.Rate})
		plane.Links = append(plane.Links, dataplane.Link{
			ID: uint16(p.arc), Delay: t.Lab.Graph.Links[p.arc.Link()].Delay,
			Wire: dataplane.Wire{Rate: int64(w.Rate), Queue: w.Queue, Loss: w.Loss, SpareControl: w.SpareControl, Jitter: w.Jitter, Seed: seed},
		})
	}
	table := dataplane.NewTable(len(s.ports))
	s.plane = dataplane.New(plane, table)
	s.router = dtia.New(epoch, router, s.plane, table)
}

// forward hands the frames that have crossed an AS's links to the ASes at their far ends.
func (n *network) forward(from *system) {
	for _, f := range from.plane.Due(n.now) {
		if near := &from.ports[f.Port]; !near.cut {
			far := n.ports[near.arc.Reverse()]
			control := far.owner.receive(n.now, dataplane.Frame{Port: far.number, At: n.now, Data: f.Data})
			n.moved = n.moved || !control
			n.reschedule(far.owner)
		}
	}
	n.reschedule(from)
}

func (n *network) reschedule(s *system) {
	var frames, timers time.Time
	if !s.stopped {
		frames, timers = s.plane.Deadline(), s.deadline()
	}
	n.set(&s.alarms[forwarding], frames)
	n.set(&s.alarms[timing], timers)
}

// settle runs until every BFD session is up, and has left the slow timers that it starts with.
func (n *network) settle(ctx context.Context, timers lab.BFD) error {
	const tries = 100
	for try, step := 0, max(timers.Interval, n.slowestHop); slices.ContainsFunc(n.ports, (*port).starting); try++ {
		if try == 2*tries {
			return errors.New("BFD does not stay up on every link; lower the links' loss or jitter, or lengthen bfd.interval")
		}
		if try == tries { // a packet was lost, and the next is an idle interval away
			step = max(step, timers.IdleInterval)
		}
		if err := n.runUntil(ctx, n.now.Add(step)); err != nil {
			return err
		}
	}
	for s := range n.all {
		for i := range s.ports {
			s.ports[i].watched = true
		}
	}
	return nil
}
