package topology

import (
	"fmt"
	"slices"
	"strings"
	"time"
)

// ASN is the number of an autonomous system (AS). No AS has 0.
type ASN uint32

// ASDelay is that of a link between ASes which is given none.
const ASDelay = 10 * time.Millisecond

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

var relationships = []Relationship{Provider, Customer, Peer, Backup, Sibling}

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

// CheckRelationships returns what makes a graph no map of ASes, if anything, and the
// link at fault. where says where a link was given, as in "line 3".
func (g *Graph) CheckRelationships(where func(LinkID) string) (LinkID, *Error) {
	name := func(n NodeID) string { return g.Nodes[n].Name }
	first := make(map[[2]NodeID]LinkID, len(g.Links))
	for i, l := range g.Links {
		id, pair := LinkID(i), [2]NodeID{min(l.A, l.B), max(l.A, l.B)}
		earlier, twice := first[pair]
		switch {
		case !slices.Contains(relationships, l.Relationship):
			return id, &Error{Cause: fmt.Sprintf("the link between %q and %q has no relationship", name(l.A), name(l.B)), Cure: "give one to every link, or to none"}
		case l.A == l.B:
			return id, &Error{Cause: fmt.Sprintf("a link joins AS %q to itself", name(l.A)), Cure: "remove it, or correct one of its ends"}
		case !twice:
			first[pair] = id
			continue
		}
		before := earlier.Forward()
		if g.From(before) != l.A {
			before = before.Reverse()
		}
		if was := g.Relationship(before); was != l.Relationship {
			return id, &Error{Cure: "keep one of them", Cause: fmt.Sprintf("two relationships conflict: %q is the %s of %q here, and its %s at %s",
				name(l.A), l.Relationship, name(l.B), was, where(earlier))}
		}
		return id, &Error{Cause: fmt.Sprintf("%q and %q are linked twice (first at %s)", name(l.A), name(l.B), where(earlier)), Cure: "keep one link, with the rate of both"}
	}
	if cycle := g.providerCycle(); cycle != nil {
		return cycle[len(cycle)-1].Link(), &Error{Cause: "a provider cycle: " + g.describeCycle(cycle, where), Cure: "reverse one of these links, or make it a link between peers or siblings"}
	}
	return 0, nil
}

func (g *Graph) describeCycle(cycle Path, where func(LinkID) string) string {
	const most = 12
	var parts []string
	for i, a := range cycle {
		if i < most || i == len(cycle)-1 {
			parts = append(parts, fmt.Sprintf("%q (%s)", g.Nodes[g.To(a)].Name, where(a.Link())))
		} else if i == most {
			parts = append(parts, fmt.Sprintf("%d more", len(cycle)-most-1))
		}
	}
	return fmt.Sprintf("%q is the provider of %s", g.Nodes[g.From(cycle[0])].Name, strings.Join(parts, ", and that of "))
}

// providerCycle returns arcs that lead from provider to customer and back to
// the first, or nil if there are none. It ends with the last of its links.
func (g *Graph) providerCycle() Path {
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
