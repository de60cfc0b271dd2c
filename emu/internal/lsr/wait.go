package lsr

import (
	"fmt"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"
)

// waiter sleeps until a descriptor is ready or a deadline comes. It uses a
// timerfd, since Go's own timers are about a millisecond late.
type waiter struct {
	timer int
	armed time.Time
	fds   [5]unix.PollFd
}

type readiness struct{ carrier, control bool }

func newWaiter() (*waiter, error) {
	fd, err := unix.TimerfdCreate(unix.CLOCK_MONOTONIC, unix.TFD_NONBLOCK|unix.TFD_CLOEXEC)
	if err != nil {
		return nil, fmt.Errorf("create a timer: %w", err)
	}
	return &waiter{timer: fd}, nil
}

// wait has no deadline if due is the zero time.
func (w *waiter) wait(due time.Time, frames, users, carrier int, control unix.PollFd) (readiness, error) {
	// Setting the timer also clears it, so it is never read.
	if !due.Equal(w.armed) {
		var spec unix.ItimerSpec
		if !due.IsZero() {
			spec.Value = unix.NsecToTimespec(max(due.UnixNano(), 1))
		}
		if err := unix.TimerfdSettime(w.timer, unix.TFD_TIMER_ABSTIME, &spec, nil); err != nil {
			return readiness{}, fmt.Errorf("set the timer: %w", err)
		}
		w.armed = due
	}
	w.fds = [...]unix.PollFd{
		{Fd: int32(carrier), Events: unix.POLLIN},
		control,
		{Fd: int32(frames), Events: unix.POLLIN},
		{Fd: int32(users), Events: unix.POLLIN},
		{Fd: int32(w.timer), Events: unix.POLLIN},
	}
	// A raw call keeps the Go scheduler from handing this thread's work to
	// another and taking it back, which would cost two more wake-ups each time.
	_, _, errno := unix.RawSyscall6(unix.SYS_PPOLL, uintptr(unsafe.Pointer(&w.fds[0])), uintptr(len(w.fds)), 0, 0, 0, 0)
	if errno != 0 && errno != unix.EINTR {
		return readiness{}, fmt.Errorf("wait for work: %w", errno)
	}
	return readiness{carrier: w.fds[0].Revents != 0, control: w.fds[1].Revents != 0}, nil
}

// Yield lets the lab's other processes run. At real-time priority, one that
// always has work would otherwise keep its core for a tenth of a second.
func Yield() { _, _, _ = unix.RawSyscall(unix.SYS_SCHED_YIELD, 0, 0, 0) }
