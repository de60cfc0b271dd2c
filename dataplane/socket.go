package dataplane

import (
	"encoding/binary"
	"errors"
	"fmt"
	"slices"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"
)

const (
	batchSize  = 32
	bufferSize = 4 << 20 // of the socket, each way, as far as the host allows
)

// Socket reads and writes the frames of all the ports of a router, in batches.
// One packet socket serves the whole namespace, because the kernel waits for a
// grace period whenever it binds or closes one.
type Socket struct {
	fd      int
	ifindex []int // by port
	frames  []Frame
	rx, tx  batch
	buffers [batchSize][ethernetLen + MTU]byte
	stamps  [batchSize]stampMessage
}

type batch struct {
	headers [batchSize]mmsghdr
	vectors [batchSize]unix.Iovec
	addrs   [batchSize]unix.RawSockaddrLinklayer
}

// mmsghdr is the kernel's struct mmsghdr.
type mmsghdr struct {
	unix.Msghdr
	length uint32
}

// stampMessage is the control message of SO_TIMESTAMPNS.
type stampMessage struct {
	unix.Cmsghdr
	at unix.Timespec
}

// OpenSocket opens the ports with the given interface indexes, in the caller's
// network namespace.
func OpenSocket(ifindex []int) (*Socket, error) {
	everyProtocol := binary.NativeEndian.Uint16([]byte{0, unix.ETH_P_ALL})
	fd, err := unix.Socket(unix.AF_PACKET, unix.SOCK_RAW|unix.SOCK_NONBLOCK|unix.SOCK_CLOEXEC, int(everyProtocol))
	if err != nil {
		return nil, fmt.Errorf("open a packet socket: %w", err)
	}
	// PACKET_QDISC_BYPASS stays off: frames would pass through a silent cut.
	err = errors.Join(
		unix.SetsockoptInt(fd, unix.SOL_PACKET, unix.PACKET_IGNORE_OUTGOING, 1),
		unix.SetsockoptInt(fd, unix.SOL_SOCKET, unix.SO_TIMESTAMPNS, 1),
		setBuffer(fd, unix.SO_RCVBUFFORCE, unix.SO_RCVBUF),
		setBuffer(fd, unix.SO_SNDBUFFORCE, unix.SO_SNDBUF),
	)
	if err != nil {
		return nil, errors.Join(fmt.Errorf("set up a packet socket (it needs Linux 4.20 or later): %w", err), unix.Close(fd))
	}
	s := &Socket{fd: fd, ifindex: ifindex, frames: make([]Frame, 0, batchSize)}
	for i := range batchSize {
		for _, b := range []*batch{&s.rx, &s.tx} {
			h := &b.headers[i]
			h.Name, h.Namelen = (*byte)(unsafe.Pointer(&b.addrs[i])), unix.SizeofSockaddrLinklayer
			h.Iov, h.Iovlen = &b.vectors[i], 1
		}
		s.rx.vectors[i].Base = &s.buffers[i][0]
		s.rx.vectors[i].SetLen(len(s.buffers[i]))
		s.rx.headers[i].Control = (*byte)(unsafe.Pointer(&s.stamps[i]))
		s.rx.headers[i].SetControllen(int(unsafe.Sizeof(s.stamps[i])))
	}
	return s, nil
}

func setBuffer(fd, forced, capped int) error {
	if unix.SetsockoptInt(fd, unix.SOL_SOCKET, forced, bufferSize) == nil {
		return nil
	}
	return unix.SetsockoptInt(fd, unix.SOL_SOCKET, capped, bufferSize)
}

// Fd returns the descriptor, to wait on.
func (s *Socket) Fd() int { return s.fd }

// Close closes the socket.
func (s *Socket) Close() error { return unix.Close(s.fd) }

// transfer never blocks, so the Go scheduler need not hear of the call.
func (s *Socket) transfer(call uintptr, headers []mmsghdr) (int, unix.Errno) {
	n, _, errno := unix.RawSyscall6(call, uintptr(s.fd), uintptr(unsafe.Pointer(&headers[0])), uintptr(len(headers)), 0, 0, 0)
	return int(n), errno
}

// Read returns a batch of frames, each with the time at which the kernel
// received it, and whether more may be waiting. They hold until the next Read.
func (s *Socket) Read() (frames []Frame, more bool, err error) {
	n, errno := s.transfer(unix.SYS_RECVMMSG, s.rx.headers[:])
	switch errno {
	case 0:
	case unix.EAGAIN, unix.EINTR:
		return nil, false, nil
	default:
		return nil, false, fmt.Errorf("read frames: %w", errno)
	}
	now, lead := Now(), wallLead()
	s.frames = s.frames[:0]
	for i := range n {
		h := &s.rx.headers[i]
		// The kernel stamps frames by the wall clock, which may have been set since.
		at := time.Unix(0, s.stamps[i].at.Nano()-int64(lead))
		if h.Controllen == 0 || at.After(now) {
			at = now
		}
		h.Namelen = unix.SizeofSockaddrLinklayer
		h.SetControllen(int(unsafe.Sizeof(s.stamps[i])))
		if port := slices.Index(s.ifindex, int(s.rx.addrs[i].Ifindex)); port >= 0 {
			s.frames = append(s.frames, Frame{Port: Port(port), At: at, Data: s.buffers[i][:h.length]})
		}
	}
	return s.frames, n == batchSize, nil
}

// Write sends frames. A broken link refuses them; Write counts those and does
// not say which they were, since a real wire would tell the sender nothing.
// Overflowed counts the frames that the host had no room for.
func (s *Socket) Write(frames []Frame) (refused, overflowed int, err error) {
	for len(frames) > 0 {
		n := min(len(frames), batchSize)
		for i, f := range frames[:n] {
			s.tx.addrs[i] = unix.RawSockaddrLinklayer{
				Family: unix.AF_PACKET, Ifindex: int32(s.ifindex[f.Port]),
				Protocol: binary.NativeEndian.Uint16(f.Data[ethernetLen-2:]),
			}
			s.tx.vectors[i].Base = &f.Data[0]
			s.tx.vectors[i].SetLen(len(f.Data))
		}
		done, errno := s.transfer(unix.SYS_SENDMMSG, s.tx.headers[:n])
		switch errno {
		case 0:
		case unix.EINTR:
			done = 0
		case unix.ENOBUFS, unix.ENETDOWN:
			done, refused = 1, refused+1
		case unix.EAGAIN, unix.ENOMEM:
			done, overflowed = 1, overflowed+1
		default:
			return refused, overflowed, fmt.Errorf("send frames: %w", errno)
		}
		frames = frames[done:]
	}
	return refused, overflowed, nil
}

// Overflows returns how many incoming frames the kernel has dropped for want of
// room since the last call.
func (s *Socket) Overflows() (int, error) {
	stats, err := unix.GetsockoptTpacketStats(s.fd, unix.SOL_PACKET, unix.PACKET_STATISTICS)
	if err != nil {
		return 0, fmt.Errorf("read the packet socket's counters: %w", err)
	}
	return int(stats.Drops), nil
}
