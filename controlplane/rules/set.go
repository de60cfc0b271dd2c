package rules

import (
	"cmp"
	"fmt"
	"iter"
	"maps"
	"slices"
)

// Set is a lab's tables, ready to decide. It is safe for concurrent use.
type Set struct {
	tables  [stageCount][]*table // each stage's in the order in which they run
	classes []string             // by column. One more column, which is empty, is for all other classes
	has     [][stageCount]bool   // by column
	cells   int                  // how many there are, empty ones included
	reads   varSet
}

type table struct {
	name   string
	stage  stage
	number int
	rows   []row
}

type row struct {
	when  *clause
	cells []effect // by column
	first int      // the number in the Set of the first cell
}

// Compile checks tables and puts them in stage and number order. With no
// tables, the built-in defaults make every decision.
func Compile(tables []Table) (*Set, error) {
	classes := map[string]bool{}
	for _, t := range tables {
		for _, r := range t.Rows {
			for class := range r.Cells {
				classes[class] = true
			}
		}
	}
	s := &Set{classes: slices.Sorted(maps.Keys(classes)), has: make([][stageCount]bool, len(classes)+1)}
	for _, t := range tables {
		if err := s.add(t); err != nil {
			return nil, err
		}
	}
	for t := range s.all() {
		for term := range t.terms() {
			s.reads |= term.reads
		}
	}
	return s, nil
}

func (s *Set) add(source Table) error {
	letter, number, err := ParseTableName(fmt.Sprintf("%s.%d", source.Stage, source.Number))
	if err != nil {
		return err
	}
	t := &table{name: fmt.Sprintf("%s.%d", letter, number), stage: stage(slices.Index(stages[:], letter)), number: number}
	for i, r := range source.Rows {
		compiled := row{cells: make([]effect, len(s.has)), first: s.cells}
		if compiled.when, err = parseClause(site{stage: t.stage}, r.When); err != nil {
			return fmt.Errorf("table %s, row %d: %w", t.name, i+1, err)
		}
		for column, class := range s.classes {
			if compiled.cells[column], err = parseCell(t.stage, r.Cells[class]); err != nil {
				return fmt.Errorf("table %s, row %d, class %q: %w", t.name, i+1, class, err)
			}
			s.has[column][t.stage] = s.has[column][t.stage] || compiled.cells[column] != blank
		}
		t.rows, s.cells = append(t.rows, compiled), s.cells+len(compiled.cells)
	}
	at, found := slices.BinarySearchFunc(s.tables[t.stage], number, func(t *table, n int) int { return cmp.Compare(t.number, n) })
	if found {
		return fmt.Errorf("two tables are named %s; renumber one, or join their rows", t.name)
	}
	s.tables[t.stage] = slices.Insert(s.tables[t.stage], at, t)
	return nil
}

// all yields the tables in the order in which they run.
func (s *Set) all() iter.Seq[*table] { return slices.Values(slices.Concat(s.tables[:]...)) }

// clauses returns a row's when and wheres.
func (r *row) clauses() []*clause {
	all := []*clause{r.when}
	for _, cell := range r.cells {
		all = append(all, cell.where)
	}
	return slices.DeleteFunc(all, func(c *clause) bool { return c == nil })
}

func (t *table) terms() iter.Seq[*term] {
	var all []*term
	for _, r := range t.rows {
		for _, c := range r.clauses() {
			all = append(all, c.terms...)
		}
	}
	return slices.Values(all)
}

// column is quicker than a map for the few classes that a network has.
func (s *Set) column(class string) int {
	if i := slices.Index(s.classes, class); i >= 0 {
		return i
	}
	return len(s.classes)
}

// Has reports whether some cell of a stage is for the class.
func (s *Set) Has(class string, stage Stage) bool {
	i := slices.Index(stages[:], stage)
	return i >= 0 && s.has[s.column(class)][i]
}

// Reads reports whether the tables need a variable, such as "load" or
// "mean_hops". "path" stands for [State.Path], which stage C always needs.
func (s *Set) Reads(variable string) bool {
	if variable == "path" {
		return s.reads&pathVars != 0 || len(s.tables[stageC]) > 0
	}
	v, ok := findVariable(variable)
	return ok && s.reads.has(v)
}

// CheckRouters reports a condition that compares a router with a name that is
// not among those given, and so could never match.
func (s *Set) CheckRouters(names []string) error {
	for t := range s.all() {
		for i, r := range t.rows {
			for _, c := range r.clauses() {
				if err := c.checkRouters(names); err != nil {
					return fmt.Errorf("table %s, row %d: %w", t.name, i+1, err)
				}
			}
		}
	}
	return nil
}
