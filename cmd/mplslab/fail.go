package main

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"mplslab/emu"
	"mplslab/emu/lab"
	"mplslab/emu/report"
	"mplslab/emu/result"
)

var targets = []string{string(lab.Link), string(lab.Node), string(lab.SRLG)}

func (a *app) failCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "fail NAME (link A B | link LINK | node X | srlg G)",
		Short: "Break a running lab, and measure its recovery",
		Long: `Break a link, a router or a shared risk link group, under probes, and print the
recovery cycle of each LSP that it meets. The fault stands until mplslab repair.`,
		Example: `  mplslab fail triangle link A C --kind carrier
  mplslab fail triangle node B --kind freeze`,
		ValidArgsFunction: completeRunning(faultWords),
	}
	kind := cmd.Flags().String("kind", "", "`KIND` of fault: silent (default), carrier or one-way; for a node, crash (default) or freeze")
	completeFlag(cmd, "kind", completeKinds)
	cmd.RunE = a.attached(func(cmd *cobra.Command, n *emu.Network, args []string) error {
		fault, err := parseFault(cmd, args)
		if err != nil {
			return err
		}
		fault.Kind = lab.FaultKind(*kind)
		trial, err := n.Fail(cmd.Context(), fault)
		if err != nil {
			return a.blame(mayGoOn(err))
		}
		return show(a, report.Failure(trial), struct {
			Format int `json:"format"`
			result.Trial
		}{result.Format, trial})
	})
	return cmd
}

func mayGoOn(err error) error {
	if errors.Is(err, context.Canceled) {
		return fmt.Errorf("%w; the lab finishes what it had begun, and mplslab ls shows its faults", err)
	}
	return err
}

func parseFault(cmd *cobra.Command, args []string) (emu.Fault, error) {
	if len(args) == 2 || len(args) == 3 && args[0] == string(lab.Link) {
		switch lab.Target(args[0]) {
		case lab.Link:
			return emu.Fault{Link: args[1:]}, nil
		case lab.Node:
			return emu.Fault{Node: args[1]}, nil
		case lab.SRLG:
			return emu.Fault{SRLG: args[1]}, nil
		}
	}
	if len(args) == 0 {
		return emu.Fault{}, fmt.Errorf("%s needs a link, a node or an SRLG; use: mplslab %s", cmd.Name(), cmd.Use)
	}
	return emu.Fault{}, fmt.Errorf("%q does not name a fault; use: mplslab %s", strings.Join(args, " "), cmd.Use)
}

func faultWords(running result.Running, args []string) []string {
	switch {
	case len(args) == 0:
		return targets
	case args[0] == string(lab.Link):
		return linkWords(running, args[1:])
	case len(args) == 1 && args[0] == string(lab.Node):
		return running.Nodes
	case len(args) == 1 && args[0] == string(lab.SRLG):
		return running.SRLGs
	}
	return nil
}

func completeKinds(_ *cobra.Command, args []string, typed string) ([]string, cobra.ShellCompDirective) {
	var words []string
	for _, target := range targets {
		if len(args) < 2 || !slices.Contains(targets, args[1]) || args[1] == target {
			for _, kind := range lab.Target(target).Kinds() {
				words = append(words, string(kind))
			}
		}
	}
	return offer(words, typed)
}
