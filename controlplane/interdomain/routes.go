package interdomain

import (
	"slices"

	"mplslab/controlplane/topology"
)

// Routes is every AS's way to one destination.
type Routes struct {
	on    *Map
	costs []cost
	hops  [][]topology.Arc
	err   error
}

// cost orders paths: by rank, and then by the fewest links between siblings.
type cost struct {
	rank     Rank
	siblings int32
}

func (c cost) less(d cost) bool {
	return c.rank < d.rank || c.rank == d.rank && c.siblings < d.siblings
}

func (m *Map) noRoutes(dst topology.NodeID) Routes {
	r := Routes{
		on: m, costs: slices.Repeat([]cost{{rank: Unreachable}}, len(m.out)), hops: make([][]topology.Arc, len(m.out)),
	}
	r.costs[dst].rank = Self
	return r
}

// Toward returns the routes to a destination. They are exact, or else see [Routes.Err].
func (m *Map) Toward(dst topology.NodeID) Routes {
	if m.transit {
		return m.search(dst, m.searchLimit())
	}
	return m.sweep(dst)
}

// Err is nil unless backup and sibling links are so tangled that the search
// gave up. No AS has a route then.
func (r Routes) Err() error { return r.err }

// Rank returns the rank of an AS's best paths.
func (r Routes) Rank(as topology.NodeID) Rank { return r.costs[as].rank }

// Siblings returns how many links between siblings each of an AS's best paths has.
func (r Routes) Siblings(as topology.NodeID) int { return int(r.costs[as].siblings) }

// Hops returns the first arcs of an AS's best paths, in order of the
// neighbour's number. The caller must not change them.
func (r Routes) Hops(as topology.NodeID) []topology.Arc { return slices.Clip(r.hops[as]) }

// Loop returns arcs round which a packet could go for ever if each AS sent it
// to any of its own first hops, or nil if there are none.
func (r Routes) Loop() topology.Path {
	const unseen, onPath, cleared = 0, 1, 2
	state := make([]uint8, len(r.hops))
	var path topology.Path
	var loops func(as topology.NodeID) bool
	loops = func(as topology.NodeID) bool {
		if state[as] == onPath {
			path = path[slices.IndexFunc(path, func(a topology.Arc) bool { return r.on.heads[a.Reverse()] == as }):]
		}
		if state[as] != unseen {
			return state[as] == onPath
		}
		state[as] = onPath
		for _, a := range r.hops[as] {
			if path = append(path, a); loops(r.on.heads[a]) {
				return true
			}
			path = path[:len(path)-1]
		}
		state[as] = cleared
		return false
	}
	for as := range r.hops {
		if loops(topology.NodeID(as)) {
			return path
		}
	}
	return nil
}

// sweep takes linear time, and is exact on a map with no backups or siblings.
// There a path climbs, may cross to a peer, and descends, and the best never meets an AS twice.
func (m *Map) sweep(dst topology.NodeID) Routes {
	r := m.noRoutes(dst)
	routed := append(make([]topology.NodeID, 0, len(m.out)), dst)
	offer := func(from topology.NodeID, over kind, rank Rank) {
		for _, s := range m.byKind[over][from] {
			if r.costs[s.to].rank == Unreachable && m.up(s.arc) {
				r.costs[s.to].rank, routed = rank, append(routed, s.to)
			}
		}
	}
	flood := func(over kind, rank Rank) {
		for i := 0; i < len(routed); i++ { //nolint:intrange // routed grows
			offer(routed[i], over, rank)
		}
	}
	flood(c2p, Customer)
	for _, as := range routed {
		offer(as, p2p, Peer)
	}
	flood(p2c, Provider)

	all := make([]topology.Arc, 0, 2*len(routed))
	for _, as := range routed[1:] {
		over, worst := p2c, Customer
		if rank := r.costs[as].rank; rank == Peer {
			over = p2p
		} else if rank == Provider {
			over, worst = c2p, Provider
		}
		first := len(all)
		for _, s := range m.byKind[over][as] {
			if r.costs[s.to].rank <= worst && m.up(s.arc) {
				all = append(all, s.arc)
			}
		}
		r.hops[as] = all[first:]
	}
	return r
}
