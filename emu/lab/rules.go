package lab

import (
	"cmp"
	"fmt"

	"mplslab/controlplane/rules"
)

var (
	tableShape = shape{what: "a rule table", keys: []string{"table", "rows"}}
	rowShape   = shape{what: "a row", keys: []string{"when", "then"}}
	cellShape  = shape{what: "a cell", keys: []string{"use", "add", "where", "goto"}}
)

// rulePlaces is where the rules stand in the file.
type rulePlaces map[rulePlace]place

// rulePlace names a cell or, with no row and no class, a table.
type rulePlace struct {
	table string
	row   int // from 1
	class string
}

func (r *reader) readRules(f field) {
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
		if r.lab.rulePlaces == nil {
			r.lab.rulePlaces = rulePlaces{}
		}
		if first, twice := r.lab.rulePlaces[rulePlace{table: name}]; twice {
			r.report(title.error("join their rows, or give each its own number", "the table %q is defined twice (first at %v)", text, first))
		}
		r.lab.rulePlaces[rulePlace{table: name}] = title.place
		table := rules.Table{Stage: stage, Number: number}
		for i, row := range r.list(r.required(o, "rows")) {
			table.Rows = append(table.Rows, r.row(r.object(row, rowShape), stage, rulePlace{table: name, row: i + 1}))
		}
		r.lab.Rules = append(r.lab.Rules, table)
	}
}

func (r *reader) row(o object, stage rules.Stage, at rulePlace) rules.Row {
	row := rules.Row{Cells: map[string]rules.Cell{}}
	if when, ok := r.text(o.field("when")); ok {
		row.When = when
		if err := rules.CheckCondition(stage, when, r.ruleRouters()); err != nil {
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
			at.class = e.key
			row.Cells[e.key], r.lab.rulePlaces[at] = cell, e.value.place
		}
	}
	return row
}

// ruleRouters are those that a condition may name, or nil if they are not known.
func (r *reader) ruleRouters() []string {
	if !r.graphRead {
		return nil
	}
	return r.nodes.all
}

const cellCure = "write a cell like path, or {use: path, goto: F}"

// cell may be empty: the row then ends the table's search and chooses nothing.
func (r *reader) cell(v *value, stage rules.Stage) (cell rules.Cell) {
	o := object{fields: map[string]*value{"use": v}}
	if v.kind == mapping || v.null {
		o = r.object(v, cellShape)
	}
	// The cell is checked as it grows, so that an error is put on the line of the key at fault.
	for _, key := range cellShape.keys {
		f := o.field(key)
		text, ok := r.text(f)
		if !ok {
			if f.given() {
				return rules.Cell{}
			}
			continue
		}
		cure := cellCure
		switch key {
		case "use":
			cell.Use = text
		case "add":
			cell.Add = text
		case "where":
			cell.Where, cure = text, "write a condition like hop.failure_probability > 0.01"
		default:
			jump, _ := rules.ParseStage(text)
			cell.Goto = cmp.Or(jump, rules.Stage(text))
		}
		if err := rules.CheckCell(stage, cell, r.ruleRouters()); err != nil {
			if !o.faulty { // else the key that it lacks may only be misspelt
				r.report(f.wrap(err, cure))
			}
			return rules.Cell{}
		}
	}
	return cell
}
