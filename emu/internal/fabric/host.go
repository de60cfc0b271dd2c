package fabric

import (
	"errors"
	"fmt"
	"net"
	"net/netip"
	"unsafe"

	"github.com/vishvananda/netlink"
	"golang.org/x/sys/unix"

	"mplslab/controlplane/topology"
	"mplslab/dataplane"
	"mplslab/emu/lab"
)

// host is a Linux host's namespace, whose eth0 is joined to its router.
type host struct {
	namespace
	name string
	at   topology.NodeID
	eth0 int
}

// HostIfindex returns the index of the router's interface to one of the lab's
// hosts. It is above that of every arc.
func HostIfindex(host int) int { return 1_000_000 + 2*host }

// MAC returns the Ethernet address that goes with a host's or a gateway's IP address.
func MAC(addr netip.Addr) [6]byte {
	ip := addr.As4()
	return [6]byte{0x02, 0, ip[0], ip[1], ip[2], ip[3]}
}

// AddHosts makes the lab's hosts, ready to send.
func (f *Fabric) AddHosts(hosts []lab.Host) error {
	namespaces, err := newNamespaces(len(hosts))
	if err != nil {
		return err
	}
	for i, h := range hosts {
		f.hosts = append(f.hosts, host{namespace: namespaces[i], name: h.Name, at: h.At, eth0: HostIfindex(i) + 1})
		if err := f.connect(i, h); err != nil {
			return explain(fmt.Sprintf("set up the host %q", h.Name), err)
		}
	}
	return nil
}

func (f *Fabric) connect(i int, h lab.Host) error {
	const loopback, name = 1, "eth0"
	router, inside := &f.namespaces[h.At], &f.hosts[i]
	err := addVeth(vethEnd{router, HostIfindex(i), fmt.Sprintf("host%d", i)}, vethEnd{&inside.namespace, inside.eth0, name}, h.MTU)
	if err != nil {
		return err
	}
	eth0, mac := deviceAt(inside.eth0), MAC(h.Address.Addr())
	return errors.Join(
		inside.netlink.LinkSetHardwareAddr(eth0, mac[:]),
		inside.offloadsOff(name),
		router.netlink.LinkSetUp(deviceAt(HostIfindex(i))),
		inside.netlink.LinkSetUp(deviceAt(loopback)),
		inside.netlink.LinkSetUp(eth0),
		inside.netlink.AddrAdd(eth0, kernelAddress(h.Address)),
		inside.netlink.RouteAdd(&netlink.Route{LinkIndex: inside.eth0, Gw: dataplane.Gateway(h.Address).AsSlice()}),
	)
}

func kernelAddress(p netip.Prefix) *netlink.Addr {
	return &netlink.Addr{IPNet: &net.IPNet{IP: p.Addr().AsSlice(), Mask: net.CIDRMask(p.Bits(), 32)}}
}

// offloadsOff has the kernel finish each frame before it sends it. A veth would
// leave checksums and segmentation to the other end, where a router of ours does neither.
func (ns *namespace) offloadsOff(device string) error {
	fd := ns.raw[unix.NETLINK_ROUTE].Socket.GetFd() // any socket of the namespace takes the call
	for _, feature := range []uint32{unix.ETHTOOL_STXCSUM, unix.ETHTOOL_STSO, unix.ETHTOOL_SGSO} {
		request := struct {
			name  [unix.IFNAMSIZ]byte
			value *[2]uint32
			_     [16]byte
		}{value: &[2]uint32{feature, 0}}
		copy(request.name[:], device)
		if _, _, errno := unix.Syscall(unix.SYS_IOCTL, uintptr(fd), unix.SIOCETHTOOL, uintptr(unsafe.Pointer(&request))); errno != 0 {
			return errno
		}
	}
	return nil
}

// MuteHosts has the hosts of a frozen router lose what they send, or it would
// wait for the router and go on after the thaw.
func (f *Fabric) MuteHosts(node topology.NodeID, mute bool) error {
	limit := uint32(queueLimit)
	if mute {
		limit = 0
	}
	for i := range f.hosts {
		if h := &f.hosts[i]; h.at == node {
			if err := h.setQueue(h.eth0, limit); err != nil {
				return explain("set a host's queue", err)
			}
		}
	}
	return nil
}
