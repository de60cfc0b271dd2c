package campaign

import (
	"fmt"
	"slices"
	"time"

	"mplslab/emu/internal/measure"
)

// The limits that depend on where the LSPs go. They are in docs/limits.md.
const (
	maxFaults = 1 << 18
	// maxProbeRate is for the probes that one trial sends in a second. It lets 10,000 LSPs have one every 5 ms.
	maxProbeRate = 2_000_000
)

// carried lists, by link, the LSPs whose traffic is on it at first.
type carried [][]int

func (p *Plan) carried() carried {
	c := make(carried, len(p.lab.Graph.Links))
	for i, placed := range p.placements {
		arcs := placed.Working
		if placed.Duplicates {
			arcs = slices.Concat(arcs, placed.Standby)
		}
		for _, a := range arcs {
			c[a.Link()] = append(c[a.Link()], i)
		}
	}
	return c
}

// crossings counts an LSP once for each of a fault's links that it is on.
func (c carried) crossings(fault measure.Fault) (n int) {
	for _, f := range fault {
		for _, a := range f.Arcs {
			n += len(c[a.Link()])
		}
	}
	return n
}

// checkProbeRate is for a stated interval, which no trial may lengthen. A trial
// probes the LSPs that its fault meets, and those with a load wherever they are.
func (p *Plan) checkProbeRate() error {
	const perProbe = time.Second / maxProbeRate
	interval := p.lab.Probes.Interval
	room := int(interval / perProbe)
	if !p.lab.Probes.Stated || len(p.placements) <= room {
		return nil
	}
	carried, loaded := p.carried(), slices.DeleteFunc(p.up(), func(i int) bool { return !p.loaded(i) })
	most, worst := room, -1
	for n, e := range p.faults {
		if carried.crossings(e.fault)+len(loaded) <= most {
			continue
		}
		lsps := slices.Clone(loaded)
		for _, f := range e.fault {
			for _, a := range f.Arcs {
				lsps = append(lsps, carried[a.Link()]...)
			}
		}
		slices.Sort(lsps)
		lsps = slices.DeleteFunc(slices.Compact(lsps), func(i int) bool { return p.endsIn(e.fault, i) })
		if len(lsps) > most {
			most, worst = len(lsps), n
		}
	}
	if worst < 0 {
		return nil
	}
	enough := (time.Duration(most)*perProbe + time.Microsecond - 1).Truncate(time.Microsecond)
	return fmt.Errorf("fault %d would have %d LSPs probed every %v, which is %.0f probes a second, and the limit is %d; "+
		"set probes.interval to %v or more, or leave it out so that each trial chooses its own",
		worst+1, most, interval, float64(most)/interval.Seconds(), maxProbeRate, enough)
}
