package topo

import (
	"cmp"
	"encoding/json"
	"encoding/xml"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"mplslab/controlplane/topology"
	"mplslab/emu/lab"
)

// graphMLKeys are the attributes that may be written. Their names say their units.
var graphMLKeys = []struct{ id, of, name, kind string }{
	{"network", "graph", "name", "string"},
	{"label", "node", "label", "string"},
	{"longitude", "node", "longitude", "double"},
	{"latitude", "node", "latitude", "double"},
	{"x", "node", "x", "double"},
	{"y", "node", "y", "double"},
	{"as", "node", "as_number", "long"},
	{"relationship", "edge", "as_relationship", "string"},
	{"provider", "edge", "as_provider", "long"},
	{"name", "edge", "name", "string"},
	{"delay", "edge", "delay_ms", "double"},
	{"length", "edge", "length_km", "double"},
	{"capacity", "edge", "capacity_mbps", "double"},
	{"metric", "edge", "metric", "int"},
	{"failure", "edge", "failure_probability", "double"},
	{"srlg", "edge", "srlg", "string"},
}

type graphMLWriter struct {
	strings.Builder
	used map[string]bool
	err  error
}

// GraphML returns a file that [topology.Import] reads as the same graph, but for what [NotInGraphML] lists.
func GraphML(name string, g *topology.Graph) (string, error) {
	w := &graphMLWriter{used: map[string]bool{}}
	w.WriteString("  <graph edgedefault=\"undirected\">\n    ")
	w.text("network", name)
	w.WriteString("\n")
	x, y := "longitude", "latitude"
	if g.Drawing {
		x, y = "x", "y"
	}
	for i, n := range g.Nodes {
		fmt.Fprintf(w, `    <node id="n%d">`, i)
		w.text("label", n.Name)
		if n.AS != 0 {
			w.number("as", float64(n.AS))
		}
		if n.Located {
			w.number(x, n.X)
			w.number(y, n.Y)
		}
		w.WriteString("</node>\n")
	}
	written := map[[2]topology.NodeID]bool{}
	for _, l := range g.Links {
		// Written the other way round, a parallel link could pass for the first one's reverse direction.
		if written[[2]topology.NodeID{l.B, l.A}] {
			l.A, l.B = l.B, l.A
		}
		written[[2]topology.NodeID{l.A, l.B}] = true
		fmt.Fprintf(w, `    <edge source="n%d" target="n%d">`, l.A, l.B)
		w.linkData(g, l)
		w.WriteString("</edge>\n")
	}

	file := xml.Header + "<graphml xmlns=\"http://graphml.graphdrawing.org/xmlns\">\n"
	for _, k := range graphMLKeys {
		if w.used[k.id] {
			file += fmt.Sprintf("  <key id=%q for=%q attr.name=%q attr.type=%q/>\n", k.id, k.of, k.name, k.kind)
		}
	}
	return file + w.String() + "  </graph>\n</graphml>\n", w.err
}

func (w *graphMLWriter) linkData(g *topology.Graph, l topology.Link) {
	if l.Name != "" {
		w.text("name", l.Name)
	}
	if l.Relationship != "" {
		w.text("relationship", string(l.Relationship))
	}
	if provider, ok := map[topology.Relationship]topology.NodeID{topology.Provider: l.A, topology.Customer: l.B}[l.Relationship]; ok {
		w.number("provider", float64(g.Nodes[provider].AS))
	}
	w.number("delay", float64(l.Delay)/float64(time.Millisecond))
	if km, _ := g.GreatCircle(l.A, l.B); km > 0 || l.LengthKm > 0 {
		w.number("length", l.LengthKm)
	}
	w.number("capacity", l.Capacity.Megabits())
	w.number("metric", float64(l.Metric))
	if l.FailureProbability > 0 {
		w.number("failure", l.FailureProbability)
	}
	if len(l.SRLGs) > 0 {
		groups, err := json.Marshal(l.SRLGs) // GraphML has no lists
		w.err = cmp.Or(w.err, err)
		w.text("srlg", string(groups))
	}
}

func (w *graphMLWriter) number(key string, n float64) {
	w.text(key, strconv.FormatFloat(n, 'f', -1, 64))
}

var xmlEscapes = strings.NewReplacer("&", "&amp;", "<", "&lt;", ">", "&gt;", "\n", "&#10;", "\r", "&#13;", "\t", "&#9;")

func (w *graphMLWriter) escape(text string) string {
	// XML 1.0, section 2.2.
	if strings.ContainsFunc(text, func(c rune) bool { return c < ' ' && c != '\t' && c != '\n' && c != '\r' || c == 0xfffe || c == 0xffff }) {
		w.err = cmp.Or(w.err, fmt.Errorf("the name %q holds a character that XML does not allow; rename it, or convert with --to lab", text))
	}
	return xmlEscapes.Replace(text)
}

func (w *graphMLWriter) text(key, text string) {
	w.used[key] = true
	var space string
	if strings.TrimSpace(text) != text || strings.Contains(text, "\n") {
		space = ` xml:space="preserve"`
	}
	fmt.Fprintf(w, "<data key=%q%s>%s</data>", key, space, w.escape(text))
}

// NotInGraphML returns a note on what the network has and its GraphML lacks, if there is any such thing.
func NotInGraphML(n *lab.Network) []string {
	var lost []string
	for _, thing := range []struct {
		name string
		has  bool
	}{
		{"the demands", len(n.Demands) > 0},
		{"which links are one-way", slices.ContainsFunc(n.Graph.Links, func(l topology.Link) bool { return l.OneWay })},
		{"the links' MTUs", slices.ContainsFunc(n.Graph.Links, func(l topology.Link) bool { return l.MTU != 0 })},
		{"the links' rates", n.Format == "lab file" && n.Graph.Interdomain()},
		{"which nodes are external", slices.ContainsFunc(n.Graph.Nodes, func(n topology.Node) bool { return n.External })},
	} {
		if thing.has {
			lost = append(lost, thing.name)
		}
	}
	if lost == nil {
		return nil
	}
	return []string{"Read back, this GraphML lacks " + strings.Join(lost, ", and ") + "."}
}
