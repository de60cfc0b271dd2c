package report

import (
	"strings"
	"testing"

	"mplslab/emu/result"
)

func TestLatencyOfOnePlusOneStandsBesideBothPaths(t *testing.T) {
	text := Up("x", &result.Result{LSPs: []result.LSP{{
		Name: "voice", Scheme: "one-plus-one", State: result.Up, Latency: new(result.Millis(1)),
		Path: []string{"A", "B", "C"}, Backups: [][]string{{"A", "C"}},
	}}})
	if !strings.Contains(text, "A > B > C and A > C") {
		t.Error(text)
	}
}

func TestRouterThatGivesNoStateIsNotShownAsEmpty(t *testing.T) {
	for _, topic := range []result.Topic{result.TopicBFD, result.TopicLabels, result.TopicRSVP, result.TopicCounters} {
		text := Snapshot(&result.Snapshot{Topic: topic, Routers: []result.RouterStatus{{Name: "C", State: result.RouterFrozen}}})
		if text != "No state from C: frozen\n" {
			t.Errorf("%s: %q", topic, text)
		}
	}
}
