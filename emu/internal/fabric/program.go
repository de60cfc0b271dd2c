package fabric

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"syscall"

	"github.com/vishvananda/netns"
	"golang.org/x/sys/unix"
)

// Program is a user's program. No shell reads its arguments.
type Program struct {
	// Args[0] is a path, from Dir if it is relative, or else a name in Env's PATH.
	Args []string
	Env  []string // nil for Environment()
	Dir  string
	// The program gets its own copies of these, and /dev/null for any that is nil.
	Stdin, Stdout, Stderr *os.File
	// Terminal makes Stdin the controlling terminal.
	Terminal bool
}

// Running is a user's program that has been started. It dies with the lab.
type Running struct {
	cmd  *exec.Cmd
	done chan struct{}
}

// ErrNoProgram is the cause when there is nothing by a program's name to run.
var ErrNoProgram = errors.New("no such program")

// Environment returns the controller's variables, without those that the lab set for its own processes.
func Environment() []string {
	return slices.DeleteFunc(withoutRole(os.Environ()), func(v string) bool { return v == "GOMAXPROCS=1" })
}

func withoutRole(env []string) []string {
	return slices.DeleteFunc(append([]string{}, env...), func(v string) bool { return strings.HasPrefix(v, "_MPLSLAB_") })
}

// StartProgram starts a program in the namespace of the node or host with the
// given name, at ordinary priority and in a session of its own.
func (f *Fabric) StartProgram(in string, p Program) (*Running, error) {
	ns := f.namespaceOf(in)
	if ns == nil {
		return nil, fmt.Errorf("the lab has no router or host %q", in)
	}
	cmd, err := p.command()
	if err != nil {
		return nil, err
	}
	cmd.Env = append(cmd.Env, ns.env...)
	keepDescriptors()
	done := make(chan error)
	go onOwnThread(func() {
		dropPriority()
		err := netns.Set(ns.handle)
		if err == nil {
			showLab()
			err = spawn(cmd)
		}
		done <- err
	})
	if err := <-done; err != nil {
		if path := (*fs.PathError)(nil); errors.As(err, &path) {
			err = path.Err
		}
		return nil, fmt.Errorf("cannot run %q: %w", p.Args[0], err)
	}
	r := &Running{cmd: cmd, done: make(chan struct{})}
	go func() {
		await(cmd)
		close(r.done)
	}()
	return r, nil
}

// showLab gives the calling thread a /proc with the lab's processes, and a /sys with
// its namespace's interfaces. Where a container forbids that, the host's remain.
func showLab() {
	// Mounts must first be kept from spreading to the host.
	if unix.Unshare(unix.CLONE_NEWNS) != nil || unix.Mount("", "/", "", unix.MS_SLAVE|unix.MS_REC, "") != nil {
		return
	}
	const flags = unix.MS_NOSUID | unix.MS_NODEV | unix.MS_NOEXEC
	_ = unix.Mount("proc", "/proc", "proc", flags, "")
	_ = unix.Mount("sysfs", "/sys", "sysfs", flags, "")
}

func (f *Fabric) namespaceOf(name string) *namespace {
	for i, n := range f.graph.Nodes {
		if n.Name == name {
			return &f.namespaces[i]
		}
	}
	for i := range f.hosts {
		if f.hosts[i].name == name {
			return &f.hosts[i].namespace
		}
	}
	return nil
}

func (p Program) command() (*exec.Cmd, error) {
	if len(p.Args) == 0 {
		return nil, errors.New("no program is named")
	}
	if p.Env == nil {
		p.Env = Environment()
	}
	path, err := p.Find()
	if err != nil {
		return nil, err
	}
	cmd := &exec.Cmd{Path: path, Args: p.Args, Env: withoutRole(p.Env), Dir: p.Dir, SysProcAttr: &syscall.SysProcAttr{Setsid: true, Setctty: p.Terminal}}
	if p.Stdin != nil {
		cmd.Stdin = p.Stdin
	}
	if p.Stdout != nil {
		cmd.Stdout = p.Stdout
	}
	if p.Stderr != nil {
		cmd.Stderr = p.Stderr
	}
	return cmd, nil
}

// Find returns the file that would be run. Relative entries of PATH are passed
// over, so that a lab's folder cannot stand in for a well-known program.
func (p Program) Find() (string, error) {
	name := p.Args[0]
	if strings.Contains(name, "/") {
		if !filepath.IsAbs(name) {
			name = filepath.Join(p.Dir, name)
		}
		if _, err := os.Stat(name); errors.Is(err, fs.ErrNotExist) {
			return "", fmt.Errorf("cannot run %q: %w at %s", p.Args[0], ErrNoProgram, name)
		}
		return filepath.Abs(name)
	}
	path := os.Getenv("PATH")
	for _, v := range p.Env {
		if value, ok := strings.CutPrefix(v, "PATH="); ok {
			path = value
		}
	}
	for _, dir := range filepath.SplitList(path) {
		if file, err := exec.LookPath(filepath.Join(dir, name)); err == nil && filepath.IsAbs(dir) {
			return file, nil
		}
	}
	return "", fmt.Errorf("cannot run %q: %w in PATH", name, ErrNoProgram)
}

// keepDescriptors keeps from children the descriptors that this process inherited.
func keepDescriptors() {
	open, _ := os.ReadDir("/proc/self/fd")
	for _, entry := range open {
		if fd, _ := strconv.Atoi(entry.Name()); fd > unix.Stderr {
			unix.CloseOnExec(fd)
		}
	}
}

// Done is closed when the program has ended.
func (r *Running) Done() <-chan struct{} { return r.done }

// Signal signals the program and its process group, if it still runs.
func (r *Running) Signal(s unix.Signal) {
	select {
	case <-r.done:
	default:
		_ = unix.Kill(-r.cmd.Process.Pid, s) // fails only if it has just ended
	}
}

// Wait waits for the program to end, and returns its exit status as a shell
// does: 128 and the signal's number if a signal ended it.
func (r *Running) Wait() int {
	<-r.done
	if status, ok := r.cmd.ProcessState.Sys().(syscall.WaitStatus); ok && status.Signaled() {
		return 128 + int(status.Signal())
	}
	return r.cmd.ProcessState.ExitCode()
}
