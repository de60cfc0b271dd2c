package main

import (
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"mplslab/emu"
	"mplslab/emu/report"
	"mplslab/emu/result"
)

func (a *app) downCommand() *cobra.Command {
	return &cobra.Command{
		Use:     "down NAME...",
		Short:   "Remove a running lab, and every program in it",
		Example: "  mplslab down triangle",
		ValidArgsFunction: func(cmd *cobra.Command, _ []string, typed string) ([]string, cobra.ShellCompDirective) {
			return offer(labNames(cmd.Context(), true), typed)
		},
		RunE: func(cmd *cobra.Command, names []string) (err error) {
			if len(names) == 0 {
				return errNoName(cmd)
			}
			text, removed := "", []string{}
			for _, name := range names {
				if failed := emu.Down(cmd.Context(), name); failed != nil {
					err = errors.Join(err, a.blame(failed))
					continue
				}
				text, removed = text+fmt.Sprintf("%s is down.\n", report.Name(name)), append(removed, name)
			}
			if len(removed) == 0 {
				return err
			}
			return errors.Join(err, show(a, text, struct {
				Format int      `json:"format"`
				Down   []string `json:"down"`
			}{result.Format, removed}))
		},
	}
}
