package main

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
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

const nobodyID = 65534

// user runs commands on labs that stay up, in a home of its own.
type user struct {
	t       *testing.T
	id      int
	home    string
	program *os.File
}

// asEachUser runs a test as whoever runs the tests, and for root also as an ordinary user.
func asEachUser(t *testing.T, test func(*user)) {
	t.Helper()
	t.Run("self", func(t *testing.T) { test(newUser(t, os.Geteuid())) })
	if os.Geteuid() == 0 {
		t.Run("rootless", func(t *testing.T) { test(newUser(t, nobodyID)) })
	}
}

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func newUser(t *testing.T, id int) *user {
	t.Helper()
	if testing.Short() {
		t.Skip("builds a real lab")
	}
	home := must(os.MkdirTemp("/tmp", "mplslab-test-")) //nolint:usetesting // the test's own directories are closed to other users
	// So is the program's, but an open file is not.
	u := &user{t, id, home, must(os.Open(must(exec.LookPath("mplslab"))))}
	t.Cleanup(func() {
		if pid := u.processes()["mplslab controller"]; pid != 0 {
			_ = syscall.Kill(pid, syscall.SIGKILL)
		}
		_, _ = os.RemoveAll(u.home), u.program.Close()
	})
	if err := os.Chown(u.home, id, -1); err != nil {
		t.Fatal(err)
	}
	return u
}

func (u *user) state() string { return filepath.Join(u.home, "state") }

func (u *user) command(args ...string) *exec.Cmd {
	ctx, cancel := context.WithTimeout(u.t.Context(), time.Minute)
	u.t.Cleanup(cancel)
	cmd := exec.CommandContext(ctx, "/proc/self/fd/3", args...)
	cmd.Args[0], cmd.Dir, cmd.ExtraFiles, cmd.SysProcAttr = "mplslab", u.home, []*os.File{u.program}, &syscall.SysProcAttr{}
	cmd.Env = []string{"PATH=/usr/bin:/bin", "HOME=" + u.home, "MPLSLAB_STATE_DIR=" + u.state()}
	if u.id != os.Geteuid() {
		cmd.SysProcAttr.Credential = &syscall.Credential{Uid: uint32(u.id), Gid: uint32(u.id)}
	}
	return cmd
}

// run returns the two outputs of a command, which must end with the given status.
func (u *user) run(want int, args ...string) (out, log string) {
	u.t.Helper()
	return u.finish(u.command(args...), want)
}

func (u *user) finish(cmd *exec.Cmd, want int) (string, string) {
	u.t.Helper()
	var out, log strings.Builder
	cmd.Stdout, cmd.Stderr = &out, &log
	if got := exitStatus(cmd.Run()); got != want {
		u.t.Fatalf("%q: the exit status is %d, want %d:\n%s%s", cmd.Args, got, want, &out, &log)
	}
	return out.String(), log.String()
}

const officeLab = `
topology: {links: [{a: A, b: B}]}
bfd: {interval: 100ms, idle_interval: 20ms}
hosts: [{name: h1, at: A, address: 198.51.100.2/25}]
lsps: [{name: demo, from: A, to: B, scheme: none}]
`

// up starts a lab named office, and returns its file.
func (u *user) up() string {
	u.t.Helper()
	file := filepath.Join(u.home, "office.yaml")
	if err := os.WriteFile(file, []byte(officeLab), 0o644); err != nil {
		u.t.Fatal(err)
	}
	u.run(0, "up", file)
	return file
}

func (u *user) list() []result.Running {
	u.t.Helper()
	var listed struct{ Labs []result.Running }
	out, _ := u.run(0, "ls", "--json")
	if err := json.Unmarshal([]byte(out), &listed); err != nil {
		u.t.Fatal(err)
	}
	return listed.Labs
}

// processes finds, by their environment, all that the user's commands have started. The keys are their arguments.
func (u *user) processes() map[string]int {
	found := map[string]int{}
	for _, dir := range must(filepath.Glob("/proc/[0-9]*")) {
		if env, _ := os.ReadFile(dir + "/environ"); bytes.Contains(env, []byte("="+u.state()+"\x00")) {
			args, _ := os.ReadFile(dir + "/cmdline") // the process may have ended
			name := strings.TrimSpace(strings.ReplaceAll(string(args), "\x00", " "))
			found[strings.TrimSuffix(name, " rootless")] = must(strconv.Atoi(filepath.Base(dir)))
		}
	}
	return found
}

func (u *user) signal(who string, s syscall.Signal) {
	u.t.Helper()
	pid := u.processes()[who]
	if pid == 0 || syscall.Kill(pid, s) != nil {
		u.t.Fatalf("cannot signal %q among %v", who, u.processes())
	}
}

func (u *user) eventually(what string, holds func() bool) {
	u.t.Helper()
	for deadline := time.Now().Add(20 * time.Second); !holds(); time.Sleep(5 * time.Millisecond) {
		if time.Now().After(deadline) {
			u.t.Fatalf("it never came to be that %s; the processes are %v", what, u.processes())
		}
	}
}

func procFile(pid int, name string) string { return fmt.Sprintf("/proc/%d/%s", pid, name) }
