package main

import (
	"context"
	"fmt"
	"os/exec"
	"runtime"
	"time"

	"mplslab/emu"
	"mplslab/emu/result"
)

const validityLab = "cost239"

// busyTime bounds a campaign on a busy host, where nearly every trial may have to be run again.
const busyTime = 15 * time.Second

func idleValidity(ctx context.Context, s settings) ([]row, error) {
	r, took, err := s.run(ctx, validityLab)
	if err != nil {
		return nil, err
	}
	valid, account := validTrials(r)
	campaign := took - r.Setup.Duration()
	wrong, err := wrongNumbers("idle", r)
	return []row{
		newRow("Valid trials on COST 239, idle", shareOf(float64(len(valid))/float64(len(r.Trials)))).wanting(atLeast, shareOf(0.9)).noting("%s", account),
		newRow("Pace in valid trials, reversion included", rateOf(float64(len(valid))/campaign.Seconds())).wanting(atLeast, rateOf(3)).
			noting("over %v, after %v of set-up", timeOf(campaign), timeOf(r.Setup.Duration())),
		wrong,
	}, err
}

func busyValidity(p priority) func(context.Context, settings) ([]row, error) {
	return func(ctx context.Context, s settings) ([]row, error) {
		ctx, cancel := context.WithTimeout(ctx, busyTime)
		defer cancel()
		for range runtime.NumCPU() {
			if err := exec.Command("sh", "-c", "while :; do :; done").Start(); err != nil { // it ends with the sandbox
				return nil, err
			}
		}
		r, _, err := s.run(ctx, validityLab, p.flag())
		if err != nil {
			return nil, err
		}
		if err := p.check(r.Host); err != nil {
			return nil, err
		}
		_, account := validTrials(r)
		wrong, err := wrongNumbers(fmt.Sprintf("busy, %s", p), r)
		return []row{wrong.noting("%s", account)}, err
	}
}

func wrongNumbers(condition string, r *result.Result) (row, error) {
	l, err := emu.Load(validityLab)
	if err != nil {
		return row{}, err
	}
	valid, _ := validTrials(r)
	audit := newTheory(l, r.LSPs).audit(valid)
	return audit.explain(newRow("Wrong numbers passed as valid, "+condition, numberOf(float64(len(audit.wrong)))).wanting(atMost, numberOf(0))), nil
}
