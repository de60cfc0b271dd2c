package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"mplslab/cmd/mplslab/internal/coverage"
	"mplslab/emu/lab"
)

type coverageFlags struct {
	coverage.Query
	from, to string
	limit    int
	sizes    []int
	graphs   int
	quiet    bool
}

func (a *app) coverageCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "coverage LAB",
		Short: "Rank detours, and count the link faults that they get round",
		Long: `coverage gives each router's connectivity, and the detours that an ingress would try
if it knew only that its path is broken. It counts the share of single link faults
that they get round, beside random and shortest detours. It needs no privileges.

With --waxman it takes no lab, and averages over random networks.`,
		Example: `  mplslab coverage cost239
  mplslab coverage cost239 --from London --to Vienna
  mplslab coverage --waxman 20,50 --seed 7`,
	}
	source, flags, f := takeLab(cmd), cmd.Flags(), &coverageFlags{}
	flags.StringVar(&f.from, "from", "", "list the detours from `ROUTER`, in place of the LSPs'")
	flags.StringVar(&f.to, "to", "", "list the detours to `ROUTER`")
	flags.IntVar(&f.Detours, "detours", 0, "list and count up to `N` detours, in place of the lab's recovery.detours")
	flags.BoolVar(&f.Heuristic, "heuristic", false, "list detours by the estimate of connectivity")
	flags.BoolVar(&f.Unfiltered, "unfiltered", false, "also list detours by routers of the working path")
	flags.BoolVar(&f.CriteriaOnly, "criteria-only", false, "do not count the coverage of all pairs")
	flags.IntVar(&f.limit, "limit", 20, "list at most `N` routers, and as many pairs, in text")
	flags.IntSliceVar(&f.sizes, "waxman", nil, "sample Waxman networks of `n,m` routers, by mean degree")
	flags.IntVar(&f.graphs, "graphs", 50, "sample `N` networks of each size and degree")
	flags.BoolVarP(&f.quiet, "quiet", "q", false, "show no progress")

	oneLab := cmd.Args
	cmd.Args = func(cmd *cobra.Command, args []string) error {
		if !flags.Changed("waxman") {
			return oneLab(cmd, args)
		} else if len(args) > 0 {
			return fmt.Errorf("--waxman draws its own networks; leave out either it or %q", args[0])
		}
		return nil
	}
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		err := f.check(flags.Changed)
		if err == nil && len(args) == 0 {
			seed := uint64(1)
			if flags.Changed("seed") {
				seed = source.seed
			}
			err = a.coverSamples(cmd.Context(), seed, f)
		} else if err == nil {
			err = a.coverLab(source, args[0], f)
		}
		if errors.Is(err, context.Canceled) {
			a.status = statusInterrupted
		}
		return err
	}
	return cmd
}

func (f *coverageFlags) check(given func(flag string) bool) error {
	forLabs := []string{"set", "from", "to", "heuristic", "unfiltered", "criteria-only", "limit"}
	switch i := slices.IndexFunc(forLabs, given); {
	case given("waxman") && i >= 0:
		return fmt.Errorf("--%s is for a lab; leave out either it or --waxman", forLabs[i])
	case given("graphs") && !given("waxman"):
		return errors.New("--graphs is for samples; give --waxman and their sizes in place of the lab")
	case given("from") != given("to"):
		return errors.New("a pair has two routers; give both --from and --to")
	case given("from") && f.from == f.to:
		return fmt.Errorf("--from and --to are both %q; name two different routers", f.from)
	case given("detours") && (f.Detours < 1 || f.Detours > coverage.MaxDetours):
		return fmt.Errorf("--detours cannot be %d; give 1 to %d", f.Detours, coverage.MaxDetours)
	case f.limit < 0:
		return fmt.Errorf("--limit %d is negative; give 0 or more", f.limit)
	}
	return nil
}

func (a *app) coverLab(source *source, name string, f *coverageFlags) error {
	l, err := source.loadRouters(name)
	if errors.As(err, new(interdomainError)) {
		return err
	}
	if err != nil {
		// A topology file has criteria even if it could not run. A lab's mistakes stay errors.
		n, unread := lab.Survey(name, source.allOverrides()...)
		if unread != nil || n.Format == "lab file" {
			return err
		}
		l = &lab.Lab{Name: n.Name, Graph: n.Graph, Notes: append(n.Notes, fmt.Sprintf("It cannot run as a lab, and has no LSPs: %v.", err))}
	}
	if source.cmd.Flags().Changed("from") {
		f.Pair = &coverage.Ends{}
		if f.Pair.From, err = routerNamed(&l.Graph, f.from); err != nil {
			return err
		}
		if f.Pair.To, err = routerNamed(&l.Graph, f.to); err != nil {
			return err
		}
	}
	f.Detours = cmp.Or(f.Detours, l.Recovery.Detours, lab.DefaultDetours)
	progress := a.newCounter(f.quiet)
	r, err := coverage.OfLab(source.cmd.Context(), l, f.Query, progress.showCount)
	progress.erase()
	if r == nil {
		return err
	}
	return errors.Join(err, show(a, r.Text(f.limit), r))
}

func (a *app) coverSamples(ctx context.Context, seed uint64, f *coverageFlags) error {
	progress := a.newCounter(f.quiet)
	sampling := coverage.Sampling{Sizes: f.sizes, Graphs: f.graphs, Seed: seed, Detours: cmp.Or(f.Detours, lab.DefaultDetours)}
	r, err := sampling.Run(ctx, progress.showCount)
	progress.erase()
	if r == nil {
		return err
	}
	return errors.Join(err, show(a, r.Text(), r))
}

// counter shows the progress of work that is often over at once, and then says nothing.
type counter struct {
	*progress
	quiet bool
}

func (a *app) newCounter(quiet bool) counter {
	c := counter{newProgress(a.log), quiet}
	c.lastLine = time.Now()
	return c
}

func (c counter) showCount(done, total int, what string) {
	const redrawEvery = 200 * time.Millisecond
	text := fmt.Sprintf("%d of %d %s", done, total, what)
	switch since := time.Since(c.lastLine); {
	case c.quiet:
	case c.width > 0 && since >= redrawEvery:
		c.print(bar(barWidth*done/total) + text)
	case since >= lineEvery:
		c.print(text)
	}
}
