package capture

import (
	"bytes"
	"compress/gzip"
	"encoding/binary"
	"errors"
	"io"
	"net/netip"
	"slices"
	"time"

	"mplslab/bfd"
	"mplslab/rsvp/wire"
)

var (
	addrA, addrB = netip.MustParseAddr("192.0.2.1"), netip.MustParseAddr("192.0.2.2")

	session = wire.Session{Egress: addrB, TunnelID: 7, Ingress: addrA}
	sender  = wire.Sender{Addr: addrA, LSPID: 2}

	control = bfd.Packet{State: bfd.Up, Multiplier: 3, MyDiscriminator: 1, YourDiscriminator: 2, DesiredMinTx: 3300 * time.Microsecond}.Append(nil)
	path    = (&wire.Message{Type: wire.Path, Session: session, Sender: sender, Attribute: &wire.SessionAttribute{Name: "a\x1b[2J"}}).Append(nil)

	bfdInIP = ip4(protoUDP, udp(bfd.Port, control))
	// three has a frame of each protocol.
	three = [][]byte{ether(etherIPv4, bfdInIP), ether(etherMPLS, label(16, true, ip4(1, nil))), ether(etherIPv4, ip4(wire.Protocol, path))}
)

// pack writes values of fixed size one after another.
func pack(order binary.ByteOrder, values ...any) (b []byte) {
	for _, v := range values {
		var err error
		if b, err = binary.Append(b, order, v); err != nil {
			panic(err)
		}
	}
	return b
}

func ether(kind uint16, b []byte) []byte { return pack(be, [12]byte{}, kind, b) }
func udp(port uint16, b []byte) []byte {
	return pack(be, []uint16{49152, port, uint16(8 + len(b)), 0}, b)
}

func ip4(protocol uint8, b []byte) []byte {
	return pack(be, []uint16{0x4500, uint16(20 + len(b)), 0, 0}, []byte{255, protocol, 0, 0}, addrA.As4(), addrB.As4(), b)
}

func ip6(next uint8, b []byte) []byte {
	return pack(be, []uint16{0x6000, 0, uint16(len(b))}, []byte{next, 255}, [16]byte{15: 1}, [16]byte{15: 2}, b)
}

func label(value uint32, bottom bool, b []byte) []byte {
	entry := value<<12 | 5<<9 | 64
	if bottom {
		entry |= 1 << 8
	}
	return pack(be, entry, b)
}

func patched(b []byte, at int, with ...byte) []byte {
	b = slices.Clone(b)
	copy(b[at:], with)
	return b
}

// pcapFile puts frames 250 ms apart.
func pcapFile(order binary.ByteOrder, magic uint32, link linkType, frames ...[]byte) []byte {
	b := pack(order, magic, []uint16{2, 4}, []uint32{0, 0, 65535, uint32(link)})
	for i, f := range frames {
		ticks := uint32(i) * 250_000
		if magic == pcapNanos {
			ticks *= 1000
		}
		b = append(b, pack(order, []uint32{1000, ticks, uint32(len(f)), uint32(len(f))})...)
		if magic == pcapModified {
			b = append(b, make([]byte, 8)...)
		}
		b = append(b, f...)
	}
	return b
}

func block(order binary.ByteOrder, kind uint32, values ...any) []byte {
	body := pack(order, values...)
	body = append(body, make([]byte, -len(body)&3)...)
	length := uint32(len(body) + blockOverhead)
	return pack(order, kind, length, body, length)
}

// section starts a section that has one interface.
func section(order binary.ByteOrder, link linkType, options ...any) []byte {
	return append(block(order, blockSection, uint32(byteOrderMagic), []uint16{1, 0}, int64(-1)),
		block(order, blockInterface, link, [6]byte{}, pack(order, options...))...)
}

func enhanced(order binary.ByteOrder, id uint32, ticks uint64, f []byte) []byte {
	return block(order, blockEnhanced, []uint32{id, uint32(ticks >> 32), uint32(ticks), uint32(len(f)), uint32(len(f))}, f)
}

func ngFile(order binary.ByteOrder, frames ...[]byte) []byte {
	b := section(order, linkEthernet)
	for i, f := range frames {
		b = append(b, enhanced(order, 0, 1e9+uint64(i)*250_000, f)...)
	}
	return b
}

func zipped(b []byte) []byte {
	var out bytes.Buffer
	w := gzip.NewWriter(&out)
	_, _ = w.Write(b) // a Buffer takes everything
	_ = w.Close()
	return out.Bytes()
}

func readAll(file []byte) (packets []*Packet, _ Summary, _ error) {
	r, err := NewReader(bytes.NewReader(file))
	if err != nil {
		return nil, Summary{}, err
	}
	for {
		p, err := r.Next()
		if errors.Is(err, io.EOF) {
			return packets, r.Summary(), nil
		} else if err != nil {
			return packets, r.Summary(), err
		}
		packets = append(packets, p)
	}
}
