// Package capture decodes the MPLS, BFD, RSVP and DTIA in a pcap or pcapng file, with
// the codecs that the routers use. It holds one frame in memory at a time.
package capture

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"net/netip"
	"time"
)

// Packet is a frame that holds MPLS, BFD, RSVP or DTIA.
type Packet struct {
	Frame int `json:"frame"` // counts every frame of the file, from 1
	// Time counts from the file's first frame. It is nil if the frame has no time stamp.
	Time *Millis `json:"time_ms,omitempty"`
	// Source and Destination are those of the innermost IP header, if there is one.
	Source      netip.Addr `json:"source,omitzero"`
	Destination netip.Addr `json:"destination,omitzero"`
	VLANs       []uint16   `json:"vlans,omitempty"` // outermost first
	MPLS        []Label    `json:"mpls,omitempty"`  // outermost first
	BFD         *BFD       `json:"bfd,omitempty"`
	RSVP        *RSVP      `json:"rsvp,omitempty"`
	DTIA        *DTIA      `json:"dtia,omitempty"`
	// Payload names what the labels carry, if that is none of those.
	Payload string `json:"payload,omitempty"`
	// Error says why the frame could not be read in full, or why a router would discard it.
	Error string `json:"error,omitempty"`
}

// Label is one entry of a label stack (RFC 3032 section 2.1).
type Label struct {
	Label uint32 `json:"label"`
	TC    uint8  `json:"tc"`
	TTL   uint8  `json:"ttl"`
}

// Millis is a time in milliseconds.
type Millis float64

func millis(d time.Duration) Millis { return Millis(d) / Millis(time.Millisecond) }

// Mbps is a bandwidth in Mbit/s.
type Mbps float64

// Summary counts frames. A labelled BFD or RSVP frame counts under MPLS too.
type Summary struct {
	Start     time.Time      `json:"start,omitzero"` // of the first frame
	Frames    int            `json:"frames"`
	MPLS      int            `json:"mpls"`
	BFD       map[string]int `json:"bfd"`            // by state
	RSVP      map[string]int `json:"rsvp"`           // by message type
	DTIA      map[string]int `json:"dtia,omitempty"` // likewise
	Malformed int            `json:"malformed"`      // packets with an Error

	// The rest are frames that give no Packet.
	BFDEcho int `json:"bfd_echo"` // its contents are private to the sender (RFC 5880 section 5)
	Other   int `json:"other"`
	// Unreadable frames end or break before they show what they hold, or have an unknown link type.
	Unreadable int `json:"unreadable"`
}

// Reader reads a capture.
type Reader struct {
	file    container
	summary Summary
	unknown error // about the first frame of an unknown link type
	err     error
}

// NewReader tells the format of a capture from its first bytes. The capture may be gzipped.
func NewReader(r io.Reader) (*Reader, error) {
	file, err := open(r)
	if err != nil {
		return nil, err
	}
	return &Reader{file: file, summary: Summary{BFD: map[string]int{}, RSVP: map[string]int{}, DTIA: map[string]int{}}}, nil
}

// Next returns the next frame that holds one of those protocols. The error
// is [io.EOF] at the end of a file that was read in full. A malformed frame is
// no error here: it has [Packet.Error].
func (r *Reader) Next() (*Packet, error) {
	for r.err == nil {
		f, err := r.file.next()
		switch {
		case err == nil:
			if p := r.decode(f); p != nil {
				return p, nil
			}
		case errors.Is(err, io.EOF):
			r.err = cmp.Or(r.unknown, io.EOF)
		case r.summary.Frames == 0:
			r.err = fmt.Errorf("before the first frame, %w", explain(err))
		default:
			r.err = fmt.Errorf("after frame %d, %w", r.summary.Frames, explain(err))
		}
	}
	return nil, r.err
}

// Summary counts the frames read so far. Later calls of Next change its maps.
func (r *Reader) Summary() Summary { return r.summary }

func (r *Reader) decode(f frame) *Packet {
	s := &r.summary
	s.Frames++
	if s.Start.IsZero() {
		s.Start = f.time
	}
	d := dissection{Packet: Packet{Frame: s.Frames}, snapped: len(f.data) < f.length}
	if !d.link(f.link, f.data) {
		s.Unreadable++
		if r.unknown == nil {
			r.unknown = fmt.Errorf("frame %d has link type %d, which cannot be decoded; capture on Ethernet, Linux cooked, PPP, Cisco HDLC or raw IP", s.Frames, f.link)
		}
		return nil
	}
	if len(d.MPLS) == 0 && d.BFD == nil && d.RSVP == nil && d.DTIA == nil && d.Error == "" {
		switch d.Payload {
		case payloadEcho:
			s.BFDEcho++
		case payloadUnreadable:
			s.Unreadable++
		default:
			s.Other++
		}
		return nil
	}
	if !f.time.IsZero() {
		d.Time = new(millis(f.time.Sub(s.Start)))
	}
	s.count(&d.Packet)
	return &d.Packet
}

func (s *Summary) count(p *Packet) {
	if len(p.MPLS) > 0 {
		s.MPLS++
	}
	if p.BFD != nil {
		s.BFD[p.BFD.State]++
	}
	if p.RSVP != nil {
		s.RSVP[p.RSVP.Type]++
	}
	if p.DTIA != nil {
		s.DTIA[p.DTIA.Type]++
	}
	if p.Error != "" {
		s.Malformed++
	}
}
