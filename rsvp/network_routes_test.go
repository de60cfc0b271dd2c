package rsvp

import (
	"encoding/binary"
	"slices"
	"strings"

	"mplslab/dataplane"
	"mplslab/rsvp/wire"
)

// trace sends a probe through the forwarding tables, in no time. It returns the
// routers passed, with "!" if the probe was lost, and the label on each link. Of
// two copies, the working LSP's goes first, and it follows the one that is delivered.
func (n *network) trace(ingress byte, cfg Tunnel) (route string, labels []dataplane.Label) {
	r := n.router(ingress)
	r.plane.StartFlows(n.now, []dataplane.Flow{{Tunnel: cfg.ID, Egress: cfg.Egress, Interval: ms, Count: 1}})
	defer r.plane.FlowLogs()
	route = string(ingress) + "!"
	frames := n.frames(r)
	if len(frames) == 2 && r.ends[frames[1].Port].peer.addr == cfg.Route[0] {
		slices.Reverse(frames)
	}
	for i, f := range frames {
		switch taken, under := n.follow(r, f); {
		case i == 0, lost(route) && !lost(taken):
			route, labels = taken, under
		case !lost(taken):
			n.t.Fatalf("tunnel %d delivers a probe twice, by %s and %s", cfg.ID, route, taken)
		}
	}
	return route, labels
}

func lost(route string) bool { return strings.HasSuffix(route, "!") }

func (n *network) follow(r *router, first dataplane.Frame) (route string, labels []dataplane.Label) {
	route = string(r.name)
	for frames := []dataplane.Frame{first}; len(frames) > 0; frames = n.frames(r) {
		e, data := r.ends[frames[0].Port], frames[0].Data
		if e.cut {
			return route + "!", labels
		}
		label := dataplane.ImplicitNull
		if binary.BigEndian.Uint16(data[12:]) != etherTypeIPv4 {
			label = dataplane.Label(binary.BigEndian.Uint32(data[14:]) >> 12)
		}
		r = e.peer.router
		if route, labels = route+string(r.name), append(labels, label); len(route) > 5*len(n.routers) {
			n.t.Fatalf("at %v a probe loops: %s", n.now, route)
		}
		r.plane.Receive(n.now, dataplane.Frame{Port: e.peer.port, At: n.now, Data: data})
	}
	if log := r.plane.FlowLogs()[0]; log == nil || len(log.Arrivals) != 1 {
		route += "!"
	}
	return route, labels
}

// shortestRoute is a path computer that knows only what the query says and,
// for a local repair, the LSP's route.
func (n *network) shortestRoute(r *router, q Query) string {
	egress := q.Session.Egress.As4()[3]
	sound := func(e *end) bool { return !slices.Contains(q.Avoid, e.addr) && !slices.Contains(q.Avoid, e.peer.addr) }
	if q.Kind == QueryReroute {
		return search(r, egress, sound)
	}
	ss := r.sessions[q.Session]
	if ss == nil {
		return ""
	}
	b := find(ss.branches, func(b *branch) bool { return b.inquiry.id == q.ID || b.consultation.inquiry.id == q.ID })
	if b == nil {
		return ""
	}
	protected := r.ends[b.port]
	allowed := func(e *end) bool { // RFC 4090 section 6.2
		return sound(e) && e != protected &&
			!slices.ContainsFunc(b.chosen.msg.RecordRoute, func(h wire.RecordedHop) bool { return h.Addr == e.addr })
	}
	route := search(r, egress, func(e *end) bool { return allowed(e) && e.peer.router != protected.peer.router })
	if route != "" && q.Kind == QueryDetour {
		return route
	}
	return search(r, egress, allowed)
}

// search is breadth-first, over the links that may be left by the allowed ends.
func search(from *router, to byte, allowed func(*end) bool) string {
	routes := map[*router]string{from: string(from.name)}
	for queue := []*router{from}; len(queue) > 0; queue = queue[1:] {
		r := queue[0]
		if r.name == to {
			return routes[r]
		}
		for _, e := range r.ends {
			if next := e.peer.router; routes[next] == "" && allowed(e) {
				routes[next], queue = routes[r]+string(next.name), append(queue, next)
			}
		}
	}
	return ""
}
