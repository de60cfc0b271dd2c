package bfd

import (
	"bytes"
	"errors"
	"testing"
	"time"

	"github.com/google/gopacket"
	"github.com/google/gopacket/layers"
	"pgregory.net/rapid"
)

// vector is laid out from the figure in section 4.1.
var vector = []byte{
	0b001_00011, 0b11_1_0_1_0_0_0, 3, 24,
	1, 2, 3, 4,
	5, 6, 7, 8,
	0, 0, 0x27, 0x10,
	0, 0x0f, 0x42, 0x40,
	0, 0, 0, 1,
}

func fromOracle(l *layers.BFD) Packet {
	micros := func(i layers.BFDTimeInterval) time.Duration { return time.Duration(i) * time.Microsecond }
	return Packet{
		State: State(l.State), Diagnostic: Diagnostic(l.Diagnostic), Poll: l.Poll, Final: l.Final,
		ControlPlaneIndependent: l.ControlPlaneIndependent, Authenticated: l.AuthPresent, Demand: l.Demand,
		Multiplier: uint8(l.DetectMultiplier), MyDiscriminator: uint32(l.MyDiscriminator), YourDiscriminator: uint32(l.YourDiscriminator),
		DesiredMinTx: micros(l.DesiredMinTxInterval), RequiredMinRx: micros(l.RequiredMinRxInterval),
		RequiredMinEchoRx: micros(l.RequiredMinEchoRxInterval),
	}
}

func TestVector(t *testing.T) {
	want := Packet{
		State: Up, Diagnostic: NeighborDown, Poll: true, ControlPlaneIndependent: true, Multiplier: 3,
		MyDiscriminator: 0x01020304, YourDiscriminator: 0x05060708,
		DesiredMinTx: 10 * ms, RequiredMinRx: time.Second, RequiredMinEchoRx: time.Microsecond,
	}
	if got, err := Parse(vector); err != nil || got != want {
		t.Errorf("Parse gives %+v, %v", got, err)
	}
	if got := want.Append([]byte{9}); !bytes.Equal(got, append([]byte{9}, vector...)) {
		t.Errorf("Append gives %x", got)
	}
}

func TestCodecAgreesWithGopacket(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		flag := func() bool { return rapid.Bool().Draw(t, "flag") }
		interval := func() layers.BFDTimeInterval { return layers.BFDTimeInterval(rapid.Uint32().Draw(t, "interval")) }
		oracle := &layers.BFD{
			Version: 1, State: layers.BFDState(rapid.IntRange(0, 3).Draw(t, "state")),
			Diagnostic: layers.BFDDiagnostic(rapid.IntRange(0, 31).Draw(t, "diagnostic")),
			Poll:       flag(), Final: flag(), ControlPlaneIndependent: flag(), Demand: flag(),
			DetectMultiplier:     layers.BFDDetectMultiplier(rapid.Uint8Min(1).Draw(t, "multiplier")),
			MyDiscriminator:      layers.BFDDiscriminator(rapid.Uint32Min(1).Draw(t, "mine")),
			YourDiscriminator:    layers.BFDDiscriminator(rapid.Uint32().Draw(t, "yours")),
			DesiredMinTxInterval: interval(), RequiredMinRxInterval: interval(), RequiredMinEchoRxInterval: interval(),
		}
		buf := gopacket.NewSerializeBuffer()
		if err := oracle.SerializeTo(buf, gopacket.SerializeOptions{}); err != nil {
			t.Fatal(err)
		}
		want := fromOracle(oracle)
		if got, err := Parse(buf.Bytes()); err != nil || got != want {
			t.Fatalf("Parse gives %+v, %v, want %+v", got, err, want)
		}
		if got := want.Append(nil); !bytes.Equal(got, buf.Bytes()) {
			t.Fatalf("Append gives %x, want %x", got, buf.Bytes())
		}
	})
}

// Section 6.8.6.
func TestParseDiscards(t *testing.T) {
	for _, c := range []struct {
		name  string
		spoil func(b []byte) []byte
		want  error
	}{
		{"version 0", func(b []byte) []byte { b[0] &= 0x1f; return b }, errVersion},
		{"short datagram", func(b []byte) []byte { return b[:23] }, errTooShort},
		{"length 23", func(b []byte) []byte { b[3] = 23; return b }, errTooShort},
		{"length 25, authenticated", func(b []byte) []byte { b[1] |= 4; b[3] = 25; return append(b, 0, 0) }, errTooShort},
		{"length 26, authenticated", func(b []byte) []byte { b[1] |= 4; b[3] = 26; return append(b, 0, 0) }, nil},
		{"length beyond the datagram", func(b []byte) []byte { b[3] = 25; return b }, errTooLong},
		{"padded datagram", func(b []byte) []byte { return append(b, 0) }, nil},
		{"no multiplier", func(b []byte) []byte { b[2] = 0; return b }, errMultiplier},
		{"multipoint", func(b []byte) []byte { b[1] |= 1; return b }, errMultipoint},
		{"no discriminator", func(b []byte) []byte { clear(b[4:8]); return b }, errMyDiscr},
	} {
		if _, err := Parse(c.spoil(bytes.Clone(vector))); !errors.Is(err, c.want) {
			t.Errorf("%s: got %v, want %v", c.name, err, c.want)
		}
	}
}

func FuzzParse(f *testing.F) {
	f.Add(vector)
	f.Add(Packet{State: Down, Multiplier: 1, MyDiscriminator: 1}.Append(nil))
	f.Fuzz(func(t *testing.T, data []byte) {
		p, err := Parse(data)
		if err != nil {
			if _, ok := errors.AsType[Discard](err); !ok {
				t.Fatalf("the error is a %T", err)
			}
			return
		}
		want := bytes.Clone(data[:packetLen])
		want[1], want[3] = want[1]&^flagAuth, packetLen
		if got := p.Append(nil); !bytes.Equal(got, want) {
			t.Fatalf("written as %x, want %x", got, want)
		}
	})
}
