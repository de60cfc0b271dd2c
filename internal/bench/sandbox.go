package main

import (
	"bytes"
	"cmp"
	"context"
	"encoding/gob"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"runtime"
	"strings"
	"syscall"
	"time"

	"golang.org/x/sys/unix"
)

// Each benchmark runs in new network, mount and PID namespaces, as a child of their first
// process. When that ends, for whatever reason, the kernel removes all that the benchmark made.

const (
	// partVariable holds a copy's part, a colon and its benchmark's name.
	partVariable = "_BENCH_PART"
	initPart     = "init"
	measurePart  = "measure"
	// scratch is a sandbox's own tmpfs. It hides the sockets of the system's daemons too.
	scratch = "/run"
	// grace is how long a benchmark has, past its limit, to say how far it came.
	grace = 10 * time.Second
)

type outcome struct {
	Rows  []row
	Error string
}

func copyOfSelf(ctx context.Context, part, name string) *exec.Cmd {
	cmd := exec.CommandContext(ctx, "/proc/self/exe", os.Args[1:]...)
	cmd.Env = append(os.Environ(), partVariable+"="+part+":"+name, "TMPDIR="+scratch, "MPLSLAB_STATE_DIR="+scratch+"/labs")
	cmd.Stdout, cmd.Stderr = os.Stdout, os.Stderr
	return cmd
}

func inSandbox(ctx context.Context, b benchmark, s settings) ([]row, error) {
	limited, cancel := context.WithTimeout(ctx, s.limit+grace)
	defer cancel()
	var out bytes.Buffer
	cmd := copyOfSelf(limited, initPart, b.name)
	cmd.Stdout = &out
	cmd.SysProcAttr = &syscall.SysProcAttr{Cloneflags: unix.CLONE_NEWNET | unix.CLONE_NEWNS | unix.CLONE_NEWPID, Pdeathsig: unix.SIGKILL, Setsid: true}
	runtime.LockOSThread() // the parent-death signal follows the thread
	defer runtime.UnlockOSThread()
	err := cmd.Run()
	var o outcome
	switch {
	case ctx.Err() != nil:
		return nil, errors.New("interrupted")
	case errors.Is(err, unix.EPERM):
		return nil, errors.New("it may not make namespaces; run it as root, or in a container that is --privileged")
	case limited.Err() != nil:
		return nil, fmt.Errorf("it took over %v; raise --limit", s.limit)
	case gob.NewDecoder(&out).Decode(&o) != nil:
		return nil, fmt.Errorf("it ended with no result: %w", cmp.Or(err, errors.New("see above")))
	case o.Error != "":
		return o.Rows, errors.New(o.Error)
	}
	return o.Rows, nil
}

// playPart returns only in the process that the user started.
func playPart(s settings) {
	part, name, _ := strings.Cut(os.Getenv(partVariable), ":")
	var err error
	switch part {
	case initPart:
		err = serveAsInit(name)
	case measurePart:
		err = measure(name, s)
	default:
		return
	}
	if err != nil {
		exit(1, err)
	}
	os.Exit(0)
}

// serveAsInit reaps orphans, such as the controller of a lab that stays up, until the benchmark ends.
func serveAsInit(name string) error {
	if os.Getpid() != 1 {
		return fmt.Errorf("this is no sandbox; unset %s", partVariable)
	}
	// Mounts must first be kept from spreading to the host.
	if err := unix.Mount("", "/", "", unix.MS_PRIVATE|unix.MS_REC, ""); err != nil {
		return fmt.Errorf("make the sandbox's mounts private: %w", err)
	}
	if err := errors.Join(unix.Mount("proc", "/proc", "proc", 0, ""), unix.Mount("sysfs", "/sys", "sysfs", 0, ""), cover(scratch)); err != nil {
		return fmt.Errorf("mount the sandbox's file systems: %w", err)
	}
	cmd := copyOfSelf(context.Background(), measurePart, name)
	if err := cmd.Start(); err != nil {
		return err
	}
	for {
		if pid, err := unix.Wait4(-1, nil, 0, nil); pid == cmd.Process.Pid || err != nil && !errors.Is(err, unix.EINTR) {
			return err
		}
	}
}

// cover puts an empty tmpfs over a directory.
func cover(dir string) error { return unix.Mount("tmpfs", dir, "tmpfs", 0, "mode=0755") }

func measure(name string, s settings) error {
	chosen, err := choose([]string{name})
	if err != nil {
		return err
	}
	if os.Getppid() != 1 {
		return fmt.Errorf("this is no sandbox; unset %s", partVariable)
	}
	ctx, cancel := context.WithTimeout(context.Background(), s.limit)
	defer cancel()
	var o outcome
	if o.Rows, err = chosen[0].run(ctx, s); err != nil && ctx.Err() != nil {
		o.Error = fmt.Sprintf("it took over %v; raise --limit (%v)", s.limit, err)
	} else if err != nil {
		o.Error = err.Error()
	}
	return gob.NewEncoder(os.Stdout).Encode(o)
}
