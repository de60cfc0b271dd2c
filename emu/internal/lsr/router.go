// Package lsr is one label switching router: a data plane, fault detectors and
// RSVP-TE in a single event loop, and the protocol that the controller speaks to it.
package lsr

import (
	"errors"
	"io"
	"math/rand/v2"
	"net/netip"
	"slices"
	"time"

	"mplslab/bfd"
	"mplslab/dataplane"
	"mplslab/emu/internal/hello"
	"mplslab/emu/internal/lspbfd"
	"mplslab/emu/internal/msglog"
	"mplslab/rsvp"
	"mplslab/rsvp/wire"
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
	users   users
	carrier *carrierWatch // nil if carrier is ignored
	waiter  *waiter
	garbage *collector

	plane   *dataplane.Plane
	speaker *rsvp.Speaker
	links   []link          // by port
	monitor *lspbfd.Monitor // nil without end-to-end BFD
	domain  *domain         // nil unless it is an autonomous system

	journal
	inspector
	scratch   []byte
	helloIn   wire.Layer
	discarded discardLog

	tasks     taskQueue
	bulk      time.Duration // as configured, until set-up is over
	signalled bool          // in the last round
	pace      pace
	// lastCause is the latest input that RSVP has acted on. What it sends starts its link's delay then.
	lastCause  time.Time
	messageDue time.Time // when the last that it sent, with no backlog, has crossed its link
	flooded    bool      // the last round left frames in the socket
	pulse      time.Duration
}

// SummariseFrom is how many sessions a router has before it uses summary refresh.
// With fewer, refreshes cost nothing, and a capture shows them as Path and Resv.
const SummariseFrom = 100

// labelBlock sets the routers' labels apart, so that a capture is easy to read
// and a missed swap cannot go unnoticed.
const labelBlock = 1000

// firstLabel is far from that of the router's last life, whose labels its neighbours may still send.
func firstLabel(cfg Config) dataplane.Label {
	const blocksEachLife = 383
	return labelBlock * dataplane.Label(1+(uint64(cfg.Node)+blocksEachLife*cfg.Incarnation)%labelBlock)
}

func newRouter(cfg Config, ctl *control) (*router, error) {
	if d := cfg.Detection; d.Hello && cfg.HelloInterval <= 0 || (d.LSPBFD || cfg.Detours) && (cfg.LSPBFD.Interval <= 0 || cfg.Routers <= 0) {
		return nil, errors.New("the configuration chooses a detector and lacks its settings")
	}
	r := &router{cfg: cfg, control: ctl, garbage: newCollector(), bulk: cfg.Bulk, pace: pace{aim: cfg.Punctuality}, journal: newJournal(cfg.Node)}
	// The odd multiplier keeps one router's incarnations clear of the other routers'.
	random := rand.New(rand.NewPCG(cfg.Seed, cfg.Incarnation*0x9e3779b97f4a7c15+uint64(cfg.Node)))
	pool := returnPool(cfg.Node, cfg.Routers)
	plane := dataplane.Config{Addresses: []netip.Addr{RouterID(cfg.Node)}, Accept: pool}
	if cfg.Domain == nil { // a flow that is split changes its route with every packet
		plane.OnRoute = r.noteRoute
	}
	speaker := rsvp.Config{
		RouterID: RouterID(cfg.Node), RouterOf: r.routerOf, Timers: cfg.RSVP, Model: cfg.Model, PopAtEgress: cfg.PopAtEgress,
		FirstLabel: firstLabel(cfg), Now: dataplane.Now, Random: random,
		ReturnAddresses: pool, Apart: r.apart, SummariseFrom: SummariseFrom,
	}
	var ifindex []int
	for _, p := range cfg.Ports {
		ifindex = append(ifindex, p.Ifindex)
		plane.Addresses = append(plane.Addresses, Source(p.Arc))
		plane.Links = append(plane.Links, dataplane.Link{
			ID: uint16(p.Arc), Delay: p.Delay, MTU: p.MTU, Wire: p.Wire, LocalMAC: sourceMAC(p.Arc), RemoteMAC: sourceMAC(p.Arc.Reverse()),
		})
		speaker.Interfaces = append(speaker.Interfaces, rsvp.Interface{
			Local: Source(p.Arc), Remote: Source(p.Arc.Reverse()), Capacity: p.Capacity,
		})
		l := link{Port: p}
		if cfg.Detection.BFD {
			l.session = bfd.NewSession(dataplane.Now(), p.BFD, uint32(p.Arc)+1, random)
		}
		if cfg.Detection.Hello {
			l.hello = hello.NewSession(dataplane.Now(), cfg.HelloInterval, random)
		}
		r.facePeer(&l, &plane, &speaker)
		r.links = append(r.links, l)
	}
	hosts := cfg.Edge.addTo(&plane)
	table := dataplane.NewTable(len(plane.Links))
	r.plane, r.speaker = dataplane.New(plane, table), rsvp.NewSpeaker(speaker, table)
	r.inspector = r.newInspector(table)
	if cfg.Detection.LSPBFD || cfg.Detours {
		r.monitor = r.newMonitor(table, random)
	}
	if cfg.Domain != nil {
		if err := r.becomeDomain(table); err != nil {
			return nil, err
		}
	}

	// The descriptors last as long as the process.
	var err error
	if r.socket, err = dataplane.OpenSocket(slices.Concat(ifindex, hosts)); err != nil {
		return nil, err
	}
	if err = r.openUsers(); err != nil {
		return nil, err
	}
	if cfg.Detection.Carrier {
		if r.carrier, err = watchCarrier(ifindex, r.setCarrier); err != nil {
			return nil, err
		}
	}
	if cfg.Trace {
		if r.messages, err = msglog.New(); err != nil {
			return nil, err
		}
	}
	return r, r.openWaiter()
}

func (r *router) routerOf(addr netip.Addr) netip.Addr {
	if arc, ok := ArcFrom(addr); ok && int(arc) < len(r.cfg.Senders) {
		return RouterID(r.cfg.Senders[arc])
	}
	if node, ok := poolOwner(addr, r.cfg.Routers); ok {
		return RouterID(node)
	}
	return addr
}

func (r *router) isBypass(tunnelID uint16) bool { return int(tunnelID) > r.cfg.LSPs }

// obey carries out a command, but for its requests, which the end of the round answers.
func (r *router) obey(c *Command) {
	now := dataplane.Now()
	for i := range c.Remove {
		r.tasks.push(task{at: now, remove: &c.Remove[i]})
	}
	for i := range c.Signal {
		r.tasks.push(task{at: now, tunnel: &c.Signal[i]})
	}
	if c.Answer != nil {
		r.owe(c.Sent)
		r.tasks.push(task{at: now, answer: c.Answer})
	}
	for i := range r.links {
		if timers, ok := c.BFD[r.links[i].Arc]; ok && r.links[i].session != nil {
			r.links[i].session.SetTimers(now, timers)
		}
	}
	if r.plane.StartFlows(now, c.Probe); c.Silence {
		r.plane.StopFlows()
	}
	if c.Load != nil {
		r.plane.SetLoads(now, c.Load)
	}
	if c.Steering != nil {
		r.steer(now, c.Steering)
	}
	if c.Pulse != nil {
		r.pulse = c.Pulse.Every
	}
	if c.Punctuality > 0 {
		r.pace.aim, r.garbage.factor, r.bulk = c.Punctuality, trialFactor, 0
	}
	if c.Inquiry != nil {
		r.inquiry = c.Inquiry
	}
	r.wantCensus = r.wantCensus || c.Census
	r.wantDetail = r.wantDetail || c.Census && c.Detail
	r.wantCollection = r.wantCollection || c.Census && c.Collect
	r.wantLog = r.wantLog || c.Log
}

// census returns nil while a collection that is wanted has not ended.
func (r *router) census() *Census {
	var heap uint64
	if done := false; r.wantCollection {
		if heap, done = r.garbage.measure(); !done {
			return nil
		}
	}
	c := &Census{Census: r.speaker.Census(), Peers: r.readyPeers(), HeapBytes: heap, Garbage: r.garbage.untidy()}
	if r.domain != nil { // RSVP has heard of none of its links
		c.Unsettled, c.Domain = 0, r.domainCensus()
	}
	if c.Unsettled += r.tasks.count; r.garbage.running.Load() {
		c.Unsettled++
	}
	if r.monitor != nil {
		_, unsettled := r.monitor.Census()
		c.Unsettled += unsettled
	}
	for _, l := range r.links {
		if r.cfg.Detection.BFD {
			c.Sessions = append(c.Sessions, l.sessionState())
		}
	}
	if r.wantDetail {
		c.Blocks = map[int]int{}
		for session, blocks := range r.speaker.StateBlocks() {
			c.Blocks[r.lspOf(session)] += blocks
		}
	}
	return c
}
