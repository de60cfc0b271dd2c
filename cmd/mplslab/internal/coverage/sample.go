package coverage

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"mplslab/controlplane/connectivity"
	"mplslab/controlplane/topology"
	"mplslab/emu/result"
	"mplslab/emu/study"
	"mplslab/internal/parallel"
)

const maxGraphs = 1000

// Sampling asks for the mean coverage of Waxman networks.
type Sampling struct {
	Sizes   []int
	Graphs  int // of each size, in each bin of mean degree
	Seed    uint64
	Detours int
}

// Samples is the document about Waxman networks.
type Samples struct {
	Format  int      `json:"format"`
	Seed    uint64   `json:"seed"`
	Samples []sample `json:"samples"`
	Notes   []string `json:"notes"`
}

// sample is one bin or all, of one size or all. Every network has the same weight.
type sample struct {
	Routers  []int                   `json:"routers"`
	Degree   [2]int                  `json:"degree"`
	Gap      study.Measure           `json:"estimate_gap"` // a router's connectivity less its estimate
	Rankings []shares[study.Measure] `json:"rankings"`
}

// figures are those of one network.
type figures struct {
	gap      float64
	rankings []shares[float64]
}

// stratum is the networks of one size in one bin.
type stratum []figures

func (s Sampling) check() error {
	if s.Graphs < 1 || s.Graphs > maxGraphs {
		return fmt.Errorf("--graphs cannot be %d; give 1 to %d", s.Graphs, maxGraphs)
	}
	for i, routers := range s.Sizes {
		if routers < leastRouters || routers > mostRouters {
			return fmt.Errorf("networks of %d routers cannot be sampled; give %d to %d, or for one network of any size a lab such as waxman:500",
				routers, leastRouters, mostRouters)
		} else if slices.Contains(s.Sizes[:i], routers) {
			return fmt.Errorf("--waxman has %d twice, which would count the same networks twice; give each size once", routers)
		}
	}
	return nil
}

// Run returns the same for a seed on any number of cores. If it is interrupted,
// the sizes that were finished come with the error.
func (s Sampling) Run(ctx context.Context, progress Progress) (*Samples, error) {
	err := s.check()
	r := &Samples{Format: result.Format, Seed: s.Seed, Notes: []string{}}
	var strata []stratum
	for i := 0; i < len(s.Sizes) && err == nil; i++ {
		var more []stratum
		if more, err = s.measure(ctx, s.Sizes[i], progress); err == nil {
			strata, r.Samples = append(strata, more...), append(r.Samples, byDegree(s.Sizes[i:i+1], more)...)
		}
	}
	done := len(strata) / bins
	if done == 0 {
		return nil, err
	}
	if done > 1 {
		r.Samples = append(r.Samples, byDegree(s.Sizes[:done], strata)...)
	}
	if err != nil {
		r.Notes = append(r.Notes, fmt.Sprintf("Only %d of the %d sizes were finished.", done, len(s.Sizes)))
	}
	return r, err
}

func (s Sampling) measure(ctx context.Context, routers int, progress Progress) ([]stratum, error) {
	graphs, err := s.draw(ctx, routers, progress)
	if err != nil {
		return nil, err
	}
	all, errs := make(stratum, len(graphs)), make([]error, len(graphs))
	err = parallel.Each(ctx, len(graphs), func(i int) { all[i], errs[i] = figuresOf(ctx, graphs[i], max(leastCounted, s.Detours)) },
		func(done int) { progress(done, len(graphs), fmt.Sprintf("networks of %d routers counted", routers)) })
	if err != nil {
		return nil, err
	}
	return slices.Collect(slices.Chunk(all, s.Graphs)), errors.Join(errs...)
}

func figuresOf(ctx context.Context, g *topology.Graph, detours int) (figures, error) {
	exact := connectivity.New(g)
	c, err := exact.Coverage(ctx, detours, nil)
	if err != nil {
		return figures{}, err
	}
	gap, estimated := 0, exact.Estimated()
	for v := range topology.NodeID(len(g.Nodes)) {
		gap += exact.Connectivity(v) - estimated.Connectivity(v)
	}
	return figures{float64(gap) / float64(len(g.Nodes)), rankings(c)}, nil
}

// byDegree returns a sample for each bin, and then one of them all.
func byDegree(sizes []int, strata []stratum) (samples []sample) {
	for b := range bins {
		var inBin []stratum
		for i := b; i < len(strata); i += bins {
			inBin = append(inBin, strata[i])
		}
		samples = append(samples, summarise(sizes, [2]int{leastDegree + b, leastDegree + b + 1}, inBin))
	}
	return append(samples, summarise(sizes, [2]int{leastDegree, leastDegree + bins}, strata))
}

func summarise(sizes []int, degree [2]int, strata []stratum) sample {
	s := sample{Routers: sizes, Degree: degree, Gap: mean(strata, func(f figures) float64 { return f.gap })}
	for i, first := range strata[0][0].rankings {
		means := shares[study.Measure]{ranking: first.ranking}
		for rank := range first.Cumulative {
			means.Cumulative = append(means.Cumulative, mean(strata, func(f figures) float64 { return f.rankings[i].Cumulative[rank] }))
			means.Alone = append(means.Alone, mean(strata, func(f figures) float64 { return f.rankings[i].Alone[rank] }))
		}
		s.Rankings = append(s.Rankings, means)
	}
	return s
}

// mean is over strata of one size. How many networks each has is not left to chance,
// so only the variance within them counts, with Satterthwaite's degrees of freedom.
func mean(strata []stratum, value func(figures) float64) study.Measure {
	each, count := len(strata[0]), float64(len(strata))
	var sum, variances, squares float64
	values := make([]float64, each)
	for _, s := range strata {
		for i, f := range s {
			values[i] = value(f)
		}
		m, variance := stat.MeanVariance(values, nil)
		sum, variances, squares = sum+m, variances+variance, squares+variance*variance
	}
	m := study.Measure{Mean: new(sum / count), N: each * len(strata)}
	if each > 1 {
		if m.CI95 = new(0.0); variances > 0 {
			t := distuv.StudentsT{Sigma: 1, Nu: float64(each-1) * variances * variances / squares}.Quantile(0.975)
			*m.CI95 = t * math.Sqrt(variances/float64(each)) / count
		}
	}
	return m
}
