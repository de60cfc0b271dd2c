package scheme

import (
	"slices"

	"mplslab/controlplane/internal/route"
	"mplslab/controlplane/topology"
)

// planPath is 1:1 path protection (RFC 3469 section 3.4.1.2): a standby from
// the ingress that is node-disjoint, else link-disjoint, else as disjoint as
// can be.
func planPath(d Demand) Plan {
	p := mostDisjoint(d, d.Working)
	if !d.Pinned && !p.nodeDisjoint() {
		p = escapeTrap(d, p)
	}
	if len(p.bare) == 0 && !p.nodeDisjoint() {
		p.standby = d.Finder.Shortest(route.Query{From: d.From, To: d.To, Usable: func(a topology.Arc) bool {
			return d.HasRoom(a) && !usesLink(p.working, a.Link())
		}})
	}
	if len(p.bare) == len(p.working) {
		p.standby = nil
	}
	return Plan{Working: p.working, Standby: p.standby, Bare: p.bare}
}

type pair struct {
	working, standby topology.Path
	bare             []int // the working hops whose link the standby uses, in either direction
	sharesRouter     bool
}

func (p pair) nodeDisjoint() bool { return len(p.bare) == 0 && !p.sharesRouter }

// mostDisjoint finds the standby that shares the fewest links with a working
// path, and then the fewest routers. At worst it is the working path itself.
func mostDisjoint(d Demand, working topology.Path) pair {
	g := d.Finder.Graph
	onLink, onRouter := make([]route.Penalty, len(g.Links)), make([]route.Penalty, len(g.Nodes))
	for _, a := range working {
		onLink[a.Link()], onRouter[g.To(a)] = route.SharedLink, route.SharedRouter
	}
	onRouter[d.To] = 0
	standby := d.Finder.Shortest(route.Query{
		From: d.From, To: d.To, Usable: d.HasRoom,
		Penalty: func(a topology.Arc) route.Penalty { return onLink[a.Link()] + onRouter[g.To(a)] },
	})
	p := pair{working: working, standby: standby}
	p.sharesRouter = slices.ContainsFunc(standby, func(a topology.Arc) bool { return onRouter[g.To(a)] != 0 })
	for hop, a := range working {
		if usesLink(standby, a.Link()) {
			p.bare = append(p.bare, hop)
		}
	}
	return p
}

// escapeTrap gives up the shortest working path if it stands in the way of
// its own standby: when another has fewer bare hops, or a node-disjoint standby.
func escapeTrap(d Demand, shortest pair) pair {
	inPair := d.Finder.Pair(d.From, d.To, d.HasRoom)
	working := d.Finder.Shortest(route.Query{From: d.From, To: d.To, Usable: func(a topology.Arc) bool { return inPair[a] }})
	if working == nil { // both are over the hop limit
		return shortest
	}
	if p := mostDisjoint(d, working); p.nodeDisjoint() || len(p.bare) < len(shortest.bare) {
		return p
	}
	return shortest
}

func usesLink(p topology.Path, l topology.LinkID) bool {
	return slices.ContainsFunc(p, func(a topology.Arc) bool { return a.Link() == l })
}
