package lsr

import (
	"cmp"
	"time"

	"github.com/google/gopacket"
	"github.com/google/gopacket/layers"

	"mplslab/bfd"
	"mplslab/dataplane"
	"mplslab/emu/internal/hello"
	"mplslab/emu/internal/msglog"
	"mplslab/rsvp/wire"
)

// A link is usable while every detector that runs on it says so: carrier, BFD
// and RSVP Hello. These are the only ways in which a router learns of a fault
// on its own links.

// link is a port's fault detection. A detector that was not chosen is nil.
type link struct {
	Port
	session   *bfd.Session
	hello     *hello.Session
	noCarrier bool
	peer      *peer // nil unless the neighbour is external

	usable  bool   // as RSVP, or DTIA, was last told
	cause   string // how its last fault was detected
	waiting bool   // DTIA's hold-off or wait to restore runs
}

const (
	networkControl = 48 // DSCP CS6

	dropUnchosen = "packet for a detector that is not in use"
	dropBadHello = "RSVP Hello has no HELLO object, or is not from the neighbour"
)

func (r *router) receiveBFD(f dataplane.Frame, d dataplane.Datagram) {
	session := r.links[f.Port].session
	if session == nil {
		r.drop(dropUnchosen, 1)
		return
	}
	r.noteMessage(msglog.LinkBFD, received, f.At, f.Port, d.Payload)
	p, err := bfd.Parse(d.Payload)
	if err == nil {
		err = session.Receive(f.At, p, d.TTL)
	}
	r.discard(err)
	r.review(f.Port)
}

// isHello looks at an RSVP message's type alone. A Hello cannot wait its turn
// behind the other messages, or a burst of them would pass for a fault.
func isHello(message []byte) bool { return len(message) > 1 && wire.Type(message[1]) == wire.HelloType }

func (r *router) receiveHello(f dataplane.Frame, d dataplane.Datagram) {
	l := &r.links[f.Port]
	if l.hello == nil {
		r.drop(dropUnchosen, 1)
		return
	}
	switch err := r.helloIn.DecodeFromBytes(d.Payload, gopacket.NilDecodeFeedback); {
	case err != nil:
		r.discard(err)
	case r.helloIn.Hello == nil || d.Src != Source(l.Arc.Reverse()):
		r.drop(dropBadHello, 1)
	default:
		l.hello.Receive(f.At, *r.helloIn.Hello)
		r.review(f.Port)
	}
}

func (r *router) expireLinks(now time.Time) {
	for port := range r.links {
		l := &r.links[port]
		if l.session != nil {
			l.session.Expire(now)
		}
		if l.hello != nil {
			l.hello.Expire(now)
		}
		r.review(dataplane.Port(port))
	}
}

func (r *router) setCarrier(port dataplane.Port, present bool) {
	l := &r.links[port]
	l.noCarrier = !present
	if l.session != nil {
		l.session.SetPathDown(dataplane.Now(), !present)
	}
	r.review(port)
}

// review tells RSVP, or DTIA, if a link has changed.
func (r *router) review(port dataplane.Port) {
	l := &r.links[port]
	fault := l.fault()
	usable := fault == ""
	if usable == l.usable {
		return
	}
	switch l.cause = cmp.Or(fault, l.cause); {
	case r.domain != nil && usable:
		r.domain.LinkUp(dataplane.Now(), port)
	case r.domain != nil:
		r.domain.LinkDown(dataplane.Now(), port)
	case usable:
		r.speaker.LinkUp(port)
	default:
		r.speaker.LinkDown(port)
	}
	l.usable, r.lastCause = usable, dataplane.Now()
}

// fault says which detector holds the link down, or is empty.
func (l *link) fault() string {
	bfdDown := l.session != nil && l.session.State() != bfd.Up
	switch {
	case l.noCarrier:
		return "loss of carrier"
	case bfdDown && l.session.Diagnostic() == bfd.DetectionExpired:
		return "BFD detection time expired"
	case bfdDown:
		return "BFD neighbour signalled down"
	case l.hello != nil && !l.hello.Up():
		return string(l.hello.Loss())
	}
	return ""
}

func (l *link) deadline() time.Time {
	var first time.Time
	if l.session != nil {
		first = l.session.Deadline()
	}
	if l.hello != nil {
		first = earlier(first, l.hello.Deadline())
	}
	if l.peer != nil {
		first = earlier(first, l.peer.inlet.Deadline())
	}
	return first
}

// sendKeepalives sends the BFD packets and Hellos that are due on the links.
func (r *router) sendKeepalives() {
	now := dataplane.Now()
	for port := range r.links {
		if r.links[port].session != nil {
			r.sendBFD(now, dataplane.Port(port))
		}
		if r.links[port].hello != nil {
			r.sendHellos(now, dataplane.Port(port))
		}
	}
}

func (r *router) sendBFD(now time.Time, port dataplane.Port) {
	l := &r.links[port]
	for p, ok := l.session.Transmit(now); ok; p, ok = l.session.Transmit(now) {
		r.scratch = p.Append(r.scratch[:0])
		r.noteMessage(msglog.LinkBFD, sent, now, port, r.scratch)
		r.plane.Send(now, port, dataplane.Datagram{
			Src: Source(l.Arc), Dst: Source(l.Arc.Reverse()), Protocol: uint8(layers.IPProtocolUDP),
			TTL: bfd.TTL, DSCP: networkControl, SrcPort: bfd.MinSourcePort + uint16(port), DstPort: bfd.Port,
			Payload: r.scratch,
		})
	}
}

func (r *router) sendHellos(now time.Time, port dataplane.Port) {
	l := &r.links[port]
	for h, ok := l.hello.Transmit(now); ok; h, ok = l.hello.Transmit(now) {
		m := wire.Message{Type: wire.HelloType, SendTTL: hello.TTL, Hello: new(h)}
		r.scratch = m.Append(r.scratch[:0])
		r.totals.MessagesSent.count(r.scratch)
		r.plane.Send(now, port, dataplane.Datagram{
			Src: Source(l.Arc), Dst: Source(l.Arc.Reverse()), Protocol: wire.Protocol,
			TTL: hello.TTL, DSCP: networkControl, Payload: r.scratch,
		})
	}
}
