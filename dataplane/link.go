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
	ethernetLen     = 14
	etherTypeOffset = 12
	// maxInFlight bounds the memory of one delay line or queue, in bytes.
	maxInFlight = 32 << 20
	// usersInFlight leaves the rest of a long link's memory to BFD, RSVP and probes.
	usersInFlight = maxInFlight / 2
)

// Link describes what is attached to a port.
type Link struct {
	// ID is what probes that leave by this port record of it.
	ID                  uint16
	Delay               time.Duration
	LocalMAC, RemoteMAC [6]byte
	Wire                Wire
	// MTU, if not zero, bounds a user's packet with its labels.
	MTU int
}

// Frame is an Ethernet frame on a port. At is when it arrived or fell due.
type Frame struct {
	Port Port
	At   time.Time
	Data []byte
}

// delayLine holds the frames that are on their way along a link. The sender
// applies the delay, so a cut lies just in front of the receiver and loses all
// that is in flight. No frame overtakes another, so the line is a queue.
type delayLine struct {
	Link
	fifo
	sender *transmitter // nil if the link has nothing but its delay
}

func newDelayLine(l Link) delayLine {
	line := delayLine{Link: l}
	if l.Wire.Rate > 0 || l.Wire.Loss > 0 || l.Wire.Jitter > 0 {
		line.sender = newTransmitter(l)
	}
	return line
}

// enqueue is the way out for every frame. It returns room for size bytes after
// the Ethernet header, to be filled at once, or nil if the frame is dropped.
func (p *Plane) enqueue(now time.Time, port Port, s service, etherType layers.EthernetType, size int) []byte {
	l := &p.lines[port]
	var frame []byte
	why := DropQueueFull
	switch {
	case size > MTU:
		why = DropTooBig
	case s&forUser != 0 && l.held() > usersInFlight:
	case l.sender != nil:
		frame, why = l.sender.accept(&l.fifo, now.UnixNano(), s, ethernetLen+size)
	default:
		frame = l.push(now.UnixNano()+int64(l.Delay), ethernetLen+size)
	}
	if frame == nil {
		p.lastDrop = why
		p.drops[why]++
		return nil
	}
	*(*[6]byte)(frame), *(*[6]byte)(frame[6:]) = l.RemoteMAC, l.LocalMAC
	binary.BigEndian.PutUint16(frame[etherTypeOffset:], uint16(etherType))
	return frame[ethernetLen:]
}

// advance puts on the line every queued frame that could have crossed it by
// now. The rest stay queued, since a frame that arrived before their turn may
// yet be read from the socket.
func (l *delayLine) advance(now time.Time) {
	if l.sender != nil {
		l.sender.run(&l.fifo, now.UnixNano()-int64(l.Delay))
	}
}

// next returns when the first frame on the line is due, or the zero time if there is none.
func (l *delayLine) next() time.Time {
	if l.held() == 0 {
		return time.Time{}
	}
	at, _ := l.first()
	return time.Unix(0, at)
}

// deadline is next, but for an empty line it looks at the queues.
func (l *delayLine) deadline() time.Time {
	if l.held() == 0 && l.sender != nil && l.sender.waiting > 0 {
		return time.Unix(0, l.sender.nextEnd()+int64(l.Delay))
	}
	return l.next()
}
