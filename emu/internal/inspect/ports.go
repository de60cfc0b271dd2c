package inspect

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"mplslab/bfd"
	"mplslab/controlplane/bandwidth"
	"mplslab/controlplane/topology"
	"mplslab/dataplane"
	"mplslab/emu/internal/event"
	"mplslab/emu/internal/lspbfd"
	"mplslab/emu/internal/lsr"
	"mplslab/emu/lab"
	"mplslab/emu/result"
)

func (v *view) links() []result.LinkState {
	classTypes := bandwidth.ClassType(1)
	for _, l := range v.Lab.LSPs {
		classTypes = max(classTypes, l.Class.Type+1)
	}
	all := []result.LinkState{}
	for a := range topology.Arc(2 * len(v.graph.Links)) {
		if v.wants(v.graph.From(a)) {
			all = append(all, v.link(a, classTypes))
		}
	}
	return all
}

// link lists the reservations of at least so many class types.
func (v *view) link(a topology.Arc, classTypes bandwidth.ClassType) result.LinkState {
	link := &v.graph.Links[a.Link()]
	out := result.LinkState{
		From: v.hop(lsr.Source(a)), To: v.hop(lsr.Source(a.Reverse())), Name: link.Name,
		Delay: result.MillisOf(link.Delay), Capacity: link.Capacity.Megabits(), State: string(result.Unknown),
	}
	if out.Fault = string(v.cut(a)); v.external(v.graph.From(a)) {
		out.State = string(result.RouterExternal)
	}
	p := v.ports[a]
	if p == nil {
		return out
	}
	out.Delay, out.Capacity, out.Cause = result.MillisOf(p.Delay), p.Capacity.Megabits(), cause(p)
	if v.Lab.Interdomain != nil { // where nothing is reserved, and the rate is all that counts
		out.Capacity = bandwidth.Rate(p.Wire.Rate).Megabits()
	}
	switch up := p.Fault == ""; {
	case up && p.Waiting:
		out.State = "wait-to-restore"
	case p.Waiting:
		out.State = "hold-off"
	case up:
		out.State = string(result.Up)
	default:
		out.State = string(result.Down)
	}
	usage := p.Usage.Ledger()
	for ct := range bandwidth.MaxClassType + 1 {
		if out.Reserved = append(out.Reserved, usage.Of(ct).Megabits()); usage.Of(ct) > 0 {
			classTypes = max(classTypes, ct+1)
		}
	}
	out.Reserved = out.Reserved[:classTypes]
	return out
}

// cut returns the kind of the fault that stops an arc, if one does.
func (v *view) cut(a topology.Arc) lab.FaultKind {
	for i := range v.Faults {
		if v.Faults[i].Stops(a) {
			return v.Faults[i].Kind
		}
	}
	return ""
}

// cause blames no neighbour for a session that has never been up.
func cause(p *lsr.PortState) string {
	if s := p.Session; s != nil && s.State != bfd.Up && s.Downs == 0 && strings.HasPrefix(p.Fault, "BFD") {
		return "BFD has not come up"
	}
	return p.Fault
}

func (v *view) hosts() []result.EdgeHost {
	all := []result.EdgeHost{}
	for _, h := range v.Lab.Hosts {
		if v.wants(h.At) {
			all = append(all, result.EdgeHost{Name: h.Name, At: v.name(h.At), Address: h.Address, Gateway: dataplane.Gateway(h.Address), MTU: h.MTU})
		}
	}
	return all
}

// sessions lists each router's BFD sessions: those of its links, and then those of LSPs.
func (v *view) sessions() []result.BFDSession {
	all := []result.BFDSession{}
	for n, d := range v.chosen {
		for _, p := range d.Ports {
			if p.Session != nil {
				s, peer := session(v.name(n), *p.Session, d.At), v.hop(lsr.Source(p.Arc.Reverse()))
				s.Peer, s.PeerAddress, s.LinkName = peer.Router, peer.Address, v.graph.Links[p.Arc.Link()].Name
				all = append(all, s)
			}
		}
		slices.SortFunc(d.Sessions, func(a, b lspbfd.Status) int {
			return cmp.Or(cmp.Compare(a.Session.TunnelID, b.Session.TunnelID), cmp.Compare(a.Sender.LSPID, b.Sender.LSPID))
		})
		for _, status := range d.Sessions {
			all = append(all, v.lspSession(n, status, d.At))
		}
	}
	return all
}

func (v *view) lspSession(n topology.NodeID, status lspbfd.Status, now event.Instant) result.BFDSession {
	s, t := session(v.name(n), status.Status, now), v.tunnel(status.Session, status.Sender)
	s.LSP, s.LSPID, s.Peer = t.LSP, t.LSPID, v.hop(status.Session.Ingress).Router
	if status.Session.Ingress == lsr.RouterID(n) {
		s.Peer = v.hop(status.Session.Egress).Router
	}
	if status.Peer.IsValid() {
		s.PeerAddress = status.Peer.String()
	}
	return s
}

func session(router string, s bfd.Status, now event.Instant) result.BFDSession {
	ms := result.MillisOf
	out := result.BFDSession{
		Router: router, State: s.State.String(), Discriminator: s.Discriminator, RemoteDiscriminator: s.RemoteDiscriminator,
		Transmit: ms(s.Transmit), Receive: ms(s.Receive), DetectionTime: ms(s.DetectionTime),
		Multiplier: int(s.Multiplier), RemoteMultiplier: int(s.RemoteMultiplier),
		Diagnostic: diagnostic(s.Diagnostic), Downs: s.Downs, For: ms(now.Sub(event.At(s.Since))),
	}
	if s.Heard {
		out.RemoteState, out.RemoteDiagnostic = s.RemoteState.String(), diagnostic(s.RemoteDiagnostic)
	}
	return out
}

// diagnostic has the meanings of RFC 5880 section 4.1.
func diagnostic(d bfd.Diagnostic) string {
	meanings := [...]string{
		"", "detection time expired", "echo failed", "neighbour signalled down", "forwarding plane reset",
		"path down", "concatenated path down", "administratively down", "reverse concatenated path down",
	}
	if int(d) < len(meanings) {
		return meanings[d]
	}
	return fmt.Sprintf("diagnostic %d", uint8(d))
}

func (v *view) counters() []result.Counters {
	all := []result.Counters{}
	for n, d := range v.chosen {
		c := d.Counters
		out := result.Counters{
			Router: v.name(n), Ports: []result.PortCounters{}, Queues: []result.QueueCounters{}, Drops: map[string]uint64{}, Overflows: c.Overflows,
			MessagesSent: byName(c.MessagesSent), MessagesReceived: byName(c.MessagesReceived),
		}
		maps.Copy(out.Drops, c.Drops)
		for _, p := range d.Ports {
			out.Ports = append(out.Ports, result.PortCounters{To: v.name(v.graph.To(p.Arc)), LinkName: v.graph.Links[p.Arc.Link()].Name})
		}
		for _, h := range v.Lab.Hosts { // a router numbers them after its links
			if h.At == n {
				out.Ports = append(out.Ports, result.PortCounters{To: h.Name, Host: true})
			}
		}
		for _, q := range c.Queues {
			p := out.Ports[q.Port]
			drops := result.LinkDrops{Link: [2]string{out.Router, p.To}, Name: p.LinkName, Congestion: q.Congestion, Random: q.Chance}
			if !q.Control {
				drops.TrafficClass = new(int(q.TrafficClass))
			}
			out.Queues = append(out.Queues, result.QueueCounters{LinkDrops: drops, Waiting: q.Waiting})
		}
		for port := range out.Ports {
			p, sent, received := &out.Ports[port], c.Sent.On(port), c.Received.On(port)
			p.Port, p.PacketsSent, p.BytesSent, p.PacketsReceived, p.BytesReceived = port, sent.Packets, sent.Bytes, received.Packets, received.Bytes
		}
		all = append(all, out)
	}
	return all
}

func byName(m lsr.Messages) map[string]uint64 {
	out := map[string]uint64{}
	for kind, count := range m {
		out[kind.String()] = count
	}
	return out
}
