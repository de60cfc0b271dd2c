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
		Use:   "schemes",
		Short: "List the recovery schemes",
		Long: `schemes lists what an LSP's scheme, a cell of a rule table and --schemes may name.
A code, from the thesis that the rule tables come from, may stand for the name.`,
		Example: "  mplslab schemes",
		Args:    argCount(0, 0),
		RunE: func(*cobra.Command, []string) error {
			var text strings.Builder
			schemes := controlplane.Schemes()
			const row = "%-26s %-9s %s\n"
			fmt.Fprintf(&text, row, "scheme", "codes", "what it does")
			for _, s := range schemes {
				fmt.Fprintf(&text, row, s.Name, strings.Join(s.Codes, ","), s.Summary)
			}
			return show(a, text.String(), schemeList{result.Format, schemes})
		},
	}
}
