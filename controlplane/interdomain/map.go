// Package interdomain computes policy routes between autonomous systems (ASes), as
// DTIA does: every AS holds the same map, and uses all the first hops of its best paths.
//
// The rules are those of section 3.3 of E. Silva, "Engenharia de Tráfego Leve ao
// Nível do Inter-Domínio", MSc thesis, Universidade Nova de Lisboa, 2010.
package interdomain

import (
	"cmp"
	"fmt"
	"slices"

	"mplslab/controlplane/topology"
)

// Map is ASes, their relationships, and which links are down. It never changes,
// so goroutines may share it.
type Map struct {
	graph *topology.Graph
	out   [][]step // by AS, in order of the neighbour's number
	// byKind is out for each kind of arc alone, since a sweep needs few of a large map's many peers.
	byKind [kinds][][]step
	heads  []topology.NodeID // by arc
	kinds  []kind            // by arc
	// transit says that some peers carry each other's transit, as backups or siblings.
	transit bool
	down    []bool // by link; nil if none is
}

// step is an arc with what a search needs of it.
type step struct {
	arc  topology.Arc
	to   topology.NodeID
	kind kind
}

// New makes the map of a graph, which must not change afterwards.
func New(g *topology.Graph) (*Map, error) {
	if _, err := g.CheckRelationships(func(l topology.LinkID) string { return fmt.Sprintf("link %d", l+1) }); err != nil {
		return nil, err
	}
	m := &Map{graph: g, out: make([][]step, len(g.Nodes)), kinds: make([]kind, 2*len(g.Links))}
	m.heads = make([]topology.NodeID, len(m.kinds))
	for a := range topology.Arc(len(m.kinds)) {
		k := slices.Index(relationships[:], g.Relationship(a))
		m.kinds[a], m.transit = kind(k), m.transit || kind(k) == bkp || kind(k) == ptt
		m.heads[a] = g.To(a)
		m.out[g.From(a)] = append(m.out[g.From(a)], step{a, g.To(a), kind(k)})
	}
	for _, steps := range m.out {
		slices.SortFunc(steps, func(a, b step) int {
			return cmp.Or(cmp.Compare(g.Nodes[a.to].AS, g.Nodes[b.to].AS), cmp.Compare(a.to, b.to))
		})
	}
	all := make([]step, 0, len(m.kinds))
	for k := range kinds {
		m.byKind[k] = make([][]step, len(m.out))
		for as, steps := range m.out {
			first := len(all)
			for _, s := range steps {
				if s.kind == k {
					all = append(all, s)
				}
			}
			m.byKind[k][as] = all[first:]
		}
	}
	return m, nil
}

// Without returns the map with some more links down.
func (m *Map) Without(links ...topology.LinkID) *Map {
	if len(links) == 0 {
		return m
	}
	less := *m
	less.down = make([]bool, len(m.graph.Links))
	copy(less.down, m.down)
	for _, l := range links {
		less.down[l] = true
	}
	return &less
}

func (m *Map) up(a topology.Arc) bool { return m.down == nil || !m.down[a.Link()] }

// Extend returns the stage of a path after one more arc, up or down, and whether
// the validity tables allow it. They allow nothing at a stage that they do not know.
//
// The tables accept a path just if they accept its reverse. So a notice that starts
// with a failed arc, and goes on where it may, reaches every AS with a path over that link.
func (m *Map) Extend(s Stage, a topology.Arc) (Stage, bool) { return s.then(m.kinds[a]) }
