package study

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"mplslab/controlplane"
	"mplslab/controlplane/rules"
)

// definition is one of the [Measures]. Its value is NaN where a replication has no sample.
type definition struct {
	name  string
	field func(*Measures) *Measure
	value func(*Counts) float64
}

var definitions = []definition{
	{"blocking", func(m *Measures) *Measure { return &m.Blocking }, func(c *Counts) float64 { return ratio(c.Blocked, c.Tried) }},
	{"disconnection", func(m *Measures) *Measure { return &m.Disconnection }, func(c *Counts) float64 { return ratio(c.Disconnected, c.Hit) }},
	{"hops", func(m *Measures) *Measure { return &m.Hops }, func(c *Counts) float64 { return ratio(c.Hops, c.Tried-c.Blocked) }},
	{"working_bandwidth", func(m *Measures) *Measure { return &m.WorkingBandwidth }, func(c *Counts) float64 { return ratio(c.Working, c.Tried-c.Blocked) }},
	{"backup_bandwidth", func(m *Measures) *Measure { return &m.BackupBandwidth }, func(c *Counts) float64 { return ratio(c.Backup, c.Tried-c.Blocked) }},
	{"backups", func(m *Measures) *Measure { return &m.Backups }, func(c *Counts) float64 { return ratio(c.Backups, c.Tried-c.Blocked) }},
	{"bare", func(m *Measures) *Measure { return &m.Bare }, func(c *Counts) float64 { return ratio(c.Bare, c.Tried-c.Blocked) }},
	{"recovery_bandwidth", func(m *Measures) *Measure { return &m.RecoveryBandwidth }, func(c *Counts) float64 { return ratio(c.Recovery, c.Rerouted) }},
	{"tried", func(m *Measures) *Measure { return &m.Tried }, func(c *Counts) float64 { return float64(c.Tried) }},
	{"blocked", func(m *Measures) *Measure { return &m.Blocked }, func(c *Counts) float64 { return float64(c.Blocked) }},
	{"hit", func(m *Measures) *Measure { return &m.Hit }, func(c *Counts) float64 { return float64(c.Hit) }},
	{"preempted", func(m *Measures) *Measure { return &m.Preempted }, func(c *Counts) float64 { return float64(c.Preempted) }},
	{"devolved", func(m *Measures) *Measure { return &m.Devolved }, func(c *Counts) float64 { return float64(c.Devolved) }},
	{"dropped", func(m *Measures) *Measure { return &m.Dropped }, func(c *Counts) float64 { return float64(c.Dropped) }},
	{"reoptimised", func(m *Measures) *Measure { return &m.Reoptimised }, func(c *Counts) float64 { return float64(c.Reoptimised) }},
	{"served", func(m *Measures) *Measure { return &m.Served }, func(c *Counts) float64 { return c.Served }},
}

func ratio[T int | float64](part T, whole int) float64 {
	if whole == 0 {
		return math.NaN()
	}
	return float64(part) / float64(whole)
}

// measure is the method of independent replications. It leaves out values that are NaN.
func measure[T any](replications []T, value func(*T) float64) Measure {
	var sample []float64
	for i := range replications {
		if v := value(&replications[i]); !math.IsNaN(v) {
			sample = append(sample, v)
		}
	}
	m := Measure{N: len(sample)}
	if m.N > 0 {
		m.Mean = new(stat.Mean(sample, nil))
	}
	if n := float64(m.N); n > 1 {
		t := distuv.StudentsT{Sigma: 1, Nu: n - 1}.Quantile(0.975)
		m.CI95 = new(t * stat.StdErr(math.Sqrt(max(stat.Variance(sample, nil), 0)), n))
	}
	return m
}

// summarise derives every statistic and verdict from the points' replications.
func (r *Result) summarise() {
	for i := range r.Points {
		p := &r.Points[i]
		first := &r.Points[slices.IndexFunc(r.Points, func(q Point) bool { return q.Load == p.Load })]
		for k := range p.Classes {
			p.Classes[k] = p.class(p.Classes[k].Name, first, func(r *Replication) Counts { return r.Classes[k] })
		}
		p.Total = p.class("", first, (*Replication).total)
		p.summariseNetwork()
	}
	r.judge()
}

func (p *Point) class(name string, first *Point, of func(*Replication) Counts) Class {
	var own []Counts
	var pairs [][2]Counts
	for i := range p.Replications {
		own = append(own, of(&p.Replications[i]))
		if k, found := slices.BinarySearchFunc(first.Replications, p.Replications[i].Number, func(r Replication, n int) int { return r.Number - n }); found {
			pairs = append(pairs, [2]Counts{own[i], of(&first.Replications[k])})
		}
	}
	c := Class{Name: name, Schemes: schemes(own)}
	if p != first {
		c.Difference = &Measures{}
	}
	for _, d := range definitions {
		*d.field(&c.Measures) = measure(own, d.value)
		if p != first {
			*d.field(c.Difference) = measure(pairs, func(pair *[2]Counts) float64 { return d.value(&pair[0]) - d.value(&pair[1]) })
		}
	}
	return c
}

func schemes(counts []Counts) []Scheme {
	var seen Counts
	for _, c := range counts {
		for _, s := range c.Schemes {
			seen.scheme(s.Name)
		}
	}
	all := []Scheme{}
	for _, s := range sortedSchemes(seen.Schemes) {
		all = append(all, Scheme{
			Name:  s.Name,
			Tried: measure(counts, func(c *Counts) float64 { return float64(c.given(s.Name).Tried) }),
			SetUp: measure(counts, func(c *Counts) float64 { return float64(c.given(s.Name).SetUp) }),
		})
	}
	return all
}

// given is zero for a scheme that no request had.
func (c *Counts) given(name controlplane.Scheme) SchemeCounts {
	if i := slices.IndexFunc(c.Schemes, func(s SchemeCounts) bool { return s.Name == name }); i >= 0 {
		return c.Schemes[i]
	}
	return SchemeCounts{}
}

func (p *Point) summariseNetwork() {
	all := p.Replications
	p.Faults = measure(all, func(r *Replication) float64 { return float64(r.Faults) })
	p.InUse = measure(all, func(r *Replication) float64 { return floats.Sum(r.Arcs) / float64(len(r.Arcs)) })
	p.Arcs, p.ClassTypes, p.Cells = []Measure{}, []Measure{}, []Cell{}
	if len(all) == 0 {
		return
	}
	for i := range all[0].Arcs {
		p.Arcs = append(p.Arcs, measure(all, func(r *Replication) float64 { return r.Arcs[i] }))
	}
	for i := range all[0].ClassTypes {
		p.ClassTypes = append(p.ClassTypes, measure(all, func(r *Replication) float64 { return r.ClassTypes[i] }))
	}
	var cells []rules.Firing
	for _, r := range all {
		cells = append(cells, r.Cells...)
	}
	slices.SortFunc(cells, compareCells)
	for _, cell := range slices.CompactFunc(cells, func(a, b rules.Firing) bool { return compareCells(a, b) == 0 }) {
		p.Cells = append(p.Cells, Cell{cell.Table, cell.Row, cell.Class, cell.Use, measure(all, func(r *Replication) float64 {
			if i := slices.IndexFunc(r.Cells, func(f rules.Firing) bool { return compareCells(f, cell) == 0 }); i >= 0 {
				return float64(r.Cells[i].Count)
			}
			return 0
		})})
	}
}

// compareCells puts B.9 before B.10.
func compareCells(a, b rules.Firing) int {
	return cmp.Or(cmp.Compare(a.Table[:1], b.Table[:1]), len(a.Table)-len(b.Table), cmp.Compare(a.Table, b.Table), a.Row-b.Row, cmp.Compare(a.Class, b.Class))
}
