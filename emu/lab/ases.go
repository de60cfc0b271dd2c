package lab

import (
	"cmp"
	"math"
	"slices"
	"strconv"
	"time"

	"mplslab/controlplane/interdomain"
	"mplslab/controlplane/topology"
)

const (
	firstPrivateAS = 64512 // RFC 6996
	inInterdomain  = "in an inter-domain lab"
)

var relationships = []topology.Relationship{topology.Provider, topology.Customer, topology.Peer, topology.Backup, topology.Sibling}

// asReading is what the reader keeps of a lab whose nodes are autonomous systems.
type asReading struct {
	wanted   bool          // some link has a relationship
	filtered bool          // interdomain.ases has been applied
	delay    time.Duration // the links' default
	numbers  map[topology.NodeID]field
	unsized  []topology.LinkID // the links that state no queue
	policy   *interdomain.Map  // nil until the topology has been read without an error
	routes   map[topology.NodeID]interdomain.Routes
	flows    names
}

func (r *reader) keptASes() field {
	if section := r.root.get("interdomain"); section != nil {
		return field{"ases", section.get("ases")}
	}
	return field{}
}

// keepASes cuts a file's map down to interdomain.ases, before any limit on its size applies.
func (r *reader) keepASes(imported *topology.Imported) *topology.Imported {
	f := r.keptASes()
	if imported == nil || !imported.Graph.Interdomain() || !f.given() {
		return imported
	}
	r.ases.wanted, r.ases.filtered = true, true
	all := imported.Graph
	var known names
	for i, n := range all.Nodes {
		known.add(n.Name, place{}, i)
	}
	kept := make([]bool, len(all.Nodes))
	for _, v := range r.list(f) {
		if i, ok := r.lookUp(&known, "AS", "topology", field{"an AS", v}); ok {
			kept[i] = true
		}
	}
	g, ids := topology.Graph{Drawing: all.Drawing}, make([]topology.NodeID, len(all.Nodes))
	for i, n := range all.Nodes {
		if kept[i] {
			ids[i], g.Nodes = topology.NodeID(len(g.Nodes)), append(g.Nodes, n)
		}
	}
	for _, l := range all.Links {
		if kept[l.A] && kept[l.B] {
			l.A, l.B = ids[l.A], ids[l.B]
			g.Links = append(g.Links, l)
		}
	}
	if len(g.Links) == 0 && len(r.errors) == 0 {
		r.report(f.error("list ASes that are linked, or leave the key out", "the file has no link between two of these ASes"))
	}
	imported.Graph, imported.Listed, imported.Demands = g, len(g.Links), nil
	return imported
}

// startASes finds whether the lab is inter-domain, once its file has been read, and if so sets the links' defaults.
func (r *reader) startASes(topologyKey field, inline []*value, stated object, defaults *topology.Defaults) {
	g := &r.lab.Graph
	related := slices.IndexFunc(inline, func(v *value) bool { return v.get("relationship") != nil })
	if r.ases.wanted = r.ases.wanted || g.Interdomain() || related >= 0; !r.ases.wanted {
		return
	}
	if len(g.Links) > 0 && !g.Interdomain() {
		r.report(inline[related].error("name an AS-relationship file, or list every link here", "this link has a relationship, and those that it adds to have none"))
	}
	r.refuse(stated, "set the flows' size", inInterdomain, "mtu")
	if defaults.Delay == nil {
		defaults.Delay, stated.fields["delay"] = new(topology.ASDelay), &value{place: topologyKey.place, text: topology.ASDelay.String()}
	}
	for i := range g.Links { // a file may have these, and they mean nothing here
		l := &g.Links[i]
		l.Metric, l.FailureProbability, l.OneWay = 1, 0, false
	}
	r.ases.delay, stated.fields["rate"] = *defaults.Delay, cmp.Or(stated.fields["rate"], &value{place: topologyKey.place, text: "1M"})
}

func (r *reader) relationship(link object) topology.Relationship {
	if !r.ases.wanted {
		return ""
	}
	r.refuse(link, "remove it: routes follow from relationships alone", inInterdomain, "metric", "one_way", "failure_probability")
	r.refuse(link, "set the flows' size", inInterdomain, "mtu")
	f := link.field("relationship")
	if !f.given() && !link.faulty {
		r.report(link.error("say what a is to b, as in relationship: provider", "this link has no relationship, and others have"))
	}
	return keyword(r, f, relationships)
}

func (r *reader) checkASWire(id topology.LinkID, w Wire, rate, queue field) {
	if word, _ := r.word(rate); w.Rate == 0 && word == "none" {
		r.report(rate.error("give one, like 100M for a link that should never fill", "a link between ASes needs a rate, since its load is a share of that"))
	}
	if !queue.given() {
		r.ases.unsized = append(r.ases.unsized, id)
	}
}

func (r *reader) readASNumber(node topology.NodeID, f field) {
	if !f.given() {
		return
	}
	n := &r.lab.Graph.Nodes[node]
	as := topology.ASN(whole[uint64](r, f, 0, 1, math.MaxUint32))
	switch named := numberIn(n.Name); {
	case as == 0:
	case !r.ases.wanted:
		r.report(f.error("give each link a relationship, or remove it", "%q has an AS number, but the links have no relationships", n.Name))
	case named != 0 && named != as:
		r.report(f.error("remove it, or give the AS a name that is no number", "the AS named %q cannot have the number %d", n.Name, as))
	default:
		if r.ases.numbers == nil {
			r.ases.numbers = map[topology.NodeID]field{}
		}
		n.AS, r.ases.numbers[node] = as, f
	}
}

// numberIn returns the AS number that a name is, or 0.
func numberIn(name string) topology.ASN {
	if n, err := strconv.ParseUint(name, 10, 32); err == nil && name[0] != '0' {
		return topology.ASN(n)
	}
	return 0
}

// finishASes numbers the nodes and checks the relationships. It reports whether the graph is sound.
func (r *reader) finishASes() bool {
	g := &r.lab.Graph
	if !r.ases.wanted {
		return true
	}
	if !r.numberASes() {
		return false
	}
	imported := topology.LinkID(len(g.Links) - len(r.stated.links))
	where := func(l topology.LinkID) string {
		if l < imported {
			return r.nodes.at[0].file
		}
		return r.stated.links[l-imported].String()
	}
	// The file's own links have been checked, so a fault ends at an inline one.
	if len(r.stated.links) > 0 {
		if at, err := g.CheckRelationships(where); err != nil {
			r.report(r.stated.links[at-imported].error(err.Cure, "%s", err.Cause))
			return false
		}
	}
	if len(g.Links) <= maxLinks {
		r.ases.policy, _ = interdomain.New(g) // it makes the same check
	}
	return true
}

func (r *reader) numberASes() bool {
	nodes, holder := r.lab.Graph.Nodes, map[topology.ASN]topology.NodeID{}
	for i := range nodes {
		n, id := &nodes[i], topology.NodeID(i)
		if n.AS = cmp.Or(n.AS, numberIn(n.Name)); n.AS == 0 {
			continue
		}
		if other, taken := holder[n.AS]; taken {
			at := r.nodes.at[id]
			if f := cmp.Or(r.ases.numbers[id], r.ases.numbers[other]); f.given() {
				at = f.place
			}
			r.report(at.error("give each its own", "%q and %q have the same AS number, %d", nodes[other].Name, n.Name, n.AS))
			return false
		}
		holder[n.AS] = id
	}
	next := topology.ASN(firstPrivateAS)
	for i := range nodes {
		for ; nodes[i].AS == 0; next++ {
			if _, taken := holder[next]; !taken {
				nodes[i].AS = next
			}
		}
	}
	return true
}
