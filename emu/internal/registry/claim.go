package registry

import (
	"encoding/json"
	"errors"
	"fmt"
	"net"
	"os"
	"time"

	"golang.org/x/sys/unix"
)

// ErrTaken is the cause when a lab that is alive has the name.
var ErrTaken = errors.New("is up already")

// Claim is a controller's hold on its lab's name. It lasts as long as the process.
type Claim struct {
	dir    Directory
	name   string
	record *os.File
	log    *os.File
}

// Claim takes a name for the calling process, in place of any dead lab that had it.
func (d Directory) Claim(name, lab string) (*Claim, error) {
	f, err := d.lock()
	if err != nil {
		return nil, err
	}
	defer f.Close()
	file, err := os.OpenFile(f.file(name, recordFile), os.O_RDWR|os.O_CREATE, 0o600)
	if err != nil {
		return nil, d.unusable(err)
	}
	// Unlike flock, a record lock is not inherited, and the kernel tells who holds it.
	err = unix.FcntlFlock(file.Fd(), unix.F_SETLK, &unix.Flock_t{Type: unix.F_WRLCK})
	if errors.Is(err, unix.EAGAIN) || errors.Is(err, unix.EACCES) {
		_ = file.Close()
		return nil, fmt.Errorf("a lab named %q %w; choose another --name, or take that one down", name, ErrTaken)
	}
	if err == nil {
		self, _ := processAt("self")
		err = errors.Join(f.remove(name, socketFile, logFile), file.Truncate(0),
			json.NewEncoder(file).Encode(Record{Name: name, Lab: lab, Since: time.Now(), Controller: self}))
	}
	if err != nil {
		_ = file.Close()
		return nil, d.unusable(err)
	}
	return &Claim{dir: d, name: name, record: file}, nil
}

// Listen opens the lab's socket, which shows that the lab is ready.
func (c *Claim) Listen() (*net.UnixListener, error) {
	f, err := c.dir.lock()
	if err != nil {
		return nil, err
	}
	defer f.Close()
	path := f.file(c.name, socketFile)
	l, err := net.ListenUnix("unix", &net.UnixAddr{Net: "unix", Name: path})
	if err == nil {
		l.SetUnlinkOnClose(false) // the path lasts only as long as the descriptor in it
		err = os.Chmod(path, 0o600)
	}
	if err != nil {
		return nil, c.dir.unusable(err)
	}
	return l, nil
}

// Divert makes the lab's log this process's standard output and error.
func (c *Claim) Divert() error {
	f, err := c.dir.open()
	if err != nil {
		return err
	}
	defer f.Close()
	if c.log, err = os.OpenFile(f.file(c.name, logFile), os.O_WRONLY|os.O_APPEND|os.O_CREATE, 0o600); err != nil {
		return c.dir.unusable(err)
	}
	return errors.Join(unix.Dup3(int(c.log.Fd()), unix.Stdout, 0), unix.Dup3(int(c.log.Fd()), unix.Stderr, 0))
}

const logLimit = 1 << 20

// Tend empties a log that has grown too long. It fails if the record has been
// removed, as at the end of a login session: nobody could take the lab down then.
func (c *Claim) Tend() error {
	var stat unix.Stat_t
	if c.log != nil && unix.Fstat(int(c.log.Fd()), &stat) == nil && stat.Size > logLimit {
		_ = c.log.Truncate(0) // there is nowhere to report a failure
	}
	if unix.Fstat(int(c.record.Fd()), &stat) == nil && stat.Nlink == 0 {
		return fmt.Errorf("the lab's record was removed from %q", c.dir)
	}
	// Cleaners of /tmp go by age.
	if f, err := c.dir.open(); err == nil {
		for _, kind := range []string{recordFile, socketFile, logFile} {
			_ = unix.UtimesNano(f.file(c.name, kind), nil) // not every lab has a log
		}
		_ = f.Close()
	}
	return nil
}
