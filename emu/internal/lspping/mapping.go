package lspping

import (
	"encoding/binary"
	"net/netip"

	"mplslab/dataplane"
)

// Mapping is a Downstream Detailed Mapping (section 3.4): where a router would send the packet next.
type Mapping struct {
	MTU   uint16
	Flags uint8
	// Router is the next router, and Interface its address on the link. An
	// unnumbered interface has an Index instead.
	Router, Interface netip.Addr
	Index             uint32
	Code              Code
	Subcode           uint8
	Labels            []dataplane.Label // outermost first, implicit nulls included
	Changes           []Change
}

// Change is a FEC stack change (section 3.4.1.3): a tunnel starts or has ended.
type Change struct {
	Push bool
	Peer netip.Addr // may be absent
	FEC  *TLV       // may be absent from a pop
}

// WantArrival is the flag by which a request asks for an Interface and Label Stack TLV.
const WantArrival = 1 << 1

// A mapping with one of these for its router knows neither interface nor labels, or only the labels.
var (
	allRouters       = netip.AddrFrom4([4]byte{224, 0, 0, 2})
	unknownNeighbour = netip.AddrFrom4([4]byte{127, 0, 0, 1})
)

const (
	numbered4, unnumbered4, numbered6, unnumbered6 = 1, 2, 3, 4

	subLabels, subChange = 2, 3
	opPush, opPop        = 1, 2
	protocolRSVP         = 4
	bottomBit            = 1 << 8
)

// addressLens gives, by address type, the lengths of the router's address and of the interface's.
var addressLens = map[byte][2]int{numbered4: {4, 4}, unnumbered4: {4, 4}, numbered6: {16, 16}, unnumbered6: {16, 4}}

// parseMapping passes over multipath data, and keeps only the value of each label.
func parseMapping(b []byte) (m Mapping, err error) {
	if len(b) < 4 {
		return m, errTLVValue
	}
	kind := b[2]
	lens, known := addressLens[kind]
	end := 4 + lens[0] + lens[1]
	if !known || len(b) < end+4 || int(binary.BigEndian.Uint16(b[end+2:])) != len(b)-end-4 {
		return m, errTLVValue
	}
	m = Mapping{MTU: binary.BigEndian.Uint16(b), Flags: b[3], Code: Code(b[end]), Subcode: b[end+1]}
	m.Router, _ = netip.AddrFromSlice(b[4 : 4+lens[0]])
	if second := b[4+lens[0] : end]; kind == numbered4 || kind == numbered6 {
		m.Interface, _ = netip.AddrFromSlice(second)
	} else {
		m.Index = binary.BigEndian.Uint32(second)
	}
	err = eachTLV(b[end+4:], m.take)
	return m, err
}

func (m *Mapping) take(t TLV) error {
	switch t.Type {
	case subLabels:
		if len(t.Value)%4 != 0 {
			return errTLVValue
		}
		for b := t.Value; len(b) > 0; b = b[4:] {
			m.Labels = append(m.Labels, dataplane.Label(binary.BigEndian.Uint32(b)>>12))
		}
	case subChange:
		c, err := parseChange(t.Value)
		m.Changes = append(m.Changes, c)
		return err
	}
	return nil
}

func parseChange(b []byte) (c Change, err error) {
	if len(b) < 4 || b[0] != opPush && b[0] != opPop || b[1] > 2 {
		return c, errTLVValue
	}
	start := 4 + [...]int{0, 4, 16}[b[1]]
	end := start + int(b[2])
	if end > len(b) {
		return c, errTLVValue
	}
	c.Push = b[0] == opPush
	c.Peer, _ = netip.AddrFromSlice(b[4:start])
	err = eachTLV(b[start:end], func(fec TLV) error {
		if c.FEC != nil {
			return errTLVValue
		}
		c.FEC = &fec
		return nil
	})
	if err == nil && c.Push && c.FEC == nil {
		err = errTLVValue
	}
	return c, err
}

func (m *Mapping) tlv() TLV {
	kind, second := byte(numbered4), m.Interface.AsSlice()
	if !m.Interface.IsValid() {
		kind, second = unnumbered4, binary.BigEndian.AppendUint32(nil, m.Index)
	}
	if m.Router.Is6() {
		kind += numbered6 - numbered4
	}
	var stack, subs []byte
	for i, l := range m.Labels {
		entry := uint32(l)<<12 | protocolRSVP
		if i == len(m.Labels)-1 {
			entry |= bottomBit
		}
		stack = binary.BigEndian.AppendUint32(stack, entry)
	}
	if stack != nil {
		subs = appendTLVs(subs, TLV{subLabels, stack})
	}
	for _, c := range m.Changes {
		subs = appendTLVs(subs, c.tlv())
	}
	b := append(binary.BigEndian.AppendUint16(nil, m.MTU), kind, m.Flags)
	b = append(append(append(b, m.Router.AsSlice()...), second...), byte(m.Code), m.Subcode)
	return TLV{typeMapping, append(binary.BigEndian.AppendUint16(b, uint16(len(subs))), subs...)}
}

func (c Change) tlv() TLV {
	b := []byte{opPop, 0, 0, 0}
	if c.Push {
		b[0] = opPush
	}
	switch {
	case c.Peer.Is4():
		b[1] = 1
	case c.Peer.Is6():
		b[1] = 2
	}
	b = append(b, c.Peer.AsSlice()...)
	if c.FEC != nil {
		b[2] = byte(tlvHeaderLen + len(c.FEC.Value))
		b = appendTLVs(b, *c.FEC)
	}
	return TLV{subChange, b}
}
