package campaign

import (
	"context"
	"sync"

	"mplslab/emu/internal/asnet"
	"mplslab/emu/internal/balance"
	"mplslab/emu/result"
	"mplslab/internal/parallel"
)

// Simulate runs an inter-domain lab's trials on a simulated clock, and adds those that finish to
// the plan's outline. Progress is told how many are valid, and how many are wanted, one call at a time.
func (p *Plan) Simulate(ctx context.Context, r *result.Result, progress func(valid, wanted int)) error {
	var (
		telling sync.Mutex
		valid   int
	)
	links, done := p.built.Links(&p.lab.Graph), make([][]result.Trial, len(p.faults))
	err := parallel.Workers(0).Each(ctx, len(p.faults), func(i int) error {
		e, tally := p.faults[i], &r.Faults[i]
		trial := asnet.Trial{Lab: p.lab, Links: links, Scenario: e.scenario, Algorithm: e.algorithm, Fault: e.fault, Resting: p.restingInterval()}
		for tally.Valid < p.lab.Repeat && tally.Disturbed < spareTrials(p.lab.Repeat) {
			// Every algorithm meets the same draws as its baseline.
			trial.Draw = uint64(i/len(p.lab.Interdomain.Engineering))<<32 | uint64(len(done[i]))
			record, err := trial.Run(ctx)
			if err != nil {
				return err
			}
			measured := balance.Measure(record)
			if done[i] = append(done[i], measured); measured.Status != result.Valid {
				tally.Disturbed++
				continue
			}
			telling.Lock()
			tally.Valid, valid = tally.Valid+1, valid+1
			progress(valid, len(p.faults)*p.lab.Repeat)
			telling.Unlock()
		}
		return nil
	}, nil)
	for _, trials := range done {
		for _, t := range trials {
			t.Number = len(r.Trials) + 1
			r.Trials = append(r.Trials, t)
		}
	}
	return err
}
