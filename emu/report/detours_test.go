package report

import (
	"slices"
	"testing"

	"mplslab/emu/result"
)

func TestDetourThatWinsAgainstThePredictionIsCounted(t *testing.T) {
	won := func(rank, predicted, tries int) result.Measurement {
		return result.Measurement{Detour: &result.DetourUsed{Rank: rank, Predicted: predicted, Tries: make([]result.DetourTry, tries)}}
	}
	r := &result.Result{Trials: []result.Trial{
		{Status: result.Valid, LSPs: []result.Measurement{won(3, 2, 2), won(1, 1, 1), {}, won(1, 1, 1)}},
		{Status: result.Disturbed, LSPs: []result.Measurement{won(2, 2, 2)}},
	}}
	want := []string{"Detours: 2 of 3 won as predicted (rank 1: 2, rank 3: 1); 1 took more than one try."}
	if got := detourFinding(r); !slices.Equal(got, want) {
		t.Errorf("got %q", got)
	}
	if r.Trials = r.Trials[1:]; detourFinding(r) != nil {
		t.Errorf("a disturbed trial gives %q", detourFinding(r))
	}
}
