package report

import (
	"fmt"
	"slices"
	"strings"

	"mplslab/emu/result"
)

// interdomainRun describes a run of an inter-domain lab, live or simulated.
func interdomainRun(r *result.Result) string {
	var p page
	if r.Interdomain.Simulated {
		p.line("%s, on a simulated clock", heading(r))
	} else {
		p.line("%s, up in %.2f s", heading(r), r.Setup/1000)
	}
	p.line("%s", conditions(r))
	p.WriteString(resumptions(r) + hostText(r))
	p.paragraph(notes(r))
	p.paragraph(balanceAnswer(r))
	for _, t := range slices.Concat(balanceTables(r), caseTables(r)) {
		p.WriteString(t.text())
	}
	p.paragraph(slices.Concat(findings(r), balanceFindings(r)))
	p.paragraph(expectations(r))
	p.paragraph(ending(r))
	p.paragraph(runShard(r))
	return p.String()
}

func simulated(r *result.Result) bool { return r.Interdomain != nil && r.Interdomain.Simulated }

// text is a table for a terminal.
func (t tableView) text() string {
	rows := [][]string{t.Head}
	for _, row := range t.Rows {
		texts := make([]string, len(row))
		for i, c := range row {
			texts[i] = c.Text
		}
		rows = append(rows, texts)
	}
	var p page
	p.line("\n%s", t.Title)
	p.WriteString(table(t.Numbers[0], rows))
	if t.Note != "" {
		p.line("  %s", t.Note)
	}
	return p.String()
}

// carrier is what carries a lab's traffic, in a word.
func carrier(r *result.Result) string {
	if r.Interdomain != nil {
		return "flow"
	}
	return "LSP"
}

// size counts a lab's nodes, links and LSPs or flows.
func size(r *result.Result) string {
	nodes := count(r.Routers, "router")
	if r.Interdomain != nil {
		nodes = fmt.Sprintf("%d ASes", r.Routers) // a link takes two
	}
	return fmt.Sprintf("%s, %s, %s", nodes, count(r.Links, "link"), count(len(r.LSPs)/compared(r), carrier(r)))
}

func hasFaults(r *result.Result) bool {
	return slices.ContainsFunc(r.Trials, func(t result.Trial) bool { return t.Fault.Kind != result.NoFault })
}

func balanceConditions(r *result.Result) string {
	s, valid, faults := r.Interdomain.Settings, 0, map[string]bool{}
	for _, t := range r.Trials {
		if faults[Fault(t.Fault)] = true; t.Status == result.Valid {
			valid++
		}
	}
	text := count(s.Scenarios, "scenario")
	if hasFaults(r) {
		text += ", " + count(len(faults), "fault")
	}
	text += ", " + count(valid, "valid trial")
	if disturbed := len(r.Trials) - valid; disturbed > 0 {
		text += fmt.Sprintf(" (and %d disturbed)", disturbed)
	}
	if hasFaults(r) && len(r.Settings.Detection) > 0 {
		text += "; " + detection(r.Settings)
	}
	return fmt.Sprintf("%s; overload is over %s in %s ms", text, amount(nil, nil, &s.Overload), plain(s.Window))
}

// measuredAlgorithms are those that have a valid trial.
func measuredAlgorithms(r *result.Result) []result.Algorithm {
	return slices.DeleteFunc(slices.Clone(r.Interdomain.Algorithms), func(a result.Algorithm) bool { return a.Trials == 0 })
}

// balanceAnswer says in a few sentences what came of the faults and of the engineering.
func balanceAnswer(r *result.Result) (lines []string) {
	algorithms := measuredAlgorithms(r)
	switch {
	case len(r.Trials) == 0:
		return []string{"No trial has run."}
	case len(algorithms) == 0:
		return []string{"No trial was valid, so nothing was measured."}
	case hasFaults(r):
		lines = append(lines, recoverySentence(r))
	}
	var recovered, stopped []string
	for _, a := range algorithms {
		switch {
		case a.Engineering == result.Baseline && a.Packets.Queue == 0:
			lines = append(lines, "Without traffic engineering no packet was lost to a full queue.")
		case a.Engineering == result.Baseline:
			lines = append(lines, fmt.Sprintf("Without traffic engineering, full queues took %s of the packets.", percent(float64(a.Packets.Queue)/float64(a.Packets.Sent))))
		case a.Recovered != nil:
			recovered = append(recovered, fmt.Sprintf("%s %s%%", a.Engineering, hundredths(a.Recovered.Mean)))
			if a.Losing == 0 {
				stopped = append(stopped, a.Engineering)
			}
		}
	}
	if recovered != nil {
		lines = append(lines, "Share of those recovered: "+strings.Join(recovered, ", ")+".")
	}
	if stopped != nil {
		lines = append(lines, "The loss stopped in every trial with "+inWords(stopped)+".")
	}
	return lines
}

// balanceFindings are what the tables do not show.
func balanceFindings(r *result.Result) []string {
	var harmed, unpaired, unexplained []string
	for _, a := range r.Interdomain.Algorithms {
		if a.Harmed > 0 {
			harmed = append(harmed, fmt.Sprintf("Harm: %s lost packets to full queues in %s whose baseline lost none.", a.Engineering, count(a.Harmed, "trial")))
		}
		if a.Unpaired > 0 {
			unpaired = append(unpaired, fmt.Sprintf("Left out of the share recovered and of Jain's index: %s of %s with no valid baseline.", count(a.Unpaired, "trial"), a.Engineering))
		}
		if n := a.Packets.Unexplained; n > 0 {
			unexplained = append(unexplained, fmt.Sprintf("Unexplained: with %s, no AS and no fault accounts for the loss of %s.", a.Engineering, count(n, "packet")))
		}
	}
	return slices.Concat(harmed, unpaired, unexplained)
}

// tallyName names a fault, with what else tells its trials from others.
func tallyName(t result.Tally) string {
	name := Fault(t.Fault)
	if t.Scenario > 0 {
		name = fmt.Sprintf("scenario %d, %s", t.Scenario, name)
	}
	if t.Scheme != "" {
		name += ", " + t.Scheme
	}
	return name
}
