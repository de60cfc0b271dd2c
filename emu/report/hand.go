package report

import (
	"cmp"
	"fmt"
	"slices"

	"mplslab/emu/result"
)

// Failure describes a fault that was made by hand.
func Failure(t result.Trial) string {
	var p page
	p.line("Failed: %s", Fault(t.Fault))
	p.paragraph(disturbances(t.Disturbances))
	rows := [][]string{{"LSP", "scheme", "repair point", "path", "outage", "detect", "hold-off", "notify", "operate", "traffic", "total"}}
	carrier, title := "LSP", "Recovery (ms; the outage from lost probes, the phases from the routers' events)"
	if t.Balance != nil {
		carrier, rows[0][0], rows[0][1] = "flow", "flow", "algorithm"
		title = "Recovery (ms; the outage from lost packets, the phases from the ASes' events)"
	}
	var lines []string
	identities, affected := map[result.Identity]int{}, 0
	for _, m := range t.LSPs {
		if identities[m.Identity]++; m.Affected {
			affected++
		}
		if lines = append(lines, remarks(m)...); m.Affected && m.Recovered {
			rows = append(rows, recoveryRow(m))
		}
	}
	if affected == 0 && len(t.Notes) > 0 { // a note may name one that was not
		lines = append(lines, "No "+carrier+" that was measured had its traffic cut or moved.")
	} else if affected == 0 {
		lines = append(lines, "No "+carrier+"'s traffic was cut or moved.")
	}
	if len(rows) > 1 {
		p.WriteString("\n" + title + "\n" + table(4, rows))
	}
	if checked := identities[result.Holds] + identities[result.Violated]; checked > 0 {
		lines = append(lines, fmt.Sprintf("Probes and events agree on %d of %s.", identities[result.Holds], count(checked, "outage")))
	}
	if t.Balance != nil {
		p.WriteString(aftermath(t))
		p.paragraph(append(lines, shorten(t.Notes)...))
		return p.String()
	}
	t.Status = result.Valid // the reader has been warned, and these tables show nothing else
	whole := &result.Result{Trials: []result.Trial{t}}
	p.WriteString(deliveryTable(whole) + linkDropTable(whole) + loadSection(whole) + evictionTable(whole))
	p.paragraph(slices.Concat(lines, marginFinding(whole), shorten(t.Notes)))
	return p.String()
}

func disturbances(found []result.Disturbance) (lines []string) {
	for _, d := range found {
		lines = append(lines, "  "+d.Text)
	}
	if lines == nil {
		return nil
	}
	return append([]string{"DISTURBED: the host, and not only the lab, shaped these figures. Do not rely on them."}, shorten(lines)...)
}

func recoveryRow(m result.Measurement) []string {
	row := []string{brief(m.Name), scheme(m.Acting), none, cmp.Or(path(m.RecoveryPath), none), resolved(*m.Packets.Outage, m.Packets.Interval)}
	c := m.Recovery
	if c == nil {
		return append(row, slices.Repeat([]string{none}, 6)...)
	}
	row[2] = brief(m.RepairPoint)
	return append(row, fixed(c.Detection), fixed(c.HoldOff), fixed(c.Notification), fixed(c.Operation), fixed(c.Traffic), fixed(c.Total))
}

func remarks(m result.Measurement) (lines []string) {
	if !m.Recovered {
		return []string{fmt.Sprintf("Not recovered: %s: %s", brief(m.Name), m.Reason)}
	}
	if m.Identity == result.Violated {
		lines = append(lines, fmt.Sprintf("%s: %s", brief(m.Name), disagreement(m)))
	}
	if c := m.Rerouting; c != nil {
		lines = append(lines, fmt.Sprintf("%s: on a new working path %s ms later: %s", brief(m.Name), fixed(c.Total), path(c.Path)))
	}
	m.Recovery = nil // no reversion is due yet
	if text := oddity(m); text != "" {
		lines = append(lines, fmt.Sprintf("%s: %s", brief(m.Name), text))
	}
	return lines
}

// Repair describes the mending of faults that were made by hand.
func Repair(r result.Repair) string {
	var p page
	if len(r.Faults) > 0 {
		p.line("Repaired: %s", faults(r.Faults))
	} else {
		p.line("No fault was standing.")
	}
	p.paragraph(disturbances(r.Disturbances))
	rows := [][]string{{"LSP", "scheme", "path", "lost", "clear", "wait-to-restore", "notify", "operate", "traffic", "total"}}
	title, noun := "Reversion (ms, from the routers' events; lost is in probes)", "probe"
	if r.Engineering != "" {
		title, noun, rows[0][0], rows[0][1] = "Reversion (ms, from the ASes' events; lost is in packets)", "packet", "flow", "algorithm"
	}
	var lines []string
	for _, l := range r.LSPs {
		if c := l.Reversion; c != nil {
			rows = append(rows, []string{
				brief(l.Name), l.Scheme, path(l.Path), fmt.Sprint(c.Lost),
				fixed(c.Clearing), fixed(c.WaitToRestore), fixed(c.Notification), fixed(c.Operation), fixed(c.Traffic), fixed(c.Total),
			})
		} else if text := fate(l, noun); text != "" {
			lines = append(lines, brief(l.Name)+": "+text)
		}
	}
	if len(rows) > 1 {
		p.WriteString("\n" + title + "\n" + table(3, rows))
	}
	lines = slices.Concat(lines, backlogFinding(r.Backlog), shorten(r.Notes))
	switch {
	case r.FirstState:
		lines = append(lines, "The lab is in its first state.")
	case len(r.Standing) > 0:
		lines = append(lines, "Still failed: "+faults(r.Standing))
	case slices.ContainsFunc(r.LSPs, func(l result.Return) bool { return l.Stays }):
		lines = append(lines, "One more repair puts the LSPs that stay back on their first paths.")
	}
	p.paragraph(lines)
	return p.String()
}

// fate describes an LSP that has no reversion cycle. It is empty if nothing happened to it.
func fate(l result.Return, noun string) string {
	switch {
	case l.PutBack:
		return "did not go back by itself, and was put back, unmeasured"
	case l.Stays:
		return "is non-revertive, and stays on " + path(l.Path)
	case len(l.Path) == 0:
		return "is down"
	case l.Resumed != nil:
		return fmt.Sprintf("was down, and carried traffic again after %s ms, on %s", fixed(*l.Resumed), path(l.Path))
	case !slices.Equal(l.Before, l.Path):
		return fmt.Sprintf("moved to %s with no reversion cycle, and lost %s", path(l.Path), count(l.Lost, noun))
	case l.Lost > 0:
		return fmt.Sprintf("lost %s, though it did not move", count(l.Lost, noun))
	}
	return ""
}
