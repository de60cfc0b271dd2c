package topo

import (
	"encoding/json"
	"fmt"
	"html"
	"os"
	"path/filepath"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"mplslab/controlplane/topology"
	"mplslab/emu/lab"
	"mplslab/labs"
)

var oddName = rapid.OneOf(
	rapid.SampledFrom([]string{
		"no", "010", "null", "NULL", "~", "1e3", "São Paulo", "a.b", "../x", `<x>&"`, `a\b`, `a\`, `\N`, "two\nlines", " a  b ", "&amp;", "%1",
		"a: b", "a #b", "- a", "!a", "*a", "[a]", "<<", "]]>", "R1", "r1", "a,b", "\u2028", "\ufeffa", "😀", "endpoints:", strings.Repeat("long ", 30),
	}),
	rapid.StringOfN(rapid.RuneFrom([]rune("aZ0 \t\n\r\\\"'<>&#:,{}[]-é\u0085\u00a0")), 1, 6, -1),
)

type (
	jsonNode struct {
		ID   int        `json:"id"`
		Name string     `json:"name"`
		Pos  [2]float64 `json:"pos"`
	}
	jsonLink struct {
		Source   int      `json:"source"`
		Target   int      `json:"target"`
		Name     string   `json:"name,omitempty"`
		Delay    *float64 `json:"delay_ms,omitempty"`
		Length   *float64 `json:"length_km,omitempty"`
		Capacity string   `json:"capacity"`
		Metric   int      `json:"metric"`
		Failure  float64  `json:"failure_probability"`
		SRLGs    []string `json:"srlg,omitempty"`
	}
)

// oddNetwork is a node-link file with islands, parallel links, self-loops and gaps.
func oddNetwork(t *rapid.T) []byte {
	var file struct {
		Multigraph bool       `json:"multigraph"`
		Nodes      []jsonNode `json:"nodes"`
		Edges      []jsonLink `json:"edges"`
	}
	file.Multigraph = true
	n, extent := rapid.IntRange(2, 7).Draw(t, "nodes"), rapid.SampledFrom([]float64{0, 90, 900}).Draw(t, "extent")
	for i := range n {
		at := rapid.Float64Range(-extent, extent)
		file.Nodes = append(file.Nodes, jsonNode{i, oddName.Draw(t, "name"), [2]float64{at.Draw(t, "x"), at.Draw(t, "y")}})
	}
	for i := range rapid.IntRange(1, 10).Draw(t, "links") {
		l := jsonLink{
			Target: 1, Name: rapid.OneOf(rapid.Just(""), oddName).Draw(t, "link"),
			Delay: rapid.Ptr(rapid.Float64Range(0, 50), true).Draw(t, "delay"), Length: rapid.Ptr(rapid.Float64Range(0, 9000), true).Draw(t, "length"),
			Capacity: fmt.Sprint(rapid.Int64Range(0, 9e13).Draw(t, "capacity"), "bps"), Metric: rapid.IntRange(1, 1<<31-1).Draw(t, "metric"),
			Failure: rapid.Float64Range(0, 1).Draw(t, "failure"), SRLGs: rapid.SliceOfNDistinct(oddName, 0, 2, rapid.ID).Draw(t, "srlgs"),
		}
		if i > 0 {
			l.Source, l.Target = rapid.IntRange(0, n-1).Draw(t, "a"), rapid.IntRange(0, n-1).Draw(t, "b")
		}
		file.Edges = append(file.Edges, l)
	}
	data, err := json.Marshal(file)
	if err != nil {
		t.Fatal(err)
	}
	return data
}

func TestRoundTrips(t *testing.T) {
	file := filepath.Join(t.TempDir(), "no.json")
	rapid.Check(t, func(t *rapid.T) {
		if err := os.WriteFile(file, oddNetwork(t), 0o600); err != nil {
			t.Fatal(err)
		}
		checkConversions(t, file)
	})
}

func TestLabsAndGeneratorsConvert(t *testing.T) {
	for _, source := range append(labs.Names(), "ring:8", "ladder:3", "grid:3x4", "waxman:30") {
		t.Run(source, func(t *testing.T) { checkConversions(t, source) })
	}
	checkConversions(t, "ring:5", "topology.defaults={delay: 3ms, capacity: 1G, mtu: 1500, rate: capacity}", "topology.links=[{a: R1, b: X, loss: 1%}]")
	checkConversions(t, "cost239", "topology={lab: ladder, defaults: {jitter: 1ms}, nodes: [alone]}", "lsps=[]", "faults=[]", "expect=[]")
}

func TestSetsOfLSPsConvert(t *testing.T) {
	file := filepath.Join(t.TempDir(), "net.json")
	const text = `{"graph": {"demands": {"A": {"C": 30, "no": 0.5}, "C": {"B": 7}}}, "nodes": [{"id": "A"}, {"id": "B"}, {"id": "C"}, {"id": "no"}],
		"edges": [{"source": "A", "target": "B"}, {"source": "B", "target": "C"}, {"source": "C", "target": "no"}, {"source": "no", "target": "A"}]}`
	if err := os.WriteFile(file, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	checkConversions(t, file, "seed=5", `lsps=[{each: pair, sample: 4}, {each: demand, class: [EF, BE], scheme: path, load: 10k},
		{name: A-C, from: B, to: C}, {each: demands, largest: 2, scale: 0.1, priority: 3}, {each: pair}]`)
}

func TestRealFilesConvert(t *testing.T) {
	if testing.Short() {
		t.Skip("converts every real topology")
	}
	corpus := os.Getenv("MPLSLAB_CORPUS")
	if corpus == "" {
		t.Skip("MPLSLAB_CORPUS names no folder of real topologies")
	}
	table, err := os.ReadFile(filepath.Join(corpus, "topologies", "expected.tsv"))
	if err != nil {
		t.Fatal(err)
	}
	for _, row := range strings.Split(strings.TrimSpace(string(table)), "\n")[1:] {
		cells := strings.Split(row, "\t")
		t.Run(cells[0], func(t *testing.T) {
			s := Summary(checkConversions(t, filepath.Join(corpus, "topologies", cells[0])))
			if got, want := fmt.Sprint(s.Nodes, s.Links, s.SelfLoops, s.Components, s.Demands), strings.Join(cells[1:6], " "); got != want {
				t.Errorf("nodes, links, self-loops, components and demands are %s, want %s", got, want)
			}
		})
	}
}

func checkConversions(t rapid.TB, source string, overrides ...string) *lab.Network {
	t.Helper()
	n, err := lab.Survey(source, overrides...)
	if err != nil {
		t.Fatal(err)
	}
	want, err := lab.Load(source, overrides...)
	if err != nil {
		t.Fatal(err)
	}
	text, err := n.LabFile()
	if err != nil {
		t.Fatal(err)
	}
	got, err := lab.Parse("elsewhere/converted.yaml", text)
	if err != nil {
		t.Fatalf("%v, in:\n%s", err, text)
	}
	if a, b := exported(t, got), exported(t, want); a != b {
		t.Fatalf("the converted lab is\n%s\nwant\n%s\nfrom:\n%s", a, b, text)
	}
	checkGraphML(t, n.Graph)
	checkDOT(t, &n.Graph)
	return n
}

// exported is all of a lab but its notes and where its file is.
func exported(t rapid.TB, l *lab.Lab) string {
	t.Helper()
	if l.Notes = nil; l.Study != nil {
		l.Study.Notes = nil
	}
	for i := range l.Commands {
		l.Commands[i].Dir = ""
	}
	l.Graph.Drawing = l.Graph.Drawing && slices.ContainsFunc(l.Graph.Nodes, func(n topology.Node) bool { return n.Located })
	data, err := json.Marshal(l)
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

func checkGraphML(t rapid.TB, want topology.Graph) {
	t.Helper()
	text, err := GraphML("<net>", &want)
	if err != nil {
		t.Fatal(err)
	}
	back, err := topology.Import(text, topology.Defaults{})
	if err != nil {
		t.Fatalf("%v, in:\n%s", err, text)
	}
	want.Nodes, want.Links = slices.Clone(want.Nodes), slices.Clone(want.Links)
	for i := range want.Nodes {
		want.Nodes[i].External = false
	}
	for i := range min(len(want.Links), len(back.Graph.Links)) {
		l := &want.Links[i]
		if l.OneWay, l.MTU = false, 0; slices.ContainsFunc(want.Links[:i], func(p topology.Link) bool { return p.A == l.B && p.B == l.A }) {
			l.A, l.B = l.B, l.A
		}
		if got := &back.Graph.Links[i]; want.Links[i].Name == "" && strings.Contains(got.Name, "#") { // an import names parallel links
			got.Name = ""
		}
	}
	if !reflect.DeepEqual(back.Graph, want) {
		t.Fatalf("GraphML is read back as\n%+v\nwant\n%+v\nfrom:\n%s", back.Graph, want, text)
	}
}

var (
	dotNode  = regexp.MustCompile(`(?m)^  n\d+ \[label="((?:[^"\\\n]|\\.)*)"(?:, \w+=(?:"[^"\\]*"|[\w.]+))*\];$`)
	dotLink  = regexp.MustCompile(`(?m)^  n(\d+) -- n(\d+) \[tooltip="(?:[^"\\\n]|\\.)*"(?:, \w+=(?:"[^"\\]*"|[\w.]+))*\];$`)
	dotShows = strings.NewReplacer(`\\`, `\`, `\"`, `"`, `\n`, "\n")
	// What does not print is drawn as its code.
	asCodes = strings.NewReplacer("\t", `\t`, "\r", `\r`, "\u0085", `\u0085`, "\u2028", `\u2028`, "\ufeff", `\ufeff`)
)

// checkDOT reads labels as Graphviz's manual says that it does.
func checkDOT(t rapid.TB, g *topology.Graph) {
	t.Helper()
	text := DOT("net", g)
	nodes, links := dotNode.FindAllStringSubmatch(text, -1), dotLink.FindAllStringSubmatch(text, -1)
	if len(nodes) != len(g.Nodes) || len(links) != len(g.Links) {
		t.Fatalf("%d nodes and %d links, want %d and %d, in:\n%s", len(nodes), len(links), len(g.Nodes), len(g.Links), text)
	}
	for i, n := range g.Nodes {
		if got := html.UnescapeString(dotShows.Replace(nodes[i][1])); got != asCodes.Replace(n.Name) {
			t.Fatalf("%q is drawn as %q", n.Name, got)
		}
	}
	for i, l := range g.Links {
		if got, want := links[i][1]+" "+links[i][2], fmt.Sprint(l.A, l.B); got != want {
			t.Fatalf("link %d joins %s, want %s", i, got, want)
		}
	}
}
