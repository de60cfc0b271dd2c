package fabric

import (
	"os"
	"runtime"
	"strconv"
	"strings"
	"sync"

	"golang.org/x/sys/unix"
)

// realtimeVariable asks a lab's processes to raise their priority. They do so
// once they have started, which takes long enough to disturb another lab.
const realtimeVariable = "_MPLSLAB_REALTIME"

// The policy must be round-robin: the Go runtime sometimes spins until another
// thread has run, and under SCHED_FIFO that thread may never get the CPU.
const realtimePolicy = unix.SCHED_RR

// Priority is a process's real-time priority. They are low, so that the kernel's own threads go first.
type Priority uint32

// The priorities.
const (
	Ordinary Priority = iota
	AsRouters
	AboveRouters
)

// SetPriority changes all the threads of a lab's process, as far as the lab and the host allow.
func SetPriority(p Priority) {
	if os.Getenv(realtimeVariable) != "true" {
		return
	}
	threads.Lock()
	defer threads.Unlock()
	if p == Ordinary { // first, since hundreds of threads take milliseconds
		runtime.LockOSThread()
		defer runtime.UnlockOSThread()
		dropPriority()
	}
	for range 2 { // the first pass may miss a thread that was being made
		for _, id := range threads.list() {
			if setThreadPriority(id, p) != nil && p > AsRouters {
				_ = setThreadPriority(id, AsRouters)
			}
		}
	}
}

func setThreadPriority(id int, p Priority) error {
	if p > Ordinary {
		return unix.SchedSetAttr(id, &unix.SchedAttr{Policy: realtimePolicy, Priority: uint32(p)}, 0)
	}
	nice, _ := unix.Getpriority(unix.PRIO_PROCESS, id) // as 20 - nice; only root may lower it
	return unix.SchedSetAttr(id, &unix.SchedAttr{Policy: unix.SCHED_NORMAL, Nice: int32(20 - nice)}, 0)
}

// threadIDs maps the IDs in /proc, which is the host's, to those in the lab's PID namespace.
type threadIDs struct {
	sync.Mutex
	inner map[string]int
}

var threads threadIDs

func (t *threadIDs) list() (ids []int) {
	const tasks = "/proc/self/task/"
	entries, _ := os.ReadDir(tasks) // without /proc no lab starts
	known := t.inner
	t.inner = map[string]int{}
	for _, e := range entries {
		id := known[e.Name()]
		if id == 0 {
			status, _ := os.ReadFile(tasks + e.Name() + "/status") // the thread may have ended
			_, line, _ := strings.Cut(string(status), "\nNSpid:")
			line, _, _ = strings.Cut(line, "\n")
			id, _ = strconv.Atoi(line[strings.LastIndex(line, "\t")+1:])
		}
		if id != 0 {
			t.inner[e.Name()], ids = id, append(ids, id)
		}
	}
	return ids
}

// Realtime reports whether the calling thread runs at real-time priority.
func Realtime() bool {
	attr, err := unix.SchedGetAttr(0, 0)
	return err == nil && attr.Policy == realtimePolicy
}

// dropPriority gives the calling thread, and so its children, ordinary priority.
func dropPriority() {
	if Realtime() {
		_ = setThreadPriority(0, Ordinary)
	}
}
