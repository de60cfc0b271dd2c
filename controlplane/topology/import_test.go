package topology

import (
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"mplslab/controlplane/bandwidth"
)

var tenGig = Defaults{Capacity: 10 * bandwidth.Gbps}

const sndlibSample = `?SNDlib native format; type: network; version: 1.0
META (
  unit = GBITPERSEC
  origin = made up :-) (for a test
)
NODES (
  A ( 10.5 50.0 ) # a comment
  B (10.5, 51.0)
  C
)
LINKS (
  L1 ( A B ) 2.50 0.00 7.00 0.00 ( 40.00 1.00 )
  L2 ( B C ) 0.00 0.00 0.00 0.00 ( )
)
DEMANDS (
  D1 ( A C ) 1 0.25 UNLIMITED
  D2 ( C C ) 1 0.00 4
)
ADMISSIBLE_PATHS (
  D1 ( P0 ( L1 L2 ) )
)
`

const nodeLinkSample = `{"directed": false,
"graph": {"demands": {"1": {"3": 250}, "3": {"3": 0}}},
"nodes": [{"id": 1, "name": "A", "pos": [10.5, 50]},
  {"id": 2, "label": "B", "Longitude": 10.5, "Latitude": 51},
  {"id": 3, "name": "C", "pos": [NaN, NaN]}],
"edges": [{"source": 1, "target": 2.0, "name": "L1", "capacity": 2500},
  {"source": "2", "target": 3, "name": "L2", "capacity": 0}]}`

func mustImport(t *testing.T, text string, defaults Defaults) *Imported {
	t.Helper()
	got, err := Import(text, defaults)
	if err != nil {
		t.Fatal(err)
	}
	checkSound(t, got)
	return got
}

func hasNote(got *Imported, part string) bool {
	return slices.ContainsFunc(got.Notes, func(n string) bool { return strings.Contains(n, part) })
}

func checkSound(t *testing.T, got *Imported) {
	t.Helper()
	nodes, links := map[string]bool{"": true}, map[string]bool{}
	for _, n := range got.Graph.Nodes {
		if nodes[n.Name] {
			t.Fatalf("the node name %q is empty or repeated", n.Name)
		}
		nodes[n.Name] = true
	}
	for _, l := range got.Graph.Links {
		if l.A == l.B || int(max(l.A, l.B)) >= len(got.Graph.Nodes) || l.Capacity <= 0 || l.Delay < 0 || l.Metric < 1 || links[l.Name] {
			t.Fatalf("unsound link %+v", l)
		}
		links[l.Name] = l.Name != ""
	}
}

func TestBothFormatsGiveTheSameNetwork(t *testing.T) {
	want := Graph{
		Nodes: []Node{{Name: "A", X: 10.5, Y: 50, Located: true}, {Name: "B", X: 10.5, Y: 51, Located: true}, {Name: "C"}},
		Links: []Link{
			{Name: "L1", A: 0, B: 1, Capacity: 2500 * bandwidth.Mbps, Delay: 555975, LengthKm: 111.195, Metric: 1}, // a degree is 111.195 km
			{Name: "L2", A: 1, B: 2, Capacity: tenGig.Capacity, Delay: 555975, Metric: 1},
		},
	}
	for _, text := range []string{sndlibSample, nodeLinkSample, "\ufeff" + strings.ReplaceAll(sndlibSample, "\n", "\r\n")} {
		got := mustImport(t, text, tenGig)
		if !reflect.DeepEqual(got.Graph, want) || !slices.Equal(got.Demands, []Demand{{0, 2, 250 * bandwidth.Mbps}, {2, 2, 0}}) {
			t.Errorf("got %+v from\n%s", got, text)
		}
		if !hasNote(got, "1 of 2 links have no length") || !hasNote(got, "1 of 2 links have no capacity") {
			t.Errorf("the notes are %q", got.Notes)
		}
	}
}

func nodeLink(directed bool, nodes, links string) string {
	return fmt.Sprintf("{\"directed\": %v,\n\"nodes\": [%s],\n\"links\": [%s]}", directed, nodes, links)
}

const (
	twoNodes = `{"id": "a"}, {"id": "b"}`
	aToB     = `{"source": "a", "target": "b"}`
)

func oneLink(attributes string) string {
	return nodeLink(false, twoNodes, `{"source": "a", "target": "b", `+attributes+`}`)
}

func placed(a, b string) string {
	return nodeLink(false, `{"id": "a", "pos": [`+a+`]}, {"id": "b", "pos": [`+b+`]}`, aToB)
}

func TestReadings(t *testing.T) {
	for _, c := range []struct{ name, text, links, note string }{
		{"length", oneLink(`"distance": 200`), "a b 1ms", "lengths"},
		{"length as text", oneLink(`"length": "200 km"`), "a b 1ms", "lengths"},
		{"length in metres", oneLink(`"length": "200000 m"`), "a b 1ms", "lengths"},
		{"other keys", oneLink(`"speed": "1G", "igp_metric": 5`), "a b 0s", `"igp_metric" is not read`},
		{"delay before length", oneLink(`"dist": 200, "delay": "3 ms"`), "a b 3ms", ""},
		{"bare delay", oneLink(`"latency": 0.25`), "a b 250µs", "milliseconds"},
		{"weight", oneLink(`"weight": 200`), "a b 0s", `"weight" is not read`},
		{"another key", oneLink(`"delayMs": 5`), "a b 0s", `"delayMs" is not read; a link's delay is read from "delay_ms"`},
		{"order of pos", placed("179.5, 0", "-179.5, 0"), "a b 555.975µs", "longitude and then latitude"},
		{"swapped degrees", nodeLink(false, `{"id": "a", "lon": 40.7, "lat": -74}, {"id": "b", "lon": 34, "lat": -118.2}`, aToB), "a b 0s", "wrong way round"},
		{"capacity in bit/s", oneLink(`"capacity": 1e9`), "a b 0s", "too large to be Mbit/s"},
		{"pixels", placed("10, 20", "30, 400"), "a b 0s", "drawing"},
		{"layout", placed("0.1, -0.5", "0.9, 0.3"), "a b 0s", "drawing"},
		{"unknown place", placed("0, 0", "10.5, 50"), "a b 0s", "no length or coordinates"},
		{"date line", placed("179.5, 0", "-179.5, 0"), "a b 555.975µs", "degrees"},
		{"small whole pixels", "NODES ( a (1 9) b (5 2) c (7 7) d (3 3) e (8 1) f (9 9) ) LINKS ( L (a b) 0 0 0 0 () )", "a b 0s L", "drawing"},
		{"loop", nodeLink(false, twoNodes, aToB+`, {"source": "a", "target": "a"}`), "a b 0s", "itself"},
		{"parallel", nodeLink(false, twoNodes, aToB+`, {"source": "b", "target": "a"}`), "a b 0s a-b#1, b a 0s a-b#2", "parallel"},
		{"both directions", nodeLink(true, twoNodes, aToB+`, {"source": "b", "target": "a", "dist": 200}`), "a b 1ms", "differ"},
		{"one direction", nodeLink(true, twoNodes, aToB), "a b 0s", "one direction"},
		{"same name", nodeLink(false, `{"id": "a", "name": "X"}, {"id": "b", "name": "X"}`, aToB), "X#a X#b 0s", "share their names"},
		{"same link name", "NODES (a b c) LINKS (L (a b) 0 0 0 0 () L (b c) 0 0 0 0 ())", "a b 0s L#1, b c 0s L#2", "share their names"},
		{"repeated node", nodeLink(false, twoNodes+", "+twoNodes, aToB), "a b 0s", "listed again"},
		{"long ids", nodeLink(false, `9007199254740993, 9007199254740992`, `{"source": 9007199254740992, "target": 9007199254740993}`),
			"9007199254740992 9007199254740993 0s", "only a number"},
		{"by position", nodeLink(false, `{"name": "p"}, {"name": "q"}`, `{"source": 1, "target": 0}`), "q p 0s", ""},
		{"tuples", nodeLink(false, `{"id": [0, 0]}, {"id": [0, 1]}`, `{"source": [0, 0], "target": [0, 1]}`), "(0,0) (0,1) 0s", ""},
		{"list of demands", `{"nodes": ["a", "b"], "edges": [` + aToB + `], "graph": {"demands": [{"source": "a", "target": "b", "value": 1}]}}`, "a b 0s", ""},
	} {
		t.Run(c.name, func(t *testing.T) {
			got := mustImport(t, c.text, tenGig)
			var links []string
			for _, l := range got.Graph.Links {
				links = append(links, strings.TrimSpace(fmt.Sprintln(got.Graph.Nodes[l.A].Name, got.Graph.Nodes[l.B].Name, l.Delay, l.Name)))
			}
			if strings.Join(links, ", ") != c.links || !hasNote(got, c.note) {
				t.Errorf("got %q and %q; want %q and a note with %q", links, got.Notes, c.links, c.note)
			}
		})
	}
}

func TestDefaultDelayComesBetweenDelayAndLength(t *testing.T) {
	defaults := Defaults{Capacity: 1, Delay: new(time.Duration(0))}
	if got := mustImport(t, oneLink(`"dist": 200`), defaults); got.Graph.Links[0].Delay != 0 || !hasNote(got, "overrides") {
		t.Errorf("with a length: %+v", got)
	}
	if got := mustImport(t, oneLink(`"delay_ms": 2`), defaults); got.Graph.Links[0].Delay != 2*time.Millisecond || hasNote(got, "overrides") {
		t.Errorf("with a delay: %+v", got)
	}
}

func TestErrors(t *testing.T) {
	sndlib := func(from, to string) string { return strings.Replace(sndlibSample, from, to, 1) }
	json := func(from, to string) string { return strings.Replace(nodeLinkSample, from, to, 1) }
	for _, c := range []struct {
		text string
		line int
		want string
	}{
		{sndlib("network", "solution"), 1, `type "solution"`},
		{sndlib("2.50", "2,500"), 12, "decimals or thousands"},
		{sndlib("10.5 50.0", "10.5"), 7, "in place of the latitude"},
		{sndlib("  C\n", "  A\n"), 9, "differs from the one with that id on line 7"},
		{sndlib("( B C )", "( B X )"), 13, `unknown node "X"`},
		{sndlib("2.50", "-2.50"), 12, "out of range"},
		{sndlib("2.50", "NaN"), 12, "not a number"},
		{sndlib("2.50 0.00", "2.50"), 12, "in place of the setup cost"},
		{sndlib("( A C )", "( A X )"), 16, "demand names the unknown node"},
		{sndlib("DEMANDS", "DEMAND"), 15, "unknown section"},
		{sndlibSample + "META ( )", 22, "comes after"},
		{strings.Split(sndlibSample, "  L2")[0], 12, "ends inside a section"},
		{json(`"B",`, `"B"`), 4, "not valid JSON"},
		{json(`{"directed"`, "{// mine\n\"directed\""), 1, "not valid JSON"},
		{nodeLinkSample[:len(nodeLinkSample)-2], 7, "not valid JSON"},
		{json(`"id": 3`, `"id": 3, "id": 4`), 5, "given twice"},
		{json(`"id": 3`, `"id": true`), 5, "cannot be an id"},
		{json(`false`, `"perhaps"`), 1, "true or false"},
		{json(`"edges"`, `"arcs"`), 1, "is missing"},
		{json(`"graph"`, `"links": [1], "graph"`), 2, "both"},
		{json(`"source": "2", `, ""), 7, "lacks its source"},
		{json(`"target": 3`, `"target": 0`), 7, `unknown node "0"`},
		{json(`250}`, `"lots"}`), 2, "not a number"},
		{json(`{"3": 250}`, `250`), 2, "cannot be read"},
		{oneLink(`"dist": -1`), 3, "out of range"},
		{oneLink(`"dist": Infinity`), 3, "not a number"},
		{oneLink(`"length": 450000`), 3, "not plausible"},
		{oneLink(`"delay": "soon"`), 3, "not a duration"},
		{oneLink(`"capacity": "1GB"`), 3, "in bytes"},
		{oneLink(`"metric": 0.5`), 3, "out of range"},
		{oneLink(`"failure_probability": 2`), 3, "out of range"},
		{`<gexf>`, 0, "XML of another kind"},
		{"graph G { a -- b }", 0, "DOT"},
	} {
		_, err := Import(c.text, tenGig)
		if e, ok := errors.AsType[*Error](err); !ok || e.Line != c.line || e.Cure == "" || !strings.Contains(e.Error(), c.want) {
			t.Errorf("got %v; want %q on line %d of\n%s", err, c.want, c.line, c.text)
		}
	}
}

func TestLabFilesAreNotTopologies(t *testing.T) {
	for _, text := range []string{
		"", "# NODES (\ntopology: {links: []}", `{"topology": {"links": []}}`, `{"topology": {"links": [}`,
		`{"topology": {"file": "x"}, "nodes": []}`, `{"name": "x", topology: {"links": []}}`,
	} {
		if _, err := Import(text, tenGig); !errors.Is(err, ErrUnknownFormat) {
			t.Errorf("%q: %v", text, err)
		}
	}
}

func TestDirectedFileHasTheLinksOfItsUndirectedTwin(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		var once, twice []string
		for range rapid.IntRange(1, 12).Draw(t, "links") {
			a, km := rapid.IntRange(0, 3).Draw(t, "a"), rapid.IntRange(1, 3).Draw(t, "km")
			b := (a + rapid.IntRange(1, 3).Draw(t, "step")) % 4
			const link = `{"source": %d, "target": %d, "dist": %d}`
			once = append(once, fmt.Sprintf(link, min(a, b), max(a, b), km))
			twice = append(twice, fmt.Sprintf(link, a, b, km), fmt.Sprintf(link, b, a, km))
		}
		links := func(directed bool, records []string) (all []string) {
			got, err := Import(nodeLink(directed, "0, 1, 2, 3", strings.Join(records, ",")), tenGig)
			if err != nil {
				t.Fatal(err)
			}
			for _, l := range got.Graph.Links {
				all = append(all, fmt.Sprint(min(l.A, l.B), max(l.A, l.B), l.Delay))
			}
			slices.Sort(all)
			return all
		}
		if got, want := links(true, rapid.Permutation(twice).Draw(t, "order")), links(false, once); !slices.Equal(got, want) {
			t.Fatalf("got %q, want %q", got, want)
		}
	})
}

func FuzzImport(f *testing.F) {
	f.Add(sndlibSample)
	f.Add(nodeLinkSample)
	for _, name := range []string{"sndlib.xml", "zoo.graphml", "zoo.gml", "repetita.graph", "three.clab.yml"} {
		f.Add(sample(f, name))
	}
	f.Add(nodeLink(true, twoNodes, aToB+`, {"source": "b", "target": "a", "delay": 1, "srlg": [1], "metric": 2}`))
	f.Fuzz(func(t *testing.T, text string) {
		got, err := Import(text, tenGig)
		if _, placed := errors.AsType[*Error](err); err == nil {
			checkSound(t, got)
		} else if !placed && !errors.Is(err, ErrUnknownFormat) {
			t.Fatalf("an error of type %T: %v", err, err)
		}
	})
}
