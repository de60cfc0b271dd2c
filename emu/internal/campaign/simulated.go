package campaign

import (
	"context"
	"sync"

	"mplslab/emu/internal/asnet"
	"mplslab/emu/internal/balance"
	"mplslab/emu/result"
	"mplslab/internal/parallel"
)

// Simulate runs an inter-domain lab's trials, or those of the outline's shard, on a simulated clock, and adds those
// that finish to the plan's outline. Progress is told how many are valid, and how many are wanted, one call at a time.
func (p *Plan) Simulate(ctx context.Context, r *result.Result, progress func(valid, wanted int)) error {
	var (
		telling       sync.Mutex
		valid, wanted int
	)
	for _, t := range r.Faults {
		wanted += r.Wanted(t)
	}
	links, done := p.built.Links(&p.lab.Graph), make([][]result.Trial, len(p.faults))
	err := parallel.Workers(0).Each(ctx, len(p.faults), func(i int) (err error) {
		e := p.faults[i]
		trial := asnet.Trial{Lab: p.lab, Links: links, Scenario: e.scenario, Algorithm: e.algorithm, Fault: e.fault, Resting: p.restingInterval()}
		done[i], err = TakeTurns(&r.Faults[i], Turns(p.lab, r.Shard, i), p.lab.Repeat, func(turn, try int) (result.Trial, error) {
			// Every algorithm meets the same draws as its baseline, and no turn's depend on how another went.
			trial.Draw = uint64(caseOf(p.lab, i))<<32 + uint64(try*p.lab.Repeat+turn)
			record, err := trial.Run(ctx)
			if err != nil {
				return result.Trial{}, err
			}
			measured := balance.Measure(record)
			if measured.Status == result.Valid {
				telling.Lock()
				defer telling.Unlock()
				valid++
				progress(valid, wanted)
			}
			return measured, nil
		})
		return err
	}, nil)
	for _, trials := range done {
		for _, t := range trials {
			t.Number = len(r.Trials) + 1
			r.Trials = append(r.Trials, t)
		}
	}
	return err
}

// TakeTurns tries each turn of a simulated fault until it is valid, or the fault is given up, and counts the trials.
// A shard has only some of the disturbed ones, so it never gives up sooner than the whole would.
func TakeTurns(tally *result.Tally, turns []int, repeat int, run func(turn, try int) (result.Trial, error)) (trials []result.Trial, err error) {
	for try := 0; tally.Valid < len(turns) && tally.Disturbed < spareTrials(repeat); {
		t, err := run(turns[tally.Valid], try)
		if err != nil {
			return trials, err
		}
		if trials = append(trials, t); t.Status == result.Valid {
			tally.Valid, try = tally.Valid+1, 0
		} else {
			tally.Disturbed, try = tally.Disturbed+1, try+1
		}
	}
	return trials, nil
}
