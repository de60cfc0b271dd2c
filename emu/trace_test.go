package emu_test

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"mplslab/emu"
	"mplslab/emu/capture"
	"mplslab/emu/result"
)

// heard is a message in a capture, at its time in milliseconds after the first frame of the first capture.
type heard struct {
	what   string
	tunnel int // zero for BFD
	at     float64
}

func onLink(a, b, protocol, kind string) string {
	return fmt.Sprint(min(a, b), max(a, b), " ", protocol, " ", kind)
}

func readCaptures(t *testing.T, dir string, captures []result.Capture) (all []heard) {
	t.Helper()
	var origin int64
	for _, c := range captures {
		data, err := os.ReadFile(filepath.Join(dir, c.File))
		if err != nil {
			t.Fatal(err)
		}
		reader, err := capture.NewReader(bytes.NewReader(data))
		if err != nil {
			t.Fatal(err)
		}
		for p, err := reader.Next(); !errors.Is(err, io.EOF); p, err = reader.Next() {
			if err != nil {
				t.Fatal(err)
			}
			start := reader.Summary().Start.UnixNano()
			origin = cmp.Or(origin, start)
			switch at := float64(start-origin)/1e6 + float64(*p.Time); {
			case p.BFD != nil:
				all = append(all, heard{onLink(c.Link[0], c.Link[1], "bfd", p.BFD.State), 0, at})
			case p.RSVP != nil && len(p.RSVP.LSPs) > 0:
				all = append(all, heard{onLink(c.Link[0], c.Link[1], "rsvp", p.RSVP.Type), int(p.RSVP.LSPs[0].TunnelID), at})
			}
		}
	}
	return all
}

// agrees reports whether the captures, with the fault at a given time, hold every message
// that the trace says arrived, and no other of the LSP from the fault until the last of those.
func agrees(captured []heard, fault float64, tunnel int, messages []result.Message) bool {
	const rounding = 0.01
	left, last := slices.Clone(captured), 0.0
	for _, m := range messages {
		if m.Arrived == nil {
			continue
		}
		i := slices.IndexFunc(left, func(h heard) bool {
			return h.what == onLink(m.From, m.To, m.Protocol, m.Type) && (h.tunnel == tunnel || m.Protocol == "bfd") &&
				math.Abs(h.at-fault-float64(*m.Arrived)) < rounding
		})
		if i < 0 {
			return false
		}
		left, last = slices.Delete(left, i, i+1), max(last, float64(*m.Arrived))
	}
	return !slices.ContainsFunc(left, func(h heard) bool { return h.tunnel == tunnel && h.at > fault && h.at < fault+last })
}

func TestTracesAgreeWithCountsAndCaptures(t *testing.T) {
	dir := t.TempDir()
	r := run(t, result.Passed, emu.Options{Out: dir, Capture: true}, ring, "repeat=1")
	trial, captured := r.Trials[len(r.Trials)-1], readCaptures(t, dir, r.Captures)
	if len(trial.Trace) != 3 {
		t.Fatalf("%d traces, want one for each scheme", len(trial.Trace))
	}
	for _, trace := range trial.Trace {
		checkProbes(t, trace, trial.LSP(trace.LSP))
		checkArrows(t, trace, trial.Injection)
		// The captures have the time of day, so any frame may be the trace's first.
		tunnel := 1 + slices.IndexFunc(r.LSPs, func(l result.LSP) bool { return l.Name == trace.LSP })
		if !slices.ContainsFunc(captured, func(h heard) bool {
			return agrees(captured, h.at-float64(*trace.Messages[0].Arrived), tunnel, trace.Messages)
		}) {
			text, _ := json.Marshal(trace.Messages)
			t.Errorf("%s: the captures do not hold just these messages: %s", trace.LSP, text)
		}
	}
}

func checkProbes(t *testing.T, trace result.Trace, m *result.Measurement) {
	t.Helper()
	if len(trace.Probes) != 3 {
		t.Fatalf("%s: the probes are %+v", m.Name, trace.Probes)
	}
	before, lost, after := trace.Probes[0], trace.Probes[1], trace.Probes[2]
	if !before.Working || lost.Fate != result.FateLost || lost.Count != m.Packets.Lost || !slices.Equal(after.Route, m.RecoveryPath) {
		t.Errorf("%s lost %d and took %v, but its trace has %+v", m.Name, m.Packets.Lost, m.RecoveryPath, trace.Probes)
	}
	between(t, m.Name+" latency", slices.Min(before.Latency), 30, 30)
	between(t, m.Name+" latency on the recovery route", slices.Min(after.Latency), 50, 50)
	if off := after.Sent[0] + after.Latency[0] - m.Recovery.Total; math.Abs(float64(off)) > 0.003 {
		t.Errorf("%s: the first probe round the fault came %v ms after the recovery's end", m.Name, off)
	}
}

func checkArrows(t *testing.T, trace result.Trace, cut result.Millis) {
	t.Helper()
	seen := map[string]bool{}
	for _, m := range trace.Messages {
		what, link := trace.LSP+" "+onLink(m.From, m.To, m.Protocol, m.Type), min(m.From, m.To)+max(m.From, m.To)
		seen[m.Type+" "+string(m.Fate)] = true
		if m.Sent == nil || m.Fate == result.FateLost && link != "CD" || m.Fate != result.FateLost && link == "CD" && *m.Sent > cut {
			t.Fatalf("%s: %+v", what, m)
		}
		if delay := cmp.Or(map[string]result.Millis{"EF": 20}[link], 10); m.Fate != result.FateLost {
			between(t, what, *m.Arrived-*m.Sent, delay, delay)
		}
	}
	for _, want := range []string{"Up arrived", "Up lost", "Down lost", "PathErr arrived"} {
		if !seen[want] {
			t.Errorf("%s has no message %q, but only %v", trace.LSP, want, seen)
		}
	}
}
