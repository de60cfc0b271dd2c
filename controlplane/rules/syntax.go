package rules

import "github.com/expr-lang/expr/ast"

type nodeList []ast.Node

func (l *nodeList) Visit(n *ast.Node) { *l = append(*l, *n) }

// flatten lists the nodes of a tree, children first.
func flatten(root ast.Node) []ast.Node {
	var l nodeList
	ast.Walk(&root, &l)
	return l
}

// nameAt returns the name that a node spells, or "". A field of the link that
// a predicate is at, as in any(path.links, .index == 1), is named like a hop's.
func nameAt(node ast.Node) string {
	switch n := node.(type) {
	case *ast.IdentifierNode:
		return n.Value
	case *ast.MemberNode:
		field, ok := n.Property.(*ast.StringNode)
		if !ok {
			return ""
		}
		switch owner := n.Node.(type) {
		case *ast.IdentifierNode:
			return owner.Value + "." + field.Value
		case *ast.PointerNode:
			return "hop." + field.Value
		}
	}
	return ""
}

func variableAt(node ast.Node) (varID, bool) { return findVariable(nameAt(node)) }

// comparison is a variable on the left of an operator, and what it is compared with.
type comparison struct {
	subject  varID
	operator string
	operands []ast.Node // one, or the items of the list after "in"
	listed   bool
}

// mirrored gives each operator of comparison for its operands in the other order.
var mirrored = map[string]string{"==": "==", "!=": "!=", "<": ">", "<=": ">=", ">": "<", ">=": "<="}

func isEquality(operator string) bool {
	return operator == "==" || operator == "!=" || operator == "in"
}

func comparisonAt(node ast.Node) (comparison, bool) {
	b, ok := node.(*ast.BinaryNode)
	if !ok || b.Operator != "in" && mirrored[b.Operator] == "" {
		return comparison{}, false
	}
	if v, ok := variableAt(b.Left); ok {
		if items, ok := b.Right.(*ast.ArrayNode); ok && b.Operator == "in" {
			return comparison{v, b.Operator, items.Nodes, true}, true
		}
		return comparison{v, b.Operator, []ast.Node{b.Right}, false}, true
	}
	v, ok := variableAt(b.Right)
	return comparison{v, mirrored[b.Operator], []ast.Node{b.Left}, false}, ok && b.Operator != "in"
}

// span returns the range of a comparison such as hops in 2..4.
func (c comparison) span() (*ast.BinaryNode, bool) {
	if c.operator != "in" || c.listed {
		return nil, false
	}
	b, ok := c.operands[0].(*ast.BinaryNode)
	return b, ok && b.Operator == ".."
}
