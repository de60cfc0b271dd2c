package route

import (
	"iter"
	"slices"

	"mplslab/controlplane/topology"
)

// Alternatives yields, best first, the other paths between the ends of the
// shortest path that have at most so many hops. It is Yen's algorithm, with
// Lawler's partition of the paths not yet seen.
func (f *Finder) Alternatives(shortest topology.Path, usable func(topology.Arc) bool, hops int) iter.Seq[topology.Path] {
	return func(yield func(topology.Path) bool) {
		var waiting []family
		for at := (family{best: shortest}); ; {
			waiting = append(waiting, f.split(at, usable, min(hops, MaxHops))...)
			if len(waiting) == 0 {
				return
			}
			next := 0
			for i, w := range waiting {
				if n := waiting[next]; w.cost.less(n.cost) || w.cost == n.cost && slices.Compare(w.best, n.best) < 0 {
					next = i
				}
			}
			at = waiting[next]
			waiting = slices.Delete(waiting, next, next+1)
			if !yield(at.best) {
				return
			}
		}
	}
}

// family is the paths that start with best[:fixed] and go on by no barred arc.
type family struct {
	best   topology.Path
	cost   cost
	fixed  int
	barred []topology.Arc
}

// split divides the rest of a family by where they part from its best path.
func (f *Finder) split(of family, usable func(topology.Arc) bool, hops int) (parts []family) {
	visited := make([]bool, len(f.labels))
	for i, arc := range of.best {
		from := f.Graph.From(arc)
		if visited[from] = true; i < of.fixed {
			continue
		}
		barred := []topology.Arc{arc}
		if i == of.fixed {
			barred = append(barred, of.barred...)
		}
		q := Query{From: from, To: f.head[of.best[len(of.best)-1]], Spent: MaxHops - hops + i, Usable: func(a topology.Arc) bool {
			return !visited[f.head[a]] && !slices.Contains(barred, a) && usable(a)
		}}
		if rest := f.Shortest(q); rest != nil {
			best := slices.Concat(of.best[:i], rest)
			parts = append(parts, family{best, f.pathCost(&q, best), i, barred})
		}
	}
	return parts
}
