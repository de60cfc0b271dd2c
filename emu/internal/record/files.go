package record

import (
	"fmt"
	"os"
	"path/filepath"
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

// Earlier returns the files of an earlier run in a directory, and no others.
func Earlier(dir string) []string {
	var paths []string
	for _, name := range []string{ResultFile, eventsFile, MeasuresFile, ReplicationsFile, ArcsFile} {
		if _, err := os.Lstat(filepath.Join(dir, name)); err == nil {
			paths = append(paths, filepath.Join(dir, name))
		}
	}
	captures, _ := os.ReadDir(filepath.Join(dir, captureDir)) // there may be none
	for _, entry := range captures {
		if capturePattern.MatchString(entry.Name()) {
			paths = append(paths, filepath.Join(dir, captureDir, entry.Name()))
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
