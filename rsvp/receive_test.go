package rsvp

import (
	"net/netip"
	"testing"
	"time"

	"mplslab/dataplane"
	"mplslab/rsvp/wire"
)

var stranger = netip.MustParseAddr("192.0.2.1")

// foreignPath is a Path along the line as another make of router would send it
// from A: with no message identifier.
func (n *network) foreignPath() *wire.Message {
	return &wire.Message{
		Type: wire.Path, Session: wire.Session{Egress: routerID('D'), TunnelID: 9, Ingress: routerID('A')},
		Hop: wire.Hop{Addr: n.end("AB").addr}, Refresh: refresh, LabelRequest: etherTypeIPv4,
		Attribute: &wire.SessionAttribute{Flags: wire.SharedExplicitDesired},
		Sender:    wire.Sender{Addr: routerID('A'), LSPID: 1}, TSpec: tokenBucket(100), ExplicitRoute: n.explicitRoute("ABCD"),
	}
}

func TestBadPathsAreRefused(t *testing.T) {
	unknown := func(class wire.Class, cType uint8) func(*wire.Message) {
		return func(m *wire.Message) { m.Unknown = []wire.Object{{Class: class, CType: cType}} }
	}
	for _, c := range []struct {
		name  string
		spoil func(*wire.Message)
		code  uint8
		value uint16
	}{
		{"empty route", func(m *wire.Message) { m.ExplicitRoute = []wire.ExplicitHop{} }, 24, 1},
		{"unknown subobject", func(m *wire.Message) { m.ExplicitRoute[1].Raw = []byte{32, 4, 0, 1} }, 24, 1},
		{"strict hop is no neighbour", func(m *wire.Message) { m.ExplicitRoute[1].Prefix = host(stranger) }, 24, 2},
		{"loose hop is no neighbour", func(m *wire.Message) { m.ExplicitRoute[1] = wire.ExplicitHop{Prefix: host(stranger), Loose: true} }, 24, 3},
		{"first hop is another router", func(m *wire.Message) { m.ExplicitRoute = m.ExplicitRoute[1:] }, 24, 4},
		{"route ends early", func(m *wire.Message) { m.ExplicitRoute = m.ExplicitRoute[:1] }, 24, 5},
		{"no route", func(m *wire.Message) { m.ExplicitRoute = nil }, 24, 5},
		{"loop", func(m *wire.Message) { m.RecordRoute = []wire.RecordedHop{{Addr: routerID('B')}} }, 24, 7},
		{"IPv6 payload", func(m *wire.Message) { m.LabelRequest = 0x86dd }, 24, 10},
		{"unknown class", unknown(99, 1), 13, 99<<8 | 1},
		{"unknown C-Type", unknown(19, 2), 14, 19<<8 | 2},
	} {
		t.Run(c.name, func(t *testing.T) {
			n := newNetwork(t, line)
			m := n.foreignPath()
			c.spoil(m)
			n.inject("AB", m)
			n.run(10 * ms)
			equal(t, "error", *n.last("BA", wire.PathErr).Error,
				wire.ErrorSpec{Node: routerID('B'), Cause: wire.Cause{Code: c.code, Value: c.value}})
			n.wantEmpty()
		})
	}
}

func TestIngressHearsOfABadRoute(t *testing.T) {
	for _, c := range []struct {
		name  string
		route func(*network) Route
		at    byte
		cause wire.Cause
	}{
		{"none", func(*network) Route { return nil }, 'A', noRoute},
		{"bad first hop", func(*network) Route { return Route{stranger} }, 'A', badStrictNode},
		{"bad last hop", func(n *network) Route { return append(n.route("ABC"), stranger) }, 'C', badStrictNode},
		{"loop", func(n *network) Route { return n.route("ABCBCD") }, 'B', routingLoop},
	} {
		t.Run(c.name, func(t *testing.T) {
			n := newNetwork(t, line)
			n.router('A').Signal(Tunnel{ID: 1, Egress: routerID('D'), Route: c.route(n)})
			n.run(100 * ms)
			n.wantRefusal(wire.ErrorSpec{Node: routerID(c.at), Cause: c.cause})
			n.router('A').Remove(1)
			n.wantEmpty()
		})
	}
}

// RFC 2205 section 3.10.
func TestUnknownObjectsArePassedOnByClass(t *testing.T) {
	n := newNetwork(t, line)
	m := n.foreignPath()
	ignored, passed := wire.Object{Class: 0x85, CType: 1, Body: []byte("drop")}, wire.Object{Class: 0xc5, CType: 1, Body: []byte("keep")}
	m.Unknown = []wire.Object{ignored, passed}
	n.inject("AB", m)
	n.run(10 * ms)
	equal(t, "objects in the Path", n.last("CD", wire.Path).Unknown, []wire.Object{passed})

	report := pathErr(m, &wire.ErrorSpec{Node: routerID('D'), Cause: noRoute})
	report.Unknown = m.Unknown
	n.inject("DC", report)
	n.run(10 * ms)
	equal(t, "objects in the PathErr", n.last("BA", wire.PathErr).Unknown, []wire.Object{passed})
}

func TestBadResvsAreRefused(t *testing.T) {
	for _, c := range []struct {
		name  string
		spoil func(*wire.Message)
		want  wire.Cause
	}{
		{"no such session", func(m *wire.Message) { m.Session.TunnelID++ }, wire.Cause{Code: 3}},
		{"no such sender", func(m *wire.Message) { m.Flows[0].Filter.LSPID++ }, wire.Cause{Code: 4}},
		{"wildcard style", func(m *wire.Message) { m.Style = 0b10001 }, wire.Cause{Code: 6}},
		{"no label", func(m *wire.Message) { m.Flows[0].HasLabel = false }, wire.Cause{Code: 24, Value: 6}},
		{"reserved label", func(m *wire.Message) { m.Flows[0].Label = 15 }, wire.Cause{Code: 24, Value: 6}},
		{"label of 21 bits", func(m *wire.Message) { m.Flows[0].Label = 1 << 20 }, wire.Cause{Code: 24, Value: 6}},
		{"unknown class", func(m *wire.Message) { m.Unknown = []wire.Object{{Class: 99, CType: 1}} }, wire.Cause{Code: 13, Value: 99<<8 | 1}},
	} {
		t.Run(c.name, func(t *testing.T) {
			n := newNetwork(t, line)
			cfg := n.establish(n.tunnel(1, "ABCD"), "ABCD")
			baseline, m := n.census(), n.last("CB", wire.Resv).Message
			m.ID = nil
			c.spoil(m)
			n.inject("CB", m)
			n.run(10 * ms)
			equal(t, "error", n.last("BC", wire.ResvErr).Error.Cause, c.want)
			n.wantRoute(cfg, "ABCD")
			n.wantCensus(baseline)
		})
	}
}

func TestExplicitNullFromTheEgress(t *testing.T) {
	n := newNetwork(t, line)
	cfg := n.establish(n.tunnel(1, "ABCD"), "ABCD")
	m := n.last("DC", wire.Resv).Message
	m.ID, m.Flows[0].Label = nil, uint32(dataplane.ExplicitNull)
	n.inject("DC", m)
	route, labels := n.trace('A', cfg)
	equal(t, "route", route, "ABCD")
	equal(t, "last label", labels[2], dataplane.ExplicitNull)
}

func TestDiscardsAreCountedAndChangeNothing(t *testing.T) {
	for _, c := range []struct {
		reason, link string
		from         wire.Type
		spoil        func(*wire.Message)
	}{
		{discardIncomplete, "AB", wire.Path, func(m *wire.Message) { m.TSpec = nil }},
		{discardIncomplete, "AB", wire.Path, func(m *wire.Message) { m.Session = wire.Session{} }},
		{discardIncomplete, "CB", wire.Resv, func(m *wire.Message) { m.Flows[0].Spec = nil }},
		{discardIncomplete, "AB", wire.Path, func(m *wire.Message) { m.Type = wire.PathErr }},
		{discardType, "AB", wire.Path, func(m *wire.Message) { m.Type = wire.ResvConf }},
		{discardOutOfOrder, "AB", wire.Path, func(m *wire.Message) { m.Type = wire.PathTear; m.ID.Number-- }},
		{discardOutOfOrder, "CB", wire.Resv, func(m *wire.Message) { m.Type = wire.ResvTear; m.ID.Number-- }},
		{discardOutOfOrder, "CB", wire.Resv, func(m *wire.Message) { m.Flows[0].Label++; m.ID.Number-- }},
		{discardOutOfOrder, "AB", wire.Path, func(m *wire.Message) { m.TSpec.Rate = 5; m.ID.Number-- }},
		{discardNoState, "AB", wire.Path, func(m *wire.Message) { m.Type, m.Hop.Addr = wire.PathTear, stranger }},
		{discardNoState, "CB", wire.Resv, func(m *wire.Message) { m.Type = wire.ResvTear; m.Session.TunnelID++ }},
		{discardLoop, "CB", wire.Resv, func(m *wire.Message) { m.Flows[0].Label++; m.Flows[0].RecordRoute[1].Addr = routerID('B') }},
	} {
		t.Run(c.reason, func(t *testing.T) {
			n := newNetwork(t, line)
			cfg := n.establish(n.tunnel(1, "ABCD"), "ABCD")
			baseline, m := n.census(), n.last(c.link, c.from).Message
			c.spoil(m)
			n.inject(c.link, m)
			n.run(10 * ms)
			equal(t, "discards", n.router('B').Discards(), map[string]uint64{c.reason: 1})
			equal(t, "discards since", len(n.router('B').Discards()), 0)
			n.wantRoute(cfg, "ABCD")
			n.wantCensus(baseline)
		})
	}
}

// RFC 2961 section 4.5.
func TestMalformedMessageIsNotAcknowledged(t *testing.T) {
	n := newNetwork(t, line)
	m := n.foreignPath()
	m.ID = &wire.MessageID{AckDesired: true, Number: 1}
	b := m.Append(nil)
	b[len(b)-1]++
	n.router('B').receivePayload(0, b)
	equal(t, "discards", n.router('B').Discards(), map[string]uint64{"RSVP checksum is wrong": 1})
	equal(t, "output", n.router('B').Drain(), Output{})
}

func TestRetransmissionBacksOffUntilAcknowledged(t *testing.T) {
	n := newNetwork(t, "AB")
	n.drop = func(m sentMessage) bool { return m.Type == wire.Path && len(n.messages("AB", wire.Path)) <= 3 }
	start := n.now
	n.router('A').Signal(n.tunnel(1, "AB"))
	n.run(490 * ms)
	var times []time.Duration
	for _, m := range n.messages("AB", wire.Path) {
		times = append(times, m.at.Sub(start))
	}
	equal(t, "times of the Paths", times, []time.Duration{0, 20 * ms, 60 * ms, 140 * ms})
	n.wantEvents('A', start, "tunnel-up 142ms")
}

func TestLostTearIsRetransmitted(t *testing.T) {
	n := newNetwork(t, line)
	n.establish(n.tunnel(1, "ABCD"), "ABCD")
	n.drop = func(m sentMessage) bool { return m.Type == wire.PathTear && len(n.messages(m.link, m.Type)) == 1 }
	n.router('A').Remove(1)
	n.run(3*(20*ms+linkDelay) + linkDelay)
	n.wantEmpty()
}

func TestAcknowledgementFromAnotherEpochIsIgnored(t *testing.T) {
	n := newNetwork(t, "AB")
	n.cut("AB", true)
	n.router('A').Signal(n.tunnel(1, "AB"))
	n.run(ms)
	id := n.last("AB", wire.Path).ID
	n.inject("BA", &wire.Message{Type: wire.Ack, Acks: []wire.MessageID{{Epoch: id.Epoch ^ 1, Number: id.Number}}})
	n.run(20 * ms)
	equal(t, "Paths sent", len(n.messages("AB", wire.Path)), 2)
}

func TestTearReplacesAPathThatWasNotDelivered(t *testing.T) {
	n := newNetwork(t, line)
	n.drop = func(m sentMessage) bool { return len(n.sent) == 1 && m.Type == wire.Path }
	n.router('A').Signal(n.tunnel(1, "ABCD"))
	n.run(ms)
	n.router('A').Remove(1)
	n.run(100 * ms)
	n.wantEmpty()
}

func TestLateFailureNoticeIsIgnored(t *testing.T) {
	n := newNetwork(t, threeWays)
	cfg := n.withStandby(1)
	n.fail("BC")
	n.run(10 * ms)
	notice := n.last("BA", wire.PathErr).Message
	n.repair("BC")
	n.run(200 * ms)
	n.inject("BA", notice)
	n.wantRoute(cfg, "ABCD")
}

func TestSequenceWrapsAndFollowsTheEpoch(t *testing.T) {
	var q sequence
	for _, c := range []struct {
		epoch, number    uint32
		inOrder, trigger bool
	}{
		{1, 0xffffffff, true, true},
		{1, 0xffffffff, true, false},
		{1, 1, true, true},
		{1, 0xffffffff, false, false},
		{2, 0xfffffff0, true, true},
	} {
		if inOrder, trigger := q.admit(&wire.MessageID{Epoch: c.epoch, Number: c.number}); inOrder != c.inOrder || trigger != c.trigger {
			t.Errorf("got %v and %v, want %+v", inOrder, trigger, c)
		}
	}
}
