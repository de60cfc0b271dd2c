package lab

import (
	"encoding/json"
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"maps"
	"path/filepath"
	"reflect"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/santhosh-tekuri/jsonschema/v6"
)

// tours have between them a map of every shape, in each place where one can be.
var tours = []string{`
topology:
  defaults: {}
  nodes: [{name: A, longitude: 1, latitude: 2}]
  links: [{a: A, b: B, rate: 10M, name: ab}, {a: B, b: C}, {a: C, b: X}]
bfd: {}
timers: {}
rsvp: {}
recovery: {}
router: {}
probes: {}
plan: {}
tune: {}
bandwidth: {}
sharing: {}
classes: [{name: EF}]
rules: [{table: B.1, rows: [{then: {EF: {use: path}}}]}]
external: [{name: X}]
hosts: [{name: h, at: C, address: 10.0.0.2/24}]
commands: [{in: h, run: [ping]}]
lsps: [{name: l, from: A, to: C, load: {rate: 1M}, carries: {}, path: [A, {link: ab}, B, C]}, {each: pair, among: [A, B]}]
faults: [{link: [A, B], flap: {count: 2, down: 1ms, up: 1ms}}, {node: B}, {each: link}, {together: [{link: [A, B]}, {link: [B, C]}]}]
expect: [{max: 1s}]
`, `
topology: {generate: {kind: waxman, size: 5}}
bandwidth: {model: allocct, constraints: [100%]}
expect: [{metric: blocking, max: 1%}]
study:
  request_size: {min: 1, max: 2}
  streams: [{rate: 1, priority: {min: 0, max: 7}, request_size: {min: 1, max: 2}}]
  fluctuation: {every: 1, factors: 2}
  failures: {}
  rule_sets: [{name: s, bandwidth: {model: mar, constraints: [50%], threshold: 1%}, sharing: {}, recovery: {}}]
`, `
topology: {generate: "ring:3", nodes: [{name: A, x: 1, y: 2}]}
study: {}
`, `
topology: {lab: interdomain-failure}
repeat: 1
interdomain: {scenarios: {}}
`, `
topology: {lab: interdomain-failure}
repeat: 1
interdomain: {scenarios: [{flows: [{from: B, to: A, rate: 100k}]}]}
`}

// declaredShapes reads the keys of every shape from the source, so that none can be left out. They are by what the shape is called.
func declaredShapes(t *testing.T) map[string][]string {
	t.Helper()
	names, _ := filepath.Glob("*.go")
	variables := map[string]ast.Expr{}
	var literals []*ast.CompositeLit
	for _, name := range slices.DeleteFunc(names, func(n string) bool { return strings.HasSuffix(n, "_test.go") }) {
		file, err := parser.ParseFile(token.NewFileSet(), name, nil, 0)
		if err != nil {
			t.Fatal(err)
		}
		for n := range ast.Preorder(file) {
			if v, ok := n.(*ast.ValueSpec); ok && len(v.Values) == 1 {
				variables[v.Names[0].Name] = v.Values[0]
			} else if l, ok := n.(*ast.CompositeLit); ok && fmt.Sprint(l.Type) == "shape" {
				literals = append(literals, l)
			}
		}
	}
	var words func(ast.Node) []string
	words = func(root ast.Node) (all []string) {
		for n := range ast.Preorder(root) {
			if literal, ok := n.(*ast.BasicLit); ok {
				text, _ := strconv.Unquote(literal.Value)
				all = append(all, text)
			} else if name, ok := n.(*ast.Ident); ok && variables[name.Name] != nil {
				all = append(all, words(variables[name.Name])...)
			}
		}
		return all
	}
	shapes := map[string][]string{}
	for _, l := range literals {
		fields := map[string][]string{}
		for _, e := range l.Elts {
			fields[fmt.Sprint(e.(*ast.KeyValueExpr).Key)] = words(e.(*ast.KeyValueExpr).Value)
		}
		if shapes[fields["what"][0]] != nil {
			t.Errorf("two shapes are called %q", fields["what"][0])
		}
		shapes[fields["what"][0]] = sortedSet(append(fields["keys"], fields["spellings"]...))
	}
	return shapes
}

func sortedSet(words []string) []string { return slices.Compact(slices.Sorted(slices.Values(words))) }

// forms returns a schema and all those that it refers to or offers.
func forms(s *jsonschema.Schema) []*jsonschema.Schema {
	if s == nil {
		return nil
	}
	all := append([]*jsonschema.Schema{s}, forms(s.Ref)...)
	for _, other := range s.AnyOf {
		all = append(all, forms(other)...)
	}
	return all
}

// stop is a map of a tour, with its path as --set takes it.
type stop struct {
	tour, path string
	fields     map[string]any
	schema     *jsonschema.Schema
}

func stops(tour, path string, v any, s *jsonschema.Schema) (all []stop) {
	for _, form := range forms(s) {
		items, _ := v.([]any)
		for i, item := range items {
			each, _ := form.Items.(*jsonschema.Schema)
			all = append(all, stops(tour, path+strconv.Itoa(i)+".", item, each)...)
		}
		fields, isMap := v.(map[string]any)
		if !isMap || form.Validate(v) != nil {
			continue
		}
		if form.Properties != nil {
			all = append(all, stop{tour, path, fields, form})
		}
		for key, field := range fields {
			inner, _ := form.AdditionalProperties.(*jsonschema.Schema)
			if inner == nil {
				inner = form.Properties[key]
			}
			all = append(all, stops(tour, path+key+".", field, inner)...)
		}
	}
	return all
}

// objection is what the parser says of a key or its value, if anything.
func (s stop) objection(key, value string) string {
	_, err := Parse("lab.yaml", s.tour, s.path+key+"="+value)
	for _, e := range flatten(err) {
		if strings.Contains(e.Cause, value) || strings.Contains(e.Cause, strconv.Quote(key)) && key == nonsense {
			return e.Cause + "; " + e.Cure
		}
	}
	return ""
}

const nonsense = "zqzqzq"

// rawKey is what the compiled schema drops beside a $ref.
type rawKey struct {
	Description string
	Default     json.RawMessage
}

type rawShape struct {
	Properties  map[string]rawKey
	Definitions map[string]rawShape
}

func TestTheSchemaIsInStepWithTheParser(t *testing.T) {
	var raw rawShape
	if err := json.Unmarshal([]byte(Schema()), &raw); err != nil {
		t.Fatal(err)
	}
	compiled, shapes := compiledSchema(t), declaredShapes(t)
	unseenShapes, unseenDefinitions := maps.Clone(shapes), maps.Clone(raw.Definitions)
	offered := map[*jsonschema.Schema][]string{} // the parser's keywords for a key, over all its places
	for _, tour := range tours {
		mustParse(t, tour)
		if err := compiled.Validate(asEditorsRead(t, tour)); err != nil {
			t.Fatal(err)
		}
		for _, s := range stops(tour, "", asEditorsRead(t, tour), compiled) {
			what, _, _ := strings.Cut(strings.TrimPrefix(s.objection(nonsense, "1"), `unknown key "`+nonsense+`" in `), ";")
			same(t, "the keys at "+s.path, slices.Sorted(maps.Keys(s.schema.Properties)), shapes[what])
			same(t, "other keys at "+s.path, s.schema.AdditionalProperties, any(false))
			delete(unseenShapes, what)
			keys := raw.Properties
			if _, name, ok := strings.Cut(s.schema.Location, "#/definitions/"); ok {
				keys = raw.Definitions[name].Properties
				delete(unseenDefinitions, name)
			}
			for key, property := range s.schema.Properties {
				s.checkKey(t, key, keys[key])
				offered[property] = append(offered[property], s.keywords(key)...)
			}
		}
	}
	for what := range unseenShapes {
		t.Errorf("the shape of %s is missing from lab.schema.json, or from the tours", what)
	}
	for name, d := range unseenDefinitions {
		if d.Properties != nil {
			t.Errorf("no tour comes to the definition %s", name)
		}
	}
	checkKeywords(t, offered)
}

var (
	keywordList = regexp.MustCompile(`^unknown [a-z_]+ "` + nonsense + `"; use (?:one of )?("[^"]+"(?:, "[^"]+")*)$`)
	// namesOfThings are offered in the same words as keywords.
	namesOfThings = regexp.MustCompile(`^unknown (?:node|class|link|host) `)
)

func (s stop) keywords(key string) []string {
	said := s.objection(key, nonsense)
	if list := keywordList.FindStringSubmatch(said); list != nil && !namesOfThings.MatchString(said) {
		return strings.Split(strings.ReplaceAll(list[1], `"`, ""), ", ")
	}
	return nil
}

func enumOf(s *jsonschema.Schema) (words []string) {
	for _, form := range forms(s) {
		if form.Enum != nil {
			for _, v := range form.Enum.Values {
				words = append(words, fmt.Sprint(v))
			}
		}
	}
	return words
}

func checkKeywords(t *testing.T, offered map[*jsonschema.Schema][]string) {
	t.Helper()
	// An expectation is read as a study's if its metric is, so the parser offers both kinds together.
	parsers, schemas := map[string][]string{}, map[string][]string{}
	for property, words := range offered {
		if at := strings.Replace(property.Location, "studyExpectation", "expectation", 1); len(words) > 0 {
			parsers[at], schemas[at] = append(parsers[at], words...), append(schemas[at], enumOf(property)...)
		}
	}
	for at, words := range parsers {
		same(t, at, sortedSet(schemas[at]), sortedSet(words))
	}
	if len(parsers) < 15 {
		t.Errorf("only %d keys have keywords; has the message changed?", len(parsers))
	}
}

func (s stop) checkKey(t *testing.T, key string, raw rawKey) {
	t.Helper()
	at, property := s.path+key, s.schema.Properties[key]
	if raw.Description == "" {
		t.Errorf("%s has no description", at)
	}
	accepts := func(value string) bool {
		_, err := Parse("lab.yaml", s.tour, at+"="+value)
		return err == nil
	}
	if property.Validate(nonsense) != nil && accepts(nonsense) {
		t.Errorf("%s takes any word, and the schema does not", at)
	}
	for _, word := range enumOf(property) {
		if said := s.objection(key, word); strings.HasPrefix(said, "unknown ") && key != "kind" { // kinds go by the target
			t.Errorf("%s: the schema offers %s: %s", at, word, said)
		}
	}
	if property.Minimum != nil && property.Maximum != nil && slices.Equal(property.Types.ToStrings(), []string{"integer"}) {
		want := fmt.Sprintf("give a whole number from %s to %s", property.Minimum.RatString(), property.Maximum.RatString())
		if said := s.objection(key, nonsense); said != "" && !strings.HasSuffix(said, want) {
			t.Errorf("%s: %s, but the schema says: %s", at, said, want)
		}
	}
	if _, stated := s.fields[key]; raw.Default != nil && !stated {
		// A link cannot state a queue without a rate.
		with, err := Parse("lab.yaml", s.tour, at+"="+string(raw.Default))
		if err != nil && key == "queue" {
			return
		}
		if without, _ := Parse("lab.yaml", s.tour); err != nil || !reflect.DeepEqual(meaning(t, with), meaning(t, without)) {
			t.Errorf("%s: the default is not %s (%v)", at, raw.Default, err)
		}
	}
}

// meaning leaves out the notes, and where things stand in the file.
func meaning(t *testing.T, l *Lab) []byte {
	t.Helper()
	if l.Notes = nil; l.Study != nil {
		l.Study.Notes = nil
	}
	data, err := json.Marshal(l)
	if err != nil {
		t.Fatal(err)
	}
	return data
}
