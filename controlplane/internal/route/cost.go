package route

import (
	"time"

	"mplslab/controlplane/topology"
)

// cost orders paths by its fields in turn. Every arc costs a hop, so a
// cheapest route never visits a router twice, even where metrics are zero.
type cost struct {
	penalty Penalty
	metric  int64
	hops    int64
	delay   time.Duration
}

// Penalty is a cost that outweighs any metric.
type Penalty int64

// The penalties of a backup for what it has in common with its working path.
// One link outweighs any number of routers, and one router any growth of reservations.
const (
	FullGrowth   Penalty = 1 << 10 // an arc's shared reservation grows by the LSP's whole bandwidth
	SharedRouter Penalty = 1 << 20
	SharedLink   Penalty = 1 << 32
)

func linkCost(l *topology.Link) cost { return cost{metric: int64(l.Metric), hops: 1, delay: l.Delay} }

func (c cost) plus(d cost) cost {
	return cost{c.penalty + d.penalty, c.metric + d.metric, c.hops + d.hops, c.delay + d.delay}
}

func (c cost) negated() cost { return cost{-c.penalty, -c.metric, -c.hops, -c.delay} }

func (c cost) less(d cost) bool {
	switch {
	case c.penalty != d.penalty:
		return c.penalty < d.penalty
	case c.metric != d.metric:
		return c.metric < d.metric
	case c.hops != d.hops:
		return c.hops < d.hops
	}
	return c.delay < d.delay
}
