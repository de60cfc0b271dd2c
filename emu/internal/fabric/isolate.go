package fabric

import (
	"errors"
	"fmt"
	"os"
	"runtime"
	"strings"
	"syscall"

	"golang.org/x/sys/unix"
)

// Manner is how a controller runs.
type Manner struct {
	Realtime bool // under SCHED_RR, if the host allows
	Detached bool // it outlives the caller, and has nothing of the caller's open
}

// StartController starts a controller in new network and PID namespaces, and a
// new user namespace if the caller may not make those otherwise. The kernel
// kills it when the caller dies, and everything in the lab when it dies.
func StartController(m Manner) (*Process, error) {
	type outcome struct {
		process *Process
		err     error
	}
	started := make(chan outcome)
	go onOwnThread(func() { // the parent-death signal follows the thread, so it waits
		p, err := startIsolated(false, m)
		if errors.Is(err, unix.EPERM) {
			p, err = startIsolated(true, m)
		}
		started <- outcome{p, err}
		if err == nil {
			p.reap()
		}
	})
	o := <-started
	if o.err != nil {
		return nil, explain("create namespaces", o.err)
	}
	return o.process, nil
}

func startIsolated(rootless bool, m Manner) (*Process, error) {
	cmd := child(ControllerRole)
	cmd.Env = append(cmd.Env, fmt.Sprint(realtimeVariable, "=", m.Realtime))
	// Its own process group keeps Ctrl-C from it, so that the caller can end it in good order.
	attr := &syscall.SysProcAttr{Cloneflags: unix.CLONE_NEWNET | unix.CLONE_NEWPID, Pdeathsig: unix.SIGKILL, Setpgid: true}
	if m.Detached {
		attr.Pdeathsig, attr.Setpgid, attr.Setsid, cmd.Stderr = 0, false, true, nil
	}
	if rootless {
		attr.Cloneflags |= unix.CLONE_NEWUSER
		attr.UidMappings = []syscall.SysProcIDMap{{HostID: os.Geteuid(), Size: 1}}
		attr.GidMappings = []syscall.SysProcIDMap{{HostID: os.Getegid(), Size: 1}}
		cmd.Args = append(cmd.Args, rootlessLabel)
	} else if !hasCapabilities(unix.CAP_NET_ADMIN, unix.CAP_NET_RAW) || os.Geteuid() != 0 {
		return nil, unix.EPERM
	}
	cmd.SysProcAttr = attr
	return start(cmd)
}

const rootlessLabel = "rootless"

func hasCapabilities(wanted ...int) bool {
	var sets [2]unix.CapUserData
	if unix.Capget(&unix.CapUserHeader{Version: unix.LINUX_CAPABILITY_VERSION_3}, &sets[0]) != nil {
		return false
	}
	for _, c := range wanted {
		if sets[c/32].Effective&(1<<(c%32)) == 0 {
			return false
		}
	}
	return true
}

// Rootless reports whether this controller has its privileges from a user namespace of its own.
func Rootless() bool { return os.Args[len(os.Args)-1] == rootlessLabel }

// onOwnThread runs f on a thread that ends with it, so f may change the
// thread's namespace or priority. It must be the whole of a goroutine.
func onOwnThread(f func()) {
	runtime.LockOSThread()
	if unix.Gettid() != unix.Getpid() {
		f()
		return
	}
	// The main thread never ends. While this goroutine holds it, f gets another.
	defer runtime.UnlockOSThread()
	done := make(chan struct{})
	go onOwnThread(func() { defer close(done); f() })
	<-done
}

// explain adds what to allow, if the host has forbidden something.
func explain(action string, err error) error {
	var errno unix.Errno
	errors.As(err, &errno)
	cause := errno.Error()
	switch errno {
	case unix.EPERM, unix.EACCES:
	case unix.ENOSPC, unix.EUSERS: // whose own words speak of disks and users
		cause = "the host's limit on namespaces is reached"
	case unix.EOPNOTSUPP, unix.ENOENT:
		return fmt.Errorf("cannot %s: %w; the kernel needs veth and traffic control (modprobe veth; CONFIG_NET_SCH_FIFO), and /proc must be mounted", action, err)
	case unix.EMFILE:
		return fmt.Errorf("cannot %s: %w; raise the limit on open files (ulimit -n) to six for each router", action, err)
	default:
		return fmt.Errorf("cannot %s: %w", action, err)
	}
	var cures strings.Builder
	for _, s := range namespaceSettings {
		fmt.Fprintf(&cures, "\n  - %s: sysctl -w %s=%s", s.where, s.name, s.allows)
		now, err := os.ReadFile("/proc/sys/" + strings.ReplaceAll(s.name, ".", "/"))
		if err == nil && strings.TrimSpace(string(now)) == s.forbids {
			fmt.Fprintf(&cures, " (it is %s here)", s.forbids)
		}
	}
	return fmt.Errorf("cannot %s: %s\nmplslab needs network namespaces, as root or inside a user namespace. To allow them:"+
		"\n  - in Docker or Podman: start the container with --privileged%s", action, cause, cures.String())
}

var namespaceSettings = []struct{ where, name, forbids, allows string }{
	{"under AppArmor (Ubuntu 23.10 and later)", "kernel.apparmor_restrict_unprivileged_userns", "1", "0"},
	{"on Debian", "kernel.unprivileged_userns_clone", "0", "1"},
	{"where user namespaces are limited", "user.max_user_namespaces", "0", "15000"},
	{"where network namespaces are limited", "user.max_net_namespaces", "0", "15000"},
}
