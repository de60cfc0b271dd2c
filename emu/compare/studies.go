package compare

import (
	"slices"

	"mplslab/emu/lab"
	"mplslab/emu/result"
	"mplslab/emu/study"
)

const defaultShare = 0.001

// Studies compares the blocking and disconnection of two studies. A share must change by
// more than the threshold, or 0.001 if that is nil. It fails if they have nothing in common.
func Studies(before, after *study.Result, threshold *float64) (*Result, error) {
	if err := checkWhole(before.Part(), after.Part()); err != nil {
		return nil, err
	}
	if threshold == nil {
		threshold = new(defaultShare)
	}
	r := newResult()
	var tests []test
	unmeasured := false
	for _, p := range after.Points {
		i := slices.IndexFunc(before.Points, func(q study.Point) bool { return q.RuleSet == p.RuleSet && q.Load == p.Load })
		if i < 0 {
			continue
		}
		unmeasured = unmeasured || p.Total.Blocking.N == 0 || before.Points[i].Total.Blocking.N == 0
		earlier, classes := before.Points[i].Rows(), p.Rows()
		if len(classes) == 2 && len(earlier) == 2 { // the total of one class says the same again
			classes = classes[:1]
		}
		for _, class := range classes {
			if k := slices.IndexFunc(earlier, func(c study.Class) bool { return c.Name == class.Name }); k >= 0 {
				subject := Subject{Class: class.Name, RuleSet: p.RuleSet, Load: p.Load}
				tests = append(tests, classTests(subject, &earlier[k], &class, *threshold)...)
			}
		}
	}
	if tests == nil && !unmeasured {
		return nil, nothingInCommon("class at a rule set and load")
	}
	r.Differences = decide(tests, func(d *Difference) **Estimate { return &d.Share })
	r.Changes = changes(studyFacts(before), studyFacts(after))
	if unmeasured {
		r.Status = Undecided
	}
	r.Unfinished = unfinished(before.Status == result.Interrupted, after.Status == result.Interrupted)
	r.conclude()
	return r, nil
}

func classTests(s Subject, before, after *study.Class, threshold float64) (tests []test) {
	add := func(metric string, was, is study.Measure) {
		if was.Mean != nil && is.Mean != nil {
			tests = append(tests, test{Difference: Difference{Subject: s, Metric: metric}, strata: []stratum{{meanFrom(was), meanFrom(is)}}, threshold: threshold})
		}
	}
	add(string(lab.Blocking), before.Blocking, after.Blocking)
	add(string(lab.Disconnection), before.Disconnection, after.Disconnection)
	return tests
}

// meanFrom takes the standard error back out of a Student interval.
func meanFrom(m study.Measure) mean {
	if m.CI95 == nil || m.N < fewestInStratum {
		return mean{value: *m.Mean, n: 1}
	}
	standardError := *m.CI95 / student(float64(m.N-1), 0.05)
	return mean{*m.Mean, standardError * standardError, m.N}
}
