package main

import (
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"mplslab/controlplane"
	"mplslab/emu/result"
)

type schemeList struct {
	Format  int                       `json:"format"`
	Schemes []controlplane.SchemeInfo `json:"schemes"`
}

func (a *app) schemesCommand() *cobra.Command {
	return &cobra.Command{
		Use: "schemes", Short: "List the recovery schemes", Args: cobra.NoArgs,
		RunE: func(*cobra.Command, []string) error {
			var text strings.Builder
			schemes := controlplane.Schemes()
			for _, s := range schemes {
				fmt.Fprintf(&text, "%-26s %-9s %s\n", s.Name, strings.Join(s.Codes, ","), s.Summary)
			}
			return show(a, text.String(), schemeList{result.Format, schemes})
		},
	}
}
