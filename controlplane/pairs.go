package controlplane

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"time"

	"mplslab/controlplane/internal/disjoint"
	"mplslab/controlplane/internal/route"
	"mplslab/controlplane/internal/walk"
	"mplslab/controlplane/topology"
)

// PathCost is what a path pays for each link.
type PathCost string

// The costs. The empty PathCost is ByMetric.
const (
	ByMetric PathCost = "metric"
	ByHops   PathCost = "hops"
	ByDelay  PathCost = "delay" // in milliseconds
)

// PairQuery asks for the cheapest disjoint pairs of a working path and a backup.
type PairQuery struct {
	From, To        topology.NodeID
	Disjoint        Risks // what the two may not share; empty is LinkRisks
	SRLGs           bool  // nor may they share an SRLG, which they otherwise may
	Working, Backup PathCost
	Budget          int // the most paths that each of the two searches, for the optimum and for its ties, may rank
}

// PairSet is the cheapest pairs that were found.
type PairSet struct {
	Pairs [][2]topology.Path // the working path and the backup
	Cost  float64            // of each pair, or 0 if there is none
	Lower float64            // no pair costs less
	// Proven says that the pairs are optimal, or that there is none; Complete, that no optimal one is missing.
	Proven, Complete bool
}

const (
	// costUnit makes every cost whole, so that ties are exact.
	costUnit = disjoint.Cost(time.Millisecond)
	// largestBudget keeps the search of a large network within a few hundred megabytes.
	largestBudget = 200_000
)

// Pairs finds all optimal ordered pairs of disjoint paths, when the two may pay
// differently for a link (Jorge, 2007, section 3.3). Capacity plays no part.
func Pairs(g *topology.Graph, q PairQuery) (PairSet, error) {
	p, err := q.problem(g)
	if err != nil {
		return PairSet{}, err
	}
	// The optimum comes first, or the budget could go on the ties of a dearer pair.
	solver := disjoint.NewSolver(walk.NewIndex(g))
	found := solver.Best(p)
	found.Complete = found.Proven
	if len(found.Pairs) > 0 {
		first := disjoint.Pair{Working: slices.Clone(found.Pairs[0].Working), Backup: slices.Clone(found.Pairs[0].Backup)}
		p.Below = found.Cost + 1
		all := solver.All(p)
		if len(all.Pairs) == 0 {
			all.Pairs, all.Cost = []disjoint.Pair{first}, found.Cost
		}
		all.Lower = max(all.Lower, found.Lower)
		found = all
	}
	set := PairSet{Proven: found.Lower == found.Cost, Complete: found.Complete}
	if found.Lower < disjoint.Never {
		set.Lower = float64(found.Lower) / float64(costUnit)
	}
	for _, pair := range found.Pairs {
		set.Pairs, set.Cost = append(set.Pairs, [2]topology.Path{pair.Working, pair.Backup}), float64(found.Cost)/float64(costUnit)
	}
	slices.SortFunc(set.Pairs, func(a, b [2]topology.Path) int {
		return cmp.Or(len(a[0])-len(b[0]), slices.Compare(a[0], b[0]), len(a[1])-len(b[1]), slices.Compare(a[1], b[1]))
	})
	return set, nil
}

func (q PairQuery) problem(g *topology.Graph) (p disjoint.Problem, err error) {
	if err := checkGraph(g); err != nil {
		return p, err
	}
	mode, known := map[Risks]disjoint.Mode{ArcRisks: disjoint.Arc, LinkRisks: disjoint.Link, NodeRisks: disjoint.Node}[cmp.Or(q.Disjoint, LinkRisks)]
	switch {
	case !hasNode(g, q.From) || !hasNode(g, q.To):
		return p, fmt.Errorf("the paths run from router %d to router %d, but the topology has only %d", q.From, q.To, len(g.Nodes))
	case q.From == q.To:
		return p, fmt.Errorf("both ends are %q; name two routers", g.Nodes[q.From].Name)
	case !known:
		return p, fmt.Errorf("paths cannot be disjoint by %q; use link, node or arc", q.Disjoint)
	case q.Budget < 1 || q.Budget > largestBudget:
		return p, fmt.Errorf("a budget of %d is out of range; give 1 to %d", q.Budget, largestBudget)
	}
	p = disjoint.Problem{From: q.From, To: q.To, Mode: mode, Groups: q.SRLGs, MaxHops: route.MaxHops, Budget: q.Budget}
	if p.Working, err = q.Working.byArc(g); err == nil {
		p.Backup, err = q.Backup.byArc(g)
	}
	return p, err
}

func (c PathCost) byArc(g *topology.Graph) (costs []disjoint.Cost, err error) {
	for _, l := range g.Links {
		cost := costUnit
		switch c {
		case ByMetric, "":
			cost *= disjoint.Cost(l.Metric)
		case ByDelay:
			cost = disjoint.Cost(l.Delay)
		case ByHops:
		default:
			return nil, fmt.Errorf("%q is not a cost; use metric, hops or delay", c)
		}
		if cost >= disjoint.Never/(2*route.MaxHops) {
			return nil, errors.New("a link's delay is too long to add up; check its unit")
		}
		costs = append(costs, cost, cost)
	}
	return costs, nil
}
