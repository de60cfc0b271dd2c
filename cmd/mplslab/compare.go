package main

import (
	"errors"
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"mplslab/emu"
	"mplslab/emu/compare"
	"mplslab/emu/report"
	"mplslab/emu/result"
)

func (a *app) compareCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "compare OLD NEW",
		Short: "Compare two saved results, and fail on a regression",
		Long: `compare takes two runs or two studies, each a directory that --out wrote or a file of JSON.
A difference is a regression if its whole confidence interval is above the threshold. So is
an LSP that is now blocked, or no longer recovers.

Exit status: 0 no regression found; 1 a regression; 2 bad input; 3 too few trials to tell,
or a result that ended early.`,
		Example: `  mplslab compare baseline results
  mplslab compare baseline results --threshold 5ms
  mplslab compare study-1 study-2 --threshold 0.5%`,
		Args: func(_ *cobra.Command, args []string) error {
			if len(args) != 2 {
				return errors.New("name two saved results, as in: mplslab compare OLD NEW")
			}
			return nil
		},
	}
	threshold := cmd.Flags().String("threshold", "",
		"ignore differences up to `SIZE`: a time for runs (default: the probes' interval, and at least 1ms), a percentage for studies (default 0.1%)")
	cmd.RunE = func(_ *cobra.Command, args []string) error {
		before, err := emu.ReadResult(args[0])
		if err != nil {
			return err
		}
		after, err := emu.ReadResult(args[1])
		if err != nil {
			return err
		}
		c, err := compareSaved(before, after, *threshold)
		if err != nil {
			return fmt.Errorf("cannot compare %s with %s: %w", report.Name(args[0]), report.Name(args[1]), err)
		}
		a.status = map[compare.Status]status{compare.Regressed: statusFailed, compare.Undecided: statusHost}[c.Status]
		return show(a, report.Comparison(c), c)
	}
	return cmd
}

func compareSaved(before, after *emu.Saved, threshold string) (*compare.Result, error) {
	size := strings.ReplaceAll(threshold, " ", "")
	switch {
	case (before.Run == nil) != (after.Run == nil):
		return nil, errors.New("one is a run and the other a study; name two of a kind")
	case before.Run != nil && size == "":
		return compare.Runs(before.Run, after.Run, nil)
	case size == "":
		return compare.Studies(before.Study, after.Study, nil)
	case before.Run != nil:
		d, err := time.ParseDuration(size)
		if err != nil || d < 0 {
			return nil, fmt.Errorf("--threshold %q: runs need a time of 0 or more with its unit, such as 2ms", threshold)
		}
		return compare.Runs(before.Run, after.Run, new(result.MillisOf(d)))
	}
	number, marked := strings.CutSuffix(size, "%")
	if points, err := strconv.ParseFloat(number, 64); err == nil && (marked || points == 0) && points >= 0 && points <= 100 {
		return compare.Studies(before.Study, after.Study, new(points/100))
	}
	return nil, fmt.Errorf("--threshold %q: studies need a percentage from 0%% to 100%%, such as 0.5%%", threshold)
}
