package balance

import (
	"maps"
	"math"
	"slices"

	"mplslab/controlplane/topology"
	"mplslab/emu/internal/dtia"
	"mplslab/emu/result"
)

// usage is the bytes of one arc, by window.
type usage struct {
	carried, offered []int
	dropped          int // packets
}

func (t *trial) usages() map[topology.Arc]*usage {
	all := map[topology.Arc]*usage{}
	of := func(a topology.Arc) *usage {
		if all[a] == nil {
			all[a] = &usage{carried: make([]int, t.windows), offered: make([]int, t.windows)}
		}
		return all[a]
	}
	for _, log := range t.Logs {
		for _, l := range log.Loads {
			if l.Window >= 0 && l.Window < t.windows {
				of(l.Arc).carried[l.Window] += l.Bytes
			}
		}
		for _, o := range log.Offers {
			if o.Window >= 0 && o.Window < t.windows {
				of(o.Arc).offered[o.Window] += o.Bytes
			}
		}
		for _, d := range log.Drops {
			if d.Cause == dtia.QueueFull && d.At <= t.Traffic.To {
				of(d.Arc).dropped++
			}
		}
	}
	return all
}

// megabits is the mean rate of some windows' bytes.
func (t *trial) megabits(windows []int) float64 {
	bytes := 0
	for _, n := range windows {
		bytes += n
	}
	if bytes == 0 {
		return 0
	}
	return float64(8*bytes) / 1e6 / t.window.Seconds() / float64(len(windows))
}

// addLinks adds the links, and the time until none is overloaded. With a fault, mean loads are over the windows that
// begin after it. The one that it falls in counts for overload, since the ASes act on it and may leave no other.
func (t *trial) addLinks(b *result.Balance) {
	first := min(int((t.zero.Sub(t.Traffic.From)+t.window-1)/t.window), t.steady)
	struck := min(int(t.zero.Sub(t.Traffic.From)/t.window), first)
	usages, lastOverloaded := t.usages(), -1
	b.Links = []result.LinkBalance{}
	for _, a := range slices.Sorted(maps.Keys(usages)) {
		u, rate := usages[a], t.Lab.Queueing.Wires[a.Link()].Rate.Megabits()
		link := result.LinkBalance{
			Link: t.ends(a), Rate: rate, Dropped: u.dropped,
			Carried: tidy(t.megabits(u.carried[t.steady:])), Offered: tidy(t.megabits(u.offered[t.steady:])),
		}
		if rate > 0 {
			series := result.LoadSeries{Link: link.Link, From: b.From, Loads: make([]float64, t.windows)}
			for n := range t.windows {
				load := tidy(t.megabits(u.carried[n:n+1]) / rate)
				if series.Loads[n] = math.Round(load*1e4) / 1e4; n < struck {
					continue
				}
				if link.Peak = max(link.Peak, load); load > t.Lab.Interdomain.Overload {
					link.Overloaded++
					link.OverloadedAtEnd, lastOverloaded = n >= t.steady, max(lastOverloaded, n)
				}
			}
			link.Mean, b.Timeline.Loads = tidy(t.megabits(u.carried[first:])/rate), append(b.Timeline.Loads, series)
		}
		b.Links = append(b.Links, link)
	}
	switch {
	case lastOverloaded < 0:
		b.NoRelief = result.NeverOverloaded
	case lastOverloaded >= t.steady:
		b.NoRelief = result.StillOverloaded
	default:
		b.Relief = new(t.since(t.windowStart(lastOverloaded + 1)))
	}
}
