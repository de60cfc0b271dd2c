package topology

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
	"strconv"
)

const (
	maxWaxmanNodes = 2000 // a draw looks at every pair
	maxWaxmanLinks = 100_000
	waxmanDraws    = 200
	waxmanSideKm   = 2000
)

// Waxman is a model of random networks (Waxman, 1988). Its n routers stand on
// different points of an n by n lattice, 2000 km across. Two at a distance d are
// linked with the probability Alpha·exp(-d/(Beta·L)), where L is the diagonal.
// The letters are GT-ITM's; networkx has them the other way round.
type Waxman struct {
	Routers int
	// Alpha sets the density, up to 1. If it is 0, it is chosen for a mean degree
	// of 1 + ln n, which is about the least at which such networks are connected.
	Alpha float64
	// Beta favours long links. If it is 0, it is 0.25.
	Beta float64
}

// Draw returns a connected network, the same for the same seed. One that is not
// connected is drawn again, up to 200 times, and never mended, which would bias
// a sample. Its links have 10 Gbit/s, and the delay of their length.
func (w Waxman) Draw(seed uint64) (*Graph, error) {
	switch {
	case w.Routers < 2 || w.Routers > maxWaxmanNodes:
		return nil, errorAt(0, fmt.Sprintf("give 2 to %d", maxWaxmanNodes), "a Waxman network cannot have %d routers", w.Routers)
	case !(w.Alpha >= 0 && w.Alpha <= 1 && w.Beta >= 0):
		return nil, errorAt(0, "give an alpha up to 1, and a beta above 0", "a Waxman network cannot have alpha %g and beta %g", w.Alpha, w.Beta)
	}
	w.Beta = cmp.Or(w.Beta, 0.25)
	if n := float64(w.Routers); w.Alpha == 0 {
		w.Alpha = min(1, (1+math.Log(n))/((n-1)*meanDecay(w.Beta)))
	}
	random := rand.New(rand.NewPCG(seed, uint64(w.Routers)))
	for range waxmanDraws {
		g := w.scatter(random)
		switch whole := w.link(g, random); {
		case len(g.Links) > maxWaxmanLinks:
			return nil, errorAt(0, "lower alpha or beta", "this Waxman network has more than %d links", maxWaxmanLinks)
		case whole && len(g.Components()) == 1:
			return g, nil
		}
	}
	return nil, errorAt(0, "raise alpha or beta", "none of %d Waxman networks of %d routers with alpha %.3g and beta %g was connected",
		waxmanDraws, w.Routers, w.Alpha, w.Beta)
}

// meanDecay integrates exp(-d/(beta·L)) over the pairs of points in a square.
// Along each axis, a distance x has the density 2(1-x).
func meanDecay(beta float64) (mean float64) {
	const steps = 32
	for i := range steps * steps {
		x, y := (float64(i/steps)+0.5)/steps, (float64(i%steps)+0.5)/steps
		mean += 4 * (1 - x) * (1 - y) * math.Exp(-math.Hypot(x, y)/(beta*math.Sqrt2))
	}
	return mean / (steps * steps)
}

func (w Waxman) scatter(random *rand.Rand) *Graph {
	g, n := &Graph{Drawing: true}, w.Routers
	km := func(step int) float64 { return toMetre(float64(step*waxmanSideKm) / float64(n)) }
	taken := make(map[int]bool, n)
	for len(g.Nodes) < n {
		if at := random.IntN(n * n); !taken[at] {
			taken[at] = true
			g.Nodes = append(g.Nodes, Node{Name: "R" + strconv.Itoa(len(g.Nodes)+1), X: km(at % n), Y: km(at / n), Located: true})
		}
	}
	return g
}

// link gives up as soon as a router is left alone, or there are too many links.
func (w Waxman) link(g *Graph, random *rand.Rand) (whole bool) {
	linked := make([]bool, len(g.Nodes))
	for i, a := range g.Nodes {
		for j := i + 1; j < len(g.Nodes); j++ {
			draw := random.Float64()
			if draw >= w.Alpha {
				continue
			}
			if km := math.Hypot(a.X-g.Nodes[j].X, a.Y-g.Nodes[j].Y); draw < w.Alpha*math.Exp(-km/(w.Beta*waxmanSideKm*math.Sqrt2)) {
				g.join(i, j, toMetre(km))
				linked[i], linked[j] = true, true
			}
		}
		if !linked[i] || len(g.Links) > maxWaxmanLinks {
			return false
		}
	}
	return true
}

func toMetre(km float64) float64 { return math.Round(km*1000) / 1000 }
