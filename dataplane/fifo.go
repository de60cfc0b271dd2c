package dataplane

import (
	"encoding/binary"
	"iter"
)

// fifo is a queue of frames. They lie end to end in one buffer, each behind a
// time, in nanoseconds, and its length.
type fifo struct {
	buf  []byte
	head int
}

const slotHeaderLen = 8 + 2

// held returns the bytes in use.
func (q *fifo) held() int { return len(q.buf) - q.head }

// push returns the room for a frame, or nil if the queue has all the memory that it may.
func (q *fifo) push(at int64, size int) []byte {
	need := slotHeaderLen + size
	if q.held()+need > maxInFlight {
		return nil
	}
	if len(q.buf)+need > cap(q.buf) {
		live := q.buf[q.head:]
		if 2*(len(live)+need) > cap(q.buf) {
			q.buf = make([]byte, 0, max(4096, 4*(len(live)+need)))
		}
		q.buf, q.head = append(q.buf[:0], live...), 0
	}
	b := binary.NativeEndian.AppendUint64(q.buf, uint64(at))
	b = binary.NativeEndian.AppendUint16(b, uint16(size))
	q.buf = b[:len(b)+size]
	return q.buf[len(b):]
}

// first returns the time and the length of the first frame.
func (q *fifo) first() (at int64, size int) {
	slot := q.buf[q.head:]
	return int64(binary.NativeEndian.Uint64(slot)), int(binary.NativeEndian.Uint16(slot[8:]))
}

// pop removes the first frame. Its bytes hold until the next push.
func (q *fifo) pop() []byte {
	_, size := q.first()
	q.head += slotHeaderLen + size
	return q.buf[q.head-size : q.head]
}

// all yields the frames and leaves them queued.
func (q *fifo) all() iter.Seq[[]byte] {
	return func(yield func([]byte) bool) {
		for rest := *q; rest.held() > 0; {
			if !yield(rest.pop()) {
				return
			}
		}
	}
}
