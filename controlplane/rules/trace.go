package rules

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// Step is what one table did. If the tables leave the scheme open, a step with
// no table gives the built-in default.
type Step struct {
	Stage Stage  `json:"stage"`
	Table string `json:"table,omitempty"`
	// Row counts from 1. It is 0 if no row held, or if it makes no difference
	// which did and the facts do not tell.
	Row  int    `json:"row,omitempty"`
	When string `json:"when,omitempty"`
	Use  string `json:"use,omitempty"` // the cell's choice, in names; empty for a null match and in stage C

	Add   string `json:"add,omitempty"`
	Where string `json:"where,omitempty"`
	Hops  []int  `json:"hops,omitempty"` // from 1: those that get Add, if the path is known

	Goto Stage `json:"goto,omitempty"`

	// The choice after this step; in stages F and O, what that stage has
	// chosen. A part that is unset is empty.
	Model  string `json:"model"`
	Scope  string `json:"scope"`
	Scheme string `json:"scheme"`

	Note string `json:"note"`
}

func (s Step) after(c choice) Step {
	t := choices[c]
	s.Model, s.Scope, s.Scheme = string(t.model), string(t.scope), t.scheme
	return s
}

// Trace says whether the engine keeps its steps.
func (e *Engine) Trace(on bool) { e.tracing = on }

// Steps returns the steps since the last call.
func (e *Engine) Steps() []Step {
	steps := e.steps
	e.steps = nil
	return steps
}

func (e *Engine) note(t *table, m match, before choice) {
	if e.tracing {
		e.record(t, m, before)
	}
}

func (e *Engine) record(t *table, m match, before choice) {
	if e.watch != nil {
		e.watch(t, m)
		return
	}
	after := t.stage.after(before, m.effect)
	s := Step{Stage: stages[t.stage], Table: t.name, Row: m.row}.after(after)
	if m.row != 0 {
		s.When = t.rows[m.row-1].when.String()
	}
	notes := []string{m.outcome(), "", ""}
	switch {
	case m.use == 0 && m.action == "":
	case t.stage == stageC:
		s.Add, s.Where = m.use.String(), m.where.String()
		if !e.in.unknown.has(varPathHops) {
			s.Hops = slices.Clone(e.hops)
		}
		notes[1] = "adds " + s.Add + " on " + hopWords(e.hops, len(e.in.Path))
	case t.stage == stageO && m.use != 0:
		s.Use = m.use.String()
		notes[1] = "chooses to reoptimise under " + s.Use
	case t.stage == stageO:
		s.Use = string(m.action)
		notes[1] = "chooses " + s.Use
	default:
		s.Use = m.use.String()
		notes[1] = "chooses " + s.Use + overridden(choices[before].scheme, choices[after].scheme)
	}
	if m.jump != stageA {
		s.Goto, notes[2] = stages[m.jump], "skips to stage "+m.jump.String()
	}
	if m.jump > stageB {
		notes[2] += ", past the remaining tables"
	}
	s.Note = strings.Join(slices.DeleteFunc(notes, func(n string) bool { return n == "" }), "; ")
	e.steps = append(e.steps, s)
}

// outcome says how a search ended, unless it simply found a cell.
func (m match) outcome() string {
	switch empty := *m.effect == blank; {
	case m.unsure && empty:
		return "no row that could hold has a cell for this class"
	case m.unsure:
		return "every row that could hold has the same cell for this class"
	case m.row == 0:
		return "no row holds"
	case empty:
		return "the row holds but has no cell for this class, which ends this table"
	}
	return ""
}

func overridden(before, after string) string {
	switch {
	case before == "" || before == after:
		return ""
	case after == "":
		return ", which contradicts " + before + " and unsets it"
	}
	return " in place of " + before
}

func hopWords(hops []int, of int) string {
	switch len(hops) {
	case 0:
		return "no hop, since none meets its where"
	case of:
		return "every hop"
	case 1:
		return "hop " + strconv.Itoa(hops[0])
	}
	numbers := make([]string, len(hops))
	for i, hop := range hops {
		numbers[i] = strconv.Itoa(hop)
	}
	return "hops " + inWords(numbers, "and")
}

// inWords lists words as a sentence does.
func inWords(words []string, conjunction string) string {
	last := len(words) - 1
	if last < 1 {
		return strings.Join(words, "")
	}
	return strings.Join(words[:last], ", ") + " " + conjunction + " " + words[last]
}

func defaultStep(in stage, open, chosen choice) Step {
	reason := open.String()
	switch {
	case !open.turnsOnGuarantee():
	case chosen == open.builtIn(true):
		reason = "a guaranteed class"
	default:
		reason = "a class that is not guaranteed"
	}
	note := fmt.Sprintf("the tables leave the scheme open; the built-in default for %s is %s", reason, chosen)
	return Step{Stage: stages[in], Use: chosen.String(), Note: note}.after(chosen)
}

// ReviewOf returns what the steps of a run of stage O come to.
func ReviewOf(steps []Step) (r Review) {
	for _, s := range steps {
		if s.Use != "" {
			r = Review{cmp.Or(actions[s.Use], Reoptimise), s.Scheme}
		}
	}
	return r
}
