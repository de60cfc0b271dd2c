package emu

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"mplslab/emu/internal/disk"
	"mplslab/emu/report"
	"mplslab/emu/study"
)

// Saved is a result from the disk. It has either Run or Study.
type Saved struct {
	File  string // that it was read from
	Run   *Result
	Study *study.Result
}

// ReadResult reads the result of a run or a study: a directory that one wrote,
// a file with its JSON, or an unfinished run's journal. An error is an [*InputError].
func ReadResult(path string) (*Saved, error) {
	s, err := readResult(path)
	if err != nil {
		return nil, &InputError{err}
	}
	return s, nil
}

const resultCure = "name the directory of run --out or study --out, or a file with what their --json prints"

func readResult(path string) (*Saved, error) {
	if info, err := os.Stat(path); err != nil || !info.IsDir() {
		return readFile(path)
	}
	file, found := disk.In(path)
	if !found {
		return nil, fmt.Errorf("%s: there is no %s in it; %s", path, disk.ResultFile, resultCure)
	}
	s, err := readFile(file)
	if filepath.Base(file) == disk.JournalFile {
		// A result.json says how the run ended, unless a resumed run has gone further.
		written, _ := readFile(filepath.Join(path, disk.ResultFile))
		if err == nil && written != nil && written.Run != nil &&
			len(written.Run.Trials) >= len(s.Run.Trials) && len(written.Run.Resumed) >= len(s.Run.Resumed) {
			return written, nil
		}
	}
	return s, err
}

func readFile(path string) (s *Saved, err error) {
	if info, err := os.Stat(path); err == nil && info.Mode()&fs.ModeDevice != 0 {
		return nil, fmt.Errorf("%s: this is a device; %s", path, resultCure)
	}
	data, err := os.ReadFile(path)
	if e, ok := errors.AsType[*fs.PathError](err); ok {
		return nil, fmt.Errorf("%s: cannot read it: %w; %s", path, e.Err, resultCure)
	}
	// Whatever uses a result relies on its parts agreeing, and an edited one may not. The text report visits them all.
	defer func() {
		if recover() != nil {
			s, err = nil, edited(path)
		}
	}()
	if s, err = parseResult(path, disk.Text(data)); err == nil && s.Run != nil {
		report.Run(s.Run)
	} else if err == nil {
		report.Study(s.Study)
	}
	return s, err
}

func edited(path string) error {
	return fmt.Errorf("%s: the result lacks figures that the rest of it refers to; name a copy that has not been edited", path)
}

func parseResult(path string, text []byte) (*Saved, error) {
	s := &Saved{File: path}
	if disk.IsJournal(text) {
		j, err := disk.ParseJournal(path, text)
		if err == nil {
			s.Run, err = fromJournal(path, j)
		}
		return s, err
	}
	var head struct {
		Format                   int `json:"format"`
		Error                    string
		Settings, Trials, Points json.RawMessage
		LowerBound               json.RawMessage `json:"lower_bound"`
	}
	if err := json.Unmarshal(text, &head); err != nil {
		return nil, misread(path, text, err)
	}
	err := disk.CheckFormat(path, head.Format)
	switch {
	case err != nil:
		return nil, err
	case head.Settings == nil && head.Error != "":
		return nil, fmt.Errorf("%s: this is no result, but the error of a command that made none: %q", path, head.Error)
	case head.Settings == nil && head.LowerBound != nil:
		return nil, fmt.Errorf("%s: this is a plan, which has no trials; run the lab that plan --out or plan -w writes, with --out, and name that result", path)
	case head.Format < 1 || head.Settings == nil || head.Trials == nil && head.Points == nil:
		return nil, fmt.Errorf("%s: this JSON is not the result of a run or a study; %s", path, resultCure)
	case head.Trials != nil:
		err = json.Unmarshal(text, &s.Run)
	default:
		err = json.Unmarshal(text, &s.Study)
	}
	if err != nil {
		return nil, misread(path, text, err)
	}
	if s.Run != nil && (!tallied(s.Run) || s.Run.Shard.Check() != nil) || s.Study != nil && s.Study.Part().Check() != nil {
		return nil, edited(path)
	}
	return s, nil
}

// tallied is whether a run has the trials that it counts. Without them, a comparison would miss their failures.
func tallied(r *Result) bool {
	counted := 0
	for _, t := range r.Faults {
		counted += t.Valid + t.Disturbed
	}
	return len(r.Trials) >= counted
}

// misread places the JSON decoder's error.
func misread(path string, text []byte, err error) error {
	line := func(offset int64) int { return 1 + bytes.Count(text[:min(offset, int64(len(text)))], []byte("\n")) }
	if len(bytes.TrimSpace(text)) == 0 {
		return fmt.Errorf("%s: the file is empty; %s", path, resultCure)
	}
	if !bytes.HasPrefix(bytes.TrimSpace(text), []byte("{")) {
		return fmt.Errorf("%s: this is not a result, which is one JSON object with nothing before it; %s", path, resultCure)
	}
	if e, ok := errors.AsType[*json.SyntaxError](err); ok {
		return fmt.Errorf("%s:%d: the JSON is damaged or cut short: %w; %s", path, line(e.Offset), err, resultCure)
	}
	if e, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
		return fmt.Errorf("%s:%d: %q cannot be a JSON %s; %s", path, line(e.Offset), e.Field, e.Value, resultCure)
	}
	return fmt.Errorf("%s: this is not a result: %w; %s", path, err, resultCure)
}
