package fabric

import (
	"os"
	"path/filepath"
	"regexp"
	"strconv"

	"golang.org/x/sys/unix"
)

// realtimeVariable asks a lab's processes to raise their priority. They do so
// once they have started, which takes long enough to disturb another lab.
const realtimeVariable = "_MPLSLAB_REALTIME"

// The priority is low, so that the kernel's own threads go first. The policy
// must be round-robin: the Go runtime sometimes spins until another thread has
// run, and under SCHED_FIFO that thread may never get the CPU.
const (
	realtimePolicy   = unix.SCHED_RR
	realtimePriority = 1
)

// innerID finds a thread's ID in its own PID namespace. /proc is the host's.
var innerID = regexp.MustCompile(`(?m)^NSpid:.*\s(\d+)$`)

// raisePriority does nothing where the host does not allow it.
func raisePriority() {
	if os.Getenv(realtimeVariable) != "true" {
		return
	}
	for range 2 { // the first pass may miss a thread that was being made
		threads, _ := filepath.Glob("/proc/self/task/*/status")
		for _, path := range threads {
			status, _ := os.ReadFile(path)
			if match := innerID.FindSubmatch(status); match != nil {
				id, _ := strconv.Atoi(string(match[1]))
				_ = unix.SchedSetAttr(id, &unix.SchedAttr{Policy: realtimePolicy, Priority: realtimePriority}, 0)
			}
		}
	}
}

// Realtime reports whether the calling thread runs at real-time priority.
func Realtime() bool {
	attr, err := unix.SchedGetAttr(0, 0)
	return err == nil && attr.Policy == realtimePolicy
}

// dropPriority gives the calling thread, and so its children, ordinary priority.
func dropPriority() {
	if attr, err := unix.SchedGetAttr(0, 0); err == nil && attr.Policy == realtimePolicy {
		nice, _ := unix.Getpriority(unix.PRIO_PROCESS, 0) // as 20 - nice; only root may lower it
		_ = unix.SchedSetAttr(0, &unix.SchedAttr{Policy: unix.SCHED_NORMAL, Nice: int32(20 - nice)}, 0)
	}
}
