package measure

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"mplslab/emu/lab"
	"mplslab/emu/result"
)

// fineInterval is the precision to which a bound on an outage is read. Probes so close are taken at their word.
const fineInterval result.Millis = 1

// outageRange is what is known of one outage.
type outageRange struct {
	interval result.Millis
	// The probes leave it between least and most, and best is their reading.
	least, most, best result.Millis
	// ceiling is most, or less if the events pin it down, and best is then theirs.
	ceiling result.Millis
	// margin is the reading with what queues or random loss may hide, and worse the greater of two witnesses that disagree.
	margin, worse result.Millis
}

func rangeOf(m *result.Measurement, fault result.Fault) outageRange {
	p := m.Packets
	var blur result.Millis
	if m.Cut && p.Interval > fineInterval { // each cut may fall anywhere between two probes
		blur = p.Interval * result.Millis(1+len(m.Later)+laterCuts(fault))
	}
	r := outageRange{interval: p.Interval, least: *p.Outage - blur, best: *p.Outage, margin: *p.Outage + p.OutageMargin, worse: *p.Outage}
	if m.Identity == result.Violated && m.Comparison != nil {
		r.worse = max(r.worse, m.Comparison.Outage)
	}
	r.most = max(r.margin+blur, r.worse)
	if r.ceiling = r.most; blur > 0 && m.Identity == result.Holds && m.Comparison != nil {
		r.best, r.ceiling = m.Comparison.Outage, min(r.most, m.Comparison.Outage+m.Comparison.Allowance-p.Interval)
	}
	return r
}

// laterCuts counts the cuts of flapping links, but for the first of each.
func laterCuts(f result.Fault) (n int) {
	if f.Flap != nil {
		n = f.Flap.Count - 1
	}
	for _, part := range f.Together {
		n += laterCuts(part)
	}
	return n
}

// outageRanges is those of the LSPs that an expectation covers. It is never empty.
type outageRanges []outageRange

func rangesOf(members []*result.Measurement, trials []result.Trial) (all outageRanges) {
	origins := originsOf(trials)
	for _, m := range members {
		all = append(all, rangeOf(m, trials[origins[m]].Fault))
	}
	return all
}

func (all outageRanges) at(statistic lab.Statistic, figure func(outageRange) result.Millis) result.Millis {
	s := make(sample, len(all))
	for i, r := range all {
		s[i] = float64(figure(r))
	}
	slices.Sort(s)
	return s.millis(statistic)
}

func (all outageRanges) sparsest() result.Millis {
	return slices.MaxFunc(all, func(a, b outageRange) int { return cmp.Compare(a.interval, b.interval) }).interval
}

// withinTime says whether the outages are shown to be within a verdict's bound, and
// gives the reason if the probes' reading does not tell.
func (all outageRanges) withinTime(v *result.Verdict, statistic lab.Statistic, cure string) bool {
	over := func(figure func(outageRange) result.Millis) bool { return all.at(statistic, figure) > *v.Limit }
	read := *v.Measured <= *v.Limit
	switch {
	case !over(func(r outageRange) result.Millis { return r.most }):
		return true
	case over(func(r outageRange) result.Millis { return r.least }):
		return false
	case read && over(func(r outageRange) result.Millis { return r.worse }):
		v.Reason = "the probes are within the bound, but the routers' events disagree and are not"
		return false
	case read && over(func(r outageRange) result.Millis { return r.margin }):
		v.Reason = "it may be over the bound: queues or random loss took the probes at the ends of an outage"
		return false
	}
	ceiling, best := all.at(statistic, func(r outageRange) result.Millis { return r.ceiling }), all.at(statistic, func(r outageRange) result.Millis { return r.best })
	sparse := fmt.Sprintf("probes %.4g ms apart", all.sparsest())
	if ceiling <= *v.Limit || best > *v.Limit && best != *v.Measured {
		v.Measured, v.Reason = new(min(best, ceiling)), fmt.Sprintf("%.1f ms by the routers' events, since %s cannot decide it", min(best, ceiling), sparse)
	} else {
		v.Reason = fmt.Sprintf("it may be over the bound: with %s, it is known only to be under %.0f ms; %s", sparse, math.Ceil(float64(ceiling)), cure)
	}
	return ceiling <= *v.Limit
}

// withinCount is for a bound on lost probes, which means probes at the lab's interval. A trial that sent fewer lost fewer.
func (all outageRanges) withinCount(v *result.Verdict, statistic lab.Statistic, interval result.Millis, cure string) bool {
	if interval == 0 || all.sparsest() <= interval {
		return true
	}
	most := math.Ceil(float64(all.at(statistic, func(r outageRange) result.Millis { return r.ceiling }) / interval))
	if int(most) > *v.LimitPackets {
		v.Reason = fmt.Sprintf("it may be over the bound: probes were %.4g ms apart, and up to %.0f would be lost at the lab's %.4g ms; %s", all.sparsest(), most, interval, cure)
	}
	return v.Reason == ""
}
