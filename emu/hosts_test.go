package emu_test

import (
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"mplslab/dataplane"
	"mplslab/emu"
	"mplslab/emu/report"
	"mplslab/emu/result"
)

const (
	twoHosts  = "testdata/hosts.yaml"
	farHost   = "10.0.1.2"
	eachTrial = "during: trial, stop: interrupt, ready: ready"
)

// validRuns returns a command's runs in the valid trials, and those trials' outages of the LSP "out".
func validRuns(t *testing.T, r *emu.Result, name string) (runs []result.CommandRun, outages []float64) {
	t.Helper()
	for _, run := range r.Commands[slices.IndexFunc(r.Commands, func(c result.Command) bool { return c.Name == name })].Runs {
		trial := r.Trials[run.Trial-1]
		if run.Disturbed {
			continue
		}
		m := trial.LSPs[slices.IndexFunc(trial.LSPs, func(m result.Measurement) bool { return m.Name == "out" })]
		if !m.Recovered || run.Started > trial.At || run.Ended < trial.At+m.Recovery.Total {
			t.Fatalf("%+v did not run through the recovery in %+v", run, trial)
		}
		runs, outages = append(runs, run), append(outages, float64(*m.Packets.Outage))
	}
	if len(runs) != r.Settings.Repeat {
		t.Fatalf("%s ran in %d valid trials", name, len(runs))
	}
	return runs, outages
}

func printed[T any](t *testing.T, run result.CommandRun) (v T) {
	t.Helper()
	if err := json.Unmarshal([]byte(strings.TrimPrefix(run.Output, "ready\n")), &v); err != nil {
		t.Fatalf("%q: %v", run.Output, err)
	}
	return v
}

func TestTCPAndPingSurviveAFailover(t *testing.T) {
	all := []string{program("h2", "ready: ready", "hash"), program("h1", eachTrial, "upload", farHost, "3ms")}
	_, noPing := exec.LookPath("ping")
	if noPing == nil { // full-size packets that may not be fragmented
		all = append(all, "{in: h1, run: [ping, -n, -M, do, -i, 0.01, -s, 1472, "+farHost+"], during: trial, stop: interrupt, ready: bytes from}")
	}
	out := t.TempDir()
	r := run(t, result.Passed, emu.Options{Out: out}, twoHosts, commands(all...))
	uploads, _ := validRuns(t, r, "upload")
	for _, upload := range uploads {
		if !strings.Contains(upload.Output, "agree") {
			t.Errorf("upload: %+v", upload)
		}
	}
	if n := r.Drops[string(dataplane.DropTooBig)] + r.Drops[string(dataplane.DropFragmented)]; n > 0 {
		t.Errorf("%d packets were too big for the default MTU", n)
	}
	if noPing != nil {
		t.Skipf("TCP is checked, but not ping: %v", noPing)
	}
	pings, _ := validRuns(t, r, "ping")
	for _, ping := range pings {
		// Four routers take one each, and the bypass has a fifth.
		const direct, round = "ttl=60", "ttl=59"
		if text, err := os.ReadFile(filepath.Join(out, ping.File)); !strings.Contains(string(text), direct) || !strings.Contains(string(text), round) {
			t.Errorf("ping lacks answers by the working path or by the bypass: %v\n%s", err, text)
		}
	}
}

// A sender that is late bunches its packets, and so does a router, so each trial's bound
// takes in what they recorded or were allowed. A bias would be in all the trials.
func TestAnOutsideWitnessAgreesOnTheOutage(t *testing.T) {
	r := run(t, result.Passed, emu.Options{}, twoHosts, "repeat=3",
		commands(program("h2", eachTrial, "receive"), program("h1", eachTrial, "send", farHost, "1ms", "100")))
	senders, outages := validRuns(t, r, "send")
	receivers, _ := validRuns(t, r, "receive")
	closest := math.Inf(1)
	for i, outage := range outages {
		late := printed[sent](t, senders[i]).Lateness.Seconds() * 1000
		lost := float64(printed[map[string]received](t, receivers[i])["100"].lost())
		t.Logf("outage %v ms; the witness lost %v ms, and its sender was up to %.1f ms late", outage, lost, late)
		if lost == 0 || math.Abs(lost-outage) > 2+late+float64(r.Settings.Tolerance) {
			t.Error("they differ")
		}
		closest = min(closest, math.Abs(lost-outage))
	}
	if closest > 2 {
		t.Error("they are never within 2 ms")
	}
}

// The links have room for 1504 bytes under one label, and for 1500 in the bypass.
func TestPacketsThatAreTooBig(t *testing.T) {
	r := run(t, result.Passed, emu.Options{}, twoHosts, "repeat=1", "topology.defaults.mtu=1508", "hosts.0.mtu=2000", "hosts.1.mtu=2000",
		commands(program("h2", eachTrial, "receive"), program("h1", eachTrial, "send", farHost, "5ms", "1500df", "1501df", "1505df", "1504", "1900")))
	senders, _ := validRuns(t, r, "send")
	receivers, _ := validRuns(t, r, "receive")
	refusals := slices.Sorted(maps.Keys(printed[sent](t, senders[0]).Refusals))
	if want := []string{"1501df: 1500 from 198.19.0.2", "1505df: 1504 from 10.0.0.1"}; !slices.Equal(refusals, want) {
		t.Errorf("the sender was told %q, want %q", refusals, want)
	}
	streams := printed[map[string]received](t, receivers[0])
	// The bypass is in use for longer than wait-to-restore, which is 30 packets.
	for _, passes := range []string{"1500df", "1504", "1900"} {
		if s := streams[passes]; s.Count < streams["1501df"].Count+10 {
			t.Errorf("%s did not pass through the bypass: %+v", passes, streams)
		}
	}
	if streams["1505df"].Count > 0 || r.Drops[string(dataplane.DropTooBig)] == 0 || r.Drops[string(dataplane.DropFragmented)] == 0 {
		t.Errorf("received %+v, counted %v", streams, r.Drops)
	}
}

// Whatever becomes of a flood, it is accounted for, and BFD takes no notice.
func TestAFloodLeavesBFDUp(t *testing.T) {
	out := t.TempDir()
	r := run(t, result.Passed, emu.Options{Out: out}, twoHosts, "faults=[]", "bfd.interval=100ms",
		commands(program("h1", "during: campaign", "flood", farHost, "1s")))
	events, err := os.ReadFile(filepath.Join(out, "events.jsonl"))
	if err != nil || len(events) == 0 || strings.Contains(string(events), "fault-detected") {
		t.Errorf("%v; events:\n%s", err, events)
	}
	// A router's socket fills only if frames wait in it.
	if r.Drops[string(dataplane.DropUsersOverflow)] > 0 && r.Drops[string(dataplane.DropUsersLate)] == 0 {
		t.Error("no frame is counted as late")
	}
	t.Log(r.Commands[0].Runs[0].Output, r.Drops)
}

func TestHostsOnOneRouterAndRoutersThatComeBack(t *testing.T) {
	r := run(t, result.Passed, emu.Options{}, twoHosts, "repeat=1", "faults=[{node: A, kind: crash}, {node: D, kind: freeze}]", "timers.give_up=300ms",
		"hosts=[{name: h1, at: A, address: 10.0.0.2/24}, {name: h2, at: D, address: 10.0.1.2/24}, {name: h3, at: D, address: 10.0.1.3/24}]",
		commands(program("h2", "ready: ready", "hash"), program("h1", "during: campaign, stop: interrupt, ready: ready", "upload", farHost, "20ms"),
			strings.Replace(program("h3", "ready: ready", "hash"), "name: hash, ", "", 1),
			strings.Replace(program("h2", "during: campaign, stop: interrupt, ready: ready", "upload", "10.0.1.3", "20ms"), "name: upload", "name: near", 1)))
	for _, c := range r.Commands {
		if c.During == "campaign" && (len(c.Runs) != 1 || !strings.Contains(c.Runs[0].Output, "agree")) {
			t.Errorf("%+v", c)
		}
	}
}

func TestCommandsAreRecordedAndCanFailTheRun(t *testing.T) {
	out, dir := t.TempDir(), t.TempDir()
	r := run(t, result.Failed, emu.Options{Out: out}, twoHosts, "faults=[]", commands(
		program("h1", fmt.Sprintf("during: campaign, lead: 0, env: {GREETING: hello}, dir: %q", dir), "say", "$HOME; *", ""),
		program("h1", "during: campaign, lead: 0", "fail"),
		program("h2", "during: campaign, lead: 0, timeout: 50ms, may_fail: true", "hang")))
	say, fail, hang := r.Commands[0].Runs[0], r.Commands[1].Runs[0], r.Commands[2].Runs[0]
	if want := fmt.Sprintf(`["$HOME; *" ""] in %s with "hello", role ""`+"\n", dir); say.Output != want || say.Failure != "" {
		t.Errorf("got %+v, want %q", say, want)
	}
	saved, err := os.ReadFile(filepath.Join(out, fail.File))
	if err != nil || len(saved) != 100006 || fail.Exit != 7 || len(fail.Output) > 5000 || fail.Omitted != 100006-4096 || !strings.HasSuffix(fail.Output, "story\n") {
		t.Errorf("%v, %d bytes saved of %+v", err, len(saved), fail)
	}
	if hang.Exit != 137 || !strings.Contains(hang.Failure, "killed") || r.Commands[2].FailsRun() {
		t.Errorf("%+v", hang)
	}
	if text := report.Run(r); !strings.Contains(text, "fail in h1: FAILED (1 of 1 run, exit status 7)") || !strings.Contains(text, "failed, as it may") {
		t.Error(text)
	}
}

func TestAServerThatFailsEndsTheRun(t *testing.T) {
	if testing.Short() {
		t.Skip("builds a real lab")
	}
	l, err := emu.Load(twoHosts, commands(program("h2", "ready: never", "fail")))
	if err != nil {
		t.Fatal(err)
	}
	if r, err := emu.Run(t.Context(), l, emu.Options{}); err == nil || !strings.Contains(err.Error(), "long story") || r.Status != result.Failed || len(r.Trials) > 0 {
		t.Errorf("%.200v, %+v", err, r.Status)
	}
}

func TestAMissingProgramIsBadInput(t *testing.T) {
	l, err := emu.Load(twoHosts, "commands=[{in: h1, run: [./absent]}]")
	if err != nil {
		t.Fatal(err)
	}
	_, err = emu.Run(t.Context(), l, emu.Options{})
	if _, bad := errors.AsType[*emu.InputError](err); !bad || !strings.Contains(err.Error(), "testdata/absent") {
		t.Errorf("got %v", err)
	}
}
