package measure

import (
	"fmt"
	"slices"
	"time"

	"mplslab/emu/lab"
	"mplslab/emu/result"
)

// Judge decides an expectation. A run that is not complete, because it lacks
// some of its valid trials, can fail one but not meet it. The interval is the
// lab's own between probes, or zero where flows are measured in their place.
func Judge(e lab.Expectation, interval time.Duration, lsps []result.LSP, trials []result.Trial, complete bool) result.Verdict {
	covers := func(name, class string) bool {
		return (e.LSP == "" || e.LSP == name) && (e.Class == "" || e.Class == class)
	}
	var members []*result.Measurement
	for m := range affected(trials) {
		if covers(m.Name, m.Class) {
			members = append(members, m)
		}
	}
	members = withoutSpared(members)
	values, size := sampleOf(members, e.Metric), originsOf(trials).count(members, e.Metric)
	if e.Metric == lab.LossAfter {
		values, size = lossesAfter(trials, covers)
	}
	v, exceeded := bound(e, values, size)

	blocked := slices.IndexFunc(lsps, func(l result.LSP) bool {
		return (l.State == result.Blocked || l.State == result.Preempted) && covers(l.Name, l.Class)
	})
	unstarted, silent, ended := "", "", false
	for _, t := range trials {
		for _, m := range t.LSPs {
			switch {
			case t.Status != result.Valid || !covers(m.Name, m.Class):
			case m.EndpointFailed:
				ended = true
			case t.Balance != nil && m.After == nil:
				silent = m.Name
			}
		}
		for _, s := range t.Started {
			if t.Status == result.Valid && s.State == result.Blocked && covers(s.Name, s.Class) {
				unstarted = s.Name
			}
		}
	}
	down := slices.DeleteFunc(slices.Clone(members), func(m *result.Measurement) bool { return m.Recovered })
	switch {
	case blocked >= 0:
		v.Reason = fmt.Sprintf("LSP %q is %s", lsps[blocked].Name, lsps[blocked].State)
	case unstarted != "":
		v.Reason = fmt.Sprintf("LSP %q was blocked when a trial started it", unstarted)
	case len(down) > 0:
		v.Reason = fmt.Sprintf("LSP %q did not recover", down[0].Name)
	case e.Metric == lab.LossAfter && silent != "":
		v.Reason = fmt.Sprintf("LSP %q sent nothing in the steady end; raise its rate or interdomain.duration", silent)
	case e.Metric == lab.LossAfter && slices.ContainsFunc(members, func(m *result.Measurement) bool { return m.After == nil }):
		v.Reason = "a recovery has no stretch from a switchover to the repair, as when a link flaps"
	case len(values) < len(members):
		v.Reason = fmt.Sprintf("%d recoveries have no phases: no router moved the traffic, or its events do not account for it", len(members)-len(values))
	case len(values) > 0 && !within(&v, e, exceeded, result.MillisOf(interval), members, trials):
	case !complete:
		v.Outcome, v.Reason = result.Undecided, "the run is short of valid trials"
	case len(values) == 0 && ended:
		v.Reason = "wherever a fault met an LSP that it covers, one of its ends had failed, and that counts in no statistic"
	case len(values) == 0:
		v.Reason = "no fault affected an LSP that it covers"
	default:
		v.Outcome = result.Met
	}
	return v
}

// within says whether a bound is shown to hold, which for what probes count takes more than a reading within it.
func within(v *result.Verdict, e lab.Expectation, exceeded bool, interval result.Millis, members []*result.Measurement, trials []result.Trial) bool {
	cure := "state a shorter probes.interval"
	if interval == 0 {
		cure = "raise the flow's rate, or lower its size"
	}
	switch e.Metric {
	case lab.Outage:
		return rangesOf(members, trials).withinTime(v, e.Statistic, cure)
	case lab.Lost:
		return !exceeded && rangesOf(members, trials).withinCount(v, e.Statistic, interval, cure)
	default:
		return !exceeded
	}
}

// Bound sets one value from each trial against an expectation. The verdict is a failure until the caller says otherwise.
func Bound(e lab.Expectation, values []float64) (v result.Verdict, exceeded bool) {
	return bound(e, slices.Sorted(slices.Values(values)), len(values))
}

func bound(e lab.Expectation, values sample, trials int) (v result.Verdict, exceeded bool) {
	v = result.Verdict{
		Class: e.Class, LSP: e.LSP, Metric: string(e.Metric), Statistic: string(e.Statistic),
		Outcome: result.NotMet, Samples: len(values), Trials: trials, TooFewTrials: trials > 0 && tooFew(trials, e.Statistic),
	}
	exceeded = compare(&v, e, values)
	return v, exceeded
}

// compare writes the bound and the measured value into a verdict.
func compare(v *result.Verdict, e lab.Expectation, values sample) (exceeded bool) {
	if e.Metric == lab.LossAfter {
		if v.LimitShare = new(e.Share); len(values) > 0 {
			v.MeasuredShare = new(values.at(e.Statistic))
		}
		return len(values) > 0 && *v.MeasuredShare > e.Share
	}
	if e.Metric == lab.Lost {
		if v.LimitPackets = new(e.Packets); len(values) > 0 {
			v.MeasuredPackets = new(int(values.at(e.Statistic)))
			return *v.MeasuredPackets > e.Packets
		}
		return false
	}
	if v.Limit = new(result.MillisOf(e.Time)); len(values) > 0 {
		v.Measured = new(values.millis(e.Statistic))
		return *v.Measured > *v.Limit
	}
	return false
}
