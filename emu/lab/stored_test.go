package lab

import (
	"encoding/json"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"mplslab/emu/result"
	"mplslab/labs"
)

func writeFile(t *testing.T, path, text string) string {
	t.Helper()
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

// store saves a lab as a run does, in a folder of its own.
func store(t *testing.T, l *Lab) string {
	t.Helper()
	r := result.Result{Format: result.Format, Source: l.Source(), Trials: []result.Trial{}}
	if r.Source == nil {
		t.Fatal("the lab has no source")
	}
	text, err := json.Marshal(r)
	if err != nil {
		t.Fatal(err)
	}
	return writeFile(t, filepath.Join(t.TempDir(), "result.json"), string(text))
}

func mustLoad(t *testing.T, source string, overrides ...string) *Lab {
	t.Helper()
	l, err := Load(source, overrides...)
	if err != nil {
		t.Fatal(err)
	}
	return l
}

func comesBack(t *testing.T, l *Lab, file string) {
	t.Helper()
	back := mustLoad(t, file)
	same(t, "the second source", back.Source(), l.Source())
	same(t, "the lab", string(meaning(t, back)), string(meaning(t, l)))
}

func TestStoredLabComesBack(t *testing.T) {
	sources := [][]string{
		{"ring:8", "seed=9", "bfd.interval=20ms"},
		{"waxman:20", "seed=18446744073709551615"},
		{"cost239", "lsps=[{each: pair, sample: 5, class: EF, bandwidth: 1234567bps}]", "expect=[]", "seed=3"},
		{"triangle", `name=<script>`, `lsps.0.name="a,\"b\n=1+1 \u202e"`, "expect=[]", "topology.defaults={rate: 10M, loss: 1%}"},
	}
	for _, name := range labs.Names() {
		sources = append(sources, []string{name})
	}
	for _, s := range sources {
		t.Run(s[0], func(t *testing.T) {
			l := mustLoad(t, s[0], s[1:]...)
			comesBack(t, l, store(t, l))
		})
	}
}

func TestStoredLabOutlivesItsFiles(t *testing.T) {
	dir := t.TempDir()
	links := writeFile(t, filepath.Join(dir, "net.csv"), "from,to,km\n010,no,120.5\nno,São Paulo,7\nSão Paulo,010,3000\n")
	writeFile(t, filepath.Join(dir, "demands.csv"), "from,to,demand\n010,no,3.3\nno,São Paulo,1\n")
	own := writeFile(t, filepath.Join(dir, "lab.yaml"), "topology: {file: net.csv, demands: demands.csv}\nlsps: [{each: demand}]\nfaults: [{each: link}]\n")
	stored := map[string]*Lab{}
	for _, l := range []*Lab{mustLoad(t, links), mustLoad(t, links, "topology.demands=demands.csv"), mustLoad(t, own, "repeat=2")} {
		stored[store(t, l)] = l
	}
	if err := os.RemoveAll(dir); err != nil {
		t.Fatal(err)
	}
	for file, l := range stored {
		comesBack(t, l, file)
		changed := mustLoad(t, filepath.Dir(file), "repeat=77", "seed=5")
		same(t, "repeat", changed.Repeat, 77)
		same(t, "the LSPs under another seed", changed.LSPs, l.LSPs)
	}
}

func TestStoredCommandsKeepTheirFolderWhileItExists(t *testing.T) {
	dir := t.TempDir()
	text, _ := labs.Read("hosts")
	l := mustLoad(t, writeFile(t, filepath.Join(dir, "lab.yaml"), string(text)), "commands=[{in: h1, run: [printf, '%s', '', null, 010]}]")
	file := store(t, l)
	comesBack(t, l, file)
	if err := os.RemoveAll(dir); err != nil {
		t.Fatal(err)
	}
	same(t, "the folder", mustLoad(t, file).Commands[0].Dir, filepath.Dir(file))
}

func TestChangedLabHasNoSource(t *testing.T) {
	for name, change := range map[string]func(*Lab){
		"a timer":    func(l *Lab) { l.BFD.Interval *= 2 },
		"fewer LSPs": func(l *Lab) { l.LSPs = nil },
		"a scheme":   func(l *Lab) { l.LSPs[0].Scheme = "none" },
	} {
		l := mustLoad(t, "triangle")
		if change(l); l.Source() != nil {
			t.Errorf("after a change of %s, the source is that of another lab", name)
		}
	}
}

func TestResultsThatGiveNoLab(t *testing.T) {
	for text, want := range map[string]string{
		`{"format": 1, "routers": 3, "trials": []}`:                               "does not hold its lab",
		`{"format": 2, "routers": 3, "trials": []}`:                               "a later mplslab",
		`{"format": 1, "routers": 3, "go_version": "go1.26", "source": {"lab": "`: "cut short",
	} {
		_, err := Load(writeFile(t, filepath.Join(t.TempDir(), "r.json"), text))
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", text, err, want)
		}
	}
}

func TestStoredComparisonNamesItsSchemes(t *testing.T) {
	r := result.Result{
		Format: result.Format, Source: mustLoad(t, "triangle").Source(), Trials: []result.Trial{},
		Faults: []result.Tally{{Scheme: "path"}, {Scheme: "path"}, {Scheme: "none"}},
	}
	text, err := json.Marshal(r)
	if err != nil {
		t.Fatal(err)
	}
	l := mustLoad(t, writeFile(t, filepath.Join(t.TempDir(), "result.json"), string(text)))
	if notes := strings.Join(l.Notes, "\n"); !strings.Contains(notes, `--schemes "path,none"`) {
		t.Errorf("the notes are %q", notes)
	}
}
