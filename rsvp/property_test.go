package rsvp

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"mplslab/dataplane"
)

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
	s.network = newNetwork(t, strings.Join(s.links, " "), func(c *Config) { c.Timers, c.PopAtEgress = timers, popAtEgress })
	for id := range dataplane.Tunnel(4) {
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
	switch id {
	case 0:
		cfg.Standby = s.route(search(ingress, egress, func(e *end) bool {
			return !strings.Contains(route, e.name()) && !strings.Contains(route, e.peer.name())
		}))
		cfg.Reroute = cfg.Standby == nil
	case 1:
		cfg.Reroute = true
	default:
		cfg.Detours = true
	}
	s.tunnels, s.routes = append(s.tunnels, s.establish(cfg, route)), append(s.routes, route)
}

func (s *scenario) upTo(d time.Duration) time.Duration { return time.Duration(s.dice.Int64N(int64(d))) }

// disturb schedules a fault and its repair, and returns when they will be over.
func (s *scenario) disturb() time.Duration {
	start := s.upTo(refresh)
	length := 50*ms + s.upTo([]time.Duration{50 * ms, refresh, 2 * timeout}[s.dice.IntN(3)])
	if r := s.routers[s.dice.IntN(len(s.routers))]; s.dice.IntN(4) == 0 {
		s.after(start, func() {
			links := s.crash(r.name)
			s.after(length, func() { s.repair(links...); s.resignal(r) })
		})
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

func (s *scenario) resignal(r *router) {
	for i, cfg := range s.tunnels {
		if s.routes[i][0] == r.name {
			r.Signal(cfg)
		}
	}
}

// settledCensus waits out the acknowledgements that happen to be in flight.
func (s *scenario) settledCensus() map[string]Census {
	for i := 0; i < 100 && s.unsettled() > 0; i++ {
		s.run(ms)
	}
	return s.census()
}

func forSeeds(t *testing.T, count uint64, test func(*scenario)) {
	t.Helper()
	for seed := range count {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) { test(newScenario(t, seed)) })
	}
}

func TestNetworkReturnsToItsBaseline(t *testing.T) {
	forSeeds(t, 150, func(s *scenario) {
		baseline := s.settledCensus()
		s.loss, s.jitter = 0.15*s.dice.Float64(), s.upTo(5*ms)
		var over time.Duration
		for range 1 + s.dice.IntN(4) {
			over = max(over, s.disturb())
		}
		s.run(over + refresh)
		// A Path that arrives after its PathTear leaves state until it times out.
		s.loss, s.jitter = 0, 0
		s.run(2 * timeout)
		equal(s.t, "census", s.settledCensus(), baseline)
		for i, cfg := range s.tunnels {
			s.wantRoute(cfg, s.routes[i])
			s.router(s.routes[i][0]).Remove(cfg.ID)
		}
		s.run(100 * ms)
		s.wantEmpty()
	})
}

// With no loss, a campaign must not wait for any refresh or timeout between trials.
func TestEverySingleCutIsRecoveredAndRevertedPromptly(t *testing.T) {
	forSeeds(t, 60, func(s *scenario) {
		baseline := s.settledCensus()
		for _, link := range s.links {
			s.events = nil
			s.fail(link)
			s.run(150 * ms)
			affected := 0
			for i, cfg := range s.tunnels {
				route, _ := s.trace(s.routes[i][0], cfg)
				if strings.HasSuffix(route, "!") {
					s.t.Fatalf("with %s of %v cut, tunnel %d on %s takes %s", link, s.links, cfg.ID, s.routes[i], route)
				}
				if route != s.routes[i] {
					affected++
				}
			}
			s.repair(link)
			s.run(200 * ms)
			for _, kind := range []EventKind{RecoveryStarted, Switched, ReversionStarted, Reverted} {
				equal(s.t, "count of "+string(kind), len(s.eventsOf(kind)), affected)
			}
			equal(s.t, "census", s.settledCensus(), baseline)
			for i, cfg := range s.tunnels {
				s.wantRoute(cfg, s.routes[i])
			}
		}
	})
}
