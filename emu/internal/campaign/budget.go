package campaign

import (
	"slices"
	"time"

	"mplslab/controlplane/topology"
	"mplslab/emu/internal/hops"
	"mplslab/emu/internal/measure"
	"mplslab/emu/lab"
)

// A lab that keeps its host busy makes itself late, so packets are spent where
// the trial is. What costs is waking a router, which a batch of packets does
// twice on each link. These budgets, in batches a second, suit two virtual cores.
const (
	bfdBudget       = 8000
	restingBudget   = 500 // for BFD that has been slowed, whose routers wake with cold caches
	bystanderBudget = 10000
	probeBudget     = 20000
	// recoveryBudget is for the same probes on their ways round the fault, which they take for less time.
	recoveryBudget = 30000
	// packetsPerWaking is how many more packets in a batch cost as much as the batch.
	packetsPerWaking = 10
	// No batch counts for less than its packets over fullBatch: a router that gets such batches seldom sleeps.
	fullBatch     = 3.5
	maxBystanders = 4
	// batchSize probes leave an ingress together. More would keep it from its other work.
	batchSize = 16
)

// restingInterval is the BFD interval of the links that are not under test.
func (p *Plan) restingInterval() time.Duration {
	interval, senders := p.lab.BFD.Interval, 2*p.built.LinkCount(&p.lab.Graph)
	if p.detects(lab.DetectBFD) && float64(senders)/interval.Seconds() > bfdBudget {
		return max(interval, time.Duration((senders+restingBudget-1)/restingBudget)*time.Second)
	}
	return interval
}

// probeCost returns the batches that one probe into each LSP makes. An ingress
// sends a batch together, and it stays together as far as its paths do.
func (p *Plan) probeCost(lsps []int, route func(placement) topology.Path) float64 {
	type batch struct {
		ingress topology.NodeID
		number  int
		arc     topology.Arc
	}
	batches, packets := map[batch]bool{}, 0
	flows := map[topology.NodeID]int{}
	for _, i := range lsps {
		ingress := p.lab.LSPs[i].From
		for _, a := range route(p.placements[i]) {
			batches[batch{ingress, flows[ingress] / batchSize, a}] = true
			packets++
		}
		flows[ingress]++
	}
	return max(float64(len(batches))+float64(packets-len(batches))/packetsPerWaking, float64(packets)/fullBatch)
}

// coldness is how much more it costs to wake a router when many others have run since it last did.
func (p *Plan) coldness(lsps []int, route func(placement) topology.Path) float64 {
	const warmRouters = 32
	routers := map[topology.NodeID]bool{}
	for _, i := range lsps {
		for _, a := range route(p.placements[i]) {
			routers[p.lab.Graph.To(a)] = true
		}
	}
	return min(max(1, float64(len(routers))/warmRouters), 3)
}

// waysRound guesses at the route of an LSP's probes after a fault: its standby or detour, or else as far
// as the fault and then by the fewest hops. It only sizes the probes' interval, and routes nothing.
func (p *Plan) waysRound(fault measure.Fault) func(placement) topology.Path {
	g := &p.lab.Graph
	treeFrom := treesRound(g, fault)
	return func(placed placement) topology.Path {
		working := placed.likelyPath()
		hop := slices.IndexFunc(working, func(a topology.Arc) bool { return fault.Meets(topology.Path{a}) })
		if hop < 0 {
			return working
		}
		if placed.Standby != nil && !fault.Meets(placed.Standby) {
			return placed.Standby
		}
		if rank := fault.Survivor(placed.detours()); rank > 0 {
			return placed.walks()[rank-1]
		}
		tree, route := treeFrom(g.From(working[hop])), slices.Clone(working[:hop])
		for a, ok := tree[g.To(working[len(working)-1])]; ok; a, ok = tree[g.From(a)] {
			route = append(route, a)
		}
		slices.Reverse(route[hop:])
		return route
	}
}

// treesRound returns a function that gives, from a router, the last arc to each other by the fewest hops that a fault leaves.
func treesRound(g *topology.Graph, fault measure.Fault) func(root topology.NodeID) map[topology.NodeID]topology.Arc {
	search := hops.New(g, func(a topology.Arc) bool { return !fault.Meets(topology.Path{a}) })
	trees := map[topology.NodeID]map[topology.NodeID]topology.Arc{}
	return func(root topology.NodeID) map[topology.NodeID]topology.Arc {
		if trees[root] == nil {
			trees[root] = map[topology.NodeID]topology.Arc{}
			for a := range search.From(root) {
				trees[root][g.To(a)] = a
			}
		}
		return trees[root]
	}
}

// probed chooses the LSPs to probe for a fault, and the interval: all that it
// meets or concerns or that have load, and a few others if there is room. Those come from the first candidates.
func (p *Plan) probed(fault measure.Fault, concerned map[int]bool, candidates []int) (lsps []int, interval time.Duration) {
	crosses := func(i int) bool {
		return concerned[i] || p.placements[i].meets(fault) || p.loaded(i) && slices.Contains(candidates, i)
	}
	for i := range p.placements {
		if crosses(i) && !p.endsIn(fault, i) {
			lsps = append(lsps, i)
		}
	}
	interval = p.lab.Probes.Interval
	round := p.waysRound(fault)
	need := max(p.probeCost(lsps, placement.likelyPath)/probeBudget, p.probeCost(lsps, round)/recoveryBudget) * p.coldness(lsps, round)
	for !p.lab.Probes.Stated && need > interval.Seconds() {
		interval += p.lab.Probes.Interval
	}
	candidates = slices.DeleteFunc(slices.Clone(candidates), crosses)
	for _, i := range candidates[:min(len(candidates), maxBystanders)] {
		with := append(slices.Clip(lsps), i)
		if len(lsps) == 0 || max(p.probeCost(with, placement.likelyPath)/bystanderBudget, p.probeCost(with, round)/recoveryBudget) <= interval.Seconds() {
			lsps = with
		}
	}
	slices.Sort(lsps)
	return lsps, interval
}

// thrift is for a host that is slower than the budgets suppose. It lengthens only
// those probe intervals that the budgets have lengthened already.
type thrift struct{ disturbed, doublings int }

const (
	thriftAfter  = 3 // disturbed trials in a row
	maxDoublings = 2
)

func (t *thrift) stretch(interval, shortest time.Duration) time.Duration {
	if interval > shortest {
		return interval << t.doublings
	}
	return interval
}

func (t *thrift) learn(lengthened, valid bool) {
	if t.disturbed++; valid || !lengthened {
		t.disturbed = 0
	}
	if t.disturbed == thriftAfter {
		t.disturbed, t.doublings = 0, min(t.doublings+1, maxDoublings)
	}
}
