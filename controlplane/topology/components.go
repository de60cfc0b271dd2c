package topology

// Components returns the connected parts of the graph, in the order of their
// first nodes. A node with no link is a part of its own.
func (g *Graph) Components() [][]NodeID {
	var parts [][]NodeID
	outgoing := g.Outgoing()
	seen := make([]bool, len(g.Nodes))
	for first := range g.Nodes {
		if seen[first] {
			continue
		}
		seen[first] = true
		part := []NodeID{NodeID(first)}
		for i := 0; i < len(part); i++ {
			for _, arc := range outgoing[part[i]] {
				if next := g.To(arc); !seen[next] {
					seen[next] = true
					part = append(part, next)
				}
			}
		}
		parts = append(parts, part)
	}
	return parts
}
