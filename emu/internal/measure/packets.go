package measure

import (
	"slices"
	"time"

	"mplslab/controlplane/topology"
	"mplslab/emu/internal/event"
)

// tally is what became of some of a flow's probes.
type tally struct{ sent, lost, shed, duplicated, reordered int }

func tallyOf(fates []fate) tally {
	var counts [arrived + 1]int
	for _, fate := range fates {
		counts[fate]++
	}
	return tally{sent: len(fates), lost: counts[cutOff], shed: counts[shed]}
}

// count splits a flow's probes by whether they were sent before the repair.
// A probe is reordered if one sent after it arrived first (RFC 4737 section 3).
// If only probes that arrived after the repair overtook it, that is the reversion's doing.
func (f *Flow) count(repair event.Instant) (before, after tally) {
	split, fates := f.seqAt(repair), f.fates()
	before, after = tallyOf(fates[:split]), tallyOf(fates[split:])
	seen := make([]bool, len(f.Sent))
	highest, highestBefore := -1, -1
	for _, a := range f.Arrivals {
		if a.Seq >= len(seen) {
			continue
		}
		part := &after
		if a.Seq < split {
			part = &before
		}
		if seen[a.Seq] {
			part.duplicated++
			continue
		}
		seen[a.Seq] = true
		switch {
		case a.Seq < highestBefore:
			before.reordered++
		case a.Seq < highest:
			after.reordered++
		}
		highest = max(highest, a.Seq)
		if a.Seq < split && a.At < repair {
			highestBefore = max(highestBefore, a.Seq)
		}
	}
	return before, after
}

// gap returns the longest silence at the egress that began before the given instant.
func (f *Flow) gap(until event.Instant) time.Duration {
	var longest time.Duration
	for i := 1; i < len(f.Arrivals) && f.Arrivals[i-1].At < until; i++ {
		longest = max(longest, f.Arrivals[i].At.Sub(f.Arrivals[i-1].At))
	}
	return longest
}

func (f *Flow) firstArrival(from event.Instant, match func(*Arrival) bool) *Arrival {
	for i := range f.Arrivals {
		if a := &f.Arrivals[i]; a.At >= from && match(a) {
			return a
		}
	}
	return nil
}

// Complete reports whether the last probe that was sent has arrived.
func (f *Flow) Complete() bool {
	return slices.ContainsFunc(f.Arrivals, func(a Arrival) bool { return a.Seq == len(f.Sent)-1 })
}

// routeAt returns the route of the newest probe that had arrived by an instant.
func (f *Flow) routeAt(at event.Instant) topology.Path {
	route, newest := f.Working, -1
	for _, a := range f.Arrivals {
		if a.At <= at && a.Seq > newest {
			route, newest = a.Route, a.Seq
		}
	}
	return route
}

// Home reports whether a route is one that the LSP uses when nothing is wrong.
func (f *Flow) Home(route topology.Path) bool {
	return slices.Equal(route, f.Working) || f.Twin != nil && slices.Equal(route, f.Twin)
}
