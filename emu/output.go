package emu

import (
	"errors"
	"fmt"
	"os"

	"golang.org/x/sys/unix"

	"mplslab/emu/internal/record"
	"mplslab/emu/internal/remote"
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
	defer o.release(r.Setup > 0)
	if r.Setup == 0 {
		return nil
	}
	return record.SaveResult(o.dir, r)
}

// release removes a directory that was made for nothing.
func (o *output) release(used bool) {
	if remote.CloseAll(o.locks()); o.created && !used {
		_ = os.Remove(o.dir)
	}
}

// locks returns what a controller must hold to keep other runs out of the directory.
func (o *output) locks() []*os.File {
	if o.lock == nil {
		return nil
	}
	return []*os.File{o.lock}
}
