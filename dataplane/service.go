package dataplane

// TrafficClass is the three bits of a label stack entry that choose a packet's
// queue, as on an E-LSP (RFC 3270 section 1.2).
type TrafficClass = uint8

const (
	// TrafficClasses is how many there are.
	TrafficClasses = 8
	// controlClass marks the routers' own packets inside an LSP. Users' traffic must be given another.
	controlClass TrafficClass = 6
)

// service chooses a frame's queue: a traffic class, serviceControl or serviceKeepalive.
type service uint8

const (
	serviceControl service = TrafficClasses
	// serviceKeepalive goes before all else, or a burst of signalling on a slow link would pass for a fault.
	serviceKeepalive = serviceControl + 1
	// forUser is added to the traffic class of a host's packet, on its way to the queue.
	forUser service = 1 << 7
)

func (pkt *packet) service() service {
	s := service(pkt.trafficClass % TrafficClasses)
	switch {
	case pkt.control != 0:
		return pkt.control
	case pkt.user:
		return s | forUser
	}
	return s
}

const protocolRSVP = 46

// carriedControl examines the parsed IP packet under a label, and is 0 unless it is a router's own. The
// mark alone is not enough, since another make of router may copy it from a user's DSCP.
func (p *Plane) carriedControl(top stackEntry, hasUDP bool) service {
	const loopbackNet = 127
	switch {
	case top.trafficClass() != controlClass || p.ip.Protocol != protocolRSVP && p.ip.DstIP[0] != loopbackNet:
		return 0
	case hasUDP:
		return controlService(protocolUDP, uint16(p.udp.DstPort), nil)
	}
	return controlService(uint8(p.ip.Protocol), 0, p.ip.Payload)
}

// controlService chooses the queue of a router's own packet. The port is UDP's destination, and the payload IP's or UDP's.
func controlService(protocol uint8, port uint16, payload []byte) service {
	const bfdPort, multihopBFDPort, rsvpHello = 3784, 4784, 20
	if protocol == protocolUDP && (port == bfdPort || port == multihopBFDPort) || protocol == protocolRSVP && len(payload) > 1 && payload[1] == rsvpHello {
		return serviceKeepalive
	}
	return serviceControl
}

func (d *Datagram) service() service { return controlService(d.Protocol, d.DstPort, d.Payload) }
