package capture

import (
	"bytes"
	"encoding/json"
	"slices"
	"strings"
	"testing"

	"mplslab/bfd"
	dtia "mplslab/emu/internal/dtia/wire"
	"mplslab/rsvp/wire"
)

const (
	upLine   = "192.0.2.1 > 192.0.2.2  BFD Up, discriminators 0x1 > 0x2, tx 3.3ms x 3, rx 0ms"
	pathText = `Path "a\x1b[2J", tunnel 7 to 192.0.2.2, LSP 2 from 192.0.2.1`
	labelled = "MPLS 16 (tc 5, ttl 64)  BFD Up"
)

func message(m wire.Message) []byte { return ip4(wire.Protocol, m.Append(nil)) }

func betweenASes(m dtia.Message) []byte { return ip4(protoUDP, udp(dtia.Port, m.Append(nil))) }

var frameCases = []struct {
	link linkType
	data []byte
	want string // in the line or, if there is none, in the summary
}{
	{linkEthernet, append(ether(etherIPv4, bfdInIP), 1, 2, 3, 4), upLine},
	{linkEthernet, ether(etherQinQ, pack(be, []uint16{0xe00a, etherVLAN, 20, etherIPv4}, bfdInIP)), "VLAN 10 20  BFD Up"},
	{linkEthernet, ether(60, pack(be, []byte(snapPrefix), uint16(etherIPv4), bfdInIP)), upLine},
	{linkEthernet, ether(etherPPPoE, pack(be, [6]byte{}, uint16(0x21), bfdInIP)), upLine},
	{linkCooked, pack(be, [14]byte{}, uint16(etherIPv4), bfdInIP), upLine},
	{linkCooked2, pack(be, uint16(etherMPLS), [18]byte{}, label(16, true, bfdInIP)), labelled},
	{linkPPP, pack(be, []uint16{0xff03, 0x281}, label(16, true, bfdInIP)), labelled},
	{linkPPP, pack(be, uint8(0x21), bfdInIP), upLine},
	{linkPPPSerial, pack(be, []uint16{0x0f00, etherIPv4}, bfdInIP), upLine},
	{linkCiscoHDLC, pack(be, []uint16{0x0f00, etherIPv4}, bfdInIP), upLine},
	{linkNull, pack(le, uint32(2), bfdInIP), upLine},

	{linkRaw, ip6(protoHopByHop, pack(be, [8]byte{protoUDP}, udp(portBFDMultihop, control))), "::1 > ::2  BFD Up"},
	{linkRaw, ip4(protoAH, pack(be, [12]byte{protoUDP, 1}, udp(bfd.Port, control))), upLine},
	{linkRaw, ip4(protoUDP, udp(portMPLS, label(16, true, bfdInIP))), labelled},
	{linkRaw, ip4(protoUDP, udp(portVXLAN, pack(be, [8]byte{}, three[0]))), upLine},
	{linkRaw, ip4(protoMPLS, label(16, true, bfdInIP)), labelled},
	{linkRaw, ip4(protoGRE, pack(be, []uint16{0x2000, etherMPLS, 0, 0}, label(16, true, bfdInIP))), labelled},
	{linkRaw, ip4(protoUDP, udp(portBFDEcho, control)), "Not listed: 1 BFD echo."},
	{linkRaw, ip4(1, pack(be, [8]byte{3}, bfdInIP)), "1 frame: no MPLS, BFD or RSVP. Not listed: 1 of other protocols."},
	{linkEthernet, three[0][:30], "1 unreadable"},
	{linkEthernet, ether(etherVLAN, bytes.Repeat([]byte{0, 1, 0x81, 0}, 100)), "1 unreadable"},

	{linkMPLS, label(1<<20-1, false, label(0, true, ip4(wire.Protocol, path))), "MPLS 1048575 (tc 5, ttl 64) 0 (tc 5, ttl 64)  RSVP " + pathText},
	{linkMPLS, label(16, true, pack(be, []uint16{0x1000, 7}, control)), labelled},
	{linkMPLS, label(16, true, ip4(protoUDP, udp(portLSPPing, []byte{0, 1, 0, 0, 1}))), "LSP ping request"},
	{linkMPLS, label(16, true, bytes.Repeat([]byte{0x45, 46}, 40)), "0.000000  MPLS 16 (tc 5, ttl 64)  not IP"},
	{linkMPLS, label(16, false, nil), "MPLS 16 (tc 5, ttl 64)  MALFORMED: MPLS label stack has no bottom"},

	{linkRaw, betweenASes(dtia.Message{
		Type: dtia.Notice, Restarted: true, Reports: []dtia.Report{{Link: dtia.Link{From: 1, To: 2}, Down: true}, {Link: dtia.Link{From: 3, To: 4_200_000_000}}},
	}), "DTIA Notice, after a restart, down 1>2, up 3>4200000000"},
	{linkRaw, betweenASes(dtia.Message{
		Type: dtia.ManyOrigins, Sequence: 9, Attempt: 1, Upstream: 22, Congested: 30, Destination: 40, Origins: []uint32{1, 3}, Feeders: []uint32{21},
	}), "DTIA ManyOrigins, link 22>30, traffic from 1 3 to 40, other feeders 21, id 9, resend 1"},
	{linkRaw, betweenASes(dtia.Message{
		Type: dtia.Classes, Origins: []uint32{1}, Target: 1, Classes: [5][]uint32{{21}, nil, nil, {10, 22}, {40}}, Avoid: []dtia.Link{{From: 5, To: 6}},
	}), "for 1, classes [[21] [] [] [10 22]], extra 40, avoids 5>6"},
	{linkRaw, betweenASes(dtia.Message{Type: dtia.Reset}), "MALFORMED: DTIA message has the wrong number of origins"},
	{linkRaw, ip4(protoUDP, udp(dtia.Port, control)), "1 of other protocols"},

	{linkRaw, ip4(protoUDP, udp(bfd.Port, patched(control, 2, 0))), "MALFORMED: BFD multiplier is zero"},
	{linkRaw, ip4(wire.Protocol, path[:20]), "192.0.2.2  MALFORMED: RSVP message is truncated"},
	{linkRaw, ip4(wire.Protocol, patched(path, 2, 1, 1)), pathText + "  MALFORMED: RSVP checksum is wrong"},
	{linkRaw, patched(ip4(wire.Protocol, path[:16]), 6, 0x20), "not reassembled"},
	{linkRaw, patched(ip4(wire.Protocol, path), 7, 1), "192.0.2.2  MALFORMED: RSVP message does not start"},
	{linkRaw, ip4(wire.Protocol, pack(be, []uint16{0x100c, 0, 0, uint16(8 + 2*len(path))}, path, path)), "Bundle, [" + pathText + "], [Path"},
	{linkRaw, message(wire.Message{Type: wire.HelloType, Hello: &wire.Hello{Ack: true, Source: 1}}), "Hello, ack, instances 0x1 > 0x0"},
	{linkRaw, message(wire.Message{Type: wire.Ack, Acks: []wire.MessageID{{Number: 4}, {Number: 5}}}), "Ack, acknowledges 4 5"},
	{linkRaw, message(wire.Message{
		Type: wire.Notify, Error: &wire.ErrorSpec{Node: addrB, Cause: wire.Cause{Code: wire.CodeNotify, Value: 11}},
		Notified: []wire.NotifySession{{Session: session, Sender: sender}, {Session: session, Sender: sender}},
	}), "25/11) at 192.0.2.2, tunnel 7 to 192.0.2.2, LSP 2 from 192.0.2.1, tunnel 7"},
	{linkRaw, message(wire.Message{Type: wire.Resv, Session: session, Flows: []wire.Flow{{
		Spec: &wire.TokenBucket{Rate: 1.25e6}, Filter: sender, HasLabel: true,
		RecordRoute: []wire.RecordedHop{{Addr: addrB, Flags: wire.ProtectionInUse, HasLabel: true, Label: 17}},
	}}}), "10 Mbit/s, label 0, recorded 192.0.2.2 (in-use label 17)"},
}

func TestFrames(t *testing.T) {
	for i, c := range frameCases {
		packets, summary, err := readAll(pcapFile(le, pcapMicros, c.link, c.data))
		got := summary.String()
		if len(packets) > 0 {
			got = packets[0].String()
		}
		if err != nil || !strings.Contains(got, c.want) {
			t.Errorf("case %d: got %q, %v; want %q", i, got, err, c.want)
		}
		for n := range c.data {
			checkSound(t, pcapFile(le, pcapMicros, c.link, c.data[:n]))
		}
	}
}

func TestSnapLengthIsBlamed(t *testing.T) {
	file := patched(pcapFile(le, pcapMicros, linkEthernet, three[2][:50]), pcapHeaderLen+12, 200)
	if got, _, err := readAll(file); err != nil || len(got) != 1 || !strings.Contains(got[0].Error, "kept only the start") {
		t.Error(got, err)
	}
}

func TestJSON(t *testing.T) {
	packets, _, _ := readAll(pcapFile(le, pcapMicros, linkEthernet, slices.Concat([][]byte{ether(0x806, nil)}, three)...))
	got, err := json.Marshal(packets)
	for _, want := range []string{
		`[{"frame":2,"time_ms":250,`, `"bfd":{"state":"Up",`, `"mpls":[{"label":16,"tc":5,"ttl":64}]`, `"rsvp":{"type":"Path","objects":[1,207,11],`,
	} {
		if err != nil || !strings.Contains(string(got), want) {
			t.Errorf("got %s, %v; want %s", got, err, want)
		}
	}
}

func FuzzFrame(f *testing.F) {
	for _, c := range frameCases {
		f.Add(uint16(c.link), c.data)
	}
	f.Fuzz(func(t *testing.T, link uint16, data []byte) {
		checkSound(t, pcapFile(le, pcapMicros, linkType(link), data))
	})
}
