package coverage

import (
	"context"
	"fmt"
	"math/rand/v2"

	"mplslab/controlplane/topology"
	"mplslab/internal/parallel"
)

// The bins of mean degree are [3,4), [4,5) and so on to [7,8].
const (
	leastDegree = 3
	bins        = 5
)

// betas are the thesis's ranges of β (its Table 5.1), each from a number of routers on.
var betas = []struct {
	routers     int
	least, most float64
}{{10, 0.2, 9}, {30, 0.2, 6}, {40, 0.2, 2}, {50, 0.15, 1.5}, {70, 0.15, 1}}

// Beyond the thesis's sizes, its parameters hardly ever give a sparse network.
const leastRouters, mostRouters = 10, 100

func model(routers int, random *rand.Rand) topology.Waxman {
	between := func(least, most float64) float64 { return least + (most-least)*random.Float64() }
	beta := betas[0]
	for _, b := range betas {
		if b.routers <= routers {
			beta = b
		}
	}
	return topology.Waxman{Routers: routers, Alpha: between(0.1, 1), Beta: between(beta.least, beta.most)}
}

func bin(g *topology.Graph) (bin int, ok bool) {
	ends, routers := 2*len(g.Links), len(g.Nodes)
	return min(ends/routers-leastDegree, bins-1), ends >= leastDegree*routers && ends <= (leastDegree+bins)*routers
}

// draw tries random parameters until every bin is full, and returns the networks
// bin after bin. It keeps them in the order of the attempts, whichever core made them.
func (s Sampling) draw(ctx context.Context, routers int, progress Progress) ([]*topology.Graph, error) {
	const batch = 256
	random := rand.New(rand.NewPCG(s.Seed, uint64(routers)))
	kept := make([]*topology.Graph, bins*s.Graphs)
	var filled [bins]int
	for total := 0; total < len(kept); {
		var (
			models [batch]topology.Waxman
			seeds  [batch]uint64
			drawn  [batch]*topology.Graph
		)
		for i := range batch {
			models[i], seeds[i] = model(routers, random), random.Uint64()
		}
		// Draw fails only for parameters that give no connected network, and those are passed over.
		if err := parallel.Each(ctx, batch, func(i int) { drawn[i], _ = models[i].Draw(seeds[i]) }, nil); err != nil {
			return nil, err
		}
		for _, g := range drawn {
			if g == nil {
				continue
			}
			if b, ok := bin(g); ok && filled[b] < s.Graphs {
				kept[b*s.Graphs+filled[b]] = g
				filled[b]++
				total++
			}
		}
		progress(total, len(kept), fmt.Sprintf("networks of %d routers drawn", routers))
	}
	return kept, nil
}
