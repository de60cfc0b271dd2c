package dataplane

import (
	"encoding/binary"
	"errors"

	"github.com/google/gopacket"
	"github.com/google/gopacket/layers"
)

// Label is a 20-bit MPLS label.
type Label uint32

// Label values with a meaning of their own (RFC 3032 section 2.1).
const (
	ExplicitNull Label = 0
	ImplicitNull Label = 3
	MinLabel     Label = 16 // the first that a router may allocate
	MaxLabel     Label = 1<<20 - 1
)

// stackEntry is one label stack entry (RFC 3032 section 2.1).
type stackEntry uint32

const (
	entryLen  = 4
	bottomBit = 1 << 8
)

func newEntry(l Label, trafficClass uint8, bottom bool, ttl uint8) stackEntry {
	e := stackEntry(l)<<12 | stackEntry(trafficClass&7)<<9 | stackEntry(ttl)
	if bottom {
		e |= bottomBit
	}
	return e
}

func (e stackEntry) label() Label        { return Label(e >> 12) }
func (e stackEntry) trafficClass() uint8 { return uint8(e>>9) & 7 }
func (e stackEntry) bottom() bool        { return e&bottomBit != 0 }
func (e stackEntry) ttl() uint8          { return uint8(e) }

// labelStack is a gopacket.DecodingLayer for a whole stack. gopacket's own
// MPLS layer is not one, and allocates for every label.
type labelStack struct {
	layers.BaseLayer
}

var errNoBottom = errors.New("label stack has no bottom entry")

func topEntry(stack []byte) stackEntry { return stackEntry(binary.BigEndian.Uint32(stack)) }

func (s *labelStack) DecodeFromBytes(data []byte, df gopacket.DecodeFeedback) error {
	if !s.split(data) {
		df.SetTruncated()
		return errNoBottom
	}
	return nil
}

// split reports whether data has a bottom entry.
func (s *labelStack) split(data []byte) bool {
	for end := entryLen; end <= len(data); end += entryLen {
		if topEntry(data[end-entryLen:]).bottom() {
			s.Contents, s.Payload = data[:end], data[end:]
			return true
		}
	}
	return false
}

func (s *labelStack) CanDecode() gopacket.LayerClass { return layers.LayerTypeMPLS }

// NextLayerType goes by the IP version, since a stack does not name its payload.
func (s *labelStack) NextLayerType() gopacket.LayerType {
	if len(s.Payload) > 0 && s.Payload[0]>>4 == 4 {
		return layers.LayerTypeIPv4
	}
	return gopacket.LayerTypePayload
}

// Shim is a label stack entry.
type Shim struct {
	Label        Label
	TrafficClass TrafficClass
	TTL          uint8
}

// Stack returns the labels that a frame carries, outermost first.
func (f Frame) Stack() (stack []Shim) {
	var s labelStack
	if etherTypeOf(f.Data) != layers.EthernetTypeMPLSUnicast || !s.split(f.Data[ethernetLen:]) {
		return nil
	}
	for b := s.Contents; len(b) > 0; b = b[entryLen:] {
		e := topEntry(b)
		stack = append(stack, Shim{e.label(), e.trafficClass(), e.ttl()})
	}
	return stack
}

func etherTypeOf(frame []byte) layers.EthernetType {
	if len(frame) < ethernetLen {
		return 0
	}
	return layers.EthernetType(binary.BigEndian.Uint16(frame[ethernetLen-2:]))
}
