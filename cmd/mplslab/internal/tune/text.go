package tune

import (
	"fmt"
	"slices"
	"strings"
	"text/tabwriter"
)

// frontRows is the most points of each kind, meeting the targets or not, that the text has.
const frontRows = 6

type page struct{ strings.Builder }

// section lines up rows whose cells are parted by tabs.
func (p *page) section(title string, rows []string) {
	if len(rows) == 0 {
		return
	}
	var lined strings.Builder
	w := tabwriter.NewWriter(&lined, 0, 0, 2, ' ', 0)
	fmt.Fprintln(w, "  "+strings.Join(rows, "\n  "))
	w.Flush()
	fmt.Fprintf(p, "\n%s\n", title)
	for line := range strings.Lines(lined.String()) {
		p.WriteString(strings.TrimRight(line, " \n") + "\n")
	}
}

// Text is the result for a terminal. The evidence comes first, so that the verdict stays on the screen.
func (r *Result) Text() string {
	var p page
	fmt.Fprintf(&p, "%s: %s, %s studied", name(r.Lab), count(len(r.Search.Schemes), "scheme"), count(r.Search.Studied, "table"))
	if r.Search.Method == Exhaustive {
		p.WriteString(", which leaves none untried")
	}
	p.WriteString("\nThe cost is blocking over all requests. Ties go to fewer rows, then less disconnection, then less bandwidth.\n")
	p.section("Longest outage in live trials (ms, by class and hops; * misses an expectation; - not measured)", r.timingRows())
	p.section("Trade-off front (%, on the search's own requests, which flatter the best; > chosen; + meets every target)", r.frontRows())
	var rejected []string
	for _, c := range r.Rejected {
		rejected = append(rejected, r.problem.spell(c.table), fmt.Sprintf("  seed %d: %s", c.Seed, c.Failure))
	}
	p.section("Failed their confirmation, so the search fell back", rejected)
	if c := r.Chosen; c != nil {
		p.section("Chosen table", c.tableRows())
		p.section(fmt.Sprintf("Confirmed on fresh requests (%%, seed %d, %s, 95%% intervals)", c.Seed, count(c.Blocking.N, "replication")), c.comparisonRows())
		p.section("Expectations, measured afresh", c.verdictRows())
		p.WriteString("\n" + strings.Join(r.conclusions(), "\n") + "\n")
	}
	var reasons []string
	for _, why := range r.OutOfReach {
		reasons = append(reasons, strings.Join(why.Expectations, ", together with "), "  "+strings.ToUpper(why.Why[:1])+why.Why[1:])
	}
	p.section("Out of reach", reasons)
	if r.Error != "" {
		p.WriteString("\nThe search did not finish, so no table is confirmed.\n")
	}
	for _, note := range r.Notes {
		fmt.Fprintln(&p, "Note:", name(note))
	}
	return p.String()
}

func (r *Result) timingRows() []string {
	if len(r.Timings) == 0 {
		return nil
	}
	rows := []string{"scheme"}
	for _, s := range r.Search.Schemes {
		rows = append(rows, string(s))
	}
	for _, class := range r.problem.timed {
		for i, hops := range r.Timings.lengths(class) {
			if rows[0] += "\t"; i == 0 {
				rows[0] += name(class) + " "
			}
			rows[0] += fmt.Sprint(hops)
			for k, s := range r.Search.Schemes {
				rows[k+1] += "\t" + r.Timings.find(class, hops, s).cell()
			}
		}
	}
	return rows
}

func (t *timing) cell() string {
	text := "down"
	switch {
	case t == nil:
		return "-"
	case t.Outage != nil:
		text = millis(*t.Outage)
	case t.Samples == 0:
		text = "blocked"
	}
	if len(t.Missed) > 0 {
		text += "*"
	}
	return text
}

// shownFront thins the front evenly, and keeps the chosen table and the ends of each kind.
func (r *Result) shownFront() (shown []point) {
	total, seen := map[bool]int{}, map[bool]int{}
	for _, p := range r.Front {
		total[p.Meets]++
	}
	for _, p := range r.Front {
		i, last := seen[p.Meets], total[p.Meets]-1
		if seen[p.Meets]++; p.Chosen || i == 0 || i*(frontRows-1)/last > (i-1)*(frontRows-1)/last {
			shown = append(shown, p)
		}
	}
	return shown
}

func (r *Result) frontRows() []string {
	if len(r.Front) == 0 {
		return nil
	}
	outage := ""
	if r.Search.Class != "" {
		outage = name(r.Search.Class) + " outage\t"
	}
	rows, shown := []string{" \tblocking\tdisconnection\t" + outage + "table"}, r.shownFront()
	for _, p := range shown {
		mark := " "
		if p.Chosen {
			mark = ">"
		} else if p.Meets {
			mark = "+"
		}
		cells := []string{mark, figure(p.Blocking), figure(p.Disconnection)}
		if p.Outage != nil {
			cells = append(cells, millis(*p.Outage)+" ms")
		} else if outage != "" {
			cells = append(cells, "-")
		}
		lines := []string{r.problem.spell(p.table)}
		if p.table.size() > len(p.table) { // thresholds make a line too long
			lines = nil
			for c, rule := range p.table {
				lines = append(lines, fmt.Sprintf("%s %v", name(r.problem.classes[c]), rule))
			}
		}
		for _, line := range lines {
			rows = append(rows, strings.Join(cells, "\t")+"\t"+line)
			clear(cells)
		}
	}
	if more := len(r.Front) - len(shown); more > 0 {
		rows = append(rows, fmt.Sprintf("and %d more, which --json has", more))
	}
	return rows
}

func (c *confirmation) tableRows() (rows []string) {
	for _, class := range c.Table {
		title := name(class.Class)
		for i, row := range class.Rows {
			when := row.When
			if when == "" && i > 0 {
				when = "otherwise"
			} else if when == "" {
				when = "always"
			}
			rows, title = append(rows, fmt.Sprintf("%s\t%s\t%s", title, when, row.Scheme)), ""
		}
	}
	return rows
}

func (c *confirmation) comparisonRows() []string {
	rows := []string{"\tblocking\tdisconnection\tthe table's gain", fmt.Sprintf("chosen table\t%s\t%s\t", figure(c.Blocking), figure(c.Disconnection))}
	for _, ref := range c.References {
		rows = append(rows, fmt.Sprintf("%s for all\t%s\t%s\t%s", ref.Scheme, figure(ref.Blocking), figure(ref.Disconnection), figure(ref.Gain)))
	}
	return rows
}

func (c *confirmation) verdictRows() (rows []string) {
	for _, live := range c.Campaigns {
		held := ""
		if live.Forced != "" {
			held = ", with the rows for a " + live.Forced + " load"
		}
		for _, v := range live.Verdicts {
			rows = append(rows, fmt.Sprintf("met\t%s\t%s%s", verdictClaim(v), liveFinding(v), held))
		}
	}
	for _, v := range c.Verdicts {
		doubt := ""
		if v.Measured.CI95 != nil && value(v)+*v.Measured.CI95 > v.Max {
			doubt = ", but the interval reaches past the bound"
		}
		rows = append(rows, fmt.Sprintf("met\t%s\tmeasured %s%s", studyClaim(v), interval(v.Measured), doubt))
	}
	return rows
}

// conclusions are sentences on the chosen table.
func (r *Result) conclusions() (lines []string) {
	c := r.Chosen
	for i, ref := range c.References {
		title := "the best single scheme that meets the targets"
		if i > 0 {
			title = "the best single protection scheme that meets the targets"
		}
		lines = append(lines, ref.conclusion(c.table, fmt.Sprintf("%s, %s", ref.Scheme, title)))
	}
	if len(c.References) == 0 {
		lines = append(lines, "No single scheme meets the targets.")
	} else if !slices.ContainsFunc(c.References, func(ref reference) bool { return ref.Protection }) {
		lines = append(lines, "No single protection scheme that was tried meets the targets.")
	}
	for _, u := range c.Untimed {
		lines = append(lines, fmt.Sprintf("%s was timed on paths of %s hops. Other lengths are not known to be in time: %.2f%% of its requests had one.",
			name(u.Class), listOf(u.Measured), 100*u.Share))
	}
	if r.Search.Method != Exhaustive {
		lines = append(lines, "The search was not exhaustive, so a cheaper table may exist; tune.budget lengthens it.")
	}
	return lines
}

func (ref reference) conclusion(chosen table, title string) (text string) {
	s, single := chosen.single()
	switch gain := ref.Gain; {
	case single && s == ref.Scheme:
		return fmt.Sprintf("No table was found that does better than %s.", title)
	case ref.Shown:
		text = fmt.Sprintf("The table blocks %s points less than %s.", figure(gain), title)
	case gain.CI95 != nil && -*gain.Mean > *gain.CI95:
		text = fmt.Sprintf("On fresh requests the table blocks more than %s.", title)
	default:
		text = fmt.Sprintf("No gain is shown over %s: the difference is within its interval.", title)
	}
	if !ref.Holds {
		text += " That scheme missed a target on the fresh requests."
	}
	return text
}

// LabFile returns the lab with the chosen table, which there must be.
func (r *Result) LabFile() (string, error) {
	c := r.Chosen
	preamble := []string{
		"Written by mplslab tune. Of the tables that it tried, this blocks least and meets every expectation. mplslab run checks those of time, and mplslab study the others.",
		"",
		fmt.Sprintf("On fresh requests (seed %d, %s) it blocked %s. The expectations, measured afresh:", c.Seed, count(c.Blocking.N, "replication"), interval(c.Blocking)),
	}
	for _, row := range c.verdictRows() {
		preamble = append(preamble, "- "+strings.ReplaceAll(strings.TrimPrefix(row, "met\t"), "\t", ", "))
	}
	remarks := append([]string{"Each class has a table of its own, in which the first row that holds decides."}, r.conclusions()...)
	return r.bench.lab.Tuned(r.bench.rules(r.table), preamble, remarks)
}
