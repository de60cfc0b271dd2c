package rsvp

import (
	"testing"

	"mplslab/controlplane/bandwidth"
	"mplslab/dataplane"
	"mplslab/rsvp/wire"
)

func (n *network) wantRefusal(want wire.ErrorSpec) {
	n.t.Helper()
	refusals := n.eventsOf(Refused)
	equal(n.t, "refusals", len(refusals), 1)
	equal(n.t, "error", *refusals[0].Error, want)
}

func TestPathIsRefusedOnAFullLink(t *testing.T) {
	for _, full := range []string{"AB", "CD"} {
		t.Run(full, func(t *testing.T) {
			n := newNetwork(t, line)
			filler := n.tunnel(2, full)
			filler.Bandwidth = capacity - 99
			n.establish(filler, full)
			baseline, cfg := n.census(), n.tunnel(1, "ABCD")
			n.router('A').Signal(cfg)
			n.run(100 * ms)
			n.wantRefusal(wire.ErrorSpec{Node: n.end(full).addr, Cause: wire.Cause{Code: 1, Value: 2}})
			n.wantRoute(cfg, "A!")
			equal(t, "unsettled, with a tunnel that is not up", n.unsettled(), 1)
			n.router('A').Remove(1)
			n.wantCensus(baseline)

			cfg.Bandwidth = 99
			n.establish(cfg, "ABCD")
			equal(t, "reserved", n.reserved(full), capacity)
		})
	}
}

func TestResvIsRefusedWhenAnotherLSPTookTheRoom(t *testing.T) {
	n := newNetwork(t, line)
	first, second := n.tunnel(1, "ABCD"), n.tunnel(2, "BC")
	first.Bandwidth, second.Bandwidth = 600, 600
	n.router('A').Signal(first)
	n.run(2 * ms)
	n.router('B').Signal(second)
	n.run(100 * ms)
	want := wire.ErrorSpec{Node: n.end("BC").addr, Cause: wire.Cause{Code: 1, Value: 2}}
	n.wantRefusal(want)
	equal(t, "ResvErr at the egress", *n.last("CD", wire.ResvErr).Error, want)
	n.wantRoute(second, "BC")
	equal(t, "reserved", []bandwidth.Rate{n.reserved("AB"), n.reserved("BC"), n.reserved("CD")}, []bandwidth.Rate{0, 600, 0})
}

func TestAdmissionAtTheBrim(t *testing.T) {
	for _, c := range []struct {
		name              string
		capacity, rate    bandwidth.Rate
		offered, admitted int
	}{
		{"rates that are no whole bytes", 1000, 1000 / 6, 7, 6},
		{"rates that round up as floats", 1e10, 10_000_000_000 / 9, 10, 9},
		{"many small LSPs", 50, 1, 60, 50},
		{"no capacity", 0, 1, 1, 0},
		{"no bandwidth", 0, 0, 3, 3},
	} {
		t.Run(c.name, func(t *testing.T) {
			n := newNetwork(t, "AB", func(cfg *Config) { cfg.Interfaces[0].Capacity = c.capacity })
			for id := range dataplane.Tunnel(c.offered) {
				cfg := n.tunnel(id, "AB")
				cfg.Bandwidth = c.rate
				n.router('A').Signal(cfg)
			}
			n.run(2 * timeout)
			equal(t, "admitted", n.router('A').Census().Reservations, c.admitted)
			equal(t, "refused", len(n.eventsOf(Refused)), c.offered-c.admitted)
			for id := range dataplane.Tunnel(c.offered) {
				n.router('A').Remove(id)
			}
			n.run(10 * ms)
			n.wantEmpty()
		})
	}
}

func TestFixedFilterSendersDoNotShare(t *testing.T) {
	n := newNetwork(t, line)
	for id := range uint16(3) {
		m := n.foreignPath()
		m.Attribute, m.Sender.LSPID, m.TSpec = nil, id+1, tokenBucket(wireRate(400))
		n.inject("AB", m)
		n.run(10 * ms)
	}
	equal(t, "reserved", n.reserved("BC"), 800)
	equal(t, "style", n.last("BA", wire.Resv).Style, wire.FixedFilter)
	equal(t, "refused LSP", n.last("BA", wire.PathErr).Sender.LSPID, 3)
}
