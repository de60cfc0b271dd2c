package dataplane

// TrafficClass is the three bits of a label stack entry that choose a packet's
// queue, as on an E-LSP (RFC 3270 section 1.2).
type TrafficClass = uint8

const (
	// TrafficClasses is how many there are.
	TrafficClasses = 8
	// ControlClass marks the routers' own packets inside an LSP. Users' traffic must be given another.
	ControlClass TrafficClass = 6
)

// service chooses a frame's queue: a traffic class, or serviceControl.
type service uint8

const (
	serviceControl service = TrafficClasses
	// forUser is added to the traffic class of a host's packet, on its way to the queue.
	forUser service = 1 << 7
)

func (pkt *packet) service() service {
	s := service(pkt.trafficClass % TrafficClasses)
	switch {
	case pkt.control:
		return serviceControl
	case pkt.user:
		return s | forUser
	}
	return s
}

// carriesControl examines the parsed IP packet under a label. The mark alone
// is not enough, since another make of router may copy it from a user's DSCP.
func (p *Plane) carriesControl(top stackEntry) bool {
	const protocolRSVP, loopbackNet = 46, 127
	return top.trafficClass() == ControlClass && (p.ip.Protocol == protocolRSVP || p.ip.DstIP[0] == loopbackNet)
}
