package connectivity

import (
	"context"
	"fmt"
	"slices"

	"mplslab/controlplane/topology"
	"mplslab/internal/parallel"
)

const (
	// The routes to every router take 20 bytes for each pair.
	maxRouters = 4096
	maxDetours = 8
)

// Coverage says how many faults each way of choosing detours gets round. A fault
// case is an ordered pair of routers and one link of their regular route. A detour
// covers it if neither of its routes uses that link.
type Coverage struct {
	Unreachable int64 // ordered pairs with no route
	Cases       int64
	Bridged     int64 // cases that are left out of Cases, because the link is a bridge

	// These choose no router of the route. Shortest goes by hops alone.
	Exact, Heuristic, Shortest, RandomOffPath Shares
	// These may choose one, though it covers nothing. Random may also choose the route's ends.
	ExactUnfiltered, HeuristicUnfiltered, Random Shares
}

// Shares are fractions of the cases, by the rank of a detour from 0. Those of a random
// choice are expected values. They are nil if there is no case, as in a tree.
type Shares struct {
	Cumulative []float64 // covered by this detour or an earlier one
	Alone      []float64 // covered by this detour
}

// Coverage counts every fault case, for 1 to k detours, on all cores. If progress is
// not nil, it is told how many routers' cases are done, one call at a time.
func (c *Criteria) Coverage(ctx context.Context, k int, progress func(routers int)) (*Coverage, error) {
	size := len(c.out)
	if k < 1 || k > maxDetours {
		return nil, fmt.Errorf("coverage cannot be counted for %d detours; give 1 to %d", k, maxDetours)
	} else if size > maxRouters {
		return nil, fmt.Errorf("coverage cannot be counted for %d routers; use a network of at most %d", size, maxRouters)
	}
	all := newCensus(c, k)
	err := parallel.Each(ctx, size, func(b int) { all.toward[b] = all.weigh(c.to(topology.NodeID(b))) }, nil)
	if err != nil {
		return nil, err
	}
	bySource := make([]tally, size)
	if err = parallel.Each(ctx, size, func(a int) { bySource[a] = all.count(int32(a)) }, progress); err != nil {
		return nil, err
	}
	var sum tally
	for i := range bySource { // in order, so that rounding does not depend on the cores
		sum.add(&bySource[i])
	}
	return sum.shares(k), nil
}

// census is what the counts of all pairs share.
type census struct {
	*network
	k      int
	bridge []bool // by link
	toward []weighed
	own    []int32 // the routers that can be detours
	// The same, in classes of equal merit, best first.
	exact, heuristic [][]int32
	// symmetric says that the way back is as good as the way there, and that any router can be a detour.
	symmetric bool
}

// weighed is a tree that knows how many routers each subtree has.
type weighed struct {
	tree
	size []int32
}

func newCensus(c *Criteria, k int) *census {
	g := c.graph
	all := &census{network: c.network, k: k, bridge: make([]bool, len(g.Links)), toward: make([]weighed, len(g.Nodes))}
	bridges, _ := g.Cuts()
	for _, l := range bridges {
		all.bridge[l] = true
	}
	for v, n := range g.Nodes {
		if !n.External {
			all.own = append(all.own, int32(v))
		}
	}
	all.exact, all.heuristic = c.classes(all.own), c.Estimated().classes(all.own)
	all.symmetric = len(all.own) == len(g.Nodes) && !slices.ContainsFunc(g.Links, func(l topology.Link) bool { return l.OneWay })
	return all
}

func (c *Criteria) classes(routers []int32) (classes [][]int32) {
	compare := func(u, v int32) int { return c.compare(topology.NodeID(u), topology.NodeID(v)) }
	for _, v := range slices.SortedStableFunc(slices.Values(routers), compare) {
		if last := len(classes) - 1; last >= 0 && compare(classes[last][0], v) == 0 {
			classes[last] = append(classes[last], v)
		} else {
			classes = append(classes, []int32{v})
		}
	}
	return classes
}

func (n *network) weigh(t tree) weighed {
	size := slices.Repeat([]int32{1}, len(n.out))
	for _, v := range slices.Backward(t.order[1:]) {
		size[t.parent[v]] += size[v]
	}
	return weighed{t, size}
}

type selection int

const (
	exact selection = iota
	heuristic
	shortest
	randomOffPath
	exactUnfiltered
	heuristicUnfiltered
	random
	selections
)

// tally counts cases. The covered ones are fractions for a random choice.
type tally struct {
	unreachable, cases, bridged int64
	covered                     [selections]covered
}

type covered struct{ cumulative, alone [maxDetours]float64 }

func (t *tally) add(u *tally) {
	t.unreachable, t.cases, t.bridged = t.unreachable+u.unreachable, t.cases+u.cases, t.bridged+u.bridged
	for s := range selections {
		for rank := range maxDetours {
			t.covered[s].cumulative[rank] += u.covered[s].cumulative[rank]
			t.covered[s].alone[rank] += u.covered[s].alone[rank]
		}
	}
}

func (t *tally) shares(k int) *Coverage {
	of := func(s selection) (shares Shares) {
		for rank := 0; rank < k && t.cases > 0; rank++ {
			shares.Cumulative = append(shares.Cumulative, t.covered[s].cumulative[rank]/float64(t.cases))
			shares.Alone = append(shares.Alone, t.covered[s].alone[rank]/float64(t.cases))
		}
		return shares
	}
	return &Coverage{
		t.unreachable, t.cases, t.bridged,
		of(exact), of(heuristic), of(shortest), of(randomOffPath), of(exactUnfiltered), of(heuristicUnfiltered), of(random),
	}
}
