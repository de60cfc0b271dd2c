package capacity

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"runtime"
	"strings"
	"sync"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"

	"mplslab/emu/internal/event"
	"mplslab/emu/internal/fabric"
)

// A sleeper is a process that does nothing but wait for a timer as a router
// does. A goroutine of the caller's would also time the Go scheduler.
const (
	sleeperVariable = "_MPLSLAB_SLEEP_FOR"
	// period is the default of probes.interval. A stall can pass unseen, or seem shorter, by so much.
	period = time.Millisecond
	// maxSleepers keeps a large host from starting hundreds of processes.
	maxSleepers = 32
)

// MeasureStalls times wake-ups on each core at once, at real-time priority if that is asked for and allowed.
func MeasureStalls(ctx context.Context, length time.Duration, realtime bool) (Sample, error) {
	var allowed unix.CPUSet
	if err := unix.SchedGetaffinity(0, &allowed); err != nil {
		return Sample{}, fmt.Errorf("cannot list the cores: %w", err)
	}
	cores := min(allowed.Count(), maxSleepers)
	samples, errs := make([]Sample, cores), make([]error, cores)
	var running sync.WaitGroup
	for cpu, i := 0, 0; i < cores; cpu++ {
		if allowed.IsSet(cpu) {
			sample, err := &samples[i], &errs[i]
			running.Go(func() { *sample, *err = runSleeper(ctx, cpu, length, realtime) })
			i++
		}
	}
	if running.Wait(); ctx.Err() != nil {
		return Sample{}, ctx.Err()
	}
	all := Sample{Length: length, Cores: cores, Realtime: true, Late: map[time.Duration]int{}}
	for i, s := range samples {
		if errs[i] != nil {
			return Sample{}, fmt.Errorf("cannot time the host's wake-ups: %w", errs[i])
		}
		all.Realtime = all.Realtime && s.Realtime
		for late, count := range s.Late {
			all.Late[late] += count
		}
	}
	return all, nil
}

// runSleeper must be the whole of a goroutine. Every thread of the child
// inherits the core and the priority of this one, which ends with it.
func runSleeper(ctx context.Context, cpu int, length time.Duration, realtime bool) (s Sample, err error) {
	runtime.LockOSThread()
	if unix.Gettid() == unix.Getpid() { // the main thread never ends; while it is held, the next goroutine gets another
		defer runtime.UnlockOSThread()
		var other sync.WaitGroup
		other.Go(func() { s, err = runSleeper(ctx, cpu, length, realtime) })
		other.Wait()
		return s, err
	}
	var core unix.CPUSet
	core.Set(cpu)
	if err := unix.SchedSetaffinity(0, &core); err != nil {
		return s, err
	}
	if realtime { // as in a lab, a refusal leaves the priority as it is
		_ = unix.SchedSetAttr(0, &unix.SchedAttr{Policy: unix.SCHED_RR, Priority: 1}, 0)
	}
	var out, complaint bytes.Buffer
	cmd := exec.CommandContext(ctx, "/proc/self/exe", "sleeper")
	cmd.Args[0], cmd.Stdout, cmd.Stderr = "mplslab", &out, &complaint
	cmd.Env = append(os.Environ(), sleeperVariable+"="+length.String(), "GOMAXPROCS=1", "GODEBUG=asyncpreemptoff=1")
	cmd.SysProcAttr = &unix.SysProcAttr{Pdeathsig: unix.SIGKILL, Setpgid: true}
	if err := cmd.Run(); err != nil {
		return s, fmt.Errorf("%w %s", err, strings.TrimSpace(complaint.String()))
	}
	return s, json.Unmarshal(out.Bytes(), &s)
}

// IsSleeper reports whether [MeasureStalls] started this process, which must then call [Sleep].
func IsSleeper() bool { return os.Getenv(sleeperVariable) != "" }

// Sleep is a sleeper's life.
func Sleep() error {
	length, err := time.ParseDuration(os.Getenv(sleeperVariable))
	if err != nil {
		return err
	}
	timer, err := unix.TimerfdCreate(unix.CLOCK_MONOTONIC, unix.TFD_CLOEXEC)
	if err != nil {
		return err
	}
	late, err := timeWakeUps(event.Now(), length, func(due event.Instant) (event.Instant, error) {
		err := sleepUntil(timer, due)
		return event.Now(), err
	})
	if err != nil {
		return err
	}
	return json.NewEncoder(os.Stdout).Encode(Sample{Realtime: fabric.Realtime(), Late: late})
}

// timeWakeUps sets each deadline from the last wake-up, so that a stall counts once however long it is.
func timeWakeUps(now event.Instant, length time.Duration, sleep func(due event.Instant) (woke event.Instant, err error)) (map[time.Duration]int, error) {
	late := map[time.Duration]int{}
	for end := now.Add(length); now < end; {
		due := now.Add(period)
		var err error
		if now, err = sleep(due); err != nil {
			return nil, err
		}
		late[now.Sub(due).Round(time.Microsecond)]++
	}
	return late, nil
}

func sleepUntil(timer int, due event.Instant) error {
	if err := unix.TimerfdSettime(timer, unix.TFD_TIMER_ABSTIME, &unix.ItimerSpec{Value: unix.NsecToTimespec(int64(due))}, nil); err != nil {
		return err
	}
	fd := unix.PollFd{Fd: int32(timer), Events: unix.POLLIN}
	for fd.Revents == 0 {
		// A raw call keeps the Go scheduler out of the wake-up.
		if _, _, errno := unix.RawSyscall6(unix.SYS_PPOLL, uintptr(unsafe.Pointer(&fd)), 1, 0, 0, 0, 0); errno != 0 && !errors.Is(errno, unix.EINTR) {
			return errno
		}
	}
	return nil
}
