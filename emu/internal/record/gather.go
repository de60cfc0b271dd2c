package record

import (
	"bufio"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"mplslab/emu/internal/disk"
	"mplslab/emu/result"
)

// Shard is where a shard's evidence is, and what its trials are called in the merged run.
type Shard struct {
	Index   int
	Dir     string      // empty if it is not known
	Numbers map[int]int // by the shard's own
}

// HasEvents reports whether the shard's directory has its events.
func (s Shard) HasEvents() bool {
	info, err := os.Stat(filepath.Join(s.Dir, eventsFile))
	return s.Dir != "" && err == nil && info.Mode().IsRegular()
}

var trialInName = regexp.MustCompile(`^(.*-trial-)(\d+)((?:-\d+)?\.log)$`)

// Rename gives the path that a shard's capture or log has in the merged directory.
func (s Shard) Rename(file string) string {
	if found := trialInName.FindStringSubmatch(file); found != nil {
		if own, _ := strconv.Atoi(found[2]); s.Numbers[own] > 0 {
			file = found[1] + strconv.Itoa(s.Numbers[own]) + found[3]
		}
	}
	kind := filepath.Ext(file)
	return fmt.Sprintf("%s.shard%d%s", strings.TrimSuffix(file, kind), s.Index, kind)
}

// Gather returns the evidence of a merged run: one log of events, and a copy of each
// capture and each command's log. Captures stay apart, since each has its own host's clock.
func Gather(shards []Shard) (files []disk.File) {
	shards = slices.DeleteFunc(slices.Clone(shards), func(s Shard) bool { return s.Dir == "" })
	for _, s := range shards {
		for _, path := range slices.Concat(matching(filepath.Join(s.Dir, captureDir), capturePattern), matching(filepath.Join(s.Dir, outputDir), outputPattern)) {
			name := filepath.Join(filepath.Base(filepath.Dir(path)), filepath.Base(path))
			files = append(files, disk.File{Name: s.Rename(name), Stream: func(w io.Writer) error { return copyFile(w, path) }})
		}
	}
	if shards = slices.DeleteFunc(shards, func(s Shard) bool { return !s.HasEvents() }); len(shards) == 0 {
		return files
	}
	return append(files, disk.File{Name: eventsFile, Stream: func(w io.Writer) error {
		buffer := bufio.NewWriter(w)
		for _, s := range shards {
			if err := s.copyEvents(json.NewEncoder(buffer)); err != nil {
				return err
			}
		}
		return buffer.Flush()
	}})
}

func copyFile(w io.Writer, path string) error {
	f, err := os.Open(path)
	if err != nil {
		return disk.SourceError{Path: path, Err: err}
	}
	defer f.Close()
	_, err = io.Copy(w, f)
	return err
}

func (s Shard) copyEvents(to *json.Encoder) error {
	path := filepath.Join(s.Dir, eventsFile)
	f, err := os.Open(path)
	if err != nil {
		return disk.SourceError{Path: path, Err: err}
	}
	defer f.Close()
	for from := json.NewDecoder(disk.TextReader(f)); ; {
		var e result.Event
		if err := from.Decode(&e); errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return disk.SourceError{Path: path, Err: err}
		}
		e.Shard, e.Trial = s.Index, s.Numbers[e.Trial]
		if err := to.Encode(e); err != nil {
			return err
		}
	}
}
