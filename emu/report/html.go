package report

import (
	"io"
	"slices"

	"mplslab/controlplane/rules"
	document "mplslab/emu/report/internal/page"
	"mplslab/emu/result"
	"mplslab/emu/study"
)

// HTML writes the result of a run as one web page that needs no network.
func HTML(w io.Writer, r *result.Result) error {
	if r.Interdomain != nil {
		v := interdomainPage(r)
		return document.Write(w, v.Lab+" - mplslab", v, r.Trials)
	}
	v := runView{
		frame: frame{Lab: title(r.Lab, r.Shard), Subtitle: runSubtitle(r), Provenance: runProvenance(r), Notes: r.Notes},
		Index: indexTrials(r), Network: r.Network, LSPs: lspViews(r), Phases: phaseRows(r), Outages: outageGroups(r),
		Evidence: evidence(r), Loads: viewLoads(r),
		Findings: slices.Concat(stageLegend(r), findings(r), marginFinding(r), changeFindings(r), warnings(r), hostDrops(r), commandFindings(r)),
	}
	v.Answer, v.Tone = runAnswer(r)
	v.Alerts, v.Tables = append(runAlerts(r, v.Index), v.Loads.alerts()...), append(runTables(r), hostTables(r)...)
	return document.Write(w, v.Lab+" - mplslab", v, r.Trials)
}

// StudyHTML is [HTML] for a study.
func StudyHTML(w io.Writer, r *study.Result) error {
	v := studyPage(r)
	return document.Write(w, v.Lab+" - mplslab", v, nil)
}

// The views below are what the page's scripts read; view.js there has their twins.
// Words and figures are made here, by the code that makes the terminal's, so that the two agree.

// tone is how good a piece of news is.
type tone string

const (
	good     tone = "good"
	doubtful tone = "warn"
	bad      tone = "bad"
)

var outcomeTones = map[result.Outcome]tone{result.Met: good, result.Undecided: doubtful, result.NotMet: bad}

// frame is what the pages of runs and of studies share.
type frame struct {
	Lab        string      `json:"lab"`
	Subtitle   string      `json:"subtitle"`
	Answer     string      `json:"answer"`
	Tone       tone        `json:"tone,omitempty"`
	Alerts     []alert     `json:"alerts,omitempty"`
	Tables     []tableView `json:"tables,omitempty"`
	Notes      []string    `json:"notes,omitempty"`
	Provenance [][2]string `json:"provenance"`
}

// alert is a reason not to take the answer at face value.
type alert struct {
	Text    string  `json:"text"`
	Tone    tone    `json:"tone"`
	Example *choice `json:"example,omitempty"`
}

// choice is an LSP in a trial, which is given by its place in the result, from 1.
type choice struct {
	Trial int    `json:"trial"`
	LSP   string `json:"lsp,omitempty"`
}

type tableView struct {
	Title   string   `json:"title"`
	Head    []string `json:"head"`
	Rows    [][]cell `json:"rows"`
	Numbers [2]int   `json:"numbers"` // the columns from the first up to the second are set right
	Note    string   `json:"note,omitempty"`
}

// dropEmptyText takes out the columns before the numbers that say nothing.
func (t *tableView) dropEmptyText() {
	for c := t.Numbers[0] - 1; c >= 0; c-- {
		if slices.ContainsFunc(t.Rows, func(row []cell) bool { return row[c].Text != none }) {
			continue
		}
		t.Head, t.Numbers = slices.Delete(t.Head, c, c+1), [2]int{t.Numbers[0] - 1, t.Numbers[1] - 1}
		for i, row := range t.Rows {
			t.Rows[i] = slices.Delete(row, c, c+1)
		}
	}
}

type cell struct {
	Text string `json:"text"`
	Tone tone   `json:"tone,omitempty"`
}

func plainCells(texts ...string) (cells []cell) {
	for _, text := range texts {
		cells = append(cells, cell{Text: text})
	}
	return cells
}

type runView struct {
	frame
	Index    trialIndex      `json:"index"`
	Network  *result.Network `json:"network,omitempty"`
	LSPs     []lspView       `json:"lsps,omitempty"`
	Phases   []phaseRow      `json:"phases,omitempty"`
	Outages  []outageGroup   `json:"outages,omitempty"`
	Loads    *loadsView      `json:"loads,omitempty"`
	Findings []string        `json:"findings,omitempty"`
	Evidence []string        `json:"evidence,omitempty"`
}

type lspView struct {
	Name    string       `json:"name"`
	Scheme  string       `json:"scheme"`
	Path    []string     `json:"path,omitempty"`
	Backups [][]string   `json:"backups,omitempty"`
	Reason  string       `json:"reason,omitempty"`
	Steps   []rules.Step `json:"steps,omitempty"`
}

// lspViews holds the LSPs that a reader can choose: those in a trial, or all if there was none.
func lspViews(r *result.Result) (views []lspView) {
	probed := map[string]bool{}
	for i := range r.Trials {
		for j := range r.Trials[i].LSPs {
			probed[r.Trials[i].LSPs[j].Name] = true
		}
	}
	for _, l := range r.LSPs {
		v := lspView{Name: l.Name, Scheme: l.Scheme, Path: l.Path, Reason: l.Reason, Steps: l.Steps}
		if len(r.Trials) == 0 {
			v.Backups = l.Backups
		} else if !probed[l.Name] {
			continue
		}
		views = append(views, v)
	}
	return views
}
