package rules

import (
	"math"
	"slices"
	"strings"
)

// explorer runs a decision in every way that it can go. It stands in for the
// variables: each starts with one value from every stretch between the
// constants that it is compared with, and a comparison that some of those meet
// and some do not is a fork. Any other term is taken to be true or false at
// will, and the variables to be unrelated, so some of the ways cannot really
// happen, but none that can is missed.
type explorer struct {
	in      *inputs
	samples [varCount][]value
	budget  int // of comparisons; what is left for the class in hand

	// Of the run in hand:
	forks []fork
	next  int // the fork that comes next, if an earlier run came this way
	left  [varCount][]value
	free  map[freeTerm]bool
}

type fork struct {
	term  *term
	holds bool
}

type freeTerm struct {
	form   string
	chosen choice
}

// exploreBudget takes some tens of milliseconds to spend.
const exploreBudget = 1_000_000

func newExplorer(s *Set, in *inputs) *explorer {
	x := &explorer{in: in, free: map[freeTerm]bool{}}
	var constants [varCount][]value
	for t := range s.all() {
		for term := range t.terms() {
			constants[term.subject] = append(constants[term.subject], term.constants...)
		}
	}
	for v := range varCount {
		x.samples[v] = samples(v.kindIn(stageO), constants[v])
	}
	in.State, in.guess = &State{Path: make([]Hop, 1)}, x.guess
	in.unknown = allVars &^ choiceVars &^ (1 << varGuaranteed)
	return x
}

// samples returns values of a kind such that any other value compares with
// every constant as one of them does.
func samples(k kind, constants []value) []value {
	if k.isText() {
		other := "?"
		for _, c := range constants {
			other += c.text
		}
		return append(constants, value{text: other})
	}
	numbers := []float64{0, 1}
	for _, c := range constants {
		if k.isWhole() {
			numbers = append(numbers, math.Floor(c.number), math.Floor(c.number)+1)
		} else {
			numbers = append(numbers, c.number, math.Nextafter(c.number, math.Inf(1)))
		}
	}
	slices.Sort(numbers)
	var all []value
	for _, n := range slices.Compact(numbers) {
		if (k != ordinal || n >= 1) && (k != share && k != flag || n <= 1) {
			all = append(all, value{number: n})
		}
	}
	return all
}

// each calls run once for every way, and reports whether the budget allowed it.
func (x *explorer) each(in stage, run func()) bool {
	start := x.samples
	start[varFaultOn] = nil
	for _, side := range faultSides(in) {
		start[varFaultOn] = append(start[varFaultOn], value{text: side})
	}
	if in != stageO {
		start[varFaultHop] = start[varFaultHop][1:] // not 0
	}
	for x.forks = x.forks[:0]; x.budget > 0; x.forks[len(x.forks)-1].holds = false {
		x.next, x.left, x.budget = 0, start, x.budget-1
		clear(x.free)
		run()
		for len(x.forks) > 0 && !x.forks[len(x.forks)-1].holds {
			x.forks = x.forks[:len(x.forks)-1]
		}
		if len(x.forks) == 0 {
			return true
		}
	}
	return false
}

func (x *explorer) guess(t *term) bool {
	if t.accepts == nil {
		return x.guessFree(t)
	}
	left := x.left[t.subject]
	x.budget -= len(left)
	some := slices.ContainsFunc(left, t.accepts)
	if !some || !slices.ContainsFunc(left, func(v value) bool { return !t.accepts(v) }) {
		return some
	}
	holds := x.fork(t)
	x.left[t.subject] = slices.DeleteFunc(slices.Clone(left), func(v value) bool { return t.accepts(v) != holds })
	return holds
}

func (x *explorer) guessFree(t *term) bool {
	x.budget -= 2
	key := freeTerm{form: t.form}
	if t.reads&choiceVars != 0 {
		key.chosen = x.in.chosen
	}
	holds, ok := x.free[key]
	if !ok {
		holds = x.fork(t)
		x.free[key] = holds
	}
	return holds
}

func (x *explorer) fork(t *term) bool {
	if x.next == len(x.forks) {
		x.forks = append(x.forks, fork{t, true})
	}
	x.next++
	return x.forks[x.next-1].holds
}

// circumstances says what the run in hand has taken to be so.
func (x *explorer) circumstances() string {
	var facts []string
	for _, f := range x.forks {
		if f.holds {
			facts = append(facts, f.term.text)
		} else {
			facts = append(facts, "not ("+f.term.text+")")
		}
	}
	return strings.Join(facts, " and ")
}
