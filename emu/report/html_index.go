package report

import (
	"cmp"
	"fmt"
	"slices"

	"mplslab/emu/result"
)

// trialIndex is what the page needs of every trial in order to list and rank them.
type trialIndex struct {
	Faults []faultEntry `json:"faults"`
	Trials []trialEntry `json:"trials"`
	// Ranking lists the faults that affected an LSP in a valid trial, the worst first.
	Ranking []int `json:"ranking"`
}

type faultEntry struct {
	Label  string `json:"label"`
	Target string `json:"target"`
	Scheme string `json:"scheme,omitempty"` // in a comparison of schemes
	// Worst is among the valid trials, and nil if none affected an LSP.
	Worst *choice `json:"worst,omitempty"`
}

type trialEntry struct {
	Number int `json:"number"`
	Fault  int `json:"fault"`
	// Outage is the longest of the LSPs that recovered, and Down counts those that did not.
	Outage    *result.Millis `json:"outage_ms,omitempty"`
	Down      int            `json:"down,omitempty"`
	Disturbed bool           `json:"disturbed,omitempty"`
	Evidence  []string       `json:"evidence,omitempty"`
	Traced    []string       `json:"traced,omitempty"` // the LSPs
}

// counted reports whether statistics take in a measurement of a valid trial.
func counted(m *result.Measurement) bool { return m.Affected && !m.EndpointFailed }

// harm orders trials. Traffic that never came back is worse than any outage.
func (t trialEntry) harm(u trialEntry) int {
	length := func(e trialEntry) result.Millis {
		if e.Outage == nil {
			return -1
		}
		return *e.Outage
	}
	return cmp.Or(cmp.Compare(t.Down, u.Down), cmp.Compare(length(t), length(u)))
}

func indexTrials(r *result.Result) trialIndex {
	x := trialIndex{Faults: []faultEntry{}, Trials: []trialEntry{}, Ranking: []int{}}
	comparison, known := compared(r) > 1, map[faultEntry]int{}
	for i := range r.Trials {
		t := &r.Trials[i]
		key := faultEntry{Label: Fault(t.Fault), Target: t.Fault.Target()}
		if comparison {
			key.Scheme = comparedScheme(t)
		}
		if _, ok := known[key]; !ok {
			known[key], x.Faults = len(x.Faults), append(x.Faults, key)
		}
		entry, victim := enterTrial(t)
		entry.Fault = known[key]
		x.Trials = append(x.Trials, entry)
		if f := &x.Faults[entry.Fault]; victim != nil && !entry.Disturbed && (f.Worst == nil || entry.harm(x.Trials[f.Worst.Trial-1]) > 0) {
			f.Worst = &choice{Trial: i + 1, LSP: victim.Name}
		}
	}
	for i, f := range x.Faults {
		if f.Worst != nil {
			x.Ranking = append(x.Ranking, i)
		}
	}
	slices.SortStableFunc(x.Ranking, func(a, b int) int {
		return x.Trials[x.Faults[b].Worst.Trial-1].harm(x.Trials[x.Faults[a].Worst.Trial-1])
	})
	return x
}

// comparedScheme is the scheme that a comparison gave to all LSPs of a trial.
func comparedScheme(t *result.Trial) string {
	if len(t.LSPs) > 0 {
		return cmp.Or(t.LSPs[0].PlacedScheme, t.LSPs[0].Scheme)
	}
	if len(t.Started) > 0 {
		return t.Started[0].Scheme
	}
	return ""
}

// enterTrial sums up a trial, and returns the LSP that fared worst if any was affected.
func enterTrial(t *result.Trial) (e trialEntry, victim *result.Measurement) {
	const mostEvidence = 3 // the trial's own view has the rest
	e = trialEntry{Number: t.Number, Disturbed: t.Status != result.Valid}
	for _, d := range t.Disturbances[:min(len(t.Disturbances), mostEvidence)] {
		e.Evidence = append(e.Evidence, d.Text)
	}
	if more := len(t.Disturbances) - mostEvidence; more > 0 {
		e.Evidence = append(e.Evidence, fmt.Sprintf("and %d more", more))
	}
	for _, trace := range t.Trace {
		e.Traced = append(e.Traced, trace.LSP)
	}
	for i := range t.LSPs {
		switch m := &t.LSPs[i]; {
		case !counted(m):
		case !m.Recovered:
			if e.Down++; e.Down == 1 {
				victim = m
			}
		case m.Packets.Outage != nil && (e.Outage == nil || *m.Packets.Outage > *e.Outage):
			if e.Outage = m.Packets.Outage; e.Down == 0 {
				victim = m
			}
		}
	}
	return e, victim
}

type phaseRow struct {
	Label    string           `json:"label"`
	Recovery *result.Recovery `json:"recovery"`
}

func groupLabel(g result.Group) string {
	if g.Class == "" {
		return scheme(g.Acting)
	}
	return brief(g.Class) + ", " + scheme(g.Acting)
}

func phaseRows(r *result.Result) (rows []phaseRow) {
	for _, g := range rowsOf(r) {
		label := groupLabel(g.Group)
		if g.faults != "" {
			label += ": " + g.faults
		}
		if g.Recovery != nil {
			rows = append(rows, phaseRow{label, g.Recovery})
		}
	}
	return rows
}

type outageGroup struct {
	Label       string                   `json:"label"`
	Outages     []result.Millis          `json:"outages"`
	Limits      map[string]result.Millis `json:"limits,omitempty"` // the tightest on each statistic
	Unrecovered int                      `json:"unrecovered,omitempty"`
}

// outageGroups gives the sample behind each row of the summary.
func outageGroups(r *result.Result) (groups []outageGroup) {
	type key struct {
		class string
		result.Acting
		cut bool
	}
	samples := map[key][]result.Millis{}
	cut := map[key]bool{}
	for i := range r.Trials {
		for j := range r.Trials[i].LSPs {
			if m := &r.Trials[i].LSPs[j]; r.Trials[i].Status == result.Valid && counted(m) {
				k := key{m.Class, m.Acting, m.Cut}
				if cut[k] = m.Cut; m.Recovered && m.Packets.Outage != nil {
					samples[k] = append(samples[k], *m.Packets.Outage)
				}
			}
		}
	}
	for _, g := range r.Summary {
		// As in the summary, LSPs that only moved count where no other was cut.
		sample := samples[key{g.Class, g.Acting, cut[key{g.Class, g.Acting, true}]}]
		if g.Affected == 0 {
			continue
		}
		group := outageGroup{Label: groupLabel(g), Outages: append([]result.Millis{}, sample...), Unrecovered: g.Affected - g.Recovered}
		group.Limits = map[string]result.Millis{}
		for _, v := range r.Expectations {
			if !bindsGroup(v, g) || v.Metric != "outage" || v.Limit == nil {
				continue
			}
			if limit, ok := group.Limits[v.Statistic]; !ok || *v.Limit < limit {
				group.Limits[v.Statistic] = *v.Limit
			}
		}
		groups = append(groups, group)
	}
	return groups
}
