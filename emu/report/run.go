// Package report puts results into words and tables for a terminal. The
// wording is for people and may change; programs should read the JSON.
package report

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"mplslab/emu/lab"
	"mplslab/emu/result"
)

// Run describes the result of a run, for a pipe or a file.
func Run(r *result.Result) string { return Screen{}.Run(r) }

// Run describes the result of a run.
func (s Screen) Run(r *result.Result) string {
	if idle(r) {
		return heading(r) + "\n" + runShard(r)[0] + "\n"
	}
	if r.Interdomain != nil {
		return interdomainRun(r)
	}
	var p page
	p.line("%s, up in %.2f s", heading(r), r.Setup/1000)
	if len(r.Faults) == 0 {
		p.paragraph(notes(r))
		p.paragraph([]string{"There were no faults to run. Each LSP that is up was probed."})
		p.WriteString(lspTable(r))
	} else {
		p.line("%s", conditions(r))
		p.WriteString(resumptions(r) + hostText(r))
		p.paragraph(notes(r)) // first, so that the answer is what stays on the screen
		if slices.ContainsFunc(r.Summary, func(g result.Group) bool { return g.Affected > 0 }) {
			p.WriteString("\nHow long traffic was down (ms, from lost probes)\n" + outageTable(r))
			if anyRecovered(r) {
				p.WriteString("\nWhere the time went (ms, median of each phase, from the routers' events)\n" + phaseTable(r) + s.medianBars(r))
			}
			p.WriteString(reroutingTable(r) + costTable(r))
		}
		p.WriteString(deliveryTable(r) + linkDropTable(r) + loadSection(r) + startTable(r) + evictionTable(r))
		p.paragraph(slices.Concat(stageLegend(r), findings(r), marginFinding(r), changeFindings(r)))
	}
	p.WriteString(reservationTable(r))
	p.paragraph(warnings(r))
	p.paragraph(hostDrops(r))
	p.paragraph(commandFindings(r))
	p.paragraph(expectations(r))
	p.paragraph(ending(r))
	p.paragraph(runShard(r))
	return p.String()
}

func heading(r *result.Result) string {
	return title(r.Lab, r.Shard) + ": " + size(r)
}

// compared is how many times the result lists each LSP and fault: once for each scheme of a comparison.
func compared(r *result.Result) int {
	times := 0
	for _, l := range r.LSPs {
		if l.Name == r.LSPs[0].Name {
			times++
		}
	}
	return max(times, 1)
}

func conditions(r *result.Result) string {
	if r.Interdomain != nil {
		return balanceConditions(r)
	}
	valid, disturbed := 0, 0
	for _, t := range r.Faults {
		valid, disturbed = valid+t.Valid, disturbed+t.Disturbed
	}
	text := fmt.Sprintf("%s, %s", count(len(r.Faults)/compared(r), "fault"), count(valid, "valid trial"))
	if disturbed > 0 {
		text += fmt.Sprintf(" (and %d disturbed)", disturbed)
	}
	text += "; " + detection(r.Settings)
	var intervals []result.Millis
	for _, t := range r.Trials {
		if len(t.LSPs) > 0 && !t.LSPs[0].EndpointFailed {
			intervals = append(intervals, t.LSPs[0].Packets.Interval)
		}
	}
	switch {
	case len(intervals) == 0:
		return text
	case slices.Min(intervals) == slices.Max(intervals):
		return fmt.Sprintf("%s; probes every %s ms", text, plain(intervals[0]))
	}
	return fmt.Sprintf("%s; probes every %s to %s ms", text, plain(slices.Min(intervals)), plain(slices.Max(intervals)))
}

func detection(s result.Settings) string {
	bfd := fmt.Sprintf("%s ms x %d", plain(s.BFDInterval), s.BFDMultiplier)
	words := map[string]string{"bfd": "BFD " + bfd, "lsp-bfd": "BFD over LSPs " + bfd, "hello": "Hello " + plain(s.HelloInterval) + " ms"}
	var used []string
	for _, d := range s.Detection {
		if words[d] != "" {
			used = append(used, words[d])
		}
	}
	if used == nil {
		return "detection by carrier alone"
	}
	return strings.Join(used, ", ")
}

// findings are what the tables do not show of the valid trials.
func findings(r *result.Result) []string {
	comparison := compared(r) > 1
	var worst string
	var worstOutage result.Millis
	identities := map[result.Identity]int{}
	var down, violated, other []string
	bridged, severed := map[string][][2]string{}, 0
	for _, l := range r.LSPs {
		bridged[l.Name] = l.Bridges
	}
	for _, t := range r.Trials {
		if t.Status != result.Valid {
			continue
		}
		for _, m := range t.LSPs {
			identities[m.Identity]++
			who := brief(m.Name)
			if comparison {
				who += " under " + scheme(m.Acting)
			}
			who += " at " + Fault(t.Fault)
			switch {
			case m.EndpointFailed:
			case !m.Recovered && onBridge(bridged[m.Name], t.Fault):
				severed++
			case !m.Recovered:
				down = append(down, fmt.Sprintf("Not recovered: %s: %s", who, m.Reason))
			case m.Affected && *m.Packets.Outage > worstOutage:
				worstOutage, worst = *m.Packets.Outage, who
			}
			if m.Identity == result.Violated {
				violated = append(violated, fmt.Sprintf("  trial %d, %s: %s", t.Number, who, disagreement(m)))
			}
			if text := oddity(m); text != "" && r.Interdomain == nil {
				other = append(other, fmt.Sprintf("Trial %d, %s: %s", t.Number, who, text))
			}
		}
	}
	var lines []string
	if worst != "" {
		lines = append(lines, fmt.Sprintf("Longest outage: %s ms, %s", resolved(worstOutage, finestInterval(r)), worst))
	}
	if checked := identities[result.Holds] + identities[result.Violated]; checked > 0 {
		lines = append(lines, fmt.Sprintf("Probes and events agree on %d of %s.", identities[result.Holds], count(checked, "outage")))
	}
	movedOnly := 0
	for _, g := range r.Summary {
		movedOnly += g.MovedOnly
	}
	if movedOnly > 0 {
		lines = append(lines, fmt.Sprintf("Left out: %s with no outage, where only the other direction was cut.", count(movedOnly, "switch-over")))
	}
	if severed > 0 {
		lines = append(lines, fmt.Sprintf("Not recovered: %s, where a bridge was cut and no path is left.", count(severed, "outage")))
	}
	slices.Sort(down)
	return slices.Concat(lines, detourFinding(r), shorten(violated), shorten(slices.Compact(down)), shorten(other))
}

func disagreement(m result.Measurement) string {
	if m.Comparison == nil {
		return "the routers' events do not account for the recovery"
	}
	return fmt.Sprintf("%s ms by probes, %s ms by events", resolved(*m.Packets.Outage, m.Packets.Interval), fixed(m.Comparison.Outage))
}

// oddity describes loss where there should be none.
func oddity(m result.Measurement) string {
	switch {
	case !m.Cut && m.Packets.Lost > 0:
		return fmt.Sprintf("lost %s, though its traffic was not cut", count(m.Packets.Lost, "probe"))
	case m.Reversion != nil && m.Reversion.Lost > 0:
		return fmt.Sprintf("lost %s in reversion", count(m.Reversion.Lost, "probe"))
	case m.Rerouting != nil && m.Rerouting.Lost > 0:
		return fmt.Sprintf("lost %s in rerouting", count(m.Rerouting.Lost, "probe"))
	case m.Packets.Duplicated > 0:
		return fmt.Sprintf("delivered %s twice", count(m.Packets.Duplicated, "probe"))
	case m.Recovery != nil && m.Recovered && m.Reversion == nil && !m.PutBack:
		return "recovered, but no reversion was seen"
	}
	return ""
}

func expectations(r *result.Result) []string {
	if len(r.Expectations) == 0 {
		return nil
	}
	var rows [][]string
	for _, v := range r.Expectations {
		outcome := string(v.Outcome)
		if v.Outcome == result.NotMet {
			outcome = strings.ToUpper(outcome)
		}
		rows = append(rows, []string{outcome, claim(r, v), seen(r, v)})
	}
	return []string{"Expectations", strings.TrimSuffix(table(3, rows), "\n")}
}

// claim words an expectation.
func claim(r *result.Result, v result.Verdict) string {
	var subject []string
	if v.Class != "" {
		subject = append(subject, "class "+brief(v.Class))
	}
	if v.LSP != "" {
		subject = append(subject, carrier(r)+" "+brief(v.LSP))
	}
	if subject == nil && v.Metric == string(lab.Relief) {
		subject = []string{"every link"}
	} else if subject == nil {
		subject = []string{"every " + carrier(r)}
	}
	if v.Scheme != "" {
		subject = append(subject, v.Scheme)
	}
	return fmt.Sprintf("%s: %s %s <= %s", strings.Join(subject, ", "), v.Statistic, v.Metric, amount(v.Limit, v.LimitPackets, v.LimitShare))
}

// seen words the grounds of a verdict.
func seen(r *result.Result, v result.Verdict) string {
	if v.Reason != "" {
		return v.Reason
	}
	text := fmt.Sprintf("measured %s in %s", amount(judged(r, v), v.MeasuredPackets, v.MeasuredShare), count(v.Samples, "sample"))
	if v.TooFewTrials {
		text += fmt.Sprintf(" (%s: too few for a %s)", count(v.Trials, "trial"), v.Statistic)
	}
	return text
}

func amount(time *result.Millis, packets *int, share *float64) string {
	if share != nil {
		return strconv.FormatFloat(math.Round(*share*1e6)/1e4, 'f', -1, 64) + "%" // fewer digits could hide a miss
	}
	if packets != nil {
		return count(*packets, "probe")
	}
	return plain(*time) + " ms"
}

func ending(r *result.Result) []string {
	if r.Error != "" {
		return []string{"The run ended early. The figures are those of the trials that were finished."}
	}
	if r.Status == "" { // its faults were made by hand, and not repeat times each
		return nil
	}
	var short []string
	for _, t := range r.Faults {
		if t.Valid < r.Wanted(t) {
			short = append(short, fmt.Sprintf("  %s: %d of %d valid, %d disturbed", tallyName(t), t.Valid, r.Wanted(t), t.Disturbed))
		}
	}
	if short == nil {
		return nil
	}
	cure := "Stop other work on the host, run as root, lighten the lab (fewer LSPs or probes), or raise tolerance and bfd.interval."
	if simulated(r) {
		return slices.Concat([]string{"False alarms left these faults short of valid trials."}, shorten(short), evidence(r),
			[]string{"Lower the links' loss or jitter, or raise bfd.interval or bfd.multiplier."})
	}
	if r.Interdomain != nil {
		cure = "Stop other work on the host, run as root, raise interdomain.window, tolerance or bfd.interval, or use mplslab study."
	}
	return slices.Concat([]string{"Host too noisy: these faults are short of valid trials."}, shorten(short), evidence(r), []string{cure})
}

// evidence gives, for each kind of disturbance, how many trials it spoilt and its worst case.
func evidence(r *result.Result) []string {
	trials, worst := map[result.DisturbanceKind]map[int]bool{}, map[result.DisturbanceKind]result.Disturbance{}
	for _, t := range r.Trials {
		for _, d := range t.Disturbances {
			if trials[d.Kind] == nil {
				trials[d.Kind] = map[int]bool{}
			}
			if trials[d.Kind][t.Number] = true; d.Late >= worst[d.Kind].Late {
				worst[d.Kind] = d
			}
		}
	}
	var lines []string
	for _, kind := range slices.Sorted(maps.Keys(worst)) {
		lines = append(lines, fmt.Sprintf("Evidence (%s, in %s): %s", kind, count(len(trials[kind]), "trial"), worst[kind].Text))
	}
	return lines
}
