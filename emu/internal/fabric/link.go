package fabric

import (
	"fmt"

	"github.com/vishvananda/netlink"
	"github.com/vishvananda/netlink/nl"
	"golang.org/x/sys/unix"

	"mplslab/controlplane/topology"
	"mplslab/dataplane"
)

// Ifindex returns the index of the interface that sends on an arc. Each has its
// own, because the kernel holds back news of carrier for up to a second when
// the two ends of a veth have the same.
func Ifindex(a topology.Arc) int { return 1000 + int(a) }

func device(a topology.Arc) netlink.Link { return deviceAt(Ifindex(a)) }

func deviceAt(ifindex int) netlink.Link {
	return &netlink.Device{LinkAttrs: netlink.LinkAttrs{Index: ifindex}}
}

func (f *Fabric) sender(a topology.Arc) *namespace { return &f.namespaces[f.graph.From(a)] }

func (f *Fabric) addLink(link topology.LinkID) error {
	out, back := link.Forward(), link.Forward().Reverse()
	name := fmt.Sprintf("link%d", link)
	if err := addVeth(vethEnd{f.sender(out), Ifindex(out), name}, vethEnd{f.sender(back), Ifindex(back), name}, dataplane.MTU); err != nil {
		return err
	}
	for _, a := range []topology.Arc{out, back} {
		if err := f.sender(a).netlink.LinkSetUp(device(a)); err != nil {
			return err
		}
	}
	return nil
}

type vethEnd struct {
	in      *namespace
	ifindex int
	name    string
}

// addVeth creates both ends directly in their namespaces. netlink.LinkAdd
// cannot give the peer its index.
func addVeth(out, back vethEnd, mtu int) error {
	end := func(e vethEnd) []nl.NetlinkRequestData {
		info := nl.NewIfInfomsg(unix.AF_UNSPEC)
		info.Index = int32(e.ifindex)
		return []nl.NetlinkRequestData{
			info,
			nl.NewRtAttr(unix.IFLA_IFNAME, nl.ZeroTerminated(e.name)),
			nl.NewRtAttr(unix.IFLA_MTU, nl.Uint32Attr(uint32(mtu))),
			nl.NewRtAttr(unix.IFLA_NUM_TX_QUEUES, nl.Uint32Attr(1)),
			nl.NewRtAttr(unix.IFLA_NUM_RX_QUEUES, nl.Uint32Attr(1)),
		}
	}
	kind := nl.NewRtAttr(unix.IFLA_LINKINFO, nil)
	kind.AddRtAttr(nl.IFLA_INFO_KIND, nl.NonZeroTerminated("veth"))
	peer := kind.AddRtAttr(nl.IFLA_INFO_DATA, nil).AddRtAttr(nl.VETH_INFO_PEER, nil)
	for _, part := range end(back) {
		peer.AddChild(part)
	}
	peer.AddRtAttr(unix.IFLA_NET_NS_FD, nl.Uint32Attr(uint32(back.in.handle)))
	return out.in.request(unix.RTM_NEWLINK, unix.NLM_F_CREATE|unix.NLM_F_EXCL, append(end(out), kind)...)
}

const queueLimit = 1000

func rootQueue(ifindex int) *nl.TcMsg {
	return &nl.TcMsg{Ifindex: int32(ifindex), Handle: netlink.MakeHandle(1, 0), Parent: netlink.HANDLE_ROOT}
}

func (f *Fabric) setQueue(a topology.Arc, limit uint32) error {
	f.queued[a] = true
	return f.sender(a).setQueue(Ifindex(a), limit)
}

// setQueue makes or changes an interface's root pfifo, which the library has no type for.
func (ns *namespace) setQueue(ifindex int, limit uint32) error {
	return ns.request(unix.RTM_NEWQDISC, unix.NLM_F_CREATE|unix.NLM_F_REPLACE, rootQueue(ifindex),
		nl.NewRtAttr(nl.TCA_KIND, nl.ZeroTerminated("pfifo")),
		nl.NewRtAttr(nl.TCA_OPTIONS, nl.Uint32Attr(limit)))
}

func (f *Fabric) removeQueue(a topology.Arc) error {
	if !f.queued[a] {
		return nil
	}
	delete(f.queued, a)
	return f.sender(a).request(unix.RTM_DELQDISC, 0, rootQueue(Ifindex(a)))
}

func (ns *namespace) request(kind, flags int, parts ...nl.NetlinkRequestData) error {
	req := nl.NewNetlinkRequest(kind, flags|unix.NLM_F_ACK)
	req.Sockets, req.Data = ns.raw, parts
	_, err := req.Execute(unix.NETLINK_ROUTE, 0)
	return err
}
