package share

import (
	"math"

	"mplslab/controlplane/bandwidth"
	"mplslab/controlplane/internal/disjoint"
	"mplslab/controlplane/internal/route"
	"mplslab/controlplane/internal/walk"
	"mplslab/controlplane/topology"
)

// Query asks for a working path and its protection between two different routers.
type Query struct {
	From, To  topology.NodeID
	Bandwidth bandwidth.Rate
	// Room is what each arc has left. A negative value bars the arc, even to a backup that would add nothing.
	Room []bandwidth.Rate
	// Active is what working paths hold on each arc. It may be nil unless [Variant.NeedsActive].
	Active []bandwidth.Rate
	Table  *Table
	// Avoid is what a backup keeps off, and may be weaker than the table's risks.
	// Link and Node include the links that share an SRLG with what it protects.
	Avoid Mode
	// AllowUpstream lets a backup of ILEDSafe run over an earlier arc of its own
	// working path, which RFC 4090 section 6.2 forbids. It always may if Avoid is Arc.
	AllowUpstream bool
}

// Router chooses paths by the bandwidth that they would add; metrics play no
// part. It reuses its memory, and so is not safe for concurrent use. The paths
// that it returns are the caller's to keep.
type Router struct {
	net   *walk.Index
	risks *Risks
	q     Query

	labels  []label // by router
	claims  []claim // the backups that labels refer to
	claimed []bandwidth.Rate
	shut    []bool // by arc: in an SRLG of the protected one
	scratch []Risk
	outer   walk.Queue
	inner   walk.Queue

	safe      safeSearch
	published publishedSearch
	global    globalSearch
}

// label is the best protected way known from a router to the egress.
type label struct {
	cost    bandwidth.Rate // φ
	next    topology.Arc
	backup  span // of next
	hops    int
	longest int // the most hops to the egress, by the working path or by any one backup
	settled bool
}

// claim is an arc of a backup, with its share of the backup's cost.
type claim struct {
	arc    topology.Arc
	amount bandwidth.Rate
}

// span is a part of Router.claims.
type span struct{ from, to int32 }

const unreached = bandwidth.Rate(math.MaxInt64)

// NewRouter prepares to search a graph, which must not change afterwards.
func NewRouter(g *topology.Graph, r *Risks) *Router {
	x, nodes, arcs := walk.NewIndex(g), len(g.Nodes), 2*len(g.Links)
	return &Router{
		net:       x,
		risks:     r,
		labels:    make([]label, nodes),
		claimed:   make([]bandwidth.Rate, arcs),
		shut:      make([]bool, arcs),
		safe:      safeSearch{offers: make([]span, arcs), uses: make([]int32, arcs), merges: make([]bool, nodes), reach: make([]reach, nodes)},
		published: publishedSearch{lambda: make([][]claim, nodes), atMerge: make([]bandwidth.Rate, arcs), ways: make([]way, nodes)},
		global:    globalSearch{solver: disjoint.NewSolver(x), peaks: make([]bandwidth.Rate, arcs), working: make([]disjoint.Cost, arcs), backup: make([]disjoint.Cost, arcs)},
	}
}

// Local returns a working path and, for each hop, a backup from that hop's tail
// to its merge point; or nil. It is a greedy heuristic: a tree grows from the
// egress, in which an arc is priced by its cheapest backup. Only the answers of
// ILEDSafe are sure to fit, and to stay off the working path until they merge.
// A demand of no bandwidth is routed by hops, whatever the variant.
func (r *Router) Local(q Query, v Variant) (working topology.Path, backups []topology.Path) {
	if q.Bandwidth > unreached/bandwidth.Rate(4*(len(r.labels)+len(r.claimed))) {
		return nil, nil // petabits a second, whose sums would overflow
	}
	r.q, r.claims, r.outer = q, r.claims[:0], r.outer[:0]
	for i := range r.labels {
		r.labels[i] = label{cost: unreached}
	}
	r.labels[q.To].cost = 0
	if v.with(safe) || q.Bandwidth == 0 {
		r.growSafe()
	} else {
		r.growPublished(v)
	}
	if !r.labels[q.From].settled || q.From == q.To {
		return nil, nil
	}
	return r.paths()
}

func (r *Router) paths() (working topology.Path, backups []topology.Path) {
	hops := r.labels[r.q.From].hops
	size := hops
	for at := r.q.From; at != r.q.To; at = r.after(at) {
		size += len(r.in(r.labels[at].backup))
	}
	arcs := make(topology.Path, hops, size)
	working, backups = arcs[:hops:hops], make([]topology.Path, hops)
	for i, at := 0, r.q.From; at != r.q.To; i, at = i+1, r.after(at) {
		start := len(arcs)
		for _, c := range r.in(r.labels[at].backup) {
			arcs = append(arcs, c.arc)
		}
		working[i], backups[i] = r.labels[at].next, arcs[start:len(arcs):len(arcs)]
	}
	return working, backups
}

func (r *Router) in(s span) []claim { return r.claims[s.from:s.to] }

func (r *Router) after(n topology.NodeID) topology.NodeID { return r.net.Head[r.labels[n].next] }

// extend returns the label that an arc and its backup give to the arc's tail,
// and whether every way from there is short enough.
func (r *Router) extend(a topology.Arc, backup span, cost bandwidth.Rate) (label, bool) {
	next, merge := &r.labels[r.net.Head[a]], &r.labels[r.net.Head[r.claims[backup.to-1].arc]]
	longest := max(next.longest+1, len(r.in(backup))+merge.hops)
	return label{cost: cost, next: a, backup: backup, hops: next.hops + 1, longest: longest}, longest <= route.MaxHops
}

// peak returns the most that any risk of a working arc diverts onto one arc.
func (r *Router) peak(a topology.Arc) bandwidth.Rate {
	r.scratch = r.risks.Append(r.scratch[:0], a, r.q.To)
	return r.q.Table.most(r.scratch)
}

// bypassed returns the router that the backup of an arc has to keep off, or -1.
func (r *Router) bypassed(a topology.Arc) topology.NodeID {
	if r.q.Avoid == Node && r.net.Head[a] != r.q.To {
		return r.net.Head[a]
	}
	return -1
}

func (r *Router) shutGroups(a topology.Arc, shut bool) {
	if r.q.Avoid != Arc {
		r.net.MarkGroups(r.shut, a.Link(), shut)
	}
}
