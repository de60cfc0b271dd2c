package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"mplslab/cmd/mplslab/internal/topo"
	"mplslab/emu/lab"
	"mplslab/emu/report"
	"mplslab/emu/result"
	"mplslab/internal/hint"
)

var (
	conversions           = []string{"lab", "graphml", "dot"}
	conversionByExtension = map[string]string{".yaml": "lab", ".yml": "lab", ".graphml": "graphml", ".dot": "dot", ".gv": "dot"}
)

type topoFlags struct {
	to, file, routesTo string
	force              bool
}

// converted has either the text, or the name of the file that it is in.
type converted struct {
	Format int      `json:"format"`
	To     string   `json:"to"`
	Text   string   `json:"text,omitempty"`
	File   string   `json:"file,omitempty"`
	Notes  []string `json:"notes"`
}

func (a *app) topoCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "topo LAB",
		Short: "Summarise a topology, or convert it to a lab, GraphML or DOT",
		Long: `topo says what a network holds, what had to be assumed in reading it, and which
links and routers no scheme can protect. With --to or -w it converts the network.
It reads GraphML, GML, SNDlib, node-link JSON, Repetita, containerlab, CAIDA's AS
relationships and lists of links, and needs no privileges.`,
		Example: `  mplslab topo Geant2012.graphml
  mplslab topo Geant2012.graphml --to lab -w my-lab.yaml
  mplslab topo 19980101.as-rel.txt.bz2 --routes-to 701
  mplslab topo waxman:50 --seed 7 --to dot | dot -Tsvg > waxman.svg`,
	}
	source := takeLab(cmd)
	var flags topoFlags
	cmd.Flags().StringVar(&flags.to, "to", "", "convert to a `FORMAT`: lab, graphml or dot")
	cmd.Flags().StringVarP(&flags.file, "write", "w", "-", "write the conversion to `FILE`, or with - to standard output")
	cmd.Flags().BoolVar(&flags.force, "force", false, "replace FILE")
	cmd.Flags().StringVar(&flags.routesTo, "routes-to", "", "list the policy routes toward an `AS`, and the time that they took")
	completeFlag(cmd, "to", cobra.FixedCompletions(conversions, cobra.ShellCompDirectiveNoFileComp))
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		flags.to = cmp.Or(strings.ToLower(flags.to), conversionByExtension[strings.ToLower(filepath.Ext(flags.file))])
		if flags.to == "" && cmd.Flags().Changed("write") {
			return fmt.Errorf("%q does not say what to convert to; add --to lab, --to graphml or --to dot", flags.file)
		} else if flags.to != "" && !slices.Contains(conversions, flags.to) {
			return fmt.Errorf("cannot convert to %q; %s", flags.to, hint.UseOneOf(conversions))
		}
		if flags.to != "" && cmd.Flags().Changed("routes-to") {
			return errors.New("--routes-to lists routes, and converts nothing; leave out --to and -w, and redirect its output to keep it")
		}
		n, err := lab.Survey(args[0], source.allOverrides()...)
		if err != nil {
			return err
		}
		if flags.to != "" {
			return a.convert(cmd.Context(), n, flags)
		}
		if cmd.Flags().Changed("routes-to") {
			routes, err := topo.RoutesTo(n, flags.routesTo)
			if err != nil {
				return err
			}
			return show(a, report.ASRoutes(routes), routes)
		}
		summary := topo.Summary(n)
		if n.Graph.Interdomain() {
			if summary.Interdomain, err = topo.ASMap(cmd.Context(), &n.Graph); err != nil {
				return err
			}
		}
		return show(a, report.Topology(summary, args[0], source.allOverrides()), summary)
	}
	return cmd
}

func (a *app) convert(ctx context.Context, n *lab.Network, flags topoFlags) (err error) {
	c := converted{Format: result.Format, To: flags.to, Notes: append([]string{}, n.Notes...)}
	switch flags.to {
	case "lab":
		c.Text, err = n.LabFile()
	case "graphml":
		c.Text, err = topo.GraphML(n.Name, &n.Graph)
		c.Notes = append(c.Notes, topo.NotInGraphML(n)...)
	default:
		c.Text = topo.DOT(n.Name, &n.Graph)
	}
	if err != nil {
		return err
	}
	if flags.file != "-" {
		file, err := createOutput(ctx, flags.file, flags.force)
		if err != nil {
			return err
		}
		_, err = io.WriteString(file, c.Text)
		if err = cmp.Or(err, file.Close()); err != nil {
			a.status = statusHost
			return fmt.Errorf("cannot write %q: %w", flags.file, err)
		}
		c.Text, c.File = "", flags.file
	}
	for _, note := range c.Notes {
		fmt.Fprintln(a.log, "Note:", note)
	}
	return show(a, c.Text, c)
}
