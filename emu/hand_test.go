package emu_test

import (
	"encoding/json"
	"errors"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"mplslab/emu"
	"mplslab/emu/lab"
	"mplslab/emu/result"
)

// byHand is a lab that is up, in a test that any error ends.
type byHand struct {
	*emu.Network
	t *testing.T
}

func upByHand(t *testing.T, opts emu.UpOptions, source string, overrides ...string) byHand {
	t.Helper()
	l := liveLab(t, source, overrides...)
	n, err := emu.Up(t.Context(), l, opts)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = n.Close() })
	return byHand{n, t}
}

func (h byHand) fail(f emu.Fault) result.Trial {
	h.t.Helper()
	trial, err := h.Fail(h.t.Context(), f)
	if err != nil {
		h.t.Fatal(err)
	}
	return trial
}

func (h byHand) repair(faults ...emu.Fault) result.Repair {
	h.t.Helper()
	repair, err := h.Repair(h.t.Context(), faults...)
	if err != nil {
		h.t.Fatal(err)
	}
	return repair
}

// cycle makes and mends a fault until the host lets both be.
func (h byHand) cycle(f emu.Fault) (trial result.Trial, repair result.Repair) {
	h.t.Helper()
	for range 10 {
		if trial, repair = h.fail(f), h.repair(); trial.Status == result.Valid && repair.Status == result.Valid {
			return trial, repair
		}
	}
	h.t.Fatalf("every attempt was disturbed: %+v, %+v", trial.Disturbances, repair.Disturbances)
	return trial, repair
}

func linkFault(a, b string, kind lab.FaultKind) emu.Fault {
	return emu.Fault{Link: []string{a, b}, Kind: kind}
}

func TestEachFaultByHandIsMeasured(t *testing.T) {
	out := t.TempDir()
	h := upByHand(t, emu.UpOptions{Out: out}, ring, "topology.links.1.srlg=[duct]", "topology.links.5.srlg=[duct]", "topology.defaults.delay=5ms")
	var last result.Trial
	for _, c := range []struct {
		fault emu.Fault
		// BFD has 30 ms x 3, and its last packet came up to an interval before the cut, or more from a late sender.
		earliest, latest result.Millis
	}{
		{linkFault("B", "C", ""), 60, 90},
		{linkFault("B", "C", lab.Carrier), 0, 0},
		{linkFault("B", "C", lab.OneWay), 60, 95},
		{emu.Fault{Node: "B"}, 0, 0},
		{emu.Fault{Node: "B", Kind: lab.Freeze}, 60, 90},
		{emu.Fault{SRLG: "duct"}, 60, 90},
	} {
		trial, repair := h.cycle(c.fault)
		for _, name := range []string{"local", "global"} {
			m, back := trial.LSP(name), repair.LSP(name)
			if m.Recovery == nil || m.Identity != result.Holds || m.Reversion != nil || m.Recovery.Detection < c.earliest-slack || m.Recovery.Detection > c.latest+slack {
				t.Errorf("%+v: %+v, with the cycle %+v", c.fault, m, m.Recovery)
			}
			if back.Reversion == nil || back.Reversion.WaitToRestore < 60 || back.Lost > 0 ||
				!slices.Equal(back.Before, m.RecoveryPath) || strings.Join(back.Path, "") != "ABCD" {
				t.Errorf("%+v: %+v, with the cycle %+v", c.fault, back, back.Reversion)
			}
		}
		if m := trial.LSP("aside"); m.Affected || m.Packets.Lost > 0 || !repair.FirstState {
			t.Errorf("%+v: the bystander is %+v, and the repair %+v", c.fault, m, repair)
		}
		last = trial
	}

	var saved emu.Result
	text, _ := os.ReadFile(filepath.Join(out, "result.json"))
	if err := json.Unmarshal(text, &saved); err != nil || len(saved.Trials) != last.Number || len(saved.Faults) != 6 {
		t.Fatalf("%d of %d trials are saved, of %d faults: %v", len(saved.Trials), last.Number, len(saved.Faults), err)
	}
	if m := saved.Trials[last.Number-1].LSP("global"); *m.Recovery != *last.LSP("global").Recovery || m.Reversion == nil {
		t.Errorf("the saved trial has %+v", m)
	}
}

func TestSeveralFaultsStandAtOnce(t *testing.T) {
	h := upByHand(t, emu.UpOptions{}, ring, "timers.give_up=500ms", "topology.defaults.delay=2ms", "topology.links.4.delay=2ms", "bfd.multiplier=10")
	first, second := linkFault("C", "D", lab.Carrier), linkFault("F", "G", lab.Carrier)
	if m := h.fail(first).LSP("global"); strings.Join(m.RecoveryPath, "") != "AEFGD" {
		t.Fatalf("%+v", m)
	}
	// Only its recovery path crosses the second.
	if m := h.fail(second).LSP("global"); !m.Cut || m.Recovered || m.Packets.Outage != nil || m.Reason != "no path is left between its ends" {
		t.Errorf("%+v", m)
	}
	// What is down already is no loss of the third.
	if trial := h.fail(emu.Fault{Node: "B"}); trial.LSP("global") != nil || !strings.Contains(strings.Join(trial.Notes, ""), `"global" was down before`) {
		t.Errorf("%+v", trial)
	}
	if status, err := h.Status(t.Context()); err != nil || len(status.Faults) != 3 {
		t.Errorf("%+v, %v", status.Faults, err)
	}
	repair := h.repair(second)
	if l := repair.LSP("global"); l.Resumed == nil || len(l.Before) > 0 || strings.Join(l.Path, "") != "AEFGD" || len(repair.Standing) != 2 || repair.FirstState {
		t.Errorf("%+v", repair)
	}
	if repair = h.repair(); !repair.FirstState || len(repair.Faults) != 2 {
		t.Errorf("%+v", repair)
	}
}

func TestTwoRoutersComeBackTogether(t *testing.T) {
	// A campaign would end if it waited for one router's reply before it had revived the other.
	r := runCalm(t, "node-failure", "repeat=1", "faults=[{together: [{node: C, kind: freeze}, {node: E}]}]")
	if m := measured(t, r, "detours")[0]; !m.Recovered || m.Reversion == nil {
		t.Errorf("%+v", m)
	}
}

func TestLinkStaysCutWhileAnyFaultHasIt(t *testing.T) {
	h := upByHand(t, emu.UpOptions{}, "srlg", "bfd.interval=50ms")
	link := linkFault("A", "D", lab.Carrier)
	h.fail(link)
	h.fail(emu.Fault{SRLG: "duct"})
	if l := h.repair(link).LSP("standby"); strings.Join(l.Path, "") != "ACD" {
		t.Errorf("with the duct still cut: %+v", l)
	}
	if l := h.repair().LSP("standby"); strings.Join(l.Path, "") != "AD" || l.Reversion == nil {
		t.Errorf("with all mended: %+v", l)
	}
}

func TestNonRevertiveLSPStaysUntilASecondRepair(t *testing.T) {
	h := upByHand(t, emu.UpOptions{}, "triangle", "recovery.revertive=false", "bfd.interval=50ms")
	h.fail(linkFault("A", "C", lab.Carrier))
	if repair := h.repair(); !repair.LSP("demo").Stays || repair.LSP("demo").Reversion != nil || repair.FirstState {
		t.Errorf("%+v", repair)
	}
	if repair := h.repair(); !repair.FirstState {
		t.Errorf("%+v", repair)
	}
}

func TestLinkToExternalNodeFailsByHand(t *testing.T) {
	h := upByHand(t, emu.UpOptions{}, "bird", "commands=[]", "timers.give_up=100ms", "bfd={interval: 50ms, idle_interval: 20ms}")
	// A keeps offering BFD to the node.
	carries := func(patience time.Duration) bool {
		t.Helper()
		c, err := h.Capture(t.Context(), "A", "X")
		if err != nil {
			t.Fatal(err)
		}
		defer c.Close()
		defer time.AfterFunc(patience, c.Stop).Stop()
		done, err := c.Save(io.Discard, 1)
		if err != nil {
			t.Fatal(err)
		}
		return done.Frames > 0
	}
	for _, kind := range []lab.FaultKind{lab.Silent, lab.Carrier} {
		if h.fail(linkFault("X", "A", kind)); carries(100 * time.Millisecond) {
			t.Errorf("frames cross a %s cut", kind)
		}
		if repair := h.repair(); !carries(10*time.Second) || !repair.FirstState {
			t.Errorf("no frame crosses after %+v", repair)
		}
	}
	if _, err := h.Fail(t.Context(), emu.Fault{Node: "X"}); !errors.As(err, new(*emu.InputError)) {
		t.Errorf("a crash of the node: %v", err)
	}
}

func TestBadLabIsAnInputError(t *testing.T) {
	if _, err := emu.Parse("mine", "topology: 3"); !errors.As(err, new(*emu.InputError)) || !errors.As(err, new(*lab.Error)) {
		t.Errorf("%T: %v", err, err)
	}
}

func TestBadFaultChangesNothing(t *testing.T) {
	h := upByHand(t, emu.UpOptions{}, "triangle", "bfd.interval=50ms")
	h.fail(emu.Fault{Node: "B"})
	for want, f := range map[string]emu.Fault{
		"must name one":      {Node: "A", SRLG: "x"},
		"unknown router":     linkFault("A", "Z", ""),
		"does not suit":      linkFault("A", "C", lab.Crash),
		"has failed already": {Node: "B", Kind: lab.Freeze},
		"is down already":    linkFault("A", "B", ""),
	} {
		if _, err := h.Fail(t.Context(), f); !errors.As(err, new(*emu.InputError)) || !strings.Contains(err.Error(), want) {
			t.Errorf("%+v: %v, want %q", f, err, want)
		}
	}
	if _, err := h.Repair(t.Context(), emu.Fault{Node: "B"}, emu.Fault{Node: "C"}); !errors.As(err, new(*emu.InputError)) {
		t.Errorf("a repair of what has not failed: %v", err)
	}
	if status, err := h.Status(t.Context()); err != nil || len(status.Faults) != 1 {
		t.Errorf("%+v, %v", status.Faults, err)
	}
	if err := h.Close(); err != nil {
		t.Fatal(err)
	}
	if _, err := h.Repair(t.Context()); !errors.Is(err, emu.ErrEnded) {
		t.Errorf("after Close: %v", err)
	}
}

func TestFaultIsListedWhileItIsMeasured(t *testing.T) {
	h := upByHand(t, emu.UpOptions{}, "triangle", "bfd.interval=50ms", "timers.hold_off=1m", "timers.give_up=2m")
	measured := make(chan error, 1)
	go func() {
		_, err := h.Fail(t.Context(), linkFault("A", "C", lab.Silent))
		measured <- err
	}()
	for deadline := time.Now().Add(20 * time.Second); ; time.Sleep(10 * time.Millisecond) {
		s, err := h.Show(t.Context(), result.TopicLSPs, "")
		if err != nil || len(measured) > 0 || time.Now().After(deadline) {
			t.Fatalf("the fault was not listed during its hold-off: %v", err)
		}
		if len(s.Faults) == 1 {
			if s.LSPs[0].State != result.Down {
				t.Errorf("the LSP that it cuts is %s", s.LSPs[0].State)
			}
			return
		}
	}
}
