package tune

import (
	"fmt"
	"slices"
	"strings"

	"mplslab/controlplane"
	"mplslab/controlplane/rules"
)

type scheme = controlplane.Scheme

// The sides of a threshold.
const (
	short, long  = 0, 1
	light, heavy = 0, 1
)

// rule is how one class gets its scheme. A threshold of zero is none.
type rule struct {
	hops int          // a path is short up to this length
	load float64      // the network is light up to this share
	use  [2][2]scheme // by load, then by length
}

// table has a rule for each class.
type table []rule

func plain(s scheme) rule { return rule{use: [2][2]scheme{{s, s}, {s, s}}} }

func uniform(s scheme, classes int) table { return slices.Repeat(table{plain(s)}, classes) }

// tidy drops a threshold that decides nothing, so that rules which act alike are equal.
func (r rule) tidy() rule {
	if r.use[light] == r.use[heavy] {
		r.load = 0
	}
	if r.use[light][short] == r.use[light][long] && r.use[heavy][short] == r.use[heavy][long] {
		r.hops = 0
	}
	return r
}

// under returns what is left of the rule on one side of its threshold on load.
func (r rule) under(load int) rule {
	r.use[1-load] = r.use[load]
	return r.tidy()
}

// at returns the schemes that a path of some length can get.
func (r rule) at(hops int) [2]scheme {
	side := short
	if hops > r.hops {
		side = long
	}
	return [2]scheme{r.use[light][side], r.use[heavy][side]}
}

// row is a line of a rule. The first whose condition holds decides.
type row struct {
	When   string `json:"when,omitempty"`
	Scheme scheme `json:"scheme"`
}

func (r rule) rows() (rows []row) {
	add := func(use [2]scheme, when ...string) {
		if use[short] != use[long] {
			rows = append(rows, row{strings.Join(append(when, fmt.Sprintf("hops <= %d", r.hops)), " and "), use[short]})
		}
		rows = append(rows, row{strings.Join(when, ""), use[long]})
	}
	if r.load > 0 {
		add(r.use[light], "load <= "+number(r.load))
		if last := r.use[light][long]; r.use[heavy] == [2]scheme{last, last} { // the final row gives the same
			rows = rows[:len(rows)-1]
		}
	}
	add(r.use[heavy])
	return rows
}

func (r rule) String() string {
	var parts []string
	for _, row := range r.rows() {
		if row.When == "" {
			parts = append(parts, string(row.Scheme))
		} else {
			parts = append(parts, fmt.Sprintf("%s if %s", row.Scheme, row.When))
		}
	}
	return strings.Join(parts, ", else ")
}

func (t table) key() string { return fmt.Sprintf("%q", []rule(t)) }

func (t table) with(class int, r rule) table {
	t = slices.Clone(t)
	t[class] = r
	return t
}

func (t table) size() (rows int) {
	for _, r := range t {
		rows += len(r.rows())
	}
	return rows
}

// single returns the scheme that every request gets, if there is one.
func (t table) single() (scheme, bool) {
	s := t[0].use[light][short]
	return s, slices.Equal(t, uniform(s, len(t)))
}

// stageB gives each class a table of its own, since the first row that holds ends a table for all classes.
func (t table) stageB(classes []string) (tables []rules.Table) {
	for c, r := range t {
		own := rules.Table{Stage: "B", Number: c + 1}
		for _, row := range r.rows() {
			own.Rows = append(own.Rows, rules.Row{When: row.When, Cells: map[string]rules.Cell{classes[c]: {Use: string(row.Scheme)}}})
		}
		tables = append(tables, own)
	}
	return tables
}
