package fabric

import (
	"os"
	"os/exec"
	"os/signal"
	"sync"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"
)

// awaited holds the children that a goroutine waits for. Any other is an orphan.
var awaited = struct {
	sync.Mutex
	ids map[int]bool
}{ids: map[int]bool{}}

// spawn starts a child, which the caller must await.
func spawn(cmd *exec.Cmd) error {
	awaited.Lock()
	defer awaited.Unlock()
	err := cmd.Start()
	if err == nil {
		awaited.ids[cmd.Process.Pid] = true
	}
	return err
}

// await leaves the outcome in the command's ProcessState.
func await(cmd *exec.Cmd) {
	_ = cmd.Wait()
	awaited.Lock()
	defer awaited.Unlock()
	delete(awaited.ids, cmd.Process.Pid)
}

// ReapOrphans does the duty of PID 1, to which the kernel gives the children
// that users' programs leave behind. It never returns.
func ReapOrphans() {
	ended := make(chan os.Signal, 1)
	signal.Notify(ended, unix.SIGCHLD)
	for range ended {
		for id := nextZombie(); id != 0; id = nextZombie() {
			awaited.Lock()
			ours := awaited.ids[id]
			if !ours {
				_, _ = unix.Wait4(id, nil, unix.WNOHANG, nil) // its status is of no use to anyone
			}
			awaited.Unlock()
			if ours { // it hides the others until its goroutine has run
				time.Sleep(time.Millisecond)
			}
		}
	}
}

// nextZombie returns a child that has ended, without reaping it, or 0.
func nextZombie() int {
	var info unix.Siginfo
	if unix.Waitid(unix.P_ALL, 0, &info, unix.WEXITED|unix.WNOHANG|unix.WNOWAIT, nil) != nil {
		return 0
	}
	// The library leaves siginfo's union opaque. It is aligned as a pointer, and starts with the ID.
	child := (*struct {
		_  [3]int32
		_  [0]uintptr
		id int32
	})(unsafe.Pointer(&info))
	return int(child.id)
}
