package main

import (
	"fmt"
	"io"
	"os"
	"time"

	"golang.org/x/sys/unix"
	"golang.org/x/term"

	"mplslab/emu"
)

// terminal stands between the user's terminal and a program in a lab. A terminal
// can control only one session, so job control needs a second one.
// A nil terminal does nothing.
type terminal struct {
	master, slave *os.File
	saved         *term.State
	drained       chan struct{}
}

func openPseudoTerminal() (master, slave *os.File, err error) {
	fd, err := unix.Open("/dev/ptmx", unix.O_RDWR|unix.O_NOCTTY|unix.O_NONBLOCK|unix.O_CLOEXEC, 0)
	if err != nil {
		return nil, nil, err
	}
	master = os.NewFile(uintptr(fd), "/dev/ptmx")
	number, err := unix.IoctlGetUint32(fd, unix.TIOCGPTN)
	if err == nil {
		err = unix.IoctlSetPointerInt(fd, unix.TIOCSPTLCK, 0)
	}
	if err == nil {
		slave, err = os.OpenFile(fmt.Sprint("/dev/pts/", number), os.O_RDWR|unix.O_NOCTTY, 0)
	}
	if err != nil {
		_ = master.Close()
	}
	return master, slave, err
}

// openTerminal gives a command a terminal if this process is in the foreground
// of one, and reads and writes it. In a pipeline or the background, the terminal is not ours to change.
func openTerminal(c *emu.Command) (*terminal, error) {
	foreground, err := unix.IoctlGetInt(unix.Stdin, unix.TIOCGPGRP)
	modes, _ := unix.IoctlGetTermios(unix.Stdin, unix.TCGETS)
	if inForeground := err == nil && foreground == unix.Getpgrp(); !inForeground || modes == nil || !term.IsTerminal(unix.Stdout) {
		return nil, nil
	}
	t := &terminal{}
	if t.master, t.slave, err = openPseudoTerminal(); err != nil {
		return nil, fmt.Errorf("cannot open a terminal: %w; redirect standard input to do without", err)
	}
	_ = unix.IoctlSetTermios(int(t.slave.Fd()), unix.TCSETS, modes) // the defaults would do
	t.resize()
	if c.Stdin, c.Stdout, c.Terminal = t.slave, t.slave, true; term.IsTerminal(unix.Stderr) {
		c.Stderr = t.slave
	}
	return t, nil
}

func (t *terminal) resize() {
	if size, err := unix.IoctlGetWinsize(unix.Stdin, unix.TIOCGWINSZ); err == nil {
		_ = unix.IoctlSetWinsize(int(t.master.Fd()), unix.TIOCSWINSZ, size) // fails only once it is closed
	}
}

// relay starts once the program has. Keys such as Ctrl-C then reach it as they are.
func (t *terminal) relay() {
	if t == nil {
		return
	}
	_ = t.slave.Close()
	t.saved, _ = term.MakeRaw(unix.Stdin) // fails only after a hang-up
	t.drained = make(chan struct{})
	go func() { _, _ = io.Copy(t.master, os.Stdin) }()
	go func() {
		_, _ = io.Copy(os.Stdout, t.master) // which ends with EIO when nothing has the other end open
		close(t.drained)
	}()
}

func (t *terminal) close() {
	if t == nil {
		return
	}
	if _ = t.slave.Close(); t.drained != nil {
		select {
		case <-t.drained:
		case <-time.After(time.Second): // a job that was left behind has it open
		}
	}
	if _ = t.master.Close(); t.saved != nil {
		_ = term.Restore(unix.Stdin, t.saved)
	}
}
