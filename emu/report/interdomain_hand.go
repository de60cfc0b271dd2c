package report

import (
	"fmt"

	"mplslab/emu/result"
)

// This file is an inter-domain lab before a run, and under faults that are made by hand.

// course says what a run of a lab would do.
func course(r *result.Result) string {
	if r.Interdomain == nil {
		return count(len(r.Faults), "fault")
	}
	faults := map[string]bool{}
	for _, t := range r.Faults {
		if t.Fault.Kind != result.NoFault {
			faults[Fault(t.Fault)] = true
		}
	}
	var algorithms []string
	for _, a := range r.Interdomain.Algorithms {
		algorithms = append(algorithms, a.Engineering)
	}
	return fmt.Sprintf("%s\n%s, run with %s: %s", count(len(faults), "fault"),
		count(r.Interdomain.Settings.Scenarios, "scenario"), inWords(algorithms), count(len(r.Faults)*r.Settings.Repeat, "trial"))
}

// flowTable gives each flow once, whatever the algorithms.
func flowTable(r *result.Result) string {
	const most = 40 // drawn scenarios have hundreds
	flows := r.LSPs[:len(r.LSPs)/compared(r)]
	rows := [][]string{{"flow", "path by each AS's first next hop", "kbit/s"}}
	for _, f := range flows[:min(len(flows), most)] {
		rows = append(rows, []string{brief(f.Name), path(f.Path), decimals(1000*f.Bandwidth, 0)})
		if f.State != result.Up {
			rows[len(rows)-1][1] = string(f.State)
		}
	}
	if len(flows) > most {
		return table(2, rows) + fmt.Sprintf("  and %d more, which --json lists\n", len(flows)-most)
	}
	return table(2, rows)
}

// aftermath is what one fault did to the flows and the links.
func aftermath(t result.Trial) string {
	b := t.Balance
	whole := &result.Result{Interdomain: &result.Interdomain{Algorithms: []result.Algorithm{{Engineering: b.Engineering, Trials: 1, Packets: b.Packets}}}}
	if b.AtEnd.Lost > 0 {
		whole.Interdomain.Algorithms[0].Losing = 1
	}
	var p page
	for _, view := range []tableView{packetTable(whole), steadyTable(whole, []*result.Trial{&t})} {
		if len(view.Rows) > 0 {
			p.WriteString(view.text())
		}
	}
	relief := "No link was overloaded."
	if b.Relief != nil {
		relief = fmt.Sprintf("No link was overloaded from %s ms after the fault.", decimals(float64(*b.Relief), 0))
	} else if b.NoRelief == result.StillOverloaded {
		relief = "A link was still overloaded at the end."
	}
	p.paragraph([]string{relief, fmt.Sprintf("The ASes sent %s and %s.", count(b.Messages.Notices, "notice"), count(b.Messages.Requests, "request"))})
	return p.String()
}
