package lab

import (
	"encoding/json"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/santhosh-tekuri/jsonschema/v6"
	"go.yaml.in/yaml/v3"

	"mplslab/controlplane"
	"mplslab/controlplane/topology"
	"mplslab/labs"
)

func compiledSchema(t *testing.T) *jsonschema.Schema {
	t.Helper()
	document, err := jsonschema.UnmarshalJSON(strings.NewReader(Schema()))
	if err != nil {
		t.Fatal(err)
	}
	c := jsonschema.NewCompiler()
	if err := c.AddResource("lab.schema.json", document); err != nil {
		t.Fatal(err)
	}
	return c.MustCompile("lab.schema.json")
}

// asEditorsRead gives YAML's own types to the values, and makes every key text.
func asEditorsRead(t *testing.T, text string) any {
	t.Helper()
	var root yaml.Node
	if err := yaml.Unmarshal([]byte(text), &root); err != nil {
		t.Fatalf("%v in\n%s", err, text)
	}
	var textKeys func(*yaml.Node)
	textKeys = func(n *yaml.Node) {
		for i, child := range n.Content {
			if n.Kind == yaml.MappingNode && i%2 == 0 && child.Value != "<<" {
				child.Tag = "!!str"
			}
			textKeys(child)
		}
	}
	textKeys(&root)
	var document any
	if err := root.Decode(&document); err != nil {
		t.Fatal(err)
	}
	return document
}

func TestBuiltInLabsFitTheSchema(t *testing.T) {
	s := compiledSchema(t)
	for _, name := range labs.Names() {
		text, _ := labs.Read(name)
		if err := s.Validate(asEditorsRead(t, string(text))); err != nil {
			t.Errorf("%s: %v", name, err)
		}
	}
}

func TestOtherLabsFitTheSchema(t *testing.T) {
	root := os.Getenv("MPLSLAB_CORPUS")
	if root == "" {
		t.Skip("MPLSLAB_CORPUS is not set: the folder labs beside it has lab files from elsewhere")
	}
	s := compiledSchema(t)
	files, _ := filepath.Glob(filepath.Join(root, "..", "labs", "*.yaml"))
	if len(files) == 0 {
		t.Skip("there is no folder of labs beside MPLSLAB_CORPUS")
	}
	for _, file := range files {
		text, err := os.ReadFile(file)
		if err == nil {
			err = s.Validate(asEditorsRead(t, string(text)))
		}
		if err != nil {
			t.Errorf("%s: %v", file, err)
		}
	}
}

// An example may be a part of a lab: some of its top-level keys.
func TestTheManualsExamplesFitTheSchema(t *testing.T) {
	s, examples := compiledSchema(t), 0
	pages, _ := filepath.Glob("../../docs/*.md")
	for _, page := range append(pages, "../../README.md") {
		text, err := os.ReadFile(page)
		if err != nil {
			t.Fatal(err)
		}
		for _, block := range regexp.MustCompile("(?s)```yaml\n(.*?)```").FindAllSubmatch(text, -1) {
			if _, isTopology := topology.Recognise(string(block[1])); isTopology {
				continue
			}
			example := asEditorsRead(t, string(block[1]))
			top, isMap := example.(map[string]any)
			if !isMap {
				t.Fatalf("%s: this example has no top-level key:\n%s", page, block[1])
			}
			if top["topology"] == nil {
				top["topology"] = map[string]any{"lab": "triangle"}
			}
			if examples++; s.Validate(top) != nil {
				t.Errorf("%s: %v", page, s.Validate(top))
			}
		}
	}
	if examples < 10 {
		t.Errorf("only %d examples were found", examples)
	}
}

func TestTheSchemaAndTheParserAgree(t *testing.T) {
	s := compiledSchema(t)
	check := func(text string, good bool) {
		t.Helper()
		_, parsed := Parse("lab.yaml", text)
		if validated := s.Validate(asEditorsRead(t, text)); (parsed == nil) != good || (validated == nil) != good {
			t.Errorf("%s\nthe parser: %v\nthe schema: %v", text, parsed, validated)
		}
	}
	link := func(keys string) string { return base + "    - {a: Riga, b: Oslo, " + keys + "}\n" }
	for _, keys := range []string{
		"delay: 0", "delay: 3.3ms", "delay: 500us", "delay: 1 s", "delay: 1s500ms", "delay: .5msec", `delay: "1,5ms"`, "length: 20 km",
		"capacity: 100", "capacity: 1.5G", "capacity: 10 Gbit/s", "capacity: 64kbps", "rate: 10M, queue: 64kB", "loss: 0.1%",
		"one_way: yes", "name: 007", "name: null", "srlg: [a, 1]",
	} {
		check(link(keys), true)
	}
	for _, keys := range []string{
		"delay: 5", "delay: -1ms", "delay: 10M", "delay: [1ms]", "capacity: 10MB", "capacity: fast", "capacity: -1", "metric: 0", "metric: 1.5",
		"rate: 10M, queue: 64", "loss: 5", "one_way: 1", `name: ""`, "dealy: 1ms",
	} {
		check(link(keys), false)
	}
	for _, text := range []string{
		"name: no topology", base + "    - {a: Riga}", base + "version: 2", base + "plan: {alpha: -1}", base + "lsps: {a: b}", base + "faults: [{kind: silent}]",
		base + "faults: [{node: Oslo, srlg: x}]", base + "faults: [{link: [Oslo]}]", base + "faults: [{together: [{node: Oslo}]}]",
		base + "expect: [{metric: gap}]", base + "expect: [{metric: blocking, p50: 1%}]", base + "hosts: [{name: h, at: Oslo, address: 10.0.0.2}]",
		base + "rules: [{table: Z.1, rows: []}]", withRow("then: {EF: fastest}"), withRow("when: hops > 2"),
		withLSP("from: Oslo"), withLSP("from: Oslo, to: Rome, scheme: fast"),
	} {
		check(text, false)
	}
	for _, cell := range []string{"PL1", "local protection", "PG", "", "{use: rerouting, goto: F}"} {
		check(withRow("then:\n          EF: "+cell), true)
	}
}

func TestTheSchemaHasEveryScheme(t *testing.T) {
	var want []string
	for _, s := range controlplane.Schemes() {
		want = append(append(want, string(s.Name)), s.Codes...)
	}
	var document struct {
		Definitions struct {
			Scheme struct{ Enum, EnumDescriptions []string }
		}
	}
	if err := json.Unmarshal([]byte(Schema()), &document); err != nil {
		t.Fatal(err)
	}
	got := document.Definitions.Scheme
	same(t, "schemes", slices.Sorted(slices.Values(got.Enum)), slices.Sorted(slices.Values(want)))
	same(t, "descriptions", len(got.EnumDescriptions), len(got.Enum))
}
