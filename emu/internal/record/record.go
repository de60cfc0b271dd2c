// Package record writes the raw evidence of a run: its events, and the frames of each link.
package record

import (
	"bufio"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"mplslab/controlplane/topology"
	"mplslab/emu/internal/event"
	"mplslab/emu/lab"
	"mplslab/emu/result"
)

// Recorder writes into a directory that exists. With none, it writes nothing.
type Recorder struct {
	dir     string
	lab     *lab.Lab
	origin  event.Instant
	writing bool
	captures
}

// New returns a Recorder whose times count from origin.
func New(dir string, l *lab.Lab, origin event.Instant) *Recorder {
	return &Recorder{dir: dir, lab: l, origin: origin, captures: newCaptures()}
}

type line struct {
	At       result.Millis `json:"at_ms"`
	Trial    int           `json:"trial,omitempty"`
	Event    event.Kind    `json:"event"`
	Router   string        `json:"router,omitempty"`
	Link     []string      `json:"link,omitempty"`
	LinkName string        `json:"link_name,omitempty"`
	LSP      string        `json:"lsp,omitempty"`
	By       string        `json:"by,omitempty"`
	Route    []string      `json:"route,omitempty"`
	Length   result.Millis `json:"length_ms,omitempty"`
	Detail   string        `json:"detail,omitempty"`
}

// Events appends the events of a trial, or with trial zero those outside any.
// Lateness within the tolerance is left out.
func (r *Recorder) Events(trial int, events []event.Event) error {
	if !r.writing {
		return nil
	}
	g := &r.lab.Graph
	return appendTo(filepath.Join(r.dir, eventsFile), func(w *bufio.Writer) error {
		encoder := json.NewEncoder(w)
		for _, e := range events {
			if e.Kind == event.Late && e.Length <= r.lab.Tolerance {
				continue
			}
			l := line{
				At: result.MillisOf(e.At.Sub(r.origin)), Trial: trial, Event: e.Kind,
				Route: g.Names(e.Route), Length: result.MillisOf(e.Length), Detail: e.Detail,
			}
			if e.Router != event.Controller {
				l.Router = g.Nodes[e.Router].Name
			}
			if e.Arc != event.NoArc {
				l.Link, l.LinkName = g.Names(topology.Path{e.Arc}), g.Links[e.Arc.Link()].Name
			}
			if e.LSP != event.NoLSP {
				l.LSP = r.lab.LSPs[e.LSP].Name
			}
			if e.By != event.NoLSP {
				l.By = r.lab.LSPs[e.By].Name
			}
			if err := encoder.Encode(l); err != nil {
				return err
			}
		}
		return nil
	})
}

// appendTo keeps no file open, as a lab may have more links than descriptors.
func appendTo(path string, write func(*bufio.Writer) error) error {
	f, err := os.OpenFile(path, os.O_WRONLY|os.O_APPEND|os.O_CREATE, 0o666)
	if err == nil {
		w := bufio.NewWriter(f)
		if err = write(w); err == nil {
			err = w.Flush()
		}
		err = errors.Join(err, f.Close())
	}
	if err != nil {
		return fmt.Errorf("cannot record the run: %w", err)
	}
	return nil
}
