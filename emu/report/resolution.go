package report

import (
	"fmt"
	"slices"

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
