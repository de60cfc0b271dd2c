package rules

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/expr-lang/expr/ast"
	"github.com/expr-lang/expr/checker"
	"github.com/expr-lang/expr/conf"
	"github.com/expr-lang/expr/file"
	"github.com/expr-lang/expr/parser"
	"github.com/expr-lang/expr/parser/lexer"

	"mplslab/controlplane/internal/suggest"
)

// CheckCondition reports, in one line, what is wrong with the condition of a row
// of the given stage. The empty condition always holds. Unless routers is nil,
// it has every router that the condition may name.
func CheckCondition(in Stage, when string, routers []string) error {
	s, err := parseStage(in)
	if err != nil {
		return err
	}
	c, err := parseClause(site{stage: s}, when)
	if err != nil || routers == nil {
		return err
	}
	return c.checkRouters(routers)
}

// clause is a when or a where. A nil one always holds.
type clause struct {
	text      string
	condition condition
	terms     []*term
	routers   []string // that it names
}

func parseClause(at site, text string) (c *clause, err error) {
	if strings.TrimSpace(text) == "" {
		return nil, nil
	}
	if err := checkSize(text); err != nil {
		return nil, err
	}
	config := conf.New(&environment{})
	tree, err := parser.ParseWithConfig(text, config)
	if err != nil {
		return nil, fmt.Errorf("cannot read the condition %q: %w%s", text, oneLine(err), syntaxHint(text))
	}
	c = &clause{text: text}
	if c.routers, err = at.vet(tree.Node); err != nil {
		return nil, err
	}
	if _, err := checker.Check(tree, config); err != nil {
		return nil, fmt.Errorf("in the condition %q: %w", text, oneLine(err))
	}
	c.condition, err = c.split(tree.Node, config)
	return c, err
}

const (
	maxConditionBytes = 4096
	maxConditionDepth = 32
)

func checkSize(text string) error {
	if len(text) > maxConditionBytes {
		return fmt.Errorf("the condition that starts %.40q has %d bytes; keep it to %d, or share it among several rows", text, len(text), maxConditionBytes)
	}
	tokens, _ := lexer.Lex(file.NewSource(text)) // the parser reports what is wrong
	depth := 0
	for _, t := range tokens {
		if t.Is(lexer.Bracket, ")", "]", "}") {
			depth--
		} else if t.Is(lexer.Bracket) {
			depth++
		}
		if depth > maxConditionDepth {
			return fmt.Errorf("the condition that starts %.40q nests brackets more than %d deep; share it among several rows", text, maxConditionDepth)
		}
	}
	return nil
}

func (c *clause) String() string {
	if c == nil {
		return ""
	}
	return c.text
}

func (c *clause) eval(in *inputs) (verdict, error) {
	if c == nil {
		return verdict{holds: true}, nil
	}
	return c.condition.eval(in)
}

// checkRouters refuses a misspelt router, with which a comparison would never hold.
func (c *clause) checkRouters(names []string) error {
	if c == nil {
		return nil
	}
	for _, name := range c.routers {
		if !slices.Contains(names, name) {
			return fmt.Errorf("no router is named %q%s", name, suggest.Hint(name, names))
		}
	}
	return nil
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
	withComma  = regexp.MustCompile(`[<>=] *\d+,\d`)
	withUnit   = regexp.MustCompile(`\b\d+ ?([kKMG]|%)`)
)

func syntaxHint(when string) string {
	switch {
	case strings.ContainsAny(when, "“”„‘’"):
		return `; use plain quotes (") in place of typographic ones`
	case loneEquals.MatchString(when):
		return "; compare with =="
	case withUnit.MatchString(when):
		return "; numbers take no unit: bandwidth is in Mbit/s, and load is a share from 0 to 1"
	case withComma.MatchString(when):
		return "; write decimals with a point and thousands with nothing"
	}
	return ""
}

// verdict is a value of Kleene's logic: true, false or, if needs is not
// empty, unknown until those variables are given.
type verdict struct {
	holds bool
	needs varSet
}

func (v verdict) is(value bool) bool { return v.needs == 0 && v.holds == value }

// condition is an expression whose logical operators are worked out here and
// not by expr, so that an operand which cannot matter needs no variables,
// whichever side it is on.
type condition interface {
	eval(*inputs) (verdict, error)
}

func (c *clause) split(node ast.Node, config *conf.Config) (condition, error) {
	var operands []ast.Node
	var build func([]condition) condition
	switch n := node.(type) {
	case *ast.UnaryNode:
		if n.Operator == "not" || n.Operator == "!" {
			operands, build = []ast.Node{n.Node}, func(o []condition) condition { return negation{o[0]} }
		}
	case *ast.BinaryNode:
		if or := n.Operator == "or" || n.Operator == "||"; or || n.Operator == "and" || n.Operator == "&&" {
			operands, build = []ast.Node{n.Left, n.Right}, func(o []condition) condition { return junction{o[0], o[1], or} }
		}
	case *ast.ConditionalNode:
		operands, build = []ast.Node{n.Cond, n.Exp1, n.Exp2}, func(o []condition) condition {
			return junction{junction{o[0], o[1], false}, junction{negation{o[0]}, o[2], false}, true}
		}
	}
	if build == nil {
		t, err := compileTerm(node, config)
		c.terms = append(c.terms, t)
		return t, err
	}
	conditions := make([]condition, len(operands))
	for i, operand := range operands {
		var err error
		if conditions[i], err = c.split(operand, config); err != nil {
			return nil, err
		}
	}
	return build(conditions), nil
}

type negation struct{ operand condition }

func (n negation) eval(in *inputs) (verdict, error) {
	v, err := n.operand.eval(in)
	v.holds = !v.holds
	return v, err
}

// junction is "or" if one true operand settles it, and "and" if a false one does.
type junction struct {
	left, right condition
	settledBy   bool
}

func (j junction) eval(in *inputs) (verdict, error) {
	left, err := j.left.eval(in)
	if err != nil || left.is(j.settledBy) {
		return left, err
	}
	right, err := j.right.eval(in)
	if err == nil && (right.is(j.settledBy) || left.needs == 0) {
		return right, nil
	}
	if left.needs != 0 { // it may be the guard against the error
		return left, nil
	}
	return right, err
}
