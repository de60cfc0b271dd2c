package main

import (
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"mplslab/emu"
	"mplslab/emu/report"
)

func (a *app) reportCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "report DIR|FILE",
		Short: "Print a saved result, or write its report.html again",
		Long: `report reads what run, up or study wrote with --out, or printed with --json.
It also reads the journal of a run that was killed, or is still going.
Its exit status does not depend on whether the result's expectations were met.`,
		Example: `  mplslab report results
  mplslab run cost239 --json > r.json && mplslab report r.json --out pages
  mplslab report results --out results --force`,
		Args: func(cmd *cobra.Command, args []string) error {
			if len(args) != 1 {
				return fmt.Errorf("report takes one result, and got %d; try: mplslab run cost239 --out results && %s results", len(args), cmd.CommandPath())
			}
			return nil
		},
	}
	out := cmd.Flags().String("out", "", "write report.html, the CSV and junit.xml to `DIR`")
	force := cmd.Flags().Bool("force", false, "replace those files if DIR has them")
	quiet := cmd.Flags().BoolP("quiet", "q", false, "do not say which files were written")

	cmd.RunE = func(_ *cobra.Command, args []string) error {
		saved, err := emu.ReadResult(args[0])
		if err != nil {
			return err
		}
		var paths []string
		if *out != "" {
			if paths, err = saved.WriteReports(*out, *force); errors.As(err, new(*emu.InputError)) {
				return err
			} else if err != nil {
				a.status = statusHost
			}
		}
		if saved.Run != nil {
			err = errors.Join(err, show(a, a.screen().Run(saved.Run), saved.Run))
		} else {
			err = errors.Join(err, show(a, report.Study(saved.Study), saved.Study))
		}
		if paths != nil && !*quiet {
			a.sayWritten(*out)
		}
		return err
	}
	return cmd
}
