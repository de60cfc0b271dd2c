package lsr

import (
	"math/bits"
	"net/netip"

	"mplslab/controlplane/topology"
	"mplslab/dataplane"
)

// Addresses come from the benchmarking range of RFC 2544: a /30 of
// 198.18.0.0/16 for each link, and router IDs from 198.19.0.0/16.
const (
	linkNet   = 18
	routerNet = 19
)

func address(net byte, host int) netip.Addr {
	return netip.AddrFrom4([4]byte{198, net, byte(host >> 8), byte(host)})
}

// RouterID returns the address that names a router.
func RouterID(n topology.NodeID) netip.Addr { return address(routerNet, int(n)+1) }

// Source returns the address of the interface that sends on an arc.
func Source(a topology.Arc) netip.Addr { return address(linkNet, 4*int(a.Link())+1+int(a&1)) }

// ArcFrom is the inverse of Source.
func ArcFrom(addr netip.Addr) (topology.Arc, bool) {
	if !addr.Is4() {
		return 0, false
	}
	b := addr.As4()
	arc := topology.LinkID((int(b[2])<<8|int(b[3]))/4).Forward() + topology.Arc(^b[3]&1)
	return arc, Source(arc) == addr
}

// Return addresses come from 240.0.0.0/8, which is reserved and so no host's, in
// equal pools of the largest size that gives every router one.
const (
	returnNet  = 240
	returnBits = 24
)

func poolBits(routers int) int { return returnBits - bits.Len(uint(routers-1)) }

// returnPool returns the addresses that a router gives to its LSPs.
func returnPool(n topology.NodeID, routers int) netip.Prefix {
	if int(n) >= routers {
		return netip.Prefix{}
	}
	first := int(n) << poolBits(routers)
	return netip.PrefixFrom(netip.AddrFrom4([4]byte{returnNet, byte(first >> 16), byte(first >> 8), byte(first)}), 32-poolBits(routers))
}

// poolOwner returns the router whose pool holds an address.
func poolOwner(addr netip.Addr, routers int) (topology.NodeID, bool) {
	if !addr.Is4() || routers <= 0 {
		return 0, false
	}
	b := addr.As4()
	n := (int(b[1])<<16 | int(b[2])<<8 | int(b[3])) >> poolBits(routers)
	return topology.NodeID(n), b[0] == returnNet && n < routers
}

// NodeOf returns the router that has an address as its ID or in its pool.
func NodeOf(addr netip.Addr, routers int) (topology.NodeID, bool) {
	if b := addr.As16(); addr.Is4() {
		if n := topology.NodeID(int(b[14])<<8|int(b[15])) - 1; n >= 0 && int(n) < routers && RouterID(n) == addr {
			return n, true
		}
	}
	return poolOwner(addr, routers)
}

// sourceMAC is not the veth's own address, so the kernel takes no frame for itself.
func sourceMAC(a topology.Arc) [6]byte {
	ip := Source(a).As4()
	return [6]byte{0x02, 0, ip[0], ip[1], ip[2], ip[3]}
}

// TunnelOf returns the tunnel ID of the lab's LSP with the given index.
func TunnelOf(lsp int) dataplane.Tunnel { return dataplane.Tunnel(lsp + 1) }

// LSPOf is the inverse of TunnelOf.
func LSPOf(tunnelID uint16) int { return int(tunnelID) - 1 }

// PathOf reads the route that a probe recorded.
func PathOf(route []uint16) topology.Path {
	path := make(topology.Path, len(route))
	for i, id := range route {
		path[i] = topology.Arc(id)
	}
	return path
}
