package lspping

import (
	"bytes"
	"encoding/hex"
	"errors"
	"fmt"
	"net/netip"
	"os"
	"os/exec"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/gopacket"
	"github.com/google/gopacket/layers"
	"github.com/google/gopacket/pcapgo"

	"mplslab/rsvp/wire"
)

func request() Message {
	ingress, egress := netip.MustParseAddr("198.19.0.1"), netip.MustParseAddr("198.19.0.4")
	return Message{
		Header: Header{
			Flags: ValidateFEC, Type: Request, ReplyMode: ReplyByUDP, Handle: 5, Sequence: 6, Sent: Stamp(time.Unix(1e9, 5e8)),
		},
		Targets:       []TLV{RSVPTarget(wire.Session{Egress: egress, TunnelID: 7, Ingress: ingress}, wire.Sender{Addr: ingress, LSPID: 8})},
		Discriminator: 9,
	}
}

func TestMalformedMessages(t *testing.T) {
	m := request()
	good := m.Append(nil)
	with := func(tlvs ...byte) []byte { return append(slices.Clone(good[:headerLen]), tlvs...) }
	for name, c := range map[string]struct {
		in   []byte
		want error
	}{
		"short header":        {good[:headerLen-1], errTruncated},
		"version 2":           {append([]byte{0, 2}, good[2:]...), errVersion},
		"short TLV":           {good[:len(good)-1], errTLVLength},
		"half a TLV header":   {with(0, 1), errTLVLength},
		"short sub-TLV":       {with(0, 1, 0, 4, 0, 3, 0, 20), errTLVLength},
		"empty RSVP FEC":      {with(0, 1, 0, 4, 0, 3, 0, 0), errTLVValue},
		"short discriminator": {with(0, 15, 0, 2, 1, 1, 0, 0), errTLVValue},
		"empty pad":           {with(0, 3, 0, 0), errTLVValue},
	} {
		if _, err := Parse(c.in); !errors.Is(err, c.want) {
			t.Errorf("%s: got %v, want %v", name, err, c.want)
		}
	}
}

func FuzzParse(f *testing.F) {
	m := request()
	f.Add(m.Append(nil))
	m.Other = []TLV{{TypePad, []byte{CopyPad}}, Errored([]TLV{{99, []byte{1, 2, 3}}})}
	f.Add(m.Append(nil))
	f.Fuzz(func(t *testing.T, b []byte) {
		m, err := Parse(b)
		if err != nil || len(b) > 9000 {
			return
		}
		for _, fec := range m.Targets {
			fec.RSVP()
		}
		if again, err := Parse(m.Append(nil)); err != nil || !reflect.DeepEqual(again, m) {
			t.Fatalf("%+v came back as %+v, %v", m, again, err)
		}
	})
}

// tshark returns the fields of each LSP ping in a capture.
func tshark(t *testing.T, capture []byte, fields ...string) []string {
	t.Helper()
	if _, err := exec.LookPath("tshark"); err != nil || testing.Short() {
		t.Skip("needs tshark, and is not short")
	}
	cmd := exec.CommandContext(t.Context(), "tshark", "-r", "-", "-Y", "mpls-echo", "-Tfields", "-Eseparator=|")
	for _, f := range fields {
		cmd.Args = append(cmd.Args, "-e", f)
	}
	cmd.Stdin, cmd.Env = bytes.NewReader(capture), append(os.Environ(), "TZ=UTC")
	out, err := cmd.Output()
	if err != nil {
		t.Fatal(err)
	}
	return strings.Split(strings.TrimSpace(string(out)), "\n")
}

const rsvpField = "mpls_echo.tlv.fec.rsvp_"

func TestTsharkReadsWhatIsWritten(t *testing.T) {
	m := request()
	m.Other = []TLV{{TypePad, []byte{CopyPad, 0, 0, 0}}}
	buf, address := gopacket.NewSerializeBuffer(), []byte{127, 0, 0, 1}
	var capture bytes.Buffer
	w := pcapgo.NewWriter(&capture)
	err := gopacket.SerializeLayers(buf, gopacket.SerializeOptions{FixLengths: true},
		&layers.IPv4{Version: 4, TTL: 64, Protocol: layers.IPProtocolUDP, SrcIP: address, DstIP: address},
		&layers.UDP{SrcPort: 50000, DstPort: Port}, gopacket.Payload(m.Append(nil)))
	info := gopacket.CaptureInfo{Length: len(buf.Bytes()), CaptureLength: len(buf.Bytes())}
	if err = errors.Join(err, w.WriteFileHeader(9000, layers.LinkTypeRaw), w.WritePacket(info, buf.Bytes())); err != nil {
		t.Fatal(err)
	}
	got := tshark(t, capture.Bytes(), "mpls_echo.flag_v", "mpls_echo.msg_type", "mpls_echo.reply_mode", "mpls_echo.sender_handle",
		"mpls_echo.sequence", rsvpField+"ipv4_ep", rsvpField+"ip_tun_id", rsvpField+"ipv4_ext_tun_id", rsvpField+"ipv4_sender",
		rsvpField+"ip_lsp_id", "mpls_echo.bfd_discriminator", "_ws.expert", "_ws.malformed", "mpls_echo.timestamp_sent")[0]
	got = strings.Replace(got, "True", "1", 1) // by tshark's version
	if want := "1|1|2|0x00000005|6|198.19.0.4|7|0xc6130001|198.19.0.1|8|0x00000009|||"; !strings.HasPrefix(got, want) || !strings.Contains(got, "01:46:40.5") {
		t.Errorf("got %s, want %s and the time", got, want)
	}
}

func TestRealRoutersMessages(t *testing.T) {
	root := os.Getenv("MPLSLAB_CORPUS")
	if root == "" {
		t.Skip("MPLSLAB_CORPUS is not set: it names the folder with captures from real routers")
	}
	for name, count := range map[string]int{"lsp-ping.pcapng": 10, "lspping-fec-rsvp.pcap": 10, "lsp-ping-timestamp.pcap": 1} {
		capture, err := os.ReadFile(filepath.Join(root, "captures", name))
		if err != nil {
			t.Fatal(err)
		}
		rows := tshark(t, capture, "udp.payload", "mpls_echo.msg_type", "mpls_echo.return_code", "mpls_echo.sequence",
			rsvpField+"ipv4_ep", rsvpField+"ip_tun_id", rsvpField+"ipv4_sender", rsvpField+"ip_lsp_id")
		if len(rows) != count {
			t.Errorf("%s has %d messages, want %d", name, len(rows), count)
		}
		for _, row := range rows {
			payload, want, _ := strings.Cut(row, "|")
			b, errHex := hex.DecodeString(payload)
			m, err := Parse(b)
			fec := "|||"
			for _, target := range m.Targets {
				if session, sender, ok := target.RSVP(); ok {
					fec = fmt.Sprintf("%v|%d|%v|%d", session.Egress, session.TunnelID, sender.Addr, sender.LSPID)
				}
			}
			got := fmt.Sprintf("%d|%d|%d|%s", m.Type, m.Code, m.Sequence, fec)
			if err = errors.Join(errHex, err); err != nil || got != want || !bytes.Equal(m.Append(nil), b) {
				t.Errorf("%s: got %s, %v, want %s; %x was written back as %x", name, got, err, want, b, m.Append(nil))
			}
		}
	}
}
