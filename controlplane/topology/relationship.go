package topology

import "slices"

// ASN is the number of an autonomous system (AS). No AS has 0.
type ASN uint32

// Relationship is what one AS is to its neighbour.
type Relationship string

// The relationships.
const (
	Provider Relationship = "provider"
	Customer Relationship = "customer"
	Peer     Relationship = "peer"    // they exchange their customers' traffic
	Backup   Relationship = "backup"  // peers that give transit when there is no other path
	Sibling  Relationship = "sibling" // peers that always give transit
)

// Reverse returns what the neighbour is in return.
func (r Relationship) Reverse() Relationship {
	switch r {
	case Provider:
		return Customer
	case Customer:
		return Provider
	default:
		return r
	}
}

// Relationship returns what the sender on an arc is to the receiver.
func (g *Graph) Relationship(a Arc) Relationship {
	r := g.Links[a.Link()].Relationship
	if a == a.Link().Forward() {
		return r
	}
	return r.Reverse()
}

// Interdomain reports whether the nodes are ASes, and the links their relationships.
func (g *Graph) Interdomain() bool { return len(g.Links) > 0 && g.Links[0].Relationship != "" }

// ProviderCycle returns arcs that lead from provider to customer and back to
// the first, or nil if there are none. It ends with the last of its links.
func (g *Graph) ProviderCycle() Path {
	customers, providers := make([][]Arc, len(g.Nodes)), make([]int, len(g.Nodes))
	for a := range Arc(2 * len(g.Links)) {
		if g.Relationship(a) == Provider {
			customers[g.From(a)] = append(customers[g.From(a)], a)
			providers[g.To(a)]++
		}
	}
	var free []NodeID
	for n, count := range providers {
		if count == 0 {
			free = append(free, NodeID(n))
		}
	}
	for i := 0; i < len(free); i++ {
		for _, a := range customers[free[i]] {
			if providers[g.To(a)]--; providers[g.To(a)] == 0 {
				free = append(free, g.To(a))
			}
		}
	}
	if len(free) == len(g.Nodes) {
		return nil
	}
	// Each AS that is left has a provider that is left, so a climb must come round.
	above := map[NodeID]NodeID{}
	var at NodeID
	for n, arcs := range customers {
		for _, a := range arcs {
			if providers[n] > 0 {
				above[g.To(a)], at = NodeID(n), NodeID(n)
			}
		}
	}
	for range len(above) {
		at = above[at]
	}
	cycle := g.shortestCycle(at, customers)
	last := slices.Index(cycle, slices.Max(cycle)) + 1
	return slices.Concat(cycle[last:], cycle[:last])
}

// shortestCycle needs a start that is on a cycle.
func (g *Graph) shortestCycle(start NodeID, out [][]Arc) (cycle Path) {
	reachedBy := map[NodeID]Arc{}
	for queue := []NodeID{start}; len(queue) > 0; queue = queue[1:] {
		for _, a := range out[queue[0]] {
			if _, seen := reachedBy[g.To(a)]; !seen {
				reachedBy[g.To(a)], queue = a, append(queue, g.To(a))
			}
		}
	}
	for at := start; len(cycle) == 0 || at != start; at = g.From(reachedBy[at]) {
		cycle = append(cycle, reachedBy[at])
	}
	slices.Reverse(cycle)
	return cycle
}
