package route

import "mplslab/controlplane/topology"

// queue is a binary heap of routers, cheapest first. It is written out because
// container/heap allocates for each element, inside a measured recovery time.
type queue []queued

type queued struct {
	cost cost
	node topology.NodeID
}

func (q *queue) push(e queued) {
	*q = append(*q, e)
	h := *q
	i := len(h) - 1
	for ; i > 0 && e.cost.less(h[(i-1)/2].cost); i = (i - 1) / 2 {
		h[i] = h[(i-1)/2]
	}
	h[i] = e
}

func (q *queue) pop() queued {
	h := *q
	n := len(h) - 1
	top, last := h[0], h[n]
	i := 0
	for child := 1; child < n; child = 2*i + 1 {
		if child+1 < n && h[child+1].cost.less(h[child].cost) {
			child++
		}
		if !h[child].cost.less(last.cost) {
			break
		}
		h[i], i = h[child], child
	}
	h[i], *q = last, h[:n]
	return top
}
