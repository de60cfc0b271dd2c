package coverage

import (
	"cmp"
	"fmt"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"text/tabwriter"

	"mplslab/emu/report"
	"mplslab/emu/study"
)

// A list of more names than this is cut in the middle.
const longestList = 12

// page is text with tables. A name stands only at the end of a line, where its width moves nothing.
type page struct{ strings.Builder }

func (p *page) line(format string, args ...any) { fmt.Fprintf(p, format+"\n", args...) }

// table sets every cell right, but for the last of each row.
func (p *page) table(rows [][]string) {
	w := tabwriter.NewWriter(p, 0, 0, 2, ' ', tabwriter.AlignRight)
	for _, row := range rows {
		last := len(row) - 1
		fmt.Fprintf(w, "%s\t  %s\n", strings.Join(row[:last], "\t"), row[last])
	}
	w.Flush()
}

func (p *page) more(left int, noun string) {
	if left > 0 {
		p.line("  and %s, which --json or a higher --limit lists", count(left, "more "+noun))
	}
}

func (p *page) notes(notes []string) {
	if len(notes) > 0 {
		p.line("\nNotes:")
	}
	for _, note := range notes {
		p.line("  %s", report.Name(note))
	}
}

func count[N int | int64](n N, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return fmt.Sprintf("%d %s", n, noun)
}

func percent(share float64) string { return strconv.FormatFloat(100*share, 'f', 1, 64) }

func join(names []string, between string) string {
	safe := make([]string, len(names))
	for i, name := range names {
		safe[i] = report.Name(name)
	}
	return abridge(safe, between)
}

func abridge(items []string, between string) string {
	if kept := longestList/2 - 1; len(items) > longestList {
		items = slices.Concat(items[:kept], []string{fmt.Sprintf("(%d more)", len(items)-2*kept)}, items[len(items)-kept:])
	}
	return strings.Join(items, between)
}

// Text lists at most so many routers, and as many pairs.
func (r *Report) Text(limit int) string {
	var p page
	p.line("%s: %s, %s", report.Name(r.Lab), count(len(r.Nodes), "router"), count(r.Links, "link"))
	p.routers(r.Nodes, limit)
	if len(r.Pairs) > 0 {
		p.line("\nDetours, best first (%v):", r.Ranking)
	}
	// Those that have a reason come first, so that the limit does not hide them.
	pairs := slices.SortedStableFunc(slices.Values(r.Pairs), func(a, b pair) int { return min(len(a.Detours), 1) - min(len(b.Detours), 1) })
	for shown := 0; shown < limit && len(pairs) > 0; shown++ {
		alike := 1
		for alike < len(pairs) && pairs[alike].sameAs(pairs[0]) {
			alike++
		}
		p.pair(pairs[:alike])
		pairs = pairs[alike:]
	}
	p.more(len(pairs), "pair")
	if r.Coverage != nil {
		p.coverage(r.Coverage)
	}
	p.notes(r.Notes)
	return p.String()
}

func (p *page) routers(nodes []node, limit int) {
	if len(nodes) == 0 {
		return
	}
	nodes = slices.SortedStableFunc(slices.Values(nodes), func(a, b node) int {
		return cmp.Or(b.Connectivity-a.Connectivity, b.ComponentSize-a.ComponentSize)
	})
	rows := [][]string{{"connectivity", "estimate", "degree", "component", "router"}}
	for _, n := range nodes[:min(limit, len(nodes))] {
		name := report.Name(n.Name)
		if others := slices.DeleteFunc(slices.Clone(n.Component), func(u string) bool { return u == n.Name }); len(others) > 0 && len(others) < longestList/2 {
			name += " (with " + join(others, ", ") + ")"
		}
		rows = append(rows, []string{strconv.Itoa(n.Connectivity), strconv.Itoa(n.Estimate), strconv.Itoa(n.Degree), strconv.Itoa(n.ComponentSize), name})
	}
	p.line("")
	p.table(rows)
	if p.more(len(nodes)-limit, "router"); len(nodes) <= limit {
		return
	}
	var levels []string
	for i, first := 1, 0; i <= len(nodes); i++ {
		if i == len(nodes) || nodes[i].Connectivity != nodes[first].Connectivity {
			levels, first = append(levels, fmt.Sprintf("%d at %s", nodes[first].Connectivity, count(i-first, "router"))), i
		}
	}
	p.line("  Connectivity is %s.", abridge(levels, ", "))
}

func (a pair) sameAs(b pair) bool {
	a.LSP = b.LSP
	return reflect.DeepEqual(a, b)
}

// pair is for one pair, or for LSPs that differ only in name.
func (p *page) pair(alike []pair) {
	pair := alike[0]
	title := report.Name(pair.From) + " to " + report.Name(pair.To)
	if pair.LSP != "" {
		var names []string
		for _, lsp := range alike {
			names = append(names, lsp.LSP)
		}
		title = join(names, ", ")
	}
	if len(pair.Working) == 0 {
		p.line("  %s: %s", title, pair.Reason)
		return
	}
	p.line("  %s: %s", title, join(pair.Working, " > "))
	if pair.Reason != "" {
		p.line("    %s", pair.Reason)
	}
	wins := make([]int, len(pair.Detours))
	var bridges, bare []string
	for _, f := range pair.Faults {
		switch link := join(f.Link[:], " - "); {
		case f.Rank != nil:
			wins[*f.Rank-1]++
		case f.Bridge:
			bridges = append(bridges, link)
		default:
			bare = append(bare, link)
		}
	}
	for i, d := range pair.Detours {
		line := fmt.Sprintf("    %d. by %s, %s, wins on %s", i+1, report.Name(d.Via), count(len(d.Path)-1, "hop"), count(wins[i], "link"))
		if pair.LSP == "" {
			line += ": " + join(d.Path, " > ")
		}
		p.line("%s", line)
	}
	if len(bare) > 0 {
		p.line("    not covered: %s", abridge(bare, ", "))
	}
	if len(bridges) > 0 {
		p.line("    bridges, with no way round: %s", abridge(bridges, ", "))
	}
}

func (p *page) coverage(c *counted) {
	if c.Cases == 0 {
		p.line("\nCoverage is undefined: no route has a link with a way round it.")
	} else {
		p.line("\nCoverage of %s, each a pair of routers and a link of its route, in %%:", count(c.Cases, "fault case"))
		rows := [][]string{nil}
		for rank := range c.Rankings[0].Cumulative {
			rows[0] = append(rows[0], count(rank+1, "detour"))
		}
		rows[0] = append(rows[0], "ranking")
		for _, s := range c.Rankings {
			var row []string
			for _, share := range s.Cumulative {
				row = append(row, percent(share))
			}
			rows = append(rows, append(row, s.String()))
		}
		p.table(rows)
	}
	if c.Bridged > 0 {
		p.line("  Left out: %s on bridges, which nothing can get round.", count(c.Bridged, "case"))
	}
	if c.Unreachable > 0 {
		p.line("  Left out: %s with no route.", count(c.Unreachable, "ordered pair"))
	}
}

// Text has a table for each size, and one for them all.
func (r *Samples) Text() string {
	var p page
	p.line("Coverage of Waxman networks in %%, by mean degree, with seed %d. ± is half of the 95 %% interval.", r.Seed)
	for samples := range slices.Chunk(r.Samples, bins+1) {
		all := samples[bins]
		row := func(cell func(sample) string, last ...string) (cells []string) {
			for _, s := range samples {
				cells = append(cells, cell(s))
			}
			return append(cells, last...)
		}
		p.line("\n%s routers, %s:", strings.ReplaceAll(strings.Trim(fmt.Sprint(all.Routers), "[]"), " ", ", "), count(all.Gap.N, "network"))
		rows := [][]string{row(func(s sample) string { return fmt.Sprintf("%d-%d", s.Degree[0], s.Degree[1]) }, "detours", "ranking")}
		for rank := range all.Rankings[0].Cumulative {
			for i, of := range all.Rankings {
				rows = append(rows, row(func(s sample) string { return interval(s.Rankings[i].Cumulative[rank]) }, strconv.Itoa(rank+1), of.String()))
			}
		}
		p.table(rows)
		p.line("  The estimate is %.2f below a router's connectivity, on average.", *all.Gap.Mean)
	}
	p.notes(r.Notes)
	return p.String()
}

func interval(m study.Measure) string {
	if m.CI95 == nil {
		return percent(*m.Mean)
	}
	return percent(*m.Mean) + " ±" + percent(*m.CI95)
}
