package lspbfd

import (
	"reflect"
	"testing"
	"time"

	"mplslab/bfd"
	"mplslab/dataplane"
	"mplslab/emu/internal/lspping"
	"mplslab/rsvp"
)

func equal[T any](t *testing.T, what string, got, want T) {
	t.Helper()
	if !reflect.DeepEqual(got, want) {
		t.Fatalf("%s:\n got %+v\nwant %+v", what, got, want)
	}
}

var oneUp = [4]int{1, 0, 1, 0}

func settled(t *testing.T) *path {
	t.Helper()
	p := newPath(lsp(1, 100))
	equal(t, "census at first", p.census(), [4]int{1, 1, 0, 0})
	p.run(7 * delay)
	equal(t, "census", p.census(), oneUp)
	return p
}

// RFC 5884 section 7, and RFC 8029 sections 4.3 and 4.5.
func TestEncapsulation(t *testing.T) {
	p := settled(t)
	p.run(time.Second)
	pings, back := 0, lsp(1, 100).Return
	for _, pkt := range p.sent {
		got := []any{pkt.Src, pkt.Dst.IsLoopback(), pkt.TTL, pkt.RouterAlert}
		if pkt.inside {
			equal(t, "into the LSP", got, []any{back, true, uint8(1), pkt.isPing()})
		} else {
			equal(t, "back", append(got, pkt.Dst), []any{egressID, false, uint8(255), false, back})
		}
		if pkt.isPing() {
			pings++
			continue
		}
		control, err := bfd.Parse(pkt.Payload)
		equal(t, "error, and a discriminator", []any{err, control.YourDiscriminator != 0}, []any{nil, true})
		equal(t, "ports", []any{pkt.SrcPort >= 49152, pkt.DstPort}, []any{true, map[bool]uint16{true: 3784, false: 4784}[pkt.inside]})
	}
	equal(t, "pings and discards", []int{pings, len(p.discards)}, []int{2, 0})
}

func TestACutInEitherDirectionIsSeenAndClears(t *testing.T) {
	for name, c := range map[string]struct {
		lose  func(packet) bool
		extra time.Duration
	}{
		"both":    {func(packet) bool { return true }, 0},
		"forward": {func(pkt packet) bool { return pkt.inside }, delay},
		"back":    {func(pkt packet) bool { return !pkt.inside }, 0},
	} {
		for phase := time.Duration(0); phase < 40*ms; phase += ms { // from the moment that the census is settled
			p := settled(t)
			p.run(phase)
			cut := p.now
			p.lose = c.lose
			p.run(5 * time.Second)
			equal(t, name+": while cut", p.states(), []bool{true, false})
			if took := p.health[1].at.Sub(cut) - c.extra; took < 20*ms || took > 30*ms {
				t.Fatalf("%s: detection took %v", name, took)
			}
			p.lose = nil
			p.run(time.Second + 7*delay)
			equal(t, name+": repaired", []any{p.states(), p.census()}, []any{[]bool{true, false, true}, oneUp})
		}
	}
}

func TestSessionsComeUpThroughLoss(t *testing.T) {
	var lsps []rsvp.LSP
	for id := range uint16(100) {
		lsps = append(lsps, lsp(id, 100))
	}
	p := newPath(lsps...)
	p.lose = func(packet) bool { return p.random.IntN(2) == 0 }
	p.run(time.Second)
	p.lose = nil
	p.run(1100 * ms)
	equal(t, "census", p.census(), [4]int{100, 0, 100, 0})
}

func TestANewLabelRestartsNothing(t *testing.T) {
	p := settled(t)
	p.sent = nil
	p.ingress.Track(p.now, 1, []rsvp.LSP{lsp(1, 200)})
	p.run(time.Second)
	for _, pkt := range p.sent {
		if pkt.isPing() || pkt.inside && pkt.hop.Labels[0] != 200 {
			t.Fatalf("sent %+v", pkt)
		}
	}
	equal(t, "health", p.states(), []bool{true})
}

func TestRestarts(t *testing.T) {
	p := settled(t)
	p.egress = p.start(egressID)
	p.run(200 * ms)
	equal(t, "after the egress's", []any{p.states(), p.census()}, []any{[]bool{true, false, true}, oneUp})
	p.ingress, p.health = p.start(ingressID), nil
	p.ingress.Track(p.now, 1, []rsvp.LSP{lsp(1, 100)})
	p.run(200 * ms)
	equal(t, "after the ingress's", []any{p.states(), p.census()}, []any{[]bool{true}, oneUp})
}

func TestSessionsGoWithTheirLSPs(t *testing.T) {
	p := settled(t)
	p.ingress.Track(p.now, 1, []rsvp.LSP{lsp(2, 100), lsp(1, 100)})
	p.run(100 * ms)
	equal(t, "census", p.census(), [4]int{2, 0, 2, 0})
	p.ingress.Track(p.now, 1, nil)
	p.run(100 * ms)
	p.gone = true
	equal(t, "census", p.census(), [4]int{})
	p.run(time.Second)
	for _, m := range []*Monitor{p.ingress, p.egress} {
		equal(t, "what is left", []any{len(m.sessions) + len(m.heads) + len(m.tails), m.Deadline()}, []any{0, time.Time{}})
	}
	equal(t, "health", p.states(), []bool{true, true})
}

func TestNoTimeoutUntilTheSocketIsDrained(t *testing.T) {
	p := settled(t)
	p.sent = nil
	late := p.now.Add(time.Second)
	p.ingress.Tick(late, time.Time{})
	equal(t, "health and packets sent", []any{p.states(), len(p.sent)}, []any{[]bool{true}, 1})
	p.ingress.Tick(p.ingress.Deadline(), late)
	equal(t, "health", p.states(), []bool{true, false})
}

func TestAStrangerCannotEndASession(t *testing.T) {
	p := settled(t)
	s := p.ingress.heads[1][0]
	down := bfd.Packet{State: bfd.Down, Multiplier: 3, MyDiscriminator: s.peer, YourDiscriminator: s.discriminator}
	p.deliver(packet{Datagram: dataplane.Datagram{Src: ingressID, Payload: down.Append(nil)}})
	down.MyDiscriminator++
	p.deliver(packet{Datagram: dataplane.Datagram{Src: egressID, Payload: down.Append(nil)}})
	down.YourDiscriminator++
	p.deliver(packet{Datagram: dataplane.Datagram{Src: egressID, Payload: down.Append(nil)}})
	equal(t, "discards and health", []any{p.discards, p.states()}, []any{map[error]int{errStranger: 2, errNoSession: 1}, []bool{true}})
}

// RFC 8029 section 4.4.
func TestAnswers(t *testing.T) {
	l := lsp(1, 100)
	pad, odd := lspping.TLV{Type: lspping.TypePad, Value: []byte{lspping.CopyPad}}, lspping.TLV{Type: 99, Value: []byte{1}}
	for name, c := range map[string]struct {
		change   func(*lspping.Message)
		code     lspping.Code // zero for no reply
		other    []lspping.TLV
		sessions int
	}{
		"plain ping":    {func(m *lspping.Message) { m.Discriminator = 0 }, lspping.IsEgress, nil, 0},
		"pad":           {func(m *lspping.Message) { m.Other = []lspping.TLV{pad} }, lspping.IsEgress, []lspping.TLV{pad}, 1},
		"optional TLV":  {func(m *lspping.Message) { m.Other = []lspping.TLV{{Type: 40000}} }, lspping.IsEgress, nil, 1},
		"mandatory TLV": {func(m *lspping.Message) { m.Other = []lspping.TLV{odd} }, lspping.NotUnderstood, []lspping.TLV{lspping.Errored([]lspping.TLV{odd})}, 0},
		"no FEC":        {func(m *lspping.Message) { m.Targets = nil }, lspping.MalformedRequest, nil, 0},
		"short FEC":     {func(m *lspping.Message) { m.Targets[0].Value = nil }, lspping.MalformedRequest, nil, 0},
		"LDP FEC":       {func(m *lspping.Message) { m.Targets[0].Type = 1 }, lspping.NoMapping, nil, 0},
		"another's LSP": {func(m *lspping.Message) { m.Targets[0].Value[3]++ }, lspping.NoMapping, nil, 0},
		"do not reply":  {func(m *lspping.Message) { m.ReplyMode = lspping.NoReply }, 0, nil, 1},
		"T flag":        {func(m *lspping.Message) { m.Flags = lspping.OnlyIfTTLExpired }, 0, nil, 0},
	} {
		p := newPath()
		request := lspping.Message{
			Header:  lspping.Header{Type: lspping.Request, ReplyMode: lspping.ReplyByUDP, Handle: 5, Sequence: 6, Sent: 7},
			Targets: []lspping.TLV{lspping.RSVPTarget(l.Session, l.Sender)}, Discriminator: 8,
		}
		c.change(&request)
		p.deliver(packet{inside: true, Datagram: udp(l.Return, 50000, egressID, lspping.Port, 1, request.Append(nil))})
		var reply lspping.Message
		if len(p.sent) > 0 {
			reply, _ = lspping.Parse(p.sent[0].Payload)
			equal(t, name, []any{reply.Handle, reply.Sequence, reply.Sent, reply.Received, p.sent[0].DstPort},
				[]any{request.Handle, request.Sequence, request.Sent, lspping.Stamp(p.now), uint16(50000)})
		}
		equal(t, name, []any{reply.Code, reply.Other, p.census()[2]}, []any{c.code, c.other, c.sessions})
	}
}
