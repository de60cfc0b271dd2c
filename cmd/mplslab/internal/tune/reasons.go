package tune

import (
	"fmt"
	"slices"
	"strings"

	"mplslab/emu/lab"
	"mplslab/emu/result"
)

// reason says why one expectation cannot be met, or several together.
type reason struct {
	Kind         string   `json:"kind"` // time, study, conflict or confirmation
	Expectations []string `json:"expectations"`
	Why          string   `json:"why"`
}

// reasons explains a search that chose nothing.
func (t *tuner) reasons() (all []reason) {
	if all = t.tooSlow(); all != nil {
		return all
	}
	if rejected := t.result.Rejected; len(rejected) > 0 {
		last := rejected[len(rejected)-1]
		all = append(all, reason{"confirmation", last.missed, fmt.Sprintf("%s met every target in the search, and failed on fresh measurements. "+
			"A longer study or a higher tune.repeat makes the search's figures surer.", count(len(rejected), "table"))})
		if slices.ContainsFunc(t.studied, func(c *candidate) bool { return c.inTime && c.excess(nil) == 0 }) {
			return all
		}
	}
	var alone []reason
	for i := range t.studied[0].verdicts {
		if r, found := t.beyondReach(i); found {
			alone = append(alone, r)
		}
	}
	if alone == nil {
		alone = []reason{t.conflict()}
	}
	return append(all, alone...)
}

// tooSlow has a reason for each class that the timings leave no rule.
func (s *search) tooSlow() (all []reason) {
	for c, class := range s.classes {
		if _, found := s.first(c); !found {
			all = append(all, s.slowClass(class))
		}
	}
	return all
}

func (s *search) slowClass(class string) reason {
	r := reason{Kind: "time", Why: "each length has a scheme that is fast enough, but no threshold of tune.hops parts them."}
	var fastest *timing
	for _, hops := range s.timings.lengths(class) {
		if t := s.fastest(class, hops); len(t.Missed) > 0 && (fastest == nil || t.Missed[0].severity() > fastest.Missed[0].severity()) {
			fastest = t
		}
	}
	if fastest == nil {
		r.Expectations = missedIn(slices.DeleteFunc(slices.Clone(s.timings), func(t timing) bool { return t.Class != class }))
		return r
	}
	v := fastest.Missed[0].Verdict
	r.Expectations = missedIn([]timing{*fastest})
	r.Why = fmt.Sprintf("no scheme meets it for %s on paths of %s. The nearest is %s: %s.%s",
		name(class), count(fastest.Hops, "hop"), fastest.Scheme, liveFinding(v), detectionAlone(*fastest))
	if v.Statistic != string(lab.Max) {
		r.Why += " A percentile is asked of each LSP, so the class as a whole may still meet it."
	}
	return r
}

// fastest returns the timing that misses fewest expectations, and by least.
func (s *search) fastest(class string, hops int) (best *timing) {
	for _, x := range s.Schemes {
		t := s.timings.find(class, hops, x)
		switch {
		case t == nil:
		case best == nil, len(t.Missed) < len(best.Missed),
			len(t.Missed) == len(best.Missed) && len(t.Missed) > 0 && t.Missed[0].severity() < best.Missed[0].severity():
			best = t
		}
	}
	return best
}

// detectionAlone is a sentence if the routers took longer to see the fault than a bound on the whole recovery allows.
func detectionAlone(t timing) string {
	for _, m := range t.Missed {
		if v := m.Verdict; spansRecovery(lab.Metric(v.Metric)) && t.Detection != nil && *t.Detection > *v.Limit {
			return fmt.Sprintf(" Detection alone took up to %s ms; shorten bfd.interval, or choose another detector.", millis(*t.Detection))
		}
	}
	return ""
}

func missedIn(all []timing) []string {
	claims := []string{}
	for _, t := range all {
		for _, m := range t.Missed {
			if !slices.Contains(claims, m.Expectation) {
				claims = append(claims, m.Expectation)
			}
		}
	}
	return claims
}

// least returns the wanted table that does best on one verdict, or nil.
func (s *search) least(verdict int, wanted func(*candidate) bool) (best *candidate) {
	for _, c := range s.studied {
		if wanted(c) && (best == nil || value(c.verdicts[verdict]) < value(best.verdicts[verdict])) {
			best = c
		}
	}
	return best
}

// among says how much a search that found nothing has shown.
func (s *search) among() string {
	words := "of all tables"
	if !s.complete {
		words = "found in " + count(len(s.studied), "table")
	}
	if len(s.timed) > 0 {
		words += ", with schemes that are fast enough,"
	}
	return words
}

// beyondReach explains an expectation of the study that no table which is in time meets, whatever the others.
func (s *search) beyondReach(verdict int) (reason, bool) {
	best := s.least(verdict, func(c *candidate) bool { return c.inTime })
	if best == nil || met(best.verdicts[verdict]) {
		return reason{}, false
	}
	v := best.verdicts[verdict]
	r := reason{"study", []string{studyClaim(v)}, fmt.Sprintf("the least %s is %s, with %s.", s.among(), interval(v.Measured), s.spell(best.table))}
	if v.Measured.Mean == nil {
		r.Why = v.Reason + "; lengthen the study."
	}
	slow := s.least(verdict, func(c *candidate) bool { return !c.inTime })
	if slow == nil || !met(slow.verdicts[verdict]) {
		return r, true
	}
	var seen []timing
	for c, class := range s.classes {
		seen = append(seen, s.timings.under(class, slow.table[c])...)
	}
	r.Kind, r.Expectations = "conflict", append(r.Expectations, missedIn(seen)...)
	r.Why = fmt.Sprintf("%s It is %s with %s, which is too slow.", r.Why, interval(slow.verdicts[verdict].Measured), s.spell(slow.table))
	if i := slices.IndexFunc(seen, func(t timing) bool { return detectionAlone(t) != "" }); i >= 0 {
		r.Why += detectionAlone(seen[i])
	}
	return r, true
}

// conflict is for expectations of the study that can each be met. It looks for two that cannot both.
func (s *search) conflict() reason {
	closest := s.best()
	for a, first := range closest.verdicts {
		for b := a + 1; b < len(closest.verdicts); b++ {
			best := s.least(b, func(c *candidate) bool { return c.inTime && met(c.verdicts[a]) })
			if best != nil && !met(best.verdicts[b]) {
				v := best.verdicts[b]
				return reason{"conflict", []string{studyClaim(first), studyClaim(v)}, fmt.Sprintf(
					"each can be met, but where the first is, the least %s for the second is %s, with %s.", s.among(), interval(v.Measured), s.spell(best.table))}
			}
		}
	}
	r := reason{Kind: "conflict", Expectations: []string{}}
	var figures []string
	for _, v := range closest.verdicts {
		if v.Outcome != result.Met {
			r.Expectations, figures = append(r.Expectations, studyClaim(v)), append(figures, interval(v.Measured))
		}
	}
	r.Why = fmt.Sprintf("any two targets can be met, but not all at once. The nearest %s has %s, with %s.", s.among(), strings.Join(figures, " and "), s.spell(closest.table))
	return r
}
