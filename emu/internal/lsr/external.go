package lsr

import (
	"encoding/binary"
	"net"
	"slices"
	"time"

	"mplslab/controlplane/topology"
	"mplslab/dataplane"
	"mplslab/emu/internal/event"
	"mplslab/rsvp"
	"mplslab/rsvp/wire"
)

// This file is what a router does about external nodes and their LSPs.

// Outside is what routers know of the lab's external nodes.
type Outside struct {
	Nodes      []topology.NodeID
	WithoutBFD []topology.NodeID
	// Crossing lists the lab's tunnels that reach one. They are signalled until
	// they come up, and use nothing that needs a route back through it.
	Crossing []dataplane.Tunnel
	// Unawaited lists those of them that the census leaves out.
	Unawaited []dataplane.Tunnel
}

// SourceMAC returns the Ethernet address of the interface that sends on an arc.
func SourceMAC(a topology.Arc) net.HardwareAddr {
	mac := sourceMAC(a)
	return mac[:]
}

// peer is a link's dealings with an external node.
type peer struct {
	inlet *dataplane.Inlet
	// The state of the link's BFD session, and since when it has been that.
	session Session
	since   time.Time
}

// facePeer adapts the last port that was added, if it leads to an external node.
func (r *router) facePeer(l *link, plane *dataplane.Config, speaker *rsvp.Config) {
	back := l.Arc.Reverse()
	if len(r.cfg.Outside.Nodes) == 0 || !slices.Contains(r.cfg.Outside.Nodes, r.cfg.Senders[back]) {
		return
	}
	port := dataplane.Port(len(plane.Links) - 1)
	l.peer = &peer{inlet: dataplane.NewInlet(uint16(back), l.Delay)}
	plane.Links[port].RemoteMAC, speaker.Interfaces[port].External = [6]byte{}, true
	plane.Neighbours = append(plane.Neighbours, dataplane.Neighbour{Port: port, Local: Source(l.Arc), Remote: Source(back)})
	if slices.Contains(r.cfg.Outside.WithoutBFD, r.cfg.Senders[back]) {
		l.session, l.hello = nil, nil
	}
}

// peerOn returns nil for a port that leads to one of the lab's own routers or hosts.
func (r *router) peerOn(port dataplane.Port) *peer {
	if int(port) >= len(r.links) {
		return nil
	}
	return r.links[port].peer
}

// admitFromPeers handles the frames of external nodes that have had their delay.
func (r *router) admitFromPeers() {
	if len(r.cfg.Outside.Nodes) == 0 {
		return
	}
	now := dataplane.Now()
	for i := range r.links {
		l := &r.links[i]
		if l.peer == nil {
			continue
		}
		for f, ok := l.peer.inlet.Take(now); ok; f, ok = l.peer.inlet.Take(now) {
			r.receive(f)
		}
		if s := l.sessionState(); s != l.peer.session {
			l.peer.session, l.peer.since = s, now
		}
	}
}

func (l *link) sessionState() Session {
	if l.session == nil {
		return Session{}
	}
	return Session{l.session.State(), l.session.TransmitInterval(), l.session.DetectionTime()}
}

// readyPeers returns the links to external nodes that can be put to a test. A
// peer may change its timers just after the session comes up, so they must have
// stood for a detection time.
func (r *router) readyPeers() (arcs []topology.Arc) {
	for _, l := range r.links {
		if l.peer != nil && l.usable && dataplane.Now().Sub(l.peer.since) >= l.peer.session.DetectionTime {
			arcs = append(arcs, l.Arc)
		}
	}
	return arcs
}

// foreign reports whether a session's ingress is none of the lab's own routers.
// Its tunnel ID then says nothing about the lab's LSPs.
func (r *router) foreign(s wire.Session) bool {
	if len(r.cfg.Outside.Nodes) == 0 || !s.Ingress.Is4() {
		return false
	}
	node := topology.NodeID(binary.BigEndian.Uint16(s.Ingress.AsSlice()[2:])) - 1
	return node < 0 || int(node) >= r.cfg.Routers || RouterID(node) != s.Ingress || slices.Contains(r.cfg.Outside.Nodes, node)
}

// lspOf returns the index of a session's LSP or bypass in the lab, or event.NoLSP.
func (r *router) lspOf(s wire.Session) int {
	if r.foreign(s) {
		return event.NoLSP
	}
	return LSPOf(s.TunnelID)
}

func (r *router) apart(s wire.Session) bool {
	return r.foreign(s) || slices.Contains(r.cfg.Outside.Unawaited, dataplane.Tunnel(s.TunnelID))
}

func (r *router) crosses(id dataplane.Tunnel) bool {
	return slices.Contains(r.cfg.Outside.Crossing, id)
}

// adapt fits a tunnel to the external nodes on its way.
func (r *router) adapt(t rsvp.Tunnel) rsvp.Tunnel {
	if r.crosses(t.ID) {
		t.Persistent, t.Notify = true, false
	}
	return t
}

// refuse answers a query about a foreign session, for which the controller has no route.
func (r *router) refuse(q rsvp.Query) {
	r.tasks.push(task{at: dataplane.Now(), answer: &Answer{Query: q}})
}
