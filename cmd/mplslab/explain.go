package main

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"mplslab/controlplane"
	"mplslab/controlplane/rules"
	"mplslab/controlplane/topology"
	"mplslab/emu"
	"mplslab/emu/report"
	"mplslab/emu/result"
)

func (a *app) explainCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "explain LAB (--lsp NAME | --class NAME)",
		Short: "Show how the rule tables choose a scheme",
		Long: `explain follows one of the lab's LSPs through the rule tables, and shows which rows
fire and the scheme that they choose. With --class it follows an imagined request,
whose variables you state with --given. It needs no privileges.`,
		Example: `  mplslab explain cost239 --class AF --given hops=3 --given load=0.2
  mplslab explain rules-example --class AF21 --given path.links=0,0.008,0,0 --given mean_hops=2
  mplslab explain triangle --lsp demo`,
	}
	source := takeLab(cmd)
	class := cmd.Flags().String("class", "", "explain a request of class `NAME`")
	given := cmd.Flags().StringArray("given", nil, "give a variable of the rules, as `name=value` (repeatable)")
	lsp := cmd.Flags().String("lsp", "", "explain the lab's LSP `NAME`")

	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		l, err := source.loadRouters(args[0])
		if err != nil {
			return err
		}
		x := result.Explanation{Format: result.Format}
		switch flags := cmd.Flags(); {
		case flags.Changed("lsp") && (flags.Changed("class") || flags.Changed("given")):
			err = errors.New("an LSP has its own class and variables; use --lsp alone, or --class with --given")
		case flags.Changed("lsp"):
			x, err = explainLSP(l, *lsp)
		default:
			x.Decision, err = explainClass(l, *class, *given)
		}
		if err != nil {
			return err
		}
		x.Steps, x.Added = append([]rules.Step{}, x.Steps...), append([]rules.Addition{}, x.Added...)
		return show(a, report.Explanation(x), x)
	}
	return cmd
}

func explainClass(l *emu.Lab, name string, given []string) (rules.Decision, error) {
	class := controlplane.Class{Guaranteed: true}
	names := make([]string, len(l.Classes))
	for i, c := range l.Classes {
		names[i] = c.Name
	}
	switch i := slices.Index(names, name); {
	case i >= 0:
		class = l.Classes[i]
	case name != "":
		return rules.Decision{}, fmt.Errorf("the lab has no class %q; %s", name, choices(names))
	case len(names) > 0:
		return rules.Decision{}, fmt.Errorf("say what to explain, with --lsp or --class; %s", choices(names))
	}
	var facts rules.Facts
	for _, g := range append([]string{fmt.Sprint("guaranteed=", class.Guaranteed)}, given...) {
		variable, value, ok := strings.Cut(g, "=")
		if !ok {
			return rules.Decision{}, fmt.Errorf("--given %q has no value; write it as in --given hops=3", g)
		}
		if err := facts.Set(variable, value); err != nil {
			return rules.Decision{}, fmt.Errorf("--given %q: %w", g, err)
		}
	}
	for _, router := range facts.Routers() {
		if !slices.ContainsFunc(l.Graph.Nodes, func(n topology.Node) bool { return n.Name == router }) {
			return rules.Decision{}, fmt.Errorf("--given names the router %q, which the lab does not have", router)
		}
	}
	set, err := rules.Compile(l.Rules)
	if err != nil {
		return rules.Decision{}, err
	}
	d, err := set.Decide(class.Name, facts)
	if err != nil {
		return d, fmt.Errorf("%w; set variables with --given name=value", err)
	}
	return d, nil
}

func explainLSP(l *emu.Lab, name string) (result.Explanation, error) {
	names := make([]string, len(l.LSPs))
	for i, r := range l.LSPs {
		names[i] = r.Name
	}
	index := slices.Index(names, name)
	if index < 0 {
		return result.Explanation{}, fmt.Errorf("the lab has no LSP %q; %s", name, choices(names))
	}
	return emu.Explain(l, index)
}

func choices(names []string) string {
	const most = 10
	if len(names) == 0 {
		return "it has none"
	}
	var shown []string
	for _, name := range names[:min(len(names), most)] {
		shown = append(shown, report.Name(name))
	}
	if len(names) > most {
		shown = append(shown, "and others that check lists")
	}
	return "it has " + strings.Join(shown, ", ")
}
