package rsvp

import (
	"testing"

	"mplslab/dataplane"
	"mplslab/rsvp/wire"
)

func (n *network) withNotify(id dataplane.Tunnel) Tunnel {
	n.t.Helper()
	cfg := n.tunnel(id, "ABCD")
	cfg.Standby, cfg.Notify = n.route("AED"), true
	return n.establish(cfg, "ABCD")
}

func TestOneNotifyServesManyLSPs(t *testing.T) {
	n := newNetwork(t, threeWays, withReturns, longRefresh, func(c *Config) { c.Signalling = 3 * ms })
	for id := range dataplane.Tunnel(7) {
		n.withNotify(id)
	}
	baseline, failed := n.census(), n.fail("CD")
	n.run(refresh)
	equal(t, "Notifys and PathErrs", []int{len(n.messages("CB", wire.Notify)), len(n.messages("CB", wire.PathErr))}, []int{1, 0})
	m := n.last("CB", wire.Notify)
	equal(t, "error", *m.Error, wire.ErrorSpec{Node: n.end("CD").addr, Cause: locallyFailed})
	equal(t, "sessions and switches", []int{len(m.Notified), len(n.eventsOf(Switched))}, []int{7, 7})
	equal(t, "two links and one router's signalling delay", n.eventsOf(Switched)[6].At.Sub(failed), 5*ms)
	n.repair("CD")
	n.run(200 * ms)
	equal(t, "reversions", len(n.eventsOf(Reverted)), 7)
	n.wantCensus(baseline)
}

func TestLostNotifyIsSentAgain(t *testing.T) {
	n := newNetwork(t, threeWays, withReturns)
	n.withNotify(1)
	failed := n.fail("CD")
	n.drop = func(m sentMessage) bool { return m.Type == wire.Notify && m.at.Sub(failed) < 30*ms }
	n.run(200 * ms)
	n.wantEvents('A', failed, "recovery-started 62ms", "switched 62ms")
}

func TestLateNotifyDoesNotUndoANewerOne(t *testing.T) {
	n := newNetwork(t, threeWays, withReturns)
	cfg := n.withNotify(1)
	n.fail("CD")
	n.run(10 * ms)
	old := n.last("CB", wire.Notify).Message
	n.repair("CD")
	n.run(200 * ms)
	n.inject("BA", old)
	n.wantRoute(cfg, "ABCD")
}

func TestNotifyServesEveryScheme(t *testing.T) {
	forSchemes(t, func(n *network, cfg Tunnel, backup string) {
		cfg.Notify = true
		n.survive(n.establish(cfg, "ABCD"), "BC", 3*timeout, backup)
		equal(n.t, "PathErrs", len(n.messages("BA", wire.PathErr)), 0)
	})
}

func TestNotifyNeedsAReturnAddress(t *testing.T) {
	n := newNetwork(t, threeWays)
	n.survive(n.withNotify(1), "CD", refresh, "AED")
	equal(t, "Notifys", len(n.messages("CB", wire.Notify)), 0)
}

func TestHelloIsIgnored(t *testing.T) {
	n := newNetwork(t, "AB")
	n.inject("AB", &wire.Message{Type: wire.HelloType, Hello: &wire.Hello{Source: 1}})
	equal(t, "discards", len(n.router('B').Discards()), 0)
	n.wantEmpty()
}
