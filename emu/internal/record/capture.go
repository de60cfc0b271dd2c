package record

import (
	"cmp"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"time"

	"github.com/google/gopacket"
	"github.com/google/gopacket/layers"
	"github.com/google/gopacket/pcapgo"

	"mplslab/controlplane/topology"
	"mplslab/emu/internal/disk"
	"mplslab/emu/internal/event"
	"mplslab/emu/internal/lsr"
	"mplslab/emu/result"
)

const snapLength = 65535

type captures struct {
	wallZero time.Time // of the monotonic clock
	held     map[topology.LinkID][]lsr.Frame
}

func newCaptures() captures {
	return captures{
		wallZero: time.Now().Add(-time.Duration(event.Now())),
		held:     map[topology.LinkID][]lsr.Frame{},
	}
}

// Frames adds frames to their links' captures. Those from after the instant up
// to which every router has reported are held back, to keep each file in order.
func (r *Recorder) Frames(frames []lsr.Frame, complete event.Instant) error {
	for _, f := range frames {
		r.held[f.Arc.Link()] = append(r.held[f.Arc.Link()], f)
	}
	if !r.writing {
		return nil
	}
	for link, held := range r.held {
		slices.SortStableFunc(held, func(a, b lsr.Frame) int { return cmp.Compare(a.At, b.At) })
		n, _ := slices.BinarySearchFunc(held, complete, func(f lsr.Frame, at event.Instant) int { return cmp.Compare(f.At, at) })
		if err := r.writeFrames(link, held[:n]); err != nil {
			return err
		}
		r.held[link] = slices.Clone(held[n:])
	}
	return nil
}

func (r *Recorder) writeFrames(link topology.LinkID, frames []lsr.Frame) error {
	dir := filepath.Join(r.dir, captureDir)
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return disk.Failure(dir, err)
	}
	path := filepath.Join(dir, captureName(&r.lab.Graph, link))
	before, absent := os.Stat(path)
	return appendTo(path, func(file io.Writer) error {
		w := pcapgo.NewWriterNanos(file)
		if absent != nil || before.Size() == 0 {
			if err := w.WriteFileHeader(snapLength, layers.LinkTypeEthernet); err != nil {
				return err
			}
		}
		for _, f := range frames {
			info := gopacket.CaptureInfo{Timestamp: r.wallZero.Add(time.Duration(f.At)), CaptureLength: len(f.Data), Length: len(f.Data)}
			if err := w.WritePacket(info, f.Data); err != nil {
				return err
			}
		}
		return nil
	})
}

// Captures lists the links that have a capture in a run's directory.
func Captures(dir string, g *topology.Graph) (captures []result.Capture) {
	for id := range topology.LinkID(len(g.Links)) {
		file := filepath.Join(captureDir, captureName(g, id))
		if _, err := os.Stat(filepath.Join(dir, file)); err == nil {
			captures = append(captures, result.Capture{Link: [2]string(g.Names(topology.Path{id.Forward()})), Name: g.Links[id].Name, File: file})
		}
	}
	return captures
}

// captureName starts with the link's number, so that no two are the same, even where letter case does not count.
func captureName(g *topology.Graph, link topology.LinkID) string {
	ends := g.Names(topology.Path{link.Forward()})
	return fmt.Sprintf("link%d-%s-%s.pcap", link, inFileName(ends[0]), inFileName(ends[1]))
}

var capturePattern = regexp.MustCompile(`^link\d+-[^-]*-[^-]*\.pcap$`)
