package topo

import (
	"container/heap"
	"math"
	"slices"

	"mplslab/controlplane/topology"
)

// diameterWork bounds the arcs that one diameter looks at, to under a second.
// It is enough to search from every router of a ring of 2000.
const diameterWork = 10_000_000

// diameter returns the longest of the shortest paths between connected routers.
// Each search bounds every router's eccentricity, which rules most of them out
// (Takes and Kosters, 2011). If the work runs out, longest is a lower bound.
func diameter(g *topology.Graph, weight func(*topology.Link) int64, work int) (longest int64, exact bool) {
	s := search{Graph: g, outgoing: g.Outgoing(), weight: weight, distance: make([]int64, len(g.Nodes))}
	lower, upper := make([]int64, len(g.Nodes)), slices.Repeat([]int64{math.MaxInt64}, len(g.Nodes))
	for _, part := range g.Components() {
		candidates := slices.Clone(part)
		for turn := 0; len(candidates) > 0; turn++ {
			if work <= 0 {
				return longest, false
			}
			// A peripheral router may raise the result, and a central one lowers the others' bounds.
			from := candidates[0]
			for _, n := range candidates {
				if turn%2 == 0 && upper[n] > upper[from] || turn%2 == 1 && lower[n] < lower[from] {
					from = n
				}
			}
			eccentricity, arcs := s.from(from, part)
			longest, work = max(longest, eccentricity), work-arcs
			candidates = slices.DeleteFunc(candidates, func(n topology.NodeID) bool {
				d := s.distance[n]
				lower[n], upper[n] = max(lower[n], d, eccentricity-d), min(upper[n], eccentricity+d)
				return upper[n] <= longest
			})
		}
	}
	return longest, true
}

type search struct {
	*topology.Graph
	outgoing [][]topology.Arc
	weight   func(*topology.Link) int64
	distance []int64
}

// from is Dijkstra's search of one connected part.
func (s *search) from(source topology.NodeID, part []topology.NodeID) (farthest int64, arcs int) {
	for _, n := range part {
		s.distance[n] = math.MaxInt64
	}
	s.distance[source] = 0
	for queue := (&frontier{{source, 0}}); queue.Len() > 0; {
		at := heap.Pop(queue).(reached)
		if at.distance > s.distance[at.node] {
			continue
		}
		farthest, arcs = at.distance, arcs+len(s.outgoing[at.node])
		for _, arc := range s.outgoing[at.node] {
			if next, d := s.To(arc), at.distance+s.weight(&s.Links[arc.Link()]); d < s.distance[next] {
				s.distance[next] = d
				heap.Push(queue, reached{next, d})
			}
		}
	}
	return farthest, arcs
}

type reached struct {
	node     topology.NodeID
	distance int64
}

type frontier []reached

func (f *frontier) Len() int           { return len(*f) }
func (f *frontier) Less(i, j int) bool { return (*f)[i].distance < (*f)[j].distance }
func (f *frontier) Swap(i, j int)      { (*f)[i], (*f)[j] = (*f)[j], (*f)[i] }
func (f *frontier) Push(r any)         { *f = append(*f, r.(reached)) }

func (f *frontier) Pop() any {
	last := (*f)[len(*f)-1]
	*f = (*f)[:len(*f)-1]
	return last
}
