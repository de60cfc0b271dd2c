package topology

import (
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"slices"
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
		if strings.HasPrefix(name, "repetita/") {
			cells[5] = "0" // they are in a file of their own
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
		if drawing := g.Drawing; drawing != strings.Contains(cells[6], "not longitude") {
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

// unordered lists links whatever their order and direction in the file.
func unordered(g *Graph) (links []string) {
	for _, l := range g.Links {
		l.A, l.B = min(l.A, l.B), max(l.A, l.B)
		links = append(links, fmt.Sprintf("%+v", l))
	}
	slices.Sort(links)
	return links
}

func TestCorpusGivesOneGraphInTwoFormats(t *testing.T) {
	twin := strings.NewReplacer("graphml", "gml", "sndlib-xml", "sndlib-native", ".xml", ".txt")
	pairs := [][2]string{
		{"gml/topohub-sndlib-polska.gml", "nodelink-json/sndlib-polska.json"},
		{"gml/topohub-backbone-south_america_nosc.gml", "nodelink-json/backbone-south_america_nosc.json"},
	}
	for row := range strings.Lines(corpusFile(t, "expected.tsv")) {
		if name, _, _ := strings.Cut(row, "\t"); twin.Replace(name) != name {
			pairs = append(pairs, [2]string{name, twin.Replace(name)})
		}
	}
	for _, pair := range pairs {
		a, b := mustImport(t, corpusFile(t, pair[0]), tenGig), mustImport(t, corpusFile(t, pair[1]), tenGig)
		if a.Format == b.Format || !reflect.DeepEqual(a.Graph.Nodes, b.Graph.Nodes) || a.Graph.Drawing != b.Graph.Drawing {
			t.Errorf("%s have the formats %s and %s, and the nodes\n%v\n%v", pair, a.Format, b.Format, a.Graph.Nodes, b.Graph.Nodes)
		}
		if x, y := unordered(&a.Graph), unordered(&b.Graph); !slices.Equal(x, y) {
			t.Errorf("%s have the links\n%v\n%v", pair, x, y)
		}
		if a.Format == "SNDlib XML" && !slices.Equal(a.Demands, b.Demands) {
			t.Errorf("%s differ in their demands", pair)
		}
	}
}
