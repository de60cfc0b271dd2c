package emu

import (
	"context"
	"errors"
	"fmt"
	"unicode/utf8"

	"mplslab/emu/internal/campaign"
	"mplslab/emu/internal/event"
	"mplslab/emu/internal/fabric"
	"mplslab/emu/internal/registry"
	"mplslab/emu/internal/remote"
)

// UpOptions are the choices of [Up]. With the zero value a lab has no name,
// writes nothing, and dies with the program that started it.
type UpOptions struct {
	// Name lets [Attach] and the commands find the lab. It is any text.
	Name string
	// Detach lets a named lab outlive this program, until [Down].
	Detach bool
	// Out is a directory for events.jsonl, and for a result.json of the faults made by hand.
	Out string
	// Overwrite, NoRealtime, IgnoreLimits, Progress and Warn are as in [Options].
	Overwrite, NoRealtime, IgnoreLimits bool
	Progress                            func(Progress)
	Warn                                func(text string)
}

// Up builds a lab, and returns when its LSPs carry packets. The lab's faults
// and expectations are not run. The context bounds only the start.
func Up(ctx context.Context, l *Lab, opts UpOptions) (*Network, error) {
	job := campaign.Job{Lab: l, Started: event.Now(), Stay: &campaign.Stay{Name: opts.Name, Detached: opts.Detach}}
	p := part{lab: l}
	err := p.outlineBy(campaign.NewStayingPlan)
	if err != nil {
		return nil, &InputError{err}
	}
	if err := campaign.FindPrograms(l); err != nil {
		return nil, &InputError{err}
	}
	if job.Stay.Registry, err = registryFor(opts); err != nil {
		return nil, &InputError{err}
	}
	out, err := prepareOutput(Options{Out: opts.Out, Overwrite: opts.Overwrite})
	if err != nil {
		return nil, &InputError{err}
	}
	if job.Dir = out.dir; out.dir != "" {
		job.Stay.Source = l.Source()
	}
	campaign.MarkUnawaited(l, p.result)
	n := &Network{name: opts.Name, registry: job.Stay.Registry, setup: p.result}
	if err = admit([]part{p}, opts.IgnoreLimits, opts.Warn); err == nil {
		err = n.start(ctx, job, opts, out)
	} else if l.Interdomain != nil {
		err = fmt.Errorf("%w\nup builds every AS, since any link may be failed by hand; keep fewer with interdomain.ases, or use run, which builds only those that it needs", err)
	}
	if out.release(err == nil); err != nil {
		return nil, classify(err)
	}
	return n, nil
}

func registryFor(opts UpOptions) (registry.Directory, error) {
	switch {
	case opts.Name == "" && opts.Detach:
		return "", errors.New("a lab that is to outlive its program needs a name")
	case opts.Name == "":
		return "", nil
	case !utf8.ValidString(opts.Name):
		return "", fmt.Errorf("the name %q is not UTF-8; choose another --name", opts.Name)
	}
	dir, err := registry.Find()
	if err != nil {
		return "", err
	}
	return dir, dir.Make()
}

func (n *Network) start(ctx context.Context, job campaign.Job, opts UpOptions, out *output) (err error) {
	if err := ctx.Err(); err != nil {
		return err
	}
	if n.controller, err = fabric.StartController(fabric.Manner{Realtime: !opts.NoRealtime, Detached: opts.Detach}); err != nil {
		return err
	}
	n.owner = remote.NewConn(n.controller.Conn)
	run := &runner{part: part{lab: job.Lab, result: n.setup}, notify: opts.Progress, staysUp: true}
	_ = n.owner.Send(job, out.locks()...) // if the controller has died, follow says how
	if err = run.follow(ctx, n.controller); err == nil && opts.Detach {
		err = n.owner.Send(campaign.Word{Detach: true})
	}
	if err != nil {
		_ = n.Close() // the first failure says more
		return err
	}
	if opts.Detach {
		_ = n.owner.Close()
		n.controller, n.owner = nil, nil
	}
	return nil
}
