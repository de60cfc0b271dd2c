package rules

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/expr-lang/expr"

	"mplslab/controlplane/bandwidth"
)

// dice makes random tables and states, from so few values that they meet often.
type dice struct{ *rand.Rand }

func pick[T any](d dice, from ...T) T { return from[d.IntN(len(from))] }

func (d dice) term(at site) string {
	v, _ := findVariable(pick(d, at.variables().names()...))
	if d.IntN(3) == 0 { // the same few, so that rows shadow each other
		v = pick(d, varHops, varLoad, varModel)
	}
	var constant func() string
	operators := []string{"==", "!=", "<", "<=", ">", ">="}
	switch k := variables[v].kind; {
	case k == flag:
		return pick(d, "guaranteed", "guaranteed == false", "true != guaranteed", "guaranteed == (hops > 1)")
	case k == list:
		return pick(d, "any(path.links, .failure_probability > 0.2)", `all(path.links, .to != "B")`)
	case k.isText():
		words := map[varID][]string{
			varModel: {"", "protection", "rerouting"}, varScope: {"", "local", "global"},
			varScheme: {"", "path", "reroute", "facility"}, varFaultOn: {"working", "recovery"},
		}[v]
		if words == nil {
			words = []string{"A", "B"}
		} else {
			operators = operators[:2]
		}
		constant = func() string { return `"` + pick(d, words...) + `"` }
	case d.IntN(6) == 0:
		return fmt.Sprintf("%s * 2 > %s", v, pick(d, "1", "hops", "len(scope)"))
	case k.isWhole() && d.IntN(6) == 0:
		return fmt.Sprintf("%s in %d..%d", v, d.IntN(3), d.IntN(4))
	case k == share:
		constant = func() string { return pick(d, "0", "0.25", "0.5", "1") }
	default:
		constant = func() string { return pick(d, "1", "2", "2.0", "2.5", "3") }
	}
	switch d.IntN(5) {
	case 0:
		return fmt.Sprintf("%s %s [%s, %s]", v, pick(d, "in", "not in"), constant(), constant())
	case 1:
		return fmt.Sprint(constant(), " ", pick(d, operators...), " ", v)
	}
	return fmt.Sprint(v, " ", pick(d, operators...), " ", constant())
}

func (d dice) condition(at site, depth int) string {
	switch n := d.IntN(8); {
	case depth == 0 || n < 4:
		return d.term(at)
	case n == 4:
		return "not (" + d.condition(at, depth-1) + ")"
	}
	return fmt.Sprintf("(%s) %s (%s)", d.condition(at, depth-1), pick(d, "and", "or"), d.condition(at, depth-1))
}

func (d dice) cell(in stage) (c Cell) {
	switch in {
	case stageC:
		c = Cell{Add: pick(d, "facility", "one-to-one", "local-reroute"), Where: pick(d, "", d.condition(site{in, true}, 1))}
	case stageF:
		c.Use = pick(d, "", "local", "global", "RL1", "RG")
	case stageO:
		return Cell{Use: pick(d, "", "keep", "protect", "reoptimise", "facility", "reroute")}
	default:
		c.Use = pick(d, "", "P", "R", "L", "G", "PL", "path", "reroute", "facility", "none")
	}
	if d.IntN(4) == 0 {
		c.Goto = pick(d, stages[in+1:]...)
	}
	return c
}

func (d dice) tables() (all []Table) {
	for in := range stageCount {
		for number := range d.IntN(3) {
			t := Table{Stage: stages[in], Number: number}
			for range 1 + d.IntN(3) {
				when := d.condition(site{stage: in}, 1)
				t.Rows = append(t.Rows, Row{pick(d, "", when, when, when), map[string]Cell{"X": d.cell(in)}})
			}
			all = append(all, t)
		}
	}
	return all
}

func (d dice) state() *State {
	name := func() string { return pick(d, "A", "B", "C") }
	fraction := func() float64 { return pick(d, 0, 0.1, 0.25, 0.3, 0.5, 0.7, 1) }
	s := &State{
		From: name(), To: name(), Bandwidth: bandwidth.Rate(d.IntN(15)) * bandwidth.Mbps / 4, Guaranteed: d.IntN(2) == 0,
		Hops: 1 + d.IntN(4), Load: fraction(), MeanHops: float64(d.IntN(15)) / 4,
		Fault: Fault{1 + d.IntN(4), d.IntN(5), pick(d, "working", "recovery")},
	}
	for range 1 + d.IntN(4) {
		s.Path = append(s.Path, Hop{name(), name(), fraction()})
	}
	return s
}

func TestClosuresAgreeWithExpr(t *testing.T) {
	quick, slow := 0, 0
	for seed := range uint64(500) {
		d, at := dice{rand.New(rand.NewPCG(seed, 2))}, site{stageO, true}
		text := d.condition(at, 2)
		c, err := parseClause(at, text)
		if err != nil {
			t.Fatalf("%s: %v", text, err)
		}
		program, err := expr.Compile(text, expr.Env(&environment{}), expr.Optimize(false))
		if err != nil {
			t.Fatalf("%s: %v", text, err)
		}
		for _, term := range c.terms {
			if term.accepts != nil || term.byChoice != nil {
				quick++
			} else {
				slow++
			}
		}
		for range 30 {
			in := &inputs{State: d.state(), chosen: choice(d.IntN(len(choices)))}
			in.hop = d.IntN(len(in.Path))
			got, err := c.eval(in)
			if want, _ := expr.Run(program, in.environment()); err != nil || want != got.holds {
				t.Fatalf("%s is %v, %v; expr has %v for %+v", text, got, err, want, in.env)
			}
		}
	}
	if quick < 3*slow || slow == 0 {
		t.Errorf("%d terms are compiled and %d left to expr", quick, slow)
	}
}

// life traces an LSP through every stage, each at a time of its own, and then
// through further faults. It returns the steps of each run of a stage.
func (d dice) life(t *testing.T, e *Engine, class Class) (runs [][]Step) {
	t.Helper()
	must := func(err error) {
		if runs = append(runs, e.Steps()); err != nil {
			t.Fatal(err)
		}
	}
	now := func() *State {
		s := d.state()
		s.Guaranteed = class.Guaranteed
		return s
	}
	c, err := e.Request("X", now())
	must(err)
	c, _, err = e.Hybrid("X", now(), c)
	must(err)
	if class.Named != nil && d.IntN(4) == 0 {
		c = Named(class.Named[0])
	}
	for range 2 {
		_, err = e.AtFault("X", now(), c)
		must(err)
		later := now()
		later.Fault = pick(d, later.Fault, Fault{})
		review, err := e.Review("X", later, c)
		if must(err); review.Scheme != "" {
			c = Named(review.Scheme)
		}
	}
	return runs
}

// contradicts reports whether a step shows a warning about its cell to be wrong.
func contradicts(w Warning, s Step, later []Step) bool {
	switch {
	case w.Kind == NeverFires:
		return true
	case w.Kind == CannotApply:
		return strings.Contains(w.Cause, "no hop") && len(s.Hops) > 0
	case s.Stage == "C":
		return s.Add != s.Scheme && slices.ContainsFunc(s.Hops, func(hop int) bool {
			return !slices.ContainsFunc(later, func(l Step) bool { return slices.Contains(l.Hops, hop) })
		})
	case s.Stage == "F":
		return false // on a protected LSP it may have had nothing to act on
	}
	return !slices.ContainsFunc(later, func(l Step) bool { return l.Table != "" && l.Use != "" })
}

func checkRun(t *testing.T, seed uint64, warnings []Warning, steps []Step) {
	t.Helper()
	for i, s := range steps {
		chose := slices.ContainsFunc(steps, func(s Step) bool { return s.Table != "" })
		if s.Table == "" && s.Stage == "B" && chose && !slices.ContainsFunc(warnings, func(w Warning) bool { return w.Kind == NoScheme }) {
			t.Fatalf("seed %d: no warning, and yet %s", seed, s.Note)
		}
		for _, w := range warnings {
			if w.Table == s.Table && w.Row == s.Row && w.Row > 0 && contradicts(w, s, steps[i+1:]) {
				t.Fatalf("seed %d: %s, and yet: %+v", seed, w.Cause, steps)
			}
		}
	}
}

func TestWarningsAreSound(t *testing.T) {
	kinds := map[Flaw]int{}
	for seed := range uint64(400) {
		d := dice{rand.New(rand.NewPCG(seed, 3))}
		set, err := Compile(d.tables())
		if err != nil {
			t.Fatalf("seed %d: %v", seed, err)
		}
		class := Class{"X", d.IntN(2) == 0, pick(d, nil, []string{"path"})}
		warnings := set.Warnings([]Class{class})
		for _, w := range warnings {
			kinds[w.Kind]++
		}
		e := set.Engine()
		e.Trace(true)
		for range 100 {
			for _, steps := range d.life(t, e, class) {
				checkRun(t, seed, warnings, steps)
			}
		}
	}
	if kinds[NeverFires] < 200 || kinds[Overridden] < 50 || kinds[CannotApply] < 5 || kinds[NoScheme] < 50 || kinds[Unchecked] > 0 {
		t.Errorf("the warnings tried were %v", kinds)
	}
}
