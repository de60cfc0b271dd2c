package main

import (
	"fmt"

	"github.com/spf13/cobra"

	"mplslab/cmd/mplslab/internal/topo"
	"mplslab/emu/lab"
	"mplslab/emu/report"
)

func (a *app) topoCommand() *cobra.Command {
	cmd := &cobra.Command{Use: "topo LAB", Short: "Summarise a topology, with its bridges and cut nodes"}
	source := takeLab(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		n, err := lab.Survey(args[0], source.allOverrides()...)
		if err != nil {
			return err
		}
		for _, o := range source.overrides {
			args = append(args, "--set="+o)
		}
		if cmd.Flags().Changed("seed") {
			args = append(args, fmt.Sprint("--seed=", source.seed))
		}
		summary := topo.Summary(n)
		return show(a, report.Topology(summary, args), summary)
	}
	return cmd
}
