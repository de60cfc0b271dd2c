package lab

import (
	"maps"
	"slices"
	"strconv"
	"strings"
	"time"

	"mplslab/controlplane"
	"mplslab/controlplane/bandwidth"
	"mplslab/controlplane/topology"
)

// statedTopology is the part of a topology that is written in a lab, and not imported.
type statedTopology struct {
	links    []*value // the last of the graph
	defaults map[string]*value
	capacity bandwidth.Rate // the default
}

// sectionComments tell a first-time editor what to try.
var sectionComments = map[string]string{
	"topology": "A link may also have a name, a metric, srlg: [duct-7] for shared risks, and a length in km in place of its delay.",
	"bfd":      "Detection takes up to interval x multiplier, 10ms x 3 unless stated. A short idle_interval only speeds up the trials.",
	"timers":   "hold_off delays a recovery, and wait_to_restore the return to the working path.",
	"classes":  "Each LSP is in one class.",
	"rules":    "The scheme of each class; mplslab schemes lists them. A row may have a condition, such as when: hops > 2.",
	"lsps":     "An LSP may also state its path, or its scheme.",
	"faults":   "Also {link: [A, B], kind: carrier}, {node: B, kind: crash} or {each: node}.",
	"commands": "They run in the folder of this file.",
	"repeat":   "Valid trials for each fault.",
}

// LabFile returns a lab that needs no other file, and has the same graph, LSPs
// and campaign as the network's source. The error is [Network.CannotRun].
func (n *Network) LabFile() (string, error) {
	if n.CannotRun != nil {
		return "", n.CannotRun
	}
	r := n.read
	var w yamlWriter
	w.comment("Converted by mplslab topo (" + n.Format + "). Edit it, check it with mplslab check, and run it with mplslab run.")
	for _, note := range n.Notes {
		w.comment(note)
	}
	w.WriteString("version: 1\n")
	w.entry("", "name", &value{text: n.Name})
	if r.lab.Description != "" {
		w.entry("", "description", &value{text: r.lab.Description})
	}
	comments, example := sectionComments, "{metric: outage, max: 50ms}"
	if r.ases.wanted {
		comments, example = interdomainComments, "{metric: loss_after, max: 1%}"
	}
	section := func(key string, v *value) {
		w.WriteString("\n")
		if comment, ok := comments[strings.ToLower(key)]; ok {
			w.comment(comment)
		}
		w.entry("", key, v)
	}
	section("topology", r.inlineTopology())
	for _, e := range r.root.entries {
		switch strings.ToLower(e.key) {
		case "version", "name", "description", "topology":
		case "lsps":
			section(e.key, r.speltOut(e.value, eachDemand)) // demands stay behind in their file
		case "interdomain":
			section(e.key, r.interdomainValue(e.value, false))
		default:
			section(e.key, e.value)
		}
	}
	if r.root.get("expect") == nil {
		w.WriteString("\n# With an expectation, the exit status says whether it is met.\n# expect:\n#   - " + example + "\n")
	}
	return w.String(), nil
}

func (v *value) put(key string, item *value) {
	v.entries = append(v.entries, entry{key: key, value: item})
}

func (v *value) putText(key, text string) { v.put(key, &value{text: text}) }

func (v *value) putNumber(key string, n float64) { v.putText(key, strconv.FormatFloat(n, 'f', -1, 64)) }

// speltOut writes out the LSPs of each set of some kinds.
func (r *reader) speltOut(lsps *value, kinds ...string) *value {
	out, rest := &value{kind: list}, r.lab.LSPs
	for _, item := range lsps.items {
		if !isLSPSet(item) {
			out.items, rest = append(out.items, item), rest[1:]
			continue
		}
		// Read alone, a set shows how many of the lab's LSPs are its own.
		alone := *r
		alone.lab.LSPs, alone.lab.lspPlaces, alone.lab.Notes, alone.lab.Queueing.Loads, alone.lsps = nil, nil, nil, nil, names{}
		alone.lab.MaxDelays = nil
		alone.readLSPSet(item, maxLSPs, map[string]bool{})
		made := rest[:len(alone.lab.LSPs)]
		if rest = rest[len(made):]; !slices.Contains(kinds, alone.setKind(alone.object(item, lspSetShape))) {
			out.items = append(out.items, item)
			continue
		}
		for _, lsp := range made {
			out.items = append(out.items, r.lspValue(lsp, item))
		}
	}
	return out
}

func (r *reader) lspValue(lsp controlplane.Request, set *value) *value {
	v := &value{kind: mapping}
	v.putText("name", lsp.Name)
	v.putText("from", r.nodeName(lsp.From))
	v.putText("to", r.nodeName(lsp.To))
	if lsp.Class.Name != "" {
		v.putText("class", lsp.Class.Name)
	}
	v.putText("bandwidth", shortRate(lsp.Bandwidth))
	for _, e := range set.entries {
		if slices.Contains(lspShape.keys, strings.ToLower(e.key)) && v.get(e.key) == nil {
			v.put(e.key, e.value)
		}
	}
	return v
}

// inlineTopology lists every router and link. Links that a lab has stated stay as they are written.
func (r *reader) inlineTopology() *value {
	g := &r.lab.Graph
	imported := g.Links[:len(g.Links)-len(r.stated.links)]
	defaults, capacity := &value{kind: mapping}, r.stated.capacity
	for _, key := range slices.Sorted(maps.Keys(r.stated.defaults)) {
		defaults.put(key, r.stated.defaults[key])
	}
	if defaults.get("capacity") == nil && len(r.stated.links) == 0 && !r.ases.wanted &&
		!slices.ContainsFunc(imported, func(l topology.Link) bool { return l.Capacity != imported[0].Capacity }) {
		capacity = imported[0].Capacity
		defaults.putText("capacity", shortRate(capacity))
	}

	nodes, links := &value{kind: list}, &value{kind: list}
	for _, n := range g.Nodes {
		nodes.items = append(nodes.items, nodeValue(n, g.Drawing))
	}
	for _, l := range imported {
		v := linkValue(g, l, capacity, defaults.get("delay") != nil)
		if r.ases.wanted && v.get("length") == nil && l.Delay == r.ases.delay {
			v.entries = slices.DeleteFunc(v.entries, func(e entry) bool { return e.key == "delay" })
		}
		links.items = append(links.items, v)
	}
	links.items = append(links.items, r.stated.links...)

	t := &value{kind: mapping}
	if len(defaults.entries) > 0 {
		t.put("defaults", defaults)
	}
	t.put("nodes", nodes)
	t.put("links", links)
	return t
}

func nodeValue(n topology.Node, drawing bool) *value {
	numbered := n.AS != numberIn(n.Name) && n.AS != 0
	if !n.Located && !numbered {
		return &value{text: n.Name}
	}
	v, x, y := &value{kind: mapping}, "longitude", "latitude"
	if drawing {
		x, y = "x", "y"
	}
	v.putText("name", n.Name)
	if numbered {
		v.putNumber("as", float64(n.AS))
	}
	if n.Located {
		v.putNumber(x, n.X)
		v.putNumber(y, n.Y)
	}
	return v
}

// linkValue leaves out what the defaults or another key give, so that an edit of those takes effect.
func linkValue(g *topology.Graph, l topology.Link, capacity bandwidth.Rate, defaultDelay bool) *value {
	v := &value{kind: mapping}
	v.putText("a", g.Nodes[l.A].Name)
	v.putText("b", g.Nodes[l.B].Name)
	if l.Relationship != "" {
		v.putText("relationship", string(l.Relationship))
	}
	if l.Name != "" {
		v.putText("name", l.Name)
	}
	km, _ := g.GreatCircle(l.A, l.B)
	if km != l.LengthKm {
		v.putNumber("length", l.LengthKm)
	}
	if byCoordinates := km == l.LengthKm && km > 0; byCoordinates || defaultDelay || l.Delay != topology.FibreDelay(l.LengthKm) {
		v.putText("delay", strconv.FormatFloat(float64(l.Delay)/float64(time.Millisecond), 'f', -1, 64)+"ms")
	}
	if l.Capacity != capacity {
		v.putText("capacity", shortRate(l.Capacity))
	}
	if l.Metric != 1 {
		v.putText("metric", strconv.Itoa(l.Metric))
	}
	if l.FailureProbability != 0 {
		v.putNumber("failure_probability", l.FailureProbability)
	}
	if l.OneWay {
		v.putText("one_way", "true")
	}
	if len(l.SRLGs) > 0 {
		groups := &value{kind: list}
		for _, name := range l.SRLGs {
			groups.items = append(groups.items, &value{text: name})
		}
		v.put("srlg", groups)
	}
	return v
}

func shortRate(rate bandwidth.Rate) string {
	if rate < bandwidth.Kbps {
		return rate.String()
	}
	return strings.Replace(strings.TrimSuffix(rate.String(), "bit/s"), " ", "", 1)
}
