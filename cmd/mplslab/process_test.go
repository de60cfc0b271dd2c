package main

import (
	"bufio"
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"mplslab/emu/result"
)

// running is the command as a process, in a directory of its own.
type running struct {
	*exec.Cmd
	t        *testing.T
	ctx      context.Context
	stdout   bytes.Buffer
	progress *bufio.Scanner
	stderr   strings.Builder
}

// calm are settings under which a busy host seldom disturbs a trial.
var calm = []string{"--json", "--set", "tolerance=15ms", "--set", "bfd.interval=30ms", "--set", "expect=[]"}

func command(t *testing.T, args ...string) *running {
	t.Helper()
	if testing.Short() {
		t.Skip("builds a real lab")
	}
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	t.Cleanup(cancel)
	r := &running{Cmd: exec.CommandContext(ctx, "mplslab", append(args, calm...)...), t: t, ctx: ctx}
	r.Dir, r.Stdout = t.TempDir(), &r.stdout
	r.Env = append(os.Environ(), "TMPDIR="+r.Dir, "HOME="+r.Dir)
	return r
}

func (r *running) start() *running {
	r.t.Helper()
	pipe, err := r.StderrPipe()
	if err == nil {
		err = r.Start()
	}
	if err != nil {
		r.t.Fatal(err)
	}
	context.AfterFunc(r.ctx, func() { _ = pipe.Close() })
	r.progress = bufio.NewScanner(io.TeeReader(pipe, &r.stderr))
	return r
}

// until reads the progress up to a line that holds the text.
func (r *running) until(text string) {
	r.t.Helper()
	for r.progress.Scan() {
		if strings.Contains(r.progress.Text(), text) {
			return
		}
	}
	r.t.Fatalf("it never said %q:\n%s", text, &r.stderr)
}

// end waits for the process. Every process of the lab holds its standard error,
// so the end of that stream shows that none is left.
func (r *running) end(want int) {
	r.t.Helper()
	for r.progress.Scan() {
		continue
	}
	if r.ctx.Err() != nil {
		r.t.Fatalf("it, or one of its processes, did not end:\n%s", &r.stderr)
	}
	if got := exitStatus(r.Wait()); got != want {
		r.t.Fatalf("the exit status is %d, want %d:\n%s", got, want, &r.stderr)
	}
}

func (r *running) result() (out result.Result) {
	r.t.Helper()
	if err := json.Unmarshal(r.stdout.Bytes(), &out); err != nil {
		r.t.Fatalf("%v in %q", err, &r.stdout)
	}
	return out
}

// family returns the IDs of the command's descendants, by their arguments.
func (r *running) family() map[string]int {
	found := map[string]int{}
	parents := map[int]int{}
	stats, _ := filepath.Glob("/proc/[0-9]*/stat")
	for _, path := range stats {
		stat, _ := os.ReadFile(path) // the process may have ended
		var state string
		var parent int
		if _, err := fmt.Sscan(string(stat[bytes.LastIndexByte(stat, ')')+1:]), &state, &parent); err == nil {
			pid, _ := strconv.Atoi(filepath.Base(filepath.Dir(path)))
			parents[pid] = parent
		}
	}
	for pid, parent := range parents {
		if parent == r.Process.Pid || parents[parent] == r.Process.Pid {
			args, _ := os.ReadFile(fmt.Sprintf("/proc/%d/cmdline", pid))
			name := strings.ReplaceAll(strings.TrimSuffix(string(args), "\x00"), "\x00", " ")
			found[strings.TrimSuffix(strings.TrimPrefix(name, "mplslab "), " rootless")] = pid
		}
	}
	return found
}

// signal signals the command itself, or the descendant with the given arguments.
func (r *running) signal(who string, s syscall.Signal) {
	r.t.Helper()
	pid := r.Process.Pid
	if who != "" {
		pid = r.family()[who]
	}
	if pid == 0 {
		r.t.Fatalf("there is no %q among %v", who, r.family())
	}
	if err := syscall.Kill(pid, s); err != nil {
		r.t.Fatal(err)
	}
}
