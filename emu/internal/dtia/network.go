package dtia

import (
	"fmt"
	"hash/fnv"
	"net/netip"
	"slices"

	"mplslab/controlplane/interdomain"
	"mplslab/controlplane/topology"
	"mplslab/dataplane"
	"mplslab/emu/internal/dtia/wire"
)

// Network is what every AS knows from the start. It never changes, so routers may share it.
type Network struct {
	graph   *topology.Graph
	whole   *interdomain.Map
	version uint32
	transit bool // some links are between backups or siblings
	nodes   map[wire.AS]topology.NodeID
	arcs    map[wire.Link]topology.Arc
	built   [][]topology.Arc // by the AS that they leave
	address func(topology.NodeID) netip.Addr
}

// NewNetwork takes the whole map, the links of it that exist (nil for all), and the ASes' addresses.
func NewNetwork(g *topology.Graph, built []topology.LinkID, address func(topology.NodeID) netip.Addr) (*Network, error) {
	whole, err := interdomain.New(g)
	if err != nil {
		return nil, err
	}
	n := &Network{
		graph: g, whole: whole, address: address, built: g.Outgoing(),
		nodes: make(map[wire.AS]topology.NodeID, len(g.Nodes)), arcs: make(map[wire.Link]topology.Arc, 2*len(g.Links)),
	}
	for node := range topology.NodeID(len(g.Nodes)) {
		if _, taken := n.nodes[n.number(node)]; taken || n.number(node) == 0 {
			return nil, fmt.Errorf("the AS %q has no number of its own; give each AS a different one", g.Nodes[node].Name)
		}
		n.nodes[n.number(node)] = node
	}
	sum := fnv.New32a()
	for id := range topology.LinkID(len(g.Links)) {
		a := id.Forward()
		n.transit = n.transit || g.Relationship(a) == topology.Backup || g.Relationship(a) == topology.Sibling
		n.arcs[n.link(a)], n.arcs[n.link(a.Reverse())] = a, a.Reverse()
		_, _ = fmt.Fprintln(sum, n.link(a).From, n.link(a).To, g.Relationship(a)) // a hash cannot fail
	}
	n.version = sum.Sum32()
	if built != nil {
		n.built = make([][]topology.Arc, len(g.Nodes))
		for _, id := range slices.Sorted(slices.Values(built)) {
			for _, a := range [...]topology.Arc{id.Forward(), id.Forward().Reverse()} {
				n.built[g.From(a)] = append(n.built[g.From(a)], a)
			}
		}
	}
	return n, nil
}

// firstLabel leaves a destination's place in the map easy to read in a capture.
const firstLabel = 1000

func labelOf(dst topology.NodeID) dataplane.Label { return firstLabel + dataplane.Label(dst) }

func (n *Network) number(as topology.NodeID) wire.AS { return wire.AS(n.graph.Nodes[as].AS) }

// farEnd returns the number of the AS that an arc leads to.
func (n *Network) farEnd(a topology.Arc) wire.AS { return n.number(n.graph.To(a)) }

func (n *Network) link(a topology.Arc) wire.Link {
	return wire.Link{From: n.farEnd(a.Reverse()), To: n.farEnd(a)}
}

// nextArc returns the first arc of a shortest way over links that exist, whatever their policies.
func (n *Network) nextArc(from, to topology.NodeID, avoid []topology.LinkID) (topology.Arc, bool) {
	seen := make([]bool, len(n.built))
	seen[to] = true
	for queue := []topology.NodeID{to}; len(queue) > 0; queue = queue[1:] {
		for _, a := range n.built[queue[0]] {
			switch next := n.graph.To(a); {
			case seen[next] || slices.Contains(avoid, a.Link()):
			case next == from:
				return a.Reverse(), true
			default:
				seen[next], queue = true, append(queue, next)
			}
		}
	}
	return 0, false
}
