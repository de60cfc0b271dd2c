package rsvp

import (
	"testing"
	"time"

	"mplslab/controlplane/bandwidth"
	"mplslab/dataplane"
	"mplslab/rsvp/wire"
)

const line = "AB BC CD"

func TestSetUpTakesOneRoundTrip(t *testing.T) {
	n := newNetwork(t, line)
	cfg, start := n.tunnel(7, "ABCD"), n.now
	n.router('A').Signal(cfg)
	n.run(6*ms - 1)
	n.wantRoute(cfg, "A!")
	n.run(10 * ms)
	n.wantEvents('A', start, "tunnel-up 6ms")
	n.wantRoute(cfg, "ABCD")
	n.wantCensus(map[string]Census{
		"A": {Paths: 1, Reservations: 1, Entries: 1, Reserved: []bandwidth.Rate{100}, Usage: weakest(100)},
		"B": {Paths: 1, Reservations: 1, Entries: 1, Reserved: []bandwidth.Rate{0, 100}, Usage: weakest(0, 100)},
		"C": {Paths: 1, Reservations: 1, Entries: 1, Reserved: []bandwidth.Rate{0, 100}, Usage: weakest(0, 100)},
		"D": {Paths: 1, Reserved: []bandwidth.Rate{0}, Usage: weakest(0)},
	})
}

func TestLabelsComeFromResvs(t *testing.T) {
	for _, c := range []struct {
		name, route string
		popAtEgress bool
		labels      []dataplane.Label
	}{
		{"penultimate hop pops", "ABCD", false, []dataplane.Label{2000, 3000, dataplane.ImplicitNull}},
		{"egress pops", "ABCD", true, []dataplane.Label{2000, 3000, 4000}},
		{"one hop, unlabelled", "AB", false, []dataplane.Label{dataplane.ImplicitNull}},
		{"one hop, labelled", "AB", true, []dataplane.Label{2000}},
	} {
		t.Run(c.name, func(t *testing.T) {
			n := newNetwork(t, line, func(cfg *Config) { cfg.PopAtEgress = c.popAtEgress })
			cfg := n.establish(n.tunnel(1, c.route), c.route)
			_, labels := n.trace('A', cfg)
			equal(t, "labels on the wire", labels, c.labels)
			var recorded []wire.RecordedHop
			for i, addr := range cfg.Route {
				recorded = append(recorded, wire.RecordedHop{Addr: addr, HasLabel: true, Label: uint32(c.labels[i])})
			}
			equal(t, "recorded route", n.last("BA", wire.Resv).Flows[0].RecordRoute, recorded)
			n.router('A').Remove(1)
			n.run(10 * ms)
			n.wantEmpty()
		})
	}
}

func TestLabelsRotateAndSkipThoseInUse(t *testing.T) {
	n := newNetwork(t, "AB BC", func(c *Config) { c.FirstLabel = dataplane.MaxLabel })
	n.router('B').table.SetLabel(dataplane.MinLabel, dataplane.Entry{Local: true})
	for _, want := range []dataplane.Label{dataplane.MaxLabel, dataplane.MinLabel + 1, dataplane.MinLabel + 2} {
		_, labels := n.trace('A', n.establish(n.tunnel(1, "ABC"), "ABC"))
		equal(t, "label", labels[0], want)
		n.router('A').Remove(1)
	}
}

func TestPathOnTheWire(t *testing.T) {
	n := newNetwork(t, line)
	n.establish(n.tunnel(7, "ABCD"), "ABCD")
	path, resv := n.last("BC", wire.Path), n.last("CB", wire.Resv)
	equal(t, "session", path.Session, wire.Session{Egress: routerID('D'), TunnelID: 7, Ingress: routerID('A')})
	equal(t, "explicit route", path.ExplicitRoute, []wire.ExplicitHop{{Prefix: host(n.end("CB").addr)}, {Prefix: host(n.end("DC").addr)}})
	equal(t, "recorded route", path.RecordRoute, []wire.RecordedHop{{Addr: n.end("BC").addr}, {Addr: n.end("AB").addr}})
	equal(t, "ADSPEC hops and bandwidth", []any{path.AdSpec.Hops, path.AdSpec.Bandwidth}, []any{uint32(2), wireRate(capacity)})
	equal(t, "Resv's hop", resv.Hop, wire.Hop{Addr: n.end("CB").addr, Handle: path.Hop.Handle})
	equal(t, "Resv's style", resv.Style, wire.SharedExplicit)

	addressing := func(d dataplane.Datagram) []any { return []any{d.Src, d.Dst, d.RouterAlert, d.TTL} }
	equal(t, "Path's IP header", addressing(path.datagram), []any{routerID('A'), routerID('D'), true, path.SendTTL})
	equal(t, "Resv's IP header", addressing(resv.datagram), []any{n.end("CB").addr, n.end("BC").addr, false, resv.SendTTL})
}

// A message still on its way to an old LSP must not be taken for a new one's.
func TestLSPIDsAreNotReused(t *testing.T) {
	n := newNetwork(t, line)
	seen := map[uint16]bool{}
	for _, id := range []dataplane.Tunnel{1, 1, 2} {
		n.establish(n.tunnel(id, "ABCD"), "ABCD")
		seen[n.last("AB", wire.Path).Sender.LSPID] = true
		n.router('A').Remove(id)
	}
	equal(t, "distinct LSP IDs", len(seen), 3)
}

func TestRouterOfIsOptional(t *testing.T) {
	n := newNetwork(t, line, func(c *Config) { c.RouterOf = nil })
	n.establish(n.tunnel(1, "ABCD"), "ABCD")
}

func TestRouteOfRouterIDs(t *testing.T) {
	n := newNetwork(t, line)
	cfg := n.tunnel(1, "ABCD")
	cfg.Route = Route{routerID('B'), routerID('C'), routerID('D')}
	n.establish(cfg, "ABCD")
}

func TestSignallingWaitsForLinks(t *testing.T) {
	n := newNetwork(t, line)
	n.router('B').boot()
	n.detect("BA", true)
	cfg := n.tunnel(1, "ABCD")
	n.router('A').Signal(cfg)
	n.run(500 * ms)
	equal(t, "Paths on a link that is down", len(n.messages("BC", wire.Path)), 0)
	up := n.now
	n.detect("BC", true)
	n.run(10 * ms)
	n.wantEvents('A', up, "tunnel-up 5ms")
	n.wantEvents('B', up)
}

func TestRefreshKeepsStateAndIsJittered(t *testing.T) {
	n := newNetwork(t, line)
	cfg := n.establish(n.tunnel(1, "ABCD"), "ABCD")
	baseline := n.census()
	n.keepsTo(cfg, "ABCD")
	n.run(100 * refresh)
	n.wantCensus(baseline)
	for _, all := range [][]sentMessage{n.messages("BC", wire.Path), n.messages("CB", wire.Resv)} {
		shortest, longest := time.Hour, time.Duration(0)
		for i, m := range all[1:] {
			gap := m.at.Sub(all[i].at)
			shortest, longest = min(shortest, gap), max(longest, gap)
			equal(t, "a refresh's identifier", *m.ID, wire.MessageID{Epoch: all[0].ID.Epoch, Number: all[0].ID.Number})
		}
		if shortest < 500*ms || shortest > 600*ms || longest < 1400*ms || longest > 1500*ms {
			t.Errorf("%v refreshes are %v to %v apart, want 0.5 s to 1.5 s", all[0].Type, shortest, longest)
		}
	}
}

func TestPathStateTimesOut(t *testing.T) {
	n := newNetwork(t, line)
	n.establish(n.tunnel(1, "ABCD"), "ABCD")
	heard := n.last("AB", wire.Path).at.Add(linkDelay)
	n.drop = func(m sentMessage) bool { return m.link == "AB" && m.Type == wire.Path }
	n.run(timeout + refresh)
	equal(t, "time to the PathTear", n.last("BC", wire.PathTear).at.Sub(heard), timeout)
	for _, name := range []byte("BCD") {
		r := n.router(name)
		equal(t, "census", r.Census(), Census{Reserved: make([]bandwidth.Rate, len(r.ends)), Usage: make([]PortUsage, len(r.ends))})
	}
}

func TestResvStateTimesOutAndComesBack(t *testing.T) {
	n := newNetwork(t, line)
	cfg := n.establish(n.tunnel(1, "ABCD"), "ABCD")
	baseline, heard := n.census(), n.last("DC", wire.Resv).at.Add(linkDelay)
	n.drop = func(m sentMessage) bool { return m.link == "DC" && m.Type == wire.Resv }
	n.run(timeout + refresh)
	equal(t, "time to the ResvTear", n.last("CB", wire.ResvTear).at.Sub(heard), timeout)
	n.wantRoute(cfg, "A!")
	equal(t, "census at B", n.router('B').Census(), Census{Paths: 1, Unsettled: 1, Reserved: []bandwidth.Rate{0, 0}, Usage: weakest(0, 0)})

	n.drop = nil
	n.run(2 * refresh)
	n.wantRoute(cfg, "ABCD")
	n.wantCensus(baseline)
}

func TestMakeBeforeBreakSharesBandwidth(t *testing.T) {
	n := newNetwork(t, "AB BC CE BD DE EF")
	old, moved := n.tunnel(1, "ABCEF"), n.tunnel(1, "ABDEF")
	old.Bandwidth, moved.Bandwidth = 800, 900
	n.establish(old, "ABCEF")
	n.keepsTo(old, "ABCEF", "ABDEF")
	start := n.now
	n.router('A').Signal(moved)
	n.run(10 * ms)
	n.wantEvents('A', start, "tunnel-up 8ms")
	n.wantRoute(moved, "ABDEF")
	reserved := func() []bandwidth.Rate {
		return []bandwidth.Rate{n.reserved("AB"), n.reserved("BC"), n.reserved("BD"), n.reserved("EF")}
	}
	equal(t, "reserved while both stand", reserved(), []bandwidth.Rate{900, 800, 900, 900})
	n.run(100 * ms)
	equal(t, "reserved afterwards", reserved(), []bandwidth.Rate{900, 0, 900, 900})
	equal(t, "unsettled", n.unsettled(), 0)
}

func TestMakeBeforeBreakUnderLoss(t *testing.T) {
	n := newNetwork(t, "AB BC CE BD DE EF")
	cfg := n.establish(n.tunnel(1, "ABCEF"), "ABCEF")
	n.loss, n.jitter = 0.2, 3*ms
	n.keepsTo(cfg, "ABCEF", "ABDEF")
	for i := range 20 {
		route := []string{"ABDEF", "ABCEF"}[i%2]
		n.router('A').Signal(n.tunnel(1, route))
		n.run(refresh)
		n.wantRoute(cfg, route)
	}
}

func TestRefusedMoveLeavesTheOldLSP(t *testing.T) {
	n := newNetwork(t, line)
	cfg := n.establish(n.tunnel(1, "ABCD"), "ABCD")
	n.establish(n.tunnel(2, "CD"), "CD")
	baseline, start := n.census(), n.now
	n.keepsTo(cfg, "ABCD")
	cfg.Bandwidth = capacity
	n.router('A').Signal(cfg)
	n.run(100 * ms)
	n.wantEvents('A', start, "refused 4ms")
	n.wantCensus(baseline)
}

func TestNewEgressReplacesTheTunnel(t *testing.T) {
	n := newNetwork(t, line)
	n.establish(n.tunnel(1, "ABCD"), "ABCD")
	n.establish(n.tunnel(1, "AB"), "AB")
	equal(t, "Paths at C", n.router('C').Census().Paths, 0)
	equal(t, "reserved", n.reserved("AB"), 100)
}

func TestTickWorksInSlices(t *testing.T) {
	n := newNetwork(t, "AB", func(c *Config) { c.Signalling = ms })
	for id := range dataplane.Tunnel(slice + 1) {
		cfg := n.tunnel(id, "AB")
		cfg.Bandwidth = 1
		n.router('A').Signal(cfg)
	}
	n.run(linkDelay)
	n.now = n.now.Add(ms)
	b := n.router('B')
	b.Tick()
	equal(t, "Paths after one Tick", b.Census().Paths, slice)
	equal(t, "deadline", b.Deadline(), n.now)
	b.Tick()
	equal(t, "Paths after two", b.Census().Paths, slice+1)
}
