package wire

import (
	"bytes"
	"errors"
	"net/netip"
	"reflect"
	"testing"
	"time"

	"pgregory.net/rapid"
)

// dice draws the parts of a message.
type dice struct{ t *rapid.T }

func (d dice) flag() bool     { return rapid.Bool().Draw(d.t, "flag") }
func (d dice) octet() uint8   { return rapid.Uint8().Draw(d.t, "octet") }
func (d dice) short() uint16  { return rapid.Uint16().Draw(d.t, "short") }
func (d dice) word() uint32   { return rapid.Uint32().Draw(d.t, "word") }
func (d dice) rate() Rate     { return Rate(rapid.Float32Range(0, 1e12).Draw(d.t, "rate")) }
func (d dice) sender() Sender { return Sender{d.addr(), d.short()} }
func (d dice) id() MessageID  { return MessageID{d.flag(), d.word() >> 8, d.word()} }

func (d dice) bytes(n int) []byte     { return rapid.SliceOfN(rapid.Byte(), n, n).Draw(d.t, "bytes") }
func (d dice) addr() netip.Addr       { return netip.AddrFrom4([4]byte(d.bytes(4))) }
func (d dice) affinities() Affinities { return Affinities{d.word(), d.word(), d.word()} }

func (d dice) bucket() *TokenBucket {
	return &TokenBucket{d.rate(), float32(d.rate()), d.rate(), d.word(), d.word()}
}

func maybe[T any](d dice, v T) (absent T) {
	if d.flag() {
		return v
	}
	return absent
}

func some[T any](d dice, one func() T) (list []T) {
	for range rapid.IntRange(0, 3).Draw(d.t, "count") {
		list = append(list, one())
	}
	return list
}

func (d dice) explicitHop() ExplicitHop {
	if d.flag() {
		return ExplicitHop{Raw: append([]byte{32, 4}, d.bytes(2)...)}
	}
	return ExplicitHop{Prefix: netip.PrefixFrom(d.addr(), int(d.octet()%33)), Loose: d.flag()}
}

func (d dice) recordedHop() RecordedHop {
	if d.flag() {
		return RecordedHop{Raw: append([]byte{4, 12}, d.bytes(10)...)}
	}
	h := RecordedHop{Addr: d.addr(), Flags: Protection(d.octet())}
	if d.flag() {
		h.HasLabel, h.Label = true, d.word()
	}
	return h
}

func (d dice) message() *Message {
	spec := d.bucket()
	m := &Message{
		Type: Type(d.octet()), SendTTL: d.octet(), Acks: some(d, d.id), ID: maybe(d, new(d.id())),
		Nacks: some(d, d.id), Lists: some(d, func() MessageIDList { return MessageIDList{d.word() >> 8, append(some(d, d.word), d.word())} }),
		Session: maybe(d, Session{d.addr(), d.short(), d.addr()}), Hop: maybe(d, Hop{d.addr(), d.word()}),
		Refresh: time.Duration(d.word()) * time.Millisecond, Error: maybe(d, &ErrorSpec{d.addr(), d.octet(), Cause{d.octet(), d.short()}}),
		ExplicitRoute: some(d, d.explicitHop), LabelRequest: d.short(),
		Attribute: maybe(d, &SessionAttribute{
			maybe(d, new(d.affinities())), d.octet(), d.octet(), SessionFlags(d.octet()), string(d.bytes(int(d.octet()))),
		}),
		FastReroute: maybe(d, &FastReroute{d.octet(), d.octet(), d.octet(), d.flag(), d.flag(), d.rate(), d.affinities()}),
		Detour:      some(d, func() DetourPair { return DetourPair{d.addr(), d.addr()} }),
		Sender:      maybe(d, d.sender()), TSpec: maybe(d, d.bucket()), RecordRoute: some(d, d.recordedHop),
		AdSpec: maybe(d, &AdSpec{d.flag(), d.word(), d.rate(), time.Duration(d.word()) * time.Microsecond, d.word(), maybe(d, d.bytes(8))}),
		Hello:  maybe(d, &Hello{d.flag(), d.word(), d.word()}), NotifyRequest: maybe(d, d.addr()), Recovery: Recovery(d.word()),
		ClassType: maybe(d, new(d.octet()&7)), Risks: some(d, d.word), BitRate: maybe(d, uint64(d.word())<<20),
		Repairs: some(d, func() Repair { return Repair{d.addr(), Recovery(d.word())} }),
		Style:   Style(d.word() >> 8),
		Flows: some(d, func() Flow {
			if d.flag() {
				spec = d.bucket()
			}
			f := Flow{Spec: spec, Filter: d.sender(), RecordRoute: some(d, d.recordedHop)}
			if d.flag() {
				f.HasLabel, f.Label = true, d.word()
			}
			return f
		}),
		Unknown: some(d, func() Object { return Object{Class(d.octet() | 1), 99, d.bytes(4)} }),
	}
	if m.Type == Notify || d.flag() {
		m.Type, m.Session, m.Sender, m.TSpec = Notify, Session{}, Sender{}, nil
		m.Notified = some(d, func() NotifySession {
			return NotifySession{Session{d.addr(), d.short(), d.addr()}, d.sender(), maybe(d, d.bucket())}
		})
	}
	return m
}

func TestRoundTripSharesNoMemory(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		want := dice{t}.message()
		b := want.Append(nil)
		got, err := Parse(b)
		if clear(b); err != nil || !reflect.DeepEqual(got, want) {
			t.Fatalf("%v\n got %+v\nwant %+v", err, got, want)
		}
	})
}

func TestDamageIsNoticed(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		b := dice{t}.message().Append(nil)
		if _, err := Parse(b[:rapid.IntRange(0, len(b)-1).Draw(t, "length")]); !errors.Is(err, errTruncated) {
			t.Fatalf("a truncated message gives %v", err)
		}
		// The checksum itself is left alone, as it may turn into "none", and so is the length.
		at := rapid.IntRange(0, len(b)-1).Filter(func(i int) bool { return i/2 != 1 && i/2 != 3 }).Draw(t, "at")
		b[at] ^= 1 << rapid.IntRange(0, 7).Draw(t, "bit")
		if _, err := Parse(b); err == nil {
			t.Fatalf("a flipped bit in byte %d went unnoticed", at)
		}
	})
}

// Whatever is accepted is written in a form that reads back as itself.
func FuzzParse(f *testing.F) {
	for _, v := range vectors {
		f.Add(framed(v.msg.Type, v.objects)) // with no checksum to stop mutations at the door
		f.Add(v.msg.Append(nil))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		m, err := Parse(data)
		if err != nil {
			if _, ok := errors.AsType[Malformed](err); !ok {
				t.Fatalf("the error is a %T", err)
			}
			return
		}
		first := m.Append(nil)
		again, err := Parse(first)
		if err != nil {
			t.Fatalf("%x does not parse: %v", first, err)
		}
		if second := again.Append(nil); !bytes.Equal(first, second) {
			t.Fatalf("written as %x, then as %x", first, second)
		}
	})
}
