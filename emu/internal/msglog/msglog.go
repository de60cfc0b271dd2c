// Package msglog is a router's note of the BFD packets and RSVP messages that it
// sends and receives. A router only copies bytes; the controller reads them, and
// pairs each departure with its arrival.
package msglog

import (
	"bytes"
	"encoding/binary"
	"fmt"

	"golang.org/x/sys/unix"

	"mplslab/controlplane/topology"
	"mplslab/emu/internal/event"
)

// Protocol says how to read an entry's payload.
type Protocol uint8

// The protocols. Each has room of its own, so that none crowds out another.
const (
	RSVP Protocol = iota
	LinkBFD
	LSPBFD
	protocols
)

// Entry is a message at one of its ends.
type Entry struct {
	// At is when it came off its link, or when the link's delay began.
	At       event.Instant
	Protocol Protocol
	Sent     bool
	Arc      topology.Arc // that leaves the router by the message's port; event.NoArc for LSPBFD
	// Tunnel and LSPID are only for LSPBFD, whose packets do not name their LSP.
	Tunnel, LSPID uint16
	Payload       []byte
}

const (
	room      = 1 << 20 // for each protocol, in bytes
	headerLen = 19
)

// Log collects entries until it is full. A nil Log notes nothing.
type Log struct{ pages Pages }

// Pages is what a log held, by protocol.
type Pages [protocols]Page

// Page is the entries of one protocol.
type Page struct {
	Data []byte
	Full event.Instant // the time of the first entry that found no room, or zero
}

// New returns a log that lasts as long as the process. Its memory is outside the
// heap, whose size is one of a run's figures, and costs nothing until it is used.
func New() (*Log, error) {
	l := &Log{}
	for i := range l.pages {
		memory, err := unix.Mmap(-1, 0, room, unix.PROT_READ|unix.PROT_WRITE, unix.MAP_PRIVATE|unix.MAP_ANON)
		if err != nil {
			return nil, fmt.Errorf("make room for the log of messages: %w", err)
		}
		l.pages[i].Data = memory[:0]
	}
	return l, nil
}

// Note copies an entry. It does not allocate.
func (l *Log) Note(e Entry) {
	if l == nil || l.pages[e.Protocol].Full != 0 {
		return
	}
	p := &l.pages[e.Protocol]
	if len(p.Data)+headerLen+len(e.Payload) > cap(p.Data) {
		p.Full = e.At
		return
	}
	var sent byte
	if e.Sent {
		sent = 1
	}
	b := binary.BigEndian.AppendUint64(p.Data, uint64(e.At))
	b = binary.BigEndian.AppendUint32(b, uint32(e.Arc))
	b = binary.BigEndian.AppendUint16(b, e.Tunnel)
	b = binary.BigEndian.AppendUint16(b, e.LSPID)
	b = binary.BigEndian.AppendUint16(b, uint16(len(e.Payload)))
	p.Data = append(append(b, sent), e.Payload...)
}

// Take empties the log.
func (l *Log) Take() (taken Pages) {
	if l == nil {
		return taken
	}
	for i, p := range l.pages {
		taken[i], l.pages[i] = Page{bytes.Clone(p.Data), p.Full}, Page{Data: p.Data[:0]}
	}
	return taken
}

// entries reads a page. The payloads share its memory.
func (p Page) entries(protocol Protocol) (all []Entry) {
	for b := p.Data; len(b) > 0; {
		end := headerLen + int(binary.BigEndian.Uint16(b[16:]))
		all = append(all, Entry{
			At: event.Instant(binary.BigEndian.Uint64(b)), Protocol: protocol, Sent: b[18] == 1,
			Arc:    topology.Arc(int32(binary.BigEndian.Uint32(b[8:]))),
			Tunnel: binary.BigEndian.Uint16(b[12:]), LSPID: binary.BigEndian.Uint16(b[14:]), Payload: b[headerLen:end],
		})
		b = b[end:]
	}
	return all
}
