// Package dataplane forwards a router's frames: label operations and TTL as in
// RFC 3032 and the uniform model of RFC 3443, link delay, and probes.
//
// A frame comes from a [Socket] into [Plane.Receive], which parses it. A
// labelled frame is looked up in the [Table] and copied, with its new labels,
// into the delay line of the outgoing port. An IP packet for another router
// follows a host route. Otherwise it ends here: a probe is recorded, and anything
// else is handed to the caller. A host's packets take a way of their own, which
// [Edge] describes. [Plane.Due] takes frames off the delay lines
// when their time has come, for the Socket to send.
//
// Only Socket does I/O. Nothing on a frame's way allocates, except that a log,
// a delay line or the table of ways back grows when it is full.
package dataplane

import (
	"encoding/binary"
	"net/netip"
	"slices"
	"time"

	"github.com/google/gopacket"
	"github.com/google/gopacket/layers"
)

// Config describes a router to its data plane.
type Config struct {
	// Addresses are the router's own. Probes are sent from the first.
	Addresses []netip.Addr
	// Accept holds more addresses of the router's own.
	Accept netip.Prefix
	Links  []Link // by port
	// Neighbours are the ports that lead to another make of router.
	Neighbours []Neighbour
	Edge       Edge
	// OnRoute, if set, is called when a probe arrives by another route than
	// the one before it in its flow, and for a flow's first probe.
	OnRoute func(flow FlowID, route []uint16, at time.Time)
}

// Plane is one router's data plane. It is not safe for concurrent use.
type Plane struct {
	cfg   Config
	table *Table
	lines []delayLine
	drops map[Drop]uint64
	due   []Frame
	prober
	resolver
	edge
	loads    []generator
	meter    func(Passage)
	lastDrop Drop // why enqueue last returned nil

	parser  *gopacket.DecodingLayerParser
	decoded []gopacket.LayerType
	eth     layers.Ethernet
	stack   labelStack
	ip      ipLayer
	udp     layers.UDP
	scratch []byte
}

// New returns a data plane that forwards by the given table.
func New(cfg Config, table *Table) *Plane {
	p := &Plane{cfg: cfg, table: table, drops: map[Drop]uint64{}}
	for _, l := range cfg.Links {
		p.lines = append(p.lines, newDelayLine(l))
	}
	for _, n := range cfg.Neighbours {
		p.addNeighbour(n)
	}
	for _, h := range cfg.Edge.Hosts {
		p.addNeighbour(Neighbour{Port: h.Port, Local: Gateway(h.Address), Remote: h.Address.Addr()})
	}
	p.parser = gopacket.NewDecodingLayerParser(layers.LayerTypeEthernet)
	p.parser.SetDecodingLayerContainer(gopacket.DecodingLayerSparse(nil))
	for _, l := range []gopacket.DecodingLayer{&p.eth, &p.stack, &p.ip, &p.udp} {
		p.parser.AddDecodingLayer(l)
	}
	p.parser.IgnoreUnsupported = true
	return p
}

// packet is a frame's payload on its way out.
type packet struct {
	data         []byte // from the first label that stays, or the IP header
	labelled     bool   // whether data starts with a label
	ttl          uint8  // the outgoing TTL
	trafficClass TrafficClass
	control      service // of a router's own, which goes ahead of every traffic class; otherwise 0
	user         bool    // a host's, or an answer to one
	probeLen     int     // the length of the UDP datagram, if it is a probe
}

// Receive handles one frame. If the frame holds a control packet for this
// router, or an LSP ping that expires here, Receive returns it. It shares the
// frame's memory.
func (p *Plane) Receive(now time.Time, f Frame) (Datagram, bool) {
	if p.loads != nil { // what fell due before the frame came is ahead of it in the queues
		p.sendLoad(now)
	}
	if p.receiveUser(now, f) {
		return Datagram{}, false
	}
	// An error in the payload of a labelled frame is none of a transit router's business.
	err := p.parser.DecodeLayers(f.Data, &p.decoded)
	intact := err == nil && !p.parser.Truncated
	hasIP := intact && slices.Contains(p.decoded, layers.LayerTypeIPv4)
	hasUDP := hasIP && p.decoded[len(p.decoded)-1] == layers.LayerTypeUDP

	if hasUDP {
		p.noteTrail(f.Port)
	}
	labelled := len(p.decoded) > 1 && p.decoded[1] == layers.LayerTypeMPLS
	if labelled {
		if (p.table.rounds != nil || p.meter != nil) && hasIP && p.switchMultipath(now, f.Port, hasUDP) {
			return Datagram{}, false
		}
		switch p.switchLabel(now, hasIP, hasUDP) {
		case passed:
			return Datagram{}, false
		case expired:
			return p.receiveExpired(now, f, hasUDP)
		case unwrapped:
		}
	}
	switch {
	case intact && p.eth.EthernetType == layers.EthernetTypeARP:
		p.receiveARP(now, f.Port, p.eth.Payload)
	case !intact:
		p.drops[DropMalformed]++
	case !hasIP:
		p.drops[DropProtocol]++
	default:
		return p.receiveIP(now, f, labelled, hasUDP)
	}
	return Datagram{}, false
}

// fate is what a packet's labels come to at this router.
type fate uint8

const (
	passed    fate = iota // on, or dropped
	unwrapped             // every label ends here
	expired               // RFC 3032 section 2.4.2
)

// lookUp pops the labels that end here. If another follows, it returns the next
// hop and the packet without that label. The hop is nil if there is none to take.
// With everyCopy, a 1+1 egress does not look at the sequence number.
func (p *Plane) lookUp(data []byte, everyCopy bool) (*NextHop, packet, fate) {
	// The first label's TTL counts, however many are popped (RFC 3443 section 3.4).
	ttl := topEntry(data).ttl()
	for {
		top := topEntry(data)
		data = data[entryLen:]
		entry := p.table.labels[top.label()]
		entry.count()
		local := top.label() == ExplicitNull || entry != nil && entry.Local
		switch {
		case local && top.bottom():
			return nil, packet{}, unwrapped
		case local && entry != nil && entry.selector != nil:
			if everyCopy || p.selectCopy(entry.selector, topEntry(data)) {
				return nil, packet{}, unwrapped
			}
			return nil, packet{}, passed
		case local:
			continue
		case entry == nil && ttl <= 1: // the ping's answer says that the label is unknown
			return nil, packet{}, expired
		case entry == nil:
			p.drops[DropUnknownLabel]++
			return nil, packet{}, passed
		}
		out := packet{data: data, labelled: !top.bottom(), ttl: ttl - 1, trafficClass: top.trafficClass()}
		if ttl <= 1 {
			return p.table.nextHop(entry), out, expired
		}
		return p.table.nextHop(entry), out, passed
	}
}

// switchLabel forwards or drops the parsed frame, unless it is to go no further.
func (p *Plane) switchLabel(now time.Time, hasIP, hasUDP bool) fate {
	data := p.eth.Payload
	if hasIP { // leave the Ethernet padding behind
		data = data[:len(p.stack.Contents)+len(p.ip.Contents)+len(p.ip.Payload)]
	}
	hop, out, fate := p.lookUp(data, false)
	switch {
	case fate != passed || hop == nil:
	case len(hop.Labels) == 0 && !out.labelled && !hasIP:
		p.drops[DropProtocol]++ // RFC 3032 section 2.2: every LSP here carries IPv4
	default:
		if hasIP {
			out.control = p.carriedControl(topEntry(data), hasUDP)
		}
		if hasUDP && p.isProbe() {
			out.probeLen = len(p.ip.Payload)
		}
		p.forward(now, hop, out)
	}
	return fate
}

// receiveExpired takes in an LSP ping (RFC 8029 section 4.4), and drops anything else.
func (p *Plane) receiveExpired(now time.Time, f Frame, hasUDP bool) (Datagram, bool) {
	if !hasUDP || p.udp.DstPort != lspPingPort || !p.ip.DstIP.IsLoopback() {
		p.drops[DropTTL]++
		return Datagram{}, false
	}
	d, ok := p.receiveIP(now, f, true, true)
	d.Expired = ok
	return d, ok
}

// forward puts a packet under its new labels and on its link.
func (p *Plane) forward(now time.Time, hop *NextHop, pkt packet) {
	etherType := layers.EthernetTypeMPLSUnicast
	if len(hop.Labels) == 0 && !pkt.labelled {
		etherType = layers.EthernetTypeIPv4
	}
	out := p.enqueue(now, hop.Port, pkt.service(), etherType, entryLen*len(hop.Labels)+len(pkt.data))
	if out == nil {
		p.noteShed(hop.Port, &pkt)
		return
	}
	for i, l := range hop.Labels {
		bottom := i == len(hop.Labels)-1 && !pkt.labelled
		binary.BigEndian.PutUint32(out, uint32(newEntry(l, pkt.trafficClass, bottom, pkt.ttl)))
		out = out[entryLen:]
	}
	copy(out, pkt.data)
	// A pop hands the TTL down to the header that it exposes (RFC 3443 section 3.1).
	switch {
	case len(hop.Labels) > 0:
	case pkt.labelled:
		out[entryLen-1] = pkt.ttl
	default:
		setIPTTL(out, pkt.ttl)
	}
	if pkt.probeLen > 0 {
		recordLink(out[len(out)-pkt.probeLen:], p.lines[hop.Port].ID)
	}
}

// receiveIP takes in the parsed IP packet, or routes it.
func (p *Plane) receiveIP(now time.Time, f Frame, labelled, hasUDP bool) (Datagram, bool) {
	d := Datagram{
		Src: netip.AddrFrom4([4]byte(p.ip.SrcIP)), Dst: netip.AddrFrom4([4]byte(p.ip.DstIP)),
		Protocol: uint8(p.ip.Protocol), TTL: p.ip.TTL, DSCP: p.ip.TOS >> 2, Payload: p.ip.Payload,
	}
	for _, o := range p.ip.Options {
		d.RouterAlert = d.RouterAlert || o.OptionType == routerAlert
	}
	if hasUDP {
		d.SrcPort, d.DstPort, d.Payload = uint16(p.udp.SrcPort), uint16(p.udp.DstPort), p.udp.Payload
	}
	probe := hasUDP && p.isProbe()
	// Routes are for control messages. A probe that has left its LSP is lost.
	routable := !labelled && !d.RouterAlert && !probe
	switch {
	case onesSum(0, p.ip.Contents) != 0xffff,
		hasUDP && p.udp.Checksum != 0 && udpSum(p.ip.Contents, p.ip.Payload) != 0xffff:
		p.drops[DropChecksum]++
	case p.ip.Flags&layers.IPv4MoreFragments != 0 || p.ip.FragOffset != 0:
		p.drops[DropProtocol]++
	case !d.RouterAlert && !p.owns(d.Dst):
		if routable {
			p.route(now, f.Port, &d)
		} else {
			p.drops[DropNoRoute]++
		}
	case probe:
		p.recordArrival(f.At, d.Payload)
	default:
		if routable {
			p.table.back.learn(&d, f.Port)
		}
		return d, true
	}
	return Datagram{}, false
}

// Send puts a control packet, unlabelled, on a link.
func (p *Plane) Send(now time.Time, port Port, d Datagram) {
	p.scratch = d.appendTo(p.scratch[:0])
	copy(p.enqueue(now, port, d.service(), layers.EthernetTypeIPv4, len(p.scratch)), p.scratch)
}

// SendLabelled puts a control packet into an LSP. Its labels start with the
// largest TTL, whatever the datagram's (RFC 8029 section 4.3).
func (p *Plane) SendLabelled(now time.Time, hop NextHop, d Datagram) {
	p.SendEcho(now, hop, 255, d)
}

// Due sends the load and the probes whose time has come, and returns the frames that have
// crossed their links. They hold until the next call of any method.
func (p *Plane) Due(now time.Time) []Frame {
	p.sendLoad(now)
	p.sendProbes(now)
	p.askNeighbours(now)
	p.due = p.due[:0]
	for i := range p.lines {
		l := &p.lines[i]
		l.advance(now)
		for at := l.next(); !at.IsZero() && !at.After(now); at = l.next() {
			p.due = append(p.due, Frame{Port: Port(i), At: at, Data: l.pop()})
		}
	}
	return p.due
}

// Deadline returns when Due next has work, or the zero time if it has none.
func (p *Plane) Deadline() time.Time {
	first := p.nextProbe()
	if at := p.nextQuestion(); !at.IsZero() && (first.IsZero() || at.Before(first)) {
		first = at
	}
	for i := range p.lines {
		if at := p.lines[i].deadline(); !at.IsZero() && (first.IsZero() || at.Before(first)) {
			first = at
		}
	}
	return first
}
