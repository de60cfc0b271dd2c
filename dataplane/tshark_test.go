package dataplane

import (
	"bytes"
	"os/exec"
	"testing"

	"github.com/google/gopacket"
	"github.com/google/gopacket/layers"
	"github.com/google/gopacket/pcapgo"
)

func TestTsharkFindsThePacketUnderASequenceWord(t *testing.T) {
	if _, err := exec.LookPath("tshark"); err != nil || testing.Short() {
		t.Skip("needs tshark, and is not short")
	}
	var capture bytes.Buffer
	w := pcapgo.NewWriter(&capture)
	equal(t, "error", w.WriteFileHeader(MTU, layers.LinkTypeEthernet), nil)
	for _, n := range []uint32{0, sequenceMask} {
		b := frame(ipPacket(probeDatagram(0, epoch, 3)), shim{working, 0, 9}, shim{})
		copy(b[ethernetLen+entryLen:], numbered(working, n)[ethernetLen+entryLen:][:entryLen])
		equal(t, "error", w.WritePacket(gopacket.CaptureInfo{Length: len(b), CaptureLength: len(b)}, b), nil)
	}
	cmd := exec.CommandContext(t.Context(), "tshark", "-r", "-", "-Tfields", "-empls.label", "-eudp.dstport", "-e_ws.expert", "-e_ws.malformed")
	cmd.Stdin = &capture
	out, err := cmd.Output()
	equal(t, "error", err, nil)
	equal(t, "fields", string(out), "500,524288\t9\t\t\n500,1048575\t9\t\t\n")
}
