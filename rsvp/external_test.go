package rsvp

import (
	"encoding/binary"
	"encoding/hex"
	"slices"
	"strings"
	"testing"
	"time"

	"mplslab/controlplane/bandwidth"
	"mplslab/dataplane"
	"mplslab/rsvp/wire"
)

// In these tests X is a router of another make. It hears nothing, and what it
// says is written out byte by byte.

func withExternal(t *testing.T, links string) *network {
	t.Helper()
	n := newNetwork(t, links, func(c *Config) {
		c.Refresh = 30 * time.Second
		c.Apart = func(s wire.Session) bool { return s.Ingress.As4()[0] != 10 }
	})
	for _, e := range n.router('X').ends {
		e.peer.router.links[e.peer.port].External = true
	}
	n.drop = func(m sentMessage) bool { return m.link[1] == 'X' }
	return n
}

// say has X send A a message with no checksum. Each object is its class, its C-Type and its body, in hex.
func (n *network) say(t wire.Type, objects ...string) {
	n.t.Helper()
	b := []byte{0x10, byte(t), 0, 0, 255, 0, 0, 0}
	for _, o := range objects {
		body, err := hex.DecodeString(strings.ReplaceAll(o, " ", ""))
		equal(n.t, "error", err, nil)
		b = append(binary.BigEndian.AppendUint16(b, uint16(2+len(body))), body...)
	}
	binary.BigEndian.PutUint16(b[6:], uint16(len(b)))
	to := n.end("XA").peer
	to.router.receivePayload(to.port, b)
	n.run(50 * ms)
}

const (
	tenBytesASecond = "00000007 %s000006 7f000005 41200000 447a0000 41200000 00000000 000005dc"
	twoMinutes      = "0501 0001d4c0"
)

var (
	senderTSpec = "0c02" + strings.Replace(tenBytesASecond, "%s", "01", 1)
	flowSpec    = "0902" + strings.Replace(tenBytesASecond, "%s", "05", 1)
)

// pathFromX is for the links "XA AB". Its session has neither a tunnel ID nor an address in the
// places for them, its sender is X's interface, and its route names A twice and B by a loose hop.
func pathFromX(more ...string) []string {
	return append([]string{
		"0107 0a000042 ffffffff 9c4e21d7", "0301 c6120001 00000002", twoMinutes,
		"1401 0108c61200022000 8108c61200022000 81080a0000422000",
		"1301 00000800", "cf07 07070401 58000000", "0b07 c6120001 00001234", senderTSpec,
	}, more...)
}

// answer has X, the egress of the links "AX", answer A's last Path.
func (n *network) answer(t wire.Type, objects ...string) {
	session := "0107 0a000058 00000001 0a000041"
	sender := "07 0a000041 0000" + hex.EncodeToString(binary.BigEndian.AppendUint16(nil, n.last("AX", wire.Path).Sender.LSPID))
	if t == wire.PathErr {
		n.say(t, slices.Concat([]string{session}, objects, []string{"0b" + sender, senderTSpec})...)
		return
	}
	n.say(t, session, "0301 c6120002 00000000", twoMinutes, "0801 00000012", flowSpec, "0a"+sender, "1001 000abcde")
}

func TestPathIsRepeatedUntilALatePeerAnswers(t *testing.T) {
	n := withExternal(t, "AX")
	n.router('A').Signal(n.tunnel(1, "AX"))
	n.run(10 * time.Minute)
	equal(t, "the last Path is under a second old", n.now.Sub(n.last("AX", wire.Path).at) <= time.Second, true)

	n.answer(wire.Resv)
	equal(t, "tunnels up", len(n.eventsOf(TunnelUp)), 1)
	equal(t, "unsettled, with nothing acknowledged", n.router('A').Census().Unsettled, 0)
}

func TestPeerThatNeverAcknowledgesGetsFewCopies(t *testing.T) {
	n := withExternal(t, "XA AB")
	n.say(wire.Path, pathFromX()...)
	n.run(10 * time.Second)
	equal(t, "Resvs", len(n.messages("AX", wire.Resv)), 1+rapidRetries)
}

func TestPeerThatRejectsMessageIDsIsSentNone(t *testing.T) {
	n := withExternal(t, "AX")
	n.router('A').Signal(n.tunnel(1, "AX"))
	n.run(ms)
	equal(t, "the first Path is numbered", n.last("AX", wire.Path).ID != nil, true)
	n.answer(wire.PathErr, "0601 c6120002 000d1701")
	equal(t, "the next one's number", n.last("AX", wire.Path).ID, nil)
	n.answer(wire.Resv)
	equal(t, "refusals and tunnels up", [2]int{len(n.eventsOf(Refused)), len(n.eventsOf(TunnelUp))}, [2]int{0, 1})
}

func TestRefusedTunnelIsSignalledAgainOnlyIfPersistent(t *testing.T) {
	for persistent, want := range map[bool]int{false: 0, true: 1} {
		n := withExternal(t, "AX")
		cfg := n.tunnel(1, "AX")
		cfg.Persistent = persistent
		n.router('A').Signal(cfg)
		n.run(ms)
		n.answer(wire.PathErr, "0601 c6120002 00180005")
		n.run(2 * time.Second)
		n.answer(wire.Resv)
		equal(t, "tunnels up", len(n.eventsOf(TunnelUp)), want)
	}
}

// A transit router that keeps no Resv of its own has only this one to give its previous hop after a repair.
func TestEveryUnnumberedPathBringsAResv(t *testing.T) {
	n := withExternal(t, "XA AB")
	n.say(wire.Path, pathFromX()...)
	n.run(time.Second)
	n.sent = nil
	n.say(wire.Path, pathFromX()...)
	equal(t, "the sender that is answered", n.last("AX", wire.Resv).Flows[0].Filter.LSPID, 0x1234)
}

// A router that lets a PathErr time its state out keeps it if a Resv comes next.
func TestNoticeOfAFaultIsNeverTheLastWord(t *testing.T) {
	for _, c := range []struct{ links, cut string }{{"XA AB", "AB"}, {"XA AC CB", "CB"}} {
		n := withExternal(t, c.links)
		path := pathFromX()
		if c.cut == "CB" {
			path[3] = "1401 0108c61200022000 81080a0000432000 81080a0000422000"
		}
		n.say(wire.Path, path...)
		n.run(time.Second)
		for _, change := range []func(...string) time.Time{n.fail, n.repair} {
			n.sent = nil
			change(c.cut)
			n.run(5 * time.Second)
			var types []wire.Type
			for _, m := range n.sent {
				if m.link == "AX" {
					types = append(types, m.Type)
				}
			}
			equal(t, c.cut+" makes A send", types, slices.Repeat([]wire.Type{wire.PathErr, wire.Resv}, 1+rapidRetries))
		}
	}
}

// A transit router may pass on the session's flags and drop FAST_REROUTE.
func TestFlagAloneAsksForLocalProtection(t *testing.T) {
	for flags, want := range map[string]int{"04": 0, "05": 1} {
		n := withExternal(t, "XA AB AC CB")
		path := pathFromX()
		path[5] = "cf07 0707" + flags + "01 58000000"
		n.say(wire.Path, path...)
		n.run(time.Second)
		equal(t, "detours with the flags "+flags, len(n.messages("AC", wire.Path)), want)
	}
}

// RFC 3209 section 4.4.1 calls it illegal.
func TestEmptyRecordedRouteIsDiscarded(t *testing.T) {
	n := withExternal(t, "XA AB")
	n.say(wire.Path, pathFromX("1501")...)
	equal(t, "discards", n.router('A').Discards(), map[string]uint64{"RSVP object is malformed": 1})
	equal(t, "messages", len(n.sent), 0)
}

func TestForeignSessionIsServedAndLeftOutOfTheCensus(t *testing.T) {
	n := withExternal(t, "XA AB")
	n.establish(n.tunnel(1, "AB"), "AB")
	want := n.census()
	n.say(wire.Path, pathFromX("c301 c0000201")...)
	resv := n.last("AX", wire.Resv)
	equal(t, "handle", resv.Hop.Handle, 2)
	equal(t, "A switches the label", n.router('A').table.HasLabel(dataplane.Label(resv.Flows[0].Label)), true)
	want["A"].Reserved[n.end("AB").port] = bandwidth.Rate(100 + 80)
	n.wantCensus(want)
}
