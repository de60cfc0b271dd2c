package topology

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"
)

// corpusFile reads one of the published networks, which are not ours to ship.
func corpusFile(t *testing.T, name string) string {
	t.Helper()
	root := os.Getenv("MPLSLAB_CORPUS")
	if root == "" {
		t.Skip("MPLSLAB_CORPUS is not set; it names a folder with published networks and topologies/expected.tsv")
	}
	data, err := os.ReadFile(filepath.Join(root, "topologies", name))
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

func TestCorpusCounts(t *testing.T) {
	for _, row := range strings.Split(strings.TrimSpace(corpusFile(t, "expected.tsv")), "\n")[1:] {
		cells := strings.Split(row, "\t")
		name := cells[0]
		got, err := Import(corpusFile(t, name), tenGig)
		if !strings.HasPrefix(name, "sndlib-native/") && !strings.HasSuffix(name, ".json") {
			if err == nil || !strings.Contains(err.Error(), "not supported") {
				t.Errorf("%s: got %v, want its format refused by name", name, err)
			}
			continue
		}
		if err != nil {
			t.Errorf("%s: %v", name, err)
			continue
		}
		checkSound(t, got)
		g := &got.Graph
		counts := fmt.Sprint(len(g.Nodes), got.Listed, got.SelfLoops, len(g.Components()), len(got.Demands))
		if want := strings.Join(cells[1:6], " "); counts != want {
			t.Errorf("%s: nodes, links, loops, components and demands are %s, want %s", name, counts, want)
		}
		if drawing := hasNote(got, "drawing"); drawing != strings.Contains(cells[6], "not longitude") {
			t.Errorf("%s: taken for a drawing: %v", name, drawing)
		}
	}
}

// TopoHub worked out its lengths from SNDlib's coordinates, independently of us.
func TestCorpusCoordinatesAgreeWithLengths(t *testing.T) {
	for _, network := range []string{"polska", "germany50"} {
		stated := map[[2]string]time.Duration{}
		g := &mustImport(t, corpusFile(t, "nodelink-json/sndlib-"+network+".json"), tenGig).Graph
		for a := range Arc(2 * len(g.Links)) {
			stated[[2]string(g.Names(Path{a}))] = g.Delay(Path{a})
		}
		g = &mustImport(t, corpusFile(t, "sndlib-native/"+network+".txt"), tenGig).Graph
		for i, l := range g.Links {
			want := stated[[2]string(g.Names(Path{LinkID(i).Forward()}))]
			if (l.Delay - want).Abs() > want/1000 {
				t.Errorf("%s: %s has a delay of %v, want %v", network, l.Name, l.Delay, want)
			}
		}
	}
}
