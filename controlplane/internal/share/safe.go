package share

import (
	"slices"

	"mplslab/controlplane/bandwidth"
	"mplslab/controlplane/internal/walk"
	"mplslab/controlplane/topology"
)

// safeSearch is the memory of ILEDSafe.
type safeSearch struct {
	step   bandwidth.Rate // the price of a working arc
	ahead  []int32        // by router, the fewest hops from the ingress
	offers []span         // by arc, its backup; empty until the arc is priced

	// These and Router.claimed describe the tree's path from one router to the egress.
	loaded topology.NodeID
	uses   []int32 // by arc, how many of its backups cross it
	merges []bool  // by router, whether it is on the path

	reach []reach // by router
	round uint64
}

// growSafe gives the labels of Dijkstra's algorithm on the path from the
// ingress, and prices few arcs to get them. An arc waits in the queue at the
// least that a path through it could cost (as in A*), is priced only when its
// turn comes, and then waits again. Of equal labels the one through the
// cheaper router wins, then through the lower one: the one that Dijkstra's
// algorithm would have met first.
func (r *Router) growSafe() {
	s := &r.safe
	s.step, s.ahead, s.loaded = max(r.q.Bandwidth, 1), r.net.Hops(r.q.From), r.q.To
	s.merges[r.q.To] = true
	r.settle(r.q.To)
	for len(r.outer) > 0 && !r.labels[r.q.From].settled {
		e := r.outer.Pop()
		a := topology.Arc(uint32(e.ID))
		j := r.net.Tail(a)
		switch {
		case r.labels[j].settled:
		case s.offers[a] == span{}:
			r.price(a, e)
		default:
			r.labels[j], _ = r.extend(a, s.offers[a], bandwidth.Rate(e.Cost)-r.toCome(j))
			r.settle(j)
		}
	}
	r.load(r.q.To)
	s.merges[r.q.To] = false
}

// toCome returns the least that the way from the ingress to a router can cost.
func (r *Router) toCome(n topology.NodeID) bandwidth.Rate {
	return r.safe.step * bandwidth.Rate(r.safe.ahead[n])
}

func (r *Router) settle(k topology.NodeID) {
	l := &r.labels[k]
	if l.settled = true; k == r.q.From {
		return
	}
	for _, in := range r.net.In[k] {
		least := l.cost + r.safe.step + r.toCome(in.Node)
		if r.labels[in.Node].settled || r.q.Room[in.Arc] < r.q.Bandwidth || least > r.labels[r.q.From].cost {
			continue
		}
		r.safe.offers[in.Arc] = span{}
		r.outer.Push(walk.Entry{Cost: int64(least), Tie: int64(l.cost), ID: int64(k)<<32 | int64(in.Arc)})
	}
}

// price finds an arc's backup, and queues the arc again at its real cost. Until
// a router is settled, only the cost of its label means anything.
func (r *Router) price(a topology.Arc, e walk.Entry) {
	s, j, k := &r.safe, r.net.Tail(a), r.net.Head[a]
	base := r.labels[k].cost + s.step
	limit := min(r.labels[j].cost, r.labels[r.q.From].cost-r.toCome(j)) - base
	if limit < 0 {
		return
	}
	r.load(k)
	if r.q.Room[a]-r.claimed[a] < r.q.Bandwidth || s.uses[a] > 0 && r.q.Avoid != Arc && !r.q.AllowUpstream {
		return
	}
	r.shutGroups(a, true)
	r.shut[a] = true
	backup, cost := r.detour(a, limit)
	r.shut[a] = false
	r.shutGroups(a, false)
	if backup == (span{}) {
		return
	}
	if _, ok := r.extend(a, backup, base+cost); ok {
		s.offers[a], r.labels[j].cost = backup, base+cost
		e.Cost += int64(cost)
		r.outer.Push(e)
	}
}

// load moves to the path from another router, by way of where the two paths join.
func (r *Router) load(k topology.NodeID) {
	for old, fresh := r.safe.loaded, k; old != fresh; {
		if r.labels[old].hops >= r.labels[fresh].hops {
			r.count(old, -1)
			old = r.after(old)
		} else {
			r.count(fresh, 1)
			fresh = r.after(fresh)
		}
	}
	r.safe.loaded = k
}

func (r *Router) count(n topology.NodeID, sign int32) {
	r.safe.merges[n] = sign > 0
	for _, c := range r.in(r.labels[n].backup) {
		r.claimed[c.arc] += bandwidth.Rate(sign) * c.amount
		r.safe.uses[c.arc] += sign
	}
}

// reach is the best way known from the point of local repair to a router.
type reach struct {
	cost  bandwidth.Rate
	hops  int64
	last  topology.Arc
	round uint64 // it is left from an earlier search unless this is safeSearch.round
}

// detour returns the best backup of an arc that costs no more than the limit:
// the cheapest, then the shortest, then the one through the lower routers.
func (r *Router) detour(a topology.Arc, limit bandwidth.Rate) (span, bandwidth.Rate) {
	s, j := &r.safe, r.net.Tail(a)
	s.round++
	s.reach[j] = reach{round: s.round}
	if k := r.bypassed(a); k >= 0 {
		s.reach[k] = reach{cost: -1, round: s.round}
	}
	diverted := r.peak(a) + r.q.Bandwidth
	best := reach{cost: limit, hops: int64(len(s.reach)), last: -1}
	r.inner = r.inner[:0]
	r.spread(j, diverted, &best)
	for len(r.inner) > 0 {
		e := r.inner.Pop()
		cost := bandwidth.Rate(e.Cost)
		if cost > best.cost || cost == best.cost && e.Tie >= best.hops {
			break
		}
		if at := &s.reach[e.ID]; at.cost == cost && at.hops == e.Tie {
			r.spread(topology.NodeID(e.ID), diverted, &best)
		}
	}
	if best.last < 0 {
		return span{}, 0
	}
	start := len(r.claims)
	for at := best; at.hops > 0; {
		before := s.reach[r.net.Tail(at.last)]
		r.claims, at = append(r.claims, claim{at.last, at.cost - before.cost}), before
	}
	slices.Reverse(r.claims[start:])
	return span{int32(start), int32(len(r.claims))}, best.cost
}

// spread tries the arcs out of a router. All the merge points share one label, best.
func (r *Router) spread(from topology.NodeID, diverted bandwidth.Rate, best *reach) {
	s, reserved := &r.safe, r.q.Table.reserved
	spent, hops := s.reach[from].cost, s.reach[from].hops+1
	for _, out := range r.net.Out[from] {
		e := out.Arc
		need := min(diverted-reserved[e], r.q.Bandwidth)
		cost := spent + max(need-r.claimed[e], 0)
		// There was room for what is claimed already, so only a greater need can fail.
		if cost > best.cost || r.q.Room[e] < max(need, 0) || r.shut[e] {
			continue
		}
		to := &s.reach[out.Node]
		known := to.round == s.round
		merges := s.merges[out.Node] && !known // a bypassed router is known
		if merges {
			to, known = best, true
		}
		switch {
		case !known || cost < to.cost || cost == to.cost && hops < to.hops:
			*to = reach{cost, hops, e, s.round}
			if !merges && (cost < best.cost || hops < best.hops) {
				r.inner.Push(walk.Entry{Cost: int64(cost), Tie: hops, ID: int64(out.Node)})
			}
		case cost == to.cost && hops == to.hops && r.lower(e, to.last):
			to.last = e
		}
	}
}

// lower compares two ways of equal hops, given by their last arcs, where they part.
func (r *Router) lower(a, b topology.Arc) bool {
	for r.net.Tail(a) != r.net.Tail(b) {
		a, b = r.safe.reach[r.net.Tail(a)].last, r.safe.reach[r.net.Tail(b)].last
	}
	return r.net.Head[a] < r.net.Head[b]
}
