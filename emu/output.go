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
	} else if earlier := record.Earlier(o.dir); len(earlier) > 0 && !opts.Overwrite {
		err = fmt.Errorf("%q exists from an earlier run; choose another --out, or add --force to replace it", earlier[0])
	}
	if err != nil {
		return nil, errors.Join(err, o.lock.Close())
	}
	return o, nil
}

// finish writes the result. A run that ended before its lab was up leaves nothing.
func (o *output) finish(r *Result) error {
	if o.dir == "" {
		return nil
	}
	defer o.lock.Close()
	if r.Setup == 0 {
		if o.created {
			_ = os.Remove(o.dir)
		}
		return nil
	}
	text, err := json.MarshalIndent(r, "", "  ")
	if err == nil {
		err = writeWhole(filepath.Join(o.dir, record.ResultFile), append(text, '\n'))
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
