package share

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"

	"mplslab/controlplane/bandwidth"
	"mplslab/controlplane/topology"
)

type rate = bandwidth.Rate

// network stands in for the controller: it reserves what the router chooses.
type network struct {
	*topology.Graph
	mode         Mode
	router       *Router
	risks        *Risks
	table        *Table
	room, active []rate
}

// demand has a backup for each hop; a standby is the same one for all.
type demand struct {
	b       rate
	working topology.Path
	backups []topology.Path
}

func newNetwork(g *topology.Graph, m Mode, capacity func(topology.Arc) rate) *network {
	arcs, risks := 2*len(g.Links), NewRisks(g, m)
	n := &network{g, m, NewRouter(g, risks), risks, NewTable(arcs, risks), make([]rate, arcs), make([]rate, arcs)}
	for a := range topology.Arc(arcs) {
		n.room[a] = capacity(a)
	}
	return n
}

func uniform(capacity rate) func(topology.Arc) rate {
	return func(topology.Arc) rate { return capacity }
}

// directed reads arcs such as "0>1:75", and bars the directions that are not listed.
func directed(arcs string, m Mode, capacity rate) *network {
	g, room := &topology.Graph{}, map[topology.Arc]rate{}
	for _, text := range strings.Fields(arcs) {
		var from, to topology.NodeID
		c := capacity
		_, _ = fmt.Sscanf(text, "%d>%d:%d", &from, &to, &c) // the capacity is optional
		for len(g.Nodes) <= int(max(from, to)) {
			g.Nodes = append(g.Nodes, topology.Node{Name: strconv.Itoa(len(g.Nodes))})
		}
		if between(g, from, to) < 0 {
			g.Links = append(g.Links, topology.Link{A: from, B: to})
		}
		room[between(g, from, to)] = c + 1
	}
	return newNetwork(g, m, func(a topology.Arc) rate { return room[a] - 1 })
}

func between(g *topology.Graph, from, to topology.NodeID) topology.Arc {
	for a := range topology.Arc(2 * len(g.Links)) {
		if g.From(a) == from && g.To(a) == to {
			return a
		}
	}
	return -1
}

func (n *network) path(text string) (p topology.Path) {
	for i := 2; i < len(text); i += 2 {
		p = append(p, between(n.Graph, topology.NodeID(text[i-2]-'0'), topology.NodeID(text[i]-'0')))
	}
	return p
}

func (n *network) arc(text string) topology.Arc { return n.path(text)[0] }

func (n *network) parse(b rate, working string, backups ...string) demand {
	d := demand{b: b, working: n.path(working)}
	for _, text := range backups {
		d.backups = append(d.backups, n.path(text))
	}
	return d
}

func (n *network) text(d demand) string {
	if d.working == nil {
		return "rejected"
	}
	var backups []string
	for _, p := range d.backups {
		backups = append(backups, strings.Join(n.Names(p), "-"))
	}
	return fmt.Sprint(strings.Join(n.Names(d.working), "-"), " ", backups)
}

func (n *network) query(from, to topology.NodeID, b rate) Query {
	return Query{From: from, To: to, Bandwidth: b, Room: n.room, Active: n.active, Table: n.table, Avoid: n.mode}
}

func (n *network) local(q Query, v Variant) demand {
	working, backups := n.router.Local(q, v)
	return demand{q.Bandwidth, working, backups}
}

func (n *network) global(q Query) demand {
	working, standby := n.router.Global(q)
	return demand{q.Bandwidth, working, slices.Repeat([]topology.Path{standby}, len(working))}
}

// covers returns, for each backup arc, the risks that divert the demand onto it.
func (n *network) covers(d demand) map[topology.Arc][]Risk {
	covers := map[topology.Arc][]Risk{}
	for i, a := range d.working {
		for _, e := range d.backups[i] {
			covers[e] = n.risks.Append(covers[e], a, n.To(d.working[len(d.working)-1]))
		}
	}
	return covers
}

// setUp reserves for a demand if it fits.
func (n *network) setUp(d demand) bool {
	growth := map[topology.Arc]rate{}
	for e, risks := range n.covers(d) {
		growth[e] = n.table.Growth(e, risks, d.b)
	}
	for _, a := range d.working {
		growth[a] += d.b
	}
	for e, more := range growth {
		if more > n.room[e] {
			return false
		}
	}
	n.book(d, d.b)
	return d.working != nil
}

func (n *network) release(d demand) { n.book(d, -d.b) }

func (n *network) book(d demand, b rate) {
	for e, risks := range n.covers(d) {
		n.room[e] -= n.table.Add(e, risks, b)
	}
	for _, a := range d.working {
		n.room[a], n.active[a] = n.room[a]-b, n.active[a]+b
	}
}

// ring has the routers 0 to nodes-1 in a circle.
func ring(nodes int) *topology.Graph {
	g := &topology.Graph{}
	for i := range nodes {
		g.Nodes = append(g.Nodes, topology.Node{Name: strconv.Itoa(i)})
		g.Links = append(g.Links, topology.Link{A: topology.NodeID(i), B: topology.NodeID((i + 1) % nodes)})
	}
	return g
}

func ends(rng *rand.Rand, nodes int) (from, to topology.NodeID) {
	i := rng.IntN(nodes)
	return topology.NodeID(i), topology.NodeID((i + 1 + rng.IntN(nodes-1)) % nodes)
}

// randomNetwork has parallel links, SRLGs, barred arcs and little room.
func randomNetwork(rng *rand.Rand, nodes int) *network {
	g := ring(nodes)
	for range 1 + rng.IntN(nodes) {
		a, b := ends(rng, nodes)
		g.Links = append(g.Links, topology.Link{A: a, B: b})
	}
	rng.Shuffle(len(g.Links), func(i, j int) { g.Links[i], g.Links[j] = g.Links[j], g.Links[i] })
	for range rng.IntN(3) * 3 {
		l := &g.Links[rng.IntN(len(g.Links))]
		l.SRLGs = append(l.SRLGs, strconv.Itoa(rng.IntN(3)))
	}
	return newNetwork(g, Mode(rng.IntN(3)), func(topology.Arc) rate {
		if rng.IntN(15) == 0 {
			return -1
		}
		return 4 + rate(rng.IntN(20))
	})
}

// churn offers random demands and ends some. It returns those that are left.
func (n *network) churn(rng *rand.Rand, steps int, place func(Query) demand) (held []demand) {
	for range steps {
		if len(held) > 0 && rng.IntN(4) == 0 {
			i := rng.IntN(len(held))
			n.release(held[i])
			held = slices.Delete(held, i, i+1)
		}
		from, to := ends(rng, len(n.Nodes))
		q := n.query(from, to, rate(rng.IntN(6)))
		q.Avoid, q.AllowUpstream = min(n.mode, Mode(rng.IntN(6))), rng.IntN(2) == 0
		if d := place(q); n.setUp(d) {
			held = append(held, d)
		}
	}
	return held
}

// fallsWith reports whether a backup that avoids so much must keep off e for the sake of a.
func (n *network) fallsWith(q Query, a, e topology.Arc) bool {
	if q.Avoid == Arc {
		return e == a
	}
	k := n.To(a)
	inGroup := func(name string) bool { return slices.Contains(n.Links[e.Link()].SRLGs, name) }
	return e.Link() == a.Link() || slices.ContainsFunc(n.Links[a.Link()].SRLGs, inGroup) ||
		q.Avoid == Node && k != q.To && (n.From(e) == k || n.To(e) == k)
}
