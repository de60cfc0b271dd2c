package coverage

import (
	"context"
	"fmt"
	"slices"

	"mplslab/controlplane"
	"mplslab/controlplane/connectivity"
	"mplslab/controlplane/topology"
	"mplslab/internal/parallel"
)

type pair struct {
	LSP     string   `json:"lsp,omitempty"`
	From    string   `json:"from"`
	To      string   `json:"to"`
	Reason  string   `json:"reason,omitempty"` // why it has no route, or no detour
	Working []string `json:"working"`
	Detours []detour `json:"detours"`
	Faults  []fault  `json:"faults"` // one for each link of the working path
}

type detour struct {
	Via  string   `json:"via"`
	Path []string `json:"path"`
}

type fault struct {
	Link   [2]string `json:"link"`
	Bridge bool      `json:"bridge"`
	Rank   *int      `json:"rank"` // from 1, of the first detour that gets round it; null if none does
}

// lister finds the detours of pairs.
type lister struct {
	Query
	graph    *topology.Graph
	criteria *connectivity.Criteria
	bridges  []topology.LinkID
	part     []int // by router
}

func (l *lister) pairs(ctx context.Context, lsps []controlplane.Request, progress Progress) ([]pair, error) {
	if l.Pair != nil {
		lsps = []controlplane.Request{{From: l.Pair.From, To: l.Pair.To}}
	}
	l.bridges, _ = l.graph.Cuts()
	l.part = make([]int, len(l.graph.Nodes))
	for i, part := range l.graph.Components() {
		for _, v := range part {
			l.part[v] = i
		}
	}
	pairs := make([]pair, len(lsps))
	return pairs, parallel.Each(ctx, len(lsps), func(i int) { pairs[i] = l.pair(&lsps[i]) }, func(done int) { progress(done, len(lsps), "LSPs") })
}

func (l *lister) pair(lsp *controlplane.Request) pair {
	g, working := l.graph, lsp.Path
	if len(working) == 0 {
		working = l.criteria.Route(lsp.From, lsp.To)
	}
	p := pair{LSP: lsp.Name, From: g.Nodes[lsp.From].Name, To: g.Nodes[lsp.To].Name, Working: g.Names(working), Detours: []detour{}, Faults: []fault{}}
	var walks []topology.Path
	for _, d := range l.detours(lsp, working) {
		walk := slices.Concat(d.First, d.Second)
		walks, p.Detours = append(walks, walk), append(p.Detours, detour{g.Nodes[d.Via].Name, g.Names(walk)})
	}
	for i, arc := range working {
		f := fault{Link: [2]string(p.Working[i:])}
		_, f.Bridge = slices.BinarySearch(l.bridges, arc.Link())
		if first := slices.IndexFunc(walks, func(w topology.Path) bool { return !slices.Contains(w, arc) && !slices.Contains(w, arc.Reverse()) }); first >= 0 {
			f.Rank = new(first + 1)
		}
		p.Faults = append(p.Faults, f)
	}
	switch {
	case l.part[lsp.From] != l.part[lsp.To]:
		p.Reason = fmt.Sprintf("no route: %q and %q are in unconnected parts of the network", p.From, p.To)
	case len(working) == 0:
		p.Reason = "no route: every path goes against a one-way link or through an external router"
	case len(walks) == 0:
		p.Reason = "no detour: no router off the path has a route from its start and one to its end"
	}
	return p
}

func (l *lister) detours(lsp *controlplane.Request, working topology.Path) (detours []connectivity.Detour) {
	if !l.Unfiltered {
		return l.criteria.Detours(lsp.From, lsp.To, working, l.Detours)
	}
	for d := range l.criteria.Ranking(lsp.From, lsp.To, working) {
		if detours = append(detours, d); len(detours) == l.Detours {
			break
		}
	}
	return detours
}
