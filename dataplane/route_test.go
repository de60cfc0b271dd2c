package dataplane

import (
	"fmt"
	"net/netip"
	"testing"
)

var (
	far      = netip.MustParseAddr("10.9.0.1")
	loopback = netip.MustParseAddr("127.1.2.3")
)

func message(src, dst netip.Addr, ttl uint8) Datagram {
	return Datagram{Src: src, Dst: dst, Protocol: 46, TTL: ttl, Payload: []byte("notify")}
}

func TestAnAnswerRetracesARoutedMessage(t *testing.T) {
	p, table := newPlane(here, 1, 0, 0)
	table.SetRoute(far, 1)
	padded := append(ipPacket(message(there, far, 9)), 0, 0)
	equal(t, "message", forwarded(t, p, frame(padded)), Frame{1, epoch, frame(ipPacket(message(there, far, 8)))})
	p.Receive(epoch, Frame{Port: 1, Data: frame(ipPacket(message(far, there, 9)))})
	equal(t, "answer", p.Due(epoch), []Frame{{0, epoch, frame(ipPacket(message(far, there, 8)))}})
	equal(t, "entries", table.Len(), 1)
	table.DeleteRoute(far)
	equal(t, "entries", table.Len(), 0)
}

func TestWhatIsNotRouted(t *testing.T) {
	probe := probeDatagram(0, epoch, 2)
	probe.Dst = far
	for _, c := range []dropCase{
		{"last TTL", frame(ipPacket(message(there, far, 1))), DropTTL},
		{"out of an LSP", frame(ipPacket(message(there, far, 9)), shim{ended, 0, 9}), DropNoRoute},
		{"probe", frame(ipPacket(probe)), DropNoRoute},
	} {
		p, table := transitPlane()
		table.SetRoute(far, 1)
		p.Receive(epoch, Frame{Data: c.in})
		_, learnt := table.Route(there)
		equal(t, c.name, []any{p.Drops(), len(p.Due(epoch)), learnt}, []any{map[Drop]uint64{c.want: 1}, 0, false})
	}
}

func TestOwnAddressesComeBeforeRoutes(t *testing.T) {
	p, table := transitPlane()
	p.cfg.Accept = netip.MustParsePrefix("10.9.0.0/16")
	for _, dst := range []netip.Addr{far, loopback} {
		table.SetRoute(dst, 1)
		equal(t, dst.String(), kept(p, frame(ipPacket(message(there, dst, 1)))), true)
	}
}

func TestWaysBackAreBounded(t *testing.T) {
	p, table := transitPlane()
	hear := func(d Datagram, port Port) { p.Receive(epoch, Frame{Port: port, Data: frame(ipPacket(d))}) }
	src := far
	for range 3 * maxWaysBack {
		src = src.Next()
		hear(message(src, here, 9), 0)
	}
	hear(message(there, here, 9), 0)
	hear(message(there, here, 9), 1)
	hear(udpTo(here, 9), 0)
	port, ok := table.Route(there)
	equal(t, "port, found, ways back", []any{port, ok, len(table.back.ports)}, []any{Port(1), true, maxWaysBack})
	table.SetRoute(there, 0)
	port, _ = table.Route(there)
	equal(t, "with a route set", port, 0)
}

func TestSendLabelled(t *testing.T) {
	p, _ := transitPlane()
	d := udpTo(loopback, 1)
	p.SendLabelled(epoch, NextHop{0, nil}, d)
	p.SendLabelled(epoch, NextHop{1, []Label{300, 200}}, d)
	equal(t, "frames", p.Due(epoch), []Frame{
		{0, epoch, frame(ipPacket(d))}, {1, epoch, frame(ipPacket(d), shim{300, 5, 255}, shim{200, 5, 255})},
	})
}

// A point of local repair, a router on its bypass, and a merge point that is the egress (RFC 4090 section 3.2).
func TestBypassWithEitherLabelPoppedEarly(t *testing.T) {
	for _, inner := range [][]Label{nil, {ended}} {
		for _, lastOuter := range [][]Label{nil, {ended}, {ExplicitNull}} {
			t.Run(fmt.Sprint(inner, lastOuter), func(t *testing.T) {
				repair, repairs := newPlane(there, 10, 0, 0)
				repairs.SetLabel(protected, Entry{Primary: NextHop{0, inner}, Backup: &NextHop{1, append([]Label{300}, inner...)}})
				repairs.SetFailed(0, true)
				bypass, swaps := newPlane(there, 20, 0)
				swaps.SetLabel(300, via(0, lastOuter...))
				merge, _ := transitPlane()
				in := frame(ipPacket(probeDatagram(0, epoch, 3)), shim{protected, 5, 9})
				merge.Receive(epoch, forwarded(t, bypass, forwarded(t, repair, in).Data))
				equal(t, "drops", merge.Drops(), map[Drop]uint64{})
				equal(t, "routes", merge.FlowLogs()[7].Routes, [][]uint16{{11, 20}})
			})
		}
	}
}
