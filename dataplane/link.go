package dataplane

import (
	"encoding/binary"
	"time"

	"github.com/google/gopacket/layers"
)

// MTU is the largest payload of a frame. It leaves room for deep label stacks
// and for the recorded route of an LSP of 255 hops.
const MTU = 9000

const (
	ethernetLen = 14
	// maxInFlight bounds the memory of one delay line, in bytes.
	maxInFlight = 32 << 20
)

// Link describes what is attached to a port.
type Link struct {
	// ID is what probes that leave by this port record of it.
	ID                  uint16
	Delay               time.Duration
	LocalMAC, RemoteMAC [6]byte
}

// Frame is an Ethernet frame on a port. At is when it arrived or fell due.
type Frame struct {
	Port Port
	At   time.Time
	Data []byte
}

// delayLine holds the frames that are on their way along a link. The sender
// applies the delay, so a cut lies just in front of the receiver and loses all
// that is in flight. The delay is constant, so the line is a queue.
//
// Frames lie end to end in one buffer, each behind its due time and length.
type delayLine struct {
	Link
	buf  []byte
	head int
}

const slotHeaderLen = 8 + 2

// push queues a frame with room for size bytes after the Ethernet header, and
// returns that room, or nil if the line is full.
func (l *delayLine) push(now time.Time, etherType layers.EthernetType, size int) []byte {
	need := slotHeaderLen + ethernetLen + size
	if len(l.buf)-l.head+need > maxInFlight {
		return nil
	}
	if len(l.buf)+need > cap(l.buf) {
		live := l.buf[l.head:]
		if 2*(len(live)+need) > cap(l.buf) {
			l.buf = make([]byte, 0, max(4096, 4*(len(live)+need)))
		}
		l.buf, l.head = append(l.buf[:0], live...), 0
	}
	b := binary.NativeEndian.AppendUint64(l.buf, uint64(now.UnixNano()+int64(l.Delay)))
	b = binary.NativeEndian.AppendUint16(b, uint16(ethernetLen+size))
	b = append(append(b, l.RemoteMAC[:]...), l.LocalMAC[:]...)
	b = binary.BigEndian.AppendUint16(b, uint16(etherType))
	l.buf = b[:len(b)+size]
	return l.buf[len(b):]
}

// next returns when the first frame is due, or the zero time if there is none.
func (l *delayLine) next() time.Time {
	if l.head == len(l.buf) {
		return time.Time{}
	}
	return time.Unix(0, int64(binary.NativeEndian.Uint64(l.buf[l.head:])))
}

// pop removes the first frame. Its bytes hold until the next push.
func (l *delayLine) pop() []byte {
	start := l.head + slotHeaderLen
	l.head = start + int(binary.NativeEndian.Uint16(l.buf[start-2:]))
	return l.buf[start:l.head]
}

// enqueue is the way out for every frame. It returns room for size bytes after
// the Ethernet header, to be filled at once, or nil if the frame is dropped.
func (p *Plane) enqueue(now time.Time, port Port, _ service, etherType layers.EthernetType, size int) []byte {
	if size > MTU {
		p.drops[DropTooBig]++
		return nil
	}
	out := p.lines[port].push(now, etherType, size)
	if out == nil {
		p.drops[DropQueueFull]++
	}
	return out
}
