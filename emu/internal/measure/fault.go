package measure

import (
	"cmp"
	"slices"

	"mplslab/controlplane/topology"
	"mplslab/emu/internal/event"
	"mplslab/emu/lab"
	"mplslab/emu/result"
)

// Failure is one thing that fails, with the links that it takes down.
type Failure struct {
	lab.Failure
	// Arcs has one arc of each link. Those of a router leave it.
	Arcs []topology.Arc
	// Cuts are the calls that injected it. A flapping link has several.
	Cuts []Span
	// eviction, if set, is all that there is to it: one LSP has lost Arc.
	eviction *event.Event
}

// Resolve finds a failure's links.
func Resolve(g *topology.Graph, f lab.Failure) Failure {
	var r Resolver
	if f.Target == lab.Node || f.Target == lab.SRLG {
		r = NewResolver(g)
	}
	return r.Resolve(f)
}

// Resolver is [Resolve] for many failures of one graph. They share their Arcs.
type Resolver struct {
	outgoing [][]topology.Arc
	groups   map[string][]topology.Arc
}

// NewResolver indexes a graph.
func NewResolver(g *topology.Graph) Resolver {
	r := Resolver{g.Outgoing(), map[string][]topology.Arc{}}
	for id, link := range g.Links {
		a := topology.LinkID(id).Forward()
		for _, name := range link.SRLGs {
			if arcs := r.groups[name]; len(arcs) == 0 || arcs[len(arcs)-1] != a {
				r.groups[name] = append(arcs, a)
			}
		}
	}
	return r
}

// Resolve finds a failure's links.
func (r Resolver) Resolve(f lab.Failure) Failure {
	out := Failure{Failure: f}
	switch f.Target {
	case lab.Node:
		out.Arcs = slices.Clip(r.outgoing[f.Node])
	case lab.SRLG:
		out.Arcs = slices.Clip(r.groups[f.SRLG])
	default:
		out.Arcs = []topology.Arc{f.Arc}
	}
	return out
}

// Has reports whether an arc is a direction of one of the failure's links.
func (f *Failure) Has(a topology.Arc) bool {
	if f.eviction != nil {
		return a == f.Arc
	}
	return a >= 0 && (slices.Contains(f.Arcs, a) || slices.Contains(f.Arcs, a.Reverse()))
}

// Meets reports whether a path crosses one of the failure's links, in either direction.
func (f *Failure) Meets(p topology.Path) bool { return slices.ContainsFunc(p, f.Has) }

// Stops reports whether the failure drops the frames of an arc.
func (f *Failure) Stops(a topology.Arc) bool {
	return f.Has(a) && (f.Kind != lab.OneWay || a == f.Arc)
}

func (f *Failure) describe(g *topology.Graph) result.Fault {
	out := result.Fault{Kind: string(f.Kind), SRLG: f.SRLG, After: result.MillisOf(f.After)}
	switch f.Target {
	case lab.Node:
		out.Node = g.Nodes[f.Node].Name
	case lab.SRLG:
	default:
		out.Link, out.Name = g.Names(topology.Path{f.Arc}), g.Links[f.Arc.Link()].Name
	}
	if f.Flap.Count > 0 {
		out.Flap = &result.Flap{Count: f.Flap.Count, Down: result.MillisOf(f.Flap.Down), Up: result.MillisOf(f.Flap.Up)}
	}
	return out
}

// Fault is all that fails in one trial, in order of time. It is empty if LSPs only start and end.
type Fault []Failure

// Describe names a trial's failures and changes for a result.
func Describe(g *topology.Graph, fault Fault, changes []Change) result.Fault {
	var parts []result.Fault
	for i := range fault {
		parts = append(parts, fault[i].describe(g))
	}
	for _, c := range changes {
		parts = append(parts, c.describe())
	}
	if len(parts) == 1 {
		return parts[0]
	}
	slices.SortStableFunc(parts, func(a, b result.Fault) int { return cmp.Compare(a.After, b.After) })
	return result.Fault{Kind: result.Multiple, Together: parts}
}

// Meets reports whether a path crosses a link that fails.
func (fault Fault) Meets(p topology.Path) bool {
	return slices.ContainsFunc(fault, func(f Failure) bool { return f.Meets(p) })
}

// Kills reports whether a router fails.
func (fault Fault) Kills(n topology.NodeID) bool {
	return slices.ContainsFunc(fault, func(f Failure) bool { return f.Target == lab.Node && f.Node == n })
}

// Ends returns both arcs of every link that fails, but for those from a router that does.
func (fault Fault) Ends(g *topology.Graph) []topology.Arc {
	var ends []topology.Arc
	for _, f := range fault {
		for _, a := range f.Arcs {
			ends = append(ends, a, a.Reverse())
		}
	}
	return slices.DeleteFunc(ends, func(a topology.Arc) bool { return fault.Kills(g.From(a)) })
}

// Flaps reports whether the fault is a flapping link.
func (fault Fault) Flaps() bool { return len(fault) > 0 && fault[0].Flap.Count > 0 }
