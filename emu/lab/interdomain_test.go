package lab

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
	"time"

	"mplslab/controlplane/bandwidth"
	"mplslab/controlplane/topology"
)

// diamond has its links on lines 3 to 6.
const diamond = `topology:
  links:
    - {a: O, b: L, relationship: provider}
    - {a: R, b: O, relationship: customer}
    - {a: L, b: D, relationship: provider}
    - {a: R, b: D, relationship: provider}
`

const oneFlow = "interdomain: {flows: [{from: O, to: D, rate: 800k}]}\n"

func TestInterdomainDefaults(t *testing.T) {
	l := mustParse(t, diamond+oneFlow)
	same(t, "the settings", *l.Interdomain, Interdomain{
		Engineering: []Algorithm{NoEngineering, OneOrigin, ManyOrigins, ByClasses}, Overload: 0.75, OriginShare: 0.2, MaxWeight: 100, Bands: 4,
		Window: 100 * time.Millisecond, Quota: true, Spread: true, Duration: 5 * time.Second, Lead: time.Second,
		Scenarios: []Scenario{{[]Flow{{Name: "O-D", From: 0, To: 3, Rate: 800 * bandwidth.Kbps, Size: 500}}}},
	})
	same(t, "a flow's interval", l.Interdomain.Scenarios[0].Flows[0].Interval(), 5*time.Millisecond)
	same(t, "a link", fmt.Sprint(l.Graph.Links[1].Relationship, " ", l.Graph.Links[1].Delay), "customer 10ms")
	same(t, "its wire", l.Queueing.Wires[1], Wire{Rate: bandwidth.Mbps, Queue: 50 * 526})
	same(t, "repeat and the notes", fmt.Sprint(l.Repeat, l.Notes), "1 []")

	l, err := Parse("lab.yaml", diamond+oneFlow, "interdomain.engineering=classes", "topology.links.1.queue=2kB", "expect=[{flow: O-D, metric: lost, max: 3}]")
	if err != nil {
		t.Fatal(err)
	}
	same(t, "one algorithm", l.Interdomain.Engineering, []Algorithm{NoEngineering, ByClasses})
	same(t, "a stated queue", l.Queueing.Wires[1].Queue, 2000)
	same(t, "an expectation", l.Expect, []Expectation{{LSP: "O-D", Metric: Lost, Statistic: Max, Packets: 3}})
}

func TestALinkThatFillsBelowItsOverloadIsNoted(t *testing.T) {
	// Of 1 Mbit/s BFD takes 6%, and 64 bytes are 78% of their frame.
	for override, noted := range map[string]bool{"interdomain.overload=75%": true, "interdomain.overload=70%": false} {
		l, err := Parse("lab.yaml", diamond+oneFlow, "interdomain.flows.0.size=64", override)
		if err != nil {
			t.Fatal(err)
		}
		same(t, "a note with "+override, strings.Contains(fmt.Sprint(l.Notes), "full at a load of 73%"), noted)
	}
}

func TestASNumbers(t *testing.T) {
	var got []topology.ASN
	for _, n := range mustParse(t, diamond+"    - {a: 64512, b: 007, relationship: peer}\n  nodes: [O, {name: L, as: 64514}]\n").Graph.Nodes {
		got = append(got, n.AS)
	}
	same(t, "the numbers", got, []topology.ASN{64513, 64514, 64515, 64516, 64512, 64517})
}

func TestBadInterdomainLabs(t *testing.T) {
	link := func(keys string) string { return diamond + "    - {" + keys + "}\n" }
	section := func(keys string) string { return diamond + "interdomain: {" + keys + "}\n" }
	flow := func(keys string) string { return section("flows: [{" + keys + "}]") }
	for text, want := range map[string]string{
		link("a: O, b: D, relationship: customer"):         `lab.yaml:7: a provider cycle: "O" is the provider of "R" (lab.yaml:4), and that of "D" (lab.yaml:6), and that of "O" (lab.yaml:7); reverse`,
		link("a: O, b: O, relationship: peer"):             `lab.yaml:7: a link joins "O" to itself; `,
		link("a: O, b: R, relationship: peer"):             `lab.yaml:7: two relationships conflict: "O" is the peer of "R" here, and its provider at lab.yaml:4; keep one`,
		link("a: O, b: R, relationship: provider"):         `lab.yaml:7: "O" and "R" are linked twice (first at lab.yaml:4); `,
		link("a: L, b: R"):                                 "lab.yaml:7: this link has no relationship",
		link("a: L, b: R, relationship: pear"):             `did you mean "peer"`,
		link("a: L, b: R, relationship: peer, metric: 2"):  `lab.yaml:7: "metric" cannot be used in an inter-domain lab`,
		link("a: L, b: R, relationship: peer, rate: none"): "lab.yaml:7: a link between ASes needs a rate",
		link("a: L, b: R, relationship: peer, rate: 100k"): "lab.yaml:7: a rate of 100 kbit/s is too slow for BFD",

		diamond + "  generate: ring:3\n":                                       "lab.yaml:3: this link has a relationship, and those that it adds to have none",
		diamond + "  nodes: [{name: O, as: 7}, {name: L, as: 7}]\n":            `lab.yaml:7: "O" and "L" have the same AS number`,
		diamond + "  nodes: [{name: 8, as: 7}]\n":                              `the AS named "8" cannot have the number 7`,
		diamond + "lsps: []\n":                                                 `lab.yaml:7: "lsps" cannot be used in an inter-domain lab; list the traffic`,
		diamond + "recovery: {detection: hello}\n":                             `"hello" cannot be used`,
		diamond + "faults: [{start: x}]\n":                                     `"start" cannot be used`,
		diamond + oneFlow + "expect: [{flow: O-E, max: 1s}]\n":                 `lab.yaml:8: unknown flow "O-E"`,
		diamond + oneFlow + "expect: [{flow: O-D, metric: relief, max: 1s}]\n": "relief is a time of the whole network",
		diamond + "expect: [{metric: blocking, max: 1%}]\n":                    `"blocking" cannot be used`,

		base + "interdomain: {}\n":                     "its links have no relationships",
		base + "expect: [{metric: relief, max: 1s}]\n": "relief is measured only where",
		base + "  nodes: [{name: Oslo, as: 1}]\n":      "the links have no relationships",

		section("bands: 3"):                                            "give an even number",
		section("overload: 75"):                                        "write a percentage",
		section("overload: 100%"):                                      "none would be overloaded",
		section("overload: 0"):                                         "give a percentage above 0",
		section("window: 3s"):                                          "less than two windows",
		section("ases: [O]"):                                           "there is no such file",
		section("scenarios: {origins: 4}"):                             "no destination has a route from 4 of the origins",
		section("scenarios: {stagger: 2s}"):                            "the last of 4 origins starts at 6s",
		section("scenarios: [{flows: []}]"):                            "a scenario has no flows",
		section("scenarios: {}, flows: [{from: O, to: D, rate: 1}]"):   `both "flows" and "scenarios"`,
		section("duration: 10m, flows: [{from: O, to: D, rate: 10M}]"): "packets in a trial",

		flow("from: O, to: O, rate: 1M"):            `from "O" to itself`,
		flow("from: O, to: D, rate: 1G"):            "packets a second over all their links",
		flow("from: O, to: D, rate: 1M, start: 5s"): "the traffic ends at 5s",
		link("a: P, b: D, relationship: provider") + "interdomain: {flows: [{from: P, to: O, rate: 1M}]}": `lab.yaml:8: the relationships allow no path from "P" to "O"`,
	} {
		if _, err := Parse("lab.yaml", text); len(flatten(err)) != 1 || !strings.Contains(err.Error(), want) {
			t.Errorf("%s\ngot  %v\nwant %s", text, err, want)
		}
	}
}

// writeMap has eight transit ASes that all peer, each with two of the stubs 101 to 108.
func writeMap(t *testing.T) string {
	t.Helper()
	var text []byte
	for as := 1; as <= 8; as++ {
		text = fmt.Appendf(text, "%d|%d|-1\n%[1]d|%[3]d|-1\n", as, 100+as, 101+as%8)
		for peer := 1; peer < as; peer++ {
			text = fmt.Appendf(text, "%d|%d|0\n", peer, as)
		}
	}
	file := filepath.Join(t.TempDir(), "map.txt")
	if err := os.WriteFile(file, text, 0o600); err != nil {
		t.Fatal(err)
	}
	return file
}

func loadMap(t *testing.T, file string, overrides ...string) *Lab {
	t.Helper()
	l, err := Load(file, overrides...)
	if err != nil {
		t.Fatal(err)
	}
	return l
}

func TestScenariosAreDrawnFromTheSeed(t *testing.T) {
	file := writeMap(t)
	bare, many := loadMap(t, file), loadMap(t, file, "interdomain.scenarios.count=100")
	if len(bare.Notes) != 1 || !strings.HasPrefix(bare.Notes[0], "Made-up traffic: 3 scenarios") || len(many.Notes)+len(bare.Faults)+len(bare.LSPs) > 0 {
		t.Errorf("the notes are %q and %q, with the faults %v", bare.Notes, many.Notes, bare.Faults)
	}
	same(t, "the first of more scenarios", many.Interdomain.Scenarios[:3], bare.Interdomain.Scenarios)
	if reflect.DeepEqual(loadMap(t, file, "seed=2").Interdomain.Scenarios, bare.Interdomain.Scenarios) {
		t.Error("another seed draws the same")
	}
	names, origins, destinations := map[string]bool{}, map[topology.NodeID]bool{}, map[topology.NodeID]bool{}
	for _, s := range many.Interdomain.Scenarios {
		for i, f := range s.Flows {
			names[f.Name], origins[f.From], destinations[f.To] = true, true, true
			if f.From >= 8 || f.To < 8 || f.To != s.Flows[0].To || f.Start != time.Duration(i)*100*time.Millisecond || strings.Contains(f.Name, "#") {
				t.Fatalf("a scenario is %+v", s)
			}
		}
	}
	same(t, "the flows, origins and destinations", []int{len(names), len(origins), len(destinations)}, []int{400, 8, 8})

	pinned := loadMap(t, file, "interdomain.scenarios={count: 1, from: [3, 103], to: 103}").Interdomain.Scenarios
	same(t, "a scenario from small pools", pinned, []Scenario{{[]Flow{{"s1-3-103", 2, 10, 800 * bandwidth.Kbps, 500, 0}}}})
}

func TestSomeASesOfAFile(t *testing.T) {
	file := writeMap(t)
	l := loadMap(t, file, "interdomain.ases=[102, 2, 1]")
	same(t, "the ASes and links", fmt.Sprint(l.Graph.Nodes[2].AS, len(l.Graph.Nodes), len(l.Graph.Links)), "102 3 3")
	for override, want := range map[string]string{
		"interdomain.ases=[1, 9]":                                 `unknown AS "9"`,
		"interdomain.ases=[101, 102]":                             "no link between two of these",
		"topology.links=[{a: 101, b: 1, relationship: provider}]": "and its customer at " + file,
	} {
		if _, err := Load(file, override); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %s", override, err, want)
		}
	}
}

func TestAResultHoldsAnInterdomainLab(t *testing.T) {
	file := writeMap(t)
	for _, l := range []*Lab{
		loadMap(t, file), loadMap(t, "interdomain-failure", "topology.nodes=[D, {name: C, as: 4200000000}]"),
		loadMap(t, file, "topology.nodes=[{name: 1, longitude: 1, latitude: 2}, {name: 2, longitude: 3, latitude: 4}]"),
		loadMap(t, file, "interdomain={ases: [1, 2, 3, 102], scenarios: {rate: 333333bps, stagger: 1500us}}", "topology.defaults.delay=3ms", "faults=[{each: link}]"),
	} {
		s := l.Source()
		if s == nil {
			t.Fatalf("%s has no source", l.Name)
		}
		// Another seed shows that nothing is left to be drawn.
		again, err := Parse("elsewhere/lab.yaml", s.Lab, "seed=99")
		if err != nil {
			t.Fatal(err)
		}
		if again.Seed = l.Seed; !bytes.Equal(again.meaning(), l.meaning()) {
			t.Errorf("it reads back as another lab:\n%s", s.Lab)
		}
	}
}

func TestBzip2(t *testing.T) {
	const file = "testdata/diamond.as-rel2.txt.bz2"
	l := loadMap(t, file)
	same(t, "the name and the links", fmt.Sprint(l.Name, " ", len(l.Graph.Links)), "diamond.as-rel2 4")
	packed, err := os.ReadFile(file)
	if err != nil {
		t.Fatal(err)
	}
	if _, err := Parse("cut.bz2", string(packed[:len(packed)-8])); err == nil || !strings.Contains(err.Error(), "check it with bzip2 -t") {
		t.Errorf("a file that is cut short: %v", err)
	}
	if _, err := Load("testdata/too-large.txt.bz2"); err == nil || !strings.Contains(err.Error(), "larger than 64 MiB") {
		t.Errorf("a file that unpacks to 70 MB: %v", err)
	}
}
