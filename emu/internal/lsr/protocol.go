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
	"mplslab/emu/internal/event"
	"mplslab/rsvp"
	"mplslab/rsvp/wire"
)

// Config is a router's first command.
type Config struct {
	Node  topology.NodeID
	Ports []Port
	// Senders gives, for every arc of the lab, the router that sends on it.
	Senders     []topology.NodeID
	RSVP        rsvp.Timers
	PopAtEgress bool
	Capture     bool
	Seed        uint64
}

// Port is one of a router's links.
type Port struct {
	Arc      topology.Arc // outward
	Ifindex  int
	Delay    time.Duration
	Capacity bandwidth.Rate
	BFD      bfd.Timers
}

// Command is what the controller tells a router. No command names a fault, and
// none holds a label.
type Command struct {
	Sent event.Instant

	Configure *Config
	Signal    []rsvp.Tunnel
	Answer    *Answer
	BFD       map[topology.Arc]bfd.Timers
	Probe     []dataplane.Flow
	Silence   bool // stop sending probes
	Pulse     *Pulse

	// These are answered by a Report with the field of the same name.
	Census bool
	Log    bool
}

// Pulse has a router wake at least so often, or with zero only for work. A
// notice of carrier has no timestamp, so a router that is paused while one
// waits could not otherwise know that it was late.
type Pulse struct{ Every time.Duration }

// Answer is the reply to a query for a route.
type Answer struct {
	Query rsvp.Query
	Route rsvp.Route
}

// Report is what a router tells the controller.
type Report struct {
	Events  []event.Event
	Queries []Query
	Census  *Census
	Log     *Log
}

// Query is a request for a route.
type Query struct {
	rsvp.Query
	Asked event.Instant
}

// Census is a router's state in figures.
type Census struct {
	rsvp.Census
	Sessions []Session // by port
}

// Session is the state of a BFD session.
type Session struct {
	State                   bfd.State
	Transmit, DetectionTime time.Duration
}

// Log is what a router has noted since it was last asked.
type Log struct {
	Flows     map[dataplane.FlowID]*dataplane.FlowLog
	Lateness  []event.Event
	Overflows int // frames lost for want of room in the host
	Drops     map[string]uint64
	Frames    []Frame
}

// Frame is a captured frame, as it came off an arc.
type Frame struct {
	Arc  topology.Arc
	At   event.Instant
	Data []byte
}

// WireRate converts a bandwidth to RSVP's bytes a second.
func WireRate(r bandwidth.Rate) wire.Rate { return wire.Rate(float64(r) / 8) }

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

// Write stamps and sends a command.
func (w *CommandWriter) Write(c Command) error {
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
