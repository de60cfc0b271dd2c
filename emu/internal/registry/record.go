package registry

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"net"
	"os"
	"path/filepath"
	"slices"
	"time"

	"golang.org/x/sys/unix"
)

// ErrNoLab is the cause when no lab has a name.
var ErrNoLab = errors.New("no lab is up by the name")

// Record is what is known of a lab without asking it.
type Record struct {
	Name, Lab  string
	Since      time.Time
	Controller Process

	Alive, Ready bool `json:"-"`
	holder       int  // of the lock, or 0 if that is in another PID namespace
}

// read needs the directory's lock.
func (f *folder) read(file string) (r Record, err error) {
	record, err := os.Open(f.path(file))
	if err != nil {
		return r, err
	}
	defer record.Close()
	lock := unix.Flock_t{Type: unix.F_WRLCK}
	if err := unix.FcntlFlock(record.Fd(), unix.F_GETLK, &lock); err != nil {
		return r, err
	}
	_ = json.NewDecoder(record).Decode(&r) // it is empty if the controller died as it began
	if r.Alive = lock.Type != unix.F_UNLCK; r.Alive {
		_, err := os.Lstat(f.file(r.Name, socketFile))
		r.Ready, r.holder = err == nil, int(lock.Pid)
	}
	return r, nil
}

// List returns the records, of dead labs too, in order of name.
func (d Directory) List() (records []Record, err error) {
	f, err := d.lock()
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	defer f.Close()
	files, err := f.Readdirnames(0)
	for _, file := range files {
		if filepath.Ext(file) != recordFile {
			continue
		}
		if r, err := f.read(file); err == nil && fileName(r.Name, recordFile) == file {
			records = append(records, r)
		}
	}
	slices.SortFunc(records, func(a, b Record) int { return cmp.Compare(a.Name, b.Name) })
	return records, err
}

// Get returns one lab's record.
func (d Directory) Get(name string) (r Record, err error) {
	f, err := d.lock()
	if err == nil {
		defer f.Close()
		r, err = f.read(fileName(name, recordFile))
	}
	if errors.Is(err, fs.ErrNotExist) {
		return r, fmt.Errorf("%w %q; mplslab ls lists those that are", ErrNoLab, name)
	}
	return r, err
}

// Dial connects to a lab's socket.
func (d Directory) Dial(name string) (*net.UnixConn, error) {
	f, err := d.open()
	if err != nil {
		return nil, err
	}
	defer f.Close()
	return net.DialUnix("unix", nil, &net.UnixAddr{Net: "unix", Name: f.file(name, socketFile)})
}

// Sweep removes a lab's files, unless it is alive.
func (d Directory) Sweep(name string) error {
	f, err := d.lock()
	if err == nil {
		defer f.Close()
		var r Record
		if r, err = f.read(fileName(name, recordFile)); err == nil && !r.Alive {
			err = f.remove(name, socketFile, logFile, recordFile)
		}
	}
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	return err
}
