package main

import (
	"fmt"
	"time"

	"github.com/spf13/cobra"

	"mplslab/emu"
	"mplslab/emu/report"
	"mplslab/emu/result"
)

func (a *app) lsCommand() *cobra.Command {
	return &cobra.Command{
		Use:     "ls",
		Short:   "List your running labs",
		Example: "  mplslab ls",
		Args:    argCount(0, 0), ValidArgsFunction: cobra.NoFileCompletions,
		RunE: func(cmd *cobra.Command, _ []string) error {
			all, err := emu.List(cmd.Context())
			if err != nil {
				return a.blame(err)
			}
			alive := []result.Running{}
			for _, lab := range all {
				if lab.State == result.Dead {
					fmt.Fprintf(a.log, "mplslab: lab %q has died; %s may say why, and mplslab down clears it\n", lab.Name, report.Name(lab.Log))
				} else {
					alive = append(alive, lab)
				}
			}
			return show(a, report.List(alive, time.Now()), struct {
				Format int              `json:"format"`
				Labs   []result.Running `json:"labs"`
			}{result.Format, alive})
		},
	}
}
