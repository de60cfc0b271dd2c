package record

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"

	"golang.org/x/text/unicode/norm"

	"mplslab/emu/result"
)

// What a run makes in its directory.
const (
	ResultFile = "result.json"
	eventsFile = "events.jsonl"
	captureDir = "pcap"

	// A study makes these beside its result.
	MeasuresFile     = "study.csv"
	ReplicationsFile = "study-replications.csv"
	ArcsFile         = "study-arcs.csv"
)

var unsafeInFileName = regexp.MustCompile(`[^\pL\pM\pN]+`)

// inFileName makes a name into part of a file's. A long one keeps its end too, which is where such names tend to differ.
// Two parts of four-byte characters fit in the 255 bytes that a file's name may have.
func inFileName(name string) string {
	const head, tail = 14, 10
	safe := []rune(unsafeInFileName.ReplaceAllString(norm.NFC.String(name), "_"))
	if len(safe) <= head+tail+2 {
		return string(safe)
	}
	return string(safe[:head]) + "__" + string(safe[len(safe)-tail:])
}

// Earlier returns the files of an earlier run in a directory, and no others.
func Earlier(dir string) []string {
	var paths []string
	for _, name := range []string{ResultFile, eventsFile, MeasuresFile, ReplicationsFile, ArcsFile} {
		if _, err := os.Lstat(filepath.Join(dir, name)); err == nil {
			paths = append(paths, filepath.Join(dir, name))
		}
	}
	return slices.Concat(paths, matching(filepath.Join(dir, captureDir), capturePattern), matching(filepath.Join(dir, outputDir), outputPattern))
}

func matching(dir string, pattern *regexp.Regexp) (paths []string) {
	entries, _ := os.ReadDir(dir) // there may be none
	for _, entry := range entries {
		if pattern.MatchString(entry.Name()) {
			paths = append(paths, filepath.Join(dir, entry.Name()))
		}
	}
	return paths
}

// Begin removes an earlier run's files, unless this run continues it. Until then a Recorder writes nothing,
// so a lab that fails to start costs nothing.
func (r *Recorder) Begin(continues bool) error {
	if r.dir == "" {
		return nil
	}
	for _, path := range Earlier(r.dir) {
		if continues {
			break
		}
		if err := os.Remove(path); err != nil {
			return fmt.Errorf("cannot replace the earlier run: %w", err)
		}
	}
	r.writing = true
	return nil
}

// SaveResult writes a result into a directory, in place of any other.
func SaveResult(dir string, r *result.Result) error {
	text, err := json.MarshalIndent(r, "", "  ")
	if err == nil {
		err = WriteWhole(filepath.Join(dir, ResultFile), append(text, '\n'))
	}
	if err != nil {
		return fmt.Errorf("cannot save the result: %w", err)
	}
	return nil
}

// WriteWhole leaves the whole file or none.
func WriteWhole(path string, data []byte) error {
	partial := path + ".partial"
	err := os.WriteFile(partial, data, 0o666)
	if err == nil {
		err = os.Rename(partial, path)
	}
	if err != nil {
		_ = os.Remove(partial)
	}
	return err
}
