package lab

import (
	"fmt"
	"net/netip"
	"slices"

	"mplslab/controlplane/topology"
	"mplslab/dataplane"
)

// Host is a Linux host, on a link of its own to a router.
type Host struct {
	Name    string
	At      topology.NodeID
	Address netip.Prefix // with the length of its subnet
	MTU     int
}

// Carried narrows which of the hosts' packets an LSP takes.
type Carried struct {
	// Prefixes are nil for the subnets of all the hosts at the LSP's egress.
	Prefixes []netip.Prefix
	// DSCPs are nil for that of its class, and for any that no other LSP takes.
	DSCPs []int
}

const (
	maxHosts   = 1024
	defaultMTU = 1500
	// minMTU is what every host must take (RFC 791), and leaves room for a router's ICMP messages.
	minMTU = 576
	// A longer prefix has no room for a host and its gateway.
	longestSubnet = 30
)

var (
	hostShape    = shape{what: "a host", keys: []string{"name", "at", "address", "mtu"}}
	carriesShape = shape{what: "carries", keys: []string{"prefixes", "dscp"}}

	reservedRanges = []struct {
		netip.Prefix
		use string
	}{
		{netip.MustParsePrefix("198.18.0.0/15"), "the lab's routers and links are numbered from"},
		{netip.MustParsePrefix("240.0.0.0/4"), "the lab's return addresses come from"},
		{netip.MustParsePrefix("224.0.0.0/4"), "is for multicast"},
		{netip.MustParsePrefix("127.0.0.0/8"), "is for loopback"},
		{netip.MustParsePrefix("0.0.0.0/8"), "no host may use"},
	}
)

func (r *reader) readHosts(f field) {
	items := r.list(f)
	r.hosts.partial = f.given() && !f.null && f.kind != list
	if len(items) > maxHosts {
		r.report(items[maxHosts].error(fmt.Sprintf("use at most %d", maxHosts), "the lab has %d hosts", len(items)))
		r.hosts.partial = true
		return
	}
	for i, v := range items {
		o, before := r.object(v, hostShape), len(r.errors)
		name, at := r.required(o, "name"), r.required(o, "at")
		h := Host{Name: r.define(&r.hosts, "host", name, i), MTU: r.mtu(o.field("mtu"), defaultMTU)}
		if _, taken := r.nodes.index[h.Name]; taken {
			r.report(name.error("give the host a name of its own", "a router is named %q too", h.Name))
		}
		var placed bool
		if h.At, placed = r.node(at); placed && r.lab.Graph.Nodes[h.At].External {
			r.report(at.error("put it at one of the lab's own routers", "%q is external, so the lab cannot give it a host", at.text))
		}
		address := r.required(o, "address")
		if h.Address = r.hostAddress(address); placed && h.Address.IsValid() && len(r.errors) == before {
			r.checkOverlap(h, address.place)
			r.lab.Hosts = append(r.lab.Hosts, h)
		}
	}
	r.hosts.partial = r.hosts.partial || len(r.lab.Hosts) < len(items)
}

func (r *reader) mtu(f field, fallback int) int { return whole(r, f, fallback, minMTU, dataplane.MTU) }

// readDefaultMTU follows the import of a topology file, whose links state none.
func (r *reader) readDefaultMTU(f field) {
	r.linkMTU = r.mtu(f, 0)
	for i := range r.lab.Graph.Links {
		r.lab.Graph.Links[i].MTU = r.linkMTU
	}
}

// prefix reads an IPv4 address and its length. It is not valid if there is none.
func (r *reader) prefix(f field, example string) netip.Prefix {
	word, ok := r.word(f)
	if !ok {
		return netip.Prefix{}
	}
	p, err := netip.ParsePrefix(word)
	addr, bareErr := netip.ParseAddr(word)
	switch {
	case err == nil && p.Addr().Is4():
		return p
	case err == nil, bareErr == nil && !addr.Is4():
		r.report(f.error("write an IPv4 one, like "+example, "%s %q is IPv6, which the lab does not carry", f.key, f.text))
	case bareErr == nil:
		r.report(f.error(fmt.Sprintf("add it, as in %v/24", addr), "%s %q has no prefix length", f.key, f.text))
	default:
		r.report(f.error("write it like "+example, "%s %q is not an IPv4 address and a prefix length", f.key, f.text))
	}
	return netip.Prefix{}
}

func (r *reader) hostAddress(f field) netip.Prefix {
	p := r.prefix(f, "198.51.100.2/25")
	if !p.IsValid() {
		return p
	}
	for _, reserved := range reservedRanges {
		if reserved.Overlaps(p) {
			r.report(f.error("use another subnet, such as one in 10.0.0.0/8 or 192.168.0.0/16",
				"the subnet %v overlaps %v, which %s", p.Masked(), reserved.Prefix, reserved.use))
			return netip.Prefix{}
		}
	}
	gateway := dataplane.Gateway(p)
	cure := fmt.Sprintf("use another, such as %v/%d", gateway.Next(), p.Bits())
	switch addr := p.Addr(); {
	case p.Bits() > longestSubnet:
		r.report(f.error(fmt.Sprintf("give a prefix length of at most %d", longestSubnet), "the subnet %v has no room for a host and its gateway", p.Masked()))
	case addr == gateway:
		r.report(f.error(cure, "%v is the first address of %v, which is the gateway's", addr, p.Masked()))
	case addr == p.Masked().Addr():
		r.report(f.error(cure, "%v is the subnet's own address", addr))
	case !p.Contains(addr.Next()):
		r.report(f.error(cure, "%v is the broadcast address of %v", addr, p.Masked()))
	default:
		return p
	}
	return netip.Prefix{}
}

// checkOverlap allows hosts to share a subnet if they share its router.
func (r *reader) checkOverlap(h Host, at place) {
	for _, other := range r.lab.Hosts {
		switch subnet := h.Address.Masked(); {
		case !other.Address.Overlaps(subnet):
			continue
		case other.Address.Addr() == h.Address.Addr():
			r.report(at.error("give each its own", "the hosts %q and %q both have the address %v", other.Name, h.Name, h.Address.Addr()))
		case other.Address.Bits() != subnet.Bits():
			r.report(at.error("give them subnets that are apart, or the same prefix length at one router",
				"the subnet %v overlaps %v, of the host %q", subnet, other.Address.Masked(), other.Name))
		case other.At != h.At:
			r.report(at.error("give each router's hosts a subnet of their own",
				"the subnet %v is at %q already, with the host %q", subnet, r.nodeName(other.At), other.Name))
		default:
			continue
		}
		return
	}
}

// readCarries reads what an LSP says of the hosts' packets. An empty list is for none.
func (r *reader) readCarries(f field, lsp string, egress topology.NodeID) {
	if !f.given() || f.null {
		return
	}
	o := r.object(f.value, carriesShape)
	var c Carried
	if prefixes := o.field("prefixes"); prefixes.given() {
		c.Prefixes = []netip.Prefix{}
		for _, v := range r.anyNumber(prefixes) {
			if p := r.carriedPrefix(field{"the prefix", v}, egress); p.IsValid() {
				c.Prefixes = append(c.Prefixes, p)
			}
		}
	}
	if dscps := o.field("dscp"); dscps.given() {
		c.DSCPs = []int{}
		for _, v := range r.anyNumber(dscps) {
			c.DSCPs = append(c.DSCPs, whole(r, field{"dscp", v}, 0, 0, 63))
		}
	}
	if r.lab.Carries == nil {
		r.lab.Carries = map[string]Carried{}
	}
	r.lab.Carries[lsp] = c
}

func (r *reader) anyNumber(f field) []*value {
	if f.kind == list {
		return f.items
	}
	return []*value{f.value}
}

func (r *reader) carriedPrefix(f field, egress topology.NodeID) netip.Prefix {
	p := r.prefix(f, "198.51.100.128/25")
	behind := func(h Host) bool { return h.At == egress && h.Address.Overlaps(p) }
	switch {
	case !p.IsValid() || r.hosts.partial:
	case p != p.Masked():
		r.report(f.error(fmt.Sprintf("write %v for the subnet, or %v/32 for the one address", p.Masked(), p.Addr()), "the prefix %v has bits set beyond its length", p))
	case r.graphRead && r.isExternal(egress):
		return r.outsidePrefix(f, p)
	case !slices.ContainsFunc(r.lab.Hosts, behind):
		r.report(f.error("name a part of a subnet that is there", "no host at the egress %q has a subnet in %v", r.nodeName(egress), p))
	case !slices.ContainsFunc(r.lab.Hosts, func(h Host) bool { return behind(h) && h.Address.Bits() <= p.Bits() }):
		r.report(f.error("list those subnets, or leave prefixes out for all of them", "the prefix %v is wider than the subnets at the egress %q", p, r.nodeName(egress)))
	default:
		return p
	}
	return netip.Prefix{}
}
