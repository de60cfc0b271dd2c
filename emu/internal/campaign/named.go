package campaign

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"mplslab/controlplane/topology"
	"mplslab/emu/lab"
	"mplslab/internal/hint"
)

// This file finds the parts of a running lab that a user names.

// nodeNames returns the routers' names, by ID.
func nodeNames(g *topology.Graph) (names []string) {
	for _, n := range g.Nodes {
		names = append(names, n.Name)
	}
	return names
}

// srlgNames returns the names of the shared risk link groups, in order.
func srlgNames(g *topology.Graph) (names []string) {
	for _, link := range g.Links {
		names = append(names, link.SRLGs...)
	}
	slices.Sort(names)
	return slices.Compact(names)
}

// findLink takes a link's name, or its two ends. The arc runs from the first.
func findLink(g *topology.Graph, words []string) (topology.Arc, error) {
	if len(words) == 1 {
		var names []string
		for _, link := range g.Links {
			names = append(names, link.Name)
		}
		if !slices.Contains(names, words[0]) && slices.Contains(nodeNames(g), words[0]) {
			return 0, fmt.Errorf("%q is a router; add the other end of the link", words[0])
		}
		id, err := hint.Find("link", words[0], names)
		return topology.LinkID(id).Forward(), err
	}
	if len(words) != 2 {
		return 0, errors.New("a link is given by its two ends, or by its name")
	}
	from, unknownFrom := hint.Find("router", words[0], nodeNames(g))
	to, unknownTo := hint.Find("router", words[1], nodeNames(g))
	if err := cmp.Or(unknownFrom, unknownTo); err != nil {
		return 0, err
	}
	var arcs []topology.Arc
	var neighbours, names []string
	for _, a := range g.Outgoing()[from] {
		if neighbours = append(neighbours, g.Nodes[g.To(a)].Name); g.To(a) == topology.NodeID(to) {
			arcs, names = append(arcs, a), append(names, g.Links[a.Link()].Name)
		}
	}
	switch {
	case len(arcs) == 0:
		return 0, fmt.Errorf("there is no link between %q and %q; %[1]q is linked to %[3]s", words[0], words[1], cmp.Or(hint.List(neighbours), "nothing"))
	case len(arcs) == 1:
		return arcs[0], nil
	case slices.Contains(names, ""):
		return 0, fmt.Errorf("there are %d links between %q and %q; give each a name under topology.links, and use that", len(arcs), words[0], words[1])
	}
	return 0, fmt.Errorf("there are %d links between %q and %q; name one of %s", len(arcs), words[0], words[1], hint.List(names))
}

func findFailure(g *topology.Graph, q Target) (f lab.Failure, err error) {
	var kinds []string
	for _, kind := range q.Target.Kinds() {
		kinds = append(kinds, string(kind))
	}
	if kinds == nil || q.Target != lab.Link && len(q.Words) != 1 {
		return f, errors.New("a fault must name one link, node or SRLG")
	}
	f = lab.Failure{Target: q.Target, Kind: cmp.Or(q.Kind, lab.FaultKind(kinds[0]))}
	if !slices.Contains(kinds, string(f.Kind)) {
		return f, fmt.Errorf("kind %q does not suit the %s; %s", f.Kind, f.Target, hint.Cure(string(f.Kind), kinds))
	}
	switch q.Target {
	case lab.Link:
		f.Arc, err = findLink(g, q.Words)
	case lab.Node:
		var id int
		id, err = hint.Find("router", q.Words[0], nodeNames(g))
		f.Node = topology.NodeID(id)
	case lab.SRLG:
		f.SRLG = q.Words[0]
		_, err = hint.Find("SRLG", f.SRLG, srlgNames(g))
	}
	return f, err
}
