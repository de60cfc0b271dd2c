package controlplane_test

import (
	"cmp"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"mplslab/controlplane"
	"mplslab/controlplane/bandwidth"
	"mplslab/controlplane/rules"
	"mplslab/controlplane/topology"
)

const mbps = bandwidth.Mbps

// network is a controller with the graph that it runs on.
type network struct {
	*controlplane.Controller
	g *topology.Graph
}

// graph builds links of 100 Mbit/s from text such as "A-B B-C:5", where 5 is a metric.
func graph(links string) *topology.Graph {
	g := new(topology.Graph)
	for _, link := range strings.Fields(links) {
		ends, text, _ := strings.Cut(link, ":")
		a, b, _ := strings.Cut(ends, "-")
		metric, _ := strconv.Atoi(cmp.Or(text, "1"))
		for _, name := range []string{a, b} {
			if node(g, name) < 0 {
				g.Nodes = append(g.Nodes, topology.Node{Name: name})
			}
		}
		g.Links = append(g.Links, topology.Link{A: node(g, a), B: node(g, b), Metric: metric, Capacity: 100 * mbps})
	}
	return g
}

func node(g *topology.Graph, name string) topology.NodeID {
	return topology.NodeID(slices.IndexFunc(g.Nodes, func(n topology.Node) bool { return n.Name == name }))
}

func start(tb testing.TB, g *topology.Graph, tables ...rules.Table) network {
	tb.Helper()
	return startWith(tb, g, controlplane.Policy{Reoptimise: true}, tables...)
}

func startWith(tb testing.TB, g *topology.Graph, policy controlplane.Policy, tables ...rules.Table) network {
	tb.Helper()
	c, err := controlplane.New(g, tables, policy)
	if err != nil {
		tb.Fatal(err)
	}
	return network{c, g}
}

func (n network) request(from, to string, s controlplane.Scheme, rate bandwidth.Rate) controlplane.Request {
	return controlplane.Request{From: node(n.g, from), To: node(n.g, to), Scheme: s, Bandwidth: rate}
}

func (n network) place(tb testing.TB, r controlplane.Request) controlplane.Placement {
	tb.Helper()
	p, err := n.Place(r)
	if err != nil {
		tb.Fatal(err)
	}
	return p
}

// replace is a review with no tables of stage O.
func (n network) replace(lsp int, avoid []topology.LinkID) (controlplane.Placement, bool) {
	p, changed, _, err := n.Review(lsp, avoid)
	return p, changed && err == nil
}

// path takes the first link between each two of the routers named.
func (n network) path(names string) (p topology.Path) {
	routers := strings.Fields(names)
	for i, name := range routers[1:] {
		out := n.g.Outgoing()[node(n.g, routers[i])]
		p = append(p, out[slices.IndexFunc(out, func(a topology.Arc) bool { return n.g.To(a) == node(n.g, name) })])
	}
	return p
}

func (n network) show(paths ...topology.Path) string {
	var texts []string
	for _, p := range paths {
		texts = append(texts, strings.Join(n.g.Names(p), " "))
	}
	return strings.Join(texts, " | ")
}

func (n network) ledger() []bandwidth.Rate {
	reserved := make([]bandwidth.Rate, 2*len(n.g.Links))
	for a := range reserved {
		reserved[a] = n.Reserved(topology.Arc(a))
	}
	return reserved
}

// randomGraph has parallel links, zero metrics and many ties, and may be in pieces.
func randomGraph(rng *rand.Rand, nodes, links int) *topology.Graph {
	g := new(topology.Graph)
	for i := range nodes {
		g.Nodes = append(g.Nodes, topology.Node{Name: strconv.Itoa(i)})
	}
	for range links {
		a, b := randomEnds(rng, g)
		g.Links = append(g.Links, topology.Link{
			A: a, B: b, Metric: []int{0, 1, 1, 1, 2, 7}[rng.IntN(6)],
			Delay: time.Duration(rng.IntN(2)), Capacity: bandwidth.Rate(2+rng.IntN(8)) * mbps,
		})
	}
	if rng.IntN(3) == 0 { // where metrics are equal, another algorithm finds the paths
		for i := range g.Links {
			g.Links[i].Metric = g.Links[0].Metric
		}
	}
	return g
}

func randomEnds(rng *rand.Rand, g *topology.Graph) (a, b topology.NodeID) {
	order := rng.Perm(len(g.Nodes))
	return topology.NodeID(order[0]), topology.NodeID(order[1])
}

// allPaths lists every path that visits no router twice, best first.
func allPaths(g *topology.Graph, from, to topology.NodeID, usable func(topology.Arc) bool) (paths []topology.Path) {
	out, visited := g.Outgoing(), make([]bool, len(g.Nodes))
	var walk func(topology.NodeID, topology.Path)
	walk = func(at topology.NodeID, p topology.Path) {
		if at == to {
			paths = append(paths, slices.Clone(p))
			return
		}
		visited[at] = true
		for _, a := range out[at] {
			if usable(a) && !visited[g.To(a)] {
				walk(g.To(a), append(p, a))
			}
		}
		visited[at] = false
	}
	walk(from, nil)
	slices.SortFunc(paths, func(p, q topology.Path) int {
		return cmp.Or(metric(g, p)-metric(g, q), len(p)-len(q), cmp.Compare(g.Delay(p), g.Delay(q)), slices.Compare(p, q))
	})
	return paths
}

func metric(g *topology.Graph, p topology.Path) (sum int) {
	for _, a := range p {
		sum += g.Links[a.Link()].Metric
	}
	return sum
}

func first(paths []topology.Path, ok func(topology.Path) bool) topology.Path {
	if i := slices.IndexFunc(paths, ok); i >= 0 {
		return paths[i]
	}
	return nil
}

func anyPath(topology.Path) bool { return true }

func usesLink(p topology.Path, l topology.LinkID) bool {
	return slices.Contains(p, l.Forward()) || slices.Contains(p, l.Forward().Reverse())
}

func enters(g *topology.Graph, p topology.Path, n topology.NodeID) bool {
	return slices.ContainsFunc(p, func(a topology.Arc) bool { return g.To(a) == n })
}

// sharedHops lists the hops of working whose link the other path uses.
func sharedHops(working, other topology.Path) (hops []int) {
	for i, a := range working {
		if usesLink(other, a.Link()) {
			hops = append(hops, i)
		}
	}
	return hops
}

func nodeDisjoint(g *topology.Graph, p, q topology.Path) bool {
	return len(sharedHops(p, q)) == 0 &&
		!slices.ContainsFunc(p[1:], func(a topology.Arc) bool { return enters(g, q, g.From(a)) })
}

// addSRLGs puts each link in up to two of four groups.
func addSRLGs(rng *rand.Rand, g *topology.Graph) *topology.Graph {
	for i := range g.Links {
		for _, group := range rng.Perm(4)[:rng.IntN(3)] {
			g.Links[i].SRLGs = append(g.Links[i].SRLGs, strconv.Itoa(group))
		}
	}
	return g
}

func (n network) checkLedger(t *testing.T, seed uint64, want []bandwidth.Rate) {
	t.Helper()
	for a, got := range n.ledger() {
		if got != want[a] || got > n.g.Links[a/2].Capacity {
			t.Fatalf("seed %d: arc %d has %s reserved of %s, want %s", seed, a, got, n.g.Links[a/2].Capacity, want[a])
		}
	}
}
