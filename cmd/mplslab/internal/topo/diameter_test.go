package topo

import (
	"math"
	"testing"
	"time"

	"pgregory.net/rapid"

	"mplslab/controlplane/topology"
)

func delayOf(l *topology.Link) int64 { return int64(l.Delay) }

func TestDiameterAgreesWithFloydWarshall(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		const apart = math.MaxInt32
		n := rapid.IntRange(2, 20).Draw(t, "nodes")
		g, d := &topology.Graph{Nodes: make([]topology.Node, n)}, make([]int64, n*n)
		for i := range d {
			if i/n != i%n {
				d[i] = apart
			}
		}
		for range rapid.IntRange(0, 2*n).Draw(t, "links") {
			a, delay := rapid.IntRange(0, n-1).Draw(t, "a"), rapid.Int64Range(0, 9).Draw(t, "delay")
			b := (a + rapid.IntRange(1, n-1).Draw(t, "step")) % n
			g.Links = append(g.Links, topology.Link{A: topology.NodeID(a), B: topology.NodeID(b), Delay: time.Duration(delay)})
			d[a*n+b], d[b*n+a] = min(d[a*n+b], delay), min(d[a*n+b], delay)
		}
		for via := range n {
			for i := range d {
				d[i] = min(d[i], d[i/n*n+via]+d[via*n+i%n])
			}
		}
		var want int64
		for _, distance := range d {
			want = max(want, distance%apart)
		}
		if got, exact := diameter(g, delayOf, diameterWork); got != want || !exact {
			t.Fatalf("got %d (exact: %t), want %d", got, exact, want)
		}
	})
}

func TestDiameterSaysWhenItIsCutShort(t *testing.T) {
	g, err := topology.Ring(100)
	if err != nil {
		t.Fatal(err)
	}
	if got, exact := diameter(g, delayOf, 1000); time.Duration(got) != 50*time.Millisecond || exact {
		t.Errorf("got %v (exact: %t), want 50ms as a bound", time.Duration(got), exact)
	}
}
