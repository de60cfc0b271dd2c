package dataplane

import (
	"bytes"
	"testing"

	"github.com/google/gopacket/layers"
	"pgregory.net/rapid"
)

// The incoming labels of transitPlane.
const (
	swapped Label = 100 + iota
	pushed
	popped
	ended
	protected
	unknown
)

func transitPlane() (*Plane, *Table) {
	p, table := newPlane(here, 1, 0, 0)
	table.SetLabel(swapped, via(1, MaxLabel))
	table.SetLabel(pushed, via(1, 300, 200))
	table.SetLabel(popped, via(1))
	table.SetLabel(ended, Entry{Local: true})
	table.SetLabel(protected, Entry{Primary: NextHop{1, []Label{200}}, Backup: &NextHop{0, []Label{201}}})
	return p, table
}

func forwarded(t *testing.T, p *Plane, in []byte) Frame {
	t.Helper()
	original := bytes.Clone(in)
	_, delivered := p.Receive(epoch, Frame{Data: in})
	equal(t, "delivered", delivered, false)
	equal(t, "drops", p.Drops(), map[Drop]uint64{})
	equal(t, "the frame received, afterwards", in, original)
	out := p.Due(epoch)
	equal(t, "frames sent", len(out), 1)
	return out[0]
}

// RFC 3032 section 2.4, and the uniform model of RFC 3443.
func TestLabelOperations(t *testing.T) {
	ip := func(ttl uint8) []byte { return ipPacket(udpTo(there, ttl)) }
	nested := func(protocol uint8, inner []byte) []byte {
		return ipPacket(Datagram{Src: here, Dst: there, Protocol: protocol, TTL: 64, Payload: inner})
	}
	ipInIP, mplsInIP := nested(4, ip(9)), nested(137, frame(ip(9), shim{7, 0, 9}, shim{8, 0, 9})[ethernetLen:])
	opaque := []byte{0, 0, 0, 0, 1, 2, 3}
	for _, c := range []struct {
		name     string
		in, want []byte
	}{
		{"swap", frame(ip(64), shim{swapped, 5, 9}), frame(ip(64), shim{MaxLabel, 5, 8})},
		{"swap with the last TTL", frame(ip(64), shim{swapped, 0, 2}), frame(ip(64), shim{MaxLabel, 0, 1})},
		{"swap above a label", frame(ip(64), shim{swapped, 5, 9}, shim{77, 1, 30}), frame(ip(64), shim{MaxLabel, 5, 8}, shim{77, 1, 30})},
		{"swap and push", frame(ip(64), shim{pushed, 5, 9}), frame(ip(64), shim{300, 5, 8}, shim{200, 5, 8})},
		{"penultimate pop to IP", frame(ip(64), shim{popped, 5, 9}), frame(ip(8))},
		{"penultimate pop to a label", frame(ip(64), shim{popped, 5, 9}, shim{77, 1, 30}), frame(ip(64), shim{77, 1, 8})},
		{"pop, then swap", frame(ip(64), shim{ended, 5, 9}, shim{swapped, 5, 30}), frame(ip(64), shim{MaxLabel, 5, 8})},
		{"explicit null, then pop", frame(ip(64), shim{ExplicitNull, 5, 9}, shim{popped, 5, 30}), frame(ip(8))},
		{"padding is left behind", frame(append(ip(64), 0, 0, 0), shim{swapped, 0, 9}), frame(ip(64), shim{MaxLabel, 0, 8})},
		{"payload is not IP", frame(opaque, shim{swapped, 0, 9}), frame(opaque, shim{MaxLabel, 0, 8})},
		{"payload only starts like IP", frame(ip(64)[:25], shim{swapped, 0, 9}), frame(ip(64)[:25], shim{MaxLabel, 0, 8})},
		{"IP in IP", frame(ipInIP, shim{swapped, 0, 9}), frame(ipInIP, shim{MaxLabel, 0, 8})},
		{"MPLS in IP", frame(mplsInIP, shim{swapped, 0, 9}), frame(mplsInIP, shim{MaxLabel, 0, 8})},
	} {
		t.Run(c.name, func(t *testing.T) {
			p, _ := transitPlane()
			equal(t, "frame", forwarded(t, p, c.in), Frame{Port: 1, At: epoch, Data: c.want})
		})
	}
}

func TestPopKeepsTheIPChecksumRight(t *testing.T) {
	p, _ := transitPlane()
	for id := range 1 << 16 { // every value that the checksum can have
		packet := func(ttl uint8) []byte {
			return ipPacket(Datagram{Src: here, Dst: there, Protocol: 253, TTL: ttl}, func(ip *layers.IPv4) { ip.Id = uint16(id) })
		}
		p.Receive(epoch, Frame{Data: frame(packet(64), shim{popped, 0, 200})})
		if got, want := p.Due(epoch)[0].Data[ethernetLen:], packet(199); !bytes.Equal(got, want) {
			t.Fatalf("got %x, want %x", got, want)
		}
	}
}

func TestBackupCarriesTrafficByFlagOrPin(t *testing.T) {
	p, table := transitPlane()
	port := func(l Label) Port {
		return forwarded(t, p, frame(ipPacket(udpTo(there, 64)), shim{l, 0, 9})).Port
	}
	table.SetFailed(0, true)
	equal(t, "with another port failed", port(protected), 1)
	table.SetFailed(1, true)
	equal(t, "with its port failed", port(protected), 0)
	equal(t, "with no backup", port(swapped), 1)
	table.SetFailed(1, false)
	equal(t, "after the repair", port(protected), 1)
	table.SetLabel(protected, Entry{Primary: NextHop{Port: 1}, Backup: &NextHop{Port: 0}, OnBackup: true})
	equal(t, "pinned", port(protected), 0)
}

func TestTableCountsItsEntries(t *testing.T) {
	table := NewTable(1)
	table.SetLabel(16, via(0))
	table.SetLabel(16, via(0, 17))
	table.SetTunnel(16, via(0))
	equal(t, "entries", table.Len(), 2)
	equal(t, "labels in use", []bool{table.HasLabel(16), table.HasLabel(17)}, []bool{true, false})
	table.DeleteLabel(16)
	table.DeleteTunnel(16)
	equal(t, "entries", table.Len(), 0)
}

func TestDelivery(t *testing.T) {
	mine := udpTo(here, 255)
	alert := Datagram{Src: there, Dst: there, Protocol: 46, TTL: 255, DSCP: 48, RouterAlert: true, Payload: []byte("path")}
	tunnelled := Datagram{Src: there, Dst: here, Protocol: 4, TTL: 9, Payload: ipPacket(mine)}
	discard := mine
	discard.DstPort = probePort
	unsummed := ipPacket(mine)
	clear(unsummed[26:28])
	for _, c := range []struct {
		name string
		in   []byte
		want Datagram
	}{
		{"UDP", frame(ipPacket(mine)), mine},
		{"padded", frame(append(ipPacket(mine), 1, 2, 3)), mine},
		{"no UDP checksum", frame(unsummed), mine},
		{"router alert", frame(ipPacket(alert)), alert},
		{"UDP after a router alert", frame(ipPacket(mine)), mine},
		{"under labels that end here", frame(ipPacket(mine), shim{ended, 0, 1}, shim{ExplicitNull, 0, 1}), mine},
		{"IP in IP stays wrapped", frame(ipPacket(tunnelled)), tunnelled},
		{"no probe, on the probes' port", frame(ipPacket(discard)), discard},
	} {
		t.Run(c.name, func(t *testing.T) {
			p, _ := transitPlane()
			p.Receive(epoch, Frame{Data: frame(ipPacket(alert))}) // leaves the parser used
			got, ok := p.Receive(epoch, Frame{Data: c.in})
			equal(t, "datagram", got, c.want)
			equal(t, "delivered, drops and frames sent", []any{ok, len(p.Drops()), len(p.Due(epoch))}, []any{true, 0, 0})
		})
	}
}

type dropCase struct {
	name string
	in   []byte
	want Drop
}

func dropCases() []dropCase {
	mine := ipPacket(udpTo(here, 64))
	flip := func(b []byte, at int) []byte {
		b = bytes.Clone(b)
		b[at] ^= 1
		return b
	}
	changed := func(change func(*layers.IPv4)) []byte { return frame(ipPacket(udpTo(here, 64), change)) }
	headless := ipPacket(Datagram{Src: there, Dst: here, Protocol: 253}, func(ip *layers.IPv4) { ip.Protocol = layers.IPProtocolUDP })
	return []dropCase{
		{"short Ethernet header", frame(nil)[:13], DropMalformed},
		{"short IP header", frame(mine[:19]), DropMalformed},
		{"short IP packet", frame(mine[:len(mine)-1]), DropMalformed},
		{"IP version 5", changed(func(ip *layers.IPv4) { ip.Version = 5 }), DropMalformed},
		{"UDP with no header", frame(headless), DropMalformed},
		{"stack with no bottom", frame(nil, shim{swapped, 0, 9}, shim{swapped, 0, 9})[:ethernetLen+6], DropMalformed},
		{"short IP packet at the egress", frame(mine[:25], shim{ended, 0, 9}), DropMalformed},
		{"IP checksum", frame(flip(mine, 10)), DropChecksum},
		{"UDP checksum", frame(flip(mine, len(mine)-1)), DropChecksum},
		{"unknown label", frame(mine, shim{unknown, 0, 9}), DropUnknownLabel},
		{"unknown inner label", frame(mine, shim{ended, 0, 9}, shim{unknown, 0, 9}), DropUnknownLabel},
		{"implicit null on the wire", frame(mine, shim{ImplicitNull, 0, 9}), DropUnknownLabel},
		{"TTL 1", frame(mine, shim{swapped, 0, 1}), DropTTL},
		{"TTL 0", frame(mine, shim{popped, 0, 0}), DropTTL},
		{"TTL 1 on a label that ends here", frame(mine, shim{ended, 0, 1}, shim{swapped, 0, 9}), DropTTL},
		{"another router's packet", frame(ipPacket(udpTo(there, 64))), DropNoRoute},
		{"ARP", append(frame(nil)[:12], 0x08, 0x06, 0, 1), DropProtocol},
		{"fragment", changed(func(ip *layers.IPv4) { ip.Flags = layers.IPv4MoreFragments }), DropProtocol},
		{"last label off something else", frame([]byte{0x60, 0, 0, 0}, shim{popped, 0, 9}), DropProtocol},
		{"push beyond the MTU", frame(make([]byte, MTU-entryLen), shim{pushed, 0, 9}), DropTooBig},
	}
}

func TestDropsAreCountedOnce(t *testing.T) {
	for _, c := range dropCases() {
		t.Run(c.name, func(t *testing.T) {
			p, _ := transitPlane()
			_, delivered := p.Receive(epoch, Frame{Data: c.in})
			equal(t, "drops", p.Drops(), map[Drop]uint64{c.want: 1})
			equal(t, "delivered, drops since and frames sent", []any{delivered, len(p.Drops()), len(p.Due(epoch))}, []any{false, 0, 0})
		})
	}
}

func TestSendAgreesWithGopacket(t *testing.T) {
	p, _ := transitPlane()
	rapid.Check(t, func(t *rapid.T) {
		d := Datagram{
			Src: here, Dst: there, Protocol: rapid.SampledFrom([]uint8{17, 46}).Draw(t, "protocol"),
			TTL: rapid.Uint8().Draw(t, "TTL"), DSCP: rapid.Uint8Max(63).Draw(t, "DSCP"), RouterAlert: rapid.Bool().Draw(t, "alert"),
			SrcPort: rapid.Uint16().Draw(t, "from"), DstPort: rapid.Uint16().Draw(t, "to"), Payload: rapid.SliceOf(rapid.Byte()).Draw(t, "payload"),
		}
		p.Send(epoch, 1, d)
		if got, want := p.Due(epoch)[0].Data, frame(withoutZeroChecksum(ipPacket(d))); !bytes.Equal(got, want) {
			t.Fatalf("got %x, want %x", got, want)
		}
	})
}

// withoutZeroChecksum applies a rule of RFC 768 that gopacket leaves out.
func withoutZeroChecksum(ip []byte) []byte {
	if udp := ip[4*(ip[0]&15):]; ip[9] == 17 && udp[6] == 0 && udp[7] == 0 {
		udp[6], udp[7] = 0xff, 0xff
	}
	return ip
}

// Every frame has exactly one fate, and one that is forwarded loses a hop.
func FuzzReceive(f *testing.F) {
	for _, c := range dropCases() {
		f.Add(c.in[:min(len(c.in), 100)])
	}
	for _, l := range []Label{swapped, pushed, popped, ended} {
		f.Add(frame(ipPacket(udpTo(here, 64)), shim{l, 0, 9}))
		f.Add(frame(ipPacket(probeDatagram(0, epoch, 2)), shim{l, 0, 9}))
	}
	f.Add(numbered(working, 1))
	f.Fuzz(func(t *testing.T, data []byte) {
		p, table := transitPlane()
		table.SetLabel(working, Entry{Local: true, Selector: 1})
		_, delivered := p.Receive(epoch, Frame{At: epoch, Data: data})
		out := p.Due(epoch)
		fates := len(out) + len(p.FlowLogs())
		for _, n := range p.Drops() {
			fates += int(n)
		}
		if delivered {
			fates++
		}
		equal(t, "fates", fates, 1)
		if len(out) == 1 {
			at := ethernetLen + 3
			if out[0].Data[12] == 0x08 {
				at = ethernetLen + ipTTLOffset
			}
			equal(t, "TTL", out[0].Data[at], data[ethernetLen+3]-1)
		}
	})
}
