package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"mplslab/cmd/mplslab/internal/tune"
	"mplslab/emu/report"
	"mplslab/internal/hint"
)

var tuneMethods = []string{string(tune.Auto), string(tune.Local), string(tune.Exhaustive)}

func (a *app) tuneCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "tune LAB",
		Short: "Search for the rule table that blocks least and meets every expectation",
		Long: `tune chooses each class's scheme, with thresholds on path length and load. Live trials
say which schemes are fast enough at each length, and the flow-level study what a table
blocks. It confirms the cheapest table on fresh requests and fresh trials, and can write
it as a lab. If no table will do, it says which expectation is out of reach, and exits with 1.

A lab that expects only blocking and disconnection needs no trials, and so no privileges.`,
		Example: `  mplslab tune cost239-tune -w tuned.yaml
  mplslab tune cost239-tune --set bfd.interval=5ms --set tune.budget=1000
  mplslab tune cost239-tune --set 'tune={schemes: [path-shared, reroute], hops: [], load: []}' --method exhaustive`,
	}
	source := takeLab(cmd)
	var files labFiles
	var opts tune.Options
	method := cmd.Flags().String("method", string(tune.Auto), "search by `METHOD`: auto, local or exhaustive")
	completeFlag(cmd, "method", cobra.FixedCompletions(tuneMethods, cobra.ShellCompDirectiveNoFileComp))
	cmd.Flags().StringVarP(&files.lab, "write", "w", "", "write the lab with the chosen table to `FILE`, or with - to standard output")
	cmd.Flags().StringVar(&files.dir, "out", "", "write result.json and the tuned lab.yaml to `DIR`")
	cmd.Flags().BoolVar(&files.force, "force", false, "replace FILE, or the files in DIR")
	realtime := realtimeFlag(cmd)
	ignoreLimitsFlag(cmd, &opts.Live.IgnoreLimits)
	quiet := cmd.Flags().BoolP("quiet", "q", false, "show no progress")

	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if !slices.Contains(tuneMethods, *method) {
			return fmt.Errorf("there is no method %q; %s", *method, hint.UseOneOf(tuneMethods))
		}
		if err := files.check(a.json); err != nil {
			return err
		}
		l, err := source.loadRouters(args[0])
		if err != nil {
			return err
		}
		progress := newProgress(a.log)
		if !*quiet {
			opts.Progress = progress.tuneStages()
		}
		opts.Method, opts.Live.NoRealtime, opts.Live.Warn = tune.Method(*method), !*realtime, a.warnOnce()
		r, err := tune.Run(cmd.Context(), l, opts)
		if progress.erase(); r == nil {
			return err
		}
		if a.status = statuses[r.Status]; files.lab != toStandardOutput {
			err = errors.Join(err, show(a, r.Text(), r))
		} else if r.Chosen == nil { // the reasons must not pass for a lab
			fmt.Fprint(a.log, r.Text())
		}
		// What an interrupted search measured is saved too.
		return errors.Join(err, a.saveTuning(context.WithoutCancel(cmd.Context()), files, r, args[0], *quiet))
	}
	return cmd
}

// warnOnce is for campaigns that all come near the same limits.
func (a *app) warnOnce() func(string) {
	said := map[string]bool{}
	return func(text string) {
		if !said[text] {
			said[text] = true
			a.warn(text)
		}
	}
}

func (p *progress) tuneStages() func(tune.Progress) {
	stage := ""
	return func(now tune.Progress) {
		if now.Stage == stage && p.width == 0 && time.Since(p.lastLine) < 5*lineEvery {
			return
		}
		text := now.Stage
		if stage = now.Stage; now.Done > 0 {
			text += fmt.Sprintf(", %d of %d", now.Done, now.Total)
		}
		if p.width > 0 {
			text = bar(barWidth*now.Done/max(now.Total, now.Done, 1)) + text
		}
		p.print(text)
	}
}

func (a *app) saveTuning(ctx context.Context, f labFiles, r *tune.Result, input string, quiet bool) error {
	inDir := filepath.Join(f.dir, labInADir)
	var paths []string
	if f.dir != "" {
		if err := writeResult(ctx, a, f, r); err != nil {
			return err
		}
		// An earlier search's lab would pass for this one's.
		if r.Chosen == nil && f.force && !sameFile(input, inDir) {
			if err := os.Remove(inDir); err != nil && !errors.Is(err, os.ErrNotExist) {
				return a.cannotWrite(inDir, err)
			}
		}
		paths = append(paths, inDir)
	}
	if f.lab == "" && f.dir == "" {
		return nil
	}
	if r.Chosen == nil {
		fmt.Fprintln(a.log, "\nNo table was confirmed, so no lab is written.")
		return nil
	}
	text, err := r.LabFile()
	if err != nil {
		return err
	}
	if f.lab == toStandardOutput {
		err = show(a, text, r)
	} else if f.lab != "" && !slices.Contains(paths, filepath.Clean(f.lab)) {
		paths = append(paths, f.lab)
	}
	for _, path := range paths {
		err = errors.Join(err, a.writeFile(ctx, path, text, f.force))
	}
	if err == nil && len(paths) > 0 && !quiet {
		fmt.Fprintf(a.log, "\nThe tuned lab is in %s.\n", report.Name(paths[len(paths)-1]))
	}
	return err
}

func sameFile(a, b string) bool {
	first, errA := os.Stat(a)
	second, errB := os.Stat(b)
	return errA == nil && errB == nil && os.SameFile(first, second)
}
