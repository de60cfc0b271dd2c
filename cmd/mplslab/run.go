package main

import (
	"errors"
	"fmt"
	"os"

	"github.com/spf13/cobra"

	"mplslab/emu"
	"mplslab/emu/report"
	"mplslab/emu/result"
)

var statuses = map[result.Status]status{
	result.Passed: statusOK, result.Partial: statusOK, result.Failed: statusFailed, result.Noisy: statusHost,
	result.Aborted: statusHost, result.Interrupted: statusInterrupted,
}

// end sets the exit status by a result's.
func (a *app) end(s result.Status, err error) {
	if a.status = statuses[s]; err != nil && a.status == statusOK { // it could not be saved
		a.status = statusHost
	}
}

func (a *app) runCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "run LAB",
		Short: "Build a lab, make its faults, and measure each recovery",
		Long: `run builds the lab's routers, signals its LSPs, and makes and repairs each of its
faults several times. It prints how long traffic was down and where the time went,
and removes the lab. It writes no file without --out.

LAB is a built-in lab (mplslab labs lists them), a lab file, a topology file,
a generator such as ring:8, or a saved result.

Exit status: 0 done; 1 an expectation failed; 2 bad input; 3 this host cannot
run the lab, or was too noisy; 130 interrupted.`,
		Example: `  mplslab run cost239
  mplslab run cost239 --set bfd.interval=20ms --set repeat=10
  mplslab run ladder --schemes all
  mplslab run my-lab.yaml --out results --pcap
  mplslab run my-lab.yaml --out results --resume
  mplslab run results/result.json --set bfd.interval=5ms`,
	}
	source := takeLab(cmd)
	var opts emu.Options
	cmd.Flags().StringVar(&opts.Out, "out", "", "write result.json, report.html, trials.csv, junit.xml and events.jsonl to `DIR`")
	cmd.Flags().BoolVar(&opts.Capture, "pcap", false, "also write a capture of each link to DIR/pcap")
	cmd.Flags().BoolVar(&opts.Overwrite, "force", false, "replace an earlier run's files in DIR")
	cmd.Flags().BoolVar(&opts.Resume, "resume", false, "keep the trials of a run that was stopped in DIR, and run the rest")
	cmd.Flags().StringSliceVar(&opts.Schemes, "schemes", nil, "compare schemes: run the lab with each of `a,b,c`, or all, on every LSP")
	completeFlag(cmd, "schemes", completeSchemes)
	shardFlag(cmd, &opts.Shard)
	realtime := realtimeFlag(cmd)
	ignoreLimitsFlag(cmd, &opts.IgnoreLimits)
	quiet := cmd.Flags().BoolP("quiet", "q", false, "show no progress")

	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		l, err := source.load(args[0])
		if err != nil {
			return err
		}
		if info, err := os.Stat(args[0]); opts.Resume && opts.Out == "" && err == nil && info.IsDir() {
			opts.Out = args[0]
		}
		a.announceCommands(l)
		progress := newProgress(a.log)
		if !*quiet {
			opts.Progress = progress.show
		}
		opts.NoRealtime, opts.Warn = !*realtime, a.warn
		written := watchFiles(opts.Out)
		r, err := emu.Run(cmd.Context(), l, opts)
		progress.erase()
		if r == nil {
			return err
		}
		a.end(r.Status, err)
		text := ""
		if r.Setup > 0 || r.Status == result.Partial {
			text = a.screen().Run(r)
		}
		if a.json && r.Status == result.Noisy {
			err = errors.Join(err, errors.New("host too noisy: some faults are short of valid trials"))
		}
		err = errors.Join(err, show(a, text, r))
		if written() && !*quiet {
			a.sayWritten(opts.Out)
		}
		if r.Setup > 0 && resumable(opts.Out) {
			a.lastWords = "The finished trials are kept. To go on from them:\n  " + resumeCommand(cmd, args[0]) + "\n"
		}
		return err
	}
	return cmd
}

// announceCommands shows what a lab is about to run, however quiet the rest is.
func (a *app) announceCommands(l *emu.Lab) {
	if len(l.Commands) == 0 {
		return
	}
	if r, err := emu.Check(l); err == nil { // or else the run gives the error
		fmt.Fprint(a.log, report.Commands(r))
	}
}

// warn is heard however quiet the rest is.
func (a *app) warn(text string) { fmt.Fprintln(a.log, "Warning:", text) }

func ignoreLimitsFlag(cmd *cobra.Command, value *bool) {
	cmd.Flags().BoolVar(value, "ignore-limits", false, "start a lab that is too large for this host, which may starve its other work")
}

func realtimeFlag(cmd *cobra.Command) *bool {
	return cmd.Flags().Bool("realtime", true, "run the lab under SCHED_RR, if the host allows")
}
