package topology

import (
	"fmt"
	"math"
	"strconv"

	"mplslab/controlplane/bandwidth"
)

const (
	maxGeneratedNodes = 10_000
	// regularKm gives each link of a ring, a ladder or a grid a delay of 1 ms.
	regularKm = 200
)

// Ring returns the routers R1, R2 and so on, in a circle. Like those of a
// [Ladder] and a [Grid], its links have 10 Gbit/s and are 200 km long.
func Ring(routers int) (*Graph, error) {
	if routers < 3 || routers > maxGeneratedNodes {
		return nil, errorAt(0, fmt.Sprintf("give 3 to %d", maxGeneratedNodes), "a ring cannot have %d routers", routers)
	}
	g := &Graph{Drawing: true}
	step := 2 * math.Pi / float64(routers)
	radius := regularKm / (2 * math.Sin(step/2))
	for i := range routers {
		sin, cos := math.Sincos(float64(i) * step)
		g.Nodes = append(g.Nodes, Node{Name: "R" + strconv.Itoa(i+1), X: math.Round(radius * (1 + sin)), Y: math.Round(radius * (1 - cos)), Located: true})
		g.join(i, (i+1)%routers, regularKm)
	}
	return g, nil
}

// Ladder returns two rows of routers, A1, A2... and B1, B2..., with a rung between each pair.
func Ladder(rungs int) (*Graph, error) {
	if rungs < 2 || rungs > maxGeneratedNodes/2 {
		return nil, errorAt(0, fmt.Sprintf("give 2 to %d", maxGeneratedNodes/2), "a ladder cannot have %d rungs", rungs)
	}
	return lattice(2, rungs, func(row, column int) string { return fmt.Sprintf("%c%d", 'A'+row, column+1) }), nil
}

// Grid returns routers that are linked to their neighbours in rows and columns. R2C3 is the third of the second row.
func Grid(rows, columns int) (*Graph, error) {
	if rows < 1 || columns < 1 || rows > maxGeneratedNodes/columns || rows*columns < 2 {
		return nil, errorAt(0, fmt.Sprintf("give rows and columns that make 2 to %d routers", maxGeneratedNodes), "a grid cannot be %d by %d", rows, columns)
	}
	return lattice(rows, columns, func(row, column int) string { return fmt.Sprintf("R%dC%d", row+1, column+1) }), nil
}

func lattice(rows, columns int, name func(row, column int) string) *Graph {
	g := &Graph{Drawing: true}
	for i := range rows * columns {
		row, column := i/columns, i%columns
		g.Nodes = append(g.Nodes, Node{Name: name(row, column), X: float64(column * regularKm), Y: float64(row * regularKm), Located: true})
		if column+1 < columns {
			g.join(i, i+1, regularKm)
		}
		if row+1 < rows {
			g.join(i, i+columns, regularKm)
		}
	}
	return g
}

func (g *Graph) join(a, b int, km float64) {
	g.Links = append(g.Links, Link{A: NodeID(a), B: NodeID(b), Capacity: 10 * bandwidth.Gbps, Metric: 1, LengthKm: km, Delay: FibreDelay(km)})
}
