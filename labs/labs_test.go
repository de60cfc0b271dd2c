package labs_test

import (
	"regexp"
	"slices"
	"strings"
	"testing"

	"mplslab/emu/lab"
	"mplslab/labs"
)

func TestEveryBuiltInLoads(t *testing.T) {
	if names := labs.Names(); !slices.Contains(names, "cost239") || !slices.Contains(names, "triangle") {
		t.Fatalf("the built-in labs are %q", names)
	}
	for _, name := range labs.Names() {
		l, err := lab.Load(name)
		if err != nil {
			t.Fatal(err)
		}
		l.Notes = slices.DeleteFunc(l.Notes, func(note string) bool {
			// A set says what it made, and a run what it leaves to a study.
			return strings.HasPrefix(note, "LSPs such as") || strings.HasPrefix(note, "A live run leaves")
		})
		if l.Name != name || l.Description == "" || len(l.Notes) > 0 {
			t.Errorf("%s has the name %q, the description %q and the notes %q", name, l.Name, l.Description, l.Notes)
		}
	}
}

func TestSuggestedOverridesLoad(t *testing.T) {
	set := regexp.MustCompile(`--set (?:'([^']+)'|([^\s,]+))`)
	for _, name := range labs.Names() {
		file, _ := labs.Read(name)
		for line := range strings.Lines(string(file)) {
			var overrides []string
			for _, m := range set.FindAllStringSubmatch(line, -1) {
				overrides = append(overrides, m[1]+m[2])
			}
			if overrides == nil {
				continue
			}
			if _, err := lab.Load(name, overrides...); err != nil {
				t.Errorf("%s: %v", name, err)
			}
		}
	}
}

func TestReadKnowsOnlyNames(t *testing.T) {
	for _, name := range []string{"", "triangle.yaml", "./triangle", "Triangle"} {
		if _, ok := labs.Read(name); ok {
			t.Errorf("%q is a built-in lab", name)
		}
	}
}
