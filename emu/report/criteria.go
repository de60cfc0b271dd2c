package report

import (
	"fmt"
	"maps"
	"slices"
	"strconv"

	"mplslab/emu/result"
)

func optional(m *result.Millis) string {
	if m == nil {
		return none
	}
	return fixed(*m)
}

// reroutingTable is empty if no LSP got a new working path.
func reroutingTable(r *result.Result) string {
	rows := [][]string{{"class", "scheme", "converge", "hold-down", "switchover", "traffic", "total", "reordered", "unprotected"}}
	for _, g := range r.Summary {
		if c := g.Rerouting; c != nil {
			rows = append(rows, []string{
				class(g.Class), scheme(g.Acting), fixed(c.Convergence), fixed(c.HoldDown), fixed(c.Switchover), fixed(c.Traffic), fixed(c.Total),
				strconv.Itoa(c.Reordered), optional(g.Unprotected),
			})
		}
	}
	if len(rows) == 1 {
		return ""
	}
	return "\nDynamic rerouting (ms, median)\n" + table(2, rows)
}

// costTable gives the other criteria by which schemes are compared, and their coverage if several kinds of fault ran.
func costTable(r *result.Result) string {
	rows := [][]string{{"class", "scheme", "+latency", "jitter", "backup Mbit/s", "state", "messages"}}
	kinds := map[string]bool{}
	for _, g := range r.Summary {
		messages := none
		if g.Messages != nil {
			messages = strconv.Itoa(*g.Messages)
		}
		backup, state := megabits(g.BackupBandwidth), fmt.Sprintf("%.0f", g.State)
		if g.State == 0 { // its LSPs are not up at first, or are counted under their own scheme
			backup, state = none, none
		}
		if g.State > 0 || g.Affected > 0 {
			rows = append(rows, []string{class(g.Class), scheme(g.Acting), optional(g.AddedLatency), optional(g.Jitter), backup, state, messages})
		}
		for kind := range g.Coverage {
			kinds[kind] = true
		}
	}
	text := "\nWhat it costs (ms on the recovery path; held by all LSPs; RSVP for an LSP in a trial)\n" + table(2, rows)
	if len(kinds) < 2 {
		return text
	}
	sorted := slices.Sorted(maps.Keys(kinds))
	rows = [][]string{append([]string{"class", "scheme"}, sorted...)}
	for _, g := range r.Summary {
		row := []string{class(g.Class), scheme(g.Acting)}
		for _, kind := range sorted {
			row = append(row, fmt.Sprintf("%d of %d", g.Coverage[kind].Recovered, g.Coverage[kind].Affected))
		}
		rows = append(rows, row)
	}
	return text + "\nRecovered, by kind of fault\n" + table(2, rows)
}
