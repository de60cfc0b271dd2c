// Package registry is how a user's running labs are found by name.
//
// A lab has a record, a socket and a log in a directory that is its owner's
// alone. It is alive while its controller holds a lock on the record, which the
// kernel releases however the controller ends.
package registry

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"syscall"
	"time"

	"golang.org/x/sys/unix"
)

// Variable overrides the choice of directory.
const Variable = "MPLSLAB_STATE_DIR"

// Directory is the absolute path of a directory that has been checked. It may not exist yet.
type Directory string

// Find returns this user's directory.
func Find() (Directory, error) {
	path := os.Getenv(Variable)
	if path == "" {
		// Not TMPDIR, which differs from one shell or test to the next.
		path = fmt.Sprint("/tmp/mplslab-", os.Geteuid())
		// Under sudo or setpriv, the variable may be another user's.
		session := os.Getenv("XDG_RUNTIME_DIR")
		if info, err := os.Stat(session); err == nil && filepath.IsAbs(session) && info.IsDir() && isOurs(info) {
			path = filepath.Join(session, "mplslab")
		}
	}
	path, err := filepath.Abs(path)
	if err != nil {
		return "", err
	}
	dir, err := Directory(path).open()
	if err == nil {
		_ = dir.Close()
	} else if !errors.Is(err, fs.ErrNotExist) {
		return "", err
	}
	return Directory(path), nil
}

// Make creates the directory if it is missing.
func (d Directory) Make() error {
	if err := os.MkdirAll(string(d), 0o700); err != nil {
		return d.unusable(err)
	}
	return nil
}

func isOurs(info fs.FileInfo) bool { return int(info.Sys().(*syscall.Stat_t).Uid) == os.Geteuid() }

func (d Directory) unusable(cause error) error {
	if path, ok := errors.AsType[*fs.PathError](cause); ok {
		cause = path.Err
	}
	return fmt.Errorf("cannot keep running labs in %q: %w; set %s to a directory that is yours alone", d, cause, Variable)
}

// open checks what it has opened, so that nobody can swap it in between.
func (d Directory) open() (*folder, error) {
	f, err := os.OpenFile(string(d), os.O_RDONLY|unix.O_DIRECTORY|unix.O_NOFOLLOW, 0)
	if err != nil {
		if info, _ := os.Lstat(string(d)); info != nil && info.Mode()&fs.ModeSymlink != 0 {
			err = errors.New("it is a symbolic link")
		}
		return nil, d.unusable(err)
	}
	info, err := f.Stat()
	switch {
	case err != nil:
	case !isOurs(info):
		err = errors.New("it belongs to another user")
	case info.Mode().Perm()&0o022 != 0:
		err = errors.New("other users can write to it")
	default:
		return &folder{f}, nil
	}
	_ = f.Close()
	return nil, d.unusable(err)
}

// folder is an open Directory.
type folder struct{ *os.File }

// lock opens the directory for one process at a time, until it is closed.
func (d Directory) lock() (*folder, error) {
	f, err := d.open()
	if err != nil {
		return nil, err
	}
	const patience = 5 * time.Second
	for deadline := time.Now().Add(patience); ; time.Sleep(time.Millisecond) {
		err := unix.Flock(int(f.Fd()), unix.LOCK_EX|unix.LOCK_NB)
		if err == nil {
			return f, nil
		}
		if !errors.Is(err, unix.EWOULDBLOCK) || time.Now().After(deadline) {
			_ = f.Close()
			return nil, d.unusable(fmt.Errorf("it cannot be locked (%w)", err))
		}
	}
}

// The files of a lab.
const (
	recordFile = ".lab"
	socketFile = ".sock"
	logFile    = ".log"
)

// fileName is a hash, because a lab's name is any text.
func fileName(name, kind string) string {
	sum := sha256.Sum256([]byte(name))
	return fmt.Sprintf("%x%s", sum[:12], kind)
}

// path goes through the descriptor, since a socket's path may have only 107 bytes.
func (f *folder) path(file string) string { return fmt.Sprintf("/proc/self/fd/%d/%s", f.Fd(), file) }

func (f *folder) file(name, kind string) string { return f.path(fileName(name, kind)) }

func (f *folder) remove(name string, kinds ...string) (err error) {
	for _, kind := range kinds {
		if failed := os.Remove(f.file(name, kind)); !errors.Is(failed, fs.ErrNotExist) {
			err = errors.Join(err, failed)
		}
	}
	return err
}

// Log returns the path of a lab's log.
func (d Directory) Log(name string) string { return filepath.Join(string(d), fileName(name, logFile)) }
