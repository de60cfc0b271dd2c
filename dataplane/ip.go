package dataplane

import (
	"encoding/binary"
	"errors"
	"net/netip"

	"github.com/google/gopacket"
	"github.com/google/gopacket/layers"
)

// Datagram is an IPv4 packet that starts or ends at this router.
type Datagram struct {
	Src, Dst         netip.Addr
	Protocol         uint8
	TTL              uint8
	DSCP             uint8
	RouterAlert      bool   // RFC 2113: for every router on the way
	SrcPort, DstPort uint16 // UDP only
	Payload          []byte
	// Expired marks an LSP ping whose label ran out of TTL here, short of the egress.
	Expired bool
}

const (
	protocolUDP = uint8(layers.IPProtocolUDP)

	ipHeaderLen   = 20
	ipTTLOffset   = 8
	ipSumOffset   = 10
	routerAlert   = 148 // the option's type
	udpHeaderLen  = 8
	udpSumOffset  = 6
	dontFragment  = 0x4000
	alertOptLen   = 4
	ipVersionBits = 4 << 4
)

// ipLayer is gopacket's IPv4, made to stop at a tunnel: a parser has one layer of
// each type, so inner headers would overwrite the outer ones.
type ipLayer struct {
	layers.IPv4
}

var errBadIP = errors.New("IP version is not 4, or UDP has no header")

// DecodeFromBytes adds two checks that gopacket leaves out.
func (l *ipLayer) DecodeFromBytes(data []byte, df gopacket.DecodeFeedback) error {
	if err := l.IPv4.DecodeFromBytes(data, df); err != nil {
		return err
	}
	if l.Version != 4 || l.Protocol == layers.IPProtocolUDP && len(l.Payload) == 0 {
		return errBadIP
	}
	return nil
}

func (l *ipLayer) NextLayerType() gopacket.LayerType {
	if l.Protocol != layers.IPProtocolUDP {
		return gopacket.LayerTypePayload
	}
	return l.IPv4.NextLayerType()
}

// appendTo appends the datagram with its headers and checksums.
func (d *Datagram) appendTo(b []byte) []byte {
	header, body := ipHeaderLen, len(d.Payload)
	if d.RouterAlert {
		header += alertOptLen
	}
	if d.Protocol == protocolUDP {
		body += udpHeaderLen
	}
	start := len(b)
	src, dst := d.Src.As4(), d.Dst.As4()
	b = append(b, ipVersionBits|byte(header/4), d.DSCP<<2)
	b = binary.BigEndian.AppendUint16(b, uint16(header+body))
	b = binary.BigEndian.AppendUint32(b, dontFragment)
	b = append(b, d.TTL, d.Protocol, 0, 0)
	b = append(append(b, src[:]...), dst[:]...)
	if d.RouterAlert {
		b = append(b, routerAlert, alertOptLen, 0, 0)
	}
	binary.BigEndian.PutUint16(b[start+ipSumOffset:], ^onesSum(0, b[start:]))
	if d.Protocol != protocolUDP {
		return append(b, d.Payload...)
	}
	b = binary.BigEndian.AppendUint16(b, d.SrcPort)
	b = binary.BigEndian.AppendUint16(b, d.DstPort)
	b = binary.BigEndian.AppendUint16(b, uint16(body))
	b = append(append(b, 0, 0), d.Payload...)
	udp := b[start+header:]
	setUDPChecksum(udp, ^udpSum(b[start:], udp))
	return b
}

// onesSum adds b to a running ones' complement sum (RFC 1071).
func onesSum(sum uint32, b []byte) uint16 {
	for ; len(b) >= 2; b = b[2:] {
		sum += uint32(binary.BigEndian.Uint16(b))
	}
	if len(b) == 1 {
		sum += uint32(b[0]) << 8
	}
	sum = sum>>16 + sum&0xffff
	return uint16(sum>>16 + sum)
}

// udpSum sums a UDP datagram and its pseudo-header (RFC 768).
func udpSum(ip, udp []byte) uint16 {
	pseudo := onesSum(uint32(protocolUDP)+uint32(len(udp)), ip[12:ipHeaderLen])
	return onesSum(uint32(pseudo), udp)
}

func setUDPChecksum(udp []byte, sum uint16) {
	if sum == 0 {
		sum = 0xffff // zero means that there is none
	}
	binary.BigEndian.PutUint16(udp[udpSumOffset:], sum)
}

// rewriteWord sets the 16 bits at the start of field, and returns the checksum
// that covers them, brought up to date (RFC 1624, equation 3).
func rewriteWord(field []byte, value, checksum uint16) uint16 {
	old := binary.BigEndian.Uint16(field)
	binary.BigEndian.PutUint16(field, value)
	return ^onesSum(uint32(^checksum)+uint32(^old)+uint32(value), nil)
}

func setIPTTL(ip []byte, ttl uint8) {
	word := uint16(ttl)<<8 | uint16(ip[ipTTLOffset+1])
	sum := rewriteWord(ip[ipTTLOffset:], word, binary.BigEndian.Uint16(ip[ipSumOffset:]))
	binary.BigEndian.PutUint16(ip[ipSumOffset:], sum)
}
