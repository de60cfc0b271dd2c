package dataplane

import (
	"bytes"
	"time"
)

// Inlet does for the frames of another make of router what that router does
// not: it holds them for the link's delay, and writes the link into probes.
type Inlet struct {
	id     uint16
	delay  time.Duration
	frames []Frame // At is when each falls due
	held   int     // bytes
}

// maxHeld bounds the memory of one inlet, in bytes.
const maxHeld = 32 << 20

// NewInlet returns the inlet of a link that probes record as id.
func NewInlet(id uint16, delay time.Duration) *Inlet { return &Inlet{id: id, delay: delay} }

// Hold keeps a copy of a frame that has just come from a Socket.
func (p *Plane) Hold(in *Inlet, f Frame) {
	if in.held+len(f.Data) > maxHeld {
		p.drops[DropQueueFull]++
		return
	}
	f.At, f.Data = f.At.Add(in.delay), bytes.Clone(f.Data)
	if err := p.parser.DecodeLayers(f.Data, &p.decoded); err == nil && !p.parser.Truncated && p.endsInUDP() && p.isProbe() && !p.cfg.Edge.carriedBy(f.Data) {
		recordLink(p.ip.Payload, in.id)
	}
	in.frames, in.held = append(in.frames, f), in.held+len(f.Data)
}

func (p *Plane) endsInUDP() bool {
	return len(p.decoded) > 0 && p.decoded[len(p.decoded)-1] == p.udp.LayerType()
}

// Take returns the next frame that has crossed the link, if there is one.
func (in *Inlet) Take(now time.Time) (Frame, bool) {
	if len(in.frames) == 0 || in.frames[0].At.After(now) {
		return Frame{}, false
	}
	f := in.frames[0]
	in.frames[0], in.frames, in.held = Frame{}, in.frames[1:], in.held-len(f.Data)
	return f, true
}

// Deadline returns when Take next has a frame, or the zero time if none is held.
func (in *Inlet) Deadline() time.Time {
	if len(in.frames) == 0 {
		return time.Time{}
	}
	return in.frames[0].At
}
