package topology

import (
	"fmt"
	"runtime"
	"strings"
	"syscall"
	"testing"
	"time"
)

// The Topology Zoo's largest network.
const kdlNodes, kdlLinks = 754, 899

// A layout is a file's text around its nodes, which are given a number and a
// place, and its links, which are given a number and two ends.
var layouts = []struct{ format, head, node, middle, link, tail string }{
	{"SNDlib native", "NODES (\n", "n%d ( %g %g )\n", ")\nLINKS (\n", "L%d ( n%d n%d ) 1000.0 0 0 0 ( 40.0 1.0 )\n", ")\n"},
	{
		"SNDlib XML", "<network><networkStructure><nodes>\n", "<node id='n%d'><coordinates><x>%g</x><y>%g</y></coordinates></node>\n", "</nodes><links>\n",
		"<link id='L%d'><source>n%d</source><target>n%d</target><preInstalledModule><capacity>1000.0</capacity></preInstalledModule></link>\n",
		"</links></networkStructure></network>",
	},
	{
		"GraphML", "<graphml><key id='d0' attr.name='label'/><key id='d1' attr.name='lon'/><key id='d2' attr.name='lat'/><key id='d3' attr.name='LinkSpeedRaw'/><graph>\n",
		"<node id='%d'><data key='d0'>None</data><data key='d1'>%g</data><data key='d2'>%g</data></node>\n", "",
		"<edge id='e%d' source='%d' target='%d'><data key='d3'>1000000000.0</data></edge>\n", "</graph></graphml>",
	},
	{"GML", "graph [\n", "node [ id %d label \"None\" lon %g lat %g ]\n", "", "edge [ id %d source %d target %d LinkSpeedRaw 1000000000.0 ]\n", "]"},
	{
		"node-link JSON", `{"nodes": [`, `{"id": %d, "name": "None", "pos": [%g, %g]},` + "\n", `{"id": 0, "name": "None", "pos": [1.5, 40.5]}], "edges": [`,
		`{"key": %d, "source": %d, "target": %d, "capacity": 1000},` + "\n", `{"source": 0, "target": 0}]}`,
	},
	{"Repetita", "NODES #nodes\nlabel x y\n", "n%d %g %g\n", "EDGES #links\nlabel src dest weight bw delay\n", "e%d %d %d 10 1000000 900\n", ""},
	{
		"containerlab", "topology:\n  nodes:\n", "    n%d: {kind: linux, labels: {graph-posX: %g, graph-posY: %g}}\n", "  links:\n",
		"    - endpoints: [\"n%[2]d:eth%[1]d\", \"n%[3]d:eth%[1]d\"]\n", "",
	},
}

func largeFile(layout, timesKdl int) string {
	l, nodes, links := layouts[layout], timesKdl*kdlNodes, timesKdl*kdlLinks
	var text strings.Builder
	text.WriteString(strings.Replace(l.head, "#nodes", fmt.Sprint(nodes), 1))
	for i := range nodes {
		fmt.Fprintf(&text, l.node, i, 1.5+float64(i%100)/4, 40.5+float64(i/100)/64)
	}
	text.WriteString(strings.Replace(l.middle, "#links", fmt.Sprint(links), 1))
	for i := range links {
		fmt.Fprintf(&text, l.link, i, i%nodes, (i+1+i/nodes)%nodes)
	}
	return text.String() + l.tail
}

func TestImportMemoryIsLinear(t *testing.T) {
	for i, l := range layouts {
		allocated := func(times int) float64 {
			text := largeFile(i, times)
			var before, after runtime.MemStats
			runtime.ReadMemStats(&before)
			got := mustImport(t, text, tenGig)
			runtime.ReadMemStats(&after)
			if got.Format != l.format || len(got.Graph.Nodes) != times*kdlNodes || len(got.Graph.Links) != times*kdlLinks {
				t.Fatalf("%s: got %s with %d nodes and %d links", l.format, got.Format, len(got.Graph.Nodes), len(got.Graph.Links))
			}
			return float64(after.TotalAlloc - before.TotalAlloc)
		}
		if ratio := allocated(4) / allocated(1); ratio > 8 {
			t.Errorf("%s: four times the network takes %.0f times the memory", l.format, ratio)
		}
	}
}

// processorTime, unlike the clock, leaves out the waits on a busy host.
func processorTime(b *testing.B) time.Duration {
	b.Helper()
	var used syscall.Rusage
	if err := syscall.Getrusage(syscall.RUSAGE_SELF, &used); err != nil {
		b.Fatal(err)
	}
	return time.Duration(used.Utime.Nano() + used.Stime.Nano())
}

func BenchmarkImport(b *testing.B) {
	for i, l := range layouts {
		for _, times := range []int{1, 10, 100} {
			b.Run(fmt.Sprintf("%s/%dxKdl", l.format, times), func(b *testing.B) {
				text := largeFile(i, times)
				b.ReportAllocs()
				start := processorTime(b)
				for b.Loop() {
					if _, err := Import(text, tenGig); err != nil {
						b.Fatal(err)
					}
				}
				b.ReportMetric((processorTime(b)-start).Seconds()/float64(b.N), "cpu-s/op")
			})
		}
	}
}

func TestBlankLinesAreNotSearchedToTheirEnd(t *testing.T) {
	allocations := func(lines int) float64 {
		text := strings.Repeat("\n", lines)
		return testing.AllocsPerRun(1, func() { candidateSheets(text) })
	}
	if few, many := allocations(sampleLines), allocations(8*sampleLines); many > 2*few {
		t.Errorf("%.0f allocations became %.0f", few, many)
	}
	text := strings.Repeat("# remark\n", sampleLines/2) + "from,to\na,b\nb,c"
	if got := mustImport(t, text, tenGig); len(got.Graph.Links) != 2 {
		t.Errorf("under many comments, got %d links", len(got.Graph.Links))
	}
}
