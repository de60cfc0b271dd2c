package topology

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"mplslab/controlplane/bandwidth"
	"mplslab/internal/lazy"
)

// Node-link JSON is what NetworkX, TopoHub and D3 write: a list of nodes and a
// list of links, whose attributes have no fixed names.

var (
	opensObject  = opening(`\A(?:\s|//.*\n)*\{\s*["/]`)
	hasNodesKey  = pattern(`(?i)"(?:nodes|edges|links)"\s*:`)
	hasLabKey    = pattern(`(?i)\btopology"?\s*:\s*\{`)
	wholeDecimal = lazy.Regexp(`^(-?\d+)\.0+$`)
)

// isNodeLink must turn down a lab file written in JSON, and should still
// claim a broken topology, to say where it is broken.
func isNodeLink(text string) bool {
	if !opensObject(text) || !hasNodesKey(text) {
		return false
	}
	if !strings.Contains(strings.ToLower(text), "topology") {
		return true
	}
	root, err := parseJSON(text)
	if err != nil {
		return !hasLabKey(text)
	}
	if root.member("nodes", "edges") != nil {
		return !hasLabKey(text) || root.member("topology") == nil
	}
	return root.member("links") != nil && root.member("topology") == nil
}

type nodeLinkReader struct {
	attributeReader
	byPosition   bool // links give places in the list of nodes, not ids
	emptyDemands int
}

func readNodeLink(text string) (*records, error) {
	root, err := parseJSON(text)
	if err != nil {
		return nil, err
	}
	nodes, links := root.member("nodes"), root.member("edges", "links")
	if other := root.member("links"); other != nil && other != links && len(other.items) > 0 {
		return nil, errorAt(other.line, "keep one of them", `the file has both "edges" and "links"`)
	}
	if nodes == nil || nodes.kind != kindArray || links == nil || links.kind != kindArray {
		return nil, errorAt(root.line, `node-link JSON has a list "nodes" and a list "edges" or "links"; a lab file keeps its links under "topology"`,
			"the list of nodes or of links is missing")
	}
	r := &nodeLinkReader{}
	if err := r.readFlags(root); err != nil {
		return nil, err
	}
	for i, n := range nodes.items {
		if err := r.node(n, i); err != nil {
			return nil, err
		}
	}
	r.byPosition = r.linksGivePositions(links.items)
	for _, l := range links.items {
		if err := r.link(l); err != nil {
			return nil, err
		}
	}
	if err := r.demandMatrix(root.member("graph").member("demands")); err != nil {
		return nil, err
	}
	if r.emptyDemands > 0 {
		r.note("Demands with no value (%d in the file) are left out.", r.emptyDemands)
	}
	return r.finish(), nil
}

// idText makes 1, 1.0 and "1" the same id: demands can only use the last
// form. NetworkX writes a tuple, such as a place in a grid, as a list.
func idText(v *datum) (string, error) {
	switch v.kind {
	case kindString:
		if v.text != "" {
			return v.text, nil
		}
	case kindNumber:
		return wholeDecimal().ReplaceAllString(v.text, "$1"), nil
	case kindArray:
		parts := make([]string, len(v.items))
		for i, item := range v.items {
			var err error
			if parts[i], err = idText(item); err != nil {
				return "", err
			}
		}
		return "(" + strings.Join(parts, ",") + ")", nil
	case kindObject:
		// D3 replaces the ends of a link by the nodes themselves.
		if id := v.member("id"); id != nil {
			return idText(id)
		}
	default:
	}
	return "", errorAt(v.line, "use a text or a number", "%q cannot be an id or a name", v.text)
}

func (r *nodeLinkReader) node(v *datum, position int) (err error) {
	id, given := strconv.Itoa(position), v
	if v.kind == kindObject {
		given = v.member("id", "name", "label")
	}
	if given != nil {
		if id, err = idText(given); err != nil {
			return err
		}
	}
	return r.addNode(id, v, false)
}

// linksGivePositions recognises D3 and NetworkX 1, whose links count nodes
// from 0. That is certain only if no id is a number.
func (r *nodeLinkReader) linksGivePositions(links []*datum) bool {
	if slices.ContainsFunc(r.nodes, func(n nodeRecord) bool { return decimal().MatchString(n.id) }) {
		return false
	}
	for _, l := range links {
		for _, end := range []*datum{l.member("source", "from", "src"), l.member("target", "to", "dst")} {
			if end == nil || end.kind != kindNumber {
				return false
			}
		}
	}
	return true
}

func (r *nodeLinkReader) endsOf(v *datum, what string) (ends, error) {
	var ids [2]string
	for i, end := range []*datum{v.member("source", "from", "src"), v.member("target", "to", "dst")} {
		if end == nil {
			return ends{}, errorAt(v.line, `write it as {"source": ID, "target": ID}`, "a %s lacks its source or its target", what)
		}
		id, err := idText(end)
		if err != nil {
			return ends{}, err
		}
		if at, err := strconv.Atoi(id); err == nil && r.byPosition && at >= 0 && at < len(r.nodes) {
			id = r.nodes[at].id
		}
		ids[i] = id
	}
	return ends{ids[0], ids[1]}, nil
}

func (r *nodeLinkReader) link(v *datum) error {
	between, err := r.endsOf(v, "link")
	if err != nil {
		return err
	}
	return r.addLink(linkRecord{line: v.line, ends: between}, v)
}

func (r *nodeLinkReader) demandMatrix(v *datum) error {
	const forms = `write demands as {"SOURCE": {"TARGET": MBITS}}, or as a list of {"source", "target", "value"}`
	if v == nil {
		return nil
	}
	if v.kind != kindObject && v.kind != kindArray {
		return errorAt(v.line, forms, "the demands are %q", v.text)
	}
	for _, row := range v.items {
		var err error
		switch value := row.member("value", "demand", "volume", "bandwidth"); {
		case v.kind == kindObject && row.kind == kindObject:
			for _, cell := range row.items {
				err = cmp.Or(err, r.demand(ends{row.key, cell.key}, cell))
			}
		case v.kind == kindArray && value != nil:
			var e ends
			if e, err = r.endsOf(row, "demand"); err == nil {
				err = r.demand(e, value)
			}
		default:
			err = errorAt(row.line, forms, "this demand cannot be read")
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (r *nodeLinkReader) demand(e ends, value *datum) error {
	if value.kind == kindNull {
		r.emptyDemands++
		return nil
	}
	rate, err := parseRate(value.text, value.line, "demand", bandwidth.Mbps)
	r.demands = append(r.demands, demandRecord{value.line, e, rate})
	return err
}
