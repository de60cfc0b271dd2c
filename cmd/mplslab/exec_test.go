package main

import (
	"bufio"
	"bytes"
	"io"
	"os"
	"strings"
	"syscall"
	"testing"
	"time"

	"golang.org/x/sys/unix"
)

func TestExec(t *testing.T) {
	asEachUser(t, func(u *user) {
		u.up()
		checkArguments(u)
		checkView(u)
		checkStatuses(u)
		checkSignals(u)
		checkTerminal(u)
	})
}

func inHost(args ...string) []string { return append([]string{"exec", "office", "h1", "--"}, args...) }

func checkArguments(u *user) {
	words := []string{"$HOME", "a b", "", "*", "; echo x", "`echo y`", "$(echo z)", "'\"\\", "two\nlines", "\xff", "--json", "--", "-h"}
	if out, _ := u.run(0, inHost(append([]string{"printf", "[%s]"}, words...)...)...); out != "["+strings.Join(words, "][")+"]" {
		u.t.Errorf("the program got %q", out)
	}
	cmd := u.command(inHost("sh", "-c", `cat; echo "$WORD $PWD" >&2; cat /proc/net/fib_trie`)...)
	cmd.Stdin, cmd.Env = strings.NewReader("input\n"), append(cmd.Env, "WORD=word")
	if out, log := u.finish(cmd, 0); !strings.HasPrefix(out, "input\n") || !strings.Contains(out, "198.51.100.2\n") || log != "word "+u.home+"\n" {
		u.t.Errorf("it printed %q and %q", out, log)
	}
}

func checkView(u *user) {
	before := must(os.ReadFile("/proc/self/mountinfo"))
	if out, _ := u.run(0, inHost("sh", "-c", "cat /proc/$$/comm /proc/1/comm")...); out != "sh\nmplslab\n" {
		u.t.Errorf("/proc shows %q", out)
	}
	if after := must(os.ReadFile("/proc/self/mountinfo")); !bytes.Equal(after, before) {
		u.t.Errorf("the host's mounts are now\n%s", after)
	}
}

func checkStatuses(u *user) {
	u.run(42, inHost("sh", "-c", "exit 42")...)
	u.run(128+int(syscall.SIGKILL), inHost("sh", "-c", "kill -KILL $$")...)
	u.run(127, inHost("true; true")...)
	u.run(126, inHost("./office.yaml")...)
	u.run(2, "exec", "office", "h2", "--", "true")
}

func checkSignals(u *user) {
	for s, want := range map[syscall.Signal]int{syscall.SIGINT: 11, syscall.SIGTERM: 12, syscall.SIGUSR1: 13, syscall.SIGKILL: -1} {
		cmd := u.command(inHost("sh", "-c", "trap 'exit 11' INT; trap 'exit 12' TERM; trap 'exit 13' USR1; echo ready; while :; do sleep 0.05; done")...)
		out := must(cmd.StdoutPipe())
		if err := cmd.Start(); err != nil {
			u.t.Fatal(err)
		}
		_, _ = bufio.NewReader(out).ReadString('\n') // if it has failed, the status says so
		_ = cmd.Process.Signal(s)
		if got := exitStatus(cmd.Wait()); got != want {
			u.t.Errorf("after %v the status is %d, want %d", s, got, want)
		}
		u.eventually("the program has ended", func() bool { return len(u.processes()) == 3 })
	}
}

func checkTerminal(u *user) {
	master, slave, err := openPseudoTerminal()
	if err != nil {
		u.t.Fatal(err)
	}
	defer master.Close()
	defer slave.Close()
	resize := func(rows uint16) {
		if err := unix.IoctlSetWinsize(int(slave.Fd()), unix.TIOCSWINSZ, &unix.Winsize{Row: rows, Col: 100}); err != nil {
			u.t.Fatal(err)
		}
	}
	screen := bufio.NewScanner(master)
	expect := func(text string) {
		u.t.Helper()
		_ = master.SetReadDeadline(time.Now().Add(20 * time.Second))
		for screen.Scan() {
			if strings.Contains(screen.Text(), text) {
				return
			}
		}
		u.t.Fatalf("the terminal never showed %q", text)
	}
	resize(31)
	modes := *must(unix.IoctlGetTermios(int(slave.Fd()), unix.TCGETS))
	cmd := u.command(inHost("sh", "-c",
		`trap 'stty size' WINCH; trap 'exit 7' INT; stty size </dev/tty; read -r word; echo "got $word"; while :; do sleep 0.05; done`)...)
	cmd.Stdin, cmd.Stdout, cmd.Stderr = slave, slave, slave
	cmd.SysProcAttr.Setsid, cmd.SysProcAttr.Setctty = true, true
	if err := cmd.Start(); err != nil {
		u.t.Fatal(err)
	}
	expect("31 100")
	must(io.WriteString(master, "hello\r"))
	expect("got hello")
	resize(47)
	expect("47 100")
	must(io.WriteString(master, "\x03"))
	if got, after := exitStatus(cmd.Wait()), *must(unix.IoctlGetTermios(int(slave.Fd()), unix.TCGETS)); got != 7 || after != modes {
		u.t.Errorf("after Ctrl-C the status is %d, and the modes %+v, from %+v", got, after, modes)
	}
}
