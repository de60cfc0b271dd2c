// Package tune searches for the rule table that blocks least and meets a lab's expectations.
// Live trials say which schemes are fast enough at each length, and the flow-level study what a table costs.
package tune

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"mplslab/controlplane"
	"mplslab/emu"
	"mplslab/emu/lab"
	"mplslab/emu/result"
)

// Options are the choices that are not the lab's.
type Options struct {
	Method   Method
	Live     emu.Options // of every campaign
	Progress func(Progress)
}

// Progress is how far one stage has come.
type Progress struct {
	Stage       string
	Done, Total int
}

const (
	// attempts bounds the confirmations. With many, a table would pass by luck.
	attempts = 5
	// A confirmation has so many times the lab's replications.
	confirmationTimes = 3
	// After a confirmation fails, the search gets this part of its budget again.
	retryPart = 5
)

// instruments are all the measuring that a tuner does.
type instruments interface {
	study(context.Context, []table, draw) ([]figures, error)
	survey(context.Context, scheme) ([]timing, error)
	// unreached returns an expectation of one LSP that no campaign so far could judge, or nil.
	unreached() *lab.Expectation
	confirm(ctx context.Context, t table, seed uint64) ([]campaign, error)
}

// Run tunes a lab. That no table meets the expectations is not an error: see the result's Status.
// If ctx is cancelled or the host fails, Run returns what it has along with the error.
// The result is nil only if the lab or the options are at fault.
func Run(ctx context.Context, l *lab.Lab, opts Options) (*Result, error) {
	p, err := newProblem(l)
	if err != nil {
		return nil, err
	}
	if opts.Progress == nil {
		opts.Progress = func(Progress) {}
	}
	b := &bench{lab: l, problem: p, opts: opts, runLab: emu.Run}
	if len(p.timed) > 0 {
		if err := b.findLengths(); err != nil {
			return nil, err
		}
	}
	r, err := tune(ctx, p, b, opts)
	if r != nil {
		r.describeLab(b)
	}
	return r, err
}

type tuner struct {
	*search
	opts   Options
	result *Result
}

func tune(ctx context.Context, p *problem, with instruments, opts Options) (*Result, error) {
	t := &tuner{search: newSearch(p, with), opts: opts, result: newResult(p)}
	t.progress = func(studied int) { opts.Progress(Progress{"studying tables", studied, studied + t.left}) }
	err := t.work(ctx)
	r := t.result
	switch {
	case errors.As(err, new(refusal)):
		return nil, err
	case err == nil && r.Chosen != nil:
		r.Status = result.Passed
	case err == nil:
		r.Status, r.OutOfReach = result.Failed, t.reasons()
	case ctx.Err() != nil:
		r.Status = result.Interrupted
	case errors.Is(err, errNoisy):
		r.Status = result.Noisy
	default:
		r.Status = result.Aborted
	}
	if err != nil {
		r.Error = err.Error()
	}
	r.describeSearch(t.search)
	return r, err
}

func (t *tuner) work(ctx context.Context) error {
	if err := t.survey(ctx); err != nil {
		return err
	}
	for budget := t.Budget; len(t.result.Rejected) < attempts && len(t.tooSlow()) == 0; budget = t.Budget / retryPart {
		if err := t.run(ctx, t.opts.Method, budget); err != nil {
			return err
		}
		best := t.best()
		if !best.meets() {
			return nil
		}
		c, err := t.confirm(ctx, best)
		if err != nil {
			return err
		}
		if c.Failure == "" {
			t.result.Chosen, t.result.table = c, best.table
			return nil
		}
		best.struck, t.result.Rejected = true, append(t.result.Rejected, *c)
	}
	return nil
}

func (t *tuner) survey(ctx context.Context) error {
	if len(t.timed) == 0 {
		return nil
	}
	for _, s := range t.Schemes {
		seen, err := t.instruments.survey(ctx, s)
		if err != nil {
			return err
		}
		t.timings.add(seen)
	}
	for _, class := range t.timed {
		if t.timings.lengths(class) == nil {
			return refusal{fmt.Errorf("no fault affected an LSP of class %q, so its times are not known; add faults on their paths, like {each: link}", class)}
		}
	}
	if unreached := t.instruments.unreached(); unreached != nil {
		return refusal{fmt.Errorf("no fault affected LSP %q, so nothing measures %s; add a fault on its path, or remove the expectation", unreached.LSP, liveClaim(*unreached))}
	}
	return nil
}

// references returns the best single scheme that meets the targets and, if that reroutes, the best that protects.
func (t *tuner) references() (all []*candidate) {
	for _, wanted := range []func(scheme) bool{func(scheme) bool { return true }, protects} {
		best := t.bestOf(func(c *candidate) bool {
			s, single := c.table.single()
			return single && wanted(s) && c.meets()
		})
		if best != nil && !slices.Contains(all, best) {
			all = append(all, best)
		}
	}
	return all
}

func protects(s scheme) bool {
	return slices.ContainsFunc(controlplane.Schemes(), func(i controlplane.SchemeInfo) bool { return i.Name == s && i.Model == "protection" })
}

// confirm measures a table afresh, and teaches the search what it got wrong. The study goes first, as it is quicker.
func (t *tuner) confirm(ctx context.Context, best *candidate) (*confirmation, error) {
	d := draw{seed: t.seed + uint64(len(t.result.Rejected)) + 1, times: confirmationTimes, timed: map[string][]int{}}
	for _, class := range t.timed {
		d.timed[class] = t.timings.lengths(class)
	}
	tables := []table{best.table}
	for _, reference := range t.references() {
		tables = append(tables, reference.table)
	}
	t.opts.Progress(Progress{Stage: "confirming the table on fresh requests"})
	fresh, err := t.instruments.study(ctx, tables, d)
	if err != nil {
		return nil, err
	}
	c := newConfirmation(t.problem, d, tables, fresh)
	for i, v := range fresh[0].verdicts {
		if !met(v) {
			c.fail(studyClaim(v), "measured "+interval(v.Measured))
			t.margins[i] = max(t.margins[i], value(v)-value(best.verdicts[i]))
		}
	}
	if c.Failure != "" || len(t.timed) == 0 {
		return c, nil
	}
	if c.Campaigns, err = t.instruments.confirm(ctx, best.table, d.seed); err != nil {
		return nil, err
	}
	for _, live := range c.Campaigns {
		if v := live.failure(); v != nil {
			c.fail(verdictClaim(*v), liveFinding(*v))
			t.learn(live.timings)
		}
	}
	return c, nil
}
