package record

import (
	"os"
	"path/filepath"
	"regexp"
	"slices"

	"golang.org/x/text/unicode/norm"

	"mplslab/emu/internal/disk"
)

// What a run makes in its directory.
const (
	eventsFile = "events.jsonl"
	captureDir = "pcap"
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
	for _, name := range []string{
		disk.JournalFile, disk.ResultFile, eventsFile, disk.PageFile, disk.JUnitFile, disk.TrialsFile,
		disk.MeasuresFile, disk.ReplicationsFile, disk.ArcsFile,
	} {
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

// Sync waits until the files that a run has appended to are on the disk.
func Sync(dir string) error {
	for _, path := range Earlier(dir) {
		if err := disk.Sync(path); err != nil {
			return err
		}
	}
	return nil
}
