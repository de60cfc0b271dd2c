package plan

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"text/tabwriter"

	"mplslab/controlplane/planner"
	"mplslab/controlplane/topology"
	"mplslab/emu/report"
)

var (
	verdicts = map[planner.Type]string{
		planner.TypeI:   "no link is overloaded, even after any single link or router failure",
		planner.TypeII:  "no link is overloaded until something fails",
		planner.TypeIII: "a link is overloaded with no failure",
	}
	stops = map[planner.Stop]string{
		planner.Optimal:         "every choice of candidates was tried",
		planner.NearBound:       "the bound leaves too little to gain",
		planner.EffortSpent:     "the search took all its steps",
		planner.LocalMinimum:    "no move of one LSP improves it",
		planner.Stalled:         "the best cost had stopped falling",
		planner.GenerationLimit: "that is the limit",
		planner.Interrupted:     "the search was interrupted, and this is the best plan so far",
	}
)

// widestPath is the longest working path that leaves its recovery path room on the line.
const widestPath = 48

// Text is the plan for a terminal. The paths come first, so that the verdict stays on the screen.
func (d *Document) Text() string {
	var b strings.Builder
	fmt.Fprintf(&b, "%s: %s, %s, %s; %s\n", report.Name(d.Name), count(d.routers, "router"), count(d.links, "link"),
		count(len(d.LSPs), "LSP"), count(d.Search.Candidates, "candidate"))
	paths, weak, refused := []string{"LSP\tMbit/s\tprotection\tworking\trecovery"}, []string{}, []string{}
	between := "\t"
	if slices.ContainsFunc(d.LSPs, func(l lsp) bool { return len(l.paths[0]) > widestPath }) {
		paths[0], between = "LSP\tMbit/s\tprotection\tworking, and under it recovery", "\n\t\t\t"
	}
	for _, l := range d.LSPs {
		name := report.Name(l.Name)
		if l.State == rejected {
			refused = append(refused, name+"\t"+l.Reason)
			continue
		}
		paths = append(paths, strings.Join([]string{name, strconv.FormatFloat(l.Bandwidth, 'f', -1, 64), l.Protection, l.paths[0] + between + l.paths[1]}, "\t"))
		if l.Reason != "" {
			weak = append(weak, name+"\t"+l.Protection+"\t"+l.Reason)
		}
	}
	if len(paths) > 1 {
		section(&b, "", paths)
	}
	section(&b, "Not protected against every failure:", weak)
	section(&b, "Not planned:", refused)
	section(&b, "Overloaded with no failure:", overloads("", d.Loads))
	section(&b, "Failures that still congest:", d.congestion())
	if len(paths) > 1 {
		section(&b, "", d.comparison())
	}
	b.WriteString("\n" + strings.Join(d.conclusions(len(paths)-1), "\n") + "\n")
	for _, note := range d.Notes {
		fmt.Fprintln(&b, "Note:", report.Name(note))
	}
	return b.String()
}

// section lines up rows whose cells are parted by tabs.
func section(b *strings.Builder, title string, rows []string) {
	if len(rows) == 0 {
		return
	}
	if b.WriteString("\n"); title != "" {
		b.WriteString(title + "\n")
	}
	var table strings.Builder
	w := tabwriter.NewWriter(&table, 0, 0, 2, ' ', 0)
	for _, row := range rows {
		fmt.Fprintln(w, "  "+row)
	}
	w.Flush()
	for line := range strings.Lines(table.String()) {
		b.WriteString(strings.TrimRight(line, " \n") + "\n")
	}
}

func (d *Document) congestion() (rows []string) {
	for _, c := range d.Congested {
		failure := "router " + report.Name(c.Node)
		if c.Link != nil {
			failure = "link " + joined(c.Link[0], " - ", c.Link[1], c.Name)
		}
		rows = append(rows, overloads(failure+"\t", c.Arcs)...)
	}
	return rows
}

// overloads has a row for each overloaded arc, the worst first. Only the first has the heading.
func overloads(heading string, loads []load) (rows []string) {
	for _, l := range slices.SortedStableFunc(slices.Values(loads), func(a, b load) int { return cmp.Compare(b.Utilisation, a.Utilisation) }) {
		if l.Load > l.Capacity {
			rows = append(rows, heading+joined(l.From, " > ", l.To, l.Name)+"\t"+utilisation(l.Utilisation))
			heading = strings.Repeat("\t", strings.Count(heading, "\t"))
		}
	}
	return rows
}

func (d *Document) comparison() []string {
	rows := []string{"\tplan\tCSPF, one at a time\tlower bound"}
	add := func(title, bound string, cell func(*figures) string) {
		rows = append(rows, title+"\t"+cell(&d.figures)+"\t"+cell(&d.CSPF.figures)+"\t"+bound)
	}
	costBound := "-"
	if d.LowerBound.Cost != nil {
		costBound = cost(*d.LowerBound.Cost)
	}
	add("type", "", func(f *figures) string { return f.Type.String() })
	add("cost", costBound, func(f *figures) string { return cost(f.Cost) })
	add("  balance", "", func(f *figures) string { return cost(f.Terms.Balance) })
	add(fmt.Sprintf("  link failures, x %g", d.Weights.Alpha), "", func(f *figures) string { return cost(f.Terms.LinkFailures) })
	add(fmt.Sprintf("  router failures, x %g", d.Weights.Beta), "", func(f *figures) string { return cost(f.Terms.NodeFailures) })
	add(fmt.Sprintf("  stretch, x %g", d.Weights.Chi), "", func(f *figures) string { return cost(f.Terms.Stretch) })
	add("gap to the bound", "", func(f *figures) string {
		if f.Gap == nil {
			return "-"
		}
		return strings.Replace(fmt.Sprintf("%.2f %%", 100**f.Gap), "-0.00", "0.00", 1)
	})
	add("peak with no failure", "", func(f *figures) string { return utilisation(f.IntactPeak) })
	add("peak in any failure", utilisation(d.LowerBound.Peak), func(f *figures) string { return utilisation(f.Peak) })
	add("failures that congest", "", func(f *figures) string {
		if f.Type == planner.TypeIII {
			return "-"
		}
		return fmt.Sprintf("%d of %d", len(f.Congested), d.routers+d.links)
	})
	add("protected: node, link, none", "", func(f *figures) string {
		return fmt.Sprintf("%d, %d, %d", f.Protection["node"], f.Protection["link"], f.Protection["none"])
	})
	return rows
}

func (d *Document) conclusions(carried int) []string {
	if carried == 0 {
		return []string{"No LSP can be planned."}
	}
	lines := []string{fmt.Sprintf("Type %v: %s.", d.Type, verdicts[d.Type])}
	say := func(when bool, format string, args ...any) {
		if when {
			lines = append(lines, fmt.Sprintf(format, args...))
		}
	}
	s, weak := d.Search, carried-d.Protection["node"]
	say(carried < len(d.LSPs), "That leaves out %s, listed above as not planned.", count(len(d.LSPs)-carried, "LSP"))
	say(d.Type == planner.TypeIII, "With --drop, LSPs are left out until the rest fit.")
	say(weak > 0, "The type speaks only of overload: some failure between the ends cuts off %s.", count(weak, "LSP"))
	say(d.LowerBound.Peak > 1, "No routing of these LSPs is of type I: some cut must carry %s of its capacity.", utilisation(d.LowerBound.Peak))
	say(len(d.CSPF.Blocked) > 0, "CSPF finds no room for %s. Its figures put them on their shortest paths all the same.", count(len(d.CSPF.Blocked), "LSP"))
	say(d.Type == planner.TypeII && d.LowerBound.Peak <= 1 && s.Stop == planner.Optimal,
		"No choice of these candidates is of type I.")
	say(s.Cheapest < d.Cost*(1-1e-9), "A plan of a worse type costs less: %s.", cost(s.Cheapest))
	stop := stops[s.Stop]
	if s.Method == planner.Genetic {
		stop = "it ran " + count(s.Generations, "generation") + ": " + stop
	}
	say(true, "Found by %s, with seed %d; %s.", s.FoundBy, s.Seed, stop)
	return lines
}

func (g namer) path(p topology.Path) string {
	if len(p) == 0 {
		return "-"
	}
	text := report.Name(g.Nodes[g.From(p[0])].Name)
	for _, a := range p {
		if text += " > "; g.parallel(a.Link()) {
			text += "(" + report.Name(g.linkName(a.Link())) + ") "
		}
		text += report.Name(g.Nodes[g.To(a)].Name)
	}
	return text
}

func (g namer) parallel(id topology.LinkID) bool {
	return g.bundle[[2]topology.NodeID{g.Links[id].A, g.Links[id].B}] > 1
}

// linkName numbers a parallel link that has no name.
func (g namer) linkName(id topology.LinkID) string {
	if name := g.Links[id].Name; name != "" || !g.parallel(id) {
		return name
	}
	return fmt.Sprintf("#%d", id)
}

func joined(a, joint, b, name string) string {
	text := report.Name(a) + joint + report.Name(b)
	if name != "" {
		text += " (" + report.Name(name) + ")"
	}
	return text
}

func cost(c float64) string { return strconv.FormatFloat(c, 'f', 6, 64) }

// utilisation never rounds an overload down to 100 %.
func utilisation(share float64) string {
	if share > 1 && share < 1.001 {
		return "over 100 %"
	}
	return fmt.Sprintf("%.1f %%", 100*share)
}

func count(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}
