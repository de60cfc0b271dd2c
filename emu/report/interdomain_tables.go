package report

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"mplslab/emu/internal/balance"
	"mplslab/emu/result"
)

// The terminal and the page show the same tables.

func decimals(x float64, digits int) string {
	text := strconv.FormatFloat(x, 'f', digits, 64)
	if strings.Trim(text, "-0.") == "" {
		return strings.TrimPrefix(text, "-")
	}
	return text
}

// hundredths writes a share in percent.
func hundredths(share float64) string { return decimals(100*share, 1) }

func thousandths(x float64) string { return decimals(x, 3) }

func tenths(x float64) string { return decimals(x, 1) }

// estimate gives a sample's mean, its deviation and its interval.
func estimate(s *result.Sample, show func(float64) string) (mean, sigma, interval string) {
	switch {
	case s == nil:
		return none, none, none
	case s.Sigma == nil:
		return show(s.Mean), none, none
	}
	return show(s.Mean), show(*s.Sigma), show(*s.Low) + " to " + show(*s.High)
}

func outOf(part, whole int) string { return fmt.Sprintf("%d of %d", part, whole) }

// algorithmTable has a row for each algorithm that figures gives any for, and no column that is empty in all.
func algorithmTable(r *result.Result, title string, head []string, figures func(result.Algorithm) []string) tableView {
	t := tableView{Title: title, Head: append([]string{"algorithm"}, head...)}
	for _, a := range measuredAlgorithms(r) {
		if cells := figures(a); cells != nil {
			t.Rows = append(t.Rows, plainCells(append([]string{a.Engineering}, cells...)...))
		}
	}
	t.Numbers = [2]int{len(t.Head), len(t.Head)}
	t.dropEmptyText()
	t.Numbers[0] = 1
	return t
}

// balanceTables sum up all valid trials.
func balanceTables(r *result.Result) []tableView {
	all := []tableView{packetTable(r), recoveredTable(r), jainTable(r), switchoverTable(r), reliefTable(r), messageTable(r)}
	return slices.DeleteFunc(all, func(t tableView) bool { return t.Rows == nil })
}

func packetTable(r *result.Result) tableView {
	head := []string{"trials", "sent", "lost", "queue", "cut", "no route", "loop", "random", "unexplained", "still losing"}
	t := algorithmTable(r, "Packets, and where they were lost", head, func(a result.Algorithm) []string {
		p := a.Packets
		cells := []string{strconv.Itoa(a.Trials), strconv.Itoa(p.Sent), strconv.Itoa(p.Lost)}
		for _, n := range []int{p.Queue, p.Cut, p.NoRoute, p.Loop, p.Random, p.Unexplained} {
			if cells = append(cells, strconv.Itoa(n)); n == 0 {
				cells[len(cells)-1] = none
			}
		}
		return append(cells, outOf(a.Losing, a.Trials))
	})
	for _, row := range t.Rows { // the causes that never occur have gone
		for i := range row {
			if row[i].Text == none {
				row[i].Text = "0"
			}
		}
	}
	t.Note = "Still losing: the trials that lost a packet in their last fifth."
	return t
}

func recoveredTable(r *result.Result) tableView {
	spared := 0
	t := algorithmTable(r, "Share of the baseline's loss to queues that was recovered (%)", []string{"pairs", "mean", "sigma", "95% interval", "min", "max"}, func(a result.Algorithm) []string {
		s := a.Recovered
		if spared = max(spared, a.NoBaselineLoss); s == nil {
			return nil
		}
		mean, sigma, interval := estimate(s, hundredths)
		if s.N == 1 {
			return []string{"1", mean, none, none, none, none}
		}
		return []string{strconv.Itoa(s.N), mean, sigma, interval, hundredths(s.Min), hundredths(s.Max)}
	})
	if spared > 0 {
		t.Note = fmt.Sprintf("Left out: %s in which the baseline lost nothing.", count(spared, "pair"))
	}
	return t
}

func jainTable(r *result.Result) tableView {
	head := []string{"samples", "without", "sigma", "95% interval", "with", "sigma", "95% interval", "in the last fifth"}
	return algorithmTable(r, "Jain's index of the links into each overloaded AS (1 is even)", head, func(a result.Algorithm) []string {
		if a.JainWith == nil {
			return nil
		}
		cells := []string{strconv.Itoa(a.JainWith.N)}
		for _, s := range []*result.Sample{a.JainWithout, a.JainWith} {
			mean, sigma, interval := estimate(s, thousandths)
			cells = append(cells, mean, sigma, interval)
		}
		if a.JainWithAtEnd == nil {
			return append(cells, none)
		}
		return append(cells, thousandths(a.JainWithoutAtEnd.Mean)+" > "+thousandths(a.JainWithAtEnd.Mean))
	})
}

func switchoverTable(r *result.Result) tableView {
	t := tableView{
		Title: "Switchover (ms, medians; outage from lost packets, phases from the ASes' events)", Numbers: [2]int{2, 10},
		Head: []string{"fault", "algorithm", "recovered", "outage", "detect", "hold-off", "notify", "operate", "traffic", "total"},
	}
	for _, g := range rowsOf(r) {
		if g.Affected == 0 {
			continue
		}
		row := plainCells(append([]string{cmp.Or(g.faults, none), g.Scheme, outOf(g.Recovered, g.Affected)}, slices.Repeat([]string{none}, 7)...)...)
		if g.Recovered < g.Affected {
			row[2].Tone = bad
		}
		if g.Outage != nil {
			row[3].Text = resolved(g.Outage.P50, finestInterval(r))
		}
		if c := g.Recovery; c != nil {
			copy(row[4:], plainCells(fixed(c.Detection), fixed(c.HoldOff), fixed(c.Notification), fixed(c.Operation), fixed(c.Traffic), fixed(c.Total)))
		}
		t.Rows = append(t.Rows, row)
	}
	if t.dropEmptyText(); t.Rows != nil {
		t.Note = "An outage is known to one interval between a flow's packets: " + packetIntervals(r) + ". That of a flow with several paths, or with other losses, may read shorter."
	}
	return t
}

func packetIntervals(r *result.Result) string {
	var all []result.Millis
	for _, t := range r.Trials {
		for _, m := range t.LSPs {
			if !m.EndpointFailed {
				all = append(all, toResolution(m.Packets.Interval, m.Packets.Interval/10))
			}
		}
	}
	switch {
	case all == nil:
		return "none was sent"
	case slices.Min(all) == slices.Max(all):
		return plain(all[0]) + " ms"
	}
	return fmt.Sprintf("%s to %s ms", plain(slices.Min(all)), plain(slices.Max(all)))
}

func reliefTable(r *result.Result) tableView {
	if !slices.ContainsFunc(measuredAlgorithms(r), func(a result.Algorithm) bool { return a.NeverOverloaded < a.Trials }) {
		return tableView{}
	}
	origin := "the first packet"
	if hasFaults(r) {
		origin = "the fault"
	}
	title := fmt.Sprintf("Time until no link is overloaded (ms from %s, to a window of %s ms)", origin, plain(r.Interdomain.Settings.Window))
	whole := func(x float64) string { return decimals(x, 0) }
	return algorithmTable(r, title, []string{"relieved", "never overloaded", "mean", "sigma", "95% interval", "max"}, func(a result.Algorithm) []string {
		overloaded := a.Trials - a.NeverOverloaded
		cells := []string{outOf(overloaded-a.StillOverloaded, overloaded), none, none, none, none, none}
		if a.NeverOverloaded > 0 {
			cells[1] = strconv.Itoa(a.NeverOverloaded)
		}
		if cells[2], cells[3], cells[4] = estimate(a.Relief, whole); a.Relief != nil && a.Relief.N > 1 {
			cells[5] = whole(a.Relief.Max)
		}
		return cells
	})
}

func messageTable(r *result.Result) tableView {
	head := []string{"requests", "their min", "max", "sigma", "95% interval", "resets", "notices", "resends"}
	return algorithmTable(r, "Messages in a trial (means)", head, func(a result.Algorithm) []string {
		m := a.Messages
		if m == (result.MessageCounts{}) {
			return nil
		}
		cells := slices.Repeat([]string{none}, 5)
		if s := a.Requests; a.Engineering != result.Baseline {
			if cells[0], cells[3], cells[4] = estimate(s, tenths); s.N > 1 {
				cells[1], cells[2] = decimals(s.Min, 0), decimals(s.Max, 0)
			}
		}
		for _, n := range []int{m.Resets, m.Notices, m.Resends} {
			cells = append(cells, tenths(float64(n)/float64(a.Trials)))
		}
		return cells
	})
}

// caseTables show the steady end of each scenario and fault, if there are few.
func caseTables(r *result.Result) (tables []tableView) {
	const most = 3
	cases, byCase := []balance.Case{}, map[balance.Case][]*result.Trial{}
	for i := range r.Trials {
		if t := &r.Trials[i]; t.Balance != nil && t.Status == result.Valid {
			c := balance.CaseOf(t)
			if byCase[c] = append(byCase[c], t); len(byCase[c]) == 1 {
				cases = append(cases, c)
			}
		}
	}
	if len(cases) > most {
		return nil
	}
	for _, c := range cases {
		suffix := ""
		if len(cases) > 1 {
			suffix = ": " + caseName(r, byCase[c][0])
		}
		for _, t := range []tableView{steadyTable(r, byCase[c]), pathTable(byCase[c])} {
			if t.Title += suffix; t.Rows != nil {
				tables = append(tables, t)
			}
		}
	}
	return tables
}

func caseName(r *result.Result, t *result.Trial) string {
	scenario := fmt.Sprintf("scenario %d", t.Balance.Scenario)
	switch {
	case t.Fault.Kind == result.NoFault:
		return scenario
	case r.Interdomain.Settings.Scenarios == 1:
		return Fault(t.Fault)
	}
	return scenario + ", " + Fault(t.Fault)
}

// steadyTable gives what the busiest links were offered at the end of some trials.
func steadyTable(r *result.Result, trials []*result.Trial) tableView {
	t := tableView{Title: "Offered to the busiest links in the last fifth (kbit/s of data, mean)", Head: []string{"link", "rate"}}
	type offers struct {
		rate, busiest float64
		sum           map[string]float64
		over          map[string]bool
	}
	links, runs := map[[2]string]*offers{}, map[string]int{}
	for _, trial := range trials {
		name := trial.Balance.Engineering
		runs[name]++
		for _, l := range trial.Balance.Links {
			if l.Offered == 0 || l.Rate == 0 {
				continue
			}
			o := cmp.Or(links[l.Link], &offers{rate: l.Rate, sum: map[string]float64{}, over: map[string]bool{}})
			links[l.Link], o.busiest, o.sum[name], o.over[name] = o, max(o.busiest, l.Offered/l.Rate), o.sum[name]+l.Offered, o.over[name] || l.OverloadedAtEnd
		}
	}
	algorithms := slices.DeleteFunc(measuredAlgorithms(r), func(a result.Algorithm) bool { return runs[a.Engineering] == 0 })
	for _, a := range algorithms {
		t.Head = append(t.Head, a.Engineering)
	}
	order := slices.SortedFunc(maps.Keys(links), func(a, b [2]string) int {
		return cmp.Or(cmp.Compare(links[b].busiest, links[a].busiest), slices.Compare(a[:], b[:]))
	})
	for _, link := range order[:min(len(order), longestList)] {
		o := links[link]
		row := plainCells(path(link[:]), decimals(1000*o.rate, 0))
		for _, a := range algorithms {
			c := cell{Text: decimals(1000*o.sum[a.Engineering]/float64(runs[a.Engineering]), 0)}
			if o.over[a.Engineering] {
				c, t.Note = cell{"*" + c.Text, bad}, "* overloaded in a window of that time, in one trial or more"
			}
			row = append(row, c)
		}
		t.Rows = append(t.Rows, row)
	}
	t.Numbers = [2]int{1, len(t.Head)}
	return t
}

// pathTable gives the paths that the flows which a fault met ended on, in the first trial of each algorithm.
func pathTable(trials []*result.Trial) tableView {
	t := tableView{Title: "Busiest path after the fault", Head: []string{"flow", "algorithm", "path", "share"}, Numbers: [2]int{3, 4}}
	seen := map[string]bool{}
	for _, trial := range trials {
		b := trial.Balance
		for _, f := range b.Flows {
			if m := trial.LSP(f.Name); !seen[b.Engineering] && m.Affected && len(f.Paths) > 0 && len(t.Rows) < fewRows {
				t.Rows = append(t.Rows, plainCells(brief(f.Name), b.Engineering, path(f.Paths[0].Path), percent(f.Paths[0].Share)))
			}
		}
		seen[b.Engineering] = true
	}
	return t
}
