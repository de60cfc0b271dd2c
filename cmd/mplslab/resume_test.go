package main

import (
	"bytes"
	"encoding/json"
	"errors"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/google/gopacket/pcapgo"

	"mplslab/emu"
	"mplslab/emu/result"
)

func savedRun(t *testing.T, path string) *result.Result {
	t.Helper()
	s, err := emu.ReadResult(path)
	if err != nil {
		t.Fatal(err)
	}
	return s.Run
}

func contents(t *testing.T, path ...string) []byte {
	t.Helper()
	data, err := os.ReadFile(filepath.Join(path...))
	if err != nil {
		t.Fatal(err)
	}
	return data
}

// tear leaves the start of a record at the end of a file, as a killed writer may.
func tear(t *testing.T, path, start string) {
	t.Helper()
	if err := os.WriteFile(path, append(contents(t, path), start...), 0o600); err != nil {
		t.Fatal(err)
	}
}

// continues checks that a finished run has an unfinished one's trials as they were, and just those that were missing.
func continues(t *testing.T, before, after *result.Result) {
	t.Helper()
	if n := len(before.Trials); n == 0 || len(after.Trials) <= n || !reflect.DeepEqual(after.Trials[:n], before.Trials) {
		t.Fatalf("the %d trials do not begin with the %d from before", len(after.Trials), n)
	}
	for i, trial := range after.Trials {
		if trial.Number != i+1 || i > 0 && trial.At <= after.Trials[i-1].At {
			t.Errorf("trial %d has the number %d, and is at %v ms", i+1, trial.Number, trial.At)
		}
	}
	for _, tally := range after.Faults {
		if tally.Valid != after.Settings.Repeat {
			t.Errorf("%+v", tally)
		}
	}
	if len(after.Resumed) != 1 || after.Resumed[0].Trials != len(before.Trials) || !after.Started.Equal(before.Started) {
		t.Errorf("started %v and resumed %+v", after.Started, after.Resumed)
	}
	if hosts := after.AllHosts(); !slices.Equal(hosts, []result.Host{before.Host}) {
		t.Errorf("it began on %+v, and was resumed as on %+v", before.Host, hosts)
	}
}

func TestKilledRunResumes(t *testing.T) {
	out := filepath.Join(t.TempDir(), "out")
	args := []string{"run", "triangle", "--out", out, "--set", "repeat=2", "--set", "faults=[{link: [A, C]}, {link: [A, C], kind: carrier}]"}
	first := command(t, slices.Concat(args, []string{"--schemes", "path,facility,reroute", "--pcap"})...).start()
	first.until("facility: " + trialsBegin)
	for !bytes.Contains(contents(t, out, "journal.jsonl"), []byte(`{"part":1,"trial"`)) && first.ctx.Err() == nil {
		time.Sleep(5 * time.Millisecond)
	}
	first.signal("", syscall.SIGKILL)
	first.end(-1)
	before := savedRun(t, out)
	tear(t, filepath.Join(out, "journal.jsonl"), `{"part":1,"trial":{"numb`)
	tear(t, filepath.Join(out, "events.jsonl"), `{"at_ms":1,"trial":999,"event":"fault-injected"}`+"\n"+`{"at_ms":2,"tri`)
	tear(t, filepath.Join(out, before.Captures[0].File), "torn")

	second := command(t, append(args, "--resume")...).start()
	second.end(0)
	after := savedRun(t, out)
	continues(t, before, after)
	if said := second.stderr.String(); strings.Contains(said, "path: building") || len(after.Holdings) != 9 || len(after.Summary) != 3 {
		t.Errorf("%d holdings and %d groups after:\n%s", len(after.Holdings), len(after.Summary), said)
	}

	var injected []int
	for line := range bytes.Lines(contents(t, out, "events.jsonl")) {
		var e result.Event
		if err := json.Unmarshal(line, &e); err != nil {
			t.Fatalf("%v in %s", err, line)
		}
		if e.Event == "fault-injected" {
			injected = append(injected, e.Trial)
		}
	}
	if len(injected) != len(after.Trials) || !slices.IsSorted(injected) {
		t.Errorf("%d trials, and the events have the faults of %v", len(after.Trials), injected)
	}
	frames, err := pcapgo.NewReader(bytes.NewReader(contents(t, out, after.Captures[0].File)))
	var times []time.Time
	for err == nil {
		_, info, readErr := frames.ReadPacketData()
		if err = readErr; err == nil {
			times = append(times, info.Timestamp)
		}
	}
	if at := after.Resumed[0].Started; !errors.Is(err, io.EOF) || !times[0].Before(at) || !times[len(times)-1].After(at) {
		t.Errorf("the capture does not span the resumption: %v", err)
	}
}

func TestFullDiskLosesNothing(t *testing.T) {
	r := command(t, "run", "triangle", "--out", "disk/out", "--set", "repeat=8")
	// The disk is mounted in namespaces of the test's own. It fills up once a trial has ended.
	r.Args = append([]string{"sh", "-c", `
mkdir disk && mount -t tmpfs -o size=4m tmpfs disk || exit 77
"$@" >first.json & run=$!
until grep -qs '"trial"' disk/out/journal.jsonl || ! kill -0 $run; do sleep 0.01; done
while kill -0 $run 2>/dev/null && ! grep -q '^}' first.json; do cat /dev/zero >>disk/filler 2>/dev/null; sleep 0.01; done
wait $run; [ $? = 3 ] || exit 78
cp -r disk/out full && rm disk/filler && "$@" --resume || exit 79
cp -r disk/out whole
cat /dev/zero >disk/filler 2>/dev/null
"$@" --force >/dev/null; [ $? = 3 ] || exit 80
diff -r disk/out whole >&2`, "sh"}, r.Args...)
	r.Path = "/bin/sh"
	r.SysProcAttr = &syscall.SysProcAttr{
		Cloneflags:  syscall.CLONE_NEWUSER | syscall.CLONE_NEWNS,
		UidMappings: []syscall.SysProcIDMap{{HostID: os.Geteuid(), Size: 1}},
		GidMappings: []syscall.SysProcIDMap{{HostID: os.Getegid(), Size: 1}},
	}
	r.start().end(0)
	printed, kept := savedRun(t, filepath.Join(r.Dir, "first.json")), savedRun(t, filepath.Join(r.Dir, "full"))
	if printed.Status != result.Aborted || !reflect.DeepEqual(kept.Trials, printed.Trials) {
		t.Errorf("the run %s with %d trials, and the disk has %d", printed.Status, len(printed.Trials), len(kept.Trials))
	}
	continues(t, kept, savedRun(t, filepath.Join(r.Dir, "whole")))
	for _, want := range []string{`cannot write "disk/out/`, "no space left on device; make room", "--resume"} {
		if !strings.Contains(r.stderr.String(), want) {
			t.Errorf("the message lacks %q:\n%s", want, &r.stderr)
		}
	}
}

func TestShellWordsComeBack(t *testing.T) {
	for _, word := range []string{"", "a b", "it's", `a,"b`, "$(id)", "`id`", "~", "a=[1]", "\x1b[2J\n", "São\u202e", "*", "=x"} {
		quoted := shellWord(word)
		got, err := exec.Command("bash", "-c", "printf %s "+quoted).Output()
		if err != nil || string(got) != word || unprintable.MatchString(quoted) {
			t.Errorf("%q as %q comes back as %q: %v", word, quoted, got, err)
		}
	}
}
