package share

import (
	"math/bits"
	"slices"

	"mplslab/controlplane/bandwidth"
	"mplslab/controlplane/internal/disjoint"
	"mplslab/controlplane/internal/route"
	"mplslab/controlplane/internal/walk"
	"mplslab/controlplane/topology"
)

// A cost is bandwidth, then the working path's hops, then the standby's, in one
// number. A count of route.MaxHops fits in eight bits.
const (
	standbyHop disjoint.Cost = 1
	workingHop disjoint.Cost = 1 << 8
	hopBits                  = 16
)

// The budget of one request, in ranked paths. Each takes longer in a larger graph.
const (
	budgetTimesArcs = 1 << 18
	leastBudget     = 256
	thresholdBudget = 4 // what a threshold gets even when the rest is spent
)

type globalSearch struct {
	solver          *disjoint.Solver
	peaks           []bandwidth.Rate // by arc; unreached if a working path cannot use it
	working, backup []disjoint.Cost  // by arc
	thresholds      walk.Queue       // a peak, and the fewest hops of a path through an arc that has it
	coarse          int              // the low bits that bandwidths lose, so that sums cannot overflow

	budget int
	cost   disjoint.Cost
	best   topology.Path // the working path and then the standby
	hops   int           // of the working path
}

// Global returns the working path and the disjoint standby that add the least
// bandwidth together, or nil. Ties go to the shorter working path, then to the
// shorter standby. The answer always fits. It is optimal for the estimate
// unless the search runs out of budget, as it may in a large network.
//
// What the standby adds is estimated from the highest peak of the working
// path's risks. So, as in Kodialam and Lakshman (2003), each peak in turn is a
// threshold for the working arcs, which fixes the costs of a disjoint pair.
func (r *Router) Global(q Query) (working, standby topology.Path) {
	r.q = q
	g := &r.global
	g.cost, g.budget = disjoint.Never, max(budgetTimesArcs/max(len(g.peaks), 1), leastBudget)
	g.coarse = max(bits.Len64(uint64(q.Bandwidth))+hopBits+bits.Len(uint(len(r.labels)))-58, 0)
	r.listThresholds()
	hop := g.scale(q.Bandwidth) + workingHop
	var floor disjoint.Cost // of the standby, which gets no cheaper as the threshold rises
	for tried := int64(-1); len(g.thresholds) > 0; {
		e := g.thresholds.Pop()
		// A working path with no arc at this threshold was open to a lower one.
		least := disjoint.Cost(e.Tie) * hop
		if e.Cost == tried || least+floor >= g.cost {
			continue
		}
		tried = e.Cost
		r.priceArcs(bandwidth.Rate(tried), hop)
		if floor = g.solver.Cheapest(q.From, q.To, g.backup); least+floor < g.cost {
			r.solve()
		}
	}
	if g.cost == disjoint.Never {
		return nil, nil
	}
	both := slices.Clone(g.best)
	return both[:g.hops:g.hops], both[g.hops:]
}

func (g *globalSearch) scale(b bandwidth.Rate) disjoint.Cost {
	return disjoint.Cost(b) >> g.coarse << hopBits
}

func (r *Router) listThresholds() {
	g, before, behind := &r.global, r.net.Hops(r.q.From), r.net.Hops(r.q.To)
	g.thresholds = g.thresholds[:0]
	for a := range topology.Arc(len(g.peaks)) {
		tail, head := r.net.Tail(a), r.net.Head[a]
		g.peaks[a] = unreached
		if r.q.Room[a] < r.q.Bandwidth || head == r.q.From || tail == r.q.To {
			continue
		}
		if g.peaks[a] = 0; r.q.Bandwidth > 0 {
			g.peaks[a] = r.peak(a)
		}
		g.thresholds.Push(walk.Entry{Cost: int64(g.peaks[a]), Tie: int64(before[tail] + 1 + behind[head])})
	}
}

func (r *Router) priceArcs(threshold bandwidth.Rate, hop disjoint.Cost) {
	g, b := &r.global, r.q.Bandwidth
	for a, reserved := range r.q.Table.reserved {
		g.working[a], g.backup[a] = disjoint.Never, disjoint.Never
		if g.peaks[a] <= threshold {
			g.working[a] = hop
		}
		if need := max(min(threshold+b-reserved, b), 0); need <= r.q.Room[a] {
			g.backup[a] = g.scale(need) + standbyHop
		}
	}
}

func (r *Router) solve() {
	g := &r.global
	found := g.solver.Best(disjoint.Problem{
		From: r.q.From, To: r.q.To, Working: g.working, Backup: g.backup,
		Mode: r.q.Avoid, Groups: r.q.Avoid != Arc, MaxHops: route.MaxHops,
		Below: g.cost, Budget: max(g.budget/2, thresholdBudget),
	})
	g.budget -= found.Spent
	for _, p := range found.Pairs {
		g.cost, g.hops, g.best = found.Cost, len(p.Working), append(append(g.best[:0], p.Working...), p.Backup...)
	}
}
