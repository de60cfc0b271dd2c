package rules

import (
	"fmt"
	"reflect"
	"slices"

	"github.com/expr-lang/expr/ast"
	"github.com/expr-lang/expr/compiler"
	"github.com/expr-lang/expr/conf"
	"github.com/expr-lang/expr/parser"
	"github.com/expr-lang/expr/vm"
)

// term is an operand with no logical operator at its top, such as a comparison.
// Running its program takes some hundred nanoseconds and allocates, which a
// study cannot afford, so the two common forms have a quicker equivalent.
type term struct {
	text    string
	form    string // equal for terms that are the same
	reads   varSet
	program *vm.Program

	byChoice []bool // its values, if it reads nothing but the choice so far

	// If it compares one variable with constants:
	subject   varID
	accepts   func(value) bool
	constants []value
}

func compileTerm(node ast.Node, config *conf.Config) (*term, error) {
	if node.Type().Kind() != reflect.Bool {
		return nil, fmt.Errorf("%q is not true or false; write a comparison, such as hops > 2", node)
	}
	program, err := compiler.Compile(&parser.Tree{Node: node}, config)
	if err != nil {
		return nil, fmt.Errorf("in %q: %w", node, oneLine(err))
	}
	t := &term{text: node.String(), form: ast.Dump(node), program: program}
	for _, n := range flatten(node) {
		if v, ok := variableAt(n); ok {
			t.reads |= 1 << v
		}
	}
	if t.reads == 1<<varFaultOn && !t.holdsOnSomeSide() {
		return nil, fmt.Errorf(`%q holds for no fault; fault.on is "working" or "recovery"`, node)
	}
	if t.reads&^choiceVars != 0 {
		t.compare(node)
		return t, nil
	}
	if holds := t.tabulate(); !holds && t.reads != 0 {
		return nil, fmt.Errorf("%q holds for no model, scope or scheme; their values are names in lower case, never codes", node)
	}
	return t, nil
}

func (t *term) eval(in *inputs) (verdict, error) {
	switch needs := t.reads & in.unknown; {
	case t.byChoice != nil:
		return verdict{holds: t.byChoice[in.chosen]}, nil
	case needs != 0 && in.guess != nil:
		return verdict{holds: in.guess(t)}, nil
	case needs != 0:
		return verdict{needs: needs}, nil
	case t.accepts != nil:
		return verdict{holds: t.accepts(variables[t.subject].get(in))}, nil
	}
	holds, err := t.run(in)
	return verdict{holds: holds}, err
}

func (t *term) run(in *inputs) (bool, error) {
	result, err := in.machine.Run(t.program, in.environment())
	if err != nil {
		return false, oneLine(err)
	}
	return result == true, nil
}

// tabulate fills in byChoice, unless the term fails for some choice, and
// reports whether it holds for any.
func (t *term) tabulate() bool {
	in, values, sound := inputs{State: new(State)}, make([]bool, len(choices)), true
	for c := range values {
		in.chosen = choice(c)
		holds, err := t.run(&in)
		values[c], sound = holds, sound && err == nil
	}
	if sound {
		t.byChoice = values
	}
	return slices.Contains(values, true)
}

func (t *term) holdsOnSomeSide() bool {
	return slices.ContainsFunc(faultSides(stageO), func(side string) bool {
		holds, _ := t.run(&inputs{State: &State{Fault: Fault{On: side}}})
		return holds
	})
}

// compare fills in accepts, if the node compares one variable with constants.
func (t *term) compare(node ast.Node) {
	if v, ok := variableAt(node); ok {
		t.subject, t.accepts = v, func(x value) bool { return x == truth(true) }
		return
	}
	c, ok := comparisonAt(node)
	if !ok || variables[c.subject].get == nil {
		return
	}
	k := variables[c.subject].kind
	if span, ok := c.span(); ok {
		c.operator, c.operands = "..", []ast.Node{span.Left, span.Right}
	}
	constants := make([]value, len(c.operands))
	for i, operand := range c.operands {
		if constants[i], ok = constant(operand, k); !ok {
			return
		}
	}
	if k.isNumber() || isEquality(c.operator) {
		t.subject, t.constants, t.accepts = c.subject, constants, predicate(c.operator, constants)
	}
}

func constant(node ast.Node, k kind) (value, bool) {
	switch n := node.(type) {
	case *ast.IntegerNode:
		return whole(n.Value), k.isNumber()
	case *ast.FloatNode:
		return value{number: n.Value}, k.isNumber()
	case *ast.StringNode:
		return value{text: n.Value}, k.isText()
	case *ast.BoolNode:
		return truth(n.Value), k == flag
	}
	return value{}, false
}

func predicate(operator string, constants []value) func(value) bool {
	if operator == "in" {
		return func(x value) bool { return slices.Contains(constants, x) }
	}
	first, last := constants[0], constants[len(constants)-1]
	switch operator {
	case "==":
		return func(x value) bool { return x == first }
	case "!=":
		return func(x value) bool { return x != first }
	case "<":
		return func(x value) bool { return x.number < first.number }
	case "<=":
		return func(x value) bool { return x.number <= first.number }
	case ">":
		return func(x value) bool { return x.number > first.number }
	case ">=":
		return func(x value) bool { return x.number >= first.number }
	}
	return func(x value) bool { return first.number <= x.number && x.number <= last.number }
}
