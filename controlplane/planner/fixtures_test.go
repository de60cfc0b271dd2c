package planner

import (
	"context"
	"fmt"
	"math"
	"strconv"
	"strings"
	"testing"
	"time"

	"mplslab/controlplane/bandwidth"
	"mplslab/controlplane/topology"
)

// graph reads links such as "1-2", or "1-2:3" for one of 3 ms. Routers are in order of first appearance.
func graph(links string, mbps bandwidth.Rate) *topology.Graph {
	g := &topology.Graph{}
	for word := range strings.FieldsSeq(links) {
		a, b, delay := 0, 0, 1
		_, _ = fmt.Sscanf(word, "%d-%d:%d", &a, &b, &delay) // the delay may be missing
		g.Links = append(g.Links, topology.Link{A: node(g, a), B: node(g, b), Capacity: mbps * bandwidth.Mbps, Delay: time.Duration(delay) * time.Millisecond, Metric: 1})
	}
	return g
}

// node adds the router if it is new.
func node(g *topology.Graph, number int) topology.NodeID {
	for i, n := range g.Nodes {
		if n.Name == strconv.Itoa(number) {
			return topology.NodeID(i)
		}
	}
	g.Nodes = append(g.Nodes, topology.Node{Name: strconv.Itoa(number)})
	return topology.NodeID(len(g.Nodes) - 1)
}

func between(g *topology.Graph, from, to int, mbps ...bandwidth.Rate) (demands []Demand) {
	for _, rate := range mbps {
		demands = append(demands, Demand{From: node(g, from), To: node(g, to), Bandwidth: rate * bandwidth.Mbps})
	}
	return demands
}

func mesh(g *topology.Graph, first int, mbps bandwidth.Rate) (demands []Demand) {
	for from := range g.Nodes {
		for to := range g.Nodes {
			if from != to {
				demands = append(demands, between(g, first+from, first+to, mbps)...)
			}
		}
	}
	return demands
}

// small is the functional test of Estante, section 7.2.
func small() (*topology.Graph, []Demand) {
	g := graph("1-2 2-5 1-3 3-5 1-4 4-5", 2500)
	g.Links[0].Capacity, g.Links[1].Capacity = bandwidth.Gbps, bandwidth.Gbps
	return g, between(g, 1, 5, 600, 600, 600, 600, 600, 400)
}

func hexagon() *topology.Graph { return graph("1-2:2 2-3:3 3-4:4 4-5:2 5-6:5 6-1:3 2-5:4 3-6:6", 1000) }

// backbone has the links of SNDlib's janos-us.
func backbone() *topology.Graph {
	return graph(`0-2 0-4 1-2 1-3 1-5 2-4 3-4 3-5 4-11 5-6 5-7 6-7 6-8 6-11 6-16 7-21 8-10 8-15 9-10 9-12 10-11 10-15 12-13 12-14 12-15
		13-15 13-16 13-17 14-17 16-20 16-23 17-19 17-25 18-19 18-22 18-25 19-22 20-23 20-25 21-23 21-24 23-24`, 10_000)
}

// smallOptions and backboneOptions are Estante's, from sections 7.2 and 7.3.
func smallOptions(method Method) Options {
	return Options{Method: method, Alpha: 1, Beta: 1, Chi: 0.1, Evolution: Evolution{50, 0.2, 0.02, 50, 600}, Progress: func(Progress) {}}
}

func backboneOptions(method Method) Options {
	return Options{Method: method, Alpha: 0.25, Beta: 0.75, Chi: 0.001, Evolution: Evolution{50, 0.2, 0.005, 50, 600}, Progress: func(Progress) {}}
}

// long keeps a search that runs on one goroutine from the race detector, which slows it greatly.
func long(t *testing.T) {
	t.Helper()
	if testing.Short() {
		t.Skip("a long search")
	}
}

// failer is what testing.T and rapid.T have in common.
type failer interface {
	Helper()
	Errorf(format string, args ...any)
	Fatal(args ...any)
}

func build(t failer, g *topology.Graph, demands []Demand, opts Options) *model {
	t.Helper()
	n := newNetwork(g)
	lists, err := n.allCandidates(context.Background(), demands, opts.Progress)
	if err != nil {
		t.Fatal(err)
	}
	m, err := n.newModel(demands, lists, opts)
	if err != nil {
		t.Fatal(err)
	}
	return m
}

func solve(t failer, g *topology.Graph, demands []Demand, opts Options) *Result {
	t.Helper()
	r, err := Solve(context.Background(), g, demands, opts)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

func candidatesOf(g *topology.Graph, d Demand) list {
	return newNetwork(g).newLister(context.Background()).candidates(d)
}

func spell(g *topology.Graph, pairs ...pair) string {
	var words []string
	for _, p := range pairs {
		words = append(words, strings.Join(g.Names(p.working), "")+"/")
		if len(p.recovery) > 0 {
			words[len(words)-1] += strings.Join(g.Names(p.recovery), "")
		}
	}
	return strings.Join(words, " ")
}

func near(t failer, what string, got, want float64) {
	t.Helper()
	if !(math.Abs(got-want) <= 1e-6*max(1, want/1e3)) {
		t.Errorf("%s is %.7f, want %.7f", what, got, want)
	}
}

func same[Value comparable](t failer, what string, got, want Value) {
	t.Helper()
	if got != want {
		t.Errorf("%s is %v, want %v", what, got, want)
	}
}
