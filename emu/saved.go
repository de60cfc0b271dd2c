package emu

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"mplslab/emu/internal/record"
	"mplslab/emu/result"
	"mplslab/emu/study"
)

// Saved is a result from the disk. It has either Run or Study.
type Saved struct {
	File  string // that it was read from
	Run   *Result
	Study *study.Result
}

// ReadResult reads the result of a run or a study: a directory that one wrote,
// or a file with its JSON. An error is an [*InputError].
func ReadResult(path string) (*Saved, error) {
	s, err := readResult(path)
	if err != nil {
		return nil, &InputError{err}
	}
	return s, nil
}

const resultCure = "name the directory of run --out or study --out, or a file with what their --json prints"

func readResult(path string) (*Saved, error) {
	if info, err := os.Stat(path); err == nil && info.IsDir() {
		path = filepath.Join(path, record.ResultFile)
	}
	data, err := os.ReadFile(path)
	if e, ok := errors.AsType[*fs.PathError](err); ok {
		return nil, fmt.Errorf("%s: cannot read it: %w; %s", path, e.Err, resultCure)
	}
	var head struct {
		Format         int
		Trials, Points json.RawMessage
	}
	s := &Saved{File: path}
	switch err = json.Unmarshal(data, &head); {
	case err != nil:
	case head.Format > result.Format:
		return nil, fmt.Errorf("%s: the result has format %d; read it with a later mplslab", path, head.Format)
	case bytes.HasPrefix(head.Trials, []byte("[")):
		err = json.Unmarshal(data, &s.Run)
	case bytes.HasPrefix(head.Points, []byte("[")):
		err = json.Unmarshal(data, &s.Study)
	default:
		err = errors.New("it has neither trials nor points")
	}
	if err != nil {
		return nil, fmt.Errorf("%s: this is not a result: %w; %s", path, err, resultCure)
	}
	return s, nil
}
