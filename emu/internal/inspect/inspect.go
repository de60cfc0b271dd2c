// Package inspect turns the state that routers have dumped into what an operator reads.
// It takes names from the lab, and all else from the dumps.
package inspect

import (
	"cmp"
	"fmt"
	"net/netip"
	"slices"

	"mplslab/controlplane/topology"
	"mplslab/dataplane"
	"mplslab/emu/internal/lsr"
	"mplslab/emu/internal/measure"
	"mplslab/emu/lab"
	"mplslab/emu/result"
	"mplslab/rsvp"
	"mplslab/rsvp/wire"
)

// AllNodes stands for no choice of a node.
const AllNodes topology.NodeID = -1

// Needs returns what routers must dump for a topic, or zero if there is no such topic.
// Everyone is whether it takes every router to describe one.
func Needs(topic result.Topic) (topics lsr.Topics, everyone bool) {
	const paths = lsr.TopicPorts | lsr.TopicEntries | lsr.TopicBlocks
	return map[result.Topic]lsr.Topics{
		result.Overview: paths | lsr.TopicSessions | lsr.TopicRoutes, result.TopicRoutes: lsr.TopicRoutes, result.TopicLSPs: paths,
		result.TopicLabels: paths, result.TopicRSVP: lsr.TopicBlocks, result.TopicBFD: lsr.TopicPorts | lsr.TopicSessions,
		result.TopicLinks: lsr.TopicPorts, result.TopicCounters: lsr.TopicPorts | lsr.TopicCounters,
	}[topic], topic == result.Overview || topic == result.TopicLSPs
}

// Evidence is what a snapshot is made from.
type Evidence struct {
	Lab    *lab.Lab
	Dumps  []*lsr.Dump              // by node; nil for one that did not answer, or was not asked
	Dead   map[topology.NodeID]bool // the routers whose processes have ended by themselves
	Placed []Placed                 // by LSP
	Faults measure.Fault
}

// Placed is what only the controller knows of an LSP.
type Placed struct {
	Scheme string
	// State and Reason explain why the ingress has not been asked for it. They are empty if it has.
	State  result.State
	Reason string
}

// Snapshot describes one topic, for one node or for all.
func (e Evidence) Snapshot(topic result.Topic, node topology.NodeID) *result.Snapshot {
	v := newView(e, node)
	s := &result.Snapshot{Format: result.Format, Lab: e.Lab.Name, Topic: topic, Routers: []result.RouterStatus{}, Faults: []result.Fault{}}
	_, everyone := Needs(topic)
	for n := range topology.NodeID(len(e.Dumps)) {
		if everyone || v.wants(n) {
			s.Routers = append(s.Routers, result.RouterStatus{Name: v.name(n), ID: lsr.RouterID(n).String(), State: v.state(n)})
		}
	}
	for i := range e.Faults {
		s.Faults = append(s.Faults, measure.Describe(v.graph, e.Faults[i:i+1], nil))
	}
	switch topic {
	case result.Overview:
		s.LSPs, s.Links, s.BFD, s.Hosts = v.lsps(), v.links(), v.sessions(), v.hosts()
		s.Routes = v.routes()
	case result.TopicRoutes:
		s.Routes = v.routes()
	case result.TopicLSPs:
		s.LSPs = v.lsps()
	case result.TopicLabels:
		s.Labels = v.labels()
	case result.TopicBFD:
		s.BFD = v.sessions()
	case result.TopicRSVP:
		s.RSVP = v.pathStates()
	case result.TopicLinks:
		s.Links, s.Hosts = v.links(), v.hosts()
	case result.TopicCounters:
		s.Counters = v.counters()
	}
	return s
}

// view is the evidence with its indices.
type view struct {
	Evidence
	names
	node   topology.NodeID
	tables []table // by node
	ports  map[topology.Arc]*lsr.PortState
}

type table struct {
	labels  map[dataplane.Label]*dataplane.EntryState
	tunnels map[dataplane.Tunnel]*dataplane.EntryState
}

func newView(e Evidence, node topology.NodeID) *view {
	v := &view{Evidence: e, names: namesOf(e.Lab), node: node, tables: make([]table, len(e.Dumps)), ports: map[topology.Arc]*lsr.PortState{}}
	for n, d := range e.Dumps {
		if d == nil {
			continue
		}
		v.tables[n] = table{index(d.Labels), index(d.Tunnels)}
		for i := range d.Ports {
			v.ports[d.Ports[i].Arc] = &d.Ports[i]
		}
		slices.SortStableFunc(d.Blocks, func(a, b rsvp.Block) int {
			return cmp.Or(cmp.Compare(a.Session.TunnelID, b.Session.TunnelID), a.Session.Ingress.Compare(b.Session.Ingress))
		})
	}
	return v
}

func index[K comparable](entries []lsr.Keyed[K]) map[K]*dataplane.EntryState {
	m := make(map[K]*dataplane.EntryState, len(entries))
	for i := range entries {
		m[entries[i].Key] = &entries[i].EntryState
	}
	return m
}

func (v *view) wants(n topology.NodeID) bool { return v.node == AllNodes || n == v.node }

// state goes by the faults only to explain a router that gave no answer.
func (v *view) state(n topology.NodeID) result.RouterState {
	fault := slices.IndexFunc(v.Faults, func(f measure.Failure) bool { return f.Target == lab.Node && f.Node == n })
	switch {
	case v.external(n):
		return result.RouterExternal
	case v.Dumps[n] != nil:
		return result.RouterUp
	case fault >= 0 && v.Faults[fault].Kind == lab.Freeze:
		return result.RouterFrozen
	case fault >= 0:
		return result.RouterCrashed
	case v.Dead[n]:
		return result.RouterDead
	}
	return result.RouterSilent
}

// chosen yields the dumps of the routers that are to be shown.
func (v *view) chosen(yield func(topology.NodeID, *lsr.Dump) bool) {
	for n, d := range v.Dumps {
		if d != nil && v.wants(topology.NodeID(n)) && !yield(topology.NodeID(n), d) {
			return
		}
	}
}

// names finds what users call the things that routers know by number.
type names struct {
	lab   *lab.Lab
	graph *topology.Graph
}

func namesOf(l *lab.Lab) names { return names{l, &l.Graph} }

func (v names) name(n topology.NodeID) string { return v.graph.Nodes[n].Name }

func (v names) external(n topology.NodeID) bool { return v.graph.Nodes[n].External }

func (v names) owner(addr netip.Addr) (topology.NodeID, bool) {
	if arc, ok := lsr.ArcFrom(addr); ok && int(arc) < 2*len(v.graph.Links) {
		return v.graph.From(arc), true
	}
	return lsr.NodeOf(addr, len(v.graph.Nodes))
}

// hop names an address that is not the lab's by itself.
func (v names) hop(addr netip.Addr) result.Hop {
	h := result.Hop{Router: addr.String(), Address: addr.String()}
	if n, ok := v.owner(addr); ok {
		h.Router = v.name(n)
	}
	return h
}

// lsp returns the index of the lab's LSP that a session belongs to, if any. The first leg of a
// connectivity detour has its LSP's tunnel ID and ingress, and another egress.
func (v names) lsp(s wire.Session) (int, bool) {
	i := lsr.LSPOf(s.TunnelID)
	return i, i >= 0 && i < len(v.lab.LSPs) && s.Ingress == lsr.RouterID(v.lab.LSPs[i].From)
}

func (v names) tunnel(s wire.Session, sender wire.Sender) result.Tunnel {
	t := result.Tunnel{TunnelID: int(s.TunnelID), LSPID: int(sender.LSPID)}
	if i, ok := v.lsp(s); ok {
		t.LSP = v.lab.LSPs[i].Name
		return t
	}
	kind := "tunnel" // an external node's own
	if n, ok := v.owner(s.Ingress); ok && !v.external(n) {
		kind, t.Bypass = "bypass", true
	}
	t.LSP = fmt.Sprintf("%s %s to %s", kind, v.ingress(s, sender), v.hop(s.Egress).Router)
	return t
}

// ingress goes by the sender where the extended tunnel ID is no address of the lab, as it need not be (RFC 3209 section 4.6.1.1).
func (v names) ingress(s wire.Session, sender wire.Sender) string {
	if _, ok := v.owner(s.Ingress); ok {
		return v.hop(s.Ingress).Router
	}
	return v.hop(sender.Addr).Router
}

func numbers(labels []dataplane.Label) []uint32 {
	out := make([]uint32, len(labels))
	for i, l := range labels {
		out[i] = uint32(l)
	}
	return out
}
