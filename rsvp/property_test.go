package rsvp

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"net/netip"
	"slices"
	"strings"
	"testing"
	"time"

	"mplslab/dataplane"
)

var effort = flag.Uint64("effort", 1, "multiplies the number of random networks")

// schemes is how many kinds of tunnel addTunnel knows.
const schemes = 14

// scenario is a random network with tunnels of every scheme.
type scenario struct {
	*network
	dice    *rand.Rand
	links   []string
	tunnels []Tunnel
	routes  []string // the working route of each tunnel
}

// ringWithChords returns a graph that no single fault divides.
func ringWithChords(dice *rand.Rand) (links []string) {
	size := 4 + dice.IntN(5)
	add := func(a, b int) {
		if link := string([]byte{'A' + byte(min(a, b)), 'A' + byte(max(a, b))}); a != b && !slices.Contains(links, link) {
			links = append(links, link)
		}
	}
	for i := range size {
		add(i, (i+1)%size)
	}
	for range dice.IntN(size) {
		add(dice.IntN(size), dice.IntN(size))
	}
	return links
}

func newScenario(t tester, seed uint64) *scenario {
	dice := rand.New(rand.NewPCG(seed, 0))
	sometimes := func(d time.Duration) time.Duration { return d * time.Duration(dice.IntN(2)) }
	timers := Timers{
		Refresh: refresh, Retransmit: 20 * ms, HoldOff: sometimes(10 * ms), WaitToRestore: sometimes(100 * ms),
		Signalling: sometimes(ms), PathComputation: sometimes(3 * ms), TableUpdate: sometimes(2 * ms),
	}
	popAtEgress := dice.IntN(2) == 0
	s := &scenario{dice: dice, links: ringWithChords(dice)}
	s.network = newNetwork(t, strings.Join(s.links, " "), func(c *Config) { c.Timers, c.PopAtEgress = timers, popAtEgress },
		withReturns, summariseFrom(int(seed%2*(1+seed%6))))
	s.advise = s.verdicts(seed)
	for id := range dataplane.Tunnel(schemes) {
		s.addTunnel(id)
	}
	s.run(100 * ms)
	return s
}

func (s *scenario) addTunnel(id dataplane.Tunnel) {
	order := s.dice.Perm(len(s.routers))
	ingress, egress := s.routers[order[0]], s.routers[order[1]].name
	// Leaving out a link makes for routes that are not the shortest.
	shunned := s.end(s.links[s.dice.IntN(len(s.links))])
	route := search(ingress, egress, func(e *end) bool { return e != shunned })
	cfg := s.tunnel(id, route)
	cfg.Bandwidth, cfg.Unreserved, cfg.Notify = 50, s.dice.IntN(3) == 0, s.dice.IntN(2) == 0
	disjoint := search(ingress, egress, func(e *end) bool {
		return !strings.Contains(route, e.name()) && !strings.Contains(route, e.peer.name())
	})
	switch id {
	case 0, 1:
		cfg.Standby, cfg.Duplicate, cfg.Reroute = s.route(disjoint), id == 1 && disjoint != "", disjoint == ""
	case 2:
		cfg.Reroute = true
	case 3:
		cfg.Detours = true
	case 4:
		cfg.Detours = true
		s.turnBack(id, route)
	case 5, 6:
		cfg.Local = Facility
		s.addBypasses(route)
	case 7, 8, 9:
		cfg.Local = LocalReroute + LocalRepair(id-7)
	case 10, 11:
		cfg.Hops = s.someRepairs(route)
		if cfg.Reroute = id == 11 || disjoint == ""; !cfg.Reroute {
			cfg.Standby = s.route(disjoint)
		}
	default:
		cfg.Consult, cfg.Detours = true, id == 13 && s.dice.IntN(2) == 0
		if id == 13 && !cfg.Detours {
			cfg.Standby = s.route(disjoint)
		}
	}
	if id%2 == 0 {
		cfg.StandbyRisks = []uint32{uint32(s.dice.IntN(3))}
	}
	s.add(cfg, route)
}

// someRepairs gives each hop of a route any repair, or none.
func (s *scenario) someRepairs(route string) []Repair {
	hops := make([]Repair, len(route)-1)
	for i := range hops {
		kind := LocalRepair(s.dice.IntN(6))
		hops[i] = Repair{Detour: kind == 5, Local: kind % 5, Unreserved: s.dice.IntN(2) == 0}
	}
	if slices.ContainsFunc(hops, func(r Repair) bool { return r.Local == Facility }) {
		s.addBypasses(route)
	}
	return hops
}

// verdicts gives each router its own way of deciding, and has every other tunnel's detours share.
func (s *scenario) verdicts(seed uint64) func(*router, Query, *Answer) {
	return func(r *router, q Query, a *Answer) {
		way := uint64(r.name) + seed
		a.Verdict, a.HandUpstream, a.Unreserved = Verdict(way%3), way%2 == 0, way%5 == 0
		if q.Kind == QueryDetour && q.Session.TunnelID%2 == 0 {
			a.Risks = []uint32{uint32(r.name)}
		}
	}
}

// turnBack has a tunnel's detours run back to the ingress and down a path that
// shares no router with its route, if there is one: the scheme reverse.
func (s *scenario) turnBack(id dataplane.Tunnel, route string) {
	last := len(route) - 1
	apart := search(s.router(route[0]), route[last], func(e *end) bool {
		return e.name() != route && !strings.Contains(route[1:last], string(e.peer.router.name))
	})
	others := s.compute
	s.compute = func(r *router, q Query) string {
		if apart == "" || q.Session.TunnelID != uint16(id) {
			return others(r, q)
		}
		back := []byte(route[1 : strings.IndexByte(route, r.name)+1])
		slices.Reverse(back)
		return string(back) + apart
	}
}

func (s *scenario) add(cfg Tunnel, route string) {
	s.tunnels, s.routes = append(s.tunnels, s.establish(cfg, route)), append(s.routes, route)
}

// addBypasses gives each hop of a route a bypass to the next-next hop, and the last a bypass to the next.
func (s *scenario) addBypasses(route string) {
	for i := range len(route) - 1 {
		link, last := s.end(route[i:]), i+2 == len(route)
		around := search(link.router, route[min(i+2, len(route)-1)], func(e *end) bool {
			return e != link && (last || e.peer.router != link.peer.router)
		})
		cfg := s.tunnel(firstBypass+dataplane.Tunnel(len(s.tunnels)), around)
		cfg.Bandwidth, cfg.Protects = 0, []dataplane.Port{link.port}
		s.add(cfg, around)
	}
}

func (s *scenario) upTo(d time.Duration) time.Duration { return time.Duration(s.dice.Int64N(int64(d))) }

// disturb schedules a fault and its repair, and returns when they will be over.
func (s *scenario) disturb() time.Duration {
	start := s.upTo(refresh)
	length := 50*ms + s.upTo([]time.Duration{50 * ms, refresh, 2 * timeout}[s.dice.IntN(3)])
	if r := s.routers[s.dice.IntN(len(s.routers))]; s.dice.IntN(3) == 0 {
		s.after(start, func() { s.after(length, s.failRouter(r)) })
		return start + length
	}
	e := s.end(s.links[s.dice.IntN(len(s.links))])
	for _, at := range []time.Duration{start, start + length} {
		up := at != start
		s.after(at, func() { s.cut(e.name(), !up) })
		s.after(at+s.upTo(40*ms), func() { s.detect(e.name(), up) })
		s.after(at+s.upTo(40*ms), func() { s.detect(e.peer.name(), up) })
	}
	return start + length + 40*ms
}

// failRouter crashes or freezes a router, and returns the repair.
func (s *scenario) failRouter(r *router) func() {
	if s.dice.IntN(2) == 0 {
		s.freeze(r.name)
		return func() { s.thaw(r.name) }
	}
	links := s.crash(r.name)
	return func() { s.repair(links...); s.resignal(r) }
}

// forbidLoops has a probe sent down some tunnel after every few steps.
func (s *scenario) forbidLoops() {
	steps := 0
	s.watch = func() {
		if steps++; steps%8 == 0 {
			i := steps / 8 % len(s.tunnels)
			s.trace(s.routes[i][0], s.tunnels[i])
		}
	}
}

// covers reports whether a tunnel is protected against the failure of a link or a router.
func (s *scenario) covers(i int, fault string) bool {
	cfg, route := s.tunnels[i], s.routes[i]
	switch {
	case cfg.ID >= firstBypass:
		return false
	case len(fault) == 2:
		return true
	case fault[0] == route[0] || fault[0] == route[len(route)-1]:
		return false
	}
	return !slices.ContainsFunc(cfg.Standby, func(a netip.Addr) bool { return s.routerOf[a] == routerID(fault[0]) }) ||
		!strings.Contains(route, fault)
}

func (s *scenario) wantFirstState(baseline map[string]Census) {
	s.t.Helper()
	got := s.settledCensus()
	for name, want := range baseline {
		equal(s.t, "census of "+name, got[name], want)
	}
	for i, cfg := range s.tunnels {
		s.wantRoute(cfg, s.routes[i])
	}
}

func (s *scenario) tearDown() {
	s.t.Helper()
	for i, cfg := range s.tunnels {
		s.router(s.routes[i][0]).Remove(cfg.ID)
	}
	s.run(100 * ms)
	s.wantEmpty()
}

func (s *scenario) resignal(r *router) {
	for i, cfg := range s.tunnels {
		if s.routes[i][0] == r.name {
			r.Signal(cfg)
		}
	}
}

// settledCensus waits out the acknowledgements that happen to be in flight.
func (n *network) settledCensus() map[string]Census {
	for i := 0; i < 100 && n.unsettled() > 0; i++ {
		n.run(ms)
	}
	return n.census()
}

func forSeeds(t *testing.T, count uint64, test func(*scenario)) {
	t.Helper()
	for seed := range count * *effort {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) { test(newScenario(t, seed)) })
	}
}

func TestNetworkReturnsToItsBaseline(t *testing.T) {
	forSeeds(t, 28, func(s *scenario) {
		baseline := s.settledCensus()
		s.loss, s.jitter = 0.15*s.dice.Float64(), s.upTo(5*ms)
		s.forbidLoops()
		var over time.Duration
		for range 1 + s.dice.IntN(4) {
			over = max(over, s.disturb())
		}
		s.run(over + refresh)
		// A Path that arrives after its PathTear leaves state until it times out.
		s.loss, s.jitter = 0, 0
		s.run(2 * timeout)
		s.wantFirstState(baseline)
		s.tearDown()
	})
}

// Refreshes are out of reach here: acknowledgements alone must make up for the loss.
func TestProtectedLSPsSurviveAnyOneFaultDespiteLoss(t *testing.T) {
	forSeeds(t, 22, func(s *scenario) {
		nonRevertive := s.dice.IntN(2) == 0
		putBack := func() {
			for i, cfg := range s.tunnels {
				cfg.NonRevertive = nonRevertive
				s.router(s.routes[i][0]).Signal(cfg)
				s.run(150 * ms)
			}
		}
		for _, r := range s.routers {
			longRefresh(&r.config)
			longRefresh(&r.cfg)
		}
		putBack()
		baseline := s.settledCensus()
		s.forbidLoops()
		for range 3 {
			s.loss = 0.05
			fault := s.links[s.dice.IntN(len(s.links))]
			repair := func() { s.repair(fault) }
			if s.dice.IntN(2) == 0 {
				fault = fault[:1]
				repair = s.failRouter(s.router(fault[0]))
			} else {
				s.fail(fault)
			}
			s.run(3 * refresh)
			for i, cfg := range s.tunnels {
				if route, _ := s.trace(s.routes[i][0], cfg); lost(route) && s.covers(i, fault) {
					s.t.Fatalf("with %s of %v down, tunnel %d on %s takes %s", fault, s.links, cfg.ID, s.routes[i], route)
				}
			}
			repair()
			s.run(3 * refresh)
			if s.loss = 0; nonRevertive {
				putBack()
			}
			s.run(refresh)
			s.wantFirstState(baseline)
		}
		s.tearDown()
	})
}

// With no loss, a campaign must not wait for any refresh or timeout between trials.
func TestEverySingleCutIsRecoveredAndRevertedPromptly(t *testing.T) {
	forSeeds(t, 22, func(s *scenario) {
		baseline := s.settledCensus()
		for _, link := range s.links {
			s.events = nil
			s.fail(link)
			s.run(150 * ms)
			affected := 0
			for i, cfg := range s.tunnels {
				route, _ := s.trace(s.routes[i][0], cfg)
				if cfg.ID >= firstBypass {
					continue
				}
				if lost(route) {
					s.t.Fatalf("with %s of %v cut, tunnel %d on %s takes %s", link, s.links, cfg.ID, s.routes[i], route)
				}
				if route != s.routes[i] && !cfg.Duplicate {
					affected++
				}
			}
			s.repair(link)
			s.run(200 * ms)
			for _, kind := range []EventKind{RecoveryStarted, Switched, ReversionStarted, Reverted} {
				equal(s.t, "count of "+string(kind), s.moves(kind), affected)
			}
			s.wantFirstState(baseline)
		}
	})
}

// Only the tunnels whose ingress asks are signalled again, so an eviction that it never heard of would show.
func TestEvictionsAmidFaultsAndLossAreAllReported(t *testing.T) {
	forSeeds(t, 8, func(s *scenario) {
		baseline := s.settledCensus()
		s.loss, s.queries = 0.05, nil
		s.forbidLoops()
		cut, taken := s.links[s.dice.IntN(len(s.links))], s.links[s.dice.IntN(len(s.links))]
		s.after(s.upTo(60*ms), func() { s.fail(cut) })
		s.run(s.upTo(60 * ms))
		s.seize(taken)
		s.run(refresh)
		s.router(taken[0]).Remove(99)
		s.repair(cut)
		s.run(refresh)
		s.loss = 0
		s.run(refresh)
		for i, cfg := range s.tunnels {
			if slices.ContainsFunc(s.queriesOf(QueryEvicted), func(q askedQuery) bool { return q.Session.TunnelID == uint16(cfg.ID) }) {
				s.router(s.routes[i][0]).Signal(cfg)
			}
		}
		s.run(2 * timeout)
		s.wantFirstState(baseline)
		s.tearDown()
	})
}
