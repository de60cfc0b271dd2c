package compare_test

import (
	"slices"
	"testing"

	"mplslab/emu/compare"
	"mplslab/emu/internal/balance/balancetest"
	"mplslab/emu/result"
)

func TestAlgorithmsAreComparedApartAndScenariosInPairs(t *testing.T) {
	// The scenarios differ by far more than the change does.
	run := func(more int) *result.Result {
		return balancetest.Run(balancetest.Plain, 6, func(scenario int) int { return 100*scenario + more + more*scenario%3 })
	}
	stuck := run(0)
	for _, trial := range stuck.Trials {
		trial.Balance.Relief, trial.Balance.NoRelief = nil, result.StillOverloaded
	}
	for name, c := range map[string]struct {
		after *result.Result
		want  []string
	}{"the same": {run(0), nil}, "more loss": {run(20), []string{"classes loss"}}, "no relief": {stuck, []string{"classes relief"}}} {
		got, err := compare.Runs(run(0), c.after, nil)
		if err != nil {
			t.Fatal(err)
		}
		var worse []string
		for _, d := range got.Differences {
			if d.Regression {
				worse = append(worse, d.Scheme+" "+d.Metric)
			}
			if d.OldSamples != 6 {
				t.Errorf("%s: %s of %s has %d samples", name, d.Metric, d.Scheme, d.OldSamples)
			}
		}
		if !slices.Equal(worse, c.want) || (got.Status == compare.Passed) != (c.want == nil) {
			t.Errorf("%s: %s, with the regressions %q", name, got.Status, worse)
		}
	}
}

func TestOneInterdomainTrialIsTooFewToCompare(t *testing.T) {
	run := func(queued int) *result.Result {
		return balancetest.Run(balancetest.Plain, 1, func(int) int { return queued })
	}
	if got, err := compare.Runs(run(0), run(90), nil); err != nil || got.Status != compare.Undecided {
		t.Errorf("got %+v, %v", got, err)
	}
}
