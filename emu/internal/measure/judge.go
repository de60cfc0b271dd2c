package measure

import (
	"fmt"
	"slices"

	"mplslab/emu/lab"
	"mplslab/emu/result"
)

// Judge decides an expectation. A run that is not complete, because it lacks
// some of its valid trials, can fail one but not meet it.
func Judge(e lab.Expectation, lsps []result.LSP, trials []result.Trial, complete bool) result.Verdict {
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
	unstarted := ""
	for _, t := range trials {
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
	case e.Metric == lab.LossAfter && slices.ContainsFunc(members, func(m *result.Measurement) bool { return m.After == nil }):
		v.Reason = "a recovery has no stretch from a switchover to the repair, as when a link flaps"
	case len(values) < len(members):
		v.Reason = fmt.Sprintf("%d recoveries have no phases: no router moved the traffic, or its events do not account for it", len(members)-len(values))
	case exceeded:
	case e.Metric == lab.Outage && len(values) > 0 && worseWitness(members).millis(e.Statistic) > *v.Limit:
		v.Reason = "the probes are within the bound, but the routers' events disagree and are not"
	case e.Metric == lab.Outage && len(values) > 0 && withMargins(members).millis(e.Statistic) > *v.Limit:
		v.Reason = "it may be over the bound: queues or random loss took the probes at the ends of an outage"
	case !complete:
		v.Outcome, v.Reason = result.Undecided, "the run is short of valid trials"
	case len(values) == 0:
		v.Reason = "no fault affected an LSP that it covers"
	default:
		v.Outcome = result.Met
	}
	return v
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

// worseWitness is the outages, each by the events where those contradict the probes and say more.
func worseWitness(members []*result.Measurement) sample {
	var s sample
	for _, m := range members {
		outage := *m.Packets.Outage
		if m.Identity == result.Violated && m.Comparison != nil {
			outage = max(outage, m.Comparison.Outage)
		}
		s = append(s, float64(outage))
	}
	slices.Sort(s)
	return s
}
