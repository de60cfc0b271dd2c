package rules

import (
	"errors"
	"fmt"
	"reflect"
	"regexp"
	"slices"
	"strings"

	"github.com/expr-lang/expr/ast"
	"github.com/expr-lang/expr/checker"
	"github.com/expr-lang/expr/compiler"
	"github.com/expr-lang/expr/conf"
	"github.com/expr-lang/expr/file"
	"github.com/expr-lang/expr/parser"
	"github.com/expr-lang/expr/vm"
)

// CheckCondition reports, in one line, what is wrong with a row's condition.
// The empty condition always holds.
func CheckCondition(when string) error {
	_, _, err := parseCondition(when)
	return err
}

// parseCondition also returns the names of routers that the condition mentions.
func parseCondition(when string) (condition, []string, error) {
	if strings.TrimSpace(when) == "" {
		return always{}, nil, nil
	}
	config := conf.New(&variables{})
	tree, err := parser.ParseWithConfig(when, config)
	if err != nil {
		return nil, nil, fmt.Errorf("cannot read the condition %q: %w%s", when, oneLine(err), syntaxHint(when))
	}
	routers, err := vet(tree.Node)
	if err != nil {
		return nil, nil, err
	}
	if _, err := checker.Check(tree, config); err != nil {
		return nil, nil, fmt.Errorf("in the condition %q: %w", when, oneLine(err))
	}
	c, err := split(tree.Node, config)
	return c, routers, err
}

// oneLine drops the drawing of the source that expr adds to its errors.
func oneLine(err error) error {
	if e, ok := errors.AsType[*file.Error](err); ok {
		return errors.New(strings.Join(strings.Fields(e.Message), " "))
	}
	return err
}

var (
	loneEquals = regexp.MustCompile(`[^=!<>]=[^=<>]`)
	withUnit   = regexp.MustCompile(`\b\d+ ?([kKMG]|%)`)
)

func syntaxHint(when string) string {
	switch {
	case loneEquals.MatchString(when):
		return "; compare with =="
	case withUnit.MatchString(when):
		return "; numbers take no unit: bandwidth is in Mbit/s, and load is a share from 0 to 1"
	}
	return ""
}

// verdict is a value of Kleene's logic: true, false or, if needs is not
// empty, unknown until those variables are given.
type verdict struct {
	holds bool
	needs []string
}

func (v verdict) is(value bool) bool { return len(v.needs) == 0 && v.holds == value }

// condition is an expression whose logical operators are worked out here and
// not by expr, so that an operand which cannot matter needs no variables,
// whichever side it is on.
type condition interface {
	eval(*variables) (verdict, error)
}

func split(node ast.Node, config *conf.Config) (condition, error) {
	var operands []ast.Node
	var build func([]condition) condition
	switch n := node.(type) {
	case *ast.UnaryNode:
		if n.Operator == "not" || n.Operator == "!" {
			operands, build = []ast.Node{n.Node}, func(c []condition) condition { return negation{c[0]} }
		}
	case *ast.BinaryNode:
		if or := n.Operator == "or" || n.Operator == "||"; or || n.Operator == "and" || n.Operator == "&&" {
			operands, build = []ast.Node{n.Left, n.Right}, func(c []condition) condition { return junction{c[0], c[1], or} }
		}
	case *ast.ConditionalNode:
		operands, build = []ast.Node{n.Cond, n.Exp1, n.Exp2}, func(c []condition) condition {
			return junction{junction{c[0], c[1], false}, junction{negation{c[0]}, c[2], false}, true}
		}
	}
	if build == nil {
		return compileTerm(node, config)
	}
	conditions := make([]condition, len(operands))
	for i, operand := range operands {
		var err error
		if conditions[i], err = split(operand, config); err != nil {
			return nil, err
		}
	}
	return build(conditions), nil
}

type always struct{}

func (always) eval(*variables) (verdict, error) { return verdict{holds: true}, nil }

type negation struct{ operand condition }

func (n negation) eval(vars *variables) (verdict, error) {
	v, err := n.operand.eval(vars)
	v.holds = !v.holds
	return v, err
}

// junction is "or" if one true operand settles it, and "and" if a false one does.
type junction struct {
	left, right condition
	settledBy   bool
}

func (j junction) eval(vars *variables) (verdict, error) {
	left, err := j.left.eval(vars)
	if err != nil || left.is(j.settledBy) {
		return left, err
	}
	right, err := j.right.eval(vars)
	if err == nil && (right.is(j.settledBy) || len(left.needs) == 0) {
		return right, nil
	}
	if len(left.needs) > 0 { // it may be the guard against the error
		return left, nil
	}
	return right, err
}

// term is an operand with no logical operator at its top, such as a comparison.
type term struct {
	program *vm.Program
	reads   []string
}

func compileTerm(node ast.Node, config *conf.Config) (condition, error) {
	if node.Type().Kind() != reflect.Bool {
		return nil, fmt.Errorf("%q is not true or false; write a comparison, such as hops > 2", node)
	}
	program, err := compiler.Compile(&parser.Tree{Node: node}, config)
	if err != nil {
		return nil, fmt.Errorf("in %q: %w", node, oneLine(err))
	}
	t := term{program: program}
	for _, n := range flatten(node) {
		if id, ok := n.(*ast.IdentifierNode); ok && !slices.Contains(t.reads, id.Value) {
			t.reads = append(t.reads, id.Value)
		}
	}
	if t.isImpossible() {
		return nil, fmt.Errorf("%q holds for no model, scope or scheme; their values are names in lower case, never codes", node)
	}
	return t, nil
}

func (t term) eval(vars *variables) (verdict, error) {
	var v verdict
	for _, name := range t.reads {
		if slices.Contains(vars.unknown, name) {
			v.needs = append(v.needs, name)
		}
	}
	if len(v.needs) > 0 {
		return v, nil
	}
	result, err := vm.Run(t.program, vars)
	if err != nil {
		return v, oneLine(err)
	}
	v.holds = result == true
	return v, nil
}
