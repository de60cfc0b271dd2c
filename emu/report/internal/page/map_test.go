package page_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"mplslab/emu/report"
	"mplslab/emu/result"
)

type point struct{ X, Y float64 }

func placed(b *tab, n result.Network) []point {
	b.t.Helper()
	return eval[[]point](b, `placeRouters($1).spots`, n)
}

func gridNetwork(across, down int) (n result.Network) {
	name := func(i int) string { return fmt.Sprint("router ", i) }
	for i := range across * down {
		n.Nodes = append(n.Nodes, result.NetworkNode{Name: name(i)})
		if i%across > 0 {
			n.Links = append(n.Links, result.NetworkLink{A: name(i - 1), B: name(i)})
		}
		if i >= across {
			n.Links = append(n.Links, result.NetworkLink{A: name(i - across), B: name(i)})
		}
	}
	return n
}

func TestTheMap(t *testing.T) {
	b := newTab(t)
	b.open(save(t, report.HTML, ladderRun(plainNames, 2)), drawnMap)
	checkLattices(b)
	checkProjection(b)
	checkLabels(b)
	checkFaults(b)
}

func checkLattices(b *tab) {
	for _, size := range [][2]int{{4, 2}, {20, 2}, {5, 4}} {
		spots := placed(b, gridNetwork(size[0], size[1]))
		for i, p := range spots {
			if got, want := (point{p.X - spots[0].X, p.Y - spots[0].Y}), (point{float64(i % size[0]), float64(i / size[0])}); got != want {
				b.t.Fatalf("in a grid of %v, router %d is at %v, want %v", size, i, got, want)
			}
		}
	}
}

// At 60 degrees north, 20 degrees across the date line are as long as 10 of latitude.
func checkProjection(b *tab) {
	n := gridNetwork(3, 1)
	n.Degrees = true
	n.Nodes[0].X, n.Nodes[0].Y, n.Nodes[2].X, n.Nodes[2].Y = new(170.0), new(65.0), new(-170.0), new(55.0)
	p := placed(b, n)
	if math.Hypot(p[2].X-p[0].X-10, p[2].Y-p[0].Y-10) > 1e-6 || math.Hypot(p[1].X-p[0].X-5, p[1].Y-p[0].Y-5) > 1 {
		b.t.Errorf("the routers are at %v, want the last 10 east and south of the first, and the other between them", p)
	}
}

func checkLabels(b *tab) {
	n, random := gridNetwork(8, 6), rand.New(rand.NewPCG(1, 2))
	for i := range n.Nodes {
		n.Nodes[i].X, n.Nodes[i].Y = new(float64(random.IntN(12))), new(float64(random.IntN(12)))
	}
	got := eval[struct{ Labels, Collisions int }](b, `(() => {
		const map = document.body.appendChild(networkMap($1)({routes: []}, 380));
		const boxes = (selector) => [...map.querySelectorAll(selector)].map((e) => e.getBBox());
		const labels = boxes(".map-labels text"), all = [...labels, ...boxes(".map-router")];
		const shared = (p, q, at, size) => Math.min(p[at] + p[size], q[at] + q[size]) - Math.max(p[at], q[at]) > 1.5;
		return {labels: labels.length, collisions: all.filter((p) => all.some((q) => p !== q && shared(p, q, "x", "width") && shared(p, q, "y", "height"))).length};
	})()`, n)
	if got.Labels < 20 || got.Collisions > 0 {
		b.t.Errorf("a crowded map has %+v", got)
	}
}

// checkFaults counts the crosses, and the links that the working path A, B, C is drawn on.
func checkFaults(b *tab) {
	n := result.Network{
		Nodes: []result.NetworkNode{{Name: "A"}, {Name: "B"}, {Name: "C"}},
		Links: []result.NetworkLink{
			{A: "A", B: "B", Name: "north"}, {A: "B", B: "A", Name: "south", SRLGs: []string{"duct"}}, {A: "B", B: "C", SRLGs: []string{"duct"}},
		},
	}
	north := result.Fault{Link: []string{"B", "A"}, Name: "north"}
	for _, c := range []struct {
		fault result.Fault
		want  [2]int
	}{
		{north, [2]int{1, 2}},
		{result.Fault{SRLG: "duct"}, [2]int{2, 3}}, // the cut of B - C explains the outage, whichever twin it took
		{result.Fault{Node: "B"}, [2]int{1, 3}},
		{result.Fault{Together: []result.Fault{north, {Node: "C"}}}, [2]int{2, 3}},
	} {
		got := eval[[2]int](b, `(() => {
			const map = networkMap($1)({fault: $2, cut: true, routes: [{kind: "working", path: ["A", "B", "C"]}]}, 600);
			const curves = map.querySelector(".map-working > path").getAttribute("d").split("M").slice(1);
			return [map.querySelector(".map-fault").childElementCount, new Set(curves).size];
		})()`, n, c.fault)
		if got != c.want {
			b.t.Errorf("%s has %v crosses and working links, want %v", report.Fault(c.fault), got, c.want)
		}
	}
}
