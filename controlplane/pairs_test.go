package controlplane

import (
	"math"
	"strings"
	"testing"
	"time"

	"mplslab/controlplane/topology"
)

// squares is a row of squares, whose disjoint pairs double with each one and all tie.
func squares(n int) *topology.Graph {
	g := &topology.Graph{Nodes: make([]topology.Node, 3*n+1)}
	for corner := topology.NodeID(0); int(corner) < 3*n; corner += 3 {
		for side := corner + 1; side <= corner+2; side++ {
			g.Links = append(g.Links, topology.Link{A: corner, B: side, Metric: 1}, topology.Link{A: side, B: corner + 3, Metric: 1})
		}
	}
	return g
}

func TestPairsSayHowFarTheBudgetWent(t *testing.T) {
	for budget, want := range map[int]struct {
		pairs    int
		complete bool
	}{1: {1, false}, 1000: {32, true}} {
		set, err := Pairs(squares(5), PairQuery{To: 15, Budget: budget})
		if err != nil || len(set.Pairs) != want.pairs || set.Complete != want.complete || !set.Proven || set.Cost != 20 || set.Lower != 20 {
			t.Errorf("budget %d: got %+v, %v", budget, set, err)
		}
	}
}

func TestPairsDoNotOverflow(t *testing.T) {
	g := squares(1)
	for i := range g.Links {
		g.Links[i].Metric, g.Links[i].Delay = math.MaxInt32, 1e6*time.Hour
	}
	if set, err := Pairs(g, PairQuery{To: 3, Budget: 10}); err != nil || set.Cost != 4*math.MaxInt32 {
		t.Errorf("got %+v, %v", set, err)
	}
	if _, err := Pairs(g, PairQuery{To: 3, Backup: ByDelay, Budget: 10}); err == nil || !strings.Contains(err.Error(), "too long") {
		t.Errorf("got %v", err)
	}
}
