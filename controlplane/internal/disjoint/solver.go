// Package disjoint finds the cheapest pairs of disjoint paths when an arc has
// one cost on the working path and another on the backup: DP2LC and Set2LC of
// Jorge (2007), section 3.3. The problem is NP-complete, so a search has a budget.
//
// One side ranks the working paths and completes each with its cheapest backup,
// and the other does the converse. A pair that neither has tried costs at least
// the sum of the two rankings' next paths, and that bound ends the search.
package disjoint

import (
	"encoding/binary"
	"math"
	"slices"

	"mplslab/controlplane/internal/walk"
	"mplslab/controlplane/topology"
)

// Mode says what two paths may not have in common.
type Mode uint8

// The modes. Each is stronger than the one before it.
const (
	Arc  Mode = iota // an arc; they may cross a link in opposite directions
	Link             // a link
	Node             // a link, or a router other than their ends
)

// Cost is not negative, and that of any pair must stay below [Never].
type Cost int64

// Never is the cost of an arc that may not be used, and of a pair that does not exist.
const Never Cost = math.MaxInt64 / 4

// Problem asks for pairs of loopless paths between two different routers.
type Problem struct {
	From, To        topology.NodeID
	Working, Backup []Cost // by arc
	Mode            Mode
	Groups          bool // the paths may not share an SRLG either
	MaxHops         int  // of each path; 0 for no limit
	Below           Cost // only cheaper pairs are wanted; 0 for all
	Budget          int  // how many paths the search may take from its rankings, beyond the first completion of each
}

// Pair is a working path and its backup.
type Pair struct{ Working, Backup topology.Path }

// Result is what a search found.
type Result struct {
	Pairs []Pair
	Cost  Cost // of each pair; Never if there is none
	Lower Cost // no wanted pair costs less
	// Proven says that Lower is Cost: the pairs are optimal, or there is none.
	Proven bool
	// Complete says that Pairs has every optimal pair. Only [Solver.All] sets it.
	Complete bool
	Spent    int // of the budget
}

// Solver searches one graph. It reuses its memory, and so is not safe for concurrent use.
type Solver struct {
	net *walk.Index
	p   Problem

	trees       [2]tree    // of the working costs and of the backup costs
	sides       [2]ranking // likewise
	completions ranking
	search      search
	flow        flow
	blocked     []bool // by arc, what the path that is being completed rules out

	all     bool
	ceiling Cost // the dearest pair that is still wanted
	result  Result
	best    [2]topology.Path
	seen    map[string]bool
}

// NewSolver prepares to search a graph.
func NewSolver(net *walk.Index) *Solver {
	nodes, arcs := len(net.Out), len(net.Head)
	s := &Solver{
		net:     net,
		blocked: make([]bool, arcs),
		search:  search{net: net, visits: make([]visit, nodes)},
		flow:    flow{into: make([]topology.Arc, nodes), seen: make([]bool, 2*nodes)},
	}
	open := make([]bool, arcs)
	for i := range s.sides {
		s.trees[i] = tree{rest: make([]Cost, nodes)}
		s.sides[i] = ranking{search: &s.search, blocked: open}
	}
	s.completions = ranking{search: &s.search, blocked: s.blocked}
	return s
}

// Best returns one optimal pair (DP2LC), or the best that its budget finds.
// The pair is valid until the solver's next search.
func (s *Solver) Best(p Problem) Result {
	s.result = Result{Pairs: s.result.Pairs[:0]}
	s.solve(p, false)
	if s.result.Cost < Never {
		s.result.Pairs = append(s.result.Pairs, Pair{s.best[0], s.best[1]})
	}
	return s.result
}

// All returns every optimal pair (Set2LC), or the best that its budget finds,
// in the order in which they were found. They are the caller's to keep.
func (s *Solver) All(p Problem) Result {
	s.result, s.seen = Result{}, map[string]bool{}
	s.solve(p, true)
	found := s.result
	s.result, s.seen = Result{}, nil
	return found
}

// Cheapest returns the cost of the cheapest path, or [Never].
func (s *Solver) Cheapest(from, to topology.NodeID, costs []Cost) Cost {
	s.search.grow(&s.trees[0], costs, to)
	return s.trees[0].rest[from]
}

func (s *Solver) solve(p Problem, all bool) {
	s.p, s.all, s.ceiling, s.result.Cost = p, all, Never-1, Never
	if p.Below > 0 {
		s.ceiling = p.Below - 1
	}
	lower := s.alternate()
	s.result.Lower = min(lower, s.result.Cost)
	s.result.Proven, s.result.Complete = lower >= s.result.Cost, all && lower == Never
}

// alternate returns a lower bound of the wanted pairs that it has not tried: Never if there are none.
func (s *Solver) alternate() Cost {
	var heads [2]Cost
	for i, costs := range [2][]Cost{s.p.Working, s.p.Backup} {
		s.search.grow(&s.trees[i], costs, s.p.To)
		if heads[i] = s.trees[i].rest[s.p.From]; heads[i] > s.ceiling || s.p.From == s.p.To {
			return Never
		}
		s.sides[i].start(&s.trees[i], s.p.From)
	}
	for turn := 0; ; turn++ {
		side := turn % 2
		for i := range heads {
			if heads[i] = s.sides[i].head(s.ceiling - heads[1-i]); heads[i] == Never {
				return Never
			}
		}
		lower := heads[0] + heads[1]
		if lower > s.ceiling {
			return Never
		}
		// Most searches have a pair after one turn, and need no proof that there is one.
		if turn == min(1, s.p.Budget) && s.result.Cost == Never && s.hopeless() {
			return Never
		}
		if !s.spend() || !s.complete(side, s.sides[side].pop(), heads[side]) {
			return lower
		}
	}
}

func (s *Solver) spend() bool {
	if s.result.Spent >= s.p.Budget {
		return false
	}
	s.result.Spent++
	return true
}

// complete tries the wanted partners of one side's path, and reports whether the budget lasted.
func (s *Solver) complete(side int, x topology.Path, cost Cost) bool {
	if s.tooLong(x) {
		return true
	}
	s.block(x, true)
	defer s.block(x, false)
	s.completions.start(&s.trees[1-side], s.p.From)
	for first := true; ; first = false {
		rest := s.completions.head(s.ceiling - cost)
		if rest == Never {
			return true
		}
		if !first && !s.spend() {
			return false
		}
		if y := s.completions.pop(); !s.tooLong(y) {
			var pair [2]topology.Path
			pair[side], pair[1-side] = x, y
			s.record(pair, cost+rest)
		}
	}
}

func (s *Solver) tooLong(p topology.Path) bool { return s.p.MaxHops > 0 && len(p) > s.p.MaxHops }

func (s *Solver) block(x topology.Path, blocked bool) {
	for i, a := range x {
		s.blocked[a] = blocked
		if s.p.Mode != Arc {
			s.blocked[a.Reverse()] = blocked
		}
		if s.p.Groups {
			s.net.MarkGroups(s.blocked, a.Link(), blocked)
		}
		if s.p.Mode == Node && i > 0 {
			for _, in := range s.net.In[s.net.Tail(a)] {
				s.blocked[in.Arc] = blocked
			}
		}
	}
}

func (s *Solver) record(pair [2]topology.Path, cost Cost) {
	if !s.all {
		s.result.Cost, s.ceiling = cost, cost-1
		for i, p := range pair {
			s.best[i] = append(s.best[i][:0], p...)
		}
		return
	}
	if cost < s.result.Cost {
		s.result.Cost, s.ceiling, s.result.Pairs = cost, cost, nil
		clear(s.seen)
	}
	// The working path ends where it first reaches the egress, so the key needs no separator.
	var key []byte
	for _, a := range slices.Concat(pair[0], pair[1]) {
		key = binary.AppendUvarint(key, uint64(a))
	}
	if !s.seen[string(key)] {
		s.seen[string(key)] = true
		s.result.Pairs = append(s.result.Pairs, Pair{slices.Clone(pair[0]), slices.Clone(pair[1])})
	}
}
