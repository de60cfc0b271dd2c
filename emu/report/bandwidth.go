package report

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"mplslab/emu/result"
)

// tallied is the rows of a table in which equal ones are counted, in order of first appearance.
type tallied struct {
	rows  [][]string
	times [][]result.Millis // by row
}

func (t *tallied) add(at result.Millis, cells ...string) {
	i := slices.IndexFunc(t.rows, func(row []string) bool { return slices.Equal(row, cells) })
	if i < 0 {
		i, t.rows, t.times = len(t.rows), append(t.rows, cells), append(t.times, nil)
	}
	t.times[i] = append(t.times[i], at)
}

// table adds to each row its count and the median of its times, of which a negative one is none.
func (t *tallied) table(title string, head ...string) string {
	if t.rows == nil {
		return ""
	}
	rows := [][]string{head}
	for i, row := range t.rows {
		times, median := slices.Sorted(slices.Values(t.times[i])), none
		if m := times[(len(times)-1)/2]; m >= 0 {
			median = fixed(m)
		}
		rows = append(rows, append(row, strconv.Itoa(len(times)), median))
	}
	return "\n" + title + "\n" + shortTable(len(head)-2, rows)
}

// shortTable is a table of at most fewRows.
func shortTable(text int, rows [][]string) string {
	if more := len(rows) - 1 - fewRows; more > 0 {
		return table(text, rows[:1+fewRows]) + fmt.Sprintf("  and %d more, which --json lists\n", more)
	}
	return table(text, rows)
}

func validTrials(r *result.Result) []result.Trial {
	return slices.DeleteFunc(slices.Clone(r.Trials), func(t result.Trial) bool { return t.Status != result.Valid })
}

func startTable(r *result.Result) string {
	var starts tallied
	for _, t := range validTrials(r) {
		for _, s := range t.Started {
			if s.Setup == nil {
				starts.add(-1, brief(s.Name), class(s.Class), s.Scheme, string(s.State))
			} else {
				starts.add(*s.Setup, brief(s.Name), class(s.Class), s.Scheme, path(s.Path))
			}
		}
	}
	return starts.table("LSPs that were started (ms, median)", "LSP", "class", "scheme", "path", "trials", "set-up")
}

func evictionTable(r *result.Result) string {
	var evictions tallied
	preemptions, devolutions := 0, 0
	for _, t := range validTrials(r) {
		preemptions, devolutions = preemptions+t.Preemptions, devolutions+t.Devolutions
		for _, e := range t.Evictions {
			victim := brief(e.LSP)
			if e.Backup {
				victim += " (backup)"
			}
			evictions.add(e.At, victim, class(e.Class), e.Scheme, brief(e.By), path(e.Link[:]), e.Cause)
		}
	}
	return evictions.table(fmt.Sprintf("Evictions: %s, %s (ms into the trial, median)", count(preemptions, "preemption"), count(devolutions, "devolution")),
		"victim", "class", "scheme", "by", "link", "cause", "trials", "at")
}

// changeFindings are the starts that were blocked, and the trials' notes.
func changeFindings(r *result.Result) []string {
	var blocked, notes []string
	for _, t := range validTrials(r) {
		for _, s := range t.Started {
			if s.State == result.Blocked {
				blocked = append(blocked, fmt.Sprintf("Blocked: %s at %s: %s", brief(s.Name), Fault(t.Fault), s.Reason))
			}
		}
		for _, note := range t.Notes {
			notes = append(notes, fmt.Sprintf("Trial %d: %s", t.Number, note))
		}
	}
	slices.Sort(blocked)
	return slices.Concat(shorten(slices.Compact(blocked)), shorten(notes))
}

// reservationTable is for labs with a bandwidth model or shared backups. A comparison of schemes would need one each.
func reservationTable(r *result.Result) string {
	model := r.Settings.BandwidthModel
	modelled := model != "" && model != "none"
	shares := slices.ContainsFunc(r.LSPs, func(l result.LSP) bool { return strings.HasSuffix(l.Scheme, "-shared") })
	if len(r.Reservations) == 0 || compared(r) > 1 || !modelled && !shares {
		return ""
	}
	rows := [][]string{{"link", "CT", "ledger", "", ""}}
	for _, v := range r.Reservations {
		row := []string{path(v.Link[:]), strconv.Itoa(v.ClassType), megabits(v.Ledger), "", ""}
		if v.Name != "" {
			row[0] += " (" + brief(v.Name) + ")"
		}
		if v.Router != nil {
			rows[0][3], row[3] = "router", megabits(*v.Router)
		}
		if v.Lent > 0 {
			rows[0][4], row[4] = "on loan", megabits(v.Lent)
		}
		rows = append(rows, row)
	}
	title := "Reserved at first (Mbit/s)"
	if modelled {
		title = fmt.Sprintf("Reserved at first (Mbit/s, under %s)", model)
	}
	return "\n" + title + "\n" + shortTable(1, rows)
}
