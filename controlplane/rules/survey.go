package rules

import (
	"maps"
	"slices"

	"mplslab/controlplane/internal/scheme"
)

// survey is all that can happen to one class in the tables.
type survey struct {
	*explorer
	engine *Engine
	class  Class
	column int

	checked     stage                      // the stages before this one have been explored in full
	met         map[*table]map[choice]bool // the choices with which the class can come to each table
	cells       map[*effect]*cellRecord    // of those that can fire
	open        *opening                   // nil if stages A and B always choose a scheme
	unrecovered bool                       // it can have the scheme none

	visits []visit // of the run in hand
}

// visit is the search of one table.
type visit struct {
	table *table
	match
	before  choice
	applied bool // in stage C, whether the hop in hand got the cell's scheme
}

// cellRecord sums up the runs in which a cell fired.
type cellRecord struct {
	applies    bool     // in some run it had something to act on
	tookHop    bool     // in stage C, its where held in some run
	stands     bool     // in some run where it applies, nothing overrode it
	overriders []string // the rows that did in the others
}

// opening is a way to leave stage B with no scheme.
type opening struct {
	when    string
	scheme  string
	certain bool // it rests on no term that was taken to be true or false at will
}

func (s *Set) survey(class Class) *survey {
	e := s.Engine()
	v := &survey{
		explorer: newExplorer(s, &e.in), engine: e, class: class, column: s.column(class.Name),
		met: map[*table]map[choice]bool{}, cells: map[*effect]*cellRecord{},
	}
	v.budget, e.in.Guaranteed, e.tracing = exploreBudget, class.Guaranteed, true
	e.watch = func(t *table, m match) {
		v.visits = append(v.visits, visit{t, m, e.in.chosen, t.stage == stageC && len(e.hops) > 0})
	}
	// Stages run at different times, so each sees variables of its own.
	requested, placed := map[Choice]bool{}, map[Choice]bool{}
	for _, name := range class.Named {
		placed[Named(name)] = true
	}
	if !v.stage(stageB, map[Choice]bool{{}: true}, func(Choice) { v.request(requested) }) {
		return v
	}
	v.checked = stageC
	if !v.stage(stageC, requested, func(c Choice) {
		if c, _, err := e.Hybrid(class.Name, e.in.State, c); err == nil {
			placed[c] = true
		}
	}) {
		return v
	}
	v.checked = stageF
	// Stage O goes first, since it can give an LSP another scheme before a fault.
	if v.stage(stageO, placed, func(c Choice) {
		if r, _ := e.Review(class.Name, e.in.State, c); r.Scheme != "" {
			placed[Named(r.Scheme)] = true
		}
	}) && v.stage(stageF, placed, func(c Choice) { _, _ = e.AtFault(class.Name, e.in.State, c) }) {
		v.checked = stageCount
	}
	return v
}

// stage explores from each of a set of choices, to which run may add.
func (v *survey) stage(in stage, from map[Choice]bool, run func(Choice)) bool {
	for done := map[Choice]bool{}; len(done) < len(from); {
		order := func(a, b Choice) int {
			return (int(a.chosen)-int(b.chosen))*int(stageCount) + int(a.resume) - int(b.resume)
		}
		for _, c := range slices.SortedFunc(maps.Keys(from), order) {
			if !done[c] && !v.each(in, func() { v.visits = v.visits[:0]; run(c); v.tally() }) {
				return false
			}
			done[c], v.unrecovered = true, v.unrecovered || c.chosen == noRecovery
		}
	}
	return true
}

func (v *survey) request(ends map[Choice]bool) {
	c, err := v.engine.Request(v.class.Name, v.in.State)
	if err != nil {
		return
	}
	ends[c] = true
	if len(v.visits) == 0 {
		return
	}
	last, certain := v.visits[len(v.visits)-1], len(v.free) == 0
	if !last.before.then(last.use).isScheme() && (v.open == nil || certain && !v.open.certain) {
		v.open = &opening{v.circumstances(), c.Scheme(), certain}
	}
}

// tally records the run in hand.
func (v *survey) tally() {
	v.budget -= len(v.visits)
	for i, at := range v.visits {
		if v.met[at.table] == nil {
			v.met[at.table] = map[choice]bool{}
		}
		v.met[at.table][at.before] = true
		if *at.effect == blank {
			continue
		}
		if v.cells[at.effect] == nil {
			v.cells[at.effect] = new(cellRecord)
		}
		record := v.cells[at.effect]
		record.tookHop = record.tookHop || at.applied
		if !v.applies(at, v.visits[:i]) {
			continue
		}
		record.applies = true
		if record.stands {
			continue
		}
		if by := v.overrider(at, v.visits[i+1:]); by == nil {
			record.stands = true
		} else if name := by.table.at(by.row); !slices.Contains(record.overriders, name) {
			record.overriders = append(record.overriders, name)
		}
	}
}

// applies reports whether a cell that fires has something to act on.
func (v *survey) applies(at visit, earlier []visit) bool {
	switch {
	case at.use == 0:
		return true
	case at.table.stage == stageC:
		return at.applied && (at.use != at.before || slices.ContainsFunc(earlier, func(e visit) bool { return e.applied }))
	case at.table.stage == stageF:
		// A hop that stage C has given a rerouting scheme is not protected.
		protected := choices[at.before].model == scheme.Protection && !v.engine.set.has[v.column][stageC]
		return !protected || slices.Contains(v.left[varFaultOn], value{text: "recovery"})
	}
	return true
}

// overrider returns the later visit that leaves nothing of a cell's choice, or nil.
func (v *survey) overrider(at visit, later []visit) *visit {
	var overrides func(visit) bool
	switch in := at.table.stage; {
	case in == stageC:
		overrides = func(l visit) bool { return at.applied && l.applied }
	case in == stageO:
		overrides = func(l visit) bool { return l.action != "" }
	case at.use.isScheme():
		overrides = func(l visit) bool { return l.use.isScheme() || at.use.then(l.use) != at.use }
	case at.use == 0, in != stageF && at.before.isScheme(): // a part that unsets a scheme may steer by that
		return nil
	case in == stageF:
		overrides = func(l visit) bool { return l.use.isScheme() }
	default:
		return v.partOverrider(choices[at.use], later)
	}
	if i := slices.IndexFunc(later, overrides); i >= 0 {
		return &later[i]
	}
	return nil
}

// partOverrider allows for a model or scope that is set only to steer later
// tables: once a condition may have read it, it has done its job.
func (v *survey) partOverrider(part traits, later []visit) *visit {
	for i, l := range later {
		reads, set := l.table.reads(v.column), choices[l.use]
		if part.model != "" && reads.has(varModel) || part.scope != "" && reads.has(varScope) {
			return nil
		}
		if set.model != "" || set.scheme != "" {
			part.model = ""
		}
		if set.scope != "" || set.scheme != "" {
			part.scope = ""
		}
		if part == (traits{}) {
			return &later[i]
		}
	}
	return nil
}
