package report

import (
	"slices"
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
