package report

import (
	"fmt"
	"slices"
	"strings"

	"mplslab/emu/result"
)

// Plan describes a lab that has been checked and not run.
func Plan(r *result.Result) string {
	var p page
	p.line("%s, %s", heading(r), course(r))
	if len(r.LSPs) > 0 {
		p.WriteString("\n" + lspTable(r))
	}
	p.WriteString(hostTable(r) + externalTable(r.External) + reservationTable(r))
	if len(r.Commands) > 0 {
		p.WriteString("\n" + Commands(r))
	}
	p.paragraph(slices.Concat(warnings(r), notes(r)))
	return p.String()
}

const onePlusOne = "one-plus-one"

func lspTable(r *result.Result) string {
	if r.Interdomain != nil {
		return flowTable(r)
	}
	rows := [][]string{{"LSP", "class", "scheme", "path", ""}}
	for _, l := range r.LSPs {
		row := []string{brief(l.Name), class(l.Class), l.Scheme, path(l.Path), ""}
		if l.State == result.Signalled {
			row[3] += " (signalled)"
		} else if l.State != result.Up {
			row[3] = string(l.State)
		}
		if l.Latency != nil {
			rows[0][4], row[4] = "latency (ms)", fixed(*l.Latency)
			if l.Scheme == onePlusOne && len(l.Backups) > 0 { // the latency is that of the faster copy
				row[3] += " and " + path(l.Backups[0])
			}
		}
		rows = append(rows, row)
	}
	return table(4, rows)
}

// warnings are the LSPs that did not get all that they asked for.
func warnings(r *result.Result) []string {
	var blocked, added, bare []string
	lsps, comparison := r.LSPs, compared(r) > 1
	if r.Interdomain != nil { // a flow's routes are the same under every algorithm
		lsps, comparison = lsps[:len(lsps)/compared(r)], false
	}
	for _, l := range lsps {
		name := brief(l.Name)
		if comparison {
			name += " (" + l.Scheme + ")"
		}
		if l.State == result.Blocked {
			blocked = append(blocked, fmt.Sprintf("Blocked: %s: %s", name, l.Reason))
		}
		if l.State == result.Preempted {
			blocked = append(blocked, fmt.Sprintf("Preempted: %s: %s", name, l.Reason))
		}
		if l.Added != nil {
			added = append(added, fmt.Sprintf("Hybrid: %s has %s, and %s", brief(l.Name), l.Scheme, additions(l.Added)))
		}
		var hops []string
		for _, hop := range l.Unprotected {
			if !slices.Contains(l.Bridges, hop) {
				hops = append(hops, path(hop[:]))
			}
		}
		if hops != nil {
			bare = append(bare, fmt.Sprintf("No backup: %s on %s", name, strings.Join(hops, ", ")))
		}
	}
	return slices.Concat(shorten(blocked), shorten(added), shorten(bare), bridges(r))
}

// notes are what the lab assumed.
func notes(r *result.Result) (lines []string) {
	for _, note := range r.Notes {
		lines = append(lines, "Note: "+note)
	}
	return lines
}

func additions(added []result.Addition) string {
	var parts []string
	for i, a := range added {
		if i > 0 && a.Scheme == added[i-1].Scheme {
			parts = append(parts, path(a.Hop[:]))
		} else {
			parts = append(parts, a.Scheme+" on "+path(a.Hop[:]))
		}
	}
	return strings.Join(parts, ", ")
}
