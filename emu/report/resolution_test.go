package report

import (
	"slices"
	"strings"
	"testing"

	"mplslab/emu/result"
)

func TestOutagesShorterThanTheProbesIntervalAreGivenByEvents(t *testing.T) {
	outage := func(byEvents, interval result.Millis) result.Measurement {
		return result.Measurement{Comparison: &result.Comparison{Outage: byEvents}, Packets: result.Packets{Interval: interval}}
	}
	r := &result.Result{Trials: []result.Trial{
		{Status: result.Valid, LSPs: []result.Measurement{outage(0.3, 1), outage(500, 400), {}}},
		{Status: result.Disturbed, LSPs: []result.Measurement{outage(90, 400)}},
	}}
	if got := resolutionFinding(r); got != nil {
		t.Errorf("got %q", got)
	}
	r.Trials[0].LSPs = append(r.Trials[0].LSPs, outage(40, 300), outage(20, 300), outage(25, 200))
	want := []string{"Too short for probes up to 300 ms apart, which read 0 or a whole interval: 3 outages. By the events, the median is 25 ms and the longest 40."}
	if got := resolutionFinding(r); !slices.Equal(got, want) {
		t.Errorf("got %q", got)
	}
}

func TestTimesAreGivenToTheirResolution(t *testing.T) {
	r := &result.Result{
		Interdomain: &result.Interdomain{Settings: result.InterdomainSettings{Window: 100}},
		Summary:     []result.Group{{Affected: 2, Recovered: 2, Outage: &result.Spread{Min: 34.444, Max: 41.111}}},
		Trials:      []result.Trial{{Status: result.Valid, LSPs: []result.Measurement{{Affected: true, Packets: result.Packets{Interval: 1.111}}}}},
	}
	verdict := func(metric string, measured, limit result.Millis) string {
		return seen(r, result.Verdict{Metric: metric, Measured: &measured, Limit: &limit})
	}
	for got, want := range map[string]string{
		recoverySentence(r):              "after 34 to 41 ms",
		verdict("relief", 176.892, 1000): "measured 177 ms",
		verdict("outage", 41.111, 41):    "measured 41.111 ms",
		verdict("detection", 21.312, 30): "measured 21.312 ms",
		resolved(20.349, 0.1):            "20.3",
	} {
		if !strings.Contains(got, want) {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func TestARepairOfFlowsSpeaksOfFlows(t *testing.T) {
	r := result.Repair{Backlog: 7, LSPs: []result.Return{{Name: "x", Reversion: &result.Reversion{}}}}
	if got := Repair(r); !strings.Contains(got, "scheme") || !strings.Contains(got, "signalling for up to 7 ms") {
		t.Error(got)
	}
	r.Backlog, r.Engineering = 0, "none"
	if got := Repair(r); !strings.Contains(got, "algorithm") || strings.Contains(got, "LSP") || strings.Contains(got, "probe") {
		t.Error(got)
	}
}
