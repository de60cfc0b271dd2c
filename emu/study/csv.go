package study

import (
	"bytes"
	"encoding/csv"
	"strconv"

	"mplslab/emu/internal/sheet"
)

// MeasuresCSV has a row for each measure of each class at each point. The
// class is empty for all classes together and for the network, and the scheme for all schemes.
func (r *Result) MeasuresCSV() []byte {
	rows := [][]string{{"rule_set", "load", "class", "scheme", "measure", "mean", "ci95", "n", "difference", "difference_ci95"}}
	for _, p := range r.Points {
		add := func(class, scheme, name string, m, difference Measure) {
			rows = append(rows, []string{
				sheet.Text(p.RuleSet), sheet.Number(p.Load), sheet.Text(class), scheme, name,
				sheet.Optional(m.Mean), sheet.Optional(m.CI95), strconv.Itoa(m.N), sheet.Optional(difference.Mean), sheet.Optional(difference.CI95),
			})
		}
		for _, c := range p.Rows() {
			for _, d := range definitions {
				var difference Measure
				if c.Difference != nil {
					difference = *d.field(c.Difference)
				}
				add(c.Name, "", d.name, *d.field(&c.Measures), difference)
			}
			for _, s := range c.Schemes {
				add(c.Name, string(s.Name), "scheme_tried", s.Tried, Measure{})
				add(c.Name, string(s.Name), "scheme_set_up", s.SetUp, Measure{})
			}
		}
		add("", "", "faults", p.Faults, Measure{})
		add("", "", "bandwidth_in_use", p.InUse, Measure{})
	}
	return r.encode(rows)
}

// Rows returns the classes that have a name, and then their total.
func (p *Point) Rows() (rows []Class) {
	for _, c := range p.Classes {
		if c.Name != "" {
			rows = append(rows, c)
		}
	}
	return append(rows, p.Total)
}

// ReplicationsCSV has a row for each class in each replication, and a column for each measure.
func (r *Result) ReplicationsCSV() []byte {
	rows := [][]string{{"rule_set", "load", "replication", "class"}}
	for _, d := range definitions {
		rows[0] = append(rows[0], d.name)
	}
	for _, p := range r.Points {
		for _, replication := range p.Replications {
			for i, counts := range replication.Classes {
				row := []string{sheet.Text(p.RuleSet), sheet.Number(p.Load), strconv.Itoa(replication.Number), sheet.Text(p.Classes[i].Name)}
				for _, d := range definitions {
					row = append(row, sheet.Number(d.value(&counts)))
				}
				rows = append(rows, row)
			}
		}
	}
	return r.encode(rows)
}

// ArcsCSV has a row for each arc at each point.
func (r *Result) ArcsCSV() []byte {
	rows := [][]string{{"rule_set", "load", "from", "to", "link", "capacity", "in_use", "ci95"}}
	for _, p := range r.Points {
		for i, m := range p.Arcs {
			a := r.Arcs[i]
			rows = append(rows, []string{
				sheet.Text(p.RuleSet), sheet.Number(p.Load), sheet.Text(a.From), sheet.Text(a.To), sheet.Text(a.Name), sheet.Number(a.Capacity), sheet.Optional(m.Mean), sheet.Optional(m.CI95),
			})
		}
	}
	return r.encode(rows)
}

// encode marks each row of a shard as one.
func (r *Result) encode(rows [][]string) []byte {
	if r.Shard != nil {
		rows[0] = append(rows[0], "shard", "shards")
		for i := 1; i < len(rows); i++ {
			rows[i] = append(rows[i], strconv.Itoa(r.Shard.Index), strconv.Itoa(r.Shard.Count))
		}
	}
	var b bytes.Buffer
	_ = csv.NewWriter(&b).WriteAll(rows) // a buffer takes every write
	return b.Bytes()
}
