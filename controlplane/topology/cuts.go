package topology

// Cuts returns the links and the routers whose loss alone parts two other
// routers, each in the graph's order. No recovery scheme can protect them.
// One-way links count in both directions. It takes linear time.
func (g *Graph) Cuts() (bridges []LinkID, cutNodes []NodeID) {
	s := cutSearch{
		Graph: g, unexplored: g.Outgoing(), order: make([]int, len(g.Nodes)), low: make([]int, len(g.Nodes)),
		stranded: make([]int, len(g.Nodes)), bridge: make([]bool, len(g.Links)),
	}
	for n := range NodeID(len(g.Nodes)) {
		if s.order[n] == 0 {
			s.explore(n)
		}
		if s.stranded[n] > 0 {
			cutNodes = append(cutNodes, n)
		}
	}
	for l, is := range s.bridge {
		if is {
			bridges = append(bridges, LinkID(l))
		}
	}
	return bridges, cutNodes
}

// cutSearch is Hopcroft and Tarjan's depth-first search, with its own stack.
type cutSearch struct {
	*Graph
	unexplored [][]Arc
	visited    int
	order      []int // of the visit, from 1
	low        []int // the earliest visit that a node's subtree has a link back to
	stranded   []int // how many parts the loss of a node adds
	bridge     []bool
}

func (s *cutSearch) visit(n NodeID) {
	s.visited++
	s.order[n], s.low[n] = s.visited, s.visited
}

func (s *cutSearch) explore(root NodeID) {
	s.visit(root)
	s.stranded[root] = -1 // nothing is above the root, so its first subtree is parted from nothing
	var path Path
	for at := root; at != root || len(s.unexplored[at]) > 0; {
		if len(s.unexplored[at]) == 0 {
			at = s.retreat(path[len(path)-1])
			path = path[:len(path)-1]
			continue
		}
		arc := s.unexplored[at][0]
		s.unexplored[at] = s.unexplored[at][1:]
		switch next := s.To(arc); {
		case s.order[next] == 0:
			s.visit(next)
			at, path = next, append(path, arc)
		case len(path) == 0 || arc != path[len(path)-1].Reverse(): // a parallel link is a way back
			s.low[at] = min(s.low[at], s.order[next])
		}
	}
}

func (s *cutSearch) retreat(arc Arc) NodeID {
	parent, child := s.From(arc), s.To(arc)
	s.low[parent] = min(s.low[parent], s.low[child])
	s.bridge[arc.Link()] = s.low[child] > s.order[parent]
	if s.low[child] >= s.order[parent] {
		s.stranded[parent]++
	}
	return parent
}
