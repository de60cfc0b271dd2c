package lab

import (
	"errors"
	"fmt"
	"strings"

	"mplslab/controlplane/rules"
)

var (
	tableShape = shape{what: "a rule table", keys: []string{"table", "rows"}}
	rowShape   = shape{what: "a row", keys: []string{"when", "then"}}
	cellShape  = shape{what: "a cell", keys: []string{"use", "goto"},
		unsupported: map[string]string{"add": "stage C cells", "where": "stage C cells"}}
)

// rulePlaces is where the rules stand in the file.
type rulePlaces struct{}

func (r *reader) readRules(f field) {
	defined := map[string]place{}
	for _, v := range r.list(f) {
		o := r.object(v, tableShape)
		title := r.required(o, "table")
		text, ok := r.text(title)
		if !ok {
			continue
		}
		stage, number, err := rules.ParseTableName(text)
		if err != nil {
			r.report(title.wrap(err, "write it like B.99"))
			continue
		}
		name := fmt.Sprintf("%s.%d", stage, number)
		if first, twice := defined[name]; twice {
			r.report(title.error("join their rows, or give each its own number", "the table %q is defined twice (first at %v)", text, first))
		}
		defined[name] = title.place
		table := rules.Table{Stage: stage, Number: number}
		for _, row := range r.list(r.required(o, "rows")) {
			table.Rows = append(table.Rows, r.row(r.object(row, rowShape), stage))
		}
		r.lab.Rules = append(r.lab.Rules, table)
	}
}

func (r *reader) row(o object, stage rules.Stage) rules.Row {
	row := rules.Row{Cells: map[string]rules.Cell{}}
	if when, ok := r.text(o.field("when")); ok {
		row.When = when
		if err := r.checkCondition(when); err != nil {
			r.report(o.field("when").wrap(err, `write a condition like hops > 2 and from == "A"`))
		}
	}
	then := r.required(o, "then")
	if !then.given() {
		return row
	}
	if then.kind != mapping && !then.null {
		r.report(then.error("give a choice for each class, like {EF: one-to-one, BE: reroute}", "then is %s, not a map", then.describe()))
	}
	for _, e := range then.entries {
		r.class(field{"class", &value{place: e.place, text: e.key}})
		if cell := r.cell(e.value, stage); cell != (rules.Cell{}) {
			row.Cells[e.key] = cell
		}
	}
	return row
}

// checkCondition also refuses a misspelt router, with which a row would never fire.
func (r *reader) checkCondition(when string) error {
	if err := rules.CheckCondition(when); err != nil || !r.graphRead {
		return err
	}
	set, err := rules.Compile([]rules.Table{{Stage: "A", Rows: []rules.Row{{When: when}}}})
	if err != nil {
		return err
	}
	if err := set.CheckRouters(r.nodes.all); err != nil {
		// The line says where it is; this table is not one of the user's.
		return errors.New(strings.TrimPrefix(err.Error(), "table A.0, row 1: "))
	}
	return nil
}

const cellCure = "write a cell like path, or {use: path, goto: F}"

// cell may be empty: the row then ends the table's search and chooses nothing.
func (r *reader) cell(v *value, stage rules.Stage) (cell rules.Cell) {
	use, jump := field{"a cell", v}, field{}
	if v.kind == mapping || v.null {
		o := r.object(v, cellShape)
		use, jump = o.field("use"), o.field("goto")
	}
	cell.Use, _ = r.text(use)
	if text, ok := r.text(jump); ok {
		var err error
		if cell.Goto, err = rules.ParseStage(text); err != nil {
			r.report(jump.wrap(err, cellCure))
			return rules.Cell{}
		}
	}
	if cell != (rules.Cell{}) {
		if err := rules.CheckCell(stage, cell); err != nil {
			r.report(blame(field{value: v}, use, jump).wrap(err, cellCure))
		}
	}
	return cell
}
