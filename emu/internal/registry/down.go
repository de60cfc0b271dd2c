package registry

import (
	"bytes"
	"context"
	"fmt"
	"os"
	"strconv"
	"strings"
	"time"

	"golang.org/x/sys/unix"
)

// Process tells one process from any other that has had its ID.
type Process struct {
	ID      int // as /proc has it
	Started string
}

// processAt also reports whether anything of the process is left to end.
func processAt(entry string) (p Process, running bool) {
	stat, err := os.ReadFile("/proc/" + entry + "/stat")
	// The fields of proc_pid_stat(5), counted from the one after the name.
	const state, threads, started = 0, 17, 19
	fields := strings.Fields(string(stat[bytes.LastIndexByte(stat, ')')+1:]))
	if err != nil || len(fields) <= started {
		return p, false
	}
	p.ID, _ = strconv.Atoi(strings.Fields(string(stat))[0])
	p.Started = fields[started]
	return p, !strings.ContainsAny(fields[state], "ZX") || fields[threads] != "1"
}

func (p Process) running() bool {
	now, running := processAt(strconv.Itoa(p.ID))
	return running && now == p
}

// Grace is how long a controller has to write out what it holds.
const Grace = time.Second

// Down ends a lab, in whatever state it is, and removes its files.
//
// A controller's lock goes as it begins to exit. But it is PID 1 of the lab's
// namespace, so the kernel lets it finish only when all the others have.
func (d Directory) Down(ctx context.Context, name string) error {
	r, err := d.Get(name)
	if err != nil {
		return err
	}
	if r.Alive && r.holder <= 0 {
		return fmt.Errorf("lab %q runs outside this PID namespace; take it down from where it was started", name)
	}
	if r.Alive {
		controller, _ := os.FindProcess(r.holder) // which never fails on Linux
		defer func() { _ = controller.Release() }()
		// A signal fails only if the process has ended.
		_, _ = controller.Signal(unix.SIGTERM), controller.Signal(unix.SIGCONT)
		kill := time.AfterFunc(Grace, func() { _ = controller.Kill() })
		defer func() {
			if kill.Stop() && ctx.Err() != nil {
				_ = controller.Kill()
			}
		}()
	}
	for ; r.Controller.running(); time.Sleep(2 * time.Millisecond) {
		if err := ctx.Err(); err != nil {
			return err
		}
	}
	return d.Sweep(name)
}
