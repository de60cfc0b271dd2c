package planner

import (
	"context"
	"slices"

	"mplslab/controlplane/bandwidth"
	"mplslab/controlplane/internal/route"
	"mplslab/controlplane/topology"
)

// cspf places demands as routers would, each knowing only what the earlier ones have reserved.
type cspf struct {
	*network
	finders  []*route.Finder // by metric, and by delay
	reserved []bandwidth.Rate
}

func (n *network) newCSPF() *cspf {
	return &cspf{n, []*route.Finder{route.NewFinder(n.Graph), route.NewFinder(n.byDelay)}, make([]bandwidth.Rate, 2*len(n.Links))}
}

// oneAtATime gives each demand in turn the path of least metric that has room, and
// for recovery the shortest disjoint path, with nothing reserved.
func (n *network) oneAtATime(demands []Demand, lists []list) (pairs []pair, blocked []int) {
	c := n.newCSPF()
	pairs = make([]pair, len(demands))
	for k, d := range demands {
		if len(lists[k].pairs) == 0 {
			continue
		}
		var fits bool
		if pairs[k], fits = c.choose(d, lists[k].pairs); !fits {
			blocked = append(blocked, k)
			continue
		}
		for _, a := range pairs[k].working {
			c.reserved[a] += d.Bandwidth
		}
	}
	return pairs, blocked
}

// choose protects a demand as well as its candidates do: traffic that is lost loads
// nothing, so weaker protection would pass for a saving.
func (c *cspf) choose(d Demand, candidates []pair) (_ pair, fits bool) {
	if p, found := c.greedy(d, candidates[0].class(c.Graph)); found {
		return p, true
	}
	first := slices.IndexFunc(candidates, func(p pair) bool { return !slices.ContainsFunc(p.working, c.fullFor(d)) })
	return candidates[max(first, 0)], first >= 0
}

func (c *cspf) fullFor(d Demand) func(topology.Arc) bool {
	return func(a topology.Arc) bool { return d.Bandwidth > c.Links[a.Link()].Capacity-c.reserved[a] }
}

// greedy takes the shortest path with room, and fails if that leaves no partner of a class.
func (c *cspf) greedy(d Demand, class Protection) (_ pair, found bool) {
	p := pair{d.Working, d.Recovery}
	if len(p.working) == 0 {
		p.working = c.shortest(d, c.fullFor(d))
	}
	if len(p.recovery) == 0 && class != Unprotected {
		avoid := taken(c.Graph, p.working, class)
		p.recovery = c.shortest(d, func(a topology.Arc) bool {
			return slices.Contains(avoid, element(a.Link())) || slices.Contains(avoid, routerElement(c.Graph, c.To(a)))
		})
	}
	return p, len(p.working) > 0 && !slices.ContainsFunc(p.working, c.fullFor(d)) && p.class(c.Graph) >= class
}

// shortest falls back on the quickest path if the shortest is too slow.
func (c *cspf) shortest(d Demand, barred func(topology.Arc) bool) topology.Path {
	for _, f := range c.finders {
		p := f.Shortest(route.Query{From: d.From, To: d.To, Usable: func(a topology.Arc) bool { return c.carries(a, d.Bandwidth, d.To) && !barred(a) }})
		if d.allows(c.Graph, p) {
			return p
		}
	}
	return nil
}

// Dimension returns the capacity that every link needs if shortest paths are to
// overload none in any single failure. It ignores the capacities of the graph.
func Dimension(ctx context.Context, g *topology.Graph, demands []Demand) (bandwidth.Rate, error) {
	ample := &topology.Graph{Nodes: g.Nodes, Links: slices.Clone(g.Links)}
	for i := range ample.Links {
		ample.Links[i].Capacity = mostTraffic
	}
	hurry, cancel := context.WithCancel(ctx)
	cancel() // one candidate shows that a demand can be carried
	n := newNetwork(ample)
	lists, err := n.allCandidates(hurry, demands, func(Progress) {})
	if err != nil {
		return 0, err
	}
	c, thorough := n.newCSPF(), n.newLister(ctx)
	for k, l := range lists {
		if len(l.pairs) == 0 {
			continue
		}
		if _, found := c.greedy(demands[k], l.pairs[0].class(ample)); !found { // CSPF then takes the first of them all
			lists[k] = thorough.candidates(demands[k])
		}
	}
	m, err := n.newModel(demands, lists, Options{})
	if err != nil {
		return 0, err
	}
	loads := make([]bandwidth.Rate, m.cells())
	m.load(m.baseline, loads)
	return slices.Max(append(loads, 0)), nil
}
