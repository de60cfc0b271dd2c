package disjoint

import (
	"mplslab/controlplane/internal/walk"
	"mplslab/controlplane/topology"
)

// ranking lists loopless paths, cheapest first. It is Yen's algorithm with
// Lawler's partition, made lazy: a family of paths waits at a lower bound, and
// is searched only if its turn comes.
type ranking struct {
	*search
	blocked []bool // by arc

	tree     *tree
	from     topology.NodeID
	families []family
	arcs     topology.Path // the paths of the families
	waiting  walk.Queue
	popped   int  // the family that is still to be split, or none
	floor    Cost // no path that is left costs less
	barred   []topology.Arc
}

// family is the paths that start with some fixed arcs, and go on by no barred arc.
type family struct {
	start, fixed, end int          // in ranking.arcs; end is 0 until its best path is known
	spent             Cost         // by the fixed arcs
	barred            topology.Arc // or none
	elder             int          // a family whose barred arcs are barred too, or none
}

const none = -1

func (r *ranking) start(t *tree, from topology.NodeID) {
	r.tree, r.from, r.popped, r.floor = t, from, none, t.rest[from]
	r.families, r.arcs = append(r.families[:0], family{barred: none, elder: none}), r.arcs[:0]
	r.waiting = append(r.waiting[:0], walk.Entry{Cost: int64(r.floor)})
}

// head returns the cost of the next path, or Never if none is within the
// limit. Dearer paths are forgotten, so the limit must never rise.
func (r *ranking) head(limit Cost) Cost {
	if limit < r.floor {
		return Never
	}
	if r.popped != none {
		r.split(r.popped, limit)
		r.popped = none
	}
	for len(r.waiting) > 0 && Cost(r.waiting[0].Cost) <= limit {
		if r.families[r.waiting[0].ID].end != 0 {
			r.floor = Cost(r.waiting[0].Cost)
			return r.floor
		}
		r.resolve(int(r.waiting.Pop().ID), limit)
	}
	return Never
}

// pop takes the path whose cost head has just returned. It is valid until start.
func (r *ranking) pop() topology.Path {
	r.popped = int(r.waiting.Pop().ID)
	f := &r.families[r.popped]
	return r.arcs[f.start:f.end]
}

// enter closes the routers of a family's fixed arcs, and returns the last.
func (r *ranking) enter(f *family) topology.NodeID {
	r.reset()
	at := r.from
	r.close(at)
	for _, a := range r.arcs[f.start:f.fixed] {
		at = r.net.Head[a]
		r.close(at)
	}
	return at
}

// bar blocks a family's barred arcs until lift. They were all open, being on earlier paths.
func (r *ranking) bar(id int) {
	for ; id != none && r.families[id].barred != none; id = r.families[id].elder {
		a := r.families[id].barred
		r.blocked[a], r.barred = true, append(r.barred, a)
	}
}

func (r *ranking) lift() {
	for _, a := range r.barred {
		r.blocked[a] = false
	}
	r.barred = r.barred[:0]
}

// resolve finds a family's best path, and queues it ahead of mere bounds of the same cost.
func (r *ranking) resolve(id int, limit Cost) {
	f, start := &r.families[id], len(r.arcs)
	r.bar(id)
	arcs, cost := r.finish(append(r.arcs, r.arcs[f.start:f.fixed]...), r.tree, r.enter(f), r.blocked, limit-f.spent)
	r.lift()
	if cost == Never {
		r.arcs = arcs[:start]
		return
	}
	r.arcs, f.start, f.fixed, f.end = arcs, start, start+f.fixed-f.start, len(arcs)
	r.waiting.Push(walk.Entry{Cost: int64(f.spent + cost), Tie: -1, ID: int64(id)})
}

// split divides the rest of a family by where they part from its best path.
func (r *ranking) split(id int, limit Cost) {
	f := r.families[id]
	at, spent, elder := r.enter(&f), f.spent, id
	r.bar(id)
	for i := f.fixed; i < f.end; i++ {
		a, least := r.arcs[i], Never
		for _, out := range r.net.Out[at] {
			if out.Arc != a && !r.blocked[out.Arc] && !r.visited(out.Node) {
				least = min(least, r.tree.costs[out.Arc]+r.tree.rest[out.Node])
			}
		}
		if spent+least <= limit {
			r.waiting.Push(walk.Entry{Cost: int64(spent + least), ID: int64(len(r.families))})
			r.families = append(r.families, family{start: f.start, fixed: i, spent: spent, barred: a, elder: elder})
		}
		at, spent, elder = r.net.Head[a], spent+r.tree.costs[a], none
		r.close(at)
	}
	r.lift()
}
