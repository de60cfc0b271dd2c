package capture

import (
	"encoding/binary"
	"fmt"
	"time"
)

const (
	pcapHeaderLen = 24
	pcapRecordLen = 16

	pcapMicros   = 0xa1b2c3d4
	pcapNanos    = 0xa1b23c4d
	pcapModified = 0xa1b2cd34 // from patched Linux tools, with 8 more bytes in each record
)

var byteOrders = [...]binary.ByteOrder{binary.LittleEndian, binary.BigEndian}

// pcap is libpcap's classic format.
type pcap struct {
	*source
	order     binary.ByteOrder
	tick      time.Duration
	recordLen int
	link      linkType
}

// newPcap returns nil if head does not start with one of the magic numbers.
func newPcap(s *source, head []byte) *pcap {
	for _, order := range byteOrders {
		switch order.Uint32(head) {
		case pcapMicros:
			return &pcap{source: s, order: order, tick: time.Microsecond, recordLen: pcapRecordLen}
		case pcapNanos:
			return &pcap{source: s, order: order, tick: time.Nanosecond, recordLen: pcapRecordLen}
		case pcapModified:
			return &pcap{source: s, order: order, tick: time.Microsecond, recordLen: pcapRecordLen + 8}
		}
	}
	return nil
}

func (p *pcap) readHeader() error {
	h, err := p.take(pcapHeaderLen)
	if err != nil {
		return err
	}
	if major := p.order.Uint16(h[4:]); major != 2 {
		return fmt.Errorf("pcap version %d cannot be read; %s", major, convert)
	}
	p.link = linkType(p.order.Uint32(h[20:])) // the upper half describes the frame check sequence
	return nil
}

func (p *pcap) next() (frame, error) {
	if err := p.atEnd(); err != nil {
		return frame{}, err
	}
	h, err := p.take(p.recordLen)
	if err != nil {
		return frame{}, err
	}
	seconds, ticks, captured, length := p.order.Uint32(h), p.order.Uint32(h[4:]), p.order.Uint32(h[8:]), p.order.Uint32(h[12:])
	// The format has no checksum, so only absurd values show that the records are out of step.
	fraction := time.Duration(ticks) * p.tick
	switch {
	case captured > maxFrame, captured == 0 && length == 0:
		return frame{}, corrupt("a record claims %d bytes", captured)
	case fraction > time.Second:
		return frame{}, corrupt("a time stamp has %v in its fraction of a second", fraction)
	}
	data, err := p.take(int(captured))
	return frame{p.link, time.Unix(int64(seconds), int64(fraction)).UTC(), data, int(length)}, err
}
