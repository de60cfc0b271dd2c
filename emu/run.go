package emu

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"sync/atomic"
	"time"

	"mplslab/emu/internal/campaign"
	"mplslab/emu/internal/event"
	"mplslab/emu/internal/fabric"
	"mplslab/emu/internal/origin"
	"mplslab/emu/internal/record"
	"mplslab/emu/internal/remote"
	"mplslab/emu/result"
)

// Options are the choices of a run that are not the lab's. The zero value writes nothing.
type Options struct {
	// Out is a directory for result.json, report.html, trials.csv, junit.xml and events.jsonl.
	Out string
	// Capture adds a pcap file for each link, under Out.
	Capture bool
	// Overwrite lets the run replace an earlier one's files in Out.
	Overwrite bool
	// Resume keeps the trials that a stopped run of the same lab left in Out, and runs
	// those that are missing. Capture and Schemes are then that run's, unless they are set.
	Resume bool
	// NoRealtime keeps the lab at ordinary priority where SCHED_RR is allowed.
	NoRealtime bool
	// IgnoreLimits starts a lab that would be refused as too large for this host.
	IgnoreLimits bool
	// Schemes, if any, are compared: the lab runs once with each in place of its own.
	Schemes []string
	// Shard, if set, runs only that part of the trials, for [Merge]. A resumed run takes the stopped one's.
	Shard *result.Shard
	// Progress, if set, is called as the run goes, on Run's goroutine.
	Progress func(Progress)
	// Warn, if set, is told before anything is built of each limit of this
	// host that the lab passes or comes near. The result's notes say the same.
	Warn func(text string)
}

// Progress is how far a run has come.
type Progress struct {
	Stage string        // what has just begun, or empty
	Trial *result.Trial // what has just ended, or nil
	// Valid and Disturbed count the trials so far. Wanted is the valid ones of the whole run.
	Valid, Disturbed, Wanted int
	// Kept is how many of the valid ones a resumed run began with.
	Kept int
}

// Run builds a lab, runs its faults and removes it.
//
// A failed expectation or a noisy host is not an error: see the result's
// Status. If the lab is too large for the host, breaks, or ctx is cancelled,
// Run returns the finished trials along with the error. The result is nil only
// with an [*InputError].
func Run(ctx context.Context, l *Lab, opts Options) (*Result, error) {
	started, began := event.Now(), origin.Now()
	out, err := prepareOutput(opts)
	if err != nil {
		return nil, &InputError{err}
	}
	run := &runner{notify: opts.Progress}
	defer func() { out.release(run.cameUp) }()
	c, err := prepare(l, opts, began)
	if err != nil {
		return nil, &InputError{err}
	}
	if c.finished != nil {
		run.announce("the run has finished already, so this is its result")
		return c.finished, nil
	}
	if idle(c.parts[0].result) {
		run.cameUp = true
		r := c.withoutWork()
		return r, out.replace(&Saved{Run: r})
	}
	refusal := admit(c.parts, opts.IgnoreLimits, opts.Warn)
	job, err := run.open(c, out.dir, started, began)
	err = cmp.Or(err, refusal)
	for i, p := range c.parts {
		done := p.finished()
		if !done && err == nil {
			run.part = p
			job.Lab, job.Opening.Part, job.TrialsBefore = p.lab, i, run.progress.Valid+run.progress.Disturbed
			p.describe(&job.Earlier)
			err = run.drive(ctx, job, !opts.NoRealtime, out)
			done, job.Opening, job.Earlier.Resumed = err == nil, record.Opening{Continues: true}, nil
		}
		p.conclude(done)
	}
	r := join(c.parts)
	r.Status, r.Source, r.Resumed = statusOf(r, err), c.head.Source, run.resumed
	if err != nil {
		r.Error = err.Error()
	}
	if c.head.Capture {
		r.Captures = record.Captures(out.dir, &l.Graph)
	}
	if err != nil && !run.cameUp { // a run that ends before its lab is up leaves all as it was
		return r, err
	}
	return r, errors.Join(err, out.finish(r))
}

type runner struct {
	part
	notify   func(Progress)
	progress Progress
	staysUp  bool
	cameUp   bool // a lab has, and has taken over the directory
	resumed  []result.Resumption
}

// grace is how long a cancelled controller has to write out what it holds.
const grace = time.Second

func (r *runner) drive(ctx context.Context, job campaign.Job, realtime bool, out *output) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	controller, err := fabric.StartController(fabric.Manner{Realtime: realtime})
	if err != nil {
		return err
	}
	defer controller.Stop()
	_ = remote.NewConn(controller.Conn).Send(job, out.locks()...) // if the controller has died, follow says how
	return r.follow(ctx, controller)
}

// follow applies a controller's updates until it ends, or its lab is ready to stay up.
func (r *runner) follow(ctx context.Context, controller *fabric.Process) error {
	conn := controller.Conn
	defer context.AfterFunc(ctx, func() {
		_ = conn.CloseWrite()
		_ = conn.SetDeadline(time.Now().Add(grace))
	})()

	var silence atomic.Int32
	defer watch(&silence, func() { _ = conn.SetDeadline(time.Now()) })()

	for decoder := json.NewDecoder(conn); ; {
		var u campaign.Update
		lost := decoder.Decode(&u) != nil
		switch {
		case !lost && u.Ready:
			return ctx.Err()
		case !lost && !u.Ended:
			silence.Store(0)
			r.apply(u)
		case !lost && u.Error == "":
			return nil
		case ctx.Err() != nil, !u.BadInput && endsSoon(ctx):
			return ctx.Err()
		case lost && silence.Load() >= missedHeartbeats:
			return fmt.Errorf("the controller has not answered for %v; its process may have been stopped", missedHeartbeats*campaign.Heartbeat)
		case lost:
			return fmt.Errorf("the controller ended unexpectedly (%s)", controller.Stop())
		case u.BadInput:
			return remote.Refusef("%s", u.Error)
		default:
			return errors.New(u.Error)
		}
	}
}

// endsSoon is for a lab that has broken. A scheduler signals every process of a job, and the caller's turn may come last.
func endsSoon(ctx context.Context) bool {
	select {
	case <-ctx.Done():
		return true
	case <-time.After(campaign.SignalSpread):
		return false
	}
}

const missedHeartbeats = 15

// watch counts heartbeats' worth of silence. It counts ticks and not time,
// which would also pass while this process is suspended.
func watch(silence *atomic.Int32, tooLong func()) (stop func()) {
	ticker, done := time.NewTicker(campaign.Heartbeat), make(chan struct{})
	go func() {
		defer ticker.Stop()
		for {
			select {
			case <-done:
				return
			case <-ticker.C:
				if silence.Add(1) >= missedHeartbeats {
					tooLong()
				}
			}
		}
	}()
	return func() { close(done) }
}

func (r *runner) apply(u campaign.Update) {
	for i := range u.Ran {
		u.Ran[i].Scheme = r.scheme
	}
	if r.cameUp = r.cameUp || u.Setup > 0; u.Resumed != nil {
		r.resumed = append(r.resumed, *u.Resumed)
	}
	if r.result.Host != (result.Host{}) { // a later one is the resumption's
		u.Host = nil
	}
	if u.Apply(r.result); u.Setup > 0 && !r.staysUp {
		u.Stage = "running the faults"
	}
	if u.Trial != nil {
		r.result.Trials = append(r.result.Trials, *u.Trial)
		if tally := &r.result.Faults[u.Fault]; u.Trial.Status == result.Valid {
			tally.Valid++
			r.progress.Valid++
		} else {
			tally.Disturbed++
			r.progress.Disturbed++
		}
	}
	if u.Stage != "" && r.scheme != "" {
		u.Stage = r.scheme + ": " + u.Stage
	}
	if r.progress.Stage, r.progress.Trial = u.Stage, u.Trial; r.notify != nil && (u.Stage != "" || u.Trial != nil) {
		r.notify(r.progress)
	}
}

func short(r *Result) bool {
	return slices.ContainsFunc(r.Faults, func(t result.Tally) bool { return t.Valid < r.Wanted(t) })
}

func statusOf(r *Result, err error) result.Status {
	switch {
	case errors.Is(err, context.Canceled), errors.Is(err, context.DeadlineExceeded):
		return result.Interrupted
	case slices.ContainsFunc(r.Expectations, func(v result.Verdict) bool { return v.Outcome == result.NotMet }),
		slices.ContainsFunc(r.Commands, result.Command.FailsRun):
		return result.Failed
	case err != nil:
		return result.Aborted
	case short(r):
		return result.Noisy
	case r.Shard != nil:
		return result.Partial
	}
	return result.Passed
}
