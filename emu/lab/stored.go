package lab

import (
	"bytes"
	"encoding/json"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"mplslab/emu/internal/disk"
	"mplslab/emu/result"
)

// Source returns the lab as a result holds it. It returns nil for a lab that no
// file describes, as when a program has made it, or changed it since [Load].
func (l *Lab) Source() *result.Source {
	r := l.read
	if r == nil {
		return nil
	}
	var w yamlWriter
	w.WriteString("version: 1\n")
	w.entry("", "name", &value{text: l.Name})
	if l.Description != "" {
		w.entry("", "description", &value{text: l.Description})
	}
	w.entry("", "seed", &value{text: strconv.FormatUint(l.Seed, 10)})
	w.entry("", "topology", r.inlineTopology())
	for _, e := range r.root.entries {
		switch strings.ToLower(e.key) {
		case "version", "name", "description", "seed", "topology":
		case "lsps":
			w.entry("", e.key, r.speltOut(e.value, eachDemand, eachPair))
		case "interdomain":
			w.entry("", e.key, r.interdomainValue(e.value, true))
		default:
			w.entry("", e.key, e.value)
		}
	}
	s := &result.Source{Lab: w.String()}
	if len(l.Commands) > 0 {
		s.Dir = r.folder
	}
	again := &reader{dir: s.Dir}
	if err := again.labFile(l.Name, s.Lab, nil); err != nil || again.err() != nil || !bytes.Equal(again.lab.meaning(), l.meaning()) {
		return nil
	}
	return s
}

// meaning is all of a lab that a run or a study depends on.
func (l Lab) meaning() []byte {
	if l.Notes = nil; l.Study != nil {
		study := *l.Study
		study.Notes, l.Study = nil, &study
	}
	text, _ := json.Marshal(l) // it is plain data
	return text
}

// storedHead is what a result and a journal start with.
type storedHead struct {
	Format                int
	Source                *result.Source
	Trials, Points, Parts json.RawMessage
	// A journal lists the schemes of a comparison, and a result has one with each fault.
	Schemes, Faults json.RawMessage
	// Interdomain is in a result whose schemes are its lab's algorithms.
	Interdomain *struct{}
}

// schemes returns those that the run compared, which are no part of its lab.
func (h *storedHead) schemes() (names []string) {
	var faults []struct{ Scheme string }
	_, _ = json.Unmarshal(h.Schemes, &names), json.Unmarshal(h.Faults, &faults) // either may be absent
	for _, f := range faults {
		if f.Scheme != "" && !slices.Contains(names, f.Scheme) {
			names = append(names, f.Scheme)
		}
	}
	return names
}

// findStored returns nil unless the data is a result or a journal. One may be larger than any lab file.
func findStored(file string, data []byte, readErr error) (*storedHead, error) {
	if info, err := os.Stat(file); errors.Is(readErr, errTooLarge) && err == nil && info.Mode().IsRegular() && mayBeStored(data) {
		data, _ = os.ReadFile(file) // if this fails, the first error stands
	}
	if !mayBeStored(data) {
		return nil, nil
	}
	var head storedHead
	text := disk.Text(data)
	if err := json.NewDecoder(bytes.NewReader(text)).Decode(&head); err != nil {
		if bytes.Contains(text, []byte(`"go_version"`)) {
			return nil, place{file: file}.error("name a whole copy of it", "this result is damaged or cut short: %v", err)
		}
		return nil, nil
	}
	if head.Format < 1 || head.Trials == nil && head.Points == nil && head.Parts == nil {
		return nil, nil
	}
	return &head, nil
}

// mayBeStored spares the JSON of topologies a second reading.
func mayBeStored(data []byte) bool {
	text := bytes.TrimSpace(disk.Text(data[:min(len(data), 1<<10)]))
	return bytes.HasPrefix(text, []byte("{")) && bytes.Contains(disk.Text(data), []byte(`"routers"`))
}

func (r *reader) storedLab(file string, head *storedHead, args []string) (*Lab, error) {
	at := place{file: file}
	if head.Format > result.Format {
		return nil, at.error("run it with a later mplslab", "the result has format %d", head.Format)
	}
	if head.Source == nil {
		return nil, at.error("name the lab file that it came from", "this result does not hold its lab")
	}
	overrides, err := parseOverrides(args)
	if err != nil {
		return nil, err
	}
	r.note("The lab is the one that %q holds.", filepath.Base(file))
	if schemes := head.schemes(); len(schemes) > 0 && head.Interdomain == nil {
		r.note("That run had --schemes %q. Without that flag, each LSP has the lab's own scheme.", strings.Join(schemes, ","))
	}
	r.lab.Name, r.dir = stem(file), filepath.Dir(file)
	if dir := head.Source.Dir; dir != "" {
		if info, err := os.Stat(dir); err == nil && info.IsDir() {
			r.dir = dir
		} else {
			r.note("Its folder %q is gone, so its commands start from the result's.", dir)
		}
	}
	return r.conclude(r.labFile(file+" (source.lab)", head.Source.Lab, overrides))
}
