package rules

import (
	"cmp"
	"fmt"
	"maps"
	"slices"

	"mplslab/controlplane/internal/suggest"
)

// Set is a lab's tables, ready to decide. It is safe for concurrent use.
type Set struct {
	tables []table // in the order in which they run
}

type table struct {
	stage  Stage
	number int
	rows   []row
}

type row struct {
	when      string
	condition condition
	routers   []string // that the condition names
	actions   map[string]action
}

func (t *table) name() string { return fmt.Sprintf("%s.%d", t.stage, t.number) }

// Compile checks tables and puts them in stage and number order. With no
// tables, the built-in defaults make every decision.
func Compile(tables []Table) (*Set, error) {
	s := new(Set)
	for _, source := range tables {
		t, err := compileTable(source)
		if err != nil {
			return nil, err
		}
		at, found := slices.BinarySearchFunc(s.tables, t, func(a, b table) int {
			return cmp.Or(cmp.Compare(a.stage.order(), b.stage.order()), cmp.Compare(a.number, b.number))
		})
		if found {
			return nil, fmt.Errorf("two tables are named %s; renumber one, or join their rows", t.name())
		}
		s.tables = slices.Insert(s.tables, at, t)
	}
	return s, nil
}

func compileTable(source Table) (table, error) {
	stage, number, err := ParseTableName(fmt.Sprintf("%s.%d", source.Stage, source.Number))
	if err != nil {
		return table{}, err
	}
	t := table{stage: stage, number: number}
	for i, r := range source.Rows {
		compiled := row{when: r.When, actions: make(map[string]action, len(r.Cells))}
		if compiled.condition, compiled.routers, err = parseCondition(r.When); err != nil {
			return table{}, fmt.Errorf("table %s, row %d: %w", t.name(), i+1, err)
		}
		for _, class := range slices.Sorted(maps.Keys(r.Cells)) {
			if compiled.actions[class], err = parseCell(stage, r.Cells[class]); err != nil {
				return table{}, fmt.Errorf("table %s, row %d, class %q: %w", t.name(), i+1, class, err)
			}
		}
		t.rows = append(t.rows, compiled)
	}
	return t, nil
}

// CheckRouters reports a condition that compares from or to with a name that
// is not among those given, and so could never match.
func (s *Set) CheckRouters(names []string) error {
	for _, t := range s.tables {
		for i, r := range t.rows {
			for _, name := range r.routers {
				if !slices.Contains(names, name) {
					return fmt.Errorf("table %s, row %d: no router is named %q%s", t.name(), i+1, name, suggest.Hint(name, names))
				}
			}
		}
	}
	return nil
}
