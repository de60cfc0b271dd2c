package route

import (
	"slices"

	"mplslab/controlplane/topology"
)

// Hazard is links that one fault takes together: an SRLG, or those of a router.
type Hazard []topology.LinkID

// Hits reports whether a path uses any of the links, in either direction.
func (h Hazard) Hits(p topology.Path) bool {
	return slices.ContainsFunc(p, func(a topology.Arc) bool { return slices.Contains(h, a.Link()) })
}

// Exposure counts the hazards that hit a path.
func Exposure(p topology.Path, hazards []Hazard) (n int) {
	for _, h := range hazards {
		if h.Hits(p) {
			n++
		}
	}
	return n
}

// Router returns the links of a router.
func (f *Finder) Router(n topology.NodeID) Hazard { return Links(f.outgoing[n]) }

// Links returns the link of each arc.
func Links(arcs []topology.Arc) []topology.LinkID {
	links := make([]topology.LinkID, len(arcs))
	for i, a := range arcs {
		links[i] = a.Link()
	}
	return links
}

// GroupsOn returns the SRLGs of a path's links.
func (f *Finder) GroupsOn(p topology.Path) []Hazard {
	if len(f.groups) == 0 {
		return nil
	}
	return f.Groups(Links(p)...)
}

// Groups returns the SRLGs of some links, each once, in the order of the links.
// Links that the graph lacks have none.
func (f *Finder) Groups(links ...topology.LinkID) []Hazard {
	var names []string
	var groups []Hazard
	for _, l := range links {
		if l < 0 || int(l) >= len(f.Graph.Links) {
			continue
		}
		for _, name := range f.Graph.Links[l].SRLGs {
			if !slices.Contains(names, name) {
				names, groups = append(names, name), append(groups, f.groups[name])
			}
		}
	}
	return groups
}

// Safest is [Finder.Shortest] that also keeps clear of each hazard in turn, if
// it can while it keeps clear of the earlier ones and without a further
// [SharedLink]. A hazard is avoided whole or ignored: one of its links is
// enough to lose the path, so using fewer of them would gain nothing.
func (f *Finder) Safest(q Query, hazards []Hazard) topology.Path {
	best := f.Shortest(q)
	if best == nil || len(hazards) == 0 {
		return best
	}
	sharedLinks := f.pathCost(&q, best).penalty / SharedLink
	lostTo := make([]int, len(f.costs)) // by link, how many of the avoided hazards have it
	count := func(h Hazard, n int) {
		for _, l := range h {
			lostTo[l] += n
		}
	}
	lost := func(a topology.Arc) bool { return lostTo[a.Link()] > 0 }
	for _, h := range hazards {
		if count(h, 1); !h.Hits(best) {
			continue
		}
		safer := q
		safer.Usable = func(a topology.Arc) bool { return !lost(a) && q.Usable(a) }
		safer.Tails = Surviving(q.Tails, lost)
		if p := f.Shortest(safer); p != nil && f.pathCost(&q, p).penalty/SharedLink == sharedLinks {
			best = p
		} else {
			count(h, -1)
		}
	}
	return best
}

// Surviving returns the paths that have no lost arc.
func Surviving(paths []topology.Path, lost func(topology.Arc) bool) (left []topology.Path) {
	for _, p := range paths {
		if !slices.ContainsFunc(p, lost) {
			left = append(left, p)
		}
	}
	return left
}
