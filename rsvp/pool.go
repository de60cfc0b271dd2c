package rsvp

import (
	"slices"

	"mplslab/controlplane/bandwidth"
	"mplslab/dataplane"
)

// This file keeps a link's books. One failure at a time is protected against, so
// backups that share need only the most that those of any one risk add up to.

// demand is what one session needs of a pool.
type demand struct {
	ordinary bandwidth.Rate
	shared   bandwidth.Rate // on top of that, if any of the risks comes about
	risks    []uint32       // in order
}

func (d demand) empty() bool { return d.ordinary == 0 && d.shared == 0 }

func (d demand) equal(e demand) bool {
	return d.ordinary == e.ordinary && d.shared == e.shared && slices.Equal(d.risks, e.risks)
}

// at returns the shared rate that one risk calls for.
func (d demand) at(risk uint32) bandwidth.Rate {
	if _, has := slices.BinarySearch(d.risks, risk); has {
		return d.shared
	}
	return 0
}

// holding is a demand that has been granted.
type holding struct {
	session *session
	port    dataplane.Port
	weight
	demand
}

// pool is what a link has reserved at one weight.
type pool struct {
	holdings []*holding // in order of admission
	byRisk   map[uint32]bandwidth.Rate
	peak     bandwidth.Rate // the largest of those
	total    bandwidth.Rate // the peak and all that is ordinary
}

func (l *link) pool(w weight) *pool {
	if l.pools[w] == nil {
		l.pools[w] = &pool{byRisk: map[uint32]bandwidth.Rate{}}
	}
	return l.pools[w]
}

// peakAfter returns the peak if one demand took the place of another.
func (p *pool) peakAfter(old, next demand) (peak bandwidth.Rate) {
	if old.shared == next.shared && slices.Equal(old.risks, next.risks) {
		return p.peak
	}
	for risk, sum := range p.byRisk {
		peak = max(peak, sum-old.at(risk))
	}
	for _, risk := range next.risks {
		peak = max(peak, p.byRisk[risk]-old.at(risk)+next.shared)
	}
	return peak
}

func (p *pool) growth(old, next demand) bandwidth.Rate {
	return next.ordinary - old.ordinary + p.peakAfter(old, next) - p.peak
}

// charge changes a holding. That does not move it in the order of admission.
func (l *link) charge(h *holding, next demand) {
	old := h.demand
	if old.equal(next) {
		return
	}
	p := l.pool(h.weight)
	peak := p.peakAfter(old, next)
	growth := next.ordinary - old.ordinary + peak - p.peak
	l.usage.Add(h.class, h.hold, growth)
	p.total, p.peak, h.demand = p.total+growth, peak, next
	for _, risk := range old.risks {
		if p.byRisk[risk] -= old.shared; p.byRisk[risk] == 0 {
			delete(p.byRisk, risk)
		}
	}
	for _, risk := range next.risks {
		p.byRisk[risk] += next.shared
	}
	switch {
	case old.empty():
		p.holdings = append(p.holdings, h)
	case next.empty():
		p.remove(h)
	}
}

func (p *pool) remove(h *holding) {
	p.holdings = slices.DeleteFunc(p.holdings, func(other *holding) bool { return other == h })
}
