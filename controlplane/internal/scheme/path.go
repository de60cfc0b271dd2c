package scheme

import (
	"cmp"
	"slices"

	"mplslab/controlplane/internal/route"
	"mplslab/controlplane/topology"
)

// planPath is 1:1 path protection (RFC 3469 section 3.4.1.2): a standby from
// the ingress that keeps off the working path's links, then its SRLGs, then its
// routers, each as far as it can.
func planPath(d Demand) Plan {
	if len(d.Standby) > 0 {
		return pinnedPair(d)
	}
	if standby := whollyDisjoint(d); standby != nil {
		return Plan{Working: d.Working, Standby: standby}
	}
	p := mostDisjoint(d, d.Working)
	// If backups need no room the best pair may have none for either path, so
	// the best of the pairs that have room is tried too.
	for _, usable := range []func(topology.Arc) bool{d.TakesBackup, d.HasRoom} {
		if !d.Pinned && (p.sharedGroups > 0 || !p.nodeDisjoint() && !p.bareOnBridgesOnly(d)) {
			p = escapeTrap(d, p, usable)
		}
	}
	if len(p.bare) == 0 && !p.nodeDisjoint() {
		p.standby = d.Finder.Safest(route.Query{From: d.From, To: d.To, Penalty: d.price, Usable: func(a topology.Arc) bool {
			return d.TakesBackup(a) && !usesLink(p.working, a.Link())
		}}, d.Finder.GroupsOn(p.working))
	}
	if len(p.bare) == len(p.working) {
		p.standby = nil
	}
	return Plan{Working: p.working, Standby: p.standby, Bare: p.bare}
}

// pinnedPair has no standby if that lacks room.
func pinnedPair(d Demand) Plan {
	plan := Plan{Working: d.Working}
	fits := !slices.ContainsFunc(d.Standby, func(a topology.Arc) bool { return !d.TakesBackup(a) })
	for hop, a := range d.Working {
		if !fits || usesLink(d.Standby, a.Link()) {
			plan.Bare = append(plan.Bare, hop)
		}
	}
	if len(plan.Bare) < len(d.Working) {
		plan.Standby = d.Standby
	}
	return plan
}

// whollyDisjoint is the usual case, which needs only the quickest kind of search.
func whollyDisjoint(d Demand) topology.Path {
	if d.Finder.GroupsOn(d.Working) != nil {
		return nil
	}
	g, last := d.Finder.Graph, len(d.Working)-1
	return d.Finder.Shortest(route.Query{From: d.From, To: d.To, Penalty: d.price, Usable: func(a topology.Arc) bool {
		to := g.To(a)
		for _, w := range d.Working[:last] {
			if g.To(w) == to {
				return false
			}
		}
		return a != d.Working[last] && d.TakesBackup(a)
	}})
}

type pair struct {
	working, standby topology.Path
	bare             []int // the working hops whose link the standby uses, in either direction
	sharedGroups     int
	sharesRouter     bool
}

func (p pair) nodeDisjoint() bool { return len(p.bare) == 0 && !p.sharesRouter }

// bareOnBridgesOnly reports whether there are bare hops, and every path has them.
// No other pair can then do better, which spares a loaded network most searches for one.
func (p pair) bareOnBridgesOnly(d Demand) bool {
	return len(p.bare) > 0 && !slices.ContainsFunc(p.bare, func(hop int) bool {
		return !d.Finder.IsBridge(p.working[hop].Link()) && d.Finder.Shortest(route.Query{From: d.From, To: d.To, Usable: func(a topology.Arc) bool {
			return a.Link() != p.working[hop].Link() && d.TakesBackup(a)
		}}) != nil
	})
}

// mostDisjoint finds the standby that shares the fewest links with a working
// path, then avoids its SRLGs, and then shares the fewest routers. At worst it
// is the working path itself.
func mostDisjoint(d Demand, working topology.Path) pair {
	g := d.Finder.Graph
	onLink, onRouter := make([]route.Penalty, len(g.Links)), make([]route.Penalty, len(g.Nodes))
	for _, a := range working {
		onLink[a.Link()], onRouter[g.To(a)] = route.SharedLink, route.SharedRouter
	}
	onRouter[d.To] = 0
	groups := d.Finder.GroupsOn(working)
	standby := d.Finder.Safest(route.Query{
		From: d.From, To: d.To, Usable: d.TakesBackup,
		Penalty: func(a topology.Arc) route.Penalty {
			penalty := onLink[a.Link()] + onRouter[g.To(a)]
			if d.price != nil {
				penalty += d.price(a)
			}
			return penalty
		},
	}, groups)
	p := pair{working: working, standby: standby, sharedGroups: route.Exposure(standby, groups)}
	p.sharesRouter = slices.ContainsFunc(standby, func(a topology.Arc) bool { return onRouter[g.To(a)] != 0 })
	for hop, a := range working {
		if usesLink(standby, a.Link()) {
			p.bare = append(p.bare, hop)
		}
	}
	return p
}

// escapeTrap gives up a working path if it stands in the way of its own
// standby: when another has fewer bare hops, fewer SRLGs in common with its
// standby, or a node-disjoint standby.
func escapeTrap(d Demand, old pair, usable func(topology.Arc) bool) pair {
	inPair := d.Finder.Pair(d.From, d.To, usable)
	working := d.Finder.Shortest(route.Query{From: d.From, To: d.To, Usable: func(a topology.Arc) bool { return inPair[a] && d.HasRoom(a) }})
	if working == nil { // both are over the hop limit, or have no room
		return old
	}
	p := mostDisjoint(d, working)
	order := cmp.Or(len(p.bare)-len(old.bare), p.sharedGroups-old.sharedGroups)
	if order < 0 || order == 0 && p.nodeDisjoint() && !old.nodeDisjoint() {
		return p
	}
	return old
}

func usesLink(p topology.Path, l topology.LinkID) bool {
	return slices.ContainsFunc(p, func(a topology.Arc) bool { return a.Link() == l })
}
