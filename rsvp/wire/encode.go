package wire

import (
	"encoding/binary"
	"math"
	"net/netip"
	"unicode/utf8"
)

// Append appends the message's wire form to b, with its objects in the order of
// RFC 2205 section 3.1 and RFC 3209 section 3.
func (m *Message) Append(b []byte) []byte {
	w := writer{b: append(b, version<<4, byte(m.Type), 0, 0, m.SendTTL, 0, 0, 0)}
	w.common(m)
	w.request(m)
	w.private(m)
	for _, o := range m.Unknown {
		w.begin(o.Class, o.CType)
		w.b = append(w.b, o.Body...)
	}
	w.senderDescriptor(m)
	for _, n := range m.Notified {
		w.session(n.Session)
		w.senderDescriptor(&Message{Sender: n.Sender, TSpec: n.TSpec})
	}
	w.flowDescriptors(m)
	w.finish()

	msg := w.b[len(b):]
	binary.BigEndian.PutUint16(msg[6:], uint16(len(msg)))
	sum := checksum(msg)
	if sum == 0 {
		sum = 0xffff // zero means that there is none
	}
	binary.BigEndian.PutUint16(msg[2:], sum)
	return w.b
}

// writer appends objects. Beginning one finishes the one before.
type writer struct {
	b    []byte
	open int // where the unfinished object starts; never 0, as the header comes first
}

func (w *writer) begin(class Class, cType uint8) {
	w.finish()
	w.open = len(w.b)
	w.b = append(w.b, 0, 0, byte(class), cType)
}

func (w *writer) finish() {
	if w.open == 0 {
		return
	}
	for (len(w.b)-w.open)%4 != 0 {
		w.b = append(w.b, 0)
	}
	binary.BigEndian.PutUint16(w.b[w.open:], uint16(len(w.b)-w.open))
}

func (w *writer) bytes(b ...byte) { w.b = append(w.b, b...) }

func (w *writer) words(words ...uint32) {
	for _, v := range words {
		w.b = binary.BigEndian.AppendUint32(w.b, v)
	}
}

func (w *writer) addr(a netip.Addr) {
	var b [4]byte
	if a.Is4() {
		b = a.As4()
	}
	w.bytes(b[:]...)
}

func bit(set bool, flag uint8) uint8 {
	if set {
		return flag
	}
	return 0
}

func (r Rate) bits() uint32 { return math.Float32bits(float32(r)) }

func (w *writer) common(m *Message) {
	for _, id := range m.Acks {
		w.messageID(classAck, 1, id)
	}
	for _, id := range m.Nacks {
		w.messageID(classAck, cTypeNack, id)
	}
	if m.ID != nil {
		w.messageID(classMessageID, 1, *m.ID)
	}
	for _, list := range m.Lists {
		w.begin(classIDList, 1)
		w.words(list.Epoch & 0xffffff)
		w.words(list.Numbers...)
	}
	w.session(m.Session)
	if m.Hop != (Hop{}) {
		w.begin(classHop, cTypeIPv4)
		w.addr(m.Hop.Addr)
		w.words(m.Hop.Handle)
	}
	if m.Refresh != 0 {
		w.begin(classTimeValues, 1)
		w.words(uint32(m.Refresh.Milliseconds()))
	}
	if e := m.Error; e != nil {
		w.begin(classErrorSpec, cTypeIPv4)
		w.addr(e.Node)
		w.words(uint32(e.Flags)<<24 | uint32(e.Code)<<16 | uint32(e.Value))
	}
	if h := m.Hello; h != nil {
		w.begin(classHello, cTypeHelloRequest+bit(h.Ack, 1))
		w.words(h.Source, h.Destination)
	}
}

func (w *writer) session(s Session) {
	if s != (Session{}) {
		w.begin(classSession, cTypeTunnel)
		w.addr(s.Egress)
		w.words(uint32(s.TunnelID))
		w.addr(s.Ingress)
	}
}

func (w *writer) messageID(class Class, cType uint8, id MessageID) {
	w.begin(class, cType)
	w.words(uint32(bit(id.AckDesired, 1))<<24|id.Epoch&0xffffff, id.Number)
}

// request writes what a Path asks of the routers on its way.
func (w *writer) request(m *Message) {
	if m.ExplicitRoute != nil {
		w.begin(classExplicit, 1)
		for _, h := range m.ExplicitRoute {
			if h.Raw != nil {
				w.bytes(h.Raw...)
				continue
			}
			w.bytes(bit(h.Loose, looseBit)|subobjectIPv4, subobjectLen)
			w.addr(h.Prefix.Addr())
			w.bytes(byte(h.Prefix.Bits()), 0)
		}
	}
	if m.LabelRequest != 0 {
		w.begin(classLabelRequest, 1)
		w.words(uint32(m.LabelRequest))
	}
	if a := m.Attribute; a != nil {
		if f := a.Affinities; f != nil {
			w.begin(classAttribute, cTypeAffinities)
			w.words(f.ExcludeAny, f.IncludeAny, f.IncludeAll)
		} else {
			w.begin(classAttribute, cTypeTunnel)
		}
		name := sessionName(a.Name)
		w.bytes(a.SetupPriority, a.HoldPriority, byte(a.Flags), byte(len(name)))
		w.b = append(w.b, name...)
	}
	if m.ClassType != nil {
		w.begin(classClassType, 1)
		w.words(uint32(*m.ClassType & 7))
	}
	if m.NotifyRequest.IsValid() {
		w.begin(classNotifyRequest, cTypeIPv4)
		w.addr(m.NotifyRequest)
	}
	if f := m.FastReroute; f != nil {
		w.begin(classFastReroute, 1)
		w.bytes(f.SetupPriority, f.HoldPriority, f.HopLimit, bit(f.OneToOne, 1)|bit(f.Facility, 2))
		w.words(f.Bandwidth.bits(), f.IncludeAny, f.ExcludeAny, f.IncludeAll)
	}
	if m.Detour != nil {
		w.begin(classDetour, cTypeTunnel)
		for _, d := range m.Detour {
			w.addr(d.RepairPoint)
			w.addr(d.Avoid)
		}
	}
}

func (w *writer) senderDescriptor(m *Message) {
	w.sender(classSender, m.Sender)
	if m.TSpec != nil {
		w.tokenBucket(classTSpec, serviceGeneral, m.TSpec)
	}
	if a := m.AdSpec; a != nil {
		w.begin(classAdSpec, cTypeIntServ)
		w.words(uint32(adSpecGeneralLen+len(a.Services))/4-1, serviceGeneral<<24|uint32(bit(a.Broken, 0x80))<<16|8)
		for i, v := range [...]uint32{a.Hops, a.Bandwidth.bits(), uint32(a.Latency.Microseconds()), a.MTU} {
			w.words(adSpecParameters[i]<<24|1, v)
		}
		w.bytes(a.Services...)
	}
	w.recordRoute(m.RecordRoute)
}

func (w *writer) flowDescriptors(m *Message) {
	if m.Style != 0 {
		w.begin(classStyle, 1)
		w.words(uint32(m.Style))
	}
	var spec *TokenBucket
	for _, f := range m.Flows {
		if f.Spec != nil && (spec == nil || *spec != *f.Spec) {
			spec = f.Spec
			w.tokenBucket(classFlowSpec, serviceControlledLoad, spec)
		}
		w.sender(classFilterSpec, f.Filter)
		if f.HasLabel {
			w.begin(classLabel, 1)
			w.words(f.Label)
		}
		w.recordRoute(f.RecordRoute)
	}
}

func (w *writer) sender(class Class, s Sender) {
	if s != (Sender{}) {
		w.begin(class, cTypeTunnel)
		w.addr(s.Addr)
		w.words(uint32(s.LSPID))
	}
}

func (w *writer) tokenBucket(class Class, service uint32, t *TokenBucket) {
	w.begin(class, cTypeIntServ)
	w.words(7, service<<24|6, tokenBucketHeader,
		t.Rate.bits(), math.Float32bits(t.Size), t.Peak.bits(), t.MinPacket, t.MaxPacket)
}

func (w *writer) recordRoute(route []RecordedHop) {
	if route == nil {
		return
	}
	w.begin(classRecord, 1)
	for _, h := range route {
		if h.Raw != nil {
			w.bytes(h.Raw...)
			continue
		}
		w.bytes(subobjectIPv4, subobjectLen)
		w.addr(h.Addr)
		w.bytes(32, byte(h.Flags))
		if h.HasLabel {
			w.bytes(subobjectLabel, subobjectLen, globalLabel, 1)
			w.words(h.Label)
		}
	}
}

// sessionName cuts a name to what its one byte of length can count (RFC 3209 section 4.7), between characters.
func sessionName(name string) string {
	if len(name) <= math.MaxUint8 {
		return name
	}
	end := math.MaxUint8
	for end > math.MaxUint8-utf8.UTFMax+1 && !utf8.RuneStart(name[end]) {
		end--
	}
	return name[:end]
}
