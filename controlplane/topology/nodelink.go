package topology

import (
	"cmp"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"mplslab/controlplane/bandwidth"
)

// Node-link JSON is what NetworkX, TopoHub and D3 write: a list of nodes and a
// list of links, whose attributes have no fixed names.

var (
	opensObject  = pattern(`\A(?:\s|//.*\n)*\{\s*["/]`)
	hasNodesKey  = pattern(`(?i)"(?:nodes|edges|links)"\s*:`)
	hasLabKey    = pattern(`(?i)\btopology"?\s*:\s*\{`)
	wholeDecimal = regexp.MustCompile(`^(-?\d+)\.0+$`)
)

// isNodeLink must turn down a lab file written in JSON, and should still
// claim a broken topology, to say where it is broken.
func isNodeLink(text string) bool {
	if !opensObject(text) || !hasNodesKey(text) {
		return false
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
	records
	byPosition   bool // links give places in the list of nodes, not ids
	bareDelays   int
	emptyDemands int
	unread       string // a key that looks like a metric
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
	if nodes == nil || nodes.kind != jsonArray || links == nil || links.kind != jsonArray {
		return nil, errorAt(root.line, `node-link JSON has a list "nodes" and a list "edges" or "links"; a lab file keeps its links under "topology"`,
			"the list of nodes or of links is missing")
	}
	r := &nodeLinkReader{}
	if d := root.member("directed"); d != nil {
		if r.directed, err = strconv.ParseBool(d.text); err != nil {
			return nil, errorAt(d.line, "write true or false", `"directed" is %q`, d.text)
		}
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
	r.noteGuesses()
	return &r.records, nil
}

func (r *nodeLinkReader) noteGuesses() {
	if r.emptyDemands > 0 {
		r.note("Demands with no value (%d in the file) are left out.", r.emptyDemands)
	}
	if r.bareDelays > 0 {
		r.note("Delays with no unit (%d in the file) are taken as milliseconds.", r.bareDelays)
	}
	if r.unread != "" {
		r.note(`The links' %q is not read, as it may mean anything; name it "metric" to route by it, or "length" if it is in km.`, r.unread)
	}
}

// idText makes 1, 1.0 and "1" the same id: demands can only use the last
// form. NetworkX writes a tuple, such as a place in a grid, as a list.
func idText(v *jsonValue) (string, error) {
	switch v.kind {
	case jsonString:
		if v.text != "" {
			return v.text, nil
		}
	case jsonNumber:
		return wholeDecimal.ReplaceAllString(v.text, "$1"), nil
	case jsonArray:
		parts := make([]string, len(v.items))
		for i, item := range v.items {
			var err error
			if parts[i], err = idText(item); err != nil {
				return "", err
			}
		}
		return "(" + strings.Join(parts, ",") + ")", nil
	case jsonObject:
		// D3 replaces the ends of a link by the nodes themselves.
		if id := v.member("id"); id != nil {
			return idText(id)
		}
	default:
	}
	return "", errorAt(v.line, "use a text or a number", "%q cannot be an id or a name", v.text)
}

func (r *nodeLinkReader) node(v *jsonValue, position int) (err error) {
	n := nodeRecord{line: v.line, id: strconv.Itoa(position)}
	id := v
	if v.kind == jsonObject {
		id = v.member("id", "name", "label")
	}
	if id != nil {
		if n.id, err = idText(id); err != nil {
			return err
		}
	}
	if name := v.member("name", "label"); name != nil {
		if n.name, err = idText(name); err != nil {
			return err
		}
	}
	n.at, err = coordinates(v)
	r.nodes = append(r.nodes, n)
	return err
}

func coordinates(node *jsonValue) (at optional[point], err error) {
	named := func(v *jsonValue) (x, y *jsonValue) {
		return v.member("longitude", "lon", "lng", "long"), v.member("latitude", "lat")
	}
	x, y := named(node)
	if pos := node.member("pos"); pos != nil && (x == nil || y == nil) {
		x, y = named(pos)
		if pos.kind == jsonArray && len(pos.items) >= 2 {
			x, y = pos.items[0], pos.items[1]
		}
	}
	if x == nil || y == nil || x.kind == jsonNull || y.kind == jsonNull {
		return at, nil
	}
	var p point
	if p.x, err = parseNumber(x.text, x.line, "longitude"); err != nil {
		return at, err
	}
	p.y, err = parseNumber(y.text, y.line, "latitude")
	return some(p), err
}

// linksGivePositions recognises D3 and NetworkX 1, whose links count nodes
// from 0. That is certain only if no id is a number.
func (r *nodeLinkReader) linksGivePositions(links []*jsonValue) bool {
	if slices.ContainsFunc(r.nodes, func(n nodeRecord) bool { return decimal.MatchString(n.id) }) {
		return false
	}
	for _, l := range links {
		for _, end := range []*jsonValue{l.member("source", "from", "src"), l.member("target", "to", "dst")} {
			if end == nil || end.kind != jsonNumber {
				return false
			}
		}
	}
	return true
}

func (r *nodeLinkReader) endsOf(v *jsonValue, what string) (ends, error) {
	var ids [2]string
	for i, end := range []*jsonValue{v.member("source", "from", "src"), v.member("target", "to", "dst")} {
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

var linkAttributes = []struct {
	keys []string // the first that is present counts
	read func(l *linkRecord, v *jsonValue) error
}{
	{[]string{"name"}, func(l *linkRecord, v *jsonValue) (err error) {
		l.name, err = idText(v)
		return err
	}},
	{[]string{"length_km", "distance_km", "dist_km", "km", "dist", "distance", "length"}, func(l *linkRecord, v *jsonValue) error {
		km, err := parseAmount(strings.TrimSuffix(v.text, "km"), v.line, "length", 1e12)
		l.km = some(km)
		return err
	}},
	{[]string{"delay_ms", "latency_ms", "delay", "latency"}, readDelay},
	{[]string{"capacity", "bandwidth", "bw"}, func(l *linkRecord, v *jsonValue) (err error) {
		if l.capacity, err = bandwidth.Parse(v.text); err != nil {
			cause, cure, _ := strings.Cut(err.Error(), "; ")
			return errorAt(v.line, cure, "%s", cause)
		}
		return nil
	}},
	{[]string{"metric"}, func(l *linkRecord, v *jsonValue) error {
		n, err := parseNumber(v.text, v.line, "metric")
		if err == nil && (n < 1 || n > math.MaxInt32 || n != math.Trunc(n)) {
			return errorAt(v.line, "give a whole number from 1 to 2147483647", "metric %q is out of range", v.text)
		}
		l.metric = int(n)
		return err
	}},
	{[]string{"failure_probability"}, func(l *linkRecord, v *jsonValue) (err error) {
		l.failureProbability, err = parseAmount(v.text, v.line, "failure probability", 1)
		return err
	}},
	{[]string{"srlg", "srlgs"}, func(l *linkRecord, v *jsonValue) error {
		groups := []*jsonValue{v}
		if v.kind == jsonArray {
			groups = v.items
		}
		for _, group := range groups {
			name, err := idText(group)
			if err != nil {
				return err
			}
			l.srlgs = append(l.srlgs, name)
		}
		return nil
	}},
}

func readDelay(l *linkRecord, v *jsonValue) error {
	// A longer delay is in some other unit than the one it was read in.
	const longest = 10 * time.Second
	text := strings.TrimSpace(v.text)
	if ms, err := parseNumber(text, v.line, "delay"); err == nil {
		text = strconv.FormatFloat(ms, 'f', 6, 64) + "ms"
	}
	if number, unit, ok := strings.Cut(text, " "); ok && !strings.ContainsAny(unit, "0123456789") {
		text = number + unit
	}
	d, err := time.ParseDuration(text)
	if err != nil || d < 0 || d > longest {
		return errorAt(v.line, `give a number of milliseconds, or a text like "500us"`, "delay %q is not a duration from 0 to %v", v.text, longest)
	}
	l.delay = some(d)
	return nil
}

func (r *nodeLinkReader) link(v *jsonValue) (err error) {
	l := linkRecord{line: v.line}
	if l.ends, err = r.endsOf(v, "link"); err != nil {
		return err
	}
	for _, attribute := range linkAttributes {
		if m := v.member(attribute.keys...); m != nil {
			if err := attribute.read(&l, m); err != nil {
				return err
			}
		}
	}
	if m := v.member("delay", "latency"); m != nil && v.member("delay_ms", "latency_ms") == nil && decimal.MatchString(strings.TrimSpace(m.text)) {
		r.bareDelays++
	}
	if m := v.member("weight", "cost"); m != nil && l.metric == 0 {
		r.unread = m.key
	}
	r.links = append(r.links, l)
	return nil
}

func (r *nodeLinkReader) demandMatrix(v *jsonValue) error {
	const forms = `write demands as {"SOURCE": {"TARGET": MBITS}}, or as a list of {"source", "target", "value"}`
	if v == nil {
		return nil
	}
	if v.kind != jsonObject && v.kind != jsonArray {
		return errorAt(v.line, forms, "the demands are %q", v.text)
	}
	for _, row := range v.items {
		var err error
		switch value := row.member("value", "demand", "volume", "bandwidth"); {
		case v.kind == jsonObject && row.kind == jsonObject:
			for _, cell := range row.items {
				err = cmp.Or(err, r.demand(ends{row.key, cell.key}, cell))
			}
		case v.kind == jsonArray && value != nil:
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

func (r *nodeLinkReader) demand(e ends, value *jsonValue) error {
	if value.kind == jsonNull {
		r.emptyDemands++
		return nil
	}
	rate, err := parseRate(value.text, value.line, "demand", bandwidth.Mbps)
	r.demands = append(r.demands, demandRecord{value.line, e, rate})
	return err
}
