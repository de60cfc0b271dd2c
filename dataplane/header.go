package dataplane

import (
	"encoding/binary"
	"net/netip"
)

// ipv4 is a whole IP packet whose lengths have been checked. A user's packet is
// read no further than its header, so fragments, options and every protocol pass.
type ipv4 []byte

const (
	ipLenOffset      = 2
	ipFragmentOffset = 6
	ipProtocolOffset = 9
	ipSrcOffset      = 12
	ipDstOffset      = 16

	moreFragments = 0x2000
	offsetMask    = 0x1fff
	fragmentUnit  = 8
	maxHeaderLen  = 60
)

// parseIPv4 leaves any padding behind. It returns nil for anything but IPv4.
func parseIPv4(b []byte) ipv4 {
	if len(b) < ipHeaderLen || b[0]&0xf0 != ipVersionBits {
		return nil
	}
	header, total := ipv4(b).headerLen(), int(binary.BigEndian.Uint16(b[ipLenOffset:]))
	if header < ipHeaderLen || total < header || total > len(b) {
		return nil
	}
	return b[:total]
}

func (ip ipv4) headerLen() int   { return 4 * int(ip[0]&0x0f) }
func (ip ipv4) dscp() uint8      { return ip[1] >> 2 }
func (ip ipv4) ttl() uint8       { return ip[ipTTLOffset] }
func (ip ipv4) protocol() uint8  { return ip[ipProtocolOffset] }
func (ip ipv4) src() netip.Addr  { return netip.AddrFrom4([4]byte(ip[ipSrcOffset:])) }
func (ip ipv4) dst() netip.Addr  { return netip.AddrFrom4([4]byte(ip[ipDstOffset:])) }
func (ip ipv4) payload() []byte  { return ip[ip.headerLen():] }
func (ip ipv4) fragment() uint16 { return binary.BigEndian.Uint16(ip[ipFragmentOffset:]) }
func (ip ipv4) intact() bool     { return onesSum(0, ip[:ip.headerLen()]) == 0xffff }

// seal sets the length and the checksum.
func (ip ipv4) seal() {
	binary.BigEndian.PutUint16(ip[ipLenOffset:], uint16(len(ip)))
	binary.BigEndian.PutUint16(ip[ipSumOffset:], 0)
	binary.BigEndian.PutUint16(ip[ipSumOffset:], ^onesSum(0, ip[:ip.headerLen()]))
}

// appendFragment appends the largest fragment, of at most size bytes, that starts
// at an offset into the payload, and returns the offset of the next (RFC 791 section 3.2).
func (ip ipv4) appendFragment(b []byte, offset, size int) (_ []byte, next int) {
	start := len(b)
	if offset == 0 {
		b = append(b, ip[:ip.headerLen()]...)
	} else {
		b = appendCopiedOptions(append(b, ip[:ipHeaderLen]...), ip[ipHeaderLen:ip.headerLen()])
	}
	header, rest := len(b)-start, ip.payload()[offset:]
	field := ip.fragment()&^offsetMask | (ip.fragment()+uint16(offset/fragmentUnit))&offsetMask
	if header+len(rest) > size {
		rest, field = rest[:(size-header)/fragmentUnit*fragmentUnit], field|moreFragments
	}
	b = append(b, rest...)
	b[start] = ipVersionBits | byte(header/4)
	binary.BigEndian.PutUint16(b[start+ipFragmentOffset:], field)
	ipv4(b[start:]).seal()
	return b, offset + len(rest)
}

// appendCopiedOptions appends the options that every fragment must have, padded to a word.
func appendCopiedOptions(b, options []byte) []byte {
	const end, noOperation, copied = 0, 1, 0x80
	start := len(b)
	for len(options) > 1 && options[0] != end {
		length := 1
		if options[0] != noOperation {
			if length = int(options[1]); length < 2 || length > len(options) {
				break
			}
		}
		if options[0]&copied != 0 {
			b = append(b, options[:length]...)
		}
		options = options[length:]
	}
	for (len(b)-start)%4 != 0 {
		b = append(b, end)
	}
	return b
}
