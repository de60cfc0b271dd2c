package topo

import (
	"fmt"
	"math"
	"strconv"
	"strings"
	"unicode"

	"mplslab/controlplane/topology"
	"mplslab/emu/result"
)

const (
	// labelledLinks is the most links whose delays a picture has room for.
	labelledLinks = 30
	weakStyle     = `, color="#c62828", penwidth=2.5`
)

// relationshipStyles point from a provider to its customer.
var relationshipStyles = map[topology.Relationship]string{
	topology.Provider: ", dir=forward", topology.Customer: ", dir=back",
	topology.Peer: ", style=dashed", topology.Backup: ", style=dotted", topology.Sibling: ", dir=both",
}

// DOT returns a drawing for Graphviz, with bridges and cut nodes in red.
func DOT(name string, g *topology.Graph) string {
	labelled, gap := len(g.Links) <= labelledLinks, 6
	if labelled {
		gap = 20 // points, so that no router hides a label
	}
	var b strings.Builder
	fmt.Fprintf(&b, `// Draw it with: dot -Tsvg FILE > picture.svg
graph {
  graph [label=%s, layout=neato, overlap=false, sep="+%d", outputorder=edgesfirst, fontname=Helvetica];
  node [shape=box, style="rounded,filled", fillcolor="#e8f0fe", fontname=Helvetica, fontsize=10, width=0, height=0, margin="0.06,0.03"];
  edge [color="#666666", fontname=Helvetica, fontsize=8];
`, dotText(name), gap)
	nodeStyles, linkStyles := positions(g), make([]string, len(g.Links))
	bridges, cutNodes := g.Cuts()
	for _, n := range cutNodes {
		nodeStyles[n] += weakStyle
	}
	for _, l := range bridges {
		linkStyles[l] = weakStyle
	}
	// A name cannot be the identifier, in which Graphviz undoes no escape and reserves a leading %.
	for i, n := range g.Nodes {
		fmt.Fprintf(&b, "  n%d [label=%s%s];\n", i, dotText(n.Name), nodeStyles[i])
	}
	for i, l := range g.Links {
		delay := fmt.Sprintf("%.3g ms", result.MillisOf(l.Delay))
		if l.Delay > 0 && labelled {
			linkStyles[i] += ", label=" + dotText(delay)
		}
		if l.OneWay {
			linkStyles[i] += ", dir=forward"
		}
		tooltip := strings.TrimPrefix(fmt.Sprintf("%s, %s, %v, metric %d", l.Name, delay, l.Capacity, l.Metric), ", ")
		if l.Relationship != "" {
			linkStyles[i] += relationshipStyles[l.Relationship]
			tooltip = fmt.Sprintf("%s is the %s of %s, %s", g.Nodes[l.A].Name, l.Relationship, g.Nodes[l.B].Name, delay)
		}
		fmt.Fprintf(&b, "  n%d -- n%d [tooltip=%s%s];\n", l.A, l.B, dotText(tooltip), linkStyles[i])
	}
	return b.String() + "}\n"
}

// positions pins the routers that have coordinates, on a page that grows with their number.
// The others are dashed, since their place on such a map means nothing.
func positions(g *topology.Graph) []string {
	styles := make([]string, len(g.Nodes))
	left, right, low, high := math.Inf(1), math.Inf(-1), math.Inf(1), math.Inf(-1)
	for _, n := range g.Nodes {
		if n.Located {
			left, right, low, high = min(left, n.X), max(right, n.X), min(low, n.Y), max(high, n.Y)
		}
	}
	narrowing := 1.0
	if !g.Drawing {
		narrowing = math.Cos((low + high) / 2 * math.Pi / 180)
	}
	extent := max((right-left)*narrowing, high-low)
	if !(extent > 0) || math.IsInf(extent, 0) {
		return styles
	}
	inches := 2 * math.Sqrt(float64(len(g.Nodes)))
	for i, n := range g.Nodes {
		up := n.Y - low
		if g.Drawing { // a picture's y runs down
			up = high - n.Y
		}
		if n.Located {
			styles[i] = fmt.Sprintf(`, pos="%.2f,%.2f!"`, (n.X-left)*narrowing/extent*inches, up/extent*inches)
		} else {
			styles[i] = `, style="rounded,filled,dashed", fillcolor=white`
		}
	}
	return styles
}

// dotText quotes a label, in which Graphviz reads both backslashes and HTML's entities.
func dotText(text string) string {
	var b strings.Builder
	for _, c := range text {
		switch {
		case c == '"', c == '\\':
			b.WriteString(`\` + string(c))
		case c == '&':
			b.WriteString("&amp;")
		case c == '\n':
			b.WriteString(`\n`)
		case !unicode.IsGraphic(c) && !unicode.Is(unicode.Join_Control, c): // is shown by its code
			b.WriteString(`\` + strings.Trim(strconv.QuoteRuneToGraphic(c), "'"))
		default:
			b.WriteRune(c)
		}
	}
	return `"` + b.String() + `"`
}
