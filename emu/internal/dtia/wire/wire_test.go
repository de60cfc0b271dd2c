package wire

import (
	"bytes"
	"encoding/hex"
	"errors"
	"reflect"
	"slices"
	"strings"
	"testing"
)

var examples = []Message{
	{Type: Notice, Map: 7, Restarted: true, Reports: []Report{{Link{1, 4_200_000_000}, 9, true}, {Link{2, 3}, 1 << 63, false}}},
	{Type: Ack, Map: 7},
	{Type: OneOrigin, Map: 7, Sequence: 5, Attempt: 2, Congested: 30, Upstream: 22, Destination: 40, Origins: []AS{1}, Feeders: []AS{21}},
	{Type: ManyOrigins, Origins: []AS{1, 2, 3}},
	{Type: Reset, Origins: []AS{1, 2}},
	{Type: Classes, Origins: []AS{1}, Target: 1, Classes: [5][]AS{{21}, nil, {10}, {22, 23}, {40}}, Avoid: []Link{{5, 6}}},
}

func TestLayout(t *testing.T) {
	for i, want := range map[int]string{
		0: "44544941 01 01 01 00 00000007 0002 00000001 fa56ea00 0000000000000009 01 00000002 00000003 8000000000000000 00",
		2: "44544941 01 03 00 02 00000007 0000000000000005 0000001e 00000016 00000028 0001 00000001 0001 00000015",
	} {
		if got := hex.EncodeToString(examples[i].Append(nil)); got != strings.ReplaceAll(want, " ", "") {
			t.Errorf("%v is %s, want %s", examples[i].Type, got, want)
		}
	}
}

func TestOnlyAWholeMessageParses(t *testing.T) {
	for _, m := range examples {
		b := m.Append(nil)
		if got, err := Parse(b); err != nil || !reflect.DeepEqual(*got, m) {
			t.Errorf("%+v came back as %+v, %v", m, got, err)
		}
		for n := len(magic); n < len(b); n++ {
			if _, err := Parse(b[:n]); !errors.Is(err, ErrTruncated) {
				t.Errorf("%d bytes of %v: %v", n, m.Type, err)
			}
		}
		if _, err := Parse(append(b, 0)); !errors.Is(err, ErrTrailing) {
			t.Errorf("%v and a byte: %v", m.Type, err)
		}
	}
}

func TestEachFaultHasItsError(t *testing.T) {
	patched := func(example, at int, with ...byte) []byte {
		return slices.Replace(examples[example].Append(nil), at, at+len(with), with...)
	}
	encoded := func(m Message) []byte { return m.Append(nil) }
	for i, c := range []struct {
		data []byte
		want Error
	}{
		{nil, ErrForeign},
		{patched(0, 0, 'd'), ErrForeign},
		{patched(0, 4, 2), ErrVersion},
		{patched(0, 5, 0), ErrType},
		{patched(0, 5, 7), ErrType},
		{patched(0, 6, 2), ErrReserved},
		{patched(0, 7, 1), ErrReserved},
		{patched(0, 30, 2), ErrReserved},
		{patched(2, 6, 1), ErrReserved},
		{patched(4, 7, 1), ErrReserved},
		{patched(0, 12, 0xff, 0xff), ErrTruncated},
		{encoded(Message{Type: ManyOrigins}), ErrOrigins},
		{encoded(Message{Type: OneOrigin, Origins: []AS{1, 2}}), ErrOrigins},
		{encoded(Message{Type: ManyOrigins, Origins: []AS{1, 2, 1}}), ErrRepeated},
		{encoded(Message{Type: Classes, Origins: []AS{1}, Classes: [5][]AS{{2}, nil, {2}}}), ErrRepeated},
	} {
		if _, err := Parse(c.data); !errors.Is(err, c.want) {
			t.Errorf("case %d: got %v, want %v", i, err, c.want)
		}
	}
}

func FuzzParse(f *testing.F) {
	for _, m := range examples {
		f.Add(m.Append(nil))
	}
	f.Fuzz(func(t *testing.T, b []byte) {
		if m, err := Parse(b); err == nil && !bytes.Equal(m.Append(nil), b) {
			t.Errorf("%x was accepted, and is written as %x", b, m.Append(nil))
		}
	})
}
