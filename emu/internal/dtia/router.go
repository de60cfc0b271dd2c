package dtia

import (
	"cmp"
	"math"
	"time"

	"github.com/google/gopacket/layers"

	"mplslab/controlplane/bandwidth"
	"mplslab/controlplane/topology"
	"mplslab/dataplane"
	"mplslab/emu/internal/dtia/wire"
	"mplslab/emu/internal/event"
)

// Port is the UDP port of the datagrams that are for [Router.Receive].
const Port = wire.Port

// Link is what a port leads to.
type Link struct {
	Arc  topology.Arc   // leaves this AS
	Rate bandwidth.Rate // each way; a link with none is never overloaded
}

// Config describes one AS.
type Config struct {
	Settings
	Network *Network
	Self    topology.NodeID
	Links   []Link // by port
	// Restarted has each link down until LinkUp, and the neighbours asked what
	// else is down. Otherwise the whole map is taken to be up.
	Restarted bool
	// OnEvent, if set, is told of each event as it is logged. It must not call the Router or its Plane.
	OnEvent func(Event)
}

// Router is one AS. It sends by its Plane, which the caller feeds and empties.
// It is not safe for concurrent use.
type Router struct {
	Config
	plane *dataplane.Plane
	table *dataplane.Table
	now   time.Time
	log   Log

	neighbours []neighbour // by port
	ports      map[topology.Arc]dataplane.Port
	reports    map[topology.Arc]report
	moreToTell bool   // the last call left notices unsent
	serial     uint64 // of its last report or request

	view
	trial        Trial
	destinations []*destination
	meter        meter
	requests     requests
	scratch      []byte
}

// New returns an AS with no routes yet. The plane's first address must be the
// AS's own, and the ID of each of its links the arc.
func New(now time.Time, cfg Config, plane *dataplane.Plane, table *dataplane.Table) *Router {
	r := &Router{
		Config: cfg, plane: plane, table: table, now: now, log: Log{AS: cfg.Self},
		ports: map[topology.Arc]dataplane.Port{}, reports: map[topology.Arc]report{},
	}
	for port, l := range cfg.Links {
		r.ports[l.Arc] = dataplane.Port(port)
		r.neighbours = append(r.neighbours, newNeighbour(l, dataplane.Port(port), cfg.Restarted))
		if cfg.Restarted {
			r.reports[l.Arc] = report{r.nextSerial(), true}
		}
	}
	r.redraw()
	table.SetLabel(labelOf(cfg.Self), dataplane.Entry{Local: true})
	plane.SetMeter(r.observe)
	return r
}

// nextSerial starts from the clock, so that a restarted AS outbids its last life.
func (r *Router) nextSerial() uint64 {
	r.serial = max(r.serial+1, uint64(max(0, r.now.UnixNano())))
	return r.serial
}

// Reset ends the flows, forgets the log and all that traffic engineering has done,
// and sets up the routes of a trial. What the AS knows of failures stays.
func (r *Router) Reset(now time.Time, t Trial) {
	r.now = now
	r.Drain()
	for _, d := range r.destinations {
		if d.node != r.Self { // whose label is for good
			r.table.DeleteLabel(labelOf(d.node))
		}
	}
	r.trial, r.destinations, r.agenda, r.requests = t, nil, nil, requests{}
	r.meter = r.newMeter()
	clear(r.routes)
	for _, f := range t.Flows {
		if r.destination(f.To) == nil {
			r.addDestination(f.To)
		}
	}
	r.work()
}

// Start has the first window begin, and this AS's flows count their starts, at
// a time that is the same for every AS and should not be past.
func (r *Router) Start(now, at time.Time) {
	r.Resume(now, at)
	var flows []dataplane.Flow
	for _, f := range r.trial.Flows {
		if f.From != r.Self {
			continue
		}
		count := math.MaxInt32
		if r.trial.Duration > 0 {
			count = int(max(0, r.trial.Duration-f.Start+f.Interval()-1) / f.Interval())
		}
		flows = append(flows, dataplane.Flow{
			ID: f.ID, Label: labelOf(f.To), Egress: r.Network.address(f.To), Size: f.Size, Interval: f.Interval(), Offset: f.Start, Count: count,
		})
	}
	r.plane.StartFlows(at, flows)
}

// Resume is Start for an AS that has restarted during a trial: it sends no flow.
func (r *Router) Resume(now, at time.Time) {
	r.now = now
	for len(r.agenda) > 0 {
		r.work()
	}
	r.meter, r.requests.made = r.newMeter(), nil // both count in windows
	r.meter.running, r.meter.start, r.log.Start = true, at, event.At(at)
}

// Stop ends this AS's flows. It goes on forwarding and metering.
func (r *Router) Stop() { r.plane.StopFlows() }

// Drain ends the flows, the metering and with it traffic engineering, and returns
// and forgets the log. Its last window may be a part of one.
func (r *Router) Drain() Log {
	r.logLoads()
	r.logOffers()
	r.meter.running, r.meter.fresh = false, false
	log := r.log
	log.Flows, r.log = r.plane.FlowLogs(), Log{AS: r.Self}
	return log
}

// Tick does what is due. The Plane should have been given every frame that
// arrived before now, or that frame counts in a later window than its own.
func (r *Router) Tick(now time.Time) {
	r.now = now
	for i := range r.neighbours {
		r.runLinkTimer(&r.neighbours[i])
	}
	if r.closeWindows(now); r.meter.fresh {
		r.meter.fresh = false
		r.engineer()
	}
	r.work()
}

// Deadline returns when Tick next has work, or the zero time. A frame may bring it forward.
func (r *Router) Deadline() time.Time {
	if len(r.agenda) > 0 || r.moreToTell {
		return r.now
	}
	first := r.windowDeadline()
	for i := range r.neighbours {
		first = earlier(earlier(first, r.neighbours[i].timer), r.neighbours[i].resendAt)
	}
	return first
}

func earlier(a, b time.Time) time.Time {
	if a.IsZero() || !b.IsZero() && b.Before(a) {
		return b
	}
	return a
}

// Settled reports whether the routes are up to date, no link's timer runs, and
// every neighbour that can be reached has acknowledged its notices.
func (r *Router) Settled() bool {
	for i := range r.neighbours {
		if n := &r.neighbours[i]; !n.timer.IsZero() || !n.resendAt.IsZero() {
			return false
		}
	}
	return len(r.agenda) == 0 && !r.moreToTell
}

// The reasons for a discard, besides those of the codec.
const (
	errOtherMap  wire.Error = "DTIA message is for another map"
	errStranger  wire.Error = "DTIA message is not from the neighbour"
	errUnknown   wire.Error = "DTIA message names an AS or a link that is not on the map"
	errOtherRun  wire.Error = "DTIA request is for an algorithm or a destination that is not in use"
	errOutdated  wire.Error = "DTIA request is older than any that is remembered"
	errNoWay     wire.Error = "DTIA request has no way to the AS that it is for"
	errWrongPort wire.Error = "DTIA message on a port that leads to no AS"
)

// Receive handles a datagram for Port.
func (r *Router) Receive(now time.Time, port dataplane.Port, d dataplane.Datagram) {
	r.now = now
	r.discard(r.receive(port, d))
	r.work()
}

func (r *Router) receive(port dataplane.Port, d dataplane.Datagram) error {
	if int(port) >= len(r.neighbours) {
		return errWrongPort
	}
	from := &r.neighbours[port]
	switch m, err := wire.Parse(d.Payload); {
	case err != nil:
		return err
	case d.Src != r.Network.address(r.Network.graph.To(from.Arc)):
		return errStranger
	case m.Map != r.Network.version:
		return errOtherMap
	case m.Type == wire.Notice:
		return r.receiveNotice(from, m)
	case m.Type == wire.Ack:
		return r.receiveAck(from, m)
	default:
		return r.receiveRequest(from, m)
	}
}

func (r *Router) discard(why error) {
	if why == nil {
		return
	}
	if r.log.Discards == nil {
		r.log.Discards = map[string]int{}
	}
	r.log.Discards[why.Error()]++
}

// send counts a message, unless the link is known to be down.
func (r *Router) send(to *neighbour, m wire.Message, count *int) {
	const networkControl, ttl = 48, 1 // DSCP CS6; each message is for a neighbour
	if !to.alive {
		return
	}
	*count++
	switch count {
	case &r.log.Messages.Requests:
		r.emit(Event{Kind: RequestSent, Arc: to.Arc})
	case &r.log.Messages.Resets:
		r.emit(Event{Kind: ResetSent, Arc: to.Arc})
	}
	m.Map = r.Network.version
	r.scratch = m.Append(r.scratch[:0])
	r.plane.Send(r.now, to.port, dataplane.Datagram{
		Src: r.Network.address(r.Self), Dst: r.Network.address(r.Network.graph.To(to.Arc)),
		Protocol: uint8(layers.IPProtocolUDP), TTL: ttl, DSCP: networkControl, SrcPort: Port, DstPort: Port, Payload: r.scratch,
	})
}

func (r *Router) emit(e Event) {
	e.At = cmp.Or(e.At, event.At(r.now))
	if r.log.Events = append(r.log.Events, e); r.OnEvent != nil {
		r.OnEvent(e)
	}
}
