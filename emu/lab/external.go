package lab

import (
	"net/netip"
	"slices"

	"mplslab/controlplane/topology"
)

var externalShape = shape{what: "an external node", keys: []string{"name", "bfd"}}

// readExternal marks nodes of the graph. An item is a name, or a map that has one.
func (r *reader) readExternal(f field) {
	for _, v := range r.list(f) {
		name, bfd := field{"an external node", v}, true
		if v.kind == mapping {
			o := r.object(v, externalShape)
			name, bfd = r.required(o, "name"), r.boolean(o.field("bfd"), true)
		}
		node, ok := r.node(name)
		if !ok {
			continue
		}
		if r.isExternal(node) {
			r.report(name.error("keep one of them", "the external node %q is listed twice", r.nodeName(node)))
			continue
		}
		r.checkNeighbours(node, name.place)
		if r.lab.Graph.Nodes[node].External = true; !bfd {
			r.lab.WithoutBFD = append(r.lab.WithoutBFD, node)
		}
	}
}

// checkNeighbours refuses a link that has no router of ours to delay it and to report on it.
func (r *reader) checkNeighbours(node topology.NodeID, at place) {
	g := &r.lab.Graph
	links := r.linksOf(Failure{Target: Node, Node: node})
	if i := slices.IndexFunc(links, func(id topology.LinkID) bool { return r.isExternal(g.Links[id].A) || r.isExternal(g.Links[id].B) }); i >= 0 {
		l := g.Links[links[i]]
		r.report(at.error("put one of the lab's own routers between them",
			"a link joins the external nodes %q and %q", r.nodeName(l.A), r.nodeName(l.B)))
	}
}

func (r *reader) isExternal(node topology.NodeID) bool { return r.lab.Graph.Nodes[node].External }

// outsidePrefix checks what an LSP carries to an external egress, where the addresses are the user's to choose.
func (r *reader) outsidePrefix(f field, p netip.Prefix) netip.Prefix {
	const cure = "give the external node a subnet of its own, such as one in 10.0.0.0/8"
	for _, reserved := range reservedRanges {
		if reserved.Overlaps(p) {
			r.report(f.error(cure, "the prefix %v overlaps %v, which %s", p, reserved.Prefix, reserved.use))
			return netip.Prefix{}
		}
	}
	for _, h := range r.lab.Hosts {
		if h.Address.Overlaps(p) {
			r.report(f.error(cure, "the prefix %v overlaps %v, of the host %q", p, h.Address.Masked(), h.Name))
			return netip.Prefix{}
		}
	}
	return p
}

// failingNode reads the subject of a node fault.
func (r *reader) failingNode(f field) topology.NodeID {
	node, ok := r.node(f)
	if ok && r.isExternal(node) {
		r.report(f.error("fail its links: give them one srlg, and fail that",
			"%q is external, so the lab cannot crash or freeze it", r.nodeName(node)))
	}
	return node
}
