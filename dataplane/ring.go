package dataplane

import (
	"os"
	"sync/atomic"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"
)

// ring is where the kernel puts a packet socket's frames (PACKET_RX_RING), so that to read
// them takes no system call. Version 2 hands over each frame at once; version 3 waits to fill a block.
type ring struct {
	memory []byte
	next   int // the slot that is filled next
}

// A slot holds BFD, most RSVP, and probes. A longer frame leaves its place
// marked, and waits in the socket's queue.
const (
	slotSize = 512
	slots    = 2048
)

// slot is the start of one.
type slot struct {
	unix.Tpacket2Hdr
	from unix.RawSockaddrLinklayer
}

func mapRing(fd int) (r ring, err error) {
	page := os.Getpagesize()
	if err = unix.SetsockoptInt(fd, unix.SOL_PACKET, unix.PACKET_VERSION, unix.TPACKET_V2); err == nil {
		err = unix.SetsockoptInt(fd, unix.SOL_PACKET, unix.PACKET_COPY_THRESH, 1)
	}
	if err == nil {
		err = unix.SetsockoptTpacketReq(fd, unix.SOL_PACKET, unix.PACKET_RX_RING, &unix.TpacketReq{
			Block_size: uint32(page), Block_nr: uint32(slots * slotSize / page), Frame_size: slotSize, Frame_nr: slots,
		})
	}
	if err == nil {
		r.memory, err = unix.Mmap(fd, 0, slots*slotSize, unix.PROT_READ|unix.PROT_WRITE, unix.MAP_SHARED)
	}
	return r, err
}

// peek returns the oldest slot that the kernel has filled, or nil.
func (r *ring) peek() *slot {
	s := (*slot)(unsafe.Pointer(&r.memory[r.next*slotSize]))
	if atomic.LoadUint32(&s.Status)&unix.TP_STATUS_USER == 0 {
		return nil
	}
	return s
}

// data is what the slot from peek holds of its frame.
func (r *ring) data(s *slot) []byte { return r.memory[r.next*slotSize+int(s.Mac):][:s.Snaplen] }

// release gives the slot from peek back to the kernel.
func (r *ring) release(s *slot) {
	atomic.StoreUint32(&s.Status, unix.TP_STATUS_KERNEL)
	r.next = (r.next + 1) % slots
}

func (s *slot) queued() bool { return s.Status&unix.TP_STATUS_COPY != 0 }

// stamp is by the wall clock.
func (s *slot) stamp() time.Time { return time.Unix(int64(s.Sec), int64(s.Nsec)) }
