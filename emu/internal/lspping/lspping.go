// Package lspping is LSP ping and traceroute: the MPLS echo request and reply, what
// a router answers, and what a trace asks next. It does no I/O and reads no clock.
// Sections cited are those of RFC 8029.
package lspping

import (
	"bytes"
	"encoding/binary"
	"net/netip"
	"time"

	"mplslab/rsvp/wire"
)

// Port is the UDP port that requests go to and replies come from.
const Port = 3503

// Type tells a request from a reply.
type Type uint8

// The message types (section 3).
const (
	Request Type = 1
	Reply   Type = 2
)

// ReplyMode says how a request is to be answered.
type ReplyMode uint8

// The reply modes that need no other protocol (section 3).
const (
	NoReply    ReplyMode = 1
	ReplyByUDP ReplyMode = 2
)

// The global flags (section 3).
const (
	ValidateFEC      = 1 << 0
	OnlyIfTTLExpired = 1 << 1
)

// TLV types (section 3, and RFC 5884 section 6.1).
const (
	typeTargets       = 1
	TypePad           = 3
	typeArrival       = 7
	typeErrored       = 9
	typeDiscriminator = 15
	typeMapping       = 20
	// FirstOptional is the least type that a receiver may pass over.
	FirstOptional = 1 << 15

	// CopyPad, as the first octet of a Pad TLV, asks for it back (section 3.5).
	CopyPad = 2
	dropPad = 1
)

const (
	version      = 1
	headerLen    = 32
	tlvHeaderLen = 4

	fecRSVP    = 3
	fecRSVPLen = 20
)

// Malformed is a reason why a message cannot be read.
type Malformed string

func (m Malformed) Error() string { return string(m) }

const (
	errTruncated Malformed = "LSP ping is shorter than its header"
	errVersion   Malformed = "LSP ping version is not 1"
	errTLVLength Malformed = "LSP ping TLV overruns its message"
	errTLVValue  Malformed = "LSP ping TLV has a bad value"
)

// Header is the fixed part of a message.
type Header struct {
	Flags            uint16
	Type             Type
	ReplyMode        ReplyMode
	Code             Code
	Subcode          uint8
	Handle, Sequence uint32
	Sent, Received   Timestamp
}

// Message is an echo request or reply. A TLV whose field is zero is absent.
type Message struct {
	Header
	Targets       []TLV  // the Target FEC Stack, outermost first
	Discriminator uint32 // the sender's, for BFD
	Mappings      []Mapping
	Other         []TLV
}

// TLV is a TLV or a sub-TLV, without its padding.
type TLV struct {
	Type  uint16
	Value []byte
}

// Timestamp is a time of day in the 64-bit format of NTP.
type Timestamp uint64

// Stamp converts a time of day.
func Stamp(t time.Time) Timestamp {
	const from1900To1970 = 2208988800
	return Timestamp(t.Unix()+from1900To1970)<<32 | Timestamp(t.Nanosecond())<<32/1e9
}

// Sub returns the time since an earlier stamp, also across the end of an era.
func (t Timestamp) Sub(earlier Timestamp) time.Duration {
	d := int64(t - earlier)
	return time.Duration(d>>32*1e9 + (d&(1<<32-1)*1e9+1<<31)>>32)
}

// RSVPTarget returns the FEC that names an RSVP IPv4 LSP (section 3.2.3).
func RSVPTarget(session wire.Session, sender wire.Sender) TLV {
	b := binary.BigEndian.AppendUint32(session.Egress.AsSlice(), uint32(session.TunnelID))
	b = append(append(b, session.Ingress.AsSlice()...), sender.Addr.AsSlice()...)
	return TLV{fecRSVP, binary.BigEndian.AppendUint32(b, uint32(sender.LSPID))}
}

// RSVP is the inverse of RSVPTarget. It returns false for any other FEC.
func (t TLV) RSVP() (wire.Session, wire.Sender, bool) {
	if t.Type != fecRSVP || len(t.Value) != fecRSVPLen {
		return wire.Session{}, wire.Sender{}, false
	}
	addr := func(at int) netip.Addr { return netip.AddrFrom4([4]byte(t.Value[at:])) }
	return wire.Session{Egress: addr(0), TunnelID: binary.BigEndian.Uint16(t.Value[6:]), Ingress: addr(8)},
		wire.Sender{Addr: addr(12), LSPID: binary.BigEndian.Uint16(t.Value[18:])}, true
}

// Errored returns the TLV that hands back those not understood (section 3.8).
func Errored(tlvs []TLV) TLV { return TLV{typeErrored, appendTLVs(nil, tlvs...)} }

// Pad lengthens a message to a size or, since TLVs are whole words, to just below it.
// The reply is not padded.
func (m *Message) Pad(size int) {
	if room := (size - len(m.Append(nil)) - tlvHeaderLen) &^ 3; room > 0 {
		m.Other = append(m.Other, TLV{TypePad, append([]byte{dropPad}, make([]byte, room-1)...)})
	}
}

// Parse reads a UDP payload, and shares no memory with it. The error is a
// [Malformed]. If only the TLVs are at fault, the header is returned with it,
// since such a request is still answered (section 4.4).
func Parse(b []byte) (Message, error) {
	switch {
	case len(b) < headerLen:
		return Message{}, errTruncated
	case binary.BigEndian.Uint16(b) != version:
		return Message{}, errVersion
	}
	m := Message{Header: Header{
		Flags: binary.BigEndian.Uint16(b[2:]), Type: Type(b[4]), ReplyMode: ReplyMode(b[5]), Code: Code(b[6]), Subcode: b[7],
		Handle: binary.BigEndian.Uint32(b[8:]), Sequence: binary.BigEndian.Uint32(b[12:]),
		Sent: Timestamp(binary.BigEndian.Uint64(b[16:])), Received: Timestamp(binary.BigEndian.Uint64(b[24:])),
	}}
	if err := eachTLV(bytes.Clone(b[headerLen:]), m.take); err != nil {
		return Message{Header: m.Header}, err
	}
	return m, nil
}

func (m *Message) take(t TLV) error {
	switch {
	case t.Type == typeTargets && m.Targets == nil:
		return eachTLV(t.Value, func(fec TLV) error {
			if fec.Type == fecRSVP && len(fec.Value) != fecRSVPLen {
				return errTLVValue
			}
			m.Targets = append(m.Targets, fec)
			return nil
		})
	case t.Type == typeMapping:
		mapping, err := parseMapping(t.Value)
		m.Mappings = append(m.Mappings, mapping)
		return err
	case t.Type == typeDiscriminator && len(t.Value) == 4:
		m.Discriminator = binary.BigEndian.Uint32(t.Value)
	case t.Type == typeTargets, t.Type == typeDiscriminator, t.Type == TypePad && len(t.Value) == 0:
		return errTLVValue
	default:
		m.Other = append(m.Other, t)
	}
	return nil
}

func padding(length int) int { return -length & 3 }

// eachTLV lets the last one go without its padding.
func eachTLV(b []byte, visit func(TLV) error) error {
	for len(b) > 0 {
		if len(b) < tlvHeaderLen {
			return errTLVLength
		}
		end := tlvHeaderLen + int(binary.BigEndian.Uint16(b[2:]))
		if end > len(b) {
			return errTLVLength
		}
		if err := visit(TLV{binary.BigEndian.Uint16(b), b[tlvHeaderLen:end:end]}); err != nil {
			return err
		}
		b = b[min(end+padding(end), len(b)):]
	}
	return nil
}

// Append appends the message's wire form to b.
func (m *Message) Append(b []byte) []byte {
	b = binary.BigEndian.AppendUint32(b, version<<16|uint32(m.Flags))
	b = append(b, byte(m.Type), byte(m.ReplyMode), byte(m.Code), m.Subcode)
	b = binary.BigEndian.AppendUint32(b, m.Handle)
	b = binary.BigEndian.AppendUint32(b, m.Sequence)
	b = binary.BigEndian.AppendUint64(b, uint64(m.Sent))
	b = binary.BigEndian.AppendUint64(b, uint64(m.Received))
	if len(m.Targets) > 0 {
		b = appendTLVs(b, TLV{typeTargets, appendTLVs(nil, m.Targets...)})
	}
	if m.Discriminator != 0 {
		b = appendTLVs(b, TLV{typeDiscriminator, binary.BigEndian.AppendUint32(nil, m.Discriminator)})
	}
	for i := range m.Mappings {
		b = appendTLVs(b, m.Mappings[i].tlv())
	}
	return appendTLVs(b, m.Other...)
}

func appendTLVs(b []byte, tlvs ...TLV) []byte {
	for _, t := range tlvs {
		b = binary.BigEndian.AppendUint16(b, t.Type)
		b = binary.BigEndian.AppendUint16(b, uint16(len(t.Value)))
		b = append(append(b, t.Value...), make([]byte, padding(len(t.Value)))...)
	}
	return b
}
