package wire

import (
	"bytes"
	"encoding/binary"
	"encoding/hex"
	"errors"
	"math"
	"net/netip"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/gopacket"
)

func unhex(s string) []byte {
	b, err := hex.DecodeString(strings.Join(strings.Fields(s), ""))
	if err != nil {
		panic(err)
	}
	return b
}

// framed puts objects behind a header with no checksum (RFC 2205 section 3.1.1).
func framed(t Type, objects string) []byte {
	b := unhex(objects)
	return append(binary.BigEndian.AppendUint16([]byte{0x10, byte(t), 0, 0, 0, 0}, uint16(8+len(b))), b...)
}

func addr(last byte) netip.Addr { return netip.AddrFrom4([4]byte{10, 0, 0, last}) }

var (
	session = Session{Egress: addr(4), TunnelID: 0x102, Ingress: addr(1)}
	bucket  = &TokenBucket{Rate: 125000, Size: 1000, Peak: Rate(math.Inf(1)), MinPacket: 20, MaxPacket: 1500}
)

const (
	sessionHex = "0010 01 07 0a000004 00000102 0a000001 "
	bucketHex  = "7f000005 47f42400 447a0000 7f800000 00000014 000005dc "
	filterHex  = "000c 0a 07 0a000001 00000005 "
)

// vectors are laid out from the figures of the RFCs, one object a line.
var vectors = []struct {
	name    string
	msg     Message
	objects string
}{
	{"Path", Message{
		Type: Path, ID: &MessageID{AckDesired: true, Epoch: 0xabcdef, Number: 9}, Session: session,
		Hop: Hop{addr(2), 3}, Refresh: 30 * time.Second, LabelRequest: 0x0800,
		ExplicitRoute: []ExplicitHop{
			{Prefix: netip.PrefixFrom(addr(3), 32)}, {Prefix: netip.PrefixFrom(addr(0), 24), Loose: true}, {Raw: unhex("2004fde8")},
		},
		Attribute: &SessionAttribute{SetupPriority: 7, HoldPriority: 6, Flags: LocalProtectionDesired | NodeProtectionDesired, Name: "voice"},
		FastReroute: &FastReroute{
			SetupPriority: 7, HoldPriority: 6, HopLimit: 16, OneToOne: true, Bandwidth: 125000,
			Affinities: Affinities{IncludeAny: 1, ExcludeAny: 2, IncludeAll: 3},
		},
		Sender: Sender{addr(1), 5}, TSpec: bucket,
		AdSpec:      &AdSpec{Broken: true, Hops: 2, Bandwidth: 125000, Latency: time.Millisecond, MTU: 1500, Services: unhex("05000000")},
		RecordRoute: []RecordedHop{{Addr: addr(2)}},
	}, `000c 17 01 01abcdef 00000009
		` + sessionHex + `
		000c 03 01 0a000002 00000003
		0008 05 01 00007530
		0018 14 01 0108 0a000003 2000  8108 0a000000 1800  2004 fde8
		0008 13 01 00000800
		0010 cf 07 07 06 11 05 766f6963 65000000
		0018 cd 01 07 06 10 01 47f42400 00000001 00000002 00000003
		000c 0b 07 0a000001 00000005
		0024 0c 02 00000007 01000006 ` + bucketHex + `
		0030 0d 02 0000000a 01800008 04000001 00000002 06000001 47f42400 08000001 000003e8 0a000001 000005dc 05000000
		000c 15 01 0108 0a000002 2000`},
	{"detour with affinities", Message{
		Type:      Path,
		Attribute: &SessionAttribute{Affinities: &Affinities{ExcludeAny: 1, IncludeAny: 2, IncludeAll: 3}, Flags: SharedExplicitDesired, Name: "four"},
		Detour:    []DetourPair{{addr(2), addr(3)}, {addr(3), addr(4)}},
		Unknown:   []Object{{Class: 200, CType: 9, Body: unhex("01020304")}},
	}, `0018 cf 01 00000001 00000002 00000003 00 00 04 04 666f7572
		0014 3f 07 0a000002 0a000003 0a000003 0a000004
		0008 c8 09 01020304`},
	{"Resv, shared explicit", Message{
		Type: Resv, Session: session, Style: SharedExplicit,
		Flows: []Flow{
			{Spec: bucket, Filter: Sender{addr(1), 5}, HasLabel: true, Label: 0xfffff, RecordRoute: []RecordedHop{
				{Addr: addr(2), Flags: ProtectionAvailable | NodeProtected, HasLabel: true, Label: 16}, {Raw: unhex("0308 0001 00000011")},
			}},
			{Spec: bucket, Filter: Sender{addr(1), 6}, HasLabel: true},
		},
	}, sessionHex + `
		0008 08 01 00000012
		0024 09 02 00000007 05000006 ` + bucketHex + `
		` + filterHex + `
		0008 10 01 000fffff
		001c 15 01 0108 0a000002 2009  0308 0101 00000010  0308 0001 00000011
		000c 0a 07 0a000001 00000006
		0008 10 01 00000000`},
	{"ResvTear, fixed filter", Message{Type: ResvTear, Style: FixedFilter, Flows: []Flow{{Filter: Sender{addr(1), 5}}}},
		"0008 08 01 0000000a " + filterHex},
	{"PathErr", Message{Type: PathErr, Session: session, Error: &ErrorSpec{Node: addr(3), Flags: 1, Cause: Cause{CodeNotify, 3}}},
		sessionHex + "000c 06 01 0a000003 01 19 0003"},
	{"Hello request", Message{Type: HelloType, Hello: &Hello{Source: 1, Destination: 2}}, "000c 16 01 00000001 00000002"},
	{"Hello ack", Message{Type: HelloType, Hello: &Hello{Ack: true, Source: 2, Destination: 1}}, "000c 16 02 00000002 00000001"},
	{"Path with a return address and private flags", Message{Type: Path, NotifyRequest: addr(9), Recovery: NonRevertive | NotifyDirectly},
		"0008 c3 01 0a000009  000c fc 01 00007ed9 00000005"},
	{"Path of a backup that shares, in class type 2", Message{Type: Path, ClassType: new(uint8(2)), Risks: []uint32{0, 0xfffffffe}, BitRate: 1<<33 + 1},
		"0008 42 01 00000002  0010 fc 02 00007ed9 00000000 fffffffe  0010 fc 04 00007ed9 00000002 00000001"},
	{"Path of a hybrid", Message{Type: Path, Recovery: Consult, Repairs: []Repair{{addr(2), OneToOne | Unreserved}, {addr(4), Facility}}},
		"000c fc 01 00007ed9 00000100  0018 fc 03 00007ed9 0a000002 00000480 0a000004 00000800"},
	{"private objects that are not as we write them", Message{Type: Path, Unknown: []Object{{252, 2, unhex("00007ed9")}, {252, 3, unhex("00007ed9 0a000002")}}},
		"0008 fc 02 00007ed9  000c fc 03 00007ed9 0a000002"},
	{"another vendor's private object", Message{Type: Path, Unknown: []Object{{252, 1, unhex("00000009 00000005")}}},
		"000c fc 01 00000009 00000005"},
	{"Notify", Message{
		Type: Notify, Error: &ErrorSpec{Node: addr(3), Cause: Cause{CodeNotify, 11}},
		Notified: []NotifySession{{Session: session, Sender: Sender{addr(1), 5}}, {Session: session, Sender: Sender{addr(1), 6}}},
	}, "000c 06 01 0a000003 00 19 000b" + sessionHex + "000c 0b 07 0a000001 00000005" + sessionHex + "000c 0b 07 0a000001 00000006"},
}

func TestVectors(t *testing.T) {
	for _, v := range vectors {
		t.Run(v.name, func(t *testing.T) {
			want, got := framed(v.msg.Type, v.objects), v.msg.Append(nil)
			if m, err := Parse(want); err != nil || !reflect.DeepEqual(*m, v.msg) {
				t.Errorf("Parse: %v\n got %+v\nwant %+v", err, m, v.msg)
			}
			if clear(got[2:4]); !bytes.Equal(got, want) {
				t.Errorf("Append:\n got %x\nwant %x", got, want)
			}
		})
	}
}

func TestChecksum(t *testing.T) {
	for number, want := range map[uint32]string{
		1: "100d 0a35 ff00 0014  000c 18 01 00abcdef 00000001",
		// The sum comes to zero, which would mean that there is no checksum.
		0xa36: "100d ffff ff00 0014  000c 18 01 00abcdef 00000a36",
	} {
		m := Message{Type: Ack, SendTTL: 255, Acks: []MessageID{{Epoch: 0xabcdef, Number: number}}}
		got := m.Append([]byte{0xee})
		if !bytes.Equal(got, unhex("ee"+want)) {
			t.Errorf("got %x, want ee %s", got, want)
		}
		if _, err := Parse(got[1:]); err != nil {
			t.Error(err)
		}
	}
}

func TestMalformedMessages(t *testing.T) {
	tspec := func(rate string) []byte {
		return framed(Path, "0024 0c 02 00000007 01000006 7f000005"+rate+"447a0000 7f800000 00000014 000005dc")
	}
	fastReroute := func(rate string) []byte {
		return framed(Path, "0018 cd 01 07061001"+rate+"00000000 00000000 00000000")
	}
	for name, c := range map[string]struct {
		data []byte
		want Malformed
	}{
		"short header":             {unhex("1001 0000 0000 00"), errTruncated},
		"length beyond the data":   {unhex("1001 0000 0000 000c"), errTruncated},
		"length inside the header": {unhex("1001 0000 0000 0004"), errTruncated},
		"odd length":               {unhex("1001 0000 0000 0009 00"), errObjectLength},
		"version 2":                {unhex("2001 0000 0000 0008"), errVersion},
		"checksum":                 {unhex("1001 0001 0000 0008"), errChecksum},
		"object of no length":      {framed(Path, "0000 05 01"), errObjectLength},
		"unaligned object":         {framed(Path, "0006 05 01 00000000"), errObjectLength},
		"object beyond the end":    {framed(Path, "000c 05 01 00000000"), errObjectLength},
		"short object":             {framed(Path, "0008 01 07 00000000"), errObjectBody},
		"long object":              {framed(Path, "000c 05 01 00000000 00000000"), errObjectBody},
		"label before its filter":  {framed(Resv, "0008 10 01 00000010"), errObjectBody},
		"subobject of no length":   {framed(Path, "0008 14 01 0100 0000"), errObjectBody},
		"subobject beyond the end": {framed(Path, "0008 14 01 0108 0000"), errObjectBody},
		"prefix of 33 bits":        {framed(Path, "000c 14 01 0108 0a000001 2100"), errObjectBody},
		"short recorded address":   {framed(Path, "0008 15 01 0104 0000"), errObjectBody},
		"half a detour pair":       {framed(Path, "0010 3f 07 0a000001 0a000002 0a000003"), errObjectBody},
		"name beyond the end":      {framed(Path, "000c cf 07 07070005 61626364"), errObjectBody},
		"negative rate":            {tspec("bf800000"), errObjectBody},
		"infinite rate":            {tspec("7f800000"), errObjectBody},
		"rate is not a number":     {tspec("7fc00000"), errObjectBody},
		"negative detour rate":     {fastReroute("bf800000"), errObjectBody},
		"detour rate is no number": {fastReroute("7fc00000"), errObjectBody},
	} {
		if m, err := Parse(c.data); m != nil || !errors.Is(err, c.want) {
			t.Errorf("%s: got %v, want %v", name, err, c.want)
		}
	}
}

func TestWhatIsSkipped(t *testing.T) {
	const refresh = "0008 05 01 000003e8"
	for name, data := range map[string][]byte{
		"NULL object":    framed(Path, "0008 00 09 deadbeef"+refresh),
		"unusual ADSPEC": framed(Path, "000c 0d 02 00000001 01000000"+refresh),
		"frame padding":  append(framed(Path, refresh), 1, 2, 3),
	} {
		if m, err := Parse(data); err != nil || !reflect.DeepEqual(*m, Message{Type: Path, Refresh: time.Second}) {
			t.Errorf("%s: got %+v, %v", name, m, err)
		}
	}
}

// RFC 4124 sections 6.2.1 and 6.3.
func TestOnlyTheFirstClassTypeCountsAndItsReservedBitsDoNot(t *testing.T) {
	m, err := Parse(framed(Path, "0008 42 01 fffffffb  0008 42 01 00000001"))
	if err != nil || !reflect.DeepEqual(*m, Message{Type: Path, ClassType: new(uint8(3))}) {
		t.Errorf("got %+v, %v", m, err)
	}
}

func TestLongNameIsCut(t *testing.T) {
	for char, fit := range map[string]int{"é": 127, "東": 85, "𝄞": 63} {
		sent := Message{Attribute: &SessionAttribute{Name: strings.Repeat(char, 300)}}
		if m, err := Parse(sent.Append(nil)); err != nil || m.Attribute.Name != strings.Repeat(char, fit) {
			t.Errorf("%s: got %+v, %v", char, m, err)
		}
	}
	long := Message{Attribute: &SessionAttribute{Name: strings.Repeat("n", 300)}}
	if m, err := Parse(long.Append(nil)); err != nil || m.Attribute.Name != strings.Repeat("n", 255) {
		t.Errorf("got %+v, %v", m, err)
	}
}

func TestLayer(t *testing.T) {
	data := vectors[0].msg.Append(nil)
	l, ok := gopacket.NewPacket(data, LayerType, gopacket.Default).Layer(LayerType).(*Layer)
	if !ok || !reflect.DeepEqual(l.Message, vectors[0].msg) || !bytes.Equal(l.LayerContents(), data) {
		t.Fatalf("got %+v", l)
	}
	if want := []Class{23, 1, 3, 5, 20, 19, 207, 205, 11, 12, 13, 21}; !slices.Equal(l.Classes, want) {
		t.Errorf("classes are %v, want %v", l.Classes, want)
	}

	var decoded []gopacket.LayerType
	parser := gopacket.NewDecodingLayerParser(LayerType, l)
	if err := parser.DecodeLayers(vectors[1].msg.Append(nil), &decoded); err != nil || !reflect.DeepEqual(l.Message, vectors[1].msg) {
		t.Errorf("a reused layer holds %+v, %v", l.Message, err)
	}
	if p := gopacket.NewPacket(data[:20], LayerType, gopacket.Default); p.ErrorLayer() == nil || !p.Metadata().Truncated {
		t.Error("a truncated message is not marked so")
	}
}

func TestNames(t *testing.T) {
	for got, want := range map[string]string{
		PathTear.String(): "PathTear", Type(99).String(): "type 99",
		Cause{25, 3}.String(): "tunnel locally repaired (25/3)", Cause{2, 1}.String(): "error 2/1",
	} {
		if got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}
