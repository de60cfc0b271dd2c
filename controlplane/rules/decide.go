package rules

import (
	"errors"
	"slices"
)

// Decision is what every stage decides from some facts, and how.
type Decision struct {
	Scheme  string     `json:"scheme"`                    // at placement, by name
	Added   []Addition `json:"added"`                     // by stage C
	AtFault string     `json:"scheme_at_fault,omitempty"` // empty if no cell of stage F chooses one
	Review  Review     `json:"review,omitzero"`
	Steps   []Step     `json:"steps"`
	// Unreached are the stages after B that the facts say nothing about, and
	// whose outcome depends on more than they say.
	Unreached []Unreached `json:"not_reached,omitempty"`
}

// Addition is a scheme that stage C gives to some hops.
type Addition struct {
	Scheme string `json:"scheme"`
	Hops   []int  `json:"hops,omitempty"` // from 1; nil for every hop of a path whose length is not given
}

// String returns words such as "one-to-one on hops 1 and 2".
func (a Addition) String() string {
	if a.Hops == nil {
		return a.Scheme + " on every hop"
	}
	return a.Scheme + " on " + hopWords(a.Hops, 0)
}

// Additions groups the result of [Engine.Hybrid] by scheme.
func Additions(byHop []string) []Addition {
	var all []Addition
	for hop, name := range byHop {
		if name == "" {
			continue
		}
		i := slices.IndexFunc(all, func(a Addition) bool { return a.Scheme == name })
		if i < 0 {
			i, all = len(all), append(all, Addition{Scheme: name})
		}
		all[i].Hops = append(all[i].Hops, hop+1)
	}
	return all
}

// Unreached is a stage that was not run, and the variables that its tables lack.
type Unreached struct {
	Stage Stage    `json:"stage"`
	Give  []string `json:"give"`
}

// Decide runs every stage for an LSP of a class. It fails if a condition cannot
// be evaluated, or if a cell that applies depends on a fact that is not given,
// unless it is of a later stage none of whose own variables is given.
func (s *Set) Decide(class string, f Facts) (Decision, error) {
	x := explanation{Engine: s.Engine(), class: class}
	x.Trace(true)
	if err := f.fill(&x.in); err != nil {
		return Decision{}, err
	}
	var err error
	if x.choice, err = x.Request(class, x.in.State); err != nil {
		return Decision{}, err
	}
	x.d.Scheme, x.d.Steps = x.choice.Scheme(), x.Steps()
	for in, run := range []func() error{x.hybrid, x.atFault, x.review} {
		if err := x.attempt(stageC+stage(in), run); err != nil {
			return Decision{}, err
		}
	}
	return x.d, nil
}

// explanation is a Decision in the making.
type explanation struct {
	*Engine
	class  string
	choice Choice
	d      Decision
	doubt  error // why stage C was not reached, if it might have skipped stage F
}

func (x *explanation) attempt(in stage, run func() error) error {
	own := faultVars
	if in == stageC {
		own = routeVars
	}
	err := run()
	steps := x.Steps()
	missing, ok := errors.AsType[*notGivenError](err)
	if !ok || own&^x.in.unknown != 0 {
		x.d.Steps = append(x.d.Steps, steps...)
		return err
	}
	needs, column := missing.needs, x.set.column(x.class)
	for _, t := range x.set.tables[in] {
		needs |= t.reads(column) & x.in.unknown
		if in == stageC && slices.ContainsFunc(t.rows, func(r row) bool { return r.cells[column].jump == stageO }) {
			x.doubt = err
		}
	}
	x.d.Unreached = append(x.d.Unreached, Unreached{stages[in], needs.toGive()})
	return nil
}

// reads returns the variables on which a column's cell may depend.
func (t *table) reads(column int) (all varSet) {
	var above varSet
	for _, r := range t.rows {
		if above |= r.when.reads(); r.cells[column] != blank {
			all |= above | r.cells[column].where.reads()
		}
	}
	return all
}

func (c *clause) reads() (all varSet) {
	if c != nil {
		for _, t := range c.terms {
			all |= t.reads
		}
	}
	return all
}

func (x *explanation) hybrid() error {
	c, added, err := x.Hybrid(x.class, x.in.State, x.choice)
	if err != nil {
		return err
	}
	x.choice, x.d.Added = c, Additions(added)
	if added != nil && x.in.unknown.has(varPathHops) {
		x.d.Added[0].Hops = nil
	}
	return nil
}

func (x *explanation) atFault() (err error) {
	if x.doubt != nil && x.set.Has(x.class, "F") {
		return x.doubt
	}
	x.d.AtFault, err = x.AtFault(x.class, x.in.State, x.choice)
	return err
}

func (x *explanation) review() (err error) {
	x.d.Review, err = x.Review(x.class, x.in.State, x.choice)
	return err
}
