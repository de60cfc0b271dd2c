package topology

// GreatCircle returns the distance between two routers, to the metre, if both have a longitude and a latitude.
func (g *Graph) GreatCircle(a, b NodeID) (km float64, ok bool) {
	p, q := g.Nodes[a], g.Nodes[b]
	if g.Drawing || !p.Located || !q.Located {
		return 0, false
	}
	return toMetre(point{p.X, p.Y}.kmTo(point{q.X, q.Y})), true
}
