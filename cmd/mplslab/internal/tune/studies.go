package tune

import (
	"context"
	"fmt"
	"slices"
	"strconv"

	"mplslab/controlplane/rules"
	"mplslab/emu"
	"mplslab/emu/lab"
	"mplslab/emu/study"
)

// bench measures tables on a lab, by its study and with its LSPs and faults.
type bench struct {
	lab     *lab.Lab
	problem *problem
	opts    Options
	runLab  func(context.Context, *emu.Lab, emu.Options) (*emu.Result, error)
	hops    map[string]int // of each LSP, as the rules see it
	reached []string       // the LSPs that a campaign has timed, or refused
}

// draw says which requests and faults a study has.
type draw struct {
	seed  uint64
	times int // the lab's replications
	// timed has, by class, the lengths that were measured. Requests of other lengths are counted.
	timed map[string][]int
}

// rules puts a table in place of the lab's stages A to C, and keeps those that follow a fault.
func (b *bench) rules(t table) []rules.Table {
	return append(t.stageB(b.problem.classes), slices.DeleteFunc(slices.Clone(b.lab.Rules), choosesScheme)...)
}

func choosesScheme(t rules.Table) bool { return t.Stage != "F" && t.Stage != "O" }

// counters are tables of stage A that fire for the lengths that were not measured. Stage B overrides what they choose.
func counters(classes []string, timed map[string][]int) (tables []rules.Table) {
	for c, class := range classes {
		if timed[class] == nil {
			continue
		}
		when := "hops > 0"
		for _, hops := range timed[class] {
			when += fmt.Sprintf(" and hops != %d", hops)
		}
		row := rules.Row{When: when, Cells: map[string]rules.Cell{class: {Use: "protection"}}}
		tables = append(tables, rules.Table{Stage: "A", Number: c + 1, Rows: []rules.Row{row}})
	}
	return tables
}

// study makes each table a rule set of one study, so that all meet the same requests and faults.
func (b *bench) study(ctx context.Context, tables []table, d draw) ([]figures, error) {
	l, spec := *b.lab, *b.lab.StudyOrDefault()
	set := spec.RuleSets[0]
	l.Seed, l.Study, spec.RuleSets, spec.Replications = d.seed, &spec, nil, d.times*spec.Replications
	for i, t := range tables {
		set.Name, set.Rules = strconv.Itoa(i), append(counters(b.problem.classes, d.timed), b.rules(t)...)
		spec.RuleSets = append(spec.RuleSets, set)
	}
	s, err := study.New(&l, study.Options{})
	if err != nil {
		return nil, refusal{err}
	}
	r, err := s.Run(ctx)
	if r == nil {
		return nil, refusal{err}
	} else if err != nil {
		return nil, err
	}
	var all []figures
	for points := range slices.Chunk(r.Points, len(spec.Loads)) {
		f := pool(points)
		if f.idle = tables[len(all)].size() - rowsReached(points); spec.Fluctuation.Factors == nil {
			f.loads = meanLoads(points, r.Arcs)
		}
		f.verdicts, f.untimed = []study.Verdict{}, untimedShares(points)
		for _, v := range r.Expectations {
			if v.RuleSet == points[0].RuleSet {
				v.RuleSet = ""
				f.verdicts = append(f.verdicts, v)
			}
		}
		all = append(all, f)
	}
	return all, nil
}

// pool takes each replication's requests as one, whatever their class and load.
func pool(points []study.Point) (f figures) {
	for i := range points[0].Replications {
		var tried, blocked, hit, lost int
		for _, p := range points {
			for _, c := range p.Replications[i].Classes {
				tried, blocked, hit, lost = tried+c.Tried, blocked+c.Blocked, hit+c.Hit, lost+c.Disconnected
			}
		}
		if f.blocking = append(f.blocking, float64(blocked)/float64(tried)); hit > 0 {
			f.disconnection = append(f.disconnection, float64(lost)/float64(hit))
		}
	}
	for _, p := range points {
		if p.InUse.Mean != nil {
			f.inUse += *p.InUse.Mean
		}
	}
	return f
}

func rowsReached(points []study.Point) int {
	reached := map[study.Cell]bool{}
	for _, p := range points {
		for _, cell := range p.Cells {
			if cell.Table[0] == 'B' && *cell.Fired.Mean > 0 {
				reached[study.Cell{Table: cell.Table, Row: cell.Row}] = true
			}
		}
	}
	return len(reached)
}

func meanLoads(points []study.Point, arcs []study.Arc) (loads []float64) {
	for _, p := range points {
		var shares []float64
		for i, used := range p.Arcs {
			if used.Mean != nil {
				shares = append(shares, *used.Mean/arcs[i].Capacity)
			}
		}
		loads = append(loads, mean(shares))
	}
	return loads
}

func untimedShares(points []study.Point) map[string]float64 {
	shares, tried := map[string]float64{}, map[string]float64{}
	for _, p := range points {
		for _, c := range p.Classes {
			tried[c.Name] += *c.Tried.Mean
		}
		for _, cell := range p.Cells {
			if cell.Table[0] == 'A' {
				shares[cell.Class] += *cell.Fired.Mean
			}
		}
	}
	for class := range shares {
		shares[class] /= max(tried[class], shares[class])
	}
	return shares
}
