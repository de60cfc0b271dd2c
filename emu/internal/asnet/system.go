package asnet

import (
	"time"

	"github.com/google/gopacket/layers"

	"mplslab/bfd"
	"mplslab/controlplane/topology"
	"mplslab/dataplane"
	"mplslab/emu/internal/dtia"
	"mplslab/emu/internal/lsr"
)

// system is one autonomous system: what a live router's process holds, less its socket.
type system struct {
	node    topology.NodeID
	plane   *dataplane.Plane
	router  *dtia.Router
	ports   []port
	alarms  [timing + 1]alarm
	stopped bool // by a fault
	scratch []byte
}

// port is one end of a link.
type port struct {
	arc     topology.Arc // leaves by it
	owner   *system
	number  dataplane.Port
	session *bfd.Session // nil if the lab has no BFD
	timers  bfd.Timers

	cut       bool // what it sends is lost
	noCarrier bool
	watched   bool // its detectors have come up, so their word counts
	usable    bool // as the router was last told
}

// receive takes in a frame, and reports whether it was a control packet.
func (s *system) receive(now time.Time, f dataplane.Frame) bool {
	d, local := s.plane.Receive(now, f)
	switch p := &s.ports[f.Port]; {
	case local && d.DstPort == dtia.Port:
		s.router.Receive(now, f.Port, d)
	case local && d.DstPort == bfd.Port:
		if packet, err := bfd.Parse(d.Payload); err == nil && p.session.Receive(now, packet, d.TTL) == nil {
			p.review(now)
		}
	}
	return local
}

func (s *system) tick(now time.Time) {
	const networkControl = 48 // DSCP CS6
	for i := range s.ports {
		p := &s.ports[i]
		if p.session == nil {
			continue
		}
		p.session.Expire(now)
		p.review(now)
		for packet, ok := p.session.Transmit(now); ok; packet, ok = p.session.Transmit(now) {
			s.scratch = packet.Append(s.scratch[:0])
			s.plane.Send(now, p.number, dataplane.Datagram{
				Src: lsr.Source(p.arc), Dst: lsr.Source(p.arc.Reverse()), Protocol: uint8(layers.IPProtocolUDP), TTL: bfd.TTL,
				DSCP: networkControl, SrcPort: bfd.MinSourcePort + uint16(i), DstPort: bfd.Port, Payload: s.scratch,
			})
		}
	}
	s.router.Tick(now)
}

// deadline returns when tick next has work, or the zero time.
func (s *system) deadline() time.Time {
	first := s.router.Deadline()
	for i := range s.ports {
		if session := s.ports[i].session; session != nil {
			if at := session.Deadline(); first.IsZero() || !at.IsZero() && at.Before(first) {
				first = at
			}
		}
	}
	return first
}

// starting reports whether a port, if there is one, has a session that is not yet up and on its timers.
func (p *port) starting() bool {
	return p != nil && p.session != nil && (p.session.State() != bfd.Up || p.session.TransmitInterval() != p.timers.Interval ||
		p.session.DetectionTime() != time.Duration(p.timers.Multiplier)*p.timers.Interval)
}

func (p *port) setCarrier(now time.Time, present bool) {
	if p.noCarrier = !present; p.session != nil {
		p.session.SetPathDown(now, !present)
	}
	p.review(now)
}

// review tells the router if its detectors have changed their mind. It hears of its links in no other way.
func (p *port) review(now time.Time) {
	usable := !p.noCarrier && (p.session == nil || p.session.State() == bfd.Up)
	switch {
	case !p.watched || usable == p.usable:
		return
	case usable:
		p.owner.router.LinkUp(now, p.number)
	default:
		p.owner.router.LinkDown(now, p.number)
	}
	p.usable = usable
}
