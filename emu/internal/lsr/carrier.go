package lsr

import (
	"errors"
	"fmt"
	"slices"
	"syscall"

	"github.com/vishvananda/netlink"
	"github.com/vishvananda/netlink/nl"
	"golang.org/x/sys/unix"

	"mplslab/dataplane"
)

// carrierWatch follows the kernel's notices of links. netlink.LinkSubscribe
// would deliver them by a goroutine and a channel; the loop needs a descriptor.
type carrierWatch struct {
	fd      int
	ifindex []int // by port
	set     func(port dataplane.Port, present bool)
	buf     [32 << 10]byte
}

func watchCarrier(ifindex []int, set func(dataplane.Port, bool)) (*carrierWatch, error) {
	fd, err := unix.Socket(unix.AF_NETLINK, unix.SOCK_RAW|unix.SOCK_NONBLOCK|unix.SOCK_CLOEXEC, unix.NETLINK_ROUTE)
	if err == nil {
		err = unix.Bind(fd, &unix.SockaddrNetlink{Family: unix.AF_NETLINK, Groups: unix.RTMGRP_LINK})
	}
	if err != nil {
		return nil, fmt.Errorf("subscribe to link changes: %w", err)
	}
	return &carrierWatch{fd: fd, ifindex: ifindex, set: set}, nil
}

// list asks for the state of every port.
func (w *carrierWatch) list() error {
	for port, index := range w.ifindex {
		l, err := netlink.LinkByIndex(index)
		if err != nil {
			return fmt.Errorf("read the state of interface %d: %w", index, err)
		}
		w.set(dataplane.Port(port), l.Attrs().RawFlags&unix.IFF_LOWER_UP != 0)
	}
	return nil
}

// read takes in one notice.
func (w *carrierWatch) read() error {
	n, err := rawRead(w.fd, w.buf[:])
	if errors.Is(err, unix.ENOBUFS) { // some were lost
		return w.list()
	}
	if err != nil {
		return socketError(err)
	}
	messages, err := syscall.ParseNetlinkMessage(w.buf[:n])
	if err != nil {
		return fmt.Errorf("read a link change: %w", err)
	}
	for _, m := range messages {
		if m.Header.Type != unix.RTM_NEWLINK || len(m.Data) < unix.SizeofIfInfomsg {
			continue
		}
		info := nl.DeserializeIfInfomsg(m.Data)
		if port := slices.Index(w.ifindex, int(info.Index)); port >= 0 {
			w.set(dataplane.Port(port), info.Flags&unix.IFF_LOWER_UP != 0)
		}
	}
	return nil
}
