// Package wire is the codec of the control packets that autonomous systems exchange.
// Silva gives their fields and no encoding, so this one is mplslab's own:
//
//	"DTIA" | version (1) | type (1) | flags (1) | attempt (1) | map (4) | body
//
//	Notice, Ack    reports
//	the others     sequence (8) | congested (4) | upstream (4) | destination (4) | origins, and then:
//	  OneOrigin, ManyOrigins   feeders
//	  Classes                  target (4) | five classes | links to avoid
//
// A list has its length (2) first, and an AS number has 4 bytes. A link is two AS
// numbers, and a report is a link, a serial number (8) and whether it is down (1).
package wire

import (
	"encoding/binary"
	"fmt"
)

// Port is the UDP port, at both ends.
const Port = 49150

const (
	magic   = "DTIA"
	version = 1

	flagRestarted = 1

	asLen, linkLen, reportLen = 4, 8, 17
)

// AS is an autonomous system's number.
type AS = uint32

// Type says what a message is.
type Type uint8

// The types.
const (
	Notice Type = iota + 1
	Ack
	OneOrigin
	ManyOrigins
	Classes
	Reset
)

func (t Type) String() string {
	if t < Notice || t > Reset {
		return fmt.Sprintf("type %d", uint8(t))
	}
	return [...]string{"Notice", "Ack", "OneOrigin", "ManyOrigins", "Classes", "Reset"}[t-Notice]
}

// Link is one direction of a link.
type Link struct{ From, To AS }

// Report is what the AS at the start of a link has said of it. The highest Serial stands.
type Report struct {
	Link
	Serial uint64
	Down   bool
}

// Extra is the index of the extra class, after classes 1 to 4.
const Extra = 4

// Message is a control packet. Its type says which fields it has.
type Message struct {
	Type Type
	Map  uint32 // the version of the sender's map

	// An Ack repeats these of its Notice.
	Reports   []Report
	Restarted bool // the sender has lost what it knew, and asks for every report

	Sequence    uint64 // of the congested AS
	Attempt     uint8  // counts the resends of one Sequence
	Congested   AS     // X
	Upstream    AS     // τ, at the far end of the overloaded link
	Destination AS     // Dp
	Origins     []AS
	Feeders     []AS // Ω

	Target  AS // that is to act
	Classes [Extra + 1][]AS
	Avoid   []Link // those that the ASes on its way know to be down
}

// Error is a reason to discard a message.
type Error string

func (e Error) Error() string { return string(e) }

// The errors of Parse.
const (
	ErrForeign   Error = "not a DTIA message"
	ErrVersion   Error = "DTIA message of an unknown version"
	ErrType      Error = "DTIA message of an unknown type"
	ErrTruncated Error = "DTIA message ends early"
	ErrTrailing  Error = "DTIA message has bytes after its end"
	ErrReserved  Error = "DTIA message has a flag or a field that its type does not allow"
	ErrOrigins   Error = "DTIA message has the wrong number of origins"
	ErrRepeated  Error = "DTIA message lists an AS twice"
)

// Recognise reports whether a UDP payload claims to be a message.
func Recognise(b []byte) bool { return len(b) >= len(magic) && string(b[:len(magic)]) == magic }

var be = binary.BigEndian

// Append appends the message. No list may have over 65,535 entries.
func (m *Message) Append(b []byte) []byte {
	b = append(append(b, magic...), version, byte(m.Type), bit(m.Restarted)*flagRestarted, m.Attempt)
	b = be.AppendUint32(b, m.Map)
	if m.Type == Notice || m.Type == Ack {
		return appendList(b, m.Reports, appendReport)
	}
	b = be.AppendUint64(b, m.Sequence)
	b = be.AppendUint32(be.AppendUint32(be.AppendUint32(b, m.Congested), m.Upstream), m.Destination)
	b = appendList(b, m.Origins, be.AppendUint32)
	switch m.Type {
	case Reset:
		return b
	case Classes:
		b = be.AppendUint32(b, m.Target)
		for _, class := range m.Classes {
			b = appendList(b, class, be.AppendUint32)
		}
		return appendList(b, m.Avoid, appendLink)
	default:
		return appendList(b, m.Feeders, be.AppendUint32)
	}
}

func bit(set bool) byte {
	if set {
		return 1
	}
	return 0
}

func appendList[T AS | Link | Report](b []byte, list []T, appendOne func([]byte, T) []byte) []byte {
	b = be.AppendUint16(b, uint16(len(list)))
	for _, v := range list {
		b = appendOne(b, v)
	}
	return b
}

func appendLink(b []byte, l Link) []byte { return be.AppendUint32(be.AppendUint32(b, l.From), l.To) }

func appendReport(b []byte, r Report) []byte {
	return append(be.AppendUint64(appendLink(b, r.Link), r.Serial), bit(r.Down))
}
