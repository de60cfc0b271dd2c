package capture

import (
	"cmp"
	"math/bits"
	"net/netip"
	"strconv"

	"mplslab/bfd"
	"mplslab/rsvp/wire"
)

const (
	protoHopByHop    = 0
	protoIPv4        = 4
	protoUDP         = 17
	protoIPv6        = 41
	protoRouting     = 43
	protoFragment    = 44
	protoGRE         = 47
	protoAH          = 51
	protoDestination = 60
	protoMPLS        = 137 // RFC 4023

	portRSVP        = 1698 // and the next: RFC 2205 appendix C
	portLSPPing     = 3503
	portBFDEcho     = 3785
	portBFDMultihop = 4784
	portVXLAN       = 4789
	portMPLS        = 6635 // RFC 7510
	portBFDOnLAG    = 6784
	portSeamlessBFD = 7784
)

var (
	protocolNames = map[uint8]string{1: "ICMP", 2: "IGMP", 6: "TCP", 50: "ESP", 58: "ICMPv6", 88: "EIGRP", 89: "OSPF", 103: "PIM"}
	lspPingNames  = map[uint8]string{1: "LSP ping request", 2: "LSP ping reply"}
)

// ip reads a packet whose version only its own first bits give.
func (d *dissection) ip(b []byte) {
	switch {
	case !d.has(b, 1):
	case b[0]>>4 == 4 && d.plausibleIPv4(b):
		d.etherType(etherIPv4, b)
	case b[0]>>4 == 6 && (d.partial() || len(b) >= 40 && 40+int(be.Uint16(b[4:])) <= len(b)):
		d.etherType(etherIPv6, b)
	default:
		d.Payload = payloadOpaque
	}
}

func (d *dissection) partial() bool { return d.snapped || d.fragment }

// plausibleIPv4 tells a header from an Ethernet pseudowire whose first address
// starts with a 4. Either sign will do: a capture may precede the checksum's
// offload, and a malformed datagram may be shorter than it claims.
func (d *dissection) plausibleIPv4(b []byte) bool {
	size := int(b[0]&0xf) * 4
	if size < 20 || size > len(b) {
		return d.partial()
	}
	sum := 0
	for i := 0; i < size; i += 2 {
		sum += int(be.Uint16(b[i:]))
	}
	return sum%0xffff == 0 || int(be.Uint16(b[2:])) == len(b) || be.Uint16(b[10:]) == 0
}

func (d *dissection) ipv4(b []byte) {
	if !d.has(b, 20) {
		return
	}
	// Segmentation offload leaves the length zero.
	size, length := int(b[0]&0xf)*4, cmp.Or(int(be.Uint16(b[2:])), len(b))
	if b[0]>>4 != 4 || size < 20 || length < size || size > len(b) {
		d.Payload = payloadUnreadable
		return
	}
	d.Source, d.Destination = netip.AddrFrom4([4]byte(b[12:])), netip.AddrFrom4([4]byte(b[16:]))
	flags := be.Uint16(b[6:])
	if d.startsDatagram(b[9], flags&0x1fff, flags&0x2000 != 0) {
		d.protocol(b[9], b[size:min(length, len(b))])
	}
}

func (d *dissection) ipv6(b []byte) {
	if !d.has(b, 40) {
		return
	}
	if b[0]>>4 != 6 {
		d.Payload = payloadUnreadable
		return
	}
	d.Source, d.Destination = netip.AddrFrom16([16]byte(b[8:])), netip.AddrFrom16([16]byte(b[24:]))
	length := cmp.Or(int(be.Uint16(b[4:])), len(b))
	next, b := b[6], b[40:min(40+length, len(b))]
	for next == protoHopByHop || next == protoRouting || next == protoDestination || next == protoFragment {
		if !d.has(b, 8) {
			return
		}
		size := 8
		if next != protoFragment {
			size += 8 * int(b[1])
		} else if !d.startsDatagram(b[0], be.Uint16(b[2:])>>3, b[3]&1 != 0) {
			return
		}
		if !d.has(b, size) {
			return
		}
		next, b = b[0], b[size:]
	}
	d.protocol(next, b)
}

// startsDatagram is false for any fragment but the first.
func (d *dissection) startsDatagram(protocol uint8, offset uint16, more bool) bool {
	d.fragment = d.fragment || more || offset > 0
	switch {
	case offset == 0:
		return true
	case protocol == wire.Protocol:
		d.fail("RSVP message does not start in this frame")
	default:
		d.Payload = "IP fragment"
	}
	return false
}

func (d *dissection) protocol(number uint8, b []byte) {
	for number == protoAH { // RFC 4302 leaves the payload in the clear
		if !d.has(b, 2) || !d.has(b, 4*int(b[1])+8) {
			return
		}
		number, b = b[0], b[4*int(b[1])+8:]
	}
	switch number {
	case wire.Protocol:
		d.rsvp(b)
	case protoUDP:
		d.udp(b)
	case protoGRE:
		d.gre(b)
	case protoIPv4:
		d.etherType(etherIPv4, b)
	case protoIPv6:
		d.etherType(etherIPv6, b)
	case protoMPLS:
		d.etherType(etherMPLS, b)
	default:
		d.Payload = cmp.Or(protocolNames[number], "IP protocol "+strconv.Itoa(int(number)))
	}
}

// gre reads the header of RFC 2784, with the key and sequence number of RFC 2890.
func (d *dissection) gre(b []byte) {
	const optionalWords, routingOrVersion = 0xb000, 0x4007
	if !d.has(b, 4) {
		return
	}
	if flags := be.Uint16(b); flags&routingOrVersion == 0 {
		d.header(b, 4+4*bits.OnesCount16(flags&optionalWords), 2)
	} else {
		d.Payload = "GRE"
	}
}

func (d *dissection) udp(b []byte) {
	if !d.has(b, 8) {
		return
	}
	from, to, length := be.Uint16(b), be.Uint16(b[2:]), cmp.Or(int(be.Uint16(b[4:])), len(b))
	b = b[8:max(8, min(length, len(b)))]
	switch {
	case to == bfd.Port, to == portBFDMultihop, to == portBFDOnLAG, to == portSeamlessBFD:
		d.bfd(b, to)
	case to == portBFDEcho:
		d.Payload = payloadEcho
	case to == portMPLS:
		d.etherType(etherMPLS, b)
	case to == portRSVP, to == portRSVP+1:
		d.rsvp(b)
	case isDTIA(to, b):
		d.dtia(b)
	case to == portVXLAN:
		if d.has(b, 8) {
			d.etherType(etherBridged, b[8:])
		}
	case from == portSeamlessBFD: // a reflector answers to the sender's port, RFC 7881 section 2
		d.bfd(b, to)
	case (to == portLSPPing || from == portLSPPing) && len(b) > 4:
		d.Payload = cmp.Or(lspPingNames[b[4]], "LSP ping")
	default:
		d.Payload = "UDP port " + strconv.Itoa(int(to))
	}
}
