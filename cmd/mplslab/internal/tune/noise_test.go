package tune

import (
	"context"
	"errors"
	"testing"

	"mplslab/emu"
	"mplslab/emu/result"
)

const timedLab = `
topology: {generate: "ring:4"}
classes: [{name: EF}]
lsps: [{name: v, from: R1, to: R2, class: EF}]
faults: [{each: link}]
repeat: 2
expect: [{class: EF, max: 50ms}]
`

// try is a made-up campaign: so many valid trials, each with one outage.
type try struct {
	valid   int
	outage  result.Millis
	outcome result.Outcome
}

func (y try) result() *emu.Result {
	verdict := result.Verdict{Class: "EF", Metric: "outage", Statistic: "max", Outcome: y.outcome, Measured: &y.outage}
	own := verdict
	own.LSP = "v"
	r := &emu.Result{
		LSPs: []result.LSP{{Name: "v", Class: "EF", Scheme: "path"}}, Faults: []result.Tally{{Valid: y.valid, Disturbed: 1}},
		Expectations: []result.Verdict{verdict, own},
	}
	for range y.valid {
		m := result.Measurement{Name: "v", Affected: true, Recovered: true, Packets: result.Packets{Outage: &y.outage}}
		r.Trials = append(r.Trials, result.Trial{Status: result.Valid, LSPs: []result.Measurement{m}})
	}
	return r
}

func runTries(t *testing.T, tries ...try) (campaign, error) {
	t.Helper()
	l := parse(t, timedLab)
	p, err := newProblem(l)
	if err != nil {
		t.Fatal(err)
	}
	b := &bench{lab: l, problem: p, hops: map[string]int{"v": 1}}
	b.runLab = func(context.Context, *emu.Lab, emu.Options) (*emu.Result, error) {
		r := tries[0].result()
		tries = tries[1:]
		return r, nil
	}
	return b.run(t.Context(), l, "timing")
}

func TestANoisyCampaignIsTriedAgainAndItsValidTrialsCount(t *testing.T) {
	quiet := try{2, 30, result.Met}
	for _, noisy := range []try{{1, 45, result.Undecided}, {1, 60, result.NotMet}} {
		c, err := runTries(t, noisy, quiet)
		if err != nil {
			t.Fatal(err)
		}
		missed, seen := noisy.outcome == result.NotMet, c.timings[0]
		if c.Valid != 3 || (c.failure() != nil) != missed || *c.Verdicts[0].Measured != noisy.outage {
			t.Errorf("after %+v: %+v", noisy, c)
		}
		if seen.Samples != 3 || *seen.Outage != noisy.outage || (len(seen.Missed) > 0) != missed {
			t.Errorf("after %+v the scheme's timing is %+v", noisy, seen)
		}
	}
	noisy := try{1, 30, result.Undecided}
	if _, err := runTries(t, noisy, noisy, noisy, quiet); !errors.Is(err, errNoisy) {
		t.Errorf("three noisy tries give %v", err)
	}
}
