package lab

import (
	"cmp"
	"fmt"
	"slices"

	"mplslab/controlplane"
	"mplslab/controlplane/topology"
	"mplslab/internal/hint"
)

var (
	hopShape = shape{what: "a link in a path", keys: []string{"link"}}

	pinnedSchemes = []controlplane.Scheme{"path", "path-unreserved", "one-plus-one"}
)

// pin reads an LSP's path and standby.
func (r *reader) pin(o object, lsp *controlplane.Request) {
	before, standby := len(r.errors), o.field("standby")
	lsp.Path, lsp.Standby = r.path(o, o.field("path"), *lsp), r.path(o, standby, *lsp)
	switch {
	case lsp.Standby == nil || len(r.errors) > before:
	case lsp.Path == nil:
		r.report(blame(standby, o.field("path")).error(`state its "path" too, or remove "standby"`, "the LSP %q has a standby and no path", lsp.Name))
	case slices.Equal(lsp.Path, lsp.Standby):
		r.report(blame(standby, o.field("path")).error("give it another route", "the standby of the LSP %q is its path", lsp.Name))
	case !slices.Contains(pinnedSchemes, lsp.Scheme):
		r.noteOnce("A stated standby is used only under the schemes " + hint.List(spell(pinnedSchemes)) + ".")
	}
}

// path is nil for an empty list, which is how an override hands the choice back to CSPF.
func (r *reader) path(o object, f field, lsp controlplane.Request) topology.Path {
	var hops []*value
	via := map[int]*value{} // the links that are named, by the router after them
	for i, item := range r.list(f) {
		switch {
		case item.get("link") == nil:
			hops = append(hops, item)
		case i == 0 || i == len(f.items)-1 || via[len(hops)] != nil:
			r.report(item.error("write it like [A, {link: NAME}, B]", "a link in the %s does not stand between two routers", f.key))
			return nil
		default:
			via[len(hops)] = item
		}
	}
	nodes := r.pathNodes(f, hops)
	if len(nodes) == 0 {
		return nil
	}
	if first, last := nodes[0], nodes[len(nodes)-1]; first != lsp.From || last != lsp.To {
		r.report(blame(f, o.field("from"), o.field("to")).error(
			fmt.Sprintf("list every router from %q to %q, both included", r.nodeName(lsp.From), r.nodeName(lsp.To)),
			"the %s runs from %q to %q", f.key, r.nodeName(first), r.nodeName(last)))
		return nil
	}
	var path topology.Path
	links := r.lab.Graph.Links
	for i := 1; i < len(nodes); i++ {
		arcs := r.usable(nodes[i-1], nodes[i], hops[i].place)
		if via[i] != nil && len(arcs) > 0 {
			arcs = r.namedArc(via[i], arcs)
		}
		if len(arcs) == 0 {
			return nil
		}
		if len(arcs) > 1 {
			r.noteOnce("Where a stated path has parallel links to choose from, it takes the first of those with the lowest metric.")
		}
		path = append(path, slices.MinFunc(arcs, func(a, b topology.Arc) int {
			return cmp.Compare(links[a.Link()].Metric, links[b.Link()].Metric)
		}))
	}
	return path
}

func (r *reader) pathNodes(f field, hops []*value) []topology.NodeID {
	nodes := make([]topology.NodeID, len(hops))
	seen := map[topology.NodeID]bool{}
	for i, hop := range hops {
		var ok bool
		if nodes[i], ok = r.node(field{"a hop of the " + f.key, hop}); !ok {
			return nil
		}
		if seen[nodes[i]] {
			r.report(hop.error("name each router once", "the %s passes %q twice", f.key, hop.text))
			return nil
		}
		seen[nodes[i]] = true
	}
	return nodes
}

// namedArc keeps, of the arcs from one router to the next, that of the link that an item names.
func (r *reader) namedArc(item *value, arcs []topology.Arc) []topology.Arc {
	name := r.object(item, hopShape).field("link")
	id, ok := r.lookUp(&r.links, "link", "topology.links with a name", name)
	if !ok {
		return nil
	}
	i := slices.IndexFunc(arcs, func(a topology.Arc) bool { return a.Link() == topology.LinkID(id) })
	if i < 0 {
		g := &r.lab.Graph
		r.report(item.error("name a link that does, or leave it out", "the link %q does not lead from %q to %q",
			name.text, r.nodeName(g.From(arcs[0])), r.nodeName(g.To(arcs[0]))))
		return nil
	}
	return arcs[i : i+1]
}

// usable is between, less the arcs that run against a one-way link.
func (r *reader) usable(from, to topology.NodeID, at place) []topology.Arc {
	all := r.between(from, to, at)
	arcs := slices.DeleteFunc(slices.Clone(all), func(a topology.Arc) bool {
		l := r.lab.Graph.Links[a.Link()]
		return l.OneWay && l.A != from
	})
	if len(arcs) == 0 && len(all) > 0 {
		r.report(at.error("take another path, or add a link in this direction",
			"the path goes from %q to %q, against a one-way link", r.nodeName(from), r.nodeName(to)))
	}
	return arcs
}
