package rsvp

import (
	"fmt"
	"testing"
	"time"
)

// consulting sets up ABCD, and has every verdict be the same. A round trip takes 5 ms.
func (n *network) consulting(cfg Tunnel, verdict Answer) Tunnel {
	n.t.Helper()
	cfg.Consult = true
	n.establish(cfg, "ABCD")
	n.queries, n.roundTrip = nil, 5*ms
	n.advise = func(_ *router, q Query, a *Answer) {
		route := a.Route
		if *a = verdict; q.Kind != QueryVerdict || verdict.Verdict == RerouteLocally {
			a.Route = route
		}
	}
	return cfg
}

// asked lists the queries so far, each as its router, its kind and its time since a moment.
func (n *network) asked(since time.Time) (all []string) {
	names := map[QueryKind]string{QueryVerdict: "verdict", QueryReroute: "reroute", QueryLocalReroute: "local", QueryDetour: "detour"}
	for _, q := range n.queries {
		all = append(all, fmt.Sprintf("%c %s %v", q.router, names[q.Kind], q.at.Sub(since)))
	}
	return all
}

const linkFailed = "fault-detected 0s, hold-off-expired 0s"

func TestVerdictIsObeyedAndItsWaitIsInTheCycle(t *testing.T) {
	local, global := Answer{Verdict: RerouteLocally}, Answer{Verdict: RerouteGlobally}
	for _, c := range []struct {
		name        string
		own         LocalRepair
		verdict     Answer
		link, route string
		by          byte
		asked       []string
		events      []string
	}{
		{"locally", NoLocalRepair, local, "BC", "ABFGHD", 'B', []string{"B verdict 0s"},
			[]string{linkFailed, "recovery-started 0s", "switched 15ms"}},
		{"locally at the ingress", NoLocalRepair, local, "AB", "AEFGHD", 'A', []string{"A verdict 0s"},
			[]string{linkFailed, "recovery-started 0s", "switched 17ms"}},
		{"globally", LocalRerouteUpstream, global, "CD", "AEFGHD", 'A', []string{"C verdict 0s", "A reroute 7ms"},
			[]string{"recovery-started 7ms", "switched 24ms"}},
		{"globally at the ingress", LocalReroute, global, "AB", "AEFGHD", 'A', []string{"A verdict 0s", "A reroute 5ms"},
			[]string{linkFailed, "recovery-started 5ms", "switched 22ms"}},
		{"none", LocalReroute, Answer{}, "BC", "ABFGHD", 'B', []string{"B verdict 0s", "B local 5ms"},
			[]string{linkFailed, "recovery-started 0s", "switched 20ms"}},
	} {
		t.Run(c.name, func(t *testing.T) {
			n := newNetwork(t, ladder, func(c *Config) { c.PathComputation = 2 * ms })
			n.offerDetours("AEFGHD", "BFGHD")
			cfg := n.tunnel(1, "ABCD")
			cfg.Local = c.own
			n.consulting(cfg, c.verdict)
			baseline, start := n.settledCensus(), n.fail(c.link)
			n.run(3 * refresh)
			n.wantRoute(cfg, c.route)
			equal(t, "queries", n.asked(start), c.asked)
			equal(t, "question", Route(n.queries[0].Avoid), Route{n.end(c.link).addr})
			equal(t, "recoveries", n.moves(RecoveryStarted), 1)
			n.wantEvents(c.by, start, c.events...)
			n.repair(c.link)
			n.run(200 * ms)
			equal(t, "reverted and released", n.movers(Reverted)+n.movers(RouteReleased), string([]byte{c.by, c.by}))
			equal(t, "released a local route", n.eventsOf(RouteReleased)[0].Local, c.verdict.Verdict != RerouteGlobally)
			equal(t, "census", n.settledCensus(), baseline)
		})
	}
}

func TestVerdictSetsTheMannerOfTheReroute(t *testing.T) {
	for verdict, route := range map[Verdict]string{RerouteLocally: "ABFGHD", RerouteGlobally: "AEFGHD"} {
		n := newNetwork(t, ladder)
		n.offerDetours("AEFGHD", "BFGHD")
		cfg := n.consulting(n.tunnel(1, "ABCD"), Answer{Verdict: verdict, Unreserved: true, NonRevertive: true})
		n.fail("BC")
		n.run(100 * ms)
		n.repair("BC")
		n.run(refresh)
		n.wantRoute(cfg, route)
		equal(t, "reserved", n.reserved("GH"), 0)
		n.fail("GH")
		n.run(100 * ms)
		n.wantRoute(cfg, "ABCD")
		equal(t, "released", n.moves(RouteReleased), 1)
	}
}

func TestLocalVerdictWithNoRoute(t *testing.T) {
	for upstream, want := range map[bool][]string{true: {"C verdict 0s", "B local 6ms"}, false: {"C verdict 0s", "A reroute 7ms"}} {
		n := newNetwork(t, ladder, withReturns)
		n.offerDetours("AEFGHD", "BFGHD")
		cfg := n.tunnel(1, "ABCD")
		cfg.Notify = true
		n.consulting(cfg, Answer{Verdict: RerouteLocally, HandUpstream: upstream})
		baseline, start := n.settledCensus(), n.fail("CD")
		n.run(100 * ms)
		equal(t, "queries", n.asked(start), want)
		n.wantRoute(cfg, map[bool]string{true: "ABFGHD", false: "AEFGHD"}[upstream])
		n.repair("CD")
		n.run(200 * ms)
		equal(t, "released", n.moves(RouteReleased), 2)
		equal(t, "census", n.settledCensus(), baseline)
	}
}

func TestProtectionSwitchesFirstAndConsultsWhenItFails(t *testing.T) {
	for _, scheme := range []string{"standby", "1+1", "detour", "bypass"} {
		t.Run(scheme, func(t *testing.T) {
			n := newNetwork(t, wideLadder+" BX FX", withReturns)
			cfg, first, second, asker := n.tunnel(1, "ABCD"), "ABFGHD", "ABXYZWVD", byte('B')
			switch scheme {
			case "detour":
				n.offerDetours("BFGHD")
				cfg.Detours = true
			case "bypass":
				n.bypass(firstBypass, "BC", "BFGHD")
				cfg.Local = Facility
			default:
				cfg.Standby, cfg.Duplicate, cfg.Unreserved = n.route("AEFGHD"), scheme == "1+1", true
				first, second, asker = "AEFGHD", "AEFXYZWVD", 'F'
			}
			n.consulting(cfg, Answer{Verdict: RerouteLocally})
			n.fail("BC")
			n.run(ms)
			n.wantRoute(cfg, first)
			n.run(50 * ms)
			equal(t, "verdicts asked for", len(n.queriesOf(QueryVerdict)), 0)

			n.offerDetours("BXYZWVD", "FXYZWVD")
			n.events = nil
			failed := n.fail("FG")
			n.run(100 * ms)
			n.wantRoute(cfg, second)
			asked := n.queriesOf(QueryVerdict)
			equal(t, "queries", len(asked)+len(n.queriesOf(QueryReroute)), 1)
			equal(t, "question", []any{asked[0].router, asked[0].Avoid[0], asked[0].Backup}, []any{asker, n.end("FG").addr, asker == 'F'})
			equal(t, "recovery", n.movers(RecoveryStarted)+n.movers(Switched), string([]byte{asker, asker}))
			equal(t, "started before the second fault", n.eventsOf(RecoveryStarted)[0].At.Before(failed), false)
			equal(t, "reserved", n.reserved("XY"), 100)
			n.offerDetours("BFGHD")
			n.repair("BC", "FG")
			n.run(300 * ms)
			n.wantRoute(cfg, "ABCD")
			equal(t, "released", n.movers(RouteReleased), string(asker))
			equal(t, "left", n.reserved("XY"), 0)
		})
	}
}

func TestIngressReroutesWhenItsStandbyFailsToo(t *testing.T) {
	for _, duplicate := range []bool{false, true} {
		n := newNetwork(t, threeWays)
		cfg := n.tunnel(1, "ABCD")
		cfg.Standby, cfg.Duplicate = n.route("AED"), duplicate
		n.consulting(cfg, Answer{Verdict: RerouteGlobally})
		baseline := n.settledCensus()
		for _, link := range []string{"BC", "ED"} {
			n.fail(link)
			n.run(100 * ms)
		}
		n.wantRoute(cfg, "AFGHD")
		equal(t, "reroutes asked for", len(n.queriesOf(QueryReroute)), 1)
		n.repair("ED")
		n.run(200 * ms)
		n.wantRoute(cfg, "AED")
		equal(t, "released", n.movers(RouteReleased), "A")
		n.repair("BC")
		n.run(200 * ms)
		equal(t, "census", n.settledCensus(), baseline)
	}
}

func TestRestorationIsRepairedLocally(t *testing.T) {
	for link, route := range map[string]string{"AE": "ABFGHD", "FG": "AEFXYZWVD"} {
		n := newNetwork(t, wideLadder+" FX")
		n.offerDetours("AEFGHD")
		cfg := n.consulting(n.tunnel(1, "ABCD"), Answer{Verdict: RerouteGlobally})
		n.fail("CD")
		n.run(100 * ms)
		n.offerDetours("ABFGHD", "FXYZWVD")
		n.queries, n.advise = nil, func(_ *router, _ Query, a *Answer) { a.Verdict = RerouteLocally }
		start := n.fail(link)
		n.run(100 * ms)
		n.wantRoute(cfg, route)
		equal(t, "queries", n.asked(start), []string{link[:1] + " verdict 0s"})
	}
}

func TestRouteOfAVerdictThatComesTooLateIsReleased(t *testing.T) {
	n := newNetwork(t, ladder)
	cfg := n.consulting(n.tunnel(1, "ABCD"), Answer{Verdict: RerouteLocally})
	baseline := n.settledCensus()
	n.roundTrip = 200 * ms
	n.fail("BC")
	n.run(10 * ms)
	n.repair("BC")
	n.keepsTo(cfg, "ABCD")
	n.run(300 * ms)
	equal(t, "switched and released", n.movers(Switched)+"/"+n.movers(RouteReleased), "/B")
	equal(t, "census", n.settledCensus(), baseline)
}

func TestRerouteThatJoinsADeadDetourIsNotAskedForAgainAndAgain(t *testing.T) {
	n := newNetwork(t, ladder+" CF")
	n.offerDetours("AEFGHD", "CGHD")
	cfg := n.tunnel(1, "ABCD")
	cfg.Detours = true
	n.consulting(cfg, Answer{Verdict: RerouteLocally})
	n.offerDetours("CFGHD")
	n.freeze('D')
	n.run(500 * ms)
	if asked := len(n.queriesOf(QueryVerdict)); asked < 1 || asked > 2 {
		t.Errorf("asked for %d verdicts", asked)
	}
}

func TestIngressRevertsAfterARepairedFaultWasHandedToIt(t *testing.T) {
	n := newNetwork(t, wideLadder, longRefresh)
	n.offerDetours("BFGHD")
	cfg := n.consulting(n.tunnel(1, "ABCD"), Answer{Verdict: RerouteLocally, HandUpstream: true})
	n.fail("BC")
	n.run(100 * ms)
	n.compute = func(_ *router, q Query) string { return map[QueryKind]string{QueryReroute: farRoute}[q.Kind] }
	n.fail("FG")
	n.run(100 * ms)
	n.wantRoute(cfg, farRoute)
	n.repair("BC", "FG")
	n.run(200 * ms)
	n.wantRoute(cfg, "ABCD")
}
