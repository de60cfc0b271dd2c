package connectivity

import (
	"cmp"
	"context"
	"errors"
	"math"
	"reflect"
	"runtime"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/combin"

	"mplslab/controlplane/topology"
)

func cover(t *testing.T, g *topology.Graph, k int) *Coverage {
	t.Helper()
	c, err := New(g).Coverage(t.Context(), k, nil)
	if err != nil {
		t.Fatal(err)
	}
	return c
}

func TestEstimates(t *testing.T) {
	for links, want := range map[string]string{
		figure: "3 3 3 2 3", pendant: "1 2 2 2", theta: "2 2 2 2 2", eight: "2 2 2 3 3 3 3 1",
		"0-1 0-1 0-1 1-2": "3 3 1", "1-2 3-4 4-5 5-3 0-0": "0 1 1 2 2 2",
	} {
		expect(t, links, New(graph(links)).Estimated().connectivity, want)
	}
}

func TestCoverageOfTheExamples(t *testing.T) {
	for _, c := range []struct{ links, cases, covered, unfiltered string }{
		{figure, "24 0 0", "24 24 24", "16"},
		{pendant, "10 6 0", "", ""},
		{bowTie, "28 0 0", "20 28 28", ""},
		{theta, "28 0 0", "24 26 26", ""},
		{ring, "30 0 0", "20 20 30", ""},
		{eight, "86 14 0", "86 86 86", "53"},
		{"0-1 1-2 2-0 4-5", "6 2 22", "6 6 6", "6"},
		{"0-1 0-1", "2 0 0", "0 0 0", "0"},
	} {
		got := cover(t, graph(c.links), 3)
		count := func(shares []float64) (cases []float64) {
			for _, s := range shares {
				cases = append(cases, math.Round(s*float64(got.Cases)))
			}
			return cases
		}
		expect(t, c.links+": cases, bridged and unreachable", []int64{got.Cases, got.Bridged, got.Unreachable}, c.cases)
		if c.covered != "" {
			expect(t, c.links+": covered", count(got.Exact.Cumulative), c.covered)
		}
		if c.unfiltered != "" {
			expect(t, c.links+": unfiltered", count(got.ExactUnfiltered.Cumulative[:1]), c.unfiltered)
		}
	}
}

func TestATreeHasNoCoverage(t *testing.T) {
	for links, want := range map[string]Coverage{"0-1 1-2": {Bridged: 8}, "": {}} {
		if got := cover(t, graph(links), 3); !reflect.DeepEqual(*got, want) {
			t.Errorf("%q: got %+v, want %+v", links, got, want)
		}
	}
}

func covers(d Detour, l topology.LinkID) bool {
	return !slices.ContainsFunc(slices.Concat(d.First, d.Second), func(a topology.Arc) bool { return a.Link() == l })
}

// walk adds one pair's cases to a tally by their definition, with every detour spelt out.
func walk(t *testing.T, sum *tally, c *Criteria, a, b topology.NodeID) {
	t.Helper()
	route, estimated := c.Route(a, b), c.Estimated()
	if route == nil && a != b {
		sum.unreachable++
	}
	offPath := c.Detours(a, b, route, len(c.out))
	lists := map[selection][]Detour{
		exact: offPath, heuristic: estimated.Detours(a, b, route, maxDetours),
		exactUnfiltered: slices.Collect(c.Ranking(a, b, route)), heuristicUnfiltered: slices.Collect(estimated.Ranking(a, b, route)),
		shortest: slices.SortedFunc(slices.Values(offPath), func(d, e Detour) int {
			return cmp.Or(len(d.First)+len(d.Second)-len(e.First)-len(e.Second), int(d.Via-e.Via))
		}),
	}
	bridges, _ := c.graph.Cuts()
	for _, arc := range route {
		if slices.Contains(bridges, arc.Link()) {
			sum.bridged++
			continue
		}
		sum.cases++
		good := func(d Detour) bool { return covers(d, arc.Link()) }
		for s, list := range lists {
			for rank := range maxDetours {
				if slices.ContainsFunc(list[:min(rank+1, len(list))], good) {
					sum.covered[s].cumulative[rank]++
				}
				if rank < len(list) && good(list[rank]) {
					sum.covered[s].alone[rank]++
				}
			}
		}
		bad := len(slices.DeleteFunc(slices.Clone(offPath), good))
		if all := lists[exactUnfiltered]; len(all)-len(slices.DeleteFunc(slices.Clone(all), good)) != len(offPath)-bad {
			t.Errorf("from %d to %d, a detour on the path covers link %d", a, b, arc.Link())
		}
		addChances(&sum.covered[randomOffPath], bad, len(offPath))
		addChances(&sum.covered[random], bad+len(route)+1, len(offPath)+len(route)+1)
	}
}

func addChances(sum *covered, bad, all int) {
	for rank := range maxDetours {
		if sum.cumulative[rank]++; min(rank+1, all) <= bad {
			sum.cumulative[rank] -= float64(combin.Binomial(bad, min(rank+1, all))) / float64(combin.Binomial(all, min(rank+1, all)))
		}
		if rank < all {
			sum.alone[rank] += 1 - float64(bad)/float64(all)
		}
	}
}

func everyShare(c *Coverage) []Shares {
	return []Shares{c.Exact, c.Heuristic, c.Shortest, c.RandomOffPath, c.ExactUnfiltered, c.HeuristicUnfiltered, c.Random}
}

func compareWithWalks(t *testing.T, g *topology.Graph) {
	t.Helper()
	var sum tally
	c, size := New(g), topology.NodeID(len(g.Nodes))
	for i := range size * size {
		walk(t, &sum, c, i/size, i%size)
	}
	for _, k := range []int{1, 3, maxDetours} {
		got, want := cover(t, g, k), sum.shares(k)
		if got.Cases != want.Cases || got.Bridged != want.Bridged || got.Unreachable != want.Unreachable {
			t.Errorf("got %+v, want %+v", got, want)
		}
		for s, shares := range everyShare(got) {
			w := everyShare(want)[s]
			if !floats.EqualApprox(shares.Cumulative, w.Cumulative, 1e-9) || !floats.EqualApprox(shares.Alone, w.Alone, 1e-9) {
				t.Errorf("selection %d of %d detours: got %v, want %v", s, k, shares, w)
			}
			if !slices.IsSorted(shares.Cumulative) {
				t.Errorf("selection %d covers less with more detours: %v", s, shares.Cumulative)
			}
		}
	}
}

func TestCoverageAgreesWithWalkingEveryDetour(t *testing.T) {
	forRandomGraphs(t, 10, compareWithWalks)
	// Long routes and many routers are what the search for the best detours takes short cuts on.
	for seed := range uint64(3) {
		g, err := topology.Waxman{Routers: 36, Alpha: 0.5, Beta: 0.16}.Draw(seed)
		if err != nil {
			t.Fatal(err)
		}
		compareWithWalks(t, g)
	}
}

func TestCoverageIsTheSameOnAnyNumberOfCores(t *testing.T) {
	g, _ := topology.Grid(7, 9)
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	one := cover(t, g, 3)
	runtime.GOMAXPROCS(5)
	if five := cover(t, g, 3); !reflect.DeepEqual(one, five) {
		t.Errorf("%+v on one core, and %+v on five", one, five)
	}
}

func TestCoverageStopsAndRefuses(t *testing.T) {
	g, _ := topology.Ring(300)
	ctx, cancel := context.WithCancel(t.Context())
	if c, err := New(g).Coverage(ctx, 3, func(int) { cancel() }); c != nil || !errors.Is(err, context.Canceled) {
		t.Errorf("interrupted: got %v, %v", c, err)
	}
	for _, k := range []int{0, maxDetours + 1} {
		if _, err := New(g).Coverage(t.Context(), k, nil); err == nil || !strings.Contains(err.Error(), "give 1 to 8") {
			t.Errorf("%d detours: got %v", k, err)
		}
	}
	large := &topology.Graph{Nodes: make([]topology.Node, maxRouters+1)}
	if _, err := New(large).Coverage(t.Context(), 3, nil); err == nil || !strings.Contains(err.Error(), "at most 4096") {
		t.Errorf("too many routers: got %v", err)
	}
}
