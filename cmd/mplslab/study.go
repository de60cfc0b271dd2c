package main

import (
	"errors"
	"fmt"
	"time"

	"github.com/spf13/cobra"

	"mplslab/emu"
	"mplslab/emu/report"
	"mplslab/emu/study"
)

func (a *app) studyCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "study LAB",
		Short: "Simulate random requests and faults, and report blocking, disconnection and bandwidth",
		Long: `study offers random requests and faults to the controller of live labs, on a simulated
clock with no routers and no packets. It needs no privileges. A lab that has no
study section gets traffic that suits its network, and the result says which.`,
		Example: `  mplslab study cost239
  mplslab study cost239 --schemes path,one-to-one,one-to-one-shared --set study.load=[2,3]
  mplslab study jorge-one-scheme --only PG3,PL1 --out results`,
	}
	source := takeLab(cmd)
	var opts emu.StudyOptions
	cmd.Flags().StringVar(&opts.Out, "out", "", "write result.json, report.html, junit.xml and CSV files to `DIR`")
	cmd.Flags().BoolVar(&opts.Overwrite, "force", false, "replace an earlier run's files in DIR")
	cmd.Flags().StringSliceVar(&opts.Only, "only", nil, "run only the rule sets `a,b,c`")
	cmd.Flags().StringSliceVar(&opts.Schemes, "schemes", nil,
		"compare schemes: give each of `a,b,c`, or all, to every class but those that the rules give only unreserved ones")
	completeFlag(cmd, "schemes", completeSchemes)
	quiet := cmd.Flags().BoolP("quiet", "q", false, "show no progress")

	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		l, err := source.load(args[0])
		if err != nil {
			return err
		}
		progress := newProgress(a.log)
		progress.began, progress.lastLine = time.Now(), time.Now()
		if !*quiet {
			opts.Progress = progress.showStudy
		}
		written := watchFiles(opts.Out)
		r, err := emu.Study(cmd.Context(), l, opts)
		progress.erase()
		if r == nil {
			return err
		}
		if a.status = statuses[r.Status]; err != nil && a.status == statusOK { // it could not be saved
			a.status = statusHost
		}
		text := ""
		if r.Measured() {
			text = report.Study(r)
		}
		if err = errors.Join(err, show(a, text, r)); written() && !*quiet {
			a.sayWritten(opts.Out)
		}
		return err
	}
	return cmd
}

func (p *progress) showStudy(now study.Progress) {
	text := fmt.Sprintf("%d of %d requests", now.Done, now.Total)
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
