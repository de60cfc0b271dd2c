package emu

import (
	"math"
	"os"
	"path/filepath"
	"testing"

	"gonum.org/v1/gonum/graph/network"
	"gonum.org/v1/gonum/graph/simple"

	"mplslab/controlplane/interdomain"
	"mplslab/controlplane/topology"
	"mplslab/emu/lab"
)

func loadSilva(t *testing.T, overrides ...string) *Lab {
	t.Helper()
	file := filepath.Join(os.Getenv("MPLSLAB_CORPUS"), "as-rel", "20110101.silva54.as-rel.txt")
	if _, err := os.Stat(file); err != nil || !filepath.IsAbs(file) {
		t.Skip("MPLSLAB_CORPUS has no as-rel/20110101.silva54.as-rel.txt")
	}
	return loadToSimulate(t, "../docs/silva.yaml", append(overrides, "topology.file="+file)...)
}

// mostDelivered is the maximum flow over a scenario's next hops, in bits a second, which no weights can beat.
// Every link carries the same.
func mostDelivered(t *testing.T, g *topology.Graph, s lab.Scenario, linkRate float64) float64 {
	t.Helper()
	m, err := interdomain.New(g)
	if err != nil {
		t.Fatal(err)
	}
	to, source, hops := s.Flows[0].To, simple.Node(len(g.Nodes)), simple.NewWeightedDirectedGraph(0, 0)
	routes := m.Toward(to)
	for as := range topology.NodeID(len(g.Nodes)) {
		hops.AddNode(simple.Node(as))
	}
	for as := range topology.NodeID(len(g.Nodes)) {
		for _, a := range routes.Hops(as) {
			hops.SetWeightedEdge(simple.WeightedEdge{F: simple.Node(as), T: simple.Node(g.To(a)), W: linkRate})
		}
	}
	for _, f := range s.Flows {
		hops.SetWeightedEdge(simple.WeightedEdge{F: source, T: simple.Node(f.From), W: float64(f.Rate)})
	}
	return network.MaxFlowDinic(hops, source, simple.Node(to), 1e-6)
}

// A link of 1 Mbit/s carries this much in packets of 500 bytes, each with 18 of Ethernet and MPLS.
const silvaLinkRate = 1e6 * 500 / 518

func TestSilvasScenarios(t *testing.T) {
	if testing.Short() {
		t.Skip("simulates two minutes of traffic")
	}
	l := loadSilva(t, "interdomain.scenarios.count=6")
	r, err := Simulate(t.Context(), l, StudyOptions{})
	if err != nil || r.Routers != 54 || len(r.Trials) != 24 {
		t.Fatalf("%v: %+v", err, r)
	}
	fewer := -1.0
	for _, i := range []int{0, 3, 1, 2} { // none, classes, one-origin, many-origins
		a := r.Interdomain.Algorithms[i]
		if a.Requests.Mean <= fewer || a.Packets.Queue == 0 || a.Packets.Delivered+a.Packets.Queue != a.Packets.Sent {
			t.Errorf("%s: %v requests after %v, and packets %+v", a.Engineering, a.Requests.Mean, fewer, a.Packets)
		}
		fewer = a.Requests.Mean
	}
	const draining = 0.6 // seconds, for three full queues in a row
	for _, trial := range r.Trials {
		b := trial.Balance
		most := mostDelivered(t, &l.Graph, l.Interdomain.Scenarios[b.Scenario-1], silvaLinkRate) * (5 + draining) / (500 * 8)
		if float64(b.Packets.Delivered) > most {
			t.Errorf("scenario %d, %s: %d packets arrived, and the links can carry %.0f", b.Scenario, b.Engineering, b.Packets.Delivered, most)
		}
	}
}

// docs/published.md gives these figures as the reason why so little is recovered.
func TestHowMuchOfSilvasTrafficTheMapCanCarry(t *testing.T) {
	for to, want := range map[string]float64{"": 0.503, "13156": 0.922} {
		var overrides []string
		if to != "" {
			overrides = []string{"interdomain.scenarios.to=" + to}
		}
		l, share := loadSilva(t, overrides...), 0.0
		for _, s := range l.Interdomain.Scenarios {
			share += mostDelivered(t, &l.Graph, s, silvaLinkRate) / 3.2e6 / float64(len(l.Interdomain.Scenarios))
		}
		if math.Abs(share-want) > 0.0005 {
			t.Errorf("toward %q the map can carry %.4f of the traffic, want %v", to, share, want)
		}
	}
}
