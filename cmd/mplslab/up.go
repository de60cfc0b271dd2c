package main

import (
	"cmp"
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"mplslab/emu"
	"mplslab/emu/report"
)

func (a *app) upCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "up LAB",
		Short: "Build a lab and leave it running",
		Long: `Build a lab, signal its LSPs and leave it running, until mplslab down.
Its faults and expectations are not run: make faults with mplslab fail.`,
		Example: `  mplslab up triangle
  mplslab up my-lab.yaml --name second --set bfd.interval=20ms`,
	}
	source := takeLab(cmd)
	opts := emu.UpOptions{Detach: true, Warn: a.warn}
	cmd.Flags().StringVar(&opts.Name, "name", "", "call the running lab `NAME` (default: the lab's own name)")
	cmd.Flags().StringVar(&opts.Out, "out", "", "keep events.jsonl, and a result.json of the faults made by hand, in `DIR`")
	cmd.Flags().BoolVar(&opts.Overwrite, "force", false, "replace an earlier run's files in DIR")
	realtime := realtimeFlag(cmd)
	ignoreLimitsFlag(cmd, &opts.IgnoreLimits)
	quiet := cmd.Flags().BoolP("quiet", "q", false, "show no progress")

	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if opts.Name == "" && cmd.Flags().Changed("name") {
			return errors.New("--name is empty; give a name, or leave the flag out")
		}
		l, err := source.load(args[0])
		if err != nil {
			return err
		}
		a.announceCommands(l)
		progress := newProgress(a.log)
		if !*quiet {
			opts.Progress = progress.show
		}
		opts.Name, opts.NoRealtime = cmp.Or(opts.Name, l.Name), !*realtime
		n, err := emu.Up(cmd.Context(), l, opts)
		if progress.erase(); err != nil {
			return a.blame(err)
		}
		if opts.Out != "" && !*quiet {
			dir := shellWord(opts.Out)
			a.lastWords = fmt.Sprintf("\nIts events and result are kept in %s. For a page: mplslab report %s --out %s\n", dir, dir, dir)
		}
		return show(a, report.Up(opts.Name, n.Setup()), struct {
			*emu.Result
			Name string `json:"name"`
		}{n.Setup(), opts.Name})
	}
	return cmd
}
