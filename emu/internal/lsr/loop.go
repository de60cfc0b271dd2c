package lsr

import (
	"bytes"
	"time"

	"mplslab/bfd"
	"mplslab/dataplane"
	"mplslab/emu/internal/event"
	"mplslab/emu/internal/lspbfd"
	"mplslab/emu/internal/lspping"
	"mplslab/rsvp/wire"
)

func (r *router) run() error {
	carrierFd := -1 // which ppoll passes over
	if r.carrier != nil {
		carrierFd = r.carrier.fd
		if err := r.carrier.list(); err != nil {
			return err
		}
	}
	// The first round has nothing overdue, and commands may have come with the configuration.
	ready := readiness{control: true}
	for {
		if err := r.round(ready); err != nil {
			return err
		}
		if (r.behind() || r.users.waiting) && !r.flooded {
			Yield()
		}
		due := r.deadline()
		var err error
		if ready, err = r.waiter.wait(due, r.socket.Fd(), r.users.fd(), carrierFd, r.control.pollFd()); err != nil {
			return err
		}
		if !due.IsZero() {
			r.owe(event.At(due))
		}
	}
}

// round does everything that is due, the most urgent first.
func (r *router) round(ready readiness) error {
	if ready.carrier {
		if err := r.carrier.read(); err != nil {
			return err
		}
	}
	before := dataplane.Now()
	drained, err := r.readFrames()
	if err != nil {
		return err
	}
	if drained {
		r.expireLinks(before)
	} else { // the packet that keeps a session up may still be in the socket
		before = time.Time{}
	}
	if r.monitor != nil {
		r.monitor.Tick(dataplane.Now(), before)
	}
	if ready.control {
		if err := r.readCommands(); err != nil {
			return err
		}
	}
	if r.flooded = !drained; !r.flooded { // frames first: a probe may be behind a burst of messages
		r.signal()
	}
	r.sendKeepalives()
	if err := r.readUsers(); err != nil {
		return err
	}
	if err := r.inquire(); err != nil {
		return err
	}

	due := r.plane.Due(dataplane.Now())
	r.totals.Sent.count(due)
	refused, overflowed, err := r.socket.Write(due)
	if err != nil {
		return err
	}
	r.log.Overflows += overflowed
	r.drop(dropLinkDown, uint64(refused))
	r.settleLateness()
	return r.report()
}

// deadline returns when the next round is due, or the zero time.
func (r *router) deadline() time.Time {
	signalling := r.speaker.Deadline()
	if r.behind() {
		signalling = r.roundEnded
	}
	first := earlier(earlier(r.plane.Deadline(), signalling), r.reportAt)
	if r.pulse > 0 {
		first = earlier(first, r.roundEnded.Add(r.pulse))
	}
	for i := range r.links {
		first = earlier(first, r.links[i].deadline())
	}
	if r.monitor != nil {
		first = earlier(first, r.monitor.Deadline())
	}
	return first
}

func earlier(a, b time.Time) time.Time {
	if a.IsZero() || !b.IsZero() && b.Before(a) {
		return b
	}
	return a
}

// readFrames handles one batch, and reports whether that emptied the socket.
//
// What a frame causes to be sent starts its link's delay when that frame
// arrived. The time that this process takes to wake and to work is then hidden
// in the delay, as far as it fits, and not added to it at every hop.
func (r *router) readFrames() (drained bool, err error) {
	frames, more, err := r.socket.Read()
	r.totals.Received.count(frames)
	for _, f := range frames {
		if p := r.peerOn(f.Port); p != nil {
			r.plane.Hold(p.inlet, f)
		} else {
			r.receive(f)
		}
	}
	r.admitFromPeers()
	return !more, err
}

func (r *router) receive(f dataplane.Frame) {
	r.owe(event.At(f.At))
	r.take(f)
}

func (r *router) take(f dataplane.Frame) {
	if r.cfg.Capture && int(f.Port) < len(r.links) {
		r.log.Frames = append(r.log.Frames, Frame{r.links[f.Port].Arc.Reverse(), event.At(f.At), bytes.Clone(f.Data)})
	}
	if d, local := r.plane.Receive(f.At, f); local {
		r.dispatch(f, d)
	}
}

// dispatch hands a control packet to its protocol.
func (r *router) dispatch(f dataplane.Frame, d dataplane.Datagram) {
	if d.Protocol == wire.Protocol {
		r.totals.MessagesReceived.count(d.Payload)
	}
	switch {
	case d.Protocol == wire.Protocol && isHello(d.Payload):
		r.receiveHello(f, d)
	case d.Protocol == wire.Protocol:
		r.noteRSVP(received, f.At, f.Port, d.Payload)
		r.tasks = append(r.tasks, task{at: f.At, port: f.Port, message: bytes.Clone(d.Payload)})
	case d.DstPort == bfd.Port && !d.Dst.IsLoopback():
		r.receiveBFD(f, d)
	case d.DstPort == bfd.Port, d.DstPort == bfd.MultihopPort:
		r.receiveEndToEnd((*lspbfd.Monitor).ReceiveBFD, f.At, d)
	case d.DstPort == lspping.Port, d.SrcPort == lspping.Port:
		r.receiveEcho(f, d)
	default:
		r.drop(string(dataplane.DropProtocol), 1)
	}
}

func (r *router) readCommands() error {
	if err := r.control.fill(); err != nil {
		return err
	}
	for {
		c, err := r.control.next()
		if c == nil {
			return err
		}
		r.obey(c)
	}
}
