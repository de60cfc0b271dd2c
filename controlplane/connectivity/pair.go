package connectivity

import (
	"slices"

	"mplslab/controlplane/topology"
)

// pair counts the fault cases of one route at a time, and builds no detour to do it.
// Routes form trees, so a detour follows the route, leaves it once and joins it once.
// It covers the cases between those two places.
type pair struct {
	*census
	tally
	a, b     int32
	from, to weighed
	route    []int32 // its routers
	place    []int32 // by router: how many cases come before it on the route, or -1 off it
	links    []link  // by case
	covering []int32 // by case: how many routers' detours cover it
	// leaves and joins are, by router, the places where its detour does so.
	leaves, joins []int32
}

// link is one of the route that is no bridge.
type link struct {
	start  int32
	beyond int32 // how many routers' routes from a use it
}

// count returns the tally of the routes from one router.
func (c *census) count(a int32) tally {
	size := len(c.out)
	p := pair{census: c, a: a, from: c.weigh(c.from(topology.NodeID(a))), place: slices.Repeat([]int32{-1}, size)}
	if !c.symmetric {
		p.leaves, p.joins = make([]int32, size), make([]int32, size)
	}
	p.unreachable = int64(size - len(p.from.order))
	p.route, p.place[a] = []int32{a}, 0
	var offPath, unfiltered, nearest podium
	for _, p.b = range p.from.order[1:] {
		p.to = c.toward[p.b]
		if p.mark(); len(p.covering) > 0 {
			p.rank(c.exact, &offPath, &unfiltered)
			p.score(exact, &offPath)
			p.score(exactUnfiltered, &unfiltered)
			p.rank(c.heuristic, &offPath, &unfiltered)
			p.score(heuristic, &offPath)
			p.score(heuristicUnfiltered, &unfiltered)
			p.rankByLength(&nearest)
			p.score(shortest, &nearest)
			p.scoreRandom()
		}
	}
	return p.tally
}

// mark finds the route and its cases, and how many detours cover each in a symmetric network.
// There no detour uses a link on both of its routes, so it is all but two subtrees.
func (p *pair) mark() {
	// Routes come in depth-first order, so each is one hop longer than a part of the last.
	hops, parent := int(p.from.hops[p.b]), p.from.parent[p.b]
	for _, v := range p.route[hops:] {
		p.place[v] = -1
	}
	p.route, p.place[p.b] = append(p.route[:hops], p.b), p.place[parent]
	if p.links = p.links[:p.place[parent]]; !p.bridge[topology.Arc(p.from.arc[p.b]).Link()] {
		p.links = append(p.links, link{parent, p.from.size[p.b]})
		p.place[p.b]++
	}
	covering, routers, before := p.covering[:0], int32(len(p.to.order)), p.to.size
	for _, l := range p.links {
		covering = append(covering, routers-l.beyond-before[l.start])
	}
	p.covering = covering
	p.bridged += int64(hops - len(covering))
	p.cases += int64(len(p.covering))
}

// recount is for any other network. It tries every router, and returns how many off the route have a detour.
func (p *pair) recount() (candidates int) {
	spread := func(t *tree, places []int32) {
		for _, v := range t.order {
			if places[v] = p.place[v]; places[v] < 0 {
				places[v] = places[t.parent[v]]
			}
		}
	}
	spread(&p.from.tree, p.leaves)
	spread(&p.to.tree, p.joins)
	steps := append(p.covering, 0) //nolint:gocritic // covering is cut from it below
	clear(steps)
	for _, v := range p.own {
		if p.place[v] < 0 && p.from.hops[v]+p.to.hops[v] < unreached {
			if candidates++; p.leaves[v] < p.joins[v] {
				steps[p.leaves[v]]++
				steps[p.joins[v]]--
			}
		}
	}
	for i := 1; i < len(steps); i++ {
		steps[i] += steps[i-1]
	}
	p.covering = steps[:len(steps)-1]
	return candidates
}

func (p *pair) scoreRandom() {
	offPath := len(p.to.order) - len(p.route)
	if !p.symmetric {
		offPath = p.recount()
	}
	p.draw(&p.covered[randomOffPath], offPath)
	p.draw(&p.covered[random], offPath+len(p.route))
}

// draw adds the chances that different routers, drawn from so many, cover each case.
func (p *pair) draw(sum *covered, candidates int) {
	draws := min(p.k, candidates)
	if draws == 0 {
		return
	}
	var missing [maxDetours]float64 // the sequences of draws that all miss, over the cases
	for _, good := range p.covering {
		ways, bad := 1.0, float64(candidates-int(good))
		for rank := range missing[:draws] {
			ways *= bad
			missing[rank], bad = missing[rank]+ways, bad-1
		}
	}
	cases, ways, expected := float64(len(p.covering)), 1.0, 0.0
	for rank := range p.k {
		if rank < draws {
			ways *= float64(candidates - rank)
			expected = cases - missing[rank]/ways
			sum.alone[rank] += cases - missing[0]/float64(candidates)
		}
		sum.cumulative[rank] += expected
	}
}

// score adds what the chosen detours cover.
func (p *pair) score(s selection, chosen *podium) {
	var spans [maxDetours]span // in the order of their starts
	sum, total := &p.covered[s], int32(0)
	for rank := range p.k {
		if rank < chosen.filled {
			v := chosen.keys[rank].router()
			spanned := span{p.meets(p.from.parent, v), p.meets(p.to.parent, v)}
			sum.alone[rank] += float64(max(0, spanned.end-spanned.start))
			i := rank
			for ; i > 0 && spans[i-1].start > spanned.start; i-- {
				spans[i] = spans[i-1]
			}
			spans[i] = spanned
			total = union(spans[:rank+1])
		}
		sum.cumulative[rank] += float64(total)
	}
}

// meets returns the place at which a tree leads from a router to the route.
func (p *pair) meets(parent []int32, v int32) int32 {
	for p.place[v] < 0 {
		v = parent[v]
	}
	return p.place[v]
}

// span is a run of cases. It is empty unless its end is after its start.
type span struct{ start, end int32 }

func union(sorted []span) (cases int32) {
	var reached int32
	for _, s := range sorted {
		cases += max(0, s.end-max(s.start, reached))
		reached = max(reached, s.end)
	}
	return cases
}
