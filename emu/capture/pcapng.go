package capture

import (
	"encoding/binary"
	"fmt"
	"io"
	"math/bits"
	"time"
)

const (
	blockSection   = 0x0a0d0d0a
	blockInterface = 1
	blockPacket    = 2 // obsolete
	blockSimple    = 3
	blockEnhanced  = 6

	byteOrderMagic = 0x1a2b3c4d
	blockOverhead  = 12 // the type, and the length before and after
	maxBlock       = 2 * maxFrame
	maxInterfaces  = 1 << 20

	optionEnd        = 0
	optionResolution = 9
	optionOffset     = 14

	lastSecond = 253402300799 // of the year 9999
)

// fixedLen is the least that the body holds, for each type of block that is read.
var fixedLen = map[uint32]int{blockSection: 16, blockInterface: 8, blockPacket: 20, blockSimple: 4, blockEnhanced: 20}

// pcapng is the block format. Each section has its own byte order and interfaces.
type pcapng struct {
	*source
	order      binary.ByteOrder
	interfaces []ngInterface
}

type ngInterface struct {
	link           linkType
	snapLen        uint32
	ticksPerSecond uint64
	offsetSeconds  int64
}

func (p *pcapng) next() (frame, error) {
	for {
		kind, body, err := p.block()
		if err != nil {
			return frame{}, err
		}
		switch kind {
		case blockSection:
			p.interfaces = nil
			if major := p.order.Uint16(body[4:]); major != 1 {
				err = fmt.Errorf("pcapng version %d cannot be read; %s", major, convert)
			}
		case blockInterface:
			err = p.addInterface(body)
		case blockEnhanced:
			return p.packet(p.order.Uint32(body), body)
		case blockPacket:
			return p.packet(uint32(p.order.Uint16(body)), body)
		case blockSimple:
			return p.simplePacket(body)
		}
		if err != nil {
			return frame{}, err
		}
	}
}

// block reads one block. It gives no body for the types that say nothing about frames.
func (p *pcapng) block() (kind uint32, body []byte, err error) {
	if err := p.atEnd(); err != nil {
		return 0, nil, err
	}
	head, err := p.Peek(blockOverhead)
	if err != nil {
		return 0, nil, unexpected(err)
	}
	if binary.BigEndian.Uint32(head) == blockSection { // it reads the same in both orders
		if p.order = sectionOrder(head[8:]); p.order == nil {
			return 0, nil, corrupt("a section has no byte-order mark")
		}
	}
	kind, length := p.order.Uint32(head), p.order.Uint32(head[4:])
	fixed, wanted := fixedLen[kind]
	if length < uint32(blockOverhead+fixed) || length%4 != 0 || wanted && length > maxBlock {
		return 0, nil, corrupt("a block claims %d bytes", length)
	}
	left := length
	if !wanted {
		if _, err := io.CopyN(io.Discard, p, int64(length-4)); err != nil {
			return 0, nil, unexpected(err)
		}
		left = 4
	}
	b, err := p.take(int(left))
	if err != nil {
		return 0, nil, err
	}
	if again := p.order.Uint32(b[left-4:]); again != length {
		return 0, nil, corrupt("a block claims %d bytes at its start and %d at its end", length, again)
	}
	if wanted {
		body = b[8 : left-4]
	}
	return kind, body, nil
}

func sectionOrder(mark []byte) binary.ByteOrder {
	for _, order := range byteOrders {
		if order.Uint32(mark) == byteOrderMagic {
			return order
		}
	}
	return nil
}

func (p *pcapng) addInterface(body []byte) error {
	if len(p.interfaces) == maxInterfaces {
		return corrupt("a section has over %d interfaces", maxInterfaces)
	}
	in := ngInterface{link: linkType(p.order.Uint16(body)), snapLen: p.order.Uint32(body[4:]), ticksPerSecond: 1e6}
	for rest := body[8:]; len(rest) >= 4 && p.order.Uint16(rest) != optionEnd; {
		code, size := p.order.Uint16(rest), int(p.order.Uint16(rest[2:]))
		if rest = rest[4:]; size > len(rest) {
			return corrupt("an interface's option runs past its block")
		}
		switch {
		case code == optionResolution && size == 1:
			if in.ticksPerSecond = resolution(rest[0]); in.ticksPerSecond == 0 {
				return corrupt("an interface has the time resolution %#x", rest[0])
			}
		case code == optionOffset && size == 8:
			in.offsetSeconds = int64(p.order.Uint64(rest))
		}
		rest = rest[(size+3)&^3:]
	}
	p.interfaces = append(p.interfaces, in)
	return nil
}

// resolution returns the ticks in a second, or 0 if 64 bits cannot hold them.
func resolution(option byte) uint64 {
	if option&0x80 != 0 {
		return 1 << (option & 0x7f)
	}
	if option > 19 {
		return 0
	}
	ticks := uint64(1)
	for range option {
		ticks *= 10
	}
	return ticks
}

func (p *pcapng) interfaceOf(id uint32) (ngInterface, error) {
	if id >= uint32(len(p.interfaces)) {
		return ngInterface{}, corrupt("a frame is from interface %d, which is not described", id)
	}
	return p.interfaces[id], nil
}

func (p *pcapng) packet(id uint32, body []byte) (frame, error) {
	in, err := p.interfaceOf(id)
	if err != nil {
		return frame{}, err
	}
	captured, length, data := p.order.Uint32(body[12:]), p.order.Uint32(body[16:]), body[20:]
	if captured > uint32(len(data)) {
		return frame{}, corrupt("a frame claims %d bytes in a block with %d", captured, len(data))
	}
	ticks := uint64(p.order.Uint32(body[4:]))<<32 | uint64(p.order.Uint32(body[8:]))
	return frame{in.link, in.time(ticks), data[:captured], int(length)}, nil
}

// time returns zero for a time stamp that is no date.
func (in ngInterface) time(ticks uint64) time.Time {
	whole := ticks / in.ticksPerSecond
	seconds := int64(whole) + in.offsetSeconds
	if whole > lastSecond || seconds < 0 || seconds > lastSecond {
		return time.Time{}
	}
	high, low := bits.Mul64(ticks%in.ticksPerSecond, uint64(time.Second))
	nanos, _ := bits.Div64(high, low, in.ticksPerSecond)
	return time.Unix(seconds, int64(nanos)).UTC()
}

func (p *pcapng) simplePacket(body []byte) (frame, error) {
	in, err := p.interfaceOf(0)
	if err != nil {
		return frame{}, err
	}
	length, data := p.order.Uint32(body), body[4:]
	captured := min(length, uint32(len(data)))
	if in.snapLen > 0 {
		captured = min(captured, in.snapLen)
	}
	return frame{link: in.link, data: data[:captured], length: int(length)}, nil
}
