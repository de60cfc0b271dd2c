package rules

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/expr-lang/expr/ast"

	"mplslab/controlplane/internal/scheme"
	"mplslab/controlplane/internal/suggest"
)

// This file mends or refuses the conditions that expr accepts but that would
// not mean what they seem to: a row that silently never fires puts traffic on
// the wrong scheme, and the run then measures the wrong thing.

// functions leaves out whatever reads the clock or has a result of no fixed type.
var functions = []string{
	"abs", "min", "max", "ceil", "floor", "round", "int", "float",
	"len", "lower", "upper", "hasPrefix", "hasSuffix", "all", "any", "none", "one",
}

type nodeList []ast.Node

func (l *nodeList) Visit(n *ast.Node) { *l = append(*l, *n) }

// flatten lists the nodes of a tree, children first.
func flatten(root ast.Node) []ast.Node {
	var l nodeList
	ast.Walk(&root, &l)
	return l
}

// vet checks a tree, spells its models, scopes and schemes as the variables
// do, and returns the names that it compares from and to with.
func vet(root ast.Node) (routers []string, err error) {
	nodes := flatten(root)
	for _, n := range slices.Backward(nodes) { // a call or a let before the names in it
		if err := vetWord(n); err != nil {
			return nil, err
		}
	}
	for _, n := range nodes {
		b, ok := n.(*ast.BinaryNode)
		if !ok {
			continue
		}
		name, operands := comparison(b)
		for _, operand := range operands {
			if err := vetOperand(name, b.Operator, operand); err != nil {
				return nil, err
			}
			if s, ok := operand.(*ast.StringNode); ok && (name == "from" || name == "to") && isEquality(b.Operator) {
				routers = append(routers, s.Value)
			}
		}
	}
	return routers, nil
}

func vetWord(node ast.Node) error {
	switch n := node.(type) {
	case *ast.IdentifierNode:
		if slices.Contains(variableNames, n.Value) {
			return nil
		}
		_, isScheme := scheme.Find(n.Value)
		_, isPart := parts[strings.ToLower(n.Value)]
		if isScheme || isPart {
			return fmt.Errorf("%w; if %s is meant as a value, put it in quotes", unknownVariable(n.Value, variableNames), n.Value)
		}
		return unknownVariable(n.Value, variableNames)
	case *ast.MemberNode:
		if id, ok := n.Node.(*ast.IdentifierNode); ok {
			if _, later := laterVariables[id.Value]; later {
				return unknownVariable(n.String(), variableNames)
			}
		}
	case *ast.CallNode:
		return unknownFunction(n.Callee.String())
	case *ast.BuiltinNode:
		if !slices.Contains(functions, n.Name) {
			return unknownFunction(n.Name)
		}
	case *ast.NilNode:
		return errors.New(`no variable is ever nil; an unset model, scope or scheme is ""`)
	case *ast.VariableDeclaratorNode, *ast.SequenceNode:
		return fmt.Errorf("%q: a condition is one expression, with no let and no semicolon", n)
	}
	return nil
}

func unknownFunction(name string) error {
	return fmt.Errorf("unknown function %q%s; the functions are %s", name, suggest.Hint(name, functions), strings.Join(functions, ", "))
}

func isEquality(operator string) bool {
	return operator == "==" || operator == "!=" || operator == "in"
}

// comparison returns the variable that a node compares, and what it is
// compared with; or nothing, if the node is no such comparison.
func comparison(b *ast.BinaryNode) (string, []ast.Node) {
	if !slices.Contains([]string{"==", "!=", "in", "<", "<=", ">", ">="}, b.Operator) {
		return "", nil
	}
	if id, ok := b.Left.(*ast.IdentifierNode); ok {
		if list, ok := b.Right.(*ast.ArrayNode); ok && b.Operator == "in" {
			return id.Value, list.Nodes
		}
		return id.Value, []ast.Node{b.Right}
	}
	if id, ok := b.Right.(*ast.IdentifierNode); ok {
		return id.Value, []ast.Node{b.Left}
	}
	return "", nil
}

func vetOperand(name, operator string, operand ast.Node) (err error) {
	switch n := operand.(type) {
	case *ast.StringNode:
		switch {
		case name == "hops" || name == "load" || name == "bandwidth" || name == "guaranteed":
			return fmt.Errorf("%s is not text, and cannot be compared with %s; write the value without quotes or unit", name, n)
		case slices.Contains(choiceNames, name) && isEquality(operator) && n.Value != "":
			n.Value, err = canonical(name, n.Value)
		}
	case *ast.IntegerNode:
		return vetNumber(name, float64(n.Value))
	case *ast.FloatNode:
		return vetNumber(name, n.Value)
	case *ast.BinaryNode:
		if n.Operator == ".." && name != "hops" {
			return fmt.Errorf("the range %s holds whole numbers only, which suits hops alone; compare %s with <= and >=", n, name)
		}
	}
	return err
}

func vetNumber(name string, number float64) error {
	switch name {
	case "hops", "bandwidth":
		return nil
	case "load":
		if number > 1 {
			return fmt.Errorf("load is a share from 0 to 1, and never reaches %v; write 40 %% as 0.4", number)
		}
		return nil
	case "guaranteed":
		return fmt.Errorf("guaranteed is true or false, not %v", number)
	}
	return fmt.Errorf(`%s is a name, not a number; write "%v" in quotes`, name, number)
}

// canonical returns the value of model, scope or scheme that a word stands for.
func canonical(variable, word string) (string, error) {
	if variable == "scheme" {
		s, err := scheme.Parse(word)
		return s.Name, err
	}
	known := modelNames
	if variable == "scope" {
		known = scopeNames
	}
	if name := parts[strings.ToLower(word)].String(); slices.Contains(known, name) {
		return name, nil
	}
	return "", fmt.Errorf(`%s is never %q%s; it is %q, %q or, while unset, ""`, variable, word, suggest.Hint(word, known), known[0], known[1])
}

// isImpossible reports whether a term asks only about the choice so far, and
// holds for no choice at all, as in: scheme startsWith "PL".
func (t term) isImpossible() bool {
	if len(t.reads) == 0 || slices.ContainsFunc(t.reads, func(name string) bool { return slices.Contains(factNames, name) }) {
		return false
	}
	choices := []choice{{}}
	for _, s := range scheme.All() {
		choices = append(choices, wholeScheme(s), choice{model: s.Model, scope: s.Scope}, choice{model: s.Model}, choice{scope: s.Scope})
	}
	return !slices.ContainsFunc(choices, func(c choice) bool {
		var vars variables
		vars.setChoice(c)
		v, err := t.eval(&vars)
		return err == nil && v.holds
	})
}
