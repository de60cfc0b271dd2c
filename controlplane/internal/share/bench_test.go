package share

import (
	"math/rand/v2"
	"runtime"
	"testing"

	"mplslab/controlplane/bandwidth"
	"mplslab/controlplane/topology"
)

// cost239 has the links of labs/cost239.yaml.
func cost239() *topology.Graph {
	g := &topology.Graph{Nodes: make([]topology.Node, 11)}
	for a, neighbours := range [][]topology.NodeID{{1, 2, 3, 4}, {2, 5, 6}, {3, 5, 7}, {4, 6, 8}, {7, 10, 8}, {7, 6, 9}, {7, 10, 9}, {10}, {10, 9}, {10}} {
		for _, b := range neighbours {
			g.Links = append(g.Links, topology.Link{A: topology.NodeID(a), B: b})
		}
	}
	return g
}

// large has 750 routers and 900 links.
func large() *topology.Graph {
	g, rng := ring(750), rand.New(rand.NewPCG(1, 3))
	for len(g.Links) < 900 {
		a, b := ends(rng, len(g.Nodes))
		g.Links = append(g.Links, topology.Link{A: a, B: b})
	}
	return g
}

// load keeps so many demands on offer, and returns a source of further requests.
func (n *network) load(offered int, place func(Query) demand) (held []demand, request func() Query) {
	rng := rand.New(rand.NewPCG(1, 4))
	request = func() Query {
		from, to := ends(rng, len(n.Nodes))
		return n.query(from, to, (1+rate(rng.IntN(10)))*bandwidth.Mbps)
	}
	held = make([]demand, offered)
	for i := range 2 * offered {
		n.release(held[i%offered])
		if held[i%offered] = place(request()); !n.setUp(held[i%offered]) {
			held[i%offered] = demand{}
		}
	}
	return held, request
}

func BenchmarkRouting(b *testing.B) {
	for _, size := range []struct {
		name     string
		graph    *topology.Graph
		offered  int
		capacity rate
	}{
		{"cost239", cost239(), 1000, bandwidth.Gbps},
		{"cost239-full", cost239(), 1000, 270 * bandwidth.Mbps},
		{"750", large(), 100, bandwidth.Gbps},
	} {
		for _, name := range []string{"ILED-safe", "ILED", "LEDb", "LED", "global"} {
			b.Run(size.name+"/"+name, func(b *testing.B) {
				n := newNetwork(size.graph, Link, uniform(size.capacity))
				place := n.global
				if v, local := variants[name]; local {
					place = func(q Query) demand { return n.local(q, v) }
				}
				fill := place
				if len(n.Nodes) > 100 && name != "global" { // the published variants would take minutes
					fill = func(q Query) demand { return n.local(q, ILEDSafe) }
				}
				_, request := n.load(size.offered, fill)
				rejected := 0
				b.ReportAllocs()
				for b.Loop() {
					if place(request()).working == nil {
						rejected++
					}
				}
				b.ReportMetric(float64(rejected)/float64(b.N), "rejected")
			})
		}
	}
}

// BenchmarkTable releases one backup arc and reserves it again.
func BenchmarkTable(b *testing.B) {
	n := newNetwork(cost239(), Link, uniform(bandwidth.Gbps))
	held, _ := n.load(1000, func(q Query) demand { return n.local(q, ILEDSafe) })
	var steps []func()
	for _, d := range held {
		for e, risks := range n.covers(d) {
			steps = append(steps, func() { n.table.Add(e, risks, -d.b); n.table.Add(e, risks, d.b) })
		}
	}
	for i := 0; b.Loop(); i++ {
		steps[i%len(steps)]()
	}
}

func TestRoutingAllocatesOnlyItsResults(t *testing.T) {
	n := newNetwork(cost239(), Node, uniform(bandwidth.Gbps))
	_, request := n.load(100, n.global)
	if got := testing.AllocsPerRun(200, func() { n.router.Local(request(), ILEDSafe) }); got > 2 {
		t.Errorf("Local allocates %v times", got)
	}
	if got := testing.AllocsPerRun(200, func() { n.router.Global(request()) }); got > 1 {
		t.Errorf("Global allocates %v times", got)
	}
}

func TestTableOfALargeNetworkIsSmall(t *testing.T) {
	risks := NewRisks(large(), Node)
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	table := NewTable(1800, risks)
	for i := range 20_000 {
		table.Add(topology.Arc(i%1800), []Risk{Risk(i % risks.Count())}, 1)
	}
	runtime.ReadMemStats(&after)
	if got := after.TotalAlloc - before.TotalAlloc; got > 3<<20 {
		t.Errorf("the table took %d bytes; a dense one would take %d", got, 8*1800*risks.Count())
	}
}
