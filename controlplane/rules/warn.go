package rules

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"
)

// Class is what the search for warnings has to know of a class.
type Class struct {
	Name       string
	Guaranteed bool
	Named      []string // the schemes that its LSPs name, with which they come to stages F and O
}

// Flaw is a kind of warning.
type Flaw string

// The flaws.
const (
	NeverFires  Flaw = "never-fires"
	Overridden  Flaw = "overridden"
	CannotApply Flaw = "cannot-apply"
	NoScheme    Flaw = "no-scheme"
	Unchecked   Flaw = "unchecked" // the tables can go too many ways to try them all
)

// Warning is about a cell or, if it has no row, about what a class meets in and before a table.
type Warning struct {
	Kind  Flaw   `json:"kind"`
	Table string `json:"table"`
	Row   int    `json:"row,omitempty"` // from 1
	Class string `json:"class"`
	Cause string `json:"cause"`
	Cure  string `json:"cure"`
}

// Warnings finds what is allowed in the tables but is likely a slip, in the
// order in which the tables run. What it says of a cell is always so, but it
// can miss a flaw that rests on more than comparisons with constants.
func (s *Set) Warnings(classes []Class) []Warning {
	tables := slices.Collect(s.all())
	if len(tables) == 0 {
		return nil
	}
	var all []Warning
	for _, class := range classes {
		all = append(all, s.survey(class).warnings(tables)...)
	}
	place := func(w Warning) int { return slices.IndexFunc(tables, func(t *table) bool { return t.name == w.Table }) }
	slices.SortStableFunc(all, func(a, b Warning) int { return cmp.Or(place(a)-place(b), a.Row-b.Row) })
	return all
}

func (v *survey) warnings(tables []*table) (all []Warning) {
	var lastToChoose *table
	for _, t := range tables {
		if t.stage <= stageB {
			lastToChoose = t
		}
	}
	if v.open != nil {
		all = append(all, v.noScheme(lastToChoose))
	}
	v.budget = exploreBudget // for the reasons
	for _, t := range tables {
		if t.stage >= v.checked {
			return append(all, Warning{
				Unchecked, t.name, 0, v.class.Name,
				fmt.Sprintf("from table %s on, class %q can go too many ways to look for cells that never fire", t.name, v.class.Name),
				"use fewer conditions that do more than compare a variable with constants",
			})
		}
		for i := range t.rows {
			cell := &t.rows[i].cells[v.column]
			if kind, cause, cure := v.judge(t, i+1, cell); kind != "" {
				cause = fmt.Sprintf("%s: the cell for %q (%s) %s", t.at(i+1), v.class.Name, cell.words(t.stage), cause)
				all = append(all, Warning{kind, t.name, i + 1, v.class.Name, cause, cure})
			}
		}
	}
	return all
}

func (v *survey) noScheme(t *table) Warning {
	verb, when := "always ends", ""
	if v.open.when != "" {
		verb, when = "can end", ", as when "+v.open.when
	}
	if !v.open.certain {
		verb = "may end"
	}
	return Warning{
		NoScheme, t.name, 0, v.class.Name,
		fmt.Sprintf("class %q %s stage B with no scheme%s, and then gets the built-in default, %s", v.class.Name, verb, when, v.open.scheme),
		"give it a scheme in a last row with no condition",
	}
}

func (v *survey) judge(t *table, row int, cell *effect) (kind Flaw, cause, cure string) {
	switch record := v.cells[cell]; {
	case *cell == blank:
	case record == nil:
		cause, cure = v.whyDead(t, row)
		return NeverFires, "can never fire, since " + cause, cure
	case !record.applies && t.stage == stageF:
		return CannotApply, "is only for faults on the working path of a protected LSP, so it cannot apply unless the hop has no backup",
			`use it for model == "rerouting" or fault.on == "recovery"`
	case !record.applies && record.tookHop:
		return CannotApply, "cannot apply, since the LSP always has that scheme already", "add another scheme, or remove the cell"
	case !record.applies:
		return CannotApply, "cannot apply, since its where holds for no hop", "mend the where"
	case !record.stands:
		cure = "remove one of the cells"
		if t.stage < stageO {
			cure = fmt.Sprintf("make it final with goto: %s, or %s", max(t.stage+1, stageF), cure)
		}
		slices.Sort(record.overriders)
		return Overridden, "is always overridden, by " + strings.Join(record.overriders, " or "), cure
	}
	return "", "", ""
}

// whyDead looks for the plainest reason why a row never ends the search for the class.
func (v *survey) whyDead(t *table, row int) (cause, cure string) {
	met := slices.Sorted(maps.Keys(v.met[t]))
	if len(met) == 0 && t.stage >= stageF && v.unrecovered {
		return "the class has the scheme none, or a goto takes it past this table", "give it another scheme, or remove the cell"
	}
	if len(met) == 0 {
		return "a goto always takes the class past this table", "remove the cell, or that goto"
	}
	every := make([]choice, len(choices))
	for c := range every {
		every[c] = choice(c)
	}
	holds := func() bool {
		verdict, err := t.rows[row-1].when.eval(v.in)
		return verdict.holds || err != nil
	}
	switch {
	case v.possible(t.stage, met, holds):
	case v.possible(t.stage, every, holds):
		return "the class comes here only with " + choiceWords(met), "mend the condition, or remove the cell"
	case v.possible(t.stage, every, func() bool { return v.otherwiseGuaranteed(holds) }):
		return fmt.Sprintf("guaranteed is %t for the class", v.class.Guaranteed), "remove the cell, or change the class"
	default:
		return "the row's condition cannot hold", "mend the condition"
	}
	if !v.possible(t.stage, met, func() bool { m, _ := t.search(v.column, v.in); return m.row == row }) {
		return "an earlier row holds whenever this one does", "put this row first, or narrow the earlier one"
	}
	return "earlier tables send the class another way whenever this row would be the first to hold", "remove the cell, or change those tables"
}

func (v *survey) otherwiseGuaranteed(test func() bool) bool {
	v.in.Guaranteed = !v.class.Guaranteed
	defer func() { v.in.Guaranteed = v.class.Guaranteed }()
	return test()
}

// possible reports whether a test may pass with one of some choices.
func (v *survey) possible(in stage, with []choice, test func() bool) bool {
	return slices.ContainsFunc(with, func(c choice) bool {
		passed := false
		v.in.chosen = c
		complete := v.each(in, func() { passed = passed || test() })
		return passed || !complete
	})
}

func choiceWords(met []choice) string {
	words := make([]string, len(met))
	for i, c := range met {
		words[i] = cmp.Or(c.String(), "nothing chosen")
	}
	return inWords(words, "or")
}
