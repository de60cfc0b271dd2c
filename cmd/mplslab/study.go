package main

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/spf13/cobra"

	"mplslab/emu"
	"mplslab/emu/report"
	"mplslab/emu/result"
	"mplslab/emu/study"
)

func (a *app) studyCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "study LAB",
		Short: "Simulate many requests and faults, to see what each scheme costs",
		Long: `study offers random requests and faults to the controller of live labs, on a simulated
clock with no routers and no packets. It needs no privileges. A lab that has no
study section gets traffic that suits its network, and the result says which.

An inter-domain lab is studied packet by packet instead: the routers of run, on a
simulated clock, take each scenario with no traffic engineering and with each algorithm.`,
		Example: `  mplslab study cost239
  mplslab study cost239 --schemes path,one-to-one,one-to-one-shared --set 'study.load=[2,3]'
  mplslab study jorge-one-scheme --only PG3,PL1 --out results
  mplslab study interdomain-rebalance
  mplslab study 20110101.as-rel.txt --set interdomain.scenarios.count=20`,
	}
	source := takeLab(cmd)
	var opts emu.StudyOptions
	cmd.Flags().StringVar(&opts.Out, "out", "", "write result.json, report.html, junit.xml and CSV files to `DIR`")
	cmd.Flags().BoolVar(&opts.Overwrite, "force", false, "replace an earlier run's files in DIR")
	cmd.Flags().StringSliceVar(&opts.Only, "only", nil, "run only the rule sets `a,b,c`")
	cmd.Flags().StringSliceVar(&opts.Schemes, "schemes", nil,
		"compare schemes: give each of `a,b,c`, or all, to every class but those that the rules give only unreserved ones")
	completeFlag(cmd, "schemes", completeSchemes)
	shardFlag(cmd, &opts.Shard)
	quiet := cmd.Flags().BoolP("quiet", "q", false, "show no progress")

	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		l, err := source.load(args[0])
		if err != nil {
			return err
		}
		progress := newProgress(a.log)
		progress.began, progress.lastLine = time.Now(), time.Now()
		run, unit := a.studyRequests, "requests"
		if l.Interdomain != nil {
			run, unit = a.studyDomains, "simulated trials"
		}
		if !*quiet {
			opts.Progress = func(now study.Progress) { progress.showStudy(now, unit) }
		}
		written := watchFiles(opts.Out)
		err = run(cmd.Context(), l, opts, progress)
		if written() && !*quiet {
			a.sayWritten(opts.Out)
		}
		return err
	}
	return cmd
}

func (a *app) studyRequests(ctx context.Context, l *emu.Lab, opts emu.StudyOptions, p *progress) error {
	r, err := emu.Study(ctx, l, opts)
	if p.erase(); r == nil {
		return err
	}
	text := ""
	if a.end(r.Status, err); r.Measured() || r.Status == result.Partial {
		text = report.Study(r)
	}
	return errors.Join(err, show(a, text, r))
}

func (a *app) studyDomains(ctx context.Context, l *emu.Lab, opts emu.StudyOptions, p *progress) error {
	r, err := emu.Simulate(ctx, l, opts)
	if p.erase(); r == nil {
		return err
	}
	text := ""
	if a.end(r.Status, err); len(r.Trials) > 0 || r.Status == result.Partial {
		text = a.screen().Run(r)
	}
	return errors.Join(err, show(a, text, r))
}

func (p *progress) showStudy(now study.Progress, unit string) {
	text := fmt.Sprintf("%d of %d %s", now.Done, now.Total, unit)
	share := float64(now.Done) / float64(now.Total)
	if now.Done > 0 {
		left := min(float64(time.Since(p.began))*(1-share)/share, 1e18)
		text += fmt.Sprintf(", %v left", time.Duration(left).Truncate(time.Second)+time.Second)
	}
	if p.width > 0 {
		p.print(bar(int(barWidth*share)) + text)
	} else if time.Since(p.lastLine) >= 5*lineEvery {
		p.print(text)
	}
}
