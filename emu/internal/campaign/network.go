package campaign

import (
	"cmp"
	"context"
	"encoding/gob"
	"errors"
	"fmt"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"mplslab/bfd"
	"mplslab/controlplane"
	"mplslab/controlplane/topology"
	"mplslab/dataplane"
	"mplslab/emu/internal/dtia"
	"mplslab/emu/internal/event"
	"mplslab/emu/internal/fabric"
	"mplslab/emu/internal/lsr"
	"mplslab/emu/lab"
	"mplslab/rsvp"
)

// network is the routers of a running lab, and what they have reported.
type network struct {
	*Plan
	routers []*router
	config  lsr.Config // what all routers share
	// ctx ends, with the cause, when the run is cancelled or a router fails.
	ctx     context.Context
	abort   context.CancelCauseFunc
	limit   time.Duration // the plan's patience
	staysUp bool          // the lab runs no campaign, and waits for its user
	loading bool          // the ingresses send their load
	traffic *dtia.Trial   // of an inter-domain lab that stays up

	mu      sync.Mutex // for what follows, for the routers' replies, and for the plan's controller
	changed chan struct{}
	events  []event.Event
	ofLinks []event.Event            // those of them that name an arc
	flows   map[dataplane.FlowID]int // the LSP of each flow that is running
	// Since those flows began: the route by which each LSP's probes now arrive, and the delay of the slowest route in any event.
	arriving map[int]topology.Path
	slowest  time.Duration

	displaced  map[int]bool // LSPs that will not go back to their first paths by themselves
	lastAnswer event.Instant
	// upset is whether the lab has changed so much that it must be signalled afresh.
	upset     bool
	clearing  bool                  // its tunnels are being removed for that
	signalled []controlplane.Bypass // by tunnel ID, after the LSPs; one with no path has been removed
	down      map[topology.Arc]bool // as the routers that send on them have reported
	orders    []order
	// outlivesRouters is whether the lab goes on when a router ends by itself.
	outlivesRouters atomic.Bool
	upheaval
	history history
}

type router struct {
	node    topology.NodeID
	arcs    []topology.Arc // by port
	process *fabric.Process
	killed  *atomic.Bool // the process, on purpose
	lives   uint64

	writing    sync.Mutex
	commands   *lsr.CommandWriter
	configured uint64 // the last of its lives that has had its first command

	census *lsr.Census
	log    *lsr.Log
	// flows go with the log, and flowsAhead with the next.
	flows, flowsAhead []lsr.FlowLog
	// carrying is that of the last census, and outlasts other commands.
	carrying []dataplane.Tunnel
	presence
	desk
}

func newNetwork(ctx context.Context, plan *Plan) *network {
	n := &network{Plan: plan, limit: plan.patience(), displaced: map[int]bool{}, changed: make(chan struct{}, 1)}
	n.down, n.upheaval = map[topology.Arc]bool{}, newUpheaval()
	n.ctx, n.abort = context.WithCancelCause(ctx)
	return n
}

// start starts a router in each of the fabric's namespaces.
func (n *network) start(f *fabric.Fabric, capture, trace bool) error {
	l := n.lab
	n.config = lsr.Config{
		PopAtEgress: !l.RSVP.PenultimateHopPopping, Capture: capture, Trace: trace, Seed: l.Seed, Routers: len(l.Graph.Nodes), LSPs: len(l.LSPs),
		Punctuality: n.setUpPunctuality(), Bulk: n.bulk(), Detours: n.detoured, Domain: n.domain(),
		Model: l.Policy.Bandwidth, Prompt: n.ordered && n.precomputes(), HelloInterval: l.RSVP.HelloInterval, LSPBFD: n.bfdTimers(l.BFD.Interval),
		RSVP: rsvp.Timers{
			Refresh: l.RSVP.Refresh, Retransmit: l.RSVP.Retransmit,
			HoldOff: l.Timers.HoldOff, WaitToRestore: l.Timers.WaitToRestore, HoldDown: l.Timers.HoldDown,
			Signalling: l.Router.Signalling, PathComputation: l.Router.PathComputation, TableUpdate: l.Router.TableUpdate,
		},
	}
	d := &n.config.Detection
	d.BFD, d.Carrier, d.Hello, d.LSPBFD = n.detects(lab.DetectBFD), n.detects(lab.DetectCarrier), n.detects(lab.DetectHello), n.detects(lab.DetectLSPBFD)
	for a := range topology.Arc(2 * len(l.Graph.Links)) {
		n.config.Senders = append(n.config.Senders, l.Graph.From(a))
	}
	if err := n.equip(f); err != nil {
		return err
	}
	for node, arcs := range l.Graph.Outgoing() {
		r := &router{node: topology.NodeID(node), arcs: n.built.Arcs(arcs)}
		if !n.hasProcess(r.node) {
			n.routers = append(n.routers, &router{node: r.node})
			continue
		}
		if err := cmp.Or(context.Cause(n.ctx), n.launch(f, r)); err != nil {
			return err
		}
		n.routers = append(n.routers, r)
	}
	// Only now, so that no BFD session runs while the host is busy starting processes.
	for _, r := range n.routers {
		n.configure(r, nil)
	}
	return nil
}

// launch gives a router a process.
func (n *network) launch(f *fabric.Fabric, r *router) error {
	process, err := f.StartRouter(r.node, lsr.Environment)
	if err != nil {
		return err
	}
	r.writing.Lock()
	defer r.writing.Unlock()
	r.process, r.commands, r.killed = process, lsr.NewCommandWriter(process.Conn), new(atomic.Bool)
	r.lives++
	go n.listen(r, process, r.killed)
	return nil
}

// kill ends a router's process on purpose.
func (n *network) kill(r *router) {
	r.killed.Store(true)
	r.process.Stop()
}

func (n *network) configure(r *router, fast map[topology.LinkID]bool) {
	cfg := n.config
	cfg.Node, cfg.Incarnation, cfg.Edge = r.node, r.lives-1, n.edgeAt(r.node)
	for _, a := range r.arcs {
		link := n.lab.Graph.Links[a.Link()]
		cfg.Ports = append(cfg.Ports, lsr.Port{
			Arc: a, Ifindex: fabric.Ifindex(a), Delay: link.Delay, MTU: link.MTU, Wire: n.wire(a),
			Capacity: link.Capacity, BFD: n.bfdTimers(n.intervalOn(a.Link(), fast)),
		})
	}
	n.send(r, lsr.Command{Configure: &cfg})
	if n.sendLoads(r); n.traffic != nil {
		n.send(r, lsr.Command{Steering: &lsr.Steering{Reset: n.traffic}})
	}
}

func (n *network) bfdTimers(interval time.Duration) bfd.Timers {
	return bfd.Timers{Interval: interval, IdleInterval: n.lab.BFD.IdleInterval, Multiplier: n.lab.BFD.Multiplier}
}

func (n *network) name(r *router) string { return n.lab.Graph.Nodes[r.node].Name }

// send gives a router a command. A failure ends the network's context.
func (n *network) send(r *router, c lsr.Command) {
	if !n.hasProcess(r.node) {
		n.file(r, nothingHeld(c))
		return
	}
	r.writing.Lock()
	defer r.writing.Unlock()
	if c.Configure != nil {
		r.configured = r.lives
	} else if c.Inquiry != nil && r.configured != r.lives { // it does not wait for a repair to end
		return
	}
	_ = r.process.Conn.SetWriteDeadline(time.Now().Add(n.limit)) // if the socket is closed, listen says why
	var timeout interface{ Timeout() bool }
	if err := r.commands.Write(c); errors.As(err, &timeout) && timeout.Timeout() {
		n.abort(n.unresponsive(r))
	}
}

func (n *network) unresponsive(r *router) error {
	return fmt.Errorf("router %q has not answered for %v; its process may have been stopped", n.name(r), n.answerLimit().Round(time.Second))
}

// listen takes in a router's reports until its process ends.
func (n *network) listen(r *router, process *fabric.Process, killed *atomic.Bool) {
	decoder := gob.NewDecoder(process.Conn)
	for {
		var report lsr.Report
		if decoder.Decode(&report) != nil {
			if !killed.Load() {
				n.lose(r, fmt.Errorf("router %q ended unexpectedly (%s)", n.name(r), process.Stop()), true)
			}
			return
		}
		n.file(r, &report)
		n.dispatch()
		for _, q := range report.Queries {
			n.answer(r, q)
		}
		select {
		case n.changed <- struct{}{}:
		default:
		}
		lsr.Yield()
	}
}

func (n *network) file(r *router, report *lsr.Report) {
	n.mu.Lock()
	defer n.mu.Unlock()
	if !r.died {
		r.trouble = ""
	}
	for _, e := range report.Events {
		switch {
		case e.Kind == event.ProbeRoute:
			lsp, running := n.flows[e.Flow]
			if !running {
				continue
			}
			e.LSP, n.arriving[lsp] = lsp, e.Route
		case e.LSP != event.NoLSP:
			n.track(e)
		case e.Kind == event.Refused:
			n.bypassRefused(e)
		case e.Arc != event.NoArc:
			n.trackLink(e)
		}
		n.add(e)
	}
	r.deliver(report)
	if report.Census != nil {
		r.census, r.carrying = report.Census, report.Census.Carrying
	}
	if r.flowsAhead = append(r.flowsAhead, report.Flows...); report.Log != nil {
		r.log, r.flows, r.flowsAhead = report.Log, r.flowsAhead, nil
	}
}

func (n *network) note(events ...event.Event) {
	n.mu.Lock()
	defer n.mu.Unlock()
	n.add(events...)
}

// add is note under the lock.
func (n *network) add(events ...event.Event) {
	for _, e := range events {
		if n.slowest = max(n.slowest, n.transit(e.Route)); e.Arc != event.NoArc {
			n.ofLinks = append(n.ofLinks, e)
		}
	}
	n.events = append(n.events, events...)
}

// unread returns a function that gives, under the lock, the events that it has not given before.
func (n *network) unread() func() []event.Event {
	read := 0
	return func() (fresh []event.Event) {
		fresh, read = n.events[read:], len(n.events)
		return fresh
	}
}

// await waits until a condition holds, which it tests under the lock, and
// reports whether it came to before the deadline.
func (n *network) await(deadline event.Instant, holds func() bool) (bool, error) {
	timer := time.NewTimer(deadline.Sub(event.Now()))
	defer timer.Stop()
	for expired := false; ; {
		n.mu.Lock()
		ok := holds()
		n.mu.Unlock()
		if err := context.Cause(n.ctx); ok || expired || err != nil {
			return ok, err
		}
		select {
		case <-n.ctx.Done():
		case <-n.changed:
		case <-timer.C:
			expired = true
		}
	}
}

func (n *network) pause(d time.Duration) error {
	select {
	case <-n.ctx.Done():
	case <-time.After(d):
	}
	return context.Cause(n.ctx)
}

// ask sends every router that is present a request, and waits for the replies. The others have none.
func (n *network) ask(request lsr.Command) error {
	n.forget(n.routers)
	return n.askThese(n.present(), request)
}

func (n *network) forget(routers []*router) {
	n.mu.Lock()
	defer n.mu.Unlock()
	for _, r := range routers {
		r.census, r.log = nil, nil
	}
}

// askThese spoils the slice.
func (n *network) askThese(waiting []*router, request lsr.Command) error {
	n.forget(waiting)
	for _, r := range waiting {
		n.send(r, request)
	}
	_, err := n.await(event.Now().Add(n.answerLimit()), func() bool {
		waiting = slices.DeleteFunc(waiting, func(r *router) bool { return r.census != nil || r.log != nil || r.absent() })
		return len(waiting) == 0
	})
	for i := 0; i < len(waiting) && err == nil; i++ {
		n.lose(waiting[i], n.unresponsive(waiting[i]), false)
		err = context.Cause(n.ctx)
	}
	return err
}
