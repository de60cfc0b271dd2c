package dataplane

import (
	"net/netip"
	"reflect"
	"testing"
	"time"

	"github.com/google/gopacket"
	"github.com/google/gopacket/layers"
)

// This file builds frames with gopacket, which owes nothing to the code under test.

const ms = time.Millisecond

var (
	epoch               = time.Unix(1000, 0)
	here, there         = netip.MustParseAddr("10.0.0.1"), netip.MustParseAddr("10.0.0.2")
	localMAC, remoteMAC = [6]byte{2, 0, 0, 0, 0, 1}, [6]byte{2, 0, 0, 0, 0, 2}
)

// shim is a label stack entry. The last of a stack is its bottom.
type shim struct {
	label      Label
	class, ttl uint8
}

func serialize(all ...gopacket.SerializableLayer) []byte {
	buf := gopacket.NewSerializeBuffer()
	if err := gopacket.SerializeLayers(buf, gopacket.SerializeOptions{FixLengths: true, ComputeChecksums: true}, all...); err != nil {
		panic(err)
	}
	return buf.Bytes()
}

// ipPacket lays out a datagram, with any changes to its IP header.
func ipPacket(d Datagram, changes ...func(*layers.IPv4)) []byte {
	ip := &layers.IPv4{
		Version: 4, TOS: d.DSCP << 2, Flags: layers.IPv4DontFragment, TTL: d.TTL, Protocol: layers.IPProtocol(d.Protocol),
		SrcIP: d.Src.AsSlice(), DstIP: d.Dst.AsSlice(),
	}
	if d.RouterAlert {
		ip.Options = []layers.IPv4Option{{OptionType: 148, OptionLength: 4, OptionData: []byte{0, 0}}}
	}
	all := []gopacket.SerializableLayer{ip}
	if ip.Protocol == layers.IPProtocolUDP {
		udp := &layers.UDP{SrcPort: layers.UDPPort(d.SrcPort), DstPort: layers.UDPPort(d.DstPort)}
		if err := udp.SetNetworkLayerForChecksum(ip); err != nil {
			panic(err)
		}
		all = append(all, udp)
	}
	for _, change := range changes {
		change(ip)
	}
	return serialize(append(all, gopacket.Payload(d.Payload))...)
}

func udpTo(dst netip.Addr, ttl uint8) Datagram {
	return Datagram{Src: there, Dst: dst, Protocol: 17, TTL: ttl, DSCP: 46, SrcPort: 50000, DstPort: 3784, Payload: []byte("hello")}
}

// frame is unpadded, and has the addresses that a test's Plane sends with.
func frame(payload []byte, stack ...shim) []byte {
	header := append(append(remoteMAC[:], localMAC[:]...), 0x08, 0x00)
	if len(stack) > 0 {
		header[12], header[13] = 0x88, 0x47
	}
	var all []gopacket.SerializableLayer
	for i, s := range stack {
		all = append(all, &layers.MPLS{Label: uint32(s.label), TrafficClass: s.class, TTL: s.ttl, StackBottom: i == len(stack)-1})
	}
	return append(header, serialize(append(all, gopacket.Payload(payload))...)...)
}

// newPlane returns a router whose ports have the given delays, and link IDs from firstID.
func newPlane(addr netip.Addr, firstID uint16, delays ...time.Duration) (*Plane, *Table) {
	cfg := Config{Addresses: []netip.Addr{addr}}
	for i, delay := range delays {
		cfg.Links = append(cfg.Links, Link{ID: firstID + uint16(i), Delay: delay, LocalMAC: localMAC, RemoteMAC: remoteMAC})
	}
	table := NewTable(len(delays))
	return New(cfg, table), table
}

func via(port Port, labels ...Label) Entry { return Entry{Primary: NextHop{port, labels}} }

func equal[T any](t *testing.T, what string, got, want T) {
	t.Helper()
	if !reflect.DeepEqual(got, want) {
		t.Fatalf("%s:\n got %+v\nwant %+v", what, got, want)
	}
}
