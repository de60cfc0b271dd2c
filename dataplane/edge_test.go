package dataplane

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"math"
	"net"
	"net/netip"
	"slices"
	"testing"
	"time"

	"github.com/google/gopacket"
	"github.com/google/gopacket/layers"
	"pgregory.net/rapid"
)

var (
	nearNet, farNet          = netip.MustParsePrefix("192.0.2.0/25"), netip.MustParsePrefix("192.0.2.128/25")
	gateway, alice, bob, eve = at(1), at(2), at(3), at(130)
)

func at(host byte) netip.Addr { return netip.AddrFrom4([4]byte{192, 0, 2, host}) }

const alicePort, bobPort Port = 2, 3

// edgePlane has transitPlane's labels, two hosts, and two tunnels to the far subnet.
func edgePlane(mtu int) (*Plane, *Table) {
	link := Link{LocalMAC: localMAC, RemoteMAC: remoteMAC, MTU: mtu}
	table := NewTable(4)
	_, transit := transitPlane()
	table.labels = transit.labels
	table.SetTunnel(1, via(1, 500))
	table.SetTunnel(2, Entry{Primary: NextHop{1, []Label{600}}, Backup: &NextHop{0, []Label{700, 601}}})
	return New(Config{Addresses: []netip.Addr{here}, Links: []Link{link, link, link, link}, Edge: Edge{
		Subnets: []netip.Prefix{nearNet, farNet}, NarrowestLink: mtu,
		Hosts: []Host{{alicePort, netip.PrefixFrom(alice, 25)}, {bobPort, netip.PrefixFrom(bob, 25)}},
		Rules: []Rule{{farNet, 1 << 46, 1, 5}, {farNet, math.MaxUint64, 2, 1}},
	}}, table), table
}

func user(src, dst netip.Addr, ttl uint8, size int) Datagram {
	payload := make([]byte, size-ipHeaderLen)
	for i := range payload {
		payload[i] = byte(i * 7)
	}
	return Datagram{Src: src, Dst: dst, Protocol: 253, TTL: ttl, Payload: payload}
}

func mayFragment(ip *layers.IPv4) { ip.Flags = 0 }

// through returns copies of what a frame causes. It must not reach the router's own protocols.
func through(t interface{ Fatalf(string, ...any) }, p *Plane, port Port, in []byte) (out []Frame) {
	if d, delivered := p.Receive(epoch, Frame{Port: port, Data: in}); delivered || len(p.FlowLogs()) > 0 {
		t.Fatalf("the router took in %+v", d)
	}
	for _, f := range p.Due(epoch) {
		out = append(out, Frame{Port: f.Port, Data: bytes.Clone(f.Data)})
	}
	return out
}

func TestUsersPacketsFollowTheUniformModel(t *testing.T) {
	ip := func(src, dst netip.Addr, ttl, dscp uint8) []byte {
		d := user(src, dst, ttl, 40)
		d.DSCP = dscp
		return ipPacket(d)
	}
	for _, c := range []struct {
		name     string
		from, to Port
		in, want []byte
	}{
		{"by its DSCP", alicePort, 1, frame(ip(alice, eve, 64, 46)), frame(ip(alice, eve, 63, 46), shim{500, 5, 63})},
		{"by default", alicePort, 1, frame(append(ip(alice, eve, 64, 48), 0, 0)), frame(ip(alice, eve, 63, 48), shim{600, 1, 63})},
		{"to a neighbour", alicePort, bobPort, frame(ip(alice, bob, 64, 0)), frame(ip(alice, bob, 63, 0))},
		{"in transit", 0, 1, frame(ip(alice, eve, 64, 0), shim{pushed, 2, 9}), frame(ip(alice, eve, 64, 0), shim{300, 2, 8}, shim{200, 2, 8})},
		{"after a penultimate pop", 0, bobPort, frame(ip(eve, bob, 9, 0)), frame(ip(eve, bob, 8, 0))},
		{"popped at the egress", 0, bobPort, frame(ip(eve, bob, 64, 0), shim{ended, 0, 9}, shim{ended, 0, 50}), frame(ip(eve, bob, 8, 0))},
	} {
		p, _ := edgePlane(0)
		equal(t, c.name, through(t, p, c.from, c.in), []Frame{{Port: c.to, Data: c.want}})
		equal(t, c.name+": drops", len(p.Drops()), 0)
	}
}

func TestUsersPacketsFollowTheirTunnel(t *testing.T) {
	p, table := edgePlane(0)
	voice := user(alice, eve, 64, 40)
	voice.DSCP = 46
	way := func() string {
		out := through(t, p, alicePort, frame(ipPacket(voice)))
		return fmt.Sprint(out[0].Port, out[0].Stack(), len(out))
	}
	table.DeleteTunnel(1)
	equal(t, "while its tunnel is down, it is refused", way(), "2 [] 1")
	table.EndTunnel(1)
	equal(t, "once that has ended", way(), "1 [{600 1 63}] 1")
	table.SetFailed(1, true)
	equal(t, "on the bypass", way(), "0 [{700 1 63} {601 1 63}] 1")

	table.SetTunnel(1, Entry{Primary: NextHop{0, []Label{working}}, Backup: &NextHop{1, []Label{working}}, Duplicate: true})
	egress, theirs := edgePlane(0)
	egress.cfg.Edge.Hosts = []Host{{bobPort, netip.PrefixFrom(eve, 25)}}
	theirs.SetLabel(working, Entry{Local: true, Selector: 1})
	var counts []int
	for _, f := range through(t, p, alicePort, frame(ipPacket(voice))) {
		counts = append(counts, len(through(t, egress, f.Port, f.Data)))
	}
	equal(t, "what the egress makes of the two copies", counts, []int{1, 0})
}

func TestUsersPacketsAreNeverTheRoutersOwn(t *testing.T) {
	ping := udpTo(netip.MustParseAddr("127.0.0.1"), 1)
	ping.DstPort = 3503
	for _, d := range []Datagram{
		udpTo(here, 255), ping, probeDatagram(0, epoch, 8),
		{Dst: there, Protocol: 46, TTL: 255, DSCP: 48, RouterAlert: true, Payload: []byte("path")},
	} {
		p, _ := edgePlane(0)
		d.Src = alice
		out := through(t, p, alicePort, frame(ipPacket(d)))
		equal(t, "for a router", describe(out[0]), "port 2 [] 192.0.2.1 > 192.0.2.2 DestinationUnreachable(Net) 0")
		equal(t, "under a label of the host's choice", len(through(t, p, alicePort, frame(ipPacket(d), shim{ended, 0, 9}))), 0)

		d.Dst, d.TTL = eve, 8
		equal(t, "in transit", through(t, p, 0, frame(ipPacket(d), shim{popped, controlClass, 9}))[0].Data, frame(ipPacket(d)))
		d.Src, d.Dst = eve, bob
		equal(t, "at the egress", through(t, p, 0, frame(ipPacket(d)))[0].Port, bobPort)
	}
}

func decode(f Frame) gopacket.Packet {
	return gopacket.NewPacket(f.Data[ethernetLen+entryLen*len(f.Stack()):], layers.LayerTypeIPv4, gopacket.Default)
}

// describe reads an ICMP message with gopacket, and has gopacket make its checksums again.
func describe(f Frame) string {
	packet := decode(f)
	ip, _ := packet.NetworkLayer().(*layers.IPv4)
	icmp, ok := packet.Layer(layers.LayerTypeICMPv4).(*layers.ICMPv4)
	if !ok || !bytes.Equal(serialize(ip, icmp, gopacket.Payload(icmp.Payload)), packet.Data()) {
		return fmt.Sprint("no sound ICMP message: ", packet)
	}
	return fmt.Sprint("port ", f.Port, " ", f.Stack(), " ", ip.SrcIP, " > ", ip.DstIP, " ", icmp.TypeCode, " ", icmp.Seq)
}

func icmpFrom(src, dst netip.Addr, kind uint8) Datagram {
	return Datagram{Src: src, Dst: dst, Protocol: 1, TTL: 1, Payload: serialize(
		&layers.ICMPv4{TypeCode: layers.CreateICMPv4TypeCode(kind, 0), Id: 5, Seq: 77}, gopacket.Payload("data"))}
}

func TestWhatIsRefusedIsCountedAndAnswered(t *testing.T) {
	const (
		toAlice = "port 2 [] 192.0.2.1 > 192.0.2.2 "
		toEve   = "port 1 [{600 1 254}] 10.0.0.1 > 192.0.2.130 "
		expired = "TimeExceeded(TTLExceeded) 0"
		tooBig  = "DestinationUnreachable(FragmentationNeeded) "
	)
	ip := func(src, dst netip.Addr, ttl uint8, size int) []byte { return ipPacket(user(src, dst, ttl, size)) }
	udp := udpTo(gateway, 64)
	udp.Src = alice
	for _, c := range []struct {
		name   string
		from   Port
		in     []byte
		drop   Drop
		answer string
	}{
		{"TTL at the ingress", alicePort, frame(ip(alice, eve, 1, 40)), DropTTL, toAlice + expired},
		{"TTL in transit", 0, frame(ip(alice, eve, 9, 40), shim{pushed, 3, 1}), DropTTL, "port 1 [{300 3 255} {200 3 255}] 10.0.0.1 > 192.0.2.2 " + expired},
		{"TTL at the egress", 0, frame(ip(eve, bob, 9, 40), shim{ended, 0, 1}), DropTTL, toEve + expired},
		{"too big at the ingress", alicePort, frame(ip(alice, eve, 9, 997)), DropTooBig, toAlice + tooBig + "996"},
		{"too big in transit", 0, frame(ip(alice, eve, 9, 989), shim{pushed, 0, 9}, shim{77, 0, 9}), DropTooBig,
			"port 1 [{300 0 255} {200 0 255} {77 0 9}] 10.0.0.1 > 192.0.2.2 " + tooBig + "988"},
		{"too big for the host", 0, frame(ip(eve, bob, 9, 1001)), DropTooBig, toEve + tooBig + "1000"},
		{"no such subnet", alicePort, frame(ip(alice, far, 9, 40)), DropNoLSP, toAlice + "DestinationUnreachable(Net) 0"},
		{"no such host", 0, frame(ip(eve, at(9), 9, 40)), DropNoHost, toEve + "DestinationUnreachable(Host) 0"},
		{"UDP to the gateway", alicePort, frame(ipPacket(udp)), DropGateway, toAlice + "DestinationUnreachable(Port) 0"},
		{"ping of the gateway", alicePort, frame(ipPacket(icmpFrom(alice, gateway, 8))), "", toAlice + "EchoReply 77"},
		{"a ping that expires", alicePort, frame(ipPacket(icmpFrom(alice, eve, 8))), DropTTL, toAlice + expired},
		{"an error that expires", alicePort, frame(ipPacket(icmpFrom(alice, eve, 3))), DropTTL, ""},
		{"a later fragment", alicePort, frame(ipPacket(user(alice, eve, 1, 40), func(ip *layers.IPv4) { ip.FragOffset = 1 })), DropTTL, ""},
		{"a forged source", alicePort, frame(ip(there, eve, 9, 40)), DropForeignSource, ""},
		{"multicast", alicePort, frame(ip(alice, netip.MustParseAddr("224.0.0.5"), 1, 40)), DropBroadcast, ""},
		{"out of its LSP too soon", 0, frame(ip(alice, eve, 9, 40)), DropNoRoute, ""},
	} {
		p, _ := edgePlane(1000)
		answer, drops := "", map[Drop]uint64{c.drop: 1}
		for _, f := range through(t, p, c.from, c.in) {
			answer += describe(f)
		}
		delete(drops, "")
		equal(t, c.name, []any{answer, p.Drops()}, []any{c.answer, drops})
	}
}

func TestAnErrorFromTransitTurnsBackAtTheEgress(t *testing.T) {
	p, _ := edgePlane(0)
	original := ipPacket(user(eve, bob, 9, 40))
	onward := through(t, p, 0, frame(original, shim{popped, 3, 1}))[0]
	back := through(t, p, 1, onward.Data)[0]
	equal(t, "message", describe(back), "port 1 [{600 1 254}] 10.0.0.1 > 192.0.2.130 TimeExceeded(TTLExceeded) 0")
	icmp := decode(back).NetworkLayer().LayerPayload()
	extension := []byte{0x20, 0, 0x77, 0x8f, 0, 8, 1, 1, 0, 6, 0x67, 1}
	binary.BigEndian.PutUint16(extension[2:], ^uint16(0x2000+8+0x0101+6+0x6701))
	equal(t, "words quoted", icmp[5], 32)
	equal(t, "quote and labels", icmp[8:], slices.Concat(original, make([]byte, 128-len(original)), extension))
}

func TestICMPIsRateLimited(t *testing.T) {
	p, _ := edgePlane(0)
	in, answers := Frame{Port: alicePort, Data: frame(ipPacket(user(alice, eve, 1, 40)))}, 0
	for i := range 10_000 {
		now := epoch.Add(time.Duration(i) * 100 * time.Microsecond)
		p.Receive(now, in)
		answers += len(p.Due(now))
	}
	equal(t, "answers in a second", answers, 1050)
	equal(t, "drops", p.Drops(), map[Drop]uint64{DropTTL: 10_000, DropICMPLimit: 8950})
}

// A packet, itself perhaps a fragment, is cut up in transit and put together again by offset.
func TestFragmentsMakeUpThePacket(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		mtu, start, more := rapid.IntRange(576, 1500).Draw(t, "MTU"), rapid.IntRange(0, 100).Draw(t, "offset"), rapid.Bool().Draw(t, "more")
		d := user(alice, eve, 64, rapid.IntRange(mtu-30, 4000).Draw(t, "size"))
		options := []layers.IPv4Option{{OptionType: 7, OptionLength: 7, OptionData: []byte{4, 0, 0, 0, 0}}, {OptionType: 1}, {OptionType: 148, OptionLength: 4, OptionData: []byte{0, 0}}}
		in := ipPacket(d, mayFragment, func(ip *layers.IPv4) {
			if ip.FragOffset, ip.Id, ip.Options = uint16(start), 4321, options; more {
				ip.Flags = layers.IPv4MoreFragments
			}
		})
		p, _ := edgePlane(mtu)
		out := through(t, p, 0, frame(in, shim{pushed, 2, 9}))
		var whole []byte
		for i, f := range out {
			ip, _ := decode(f).NetworkLayer().(*layers.IPv4)
			wantOptions := 1
			if i == 0 {
				wantOptions = len(options)
			}
			if len(f.Data)-ethernetLen > mtu || fmt.Sprint(f.Stack()) != "[{300 2 8} {200 2 8}]" || ip.Id != 4321 || len(ip.Options) != wantOptions ||
				8*(int(ip.FragOffset)-start) != len(whole) || (ip.Flags == layers.IPv4MoreFragments) != (more || i < len(out)-1) ||
				!bytes.Equal(serialize(ip, gopacket.Payload(ip.Payload)), f.Data[ethernetLen+2*entryLen:]) {
				t.Fatalf("fragment %d: %v %+v", i, f.Stack(), ip)
			}
			whole = append(whole, ip.Payload...)
		}
		if fits := len(in)+2*entryLen <= mtu; !bytes.Equal(whole, d.Payload) || fits != (len(out) == 1) || fits != (p.Drops()[DropFragmented] == 0) {
			t.Fatalf("%d fragments hold %d bytes of %d", len(out), len(whole), len(d.Payload))
		}
	})
}

func TestOnePlusOneIsFragmentedBeforeItIsNumbered(t *testing.T) {
	p, table := edgePlane(0)
	p.cfg.Edge.NarrowestLink = 1000
	table.SetTunnel(2, Entry{Primary: NextHop{1, []Label{600}}, Duplicate: true})
	out := through(t, p, alicePort, frame(ipPacket(user(alice, eve, 9, 993), mayFragment)))
	if len(out) != 2 || out[0].Stack()[1] == out[1].Stack()[1] {
		t.Errorf("%+v", out)
	}
}

func arpFrame(operation uint16, mac net.HardwareAddr, from netip.Addr, toMAC net.HardwareAddr, to netip.Addr) []byte {
	return append(append(frame(nil)[:12], 0x08, 0x06), serialize(&layers.ARP{
		AddrType: layers.LinkTypeEthernet, Protocol: layers.EthernetTypeIPv4, Operation: operation,
		SourceHwAddress: mac, SourceProtAddress: from.AsSlice(), DstHwAddress: toMAC, DstProtAddress: to.AsSlice(),
	})...)
}

func TestARP(t *testing.T) {
	mac, unknown := net.HardwareAddr{2, 9, 9, 9, 9, 9}, make(net.HardwareAddr, 6)
	for target, answered := range map[netip.Addr]bool{gateway: true, bob: true, alice: false, at(9): false, eve: false, here: false} {
		p, _ := edgePlane(0)
		var want []Frame
		if answered {
			want = []Frame{{Port: alicePort, Data: slices.Concat(mac, arpFrame(layers.ARPReply, localMAC[:], target, mac, alice)[6:])}}
		}
		equal(t, fmt.Sprint("who has ", target), through(t, p, alicePort, arpFrame(layers.ARPRequest, mac, alice, unknown, target)), want)
	}

	p := New(Config{Links: []Link{{LocalMAC: localMAC}}, Neighbours: []Neighbour{{0, here, there}}}, NewTable(1))
	equal(t, "question", p.Due(epoch)[0].Data, slices.Concat(broadcastMAC[:], arpFrame(layers.ARPRequest, localMAC[:], here, unknown, there)[6:]))
	equal(t, "the next", p.Deadline(), epoch.Add(time.Second))
	through(t, p, 0, arpFrame(layers.ARPReply, mac, there, localMAC[:], here))
	equal(t, "the next, after an answer", p.Deadline(), time.Time{})
	p.Send(epoch, 0, udpTo(there, 1))
	equal(t, "destination", p.Due(epoch)[0].Data[:6], mac)
}

func userFrames() []Frame {
	return []Frame{
		{Port: alicePort, Data: frame(ipPacket(user(alice, eve, 9, 900)))},
		{Port: alicePort, Data: frame(ipPacket(user(alice, eve, 9, 1200)))},
		{Port: alicePort, Data: frame(ipPacket(user(alice, eve, 9, 1200), mayFragment))},
		{Port: alicePort, Data: frame(ipPacket(icmpFrom(alice, gateway, 8)))},
		{Port: alicePort, Data: arpFrame(layers.ARPRequest, remoteMAC[:], alice, remoteMAC[:], gateway)},
		{Data: frame(ipPacket(user(alice, eve, 9, 900)), shim{pushed, 0, 9})},
		{Data: frame(ipPacket(user(alice, eve, 9, 1200), mayFragment), shim{pushed, 0, 9})},
		{Data: frame(ipPacket(user(alice, eve, 9, 40)), shim{pushed, 0, 1})},
		{Data: frame(ipPacket(user(eve, bob, 9, 900)), shim{ended, 0, 9})},
	}
}

func TestNoUsersFrameAllocates(t *testing.T) {
	p, _ := edgePlane(1000)
	for i, f := range userFrames() {
		now := epoch.Add(time.Duration(i) * time.Hour)
		if allocs := testing.AllocsPerRun(3, func() {
			for range 100 {
				now = now.Add(ms)
				p.Receive(now, f)
				p.Due(now)
			}
		}); allocs != 0 {
			t.Errorf("frame %d: %v allocations", i, allocs)
		}
	}
}

// Whatever a host sends, nothing reaches the router's protocols, and only packets for hosts leave.
func FuzzFromHost(f *testing.F) {
	for _, seed := range userFrames() {
		f.Add(seed.Data)
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		if data = bytes.Clone(data); len(data) > ethernetLen && parseIPv4(data[ethernetLen:]) != nil {
			parseIPv4(data[ethernetLen:]).seal()
		}
		p, _ := edgePlane(576)
		for _, out := range through(t, p, alicePort, data) {
			if len(out.Data) > ethernetLen+576 || etherTypeOf(out.Data) != layers.EthernetTypeARP && !p.cfg.Edge.carriedBy(out.Data) {
				t.Fatalf("%x", out.Data)
			}
		}
		p.Receive(epoch, Frame{Data: data})
	})
}
