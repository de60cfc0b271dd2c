package share

import (
	"mplslab/controlplane/bandwidth"
	"mplslab/controlplane/internal/walk"
	"mplslab/controlplane/topology"
)

// publishedSearch is the memory of LED, LEDb and ILED, which keep the order and
// the ties of Jorge's worked examples. Router.claimed has the claims of the
// router that is being expanded.
type publishedSearch struct {
	Variant
	lambda  [][]claim        // by router; the amounts of one arc add up
	atMerge []bandwidth.Rate // by arc, the claims of the merge point that is being tried
	ways    []way            // by router
	round   uint64
}

// way is the best way known from a router to the merge point.
type way struct {
	cost  bandwidth.Rate
	first topology.Arc
	round uint64
}

func (r *Router) growPublished(v Variant) {
	p := &r.published
	p.Variant, p.lambda[r.q.To] = v, p.lambda[r.q.To][:0]
	r.outer.Push(walk.Entry{ID: int64(r.q.To)})
	for len(r.outer) > 0 {
		k := topology.NodeID(r.outer.Pop().ID)
		if r.labels[k].settled {
			continue
		}
		if r.labels[k].settled = true; k == r.q.From {
			return
		}
		tally(r.claimed, p.lambda[k], 1)
		for _, in := range r.net.In[k] {
			room := r.q.Room[in.Arc]
			if !r.labels[in.Node].settled && room >= 0 && (room >= r.q.Bandwidth || !v.with(workingRoom)) {
				r.relax(in.Arc)
			}
		}
		tally(r.claimed, p.lambda[k], -1)
	}
}

func tally(byArc []bandwidth.Rate, claims []claim, sign bandwidth.Rate) {
	for _, c := range claims {
		byArc[c.arc] += sign * c.amount
	}
}

// relax offers the way by an arc to its tail.
func (r *Router) relax(a topology.Arc) {
	p, j, k := &r.published, r.net.Tail(a), r.net.Head[a]
	base := r.labels[k].cost
	winning := r.labels[j].cost - base // the dearest backup that changes the label
	if p.with(priceWorking) {
		base, winning = base+r.q.Bandwidth, winning-r.q.Bandwidth-1
	}
	limit := unreached
	if p.with(winnerClaims) {
		limit = winning
	}
	backup, cost := r.protect(a, limit)
	if backup == (span{}) {
		return
	}
	l, ok := r.extend(a, backup, base+cost)
	if !ok {
		return
	}
	if !p.with(keepClaims) {
		k = r.net.Head[r.claims[backup.to-1].arc]
	}
	p.lambda[j] = append(append(p.lambda[j][:0], p.lambda[k]...), r.in(backup)...)
	if cost <= winning {
		r.labels[j] = l
		r.outer.Push(walk.Entry{Cost: int64(l.cost), ID: int64(j)})
	}
}

// protect returns the cheapest backup of an arc within a limit, to the last of equally good merge points.
func (r *Router) protect(a topology.Arc, limit bandwidth.Rate) (best span, cost bandwidth.Rate) {
	p, j, start := &r.published, r.net.Tail(a), len(r.claims)
	diverted := r.diverted(a)
	r.shutGroups(a, true)
	for u := r.net.Head[a]; ; u = r.after(u) {
		if u != r.bypassed(a) && r.searchBack(a, u, diverted, limit) {
			r.claims, limit = r.claims[:start], p.ways[j].cost
			for at := j; at != u; {
				e := p.ways[at].first
				r.claims = append(r.claims, claim{e, p.ways[at].cost - p.ways[r.net.Head[e]].cost})
				at = r.net.Head[e]
			}
			best = span{int32(start), int32(len(r.claims))}
		}
		if u == r.q.To {
			break
		}
	}
	r.shutGroups(a, false)
	return best, limit
}

// diverted estimates the most that the failure of an arc would put on another, this demand included.
func (r *Router) diverted(a topology.Arc) bandwidth.Rate {
	if r.published.with(byPeak) {
		return r.peak(a) + r.q.Bandwidth
	}
	return r.q.Active[a] + r.q.Bandwidth
}

// searchBack reports whether a backup of an arc reaches a merge point within a limit.
func (r *Router) searchBack(a topology.Arc, merge topology.NodeID, diverted, limit bandwidth.Rate) bool {
	p := &r.published
	if !p.with(nextHopDiscount) {
		tally(p.atMerge, p.lambda[merge], 1)
		defer tally(p.atMerge, p.lambda[merge], -1)
	}
	p.round++
	p.ways[merge] = way{round: p.round}
	if k := r.bypassed(a); k >= 0 {
		p.ways[k] = way{cost: -1, round: p.round}
	}
	r.inner = append(r.inner[:0], walk.Entry{ID: int64(merge)})
	for len(r.inner) > 0 {
		e := r.inner.Pop()
		at, spent := topology.NodeID(e.ID), bandwidth.Rate(e.Cost)
		if at == r.net.Tail(a) {
			return true
		}
		if spent != p.ways[at].cost {
			continue
		}
		for _, in := range r.net.In[at] {
			from := &p.ways[in.Node]
			w, ok := r.weight(a, in.Arc, diverted)
			if ok && spent+w <= limit && (from.round != p.round || spent+w < from.cost) {
				*from = way{spent + w, in.Arc, p.round}
				r.inner.Push(walk.Entry{Cost: int64(spent + w), ID: int64(in.Node)})
			}
		}
	}
	return false
}

// weight returns what e costs in the backup of a, and whether it may be used.
func (r *Router) weight(a, e topology.Arc, diverted bandwidth.Rate) (bandwidth.Rate, bool) {
	p, b, room := &r.published, r.q.Bandwidth, r.q.Room[e]
	if room < 0 || r.shut[e] || e == a && p.with(neverItself) {
		return 0, false
	}
	delta := diverted - r.q.Table.reserved[e]
	if p.with(clamp) {
		delta = min(delta, b)
	}
	if p.with(nextHopDiscount) {
		delta -= r.claimed[e]
	} else {
		delta -= p.atMerge[e]
	}
	if delta <= 0 {
		return 0, true
	}
	if p.with(roomForClaims) {
		room -= r.claimed[e]
	}
	return delta, e != a && delta <= room && (delta <= b || p.with(noCeiling))
}
