package main

import (
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"go.yaml.in/yaml/v3"

	"mplslab/emu/lab"
)

// backdrop completes a fragment: it supplies each top-level key that the fragment lacks. So a fragment
// may name these routers, links, classes and LSPs without declaring them, and no others.
const backdrop = `
topology:
  links:
    - {a: A, b: B}
    - {a: B, b: C, srlg: duct-7}
    - {a: A, b: C}
    - {a: C, b: D}
    - {a: B, b: G}
classes: [{name: BE}, {name: AF}, {name: EF, ct: 1}]
lsps: [{name: voice, from: A, to: C}, {name: bulk, from: A, to: D}]
`

// fileComment, as the first line of a block, names the file that the reader is to save it as, or to add it to.
var fileComment = regexp.MustCompile(`^# (\S+\.\w+)(, continued)?`)

// save writes a block into dir if it names a file, and returns that file.
func (b block) save(t *testing.T, dir string) string {
	t.Helper()
	m := fileComment.FindStringSubmatch(b.text)
	if m == nil || b.language == "sh" {
		return ""
	}
	file, text := filepath.Join(dir, m[1]), b.text
	if m[2] != "" {
		text = string(contents(t, file)) + text
	}
	if err := os.WriteFile(file, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return file
}

// completed returns a fragment with those top-level keys of base that it lacks.
func completed(t *testing.T, fragment, base string) string {
	t.Helper()
	var has, adds map[string]yaml.Node
	if err := yaml.Unmarshal([]byte(fragment), &has); err != nil {
		t.Fatalf("%s%v", fragment, err)
	}
	if err := yaml.Unmarshal([]byte(base), &adds); err != nil {
		t.Fatal(err)
	}
	for key := range has {
		delete(adds, key)
	}
	if len(adds) == 0 {
		return fragment
	}
	return fragment + string(must(yaml.Marshal(adds)))
}

// A block with a topology is a whole lab. Any other is a fragment, which takes the keys
// that it lacks from the last file that its page has named, or else from the backdrop.
func TestEveryLabInTheManualLoads(t *testing.T) {
	loaded := 0
	for _, p := range manual() {
		dir, base := t.TempDir(), backdrop
		for _, b := range p.blocks {
			file, text := b.save(t, dir), b.text
			switch {
			case b.language != "yaml":
				continue
			case file != "":
				text = string(contents(t, file))
				base = text
			case !strings.Contains("\n"+text, "\ntopology:"):
				text = completed(t, text, base)
			}
			loaded++
			if _, err := lab.Parse(filepath.Join(dir, "lab.yaml"), text); err != nil {
				t.Errorf("%s:\n%s%v", p.path, text, err)
			}
		}
	}
	if loaded < 20 {
		t.Errorf("only %d labs were found", loaded)
	}
}

func TestEveryLabFileUnderDocsLoads(t *testing.T) {
	loaded := 0
	err := filepath.WalkDir(checkout+"/docs", func(file string, _ fs.DirEntry, err error) error {
		if err != nil || filepath.Ext(file) != ".yaml" {
			return err
		}
		loaded++
		_, err = lab.Load(file, standInMap(t, file)...)
		return err
	})
	if err != nil || loaded == 0 {
		t.Errorf("after %d labs: %v", loaded, err)
	}
}

// standInMap returns the override for a lab that chooses its ASes from a map of CAIDA's, which may not
// be shipped. In the stand-in, the first of those ASes is the provider of the others.
func standInMap(t *testing.T, file string) []string {
	t.Helper()
	var l struct{ Interdomain struct{ ASes []string } }
	if err := yaml.Unmarshal(contents(t, file), &l); err != nil {
		t.Fatal(err)
	}
	ases := l.Interdomain.ASes
	if len(ases) == 0 {
		return nil
	}
	var links strings.Builder
	for _, as := range ases[1:] {
		links.WriteString(ases[0] + "|" + as + "|-1\n")
	}
	standIn := filepath.Join(t.TempDir(), "map.txt")
	if err := os.WriteFile(standIn, []byte(links.String()), 0o600); err != nil {
		t.Fatal(err)
	}
	return []string{"topology.file=" + standIn}
}
