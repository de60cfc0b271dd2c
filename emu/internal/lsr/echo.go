package lsr

import (
	"cmp"
	"net/netip"
	"time"

	"github.com/google/gopacket/layers"

	"mplslab/dataplane"
	"mplslab/emu/internal/lspbfd"
	"mplslab/emu/internal/lspping"
)

// Echo has an ingress send one echo request of RFC 8029 into a tunnel.
type Echo struct {
	Tunnel           dataplane.Tunnel
	Standby          bool
	Handle, Sequence uint32
	Size             int // the least length of the IP packet, to within a word
	// TTL, unless it is zero, makes the request one of a traceroute. Trace is what
	// the hops before have told, and is absent from the first.
	TTL   uint8
	Trace *lspping.Trace
}

// EchoSent describes a request. It is absent from the finding if the LSP has no labels.
type EchoSent struct {
	Size  int
	First lspping.Mapping // the ingress's way into the LSP
	Trace lspping.Trace   // of a traceroute's request
}

// EchoReply is an echo reply that has come back.
type EchoReply struct {
	From netip.Addr
	// RoundTrip runs from the time that the reply repeats to its arrival.
	RoundTrip time.Duration
	lspping.Message
}

const (
	// operatorPort is below those of BFD over LSPs, whose replies are thus told from these.
	operatorPort = 49151
	// EchoOverhead is the IP header, with its Router Alert, and the UDP header.
	EchoOverhead = 24 + 8
)

func (r *router) neighbour(port dataplane.Port) netip.Addr {
	return Source(r.links[port].Arc.Reverse())
}

func (r *router) mtu(port dataplane.Port) int { return cmp.Or(r.links[port].MTU, dataplane.MTU) }

// sendEcho follows section 4.3.
func (r *router) sendEcho(e *Echo) *EchoSent {
	lsp, bypass, ok := r.speaker.Entrance(e.Tunnel, e.Standby)
	if !ok {
		return nil
	}
	fec := lspping.RSVPTarget(lsp.Session, lsp.Sender)
	sent := &EchoSent{First: r.responder.Downstream(lsp.NextHop, bypass)}
	request := lspping.Message{
		Header: lspping.Header{
			Flags: lspping.ValidateFEC, Type: lspping.Request, ReplyMode: lspping.ReplyByUDP, Handle: e.Handle, Sequence: e.Sequence,
		},
		Targets: []lspping.TLV{fec},
	}
	ttl := uint8(255)
	if e.TTL > 0 {
		if sent.Trace = lspping.NewTrace(fec, sent.First); e.Trace != nil {
			sent.Trace = *e.Trace
		}
		ttl, request.Targets, request.Mappings = e.TTL, sent.Trace.Targets, []lspping.Mapping{sent.Trace.Mapping}
	}
	request.Pad(e.Size - EchoOverhead)
	now := dataplane.Now()
	request.Sent = r.stamp(now)
	r.scratch = request.Append(r.scratch[:0])
	sent.Size = EchoOverhead + len(r.scratch)
	r.plane.SendEcho(now, lsp.NextHop, ttl, dataplane.Datagram{
		Src: RouterID(r.cfg.Node), Dst: netip.AddrFrom4([4]byte{127, 0, 0, 1}), Protocol: uint8(layers.IPProtocolUDP), TTL: 1,
		DSCP: networkControl, RouterAlert: true, SrcPort: operatorPort, DstPort: lspping.Port, Payload: r.scratch,
	})
	return sent
}

func (r *router) stamp(at time.Time) lspping.Timestamp { return lspping.Stamp(at.Add(r.wallLead)) }

// receiveEcho leaves to end-to-end BFD the messages that start its sessions.
func (r *router) receiveEcho(f dataplane.Frame, d dataplane.Datagram) {
	m, err := lspping.Parse(d.Payload)
	switch {
	case m.Type == lspping.Reply && d.DstPort == operatorPort && err == nil:
		r.takeEchoReply(f.At, d.Src, m)
	case m.Type == lspping.Request && d.DstPort == lspping.Port && (m.Discriminator == 0 || d.Expired || r.monitor == nil):
		r.discard(r.answerEcho(f, d, &m, err))
	case err != nil:
		r.discard(err)
	default:
		r.receiveEndToEnd((*lspbfd.Monitor).ReceiveEcho, f.At, d)
	}
}

// takeEchoReply leaves it to the controller to match the handle and the sequence number (section 4.6).
func (r *router) takeEchoReply(at time.Time, from netip.Addr, reply lspping.Message) {
	r.pending.Echoes = append(r.pending.Echoes, EchoReply{from, r.stamp(at).Sub(reply.Sent), reply})
	r.reportSoon()
}

// answerEcho follows sections 4.4 and 4.5.
func (r *router) answerEcho(f dataplane.Frame, d dataplane.Datagram, request *lspping.Message, fault error) error {
	if request.Flags&lspping.OnlyIfTTLExpired != 0 && !d.Expired {
		return lspping.ErrNotExpired
	}
	reply, fault := lspping.Begin(request, fault, r.stamp(f.At))
	if fault == nil {
		r.responder.Examine(request, &reply, lspping.Arrival{Interface: Source(r.links[f.Port].Arc), Stack: f.Stack()})
	}
	id := RouterID(r.cfg.Node)
	switch {
	case request.ReplyMode == lspping.NoReply:
	case d.Src == id: // a detour leads back through the ingress
		r.takeEchoReply(f.At, id, reply)
	default:
		r.scratch = reply.Append(r.scratch[:0])
		out := dataplane.Datagram{
			Src: id, Dst: d.Src, Protocol: d.Protocol, TTL: 255, DSCP: networkControl, SrcPort: lspping.Port, DstPort: d.SrcPort, Payload: r.scratch,
		}
		port, ok := r.table.PortFor(&out)
		if !ok {
			port = f.Port
		}
		r.plane.Send(f.At, port, out)
	}
	return fault
}
