package interdomain

import (
	"container/heap"
	"fmt"
	"math/bits"

	"mplslab/controlplane/topology"
)

// With backups or siblings, the best walk that policy allows may meet an AS twice,
// as when it goes round by a customer to reach a link that it could not take at once.
// That is no path. The search first ignores this. Whenever a walk that it would
// answer with meets an AS twice, it starts again and watches that AS, so that no
// walk may. When all its answers are paths they are the best, since it has
// overlooked none. This is decremental state-space relaxation: it takes one
// round on most maps, and is exponential only in the ASes that are watched.

const maxWatched = 64

// searchLimit is in steps, over all rounds. A round that watches nothing takes some tens for each arc.
func (m *Map) searchLimit() int { return 20_000_000 + 500*len(m.kinds) }

// walk leads from an AS to the destination.
type walk struct {
	tail
	cost
	from    topology.NodeID
	arcs    int32
	watched uint64 // those that it meets
	rest    *walk  // nil at the destination
}

// covers reports whether w, which costs no more than v, serves wherever v does.
func (w *walk) covers(v *walk) bool {
	return min(w.signature, sigBKP) == min(v.signature, sigBKP) && v.follows&^w.follows == 0 && w.watched&^v.watched == 0
}

// before prefers the shorter of two equal walks, as the less likely to meet an AS twice.
func (w *walk) before(v *walk) bool { return w.less(v.cost) || w.cost == v.cost && w.arcs < v.arcs }

type walkHeap []*walk

func (h walkHeap) Len() int           { return len(h) }
func (h walkHeap) Less(i, j int) bool { return h[i].before(h[j]) }
func (h walkHeap) Swap(i, j int)      { h[i], h[j] = h[j], h[i] }
func (h *walkHeap) Push(w any)        { *h = append(*h, w.(*walk)) }

func (h *walkHeap) Pop() any {
	w := (*h)[len(*h)-1]
	*h = (*h)[:len(*h)-1]
	return w
}

type searcher struct {
	*Map
	dst   topology.NodeID
	bit   []uint64  // by AS; 0 unless it is watched
	used  uint64    // the bits that are given out
	walks [][]*walk // by AS, best first
	steps int       // left
	store []walk
}

func (m *Map) search(dst topology.NodeID, limit int) Routes {
	s := searcher{Map: m, dst: dst, bit: make([]uint64, len(m.out)), steps: limit}
	for s.explore() {
		r, twice := s.choose()
		if len(twice) == 0 {
			return r
		}
		if !s.watch(twice) {
			break
		}
	}
	r := m.noRoutes(dst)
	r.err = fmt.Errorf("the backup and sibling links make too many ways round to find the best paths to %q; make some of them peer or provider links",
		m.graph.Nodes[dst].Name)
	return r
}

func (s *searcher) watch(ases []topology.NodeID) bool {
	for _, as := range ases {
		if s.bit[as] != 0 {
			continue
		}
		n := bits.OnesCount64(s.used)
		if n == maxWatched {
			return false
		}
		s.bit[as], s.used = 1<<n, s.used|1<<n
	}
	return true
}

// behind returns the walk that leads into w over an arc of some kind, from no AS yet.
func (w *walk) behind(k kind) (walk, bool) {
	t, usable := w.after(k)
	if !usable {
		return walk{}, false
	}
	longer := walk{tail: t, cost: cost{t.signature.rank(), w.siblings}, arcs: w.arcs + 1, watched: w.watched, rest: w}
	if k == ptt {
		longer.siblings++
	}
	return longer, true
}

func (s *searcher) startAt(w walk, as topology.NodeID) (walk, bool) {
	ok := as != s.dst && w.watched&s.bit[as] == 0
	w.from, w.watched = as, w.watched|s.bit[as]
	return w, ok
}

func (s *searcher) covered(w *walk) bool {
	s.steps -= 1 + len(s.walks[w.from])
	for _, known := range s.walks[w.from] {
		if known.covers(w) {
			return true
		}
	}
	return false
}

// keep copies a walk to where it will stay.
func (s *searcher) keep(w walk) *walk {
	// Memory is scarcer than time, so this counts for more than a comparison.
	const stepsToKeep = 16
	if len(s.store) == cap(s.store) {
		s.store = make([]walk, 0, min(2*len(s.out), 1024))
	}
	s.store, s.steps = append(s.store, w), s.steps-stepsToKeep
	return &s.store[len(s.store)-1]
}

// explore is Dijkstra's algorithm from the destination: an arc never lowers a walk's cost.
// Most arcs do not raise it either, and those walks are settled at once, with no turn in the heap.
func (s *searcher) explore() bool {
	s.walks = make([][]*walk, len(s.out))
	room := make([]*walk, 2*len(s.out))
	for as := range s.walks {
		s.walks[as] = room[2*as : 2*as : 2*as+2]
	}
	var settled []*walk
	dearer := walkHeap{{tail: emptyTail, from: s.dst}}
	for len(settled)+len(dearer) > 0 {
		var w *walk
		if s.steps <= 0 {
			return false
		} else if len(dearer) == 0 || len(settled) > 0 && settled[0].before(dearer[0]) {
			w, settled = settled[0], settled[1:]
		} else if w = heap.Pop(&dearer).(*walk); s.covered(w) {
			continue
		} else {
			s.walks[w.from] = append(s.walks[w.from], w)
		}
		s.steps -= len(s.out[w.from])
		for k := range kinds {
			model, usable := w.behind(k)
			if !usable {
				continue
			}
			for _, back := range s.byKind[k.reverse()][w.from] {
				switch longer, ok := s.startAt(model, back.to); {
				case !ok, !s.up(back.arc), s.covered(&longer):
				case longer.cost == w.cost:
					settled = append(settled, s.keep(longer))
					s.walks[back.to] = append(s.walks[back.to], settled[len(settled)-1])
				default:
					heap.Push(&dearer, s.keep(longer))
				}
			}
		}
	}
	return true
}

// choose returns the first hops of the best walks, and the ASes that those meet twice.
func (s *searcher) choose() (r Routes, twice []topology.NodeID) {
	r = s.noRoutes(s.dst)
	met, serial := make([]int, len(s.out)), 0
	for as, walks := range s.walks {
		if len(walks) == 0 {
			continue
		}
		r.costs[as] = walks[0].cost
		for _, hop := range s.out[as] {
			w, ok := s.bestOver(topology.NodeID(as), hop)
			if !ok || w.cost != r.costs[as] {
				continue
			}
			r.hops[as] = append(r.hops[as], hop.arc)
			serial++
			met[as] = serial
			for at := w.rest; at != nil; at = at.rest {
				if met[at.from] == serial {
					twice = append(twice, at.from)
					break
				}
				met[at.from] = serial
			}
		}
	}
	return r, twice
}

func (s *searcher) bestOver(as topology.NodeID, hop step) (best walk, found bool) {
	if !s.up(hop.arc) {
		return best, false
	}
	for _, rest := range s.walks[hop.to] {
		if s.walks[as][0].less(rest.cost) {
			break
		}
		w, usable := rest.behind(hop.kind)
		if w, ok := s.startAt(w, as); usable && ok && (!found || w.before(&best)) {
			best, found = w, true
		}
	}
	return best, found
}
