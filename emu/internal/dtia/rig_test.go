package dtia

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"net/netip"
	"slices"
	"strings"
	"testing"
	"time"

	"mplslab/controlplane/bandwidth"
	"mplslab/controlplane/topology"
	"mplslab/dataplane"
	"mplslab/emu/internal/dtia/wire"
)

const (
	ms   = time.Millisecond
	kbps = bandwidth.Rate(1000)
)

// The figures of Silva's thesis, as its tables imply them. "a>b" makes a the
// provider of b, and "=", "~" and "&" make peers, backups and siblings.
const (
	figure41 = "O1 O2 O3 Y V1 V2 X D1 O1>V1 O1>V2 O1>Y O2>Y O2>V2 O3>V2 Y>V1 Y>V2 V1>X V2>X X>>D1"
	figure32 = "A B C D B>A B~C D>C D>A"
)

func published() Settings {
	return Settings{Overload: 0.75, OriginShare: 0.2, MaxWeight: 100, Bands: 4, Window: 100 * ms, Quota: true, Spread: true}
}

// rig is a network of routers on a made-up clock.
type rig struct {
	t        testing.TB
	graph    *topology.Graph
	net      *Network
	built    []topology.LinkID
	settings Settings
	now      time.Time
	routers  []*Router // nil while crashed
	cut      map[topology.LinkID]bool
	trial    Trial
	start    time.Time

	lose func(sentMessage) bool
	sent []sentMessage
}

type sentMessage struct {
	from, to string
	*wire.Message
}

// draw reads a map. Its links have 1 Mbit/s and 10 ms, and with ">>" ten times the rate.
func draw(text string) *topology.Graph {
	g := &topology.Graph{}
	node := func(name string) topology.NodeID {
		i := slices.IndexFunc(g.Nodes, func(n topology.Node) bool { return n.Name == name })
		if i < 0 {
			i, g.Nodes = len(g.Nodes), append(g.Nodes, topology.Node{Name: name, AS: topology.ASN(4_200_000_000 + len(g.Nodes))})
		}
		return topology.NodeID(i)
	}
	kinds := map[byte]topology.Relationship{'>': topology.Provider, '=': topology.Peer, '~': topology.Backup, '&': topology.Sibling}
	for word := range strings.FieldsSeq(text) {
		i := strings.IndexAny(word, ">=~&")
		if i < 0 {
			node(word)
			continue
		}
		l := topology.Link{A: node(word[:i]), B: node(strings.TrimPrefix(word[i+1:], ">")), Relationship: kinds[word[i]], Delay: 10 * ms, Capacity: 1000 * kbps}
		if word[i+1] == '>' {
			l.Capacity *= 10
		}
		g.Links = append(g.Links, l)
	}
	return g
}

func addressOf(n topology.NodeID) netip.Addr {
	return netip.AddrFrom4([4]byte{198, 19, byte((n + 1) >> 8), byte(n + 1)})
}

func newRig(tb testing.TB, text string, s Settings, unbuilt ...string) *rig {
	tb.Helper()
	g := &rig{t: tb, graph: draw(text), settings: s, now: time.Unix(1000, 0), cut: map[topology.LinkID]bool{}}
	for l := range topology.LinkID(len(g.graph.Links)) {
		if !slices.ContainsFunc(unbuilt, func(name string) bool { return g.arc(name).Link() == l }) {
			g.built = append(g.built, l)
		}
	}
	var err error
	if g.net, err = NewNetwork(g.graph, g.built, addressOf); err != nil {
		tb.Fatal(err)
	}
	g.routers = make([]*Router, len(g.graph.Nodes))
	for as := range g.routers {
		g.boot(topology.NodeID(as), false)
	}
	return g
}

func (g *rig) boot(as topology.NodeID, restarted bool) {
	cfg, plane := Config{Settings: g.settings, Network: g.net, Self: as, Restarted: restarted}, dataplane.Config{Addresses: []netip.Addr{addressOf(as)}}
	for _, a := range g.net.built[as] {
		l := g.graph.Links[a.Link()]
		cfg.Links = append(cfg.Links, Link{a, l.Capacity})
		plane.Links = append(plane.Links, dataplane.Link{ID: uint16(a), Delay: l.Delay, Wire: dataplane.Wire{Rate: int64(l.Capacity), Queue: 50 * 518}})
	}
	table := dataplane.NewTable(len(cfg.Links))
	g.routers[as] = New(g.now, cfg, dataplane.New(plane, table), table)
}

func (g *rig) node(name string) topology.NodeID {
	i := slices.IndexFunc(g.graph.Nodes, func(n topology.Node) bool { return n.Name == name })
	if i < 0 {
		g.t.Fatalf("no AS %q", name)
	}
	return topology.NodeID(i)
}

func (g *rig) router(name string) *Router { return g.routers[g.node(name)] }

// arc reads "A-B".
func (g *rig) arc(name string) topology.Arc {
	for a := range topology.Arc(2 * len(g.graph.Links)) {
		if g.arcName(a) == name {
			return a
		}
	}
	g.t.Fatalf("no link %q", name)
	return 0
}

func (g *rig) arcName(a topology.Arc) string {
	return strings.Join(g.graph.Names(topology.Path{a}), "-")
}

func (g *rig) numbers(names string) (list []wire.AS) {
	for name := range strings.FieldsSeq(names) {
		list = append(list, g.net.number(g.node(name)))
	}
	return list
}

func (g *rig) names(list ...wire.AS) string {
	var names []string
	for _, as := range list {
		names = append(names, g.graph.Nodes[g.net.nodes[as]].Name)
	}
	return strings.Join(names, " ")
}

func (g *rig) flow(from, to string, rate bandwidth.Rate) Flow {
	return Flow{From: g.node(from), To: g.node(to), Rate: rate, Size: 500}
}

// prepare sets up a trial's routes, and begin starts it too.
func (g *rig) prepare(a Algorithm, length time.Duration, flows ...Flow) {
	for i := range flows {
		flows[i].ID = dataplane.FlowID(i)
	}
	g.trial, g.start, g.sent = Trial{a, flows, length}, g.now, nil
	for _, r := range g.routers {
		if r != nil {
			r.Reset(g.now, g.trial)
		}
	}
}

func (g *rig) begin(a Algorithm, length time.Duration, flows ...Flow) {
	g.prepare(a, length, flows...)
	for _, r := range g.routers {
		r.Start(g.now, g.now)
	}
}

func (g *rig) run(d time.Duration) {
	end := g.now.Add(d)
	for steps := 0; ; steps++ {
		var next time.Time
		for _, r := range g.routers {
			if r != nil {
				next = earlier(next, earlier(r.Deadline(), r.plane.Deadline()))
			}
		}
		if next.IsZero() || next.After(end) {
			g.now = end
			return
		}
		if steps > 1e6 {
			g.t.Fatal("the routers never rest")
		}
		if next.After(g.now) {
			g.now = next
		}
		for _, r := range g.routers {
			if r != nil {
				for _, f := range r.plane.Due(g.now) {
					g.deliver(r.Links[f.Port].Arc, f)
				}
			}
		}
		for _, r := range g.routers {
			if r != nil && !r.Deadline().IsZero() && !r.Deadline().After(g.now) {
				r.Tick(g.now)
			}
		}
	}
}

func (g *rig) deliver(a topology.Arc, f dataplane.Frame) {
	to := g.routers[g.graph.To(a)]
	if to == nil || g.cut[a.Link()] {
		return
	}
	f.Port, f.Data = to.ports[a.Reverse()], bytes.Clone(f.Data)
	d, local := to.plane.Receive(g.now, f)
	if !local {
		return
	}
	m, err := wire.Parse(d.Payload)
	if err != nil || d.DstPort != Port {
		g.t.Fatalf("%s carried %v to port %d", g.arcName(a), err, d.DstPort)
	}
	ends := g.graph.Names(topology.Path{a})
	sent := sentMessage{ends[0], ends[1], m}
	if g.sent = append(g.sent, sent); g.lose == nil || !g.lose(sent) {
		to.Receive(g.now, f.Port, d)
	}
}

func (g *rig) loseAtRandom(seed uint64, chance float64) {
	random := rand.New(rand.NewPCG(seed, 1))
	g.lose = func(sentMessage) bool { return random.Float64() < chance }
}

// hand gives an AS a message as if from the start of an arc.
func (g *rig) hand(arc string, m wire.Message) {
	a := g.arc(arc)
	m.Map = g.net.version
	to := g.routers[g.graph.To(a)]
	to.Receive(g.now, to.ports[a.Reverse()], dataplane.Datagram{Src: addressOf(g.graph.From(a)), Payload: m.Append(nil)})
}

// detect tells both ends of a link how it is.
func (g *rig) detect(l topology.LinkID) {
	ends := g.graph.Links[l]
	for _, a := range []topology.Arc{l.Forward(), l.Forward().Reverse()} {
		switch r := g.routers[g.graph.From(a)]; {
		case r == nil:
		case g.cut[l] || g.routers[ends.A] == nil || g.routers[ends.B] == nil:
			r.LinkDown(g.now, r.ports[a])
		default:
			r.LinkUp(g.now, r.ports[a])
		}
	}
}

func (g *rig) setCut(name string, cut bool) {
	g.cut[g.arc(name).Link()] = cut
	g.detect(g.arc(name).Link())
}

func (g *rig) setCrashed(as topology.NodeID, crashed bool) {
	if g.routers[as] = nil; !crashed {
		g.boot(as, true)
		g.routers[as].Reset(g.now, g.trial)
		g.routers[as].Resume(g.now, g.start)
	}
	for _, a := range g.net.built[as] {
		g.detect(a.Link())
	}
}

// weights writes an AS's hops to the first destination, as "V1:30 V2:1".
func (g *rig) weights(name string) string {
	var words []string
	for _, h := range g.router(name).Routes()[0].Hops {
		words = append(words, fmt.Sprintf("%s:%d", g.graph.Nodes[g.graph.To(h.Arc)].Name, h.Weight))
	}
	slices.Sort(words)
	return strings.Join(words, " ")
}

func (g *rig) messages() (sum Messages) {
	for _, r := range g.routers {
		sum.Add(r.log.Messages)
	}
	return sum
}

// travels lists the links that messages of a type crossed, in order of name.
func (g *rig) travels(t wire.Type) string {
	var words []string
	for _, m := range g.sent {
		if m.Type == t {
			words = append(words, m.from+"-"+m.to)
		}
	}
	slices.Sort(words)
	return strings.Join(words, " ")
}

func (g *rig) events(name string, kind EventKind) []Event {
	return slices.DeleteFunc(slices.Clone(g.router(name).log.Events), func(e Event) bool { return e.Kind != kind })
}

func expect[T comparable](tb testing.TB, what string, got, want T) {
	tb.Helper()
	if got != want {
		tb.Errorf("%s: got %v, want %v", what, got, want)
	}
}

// meter has an AS see so much of one window's load on a link.
func (g *rig) meter(arc, origin, dst string, percent int) {
	a := g.arc(arc)
	r := g.routers[g.graph.To(a)]
	r.observe(dataplane.Passage{
		At: g.now, In: r.ports[a.Reverse()], Out: -1, Label: labelOf(g.node(dst)), Source: addressOf(g.node(origin)),
		Bytes: int(g.settings.Window/ms) * 125 * percent / 100,
	})
}
