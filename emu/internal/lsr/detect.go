package lsr

import (
	"time"

	"github.com/google/gopacket/layers"

	"mplslab/bfd"
	"mplslab/dataplane"
)

// A link is usable while it has carrier and its BFD session is up. These are
// the only ways in which a router learns of a fault on its own links.

const networkControl = 48 // DSCP CS6

func (r *router) receiveBFD(f dataplane.Frame, d dataplane.Datagram) {
	p, err := bfd.Parse(d.Payload)
	if err == nil {
		err = r.links[f.Port].session.Receive(f.At, p, d.TTL)
	}
	if err != nil {
		r.drop(err.Error(), 1)
	}
	r.review(f.Port)
}

func (r *router) expireSessions(now time.Time) {
	for port := range r.links {
		r.links[port].session.Expire(now)
		r.review(dataplane.Port(port))
	}
}

func (r *router) setCarrier(port dataplane.Port, present bool) {
	l := &r.links[port]
	l.carrier = present
	l.session.SetPathDown(dataplane.Now(), !present)
	r.review(port)
}

// review tells RSVP if a link has changed.
func (r *router) review(port dataplane.Port) {
	l := &r.links[port]
	usable := l.session.State() == bfd.Up
	switch {
	case usable == l.usable:
		return
	case usable:
		r.speaker.LinkUp(port)
	default:
		r.speaker.LinkDown(port)
	}
	l.usable, r.lastCause = usable, dataplane.Now()
}

// cause says how the link's fault was detected.
func (l *link) cause() string {
	switch {
	case !l.carrier:
		return "loss of carrier"
	case l.session.Diagnostic() == bfd.DetectionExpired:
		return "BFD detection time expired"
	}
	return "BFD neighbour signalled down"
}

func (r *router) sendBFD() {
	now := dataplane.Now()
	for port := range r.links {
		l := &r.links[port]
		for p, ok := l.session.Transmit(now); ok; p, ok = l.session.Transmit(now) {
			r.scratch = p.Append(r.scratch[:0])
			r.plane.Send(now, dataplane.Port(port), dataplane.Datagram{
				Src: Source(l.Arc), Dst: Source(l.Arc.Reverse()), Protocol: uint8(layers.IPProtocolUDP),
				TTL: bfd.TTL, DSCP: networkControl, SrcPort: bfd.MinSourcePort + uint16(port), DstPort: bfd.Port,
				Payload: r.scratch,
			})
		}
	}
}
