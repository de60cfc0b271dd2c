package report

import (
	"strings"
	"testing"

	"mplslab/emu/result"
)

func TestNoFieldCommandsTheTerminal(t *testing.T) {
	const wipe = "\x1b[2J\u009b\r"
	text := Run(&result.Result{
		Notes: []string{wipe}, Settings: result.Settings{Repeat: 1},
		LSPs:         []result.LSP{{Name: "x", Scheme: wipe, State: result.Blocked, Reason: "link " + wipe + " is full"}},
		Expectations: []result.Verdict{{Metric: wipe, Outcome: result.NotMet, Reason: wipe, LimitPackets: new(0)}},
	})
	if strings.ContainsAny(text, "\x1b\u009b\r") || !strings.Contains(text, `Blocked: x: link \x1b[2J\u009b\r is full`) {
		t.Errorf("got %q", text)
	}
}

func TestComparisonSaysUnderWhichSchemeAnLSPIsBlocked(t *testing.T) {
	r := &result.Result{LSPs: []result.LSP{
		{Name: "x", Scheme: "path", State: result.Blocked, Reason: "full"},
		{Name: "x", Scheme: "facility", State: result.Blocked, Reason: "full"},
	}}
	if got := strings.Join(warnings(r), "; "); got != "Blocked: x (path): full; Blocked: x (facility): full" {
		t.Errorf("got %q", got)
	}
	if got := runAlerts(r, trialIndex{}); len(got) != 1 || !strings.Contains(got[0].Text, ": 1 LSP, under") {
		t.Errorf("got %+v", got)
	}
}

func TestSharesOfAVerdictKeepTheirDigits(t *testing.T) {
	v := result.Verdict{Metric: "loss_after", Statistic: "max", LimitShare: new(0.0025), MeasuredShare: new(1.0 / 398), Samples: 1}
	if got := claim(&result.Result{}, v) + "; " + seen(&result.Result{}, v); got != "every LSP: max loss_after <= 0.25%; measured 0.2513% in 1 sample" {
		t.Errorf("got %q", got)
	}
}
