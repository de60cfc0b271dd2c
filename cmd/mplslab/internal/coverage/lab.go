// Package coverage makes the documents and the text of the coverage command.
package coverage

import (
	"context"
	"fmt"
	"slices"

	"mplslab/controlplane/connectivity"
	"mplslab/controlplane/topology"
	"mplslab/emu/lab"
	"mplslab/emu/result"
)

const (
	// MaxDetours is the most that can be counted.
	MaxDetours = 8
	// leastCounted is how many detours the published figures have.
	leastCounted = 3
	// maxMembers bounds the names in all components, which can be the square of the routers.
	maxMembers = 1 << 24
)

// Query says what to find out about a lab.
type Query struct {
	Pair    *Ends // nil for the lab's LSPs
	Detours int
	// Heuristic and Unfiltered choose the ranking that is listed. All are counted.
	Heuristic, Unfiltered bool
	CriteriaOnly          bool
}

// Ends are two routers.
type Ends struct{ From, To topology.NodeID }

// Progress is told how much of a stage is done.
type Progress func(done, total int, what string)

// Report is the document about one network.
type Report struct {
	Format   int      `json:"format"`
	Lab      string   `json:"lab"`
	Links    int      `json:"links"`
	Nodes    []node   `json:"nodes"`
	Ranking  ranking  `json:"ranking"` // of the pairs' detours
	Pairs    []pair   `json:"pairs"`
	Coverage *counted `json:"coverage"` // null if it was not counted
	Notes    []string `json:"notes"`
}

type node struct {
	Name          string   `json:"name"`
	Degree        int      `json:"degree"`
	Connectivity  int      `json:"connectivity"`
	Estimate      int      `json:"estimate"`
	ComponentSize int      `json:"component_size"`
	Component     []string `json:"component"`
}

type counted struct {
	Cases       int64             `json:"cases"`
	Bridged     int64             `json:"bridged"`
	Unreachable int64             `json:"unreachable_pairs"`
	Rankings    []shares[float64] `json:"rankings"`
}

// OfLab returns a report unless it is interrupted before it has the criteria.
// If it is interrupted later, the report has no coverage, and comes with the error.
func OfLab(ctx context.Context, l *lab.Lab, q Query, progress Progress) (*Report, error) {
	g := &l.Graph
	found := make(chan *connectivity.Criteria, 1)
	go func() { found <- connectivity.New(g) }() // on the largest networks the cuts take too long to wait for
	var exact *connectivity.Criteria
	select {
	case exact = <-found:
	case <-ctx.Done():
		return nil, ctx.Err()
	}
	r := &Report{Format: result.Format, Lab: l.Name, Links: len(g.Links), Notes: append(rules(g), l.Notes...)}
	estimated := exact.Estimated()
	r.listNodes(g, exact, estimated)

	list := lister{graph: g, criteria: exact, Query: q}
	if r.Ranking = (ranking{byExact, !q.Unfiltered}); q.Heuristic {
		r.Ranking.By, list.criteria = byHeuristic, estimated
	}
	var err error
	if r.Pairs, err = list.pairs(ctx, l.LSPs, progress); err != nil {
		return nil, err
	} else if q.CriteriaOnly {
		return r, nil
	}
	c, err := exact.Coverage(ctx, max(leastCounted, q.Detours), func(done int) { progress(done, len(g.Nodes), "routers' routes") })
	switch {
	case err == nil:
		r.Coverage = &counted{c.Cases, c.Bridged, c.Unreachable, rankings(c)}
	case ctx.Err() != nil:
		r.Notes = slices.Insert(r.Notes, 0, "The count of coverage was interrupted.")
	default:
		r.Notes = slices.Insert(r.Notes, 0, fmt.Sprintf("The %v.", err))
	}
	return r, ctx.Err()
}

func (r *Report) listNodes(g *topology.Graph, exact, estimated *connectivity.Criteria) {
	r.Nodes = make([]node, len(g.Nodes))
	members := 0
	for i, out := range g.Outgoing() {
		v := topology.NodeID(i)
		r.Nodes[v] = node{g.Nodes[v].Name, len(out), exact.Connectivity(v), estimated.Connectivity(v), len(exact.Component(v)), nil}
		members += r.Nodes[v].ComponentSize
	}
	if members > maxMembers {
		r.Notes = append(r.Notes, fmt.Sprintf("The components have %d members in all, so only their sizes are given.", members))
		return
	}
	for v := range topology.NodeID(len(g.Nodes)) {
		component := exact.Component(v)
		// A router of the same connectivity in a component has that same component.
		if i := slices.IndexFunc(component, func(u topology.NodeID) bool { return exact.Connectivity(u) == exact.Connectivity(v) }); component[i] < v {
			r.Nodes[v].Component = r.Nodes[component[i]].Component
			continue
		}
		for _, u := range component {
			r.Nodes[v].Component = append(r.Nodes[v].Component, g.Nodes[u].Name)
		}
	}
}

// rules says how the features of this graph that the method does not know are treated.
func rules(g *topology.Graph) []string {
	var parallel, oneWay, metrics bool
	joined := map[Ends]bool{}
	for _, l := range g.Links {
		ends := Ends{min(l.A, l.B), max(l.A, l.B)}
		parallel, oneWay, metrics = parallel || joined[ends], oneWay || l.OneWay, metrics || l.Metric != g.Links[0].Metric
		joined[ends] = true
	}
	notes := []string{}
	if parallel {
		notes = append(notes, "Parallel links each count in a cut. Routes take the best and then the first of them, so no detour uses another.")
	}
	if oneWay {
		notes = append(notes, "Routes obey one-way links, but cuts and bridges count them as any other.")
	}
	if metrics {
		notes = append(notes, "Routes follow the metrics, but cuts count links, and detours are measured in hops.")
	}
	if slices.ContainsFunc(g.Nodes, func(n topology.Node) bool { return n.External }) {
		notes = append(notes, "External routers count in cuts, but no route passes through one, and none is a detour.")
	}
	return notes
}
