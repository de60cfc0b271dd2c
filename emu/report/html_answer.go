package report

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"mplslab/emu/result"
)

func runSubtitle(r *result.Result) string {
	text := size(r)
	if len(r.Faults) > 0 {
		text += "; " + conditions(r)
	}
	return text
}

// bindsGroup reports whether an expectation covers every LSP of a group.
func bindsGroup(v result.Verdict, g result.Group) bool {
	return v.LSP == "" && (v.Class == "" || v.Class == g.Class) && (v.Scheme == "" || v.Scheme == cmp.Or(g.PlacedScheme, g.Scheme))
}

// inWords joins a few items, and counts the rest.
func inWords(items []string) string {
	const most = 4
	if len(items) > most {
		items = append(slices.Clone(items[:most-1]), fmt.Sprintf("%d others", len(items)-most+1))
	}
	if last := len(items) - 1; last > 0 {
		return strings.Join(items[:last], ", ") + " and " + items[last]
	}
	return strings.Join(items, "")
}

// scorecard keeps the worst outcome of each subject of expectations.
type scorecard struct {
	subjects []string
	outcomes map[string]result.Outcome
}

var worstFirst = []result.Outcome{result.NotMet, result.Undecided, result.Met}

func (s *scorecard) add(subject string, o result.Outcome) {
	if s.outcomes == nil {
		s.outcomes = map[string]result.Outcome{}
	}
	before, known := s.outcomes[subject]
	if !known {
		s.subjects = append(s.subjects, subject)
	}
	if !known || slices.Index(worstFirst, o) < slices.Index(worstFirst, before) {
		s.outcomes[subject] = o
	}
}

// sentence says who met a target and who did not, the bad news first.
func (s *scorecard) sentence() (string, tone) {
	verbs := map[result.Outcome][2]string{
		result.NotMet:    {"missed its target", "missed their targets"},
		result.Undecided: {"has no verdict", "have no verdict"},
		result.Met:       {"met its target", "met their targets"},
	}
	var clauses []string
	var worst tone
	for _, o := range worstFirst {
		subjects := slices.DeleteFunc(slices.Clone(s.subjects), func(subject string) bool { return s.outcomes[subject] != o })
		if len(subjects) > 0 {
			clauses, worst = append(clauses, inWords(subjects)+" "+verbs[o][min(len(subjects), 2)-1]), cmp.Or(worst, outcomeTones[o])
		}
	}
	if clauses == nil {
		return "", ""
	}
	// Every subject starts with a word of ours, so no name changes its case.
	text := strings.Join(clauses, "; ") + "."
	return strings.ToUpper(text[:1]) + text[1:], worst
}

func targetSentence(r *result.Result) (string, tone) {
	var card scorecard
	for _, v := range r.Expectations {
		card.add(verdictSubject(r, v), v.Outcome)
	}
	targets, t := card.sentence()
	if t == good && r.Status != result.Passed {
		t = doubtful
	}
	return targets, t
}

func runAnswer(r *result.Result) (string, tone) {
	targets, t := targetSentence(r)
	if targets == "" && len(r.Faults) > 0 {
		targets = "The lab sets no target."
	}
	return strings.TrimSpace(targets + " " + recoverySentence(r)), t
}

func verdictSubject(r *result.Result, v result.Verdict) string {
	if r.Interdomain != nil {
		return strings.Replace(v.Scheme, result.Baseline, "the baseline", 1)
	}
	subject := "the lab"
	var schemes []string
	for _, g := range r.Summary {
		if v.Class != "" && bindsGroup(v, g) && !slices.Contains(schemes, g.Scheme) {
			schemes = append(schemes, g.Scheme)
		}
	}
	if v.Class != "" {
		subject = "class " + brief(v.Class)
	}
	if v.LSP != "" {
		subject = "LSP " + brief(v.LSP)
		if i := slices.IndexFunc(r.LSPs, func(l result.LSP) bool { return l.Name == v.LSP }); i >= 0 {
			schemes = []string{r.LSPs[i].Scheme}
		}
	}
	if v.Scheme != "" {
		schemes = []string{v.Scheme}
	}
	if schemes == nil {
		return subject
	}
	return subject + " (" + inWords(schemes) + ")"
}

func recoverySentence(r *result.Result) string {
	var affected, recovered int
	var ends []result.Millis
	finest := finestInterval(r)
	for _, g := range r.Summary {
		if affected, recovered = affected+g.Affected, recovered+g.Recovered; g.Outage != nil {
			ends = append(ends, toResolution(g.Outage.Min, finest), toResolution(g.Outage.Max, finest))
		}
	}
	switch {
	case len(r.Faults) == 0 && r.Interdomain == nil:
		return "There were no faults to run."
	case !slices.ContainsFunc(r.Trials, func(t result.Trial) bool { return t.Status == result.Valid }):
		return "No trial was valid, so nothing was measured."
	case affected == 0 && slices.ContainsFunc(r.Trials, lostAnEnd):
		return fmt.Sprintf("No recovery was measured: each %s that a fault met had one of its ends fail.", carrier(r))
	case affected == 0 && r.Interdomain != nil:
		return "No fault affected a flow."
	case affected == 0:
		return "No fault affected an LSP."
	}
	text := fmt.Sprintf("Traffic came back in %d of %s", recovered, count(affected, "outage"))
	switch {
	case ends == nil:
		return text + "."
	case slices.Min(ends) == slices.Max(ends):
		return fmt.Sprintf("%s, after %s ms of loss.", text, plain(ends[0]))
	}
	return fmt.Sprintf("%s, after %s to %s ms of loss.", text, plain(slices.Min(ends)), plain(slices.Max(ends)))
}

func lostAnEnd(t result.Trial) bool {
	return t.Status == result.Valid && slices.ContainsFunc(t.LSPs, func(m result.Measurement) bool { return m.EndpointFailed })
}

func runAlerts(r *result.Result, x trialIndex) (alerts []alert) {
	const partial = " The figures are those of the trials that were finished."
	alerts = shardAlerts(runShard(r))
	short := 0
	for _, t := range r.Faults {
		if t.Valid < r.Wanted(t) {
			short++
		}
	}
	switch {
	case r.Status == result.Interrupted:
		alerts = append(alerts, alert{Text: "The run was interrupted." + partial, Tone: doubtful})
	case r.Status == result.Aborted || r.Error != "":
		alerts = append(alerts, alert{Text: "The run ended early: " + strings.TrimSuffix(r.Error, ".") + "." + partial, Tone: bad})
	case short > 0:
		noisy := alert{Text: fmt.Sprintf("The host was too noisy to give %d of %s all their valid trials.", short, count(len(r.Faults), "fault")), Tone: doubtful}
		if simulated(r) {
			noisy.Text = fmt.Sprintf("False alarms left %d of %s short of valid trials.", short, count(len(r.Faults), "fault"))
		}
		if i := slices.IndexFunc(x.Trials, func(t trialEntry) bool { return t.Disturbed }); i >= 0 {
			noisy.Example = &choice{Trial: i + 1}
		}
		alerts = append(alerts, noisy)
	}
	if n, first := occurrences(r, func(m *result.Measurement) bool { return !m.Recovered && !m.EndpointFailed }); n > 0 {
		alerts = append(alerts, alert{fmt.Sprintf("Not recovered: %s. The times below leave such outages out.", count(n, "outage")), bad, first})
	}
	if n, first := occurrences(r, func(m *result.Measurement) bool { return m.Identity == result.Violated }); n > 0 {
		alerts = append(alerts, alert{fmt.Sprintf("Identity violated: probes and the routers' events disagree on %s.", count(n, "outage")), bad, first})
	}
	for _, c := range r.Commands {
		if len(c.Failures()) > 0 && c.FailsRun() {
			alerts = append(alerts, alert{Text: fmt.Sprintf("The command %s in %s failed.", brief(c.Name), brief(c.In)), Tone: bad})
		}
	}
	refused := map[string]bool{} // by name, since a comparison lists an LSP for each scheme
	for _, l := range r.LSPs {
		if l.State == result.Blocked || l.State == result.Preempted {
			refused[l.Name] = true
		}
	}
	if len(refused) > 0 {
		where := ""
		if compared(r) > 1 {
			where = ", under one scheme or more"
		}
		alerts = append(alerts, alert{Text: fmt.Sprintf("Blocked or preempted, and so not measured: %s%s.", count(len(refused), "LSP"), where), Tone: doubtful})
	}
	return alerts
}

// occurrences counts the measurements of valid trials that match, and points to the first.
func occurrences(r *result.Result, matches func(*result.Measurement) bool) (n int, first *choice) {
	for i := range r.Trials {
		for j := range r.Trials[i].LSPs {
			if m := &r.Trials[i].LSPs[j]; r.Trials[i].Status == result.Valid && matches(m) {
				if n++; first == nil {
					first = &choice{Trial: i + 1, LSP: m.Name}
				}
			}
		}
	}
	return n, first
}

var outcomeWords = map[result.Outcome]string{result.Met: "met", result.Undecided: "undecided", result.NotMet: "missed"}

func outcomeCell(o result.Outcome) cell { return cell{outcomeWords[o], outcomeTones[o]} }

func runTables(r *result.Result) (tables []tableView) {
	outages := tableView{
		Title: "How long traffic was down (ms, from lost probes)", Numbers: [2]int{3, 8},
		Head: []string{"class", "scheme", "target", "recovered", "min", "median", "p95", "max"},
	}
	var small smallSamples
	finest := finestInterval(r)
	for _, g := range r.Summary {
		if g.Affected == 0 {
			continue
		}
		recovered := cell{Text: fmt.Sprintf("%d of %d", g.Recovered, g.Affected)}
		if g.Recovered < g.Affected {
			recovered.Tone = bad
		}
		figures := plainCells(none, none, none, none)
		if o := g.Outage; o != nil {
			figures = plainCells(resolved(o.Min, finest), small.mark(o, "p50")+resolved(o.P50, finest), small.mark(o, "p95")+resolved(o.P95, finest), resolved(o.Max, finest))
		}
		outages.Rows = append(outages.Rows, slices.Concat(plainCells(class(g.Class), scheme(g.Acting)), []cell{targetCell(r, g), recovered}, figures))
	}
	if outages.Note = strings.TrimSpace(small.footnote()); outages.Rows != nil {
		if slices.ContainsFunc(r.Faults, func(t result.Tally) bool { return t.Fault.Kind != r.Faults[0].Fault.Kind }) {
			outages.Title += ", all kinds of fault together"
		}
		outages.dropEmptyText()
		tables = append(tables, outages)
	}
	return append(tables, targetTables(r)...)
}

func targetTables(r *result.Result) (tables []tableView) {
	targets := tableView{Title: "Targets", Head: []string{"outcome", "target", "grounds"}}
	for _, v := range r.Expectations {
		targets.Rows = append(targets.Rows, append([]cell{outcomeCell(v.Outcome)}, plainCells(claim(r, v), seen(r, v))...))
	}
	if targets.Rows != nil {
		tables = append(tables, targets)
	}
	return tables
}

// targetCell is the worst outcome of the expectations that cover a group.
func targetCell(r *result.Result, g result.Group) cell {
	for _, o := range worstFirst {
		shared := false
		for _, v := range r.Expectations {
			if v.Outcome != o || !bindsGroup(v, g) {
				continue
			}
			// A miss that several groups share may be another's doing.
			shared = o == result.NotMet && slices.ContainsFunc(r.Summary, func(h result.Group) bool {
				return h.Affected > 0 && bindsGroup(v, h) && (h.Class != g.Class || h.Acting != g.Acting)
			})
			if !shared {
				return outcomeCell(o)
			}
		}
		if shared {
			return cell{"missed jointly", bad}
		}
	}
	return cell{Text: none}
}

func originFacts(o result.Origin, seed uint64) (facts [][2]string) {
	if !o.Started.IsZero() {
		facts = append(facts, [2]string{"Started", o.Started.UTC().Format("2006-01-02 15:04:05 UTC")})
	}
	return append(facts,
		[2]string{"Versions", fmt.Sprintf("mplslab %s, built with %s", cmp.Or(o.Version, "of unknown version"), cmp.Or(o.GoVersion, "an unknown Go"))},
		[2]string{"Seed", strconv.FormatUint(seed, 10)}) // as text: JavaScript's numbers would round it
}

func runProvenance(r *result.Result) [][2]string {
	s := r.Settings
	facts := append(append(originFacts(r.Origin, r.Seed), hostFacts(r)...),
		[2]string{"Detection", detection(s)},
		[2]string{"Timers", fmt.Sprintf("hold-off %s ms, wait to restore %s ms, give up after %s ms", plain(s.HoldOff), plain(s.WaitToRestore), plain(s.GiveUp))},
		[2]string{"Router delays", fmt.Sprintf("signalling %s ms, path computation %s ms, table update %s ms", plain(s.Signalling), plain(s.PathComputation), plain(s.TableUpdate))},
		[2]string{"Validity", fmt.Sprintf("a trial is disturbed if a process runs over %s ms late; each fault needs %s", plain(s.Tolerance), count(s.Repeat, "valid trial"))})
	if _, interval, probed := strings.Cut(conditions(r), "; probes every "); probed {
		facts = append(facts, [2]string{"Resolution", fmt.Sprintf("outages to one probe interval (%s); events are stamped to 0.001 ms", interval)})
	}
	return facts
}
