// Package topo sums up a network, and writes it in other programs' formats.
package topo

import (
	"cmp"
	"slices"
	"time"

	"gonum.org/v1/gonum/stat"

	"mplslab/controlplane/topology"
	"mplslab/emu/lab"
	"mplslab/emu/result"
)

// Summary describes a network.
func Summary(n *lab.Network) *result.Topology {
	g := &n.Graph
	parts := g.Components()
	t := &result.Topology{
		Format: result.Format, Name: n.Name, ReadAs: n.Format,
		Nodes: len(g.Nodes), Links: n.Listed, LabLinks: len(g.Links), Components: len(parts), Demands: len(n.Demands), SelfLoops: n.SelfLoops,
		Islands: [][]string{}, Bridges: []result.Bridge{}, Notes: append([]string{}, n.Notes...),
	}
	if n.CannotRun != nil {
		t.CannotRun = n.CannotRun.Error()
	}
	for _, d := range n.Demands {
		t.DemandTotal += d.Rate.Megabits()
	}
	measure(t, g)

	slices.SortStableFunc(parts, func(a, b []topology.NodeID) int { return cmp.Compare(len(b), len(a)) })
	for _, island := range parts[min(1, len(parts)):] {
		t.Islands = append(t.Islands, names(g, island))
	}
	bridges, cutNodes := g.Cuts()
	t.CutNodes = names(g, cutNodes)
	for _, id := range bridges {
		l := g.Links[id]
		t.Bridges = append(t.Bridges, result.Bridge{Link: [2]string{g.Nodes[l.A].Name, g.Nodes[l.B].Name}, Name: l.Name})
	}
	if slices.ContainsFunc(g.Links, func(l topology.Link) bool { return l.OneWay }) {
		t.Notes = append(t.Notes, "This summary takes one-way links as two-way, so an LSP may have fewer ways round than it shows.")
	}
	return t
}

func measure(t *result.Topology, g *topology.Graph) {
	degrees := make([]float64, len(g.Nodes))
	var delays, capacities []float64
	pairs := map[[2]topology.NodeID]bool{}
	for _, l := range g.Links {
		degrees[l.A]++
		degrees[l.B]++
		delays, capacities = append(delays, float64(result.MillisOf(l.Delay))), append(capacities, l.Capacity.Megabits())
		pairs[[2]topology.NodeID{min(l.A, l.B), max(l.A, l.B)}] = true
	}
	t.ParallelLinks = len(g.Links) - len(pairs)
	t.Degree, t.Delay, t.Capacity = rangeOf(degrees), rangeOf(delays), rangeOf(capacities)

	hops, allHops := diameter(g, func(*topology.Link) int64 { return 1 }, diameterWork)
	delay, allDelays := diameter(g, func(l *topology.Link) int64 { return int64(l.Delay) }, diameterWork)
	t.Diameter = result.Diameter{Hops: int(hops), Delay: result.MillisOf(time.Duration(delay)), Exact: allHops && allDelays}
}

// rangeOf takes the lower of two middle values, so that the median is one that the network has.
func rangeOf(values []float64) *result.Range {
	if len(values) == 0 {
		return nil
	}
	slices.Sort(values)
	return &result.Range{Min: values[0], Median: values[(len(values)-1)/2], Mean: stat.Mean(values, nil), Max: values[len(values)-1]}
}

func names(g *topology.Graph, nodes []topology.NodeID) []string {
	all := make([]string, len(nodes))
	for i, n := range nodes {
		all[i] = g.Nodes[n].Name
	}
	return all
}
