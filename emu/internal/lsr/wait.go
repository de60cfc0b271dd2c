package lsr

import (
	"cmp"
	"fmt"
	"os"
	"syscall"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"

	"mplslab/dataplane"
)

// waiter sleeps until a descriptor is ready or a deadline comes. It uses a
// timerfd, since Go's own timers are about a millisecond late.
//
// It sleeps in Go's poller. The runtime then knows that the process is idle, so
// its monitor thread sleeps too, and does not wake a hundred times a second in
// every router. A system call that may block would wake it, so the loop makes raw ones.
type waiter struct {
	set     int // an epoll instance
	poller  syscall.RawConn
	check   func(uintptr) bool
	timer   int
	armed   time.Time
	control unix.PollFd
	woke    time.Time // when the process last came back to its core
	slept   bool

	events [5]unix.EpollEvent
	ready  readiness
	err    error
}

// readiness is the set of descriptors that have something.
type readiness int32

const (
	readyCarrier readiness = 1 << iota
	readyControl
	readyFrames
	readyTimer
)

func newWaiter(control unix.PollFd) (*waiter, error) {
	w := &waiter{control: control}
	var errs [3]error
	w.timer, errs[0] = unix.TimerfdCreate(unix.CLOCK_MONOTONIC, unix.TFD_NONBLOCK|unix.TFD_CLOEXEC)
	w.set, errs[1] = unix.EpollCreate1(unix.EPOLL_CLOEXEC)
	errs[2] = unix.SetNonblock(w.set, true) // which has the poller take it
	err := cmp.Or(errs[:]...)
	if err == nil {
		w.poller, err = os.NewFile(uintptr(w.set), "epoll").SyscallConn()
	}
	if err != nil {
		return nil, fmt.Errorf("create a timer: %w", err)
	}
	w.check = func(uintptr) bool {
		over := w.poll()
		w.slept = w.slept || !over
		return over
	}
	return w, cmp.Or(w.watch(w.timer, readyTimer), w.watch(int(control.Fd), readyControl))
}

func (w *waiter) watch(fd int, as readiness) error {
	return os.NewSyscallError("epoll_ctl", unix.EpollCtl(w.set, unix.EPOLL_CTL_ADD, fd, &unix.EpollEvent{Events: unix.EPOLLIN, Fd: int32(as)}))
}

// wakeUp is about what a sleeping core takes to run a process whose timer has expired.
const wakeUp = 40 * time.Microsecond

// wait has no deadline if due is the zero time. To be exact, it wakes early and polls until then.
func (w *waiter) wait(due time.Time, exact bool, control unix.PollFd) (readiness, error) {
	if !exact || due.IsZero() {
		return w.sleep(due, control)
	}
	_, err := w.sleep(due.Add(-wakeUp), control)
	for err == nil && w.ready&^readyTimer == 0 && dataplane.Now().Before(due) {
		w.poll()
		err = w.err
	}
	return w.ready, err
}

func (w *waiter) sleep(due time.Time, control unix.PollFd) (readiness, error) {
	if control != w.control {
		w.control = control
		event := unix.EpollEvent{Events: uint32(control.Events), Fd: int32(readyControl)} // poll's flags are epoll's
		if err := unix.EpollCtl(w.set, unix.EPOLL_CTL_MOD, int(control.Fd), &event); err != nil {
			return 0, fmt.Errorf("wait for the controller: %w", err)
		}
	}
	if !due.IsZero() && !due.After(dataplane.Now()) {
		w.poll()
		return w.ready, w.err
	}
	// Setting the timer also clears it, so it is never read.
	if !due.Equal(w.armed) {
		var spec unix.ItimerSpec
		if !due.IsZero() {
			spec.Value = unix.NsecToTimespec(due.UnixNano())
		}
		if err := unix.TimerfdSettime(w.timer, unix.TFD_TIMER_ABSTIME, &spec, nil); err != nil {
			return 0, fmt.Errorf("set the timer: %w", err)
		}
		w.armed = due
	}
	err := w.poller.Read(w.check)
	if w.slept {
		w.woke, w.slept = dataplane.Now(), false
	}
	return w.ready, cmp.Or(err, w.err)
}

// poll does not sleep. It reports whether the wait is over.
func (w *waiter) poll() bool {
	n, _, errno := unix.RawSyscall6(unix.SYS_EPOLL_PWAIT, uintptr(w.set), uintptr(unsafe.Pointer(&w.events[0])), uintptr(len(w.events)), 0, 0, 0)
	if w.ready = 0; errno != 0 {
		if errno != unix.EINTR {
			w.err = fmt.Errorf("wait for work: %w", errno)
		}
		return true
	}
	for _, e := range w.events[:n] {
		w.ready |= readiness(e.Fd)
	}
	return n > 0
}

func rawRead(fd int, into []byte) (int, error) { return rawTransfer(unix.SYS_RECVFROM, fd, into) }
func rawSend(fd int, data []byte) (int, error) { return rawTransfer(unix.SYS_SENDTO, fd, data) }

// rawTransfer returns -1 with an error.
func rawTransfer(call uintptr, socket int, b []byte) (int, error) {
	n, _, errno := unix.RawSyscall6(call, uintptr(socket), uintptr(unsafe.Pointer(&b[0])), uintptr(len(b)), unix.MSG_DONTWAIT|unix.MSG_NOSIGNAL, 0, 0)
	if errno != 0 {
		return -1, errno
	}
	return int(n), nil
}

// doze sleeps whatever comes.
func (w *waiter) doze(d time.Duration) {
	length := unix.NsecToTimespec(int64(d))
	_, _, _ = unix.RawSyscall(unix.SYS_NANOSLEEP, uintptr(unsafe.Pointer(&length)), 0, 0) // if interrupted, it is only shorter
	w.woke = dataplane.Now()
}

func (w *waiter) yield() {
	Yield()
	w.woke = dataplane.Now()
}

// Yield lets the lab's other processes run. At real-time priority, one that
// always has work would otherwise keep its core for a tenth of a second.
func Yield() { _, _, _ = unix.RawSyscall(unix.SYS_SCHED_YIELD, 0, 0, 0) }
