package fabric

import (
	"fmt"
	"net"
	"os"
	"os/exec"
	"strconv"
	"strings"
	"unsafe"

	"golang.org/x/sys/unix"

	"mplslab/emu/internal/remote"
)

// Role is the part that a process plays. Every process of a lab is the
// caller's own binary, which learns its role from the environment.
type Role string

// The roles. A process that was not started by a lab has none.
const (
	ControllerRole Role = "controller"
	RouterRole     Role = "router"
)

const (
	roleVariable = "_MPLSLAB_ROLE"
	programName  = "mplslab"
	// ControlFd is a child's socket to its parent.
	ControlFd = 3
)

// AssumeRole returns this process's role. It must be called on the main thread.
func AssumeRole() Role {
	role := Role(os.Getenv(roleVariable))
	if role != "" { // ps would call it "exe"
		name := []byte(programName + "\x00")
		_, _, _ = unix.Syscall(unix.SYS_PRCTL, unix.PR_SET_NAME, uintptr(unsafe.Pointer(&name[0])), 0)
		SetPriority(AsRouters)
	}
	if role == ControllerRole {
		closeInherited()
	}
	return role
}

// closeInherited lets go of what the caller's shell had open, such as a pipe
// whose reader waits for its end. All that Go opens is marked close-on-exec.
func closeInherited() {
	open, _ := os.ReadDir("/proc/self/fd") // without /proc no lab starts
	for _, entry := range open {
		fd, _ := strconv.Atoi(entry.Name())
		if flags, err := unix.FcntlInt(uintptr(fd), unix.F_GETFD, 0); fd > ControlFd && err == nil && flags&unix.FD_CLOEXEC == 0 {
			_ = unix.Close(fd)
		}
	}
}

// Process is a child and the socket to it.
type Process struct {
	Conn *net.UnixConn
	cmd  *exec.Cmd
	done chan struct{}
}

// child prepares a process. The label is only for people who read ps.
func child(role Role, label ...string) *exec.Cmd {
	args := []string{programName, string(role)}
	for _, l := range label {
		args = append(args, fmt.Sprintf("%.100s", strings.ReplaceAll(l, "\x00", "")))
	}
	return &exec.Cmd{
		Path: "/proc/self/exe", Args: args, Stderr: os.Stderr,
		// With one thread at work, a process leaves the other cores to the rest
		// of the lab, and its collector has no second thread to wait for.
		Env: append(os.Environ(), roleVariable+"="+string(role), "GOMAXPROCS=1"),
	}
}

// start runs a child from the calling thread. The caller must see to reap.
func start(cmd *exec.Cmd) (*Process, error) {
	conn, theirs, err := remote.Pair()
	if err != nil {
		return nil, err
	}
	defer theirs.Close()
	cmd.ExtraFiles = []*os.File{theirs}
	if err := spawn(cmd); err != nil {
		_ = conn.Close()
		return nil, err
	}
	return &Process{Conn: conn.UnixConn, cmd: cmd, done: make(chan struct{})}, nil
}

func (p *Process) reap() {
	await(p.cmd)
	close(p.done)
}

// Done is closed when the process has ended.
func (p *Process) Done() <-chan struct{} { return p.done }

// Signal signals the process, if it still runs.
func (p *Process) Signal(s unix.Signal) { _ = p.cmd.Process.Signal(s) }

// Stop kills the process if it still runs, waits for it, and says how it ended.
func (p *Process) Stop() string {
	_ = p.cmd.Process.Kill() // fails only if it has ended
	<-p.done
	_ = p.Conn.Close()
	return p.cmd.ProcessState.String()
}
