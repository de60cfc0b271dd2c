package main

import (
	"fmt"
	"strings"

	"github.com/spf13/cobra"
)

// rootCommand returns mplslab itself, with its commands in the order of its help.
func (a *app) rootCommand() *cobra.Command {
	root := &cobra.Command{
		Use:   "mplslab",
		Short: "Measure MPLS recovery on an emulated network",
		Long: `mplslab builds a network of label switching routers, signals LSPs with RSVP-TE,
cuts links, and measures with real packets how long traffic is down and why.

Most commands take a LAB: a built-in lab, a lab file, a topology file, a generator
such as ring:8, or a saved result.

Exit status: 0 done; 1 an expectation failed; 2 bad input; 3 this host cannot
run the lab, or was too noisy; 130 interrupted.`,
		Example: `  mplslab run cost239                    # cut the links of a European backbone
  mplslab labs triangle > my-lab.yaml    # start a lab of your own`,
		SilenceErrors: true, SilenceUsage: true,
		PersistentPreRunE: func(cmd *cobra.Command, _ []string) error { return applySettings(cmd.Flags()) },
	}
	root.PersistentFlags().BoolVar(&a.json, "json", false, "print one JSON document")
	root.SetFlagErrorFunc(flagError)
	root.SetUsageTemplate(strings.ReplaceAll(root.UsageTemplate(), ".FlagUsages ", ".FlagUsagesWrapped 100 "))

	group := func(title string, commands ...*cobra.Command) {
		root.AddGroup(&cobra.Group{ID: title, Title: title + ":"})
		for _, cmd := range commands {
			cmd.GroupID = title
			root.AddCommand(cmd)
		}
	}
	group("Measure recovery", a.runCommand(), a.doctorCommand())
	group("Write a lab", a.labsCommand(), a.topoCommand(), a.checkCommand(), a.explainCommand(), a.schemesCommand(), a.schemaCommand())
	group("Break a lab by hand", a.upCommand(), a.failCommand(), a.repairCommand(), a.downCommand(), a.lsCommand())
	group("Look into a running lab", a.showCommand(), a.pingCommand(), a.traceCommand(), a.execCommand(), a.captureCommand())
	group("Choose schemes and paths", a.studyCommand(), a.tuneCommand(), a.planCommand(), a.coverageCommand(), a.pairsCommand())
	group("Use saved results", a.reportCommand(), a.compareCommand(), a.mergeCommand(), a.decodeCommand())
	a.addVersion(root)
	root.AddCommand(a.manCommand())
	root.InitDefaultHelpCmd()
	help, _, _ := root.Find([]string{"help"})
	help.Args = func(_ *cobra.Command, args []string) error { // Cobra's would print the whole usage, and succeed
		_, _, err := root.Find(args)
		return err
	}
	return root
}

func init() { cobra.EnableCommandSorting = false }

func flagError(cmd *cobra.Command, err error) error {
	if strings.HasPrefix(err.Error(), "unknown shorthand flag") {
		return fmt.Errorf("%w; put -- before a name that starts with a dash, or see %s --help", err, cmd.CommandPath())
	}
	return fmt.Errorf("%w; see %s --help", err, cmd.CommandPath())
}

// argCount accepts from least to most arguments. Cobra's own checks give no cure, and call a stray word an unknown command.
func argCount(least, most int) cobra.PositionalArgs {
	return func(cmd *cobra.Command, args []string) error {
		switch {
		case len(args) < least:
			return fmt.Errorf("%s lacks an argument; use: mplslab %s", cmd.Name(), cmd.Use)
		case len(args) > most:
			return fmt.Errorf("%s has no use for %q; use: mplslab %s", cmd.Name(), args[most], cmd.Use)
		}
		return nil
	}
}
