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
	"len", "lower", "upper", "hasPrefix", "hasSuffix", "all", "any", "none", "one", "count",
}

// vet checks a tree, spells its keywords as the variables do, and returns the
// routers that it names.
func (s site) vet(root ast.Node) (routers []string, err error) {
	nodes := flatten(root)
	owners := map[ast.Node]bool{}              // such as path in path.hops
	for _, n := range slices.Backward(nodes) { // a call, a let or a field before the names in it
		if m, ok := n.(*ast.MemberNode); ok && nameAt(m) != "" {
			owners[m.Node] = true
		}
		if owners[n] {
			continue
		}
		if err := s.vetWord(n); err != nil {
			return nil, err
		}
	}
	for _, n := range nodes {
		c, ok := comparisonAt(n)
		if !ok {
			continue
		}
		for _, operand := range c.operands {
			if err := s.vetOperand(c, operand); err != nil {
				return nil, err
			}
			if name, ok := operand.(*ast.StringNode); ok && variables[c.subject].kind == router && isEquality(c.operator) {
				routers = append(routers, name.Value)
			}
		}
	}
	return routers, nil
}

func (s site) vetWord(node ast.Node) error {
	switch n := node.(type) {
	case *ast.IdentifierNode:
		err := s.vetName(n.Value)
		_, isPart := parts[strings.ToLower(n.Value)]
		if err != nil && (isPart || schemeNamed(n.Value) != 0 || slices.Contains(faultSides(stageF), n.Value)) {
			return fmt.Errorf("%w; if %s is meant as a value, put it in quotes", err, n.Value)
		}
		return err
	case *ast.MemberNode:
		return s.vetMember(n)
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

func (s site) vetName(name string) error {
	if v, ok := findVariable(name); ok && s.variables().has(v) {
		return nil
	}
	return s.refuse(name)
}

func (s site) vetMember(n *ast.MemberNode) error {
	name := nameAt(n)
	if name == "" {
		return fmt.Errorf("%q: a condition cannot pick from a list; to ask about one hop, write any(path.links, .index == 1 and ...)", n)
	}
	if _, inPredicate := n.Node.(*ast.PointerNode); !inPredicate {
		return s.vetName(name)
	}
	if _, ok := findVariable(name); ok {
		return nil
	}
	fields := hopVars.names()
	for i := range fields {
		fields[i] = strings.TrimPrefix(fields[i], "hop")
	}
	name = strings.TrimPrefix(name, "hop")
	return fmt.Errorf("a link has no %q%s; it has %s", name, suggest.Hint(name, fields), strings.Join(fields, ", "))
}

func unknownFunction(name string) error {
	return fmt.Errorf("unknown function %q%s; the functions are %s", name, suggest.Hint(name, functions), strings.Join(functions, ", "))
}

func (s site) vetOperand(c comparison, operand ast.Node) (err error) {
	k := c.subject.kindIn(s.stage)
	switch n := operand.(type) {
	case *ast.StringNode:
		switch {
		case !k.isText():
			return fmt.Errorf("%s is not text, and cannot be compared with %s; write the value without quotes or unit", c.subject, n)
		case k == keyword && isEquality(c.operator):
			n.Value, err = s.canonical(c.subject, n.Value)
		}
	case *ast.IntegerNode:
		return c.vetNumber(k, float64(n.Value))
	case *ast.FloatNode:
		return c.vetNumber(k, n.Value)
	case *ast.BinaryNode:
		if n.Operator == ".." && !k.isWhole() {
			return fmt.Errorf("the range %s holds whole numbers only, which suits counts of hops alone; compare %s with <= and >=", n, c.subject)
		}
	}
	return err
}

func (c comparison) vetNumber(k kind, number float64) error {
	switch {
	case k == share && number > 1:
		return fmt.Errorf("%s is a share from 0 to 1, and never reaches %v; write 40 %% as 0.4", c.subject, number)
	case k == ordinal && number == 0 && isEquality(c.operator):
		return fmt.Errorf("%s is never 0; hops count from 1", c.subject)
	case k == flag:
		return fmt.Errorf("%s is true or false, not %v", c.subject, number)
	case k == list:
		return fmt.Errorf("%s is a list, not a number; its length is path.hops", c.subject)
	case k.isText():
		return fmt.Errorf(`%s is a name, not a number; write "%v" in quotes`, c.subject, number)
	}
	return nil
}

// canonical returns the value of a keyword variable that a word stands for.
func (s site) canonical(v varID, word string) (string, error) {
	switch {
	case v == varFaultOn:
		return parseSide(s.stage, word)
	case word == "":
		return "", nil
	case v == varScheme:
		found, err := scheme.Parse(word)
		return found.Name, err
	}
	known := modelNames
	if v == varScope {
		known = scopeNames
	}
	if name := parts[strings.ToLower(word)].String(); slices.Contains(known, name) {
		return name, nil
	}
	return "", fmt.Errorf(`%s is never %q%s; it is %q, %q or, while unset, ""`, v, word, suggest.Hint(word, known), known[0], known[1])
}

func parseSide(in stage, word string) (string, error) {
	if side := strings.ToLower(word); slices.Contains(faultSides(in), side) {
		return side, nil
	}
	return "", fmt.Errorf(`fault.on is never %q%s; it is "working", "recovery" or, when stage O runs on a timer, ""`,
		word, suggest.Hint(word, faultSides(stageF)))
}
