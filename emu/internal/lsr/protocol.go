package lsr

import (
	"bytes"
	"encoding/binary"
	"encoding/gob"
	"io"
	"time"

	"mplslab/bfd"
	"mplslab/controlplane/bandwidth"
	"mplslab/controlplane/topology"
	"mplslab/dataplane"
	"mplslab/emu/internal/dtia"
	"mplslab/emu/internal/event"
	"mplslab/emu/internal/msglog"
	"mplslab/rsvp"
)

// Config is a router's first command.
type Config struct {
	Node  topology.NodeID
	Ports []Port
	Edge  Edge
	// Senders gives, for every arc of the lab, the router that sends on it.
	Senders     []topology.NodeID
	RSVP        rsvp.Timers
	Model       bandwidth.Model
	PopAtEgress bool
	// Prompt has the start of a recovery reported at once. The ledger must have
	// a precomputed route before that route's victims ask for a place.
	Prompt  bool
	Capture bool
	Trace   bool // keep a log of messages
	Seed    uint64
	// Punctuality is the lateness at which the router slows a burst of signalling.
	Punctuality time.Duration
	// Bulk is for the set-up of a large lab. The router then signals for so long at a stretch,
	// and lets messages gather for as long, since to wake for each costs more than to handle it.
	Bulk time.Duration
	// Incarnation differs each time that a router is started, and with it all
	// that the router draws at random: its RSVP epoch and Hello instances.
	Incarnation uint64
	// Routers is how many the lab has. They share out the return addresses.
	Routers int
	// LSPs is how many the lab has. Tunnel IDs above it are bypasses.
	LSPs int
	// Outside is empty in a lab with no external node.
	Outside Outside
	// Domain is nil unless the router is an autonomous system.
	Domain *Domain

	Detection     Detection
	HelloInterval time.Duration
	LSPBFD        bfd.Timers
	// Detours says that a tunnel may have connectivity detours. Those have BFD over LSPs whatever Detection says.
	Detours bool
}

// Detection chooses a router's ways of learning of a fault.
type Detection = struct{ BFD, Carrier, Hello, LSPBFD bool }

// Port is one of a router's links.
type Port struct {
	Arc      topology.Arc // outward
	Ifindex  int
	Delay    time.Duration
	MTU      int
	Capacity bandwidth.Rate
	Wire     dataplane.Wire
	BFD      bfd.Timers
}

// Command is what the controller tells a router. No command names a fault, and
// none holds a label.
type Command struct {
	Sent event.Instant

	Configure   *Config
	Signal      []rsvp.Tunnel
	Remove      []dataplane.Tunnel
	Answer      *Answer
	BFD         map[topology.Arc]bfd.Timers
	Probe       []dataplane.Flow // beside those that are being sent
	Load        []dataplane.Load
	Silence     bool // stop sending probes
	Steering    *Steering
	Pulse       *Pulse
	Inquiry     *Inquiry
	Punctuality time.Duration // if not zero, set-up is over, and this replaces the configuration's

	// These are answered by a Report with the field of the same name.
	Census bool
	Log    bool
	// With Census: Collect has the garbage collected first, and Detail asks also for the figures that are costly to take.
	Collect, Detail bool
}

// Pulse has a router wake at least so often, or with zero only for work. A
// notice of carrier has no timestamp, so a router that is paused while one
// waits could not otherwise know that it was late.
type Pulse struct{ Every time.Duration }

// Answer is the reply to a query.
type Answer struct {
	Query rsvp.Query
	rsvp.Answer
}

// Report is what a router tells the controller.
type Report struct {
	Events  []event.Event
	Queries []Query
	Census  *Census
	Flows   []FlowLog // these belong to the next Log, or to this one
	Log     *Log
	Finding *Finding
	Echoes  []EchoReply
}

// Query is a request for a route.
type Query struct {
	rsvp.Query
	Asked event.Instant
}

// Census is a router's state in figures.
type Census struct {
	rsvp.Census
	Sessions []Session      // by port; nil without link BFD
	Peers    []topology.Arc // the links to external nodes that are ready
	Garbage  bool           // there is enough to collect
	Domain   *DomainCensus

	HeapBytes uint64      // live; only with Command.Collect
	Blocks    map[int]int // RSVP state blocks by LSPOf(tunnel ID), bypasses included; only with Command.Detail
}

// Session is the state of a BFD session.
type Session struct {
	State                   bfd.State
	Transmit, DetectionTime time.Duration
}

// Log is what a router has noted since it was last asked.
type Log struct {
	Lateness  []event.Event // and backlogs
	Overflows int           // frames lost for want of room in the host
	Drops     map[string]uint64
	Discards  []Discards
	Frames    []Frame
	Traced    msglog.Pages
	Domain    *dtia.Log
	// Messages counts the RSVP messages sent, but for Hellos, by LSPOf(tunnel
	// ID). Those of no one session are under event.NoLSP.
	Messages map[int]int
}

// FlowLog is what a router saw of one flow.
type FlowLog struct {
	ID  dataplane.FlowID
	Log *dataplane.FlowLog
}

// Frame is a captured frame, as it came off an arc.
type Frame struct {
	Arc  topology.Arc
	At   event.Instant
	Data []byte
}

// Reports are a plain gob stream. Each command has its length in front, because
// a router cannot block in the middle of one.
const lengthLen = 4

// CommandWriter is the controller's end of the stream of commands.
type CommandWriter struct {
	to      io.Writer
	buf     bytes.Buffer
	encoder *gob.Encoder
}

// NewCommandWriter returns a writer of commands to a router's control socket.
func NewCommandWriter(to io.Writer) *CommandWriter {
	w := &CommandWriter{to: to}
	w.encoder = gob.NewEncoder(&w.buf)
	return w
}

// listPart bounds a command's lists, so that reading one takes about a slice of RSVP's work.
const listPart = 64

// Write stamps and sends a command. The first items of long lists go ahead, in commands of their own.
func (w *CommandWriter) Write(c Command) error {
	for {
		var part Command
		switch {
		case len(c.Remove) > listPart || len(c.Remove) > 0 && len(c.Signal) > listPart:
			count := min(len(c.Remove), listPart)
			part.Remove, c.Remove = c.Remove[:count], c.Remove[count:]
		case len(c.Signal) > listPart:
			part.Signal, c.Signal = c.Signal[:listPart], c.Signal[listPart:]
		case len(c.Probe) > listPart:
			part.Probe, c.Probe = c.Probe[:listPart], c.Probe[listPart:]
		default:
			return w.write(c)
		}
		if err := w.write(part); err != nil {
			return err
		}
	}
}

func (w *CommandWriter) write(c Command) error {
	w.buf.Reset()
	w.buf.Write(make([]byte, lengthLen))
	c.Sent = event.Now()
	if err := w.encoder.Encode(&c); err != nil {
		return err
	}
	binary.BigEndian.PutUint32(w.buf.Bytes(), uint32(w.buf.Len()-lengthLen))
	_, err := w.to.Write(w.buf.Bytes())
	return err
}
