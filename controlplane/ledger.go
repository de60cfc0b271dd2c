package controlplane

import (
	"math"

	"mplslab/controlplane/bandwidth"
	"mplslab/controlplane/internal/share"
	"mplslab/controlplane/topology"
)

// teClass is whom a reservation is charged to (RFC 4124 section 4.2.1).
type teClass struct {
	ct   bandwidth.ClassType
	hold bandwidth.Priority
}

// ledger is what is reserved on each arc.
type ledger struct {
	capacity []bandwidth.Rate
	limits   []bandwidth.Limits
	usage    []bandwidth.Usage
	arcs     int // that LSPs may use

	risks *share.Risks
	// pools has the shared reservations. Each is within one TE-class, so that it is charged to one.
	pools [bandwidth.MaxClassType + 1][bandwidth.Weakest + 1]*share.Table
}

func newLedger(g *topology.Graph, m bandwidth.Model, risks *share.Risks) ledger {
	l := ledger{usage: make([]bandwidth.Usage, 2*len(g.Links)), risks: risks}
	for _, link := range g.Links {
		limits := m.On(link.Capacity)
		l.capacity, l.limits = append(l.capacity, link.Capacity, link.Capacity), append(l.limits, limits, limits)
		if l.arcs += 2; link.OneWay {
			l.arcs--
		}
	}
	return l
}

func (l *ledger) room(a topology.Arc, ct bandwidth.ClassType, setup bandwidth.Priority, reach bandwidth.Reach) bandwidth.Rate {
	return l.limits[a].Room(&l.usage[a], ct, setup, reach)
}

// add reserves a rate on some arcs, or releases it if it is negative.
func (l *ledger) add(arcs []topology.Arc, to teClass, rate bandwidth.Rate) {
	for _, a := range arcs {
		l.usage[a].Add(to.ct, to.hold, rate)
	}
}

func (l *ledger) pool(of teClass) *share.Table {
	p := &l.pools[of.ct][of.hold]
	if *p == nil {
		*p = share.NewTable(len(l.usage), l.risks)
	}
	return *p
}

// cover is an arc that an LSP's traffic is diverted onto by some risks.
type cover struct {
	arc   topology.Arc
	risks []share.Risk
}

// share is add for shared reservations. It returns how much they grew.
func (l *ledger) share(covers []cover, to teClass, rate bandwidth.Rate) (growth bandwidth.Rate) {
	for _, c := range covers {
		change := l.pool(to).Add(c.arc, c.risks, rate)
		l.usage[c.arc].Add(to.ct, to.hold, change)
		growth += change
	}
	return growth
}

// load is the mean over all arcs of the share of capacity in use. It is
// rounded, or the error of the sum would decide "load <= 0.4" at exactly 40 %.
func (l *ledger) load() float64 {
	const resolution = 1e12
	var sum float64
	for a := range l.usage {
		if reserved := l.usage[a].Total(); reserved > 0 {
			sum += float64(reserved) / float64(l.capacity[a])
		}
	}
	return math.Round(sum/float64(max(1, l.arcs))*resolution) / resolution
}
