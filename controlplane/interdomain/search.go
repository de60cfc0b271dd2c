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

// extend returns the walk that leads from an AS, over an arc of some kind, into w.
func (s *searcher) extend(w *walk, from topology.NodeID, k kind) (walk, bool) {
	t, ok := w.after(k)
	if !ok || from == s.dst || w.watched&s.bit[from] != 0 {
		return walk{}, false
	}
	longer := walk{t, cost{t.signature.rank(), w.siblings}, from, w.arcs + 1, w.watched | s.bit[from], w}
	if k == ptt {
		longer.siblings++
	}
	return longer, true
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

// explore is Dijkstra's algorithm from the destination: an arc never lowers a walk's cost.
func (s *searcher) explore() bool {
	// A walk that waits takes memory, so it counts for more than a comparison.
	const stepsToQueue = 16
	s.walks = make([][]*walk, len(s.out))
	queue := walkHeap{{tail: emptyTail, from: s.dst}}
	for len(queue) > 0 && s.steps > 0 {
		w := heap.Pop(&queue).(*walk)
		if s.covered(w) {
			continue
		}
		s.walks[w.from] = append(s.walks[w.from], w)
		s.steps -= len(s.out[w.from])
		for _, back := range s.out[w.from] {
			if longer, ok := s.extend(w, back.to, back.kind.reverse()); ok && s.up(back.arc) && !s.covered(&longer) {
				s.steps -= stepsToQueue
				heap.Push(&queue, new(longer))
			}
		}
	}
	return len(queue) == 0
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
			for at := &w; at != nil; at = at.rest {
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
		if w, ok := s.extend(rest, as, hop.kind); ok && (!found || w.before(&best)) {
			best, found = w, true
		}
	}
	return best, found
}
