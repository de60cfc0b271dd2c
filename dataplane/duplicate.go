package dataplane

import (
	"encoding/binary"
	"time"
)

// Packet 1+1 protection: the ingress numbers each packet and sends it twice, and
// the egress keeps the copy that comes first.
//
// The sequence word has the shape of a bottom label stack entry, as an entropy
// label has, so transit routers and protocol analysers find the IP packet under
// it without knowing of it. Its first bit keeps it clear of the reserved labels.
//
//	1 | sequence, high bits (22) | bottom of stack = 1 | sequence, low bits (8)
const (
	sequenceMark = 1 << 31
	sequenceMask = 1<<30 - 1

	// windowSize is how many packets one path may lag the other: 1.6 s at 20 kpps.
	windowSize = 1 << 15
)

func sequenceWord(n uint32) stackEntry {
	return stackEntry(sequenceMark | n>>8<<9 | bottomBit | n&0xff)
}

func (e stackEntry) sequence() uint32 { return uint32(e>>9<<8|e&0xff) & sequenceMask }

// sequencer numbers a tunnel's packets. It starts from the clock, in
// microseconds, so that a restarted ingress does not repeat its last numbers.
type sequencer struct {
	started bool
	last    uint32
}

func (s *sequencer) take(now time.Time) uint32 {
	if !s.started {
		s.started, s.last = true, uint32(now.UnixMicro())
	}
	s.last = (s.last + 1) & sequenceMask
	return s.last
}

// selector tells first copies from later ones. A number far from those that it
// has seen starts a new window. It keeps the one before, since the slower path
// may still hold packets from before the ingress restarted.
type selector struct {
	labels  int // that share it
	windows [2]window
	latest  int
}

func (s *selector) first(n uint32) bool {
	for _, i := range [...]int{s.latest, 1 - s.latest} {
		if w := &s.windows[i]; w.covers(n) {
			s.latest = i
			return w.mark(n)
		}
	}
	s.latest = 1 - s.latest
	s.windows[s.latest] = window{open: true, top: n}
	return s.windows[s.latest].mark(n)
}

// window remembers which of the windowSize numbers up to top have been seen.
type window struct {
	open bool
	top  uint32
	seen [windowSize / 64]uint64
}

func (w *window) ahead(n uint32) bool { return (n-w.top)&sequenceMask < windowSize }

func (w *window) covers(n uint32) bool {
	return w.open && (w.ahead(n) || (w.top-n)&sequenceMask < windowSize)
}

// mark reports whether a number that the window covers is new.
func (w *window) mark(n uint32) bool {
	for w.top != n && w.ahead(n) {
		w.top = (w.top + 1) & sequenceMask
		w.seen[w.top%windowSize/64] &^= 1 << (w.top % 64)
	}
	word, bit := &w.seen[n%windowSize/64], uint64(1)<<(n%64)
	isNew := *word&bit == 0
	*word |= bit
	return isNew
}

// selectCopy reports whether the packet under a sequence word is to be kept.
func (p *Plane) selectCopy(s *selector, word stackEntry) bool {
	switch {
	case !word.bottom() || word&sequenceMark == 0:
		p.drops[DropMalformed]++
	case !s.first(word.sequence()):
		p.drops[DropDuplicate]++
	default:
		return true
	}
	return false
}

// enterTunnel sends a packet by a tunnel's next hop, or numbered by both of
// them. The packet's data is roomy's, after room for a sequence word.
func (p *Plane) enterTunnel(now time.Time, entry *installed, roomy []byte, pkt packet) {
	if !entry.Duplicate {
		p.forward(now, p.table.nextHop(entry), pkt)
		return
	}
	binary.BigEndian.PutUint32(roomy, uint32(sequenceWord(entry.sequence.take(now))))
	numbered := pkt
	numbered.data, numbered.labelled = roomy, true
	for _, hop := range [...]*NextHop{&entry.Primary, entry.Backup} {
		switch {
		case hop == nil:
		case len(hop.Labels) == 0: // the word would be taken for a label
			p.forward(now, hop, pkt)
		default:
			p.forward(now, hop, numbered)
		}
	}
}
