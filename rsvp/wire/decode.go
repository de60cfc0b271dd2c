package wire

import (
	"bytes"
	"encoding/binary"
	"math"
	"net/netip"
	"time"
)

// Malformed is a reason why bytes are not an RSVP message.
type Malformed string

func (m Malformed) Error() string { return string(m) }

const (
	errTruncated    Malformed = "RSVP message is truncated"
	errVersion      Malformed = "RSVP version is not 1"
	errChecksum     Malformed = "RSVP checksum is wrong"
	errObjectLength Malformed = "RSVP object length is wrong"
	errObjectBody   Malformed = "RSVP object is malformed"
)

// body is an object's contents. The table of decoders checks its length once.
type body []byte

func (b body) word(i int) uint32     { return binary.BigEndian.Uint32(b[4*i:]) }
func (b body) float(i int) float32   { return math.Float32frombits(b.word(i)) }
func (b body) addr(i int) netip.Addr { return netip.AddrFrom4([4]byte(b[4*i:])) }
func (b body) sender() Sender        { return Sender{b.addr(0), uint16(b.word(1))} }

func (b body) hello(ack bool) *Hello { return &Hello{ack, b.word(0), b.word(1)} }

func (b body) messageID() MessageID {
	return MessageID{AckDesired: b[0]&1 != 0, Epoch: b.word(0) & 0xffffff, Number: b.word(1)}
}

type objectKind struct {
	class Class
	cType uint8
}

// decoder reads one kind of object, which has at least minLen bytes. It
// returns false if the object is malformed.
type decoder struct {
	minLen int
	read   func(d *decoding, b body) bool
}

// decoding is a message that is being read.
type decoding struct {
	*Message
	spec *TokenBucket // the FLOWSPEC for the filters that follow
}

// fixed is a decoder for an object of one length that cannot be malformed otherwise.
func fixed(length int, read func(d *decoding, b body)) decoder {
	return decoder{length, func(d *decoding, b body) bool {
		read(d, b)
		return len(b) == length
	}}
}

var decoders = map[objectKind]decoder{
	{classSession, cTypeTunnel}: fixed(12, func(d *decoding, b body) {
		d.endNotifySession()
		d.Session = Session{Egress: b.addr(0), TunnelID: uint16(b.word(1)), Ingress: b.addr(2)}
	}),
	{classHop, cTypeIPv4}: fixed(8, func(d *decoding, b body) { d.Hop = Hop{b.addr(0), b.word(1)} }),
	{classTimeValues, 1}:  fixed(4, func(d *decoding, b body) { d.Refresh = time.Duration(b.word(0)) * time.Millisecond }),
	{classErrorSpec, cTypeIPv4}: fixed(8, func(d *decoding, b body) {
		d.Error = &ErrorSpec{Node: b.addr(0), Flags: b[4], Cause: Cause{b[5], uint16(b.word(1))}}
	}),
	{classStyle, 1}:            fixed(4, func(d *decoding, b body) { d.Style = Style(b.word(0) & 0xffffff) }),
	{classSender, cTypeTunnel}: fixed(8, func(d *decoding, b body) { d.Sender = b.sender() }),
	{classFilterSpec, cTypeTunnel}: fixed(8, func(d *decoding, b body) {
		d.Flows = append(d.Flows, Flow{Spec: d.spec, Filter: b.sender()})
	}),
	{classLabelRequest, 1}:            fixed(4, func(d *decoding, b body) { d.LabelRequest = uint16(b.word(0)) }),
	{classMessageID, 1}:               fixed(8, func(d *decoding, b body) { d.ID = new(b.messageID()) }),
	{classAck, 1}:                     fixed(8, func(d *decoding, b body) { d.Acks = append(d.Acks, b.messageID()) }),
	{classAck, cTypeNack}:             fixed(8, func(d *decoding, b body) { d.Nacks = append(d.Nacks, b.messageID()) }),
	{classIDList, 1}:                  {8, (*decoding).idList},
	{classHello, cTypeHelloRequest}:   fixed(8, func(d *decoding, b body) { d.Hello = b.hello(false) }),
	{classHello, cTypeHelloAck}:       fixed(8, func(d *decoding, b body) { d.Hello = b.hello(true) }),
	{classNotifyRequest, cTypeIPv4}:   fixed(4, (*decoding).notifyRequest),
	{classClassType, 1}:               fixed(4, (*decoding).classType),
	{classFastReroute, 1}:             {20, (*decoding).fastReroute},
	{classTSpec, cTypeIntServ}:        {32, func(d *decoding, b body) bool { return readTokenBucket(&d.TSpec, b) }},
	{classFlowSpec, cTypeIntServ}:     {32, func(d *decoding, b body) bool { return readTokenBucket(&d.spec, b) }},
	{classAdSpec, cTypeIntServ}:       {8, (*decoding).adSpec},
	{classLabel, 1}:                   {4, (*decoding).label},
	{classExplicit, 1}:                {0, (*decoding).explicitRoute},
	{classRecord, 1}:                  {4, (*decoding).recordRoute},
	{classDetour, cTypeTunnel}:        {8, (*decoding).detour},
	{classAttribute, cTypeTunnel}:     {4, (*decoding).attribute},
	{classAttribute, cTypeAffinities}: {16, (*decoding).attributeWithAffinities},
}

var knownClasses = func() (known [256]bool) {
	for kind := range decoders {
		known[kind.class] = true
	}
	return known
}()

// Parse reads a message, which shares no memory with b. The error is a [Malformed].
func Parse(b []byte) (*Message, error) {
	m := new(Message)
	if _, err := m.parse(b, nil); err != nil {
		return nil, err
	}
	return m, nil
}

// parse fills in a zero message and returns its length. If classes is not nil
// it gets the class of each object.
func (m *Message) parse(b []byte, classes *[]Class) (int, error) {
	if len(b) < headerLen {
		return 0, errTruncated
	}
	length := int(binary.BigEndian.Uint16(b[6:]))
	switch {
	case b[0]>>4 != version:
		return 0, errVersion
	case length < headerLen || length > len(b):
		return 0, errTruncated
	case length%4 != 0:
		return 0, errObjectLength
	case binary.BigEndian.Uint16(b[2:]) != 0 && checksum(b[:length]) != 0:
		return 0, errChecksum
	}
	m.Type, m.SendTTL = Type(b[1]), b[4]
	d := decoding{Message: m}
	for rest := b[headerLen:length]; len(rest) > 0; {
		size := int(binary.BigEndian.Uint16(rest))
		if size < objectHeaderLen || size%4 != 0 || size > len(rest) { // RFC 2205 section 3.1.2
			return 0, errObjectLength
		}
		kind, contents := objectKind{Class(rest[2]), rest[3]}, rest[objectHeaderLen:size]
		rest = rest[size:]
		if classes != nil {
			*classes = append(*classes, kind.class)
		}
		dec, known := decoders[kind]
		switch {
		case kind.class == classNull:
		case kind.class == classPrivate && m.readPrivate(kind.cType, contents):
		case !known:
			m.Unknown = append(m.Unknown, Object{kind.class, kind.cType, bytes.Clone(contents)})
		case len(contents) < dec.minLen || !dec.read(&d, contents):
			return 0, errObjectBody
		}
	}
	d.endNotifySession()
	return length, nil
}

// endNotifySession moves the session that has just been read to a Notify's list.
func (d *decoding) endNotifySession() {
	if d.Type != Notify {
		return
	}
	if d.Session != (Session{}) {
		d.Notified = append(d.Notified, NotifySession{d.Session, d.Sender, d.TSpec})
	}
	d.Session, d.Sender, d.TSpec = Session{}, Sender{}, nil
}

func (d *decoding) idList(b body) bool {
	list := MessageIDList{Epoch: b.messageID().Epoch, Numbers: make([]uint32, len(b)/4-1)}
	for i := range list.Numbers {
		list.Numbers[i] = b.word(1 + i)
	}
	d.Lists = append(d.Lists, list)
	return true
}

func (d *decoding) notifyRequest(b body) {
	if !d.NotifyRequest.IsValid() { // only the first counts (RFC 3473 section 4.2.1)
		d.NotifyRequest = b.addr(0)
	}
}

func (d *decoding) classType(b body) {
	if d.ClassType == nil { // only the first counts (RFC 4124 section 6.3)
		d.ClassType = new(b[3] & 7)
	}
}

// reservable is false for NaN too.
func (r Rate) reservable() bool { return r >= 0 && r <= math.MaxFloat32 }

func (d *decoding) fastReroute(b body) bool {
	d.FastReroute = &FastReroute{
		SetupPriority: b[0], HoldPriority: b[1], HopLimit: b[2], OneToOne: b[3]&1 != 0, Facility: b[3]&2 != 0,
		Bandwidth:  Rate(b.float(1)),
		Affinities: Affinities{IncludeAny: b.word(2), ExcludeAny: b.word(3), IncludeAll: b.word(4)},
	}
	return len(b) == 20 && d.FastReroute.Bandwidth.reservable()
}

// readTokenBucket also reads a Guaranteed FLOWSPEC, which starts the same way.
func readTokenBucket(into **TokenBucket, b body) bool {
	t := &TokenBucket{Rate(b.float(3)), b.float(4), Rate(b.float(5)), b.word(6), b.word(7)}
	*into = t
	return b.word(2)&0xff00ffff == tokenBucketHeader && t.Rate.reservable() &&
		!math.IsNaN(float64(t.Size)) && !math.IsNaN(float64(t.Peak))
}

// adSpec leaves out an ADSPEC whose general fragment is not the usual one: it is only advice.
func (d *decoding) adSpec(b body) bool {
	if len(b) < adSpecGeneralLen || b.word(1)&0xff00ffff != serviceGeneral<<24|8 {
		return true
	}
	for i, parameter := range adSpecParameters {
		if b.word(2+2*i)>>24 != parameter {
			return true
		}
	}
	d.AdSpec = &AdSpec{
		Broken: b[5]&0x80 != 0, Hops: b.word(3), Bandwidth: Rate(b.float(5)),
		Latency: time.Duration(b.word(7)) * time.Microsecond, MTU: b.word(9),
		Services: append([]byte(nil), b[adSpecGeneralLen:]...),
	}
	return true
}

func (d *decoding) label(b body) bool {
	if len(d.Flows) == 0 || len(b) != 4 { // RFC 3209 section 4.1: it follows its filter
		return false
	}
	f := &d.Flows[len(d.Flows)-1]
	f.HasLabel, f.Label = true, b.word(0)
	return true
}

// subobjects calls read on each subobject (RFC 3209 section 4.3.3).
func subobjects(b body, read func(sub body) bool) bool {
	for len(b) > 0 {
		size := int(b[1])
		if size < 4 || size%4 != 0 || size > len(b) || !read(b[:size]) {
			return false
		}
		b = b[size:]
	}
	return true
}

func (d *decoding) explicitRoute(b body) bool {
	d.ExplicitRoute = make([]ExplicitHop, 0, len(b)/subobjectLen)
	return subobjects(b, func(sub body) bool {
		hop := ExplicitHop{Loose: sub[0]&looseBit != 0}
		switch {
		case sub[0]&^looseBit != subobjectIPv4:
			hop.Raw = bytes.Clone(sub)
		case len(sub) != subobjectLen || sub[6] > 32:
			return false
		default:
			hop.Prefix = netip.PrefixFrom(sub[2:].addr(0), int(sub[6]))
		}
		d.ExplicitRoute = append(d.ExplicitRoute, hop)
		return true
	})
}

func (d *decoding) recordRoute(b body) bool {
	var route []RecordedHop
	ok := subobjects(b, func(sub body) bool {
		last := len(route) - 1
		followsAddress := last >= 0 && route[last].Raw == nil && !route[last].HasLabel
		switch {
		case sub[0] == subobjectIPv4 && len(sub) != subobjectLen:
			return false
		case sub[0] == subobjectIPv4:
			route = append(route, RecordedHop{Addr: sub[2:].addr(0), Flags: Protection(sub[7])})
		case followsAddress && sub.word(0) == subobjectLabel<<24|subobjectLen<<16|globalLabel<<8|1:
			route[last].HasLabel, route[last].Label = true, sub.word(1)
		default:
			route = append(route, RecordedHop{Raw: bytes.Clone(sub)})
		}
		return true
	})
	if len(d.Flows) > 0 {
		d.Flows[len(d.Flows)-1].RecordRoute = route
	} else {
		d.RecordRoute = route
	}
	return ok
}

func (d *decoding) detour(b body) bool {
	for d.Detour = nil; len(b) >= 8; b = b[8:] {
		d.Detour = append(d.Detour, DetourPair{RepairPoint: b.addr(0), Avoid: b.addr(1)})
	}
	return len(b) == 0
}

func (d *decoding) attribute(b body) bool {
	end := 4 + int(b[3])
	if end > len(b) {
		return false
	}
	d.Attribute = &SessionAttribute{SetupPriority: b[0], HoldPriority: b[1], Flags: SessionFlags(b[2]), Name: string(b[4:end])}
	return true
}

func (d *decoding) attributeWithAffinities(b body) bool {
	if !d.attribute(b[12:]) {
		return false
	}
	d.Attribute.Affinities = &Affinities{ExcludeAny: b.word(0), IncludeAny: b.word(1), IncludeAll: b.word(2)}
	return true
}
