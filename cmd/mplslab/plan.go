package main

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"mplslab/cmd/mplslab/internal/plan"
	"mplslab/controlplane/planner"
	"mplslab/internal/hint"
)

var planMethods = []string{string(planner.Auto), string(planner.Genetic), string(planner.Local), string(planner.Exhaustive)}

func (a *app) planCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "plan LAB",
		Short: "Choose all paths at once, so that no one failure overloads a link",
		Long: `plan chooses a working path and a disjoint recovery path for each of the lab's LSPs,
or for each demand of a bare topology file. It sets the plan beside a lower bound and
beside CSPF, and can write it as a lab that mplslab run proves with packets.
It needs no privileges. Ctrl-C ends the search, and keeps the best plan so far.`,
		Example: `  mplslab plan plan-small
  mplslab plan plan-backbone --method genetic --seed 3
  mplslab plan germany50.txt -w planned.yaml`,
	}
	source := takeLab(cmd)
	var files labFiles
	method := cmd.Flags().String("method", string(planner.Auto), "search by `METHOD`: auto, genetic, local or exhaustive")
	completeFlag(cmd, "method", cobra.FixedCompletions(planMethods, cobra.ShellCompDirectiveNoFileComp))
	cmd.Flags().StringVarP(&files.lab, "write", "w", "", "write the plan as a lab to `FILE`, or with - to standard output")
	cmd.Flags().StringVar(&files.dir, "out", "", "write result.json and the plan as lab.yaml to `DIR`")
	cmd.Flags().BoolVar(&files.force, "force", false, "replace FILE, or the files in DIR")
	drop := cmd.Flags().Bool("drop", false, "leave out LSPs, the largest on the worst link first, until none is overloaded with no failure")
	quiet := cmd.Flags().BoolP("quiet", "q", false, "show no progress")

	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if !slices.Contains(planMethods, *method) {
			return fmt.Errorf("there is no method %q; %s", *method, hint.UseOneOf(planMethods))
		}
		if err := files.check(a.json); err != nil {
			return err
		}
		l, err := plan.Load(cmd.Context(), args[0], source.allOverrides())
		if err != nil {
			return err
		}
		opts, progress := plan.Options(l, planner.Method(*method)), newProgress(a.log)
		opts.Drop, progress.lastLine = *drop, time.Now()
		if !*quiet {
			opts.Progress = progress.showPlan
		}
		r, err := planner.Solve(cmd.Context(), &l.Graph, plan.Demands(l), opts)
		if progress.erase(); err != nil {
			return err
		}
		if r.Stop == planner.Interrupted {
			a.status = statusInterrupted
		}
		document := plan.Describe(l, opts.Method, r)
		if files.lab != toStandardOutput {
			err = show(a, document.Text(), document)
		}
		return errors.Join(err, a.savePlan(cmd.Context(), files, l, r.Plan, document))
	}
	return cmd
}

func (p *progress) showPlan(now planner.Progress) {
	const redrawEvery = 100 * time.Millisecond
	if waited := time.Since(p.lastLine); waited < redrawEvery || p.width == 0 && waited < lineEvery {
		return
	}
	text := now.Stage
	if now.Total > 0 {
		text += fmt.Sprintf(", %d of %d", now.Done, now.Total)
	}
	if now.Type != 0 {
		text += fmt.Sprintf("; the best is type %v at %.6f", now.Type, now.Cost)
	}
	if p.width > 0 {
		text = bar(barWidth*now.Done/max(now.Total, now.Done+1)) + text
	}
	p.print(text)
}
