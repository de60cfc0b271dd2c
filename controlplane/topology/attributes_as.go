package topology

import (
	"cmp"
	"slices"
	"strconv"
	"strings"
)

// statedRelationship is a link's as_relationship, and its as_provider. A program that
// rewrites an undirected graph may swap a link's ends, so only the latter says which is which.
type statedRelationship struct {
	relationship Relationship
	provider     ASN
}

func (*attributeReader) relationship(l *linkRecord, v *datum) error {
	l.relationship = Relationship(strings.ToLower(strings.TrimSpace(v.text)))
	if !slices.Contains(relationships, l.relationship) {
		return errorAt(v.line, "use provider, customer, peer, backup or sibling", "%q is not a relationship", clipCell(v.text))
	}
	return nil
}

func (*attributeReader) provider(l *linkRecord, v *datum) error {
	var ok bool
	if l.provider, ok = parseASN(strings.TrimSpace(v.text)); !ok {
		return notAnAS(v.line, v.text)
	}
	return nil
}

// relate makes a graph a map of ASes, if its records say that it is one.
func (r *records) relate(g *Graph) error {
	if !slices.ContainsFunc(r.links, func(l linkRecord) bool { return l.relationship != "" }) {
		return nil
	}
	for i, n := range r.nodes {
		if g.Nodes[i].AS = n.as; n.as == 0 {
			g.Nodes[i].AS, _ = parseASN(cmp.Or(n.name, n.id)) // a lab numbers the rest
		}
	}
	for i, stated := range r.links {
		l := &g.Links[i]
		switch l.Relationship = stated.relationship; {
		case stated.provider == 0, l.Relationship == l.Relationship.Reverse():
		case stated.provider == g.Nodes[l.A].AS:
			l.Relationship = Provider
		case stated.provider == g.Nodes[l.B].AS:
			l.Relationship = Customer
		default:
			return errorAt(stated.line, "give the AS number of one of them", "the provider %d is neither end of its link", stated.provider)
		}
	}
	return checkAtLines(g, func(l LinkID) int { return r.links[l].line })
}

func checkAtLines(g *Graph, line func(LinkID) int) error {
	at, err := g.CheckRelationships(func(l LinkID) string { return "line " + strconv.Itoa(line(l)) })
	if err == nil {
		return nil
	}
	err.Line = line(at)
	return err
}
