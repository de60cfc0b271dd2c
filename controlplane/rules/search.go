package rules

import "fmt"

// match is the end of the search of one table.
type match struct {
	*effect
	row    int  // from 1; 0 if none holds or it is not known which
	unsure bool // which holds depends on a variable that is not given
}

// search finds the first row that holds. Past a row that cannot be evaluated
// for want of a fact it goes on, since the fact is not needed if every way in
// which the search could end gives the class the same cell.
func (t *table) search(column int, in *inputs) (match, error) {
	var open match // the first such row
	var needs varSet
	end := match{effect: &blank}
	for i := range t.rows {
		r := &t.rows[i]
		v, err := r.when.eval(in)
		here := match{effect: &r.cells[column], row: i + 1}
		switch {
		case err != nil && open.row == 0:
			return match{}, t.failed(here.row, r.when, err)
		case err == nil && v.is(false):
			continue
		case open.row != 0 && (err != nil || !here.same(open.effect)):
			return match{}, t.notGiven(open.row, t.rows[open.row-1].when, needs)
		}
		if v.is(true) {
			end = here
			break
		}
		if open.row == 0 {
			open, needs = here, v.needs
		}
	}
	if open.row == 0 {
		return end, nil
	}
	if !end.same(open.effect) {
		return match{}, t.notGiven(open.row, t.rows[open.row-1].when, needs)
	}
	return match{effect: open.effect, unsure: true}, nil
}

func (e *effect) same(other *effect) bool {
	return e.use == other.use && e.jump == other.jump && e.action == other.action && e.where.String() == other.where.String()
}

func (t *table) failed(row int, c *clause, err error) error {
	return fmt.Errorf("%s: cannot evaluate %q: %w", t.at(row), c, err)
}

func (t *table) notGiven(row int, c *clause, needs varSet) error {
	return &notGivenError{fmt.Sprintf("%s: %q", t.at(row), c), needs}
}

func (t *table) at(row int) string {
	if row == 0 {
		return "table " + t.name
	}
	return fmt.Sprintf("table %s, row %d", t.name, row)
}

// notGivenError is for a decision that turns on variables which [Facts] lack.
type notGivenError struct {
	what  string
	needs varSet
}

func (e *notGivenError) Error() string {
	names, verb := e.needs.toGive(), "is"
	if len(names) > 1 {
		verb = "are"
	}
	return fmt.Sprintf("%s needs %s, which %s not given", e.what, inWords(names, "and"), verb)
}
