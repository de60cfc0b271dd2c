package controlplane

import (
	"math"

	"mplslab/controlplane/bandwidth"
	"mplslab/controlplane/topology"
)

// ledger is what is reserved on each arc.
type ledger struct {
	capacity, reserved []bandwidth.Rate
}

func newLedger(g *topology.Graph) ledger {
	l := ledger{reserved: make([]bandwidth.Rate, 2*len(g.Links))}
	for _, link := range g.Links {
		l.capacity = append(l.capacity, link.Capacity, link.Capacity)
	}
	return l
}

// free is never negative, although Restore can overbook an arc for a while.
func (l *ledger) free(a topology.Arc) bandwidth.Rate { return max(0, l.capacity[a]-l.reserved[a]) }

// roomFor returns the test of whether an arc can take a rate.
func (l *ledger) roomFor(rate bandwidth.Rate) func(topology.Arc) bool {
	return func(a topology.Arc) bool { return l.free(a) >= rate }
}

func (l *ledger) reserve(arcs []topology.Arc, rate bandwidth.Rate) {
	for _, a := range arcs {
		l.reserved[a] += rate
	}
}

func (l *ledger) release(arcs []topology.Arc, rate bandwidth.Rate) { l.reserve(arcs, -rate) }

// load is the mean over all arcs of the share of capacity in use. It is
// rounded, or the error of the sum would decide "load <= 0.4" at exactly 40 %.
func (l *ledger) load() float64 {
	const resolution = 1e12
	var sum float64
	for a, reserved := range l.reserved {
		if reserved > 0 {
			sum += float64(reserved) / float64(l.capacity[a])
		}
	}
	return math.Round(sum/float64(max(1, len(l.reserved)))*resolution) / resolution
}
