package topology

import (
	"errors"
	"fmt"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"

	"mplslab/controlplane/bandwidth"
)

func sample(tb testing.TB, name string) string {
	tb.Helper()
	data, err := os.ReadFile("testdata/formats/" + name)
	if err != nil {
		tb.Fatal(err)
	}
	return string(data)
}

func describeLinks(g *Graph) string {
	var links []string
	for _, l := range g.Links {
		links = append(links, fmt.Sprintf("%s-%s %g %v", g.Nodes[l.A].Name, g.Nodes[l.B].Name, l.Capacity.Megabits(), l.Delay))
	}
	return strings.Join(links, ", ")
}

// The routers are on one meridian, where a degree is 111.195 km.
func TestOneNetworkInEveryFormat(t *testing.T) {
	const want = "Ash-Bö&k 2500 555.975µs, Bö&k-Cedar 622.08 1.111951ms, Ash-Cedar 10000 1.667926ms"
	keyword := regexp.MustCompile(`(?i)\b(graph(ml)?|nodes?|edges?|links?|label|source|target|l[a-z]+itude|LinkSpeedRaw|data|key|id|bw|demands?)\b`)
	fraction := regexp.MustCompile(`([ >]\d+)\.(\d)`)
	for name, format := range map[string]string{
		"sndlib.txt": "SNDlib native", "sndlib.xml": "SNDlib XML", "zoo.graphml": "GraphML", "zoo.gml": "GML",
		"nodelink.json": "node-link JSON", "repetita.graph": "Repetita",
	} {
		text := sample(t, name)
		variants := map[string]string{
			"as it is":   text,
			"Windows":    "\ufeff" + strings.ReplaceAll(text, "\n", "\r\n"),
			"spaces":     "\n " + strings.ReplaceAll(text, "\n", " \t\n\n  "),
			"upper case": keyword.ReplaceAllStringFunc(text, strings.ToUpper),
			"lower case": keyword.ReplaceAllStringFunc(text, strings.ToLower),
		}
		if name != "nodelink.json" {
			variants["title"] = "Our backbone (2024)\n\n" + text
			variants["decimal commas"] = strings.ReplaceAll(fraction.ReplaceAllString(text, "$1,$2"), ",975", ",9750")
		}
		for variant, text := range variants {
			t.Run(name+"/"+variant, func(t *testing.T) {
				got := mustImport(t, text, tenGig)
				if recognised, _ := Recognise(text); got.Format != format || recognised != format || got.Listed != 3 || describeLinks(&got.Graph) != want {
					t.Errorf("got %s with %d links: %s", got.Format, got.Listed, describeLinks(&got.Graph))
				}
				if n := got.Graph.Nodes[2]; got.Graph.Drawing || n != (Node{Name: "Cedar", X: 10.5, Y: 53, Located: true}) || got.Graph.Links[0].LengthKm != 111.195 {
					t.Errorf("got %+v", got.Graph)
				}
				if strings.HasPrefix(name, "sndlib") && !slices.Equal(got.Demands, []Demand{{0, 2, 12500 * bandwidth.Kbps}}) {
					t.Errorf("the demands are %v", got.Demands)
				}
			})
		}
	}
}

func graphML(keys, direction, body string) string {
	return `<graphml>` + keys + `<graph edgedefault="` + direction + `"><node id="a"/><node id="b"/>` + body + `</graph></graphml>`
}

func gmlGraph(body string) string {
	return `graph [ node [ id 1 label "a" ] node [ id 2 label "b" ] ` + body + ` ]`
}

func repetitaLine(a, b, c string, delays ...int) string {
	return fmt.Sprintf("NODES 3\na %s\nb %s\nc %s\nEDGES 2\ne 0 1 1 1000 %d\nf 1 2 1 1000 %d\n", a, b, c, delays[0], delays[1])
}

func TestFormatReadings(t *testing.T) {
	const (
		ab, ba  = `<edge source="a" target="b"/>`, `<edge source="b" target="a"/>`
		doubled = `node [ id 3 label "c" ] edge [ source 1 target 2 ] edge [ source 2 target 3 ] edge [ source 2 target 1 ] edge [ source 3 target 2 ]`
		plain   = "a-b 10000 0s"
	)
	for _, c := range []struct {
		name, text    string
		nodes, listed int
		links, note   string
	}{
		{"yEd", sample(t, "yed.graphml"), 2, 1, "Core one-Edge 100000 0s", "Groups (1"},
		{"containerlab", sample(t, "three.clab.yml"), 4, 7, "r1-no 10000 0s, no-010 10000 0s, 010-br 10000 0s", "leave the lab, as to the host or the management network (4"},
		{"bridge", sample(t, "three.clab.yml"), 4, 7, "r1-no 10000 0s, no-010 10000 0s, 010-br 10000 0s", "Bridges (1"},
		{"node named host", `{"topology": {"nodes": {"a": null, "host": null}, "links": [{"endpoints": ["a:1", "host:1"]}]}}`, 2, 1, "a-host 10000 0s", ""},
		{"directed", graphML("", "directed", ab+ba), 2, 1, plain, ""},
		{"mixed", graphML("", "directed", ab+ba+`<edge source="b" target="a" directed="false"/>`), 2, 2, plain + ", b-a 10000 0s", "parallel"},
		{"prefixes", `<!DOCTYPE g [<!ENTITY e "x">]><g:graphml xmlns:g="u"><g:graph><g:node id="a"/><g:node id="b"/><g:edge source="a" target="b"/></g:graph></g:graphml>`, 2, 1, plain, ""},
		{"default", graphML(`<key id="k" attr.name="bw"><default>5</default></key>`, "undirected", ab+`<edge source="a" target="b"><data key="k">7</data></edge>`),
			2, 2, "a-b 5 0s, a-b 7 0s", "taken as Mbit/s"},
		{"igraph's NaN", graphML(`<key id="k" attr.name="dist" attr.type="double"/>`, "undirected", `<edge source="a" target="b"><data key="k">NaN</data></edge>`), 2, 1, plain, "no delay"},
		{"Gephi's places", graphML(`<key id="x" for="node"/><key id="y" for="node"/>`, "undirected", `<node id="c"><data key="x">1.5</data><data key="y">7</data></node>`+ab), 3, 1, plain, "drawing"},
		{"undeclared key", graphML("", "undirected", `<edge source="a" target="b"><data key="d9">1</data></edge>`), 2, 1, plain, `"d9"`},
		{"kept spaces", graphML("", "undirected", `<node id="c"><data key="label" xml:space="preserve"> a </data></node><edge source="a" target="c"/>`), 3, 1, "a- a  10000 0s", ""},
		{"each direction", gmlGraph(doubled), 3, 4, plain + ", b-c 10000 0s", "4 records are 2 links"},
		{"multigraph", gmlGraph("multigraph 1 " + doubled), 3, 4, plain + ", b-c 10000 0s, b-a 10000 0s, c-b 10000 0s", "parallel"},
		{"directed GML", gmlGraph("directed 1 " + doubled), 3, 2, plain + ", b-c 10000 0s", ""},
		{"entities", gmlGraph(`node [ id 3 label "&Eacute;&amp;&#x41;&copy &notit;" ] edge [ source 1 target 3 delay_us 5 ]`), 3, 1, "a-É&A&copy &notit; 10000 5µs", ""},
		{"NetworkX's lists", gmlGraph(`node [ id 3 pos 10.5 pos 50 ] node [ id 4 pos 10.5 pos 51 ] edge [ source 3 target 4 ]`), 4, 1, "3-4 10000 555.975µs", "only a number"},
		{"unknown length", gmlGraph(`edge [ source 1 target 2 km 200 ] edge [ source 1 target 2 km 400 ] edge [ source 1 target 2 km 9000 ] edge [ source 1 target 2 ]`),
			2, 4, "a-b 10000 1ms, a-b 10000 2ms, a-b 10000 45ms, a-b 10000 2ms", "median"},
		{"Rocketfuel", repetitaLine("0 0", "0 0", "0 0", 1, 29), 3, 2, "a-b 1 1ms, b-c 1 29ms", "milliseconds"},
		{"milliseconds in a drawing", repetitaLine("42.5 -100", "50 -80", "60 -90", 1, 29), 3, 2, "a-b 1 1ms, b-c 1 29ms", "milliseconds"},
		{"milliseconds on a map", repetitaLine("10.5 50", "10.5 51", "10.5 53", 1, 2), 3, 2, "a-b 1 1ms, b-c 1 2ms", "milliseconds"},
		{"a placeholder", repetitaLine("0 0", "0 0", "0 0", 10, 10), 3, 2, "a-b 1 10µs, b-c 1 10µs", "microseconds"},
		{"faster than light", repetitaLine("10.5 50", "10.5 51", "10.5 52.5", 190, 280), 3, 2, "a-b 1 190µs, b-c 1 280µs", "less than light needs"},
	} {
		t.Run(c.name, func(t *testing.T) {
			got := mustImport(t, c.text, tenGig)
			if links := describeLinks(&got.Graph); len(got.Graph.Nodes) != c.nodes || got.Listed != c.listed || links != c.links || !hasNote(got, c.note) {
				t.Errorf("got %d nodes, %d listed, %q and %q", len(got.Graph.Nodes), got.Listed, links, got.Notes)
			}
		})
	}
}

func TestSpeedLabels(t *testing.T) {
	for label, megabits := range map[string]float64{
		"10 Gbps": 10000, "2.5Gb/s": 2500, "100GbE": 100000, "OC-192c": 9953.28, "OC48/STM16": 2488.32, "45 Mbps DS-3": 45, "T1": 1.544,
		"OC3 and below": 0, "2x10G": 0, "1G/10G": 0, "34-155 Mbps": 0, "<10 Gbps": 0, "10": 0, "10 GB": 0, "100 m": 0, "e1": 0, "": 0,
	} {
		if got := speedOf(label).Megabits(); got != megabits {
			t.Errorf("%q is %g Mbit/s, want %g", label, got, megabits)
		}
	}
}

func TestFormatErrors(t *testing.T) {
	mergeBomb := "a0: &a0 {kind: linux}\n"
	for i := 1; i < 40; i++ {
		mergeBomb += fmt.Sprintf("a%d: &a%d {<<: [*a%d, *a%d]}\n", i, i, i-1, i-1)
	}
	for _, c := range []struct {
		file, from, to string
		line           int
		want           string
	}{
		{"sndlib.xml", "<y>51.0</y>", "", 7, "has no <y>"},
		{"sndlib.xml", "<source>Ash</source>", "<source>Ash</source><source>Cedar</source>", 11, "twice"},
		{"sndlib.xml", "<links>", "<links><lnk/>", 10, "<lnk> is not known"},
		{"sndlib.xml", ">2.5<", ">2,500<", 12, "decimals or thousands"},
		{"sndlib.xml", "</network>", "", 23, "not valid XML"},
		{"zoo.graphml", "&amp;", "&", 10, "&amp;"},
		{"zoo.graphml", "<graphml", `<!DOCTYPE g [<!ENTITY a "aa"><!ENTITY b "&a;&a;">]><graphml a="&b;"`, 2, "not expanded"},
		{"zoo.graphml", "Ash", strings.Repeat("<a>", 1000), 9, "nested"},
		{"zoo.graphml", `target="1"`, `target="9"`, 12, `unknown node "9"`},
		{"zoo.graphml", ` target="1"`, "", 12, "lacks its source or its target"},
		{"zoo.graphml", `"undirected"`, `"both"`, 8, "edgedefault"},
		{"zoo.graphml", "</graph>", "<hyperedge/></graph>", 15, "hyperedge"},
		{"zoo.graphml", "</graph>", "</graph><graph/>", 2, "2 graphs"},
		{"zoo.graphml", `id="d2"`, `id="d1"`, 5, "declared twice"},
		{"zoo.graphml", ">10.5<", ">" + strings.Repeat("1", 300) + "<", 4, "longer than"},
		{"zoo.graphml", ">51.0<", ">51 N<", 10, "not a number"},
		{"zoo.gml", `"Cedar"`, `Cedar Falls`, 7, "quotes"},
		{"zoo.gml", `"Dark fibre"`, `"Dark fibre`, 10, "not closed"},
		{"zoo.gml", "51.0 ]", "51.0", 3, "not closed"},
		{"zoo.gml", "51.0 ]", "51.0 ] ]", 11, "in place of a key"},
		{"zoo.gml", "Latitude 51.0", "Latitude", 6, "no value"},
		{"zoo.gml", "source 1", "source 1 source 0", 9, "twice"},
		{"zoo.gml", "source 1", "", 9, "lacks its source"},
		{"zoo.gml", "x 1", strings.Repeat("a [ ", 1000), 5, "nested"},
		{"repetita.graph", "Cedar", strings.Repeat("a ", maxValues), 5, "more than 4000000 values"},
		{"three.clab.yml", "010:", strings.Repeat("[", maxValues/2), 0, "more than 4000000 values"},
		{"repetita.graph", "EDGES 6", "EDGES 8", 7, "followed by 6 rows"},
		{"repetita.graph", "Cedar", "Cedar Falls", 5, "4 columns"},
		{"repetita.graph", "bw", "speed", 8, "header"},
		{"repetita.graph", "e2 1 2", "e2 1 3", 11, `unknown node "3"`},
		{"repetita.graph", "555.975", "555,975", 9, "decimals or thousands"},
		{"three.clab.yml", `"no:e1-1"`, `"yes:e1-1"`, 9, `unknown node "yes"`},
		{"three.clab.yml", `, "no:e1-1"`, "", 9, "2 endpoints"},
		{"three.clab.yml", "  links:", "  links: []\n  links:", 9, "twice"},
		{"three.clab.yml", "  links:", "  link:", 8, "unknown key"},
		{"three.clab.yml", "    010:", "\t010:", 6, "not valid YAML"},
		{"three.clab.yml", "topology:\n  nodes:\n", mergeBomb + "topology:\n  nodes:\n    bomb: *a39\n", 0, "aliases"},
	} {
		_, err := Import(strings.Replace(sample(t, c.file), c.from, c.to, 1), tenGig)
		if e, ok := errors.AsType[*Error](err); !ok || c.line > 0 && e.Line != c.line || e.Cure == "" || !strings.Contains(e.Error(), c.want) {
			t.Errorf("%s with %.40q: got %v; want %q on line %d", c.file, c.to, err, c.want, c.line)
		}
	}
}

func TestLabFilesAreNotContainerlab(t *testing.T) {
	for _, text := range []string{
		"topology:\n  nodes: {kind: {}, image: {}}\n  links:\n    - {a: kind, b: endpoints}\n",
		"description: |\n  - endpoints: [a, b]\ntopology: {file: x.clab.yml}\n",
		"topology:\n  links:\n    - endpoints: [A, B]\nlsps: []\n",
		`{"topology": {"links": [{"a": "A", "b": "B"}]}, "faults": [{"kind": "silent"}]}`,
		"description: |\n  graph [\n  NODES 3\n  <graphml>\ntopology: {}\n",
	} {
		if format, ok := Recognise(text); ok {
			t.Errorf("taken for %s:\n%s", format, text)
		}
	}
}
