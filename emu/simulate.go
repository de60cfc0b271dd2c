package emu

import (
	"context"
	"errors"
	"time"

	"mplslab/emu/internal/balance"
	"mplslab/emu/internal/campaign"
	"mplslab/emu/internal/origin"
	"mplslab/emu/study"
)

// Simulate is the study of an inter-domain lab: the trials of [Run], with the same routers
// and frames, on a simulated clock. It needs no privileges, and the same lab and seed give the same result.
// Progress counts trials, and is called on one goroutine at a time. Only and Schemes must be empty.
//
// A failed expectation is not an error: see the result's Status. If ctx is cancelled, Simulate
// returns the finished trials along with the error. The result is nil only with an [*InputError].
func Simulate(ctx context.Context, l *Lab, opts StudyOptions) (*Result, error) {
	switch {
	case l.Interdomain == nil:
		return nil, &InputError{errors.New("only an inter-domain lab can be simulated packet by packet; use Study or Run")}
	case len(opts.Only)+len(opts.Schemes) > 0:
		return nil, &InputError{errors.New("an inter-domain lab has no rule sets or schemes; choose its algorithms with --set interdomain.engineering=[a,b]")}
	case len(l.Interdomain.Scenarios) == 0:
		return nil, &InputError{errors.New("the lab has no traffic to study; give it interdomain.flows or interdomain.scenarios")}
	}
	if err := checkShard(l, opts.Shard); err != nil {
		return nil, &InputError{err}
	}
	plan, err := campaign.NewPlan(l)
	if err != nil {
		return nil, &InputError{err}
	}
	out, err := prepareOutput(Options{Out: opts.Out, Overwrite: opts.Overwrite})
	if err != nil {
		return nil, &InputError{err}
	}
	r := plan.Outline()
	r.Origin, r.Source, r.Interdomain.Simulated = origin.Now(), l.Source(), true
	r.Started = time.Time{} // the same lab and seed give the same JSON
	deal(l, r, opts.Shard)
	err = plan.Simulate(ctx, r, func(valid, wanted int) {
		if opts.Progress != nil {
			opts.Progress(study.Progress{Done: int64(valid), Total: int64(wanted)})
		}
	})
	if err != nil && !errors.Is(err, ctx.Err()) {
		out.release(false)
		return nil, &InputError{err}
	}
	balance.Conclude(l, r, err == nil && !short(r))
	withholdVerdicts(r)
	if r.Status = statusOf(r, err); err != nil {
		r.Error = err.Error()
	}
	return r, errors.Join(err, out.finishStudy(&Saved{Run: r}))
}
