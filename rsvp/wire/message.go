// Package wire is the RSVP-TE wire format, as a gopacket layer: RFC 2205 and
// 3209, the message identifiers of RFC 2961, the objects of RFC 4090 and 4124, and
// the Notify message of RFC 3473.
package wire

import (
	"fmt"
	"net/netip"
	"time"
)

// Protocol is RSVP's IP protocol number.
const Protocol = 46

// Type is a message type.
type Type uint8

// The types of RFC 2205 section 3.1.1, RFC 2961 sections 4.4 and 5.2, RFC 3209 section 5.1
// and RFC 3473 section 4.3.1.
const (
	Path      Type = 1
	Resv      Type = 2
	PathErr   Type = 3
	ResvErr   Type = 4
	PathTear  Type = 5
	ResvTear  Type = 6
	ResvConf  Type = 7
	Ack       Type = 13
	Srefresh  Type = 15
	HelloType Type = 20 // Hello is its object
	Notify    Type = 21
)

var typeNames = map[Type]string{
	Path: "Path", Resv: "Resv", PathErr: "PathErr", ResvErr: "ResvErr",
	PathTear: "PathTear", ResvTear: "ResvTear", ResvConf: "ResvConf", Ack: "Ack",
	Srefresh: "Srefresh", HelloType: "Hello", Notify: "Notify",
}

func (t Type) String() string {
	if name, ok := typeNames[t]; ok {
		return name
	}
	return fmt.Sprintf("type %d", uint8(t))
}

// Message is an RSVP message. An object whose field is zero is absent.
type Message struct {
	Type    Type
	SendTTL uint8

	Acks    []MessageID
	Nacks   []MessageID
	ID      *MessageID
	Lists   []MessageIDList
	Session Session
	Hop     Hop
	Refresh time.Duration // TIME_VALUES
	Error   *ErrorSpec
	Hello   *Hello

	ExplicitRoute []ExplicitHop
	LabelRequest  uint16 // the layer 3 protocol, as an EtherType
	Attribute     *SessionAttribute
	FastReroute   *FastReroute
	Detour        []DetourPair
	NotifyRequest netip.Addr // RFC 3473 section 4.2.1
	ClassType     *uint8     // RFC 4124 section 6.2

	// The private objects.
	Recovery Recovery
	Risks    []uint32 // the failures that would put a backup to use, which lets it share bandwidth
	Repairs  []Repair
	BitRate  uint64 // the tunnel's bandwidth in bits a second, where TSpec does not give that

	// The sender descriptor.
	Sender      Sender
	TSpec       *TokenBucket
	AdSpec      *AdSpec
	RecordRoute []RecordedHop

	Style Style
	Flows []Flow

	// Notified is a Notify's session list. It takes the place of Session, Sender and TSpec.
	Notified []NotifySession

	// Unknown holds the objects of a class or C-Type that has no field here.
	Unknown []Object
}

// Session is an LSP_TUNNEL_IPv4 SESSION (RFC 3209 section 4.6.1.1).
type Session struct {
	Egress   netip.Addr
	TunnelID uint16
	Ingress  netip.Addr // the extended tunnel ID
}

// Sender is an LSP_TUNNEL_IPv4 SENDER_TEMPLATE or FILTER_SPEC (RFC 3209 section 4.6.2.1).
type Sender struct {
	Addr  netip.Addr
	LSPID uint16
}

// Hop is an RSVP_HOP (RFC 2205 appendix A.2).
type Hop struct {
	Addr   netip.Addr
	Handle uint32
}

// Hello is a HELLO REQUEST or a HELLO ACK (RFC 3209 section 5.2).
type Hello struct {
	Ack                 bool
	Source, Destination uint32 // instances
}

// NotifySession is an LSP that a Notify is about (RFC 3473 section 4.3.1).
type NotifySession struct {
	Session Session
	Sender  Sender
	TSpec   *TokenBucket
}

// Recovery holds the wishes of an ingress that no standard object expresses. They
// travel in a vendor-private object, of a class that other routers pass on unexamined.
type Recovery uint32

// The flags of the private object.
const (
	NonRevertive   Recovery = 1 << iota // repair points stay on a recovery path while it works
	Duplicated                          // the LSP is one of a 1+1 pair
	NotifyDirectly                      // faults are to be reported by Notify
	ReplaceDetours                      // a detour that fails while idle is to be replaced
	RerouteLocally                      // the router before a fault is to signal a way round it
	Precompute                          // it is to have the route ready
	HandUpstream                        // if it finds none, the router before it is to try
	Unreserved                          // such a way round is to ask for no bandwidth
	Consult                             // the router before a fault is to ask a path computer what to do
	Backup                              // the LSP is a standby or a restoration
	OneToOne                            // in a Repair: the router is to keep a detour
	Facility                            // in a Repair: it is to use a bypass tunnel
	FirstLeg                            // the explicit route goes on past the egress, which is to signal the rest
)

// Repair holds the wishes for one hop of an explicit route.
type Repair struct {
	Hop    netip.Addr // as the route names it
	Wishes Recovery
}

// MessageIDList is a MESSAGE_ID LIST (RFC 2961 section 5.1).
type MessageIDList struct {
	Epoch   uint32 // 24 bits
	Numbers []uint32
}

// MessageID is a MESSAGE_ID, a MESSAGE_ID_ACK or a MESSAGE_ID_NACK (RFC 2961 sections 4.2 and 4.3).
type MessageID struct {
	AckDesired bool
	Epoch      uint32 // 24 bits
	Number     uint32
}

// ExplicitHop is a subobject of an EXPLICIT_ROUTE (RFC 3209 section 4.3.3).
type ExplicitHop struct {
	Prefix netip.Prefix
	Loose  bool
	Raw    []byte // a whole subobject of another type than IPv4, in place of Prefix
}

// RecordedHop is an IPv4 subobject of a RECORD_ROUTE, with the label subobject
// that follows it (RFC 3209 section 4.4.1).
type RecordedHop struct {
	Addr     netip.Addr
	Flags    Protection
	HasLabel bool
	Label    uint32 // a global label
	Raw      []byte // any other whole subobject, in place of the rest
}

// Protection holds the flags of a recorded hop (RFC 4090 section 4.4).
type Protection uint8

// The flags of a recorded hop.
const (
	ProtectionAvailable Protection = 0x01
	ProtectionInUse     Protection = 0x02
	BandwidthProtected  Protection = 0x04
	NodeProtected       Protection = 0x08
)

// SessionAttribute is a SESSION_ATTRIBUTE (RFC 3209 section 4.7).
type SessionAttribute struct {
	Affinities    *Affinities
	SetupPriority uint8
	HoldPriority  uint8
	Flags         SessionFlags
	Name          string // its first 255 bytes are sent
}

// Affinities are resource filters (RFC 3209 section 4.7.2).
type Affinities struct {
	ExcludeAny, IncludeAny, IncludeAll uint32
}

// SessionFlags say what the ingress desires (RFC 4090 section 4.3).
type SessionFlags uint8

// The flags of a SESSION_ATTRIBUTE.
const (
	LocalProtectionDesired     SessionFlags = 0x01
	LabelRecordingDesired      SessionFlags = 0x02
	SharedExplicitDesired      SessionFlags = 0x04
	BandwidthProtectionDesired SessionFlags = 0x08
	NodeProtectionDesired      SessionFlags = 0x10
)

// FastReroute is a FAST_REROUTE (RFC 4090 section 4.1).
type FastReroute struct {
	SetupPriority uint8
	HoldPriority  uint8
	HopLimit      uint8
	OneToOne      bool
	Facility      bool
	Bandwidth     Rate
	Affinities
}

// DetourPair is one entry of a DETOUR (RFC 4090 section 4.2.1).
type DetourPair struct {
	RepairPoint, Avoid netip.Addr
}

// Rate is in bytes a second.
type Rate float32

// TokenBucket is a SENDER_TSPEC, or a Controlled-Load FLOWSPEC (RFC 2210 sections 3.1 and 3.2.1).
type TokenBucket struct {
	Rate      Rate
	Size      float32
	Peak      Rate
	MinPacket uint32
	MaxPacket uint32
}

// AdSpec is an ADSPEC (RFC 2210 section 3.3).
type AdSpec struct {
	Broken    bool
	Hops      uint32
	Bandwidth Rate
	Latency   time.Duration
	MTU       uint32
	Services  []byte // the fragments after the general one
}

// Style is a reservation style's option vector (RFC 2205 appendix A.7).
type Style uint32

// The styles that LSPs use (RFC 3209 section 2.4).
const (
	FixedFilter    Style = 0b01010
	SharedExplicit Style = 0b10010
)

// Flow is a FILTER_SPEC with the objects that belong to it (RFC 3209 section 3.2).
type Flow struct {
	Spec        *TokenBucket // the FLOWSPEC last given; written again only where it changes
	Filter      Sender
	HasLabel    bool
	Label       uint32
	RecordRoute []RecordedHop
}

// Object is an object that is not interpreted.
type Object struct {
	Class Class
	CType uint8
	Body  []byte
}

// checksum returns the ones' complement of the ones' complement sum of a
// message, whose length is always even.
func checksum(b []byte) uint16 {
	var sum uint32
	for ; len(b) >= 2; b = b[2:] {
		sum += uint32(b[0])<<8 | uint32(b[1])
	}
	sum = sum>>16 + sum&0xffff
	return ^uint16(sum>>16 + sum)
}
