package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"regexp"
	"runtime"
	"strconv"
	"strings"
	"time"

	"github.com/vishvananda/netns"
	"golang.org/x/sys/unix"
)

// process is one of the sandbox's, whose /proc shows no others.
type process int

// processes returns all but this one and the sandbox's first.
func processes() (all []process, err error) {
	entries, err := os.ReadDir("/proc")
	for _, e := range entries {
		if pid, _ := strconv.Atoi(e.Name()); pid > 1 && pid != os.Getpid() {
			all = append(all, process(pid))
		}
	}
	return all, err
}

func awaitNoProcesses(ctx context.Context) error {
	for {
		left, err := processes()
		if err != nil || len(left) == 0 {
			return err
		}
		if err := pause(ctx, time.Millisecond); err != nil {
			return fmt.Errorf("%d processes are left: %w", len(left), err)
		}
	}
}

// routers finds the lab's routers by the names that they show to ps.
func routers() (map[string]process, error) {
	all, err := processes()
	found := map[string]process{}
	for _, p := range all {
		line, _ := os.ReadFile(fmt.Sprintf("/proc/%d/cmdline", p)) // it may have ended
		if args := strings.Split(string(line), "\x00"); len(args) > 2 && args[1] == "router" {
			found[args[2]] = p
		}
	}
	if len(found) == 0 {
		err = errors.Join(err, errors.New("no process is a router"))
	}
	return found, err
}

// memory is what processes hold. The proportional size shares out each page among those that map it.
type memory struct{ proportional, resident size }

var memoryLine = regexp.MustCompile(`(?m)^(Pss|Rss):\s+(\d+) kB`)

func memoryOf(all ...process) (m memory, err error) {
	sums := map[string]*size{"Pss": &m.proportional, "Rss": &m.resident}
	for _, p := range all {
		text, err := os.ReadFile(fmt.Sprintf("/proc/%d/smaps_rollup", p))
		if err != nil {
			return m, err
		}
		for _, line := range memoryLine.FindAllStringSubmatch(string(text), -1) {
			kB, _ := strconv.Atoi(line[2]) // digits
			*sums[line[1]] += size(kB) * 1024
		}
	}
	return m, nil
}

func labMemory() (memory, error) {
	all, err := processes()
	if err != nil {
		return memory{}, err
	}
	return memoryOf(all...)
}

// processorTime reads the clocks of clock_getcpuclockid(3), which count nanoseconds where /proc counts ticks.
func processorTime(all []process) (sum time.Duration, err error) {
	const scheduled = 2
	for _, p := range all {
		var t unix.Timespec
		if err := unix.ClockGettime(^int32(p)<<3|scheduled, &t); err != nil {
			return 0, fmt.Errorf("process %d of the lab has ended: %w", p, err)
		}
		sum += time.Duration(t.Nano())
	}
	return sum, nil
}

// pin confines all of a process's threads. Those that end meanwhile are no error.
func (p process) pin(cores *unix.CPUSet) error {
	threads, _ := os.ReadDir(fmt.Sprintf("/proc/%d/task", p))
	for _, t := range threads {
		id, _ := strconv.Atoi(t.Name()) // digits
		if err := unix.SchedSetaffinity(id, cores); err != nil && !errors.Is(err, unix.ESRCH) {
			return err
		}
	}
	return nil
}

// inNetwork calls f in a process's network namespace. The sockets that f opens stay there.
func (p process) inNetwork(f func() error) error {
	theirs, err := netns.GetFromPid(int(p))
	if err != nil {
		return err
	}
	defer theirs.Close()
	done := make(chan error)
	go func() {
		runtime.LockOSThread() // for good, so that no other goroutine gets the thread
		err := netns.Set(theirs)
		if err == nil {
			err = f()
		}
		done <- err
	}()
	return <-done
}

// device names a router's interface on the lab's link with an index.
func device(link int) string { return fmt.Sprint("link", link) }
