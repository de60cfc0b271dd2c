package record

import (
	"bytes"
	"errors"
	"math"
	"os"
	"path/filepath"
	"testing"

	"github.com/google/gopacket/pcapgo"

	"mplslab/controlplane/topology"
	"mplslab/emu/internal/event"
	"mplslab/emu/internal/lsr"
	"mplslab/emu/lab"
)

func TestCaptureIsInOrderAndInItsDirectory(t *testing.T) {
	dir := t.TempDir()
	r := New(dir, &lab.Lab{Graph: topology.Graph{
		Nodes: []topology.Node{{Name: "../../up"}, {Name: "São-Paulo"}}, Links: []topology.Link{{A: 0, B: 1}},
	}}, 0)
	frame := func(arc topology.Arc, at byte) lsr.Frame {
		return lsr.Frame{Arc: arc, At: event.Instant(at), Data: []byte{at}}
	}
	// One end reports up to 5, and the other only up to 2.
	if err := errors.Join(
		r.Begin(Opening{}),
		r.Frames([]lsr.Frame{frame(0, 2), frame(0, 5), frame(1, 1)}, 3),
		r.Frames([]lsr.Frame{frame(0, 6), frame(1, 4)}, math.MaxInt64),
	); err != nil {
		t.Fatal(err)
	}
	const name = "link0-_up-São_Paulo.pcap"
	file, err := os.ReadFile(filepath.Join(dir, captureDir, name))
	err = errors.Join(err, os.WriteFile(filepath.Join(dir, captureDir, "mine.pcap"), nil, 0o600))
	if err != nil || len(Earlier(dir)) != 1 {
		t.Fatal(err, Earlier(dir))
	}
	reader, err := pcapgo.NewReader(bytes.NewReader(file))
	var got []byte
	for err == nil {
		var data []byte
		data, _, err = reader.ReadPacketData()
		got = append(got, data...)
	}
	if !bytes.Equal(got, []byte{1, 2, 4, 5, 6}) {
		t.Errorf("got %v, then %v", got, err)
	}
}
