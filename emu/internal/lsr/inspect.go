package lsr

import (
	"iter"
	"time"

	"mplslab/bfd"
	"mplslab/dataplane"
	"mplslab/emu/internal/dtia"
	"mplslab/emu/internal/event"
	"mplslab/emu/internal/lspbfd"
	"mplslab/emu/internal/lspping"
	"mplslab/rsvp"
)

// Inquiry is an operator's question. A router answers with one Finding, unless
// another inquiry overtakes it. It sets exactly one of Dump, More and Echo.
type Inquiry struct {
	Serial uint32 // is repeated in the finding, which may come when nobody waits for it
	Dump   Topics // starts a dump, and abandons any other
	More   bool   // asks for its next part
	Echo   *Echo
}

// Topics is a set of the parts of a router's state.
type Topics uint8

// The topics.
const (
	TopicPorts Topics = 1 << iota
	TopicCounters
	TopicEntries
	TopicBlocks
	TopicSessions // of BFD over LSPs
	TopicRoutes   // of an autonomous system
)

// Finding is the answer to an inquiry.
type Finding struct {
	Serial uint32
	Dump
	More bool // the dump has another part
	Sent *EchoSent
}

// Dump is some or all of a router's state.
type Dump struct {
	At       event.Instant
	Ports    []PortState
	Counters *Counters
	Labels   []Keyed[dataplane.Label]
	Tunnels  []Keyed[dataplane.Tunnel]
	Blocks   []rsvp.Block
	Sessions []lspbfd.Status
	Routes   []dtia.Route
}

// Keyed is an entry of the forwarding table.
type Keyed[K comparable] struct {
	Key K
	dataplane.EntryState
}

// PortState is a link as the router sees it.
type PortState struct {
	Port
	Fault   string // which detector holds it down, if any
	Waiting bool   // for hold-off or wait-to-restore to end
	Usage   rsvp.PortUsage
	Session *bfd.Status
}

// Add appends the next part.
func (d *Dump) Add(part *Dump) {
	d.At, d.Ports = part.At, append(d.Ports, part.Ports...)
	d.Labels, d.Tunnels = append(d.Labels, part.Labels...), append(d.Tunnels, part.Tunnels...)
	d.Blocks, d.Sessions = append(d.Blocks, part.Blocks...), append(d.Sessions, part.Sessions...)
	if d.Routes = append(d.Routes, part.Routes...); part.Counters != nil {
		d.Counters = part.Counters
	}
}

// partSize bounds the items in one part of a dump, so that gathering and encoding
// them takes about a slice of RSVP's work. The controller asks for each part, which
// lets the router do all else in between.
const partSize = 48

// inspector is what a router keeps for its operator.
type inspector struct {
	table   *dataplane.Table
	totals  Counters
	inquiry *Inquiry

	part Dump // its slices are used again, to spare the collector
	step func() (int, bool)
	stop func()

	responder lspping.Router
	wallLead  time.Duration
}

func (r *router) newInspector(table *dataplane.Table) inspector {
	return inspector{
		table: table, totals: newCounters(), wallLead: time.Since(dataplane.Now()), stop: func() {},
		responder: lspping.Router{ID: RouterID(r.cfg.Node), Label: table.Label, Binding: r.speaker.Binding, Neighbour: r.neighbour, MTU: r.mtu},
	}
}

// inquire answers the inquiry that waits, if there is one.
func (r *router) inquire() (err error) {
	q := r.inquiry
	if q == nil {
		return nil
	}
	r.inquiry, r.pending.Finding = nil, &Finding{Serial: q.Serial}
	if q.Echo != nil {
		r.pending.Finding.Sent = r.sendEcho(q.Echo)
		return nil
	}
	p := &r.part
	*p = Dump{At: event.Now(), Labels: p.Labels[:0], Tunnels: p.Tunnels[:0], Blocks: p.Blocks[:0], Sessions: p.Sessions[:0]}
	if !q.More {
		r.stop()
		r.step, r.stop = iter.Pull(r.gather(q.Dump))
	}
	if q.Dump&TopicPorts != 0 {
		p.Ports = r.portStates()
	}
	if q.Dump&TopicRoutes != 0 && r.domain != nil {
		p.Routes = r.domain.Routes()
	}
	if q.Dump&TopicCounters != 0 {
		p.Counters, err = r.counters()
	}
	more := r.step != nil
	for size, added := 0, 0; more && size < partSize; size += added {
		added, more = r.step()
	}
	r.pending.Finding.Dump, r.pending.Finding.More = *p, more
	return err
}

// gather adds the state to the present part, and yields after each piece how many items that had.
func (r *router) gather(topics Topics) iter.Seq[int] {
	p := &r.part
	return func(yield func(int) bool) {
		if topics&TopicEntries != 0 &&
			(!gatherEntries(r.table.Labels(), &p.Labels, yield) || !gatherEntries(r.table.Tunnels(), &p.Tunnels, yield)) {
			return
		}
		if topics&TopicBlocks != 0 {
			for blocks := range r.speaker.Blocks() {
				const weight = 3 // a block is the work of so many entries
				if p.Blocks = append(p.Blocks, blocks...); !yield(1 + weight*len(blocks)) {
					return
				}
			}
		}
		if topics&TopicSessions != 0 && r.monitor != nil {
			for s := range r.monitor.Sessions() {
				if p.Sessions = append(p.Sessions, s); !yield(2) {
					return
				}
			}
		}
	}
}

func gatherEntries[K comparable](entries iter.Seq2[K, dataplane.EntryState], into *[]Keyed[K], yield func(int) bool) bool {
	for key, e := range entries {
		if *into = append(*into, Keyed[K]{key, e}); !yield(1) {
			return false
		}
	}
	return true
}

func (r *router) portStates() (states []PortState) {
	for port := range r.links {
		l := &r.links[port]
		s := PortState{Port: l.Port, Fault: l.fault()}
		s.Usage, s.Waiting = r.speaker.PortState(dataplane.Port(port))
		if r.domain != nil {
			s.Waiting = l.waiting
		}
		if l.session != nil {
			s.Session = new(l.session.Status())
		}
		states = append(states, s)
	}
	return states
}
