package bfd

import (
	"encoding/binary"
	"time"
)

// Encapsulation on a single hop (RFC 5881 sections 4 and 5).
const (
	Port          = 3784
	MinSourcePort = 49152
	TTL           = 255
)

// MultihopPort replaces Port for packets that are routed (RFC 5883 section 5).
const MultihopPort = 4784

// State is a session's state (RFC 5880 section 4.1).
type State uint8

// The states, by their values on the wire.
const (
	AdminDown State = iota
	Down
	Init
	Up
)

func (s State) String() string { return [...]string{"AdminDown", "Down", "Init", "Up"}[s&3] }

// Diagnostic says why a session last changed state (RFC 5880 section 4.1).
type Diagnostic uint8

// The diagnostics that a Session gives.
const (
	NoDiagnostic     Diagnostic = 0
	DetectionExpired Diagnostic = 1
	NeighborDown     Diagnostic = 3
	PathDown         Diagnostic = 5
)

// Discard is a reason for discarding a packet.
type Discard string

func (d Discard) Error() string { return string(d) }

// The rules of RFC 5880 section 6.8.6, in its order, and RFC 5881 section 5.
const (
	errVersion        Discard = "BFD version is not 1"
	errTooShort       Discard = "BFD length is below the minimum"
	errTooLong        Discard = "BFD length exceeds the datagram"
	errMultiplier     Discard = "BFD multiplier is zero"
	errMultipoint     Discard = "BFD multipoint bit is set"
	errMyDiscr        Discard = "BFD sender's discriminator is zero"
	errNoSession      Discard = "BFD discriminator matches no session"
	errYourDiscr      Discard = "BFD receiver's discriminator is zero in state Init or Up"
	errAuthentication Discard = "BFD authentication is not in use"
	errAdminDown      Discard = "BFD session is administratively down"
	errTTL            Discard = "BFD TTL is not 255"
)

// Packet is a BFD control packet (RFC 5880 section 4.1).
type Packet struct {
	State                   State
	Diagnostic              Diagnostic
	Poll, Final             bool
	ControlPlaneIndependent bool
	Authenticated           bool // the section itself is skipped, and never written
	Demand                  bool
	Multiplier              uint8
	MyDiscriminator         uint32
	YourDiscriminator       uint32
	DesiredMinTx            time.Duration
	RequiredMinRx           time.Duration
	RequiredMinEchoRx       time.Duration
}

const (
	version      = 1
	packetLen    = 24
	minAuthedLen = 26

	flagPoll        = 0x20
	flagFinal       = 0x10
	flagIndependent = 0x08
	flagAuth        = 0x04
	flagDemand      = 0x02
	flagMultipoint  = 0x01
)

// Parse reads a UDP payload, under the discard rules that need no session.
// The error is a [Discard].
func Parse(b []byte) (Packet, error) {
	if len(b) < packetLen {
		return Packet{}, errTooShort
	}
	flags, length := b[1], int(b[3])
	micros := func(at int) time.Duration { return time.Duration(binary.BigEndian.Uint32(b[at:])) * time.Microsecond }
	p := Packet{
		State: State(flags >> 6), Diagnostic: Diagnostic(b[0] & 0x1f),
		Poll: flags&flagPoll != 0, Final: flags&flagFinal != 0, ControlPlaneIndependent: flags&flagIndependent != 0,
		Authenticated: flags&flagAuth != 0, Demand: flags&flagDemand != 0, Multiplier: b[2],
		MyDiscriminator: binary.BigEndian.Uint32(b[4:]), YourDiscriminator: binary.BigEndian.Uint32(b[8:]),
		DesiredMinTx: micros(12), RequiredMinRx: micros(16), RequiredMinEchoRx: micros(20),
	}
	switch {
	case b[0]>>5 != version:
		return Packet{}, errVersion
	case length < packetLen, p.Authenticated && length < minAuthedLen:
		return Packet{}, errTooShort
	case length > len(b):
		return Packet{}, errTooLong
	case p.Multiplier == 0:
		return Packet{}, errMultiplier
	case flags&flagMultipoint != 0:
		return Packet{}, errMultipoint
	case p.MyDiscriminator == 0:
		return Packet{}, errMyDiscr
	}
	return p, nil
}

// Append appends the packet's wire form to b.
func (p Packet) Append(b []byte) []byte {
	bit := func(set bool, flag byte) byte {
		if set {
			return flag
		}
		return 0
	}
	flags := byte(p.State)<<6 | bit(p.Poll, flagPoll) | bit(p.Final, flagFinal) |
		bit(p.ControlPlaneIndependent, flagIndependent) | bit(p.Demand, flagDemand)
	b = append(b, version<<5|byte(p.Diagnostic)&0x1f, flags, p.Multiplier, packetLen)
	b = binary.BigEndian.AppendUint32(b, p.MyDiscriminator)
	b = binary.BigEndian.AppendUint32(b, p.YourDiscriminator)
	for _, d := range [...]time.Duration{p.DesiredMinTx, p.RequiredMinRx, p.RequiredMinEchoRx} {
		b = binary.BigEndian.AppendUint32(b, uint32(d.Microseconds()))
	}
	return b
}
