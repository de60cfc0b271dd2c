package emu

import (
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"golang.org/x/sys/unix"

	"mplslab/emu/internal/record"
)

const resultFile = "result.json"

// output is the directory that a run writes to, if it has one.
type output struct {
	dir     string
	created bool
	lock    *os.File
}

// prepareOutput finds out before the run whether its files can be written.
func prepareOutput(opts Options) (*output, error) {
	if opts.Out == "" {
		if opts.Capture {
			return nil, errors.New("captures need a directory; add --out DIR")
		}
		return &output{}, nil
	}
	_, err := os.Stat(opts.Out)
	o := &output{dir: opts.Out, created: errors.Is(err, os.ErrNotExist)}
	if err = os.MkdirAll(o.dir, 0o777); err == nil {
		err = unix.Access(o.dir, unix.W_OK|unix.X_OK)
	}
	if err == nil {
		o.lock, err = os.Open(o.dir)
	}
	if err != nil {
		return nil, fmt.Errorf("cannot write to %q: %w; choose another --out", o.dir, err)
	}
	if errors.Is(unix.Flock(int(o.lock.Fd()), unix.LOCK_EX|unix.LOCK_NB), unix.EWOULDBLOCK) {
		err = fmt.Errorf("another run is writing to %q; choose another --out", o.dir)
	} else {
		err = o.makeRoom(opts.Overwrite)
	}
	if err != nil {
		return nil, errors.Join(err, o.lock.Close())
	}
	return o, nil
}

// makeRoom removes an earlier run's files, if it may, and nothing else.
func (o *output) makeRoom(overwrite bool) error {
	old := []string{resultFile, record.EventsFile}
	captures, _ := os.ReadDir(filepath.Join(o.dir, record.CaptureDir)) // there may be none
	for _, entry := range captures {
		if record.IsCapture(entry.Name()) {
			old = append(old, filepath.Join(record.CaptureDir, entry.Name()))
		}
	}
	for _, name := range old {
		path := filepath.Join(o.dir, name)
		if _, err := os.Lstat(path); err != nil {
			continue
		}
		if !overwrite {
			return fmt.Errorf("%q exists from an earlier run; choose another --out, or add --force to replace it", path)
		}
		if err := os.Remove(path); err != nil {
			return fmt.Errorf("cannot replace the earlier run: %w", err)
		}
	}
	return nil
}

// finish writes the result. A run that ended before its lab was up leaves nothing.
func (o *output) finish(r *Result) error {
	if o.dir == "" {
		return nil
	}
	defer o.lock.Close()
	if r.Setup == 0 {
		err := o.makeRoom(true)
		_ = os.Remove(filepath.Join(o.dir, record.CaptureDir)) // only if it is empty
		if o.created {
			_ = os.Remove(o.dir)
		}
		return err
	}
	text, err := json.MarshalIndent(r, "", "  ")
	if err == nil {
		err = writeWhole(filepath.Join(o.dir, resultFile), append(text, '\n'))
	}
	if err != nil {
		return fmt.Errorf("cannot save the result: %w", err)
	}
	return nil
}

// writeWhole leaves the whole file or none.
func writeWhole(path string, data []byte) error {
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
