package lsr

import (
	"bytes"
	"io"
	"maps"
	"net/netip"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/google/gopacket"
	"github.com/google/gopacket/layers"

	"mplslab/bfd"
	"mplslab/dataplane"
	"mplslab/emu/internal/event"
	"mplslab/emu/internal/fabric"
	"mplslab/emu/internal/hello"
	"mplslab/emu/internal/lspping"
	"mplslab/emu/lab"
	"mplslab/rsvp/wire"
)

// spoilt returns frames for the transit router that are each at fault, by a word
// that the reason for dropping them must hold.
func spoilt() map[string][][]byte {
	plane := dataplane.New(dataplane.Config{Links: []dataplane.Link{{LocalMAC: sourceMAC(vandalArc), RemoteMAC: sourceMAC(vandalArc.Reverse())}}}, dataplane.NewTable(1))
	frame := func(protocol uint8, dst netip.Addr, port uint16, payload []byte, labels ...dataplane.Label) []byte {
		now := dataplane.Now()
		plane.SendLabelled(now, dataplane.NextHop{Labels: labels}, dataplane.Datagram{
			Src: Source(vandalArc), Dst: dst, Protocol: protocol, TTL: 255, SrcPort: 50000, DstPort: port, Payload: payload,
		})
		return bytes.Clone(plane.Due(now)[0].Data)
	}
	const udp, ethernetLen = uint8(layers.IPProtocolUDP), 14
	own, inside := Source(vandalArc.Reverse()), netip.MustParseAddr("127.0.0.1")
	session, sender := wire.Session{Egress: RouterID(egress), TunnelID: 1, Ingress: RouterID(ingress)}, wire.Sender{Addr: RouterID(ingress), LSPID: 1}
	control := bfd.Packet{State: bfd.Down, Multiplier: 3, MyDiscriminator: 1}.Append(nil)
	ping := lspping.Message{Header: lspping.Header{Type: lspping.Request, ReplyMode: lspping.NoReply}, Targets: []lspping.TLV{lspping.RSVPTarget(session, sender)}}

	frames := map[string][][]byte{}
	for _, c := range []struct {
		reason   string
		protocol uint8
		dst      netip.Addr
		port     uint16
		payload  []byte
	}{
		{"BFD", udp, own, bfd.Port, control},
		{"BFD", udp, inside, bfd.Port, control},
		{"BFD", udp, own, bfd.MultihopPort, control},
		{"LSP ping", udp, inside, lspping.Port, ping.Append(nil)},
		{"RSVP", wire.Protocol, own, 0, (&wire.Message{Type: wire.PathTear, Session: session, Sender: sender}).Append(nil)},
		{"RSVP", wire.Protocol, own, 0, (&wire.Message{Type: wire.HelloType, Hello: &wire.Hello{Source: 1}}).Append(nil)},
	} {
		for n := 1; n < len(c.payload); n++ {
			frames[c.reason] = append(frames[c.reason], frame(c.protocol, c.dst, c.port, c.payload[:n]))
		}
		wrongVersion := append([]byte{0xff}, c.payload[1:]...)
		frames[c.reason] = append(frames[c.reason], frame(c.protocol, c.dst, c.port, wrongVersion))
	}
	frames["RSVP"] = append(frames["RSVP"], frame(wire.Protocol, own, 0, (&wire.Message{Type: wire.HelloType}).Append(nil)))
	for _, whole := range [][]byte{frame(udp, own, bfd.Port, control), frame(udp, own, bfd.Port, control, dataplane.ExplicitNull, dataplane.ExplicitNull)} {
		for n := ethernetLen + 1; n < len(whole); n++ {
			if n != ethernetLen+8 || whole[12] != 0x88 { // a whole stack with nothing under it is well formed
				frames[string(dataplane.DropMalformed)] = append(frames[string(dataplane.DropMalformed)], whole[:n])
			}
		}
		corrupt := bytes.Clone(whole)
		corrupt[len(corrupt)-1]++
		frames[string(dataplane.DropChecksum)] = append(frames[string(dataplane.DropChecksum)], corrupt)
	}
	frames[string(dataplane.DropUnknownLabel)] = [][]byte{frame(udp, own, 9, control, 77)}
	return frames
}

func sendBadFrames() {
	socket, err := dataplane.OpenSocket([]int{fabric.Ifindex(vandalArc)})
	must(err)
	for _, data := range slices.Concat(slices.Collect(maps.Values(spoilt()))...) {
		refused, overflowed, err := socket.Write([]dataplane.Frame{{Data: data}})
		check(refused+overflowed == 0 && err == nil, "%x was not sent: %v", data, err)
		time.Sleep(time.Millisecond)
	}
	_, err = os.NewFile(fabric.ControlFd, "control").WriteString(passed)
	must(err)
}

func badFrames() {
	r := newRig(Detection{BFD: true, Carrier: true, Hello: true, LSPBFD: true})
	before := r.routers[transit].ask(Command{Log: true, Collect: true, Detail: true})
	check(before.Census.Blocks[0] > 0 && before.Census.HeapBytes > 0 && before.Log.Messages[0] >= 2, "%+v, messages %v", before.Census, before.Log.Messages)
	r.routers[ingress].ask(Command{Probe: []dataplane.Flow{{
		ID: 1, Tunnel: TunnelOf(0), Egress: RouterID(egress), Interval: time.Millisecond, Count: 1 << 20, MaxLinks: 2,
	}}})
	p, err := r.StartRouter(vandal, []string{vandalVariable + "=1"})
	must(err)
	said, err := io.ReadAll(p.Conn)
	check(string(said) == passed, "the bad frames were not sent: %v", err)
	time.Sleep(100 * time.Millisecond)

	sent, arrived := len(r.routers[ingress].ask(Command{Log: true}).Flows[0].Log.Sent), 0
	eventually("every probe", func() bool {
		for _, f := range r.routers[egress].ask(Command{Log: true}).Flows {
			arrived += len(f.Log.Arrivals)
		}
		return arrived == sent
	})
	after := r.routers[transit].ask(Command{Log: true})
	for word, frames := range spoilt() {
		counted := 0
		for reason, n := range after.Log.Drops {
			if strings.Contains(reason, word) {
				counted += int(n)
			}
		}
		check(counted == len(frames), "%d frames for %q, and drops %v", len(frames), word, after.Log.Drops)
	}
	check(after.Census.Paths == before.Census.Paths && after.Census.Entries == before.Census.Entries, "%+v became %+v", before.Census, after.Census)
	for _, router := range r.routers {
		check(!slices.ContainsFunc(router.events, func(e event.Event) bool { return e.Kind == event.FaultDetected }), "a false alarm: %+v", router.events)
	}
}

func restartUnderHello() {
	r := newRig(Detection{Hello: true})
	r.routers[egress].Stop()
	r.start(egress)
	e := r.routers[transit].await(event.FaultDetected)
	check(e.Arc == secondArc && (e.Detail == string(hello.Reset) || e.Detail == string(hello.Silent)), "detected %+v", e)
	r.routers[transit].await(event.FaultCleared)
	eventually("the LSP to be signalled again", func() bool { return r.routers[egress].ask(Command{}).Census.Paths == 1 })

	report := r.routers[transit].ask(Command{Log: true})
	check(report.Census.Sessions == nil, "BFD sessions: %v", report.Census.Sessions)
	for _, f := range report.Log.Frames {
		check(gopacket.NewPacket(f.Data, layers.LayerTypeEthernet, gopacket.Default).Layer(layers.LayerTypeUDP) == nil, "UDP with no BFD: %x", f.Data)
	}
}

func endToEndOnly() {
	r := newRig(Detection{LSPBFD: true})
	must(r.Break(secondArc, lab.Carrier))
	e := r.routers[ingress].await(event.FaultDetected)
	check(e.LSP == 0 && e.Arc == event.NoArc && e.Detail == causeLSPBFD, "detected %+v", e)
	must(r.Repair(secondArc, lab.Carrier))
	r.settle()
	r.routers[transit].ask(Command{})
	check(len(r.routers[transit].events) == 0, "a router with no link detector saw %+v", r.routers[transit].events)
}
