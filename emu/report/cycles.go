package report

import (
	"fmt"
	"slices"
	"strconv"

	"mplslab/emu/internal/measure"
	"mplslab/emu/result"
)

// row is a group's figures under some of the faults.
type row struct {
	faults string // empty for all
	result.Group
}

// fewFaults is how many faults get rows of their own, if the table then stays within fewRows.
const fewFaults, fewRows = 6, 24

// rowsOf keeps different kinds of fault apart, since a median over a crash and
// a freeze describes neither. A few faults are each shown by themselves.
func rowsOf(r *result.Result) (rows []row) {
	label := Fault
	if faults := len(r.Faults) / compared(r); faults > fewFaults || faults*len(r.Summary) > fewRows || faults > 1 && !anyRecovered(r) {
		label = func(f result.Fault) string {
			if f.Target() == "link" || f.Target() == "node" || f.Target() == f.Kind {
				return f.Kind
			}
			return f.Target() + ", " + f.Kind
		}
	}
	var labels []string
	trials := map[string][]result.Trial{}
	for _, t := range r.Trials {
		l := label(t.Fault)
		if trials[l] = append(trials[l], t); !slices.Contains(labels, l) {
			labels = append(labels, l)
		}
	}
	for _, l := range labels {
		for _, g := range measure.Summarise(r.LSPs, trials[l]) {
			switch {
			case g.Affected == 0 && (g.Starts > 0 || stoodIn(r.Summary, g)):
			case len(labels) == 1:
				rows = append(rows, row{"", g})
			case g.Affected > 0:
				rows = append(rows, row{l, g})
			}
		}
	}
	return rows
}

func anyRecovered(r *result.Result) bool {
	return slices.ContainsFunc(r.Summary, func(g result.Group) bool { return g.Recovered > 0 })
}

// stoodIn reports whether another scheme acted for the LSPs of a group.
func stoodIn(groups []result.Group, g result.Group) bool {
	return slices.ContainsFunc(groups, func(h result.Group) bool { return h.Class == g.Class && h.PlacedScheme == g.Scheme })
}

// stageLegend explains the rows in which one scheme acted for another.
func stageLegend(r *result.Result) (lines []string) {
	for _, stage := range [][2]string{{"C", "added y to the hop that failed"}, {"F", "chose y at the fault"}} {
		if slices.ContainsFunc(r.Summary, func(g result.Group) bool { return string(g.Stage) == stage[0] }) {
			lines = append(lines, fmt.Sprintf("x > y (%s): the LSP has the scheme x, and stage %[1]s of the rules %s.", stage[0], stage[1]))
		}
	}
	return lines
}

// groupTable puts the fault, if the rows have one, and the class and scheme before each row's figures.
func groupTable(r *result.Result, head []string, figures func(result.Group) []string) string {
	groups := rowsOf(r)
	rows := [][]string{append([]string{"fault", "class", "scheme"}, head...)}
	for _, g := range groups {
		cells := append([]string{g.faults, class(g.Class), scheme(g.Acting)}, figures(g.Group)...)
		rows = append(rows, append(cells, slices.Repeat([]string{none}, len(rows[0])-len(cells))...))
	}
	if len(groups) > 0 && groups[0].faults != "" {
		return table(3, rows)
	}
	for i := range rows {
		rows[i] = rows[i][1:]
	}
	return table(2, rows)
}

func outageTable(r *result.Result) string {
	var small smallSamples
	text := groupTable(r, []string{"LSPs", "recovered", "min", "median", "p95", "max", "reversion"}, func(g result.Group) []string {
		cells := []string{strconv.Itoa(g.LSPs), fmt.Sprintf("%d of %d", g.Recovered, g.Affected)}
		if o := g.Outage; o != nil {
			cells = append(cells, plain(o.Min), small.mark(o, "p50")+plain(o.P50), small.mark(o, "p95")+plain(o.P95), plain(o.Max))
			if g.Reversion != nil {
				cells = append(cells, fmt.Sprintf("%.1f", *g.Reversion))
			}
		}
		return cells
	})
	return text + small.footnote()
}

func phaseTable(r *result.Result) string {
	return groupTable(r, []string{"detect", "hold-off", "notify", "operate", "traffic", "total"}, func(g result.Group) []string {
		if c := g.Recovery; c != nil {
			return []string{fixed(c.Detection), fixed(c.HoldOff), fixed(c.Notification), fixed(c.Operation), fixed(c.Traffic), fixed(c.Total)}
		}
		return nil
	})
}
