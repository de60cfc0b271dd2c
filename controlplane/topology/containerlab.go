package topology

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"go.yaml.in/yaml/v3"

	"mplslab/internal/lazy"
)

// A containerlab file has a key topology with nodes and links, as a lab file
// has. Only what is inside them tells the two apart.

var (
	hasLabSection = pattern(`(?im)^"?(?:lsps|faults|classes|rules|bfd|timers|expect|repeat|probes|study|hosts)"?[ \t]*:`)
	hasEndpoints  = pattern(`(?im)^[ \t]*-[ \t{]*endpoints[ \t]*:`)
	hasClabKey    = pattern(`(?i)\b(?:endpoints?|kinds?|image)["']?[ \t]*:`)
	yamlLine      = lazy.Regexp(`^yaml: (?:line (\d+): )?`)
)

func isContainerlab(text string) bool {
	lower := strings.ToLower(text)
	mentions := func(word string) bool { return strings.Contains(lower, word) }
	if !mentions("topology") || !slices.ContainsFunc([]string{"endpoint", "kind", "image"}, mentions) || hasLabSection(text) || !hasClabKey(text) {
		return false
	}
	r, root, err := openContainerlab(text)
	if err != nil {
		return hasEndpoints(text)
	}
	topology := r.get(root, "topology")
	if r.get(topology, "file") != nil || r.get(topology, "generate") != nil || r.get(root, "lsps") != nil || r.get(root, "faults") != nil {
		return false
	}
	found := r.get(topology, "kinds") != nil || r.get(r.get(topology, "defaults"), "kind") != nil
	for _, link := range r.items(r.get(topology, "links")) {
		if r.get(link, "a") != nil {
			return false
		}
		found = found || r.get(link, "endpoints") != nil || r.get(link, "endpoint") != nil
	}
	for _, node := range slices.Concat(r.entries(r.get(topology, "nodes"), 0), r.entries(r.get(topology, "groups"), 0)) {
		found = found || r.get(node.value, "kind") != nil || r.get(node.value, "image") != nil
	}
	return found || r.err != nil && hasEndpoints(text)
}

// clabReader follows aliases without expanding them. It keeps its first error.
type clabReader struct {
	attributeReader
	budget int  // bytes of keys and values that it may still visit
	strict bool // a key given twice is an error
	err    error
}

type clabEntry struct {
	key, value *yaml.Node
	merged     bool
}

func openContainerlab(text string) (*clabReader, *yaml.Node, error) {
	// The parser cannot be stopped, so values are counted first, by the marks that bring in one or two.
	marks := 0
	for _, mark := range []string{",", ":", "[", "{", "- ", "-\n", "?"} {
		marks += strings.Count(text, mark)
	}
	if 2*marks > maxValues {
		return nil, nil, tooManyValues(0)
	}
	var document yaml.Node
	if err := yaml.Unmarshal([]byte(text), &document); err != nil {
		line, cause := 0, err.Error()
		if m := yamlLine().FindStringSubmatch(cause); m != nil {
			line, _ = strconv.Atoi(m[1]) // 0 if there is none
			cause = cause[len(m[0]):]
		}
		return nil, nil, errorAt(line, "check the indentation, quotes and brackets; a template must be rendered first", "this is not valid YAML: %s", cause)
	}
	if len(document.Content) == 0 {
		return nil, nil, errorAt(0, "check that the file is whole", "the file is empty")
	}
	return &clabReader{budget: 1<<20 + 100*len(text)}, document.Content[0], nil
}

func (r *clabReader) keep(err error) { r.err = cmp.Or(r.err, err) }

// visit returns what a node stands for, or nil for a null and after an error.
func (r *clabReader) visit(n *yaml.Node) *yaml.Node {
	if n == nil || r.err != nil {
		return nil
	}
	n = cmp.Or(n.Alias, n)
	if r.budget -= 1 + len(n.Value) + len(n.Content); r.budget < 0 {
		r.keep(errorAt(n.Line, "use fewer aliases of aliases", "aliases make the file over 100 times as large"))
	}
	if r.err != nil || n.Tag == "!!null" {
		return nil
	}
	return n
}

// entries returns a map's own entries, then those that it merges with <<.
func (r *clabReader) entries(n *yaml.Node, depth int) (found []clabEntry) {
	if n = r.visit(n); n == nil || n.Kind != yaml.MappingNode {
		return nil
	}
	if depth > maxNesting {
		r.keep(tooDeep(n.Line))
		return nil
	}
	var merged []clabEntry
	for i := 0; i+1 < len(n.Content); i += 2 {
		key, value := cmp.Or(n.Content[i].Alias, n.Content[i]), n.Content[i+1]
		r.budget -= len(key.Value)
		if key.Tag != "!!merge" {
			found = append(found, clabEntry{key, value, depth > 0})
			continue
		}
		for _, source := range append(r.items(value), value) {
			merged = append(merged, r.entries(source, depth+1)...)
		}
	}
	r.budget -= len(merged)
	return append(found, merged...)
}

func (r *clabReader) items(n *yaml.Node) []*yaml.Node {
	if n = r.visit(n); n == nil || n.Kind != yaml.SequenceNode {
		return nil
	}
	return slices.Clip(n.Content)
}

func (r *clabReader) get(n *yaml.Node, key string) *yaml.Node {
	var value *yaml.Node
	for _, e := range r.entries(n, 0) {
		if !strings.EqualFold(e.key.Value, key) {
			continue
		}
		if value == nil {
			value = e.value
		} else if r.strict && !e.merged {
			r.keep(errorAt(e.key.Line, "keep one of them", "the key %q is given twice", key))
		}
	}
	return r.visit(value)
}

func (r *clabReader) text(n *yaml.Node, key string) string {
	if v := r.get(n, key); v != nil {
		return strings.TrimSpace(v.Value)
	}
	return ""
}

func readContainerlab(text string) (*records, error) {
	r, root, err := openContainerlab(text)
	if err != nil {
		return nil, err
	}
	r.strict, r.parallelMeant = true, true
	topology := r.get(root, "topology")
	known := []string{"nodes", "links", "kinds", "defaults", "groups"}
	for _, e := range r.entries(topology, 0) {
		if key := strings.ToLower(e.key.Value); !slices.Contains(known, key) && !strings.HasPrefix(key, "x-") {
			r.keep(errorAt(e.key.Line, "a containerlab topology has "+strings.Join(known, ", "), "unknown key %q", e.key.Value))
		}
	}
	declared := r.readNodes(topology)
	links := r.get(topology, "links")
	if links != nil && links.Kind != yaml.SequenceNode {
		r.keep(errorAt(links.Line, clabLinkForm, "the links are not a list"))
	}
	for _, link := range r.items(links) {
		r.readLink(link, declared)
	}
	if r.outward > 0 {
		r.note("Links that leave the lab, as to the host or the management network (%d in the file), are left out.", r.outward)
	}
	return r.finish(), r.err
}

func (r *clabReader) readNodes(topology *yaml.Node) (declared map[string]bool) {
	declared = map[string]bool{}
	defaultKind, groupKinds := r.text(r.get(topology, "defaults"), "kind"), map[string]string{}
	for _, e := range r.entries(r.get(topology, "groups"), 0) {
		groupKinds[e.key.Value] = r.text(e.value, "kind")
	}
	var bridges, linux int
	for _, e := range r.entries(r.get(topology, "nodes"), 0) {
		name := strings.TrimSpace(e.key.Value)
		if name == "" {
			r.keep(errorAt(e.key.Line, "give it one; a template must be rendered first", "a node has no name"))
		}
		declared[name] = true
		switch strings.ToLower(cmp.Or(r.text(e.value, "kind"), groupKinds[r.text(e.value, "group")], defaultKind)) {
		case "bridge", "ovs-bridge":
			bridges++
		case "linux":
			linux++
		}
		// containerlab's editor keeps a node's place in its labels.
		labels, place := r.get(e.value, "labels"), &datum{kind: kindObject, line: e.key.Line}
		for _, l := range [][2]string{{"x", "graph-posX"}, {"y", "graph-posY"}, {"lon", "graph-geoCoordinateLng"}, {"lat", "graph-geoCoordinateLat"}} {
			place.items = append(place.items, &datum{kind: kindString, line: e.key.Line, key: l[0], text: r.text(labels, l[1])})
		}
		r.keep(r.addNode(name, place, false))
	}
	if bridges > 0 {
		r.note("Bridges (%d in the file) are taken as routers, with a link to each node on them.", bridges)
	}
	if linux > 0 {
		r.note("Nodes of kind linux (%d in the file) are taken as routers, though some may be hosts.", linux)
	}
	return declared
}

const clabLinkForm = `write each link as - endpoints: ["NODE:PORT", "NODE:PORT"]`

func (r *clabReader) readLink(link *yaml.Node, declared map[string]bool) {
	endpoints := r.items(r.get(link, "endpoints"))
	// The types host, mgmt-net, macvlan, vxlan and dummy have one end in the lab.
	if kind := strings.ToLower(r.text(link, "type")); endpoints == nil && kind != "" && kind != "veth" && r.get(link, "endpoint") != nil {
		r.outward++
		return
	}
	if len(endpoints) != 2 {
		r.keep(errorAt(link.Line, clabLinkForm, "a link needs 2 endpoints, and this has %d", len(endpoints)))
		return
	}
	var nodes [2]string
	for i, end := range endpoints {
		if end = r.visit(end); end != nil {
			brief, _, _ := strings.Cut(end.Value, ":")
			nodes[i] = cmp.Or(r.text(end, "node"), strings.TrimSpace(brief))
		}
		if nodes[i] == "" {
			r.keep(errorAt(link.Line, clabLinkForm, "an endpoint names no node"))
		}
	}
	for _, node := range nodes {
		if !declared[node] && slices.Contains([]string{"host", "mgmt-net", "macvlan"}, strings.ToLower(node)) {
			r.outward++
			return
		}
	}
	r.links = append(r.links, linkRecord{line: link.Line, ends: ends{nodes[0], nodes[1]}})
}
