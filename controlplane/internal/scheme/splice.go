package scheme

import (
	"slices"

	"mplslab/controlplane/topology"
)

// Complete continues a hop's backup from its merge point, along the working path to the egress.
func Complete(g *topology.Graph, working topology.Path, hop int, backup topology.Path) topology.Path {
	merge := g.To(backup[len(backup)-1])
	for i := hop + 1; i < len(working); i++ {
		if g.From(working[i]) == merge {
			return slices.Concat(backup, working[i:])
		}
	}
	return backup
}

// Straighten cuts the loops out of a walk, such as one that a detour turns back.
func Straighten(g *topology.Graph, walk topology.Path) topology.Path {
	path := make(topology.Path, 0, len(walk))
	for _, a := range walk {
		if i := slices.IndexFunc(path, func(b topology.Arc) bool { return g.From(b) == g.To(a) }); i >= 0 {
			path = path[:i]
		} else {
			path = append(path, a)
		}
	}
	return path
}
