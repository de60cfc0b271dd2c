package lab

import (
	"errors"
	"fmt"
	"io/fs"
	"math"
	"path/filepath"
	"slices"
	"time"

	"mplslab/controlplane/bandwidth"
	"mplslab/controlplane/topology"
	"mplslab/internal/hint"
)

const (
	maxLinks        = 16384
	maxKm           = 100_000
	defaultCapacity = 10 * bandwidth.Gbps
)

var (
	topologyShape = shape{what: "topology", keys: []string{"file", "demands", "lab", "generate", "defaults", "nodes", "links"}}
	defaultsShape = shape{what: "topology.defaults", keys: append([]string{"capacity", "delay", "mtu"}, wireKeys...)}
	linkShape     = shape{what: "a link", keys: append([]string{
		"a", "b", "name", "delay", "length", "capacity", "metric", "srlg", "failure_probability", "one_way", "mtu", "relationship",
	}, wireKeys...)}

	// The limit catches 2m for 2ms.
	delaySpan = span{most: 10 * time.Second}
)

// topologyFile is a file's name, for messages, and its text.
type topologyFile struct{ name, text string }

// network reads the topology key. A bare topology comes with its file.
func (r *reader) network(f field, file *topologyFile) {
	before := len(r.errors)
	defer func() { r.nodes.partial, r.links.partial = !r.graphRead, !r.graphRead }()
	if !f.given() {
		return
	}
	o := r.object(f.value, topologyShape)
	d := r.object(o.fields["defaults"], defaultsShape)
	borrowed, borrowedNodes := r.borrowed(o.field("lab"), d)
	defaults := topology.Defaults{Capacity: r.rate(d.field("capacity"), defaultCapacity, 1)}
	if delay := d.field("delay"); delay.given() {
		defaults.Delay = new(r.duration(delay, 0, delaySpan))
	}
	bare := file != nil
	if !r.oneSource(o, bare && !r.generated) {
		return
	}
	if name := o.field("file"); name.given() {
		file = r.openFile(name, "topology file")
	}
	var imported *topology.Imported
	if generate := o.field("generate"); generate.given() {
		imported = r.generate(generate, defaults)
		r.adopt(imported, generate.place)
	} else if file != nil && (o.field("file").given() || !r.generated) {
		imported = r.keepASes(r.importFile(file, defaults))
		r.adopt(imported, place{file: file.name})
	}
	r.startASes(f, slices.Concat(borrowed, r.list(o.field("links"))), d, &defaults)
	r.readDefaultMTU(d.field("mtu"))
	for id, l := range r.lab.Graph.Links[:min(len(r.lab.Graph.Links), maxLinks)] { // a larger network cannot run
		r.setWire(topology.LinkID(id), object{}, d, l.Capacity)
	}
	for _, v := range borrowed {
		r.inlineLink(r.object(v, linkShape), d, defaults)
	}
	g := &r.lab.Graph
	importedNodes, importedLinks := len(g.Nodes), len(g.Links)
	r.readNodes(r.list(o.field("nodes")))
	listedNodes, inline := len(g.Nodes), r.list(o.field("links"))
	for _, v := range inline {
		r.inlineLink(r.object(v, linkShape), d, defaults)
	}
	if len(r.errors) > before || r.full() {
		return
	}
	// Last, so that they change neither the routers' order nor any link's delay. The lab's own might not agree with them.
	if !slices.ContainsFunc(g.Nodes, func(n topology.Node) bool { return n.Located }) {
		r.readNodes(borrowedNodes)
	}
	r.stated = statedTopology{slices.Concat(borrowed, inline), d.fields, defaults.Capacity}
	if !r.finishASes() {
		return
	}
	if importedNodes == 0 {
		r.noteUnlisted(listedNodes)
	}
	if r.readDemands(o.field("demands"), file); len(r.errors) == before {
		r.survey(imported, bare)
	}

	switch {
	case len(g.Links) == 0:
		r.report(f.error("give it links, like {a: A, b: B}, or a file that has some", "the topology has no links"))
	case len(g.Links) > maxLinks && r.ases.wanted:
		r.report(f.error(fmt.Sprintf("list the ASes to keep as interdomain.ases, with at most %d links among them", maxLinks), "the map has %d links", len(g.Links)))
	case len(g.Links) > maxLinks:
		r.report(f.error(fmt.Sprintf("use at most %d", maxLinks), "the topology has %d links", len(g.Links)))
	case !r.routersFit(g.Nodes, f.place):
	default:
		r.graphRead = true
		r.arcs = map[[2]topology.NodeID][]topology.Arc{}
		for a := range topology.Arc(2 * len(g.Links)) {
			ends := [2]topology.NodeID{g.From(a), g.To(a)}
			r.arcs[ends] = append(r.arcs[ends], a)
		}
		r.noteAdditions(importedNodes, importedLinks, len(borrowed) > 0)
		r.noteIslands()
		r.noteLookalikes(g.Nodes)
	}
}

// oneSource checks that at most one of file, lab and generate gives the network.
func (r *reader) oneSource(o object, bareFile bool) bool {
	var what []string
	var given []field
	if bareFile || o.field("file").given() {
		what = append(what, "a file")
	}
	for _, source := range [][2]string{{"lab", "a lab"}, {"generate", "a generator"}} {
		if f := o.field(source[0]); f.given() {
			what, given = append(what, source[1]), append(given, f)
		}
	}
	if len(what) > 1 {
		r.report(blame(append(given, o.field("file"))...).error("keep one of them, as --set 'topology={file: NAME}' does",
			"the topology has both %s and %s", what[0], what[1]))
	}
	return len(what) <= 1
}

func (r *reader) openFile(f field, what string) *topologyFile {
	name, ok := r.text(f)
	if !ok {
		return nil
	}
	path := name
	if !filepath.IsAbs(name) {
		path = filepath.Join(r.dir, name)
	}
	data, err := readFile(path)
	if f.overridden() && errors.Is(err, fs.ErrNotExist) {
		// A path on the command line may as well start from the working directory.
		if here, hereErr := readFile(name); hereErr == nil {
			path, data, err = name, here, nil
		}
	}
	if err != nil {
		cure := "give its path, relative to the lab file"
		if best, ok := nearestFile(path); ok && errors.Is(err, fs.ErrNotExist) {
			cure = fmt.Sprintf("did you mean %q?", filepath.Join(filepath.Dir(name), filepath.Base(best)))
		}
		r.report(f.error(cure, "cannot read the %s %q: %v", what, path, err))
		return nil
	}
	text, err := r.decode(path, data)
	if e := (*Error)(nil); errors.As(err, &e) {
		r.report(e)
		return nil
	}
	return &topologyFile{path, text}
}

func (r *reader) importFile(file *topologyFile, defaults topology.Defaults) *topology.Imported {
	imported, err := topology.Import(file.text, defaults)
	if e := (*topology.Error)(nil); errors.As(err, &e) {
		r.report(&Error{File: file.name, Line: e.Line, Cause: e.Cause, Cure: e.Cure})
		return nil
	} else if err != nil {
		r.report(place{file: file.name}.wrap(err, ""))
		return nil
	}
	return imported
}

// adopt starts the graph with an imported or generated one, if there is one.
func (r *reader) adopt(imported *topology.Imported, at place) {
	if imported == nil {
		return
	}
	r.lab.Graph, r.demands = imported.Graph, imported.Demands
	r.lab.Notes = append(r.lab.Notes, imported.Notes...)
	for i, n := range imported.Graph.Nodes {
		r.nodes.add(n.Name, at, i)
	}
	for i, l := range imported.Graph.Links {
		if l.Name != "" {
			r.links.add(l.Name, at, i)
		}
	}
}

// end returns the router at one end of a link, which defines it if it is new.
func (r *reader) end(f field) (topology.NodeID, bool) {
	name, ok := r.text(f)
	if _, known := r.nodes.index[name]; ok && !known {
		r.nodes.add(name, f.place, len(r.lab.Graph.Nodes))
		r.lab.Graph.Nodes = append(r.lab.Graph.Nodes, topology.Node{Name: name})
	}
	return topology.NodeID(r.nodes.index[name]), ok
}

func (r *reader) inlineLink(o, stated object, defaults topology.Defaults) {
	a, hasA := r.end(r.required(o, "a"))
	b, hasB := r.end(r.required(o, "b"))
	if hasA && hasB && a == b {
		r.report(blame(o.field("b"), o.field("a")).error("give it two different ends", "a link joins %q to itself", r.nodeName(a)))
	}
	l := topology.Link{
		A: a, B: b,
		Capacity:           r.rate(o.field("capacity"), defaults.Capacity, 1),
		Metric:             whole(r, o.field("metric"), 1, 1, math.MaxInt32),
		FailureProbability: r.amount(o.field("failure_probability"), 1, ""),
		MTU:                r.mtu(o.field("mtu"), r.linkMTU),
		OneWay:             r.boolean(o.field("one_way"), false),
		Relationship:       r.relationship(o),
	}
	if name := o.field("name"); name.given() {
		l.Name = r.define(&r.links, "link", name, len(r.lab.Graph.Links))
	}
	if hasA && hasB {
		l.LengthKm, _ = r.lab.Graph.GreatCircle(a, b)
	}
	if length := o.field("length"); length.given() {
		l.LengthKm = r.amount(length, maxKm, "km")
		l.Delay = topology.FibreDelay(l.LengthKm)
		if defaults.Delay != nil && !o.field("delay").given() {
			r.noteOnce("Links that give their own length take their delay from it, and not from topology.defaults.delay.")
		}
	} else if defaults.Delay != nil {
		l.Delay = *defaults.Delay
	} else if l.Delay = topology.FibreDelay(l.LengthKm); l.Delay > 0 && !o.field("delay").given() {
		r.noteOnce("Inline links with no delay or length take their delay from their routers' coordinates, at 5 µs/km of great circle.")
	}
	l.Delay = r.duration(o.field("delay"), l.Delay, delaySpan)

	groups := []*value{o.fields["srlg"]}
	if f := o.field("srlg"); f.given() && (f.kind == list || f.kind == scalar && f.text == "") {
		groups = f.items
	}
	for _, v := range groups {
		if name, ok := r.text(field{"srlg", v}); ok && !slices.Contains(l.SRLGs, name) {
			l.SRLGs = append(l.SRLGs, name)
		}
	}
	r.setWire(topology.LinkID(len(r.lab.Graph.Links)), o, stated, l.Capacity)
	r.lab.Graph.Links = append(r.lab.Graph.Links, l)
}

func (r *reader) nodeName(n topology.NodeID) string { return r.lab.Graph.Nodes[n].Name }

func (r *reader) node(f field) (topology.NodeID, bool) {
	i, ok := r.lookUp(&r.nodes, "node", "topology", f)
	return topology.NodeID(i), ok && r.graphRead
}

// between returns the arcs from one router to another, and reports it if there are none.
func (r *reader) between(from, to topology.NodeID, at place) []topology.Arc {
	arcs := r.arcs[[2]topology.NodeID{from, to}]
	if len(arcs) > 0 || r.full() {
		return arcs
	}
	var neighbours []string
	for _, a := range r.lab.Graph.Outgoing()[from] {
		if name := r.nodeName(r.lab.Graph.To(a)); !slices.Contains(neighbours, name) {
			neighbours = append(neighbours, name)
		}
	}
	cure := "add one under topology.links"
	if len(neighbours) > 0 {
		cure = fmt.Sprintf("%q is linked to %s", r.nodeName(from), hint.List(neighbours))
	}
	r.report(at.error(cure, "there is no link between %q and %q", r.nodeName(from), r.nodeName(to)))
	return nil
}

// noteAdditions is for the user who meant to change one of the file's links,
// or misspelt one of its routers.
func (r *reader) noteAdditions(importedNodes, importedLinks int, builtIn bool) {
	if importedNodes == 0 {
		return
	}
	source := "file"
	if builtIn {
		source = "built-in lab"
	}
	if added := r.nodes.all[importedNodes:]; len(added) > 0 {
		r.note("Inline links add routers that the %s does not have: %s.", source, hint.List(added))
	}
	for _, l := range r.lab.Graph.Links[importedLinks:] {
		if first := r.arcs[[2]topology.NodeID{l.A, l.B}][0]; int(first.Link()) < importedLinks {
			r.note("Inline links add to the %s's and replace none, so %q and %q have parallel links.", source, r.nodeName(l.A), r.nodeName(l.B))
			return
		}
	}
}

func (r *reader) noteIslands() {
	traffic := "LSP"
	if r.ases.wanted {
		traffic = "flow"
	}
	if parts := r.lab.Graph.Components(); len(parts) > 1 {
		r.note("The network is in %d unconnected parts, and no %s can cross between them: %q cannot reach %q, for one.",
			len(parts), traffic, r.nodeName(parts[0][0]), r.nodeName(parts[1][0]))
	}
}
