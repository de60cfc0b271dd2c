package coverage

import (
	"context"
	"errors"
	"math"
	"reflect"
	"runtime"
	"slices"
	"strings"
	"testing"

	"mplslab/controlplane/topology"
	"mplslab/emu/lab"
	"mplslab/emu/study"
)

func silent(int, int, string) {}

func run(t *testing.T, s Sampling) *Samples {
	t.Helper()
	r, err := s.Run(t.Context(), silent)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

func (s sample) of(by criterion, offPath bool) shares[study.Measure] {
	return s.Rankings[slices.IndexFunc(s.Rankings, func(r shares[study.Measure]) bool { return r.ranking == ranking{by, offPath} })]
}

// The expected values are those of an independent implementation, and the last two the thesis's.
func TestSampleOfTwentyRouters(t *testing.T) {
	r := run(t, Sampling{Sizes: []int{20}, Graphs: 50, Seed: 1})
	dense, all := r.Samples[bins-1], r.Samples[bins]
	for _, c := range []struct {
		what            string
		got             study.Measure
		want, tolerance float64
	}{
		{"one detour", all.of(byExact, true).Cumulative[0], 0.84, 0.02},
		{"three detours", all.of(byExact, true).Cumulative[2], 0.963, 0.01},
		{"heuristic", all.of(byHeuristic, true).Cumulative[0], 0.851, 0.02},
		{"shortest", all.of(byShortest, true).Cumulative[0], 0.898, 0.02},
		{"random off the path", all.of(byRandom, true).Cumulative[0], 0.75, 0.02},
		{"random", all.of(byRandom, false).Cumulative[0], 0.63, 0.02},
		{"the estimate's gap", all.Gap, 0.91, 0.1},
		{"one detour at degree 7 to 8", dense.of(byExact, true).Cumulative[0], 0.908, 0.06},
		{"three detours at degree 7 to 8", dense.of(byExact, true).Cumulative[2], 0.991, 0.05},
	} {
		if math.Abs(*c.got.Mean-c.want) > c.tolerance {
			t.Errorf("%s: got %.3f, want %g ± %g", c.what, *c.got.Mean, c.want, c.tolerance)
		}
	}
	if alone := all.of(byExact, false).Alone; *alone[0].Mean >= *alone[1].Mean {
		t.Errorf("unfiltered, the first detour covers %.3f and the second %.3f; the first is more often on the path", *alone[0].Mean, *alone[1].Mean)
	}
}

func TestDrawFillsEachBinWithConnectedNetworks(t *testing.T) {
	graphs, err := Sampling{Graphs: 20, Seed: 3}.draw(t.Context(), 10, silent)
	if err != nil || len(graphs) != 100 {
		t.Fatalf("got %d networks, and %v", len(graphs), err)
	}
	for i, g := range graphs {
		degree, least := float64(len(g.Links))/5, float64(3+i/20)
		if len(g.Nodes) != 10 || len(g.Components()) != 1 || degree < least || degree >= least+1 && (least != 7 || degree != 8) {
			t.Errorf("network %d has %d routers, degree %g and %d parts", i, len(g.Nodes), degree, len(g.Components()))
		}
	}
}

func TestSamplesDependOnTheSeedAlone(t *testing.T) {
	s := Sampling{Sizes: []int{12, 25}, Graphs: 4, Seed: 5}
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	one := run(t, s)
	runtime.GOMAXPROCS(5)
	if !reflect.DeepEqual(one, run(t, s)) {
		t.Error("one core and five differ")
	}
	if s.Sizes = s.Sizes[1:]; !reflect.DeepEqual(one.Samples[bins+1:][:bins+1], run(t, s).Samples) {
		t.Error("a size's sample depends on the other sizes")
	}
	if s.Seed++; reflect.DeepEqual(one.Samples[bins+1:][:bins+1], run(t, s).Samples) {
		t.Error("another seed gives the same sample")
	}
}

func TestMeanCountsTheVarianceWithinStrata(t *testing.T) {
	gap := func(f figures) float64 { return f.gap }
	// Each has the variance 2, so the standard error is √(4/2)/2, with two degrees of freedom.
	m := mean([]stratum{{{gap: 1}, {gap: 3}}, {{gap: 11}, {gap: 13}}}, gap)
	if *m.Mean != 7 || m.N != 4 || math.Abs(*m.CI95-4.3027*math.Sqrt2/2) > 1e-3 {
		t.Errorf("got %g ± %g of %d", *m.Mean, *m.CI95, m.N)
	}
	if m = mean([]stratum{{{gap: 1}}, {{gap: 2}}}, gap); *m.Mean != 1.5 || m.CI95 != nil {
		t.Errorf("with one network in each: got %+v", m)
	}
}

func TestInterruptionKeepsWhatIsFinished(t *testing.T) {
	stopAt := func(stage string) (context.Context, Progress) {
		ctx, cancel := context.WithCancel(t.Context())
		return ctx, func(_, _ int, what string) {
			if strings.Contains(what, stage) {
				cancel()
			}
		}
	}
	samples, err := Sampling{Sizes: []int{10, 30}, Graphs: 2}.Run(stopAt("30 routers counted"))
	if !errors.Is(err, context.Canceled) || len(samples.Samples) != bins+1 || !strings.Contains(samples.Text(), "Only 1 of the 2 sizes") {
		t.Errorf("samples: got %+v, %v", samples, err)
	}
	g, _ := topology.Ring(50)
	ctx, progress := stopAt("routes")
	r, err := OfLab(ctx, &lab.Lab{Graph: *g}, Query{Detours: 3}, progress)
	if !errors.Is(err, context.Canceled) || r.Coverage != nil || len(r.Nodes) != 50 || !strings.Contains(r.Text(1), "interrupted") {
		t.Errorf("a lab: got %+v, %v", r, err)
	}
}

func TestTooLargeANetworkStillHasCriteria(t *testing.T) {
	g := topology.Graph{Nodes: make([]topology.Node, 4097)}
	for v := range topology.NodeID(4096) {
		g.Links = append(g.Links, topology.Link{A: 0, B: v + 1})
	}
	r, err := OfLab(t.Context(), &lab.Lab{Graph: g}, Query{Detours: 3}, silent)
	if err != nil {
		t.Fatal(err)
	}
	if n, text := r.Nodes[7], r.Text(5); n.ComponentSize != 4097 || n.Component != nil || r.Coverage != nil ||
		!strings.Contains(text, "at most 4096") || !strings.Contains(text, "only their sizes") {
		t.Errorf("got %+v and\n%s", n, text)
	}
}
