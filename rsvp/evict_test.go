package rsvp

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"mplslab/controlplane/bandwidth"
	"mplslab/dataplane"
	"mplslab/rsvp/wire"
)

func (n *network) ranked(id dataplane.Tunnel, route string, rate bandwidth.Rate, priority bandwidth.Priority) Tunnel {
	cfg := n.tunnel(id, route)
	cfg.Bandwidth, cfg.Setup, cfg.Hold = rate, priority, priority
	return cfg
}

// seize has the strongest of tunnels take the whole of a link, and runs until it has the Resv.
func (n *network) seize(link string) {
	n.router(link[0]).Signal(n.ranked(99, link, capacity, 0))
	n.run(2 * ms)
}

func (n *network) queriesOf(kind QueryKind) []askedQuery {
	return slices.DeleteFunc(slices.Clone(n.queries), func(q askedQuery) bool { return q.Kind != kind })
}

func (n *network) evictions() (all []string) {
	for _, e := range n.events {
		if e.Kind == Preempted || e.Kind == Devolved {
			all = append(all, fmt.Sprint(e.By.TunnelID, " ", e.Kind, " ", e.Session.TunnelID))
		}
	}
	return all
}

func (n *network) wantEvictionQuery(link string, backup bool) {
	n.t.Helper()
	asked := n.queriesOf(QueryEvicted)
	equal(n.t, "queries about evictions", len(asked), 1)
	equal(n.t, "link and backup", fmt.Sprint(asked[0].Avoid, asked[0].Backup), fmt.Sprint(Route{n.end(link).addr}, backup))
}

func withModel(kind bandwidth.Kind, constraints ...bandwidth.Rate) func(*Config) {
	return func(c *Config) {
		c.Model = bandwidth.Model{Kind: kind}
		for _, bc := range constraints {
			c.Model.Constraints = append(c.Model.Constraints, bandwidth.Amount{Rate: bc})
		}
		for i := range c.Interfaces {
			c.Interfaces[i].Capacity = slices.Max(constraints)
		}
	}
}

func TestEvictionIsHard(t *testing.T) {
	n := newNetwork(t, "AB BC CD DE")
	victim := n.establish(n.tunnel(1, "ABCDE"), "ABCDE")
	n.seize("CD")
	start := n.now
	n.wantRoute(victim, "ABC!")
	e := n.eventsOf(Preempted)[0]
	equal(t, "event", []any{e.router, e.Port, e.Working, e.By.TunnelID}, []any{byte('C'), n.end("CD").port, true, uint16(99)})
	n.run(2 * timeout)
	equal(t, "error", *n.last("BA", wire.PathErr).Error, wire.ErrorSpec{Node: n.end("CD").addr, Cause: wire.Cause{Code: 2, Value: 5}})
	equal(t, "ResvTears", len(n.messages("CB", wire.ResvTear)), 1)
	n.wantEvents('A', start, "recovery-started 2ms")
	n.wantEvictionQuery("CD", false)
	equal(t, "asked after", n.queries[0].at.Sub(start), 2*ms)
	equal(t, "paths at B and E", n.router('B').Census().Paths+n.router('E').Census().Paths, 0)
	for _, r := range n.routers {
		equal(t, "discards", r.Discards(), map[string]uint64{})
	}
	n.router('C').Remove(99)
	n.run(2 * timeout)
	n.wantRoute(victim, "A!")
	n.router('A').Remove(1)
	n.wantEmpty()
}

func TestRefreshDoesNotBringAVictimBack(t *testing.T) {
	n := newNetwork(t, line)
	n.drop = func(m sentMessage) bool { return m.link == "BA" }
	n.inject("AB", n.ranked(9, "ABCD", 100, 7).pathFrom(n))
	n.run(10 * ms)
	equal(t, "reserved", n.reserved("BC"), 100)
	n.seize("BC")
	n.router('B').Remove(99)
	for range 8 {
		n.run(refresh)
		n.sent = nil
		n.inject("AB", n.ranked(9, "ABCD", 100, 7).pathFrom(n))
		equal(t, "answer", n.last("BA", wire.PathErr).Error.Cause, preempted)
		equal(t, "Paths passed on", len(n.messages("BC", wire.Path)), 0)
	}
	n.run(2 * timeout)
	n.wantEmpty()
}

// pathFrom returns the tunnel's Path as another make of router at A would send it.
func (t Tunnel) pathFrom(n *network) *wire.Message {
	m, own := n.foreignPath(), t.workingPath()
	m.Attribute, m.ClassType, m.TSpec = own.Attribute, own.ClassType, own.TSpec
	return m
}

func TestVictimIsRecoveredByItsIngress(t *testing.T) {
	slow := func(c *Config) { c.PathComputation, c.TableUpdate = 5*ms, ms }
	for name, c := range map[string]struct {
		scheme  func(*network, *Tunnel)
		between string
		events  []string
	}{
		"reroute": {func(_ *network, cfg *Tunnel) { cfg.Reroute, cfg.Reoptimise = true, true }, "A!",
			[]string{"recovery-started 1ms", "switched 15ms", "tunnel-up 15ms"}},
		"standby": {func(n *network, cfg *Tunnel) { cfg.Standby = n.route("AED") }, "AED",
			[]string{"recovery-started 1ms", "switched 2ms", "tunnel-up 14ms"}},
		"1+1":     {func(n *network, cfg *Tunnel) { cfg.Standby, cfg.Duplicate = n.route("AED"), true }, "AED", []string{"tunnel-up 14ms"}},
		"detours": {func(_ *network, cfg *Tunnel) { cfg.Detours = true }, "A!", []string{"recovery-started 1ms", "switched 15ms", "tunnel-up 15ms"}},
	} {
		t.Run(name, func(t *testing.T) {
			n := newNetwork(t, threeWays, slow)
			cfg := n.tunnel(1, "ABCD")
			c.scheme(n, &cfg)
			n.establish(cfg, "ABCD")
			n.queries = nil
			n.advise = func(r *router, _ Query, _ *Answer) { r.Signal(n.tunnel(1, "AFGHD")) }
			n.seize("BC")
			start := n.now
			n.run(4 * ms)
			n.wantRoute(cfg, c.between)
			n.run(100 * ms)
			n.wantRoute(cfg, "AFGHD")
			n.wantEvents('A', start, c.events...)
			equal(t, "queries", len(n.queries), 1)
			equal(t, "left", []bandwidth.Rate{n.reserved("AB"), n.reserved("AE"), n.reserved("CD")}, []bandwidth.Rate{0, 0, 0})
			equal(t, "unsettled", n.unsettled(), 0)
		})
	}
}

func TestEvictionOfABackupIsReported(t *testing.T) {
	for _, c := range []struct{ standby, detour, link string }{
		{"AEFGHD", "", "AE"}, {"AEFGHD", "", "FG"}, {"", "AEFGCD", "FG"}, {"", "CGHD", "CG"}, {"", "CGHD", "HD"},
	} {
		t.Run(c.standby+c.detour+" "+c.link, func(t *testing.T) {
			n := newNetwork(t, ladder, withReturns)
			cfg := n.tunnel(1, "ABCD")
			cfg.Standby, cfg.Detours, cfg.Reoptimise, cfg.Notify = n.route(c.standby), c.detour != "", true, true
			if cfg.Detours {
				n.offerDetours(c.detour)
			}
			n.establish(cfg, "ABCD")
			n.keepsTo(cfg, "ABCD")
			n.seize(c.link)
			n.run(100 * ms)
			equal(t, "working", n.eventsOf(Preempted)[0].Working, false)
			n.router(c.link[0]).Remove(99)
			n.run(2 * timeout)
			n.wantEvictionQuery(c.link, true)
			equal(t, "reserved before a new Signal", n.reserved(c.link), 0)
			equal(t, "recoveries and hold-downs", n.moves(RecoveryStarted)+n.moves(HoldDownStarted), 0)
			n.establish(cfg, "ABCD")
			equal(t, "reserved after it", n.reserved(c.link), 100)
			equal(t, "unsettled", n.unsettled(), 0)
		})
	}
}

func TestEvictionReachesTheIngressThroughABypass(t *testing.T) {
	n := newNetwork(t, ladder, withReturns)
	n.bypass(firstBypass, "BC", "BFGC")
	cfg := n.tunnel(1, "ABCD")
	cfg.Local = Facility
	n.establish(cfg, "ABCD")
	n.fail("BC")
	n.run(50 * ms)
	n.seize("CD")
	n.run(50 * ms)
	n.wantEvictionQuery("CD", false)
	n.wantRoute(cfg, "A!")
}

func TestVictimsAreTheWeakestAndThenTheNewest(t *testing.T) {
	n := newNetwork(t, line)
	for id, priority := range []bandwidth.Priority{5, 6, 6, 6, 5} {
		n.establish(n.ranked(dataplane.Tunnel(id), "ABC", 200, priority), "ABC")
	}
	n.establish(n.ranked(2, "ABC", 200, 6), "ABC") // shares with itself, and is then the newest
	n.router('B').Signal(n.ranked(8, "BC", 601, 5))
	n.run(10 * ms)
	equal(t, "evictions for a request that is refused", len(n.evictions()), 0)
	n.router('B').Signal(n.ranked(9, "BC", 800, 4))
	n.run(10 * ms)
	equal(t, "evictions", n.evictions(), []string{"9 preempted 2", "9 preempted 3", "9 preempted 1", "9 preempted 4"})
}

func TestPathThatIsRefusedFurtherOnEvictsNobody(t *testing.T) {
	n := newNetwork(t, line)
	weak := n.establish(n.ranked(1, "AB", capacity, 7), "AB")
	n.establish(n.ranked(2, "CD", capacity, 0), "CD")
	n.router('A').Signal(n.ranked(3, "ABCD", 1, 0))
	n.run(100 * ms)
	n.wantRefusal(wire.ErrorSpec{Node: n.end("CD").addr, Cause: noBandwidth})
	n.wantRoute(weak, "AB")
}

func TestTunnelMayEvictItsOwnWeakerLSP(t *testing.T) {
	n := newNetwork(t, line)
	n.establish(n.ranked(1, "ABCD", capacity, 7), "ABCD")
	n.establish(n.ranked(1, "ABCD", capacity, 3), "ABCD")
	equal(t, "held at the new priority", n.router('B').Census().Usage[1][0], [8]bandwidth.Rate{3: capacity})
	equal(t, "unsettled", n.unsettled(), 0)
}

// The link and the first two cases are those of Reale (2011), tables 9 to 11. A request is class type:rate.
func TestModelsAreEnforced(t *testing.T) {
	for _, c := range []struct {
		kind              bandwidth.Kind
		requests, evicted string
		held              [3]bandwidth.Rate
	}{
		{bandwidth.RDM, "2:80 1:40 0:20 2:40 1:25", "", [3]bandwidth.Rate{20, 40, 80}},
		{bandwidth.AllocCT, "2:80 1:40 0:20 2:35 1:25 0:40", "5 devolved 4, 5 devolved 3", [3]bandwidth.Rate{60, 40, 80}},
		{bandwidth.RDM, "1:100 1:40 1:60 2:80", "3 preempted 1, 3 preempted 0", [3]bandwidth.Rate{0, 0, 80}},
		{bandwidth.AllocCT, "1:100 1:40 1:60 2:80", "3 devolved 2, 3 preempted 1", [3]bandwidth.Rate{0, 100, 80}},
		{bandwidth.AllocCT, "2:200 0:1", "1 devolved 0", [3]bandwidth.Rate{1, 0, 0}},
		{bandwidth.MAM, "2:80 2:1 1:120 0:1", "", [3]bandwidth.Rate{0, 120, 80}},
	} {
		t.Run(fmt.Sprint(c.kind, " ", c.requests), func(t *testing.T) {
			n := newNetwork(t, "AB", withModel(c.kind, 200, 140, 80))
			for id, request := range strings.Fields(c.requests) {
				cfg := n.tunnel(dataplane.Tunnel(id), "AB")
				if _, err := fmt.Sscanf(request, "%d:%d", &cfg.ClassType, &cfg.Bandwidth); err != nil {
					t.Fatal(err)
				}
				cfg.Setup, cfg.Hold = c.kind.DefaultPriority(cfg.ClassType), c.kind.DefaultPriority(cfg.ClassType)
				n.router('A').Signal(cfg)
				n.run(10 * ms)
			}
			usage := n.router('A').Census().Usage[0].Ledger()
			equal(t, "evictions", strings.Join(n.evictions(), ", "), c.evicted)
			equal(t, "held", [3]bandwidth.Rate{usage.Of(0), usage.Of(1), usage.Of(2)}, c.held)
		})
	}
}

func TestClassTypeIsSignalled(t *testing.T) {
	n := newNetwork(t, ladder)
	n.offerDetours("BFGHD")
	cfg := n.ranked(1, "ABCD", 100, 3)
	cfg.Detours, cfg.Standby = true, n.route("AEFGHD")
	n.establish(cfg, "ABCD")
	equal(t, "object for class type 0", n.last("CD", wire.Path).ClassType, nil)
	cfg.ClassType, cfg.Hold = 5, 2
	n.establish(cfg, "ABCD")
	for _, link := range []string{"CD", "BF", "EF"} {
		m := n.last(link, wire.Path)
		equal(t, "Path on "+link, []uint8{*m.ClassType, m.Attribute.SetupPriority, m.Attribute.HoldPriority}, []uint8{5, 3, 2})
	}
	equal(t, "object in a Resv", n.last("DC", wire.Resv).ClassType, nil)
}

// RFC 4124 section 6.3.
func TestBadClassTypesAreRefused(t *testing.T) {
	for value, spoil := range map[uint16]func(*wire.Message){
		1: func(m *wire.Message) { m.ClassType, m.LabelRequest = new(uint8(1)), 0 },
		2: func(m *wire.Message) { m.ClassType = new(uint8(2)) },
		3: func(m *wire.Message) { m.ClassType = new(uint8(0)) },
	} {
		n := newNetwork(t, line, withModel(bandwidth.RDM, capacity, capacity))
		m := n.foreignPath()
		spoil(m)
		n.inject("AB", m)
		equal(t, "error", n.last("BA", wire.PathErr).Error.Cause, wire.Cause{Code: 28, Value: value})
	}
}

func TestRatesAreExactToTheBit(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		rate := bandwidth.Rate(rapid.Int64Range(1, 1e12).Draw(t, "rate"))
		n := newNetwork(t, "AB BC", withModel(bandwidth.None, rate+1))
		n.establish(n.ranked(1, "ABC", rate, 7), "ABC")
		n.establish(n.ranked(2, "ABC", 1, 7), "ABC")
		n.router('B').Signal(n.ranked(3, "BC", 1, 0))
		n.run(10 * ms)
		equal(t, "evictions", n.evictions(), []string{"3 preempted 2"})
		equal(t, "reserved", n.reserved("BC"), rate+1)
	})
}

func TestRatesOfOtherRoutersAreRecovered(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		round := bandwidth.Rate(rapid.Int64Range(0, 999_999).Draw(t, "digits"))
		for range rapid.IntRange(0, 7).Draw(t, "zeros") {
			round *= 10
		}
		equal(t, "a round rate", intended(wireRate(round)), round)
		odd := bandwidth.Rate(rapid.Int64Range(1, 1e12).Draw(t, "rate"))
		if got := intended(wireRate(odd)); max(got-odd, odd-got) > odd>>23 || got > odd && got%10 != 0 {
			t.Fatalf("%d is taken for %d", odd, got)
		}
	})
}
