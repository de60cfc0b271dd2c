package report

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"mplslab/emu/result"
)

// Snapshot shows the state of a running lab.
func Snapshot(s *result.Snapshot) string {
	var p page
	if len(s.LSPs)+len(s.Links) == 0 && len(s.Routers) == 1 && s.Routers[0].State != result.RouterUp {
		return absences(s)[0] + "\n" // an empty table would say that it has nothing
	}
	switch s.Topic {
	case result.Overview:
		overview(&p, s)
	case result.TopicLSPs:
		p.list("LSPs", 8, lspRows(s.LSPs))
		p.paragraph(reasons(s.LSPs))
		if rows := backupRows(s.LSPs); len(rows) > 1 {
			p.WriteString("\n" + table(5, rows))
		}
	case result.TopicLabels:
		p.list("labels", 9, labelRows(s.Labels))
	case result.TopicRoutes:
		p.list("routes", 5, routeRows(s.Routes))
	case result.TopicBFD:
		p.list("BFD sessions", 7, sessionRows(s.BFD))
	case result.TopicRSVP:
		rsvpState(&p, s.RSVP)
	case result.TopicLinks:
		p.list("links", 7, linkRows(s.Links))
		hostList(&p, s.Hosts)
	case result.TopicCounters:
		counters(&p, s.Counters)
	}
	p.paragraph(absences(s))
	return p.String()
}

// list adds a table, or says that it has nothing but its heading.
func (p *page) list(what string, text int, rows [][]string) {
	if len(rows) == 1 {
		p.line("No %s.", what)
		return
	}
	p.WriteString(table(text, rows))
}

func absences(s *result.Snapshot) (lines []string) {
	for _, r := range s.Routers {
		if r.State != result.RouterUp {
			lines = append(lines, fmt.Sprintf("No state from %s: %s", brief(r.Name), r.State))
		}
	}
	return shorten(lines)
}

func hostList(p *page, hosts []result.EdgeHost) {
	rows := [][]string{{"host", "at", "address", "gateway", "MTU"}}
	for _, h := range hosts {
		rows = append(rows, []string{brief(h.Name), brief(h.At), h.Address.String(), h.Gateway.String(), number(h.MTU)})
	}
	if len(hosts) > 0 {
		p.WriteString("\n" + table(4, rows))
	}
}

func age(m result.Millis) string {
	if d := m.Duration(); d < time.Minute {
		return d.Round(100 * time.Millisecond).String()
	}
	return m.Duration().Round(time.Second).String()
}

func tally[T any](items []T, key func(T) string) string {
	counts, order := map[string]int{}, []string{}
	for _, item := range items {
		k := key(item)
		if counts[k]++; counts[k] == 1 {
			order = append(order, k)
		}
	}
	for i, k := range order {
		order[i] = fmt.Sprintf("%d %s", counts[k], k)
	}
	return cmp.Or(strings.Join(order, ", "), "none")
}

// overviewLSPs is how many fit on a screen with the rest.
const overviewLSPs = 10

func overview(p *page, s *result.Snapshot) {
	p.line("Lab %s, up for %s\n", brief(s.Lab), age(s.At))
	rows := [][]string{
		{"Routers", tally(s.Routers, func(r result.RouterStatus) string { return string(r.State) })},
		{"Link ends", tally(s.Links, func(l result.LinkState) string { return l.State })},
		{"BFD sessions", tally(s.BFD, func(b result.BFDSession) string { return b.State })},
		{"LSPs", tally(s.LSPs, func(l result.LiveLSP) string { return string(l.State) })},
		{"Faults", cmp.Or(faults(s.Faults), "none")},
	}
	if s.Routes != nil {
		rows[3] = []string{"Routes", tally(s.Routes, func(r result.LiveRoute) string { return r.Rank })}
	}
	p.WriteString(table(2, rows))
	if len(s.Routes) > overviewLSPs {
		p.line("\nFor the routes and their weights, use the topic routes.")
	} else if len(s.Routes) > 0 {
		p.WriteString("\n" + table(5, routeRows(s.Routes)))
	}
	lsps := slices.Clone(s.LSPs)
	slices.SortStableFunc(lsps, func(a, b result.LiveLSP) int { return cmp.Compare(calm(a), calm(b)) })
	if len(lsps) > 0 {
		p.WriteString("\n" + table(8, lspRows(lsps[:min(len(lsps), overviewLSPs)])))
	}
	if len(lsps) > overviewLSPs {
		p.line("  and %d more, which the topic lsps lists", len(lsps)-overviewLSPs)
	}
	p.paragraph(shorten(reasons(lsps)))
	hostList(p, s.Hosts)
}

// calm puts first the LSPs that an operator looks for.
func calm(l result.LiveLSP) int {
	has := func(state result.BackupState) bool {
		return slices.ContainsFunc(l.Backups, func(b result.Backup) bool { return b.State == state })
	}
	repaired := has(result.BackupInUse) && l.Scheme != onePlusOne // whose standby always is
	return slices.Index([]bool{l.State == result.Down || l.State == result.Unknown, repaired, has(result.BackupDown), true}, true)
}

func lspRows(lsps []result.LiveLSP) [][]string {
	rows := [][]string{{"LSP", "class", "from", "to", "scheme", "state", "path now", "backups", "Mbit/s"}}
	for _, l := range lsps {
		rows = append(rows, []string{
			brief(l.Name), class(l.Class), brief(l.From), brief(l.To), cmp.Or(l.Scheme, none), string(l.State), cmp.Or(path(l.Path), none),
			tally(l.Backups, func(b result.Backup) string { return string(b.State) }), megabits(l.Bandwidth),
		})
	}
	return rows
}

func reasons(lsps []result.LiveLSP) (lines []string) {
	for _, l := range lsps {
		if l.Reason != "" {
			lines = append(lines, fmt.Sprintf("%s is %s: %s", brief(l.Name), l.State, Name(l.Reason)))
		}
	}
	return lines
}

func backupRows(lsps []result.LiveLSP) [][]string {
	rows := [][]string{{"LSP", "backup", "at", "state", "path"}}
	for _, l := range lsps {
		for _, b := range l.Backups {
			if b.Rank > 0 {
				b.Kind = fmt.Sprintf("%s %d by %s", b.Kind, b.Rank, brief(b.Via))
			}
			rows = append(rows, []string{brief(l.Name), b.Kind, brief(b.At), string(b.State), path(b.Path)})
		}
	}
	return rows
}
