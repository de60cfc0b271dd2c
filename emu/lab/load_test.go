package lab

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
	"pgregory.net/rapid"

	"mplslab/controlplane"
	"mplslab/controlplane/bandwidth"
	"mplslab/controlplane/rules"
	"mplslab/controlplane/topology"
)

const ms = time.Millisecond

func mustParse(t *testing.T, text string, overrides ...string) *Lab {
	t.Helper()
	l, err := parse("lab.yaml", []byte(text), overrides)
	if err != nil {
		t.Fatal(err)
	}
	l.lspPlaces, l.rulePlaces, l.sharedNotes, l.read = nil, nil, nil, nil
	if l.Study != nil {
		for i := range l.Study.RuleSets {
			l.Study.RuleSets[i].places = nil
		}
	}
	return l
}

func same[T any](t *testing.T, what string, got, want T) {
	t.Helper()
	if !reflect.DeepEqual(got, want) {
		t.Errorf("%s:\n got %+v\nwant %+v", what, got, want)
	}
}

func hasNote(l *Lab, part string) bool {
	return slices.ContainsFunc(l.Notes, func(n string) bool { return strings.Contains(n, part) })
}

func write(t *testing.T, path, text string) {
	t.Helper()
	if err := os.MkdirAll(filepath.Dir(path), 0o755); err != nil {
		t.Fatal(err)
	}
	if err := os.WriteFile(path, []byte(text), 0o644); err != nil {
		t.Fatal(err)
	}
}

const everyKey = `version: 1
name: every key
description: >
  One
  line
seed: 18446744073709551615
tolerance: 3 ms
topology:
  defaults: {capacity: 1G, delay: 1ms}
  links:
    - {a: Zürich, b: 007, name: first, delay: 0, length: 9, capacity: 100, metric: 010, srlg: [duct, 7], failure_probability: 1e-3}
    - {a: 007, b: no, length: 400 km, srlg: duct}
    - {a: no, b: Zürich}
bfd: {interval: 3.3ms, Multiplier: 5, idle_interval: 1m30s}
timers: {hold_off: 500µs, wait_to_restore: 1 S, hold_down: 0.5s, give_up: 3s}
rsvp: {refresh: 10s, retransmit: 5ms, hello_interval: 4ms, penultimate_hop_popping: No}
recovery: {detection: [Hello, lsp_bfd, hello], notification: Notify, revertive: no, reoptimize: yes}
router: {signalling: 1ms, path_computation: 2ms, table_update: 50us}
bandwidth: {model: None}
classes:
  - {name: BE, guaranteed: false}
  - {name: EF, ct: 2, dscp: 0x2e}
rules:
  - table: a.10
    rows:
      - when: hops > 2
        then: {EF: {use: PL1, goto: f}, BE: }
      - then: {BE: rerouting}
lsps:
  - {name: 1e3, from: no, to: 007, class: EF, bandwidth: 10M, path: [no, Zürich, 007], scheme: PG3, require_protection: true}
  - {name: null, from: 007, to: no}
probes: {interval: 1ms}
faults:
  - {link: [no, 007], kind: ONE-WAY}
  - {link: first, kind: carrier}
  - {each: Link}
repeat: 20
expect:
  - {class: EF, max: 50ms, p50: 30ms}
  - {lsp: null, metric: lost, p99: 40}
  - {metric: hold-off, p95: 0}
`

func TestEveryKey(t *testing.T) {
	l := mustParse(t, everyKey)
	weakest := controlplane.Priorities{Setup: 7, Hold: 7}
	ef := controlplane.Class{Name: "EF", Type: 2, DSCP: 46, TrafficClass: 5, Guaranteed: true, Priority: weakest}
	same(t, "the lab", *l, Lab{
		Name: "every key", Description: "One line", Seed: 1<<64 - 1, Tolerance: 3 * ms, Repeat: 20,
		Graph: topology.Graph{
			Nodes: []topology.Node{{Name: "Zürich"}, {Name: "007"}, {Name: "no"}},
			Links: []topology.Link{
				{Name: "first", A: 0, B: 1, Capacity: 100 * bandwidth.Mbps, LengthKm: 9, Metric: 10, SRLGs: []string{"duct", "7"}, FailureProbability: 0.001},
				{A: 1, B: 2, Capacity: bandwidth.Gbps, Delay: 2 * ms, LengthKm: 400, Metric: 1, SRLGs: []string{"duct"}},
				{A: 2, B: 0, Capacity: bandwidth.Gbps, Delay: ms, Metric: 1},
			},
		},
		BFD:      BFD{Interval: 3300 * time.Microsecond, IdleInterval: 90 * time.Second, Multiplier: 5},
		Timers:   Timers{HoldOff: ms / 2, WaitToRestore: time.Second, HoldDown: 500 * ms, GiveUp: 3 * time.Second},
		RSVP:     RSVP{Refresh: 10 * time.Second, Retransmit: 5 * ms, HelloInterval: 4 * ms},
		Recovery: Recovery{Detection: []Detector{DetectHello, DetectLSPBFD}, Notify: true, NonRevertive: true, Reoptimise: true, Detours: 3},
		Plan:     defaultPlan,
		Router:   Router{Signalling: ms, PathComputation: 2 * ms, TableUpdate: ms / 20},
		Policy:   controlplane.Policy{NonRevertive: true, Reoptimise: true},
		Classes:  []controlplane.Class{{Name: "BE", Priority: weakest}, ef},
		Rules: []rules.Table{{Stage: "A", Number: 10, Rows: []rules.Row{
			{When: "hops > 2", Cells: map[string]rules.Cell{"EF": {Use: "PL1", Goto: "F"}}},
			{Cells: map[string]rules.Cell{"BE": {Use: "rerouting"}}},
		}}},
		LSPs: []controlplane.Request{
			{Name: "1e3", From: 2, To: 1, Class: ef, Priority: weakest, Bandwidth: 10 * bandwidth.Mbps, Path: topology.Path{4, 0}, Scheme: "path", RequireProtection: true},
			{Name: "null", From: 1, To: 2, Class: controlplane.Class{Guaranteed: true, Priority: weakest}, Priority: weakest},
		},
		Probes: Probes{Interval: ms, Stated: true},
		Faults: []Fault{
			{Failures: []Failure{{Target: Link, Kind: OneWay, Arc: 3}}},
			{Failures: []Failure{{Target: Link, Kind: Carrier}}},
			{Each: true, Failures: []Failure{{Target: Link, Kind: Silent}}},
		},
		Expect: []Expectation{
			{Class: "EF", Metric: Outage, Statistic: P50, Time: 30 * ms},
			{Class: "EF", Metric: Outage, Statistic: Max, Time: 50 * ms},
			{LSP: "null", Metric: Lost, Statistic: P99, Packets: 40},
			{Metric: HoldOff, Statistic: P95},
		},
		Notes: []string{"Links that give their own length take their delay from it, and not from topology.defaults.delay."},
	})
}

func TestDefaults(t *testing.T) {
	same(t, "the lab", *mustParse(t, "---\ntopology: {links: [{a: A, b: B}]}\nbfd:\nlsps:\n---\n"), Lab{
		Name: "lab", Seed: 1, Tolerance: 2 * ms, Repeat: 5,
		Graph: topology.Graph{
			Nodes: []topology.Node{{Name: "A"}, {Name: "B"}},
			Links: []topology.Link{{B: 1, Capacity: 10 * bandwidth.Gbps, Metric: 1}},
		},
		BFD:      BFD{Interval: 10 * ms, IdleInterval: time.Second, Multiplier: 3},
		Timers:   Timers{WaitToRestore: 100 * ms, HoldDown: 200 * ms, GiveUp: 2 * time.Second},
		RSVP:     RSVP{Refresh: 30 * time.Second, Retransmit: 20 * ms, HelloInterval: 10 * ms, PenultimateHopPopping: true},
		Recovery: Recovery{Detection: []Detector{DetectBFD, DetectCarrier}, Detours: 3},
		Plan:     defaultPlan,
		Probes:   Probes{Interval: ms},
	})
}

func TestEncodings(t *testing.T) {
	want := mustParse(t, everyKey)
	want.Notes = nil
	for name, e := range map[string]encoding.Encoding{
		"UTF-8 with a mark": unicode.UTF8BOM,
		"UTF-16LE":          unicode.UTF16(unicode.LittleEndian, unicode.UseBOM),
		"UTF-16BE":          unicode.UTF16(unicode.BigEndian, unicode.UseBOM),
		"unmarked UTF-16LE": unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM),
		"unmarked UTF-16BE": unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM),
		"UTF-32":            utf32.UTF32(utf32.LittleEndian, utf32.UseBOM),
		"Latin-1":           charmap.ISO8859_1,
	} {
		text, err := e.NewEncoder().String(strings.ReplaceAll(everyKey, "\n", "\r\n"))
		if err != nil {
			t.Fatal(err)
		}
		got := mustParse(t, text)
		same(t, name+" is noted", hasNote(got, "Latin-1"), name == "Latin-1")
		got.Notes = nil
		same(t, name, got, want)
	}
	same(t, "mixed", mustParse(t, strings.Replace(everyKey, "ü", "\xfc", 1)).Graph, want.Graph)
}

func TestJSONLab(t *testing.T) {
	l := mustParse(t, "{\n\t\"repeat\": 3.0,\n\t\"topology\": {\"links\": [{\"a\": \"\\ud83d\\ude00\", \"b\": \"\\\\ud83d\"}]}\n}")
	same(t, "nodes", l.Graph.Nodes, []topology.Node{{Name: "😀"}, {Name: `\ud83d`}})
	same(t, "repeat", l.Repeat, 3)
}

func TestAnchorsAndMerges(t *testing.T) {
	l := mustParse(t, `topology:
  links:
    - &slow {a: A, b: B, delay: 5ms}
    - &dear {a: B, b: C, delay: 7ms, metric: 9}
    - {b: C, <<: [*slow, *dear]}
    - *slow
`, "topology.links.0.delay=1ms")
	same(t, "merged", l.Graph.Links[2], topology.Link{A: 0, B: 2, Delay: 5 * ms, Metric: 9, Capacity: defaultCapacity})
	same(t, "the anchor and its alias", []time.Duration{l.Graph.Links[0].Delay, l.Graph.Links[3].Delay}, []time.Duration{ms, 5 * ms})
}

func TestNotes(t *testing.T) {
	for note, text := range map[string]string{
		"2 unconnected parts": base + "    - {a: X, b: Y}",
		"nothing to measure":  base + "faults: [{each: link}]",
		"no faults":           base + "expect: [{max: 1ms}]",
		"can take 3s":         base + "faults: [{each: link}]\nbfd: {interval: 1s}",
		"lowest metric":       base + "    - {a: Oslo, b: Bern}\nlsps: [{name: x, from: Oslo, to: Bern, path: [Oslo, Bern]}]",
	} {
		if l := mustParse(t, text); !hasNote(l, note) {
			t.Errorf("the notes are %q, want %q", l.Notes, note)
		}
	}
}

func TestSources(t *testing.T) {
	t.Chdir(t.TempDir())
	write(t, "triangle", base)
	write(t, "cost239/result.json", "{}")
	write(t, "sub/net.yaml", ring(5))
	write(t, "six.json", ring(6))
	write(t, "sub/mine.yaml", "topology:\n  file: net.yaml\n  links: [{a: n0, b: extra}, {a: n1, b: n0}]")
	for _, c := range []struct {
		args  []string
		nodes int
		note  string
	}{
		{[]string{"triangle"}, 4, ""},
		{[]string{"cost239"}, 11, ""},
		{[]string{"sub/net.yaml"}, 5, "Made-up"},
		{[]string{"sub/mine.yaml"}, 6, `does not have: "extra"`},
		{[]string{"sub/mine.yaml", "topology.file=six.json"}, 7, "replace none"},
		{[]string{"sub/mine.yaml", "topology.defaults.delay=1ms"}, 6, "overrides the file's distances"},
	} {
		l, err := Load(c.args[0], c.args[1:]...)
		if err != nil || len(l.Graph.Nodes) != c.nodes || c.note != "" && !hasNote(l, c.note) {
			t.Errorf("Load(%q) = %+v, %v", c.args, l, err)
		}
	}
	for source, want := range map[string]string{
		"cost293":      `did you mean the built-in lab "cost239"?`,
		"cost239.yaml": `did you mean the built-in lab "cost239"?`,
		"sub/mine":     `did you mean "sub/mine.yaml"?`,
		"nothing-like": `"triangle"`,
		"sub":          "is a directory",
		"":             "no lab is named",
	} {
		if _, err := Load(source); len(flatten(err)) != 1 || !strings.Contains(err.Error(), want) {
			t.Errorf("Load(%q): got %v, want %q", source, err, want)
		}
	}
}

func TestNamesAreAnyText(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		name := rapid.StringN(1, 8, -1).Filter(func(s string) bool { return s != "other" }).Draw(t, "name")
		// Go's escapes are all YAML's too.
		text := fmt.Sprintf("topology: {links: [{a: %+[1]q, b: other}]}\nlsps: [{name: %+[1]q, from: %+[1]q, to: other}]", name)
		l, err := parse("lab.yaml", []byte(text), []string{fmt.Sprintf("lsps.%+q.bandwidth=1", name)})
		if err != nil || l.Graph.Nodes[0].Name != name || l.LSPs[0].Name != name || l.LSPs[0].Bandwidth != bandwidth.Mbps {
			t.Fatalf("got %+v, %v", l, err)
		}
	})
}

func FuzzParse(f *testing.F) {
	f.Add(everyKey, "lsps.1e3.path=[]")
	f.Add(everyKey, `rules.a.10.rows[0].then."EF".use=path`)
	f.Add(ducts+"faults: [{together: [{srlg: duct}, {node: Y, after: 1ms}]}]", "recovery.detection=hello")
	f.Add(ring(4), "topology.defaults={capacity: 1k}")
	for _, c := range errorCases {
		f.Add(c.text, "seed=2")
	}
	f.Fuzz(func(t *testing.T, text, override string) {
		if strings.Contains(strings.ToLower(text+override), "file") {
			t.Skip("it could open any path")
		}
		l, err := parse("lab.yaml", []byte(text), []string{override})
		if err != nil {
			if len(flatten(err)) == 0 {
				t.Fatalf("an error of type %T: %v", err, err)
			}
			return
		}
		data, err := json.Marshal(l)
		if err != nil {
			t.Fatal(err)
		}
		back := new(Lab)
		if err := json.Unmarshal(data, back); err != nil {
			t.Fatal(err)
		}
		if l.Source() == nil {
			t.Error("a result could not hold the lab")
		}
		l.lspPlaces, l.rulePlaces, l.sharedNotes, l.read = nil, nil, nil, nil
		same(t, "after JSON", back, l)
		if _, err := rules.Compile(l.Rules); err != nil {
			t.Error(err)
		}
		for _, lsp := range l.LSPs {
			if lsp.From == lsp.To || len(lsp.Path) > 0 && l.Graph.To(lsp.Path[len(lsp.Path)-1]) != lsp.To {
				t.Errorf("unsound LSP %+v", lsp)
			}
		}
	})
}

func TestABorrowedTopologyKeepsItsCoordinates(t *testing.T) {
	g := mustParse(t, "topology: {lab: cost239, links: [{a: London, b: Milan}]}").Graph
	london := g.Nodes[slices.IndexFunc(g.Nodes, func(n topology.Node) bool { return n.Name == "London" })]
	same(t, "London", [2]float64{london.X, london.Y}, [2]float64{-0.1, 51.5})
	same(t, "the added link's delay", g.Links[len(g.Links)-1].Delay, 0)
	g = mustParse(t, "topology: {lab: cost239, nodes: [{name: London, x: 1, y: 2}]}").Graph
	same(t, "a drawing of the lab's own", g.Drawing, true)
}
