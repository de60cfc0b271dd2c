package report

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"mplslab/emu/compare"
	"mplslab/emu/lab"
	"mplslab/emu/result"
)

// Comparison describes what differs between two results, and ends with the answer.
func Comparison(c *compare.Result) string {
	var p page
	p.WriteString(changeTable(c))
	p.paragraph(slices.Concat(onlyIn("OLD", c.FaultsOnlyInOld), onlyIn("NEW", c.FaultsOnlyInNew)))
	whole := slices.DeleteFunc(slices.Clone(c.Differences), func(d compare.Difference) bool { return d.Fault != nil })
	if all := len(whole); all > 2*fewRows && whole[0].Share != nil {
		whole = slices.DeleteFunc(whole, func(d compare.Difference) bool { return d.Verdict == compare.Same || d.Verdict == compare.Unclear })
		p.line("\nOf %d differences, %d are within the threshold or unclear; --json lists those.", all, all-len(whole))
	}
	for _, unit := range []string{"ms", "%"} {
		if part := slices.DeleteFunc(slices.Clone(whole), func(d compare.Difference) bool { return (d.Share != nil) != (unit == "%") }); len(part) > 0 {
			p.line("\nMeans (%s); the intervals hold all at once with %g %% confidence", unit, 100*c.Confidence)
			p.WriteString(comparisonTable(part))
		}
	}
	if c.Unmatched > 0 {
		p.line("\nLeft out: %s of an LSP and a fault that meet in only one run.", count(c.Unmatched, "pair"))
	}
	p.paragraph(comparisonAnswer(c))
	return strings.TrimPrefix(p.String(), "\n")
}

func changeTable(c *compare.Result) string {
	if len(c.Changes) == 0 {
		return ""
	}
	rows := [][]string{{"", "OLD", "NEW"}}
	for _, change := range c.Changes {
		rows = append(rows, []string{brief(change.What), class(change.Old), class(change.New)})
	}
	return "What differs in the conditions\n" + shortTable(3, rows)
}

func onlyIn(side string, faults []result.Fault) (lines []string) {
	for _, f := range faults {
		lines = append(lines, fmt.Sprintf("Not compared, since only %s has it: %s", side, Fault(f)))
	}
	return shorten(lines)
}

// figures gives a difference in the unit in which it is shown.
func figures(d compare.Difference) (e *compare.Estimate, show func(format string, x float64) string, unit string) {
	e, scale, unit := d.Time, 1.0, "ms"
	if d.Share != nil {
		e, scale, unit = d.Share, 100, "points"
	}
	return e, func(format string, x float64) string {
		text := fmt.Sprintf(format, x*scale)
		if strings.Trim(text, "+-0.") == "" {
			return strings.TrimLeft(text, "+-")
		}
		return text
	}, unit
}

func isPhase(d compare.Difference) bool {
	return d.Time != nil && d.Metric != string(lab.Outage) && d.Metric != string(lab.Relief)
}

var verdictWords = map[compare.Verdict]string{
	compare.Worse: "WORSE", compare.Better: "better", compare.Same: "same", compare.Unclear: "unclear", compare.TooFew: "too few to tell",
}

func comparisonTable(differences []compare.Difference) string {
	rows := [][]string{{"", "metric", "verdict", "OLD", "NEW", "change", "interval", "trials"}}
	if differences[0].Share != nil && differences[0].Scheme == "" {
		rows[0][7] = "replications"
	}
	for i, d := range differences {
		e, show, _ := figures(d)
		if isPhase(d) && max(e.Old, e.New) < 0.005 && d.Verdict == compare.Same {
			continue // a phase that neither run has
		}
		who, interval := "", none
		if i == 0 || d.Subject != differences[i-1].Subject {
			who = subjectOf(d.Subject)
		}
		if e.Low != nil {
			interval = show("%+.2f", *e.Low) + " to " + show("%+.2f", *e.High)
		}
		rows = append(rows, []string{
			who, d.Metric, verdictWords[d.Verdict], show("%.2f", e.Old), show("%.2f", e.New), show("%+.2f", e.Change), interval,
			strconv.Itoa(d.OldSamples) + ", " + strconv.Itoa(d.NewSamples),
		})
	}
	return table(3, rows)
}

func subjectOf(s compare.Subject) string {
	var parts []string
	if s.RuleSet != "" {
		parts = append(parts, brief(s.RuleSet))
	}
	if s.Load > 0 {
		parts = append(parts, fmt.Sprintf("load %g", s.Load))
	}
	if s.Class != "" {
		parts = append(parts, brief(s.Class))
	} else if s.Load > 0 {
		parts = append(parts, "all classes")
	}
	if s.OldScheme != "" {
		parts = append(parts, fmt.Sprintf("%s (was %s)", brief(s.Scheme), brief(s.OldScheme)))
	} else if s.Scheme != "" {
		parts = append(parts, brief(s.Scheme))
	}
	return strings.Join(parts, ", ")
}

func comparisonAnswer(c *compare.Result) []string {
	var short []string
	for _, s := range c.Short {
		short = append(short, fmt.Sprintf("  %s: %d valid in OLD and %d in NEW", strings.TrimSuffix(Fault(s.Fault)+", "+s.Scheme, ", "), s.Old, s.New))
	}
	if short != nil {
		short = append([]string{"These faults have too few trials to compare their times:"}, shorten(short)...)
	}
	switch {
	case c.Status == compare.Regressed:
		return slices.Concat(short, []string{"REGRESSED"}, shorten(losses(c)), shorten(rises(c)))
	case len(c.Unfinished) > 0:
		return append(short, fmt.Sprintf("Cannot tell: %s ended early, and what was not run may have regressed. Finish it with run --resume, or run it again.",
			strings.NewReplacer("old", "OLD", "new", "NEW").Replace(inWords(c.Unfinished))))
	case c.Status == compare.Undecided && len(c.Differences) == 0 && short == nil && c.Unmatched > 0:
		return []string{"Cannot tell: no fault gave the same LSP an outage in both runs."}
	case c.Status == compare.Undecided:
		return append(short, "Cannot tell: there are too few trials. Each result needs at least 3; raise repeat, or a study's replications.")
	case len(c.Differences) == 0:
		return []string{"No LSP has lost its service. There is no recovery in both runs to compare."}
	}
	return append([]string{"No regression found."}, hidden(c)...)
}

func losses(c *compare.Result) (lines []string) {
	for _, l := range c.Losses {
		what := "is now " + Name(string(l.State))
		if l.Fault != nil {
			what = fmt.Sprintf("stays down at %s in %d of %s, against %d of %d before", Fault(*l.Fault), l.New.Failed, count(l.New.Trials, "trial"), l.Old.Failed, l.Old.Trials)
		}
		if l.Reason != "" {
			what += ": " + Name(l.Reason)
		}
		lines = append(lines, fmt.Sprintf("  LSP %s (%s) %s", brief(l.LSP), subjectOf(l.Subject), what))
	}
	return lines
}

// rises gives one line for each subject: its outage if that is worse, and otherwise whatever is.
func rises(c *compare.Result) (lines []string) {
	told := map[compare.Subject]bool{}
	for _, d := range c.Differences {
		if !d.Regression || told[d.Subject] {
			continue
		}
		told[d.Subject] = d.Fault == nil && d.Metric == string(lab.Outage)
		e, show, unit := figures(d)
		what := d.Metric
		if d.Fault != nil {
			what += " at " + Fault(*d.Fault)
		}
		lines = append(lines, fmt.Sprintf("  %s: %s is up by %s %s (at least %s; the threshold is %s)",
			subjectOf(d.Subject), what, show("%.2f", e.Change), unit, show("%.2f", *e.Low), show("%.4g", e.Threshold)))
	}
	return lines
}

// hidden says how large a rise the samples cannot rule out.
func hidden(c *compare.Result) []string {
	open := slices.DeleteFunc(slices.Clone(c.Differences), func(d compare.Difference) bool {
		e, _, _ := figures(d)
		return d.Fault != nil || isPhase(d) || *e.High <= e.Threshold
	})
	if len(open) == 0 {
		return nil
	}
	d := slices.MaxFunc(open, func(a, b compare.Difference) int {
		return cmp.Compare(*cmp.Or(a.Time, a.Share).High, *cmp.Or(b.Time, b.Share).High)
	})
	e, show, unit := figures(d)
	return []string{fmt.Sprintf("The noise could hide a rise of up to %s %s in %s (%s). More samples would narrow that.",
		show("%.2f", *e.High), unit, d.Metric, subjectOf(d.Subject))}
}
