package lab

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"mplslab/controlplane/topology"
)

// This file finds the parts of a lab that a user names after it has been read.

// FindName returns a name's index among the known ones, or an error that suggests another.
func FindName(what, name string, known []string) (int, error) {
	switch i := slices.Index(known, name); {
	case i >= 0 && name != "":
		return i, nil
	case !slices.ContainsFunc(known, func(k string) bool { return k != "" }):
		return 0, fmt.Errorf("unknown %s %q; the lab names none", what, name)
	}
	named := slices.DeleteFunc(slices.Clone(known), func(k string) bool { return k == "" })
	return 0, fmt.Errorf("unknown %s %q; %s", what, name, suggest(name, named))
}

// NodeNames returns the routers' names, by ID.
func (l *Lab) NodeNames() (names []string) {
	for _, n := range l.Graph.Nodes {
		names = append(names, n.Name)
	}
	return names
}

// SRLGs returns the names of the shared risk link groups, in order.
func (l *Lab) SRLGs() (names []string) {
	for _, link := range l.Graph.Links {
		names = append(names, link.SRLGs...)
	}
	slices.Sort(names)
	return slices.Compact(names)
}

// FindLink takes a link's name, or its two ends. The arc runs from the first.
func (l *Lab) FindLink(words []string) (topology.Arc, error) {
	g := &l.Graph
	if len(words) == 1 {
		var names []string
		for _, link := range g.Links {
			names = append(names, link.Name)
		}
		if !slices.Contains(names, words[0]) && slices.Contains(l.NodeNames(), words[0]) {
			return 0, fmt.Errorf("%q is a router; add the other end of the link", words[0])
		}
		id, err := FindName("link", words[0], names)
		return topology.LinkID(id).Forward(), err
	}
	if len(words) != 2 {
		return 0, errors.New("a link is given by its two ends, or by its name")
	}
	from, unknownFrom := FindName("router", words[0], l.NodeNames())
	to, unknownTo := FindName("router", words[1], l.NodeNames())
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
		return 0, fmt.Errorf("there is no link between %q and %q; %[1]q is linked to %[3]s", words[0], words[1], cmp.Or(quoteAll(neighbours), "nothing"))
	case len(arcs) == 1:
		return arcs[0], nil
	case slices.Contains(names, ""):
		return 0, fmt.Errorf("there are %d links between %q and %q; give each a name under topology.links, and use that", len(arcs), words[0], words[1])
	}
	return 0, fmt.Errorf("there are %d links between %q and %q; name one of %s", len(arcs), words[0], words[1], quoteAll(names))
}

// Kinds returns the ways in which a target can fail, the default first.
func (t Target) Kinds() []FaultKind { return slices.Clone(kindsOf[t]) }

// FindFailure takes a target, the words that name it, and a kind, which is empty for the default.
func (l *Lab) FindFailure(target Target, words []string, kind FaultKind) (f Failure, err error) {
	kinds := kindsOf[target]
	switch {
	case kinds == nil:
		return f, fmt.Errorf("%q is not something that can fail; %s", target, suggest(string(target), spell([]Target{Link, Node, SRLG})))
	case kind != "" && !slices.Contains(kinds, kind):
		return f, fmt.Errorf("kind %q does not suit %s; %s", kind, nouns[target], suggest(string(kind), spell(kinds)))
	case target != Link && len(words) != 1:
		return f, fmt.Errorf("%s is given by one name, and not by %d", nouns[target], len(words))
	}
	f = Failure{Target: target, Kind: cmp.Or(kind, kinds[0])}
	switch target {
	case Link:
		f.Arc, err = l.FindLink(words)
	case Node:
		var id int
		id, err = FindName("router", words[0], l.NodeNames())
		f.Node = topology.NodeID(id)
	case SRLG:
		f.SRLG = words[0]
		_, err = FindName("SRLG", f.SRLG, l.SRLGs())
	}
	return f, err
}
