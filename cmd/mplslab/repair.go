package main

import (
	"github.com/spf13/cobra"

	"mplslab/emu"
	"mplslab/emu/report"
	"mplslab/emu/result"
)

func (a *app) repairCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "repair NAME [link A B | link LINK | node X | srlg G]",
		Short: "Mend a running lab's faults, and measure its reversion",
		Long: `Mend one fault, or all, and print the reversion cycle of each LSP that moves.
When no fault is left the lab returns to its first state, but non-revertive LSPs
stay where they are. One more repair puts them back.`,
		Example: `  mplslab repair triangle
  mplslab repair triangle link A C`,
		ValidArgsFunction: completeRunning(standingWords),
		RunE: a.attached(func(cmd *cobra.Command, n *emu.Network, args []string) error {
			var faults []emu.Fault
			if len(args) > 0 {
				fault, err := parseFault(cmd, args)
				if err != nil {
					return err
				}
				faults = append(faults, fault)
			}
			repair, err := n.Repair(cmd.Context(), faults...)
			if err != nil {
				return a.blame(mayGoOn(err))
			}
			return show(a, report.Repair(repair), struct {
				Format int `json:"format"`
				result.Repair
			}{result.Format, repair})
		}),
	}
}

// standingWords offers only what has failed.
func standingWords(running result.Running, args []string) []string {
	var failed result.Running
	var kinds []string
	for _, f := range running.Faults {
		if kinds = append(kinds, f.Target()); f.Link != nil {
			failed.Links = append(failed.Links, result.Link{Ends: [2]string(f.Link), Name: f.Name})
		}
		failed.Nodes, failed.SRLGs = append(failed.Nodes, f.Node), append(failed.SRLGs, f.SRLG)
	}
	if len(args) == 0 {
		return kinds
	}
	return faultWords(failed, args)
}
