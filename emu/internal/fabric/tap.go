package fabric

import (
	"encoding/binary"
	"fmt"
	"os"
	"slices"

	"github.com/vishvananda/netlink"
	"github.com/vishvananda/netns"
	"golang.org/x/sys/unix"

	"mplslab/controlplane/topology"
)

// TapLink opens a packet socket that gets a copy of each frame that crosses a
// link, either way. It lies behind the delay and the cut, so it sees what arrives.
func (f *Fabric) TapLink(a topology.Arc) (*os.File, error) { return f.sender(a).tap(Ifindex(a)) }

// TapHost is TapLink for a host's link.
func (f *Fabric) TapHost(name string) (*os.File, error) {
	ns := f.namespaceOf(name)
	links, err := ns.netlink.LinkList()
	if err != nil {
		return nil, explain("list a host's links", err)
	}
	i := slices.IndexFunc(links, func(l netlink.Link) bool { return l.Type() == "veth" })
	if i < 0 {
		return nil, fmt.Errorf("the link of host %q has been deleted", name)
	}
	return ns.tap(links[i].Attrs().Index)
}

// tapBuffer is how far a reader may fall behind before the kernel drops its copies.
const tapBuffer = 4 << 20

func (ns *namespace) tap(ifindex int) (*os.File, error) {
	var fd int
	done := make(chan error)
	go onOwnThread(func() {
		err := netns.Set(ns.handle)
		if err == nil { // with no protocol, it takes nothing until it is bound
			fd, err = unix.Socket(unix.AF_PACKET, unix.SOCK_RAW|unix.SOCK_NONBLOCK|unix.SOCK_CLOEXEC, 0)
		}
		done <- err
	})
	if err := <-done; err != nil {
		return nil, explain("open a packet socket", err)
	}
	if unix.SetsockoptInt(fd, unix.SOL_SOCKET, unix.SO_RCVBUFFORCE, tapBuffer) != nil {
		_ = unix.SetsockoptInt(fd, unix.SOL_SOCKET, unix.SO_RCVBUF, tapBuffer) // up to the host's limit
	}
	err := unix.SetsockoptInt(fd, unix.SOL_SOCKET, unix.SO_TIMESTAMPNS, 1)
	if err == nil {
		all := binary.NativeEndian.Uint16(binary.BigEndian.AppendUint16(nil, unix.ETH_P_ALL))
		err = unix.Bind(fd, &unix.SockaddrLinklayer{Protocol: all, Ifindex: ifindex})
	}
	if err != nil {
		_ = unix.Close(fd)
		return nil, explain("bind a packet socket", err)
	}
	return os.NewFile(uintptr(fd), "tap"), nil
}
