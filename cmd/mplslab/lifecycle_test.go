package main

import (
	"fmt"
	"net"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"mplslab/emu/result"
)

const (
	trialsBegin = "running the faults"
	trialsDone  = "valid trials"
)

func TestNothingIsLeft(t *testing.T) {
	for _, c := range []struct {
		stage, who string
		signal     syscall.Signal
		status     int
	}{
		{"building", "", syscall.SIGINT, 130},
		{"signalling", "", syscall.SIGINT, 130},
		{trialsBegin, "", syscall.SIGINT, 130},
		{trialsBegin, "", syscall.SIGTERM, 130},
		{"building", "", syscall.SIGKILL, -1},
		{trialsBegin, "", syscall.SIGKILL, -1},
		{trialsBegin, "controller", syscall.SIGKILL, 3},
	} {
		t.Run(fmt.Sprint(c.stage, " ", c.who, " ", c.signal), func(t *testing.T) {
			before, _ := net.Interfaces()
			r := command(t, "run", "cost239").start()
			r.until(c.stage)
			if c.stage == trialsBegin { // a stopped router cannot notice that its controller has gone
				r.signal("router Paris", syscall.SIGSTOP)
			}
			family := r.family()
			r.signal(c.who, c.signal)
			r.end(c.status)

			// The kernel removes an unnamed namespace, and its links, with its last process.
			for name, pid := range family {
				for deadline := time.Now().Add(10 * time.Second); ; time.Sleep(5 * time.Millisecond) {
					if _, err := os.Readlink(fmt.Sprintf("/proc/%d/ns/net", pid)); err != nil {
						break
					}
					if time.Now().After(deadline) {
						t.Fatalf("%s is left", name)
					}
				}
			}
			files, _ := os.ReadDir(r.Dir)
			if after, _ := net.Interfaces(); len(files) > 0 || !reflect.DeepEqual(after, before) {
				t.Errorf("it left the files %v and the interfaces %v", files, after)
			}
		})
	}
}

func TestDeadRouterIsNamedAndTrialsAreKept(t *testing.T) {
	r := command(t, "run", "triangle", "--set", "repeat=1000", "--out", "out").start()
	r.until(trialsDone)
	r.signal("router B", syscall.SIGKILL)
	r.end(3)
	saved, _ := os.ReadFile(filepath.Join(r.Dir, "out", "result.json"))
	if got := r.result(); got.Status != result.Aborted || len(got.Trials) == 0 || len(saved) == 0 ||
		!strings.Contains(r.stderr.String(), `router "B" ended unexpectedly (signal: killed)`) {
		t.Errorf("%s with %d trials, %d bytes saved:\n%s", got.Status, len(got.Trials), len(saved), &r.stderr)
	}
}

func TestPausedRouterDisturbsItsTrial(t *testing.T) {
	// The hold-off fills nearly all of the run, so the pause falls inside a trial.
	r := command(t, "run", "triangle", "--set", "repeat=1", "--set", "timers={hold_off: 1500ms, give_up: 5s}").start()
	r.until(trialsBegin)
	time.Sleep(600 * time.Millisecond)
	r.signal("router A", syscall.SIGSTOP)
	time.Sleep(60 * time.Millisecond)
	r.signal("router A", syscall.SIGCONT)
	r.end(0)

	got := r.result()
	first, last := got.Trials[0], got.Trials[len(got.Trials)-1]
	blamed := slices.ContainsFunc(first.Disturbances, func(d result.Disturbance) bool { return d.Router == "A" && d.Late > 30 })
	if first.Status != result.Disturbed || !blamed || last.Status != result.Valid || got.Summary[0].Affected != 1 {
		t.Errorf("%+v", got.Trials)
	}
}

func TestInterruptedRunKeepsWhatItHas(t *testing.T) {
	r := command(t, "run", "triangle", "--out", "out", "--pcap", "--set", "timers={hold_off: 1m, give_up: 2m}").start()
	r.until(trialsBegin)
	time.Sleep(time.Second)
	r.signal("", syscall.SIGINT)
	r.end(130)
	// The link that is not cut has carried two BFD packets every 30 ms.
	if capture, err := os.ReadFile(filepath.Join(r.Dir, "out", "pcap", "link1-A-B.pcap")); len(capture) < 30*66 {
		t.Errorf("the capture has %d bytes: %v", len(capture), err)
	}
}

func TestSignalToEveryProcessInterrupts(t *testing.T) {
	for _, first := range []string{"controller", "router B"} {
		r := command(t, "run", "triangle", "--set", "repeat=1000", "--out", "out").start()
		r.until(trialsBegin)
		family := r.family()
		r.signal(first, syscall.SIGTERM)
		time.Sleep(30 * time.Millisecond) // so that the lab breaks before the command has its own
		for _, pid := range family {
			_ = syscall.Kill(pid, syscall.SIGTERM) // it may have ended
		}
		r.signal("", syscall.SIGTERM)
		r.end(130)
		if got := r.result(); got.Status != result.Interrupted || !strings.Contains(r.stderr.String(), "mplslab: interrupted") {
			t.Errorf("%s first: %s:\n%s", first, got.Status, &r.stderr)
		}
	}
}

func TestProgramsSignalledWithTheLabHaveNotFailed(t *testing.T) {
	const server = `commands=[{in: h, run: [sh, -c, "trap 'exit 1' TERM; echo up; sleep 60 & wait"], ready: up}]`
	r := command(t, "run", "triangle", "--set", "repeat=1000", "--set", "hosts=[{name: h, at: A, address: 10.0.0.2/24}]", "--set", server).start()
	r.until(trialsDone)
	family := r.family()
	for name, pid := range family {
		if strings.HasPrefix(name, "sh ") {
			_ = syscall.Kill(pid, syscall.SIGTERM) // its status shows that it came
		}
	}
	time.Sleep(30 * time.Millisecond)
	r.signal("controller", syscall.SIGTERM)
	r.signal("", syscall.SIGTERM)
	r.end(130)
	if got := r.result().Commands[0]; len(got.Runs) != 1 || got.Runs[0].Exit != 1 || got.FailsRun() {
		t.Errorf("%+v", got)
	}
}

func TestTwoRunsAtOnce(t *testing.T) {
	cutting := command(t, "run", "triangle", "--set", "repeat=4").start()
	// The same names and addresses, with the cut on another link.
	watching := command(t, "run", "triangle", "--set", "repeat=4", "--set", "faults=[{link: [A, B]}]").start()
	cutting.end(0)
	watching.end(0)
	if g := cutting.result().Summary[0]; g.Recovered != 4 {
		t.Errorf("the first: %+v", g)
	}
	for _, trial := range watching.result().Trials {
		if m := trial.LSPs[0]; trial.Status == result.Valid && (m.Affected || m.Packets.Lost > 0) {
			t.Errorf("the second: %+v", m)
		}
	}
}

func TestOrdinaryUser(t *testing.T) {
	r := command(t, "run", "triangle", "--set", "repeat=1", "--set", "faults=[{link: [A, C]}, {link: [A, C], kind: carrier}]")
	if os.Geteuid() == 0 {
		const nobody = 65534
		r.SysProcAttr = &syscall.SysProcAttr{Credential: &syscall.Credential{Uid: nobody, Gid: nobody}}
		// The test's directories are closed to other users, but an open file is not.
		program, err := os.Open(r.Path)
		if err != nil {
			t.Fatal(err)
		}
		defer program.Close()
		r.Path, r.Dir, r.ExtraFiles = "/proc/self/fd/3", "/", []*os.File{program}
	}
	r.start().end(0)
	if got := r.result(); !got.Host.Rootless || got.Summary[0].Recovered != 2 {
		t.Errorf("%+v, %+v", got.Host, got.Summary)
	}
}

func TestForbiddenNamespaces(t *testing.T) {
	r := command(t, "run", "triangle", "--out", ".", "--force", "--ignore-limits")
	earlier := filepath.Join(r.Dir, "result.json")
	if err := os.WriteFile(earlier, nil, 0o600); err != nil {
		t.Fatal(err)
	}
	// The limit is lowered only inside a user namespace of the test's own.
	r.Args = append([]string{"sh", "-c", `echo 0 >/proc/sys/user/max_net_namespaces && exec "$@"`, "sh"}, r.Args...)
	r.Path = "/bin/sh"
	r.SysProcAttr = &syscall.SysProcAttr{
		Cloneflags:  syscall.CLONE_NEWUSER,
		UidMappings: []syscall.SysProcIDMap{{HostID: os.Geteuid(), Size: 1}},
		GidMappings: []syscall.SysProcIDMap{{HostID: os.Getegid(), Size: 1}},
	}
	r.start().end(3)
	if _, err := os.Stat(earlier); err != nil {
		t.Errorf("a lab that did not start has cost the earlier result: %v", err)
	}
	for _, cure := range []string{"--privileged", "AppArmor", "sysctl -w user.max_net_namespaces=15000 (it is 0 here)"} {
		if !strings.Contains(r.stderr.String(), cure) {
			t.Errorf("the message lacks %q:\n%s", cure, &r.stderr)
		}
	}
}
