package report

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"mplslab/emu/result"
	"mplslab/emu/study"
)

// studyColumn is one measure in a study's tables.
type studyColumn struct {
	title  string
	of     func(*study.Measures) study.Measure
	scale  float64
	digits int
	// An optional column is left out if it would hold only zeros.
	optional bool
}

var (
	blockingColumn      = studyColumn{"blocking %", func(m *study.Measures) study.Measure { return m.Blocking }, 100, 2, false}
	disconnectionColumn = studyColumn{"disconnection %", func(m *study.Measures) study.Measure { return m.Disconnection }, 100, 2, false}

	requestColumns = []studyColumn{
		blockingColumn, disconnectionColumn,
		{"hops", func(m *study.Measures) study.Measure { return m.Hops }, 1, 3, false},
		{"backup Mbit/s", func(m *study.Measures) study.Measure { return m.BackupBandwidth }, 1, 2, true},
		{"bare %", func(m *study.Measures) study.Measure { return m.Bare }, 100, 2, true},
	}
	evictionColumns = []studyColumn{
		{"served Mbit/s", func(m *study.Measures) study.Measure { return m.Served }, 1, 0, false},
		{"blocked", func(m *study.Measures) study.Measure { return m.Blocked }, 1, 1, false},
		{"preempted", func(m *study.Measures) study.Measure { return m.Preempted }, 1, 1, false},
		{"devolved", func(m *study.Measures) study.Measure { return m.Devolved }, 1, 1, true},
		{"dropped", func(m *study.Measures) study.Measure { return m.Dropped }, 1, 1, true},
	}
)

// Study describes the result of a flow-level study.
func Study(r *study.Result) string {
	var p page
	s := r.Settings
	p.line("%s: %s, %s; %s of %d requests, less a warm-up of %d; seed %d", title(r.Lab, r.Part()), count(r.Routers, "router"), count(r.Links, "link"),
		count(s.Replications, "replication"), s.Requests, s.Warmup, r.Seed)
	if r.Status == result.Partial && !r.Measured() {
		return p.String() + studyShard(r)[0] + "\n"
	}
	if s.Replications > 1 {
		p.line("Each figure is a mean over replications, ± the half-width of its 95 %% interval.")
	} else {
		p.line("One replication gives no intervals.")
	}
	p.WriteString("\nRequests (hops and backup bandwidth for each one that was set up)\n" + measureTable(r, requestColumns, true))

	compared := requestColumns
	if slices.ContainsFunc(r.Points, func(p study.Point) bool { return nonZero(p.Total.Preempted) || nonZero(p.Total.Devolved) }) {
		p.WriteString("\nIn a replication\n" + measureTable(r, evictionColumns, false))
		compared = evictionColumns
	}
	if r.Points[len(r.Points)-1].Total.Difference != nil && r.Shard == nil { // a shard has few of the pairs, or none
		p.line("\nDifference from %s over all classes, on the same requests and faults", brief(r.Points[0].RuleSet))
		p.WriteString(differenceTable(r, compared))
	}
	p.WriteString("\nLinks (mean share of the capacity in use)\n" + arcTable(r))
	p.paragraph(studyExpectations(r))
	p.paragraph(studyNotes(r))
	p.paragraph(studyShard(r))
	return p.String()
}

func nonZero(m study.Measure) bool { return m.Mean != nil && *m.Mean != 0 }

// interval writes a measure. A figure that would round to zero and is not gets its first digit.
func interval(m study.Measure, scale float64, digits int, signed bool) string {
	if m.Mean == nil {
		return none
	}
	mean := *m.Mean * scale
	for mean != 0 && digits < 6 && strings.Trim(strconv.FormatFloat(mean, 'f', digits, 64), "-0.") == "" {
		digits++
	}
	text := strconv.FormatFloat(mean, 'f', digits, 64)
	if signed && mean > 0 {
		text = "+" + text
	}
	if m.CI95 != nil {
		text += " ± " + strconv.FormatFloat(*m.CI95*scale, 'f', digits, 64)
	}
	return text
}

func (c studyColumn) cell(m *study.Measures, signed bool) string {
	return interval(c.of(m), c.scale, c.digits, signed)
}

// filled returns the columns that have something to show.
func filled(r *study.Result, columns []studyColumn) []studyColumn {
	return slices.DeleteFunc(slices.Clone(columns), func(c studyColumn) bool {
		return !slices.ContainsFunc(r.Points, func(p study.Point) bool {
			m := c.of(&p.Total.Measures)
			return nonZero(m) || m.Mean != nil && !c.optional
		})
	})
}

func pointHeading(r *study.Result) []string {
	if r.Points[0].RuleSet == "" {
		return []string{"load"}
	}
	return []string{"rule set", "load"}
}

func pointCells(p *study.Point) []string {
	load := strconv.FormatFloat(p.Load, 'f', -1, 64)
	if p.RuleSet == "" {
		return []string{load}
	}
	return []string{brief(p.RuleSet), load}
}

func titles(columns []studyColumn) (all []string) {
	for _, c := range columns {
		all = append(all, c.title)
	}
	return all
}

// measureTable has a row for each class at each point, and with schemes a column for them.
func measureTable(r *study.Result, columns []studyColumn, schemes bool) string {
	return table(measureRows(r, columns, schemes))
}

// measureRows returns a table's cells, and how many of its columns are text.
func measureRows(r *study.Result, columns []studyColumn, schemes bool) (int, [][]string) {
	columns = filled(r, columns)
	heading := append(pointHeading(r), "class")
	if schemes {
		heading = append(heading, "scheme")
	}
	rows := [][]string{slices.Concat(heading, titles(columns))}
	for _, p := range r.Points {
		classes := p.Rows()
		if len(classes) == 2 { // the total of one class
			classes = classes[:1]
		}
		for i, c := range classes {
			row := pointCells(&p)
			if i > 0 {
				clear(row)
			}
			row = append(row, "(all)")
			if c.Name != "" {
				row[len(row)-1] = brief(c.Name)
			}
			if schemes && (c.Name != "" || i == 0) {
				row = append(row, schemeMix(c))
			} else if schemes {
				row = append(row, "")
			}
			for _, column := range columns {
				row = append(row, column.cell(&c.Measures, false))
			}
			rows = append(rows, row)
		}
	}
	return len(heading), rows
}

// schemeMix names the schemes that a class's requests were given, the commonest first.
func schemeMix(c study.Class) string {
	switch len(c.Schemes) {
	case 0:
		return none
	case 1:
		return string(c.Schemes[0].Name)
	}
	var parts []string
	for _, s := range slices.SortedStableFunc(slices.Values(c.Schemes), func(a, b study.Scheme) int { return cmp.Compare(*b.Tried.Mean, *a.Tried.Mean) }) {
		share := fmt.Sprintf("%.0f%%", 100**s.Tried.Mean / *c.Tried.Mean)
		parts = append(parts, fmt.Sprintf("%s %s", s.Name, cmp.Or(map[string]string{"0%": "<1%", "100%": ">99%"}[share], share)))
	}
	return strings.Join(parts, ", ")
}

func differenceTable(r *study.Result, columns []studyColumn) string {
	columns = filled(r, columns)
	rows := [][]string{slices.Concat(pointHeading(r), titles(columns))}
	for _, p := range r.Points {
		if p.Total.Difference == nil {
			continue
		}
		row := pointCells(&p)
		for _, column := range columns {
			row = append(row, column.cell(p.Total.Difference, true))
		}
		rows = append(rows, row)
	}
	return table(2, rows)
}

func arcTable(r *study.Result) string {
	capacity := 0.0
	for _, a := range r.Arcs {
		capacity += a.Capacity / float64(len(r.Arcs))
	}
	rows := [][]string{append(pointHeading(r), "busiest", "there %", "everywhere %", "faults")}
	for _, p := range r.Points {
		if len(p.Arcs) == 0 {
			continue
		}
		top := 0
		for i, m := range p.Arcs {
			if *m.Mean/r.Arcs[i].Capacity > *p.Arcs[top].Mean/r.Arcs[top].Capacity {
				top = i
			}
		}
		a := r.Arcs[top]
		rows = append(rows, append(pointCells(&p), path([]string{a.From, a.To}),
			interval(p.Arcs[top], 100/a.Capacity, 1, false), interval(p.InUse, 100/capacity, 1, false), interval(p.Faults, 1, 0, false)))
	}
	return table(len(rows[0])-3, rows)
}

func studyExpectations(r *study.Result) []string {
	var rows [][]string
	for _, v := range r.Expectations {
		claim, seen := studyVerdict(v)
		outcome := string(v.Outcome)
		if v.Outcome == result.NotMet {
			outcome = strings.ToUpper(outcome)
		}
		rows = append(rows, []string{outcome, claim, seen})
	}
	if rows == nil {
		return nil
	}
	return []string{"Expectations", strings.TrimSuffix(table(3, rows), "\n")}
}

// studyVerdict words an expectation, and the grounds of its outcome.
func studyVerdict(v study.Verdict) (claim, seen string) {
	subject := "all classes"
	if v.Class != "" {
		subject = "class " + brief(v.Class)
	}
	if v.RuleSet != "" {
		subject += ", rule set " + brief(v.RuleSet)
	}
	seen = v.Reason
	if seen == "" {
		seen = "measured " + interval(v.Measured, 100, 2, false) + " %"
	}
	return fmt.Sprintf("%s, load %g: %s <= %.6g %%", subject, v.Load, v.Metric, 100*v.Max), seen
}

func studyNotes(r *study.Result) (lines []string) {
	if r.Status == result.Interrupted {
		finished := 0
		for _, p := range r.Points {
			finished += len(p.Replications)
		}
		lines = append(lines, fmt.Sprintf("Interrupted: these figures are from the %d of %d replications that were finished.",
			finished, dealt(r)))
	}
	if r.Settings.AsPublished {
		lines = append(lines, "Note: as_published is on, so recovery follows the simplifications of Jorge (2007), not what routers do.")
	}
	for _, note := range r.Notes {
		lines = append(lines, "Note: "+note)
	}
	return lines
}
