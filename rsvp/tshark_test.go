package rsvp

import (
	"bytes"
	"os/exec"
	"strings"
	"testing"

	"github.com/google/gopacket"
	"github.com/google/gopacket/layers"
	"github.com/google/gopacket/pcapgo"

	"mplslab/rsvp/wire"
)

func TestTsharkReadsClassTypesEvictionsSummariesAndPrivateObjects(t *testing.T) {
	if _, err := exec.LookPath("tshark"); err != nil || testing.Short() {
		t.Skip("needs tshark, and is not short")
	}
	n := newNetwork(t, ladder, withModel("", 1e9), summariseFrom(1))
	n.shareDetours()
	cfg := n.tunnel(1, "ABCD")
	cfg.Bandwidth, cfg.ClassType, cfg.Consult = 999_999_937, 3, true
	cfg.Hops, cfg.Standby, cfg.StandbyRisks = []Repair{{}, {Local: LocalRerouteUpstream}, {Detour: true}}, n.route("AEFGHD"), []uint32{1, 2}
	n.establish(cfg, "ABCD")
	for _, link := range []string{"CG", "CD"} {
		n.seize(link)
		n.run(50 * ms)
	}
	n.run(2 * refresh)

	var capture bytes.Buffer
	w := pcapgo.NewWriter(&capture)
	equal(t, "error", w.WriteFileHeader(1<<16, layers.LinkTypeRaw), nil)
	for _, m := range n.sent {
		ip := &layers.IPv4{Version: 4, TTL: sendTTL, Protocol: wire.Protocol, SrcIP: m.datagram.Src.AsSlice(), DstIP: m.datagram.Dst.AsSlice()}
		b := gopacket.NewSerializeBuffer()
		equal(t, "error", gopacket.SerializeLayers(b, gopacket.SerializeOptions{FixLengths: true}, ip, gopacket.Payload(m.datagram.Payload)), nil)
		equal(t, "error", w.WritePacket(gopacket.CaptureInfo{Length: len(b.Bytes()), CaptureLength: len(b.Bytes())}, b.Bytes()), nil)
	}
	cmd := exec.CommandContext(t.Context(), "tshark", "-r", "-", "-V")
	cmd.Stdin = &capture
	out, err := cmd.Output()
	equal(t, "error", err, nil)
	equal(t, "messages", strings.Count(string(out), "Resource ReserVation Protocol (RSVP):"), len(n.sent))
	for text, want := range map[string]bool{
		"SREFRESH Message": true, "MESSAGE-ID LIST": true, "MESSAGE-ID NACK": true,
		"CLASSTYPE: CT 3": true, "Flow was preempted": true, "VENDOR PRIVATE": true, "Malformed": false, "Expert Info (Error": false,
	} {
		equal(t, "tshark says "+text, strings.Contains(string(out), text), want)
	}
}
