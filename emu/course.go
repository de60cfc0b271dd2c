package emu

import (
	"cmp"
	"fmt"

	"mplslab/emu/internal/campaign"
	"mplslab/emu/internal/disk"
	"mplslab/emu/internal/event"
	"mplslab/emu/internal/record"
	"mplslab/emu/result"
)

// course is what a run is to do, and what a stopped one has done of it.
type course struct {
	parts    []part
	head     disk.Head
	journal  *disk.Journal // if it is resumed
	finished *Result       // if nothing is left to resume
}

func prepare(l *Lab, opts Options, began result.Origin) (c course, err error) {
	if opts.Resume {
		if c.journal, c.finished, err = stopped(opts.Out); err != nil {
			return c, err
		}
	}
	var was *disk.Head
	if c.journal != nil {
		was = &c.journal.Head
	} else if c.finished != nil {
		was = new(headOf(c.finished))
		was.Capture = was.Capture || opts.Capture && idle(c.finished) // it had nothing to capture
	}
	if was != nil {
		if opts.Capture = opts.Capture || was.Capture; len(opts.Schemes) == 0 {
			opts.Schemes = was.Schemes
		}
		opts.Shard = cmp.Or(opts.Shard, was.Shard)
	}
	if err := checkShard(l, opts.Shard); err != nil {
		return c, err
	}
	if c.parts, err = split(l, opts.Schemes); err != nil {
		return c, err
	}
	c.head = disk.Head{Format: result.Format, Source: l.Source(), Capture: opts.Capture, Shard: opts.Shard}
	for _, p := range c.parts {
		deal(p.lab, p.result, opts.Shard)
		if c.head.Parts = append(c.head.Parts, p.result); p.scheme != "" {
			c.head.Schemes = append(c.head.Schemes, p.scheme)
		}
	}
	if c.parts[0].result.Origin = began; was != nil {
		err = checkSame(opts.Out, *was, c.head)
	}
	return c, cmp.Or(err, campaign.FindPrograms(l))
}

// withoutWork returns the result of a shard that has no lab to build.
func (c course) withoutWork() *Result {
	for _, p := range c.parts {
		p.conclude(true)
	}
	r := join(c.parts)
	r.Status, r.Source = statusOf(r, nil), c.head.Source
	return r
}

// open returns the first job, but for its lab.
func (r *runner) open(c course, dir string, started event.Instant, began result.Origin) (job campaign.Job, err error) {
	job = campaign.Job{Started: started, Dir: dir, Capture: c.head.Capture, Shard: c.head.Shard}
	for _, p := range c.parts {
		for _, t := range p.result.Faults {
			r.progress.Wanted += p.result.Wanted(t)
		}
	}
	if c.journal == nil {
		if dir != "" {
			job.Opening.Head, err = disk.Line(c.head)
		}
		return job, err
	}
	r.replay(c.parts, c.journal)
	job.Earlier = campaign.Earlier{Elapsed: elapsed(c.parts, began.Started), Resumed: &began}
	job.Started = started.Add(-job.Earlier.Elapsed)
	job.Opening = record.Opening{Continues: true, Mend: &record.Mend{Journal: c.journal.Length, Trials: r.progress.Valid + r.progress.Disturbed}}
	r.announce(fmt.Sprintf("resuming with %d of %d valid trials", r.progress.Valid, r.progress.Wanted))
	return job, nil
}

func (r *runner) announce(stage string) {
	if r.progress.Stage, r.progress.Trial = stage, nil; r.notify != nil {
		r.notify(r.progress)
	}
}
