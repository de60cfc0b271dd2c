package emu

import (
	"bytes"
	"context"
	"errors"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"mplslab/emu/report"
	"mplslab/emu/result"
	"mplslab/emu/study"
)

func loadToSimulate(t *testing.T, source string, overrides ...string) *Lab {
	t.Helper()
	l, err := Load(source, overrides...)
	if err != nil {
		t.Fatal(err)
	}
	return l
}

func TestTheInterdomainLabsPassOnASimulatedClock(t *testing.T) {
	for _, name := range []string{"interdomain-congestion", "interdomain-failure", "interdomain-rebalance"} {
		r, err := Simulate(t.Context(), loadToSimulate(t, name), StudyOptions{})
		if err != nil {
			t.Fatal(err)
		}
		if text := report.Run(r); r.Status != result.Passed || len(r.Expectations) == 0 || !strings.Contains(text, "simulated clock") {
			t.Errorf("%s:\n%s", r.Status, text)
		}
	}
	r, err := Simulate(t.Context(), loadToSimulate(t, "interdomain-congestion", "interdomain.engineering=one-origin"), StudyOptions{})
	if err != nil || r.Status != result.Failed {
		t.Errorf("one-origin cannot stop this loss, yet the status is %q, and the error %v", r.Status, err)
	}
}

func TestASimulationDependsOnItsSeedAndNotOnTheCores(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	saved := func(cores int, seed string) (*Saved, []byte) {
		runtime.GOMAXPROCS(cores)
		dir := t.TempDir()
		_, err := Simulate(t.Context(), loadToSimulate(t, "interdomain-rebalance", "repeat=2", "seed="+seed), StudyOptions{Out: dir})
		s, unread := ReadResult(dir)
		text, missing := os.ReadFile(filepath.Join(dir, "result.json"))
		if err = errors.Join(err, unread, missing); err != nil {
			t.Fatal(err)
		}
		return s, text
	}
	s, one := saved(1, "1")
	if _, four := saved(4, "1"); !bytes.Equal(one, four) {
		t.Error("one core and four give different results")
	}
	stored := filepath.Join(t.TempDir(), "result.json")
	if err := os.WriteFile(stored, one, 0o600); err != nil {
		t.Fatal(err)
	}
	if notes := loadToSimulate(t, stored).Notes; len(notes) != 1 {
		t.Errorf("the lab that the result holds has the notes %q, want only its source", notes)
	}
	if schemes := headOf(s.Run).Schemes; schemes != nil {
		t.Errorf("resuming it would ask for the schemes %q", schemes)
	}
	other, _ := saved(4, "2")
	switchover := func(s *Saved, trial int) result.Millis { return *s.Run.Trials[trial].Balance.Switchover }
	if switchover(s, 0) == switchover(other, 0) || switchover(s, 0) == switchover(s, 1) {
		t.Error("another seed, and another trial, should each meet the fault at another phase")
	}
	if !s.Run.Interdomain.Simulated || len(s.Run.Trials) != 8 {
		t.Errorf("simulated: %v, with %d trials", s.Run.Interdomain.Simulated, len(s.Run.Trials))
	}
}

func TestAnInterruptedSimulationKeepsItsTrials(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	r, err := Simulate(ctx, loadToSimulate(t, "interdomain-failure", "repeat=100"), StudyOptions{Progress: func(study.Progress) { cancel() }})
	if !errors.Is(err, context.Canceled) || r.Status != result.Interrupted || len(r.Trials) != 1 || r.Expectations[0].Outcome != result.Undecided {
		t.Errorf("error %v, status %s, %d trials, expectations %+v", err, r.Status, len(r.Trials), r.Expectations)
	}
}

func TestEachKindOfStudyRefusesTheOthersInput(t *testing.T) {
	domains := loadToSimulate(t, "interdomain-failure")
	_, flowLevel := Study(t.Context(), domains, StudyOptions{})
	_, schemes := Simulate(t.Context(), domains, StudyOptions{Schemes: []string{"path"}})
	_, lsps := Simulate(t.Context(), loadToSimulate(t, "ladder"), StudyOptions{})
	for cure, err := range map[string]error{"Simulate": flowLevel, "interdomain.engineering": schemes, "Study or Run": lsps} {
		if _, ok := errors.AsType[*InputError](err); !ok || !strings.Contains(err.Error(), cure) {
			t.Errorf("got %v, want an input error that names %s", err, cure)
		}
	}
}

func TestASimulationBlamesNoHostForFalseAlarms(t *testing.T) {
	if testing.Short() {
		t.Skip("simulates minutes of BFD")
	}
	l := loadToSimulate(t, "interdomain-failure", "topology.defaults.loss=8%", "repeat=1", "interdomain.duration=20s", "interdomain.flows.B-A.rate=10k", "interdomain.flows.C-A.rate=10k")
	r, err := Simulate(t.Context(), l, StudyOptions{})
	if err != nil {
		t.Fatal(err)
	}
	if text := report.Run(r); r.Status != result.Noisy || !strings.Contains(text, "False alarms") || strings.Contains(strings.ToLower(text), "host") {
		t.Errorf("%s:\n%s", r.Status, text)
	}
}
