package lab

import (
	"errors"
	"fmt"
	"strings"
	"testing"
)

// base takes five lines, so that what a case adds starts on line 6.
const base = `topology:
  links:
    - {a: Oslo, b: Bern}
    - {a: Bern, b: Rome}
    - {a: Rome, b: Riga, name: north}
`

func withLSP(keys string) string { return base + "lsps:\n  - {name: voice, " + keys + "}\n" }

// withRow puts the row on line 10.
func withRow(row string) string {
	return base + "classes: [{name: EF}]\nrules:\n  - table: B.1\n    rows:\n      - " + row + "\n"
}

func aliasBomb() string {
	text := "a0: &a0 [x, x, x, x, x, x, x, x, x, x]\n"
	for i := 1; i < 12; i++ {
		text += fmt.Sprintf("a%d: &a%d [%s]\n", i, i, strings.Repeat(fmt.Sprintf("*a%d,", i-1), 10))
	}
	return text
}

var errorCases = []struct {
	text string
	line int
	want string
}{
	{"", 0, "the file is empty"},
	{"some words", 1, "neither a lab file nor a topology file"},
	{"New York Boston 300\nAlbany New York 250", 1, `a header like "from,to"`},
	{"links:\n  - {a: A, b: B}", 1, `put it under "topology"`},
	{"\x1f\x8b\x08\x00\x00", 0, "cannot unpack this gzip file"},
	{"graph G {\n}", 0, "SNDlib native and XML"},
	{"NODES ( a )\nLINKS ( L ( a b ) 0 0 0 0 ( ) )", 2, `unknown node "b"`},
	{base + "name: \x81", 6, "neither UTF-8 nor Latin-1"},
	{base + "name: \x01", 6, "remove the character"},
	{base + "    - {a: X, b: Y\nrepeat: 1", 6, "not valid YAML"},
	{base + "   - {a: X, b: Y}\nrepeat: 1", 6, "line it up"},
	{base + "bfd:\n  interval: 5ms\n multiplier: 3\n", 8, "line it up"},
	{base + "bfd:\n\tinterval: 5ms", 7, "not tabs"},
	{base + "name: a: b", 6, "holds a colon"},
	{base + "name:\u00a0a\nrepeat: 1\n", 6, "no-break space"},
	{"```yaml\n" + base + "```", 1, "Markdown"},
	{base + "bfd: *fast", 6, "define the anchor"},
	{base + "bfd: &a {interval: *a}", 6, "cannot be expanded"},
	{base + "bfd: {<<: 3}", 6, "only maps"},
	{base + "[a]: 3", 6, "a key is a list"},
	{aliasBomb(), 7, "expands to more than"},
	{base + "---\nrepeat: 2", 6, "second YAML document"},
	{base + "repeat: 2\nrepeat: 3", 7, `"repeat" is given twice (first at lab.yaml:6)`},
	{base + "repeat: 2\nRepeat: 3", 7, "given twice"},
	{base + "version: 2\nnovelty: 1", 6, `version "2" is not supported`},
	{base + "repeats: 2", 6, `did you mean "repeat"?`},
	{base + "bfd: {interval:5ms}", 6, "space after the colon"},
	{base + "bfd: 5ms", 6, "not a map"},
	{base + "lsps: {name: x}", 6, "not a list"},
	{base + "name: [a]", 6, "name is a list"},
	{base + "repeat:", 6, "repeat is empty"},
	{base + "description: \"a\\nb\"", 6, "several lines"},

	{base + "repeat: 0", 6, "from 1 to"},
	{base + "repeat: 1.5", 6, "whole number"},
	{base + "repeat: 1.000", 6, "whole number"},
	{base + "seed: -1", 6, "whole number"},
	{base + "tolerance: 0", 6, "out of range"},
	{base + "bfd: {interval: 10}", 6, "has no unit"},
	{base + "bfd: {interval: 10M}", 6, "not a duration"},
	{base + "bfd: {interval: 1 0ms}", 6, "not a duration"},
	{base + "bfd: {interval: 999us}", 6, "give 1ms to 1h"},
	{base + "bfd: {idle_interval: 61m}", 6, "give 1ms to 1h"},
	{base + "bfd: {interval: 3.3333ms}", 6, "multiple of 1µs"},
	{base + "bfd: {multiplier: 256}", 6, "from 1 to 255"},
	{base + "bfd: {multiplier: 0}", 6, "from 1 to 255"},
	{base + "timers: {hold_off: -1ms}", 6, "out of range"},
	{base + "timers: {give_up: 0}", 6, "out of range"},
	{base + "rsvp: {refresh: 1.5ms}", 6, "multiple of 1ms"},
	{base + "rsvp: {retransmit: 500us}", 6, "out of range"},
	{base + "rsvp: {penultimate_hop_popping: maybe}", 6, "true or false"},
	{base + "probes: {interval: 49us}", 6, "out of range"},

	{"name: x", 1, `no "topology"`},
	{"topology: {links: []}", 1, "no links"},
	{"topology:\n  file: absent.txt", 2, "cannot read the topology file"},
	{base + "    - {a: X}", 6, `no "b"`},
	{base + "    - {a: X, b: X}", 6, "to itself"},
	{base + "    - {a: X, b: Y, name: north}", 6, "defined twice"},
	{base + "    - {a: X, b: Y, metric: 0}", 6, "from 1 to"},
	{base + "    - {a: X, b: Y, delay: 2m}", 6, "out of range"},
	{base + "    - {a: X, b: Y, capacity: 1.5,5G}", 6, "a comma ends a value"},
	{base + "    - {a: X, b: Y, length: 5 miles}", 6, "km"},
	{base + "    - {a: X, b: Y, capacity: 0}", 6, "out of range"},
	{base + "    - {a: X, b: Y, capacity: 1000000000}", 6, "a bare number is Mbit/s"},
	{base + "    - {a: X, b: Y, capacity: 1GB}", 6, "in bytes"},
	{base + "    - {a: X, b: Y, failure_probability: .nan}", 6, "from 0 to 1"},

	{base + "classes: [{name: EF}, {name: EF}]", 6, "defined twice"},
	{base + "classes: [{name: EF, ct: 8}]", 6, "from 0 to 7"},
	{base + "classes: [{name: EF, dscp: 64}]", 6, "from 0 to 63"},
	{base + "rules: [{table: B, rows: []}]", 6, "not a table name"},
	{base + "rules:\n  - {table: B.1, rows: []}\n  - {table: b.01, rows: []}", 8, "defined twice"},
	{withRow("then: {ef: path}"), 10, `unknown class "ef"; did you mean "EF"?`},
	{withRow("then: {EF: pth}"), 10, `"path"`},
	{withRow("then: {EF: {use: path, goto: A}}"), 10, "later stage"},
	{withRow("then: {EF: {goto: Z}}"), 10, "unknown stage"},
	{withRow("then: path"), 10, "not a map"},
	{withRow("when: hops > 2"), 10, `no "then"`},
	{withRow("{when: hop > 2, then: {}}"), 10, "hop"},
	{withRow(`{when: from == "Olso", then: {}}`), 10, `10: no router is named "Olso"`},
	{withRow("when: !guaranteed\n        then: {}"), 10, "put the text in quotes"},
	{withRow("when: ! guaranteed\n        then: {}"), 10, "put the text in quotes"},
	{withRow("when: &w ! guaranteed\n        then: {}"), 10, "put the text in quotes"},

	{withLSP("from: Oslo"), 7, `no "to"`},
	{withLSP("from: Oslo, too: Rome"), 7, `did you mean "to"?`},
	{withLSP("from: oslo, to: Rome"), 7, `unknown node "oslo"; did you mean "Oslo"?`},
	{withLSP("from: Oslo, to: Oslo"), 7, "starts and ends at"},
	{withLSP("from: Oslo, to: Rome, class: EF"), 7, "define it under classes"},
	{withLSP("from: Oslo, to: Rome, scheme: rerute"), 7, `"rerute"; did you mean "reroute"?`},
	{withLSP("from: Oslo, to: Rome, bandwidth: -1"), 7, "negative"},
	{withLSP("from: Oslo, to: Rome, path: [Oslo, Rome]"), 7, `no link between "Oslo" and "Rome"`},
	{withLSP("from: Oslo, to: Rome, path: [Oslo, Bern]"), 7, `runs from "Oslo" to "Bern"`},
	{withLSP("from: Oslo, to: Rome, path: [Oslo, Bern, Oslo, Bern, Rome]"), 7, "twice"},
	{withLSP("from: Oslo, to: Rome") + "  - {name: voice, from: Rome, to: Oslo}", 8, "defined twice"},

	{base + "faults: [{kind: silent}]", 6, "does not say what fails"},
	{base + "faults: [{each: link, link: north}]", 6, "both"},
	{base + "faults: [{each: link, kind: silnet}]", 6, `did you mean "silent"?`},
	{base + "faults: [{link: nort}]", 6, `did you mean "north"?`},
	{base + "faults: [{link: [Oslo]}]", 6, "not a pair"},
	{base + "faults: [{link: [Oslo, Riga]}]", 6, `"Oslo" is linked to "Bern"`},
	{base + "    - {a: Bern, b: Oslo}\nfaults: [{link: [Oslo, Bern]}]", 7, "give the link a name"},
	{base + "faults: [{node: Bren}]", 6, `did you mean "Bern"?`},
	{base + "faults: [{node: [Bern, Rome]}]", 6, "node is a list"},
	{base + "faults: [{node: Bern, srlg: duct}]", 6, `both "node" and "srlg"`},
	{base + "faults: [{node: Bern, kind: silent}]", 6, `does not suit a node; use one of "crash", "freeze"`},
	{base + "faults: [{node: Bern, kind: frieze}]", 6, `did you mean "freeze"?`},
	{base + "faults: [{node: Bern, kind: []}]", 6, "kind is a list"},
	{base + "faults: [{link: north, kind: crash}]", 6, "does not suit a link"},
	{base + "faults: [{each: srlg, kind: one_way}]", 6, "does not suit an SRLG"},
	{base + "faults: [{each: nodes, kind: crash}]", 6, `did you mean "node"?`},
	{base + "faults: [{srlg: duct}]", 6, "by giving links srlg: NAME"},
	{base + "faults: [{link: north, after: 1ms}]", 6, `outside "together"`},
	{base + "faults: [{each: node, flap: {count: 1, down: 1ms, up: 1ms}}]", 6, "a node cannot flap"},
	{base + "faults: [{link: north, flap: 3}]", 6, "not a map"},
	{base + "faults: [{link: north, flap: }]", 6, "needs all of"},
	{base + "faults: [{link: north, flap: {count: 3}}]", 6, "needs all of"},
	{base + "faults: [{link: north, flap: {count: 1001, down: 1ms, up: 1ms}}]", 6, "from 1 to 1000"},
	{base + "faults: [{link: north, flap: {count: 1, down: 1ms, up: 0}}]", 6, "out of range"},
	{base + "faults: [{together: []}]", 6, "two failures or more"},
	{base + "faults: [{together: [{link: north}]}]", 6, "two failures or more"},
	{base + "faults: [{together: {link: north}}]", 6, "not a list"},
	{base + "faults: [{together: [{link: north}, {node: Oslo}], kind: carrier}]", 6, `beside "together"`},
	{base + "faults: [{together: [{link: north}, {each: node}]}]", 6, `inside "together"`},
	{base + "faults: [{together: [{link: north}, {together: []}]}]", 6, `inside "together"`},
	{base + "faults: [{together: [{link: north, flap: {}}, {node: Oslo}]}]", 6, `inside "together"`},
	{base + "faults: [{together: [{link: north, after: 2ms}, {node: Oslo, after: 1ms}]}]", 6, "the first failure has after: 1ms"},
	{base + "faults: [{together: [{link: north}, {link: [Riga, Rome]}]}]", 6, "share the link"},
	{base + "faults: [{together: [{link: north}, {node: Riga}]}]", 6, `and node "Riga" share the link`},
	{base + "faults: [{together: [{node: Oslo}, {node: Bern}]}]", 6, `share the link between "Oslo" and "Bern"`},
	{base + "faults: [{together: [{node: Oslo}, {node: Oslo}]}]", 6, "fails twice"},
	{base + "recovery: {detection: []}", 6, "detection is empty"},
	{base + "recovery: {detection: }", 6, "detection is empty"},
	{base + "recovery: {detection: [bfd, helo]}", 6, `did you mean "hello"?`},
	{base + "recovery: {notification: notfy}", 6, `did you mean "notify"?`},
	{base + "recovery: {reoptimise: true, reoptimize: false}", 6, "given twice"},
	{base + "rsvp: {hello_interval: 999us}", 6, "out of range"},
	{base + "timers: {hold_down: 5}", 6, "has no unit"},
	{ducts + "faults: [{srlg: dukt}]", 8, `did you mean "duct"?`},
	{ducts + "faults: [{together: [{srlg: duct}, {node: X}]}]", 8, "share the link"},
	{base + "expect: [{metric: gap}]", 6, "no bound"},
	{base + "expect: [{metric: lost, max: 5ms}]", 6, "whole number"},
	{base + "expect: [{metric: outag, max: 5ms}]", 6, `did you mean "outage"?`},
	{base + "expect: [{max: 50}]", 6, "has no unit"},
	{withLSP("from: Oslo, to: Rome") + "expect: [{lsp: voce, max: 5ms}]", 8, `did you mean "voice"?`},
	{withLSP("from: Oslo, to: Rome") + "classes: [{name: EF}]\nexpect: [{lsp: voice, class: EF, max: 5ms}]", 9, "both"},

	{base + "plan: {alfa: 1}", 6, `did you mean "alpha"?`},
	{base + "plan: {beta: -1}", 6, "a number from 0"},
	{base + "plan: {population: 3}", 6, "from 4 to"},
	{base + "plan: {parent_rate: 60%}", 6, "at most 50%"},
	{base + "plan: {mutation_rate: 2}", 6, "percentage"},
	{base + "recovery: {detours: 9}", 6, "from 1 to 8"},
	{withLSP("from: Oslo, to: Rome, max_delay: 5"), 7, "has no unit"},
	{withLSP("from: Oslo, to: Bern, standby: [Oslo, Bern]"), 7, "a standby and no path"},
	{withLSP("from: Oslo, to: Bern, path: [Oslo, Bern], standby: [Oslo, Bern]"), 7, "is its path"},
	{withLSP("from: Oslo, to: Bern, path: [Oslo, Bern], standby: [Bern, Oslo]"), 7, "the standby runs from"},
	{withLSP("from: Oslo, to: Bern, path: [Oslo, Bern, {link: x}]"), 7, "between two routers"},
	{withLSP("from: Oslo, to: Bern, path: [Oslo, {link: x}, Bern]"), 7, `unknown link "x"`},
}

// Each case has one fault, and must give one error and none that follow from it.
func TestErrors(t *testing.T) {
	for _, c := range errorCases {
		_, err := parse("lab.yaml", []byte(c.text), nil)
		all := flatten(err)
		if len(all) != 1 || all[0].File != "lab.yaml" || all[0].Line != c.line || all[0].Cure == "" || !strings.Contains(err.Error(), c.want) {
			t.Errorf("got %v\nwant %q on line %d of\n%s", err, c.want, c.line, c.text)
		}
	}
}

func flatten(err error) (all []*Error) {
	if joined, ok := err.(interface{ Unwrap() []error }); ok {
		for _, e := range joined.Unwrap() {
			all = append(all, flatten(e)...)
		}
	} else if e, ok := errors.AsType[*Error](err); ok {
		all = append(all, e)
	}
	return all
}

func TestErrorsComeInLineOrderAndAreBounded(t *testing.T) {
	_, err := parse("lab.yaml", []byte(base+"expect: [{max: 5}]\nrepeat: 0"), nil)
	want := `lab.yaml:6: max "5" has no unit; add one, as in 5ms` + "\n" +
		`lab.yaml:7: repeat cannot be "0"; give a whole number from 1 to 1000000`
	if err == nil || err.Error() != want {
		t.Errorf("got %v\nwant %s", err, want)
	}
	_, err = parse("lab.yaml", []byte(base+strings.Repeat("    - {a: X}\n", 50)), nil)
	if n := len(flatten(err)); n != maxErrors {
		t.Errorf("got %d errors", n)
	}
}

func TestSizeLimits(t *testing.T) {
	links := "topology:\n  links:\n  - &l {a: A, b: B}\n" + strings.Repeat("  - *l\n", maxLinks-1)
	mustParse(t, links)
	for want, text := range map[string]string{
		"16385 links": links + "  - *l\n",
		"65536 LSPs":  base + "lsps: [&l {}" + strings.Repeat(", *l", maxLSPs) + "]",
	} {
		if _, err := parse("lab.yaml", []byte(text), nil); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
