package report

import (
	"strings"
	"testing"

	"mplslab/emu/result"
)

func TestADisagreementIsShownAndADisturbedTrialIsNot(t *testing.T) {
	link := func(to string, measured, predicted float64) result.LinkLoad {
		return result.LinkLoad{Link: [2]string{"A", to}, Rate: 10, Measured: result.Traffic{Load: measured}, Predicted: &result.Traffic{Load: predicted}, Offered: &predicted}
	}
	trial := func(number int, status result.Validity, node string, w result.LoadWindow) result.Trial {
		return result.Trial{Number: number, Status: status, Fault: result.Fault{Node: node, Kind: "crash"}, Loads: &result.Loads{After: &w}}
	}
	lsp := func(name string, lost int) result.LSPLoad {
		return result.LSPLoad{Name: name, Count: result.Count{Sent: 100, Lost: lost}, PredictedLoss: new(0.0)}
	}
	text := loadSection(&result.Result{Trials: []result.Trial{
		trial(1, result.Valid, "X", result.LoadWindow{Links: []result.LinkLoad{link("B", 5, 5), link("C", 9, 2)}, LSPs: []result.LSPLoad{lsp("sound", 0), lsp("hurt", 8)}}),
		trial(2, result.Valid, "X", result.LoadWindow{Links: []result.LinkLoad{link("B", 5, 5), link("C", 7, 2)}, LSPs: []result.LSPLoad{lsp("hurt", 0)}}),
		trial(3, result.Disturbed, "X", result.LoadWindow{Links: []result.LinkLoad{link("B", 10, 1)}}),
		trial(4, result.Valid, "Y", result.LoadWindow{Unpredicted: "it reroutes", Links: []result.LinkLoad{{Link: [2]string{"A", "D"}, Measured: result.Traffic{Load: 3}}}}),
	}})
	for _, want := range []string{
		"router X, crash A > C 20.0% 2.00 (20.0%) 8.00 (80.0%) 1 0.0% 4.0%",
		"router Y, crash A > D - - 3.00 0 - 0.0%",
		"load of A > C: 9.00 (90.0%) against 2.00 (20.0%) (router X, crash, trial 1)",
		"loss of LSP hurt: 8.0% of 100 packets against 0.0%",
		"No prediction for 1 of 2 states: it reroutes.",
	} {
		if !strings.Contains(strings.Join(strings.Fields(text), " "), want) {
			t.Errorf("no %q in\n%s", want, text)
		}
	}
}

func TestATinyShareIsNeitherZeroNorAnExponent(t *testing.T) {
	for share, want := range map[float64]string{0: "0.0%", 4.9e-7: "<0.0001%", 1.2e-6: "0.00012%", 0.162: "16.2%"} {
		if got := percent(share); got != want {
			t.Errorf("%g is %q, want %q", share, got, want)
		}
	}
}
