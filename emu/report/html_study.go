package report

import (
	"fmt"
	"slices"

	"mplslab/emu/result"
	"mplslab/emu/study"
)

type studyView struct {
	frame
	Study study.Result `json:"study"`
	// Details follow the curves.
	Details []tableView `json:"details,omitempty"`
}

func studyPage(r *study.Result) studyView {
	s := r.Settings
	v := studyView{
		frame: frame{
			Lab: title(r.Lab, r.Part()),
			Subtitle: fmt.Sprintf("A flow-level study: %s, %s; %s of %d requests, less a warm-up of %d",
				count(r.Routers, "router"), count(r.Links, "link"), count(s.Replications, "replication"), s.Requests, s.Warmup),
			Provenance: originFacts(r.Origin, r.Seed),
		},
		Study: study.Result{Lab: r.Lab, Status: r.Status, Settings: s, Points: slices.Clone(r.Points), Expectations: r.Expectations},
	}
	for i := range v.Study.Points { // the curves need only the means
		p := &v.Study.Points[i]
		p.Arcs, p.Cells, p.Replications = nil, nil, nil
	}
	if v.Notes = studyNotes(r); r.Status == result.Interrupted {
		v.Alerts, v.Notes = []alert{{Text: v.Notes[0], Tone: doubtful}}, v.Notes[1:]
	}
	v.Alerts = append(shardAlerts(studyShard(r)), v.Alerts...)
	var card scorecard
	targets := tableView{Title: "Targets", Head: []string{"outcome", "target", "grounds"}}
	for _, e := range r.Expectations {
		subject := "the lab"
		if e.Class != "" {
			subject = "class " + brief(e.Class)
		}
		if e.RuleSet != "" {
			subject += " (" + brief(e.RuleSet) + ")"
		}
		card.add(subject, e.Outcome)
		targets.Rows = append(targets.Rows, append([]cell{outcomeCell(e.Outcome)}, plainCells(studyVerdict(e))...))
	}
	if v.Answer, v.Tone = card.sentence(); v.Answer == "" {
		v.Answer = "The study sets no target."
	}
	if !r.Measured() {
		v.Answer += " No replication was finished."
		return v
	}
	headline, sentence := heaviestLoad(r)
	v.Answer += sentence
	if v.Tables = []tableView{headline}; targets.Rows != nil {
		v.Tables = append(v.Tables, targets)
	}
	v.Details = []tableView{measureView(r, "Requests (hops and backup bandwidth for each one that was set up)", requestColumns, true)}
	if slices.ContainsFunc(r.Points, func(p study.Point) bool { return nonZero(p.Total.Preempted) || nonZero(p.Total.Devolved) }) {
		v.Details = append(v.Details, measureView(r, "In a replication", evictionColumns, false))
	}
	return v
}

func intervalNote(r *study.Result) string {
	if r.Settings.Replications > 1 {
		return "Each figure is a mean over replications, ± the half-width of its 95 % interval."
	}
	return "One replication gives no intervals."
}

func measureView(r *study.Result, title string, columns []studyColumn, schemes bool) tableView {
	text, rows := measureRows(r, columns, schemes)
	t := tableView{Title: title, Head: rows[0], Numbers: [2]int{text, len(rows[0])}, Note: intervalNote(r)}
	for _, row := range rows[1:] {
		t.Rows = append(t.Rows, plainCells(row...))
	}
	return t
}

// heaviestLoad compares the rule sets where they differ most: under the most traffic.
func heaviestLoad(r *study.Result) (t tableView, sentence string) {
	top := *r
	top.Points = nil
	for _, p := range r.Points {
		switch {
		case p.Total.Blocking.Mean == nil:
		case top.Points == nil || p.Load > top.Points[0].Load:
			top.Points = []study.Point{p}
		case p.Load == top.Points[0].Load:
			top.Points = append(top.Points, p)
		}
	}
	if top.Points == nil {
		return measureView(r, "Requests", []studyColumn{blockingColumn}, true), ""
	}
	if len(top.Points) > 1 { // a row for each rule set, with all its classes as one
		for i := range top.Points {
			top.Points[i].Classes = nil
		}
	}
	t = measureView(&top, "At the heaviest load", []studyColumn{blockingColumn, disconnectionColumn}, len(top.Points) == 1)
	blocking := func(p study.Point) string {
		text := blockingColumn.cell(&p.Total.Measures, false) + " %"
		if len(top.Points) > 1 {
			text += " (" + brief(p.RuleSet) + ")"
		}
		return text
	}
	least, most := top.Points[0], top.Points[0]
	for _, p := range top.Points {
		if *p.Total.Blocking.Mean < *least.Total.Blocking.Mean {
			least = p
		}
		if *p.Total.Blocking.Mean >= *most.Total.Blocking.Mean {
			most = p
		}
	}
	if len(top.Points) == 1 {
		return t, fmt.Sprintf(" At load %g, %s of requests were blocked.", most.Load, blocking(most))
	}
	return t, fmt.Sprintf(" At load %g, from %s to %s of requests were blocked.", most.Load, blocking(least), blocking(most))
}
