package report

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"mplslab/emu/lab"
	"mplslab/emu/result"
)

// resolutionFinding warns of outages that the probes were too sparse to measure, and gives the events' figure.
func resolutionFinding(r *result.Result) []string {
	const fine result.Millis = 5 // an error of so much misleads no one
	var byEvents []result.Millis
	var interval result.Millis
	for _, t := range r.Trials {
		for _, m := range t.LSPs {
			if t.Status == result.Valid && m.Comparison != nil && m.Packets.Interval > max(fine, m.Comparison.Outage) {
				byEvents, interval = append(byEvents, m.Comparison.Outage), max(interval, m.Packets.Interval)
			}
		}
	}
	if len(byEvents) == 0 {
		return nil
	}
	slices.Sort(byEvents)
	return []string{fmt.Sprintf("Too short for probes up to %s ms apart, which read 0 or a whole interval: %s. By the events, the median is %s ms and the longest %s.",
		plain(interval), count(len(byEvents), "outage"), plain(byEvents[(len(byEvents)-1)/2]), plain(byEvents[len(byEvents)-1]))}
}

// toResolution rounds a time to no more decimals than its resolution can bear.
func toResolution(m, resolution result.Millis) result.Millis {
	if resolution <= 0 {
		return m
	}
	scale := math.Pow10(max(0, int(math.Ceil(-math.Log10(float64(resolution))))))
	return result.Millis(math.Round(float64(m)*scale) / scale)
}

func resolved(m, resolution result.Millis) string { return plain(toResolution(m, resolution)) }

// finestInterval is the best resolution that any of a run's outages has, or 0 if it has none.
func finestInterval(r *result.Result) (finest result.Millis) {
	for _, t := range r.Trials {
		for _, m := range t.LSPs {
			if m.Affected && !m.EndpointFailed {
				finest = min(cmp.Or(finest, m.Packets.Interval), m.Packets.Interval)
			}
		}
	}
	return finest
}

// judged is a verdict's time to its resolution, unless that would put it on the other side of its bound.
func judged(r *result.Result, v result.Verdict) *result.Millis {
	var resolution result.Millis
	switch {
	case v.Measured == nil:
		return nil
	case v.Metric == string(lab.Relief) && r.Interdomain != nil:
		resolution = r.Interdomain.Settings.Window
	case v.Metric == string(lab.Outage), v.Metric == string(lab.Gap) && r.Interdomain != nil:
		resolution = finestInterval(r)
	}
	if short := toResolution(*v.Measured, resolution); (short > *v.Limit) == (*v.Measured > *v.Limit) {
		return &short
	}
	return v.Measured
}
