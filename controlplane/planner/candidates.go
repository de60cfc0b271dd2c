package planner

import (
	"context"
	"fmt"
	"runtime"
	"slices"
	"sync/atomic"

	"mplslab/controlplane/internal/route"
	"mplslab/controlplane/topology"
)

// Protection is what a demand's two paths survive.
type Protection int

// The classes of protection, from the weakest.
const (
	Unprotected   Protection = iota // one path, or two that share a link
	LinkProtected                   // any link; the paths share a router
	NodeProtected                   // any link, and any router but the ends
)

func (p Protection) String() string { return [...]string{"none", "link", "node"}[p] }

type pair struct{ working, recovery topology.Path }

func (p pair) equal(q pair) bool {
	return slices.Equal(p.working, q.working) && slices.Equal(p.recovery, q.recovery)
}

func (p pair) class(g *topology.Graph) Protection {
	meet := func(a, b []element) bool {
		return slices.ContainsFunc(a, func(e element) bool { return slices.Contains(b, e) })
	}
	switch {
	case len(p.recovery) == 0 || meet(linksOf(p.working), linksOf(p.recovery)):
		return Unprotected
	case meet(transitOf(g, p.working), transitOf(g, p.recovery)):
		return LinkProtected
	}
	return NodeProtected
}

// list is the candidates of one demand.
type list struct {
	pairs    []pair
	shortest topology.Path // on links of any capacity
	reason   string        // why there are no pairs, or none that protect against routers
}

// mostCandidates keeps them within about two gigabytes.
const mostCandidates = 5_000_000

// allCandidates lists those of each demand. Once the context has ended, it lists only the first few.
func (n *network) allCandidates(ctx context.Context, demands []Demand, progress func(Progress)) ([]list, error) {
	lists := make([]list, len(demands))
	var next, total atomic.Int64
	done := make(chan struct{}, len(demands))
	for range min(runtime.GOMAXPROCS(0), len(demands)) {
		go func() {
			l := n.newLister(ctx)
			for k := next.Add(1) - 1; k < int64(len(demands)); k = next.Add(1) - 1 {
				if total.Load() <= mostCandidates {
					lists[k] = l.candidates(demands[k])
					total.Add(int64(len(lists[k].pairs)))
				}
				done <- struct{}{}
			}
		}()
	}
	for k := range demands {
		<-done
		progress(Progress{Stage: "candidates", Done: k + 1, Total: len(demands)})
	}
	if total.Load() > mostCandidates {
		return nil, fmt.Errorf("the demands have more than %d candidates; plan fewer LSPs, or narrow their choice with max_delay", mostCandidates)
	}
	return lists, nil
}

// lister generates candidates (Estante, section 6.4).
type lister struct {
	*finder
	ctx    context.Context
	pairs  *route.Finder
	demand Demand
}

func (n *network) newLister(ctx context.Context) *lister {
	return &lister{finder: n.newFinder(), ctx: ctx, pairs: route.NewFinder(n.byDelay)}
}

func (l *lister) candidates(d Demand) list {
	l.demand = d
	l.aim(d.From, d.To, 0)
	found := list{shortest: l.shortest()}
	l.aim(d.From, d.To, d.Bandwidth)
	first := d.Working
	if len(first) == 0 {
		first = l.shortest()
	} else if found.shortest == nil { // pinned through an external node
		found.shortest = first
	}
	if found.reason = l.refusal(first, found.shortest); found.reason != "" {
		return found
	}
	if len(d.Recovery) > 0 {
		if found.pairs = []pair{{d.Working, d.Recovery}}; found.pairs[0].class(l.Graph) != NodeProtected {
			found.reason = "its pinned paths overlap"
		}
		return found
	}
	for _, mode := range []Protection{NodeProtected, LinkProtected} {
		if found.pairs = l.disjoint(mode); len(found.pairs) > 0 {
			break
		}
		found.reason = l.shortfall(mode)
	}
	if len(found.pairs) == 0 {
		found.pairs = []pair{{working: first}}
	}
	found.pairs = l.complete(found.pairs)
	return found
}

// refusal says why a demand cannot be carried at all, if it cannot.
func (l *lister) refusal(first, shortest topology.Path) string {
	d := l.demand
	switch {
	case len(shortest) == 0:
		return "no path leads from its ingress to its egress"
	case len(first) == 0:
		return fmt.Sprintf("every path has a link of less than its %v", d.Bandwidth)
	case len(first) > route.MaxHops:
		return fmt.Sprintf("its shortest path has %d hops, and an LSP may have %d", len(first), route.MaxHops)
	case len(d.Working) > 0 && (!l.inBounds(d.Working) || !l.inBounds(d.Recovery)):
		return fmt.Sprintf("a pinned path takes %v, more than its max_delay of %v", max(l.Delay(d.Working), l.Delay(d.Recovery)), d.MaxDelay)
	case !l.inBounds(first):
		return fmt.Sprintf("the quickest path that can carry it takes %v, more than its max_delay of %v", l.Delay(first), d.MaxDelay)
	}
	return ""
}

func (l *lister) shortfall(mode Protection) string {
	shared := "router"
	if mode == LinkProtected {
		shared = "link"
	}
	reason := "any two paths that can carry it share a " + shared
	if len(l.demand.Working) > 0 {
		reason = "any other path that can carry it shares a " + shared + " with its pinned path"
	}
	if l.demand.MaxDelay > 0 {
		reason = fmt.Sprintf("no second path was found that shares no %s and keeps to its max_delay of %v", shared, l.demand.MaxDelay)
	}
	return reason
}

func (d *Demand) allows(g *topology.Graph, p topology.Path) bool {
	return len(p) <= route.MaxHops && (d.MaxDelay == 0 || g.Delay(p) <= d.MaxDelay)
}

func (l *lister) inBounds(p topology.Path) bool { return l.demand.allows(l.Graph, p) }

func (l *lister) disjoint(mode Protection) []pair {
	if len(l.demand.Working) > 0 {
		return l.partners(l.demand.Working, mode)
	}
	var pairs []pair
	for _, working := range l.diverse(mode) {
		pairs = append(pairs, l.partners(working, mode)...)
	}
	if len(pairs) > 0 {
		return pairs
	}
	// Every short path may cut off all its partners. Suurballe's algorithm is not so trapped.
	inPair := l.pairs.Pair(l.from, l.to, func(a topology.Arc) bool { return l.usable[a] })
	working := l.pairs.Shortest(route.Query{From: l.from, To: l.to, Usable: func(a topology.Arc) bool { return inPair[a] }})
	if working == nil || !l.inBounds(working) {
		return nil
	}
	return l.partners(working, mode)
}

// taken returns what a working path leaves no recovery path.
func taken(g *topology.Graph, working topology.Path, mode Protection) []element {
	if mode == NodeProtected {
		return append(linksOf(working), transitOf(g, working)...)
	}
	return linksOf(working)
}

func (l *lister) partners(working topology.Path, mode Protection) (pairs []pair) {
	l.without(taken(l.Graph, working, mode), func() {
		for _, recovery := range l.diverse(mode) {
			pairs = append(pairs, pair{working, recovery})
		}
	})
	return pairs
}

// diverse returns, of those in bounds, the shortest path, the shortest without each
// of its elements, and the shortest without each of those and each of the runner-up's.
func (l *lister) diverse(mode Protection) []topology.Path {
	first := l.shortest()
	if first == nil {
		return nil
	}
	found, firsts := []topology.Path{first}, l.elements(first, mode)
	around := make([]topology.Path, len(firsts))
	for i := 0; i < len(firsts) && l.ctx.Err() == nil; i++ {
		if l.without(firsts[i:i+1], func() { around[i] = l.shortest() }); around[i] != nil {
			found = append(found, around[i])
		}
	}
	if len(found) > 1 {
		seconds := l.elements(slices.MinFunc(found[1:], l.compare), mode)
		for i, x := range firsts {
			for _, y := range seconds {
				// A path that lacks y stays the shortest without it.
				if crosses(l.Graph, around[i], y) && l.ctx.Err() == nil {
					l.without([]element{x, y}, func() { found = append(found, l.shortest()) })
				}
			}
		}
	}
	found = slices.DeleteFunc(found, func(p topology.Path) bool { return p == nil || !l.inBounds(p) })
	slices.SortFunc(found, slices.Compare)
	return slices.CompactFunc(found, slices.Equal)
}

// elements returns what to delete of a path. Along a chain of routers with two links each, one element stands for all.
func (l *lister) elements(p topology.Path, mode Protection) (elements []element) {
	inChain := func(hop int) bool { return hop > 0 && len(l.out[l.From(p[hop])]) == 2 }
	for hop, a := range p {
		switch byRouter := mode == NodeProtected && len(p) > 1; {
		case byRouter && hop > 0 && (!inChain(hop) || !inChain(hop-1)):
			elements = append(elements, routerElement(l.Graph, l.From(a)))
		case !byRouter && !inChain(hop):
			elements = append(elements, element(a.Link()))
		}
	}
	return elements
}

// widestBundle is how many parallel links the candidates spread over.
const widestBundle = 8

// complete adds the pairs on parallel links, which deleting routers never finds, and the mirror pairs, and sorts them all.
func (l *lister) complete(pairs []pair) []pair {
	free := len(l.demand.Working) == 0
	for _, p := range pairs {
		for step := 1; step < widestBundle; step++ {
			twin := pair{p.working, l.shifted(p.recovery, step)}
			if free {
				twin.working = l.shifted(p.working, step)
			}
			if twin.equal(p) {
				break
			}
			if l.inBounds(twin.working) && l.inBounds(twin.recovery) && twin.class(l.Graph) == p.class(l.Graph) {
				pairs = append(pairs, twin)
			}
		}
	}
	for _, p := range pairs {
		if free && p.recovery != nil {
			pairs = append(pairs, pair{p.recovery, p.working})
		}
	}
	slices.SortFunc(pairs, func(p, q pair) int {
		if !slices.Equal(p.working, q.working) {
			return l.compare(p.working, q.working)
		}
		return l.compare(p.recovery, q.recovery)
	})
	return slices.CompactFunc(pairs, pair.equal)
}

// shifted moves each hop of a path so many links on, round those that are parallel to it.
func (l *lister) shifted(p topology.Path, step int) topology.Path {
	moved := slices.Clone(p)
	for i, a := range p {
		bundle := make([]topology.Arc, 0, widestBundle)
		for _, b := range l.out[l.From(a)] {
			if l.usable[b] && l.To(b) == l.To(a) {
				bundle = append(bundle, b)
			}
		}
		moved[i] = bundle[(slices.Index(bundle, a)+step)%len(bundle)]
	}
	return moved
}
