package rules

import "slices"

// Engine runs the tables of a Set. It is not for concurrent use. Unless it is
// tracing, it allocates only for conditions that do more than compare a
// variable with constants.
type Engine struct {
	set   *Set
	in    inputs
	fired []int // by cell
	added []string
	hops  []int // from 1: those that the last cell of stage C took

	tracing bool
	steps   []Step
	// watch, if not nil, is told of each table that runs in place of the trace.
	watch func(t *table, m match)
}

// Engine returns a new engine, with its own counts and trace.
func (s *Set) Engine() *Engine { return &Engine{set: s, fired: make([]int, s.cells)} }

// Request runs stages A and B, and the built-in defaults if they leave the scheme open.
func (e *Engine) Request(class string, s *State) (Choice, error) {
	column, c := e.set.column(class), Choice{}
	e.in.State = s
	for _, tables := range e.set.tables[:stageC] {
		for _, t := range tables {
			if c.skips(t.stage) {
				break
			}
			m, err := e.consult(t, column, &c)
			if err != nil {
				return Choice{}, err
			}
			e.note(t, m, c.chosen)
			c.chosen = c.chosen.then(m.use)
		}
	}
	if c.chosen.isScheme() {
		return c, nil
	}
	if e.in.unknown.has(varGuaranteed) && c.chosen.turnsOnGuarantee() {
		return Choice{}, &notGivenError{"no table chooses a scheme, and the built-in default", 1 << varGuaranteed}
	}
	c.chosen = e.complete(stageB, c.chosen)
	return c, nil
}

// Hybrid runs stage C. It returns the scheme added to each hop of the working
// path, "" where there is none, or nil if no hop has one. The slice is valid
// until the next call. On a hop that several cells take, the last wins.
func (e *Engine) Hybrid(class string, s *State, c Choice) (Choice, []string, error) {
	column := e.set.column(class)
	e.in.State, e.added = s, e.added[:0]
	for _, t := range e.set.of(stageC, column) {
		if c.skips(stageC) {
			break
		}
		m, err := e.consult(t, column, &c)
		if err == nil {
			err = e.add(t, m)
		}
		if err != nil {
			return Choice{}, nil, err
		}
		e.note(t, m, c.chosen)
	}
	if len(e.added) == 0 {
		return c, nil, nil
	}
	return c, e.added, nil
}

// add gives a cell's scheme to the hops that meet its where.
func (e *Engine) add(t *table, m match) error {
	e.hops = e.hops[:0]
	if m.use == 0 {
		return nil
	}
	for e.in.hop = range e.in.Path {
		switch v, err := m.where.eval(&e.in); {
		case err != nil:
			return t.failed(m.row, m.where, err)
		case v.needs != 0:
			return t.notGiven(m.row, m.where, v.needs)
		case !v.holds:
			continue
		}
		if len(e.added) == 0 {
			e.added = slices.Grow(e.added, len(e.in.Path))[:len(e.in.Path)]
			clear(e.added)
		}
		e.added[e.in.hop], e.hops = choices[m.use].scheme, append(e.hops, e.in.hop+1)
	}
	return nil
}

// AtFault runs stage F. It returns the name of a rerouting scheme, or "" if the
// LSP keeps its own.
func (e *Engine) AtFault(class string, s *State, c Choice) (string, error) {
	column, chosen := e.set.column(class), choice(0)
	e.in.State = s
	for _, t := range e.set.of(stageF, column) {
		if c.skips(stageF) {
			break
		}
		m, err := e.consult(t, column, &c)
		if err != nil {
			return "", err
		}
		e.note(t, m, chosen)
		chosen = t.stage.after(chosen, m.effect)
	}
	if chosen != 0 && !chosen.isScheme() {
		chosen = e.complete(stageF, chosen)
	}
	return choices[chosen].scheme, nil
}

// Review is what stage O decides.
type Review struct {
	Action Action `json:"action"`           // empty if no cell does
	Scheme string `json:"scheme,omitempty"` // with Reoptimise; empty for the LSP's own
}

// Review runs stage O.
func (e *Engine) Review(class string, s *State, c Choice) (Review, error) {
	column, last := e.set.column(class), &blank
	e.in.State = s
	for _, t := range e.set.of(stageO, column) {
		if c.skips(stageO) {
			break
		}
		m, err := e.consult(t, column, &c)
		if err != nil {
			return Review{}, err
		}
		e.note(t, m, last.use)
		if m.action != "" {
			last = m.effect
		}
	}
	return Review{last.action, choices[last.use].scheme}, nil
}

// of returns the tables of a stage, or none if they have nothing for the column.
func (s *Set) of(in stage, column int) []*table {
	if !s.has[column][in] {
		return nil
	}
	return s.tables[in]
}

// after returns what a stage has chosen once a cell has fired.
func (s stage) after(before choice, cell *effect) choice {
	switch {
	case s == stageC:
		return before
	case s == stageF && cell.use != 0:
		return before.then(anyRerouting).then(cell.use)
	case s == stageO && cell.action != "":
		return cell.use
	}
	return before.then(cell.use)
}

// consult searches a table, counts the cell and follows its goto.
func (e *Engine) consult(t *table, column int, c *Choice) (match, error) {
	e.in.chosen = c.chosen
	m, err := t.search(column, &e.in)
	if err != nil {
		return m, err
	}
	if m.row != 0 {
		e.fired[t.rows[m.row-1].first+column]++
	}
	c.resume = max(c.resume, m.jump)
	return m, nil
}

func (e *Engine) complete(in stage, open choice) choice {
	chosen := open.builtIn(e.in.Guaranteed)
	if e.tracing && e.watch == nil {
		e.steps = append(e.steps, defaultStep(in, open, chosen))
	}
	return chosen
}

// Firing is how often a cell has fired.
type Firing struct {
	Table string `json:"table"`
	Row   int    `json:"row"` // from 1
	Class string `json:"class"`
	Use   string `json:"use"` // in names: "path", "add one-to-one", "keep"; "goto F" if that is all it does
	Count int    `json:"count"`
}

// Fired returns the cells that have fired since ResetFired, by table, row and class.
func (e *Engine) Fired() []Firing {
	var all []Firing
	for t := range e.set.all() {
		for i, r := range t.rows {
			for column, class := range e.set.classes {
				if n := e.fired[r.first+column]; n > 0 && r.cells[column] != blank {
					all = append(all, Firing{t.name, i + 1, class, r.cells[column].words(t.stage), n})
				}
			}
		}
	}
	return all
}

// ResetFired sets the counts of Fired to zero.
func (e *Engine) ResetFired() { clear(e.fired) }
