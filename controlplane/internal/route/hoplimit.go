package route

import "mplslab/controlplane/topology"

// way is a router's best way to the destination in some number of hops.
type way struct {
	label
	node topology.NodeID
	next int // the index of the rest of it
}

// withinHopLimit is Bellman-Ford with one layer of ways for each number of hops.
// It runs only when the cheapest path is too long. A layer holds only the ways that
// are cheaper than all shorter ones from their router, since no other can be of use.
func (f *Finder) withinHopLimit(q *Query) topology.Path {
	f.ways = append(f.ways[:0], way{}, way{label: label{reached: true}, node: q.To})
	best := make([]int, len(f.labels)) // by node; 0 if it has no way
	best[q.To] = 1
	for hops, start := 1, 1; hops <= MaxHops-q.Spent; hops++ {
		end := len(f.ways)
		offer := func(c cost, first topology.Arc, tail, next int) {
			node := f.head[first.Reverse()]
			switch w := &f.ways[best[node]]; {
			case best[node] >= end:
				if w.offer(c, first, tail); w.cost == c && w.first == first {
					w.next = next
				}
			case !w.reached || c.less(w.cost):
				best[node], f.ways = len(f.ways), append(f.ways, way{label{c, first, tail, true}, node, next})
			}
		}
		for i, tail := range q.Tails {
			if len(tail) == hops {
				offer(f.pathCost(q, tail), tail[0], i, 0)
			}
		}
		for ; start < end; start++ {
			for _, back := range f.outgoing[f.ways[start].node] {
				if a := back.Reverse(); q.Usable(a) {
					offer(f.ways[start].cost.plus(f.arcCost(q, a)), a, noTail, start)
				}
			}
		}
	}
	if best[q.From] == 0 {
		return nil
	}
	var path topology.Path
	for w := &f.ways[best[q.From]]; w.node != q.To; w = &f.ways[w.next] {
		if w.tail != noTail {
			return append(path, q.Tails[w.tail]...)
		}
		path = append(path, w.first)
	}
	return path
}
