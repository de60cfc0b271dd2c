package main

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"mplslab/controlplane"
	"mplslab/controlplane/topology"
	"mplslab/emu/report"
	"mplslab/emu/result"
)

type pairList struct {
	Format   int        `json:"format"`
	Cost     *float64   `json:"cost"`        // null if no pair was found
	Lower    *float64   `json:"lower_bound"` // null if there is none
	Proven   bool       `json:"proven"`
	Complete bool       `json:"complete"`
	Found    int        `json:"found"`
	Pairs    []pathPair `json:"pairs"` // the first of those found
	Notes    []string   `json:"notes"`
}

type pathPair struct {
	Working    []string `json:"working"`
	WorkingVia []string `json:"working_via,omitempty"` // the names of its links that have a parallel one
	Backup     []string `json:"backup"`
	BackupVia  []string `json:"backup_via,omitempty"`
}

func (a *app) pairsCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "pairs LAB --from A --to B",
		Short: "List the cheapest pairs of disjoint paths between two routers",
		Example: `  mplslab pairs cost239 --from London --to Vienna
  mplslab pairs cost239 --from London --to Vienna --disjoint node --working-cost delay --backup-cost hops`,
	}
	source, flags := takeLab(cmd), cmd.Flags()
	var q controlplane.PairQuery
	from := flags.String("from", "", "start at `ROUTER`")
	to := flags.String("to", "", "end at `ROUTER`")
	flags.StringVar((*string)(&q.Disjoint), "disjoint", "link", "the paths share no `KIND`: link, node or arc (one direction of a link)")
	flags.BoolVar(&q.SRLGs, "srlg", false, "the paths share no SRLG either")
	flags.StringVar((*string)(&q.Working), "working-cost", "metric", "the working path's `COST`: metric, hops or delay (in ms)")
	flags.StringVar((*string)(&q.Backup), "backup-cost", "metric", "the backup's `COST`: metric, hops or delay (in ms)")
	flags.IntVar(&q.Budget, "budget", 10_000, "give up after ranking `N` paths")
	limit := flags.Int("limit", 20, "list at most `N` pairs")

	cmd.RunE = func(_ *cobra.Command, args []string) error {
		if !flags.Changed("from") || !flags.Changed("to") {
			return errors.New("name the two routers, with --from and --to")
		}
		if *limit < 0 {
			return fmt.Errorf("--limit %d is negative; give 0 or more", *limit)
		}
		l, err := source.loadRouters(args[0])
		if err != nil {
			return err
		}
		if q.From, err = routerNamed(&l.Graph, *from); err != nil {
			return err
		}
		if q.To, err = routerNamed(&l.Graph, *to); err != nil {
			return err
		}
		set, err := controlplane.Pairs(&l.Graph, q)
		if err != nil {
			return err
		}
		list := listPairs(&l.Graph, set, *limit)
		list.Notes = pairNotes(&l.Graph, q, list.Found > 0)
		return show(a, list.text(), list)
	}
	return cmd
}

func routerNamed(g *topology.Graph, name string) (topology.NodeID, error) {
	const most = 12
	var names []string
	for i, n := range g.Nodes {
		if n.Name == name {
			return topology.NodeID(i), nil
		}
		if i < most {
			names = append(names, report.Name(n.Name))
		}
	}
	if len(g.Nodes) > most {
		names = append(names, fmt.Sprintf("and %d more", len(g.Nodes)-most))
	}
	return 0, fmt.Errorf("the lab has no router %q; it has %s", name, strings.Join(names, ", "))
}

func listPairs(g *topology.Graph, set controlplane.PairSet, limit int) pairList {
	list := pairList{Format: result.Format, Proven: set.Proven, Complete: set.Complete, Found: len(set.Pairs), Pairs: []pathPair{}}
	if list.Found > 0 {
		list.Cost = &set.Cost
	}
	if list.Found > 0 || !set.Proven {
		list.Lower = &set.Lower
	}
	outgoing := g.Outgoing()
	via := func(p topology.Path) (names []string) {
		for _, a := range p {
			if slices.ContainsFunc(outgoing[g.From(a)], func(b topology.Arc) bool { return b != a && g.To(b) == g.To(a) }) {
				name := g.Links[a.Link()].Name
				if name == "" {
					name = fmt.Sprintf("link %d", a.Link()+1)
				}
				names = append(names, name)
			}
		}
		return names
	}
	for _, p := range set.Pairs[:min(limit, list.Found)] {
		list.Pairs = append(list.Pairs, pathPair{g.Names(p[0]), via(p[0]), g.Names(p[1]), via(p[1])})
	}
	return list
}

// pairNotes warns of what would make a right answer misleading.
func pairNotes(g *topology.Graph, q controlplane.PairQuery, found bool) []string {
	notes, instant, grouped := []string{}, 0, false
	for _, l := range g.Links {
		if grouped = grouped || len(l.SRLGs) > 0; l.Delay == 0 {
			instant++
		}
	}
	if instant > 0 && (q.Working == controlplane.ByDelay || q.Backup == controlplane.ByDelay) {
		notes = append(notes, fmt.Sprintf("%d of %d links have no delay, and so cost nothing.", instant, len(g.Links)))
	}
	if found && grouped && !q.SRLGs {
		notes = append(notes, "The two paths may share an SRLG; --srlg forbids that.")
	}
	return notes
}

func (l pairList) verdict() string {
	number := func(f *float64) string { return strconv.FormatFloat(*f, 'f', -1, 64) }
	pairs := fmt.Sprintf("%d pairs", l.Found)
	if l.Found == 1 {
		pairs = "1 pair"
	}
	switch {
	case l.Found == 0 && l.Proven:
		return "There is no disjoint pair of paths."
	case l.Found == 0:
		return fmt.Sprintf("No pair was found, but one may exist, at a cost of %s or more. Raise --budget.", number(l.Lower))
	case l.Complete:
		return fmt.Sprintf("%s of cost %s: proven optimal, and complete.", pairs, number(l.Cost))
	case l.Proven:
		return fmt.Sprintf("%s of cost %s: proven optimal, but there may be more. Raise --budget.", pairs, number(l.Cost))
	}
	return fmt.Sprintf("%s of cost %s: not proven optimal; none costs less than %s. Raise --budget.", pairs, number(l.Cost), number(l.Lower))
}

func (l pairList) text() string {
	join := func(names []string, between string) string {
		safe := make([]string, len(names))
		for i, name := range names {
			safe[i] = report.Name(name)
		}
		return strings.Join(safe, between)
	}
	describe := func(routers, via []string) string {
		if len(via) == 0 {
			return join(routers, " > ")
		}
		return join(routers, " > ") + "  (by " + join(via, ", ") + ")"
	}
	var text strings.Builder
	fmt.Fprintln(&text, strings.Join(append([]string{l.verdict()}, l.Notes...), "\n"))
	for _, p := range l.Pairs {
		fmt.Fprintf(&text, "\n  working  %s\n  backup   %s\n", describe(p.Working, p.WorkingVia), describe(p.Backup, p.BackupVia))
	}
	if left := l.Found - len(l.Pairs); left > 0 {
		fmt.Fprintf(&text, "\n  and %d more, which a higher --limit lists\n", left)
	}
	return text.String()
}
