package main

import (
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"mplslab/emu"
	"mplslab/emu/report"
	"mplslab/emu/result"
)

func (a *app) mergeCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "merge DIR|FILE...",
		Short: "Join the shards of a run or a study into one result",
		Long: `merge takes every shard that run --shard or study --shard made, in any order, and works
out the summaries and expectations of the whole. If a shard is missing, doubled, unfinished
or of another lab, seed, set of options or version, it names it and writes nothing.

Exit status: 0 done; 1 an expectation failed; 2 the shards do not make a whole;
3 a host was too noisy, or the files could not be written.`,
		Example: `  mplslab study cost239 --shard 1/2 --out shards/1
  mplslab study cost239 --shard 2/2 --out shards/2
  mplslab merge shards/1 shards/2 --out results`,
		Args: func(cmd *cobra.Command, args []string) error {
			if len(args) == 0 {
				return fmt.Errorf("merge takes every shard's directory or file, and got none; try: %s shards/* --out results", cmd.CommandPath())
			}
			return nil
		},
	}
	opts := emu.MergeOptions{Warn: a.warn}
	cmd.Flags().StringVar(&opts.Out, "out", "", "write the files of the whole run or study to `DIR`")
	cmd.Flags().BoolVar(&opts.Overwrite, "force", false, "replace an earlier result's files in DIR")
	quiet := cmd.Flags().BoolP("quiet", "q", false, "do not say which files were written")

	cmd.RunE = func(_ *cobra.Command, args []string) error {
		written := watchFiles(opts.Out)
		merged, err := emu.Merge(args, opts)
		switch {
		case merged == nil:
			return err
		case merged.Run != nil:
			a.end(merged.Run.Status, err)
			if a.json && merged.Run.Status == result.Noisy {
				err = errors.Join(err, errors.New("some faults are short of valid trials"))
			}
			err = errors.Join(err, show(a, a.screen().Run(merged.Run), merged.Run))
		default:
			a.end(merged.Study.Status, err)
			err = errors.Join(err, show(a, report.Study(merged.Study), merged.Study))
		}
		if written() && !*quiet {
			a.sayWritten(opts.Out)
		}
		return err
	}
	return cmd
}

// shardValue is the flag --shard.
type shardValue struct{ shard **result.Shard }

func shardFlag(cmd *cobra.Command, shard **result.Shard) {
	cmd.Flags().Var(shardValue{shard}, "shard", "do only part `I/N` of the work, with I from 1 to N; mplslab merge joins the parts")
	_ = cmd.RegisterFlagCompletionFunc("shard", cobra.NoFileCompletions) // the flag exists
}

func (v shardValue) Type() string { return "shard" }

func (v shardValue) String() string {
	if *v.shard == nil {
		return ""
	}
	return (*v.shard).String()
}

func (v shardValue) Set(text string) error {
	before, after, _ := strings.Cut(text, "/")
	index, badIndex := strconv.Atoi(strings.TrimSpace(before))
	count, badCount := strconv.Atoi(strings.TrimSpace(after))
	if badIndex != nil || badCount != nil {
		return errors.New("give this shard's number and the number of shards, as in 2/8")
	}
	*v.shard = &result.Shard{Index: index, Count: count}
	return (*v.shard).Check()
}
