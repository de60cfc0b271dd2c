package connectivity

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"testing"

	"mplslab/controlplane/topology"
)

// The worked examples. The first is the thesis's Figure 3.10.
const (
	figure  = "0-1 0-2 0-3 0-4 1-2 1-3 1-4 2-4"
	pendant = "0-3 1-2 1-3 2-3"
	bowTie  = "0-1 0-2 1-2 2-3 2-4 3-4"
	theta   = "0-2 0-3 0-4 1-2 1-3 1-4"
	ring    = "0-1 1-2 2-3 3-4 4-0"
	eight   = "0-1 0-2 1-2 1-4 2-3 3-4 3-5 3-6 4-5 4-6 5-6 6-7"
)

// graph reads links such as 0-1, the one-way 0>1, and 0-1:5 with a metric.
func graph(links string) *topology.Graph {
	g := &topology.Graph{}
	for text := range strings.FieldsSeq(links) {
		l := topology.Link{Metric: 1}
		var sign rune
		_, _ = fmt.Sscanf(text, "%d%c%d:%d", &l.A, &sign, &l.B, &l.Metric) // the metric may be missing
		l.OneWay = sign == '>'
		g.Links = append(g.Links, l)
		for len(g.Nodes) <= int(max(l.A, l.B)) {
			g.Nodes = append(g.Nodes, topology.Node{Name: strconv.Itoa(len(g.Nodes))})
		}
	}
	return g
}

func expect[T any](t *testing.T, what string, got T, want string) {
	t.Helper()
	if text := strings.Trim(fmt.Sprint(got), "[]"); text != want {
		t.Errorf("%s: got %s, want %s", what, text, want)
	}
}

func vias(detours []Detour) (v []topology.NodeID) {
	for _, d := range detours {
		v = append(v, d.Via)
	}
	return v
}

func TestExactCriteria(t *testing.T) {
	for _, c := range []struct{ links, connectivity, sizes string }{
		{figure, "4 4 3 2 3", "2 2 4 5 4"},
		{pendant, "1 2 2 2", "4 3 3 3"},
		{bowTie, "2 2 2 2 2", "5 5 5 5 5"},
		{theta, "3 3 2 2 2", "2 2 5 5 5"},
		{eight, "2 3 3 4 4 3 3 1", "7 2 2 2 2 4 4 8"},
		{"0-1 0-1 0-1 1-2", "3 3 1", "2 2 3"},
		{"1-2 3-4 4-5 5-3 0-0", "0 1 1 2 2 2", "1 2 2 3 3 3"},
		{"", "", ""},
	} {
		criteria := New(graph(c.links))
		var sizes []int
		for _, members := range criteria.component {
			sizes = append(sizes, len(members))
		}
		expect(t, c.links+": connectivity", criteria.connectivity, c.connectivity)
		expect(t, c.links+": sizes of components", sizes, c.sizes)
	}
	expect(t, "a component whose routers are not neighbours", New(graph(theta)).Component(0), "0 1")
}

func TestCutTreeSwapsParents(t *testing.T) {
	tree := newNetwork(graph(pendant)).cutTree()
	expect(t, "parents", tree.parent[1:], "3 1 0")
	expect(t, "weights", tree.weight[1:], "2 2 1")
}

func TestRanking(t *testing.T) {
	for _, c := range []struct {
		links        string
		b            topology.NodeID
		all, offPath string
	}{
		{figure, 1, "2 4 3", "2 4 3"},
		{ring, 1, "2 4 3", "2 4 3"},
		{eight, 1, "2 4 3 5 6 7", "2 4 3 5 6 7"},
		{eight, 4, "3 5 6 1 2 7", "3 5 6 2 7"},
		{eight, 0, "", ""},
		{"0-1 1-2 3-4", 1, "2", "2"},
		{"0-1 1-2 3-4", 4, "", ""},
		{"0-1 0>2 3>1 0>4 4>1", 1, "4", "4"},
	} {
		criteria := New(graph(c.links))
		working := criteria.Route(0, c.b)
		expect(t, c.links+": unfiltered", vias(slices.Collect(criteria.Ranking(0, c.b, working))), c.all)
		expect(t, c.links+": off the path", vias(criteria.Detours(0, c.b, working, 99)), c.offPath)
	}
}

func TestDetoursAreWalks(t *testing.T) {
	g := graph(ring)
	c := New(g)
	var walks []string
	for _, d := range c.Detours(0, 1, c.Route(0, 1), 3) {
		walks = append(walks, strings.Join(g.Names(slices.Concat(d.First, d.Second)), "-"))
	}
	expect(t, "walks", walks, "0-1-2-1 0-4-0-1 0-4-3-2-1")
	expect(t, "the first two", vias(c.Detours(0, 1, c.Route(0, 1), 2)), "2 4")
	expect(t, "off a pinned path", vias(c.Detours(0, 2, topology.Path{9, 7, 5}, 3)), "1")
}
