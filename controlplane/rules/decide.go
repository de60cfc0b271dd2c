package rules

import (
	"cmp"
	"errors"
	"fmt"
	"strings"

	"mplslab/controlplane/internal/scheme"
)

// Decision is a scheme, by name, and how it was reached.
type Decision struct {
	Scheme string
	Steps  []Step
}

// Step is what one table did. If the tables leave the scheme open, a last step
// with no table gives the built-in default.
type Step struct {
	Table string `json:"table,omitempty"`
	// Row counts from 1. It is 0 if no row held, or if it makes no difference
	// which did and the facts do not tell.
	Row  int    `json:"row,omitempty"`
	When string `json:"when,omitempty"`
	Use  string `json:"use,omitempty"` // the cell's choice, in names; empty for a null match
	Goto Stage  `json:"goto,omitempty"`

	// The choice after this step. A part that is unset is empty.
	Model  string `json:"model"`
	Scope  string `json:"scope"`
	Scheme string `json:"scheme"`

	Note string `json:"note"`
}

func (s Step) after(c choice) Step {
	s.Model, s.Scope, s.Scheme = string(c.model), string(c.scope), c.scheme
	return s
}

// Decide runs the tables for an LSP of a class. It fails if a condition cannot
// be evaluated, or if the cell that applies depends on a fact that is not given.
func (s *Set) Decide(class string, f Facts) (Decision, error) {
	var (
		steps  []Step
		chosen choice
		resume = stages[0]
		vars   = f.variables()
	)
	for i := range s.tables {
		t := &s.tables[i]
		if t.stage.order() < resume.order() {
			continue
		}
		vars.setChoice(chosen)
		m, err := t.search(class, vars)
		if err != nil {
			return Decision{}, err
		}
		steps = append(steps, t.step(m, chosen))
		chosen, resume = chosen.then(m.use), cmp.Or(m.jump, resume)
	}
	if chosen.scheme == "" {
		last, err := builtIn(chosen, f.Guaranteed)
		if err != nil {
			return Decision{}, err
		}
		steps, chosen.scheme = append(steps, last), last.Scheme
	}
	return Decision{Scheme: chosen.scheme, Steps: steps}, nil
}

// match is the end of the search of one table.
type match struct {
	action
	row   int      // from 1; 0 if none holds or it is not known which
	needs []string // the variables that would tell which row holds
}

// search finds the first row that holds. Past a row that cannot be evaluated
// for want of a fact it goes on, since the fact is not needed if every way in
// which the search could end gives the class the same cell.
func (t *table) search(class string, vars *variables) (match, error) {
	var open match // the first such row
	end := match{}
	for i, r := range t.rows {
		v, err := r.condition.eval(vars)
		here := match{r.actions[class], i + 1, v.needs}
		switch {
		case err != nil && open.row == 0:
			return match{}, fmt.Errorf("table %s, row %d: cannot evaluate %q: %w", t.name(), i+1, r.when, err)
		case err == nil && v.is(false):
			continue
		case open.row != 0 && (err != nil || here.action != open.action):
			return match{}, t.notGiven(open)
		}
		if v.is(true) {
			end = here
			break
		}
		if open.row == 0 {
			open = here
		}
	}
	if open.row == 0 {
		return end, nil
	}
	if end.action != open.action {
		return match{}, t.notGiven(open)
	}
	return match{action: open.action, needs: open.needs}, nil
}

func (t *table) notGiven(m match) error {
	verb := "is"
	if len(m.needs) > 1 {
		verb = "are"
	}
	return fmt.Errorf("table %s, row %d: %q needs %s, which %s not given",
		t.name(), m.row, t.rows[m.row-1].when, strings.Join(m.needs, " and "), verb)
}

func (t *table) step(m match, before choice) Step {
	after := before.then(m.use)
	s := Step{Table: t.name(), Row: m.row, Use: m.use.String(), Goto: m.jump}.after(after)
	var notes []string
	switch {
	case len(m.needs) > 0 && m.action == action{}:
		notes = append(notes, "no row that could hold has a cell for this class")
	case len(m.needs) > 0:
		notes = append(notes, "every row that could hold has the same cell for this class")
	case m.row == 0:
		notes = append(notes, "no row holds")
	default:
		s.When = t.rows[m.row-1].when
		if m.action == (action{}) {
			notes = append(notes, "the row holds but has no cell for this class, which ends this table")
		}
	}
	if s.Use != "" {
		notes = append(notes, "chooses "+s.Use+overridden(before, after))
	}
	switch m.jump {
	case "":
	case "B":
		notes = append(notes, "skips to stage B")
	default:
		notes = append(notes, "skips to stage "+string(m.jump)+", past the remaining tables")
	}
	s.Note = strings.Join(notes, "; ")
	return s
}

func overridden(before, after choice) string {
	switch {
	case before.scheme == "" || before.scheme == after.scheme:
		return ""
	case after.scheme == "":
		return ", which contradicts " + before.scheme + " and unsets it"
	}
	return " in place of " + before.scheme
}

// builtIn completes a choice that has no scheme.
func builtIn(c choice, guaranteed *bool) (Step, error) {
	name, reason := "", c.String()
	switch {
	case c.model == scheme.Rerouting && c.scope == scheme.Local:
		name = "local-reroute"
	case c.model == scheme.Rerouting:
		name = "reroute"
	case c.scope == scheme.Local:
		name = "one-to-one"
	case c.model == scheme.Protection:
		name = "path"
	case guaranteed == nil:
		return Step{}, errors.New("no table chooses a scheme, and the built-in default needs guaranteed, which is not given")
	case *guaranteed:
		name, reason = "path", "a guaranteed class"
	default:
		name, reason = "reroute", "a class that is not guaranteed"
	}
	s, err := scheme.Parse(name)
	note := fmt.Sprintf("the tables leave the scheme open; the built-in default for %s is %s", reason, name)
	return Step{Use: name, Note: note}.after(wholeScheme(s)), err
}
