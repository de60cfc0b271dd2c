package main

import (
	"github.com/spf13/cobra"

	"mplslab/emu"
	"mplslab/emu/lab"
	"mplslab/emu/report"
	"mplslab/emu/result"
)

type checked struct {
	Format  int            `json:"format"`
	Lab     string         `json:"lab"`
	Routers int            `json:"routers"`
	Links   int            `json:"links"`
	Notes   []string       `json:"notes"`
	LSPs    []result.LSP   `json:"lsps"`
	Faults  []result.Fault `json:"faults"`

	External []result.External `json:"external,omitempty"`
	Hosts    []result.EdgeHost `json:"hosts,omitempty"`
	Commands []result.Command  `json:"commands,omitempty"`

	Interdomain *result.InterdomainSettings `json:"interdomain,omitempty"`

	Warnings []lab.RuleWarning `json:"warnings"`
}

func (a *app) checkCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "check LAB",
		Short: "Validate a lab, and show where its LSPs would go",
		Long: `check reads a lab, and shows each LSP's scheme and path without building anything.
It warns of rules that can never fire, and of a lab that is too large for this host.
It needs no privileges.`,
		Example: `  mplslab check cost239
  mplslab check my-lab.yaml --set lsps.demo.scheme=facility`,
	}
	source := takeLab(cmd)
	cmd.RunE = func(_ *cobra.Command, args []string) error {
		l, err := source.load(args[0])
		if err != nil {
			return err
		}
		r, err := emu.Check(l)
		if err != nil {
			return err
		}
		warnings, err := l.RuleWarnings()
		if err != nil {
			return err
		}
		document := checked{r.Format, r.Lab, r.Routers, r.Links, r.Notes, r.LSPs, []result.Fault{}, r.External, r.Hosts, r.Commands, nil, warnings}
		for _, t := range r.Faults {
			// An inter-domain lab has each fault once for every algorithm.
			if r.Interdomain == nil || t.Scheme == result.Baseline && t.Fault.Kind != result.NoFault {
				document.Faults = append(document.Faults, t.Fault)
			}
		}
		if r.Interdomain != nil {
			document.Interdomain = &r.Interdomain.Settings
		}
		return show(a, report.Plan(r)+report.RuleWarnings(warnings), document)
	}
	return cmd
}
