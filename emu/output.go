package emu

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"time"

	"golang.org/x/sys/unix"

	"mplslab/emu/internal/disk"
	"mplslab/emu/internal/record"
	"mplslab/emu/internal/remote"
	"mplslab/emu/result"
)

// output is the directory that a run writes to, if it has one.
type output struct {
	dir     string
	created bool
	lock    *os.File
}

// prepareOutput finds out before the run whether its files can be written.
func prepareOutput(opts Options) (*output, error) {
	switch {
	case opts.Resume && opts.Overwrite:
		return nil, errors.New("--resume keeps the earlier trials and --force discards them; give one of the two")
	case opts.Out == "" && opts.Resume:
		return nil, errors.New("--resume needs the directory of the run that was stopped; add --out DIR")
	case opts.Out == "" && opts.Capture:
		return nil, errors.New("captures need a directory; add --out DIR")
	case opts.Out == "":
		return &output{}, nil
	}
	o, err := openOutput(opts.Out)
	if err != nil {
		return nil, err
	}
	earlier := record.Earlier(o.dir)
	if len(earlier) == 0 || opts.Overwrite || opts.Resume {
		return o, nil
	}
	o.release(true)
	if filepath.Base(earlier[0]) == disk.JournalFile {
		return nil, fmt.Errorf("%q has an unfinished run; go on with it by run --resume, choose another --out, or add --force to replace it", o.dir)
	}
	return nil, fmt.Errorf("%q exists from an earlier run; choose another --out, or add --force to replace it", earlier[0])
}

// openOutput makes a directory, and keeps other writers out of it.
func openOutput(dir string) (*output, error) {
	_, err := os.Stat(dir)
	o := &output{dir: dir, created: errors.Is(err, os.ErrNotExist)}
	if err = os.MkdirAll(dir, 0o777); err == nil {
		err = unix.Access(dir, unix.W_OK|unix.X_OK)
	}
	if err == nil {
		o.lock, err = os.Open(dir)
	}
	if err != nil {
		return nil, fmt.Errorf("cannot write to %q: %w; choose another --out", dir, err)
	}
	if !take(o.lock) {
		return nil, errors.Join(fmt.Errorf("another run is writing to %q; choose another --out", dir), o.lock.Close())
	}
	return o, nil
}

// take waits a moment for a lock, since the controller of a killed run holds it until the kernel has ended it too.
func take(lock *os.File) bool {
	for range 25 {
		if !errors.Is(unix.Flock(int(lock.Fd()), unix.LOCK_EX|unix.LOCK_NB), unix.EWOULDBLOCK) {
			return true
		}
		time.Sleep(20 * time.Millisecond)
	}
	return false
}

// finish writes a run's result. The journal goes once nothing is left to resume, and all is on the disk.
func (o *output) finish(r *Result) error {
	if o.dir == "" {
		return nil
	}
	document, err := disk.Document(r)
	if err != nil {
		return fmt.Errorf("cannot save the result: %w", err)
	}
	reports, unmade := (&Saved{Run: r}).reports()
	if err := disk.Replace(o.dir, nil, append(reports, document)...); err != nil {
		return err
	}
	if err := errors.Join(unmade, record.Sync(o.dir)); err != nil || r.Error != "" || short(r) {
		return err
	}
	return disk.Replace(o.dir, []string{filepath.Join(o.dir, disk.JournalFile)})
}

// finishStudy writes a study's result. One that finished no replication or trial leaves all as it was, unless it is a shard that had none to do.
func (o *output) finishStudy(s *Saved) error {
	measured := s.Study != nil && s.Study.Measured() || s.Run != nil && len(s.Run.Trials) > 0
	measured = measured || s.Study != nil && s.Study.Status == result.Partial || s.Run != nil && s.Run.Status == result.Partial
	defer o.release(measured)
	if !measured {
		return nil
	}
	return o.replace(s)
}

// replace puts a result, its reports and any other files in place of all that an earlier run left.
func (o *output) replace(s *Saved, others ...disk.File) (err error) {
	if o.dir == "" {
		return nil
	}
	var document disk.File
	if s.Run != nil {
		document, err = disk.Document(s.Run)
	} else {
		document, err = disk.Document(s.Study)
	}
	if err != nil {
		return fmt.Errorf("cannot save the result: %w", err)
	}
	reports, unmade := s.guardedReports()
	return errors.Join(unmade, disk.Replace(o.dir, record.Earlier(o.dir), append(slices.Concat(others, reports), document)...))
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
