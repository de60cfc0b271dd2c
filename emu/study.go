package emu

import (
	"context"
	"errors"
	"time"

	"mplslab/emu/internal/origin"
	"mplslab/emu/result"
	"mplslab/emu/study"
)

// StudyOptions change how [Study] runs a lab's study. The zero value writes nothing.
type StudyOptions struct {
	// Out is a directory for result.json, report.html, junit.xml and the CSV files.
	Out string
	// Overwrite lets the study replace an earlier run's files in Out.
	Overwrite bool
	// Only, Schemes and Progress are those of [study.Options]. A scheme may be given by its code, or as "all".
	Only, Schemes []string
	Progress      func(study.Progress)
	// Shard, if set, does only that part of the study, for [Merge].
	Shard *result.Shard
}

// Study runs a lab's flow-level study, or one that is made up for it. It needs no privileges.
// An inter-domain lab is for [Simulate].
//
// A failed expectation is not an error: see the result's Status. If ctx is
// cancelled, Study returns the finished replications along with the error.
// The result is nil only with an [*InputError].
func Study(ctx context.Context, l *Lab, opts StudyOptions) (*study.Result, error) {
	schemes, err := parseSchemes(opts.Schemes)
	if err != nil {
		return nil, &InputError{err}
	}
	if err := checkShard(l, opts.Shard); err != nil {
		return nil, &InputError{err}
	}
	s, err := study.New(l, study.Options{Only: opts.Only, Schemes: schemes, Progress: opts.Progress, Shard: opts.Shard})
	if err != nil {
		return nil, &InputError{err}
	}
	out, err := prepareOutput(Options{Out: opts.Out, Overwrite: opts.Overwrite})
	if err != nil {
		return nil, &InputError{err}
	}
	began := origin.Now()
	began.Started = time.Time{} // the same lab and seed give the same JSON
	r, err := s.Run(ctx)
	if r == nil {
		err = &InputError{err}
	} else {
		r.Origin, r.Source = began, l.Source()
	}
	return r, errors.Join(err, out.finishStudy(&Saved{Study: r}))
}
