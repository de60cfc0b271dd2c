package capture

import (
	"encoding/binary"

	"github.com/google/gopacket"
	"github.com/google/gopacket/layers"
)

// linkType is a LINKTYPE_ value of the pcap formats.
type linkType uint16

const (
	linkNull      linkType = 0
	linkEthernet  linkType = 1
	linkPPP       linkType = 9
	linkOldRaw    linkType = 12
	linkPPPSerial linkType = 50
	linkRaw       linkType = 101
	linkCiscoHDLC linkType = 104
	linkLoop      linkType = 108
	linkCooked    linkType = 113
	linkMPLS      linkType = 219
	linkIPv4      linkType = 228
	linkIPv6      linkType = 229
	linkCooked2   linkType = 276
)

const (
	etherMaxLength     = 1500 // up to here the type is the length of an 802.3 frame
	etherIPv4          = 0x0800
	etherBridged       = 0x6558
	etherVLAN          = 0x8100
	etherIPv6          = 0x86dd
	etherMPLS          = 0x8847
	etherMPLSMulticast = 0x8848
	etherPPPoE         = 0x8864
	etherQinQ          = 0x88a8
	etherOldQinQ       = 0x9100

	snapPrefix = "\xaa\xaa\x03\x00\x00\x00" // RFC 1042

	payloadEcho       = "BFD echo"
	payloadUnreadable = "cut short or broken"
	payloadOpaque     = "not IP"

	// maxDepth bounds tags and tunnels within one another.
	maxDepth = 32
)

var (
	be = binary.BigEndian

	pppProtocols = map[uint16]uint16{0x21: etherIPv4, 0x57: etherIPv6, 0x281: etherMPLS, 0x283: etherMPLSMulticast}
)

// dissection is a frame that is being read. Each method reads one header, and
// calls the method for the next.
type dissection struct {
	Packet
	snapped  bool // the capture kept only the start of the frame
	fragment bool // the datagram is the first of several fragments
	depth    int
}

// has reports whether b has n bytes, and gives up on the frame if not.
func (d *dissection) has(b []byte, n int) bool {
	if len(b) < n {
		d.Payload = payloadUnreadable
	}
	return len(b) >= n
}

// fail records why one of the three protocols could not be read.
func (d *dissection) fail(cause string) {
	switch d.Error = cause; {
	case d.fragment:
		d.Error += " (the datagram is fragmented, and fragments are not reassembled)"
	case d.snapped:
		d.Error += " (the capture kept only the start of the frame)"
	}
}

// link returns whether the link type is known.
func (d *dissection) link(kind linkType, b []byte) bool {
	switch kind {
	case linkEthernet:
		d.ethernet(b)
	case linkCooked:
		d.header(b, 16, 14)
	case linkCooked2:
		d.header(b, 20, 0)
	case linkCiscoHDLC:
		d.header(b, 4, 2)
	case linkPPP, linkPPPSerial:
		d.ppp(b)
	case linkMPLS:
		d.etherType(etherMPLS, b)
	case linkRaw, linkOldRaw, linkIPv4, linkIPv6:
		d.ip(b)
	case linkNull, linkLoop: // the address family's number depends on the host
		if d.has(b, 4) {
			d.ip(b[4:])
		}
	default:
		return false
	}
	return true
}

// header reads a header of a fixed size that holds an EtherType.
func (d *dissection) header(b []byte, size, typeOffset int) {
	if d.has(b, size) {
		d.etherType(be.Uint16(b[typeOffset:]), b[size:])
	}
}

func (d *dissection) ethernet(b []byte) { d.header(b, 14, 12) }

// etherType is on the way to every header that can nest.
func (d *dissection) etherType(kind uint16, b []byte) {
	if d.depth++; d.depth > maxDepth {
		d.Payload = payloadUnreadable
		return
	}
	switch kind {
	case etherIPv4:
		d.ipv4(b)
	case etherIPv6:
		d.ipv6(b)
	case etherMPLS, etherMPLSMulticast:
		d.mpls(b)
	case etherBridged:
		d.ethernet(b)
	case etherVLAN, etherQinQ, etherOldQinQ:
		if d.has(b, 4) {
			d.VLANs = append(d.VLANs, be.Uint16(b)&0xfff)
			d.header(b, 4, 2)
		}
	case etherPPPoE:
		if d.has(b, 6) {
			d.ppp(b[6:])
		}
	default:
		if kind <= etherMaxLength && len(b) >= len(snapPrefix) && string(b[:len(snapPrefix)]) == snapPrefix {
			d.header(b, 8, 6)
		} else {
			d.Payload = payloadOpaque
		}
	}
}

func (d *dissection) ppp(b []byte) {
	switch {
	case !d.has(b, 2):
	case b[0] == 0xff && b[1] == 0x03: // HDLC-like framing, RFC 1662
		d.pppProtocol(b[2:])
	case (b[0] == 0x0f || b[0] == 0x8f) && b[1] == 0: // Cisco's framing shares the link type
		d.header(b, 4, 2)
	default:
		d.pppProtocol(b)
	}
}

func (d *dissection) pppProtocol(b []byte) {
	switch {
	case !d.has(b, 2):
	case b[0]&1 != 0: // compressed to one byte, RFC 1661 section 6.5
		d.etherType(pppProtocols[uint16(b[0])], b[1:])
	default:
		d.etherType(pppProtocols[be.Uint16(b)], b[2:])
	}
}

func (d *dissection) mpls(b []byte) {
	for bottom := false; !bottom; b = b[4:] {
		if len(b) < 4 {
			d.fail("MPLS label stack has no bottom entry")
			return
		}
		entry := gopacket.NewPacket(b[:4], layers.LayerTypeMPLS, gopacket.DecodeOptions{Lazy: true, NoCopy: true}).Layer(layers.LayerTypeMPLS).(*layers.MPLS)
		d.MPLS, bottom = append(d.MPLS, Label{entry.Label, entry.TrafficClass, entry.TTL}), entry.StackBottom
	}
	// A stack does not name its payload, so its first four bits must (RFC 4385 section 2).
	switch {
	case !d.has(b, 1):
	case b[0] == 0x10:
		d.associatedChannel(b)
	default:
		d.ip(b)
	}
}

// associatedChannel reads the header of RFC 5586 section 2.1.
func (d *dissection) associatedChannel(b []byte) {
	if !d.has(b, 4) {
		return
	}
	switch channel := be.Uint16(b[2:]); channel {
	case 0x07, 0x22, 0x23: // RFC 5885 and RFC 6428
		d.bfd(b[4:], 0)
	case 0x21, 0x57:
		d.ip(b[4:])
	default:
		d.Payload = "associated channel"
	}
}
