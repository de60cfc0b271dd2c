package dataplane

import (
	"encoding/binary"
	"math"
	"math/bits"
	"math/rand/v2"
	"time"
)

// Wire is what a link does to frames besides delaying them. The zero value does nothing.
type Wire struct {
	// Rate is in bits a second, of Ethernet frames without preamble and checksum. Zero is no limit.
	Rate int64
	// Queue is the bytes of one traffic class that may wait. A frame that finds fewer
	// is let in whatever its size, so that small probes fare as large packets do.
	Queue int
	// Weights has the classes that are not zero share what they get. Together they
	// rank as the highest of them. Otherwise a higher class always goes first.
	Weights [TrafficClasses]int

	Loss         float64 // the chance that a frame is lost
	SpareControl bool    // from Loss
	// Jitter is the most that is added to a frame's delay, at random. It never reorders frames.
	Jitter time.Duration
	Seed   uint64
}

// Discards counts the frames that one of a link's queues has lost.
type Discards struct {
	Port         Port
	Control      bool
	TrafficClass TrafficClass // unless Control
	Congestion   uint64
	Chance       uint64
}

// queue is where the frames of one service wait.
type queue struct {
	fifo           // by time of arrival
	backlog int    // bytes of frames
	finish  uint64 // in the fair clock, of the last frame that it sent
	// Each service has its own draws, so that the timing of one cannot change the luck of another.
	// So have users' packets, since the number of probes before them varies from run to run.
	loss, usersLoss, jitter rand.PCG
	congestion, chance      uint64
}

// transmitter stands in front of a delay line. It keeps its own clock: a frame
// starts when the one before it ends, or when it arrives, and never when the
// process happens to wake.
type transmitter struct {
	Wire
	delay    int64
	queues   [serviceKeepalive + 1]queue
	waiting  uint16 // a bit for each queue that holds a frame
	weighted uint16 // and for each that has a weight

	free    int64  // when the last frame ends
	residue int64  // and the part of a nanosecond more, in units of 1/Rate
	fair    uint64 // the clock of start-time fair queueing
	lastDue int64
}

func newTransmitter(l Link) *transmitter {
	t := &transmitter{Wire: l.Wire, delay: int64(l.Delay)}
	seeds := rand.NewPCG(t.Seed, uint64(l.ID))
	seed := func(q *queue) {
		q.loss.Seed(seeds.Uint64(), seeds.Uint64())
		q.jitter.Seed(seeds.Uint64(), seeds.Uint64())
	}
	for s := range serviceKeepalive {
		seed(&t.queues[s])
	}
	for class, weight := range t.Weights {
		t.queues[class].usersLoss.Seed(seeds.Uint64(), seeds.Uint64())
		if weight > 0 {
			t.weighted |= 1 << class
		}
	}
	seed(&t.queues[serviceKeepalive])
	return t
}

// uniform draws from [0, 1).
func uniform(source *rand.PCG) float64 { return float64(source.Uint64()>>11) / (1 << 53) }

// accept returns the room for a frame, or else why there is none.
func (t *transmitter) accept(line *fifo, now int64, s service, size int) ([]byte, Drop) {
	q := &t.queues[s&^forUser]
	luck := &q.loss
	if s&forUser != 0 {
		s, luck = s&^forUser, &q.usersLoss
	}
	if t.Rate > 0 && s < serviceControl {
		// Frames that arrive at one instant compete, unless that would cost one its place.
		if t.run(line, now-1); q.backlog >= t.Queue {
			t.run(line, now)
		}
		if q.backlog >= max(t.Queue, 1) {
			q.congestion++
			return nil, DropCongestion
		}
	}
	lost := t.Loss > 0 && (s < serviceControl || !t.SpareControl) && uniform(luck) < t.Loss
	var frame []byte
	if t.Rate > 0 {
		if frame = q.push(now, size); frame != nil {
			q.backlog, t.waiting = q.backlog+size, t.waiting|1<<s
			binary.BigEndian.PutUint16(frame[etherTypeOffset:], doomed)
		}
	} else if !lost {
		frame = t.launch(line, q, now, size)
	}
	if lost {
		q.chance++
		return nil, DropChance
	}
	return frame, DropQueueFull
}

// doomed is the EtherType of a frame that chance has taken. It is lost on the
// wire, so it still takes its place in the queue and its time on the link.
const doomed = 0

func isDoomed(frame []byte) bool { return binary.BigEndian.Uint16(frame[etherTypeOffset:]) == doomed }

// launch returns the room on the line for a frame whose last bit has been sent.
func (t *transmitter) launch(line *fifo, q *queue, sent int64, size int) []byte {
	due := sent + t.delay
	if t.Jitter > 0 {
		due += int64(uniform(&q.jitter) * float64(t.Jitter))
	}
	t.lastDue = max(t.lastDue, due)
	return line.push(t.lastDue, size)
}

// run sends the frames whose turn comes no later than a given time.
func (t *transmitter) run(line *fifo, until int64) {
	for t.waiting != 0 && t.free <= until {
		s, start := t.choose()
		if start > until {
			return
		}
		q := &t.queues[s]
		frame := q.pop()
		if q.backlog -= len(frame); q.backlog == 0 {
			t.waiting &^= 1 << s
		}
		if t.weighted&(1<<s) != 0 {
			const scale = 1 << 20
			t.fair = max(t.fair, q.finish)
			q.finish = t.fair + uint64(len(frame))*scale/uint64(t.Weights[s])
		}
		t.free, t.residue = t.end(start, len(frame))
		if isDoomed(frame) {
			continue
		}
		if room := t.launch(line, q, t.free, len(frame)); copy(room, frame) == 0 {
			q.congestion++
		}
	}
}

// end returns when a frame has been sent. The residue keeps rounding from adding up.
func (t *transmitter) end(start int64, size int) (at, residue int64) {
	work := int64(size) * 8 * int64(time.Second)
	if start == t.free {
		work += t.residue
	}
	return start + work/t.Rate, work % t.Rate
}

// nextEnd returns when the next frame will have been sent, if no other arrives.
func (t *transmitter) nextEnd() int64 {
	s, start := t.choose()
	_, size := t.queues[s].first()
	at, _ := t.end(start, size)
	return at
}

// choose returns the queue that sends next, and when. Some queue must hold a frame.
func (t *transmitter) choose() (service, int64) {
	var ready uint16 // the queues whose first frame is there by the start
	start := int64(math.MaxInt64)
	for rest := t.waiting; rest != 0; rest &= rest - 1 {
		s := bits.TrailingZeros16(rest)
		arrived, _ := t.queues[s].first()
		if at := max(arrived, t.free); at < start {
			start, ready = at, 1<<s
		} else if at == start {
			ready |= 1 << s
		}
	}
	best := bits.Len16(ready) - 1
	if ready&t.weighted == 0 || best >= bits.Len16(t.weighted) {
		return service(best), start
	}
	least := uint64(math.MaxUint64)
	for rest := ready & t.weighted; rest != 0; rest &= rest - 1 {
		s := bits.TrailingZeros16(rest)
		if tag := max(t.fair, t.queues[s].finish); tag <= least {
			best, least = s, tag
		}
	}
	return service(best), start
}

// Discards returns what each queue has lost since the router started, if it has lost anything.
func (p *Plane) Discards() (all []Discards) {
	for _, q := range p.Queues() {
		if q.Congestion+q.Chance > 0 {
			all = append(all, q.Discards)
		}
	}
	return all
}
