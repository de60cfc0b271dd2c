// Package lsr is one label switching router: a data plane, BFD and RSVP-TE in
// a single event loop, and the protocol that the controller speaks to it.
package lsr

import (
	"errors"
	"io"
	"math/rand/v2"
	"net/netip"
	"runtime/debug"
	"time"

	"mplslab/bfd"
	"mplslab/controlplane/topology"
	"mplslab/dataplane"
	"mplslab/emu/internal/event"
	"mplslab/rsvp"
)

// Environment is what a router's process needs from the Go runtime: no signals
// to preempt it as it waits.
var Environment = []string{"GODEBUG=asyncpreemptoff=1"}

// Serve is a router's life. It returns nil when the control socket closes.
func Serve(controlFd int) error {
	if err := serve(controlFd); !errors.Is(err, io.EOF) {
		return err
	}
	return nil
}

func serve(controlFd int) error {
	debug.SetGCPercent(gcPercent)
	ctl, err := newControl(controlFd)
	if err != nil {
		return err
	}
	first, err := ctl.await()
	if err != nil {
		return err
	}
	if first.Configure == nil {
		return errors.New("the first command holds no configuration")
	}
	r, err := newRouter(*first.Configure, ctl)
	if err != nil {
		return err
	}
	return r.run()
}

type router struct {
	cfg     Config
	control *control
	socket  *dataplane.Socket
	carrier *carrierWatch
	waiter  *waiter

	plane   *dataplane.Plane
	speaker *rsvp.Speaker
	links   []link // by port

	journal
	backlog []rsvp.Tunnel // still to be signalled
	scratch []byte
	// otherCause is whether RSVP may, in this round, act on a link or a timer and not only on messages.
	otherCause bool
}

// link is a port's fault detection.
type link struct {
	Port
	session *bfd.Session
	carrier bool
	usable  bool // as RSVP was last told
}

// labelBlock sets the routers' labels apart, so that a capture is easy to read
// and a missed swap cannot go unnoticed.
const labelBlock = 1000

func newRouter(cfg Config, ctl *control) (*router, error) {
	r := &router{cfg: cfg, control: ctl, journal: newJournal(cfg.Node)}
	random := rand.New(rand.NewPCG(cfg.Seed, uint64(cfg.Node)))
	plane := dataplane.Config{Addresses: []netip.Addr{RouterID(cfg.Node)}, OnRoute: r.noteRoute}
	speaker := rsvp.Config{
		RouterID: RouterID(cfg.Node), RouterOf: r.routerOf, Timers: cfg.RSVP, PopAtEgress: cfg.PopAtEgress,
		FirstLabel: labelBlock * dataplane.Label(1+cfg.Node%labelBlock), Now: dataplane.Now, Random: random,
	}
	var ifindex []int
	for _, p := range cfg.Ports {
		ifindex = append(ifindex, p.Ifindex)
		plane.Addresses = append(plane.Addresses, Source(p.Arc))
		plane.Links = append(plane.Links, dataplane.Link{
			ID: uint16(p.Arc), Delay: p.Delay, LocalMAC: sourceMAC(p.Arc), RemoteMAC: sourceMAC(p.Arc.Reverse()),
		})
		speaker.Interfaces = append(speaker.Interfaces, rsvp.Interface{
			Local: Source(p.Arc), Remote: Source(p.Arc.Reverse()), Capacity: WireRate(p.Capacity),
		})
		r.links = append(r.links, link{
			Port: p, carrier: true, session: bfd.NewSession(dataplane.Now(), p.BFD, uint32(p.Arc)+1, random),
		})
	}
	table := dataplane.NewTable(len(cfg.Ports))
	r.plane, r.speaker = dataplane.New(plane, table), rsvp.NewSpeaker(speaker, table)

	// The descriptors last as long as the process.
	var err error
	if r.socket, err = dataplane.OpenSocket(ifindex); err != nil {
		return nil, err
	}
	if r.carrier, err = watchCarrier(ifindex, r.setCarrier); err != nil {
		return nil, err
	}
	r.waiter, err = newWaiter()
	return r, err
}

func (r *router) routerOf(addr netip.Addr) netip.Addr {
	if arc, ok := ArcFrom(addr); ok && int(arc) < len(r.cfg.Senders) {
		return RouterID(r.cfg.Senders[arc])
	}
	return addr
}

// obey carries out a command, but for its requests, which the end of the round answers.
func (r *router) obey(c *Command) {
	now := dataplane.Now()
	r.backlog = append(r.backlog, c.Signal...)
	if c.Answer != nil {
		r.owe(c.Sent)
		r.speaker.Answer(c.Answer.Query, c.Answer.Route)
	}
	for i := range r.links {
		if timers, ok := c.BFD[r.links[i].Arc]; ok {
			r.links[i].session.SetTimers(now, timers)
		}
	}
	if len(c.Probe) > 0 || c.Silence {
		r.plane.SetFlows(now, c.Probe)
	}
	r.wantCensus = r.wantCensus || c.Census
	r.wantLog = r.wantLog || c.Log
}

// signalSlice bounds the LSPs that one round starts.
const signalSlice = 4

func (r *router) signal() {
	n := min(len(r.backlog), signalSlice)
	for _, t := range r.backlog[:n] {
		r.speaker.Signal(t)
	}
	r.backlog = r.backlog[n:]
}

// drainSpeaker sends what RSVP has for the neighbours, as of the given time,
// and notes what it has for the controller.
func (r *router) drainSpeaker(departure time.Time) {
	out, now := r.speaker.Drain(), dataplane.Now()
	for _, p := range out.Packets {
		r.plane.Send(departure, p.Port, p.Datagram)
	}
	for _, happened := range out.Events {
		e := event.New(event.At(happened.At), event.Kind(happened.Kind), r.cfg.Node)
		if happened.Session.Egress.IsValid() {
			e.LSP = LSPOf(happened.Session.TunnelID)
		} else {
			e.Arc = r.links[happened.Port].Arc
		}
		switch {
		case happened.Error != nil:
			e.Detail = happened.Error.String()
			if arc, ok := ArcFrom(happened.Error.Node); ok {
				e.Route = topology.Path{arc}
			}
		case e.Kind == event.FaultDetected:
			e.Detail = r.links[happened.Port].cause()
		}
		r.note(e)
	}
	for _, q := range out.Queries {
		r.pending.Queries = append(r.pending.Queries, Query{q, event.At(now)})
	}
}

func (r *router) census() *Census {
	c := &Census{Census: r.speaker.Census()}
	c.Unsettled += len(r.backlog)
	for _, l := range r.links {
		c.Sessions = append(c.Sessions, Session{l.session.State(), l.session.TransmitInterval(), l.session.DetectionTime()})
	}
	return c
}
