package bfd

import (
	"bytes"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/google/gopacket"
	"github.com/google/gopacket/layers"
	"github.com/google/gopacket/pcapgo"
)

func readCorpus(t *testing.T, name string) []byte {
	t.Helper()
	root := os.Getenv("MPLSLAB_CORPUS")
	if root == "" {
		t.Skip("MPLSLAB_CORPUS is not set: it names the folder with captures from real routers")
	}
	data, err := os.ReadFile(filepath.Join(root, "captures", name))
	if err != nil {
		t.Fatal(err)
	}
	return data
}

// captured returns the control packets of a capture: single-hop, multihop and on a LAG.
func captured(t *testing.T, name string) (payloads [][]byte) {
	t.Helper()
	var source gopacket.PacketDataSource
	var err error
	if r := bytes.NewReader(readCorpus(t, name)); strings.HasSuffix(name, ".pcapng") {
		source, err = pcapgo.NewNgReader(r, pcapgo.DefaultNgReaderOptions)
	} else {
		source, err = pcapgo.NewReader(r)
	}
	if err != nil {
		t.Fatal(err)
	}
	for p := range gopacket.NewPacketSource(source, layers.LinkTypeEthernet).Packets() {
		if udp, ok := p.TransportLayer().(*layers.UDP); ok && slices.Contains([]layers.UDPPort{Port, 4784, 6784}, udp.DstPort) {
			payloads = append(payloads, udp.Payload)
		}
	}
	return payloads
}

func TestCapturesMatchTheirContents(t *testing.T) {
	rows := strings.Split(strings.TrimSpace(string(readCorpus(t, "contents.tsv"))), "\n")
	header, checked := strings.Split(rows[0], "\t"), 0
	for _, row := range rows[1:] {
		column := func(name string) string { return strings.Split(row, "\t")[slices.Index(header, name)] }
		if column("bfd") == "-" {
			continue
		}
		checked++
		t.Run(column("file"), func(t *testing.T) { checkCapture(t, column("file"), column("bfd")) })
	}
	if checked == 0 {
		t.Error("the corpus lists no BFD")
	}
}

func checkCapture(t *testing.T, name, listed string) {
	t.Helper()
	got, want := map[string]int{}, map[string]int{}
	for _, m := range regexp.MustCompile(`(AdminDown|Down|Init|Up) x(\d+)`).FindAllStringSubmatch(listed, -1) {
		want[m[1]], _ = strconv.Atoi(m[2])
	}
	authenticated := false
	for _, payload := range captured(t, name) {
		p, err := Parse(payload)
		if err != nil {
			t.Fatalf("%x: %v", payload, err)
		}
		var oracle layers.BFD
		if err := oracle.DecodeFromBytes(payload[:payload[3]], gopacket.NilDecodeFeedback); err != nil || fromOracle(&oracle) != p {
			t.Errorf("got %+v, and gopacket %+v, %v", p, oracle, err)
		}
		got[p.State.String()]++
		authenticated = authenticated || p.Authenticated
	}
	if !maps.Equal(got, want) || authenticated != strings.Contains(listed, "auth") {
		t.Errorf("got %v, authenticated %v, want %s", got, authenticated, listed)
	}
}
