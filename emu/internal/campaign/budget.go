package campaign

import (
	"slices"
	"time"

	"mplslab/controlplane/topology"
	"mplslab/emu/internal/measure"
	"mplslab/emu/lab"
)

// A lab that keeps its host busy makes itself late, so packets are spent where
// the trial is. What costs is waking a router, which a batch of packets does
// twice on each link. These budgets, in batches a second, suit two virtual cores.
const (
	bfdBudget       = 8000
	bystanderBudget = 10000
	probeBudget     = 20000
	// packetsPerWaking is how many more packets in a batch cost as much as the batch.
	packetsPerWaking = 10
	maxBystanders    = 4
	// batchSize probes leave an ingress together. More would keep it from its other work.
	batchSize = 16
)

// restingInterval is the BFD interval of the links that are not under test.
func (p *Plan) restingInterval() time.Duration {
	interval := p.lab.BFD.Interval
	if p.detects(lab.DetectBFD) && float64(2*len(p.lab.Graph.Links))/interval.Seconds() > bfdBudget {
		return max(interval, time.Second)
	}
	return interval
}

// probeCost returns the batches that one probe into each LSP makes. An ingress
// sends a batch together, and it stays together as far as its paths do.
func (p *Plan) probeCost(lsps []int) float64 {
	type batch struct {
		ingress topology.NodeID
		number  int
		arc     topology.Arc
	}
	batches, packets := map[batch]bool{}, 0
	flows := map[topology.NodeID]int{}
	for _, i := range lsps {
		ingress := p.lab.LSPs[i].From
		for _, a := range p.placements[i].likelyPath() {
			batches[batch{ingress, flows[ingress] / batchSize, a}] = true
			packets++
		}
		flows[ingress]++
	}
	return float64(len(batches)) + float64(packets-len(batches))/packetsPerWaking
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
	for cost := p.probeCost(lsps); !p.lab.Probes.Stated && cost > probeBudget*interval.Seconds(); {
		interval += p.lab.Probes.Interval
	}
	candidates = slices.DeleteFunc(slices.Clone(candidates), crosses)
	for _, i := range candidates[:min(len(candidates), maxBystanders)] {
		if len(lsps) == 0 || p.probeCost(append(lsps, i)) <= bystanderBudget*interval.Seconds() {
			lsps = append(lsps, i)
		}
	}
	slices.Sort(lsps)
	return lsps, interval
}
