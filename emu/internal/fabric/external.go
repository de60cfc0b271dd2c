package fabric

import (
	"errors"
	"net"
	"net/netip"
	"os"

	"github.com/vishvananda/netlink"
	"github.com/vishvananda/netns"

	"mplslab/controlplane/topology"
)

// External is how the kernel of an external node is set up.
type External struct {
	Node       topology.NodeID
	RouterID   netip.Addr
	Interfaces []Interface
	// Env is added to the environment of each program that runs there.
	Env []string
}

// Interface is an external node's end of a link.
type Interface struct {
	Arc     topology.Arc // outward
	Name    string
	MAC     net.HardwareAddr
	Address netip.Prefix
}

// A new namespace copies the host's IPv4 settings. With these its kernel speaks
// only for the interface that is asked, and passes on nothing until it is told to.
var externalSettings = [][2]string{{"forwarding", "0"}, {"proxy_arp", "0"}, {"arp_ignore", "1"}, {"rp_filter", "0"}}

// Equip gives an external node its names and addresses.
func (f *Fabric) Equip(e External) error {
	ns := &f.namespaces[e.Node]
	ns.env = e.Env
	loopback := &netlink.Device{LinkAttrs: netlink.LinkAttrs{Index: 1}}
	err := errors.Join(ns.netlink.LinkSetUp(loopback), ns.netlink.AddrAdd(loopback, kernelAddress(netip.PrefixFrom(e.RouterID, 32))))
	for _, i := range e.Interfaces {
		d := device(i.Arc)
		err = errors.Join(err,
			ns.netlink.LinkSetDown(d), ns.netlink.LinkSetName(d, i.Name), ns.netlink.LinkSetHardwareAddr(d, i.MAC),
			ns.netlink.AddrAdd(d, kernelAddress(i.Address)), ns.netlink.LinkSetUp(d))
	}
	done := make(chan error)
	go onOwnThread(func() {
		if err := netns.Set(ns.handle); err != nil {
			done <- err
			return
		}
		var err error
		applyExternalSettings("all")
		for _, i := range e.Interfaces {
			applyExternalSettings(i.Name)
			err = errors.Join(err, ns.offloadsOff(i.Name))
		}
		done <- err
	})
	if err = errors.Join(err, <-done); err != nil {
		return explain("set up an external node", err)
	}
	return nil
}

// applyExternalSettings leaves them as they are where a container has made /proc/sys read-only.
func applyExternalSettings(device string) {
	for _, s := range externalSettings {
		_ = os.WriteFile("/proc/sys/net/ipv4/conf/"+device+"/"+s[0], []byte(s[1]), 0)
	}
}
