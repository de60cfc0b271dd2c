package campaign

import (
	"fmt"
	"slices"
	"testing"

	"mplslab/emu/result"
)

func outageOf(class, scheme string, outage result.Millis) result.Measurement {
	return result.Measurement{Class: class, Acting: result.Acting{Scheme: scheme}, Affected: true, Packets: result.Packets{Outage: &outage}}
}

func validTrial(lsps ...result.Measurement) *result.Trial {
	return &result.Trial{Status: result.Valid, LSPs: lsps}
}

func TestFirstAndWorstTrialsAreTraced(t *testing.T) {
	path := func(outage result.Millis) result.Measurement { return outageOf("", "path", outage) }
	reroute := func(outage result.Millis) result.Measurement { return outageOf("", "reroute", outage) }
	down := result.Measurement{Acting: result.Acting{Scheme: "path"}, Affected: true}
	var tracing tracing
	for _, step := range []struct {
		why   string
		fault int
		trial *result.Trial
		want  []int
	}{
		{"disturbed", 0, &result.Trial{Status: result.Disturbed, LSPs: []result.Measurement{path(99)}}, nil},
		{"the first", 0, validTrial(path(30), path(31), reroute(50), result.Measurement{}), []int{2, 1}},
		{"no worse", 0, validTrial(path(31), reroute(49)), nil},
		{"one scheme's worst", 0, validTrial(path(32), reroute(49)), []int{0, 1}},
		{"another fault", 1, validTrial(path(1)), []int{0}},
		{"not recovered", 1, validTrial(path(40), down), []int{1}},
		{"not recovered again", 1, validTrial(down), nil},
		{"its ingress failed", 2, validTrial(result.Measurement{Affected: true, EndpointFailed: true}), nil},
	} {
		if got := tracing.choose(step.fault, step.trial); !slices.Equal(got, step.want) {
			t.Errorf("%s: traced %v, want %v", step.why, got, step.want)
		}
	}
}

func TestTracesAreBounded(t *testing.T) {
	var tracing tracing
	var crowd []result.Measurement
	for class := range 9 {
		crowd = append(crowd, outageOf(fmt.Sprint(class), "path", 30))
	}
	crowd = append(crowd, outageOf("", "facility", 20))
	traced := 0
	for fault := range 3 * tracedFaults {
		chosen := tracing.choose(fault, validTrial(crowd...))
		if len(chosen) == 0 {
			continue
		}
		if traced++; len(chosen) != tracedLSPs || !slices.Contains(chosen, 9) {
			t.Fatalf("fault %d has traces of %v, want %d with each scheme", fault, chosen, tracedLSPs)
		}
	}
	if traced != tracedFaults {
		t.Errorf("%d faults were traced", traced)
	}
	traced = 0
	for i := range 3 * tracedRecords {
		traced += len(tracing.choose(1000, validTrial(outageOf("0", "path", result.Millis(31+i)))))
	}
	if traced != tracedRecords {
		t.Errorf("%d ever worse trials were traced", traced)
	}
}
