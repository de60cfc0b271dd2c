package dataplane

import (
	"net/netip"
	"slices"
	"time"

	"github.com/google/gopacket/layers"
)

// There is no IGP. A control message for a router that is no neighbour follows
// host routes that signalling has laid, and its answer retraces its steps.

// SetRoute installs or replaces the route to one address.
func (t *Table) SetRoute(dst netip.Addr, p Port) { t.routes[dst] = p }

// DeleteRoute removes the route to an address.
func (t *Table) DeleteRoute(dst netip.Addr) { delete(t.routes, dst) }

// Route returns the port that leads to an address: by the route that was set,
// or else the one on which a message from that address last came.
func (t *Table) Route(dst netip.Addr) (Port, bool) {
	if p, ok := t.routes[dst]; ok {
		return p, true
	}
	p, ok := t.back.ports[dst]
	return p, ok
}

// maxWaysBack bounds what other routers can make this one remember.
const maxWaysBack = 1024

// recent remembers a port for each of a bounded number of keys. When it is full,
// the key that was learnt first makes room.
type recent[K comparable] struct {
	ports  map[K]Port
	order  []K // a ring
	oldest int
}

func (r *recent[K]) set(key K, port Port, limit int) {
	switch _, known := r.ports[key]; {
	case known:
	case len(r.order) < limit:
		r.order = append(r.order, key)
	default:
		delete(r.ports, r.order[r.oldest])
		r.order[r.oldest], r.oldest = key, (r.oldest+1)%limit
	}
	if r.ports == nil {
		r.ports = map[K]Port{}
	}
	r.ports[key] = port
}

// waysBack holds the ports on which sources were last heard.
type waysBack struct{ recent[netip.Addr] }

// learn passes over UDP. BFD and echo replies are never acknowledged, and a
// stream of them would turn the way back from under a message that is.
func (w *waysBack) learn(d *Datagram, from Port) {
	if d.Protocol != protocolUDP {
		w.set(d.Src, from, maxWaysBack)
	}
}

// owns includes 127/8, where a packet that tests an LSP is sent so that it goes
// no further than its labels take it (RFC 8029 section 2.1).
func (p *Plane) owns(addr netip.Addr) bool {
	return slices.Contains(p.cfg.Addresses, addr) || p.cfg.Accept.Contains(addr) || addr.IsLoopback()
}

// route forwards or drops the parsed IP packet.
func (p *Plane) route(now time.Time, from Port, d *Datagram) {
	port, ok := p.table.PortFor(d)
	switch {
	case !ok:
		p.drops[DropNoRoute]++
	case d.TTL <= 1:
		p.drops[DropTTL]++
	default:
		p.table.back.learn(d, from)
		if out := p.enqueue(now, port, d.service(), layers.EthernetTypeIPv4, len(p.ip.Contents)+len(p.ip.Payload)); out != nil {
			copy(out, p.eth.Payload)
			setIPTTL(out, d.TTL-1)
		}
	}
}
