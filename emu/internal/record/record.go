// Package record writes the raw evidence of a run: its events, and the frames of each link.
package record

import (
	"bytes"
	"encoding/json"
	"io"
	"path/filepath"

	"mplslab/controlplane/topology"
	"mplslab/emu/internal/disk"
	"mplslab/emu/internal/event"
	"mplslab/emu/lab"
	"mplslab/emu/result"
)

// Recorder writes into a directory that exists. With none, it writes nothing.
type Recorder struct {
	dir      string
	lab      *lab.Lab
	origin   event.Instant
	writing  bool
	journals bool
	part     int
	longest  int // of the journal's lines
	captures
}

// New returns a Recorder whose times count from origin.
func New(dir string, l *lab.Lab, origin event.Instant) *Recorder {
	return &Recorder{dir: dir, lab: l, origin: origin, captures: newCaptures()}
}

// Events appends the events of a trial, or with trial zero those outside any.
func (r *Recorder) Events(trial int, events []event.Event) error {
	if !r.writing {
		return nil
	}
	return appendTo(filepath.Join(r.dir, eventsFile), func(w io.Writer) error {
		encoder := json.NewEncoder(w)
		for _, e := range events {
			if !Notable(r.lab, e) {
				continue
			}
			l := Line(r.lab, r.origin, e)
			l.Trial = trial
			if err := encoder.Encode(l); err != nil {
				return err
			}
		}
		return nil
	})
}

// Notable leaves out lateness and backlogs that are within the tolerance.
func Notable(l *lab.Lab, e event.Event) bool {
	return e.Kind != event.Late && e.Kind != event.Backlog || e.Length > l.Tolerance
}

// Line describes an event, with its time from origin.
func Line(l *lab.Lab, origin event.Instant, e event.Event) result.Event {
	g := &l.Graph
	out := result.Event{
		At: result.MillisOf(e.At.Sub(origin)), Event: string(e.Kind), Route: g.Names(e.Route), Length: result.MillisOf(e.Length), Detail: e.Detail,
	}
	if e.Router != event.Controller {
		out.Router = g.Nodes[e.Router].Name
	}
	if e.Arc != event.NoArc {
		out.Link, out.LinkName = g.Names(topology.Path{e.Arc}), g.Links[e.Arc.Link()].Name
	}
	if e.LSP != event.NoLSP {
		out.LSP = l.LSPs[e.LSP].Name
	}
	if e.By != event.NoLSP {
		out.By = l.LSPs[e.By].Name
	}
	return out
}

// appendTo keeps no file open, as a lab may have more links than descriptors.
func appendTo(path string, write func(io.Writer) error) error {
	var b bytes.Buffer
	if err := write(&b); err != nil {
		return disk.Failure(path, err)
	}
	return disk.Append(path, b.Bytes())
}
