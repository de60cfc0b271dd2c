package dataplane

import (
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"slices"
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
//
// It sends by a second one, which nobody waits on. The kernel would otherwise
// contend for the first's lock, to say that there is room, each time that a frame is freed.
type Socket struct {
	fd, out int
	ifindex []int // by port
	ring    ring
	cut     int // frames that had room in the ring, and none for the rest of them
	frames  []Frame
	rx, tx  batch
	buffers [batchSize][ethernetLen + MTU]byte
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

// OpenSocket opens the ports with the given interface indexes, in the caller's
// network namespace.
func OpenSocket(ifindex []int) (*Socket, error) {
	s := &Socket{ifindex: ifindex, frames: make([]Frame, 0, batchSize)}
	open := func() (int, error) { // with no protocol, it receives nothing
		return unix.Socket(unix.AF_PACKET, unix.SOCK_RAW|unix.SOCK_NONBLOCK|unix.SOCK_CLOEXEC, 0)
	}
	var err, outErr error
	s.fd, err = open()
	if s.out, outErr = open(); err != nil || outErr != nil {
		_ = s.Close()
		return nil, fmt.Errorf("open a packet socket: %w", cmp.Or(err, outErr))
	}
	s.ring, err = mapRing(s.fd)
	// PACKET_QDISC_BYPASS stays off: frames would pass through a silent cut.
	err = errors.Join(err,
		unix.SetsockoptInt(s.fd, unix.SOL_PACKET, unix.PACKET_IGNORE_OUTGOING, 1),
		unix.SetsockoptInt(s.fd, unix.SOL_SOCKET, unix.SO_TIMESTAMPNS, 1), // as a frame leaves the link, and not as it is handed over
		setBuffer(s.fd, unix.SO_RCVBUFFORCE, unix.SO_RCVBUF),
		setBuffer(s.out, unix.SO_SNDBUFFORCE, unix.SO_SNDBUF),
		unix.Bind(s.fd, &unix.SockaddrLinklayer{Protocol: binary.NativeEndian.Uint16([]byte{0, unix.ETH_P_ALL})}),
	)
	if err != nil {
		return nil, errors.Join(fmt.Errorf("set up a packet socket (it needs Linux 4.20 or later): %w", err), s.Close())
	}
	for i := range batchSize {
		s.rx.headers[i].Iov, s.rx.headers[i].Iovlen = &s.rx.vectors[i], 1
		h := &s.tx.headers[i]
		h.Name, h.Namelen = (*byte)(unsafe.Pointer(&s.tx.addrs[i])), unix.SizeofSockaddrLinklayer
		h.Iov, h.Iovlen = &s.tx.vectors[i], 1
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
func (s *Socket) Close() (err error) {
	if s.ring.memory != nil {
		err = unix.Munmap(s.ring.memory)
	}
	return errors.Join(err, unix.Close(s.fd), unix.Close(s.out))
}

// transfer never blocks, so the Go scheduler need not hear of the call.
func transfer(call uintptr, fd int, headers []mmsghdr) (int, unix.Errno) {
	n, _, errno := unix.RawSyscall6(call, uintptr(fd), uintptr(unsafe.Pointer(&headers[0])), uintptr(len(headers)), 0, 0, 0)
	return int(n), errno
}

// Read returns a batch of frames, each with the time at which the kernel
// received it, and whether more may be waiting. They hold until the next Read.
func (s *Socket) Read() (frames []Frame, more bool, err error) {
	if s.ring.peek() == nil {
		return nil, false, nil
	}
	lead, queued := wallLead(), 0
	s.frames = s.frames[:0]
	for i := range s.buffers {
		slot := s.ring.peek()
		if slot == nil {
			break
		}
		data := s.buffers[i][:min(int(slot.Len), len(s.buffers[i]))]
		whole := slot.queued() || copy(data, s.ring.data(slot)) == len(data)
		if slot.queued() {
			s.rx.vectors[queued].Base = &data[0]
			s.rx.vectors[queued].SetLen(len(data))
			queued++
		}
		switch port := slices.Index(s.ifindex, int(slot.from.Ifindex)); {
		case !whole:
			s.cut++
		case port >= 0:
			s.frames = append(s.frames, Frame{Port: Port(port), At: slot.stamp().Add(-lead), Data: data})
		}
		s.ring.release(slot)
	}
	now := Now()
	for i := range s.frames {
		if s.frames[i].At.After(now) { // the wall clock has been set since
			s.frames[i].At = now
		}
	}
	return s.frames, s.ring.peek() != nil, s.readQueued(queued)
}

// readQueued fetches the frames that were too long for the ring. The kernel queues each before it fills its slot.
func (s *Socket) readQueued(count int) error {
	for done := 0; done < count; {
		switch n, errno := transfer(unix.SYS_RECVMMSG, s.fd, s.rx.headers[done:count]); errno {
		case 0:
			done += n
		case unix.EINTR:
		default:
			return fmt.Errorf("read frames: %w", errno)
		}
	}
	return nil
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
		done, errno := transfer(unix.SYS_SENDMMSG, s.out, s.tx.headers[:n])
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
	lost := int(stats.Drops) + s.cut
	s.cut = 0
	return lost, nil
}
