package topology

import (
	"cmp"
	"strings"
)

// GraphML declares attributes as keys, and gives their values as data.
// yEd keeps labels and places in elements of its own, inside a datum.

type graphMLKey struct {
	name    string
	numeric bool
}

type graphMLReader struct {
	attributeReader
	keys                       map[string]graphMLKey
	nodeDefaults, edgeDefaults map[string]*datum
}

func readGraphML(text string) (*records, error) {
	root, err := parseXML(text)
	if err != nil {
		return nil, err
	}
	r := &graphMLReader{keys: map[string]graphMLKey{}, nodeDefaults: map[string]*datum{}, edgeDefaults: map[string]*datum{}}
	for _, key := range root.all("key") {
		if err := r.declare(key); err != nil {
			return nil, err
		}
	}
	graphs := root.all("graph")
	if len(graphs) != 1 {
		return nil, errorAt(root.line, "keep one network to a file", "the file has %d graphs", len(graphs))
	}
	about, err := r.data(graphs[0], nil)
	if err == nil {
		err = r.readFlags(about)
	}
	if err != nil {
		return nil, err
	}
	// Each edge says for itself whether it is one direction or both.
	r.directed = true
	if err := r.graph(graphs[0], false); err != nil {
		return nil, err
	}
	return r.finish(), nil
}

func (r *graphMLReader) declare(e *element) error {
	// A default is read again for every node or edge.
	const longestDefault = 256
	id, kind := e.attribute("id"), strings.ToLower(e.attribute("attr.type"))
	key := graphMLKey{name: cmp.Or(e.attribute("attr.name"), id), numeric: kind == "double" || kind == "float"}
	// Some writers use one id for a node's key and an edge's.
	domain := strings.ToLower(cmp.Or(e.attribute("for"), "all"))
	if earlier, seen := r.keys[domain+" "+id]; seen && earlier != key {
		return errorAt(e.line, "give each key its own id", "the key %q is declared twice", id)
	}
	r.keys[domain+" "+id] = key
	for _, d := range e.all("default") {
		v, name := key.value(d), strings.ToLower(key.name)
		if !v.given() || !isRead(name) {
			continue
		}
		if len(v.text) > longestDefault {
			return errorAt(d.line, "shorten it", "the default of %q is longer than %d bytes", key.name, longestDefault)
		}
		if domain == "node" || domain == "all" {
			r.nodeDefaults[name] = v
		}
		if domain == "edge" || domain == "all" {
			r.edgeDefaults[name] = v
		}
	}
	return nil
}

func (k graphMLKey) value(e *element) *datum {
	v := &datum{kind: kindString, line: e.line, key: k.name, text: oneLine(e.text())}
	if e.attribute("space") == "preserve" && !e.is("NodeLabel") && !e.is("EdgeLabel") && len(e.children) == 0 {
		v.text = string(e.chars)
	}
	// igraph writes NaN for a missing number.
	if k.numeric && strings.EqualFold(v.text, "NaN") {
		v.kind = kindNull
	}
	return v
}

// data returns the attributes of a graph, a node or an edge.
func (r *graphMLReader) data(e *element, defaults map[string]*datum) (*datum, error) {
	v := &datum{kind: kindObject, line: e.line, defaults: defaults}
	for _, d := range e.all("data") {
		id := d.attribute("key")
		key := cmp.Or(r.keys[strings.ToLower(e.name)+" "+id], r.keys["all "+id])
		if key.name == "" {
			// TinkerPop and hand-written files name the attribute in place.
			if key.name = id; !isRead(id) {
				r.undeclared = cmp.Or(r.undeclared, id)
			}
		}
		v.items = append(v.items, key.value(d))
	}
	if err := v.gatherLists(); err != nil {
		return nil, err
	}
	for _, d := range e.all("data") {
		if label := d.find(e.name+"Label", func(l *element) bool { return l.text() != "" }); label != nil {
			v.items = append(v.items, graphMLKey{name: "label"}.value(label))
		}
		if box := d.find("Geometry", func(*element) bool { return true }); box != nil {
			for _, axis := range []string{"x", "y"} {
				v.items = append(v.items, &datum{kind: kindString, line: box.line, key: axis, text: box.attribute(axis)})
			}
		}
	}
	return v, nil
}

func (r *graphMLReader) graph(g *element, directed bool) error {
	switch edges := g.attribute("edgedefault"); strings.ToLower(edges) {
	case "directed":
		directed = true
	case "undirected":
		directed = false
	case "":
	default:
		return errorAt(g.line, `write "directed" or "undirected"`, "edgedefault is %q", edges)
	}
	for _, e := range g.children {
		var err error
		switch {
		case e.is("node"):
			err = r.node(e, directed)
		case e.is("edge"):
			err = r.edge(e, directed)
		case e.is("hyperedge"):
			err = errorAt(e.line, "replace it by a node with an edge to each end", "a hyperedge is not a link between two routers")
		case !e.is("data") && !e.is("desc"):
			err = errorAt(e.line, "a graph holds <node>, <edge>, <data> and <desc>", "<%s> is not known in <graph>", e.name)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (r *graphMLReader) node(e *element, directed bool) error {
	id, inner := e.attribute("id"), e.all("graph")
	if id == "" {
		return errorAt(e.line, `write it as <node id="NAME">`, "a node has no id")
	}
	v, err := r.data(e, r.nodeDefaults)
	if err != nil {
		return err
	}
	if err := r.addNode(id, v, len(inner) > 0); err != nil {
		return err
	}
	for _, g := range inner {
		if err := r.graph(g, directed); err != nil {
			return err
		}
	}
	return nil
}

func (r *graphMLReader) edge(e *element, directed bool) error {
	between := ends{e.attribute("source"), e.attribute("target")}
	if between.from == "" || between.to == "" {
		return errorAt(e.line, `write it as <edge source="ID" target="ID">`, "an edge lacks its source or its target")
	}
	v, err := r.data(e, r.edgeDefaults)
	if own := e.attribute("directed"); own != "" && err == nil {
		directed, err = parseFlag(&datum{line: e.line, key: "directed", text: own})
	}
	if err != nil {
		return err
	}
	return r.addLink(linkRecord{line: e.line, ends: between, bothWays: !directed}, v)
}
