package topology

import (
	"cmp"
	"slices"
	"strings"

	"mplslab/controlplane/bandwidth"
)

// sndlibXMLReader keeps its first error.
type sndlibXMLReader struct {
	records
	unit bandwidth.Rate
	err  error
}

func readSNDlibXML(text string) (*records, error) {
	root, err := parseXML(text)
	if err != nil {
		return nil, err
	}
	r := &sndlibXMLReader{unit: bandwidth.Mbps}
	r.only(root, "meta", "networkStructure", "demands")
	if unit := r.child(r.child(root, "meta"), "unit"); unit != nil && unit.text() != "" {
		r.unit = r.sndlibUnit(unit.text())
	}
	if r.child(root, "networkStructure") == nil && r.child(root, "demands") != nil {
		r.each(r.child(root, "demands"), "demand", r.demand)
		return &r.records, r.err
	}
	structure := r.required(root, "networkStructure")
	r.only(structure, "nodes", "links")
	nodes := r.required(structure, "nodes")
	switch strings.ToLower(nodes.attribute("coordinatesType")) {
	case "pixel":
		r.coordinates = inPixels
	case "geographical":
		r.coordinates = inDegrees
	}
	r.each(nodes, "node", r.node)
	r.each(r.child(structure, "links"), "link", r.link)
	r.each(r.child(root, "demands"), "demand", r.demand)
	return &r.records, r.err
}

func (r *sndlibXMLReader) keep(err error) { r.err = cmp.Or(r.err, err) }

// only refuses other children, since a misspelt one would be lost without a word.
func (r *sndlibXMLReader) only(e *element, names ...string) {
	for _, c := range e.children {
		if r.err == nil && !slices.ContainsFunc(names, c.is) {
			r.keep(errorAt(c.line, "SNDlib has <"+strings.Join(names, ">, <")+"> there", "<%s> is not known in <%s>", c.name, e.name))
		}
	}
}

func (r *sndlibXMLReader) each(list *element, name string, read func(*element)) {
	if list == nil {
		return
	}
	r.only(list, name)
	for _, e := range list.children {
		if r.err == nil {
			read(e)
		}
	}
}

// child is nil if there is none, or no parent.
func (r *sndlibXMLReader) child(e *element, name string) *element {
	if e == nil {
		return nil
	}
	found := e.all(name)
	if len(found) == 0 {
		return nil
	}
	if len(found) > 1 {
		r.keep(errorAt(found[1].line, "keep one of them", "<%s> is given twice", name))
	}
	return found[0]
}

func (r *sndlibXMLReader) required(e *element, name string) *element {
	c := r.child(e, name)
	if c == nil {
		r.keep(errorAt(e.line, "add it, as in SNDlib's network files", "<%s> has no <%s>", e.name, name))
		return &element{}
	}
	return c
}

func (r *sndlibXMLReader) node(e *element) {
	n := nodeRecord{line: e.line, id: e.attribute("id")}
	if n.id == "" {
		r.keep(errorAt(e.line, `write it as <node id="NAME">`, "a node has no id"))
	}
	if at := r.child(e, "coordinates"); at != nil && len(at.children) > 0 {
		coordinate := func(name string) float64 {
			c := r.required(at, name)
			value, err := parseCoordinate(c.text(), c.line, name)
			r.keep(err)
			return value
		}
		n.at = some(point{coordinate("x"), coordinate("y")})
	}
	r.nodes = append(r.nodes, n)
}

func (r *sndlibXMLReader) ends(e *element) ends {
	return ends{r.required(e, "source").text(), r.required(e, "target").text()}
}

func (r *sndlibXMLReader) rate(e *element, what string) bandwidth.Rate {
	rate, err := parseRate(e.text(), e.line, what, r.unit)
	r.keep(err)
	return rate
}

func (r *sndlibXMLReader) link(e *element) {
	l := linkRecord{line: e.line, name: e.attribute("id"), ends: r.ends(e)}
	if module := r.child(e, "preInstalledModule"); module != nil {
		l.capacity = r.rate(r.required(module, "capacity"), "capacity")
	}
	r.links = append(r.links, l)
}

func (r *sndlibXMLReader) demand(e *element) {
	r.demands = append(r.demands, demandRecord{line: e.line, ends: r.ends(e), rate: r.rate(r.required(e, "demandValue"), "demand")})
}
