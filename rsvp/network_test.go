package rsvp

import (
	"math/rand/v2"
	"net/netip"
	"slices"
	"sort"
	"strings"
	"time"

	"mplslab/dataplane"
	"mplslab/rsvp/wire"
)

// This file is a network of Speakers on a fake clock. A router is named by a
// letter, and a link or a route by the letters along it.

const (
	ms        = time.Millisecond
	linkDelay = ms
	refresh   = time.Second
	capacity  = 1000
	// timeout is the state lifetime of RFC 2205 section 3.7 for that refresh period.
	timeout = 5250 * ms
)

// tester is what testing.T and rapid.T have in common.
type tester interface {
	Helper()
	Fatalf(format string, args ...any)
}

type router struct {
	*Speaker
	name   byte
	config Config
	plane  *dataplane.Plane
	ends   []*end // by port
	frozen bool
}

func (r *router) receivePayload(port dataplane.Port, payload []byte) {
	if m := r.Accept(port, payload); m != nil {
		r.Act(port, m)
	}
}

// end is one end of a link.
type end struct {
	router *router
	port   dataplane.Port
	addr   netip.Addr
	peer   *end
	cut    bool // what this end sends is lost
}

func (e *end) name() string { return string([]byte{e.router.name, e.peer.router.name}) }

type sentMessage struct {
	*wire.Message
	at       time.Time
	link     string
	datagram dataplane.Datagram
}

type routerEvent struct {
	Event
	router byte
}

type askedQuery struct {
	Query
	at     time.Time
	router byte
}

type action struct {
	at time.Time
	do func()
}

type network struct {
	t        tester
	now      time.Time
	random   *rand.Rand
	routers  []*router
	routerOf map[netip.Addr]netip.Addr
	pending  []action

	roundTrip time.Duration // to the path computer
	loss      float64
	jitter    time.Duration                 // added to the delay at random, which reorders messages
	drop      func(sentMessage) bool        // loses chosen messages
	compute   func(*router, Query) string   // the path computer; "" is no route
	advise    func(*router, Query, *Answer) // completes or changes the answer
	watch     func()                        // called after every step

	sent    []sentMessage
	events  []routerEvent
	queries []askedQuery
	changed []dataplane.Tunnel
}

func routerID(name byte) netip.Addr { return netip.AddrFrom4([4]byte{10, 0, 0, name}) }

// withReturns gives each router a pool of return addresses.
func withReturns(c *Config) {
	pool := func(name byte) netip.Prefix { return netip.PrefixFrom(netip.AddrFrom4([4]byte{100, 64, name, 0}), 24) }
	c.ReturnAddresses = pool(c.RouterID.As4()[3])
	routerOf := c.RouterOf
	c.RouterOf = func(a netip.Addr) netip.Addr {
		if a.Is4() && pool(a.As4()[2]).Contains(a) {
			return routerID(a.As4()[2])
		}
		return routerOf(a)
	}
}

// newNetwork builds the given links, such as "AB BC", and brings them up.
func newNetwork(t tester, links string, options ...func(*Config)) *network {
	n := &network{t: t, now: time.Unix(1000, 0), random: rand.New(rand.NewPCG(1, 2)), routerOf: map[netip.Addr]netip.Addr{}}
	n.compute = n.shortestRoute
	for i, link := range strings.Fields(links) {
		a, b := n.attach(link[0], i, 1), n.attach(link[1], i, 2)
		a.peer, b.peer = b, a
	}
	for _, r := range n.routers {
		r.config = Config{
			RouterID: routerID(r.name), RouterOf: func(a netip.Addr) netip.Addr { return n.routerOf[a] },
			Timers:     Timers{Refresh: refresh, Retransmit: 20 * ms, WaitToRestore: 100 * ms},
			FirstLabel: 1000 * dataplane.Label(r.name-'A'+1),
			Now:        func() time.Time { return n.now }, Random: n.random,
		}
		for _, e := range r.ends {
			r.config.Interfaces = append(r.config.Interfaces, Interface{Local: e.addr, Remote: e.peer.addr, Capacity: capacity})
		}
		for _, option := range options {
			option(&r.config)
		}
		r.boot()
		for _, e := range r.ends {
			r.LinkUp(e.port)
		}
	}
	return n
}

func (n *network) attach(name byte, link int, side byte) *end {
	r := n.router(name)
	if r == nil {
		r = &router{name: name}
		n.routers = append(n.routers, r)
	}
	e := &end{router: r, port: dataplane.Port(len(r.ends)), addr: netip.AddrFrom4([4]byte{198, 18, byte(link), side})}
	r.ends = append(r.ends, e)
	n.routerOf[e.addr], n.routerOf[routerID(name)] = routerID(name), routerID(name)
	return e
}

// boot starts a router with no state, and with its links down.
func (r *router) boot() {
	table := dataplane.NewTable(len(r.ends))
	r.Speaker = NewSpeaker(r.config, table)
	cfg := dataplane.Config{
		Addresses: []netip.Addr{r.config.RouterID}, Accept: r.config.ReturnAddresses, Links: make([]dataplane.Link, len(r.ends)),
	}
	for _, e := range r.ends {
		cfg.Addresses = append(cfg.Addresses, e.addr)
	}
	r.plane = dataplane.New(cfg, table)
}

func (n *network) router(name byte) *router {
	return find(n.routers, func(r *router) bool { return r.name == name })
}

// end returns the end of a link at the router named first.
func (n *network) end(link string) *end {
	return find(n.router(link[0]).ends, func(e *end) bool { return e.peer.router.name == link[1] })
}

func (n *network) route(names string) Route {
	var route Route
	for i := 1; i < len(names); i++ {
		route = append(route, n.end(names[i-1:]).peer.addr)
	}
	return route
}

func (n *network) explicitRoute(names string) (hops []wire.ExplicitHop) {
	for _, addr := range n.route(names) {
		hops = append(hops, wire.ExplicitHop{Prefix: host(addr)})
	}
	return hops
}

func (n *network) tunnel(id dataplane.Tunnel, route string) Tunnel {
	return Tunnel{ID: id, Name: "test", Egress: routerID(route[len(route)-1]), Bandwidth: 100, Route: n.route(route), Setup: 7, Hold: 7}
}

func (n *network) after(d time.Duration, do func()) {
	at := n.now.Add(d)
	i := sort.Search(len(n.pending), func(i int) bool { return n.pending[i].at.After(at) })
	n.pending = slices.Insert(n.pending, i, action{at, do})
}

// run advances the clock, and does all that falls due on the way.
func (n *network) run(d time.Duration) {
	n.t.Helper()
	until := n.now.Add(d)
	for idle := 0; ; idle++ {
		n.collect()
		next := n.next()
		if next.do == nil || next.at.After(until) {
			break
		}
		if next.at.After(n.now) {
			n.now, idle = next.at, 0
		}
		if idle > 10_000 {
			n.t.Fatalf("the network is busy for ever at %v", n.now)
		}
		next.do()
		if n.watch != nil {
			n.watch()
		}
	}
	n.now = until
}

func (n *network) next() action {
	var first action
	if len(n.pending) > 0 {
		a := n.pending[0]
		first = action{a.at, func() { n.pending = n.pending[1:]; a.do() }}
	}
	for _, r := range n.routers {
		if at := r.Deadline(); !r.frozen && !at.IsZero() && (first.do == nil || at.Before(first.at)) {
			first = action{at, r.Tick}
		}
	}
	return first
}

func (n *network) collect() {
	for _, r := range n.routers {
		out := r.Drain()
		for _, p := range out.Packets {
			n.carry(r.ends[p.Port], p)
		}
		n.changed = append(n.changed, out.Changed...)
		for _, e := range out.Events {
			n.events = append(n.events, routerEvent{e, r.name})
		}
		for _, q := range out.Queries {
			n.queries = append(n.queries, askedQuery{q, n.now, r.name})
			speaker, a := r.Speaker, Answer{Route: n.route(n.compute(r, q))}
			if n.advise != nil {
				n.advise(r, q, &a)
			}
			n.after(n.roundTrip, func() { speaker.Answer(q, a) })
		}
	}
}

func (n *network) carry(from *end, p Packet) {
	d := p.Datagram
	m, err := wire.Parse(d.Payload)
	if err != nil {
		n.t.Fatalf("a malformed message on %s: %v", from.name(), err)
	}
	sent := sentMessage{m, n.now, from.name(), d}
	n.sent = append(n.sent, sent)
	if n.drop != nil && n.drop(sent) || n.random.Float64() < n.loss {
		return
	}
	from.router.plane.SendLabelled(n.now, dataplane.NextHop{Port: p.Port, Labels: p.Labels}, d)
	n.forward(from.router)
}

// forward carries the frames in a router's data plane to its neighbours.
func (n *network) forward(r *router) {
	for _, f := range n.frames(r) {
		from := r.ends[f.Port]
		n.after(linkDelay+time.Duration(n.random.Int64N(int64(n.jitter)+1)), func() {
			if from.cut {
				return
			}
			to := from.peer
			if d, ok := to.router.plane.Receive(n.now, dataplane.Frame{Port: to.port, At: n.now, Data: f.Data}); ok {
				to.router.receivePayload(to.port, d.Payload)
			}
			n.forward(to.router)
		})
	}
}

func (n *network) frames(r *router) []dataplane.Frame {
	frames := slices.Clone(r.plane.Due(n.now))
	for i := range frames {
		frames[i].Data = slices.Clone(frames[i].Data)
	}
	return frames
}

// inject hands a message to the far end of a link, as if the near end had sent it.
func (n *network) inject(link string, m *wire.Message) {
	to := n.end(link).peer
	to.router.receivePayload(to.port, m.Append(nil))
	n.run(0)
}

// cut breaks or mends a link both ways, and tells nobody.
func (n *network) cut(link string, cut bool) {
	e := n.end(link)
	e.cut, e.peer.cut = cut, cut
}

// detect tells the router named first of a link's state.
func (n *network) detect(link string, up bool) {
	if e := n.end(link); up {
		e.router.LinkUp(e.port)
	} else {
		e.router.LinkDown(e.port)
	}
}

// fail cuts links, which both ends detect at once. It returns the time.
func (n *network) fail(links ...string) time.Time { return n.setLinks(links, false) }

func (n *network) repair(links ...string) time.Time { return n.setLinks(links, true) }

func (n *network) setLinks(links []string, up bool) time.Time {
	for _, link := range links {
		n.cut(link, !up)
		n.detect(link, up)
		n.detect(n.end(link).peer.name(), up)
	}
	return n.now
}

// crash wipes a router's state and fails its links, which it returns.
func (n *network) crash(name byte) []string {
	r := n.router(name)
	n.fail(r.linkNames()...)
	r.config.FirstLabel += 100
	r.boot()
	return r.linkNames()
}

func (r *router) linkNames() (links []string) {
	for _, e := range r.ends {
		links = append(links, e.name())
	}
	return links
}

// freeze stops a router, which only its neighbours notice.
func (n *network) freeze(name byte) {
	r := n.router(name)
	r.frozen = true
	for _, e := range r.ends {
		n.cut(e.name(), true)
		n.detect(e.peer.name(), false)
	}
}

// thaw lets a router run again. It finds all its links down, and then they come up.
func (n *network) thaw(name byte) {
	r := n.router(name)
	r.frozen = false
	n.fail(r.linkNames()...)
	n.after(0, func() { n.repair(r.linkNames()...) })
}
